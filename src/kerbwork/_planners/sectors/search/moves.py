"""Anneal the assignment of kerbs to sectors, by moving and swapping kerbs between two sectors.

Each sector always has its best centre. The load limits are soft: each sector has penalties for
breaking them, which adapt as the search goes on.
"""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Ints, Struct
from kerbwork._planners.sectors.search.data import SearchData
from kerbwork._planners.sectors.search.state import (
    MAX_MOVING_KERBS,
    Region,
    Solution,
    State,
    count_pieces,
    find_root,
    insert_kerb,
    load_violation,
    recentre,
    remove_kerb,
)
from kerbwork._search.kernels import inline, kernel, subroutine
from kerbwork._search.kernels.references import by_reference
from kerbwork._search.kernels.rng import Rng, acceptance_margin, randrange, uniform
from kerbwork._search.shortest_paths.distances import distance

_PENALTY_GROWTH = 1.05
"""The factor by which an update raises the penalty of a limit that is broken."""
_MAX_PENALTY_RATIO = 1e7
"""The largest penalty, as a multiple of the smallest."""
_MOVES_PER_TEMPERATURE = 1024
"""The number of moves between changes of temperature."""
_JUMP_ODDS = 50
"""Where jumps are allowed, one move in this many takes any kerb of the region as the partner."""
_BRANCH_CHANCE = 0.1
"""The chance that a kerb takes along those that its leaving would cut off."""
_PAIR_CHANCE = 0.15
"""The chance that a moving kerb tries to take one of its neighbours along."""
_PAIR_NEIGHBOURS = 7
"""That neighbour is drawn from this many at the head of the kerb's neighbour list."""
_SWAP_CHANCE = 0.5
"""The chance that kerbs also move in the opposite direction."""
_ANY_PARTNER_CHANCE = 0.3
"""The chance that the partner in a swap is any kerb of the other sector, and not the neighbour."""
_LARGE_SECTOR_SIZE = 20
"""A sector with more kerbs keeps its centre while a move is priced, as that hardly shifts."""
_MIN_COST_SHARE_KEPT = 0.55
"""New centres can win back part of what a move adds, but seldom leave less than this share."""


class Move(NamedTuple):
    """A `Move` sends some kerbs from one sector to another, and perhaps some back."""

    origin: int
    """The sector that the first kerbs leave."""
    target: int
    """The sector that they join."""
    outward_count: int
    """The number of kerbs, at the start of `State.moving[0]`, that go from origin to target."""
    return_count: int
    """The number of kerbs, at the start of `State.moving[1]`, that go from target to origin."""


class BatchParams(NamedTuple):
    """A `BatchParams` sets up one call of `try_moves`.

    A pair holds the values at the first move and the last, between which they change geometrically.
    """

    move_count: int
    temperature: tuple[float, float]
    infeasible_share: tuple[float, float]
    """The share of its time that a sector should spend beyond a load limit."""
    moved_kerb_penalty: float
    """The penalty for each kerb that is not in its home sector."""
    moves_per_penalty_update: int
    """After this many moves, the load penalties of one random sector are updated."""
    min_penalty: float
    """The floor of the penalty for a unit of load."""
    allows_jumps: bool
    """True if a kerb may now and then join a sector that holds none of its neighbours.

    The kerbs' `max_distance` is then ignored.
    """


