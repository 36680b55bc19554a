"""Annealing over which sector each kerb is in. A sector's centre follows its members."""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints, Struct, StructArray
from kerbwork._planners.sectors.search.data import SearchData
from kerbwork._planners.sectors.search.state import (
    MOST_MOVING,
    Region,
    State,
    count_pieces,
    insert,
    recentre,
    remove,
    root,
    violation,
)
from kerbwork._search.kernels import inline, kernel, subroutine
from kerbwork._search.kernels.references import by_reference
from kerbwork._search.kernels.rng import Rng, acceptance_margin, randrange, uniform
from kerbwork._search.shortest_paths.distances import distance

_PRICE_RISE = 1.05
_MOVES_A_STAIR = 1024
_BRANCH_CHANCE = 0.1
_PAIR_CHANCE = 0.15
_EXCHANGE_CHANCE = 0.5
_ANY_PARTNER_CHANCE = 0.3
_LARGE = 20
_LEAST_SHARE_KEPT = 0.55


class Move(NamedTuple):
    """The first `outward` of `moving[0]` go from one sector to the other, and `back` return."""

    origin: int
    goal: int
    outward: int
    back: int


class Best(NamedTuple):
    """The best plan seen: least violation, then fewest kerbs moved, then cheapest."""

    centres: Ints
    costs: Floats
    sector_of: Ints
    totals: StructArray

    def score(self) -> tuple[int, int, float]:
        return self.totals[0].item()

    def copy(self) -> "Best":
        return Best(*(array.copy() for array in self))


class Batch(NamedTuple):
    """Pairs go from the first move to the last, geometrically."""

    moves: int
    temperature: tuple[float, float]
    violating: tuple[float, float]
    """The share of its time that a sector should spend beyond a limit."""
    price_of_moving: float
    """For each kerb that is not in today's sector."""
    moves_a_review: int
    """Between changes to one sector's prices on load."""
    least_price: float
    jumps: bool
    """Whether a kerb may now and then join a sector that holds none of its neighbours."""


@kernel
def iterate(
    data: SearchData, state: State, best: Best, region: Region, rng: Rng, batch: Batch
) -> None:
    """Try some moves within the region, and keep `best` up to date."""
    data, state = by_reference(data), by_reference(state)
    _keep_best(state, best, region)
    temperature, easing, review_at = 0.0, 0.0, 0
    for turn in range(batch.moves):
        if turn % _MOVES_A_STAIR == 0:
            temperature = _between(batch.temperature, turn / batch.moves)
            violating = _between(batch.violating, turn / batch.moves)
            easing = _PRICE_RISE ** -(violating / (1 - violating))
        if turn == review_at:
            review_at += batch.moves_a_review
            _review_prices(data, state.sectors[_any(region.sectors, rng)], easing, batch)
        kerb = _any(region.kerbs, rng)
        other = _any(data.near[kerb], rng)
        if batch.jumps and randrange(rng, 50) == 0:
            other = _any(region.kerbs, rng)
        goal = state.members[other].sector
        if goal == state.members[kerb].sector or not state.sectors[goal].active:
            continue
        if randrange(rng, 2):
            kerb, other = other, kerb
        move = _propose(data, state, kerb, other, rng)
        allowance, guess = _estimate(data, state, move, batch)
        allowance += acceptance_margin(rng, temperature)
        # New centres can win back part of a detour, but seldom more than this.
        if min(guess, _LEAST_SHARE_KEPT * guess) > allowance:
            continue
        _mark(state, move, move.goal, move.origin)
        if _is_within(data, state, move, allowance):
            _apply(data, state, move)
            _keep_best(state, best, region)
        else:
            _mark(state, move, move.origin, move.goal)


@inline
def _any(items: Ints, rng: Rng) -> int:
    return items[randrange(rng, len(items))]


@inline
def _between(ends: tuple[float, float], share: float) -> float:
    return ends[0] ** (1 - share) * ends[1] ** share


