"""Solve the knapsack subproblems of the Lagrangian relaxation, one for each candidate centre.

A kerb's profit to a centre is its multiplier less its weighted distance. A centre's gain is the
greatest total profit of kerbs whose loads together lie within the limits.

The limits are relaxed in turn, by a price on each unit of load. A negative price is a bonus that
fills a light sector. Any price gives a gain that is at least the true one, so the lower bound
holds however roughly the price is found.

Kerbs are numbered by their place in the distance table, and distances are in its units.
"""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints, StructArray
from kerbwork._search.kernels import inline, kernel, subroutine
from kerbwork._search.shortest_paths.distances import CELL, CELL_BITS, DistanceTable

ITEM = np.dtype([("kerb", "i8"), ("profit", "f8"), ("load", "f8")])
"""A kerb that a centre may take, with its profit before any price on its load."""
_BISECTIONS = 12
"""The number of halvings in the search for a centre's best price."""


class RelaxationData(NamedTuple):
    """A `RelaxationData` holds the instance and the dual values that all the knapsacks share."""

    table: DistanceTable
    near_cell_start: Ints
    """Where each cell's list starts in `near_cells`. It ends where the next cell's starts."""
    near_cells: Ints
    """For one cell after another, the cells to which the table has its exact distances."""
    row_min_distance: Ints
    """The shortest distance in each row of each of the table's blocks."""
    weights: Floats
    """The weight of each kerb."""
    loads: Floats
    """The load of each kerb."""
    min_weight_per_load: float
    """A lower limit on any kerb's ratio of weight to load."""
    max_bonus: Floats
    """For each centre, the largest bonus at which only kerbs in its near cells can pay."""
    multipliers: Floats
    """The Lagrange multiplier of each kerb."""
    cell_radius: Floats
    """For each cell, the longest distance that the multiplier of one of its kerbs pays for."""
    load_prices: Floats
    """For each centre, the price on load that its latest bisection found."""


class Knapsack(NamedTuple):
    """A `Knapsack` holds the load limits, and the scratch space for one centre's subproblem."""

    min_load: float
    max_load: float
    items: StructArray
    """The candidates, as `ITEM` records. The first is the centre itself, which is always taken."""
    profit_by_load: Floats
    """The best profit at each total load. It is empty if fractions of kerbs may be taken."""
    is_taken: Bools
    """The choices of the dynamic programme, indexed by [item, total load]."""


@kernel
def overestimate_gains(data: RelaxationData, knapsack: Knapsack, gains: Floats) -> None:
    """Set each centre's gain to that at its latest price, which is never below its true gain."""
    for centre in range(len(gains)):
        price = data.load_prices[centre]
        item_count = _list_items(data, knapsack, centre, price)
        gains[centre], _ = _gain_and_load(knapsack, item_count, price)


@kernel
def solve_knapsacks(
    data: RelaxationData, knapsack: Knapsack, centres: Ints, gains: Floats, times_served: Floats
) -> None:
    """Set the gains of `centres` at their best prices, and add what they take to `times_served`."""
    for centre in centres:
        listing_price, item_count = _list_enough_items(data, knapsack, centre)
        # Bracket the best price: a bonus if the sector is too light, a charge if it is too heavy.
        low = listing_price
        high = 0.0
        gain, load = _gain_and_load(knapsack, item_count, 0.0)
        if load > knapsack.max_load:
            spare_load = max(knapsack.max_load - knapsack.items[0].load, 1)
            low = 0.0
            high = (gain - data.multipliers[centre]) / spare_load
        elif load >= knapsack.min_load:
            low = 0.0
        target_load = min(max(load, knapsack.min_load), knapsack.max_load)
        for _ in range(_BISECTIONS if low < high else 0):
            middle = (low + high) / 2
            gain_at_middle, load = _gain_and_load(knapsack, item_count, middle)
            gain = min(gain, gain_at_middle)
            if load > target_load:
                low = middle
            else:
                high = middle
        data.load_prices[centre] = (low + high) / 2
        if len(knapsack.profit_by_load):
            gains[centre] = _take_whole_kerbs(knapsack, item_count, listing_price, times_served)
        else:
            gains[centre] = gain
            _take_fractions(knapsack, item_count, low, high, target_load, times_served)