@kernel
def try_moves(
    data: SearchData, state: State, best: Solution, region: Region, rng: Rng, batch: BatchParams
) -> None:
    """Try a batch of random moves within the region, and record any better plan in `best`."""
    data = by_reference(data)
    state = by_reference(state)
    _record_if_best(state, best, region)
    temperature = 0.0
    penalty_decay = 0.0
    next_penalty_update = 0
    for step in range(batch.move_count):
        if step % _MOVES_PER_TEMPERATURE == 0:
            temperature = _interpolate(batch.temperature, step / batch.move_count)
            infeasible_share = _interpolate(batch.infeasible_share, step / batch.move_count)
            # Growth and decay cancel out in a sector that is infeasible for just that share.
            penalty_decay = _PENALTY_GROWTH ** -(infeasible_share / (1 - infeasible_share))
        if step == next_penalty_update:
            next_penalty_update += batch.moves_per_penalty_update
            _update_penalties(data, state.sectors[_pick(region.sectors, rng)], penalty_decay, batch)
        kerb = _pick(region.kerbs, rng)
        partner = _pick(data.neighbours[kerb], rng)
        if batch.allows_jumps and randrange(rng, _JUMP_ODDS) == 0:
            partner = _pick(region.kerbs, rng)
        target = state.assignments[partner].sector
        if target == state.assignments[kerb].sector or not state.sectors[target].is_active:
            continue
        if randrange(rng, 2):
            kerb, partner = partner, kerb
        move = _propose_move(data, state, kerb, partner, rng)
        allowance, estimate = _estimate_move(data, state, move, batch)
        allowance += acceptance_margin(rng, temperature)
        if min(estimate, _MIN_COST_SHARE_KEPT * estimate) > allowance:
            continue
        _mark_sectors(state, move, move.target, move.origin)
        if _is_acceptable(data, state, move, allowance):
            _apply_move(data, state, move)
            _record_if_best(state, best, region)
        else:
            _mark_sectors(state, move, move.origin, move.target)


@inline
def _pick(items: Ints, rng: Rng) -> int:
    """Return one of the items at random."""
    return items[randrange(rng, len(items))]


@inline
def _interpolate(ends: tuple[float, float], share: float) -> float:
    """Return the value that lies `share` of the way between the ends, on a geometric scale."""
    return ends[0] ** (1 - share) * ends[1] ** share


@inline
def _update_penalties(data: SearchData, sector: Struct, decay: float, batch: BatchParams) -> None:
    """Raise the sector's penalty for a limit that it breaks, and lower it for one that it meets."""
    overload = sector.overload_penalty * (_PENALTY_GROWTH if sector.load > data.max_load else decay)
    underload = sector.underload_penalty * (
        _PENALTY_GROWTH if sector.load < data.min_load else decay
    )
    max_penalty = _MAX_PENALTY_RATIO * batch.min_penalty
    sector.overload_penalty = min(max(overload, batch.min_penalty), max_penalty)
    sector.underload_penalty = min(max(underload, batch.min_penalty), max_penalty)


@inline
def _load_penalty(data: SearchData, sector: Struct, load: int) -> float:
    """Return what the sector would pay for having this load, which is 0 within the limits."""
    rate = sector.overload_penalty if load > data.max_load else sector.underload_penalty
    miss = max(0, load - data.max_load, data.min_load - load)
    return rate * miss * (1 + 0.25 * miss / data.typical_load)


@inline
def _propose_move(data: SearchData, state: State, kerb: int, partner: int, rng: Rng) -> Move:
    """Draw a move in which `kerb` joins the partner's sector, and list its kerbs in `state.moving`.

    The kerb may take others along, and one or two kerbs may come back in exchange.
    """
    origin = state.assignments[kerb].sector
    target = state.assignments[partner].sector
    state.moving[0, 0] = kerb
    outward_count = 1
    return_count = 0
    if data.keeps_connected and uniform(rng) < _BRANCH_CHANCE:
        outward_count = _add_branch(data, state, kerb, origin)
    elif uniform(rng) < _PAIR_CHANCE:
        outward_count += _add_neighbour(data, state, 0, origin, rng)
    if uniform(rng) < _SWAP_CHANCE:
        if uniform(rng) < _ANY_PARTNER_CHANCE:
            partner = state.kerbs_of[target, randrange(rng, state.sectors[target].size)]
        state.moving[1, 0] = partner
        return_count = 1
        if uniform(rng) < _PAIR_CHANCE:
            return_count += _add_neighbour(data, state, 1, target, rng)
    return Move(origin, target, outward_count, return_count)


