"""The search's main loop."""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints, StructArray
from kerbwork._planners.cover.search.data import SearchData
from kerbwork._planners.cover.search.prices import Prices, Values, penalised
from kerbwork._planners.cover.search.recreate import recreate
from kerbwork._planners.cover.search.rewire import open_route, rewire
from kerbwork._planners.cover.search.ruin import ruin, take_up_near
from kerbwork._planners.cover.search.state import (
    LEFT_OUT,
    UNASSIGNED,
    State,
    add_unloading,
    insert,
    undo,
)
from kerbwork._planners.cover.search.timetable import keep_weighed, retime, weigh_changed
from kerbwork._planners.cover.search.unloadings import move_unloading, tidy_unloadings
from kerbwork._search.kernels import inline, kernel
from kerbwork._search.kernels.references import by_reference
from kerbwork._search.kernels.rng import Rng, acceptance_margin, randrange, uniform

SCORE, COST, CHANGED = 0, 1, 2

# Shares of all moves. The rest are a plain ruin.
_REWIRE, _REWIRE_AND_RUIN, _OPEN_ROUTE, _MOVE_UNLOADING = 0.62, 0.18, 0.005, 0.01
# Moves that stay in one place for a while find its distances in the processor's cache.
_MOVES_IN_FOCUS, _TASKS_IN_FOCUS = 250, 64


class Best(NamedTuple):
    """The best valid plan seen. Only what has changed since is copied when a better one comes."""

    elements: StructArray
    figures: Floats
    """[SCORE | COST | CHANGED], the last being how many entries of `changed` count."""
    changed: Ints
    is_changed: Bools


@kernel
def iterate(
    data: SearchData,
    state: State,
    best: Best,
    rng: Rng,
    moves: int,
    temperature: float,
    prices: Prices,
    values: Values,
) -> tuple[int, int]:
    """Place any unassigned tasks, and try some moves.

    Returns after how many of them no trip was overloaded, and no route too long or late.
    """
    data, state = by_reference(data), by_reference(state)
    totals = state.totals[0]
    within_capacity, within_shift, totals.spare, totals.saved = 0, 0, 0, 0
    if data.timed:
        for head in range(data.tasks, data.tasks + len(data.routes)):
            retime(data, state, head)
    _count_uneven(data, state)
    if not totals.unassigned:
        _keep_best(data, state, best, values)
    idling = _idling(data, state, values)
    focus = 0
    for turn in range(moves):
        if turn % _MOVES_IN_FOCUS == 0:
            focus = randrange(rng, len(state.own))
        task = state.own[(focus + randrange(rng, _TASKS_IN_FOCUS)) % len(state.own)]
        totals.move, totals.saved = totals.move + 1, 0
        before = totals.cost, totals.overload, totals.overtime, totals.uneven, totals.apart
        forgone = totals.forgone
        score = penalised(state, prices) + idling + totals.surcharge + prices.overtime * totals.late
        ceiling = np.inf if totals.unassigned else score + acceptance_margin(rng, temperature)
        done = totals.unassigned > 0 or _perturb(data, state, rng, task, prices, ceiling - score)
        done = done and recreate(data, state, rng, prices, ceiling)
        now_idling = _idling(data, state, values) if done else idling
        room = ceiling - penalised(state, prices) - now_idling
        done = done and room >= 0
        if data.timed and done:
            done = _keeps_time(data, state, prices, room)
        if done:
            idling = now_idling
            _keep_best(data, state, best, values)
        else:
            undo(state)
            totals.cost, totals.overload, totals.overtime, totals.uneven, totals.apart = before
            totals.unassigned, totals.forgone = 0, forgone
            if data.careful:
                weigh_changed(data, state, True)
        within_capacity += totals.overload == 0
        within_shift += totals.overtime == totals.late == 0
    return within_capacity, within_shift


@inline
def _keeps_time(data: SearchData, state: State, prices: Prices, room: float) -> bool:
    """Whether the move's lateness costs no more than `room`. If so, its times are kept."""
    late, surcharge = weigh_changed(data, state, False)
    if surcharge + prices.overtime * late > room:
        return False
    keep_weighed(data, state)
    return True


