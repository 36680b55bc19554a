"""For the bound: what a centre can gain from kerbs' prizes, within the limits on its load.

A price on load stands in for the limits. A negative one is a bonus that fills a light sector. Any
price gives a gain that is high enough, so the bound holds however roughly it is found.
"""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints, Records
from kerbwork._search.distances import CELL, CELL_BITS, Distances
from kerbwork._search.kernels import inline, kernel, step

ITEM = np.dtype([("kerb", "i8"), ("profit", "f8"), ("load", "f8")])
_BISECTIONS = 12


class Market(NamedTuple):
    table: Distances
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


class Sack(NamedTuple):
    least: float
    most: float
    items: Records
    best: Floats
    """[load]; empty if parts of kerbs may be taken."""
    taken: Bools
    """[item, load]"""


@kernel
def glance(market: Market, sack: Sack, gains: Floats) -> None:
    """Set every centre's gain at its latest price."""
    for centre in range(len(gains)):
        price = market.prices[centre]
        gains[centre] = _at_price(sack, _list_items(market, sack, centre, price), price)[0]


@kernel
def fill(market: Market, sack: Sack, centres: Ints, gains: Floats, served: Floats) -> None:
    """Set these centres' gains at their best prices, and add what they take to `served`."""
    for centre in centres:
        lowest, count = _list_enough(market, sack, centre)
        low, high = lowest, 0.0
        gain, load = _at_price(sack, count, 0.0)
        if load > sack.most:
            low, high = 0.0, (gain - market.prizes[centre]) / max(sack.most - sack.items[0].load, 1)
        elif load >= sack.least:
            low = 0.0
        wanted = min(max(load, sack.least), sack.most)
        for _ in range(_BISECTIONS if low < high else 0):
            middle = (low + high) / 2
            there, load = _at_price(sack, count, middle)
            gain = min(gain, there)
            low, high = (middle, high) if load > wanted else (low, middle)
        market.prices[centre] = (low + high) / 2
        if len(sack.best):
            gains[centre] = _take_whole(sack, count, lowest, served)
        else:
            gains[centre] = gain
            _take_parts(sack, count, low, high, wanted, served)


@inline
def _list_items(market: Market, sack: Sack, centre: int, price: float) -> int:
    """The centre itself, and then the kerbs that pay at this price. Returns how many there are."""
    items, table, cell = sack.items, market.table, centre >> CELL_BITS
    items[0].kerb, items[0].profit, items[0].load = (
        centre,
        market.prizes[centre],
        market.loads[centre],
    )
    count, further = 1, max(-price, 0.0) / market.lightest
    for other in market.cells[market.first[cell] : market.first[cell + 1]]:
        row = table.block[cell, other] + (centre & (CELL - 1)) * CELL
        if market.closest[row >> CELL_BITS] >= market.reach[other] + further:
            continue
        for within in range(min(CELL, len(market.prizes) - other * CELL)):
            kerb = np.uint32(other * CELL + within)
            profit = (
                market.prizes[kerb] - market.weights[kerb] * table.exact[np.uint32(row + within)]
            )
            if profit > price * market.loads[kerb] and kerb != centre:
                item = items[np.uint32(count)]
                item.kerb, item.profit, item.load = kerb, profit, market.loads[kerb]
                count += 1
    return count


@step
def _list_enough(market: Market, sack: Sack, centre: int) -> tuple[float, int]:
    """With a bonus that reaches the least load, if one may. Returns its price and a count."""
    price, typical = 0.0, abs(market.reach[centre >> CELL_BITS]) * market.lightest + 1
    if sack.least > 0 and len(sack.best):
        price = max(min(market.prices[centre], 0.0) - typical / 4, -market.most_bonus[centre])
    while True:
        count = _list_items(market, sack, centre, price)
        if _at_price(sack, count, price)[1] >= sack.least or price == -market.most_bonus[centre]:
            return price, count
        price = max(2 * price - typical / 16, -market.most_bonus[centre])


@inline
def _at_price(sack: Sack, count: int, price: float) -> tuple[float, float]:
    """The gain, and the load that is worth taking."""
    load = sack.items[0].load
    surplus = sack.items[0].profit - price * load
    for item in sack.items[1:count]:
        profit = item.profit - price * item.load
        surplus += max(profit, 0.0)
        load += item.load * (profit > 0)
    return surplus + price * (sack.most if price > 0 else sack.least), load


@step
def _take_parts(
    sack: Sack, count: int, low: float, high: float, wanted: float, served: Floats
) -> None:
    """All that pays at the `high` price, and the same part of all that pays only at the `low`."""
    sure, possible = _at_price(sack, count, high)[1], _at_price(sack, count, low)[1]
    part = min(max((wanted - sure) / max(possible - sure, 1e-9), 0.0), 1.0)
    served[sack.items[0].kerb] += 1
    for item in sack.items[1:count]:
        if item.profit > low * item.load:
            served[item.kerb] += 1.0 if item.profit > high * item.load else part


@step
def _take_whole(sack: Sack, count: int, lowest: float, served: Floats) -> float:
    """By dynamic programming. Kerbs that are not listed can fill up at the `lowest` price."""
    best, most, reached = sack.best, len(sack.best) - 1, int(sack.items[0].load)
    best.fill(-np.inf)
    best[min(reached, most)] = sack.items[0].profit
    for number in range(1, count):
        profit, load, taken = (
            sack.items[number].profit,
            int(sack.items[number].load),
            sack.taken[number],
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
        filled = best[total] + lowest * max(sack.least - total, 0.0)
        if filled > gain:
            gain, chosen = filled, total
    served[sack.items[0].kerb] += 1
    for number in range(count - 1, 0, -1):
        load = int(sack.items[number].load)
        if load <= chosen and sack.taken[number, chosen]:
            served[sack.items[number].kerb] += 1
            chosen -= load
    return gain