@inline
def _add_neighbour(data: SearchData, state: State, side: int, sector_index: int, rng: Rng) -> int:
    """Draw a neighbour to join one side's moving kerb. Return 1 if it is of that sector, else 0."""
    kerb = state.moving[side, 0]
    neighbour = _pick(data.neighbours[kerb, :_PAIR_NEIGHBOURS], rng)
    state.moving[side, 1] = neighbour
    return int(state.assignments[neighbour].sector == sector_index and neighbour != kerb)


@subroutine
def _add_branch(data: SearchData, state: State, kerb: int, sector_index: int) -> int:
    """Add the kerbs that losing `kerb` would cut off from the centre, and return how many move."""
    centre = state.sectors[sector_index].centre
    moving_count = 1
    state.assignments[kerb].sector = -1  # This hides it from `count_pieces`.
    if kerb != centre and count_pieces(data, state, sector_index, 0, 0) > 1:
        centre_piece = find_root(state.junctions, data.kerbs[centre].tail)
        for slot in range(state.sectors[sector_index].size):
            other = state.kerbs_of[sector_index, slot]
            is_cut_off = (
                other != kerb and find_root(state.junctions, data.kerbs[other].tail) != centre_piece
            )
            if is_cut_off and moving_count < MAX_MOVING_KERBS:
                state.moving[0, moving_count] = other
                moving_count += 1
    state.assignments[kerb].sector = sector_index
    return moving_count


@inline
def _mark_sectors(state: State, move: Move, outward_sector: int, return_sector: int) -> None:
    """Label each side's moving kerbs with a sector, without updating anything else."""
    for slot in range(move.outward_count):
        state.assignments[state.moving[0, slot]].sector = outward_sector
    for slot in range(move.return_count):
        state.assignments[state.moving[1, slot]].sector = return_sector


@inline
def _estimate_move(
    data: SearchData, state: State, move: Move, batch: BatchParams
) -> tuple[float, float]:
    """Return what the move saves in penalties, and what it adds to the cost if no centre changes.

    The saving is minus infinity if a kerb would end up further than its `max_distance`.
    """
    origin = state.sectors[move.origin]
    target = state.sectors[move.target]
    net_load = 0
    moved_change = 0
    added_cost = 0.0
    for slot in range(move.outward_count + move.return_count):
        sign = 1 if slot < move.outward_count else -1
        index = state.moving[0, slot] if sign > 0 else state.moving[1, slot - move.outward_count]
        kerb = data.kerbs[index]
        to_target = distance(data.distances, target.centre, index)
        to_origin = distance(data.distances, origin.centre, index)
        new_distance = to_target if sign > 0 else to_origin
        new_sector = move.target if sign > 0 else move.origin
        home = kerb.home_sector
        if new_distance > kerb.max_distance and new_sector != home and not batch.allows_jumps:
            return -np.inf, 0.0
        net_load += sign * kerb.load
        moved_change += sign * ((home == move.origin) - (home == move.target))
        added_cost += sign * kerb.weight * (to_target - to_origin)
    saving = -batch.moved_kerb_penalty * moved_change
    origin_penalty = _load_penalty(data, origin, origin.load - net_load)
    saving -= origin_penalty - _load_penalty(data, origin, origin.load)
    target_penalty = _load_penalty(data, target, target.load + net_load)
    saving -= target_penalty - _load_penalty(data, target, target.load)
    return saving, added_cost