@inline
def _review_prices(data: SearchData, sector: Struct, easing: float, batch: Batch) -> None:
    over = sector.over * (_PRICE_RISE if sector.load > data.most else easing)
    under = sector.under * (_PRICE_RISE if sector.load < data.least else easing)
    sector.over = min(max(over, batch.least_price), 1e7 * batch.least_price)
    sector.under = min(max(under, batch.least_price), 1e7 * batch.least_price)


@inline
def _penalty(data: SearchData, sector: Struct, load: int) -> float:
    price = sector.over if load > data.most else sector.under
    miss = max(0, load - data.most, data.least - load)
    return price * miss * (1 + 0.25 * miss / data.typical_load)


@inline
def _propose(data: SearchData, state: State, kerb: int, other: int, rng: Rng) -> Move:
    """`kerb` joins the sector of `other`, maybe with company, and maybe in exchange for some."""
    origin, goal = state.members[kerb].sector, state.members[other].sector
    state.moving[0, 0], outward, back = kerb, 1, 0
    if data.one_piece and uniform(rng) < _BRANCH_CHANCE:
        outward = _with_branch(data, state, kerb, origin)
    elif uniform(rng) < _PAIR_CHANCE:
        outward += _add_neighbour(data, state, 0, origin, rng)
    if uniform(rng) < _EXCHANGE_CHANCE:
        if uniform(rng) < _ANY_PARTNER_CHANCE:
            other = state.kerbs_of[goal, randrange(rng, state.sectors[goal].size)]
        state.moving[1, 0], back = other, 1
        if uniform(rng) < _PAIR_CHANCE:
            back += _add_neighbour(data, state, 1, goal, rng)
    return Move(origin, goal, outward, back)


@inline
def _add_neighbour(data: SearchData, state: State, side: int, sector: int, rng: Rng) -> int:
    first = state.moving[side, 0]
    second = _any(data.near[first, :7], rng)
    state.moving[side, 1] = second
    return int(state.members[second].sector == sector and second != first)


@subroutine
def _with_branch(data: SearchData, state: State, kerb: int, sector: int) -> int:
    """Add the kerbs that losing `kerb` would cut off from the centre; return how many now move."""
    centre, count = state.sectors[sector].centre, 1
    state.members[kerb].sector = -1
    if kerb != centre and count_pieces(data, state, sector, 0, 0) > 1:
        trunk = root(state.junctions, data.kerbs[centre].tail)
        for slot in range(state.sectors[sector].size):
            other = state.kerbs_of[sector, slot]
            cut_off = other != kerb and root(state.junctions, data.kerbs[other].tail) != trunk
            if cut_off and count < MOST_MOVING:
                state.moving[0, count] = other
                count += 1
    state.members[kerb].sector = sector
    return count


@inline
def _mark(state: State, move: Move, outward_sector: int, back_sector: int) -> None:
    for slot in range(move.outward):
        state.members[state.moving[0, slot]].sector = outward_sector
    for slot in range(move.back):
        state.members[state.moving[1, slot]].sector = back_sector


@inline
def _estimate(data: SearchData, state: State, move: Move, batch: Batch) -> tuple[float, float]:
    """What the move saves in penalties, and what it adds if the centres stay."""
    origin, goal = state.sectors[move.origin], state.sectors[move.goal]
    load, moved, guess = 0, 0, 0.0
    for slot in range(move.outward + move.back):
        sign = 1 if slot < move.outward else -1
        number = state.moving[0, slot] if sign > 0 else state.moving[1, slot - move.outward]
        kerb, table = data.kerbs[number], data.distances
        to_goal = distance(table, goal.centre, number)
        to_origin = distance(table, origin.centre, number)
        further, target = (to_goal, move.goal) if sign > 0 else (to_origin, move.origin)
        if further > kerb.reach and target != kerb.home and not batch.jumps:
            return -np.inf, 0.0
        load += sign * kerb.load
        moved += sign * ((kerb.home == move.origin) - (kerb.home == move.goal))
        guess += sign * kerb.weight * (to_goal - to_origin)
    allowance = -batch.price_of_moving * moved
    allowance -= _penalty(data, origin, origin.load - load) - _penalty(data, origin, origin.load)
    allowance -= _penalty(data, goal, goal.load + load) - _penalty(data, goal, goal.load)
    return allowance, guess