@kernel
def restore(data: SearchData, state: State, sites: Ints) -> None:
    """Put routes into an empty state. In `sites`, the first yard ends each route."""
    data, state = by_reference(data), by_reference(state)
    before, route = data.tasks, 0
    for site in sites:
        if site == data.depot:
            route += 1
            before = data.tasks + route
        elif site >= data.first_gate:
            unloading = add_unloading(data, state, before, site)
            before = before if unloading == UNASSIGNED else unloading
        else:
            state.unassigned[0] = site
            insert(data, state, before, 0, 1)
            before = site
    state.totals[0].unassigned = 0


@kernel
def unroll(data: SearchData, elements: StructArray, sites: Ints) -> int:
    """The reverse of `restore`. Returns how many of `sites` it has filled."""
    count = 0
    for head in range(data.tasks, data.tasks + len(data.routes)):
        at = head
        while True:
            at = elements[at].next
            sites[count] = data.depot if at == head else elements[at].site
            count += 1
            if at == head:
                break
    return count


@inline
def _perturb(
    data: SearchData, state: State, rng: Rng, task: int, prices: Prices, allowed: float
) -> bool:
    """The first half of a move. False if it is given up."""
    kind, done, ruins = uniform(rng), True, True
    if data.short and state.elements[task].trip == LEFT_OUT:
        pass
    elif kind < _REWIRE + _REWIRE_AND_RUIN:
        # If a ruin follows, it may well mend the loads.
        ruins = kind > _REWIRE
        hopeful = Prices(prices.overload * (0.3 if ruins else 1.0), 0.0, 0.0, 0.0, 0.0)
        done = rewire(data, state, rng, task, hopeful, allowed)
    elif kind > 1 - _OPEN_ROUTE:
        done = open_route(data, state, rng, task)
    elif data.gates and kind > 1 - _OPEN_ROUTE - _MOVE_UNLOADING:
        move_unloading(data, state, rng, task, prices)
        ruins = randrange(rng, 2) == 0
    if done and ruins:
        ruin(data, state, rng, task)
        if data.short:
            # The time that is saved in one place may be worth more in another.
            elsewhere = state.own[randrange(rng, len(state.own))]
            take_up_near(data, state, rng, task if randrange(rng, 2) else elsewhere)
    if done and data.gates:
        tidy_unloadings(data, state)
    return done


@inline
def _ticks_of(data: SearchData, state: State, route: int) -> int:
    return int(state.elements[data.tasks + route].time + data.routes[route].limit)


@inline
def _count_uneven(data: SearchData, state: State) -> None:
    """The target may have been moved since the last batch."""
    totals = state.totals[0]
    totals.uneven = 0
    for route in range(len(data.routes) if data.even_out else 0):
        totals.uneven += max(_ticks_of(data, state, route) - totals.target, 0)


@inline
def _idling(data: SearchData, state: State, values: Values) -> float:
    idle = 0
    for head in range(data.tasks, data.tasks + len(data.routes) if data.even_out else 0):
        idle += state.elements[head].next == head
    return values.idle * idle


@inline
def _keep_best(data: SearchData, state: State, best: Best, values: Values) -> None:
    totals, count = state.totals[0], int(best.figures[CHANGED])
    for entry in range(totals.saved):
        element = state.saved_at[entry]
        if not best.is_changed[element]:
            best.is_changed[element], best.changed[count] = True, element
            count += 1
    longest = 0
    for route in range(len(data.routes) if data.even_out else 0):
        longest = max(longest, _ticks_of(data, state, route))
    score = totals.cost + totals.surcharge + values.apart * totals.apart
    score += values.forgone * totals.forgone
    score += values.longest * longest + _idling(data, state, values)
    if score < best.figures[SCORE] and not (totals.overload or totals.overtime or totals.late):
        best.figures[SCORE], best.figures[COST] = score, totals.cost + totals.surcharge
        for entry in range(count):
            element = best.changed[entry]
            best.elements[element] = state.elements[element]
            best.is_changed[element] = False
        count = 0
    best.figures[CHANGED] = count