@inline
def _is_acceptable(data: SearchData, state: State, move: Move, allowance: float) -> bool:
    """Return whether a move adds at most `allowance` to the cost, and leaves both sectors valid.

    A valid sector is not empty, and is connected if that is required. The moving kerbs must already
    be marked with their new sectors.
    """
    origin = state.sectors[move.origin]
    target = state.sectors[move.target]
    net_count = move.outward_count - move.return_count
    if origin.size - net_count == 0 or target.size + net_count == 0:
        return False
    slack = allowance + origin.cost + target.cost
    for side, sector_index, leaving_count, arriving_count in (
        (0, move.origin, move.outward_count, move.return_count),
        (1, move.target, move.return_count, move.outward_count),
    ):
        slack -= _cost_after_move(data, state, sector_index, side, leaving_count, arriving_count)
        if slack < 0:
            return False
    return not data.keeps_connected or (
        count_pieces(data, state, move.origin, 1, move.return_count) == 1
        and count_pieces(data, state, move.target, 0, move.outward_count) == 1
    )


@inline
def _cost_after_move(
    data: SearchData,
    state: State,
    sector_index: int,
    leaving_side: int,
    leaving_count: int,
    arriving_count: int,
) -> float:
    """Return a sector's cost after the marked move, with its best centre.

    In a large sector only the present centre is tried, unless that is leaving.
    """
    sector = state.sectors[sector_index]
    table = data.distances
    kerbs = data.kerbs
    arriving_side = 1 - leaving_side
    # The candidates for centre are the sector's kerbs, followed by those that arrive.
    start = 0
    stop = sector.size + arriving_count
    if sector.size > _LARGE_SECTOR_SIZE and state.assignments[sector.centre].sector == sector_index:
        start = state.assignments[sector.centre].slot
        stop = start + 1
    min_cost = np.inf
    for candidate in range(start, stop):
        if candidate < sector.size:
            centre = state.kerbs_of[sector_index, candidate]
            if state.assignments[centre].sector != sector_index:
                continue
            cost = state.assignments[centre].cost_as_centre
        else:
            centre = state.moving[arriving_side, candidate - sector.size]
            cost = 0.0
            for slot in range(sector.size):
                kerb = state.kerbs_of[sector_index, slot]
                cost += kerbs[kerb].weight * distance(table, centre, kerb)
        for slot in range(leaving_count):
            kerb = state.moving[leaving_side, slot]
            cost -= kerbs[kerb].weight * distance(table, kerb, centre)
        for slot in range(arriving_count):
            kerb = state.moving[arriving_side, slot]
            cost += kerbs[kerb].weight * distance(table, kerb, centre)
        min_cost = min(min_cost, cost)
    return min_cost


@subroutine
def _apply_move(data: SearchData, state: State, move: Move) -> None:
    """Carry out the move, and bring both sectors and the totals up to date."""
    totals = state.totals[0]
    origin = state.sectors[move.origin]
    target = state.sectors[move.target]
    totals.violation -= load_violation(data, origin.load) + load_violation(data, target.load)
    for side, count, old_sector, new_sector in (
        (0, move.outward_count, move.origin, move.target),
        (1, move.return_count, move.target, move.origin),
    ):
        for slot in range(count):
            kerb = state.moving[side, slot]
            remove_kerb(data, state, kerb, old_sector)
            insert_kerb(data, state, kerb, new_sector)
            home = data.kerbs[kerb].home_sector
            totals.moved_count += (home == old_sector) - (home == new_sector)
    totals.violation += load_violation(data, origin.load) + load_violation(data, target.load)
    recentre(state, move.origin)
    recentre(state, move.target)


@inline
def _record_if_best(state: State, best: Solution, region: Region) -> None:
    """Copy the region into `best` if the plan now beats it. Outside the region they must agree."""
    totals = state.totals[0]
    best_totals = best.totals[0]
    score = (totals.violation, totals.moved_count, totals.cost)
    if score < (best_totals.violation, best_totals.moved_count, best_totals.cost):
        best_totals.violation = totals.violation
        best_totals.moved_count = totals.moved_count
        best_totals.cost = totals.cost
        for kerb in region.kerbs:
            best.sector_of[kerb] = state.assignments[kerb].sector
        for sector_index in region.sectors:
            best.centres[sector_index] = state.sectors[sector_index].centre
            best.costs[sector_index] = state.sectors[sector_index].cost