@inline
def _is_within(data: SearchData, state: State, move: Move, allowance: float) -> bool:
    """Of its allowance and the rules. The moving kerbs are already marked as arrived."""
    origin, goal = state.sectors[move.origin], state.sectors[move.goal]
    if origin.size - move.outward + move.back == 0 or goal.size + move.outward - move.back == 0:
        return False
    allowed = allowance + origin.cost + goal.cost
    for side, sector, leaving, arriving in (
        (0, move.origin, move.outward, move.back),
        (1, move.goal, move.back, move.outward),
    ):
        allowed -= _cost_after(data, state, sector, side, leaving, arriving)
        if allowed < 0:
            return False
    return not data.one_piece or (
        count_pieces(data, state, move.origin, 1, move.back) == 1
        and count_pieces(data, state, move.goal, 0, move.outward) == 1
    )


@inline
def _cost_after(
    data: SearchData, state: State, number: int, side: int, leaving: int, arriving: int
) -> float:
    """With the best centre; in a large sector, where it hardly shifts, with the present one."""
    sector, table, kerbs = state.sectors[number], data.distances, data.kerbs
    first, beyond = 0, sector.size + arriving
    if sector.size > _LARGE and state.members[sector.centre].sector == number:
        first = state.members[sector.centre].slot
        beyond = first + 1
    least = np.inf
    for slot in range(first, beyond):
        if slot < sector.size:
            centre = state.kerbs_of[number, slot]
            if state.members[centre].sector != number:
                continue
            cost = state.members[centre].as_centre
        else:
            centre, cost = state.moving[1 - side, slot - sector.size], 0.0
            for at in range(sector.size):
                kerb = state.kerbs_of[number, at]
                cost += kerbs[kerb].weight * distance(table, centre, kerb)
        for at in range(leaving):
            kerb = state.moving[side, at]
            cost -= kerbs[kerb].weight * distance(table, kerb, centre)
        for at in range(arriving):
            kerb = state.moving[1 - side, at]
            cost += kerbs[kerb].weight * distance(table, kerb, centre)
        least = min(least, cost)
    return least


@subroutine
def _apply(data: SearchData, state: State, move: Move) -> None:
    totals, origin, goal = state.totals[0], state.sectors[move.origin], state.sectors[move.goal]
    totals.violation -= violation(data, origin.load) + violation(data, goal.load)
    for side, count, source, target in (
        (0, move.outward, move.origin, move.goal),
        (1, move.back, move.goal, move.origin),
    ):
        for slot in range(count):
            kerb = state.moving[side, slot]
            remove(data, state, kerb, source)
            insert(data, state, kerb, target)
            totals.moved += (data.kerbs[kerb].home == source) - (data.kerbs[kerb].home == target)
    totals.violation += violation(data, origin.load) + violation(data, goal.load)
    recentre(state, move.origin)
    recentre(state, move.goal)


@inline
def _keep_best(state: State, best: Best, region: Region) -> None:
    now, record = state.totals[0], best.totals[0]
    if (now.violation, now.moved, now.cost) < (record.violation, record.moved, record.cost):
        record.violation, record.moved, record.cost = now.violation, now.moved, now.cost
        for kerb in region.kerbs:
            best.sector_of[kerb] = state.members[kerb].sector
        for number in region.sectors:
            best.centres[number] = state.sectors[number].centre
            best.costs[number] = state.sectors[number].cost