@inline
def _list_items(data: RelaxationData, knapsack: Knapsack, centre: int, price: float) -> int:
    """List the centre and then each kerb that pays at `price`, and return how many there are."""
    items = knapsack.items
    table = data.table
    cell = centre >> CELL_BITS
    items[0].kerb = centre
    items[0].profit = data.multipliers[centre]
    items[0].load = data.loads[centre]
    item_count = 1
    bonus_distance = max(-price, 0.0) / data.min_weight_per_load
    for near_cell in data.near_cells[data.near_cell_start[cell] : data.near_cell_start[cell + 1]]:
        row = table.block[cell, near_cell] + (centre & (CELL - 1)) * CELL
        if data.row_min_distance[row >> CELL_BITS] >= data.cell_radius[near_cell] + bonus_distance:
            continue
        for offset in range(min(CELL, len(data.multipliers) - near_cell * CELL)):
            # Unsigned indices spare Numba its test for negative ones.
            kerb = np.uint32(near_cell * CELL + offset)
            distance = table.exact[np.uint32(row + offset)]
            profit = data.multipliers[kerb] - data.weights[kerb] * distance
            if profit > price * data.loads[kerb] and kerb != centre:
                item = items[np.uint32(item_count)]
                item.kerb = kerb
                item.profit = profit
                item.load = data.loads[kerb]
                item_count += 1
    return item_count


@subroutine
def _list_enough_items(data: RelaxationData, knapsack: Knapsack, centre: int) -> tuple[float, int]:
    """List items at a growing bonus, until they reach the minimum load or the bonus is at its cap.

    Return the last price, which is never positive, and the number of items.
    """
    price = 0.0
    typical_price = abs(data.cell_radius[centre >> CELL_BITS]) * data.min_weight_per_load + 1
    if knapsack.min_load > 0 and len(knapsack.profit_by_load):
        price = max(min(data.load_prices[centre], 0.0) - typical_price / 4, -data.max_bonus[centre])
    while True:
        item_count = _list_items(data, knapsack, centre, price)
        _, load = _gain_and_load(knapsack, item_count, price)
        if load >= knapsack.min_load or price == -data.max_bonus[centre]:
            return price, item_count
        price = max(2 * price - typical_price / 16, -data.max_bonus[centre])


@inline
def _gain_and_load(knapsack: Knapsack, item_count: int, price: float) -> tuple[float, float]:
    """Return the gain at this price on load, and the total load of the items worth taking."""
    load = knapsack.items[0].load
    surplus = knapsack.items[0].profit - price * load
    for item in knapsack.items[1:item_count]:
        profit = item.profit - price * item.load
        surplus += max(profit, 0.0)
        load += item.load * (profit > 0)
    return surplus + price * (knapsack.max_load if price > 0 else knapsack.min_load), load


@subroutine
def _take_fractions(
    knapsack: Knapsack,
    item_count: int,
    low_price: float,
    high_price: float,
    target_load: float,
    times_served: Floats,
) -> None:
    """Take the items that pay at `high_price`, and fill up with those that pay only at `low_price`.

    The same fraction is taken of each of the latter, so that the total comes to `target_load`.
    """
    _, certain_load = _gain_and_load(knapsack, item_count, high_price)
    _, possible_load = _gain_and_load(knapsack, item_count, low_price)
    fraction = (target_load - certain_load) / max(possible_load - certain_load, 1e-9)
    fraction = min(max(fraction, 0.0), 1.0)
    times_served[knapsack.items[0].kerb] += 1
    for item in knapsack.items[1:item_count]:
        if item.profit > low_price * item.load:
            times_served[item.kerb] += 1.0 if item.profit > high_price * item.load else fraction


@subroutine
def _take_whole_kerbs(
    knapsack: Knapsack, item_count: int, listing_price: float, times_served: Floats
) -> float:
    """Solve the 0-1 knapsack by dynamic programming, and return its gain.

    Kerbs that are not listed may make up the minimum load, at `listing_price` for each unit.
    """
    profit_by_load = knapsack.profit_by_load
    max_load = len(profit_by_load) - 1
    reachable_load = int(knapsack.items[0].load)
    profit_by_load.fill(-np.inf)
    profit_by_load[min(reachable_load, max_load)] = knapsack.items[0].profit
    for index in range(1, item_count):
        profit = knapsack.items[index].profit
        load = int(knapsack.items[index].load)
        is_taken = knapsack.is_taken[index]
        reachable_load = min(reachable_load + load, max_load)
        for total in range(reachable_load, load - 1, -1):
            with_item = profit_by_load[np.uint32(total - load)] + profit
            without_item = profit_by_load[np.uint32(total)]
            profit_by_load[np.uint32(total)] = max(with_item, without_item)
            is_taken[np.uint32(total)] = with_item > without_item

    gain = -np.inf
    chosen_load = 0
    for total in range(max_load + 1):
        gain_at_total = profit_by_load[total] + listing_price * max(knapsack.min_load - total, 0.0)
        if gain_at_total > gain:
            gain = gain_at_total
            chosen_load = total

    times_served[knapsack.items[0].kerb] += 1
    for index in range(item_count - 1, 0, -1):
        load = int(knapsack.items[index].load)
        if load <= chosen_load and knapsack.is_taken[index, chosen_load]:
            times_served[knapsack.items[index].kerb] += 1
            chosen_load -= load
    return gain
