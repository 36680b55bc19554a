"""The assignment problem on a sparse graph, by Bertsekas's auction.

SciPy's solver takes over a minute on a city's streets, where most costs are tied.
"""

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._search.kernels import kernel
from kerbwork._search.shortest_paths.hierarchy import UNREACHABLE, AdjacencyList

_FINER_EACH_TIME = 5


def cheapest_assignment(rows: Ints, columns: Ints, costs: Ints, precision: float) -> Ints:
    """[row]: its column. The total is within `precision` for each row of the least.

    `rows` are in rising order, and the pairs must allow an assignment.
    """
    size = int(rows[-1]) + 1
    links = AdjacencyList(
        rows.searchsorted(np.arange(size + 1)), columns.astype(int), costs.astype(int)
    )
    prices, least_rise = np.zeros(size), max(float(costs.max()) / _FINER_EACH_TIME**3, precision)
    while True:
        owner = np.full(size, -1)
        _auction(links, prices, owner, least_rise)
        if least_rise <= precision:
            return np.argsort(owner)
        least_rise = max(least_rise / _FINER_EACH_TIME, precision)


@kernel
def _auction(links: AdjacencyList, prices: Floats, owner: Ints, least_rise: float) -> None:
    """Each row bids for its cheapest column, and whoever is outbid then bids in turn."""
    for row in range(len(owner)):
        bidder = row
        while bidder >= 0:
            least, second, wanted = np.inf, np.inf, 0
            for link in range(links.first[bidder], links.first[bidder + 1]):
                whole = links.cost[link] + prices[links.other[link]]
                second = min(second, max(least, whole))
                if whole < least:
                    least, wanted = whole, links.other[link]
            prices[wanted] += min(second - least, UNREACHABLE) + least_rise
            bidder, owner[wanted] = owner[wanted], bidder
