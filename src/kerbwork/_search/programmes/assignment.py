"""Solve the assignment problem on a sparse graph, by Bertsekas's auction with epsilon scaling.

SciPy's solver takes over a minute on a city's streets, where most costs are tied.
"""

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._search.kernels import kernel
from kerbwork._search.shortest_paths.hierarchy import UNREACHABLE, AdjacencyList

_EPSILON_DIVISOR = 5
"""Each auction's least rise in price, epsilon, is so many times smaller than the last one's."""


def cheapest_assignment(rows: Ints, columns: Ints, costs: Ints, precision: float) -> Ints:
    """Return the column that is assigned to each row.

    The three arrays list the pairs that are allowed, with `rows` in rising order, and those pairs
    must permit a full assignment. Its cost exceeds the optimum by at most `precision` for each row.
    """
    size = int(rows[-1]) + 1
    row_starts = rows.searchsorted(np.arange(size + 1))
    links = AdjacencyList(row_starts, columns.astype(int), costs.astype(int))
    prices = np.zeros(size)
    epsilon = max(float(costs.max()) / _EPSILON_DIVISOR**3, precision)
    while True:
        row_of_column = np.full(size, -1)
        _auction(links, prices, row_of_column, epsilon)
        if epsilon <= precision:
            return np.argsort(row_of_column)
        epsilon = max(epsilon / _EPSILON_DIVISOR, precision)


@kernel
def _auction(links: AdjacencyList, prices: Floats, row_of_column: Ints, epsilon: float) -> None:
    """Have each row bid for its cheapest column, and each row that is outbid bid again in turn."""
    for row in range(len(row_of_column)):
        bidder = row
        while bidder >= 0:
            cheapest = np.inf
            second_cheapest = np.inf
            wanted = 0
            for link in range(links.first[bidder], links.first[bidder + 1]):
                total = links.cost[link] + prices[links.other[link]]
                second_cheapest = min(second_cheapest, max(cheapest, total))
                if total < cheapest:
                    cheapest = total
                    wanted = links.other[link]
            prices[wanted] += min(second_cheapest - cheapest, UNREACHABLE) + epsilon
            bidder, row_of_column[wanted] = row_of_column[wanted], bidder
