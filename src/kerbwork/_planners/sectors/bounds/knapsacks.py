"""For the bound: what a centre can gain from kerbs' prizes, within the limits on its load.

A price on load stands in for the limits. A negative one is a bonus that fills a light sector. Any
price gives a gain that is high enough, so the bound holds however roughly it is found.
"""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints, StructArray
from kerbwork._search.kernels import inline, kernel, subroutine
from kerbwork._search.shortest_paths.distances import CELL, CELL_BITS, DistanceTable

ITEM = np.dtype([("kerb", "i8"), ("profit", "f8"), ("load", "f8")])
_BISECTIONS = 12


class Duals(NamedTuple):
    table: DistanceTable
    first: Ints
    """The cells near cell c are `cells[first[c] : first[c + 1]]`."""
    cells: Ints
    closest: Ints
    """The least distance in each row of each of the table's blocks."""
    weights: Floats
    loads: Floats
    lightest: float
    """The least weight of a unit of load."""
    most_bonus: Floats
    """[centre]"""
    prizes: Floats
    reach: Floats
    """[cell]: the furthest that any of its kerbs' prizes pays for."""
    prices: Floats
    """[centre]: the latest that suited it."""


class Knapsack(NamedTuple):
    least: float
    most: float
    items: StructArray
    best: Floats
    """[load]; empty if parts of kerbs may be taken."""
    taken: Bools
    """[item, load]"""


@kernel
def bound_gains(duals: Duals, knapsack: Knapsack, gains: Floats) -> None:
    """Set every centre's gain at its latest price, which is never below its best."""
    for centre in range(len(gains)):
        price = duals.prices[centre]
        gains[centre] = _at_price(knapsack, _list_items(duals, knapsack, centre, price), price)[0]


@kernel
def solve_knapsacks(
    duals: Duals, knapsack: Knapsack, centres: Ints, gains: Floats, served: Floats
) -> None:
    """Set these centres' gains at their best prices, and add what they take to `served`."""
    for centre in centres:
        lowest, count = _list_enough(duals, knapsack, centre)
        low, high = lowest, 0.0
        gain, load = _at_price(knapsack, count, 0.0)
        if load > knapsack.most:
            low, high = (
                0.0,
                (gain - duals.prizes[centre]) / max(knapsack.most - knapsack.items[0].load, 1),
            )
        elif load >= knapsack.least:
            low = 0.0
        wanted = min(max(load, knapsack.least), knapsack.most)
        for _ in range(_BISECTIONS if low < high else 0):
            middle = (low + high) / 2
            there, load = _at_price(knapsack, count, middle)
            gain = min(gain, there)
            low, high = (middle, high) if load > wanted else (low, middle)
        duals.prices[centre] = (low + high) / 2
        if len(knapsack.best):
            gains[centre] = _take_whole(knapsack, count, lowest, served)
        else:
            gains[centre] = gain
            _take_parts(knapsack, count, low, high, wanted, served)


@inline
def _list_items(duals: Duals, knapsack: Knapsack, centre: int, price: float) -> int:
    """The centre itself, and then the kerbs that pay at this price. Returns how many there are."""
    items, table, cell = knapsack.items, duals.table, centre >> CELL_BITS
    items[0].kerb, items[0].profit, items[0].load = (
        centre,
        duals.prizes[centre],
        duals.loads[centre],
    )
    count, further = 1, max(-price, 0.0) / duals.lightest
    for other in duals.cells[duals.first[cell] : duals.first[cell + 1]]:
        row = table.block[cell, other] + (centre & (CELL - 1)) * CELL
        if duals.closest[row >> CELL_BITS] >= duals.reach[other] + further:
            continue
        for within in range(min(CELL, len(duals.prizes) - other * CELL)):
            kerb = np.uint32(other * CELL + within)
            profit = duals.prizes[kerb] - duals.weights[kerb] * table.exact[np.uint32(row + within)]
            if profit > price * duals.loads[kerb] and kerb != centre:
                item = items[np.uint32(count)]
                item.kerb, item.profit, item.load = kerb, profit, duals.loads[kerb]
                count += 1
    return count


@subroutine
def _list_enough(duals: Duals, knapsack: Knapsack, centre: int) -> tuple[float, int]:
    """With a bonus that reaches the least load, if one may. Returns its price and a count."""
    price, typical = 0.0, abs(duals.reach[centre >> CELL_BITS]) * duals.lightest + 1
    if knapsack.least > 0 and len(knapsack.best):
        price = max(min(duals.prices[centre], 0.0) - typical / 4, -duals.most_bonus[centre])
    while True:
        count = _list_items(duals, knapsack, centre, price)
        if (
            _at_price(knapsack, count, price)[1] >= knapsack.least
            or price == -duals.most_bonus[centre]
        ):
            return price, count
        price = max(2 * price - typical / 16, -duals.most_bonus[centre])


@inline
def _at_price(knapsack: Knapsack, count: int, price: float) -> tuple[float, float]:
    """The gain, and the load that is worth taking."""
    load = knapsack.items[0].load
    surplus = knapsack.items[0].profit - price * load
    for item in knapsack.items[1:count]:
        profit = item.profit - price * item.load
        surplus += max(profit, 0.0)
        load += item.load * (profit > 0)
    return surplus + price * (knapsack.most if price > 0 else knapsack.least), load


@subroutine
def _take_parts(
    knapsack: Knapsack, count: int, low: float, high: float, wanted: float, served: Floats
) -> None:
    """All that pays at the `high` price, and the same part of all that pays only at the `low`."""
    sure, possible = _at_price(knapsack, count, high)[1], _at_price(knapsack, count, low)[1]
    part = min(max((wanted - sure) / max(possible - sure, 1e-9), 0.0), 1.0)
    served[knapsack.items[0].kerb] += 1
    for item in knapsack.items[1:count]:
        if item.profit > low * item.load:
            served[item.kerb] += 1.0 if item.profit > high * item.load else part


@subroutine
def _take_whole(knapsack: Knapsack, count: int, lowest: float, served: Floats) -> float:
    """By dynamic programming. Kerbs that are not listed can fill up at the `lowest` price."""
    best, most, reached = knapsack.best, len(knapsack.best) - 1, int(knapsack.items[0].load)
    best.fill(-np.inf)
    best[min(reached, most)] = knapsack.items[0].profit
    for number in range(1, count):
        profit, load, taken = (
            knapsack.items[number].profit,
            int(knapsack.items[number].load),
            knapsack.taken[number],
        )
        reached = min(reached + load, most)
        for total in range(reached, load - 1, -1):
            with_it, without = best[np.uint32(total - load)] + profit, best[np.uint32(total)]
            best[np.uint32(total)], taken[np.uint32(total)] = (
                max(with_it, without),
                with_it > without,
            )
    gain, chosen = -np.inf, 0
    for total in range(most + 1):
        filled = best[total] + lowest * max(knapsack.least - total, 0.0)
        if filled > gain:
            gain, chosen = filled, total
    served[knapsack.items[0].kerb] += 1
    for number in range(count - 1, 0, -1):
        load = int(knapsack.items[number].load)
        if load <= chosen and knapsack.taken[number, chosen]:
            served[knapsack.items[number].kerb] += 1
            chosen -= load
    return gain
