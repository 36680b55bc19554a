"""Moves that keep long runs of tasks whole, which ruin and recreate could not rebuild."""

import numpy as np

from kerbwork._planners.cover.instance import ANY_TRUCK
from kerbwork._planners.cover.search.recreate import Prices
from kerbwork._planners.cover.search.state import (
    LOOSE,
    State,
    excess_added,
    lay,
    lift,
    onward,
    spare_route,
)
from kerbwork._planners.cover.search.town import Town
from kerbwork._search.kernels import inline, step
from kerbwork._search.rng import Rng, randrange

_PARTNERS = 7
_LONGEST_RUN = 300
_LONGEST_SWAP = 16


@step
def rewire(town: Town, state: State, rng: Rng, task: int, prices: Prices, allowed: float) -> bool:
    """Have a near task follow this one, unless that looks dearer than `allowed`."""
    elements = state.elements
    other = town.after[task, randrange(rng, min(_PARTNERS, town.after.shape[1]))]
    if other == task or elements[other].prev == task or elements[other].trip == LOOSE:
        return False
    if elements[task].trip != elements[other].trip:
        kind = randrange(rng, 3)
        if kind < 2:
            return _cross(town, state, task, other, kind == 1, prices, allowed)
        return _swap_runs(town, state, rng, task, other, prices, allowed)
    at = task
    for count in range(1, _LONGEST_RUN):
        at = elements[np.uint32(at)].next
        if at >= town.tasks:
            break
        if at == other:
            if randrange(rng, 2):
                return _turn_round(town, state, task, other, count, allowed)
            return _move_loop(town, state, rng, task, other, count - 1, prices, allowed)
    return False


@inline
def _linking(town: Town, state: State, first: int, second: int, turned: int) -> int:
    """The ticks between two elements if they met, above the least that each now costs.

    `turned` is 1 if the second's run is to go backwards, and 2 if the first's is.
    """
    one, other = state.elements[np.uint32(first)], state.elements[np.uint32(second)]
    lead = -one.lag if turned == 2 else one.lead + 0
    lag = -other.lead if turned == 1 else other.lag + 0
    straight, across = onward(town, one.site, lead, other.site)
    return min(straight, across + lag) - min(lead, 0) - min(lag, 0)


@inline
def _link_after(town: Town, state: State, element: int) -> int:
    return _linking(town, state, element, state.elements[np.uint32(element)].next, 0)


@inline
def _run(town: Town, state: State, at: int, forwards: bool, most: int) -> tuple[int, int, int]:
    """From `at` towards an end of its trip: the count, the load, and the element beyond."""
    count, load = 0, 0
    while at < town.tasks and count < most:
        task = state.elements[np.uint32(at)]
        count, load, at = count + 1, load + task.load, task.next if forwards else task.prev
    return count, load, at


@inline
def _shifted(state: State, giver: int, taker: int, load: int, prices: Prices) -> float:
    """The penalty for passing some load from one element's trip to another's."""
    one, other = state.elements[giver].trip, state.elements[taker].trip
    if one == other:
        return 0.0
    excess = excess_added(state.elements[one].load, -load)
    return prices.overload * (excess + excess_added(state.elements[other].load, load))


@step
def _cross(
    town: Town, state: State, task: int, other: int, turned: bool, prices: Prices, allowed: float
) -> bool:
    """Exchange the rest of one trip for the rest of another, or for its start backwards."""
    elements = state.elements
    ours, beside = elements[task].next, elements[other].next if turned else elements[other].prev
    if turned:
        added = _linking(town, state, task, other, 1) + _linking(town, state, ours, beside, 2)
    else:
        added = _linking(town, state, task, other, 0) + _linking(town, state, beside, ours, 0)
    added -= _link_after(town, state, task) + _link_after(town, state, other if turned else beside)
    if added > allowed:
        return False
    count, load, _ = _run(town, state, ours, True, town.tasks)
    other_count, other_load, beyond = _run(town, state, other, not turned, town.tasks)
    if added + _shifted(state, task, other, load - other_load, prices) > allowed:
        return False
    first = elements[beyond].next if turned else other
    return _exchange(town, state, task, count, elements[first].prev, other_count, turned)


@step
def _swap_runs(
    town: Town, state: State, rng: Rng, task: int, other: int, prices: Prices, allowed: float
) -> bool:
    """Exchange the runs that two trips make between one meeting and the next."""
    elements = state.elements
    beside = elements[other].prev
    added = _linking(town, state, task, other, 0) - _link_after(town, state, task)
    added += _linking(town, state, beside, elements[task].next, 0)
    added -= _link_after(town, state, beside)
    if added > allowed:
        return False
    least, ours, theirs = allowed, 0, 0
    last, load = task, 0
    for count in range(1, _LONGEST_SWAP):
        last = elements[np.uint32(last)].next
        if last >= town.tasks:
            break
        load += elements[np.uint32(last)].load
        kept = added - _link_after(town, state, last)
        other_last, other_load = other, 0
        for other_count in range(1, _LONGEST_SWAP):
            record = elements[np.uint32(other_last)]
            other_load += record.load
            whole = kept + _shifted(state, task, other, load - other_load, prices)
            whole -= _link_after(town, state, other_last)
            if whole < least:
                whole += _linking(town, state, last, record.next, 0)
                whole += _linking(town, state, other_last, elements[np.uint32(last)].next, 0)
                if whole < least and randrange(rng, 4):
                    least, ours, theirs = whole, count, other_count
            other_last = record.next
            if other_last >= town.tasks:
                break
    return ours > 0 and _exchange(town, state, task, ours, beside, theirs, False)


@step
def _exchange(
    town: Town, state: State, one: int, count: int, other: int, other_count: int, turned: bool
) -> bool:
    """Of so many tasks after each of two elements, in different trips."""
    lift(town, state, state.elements[one].next, count)
    lift(town, state, state.elements[other].next, other_count)
    end = count + other_count
    if not _free_to_move(town, state, one, other):
        return False
    if turned:
        lay(town, state, one, end - 1, count - 1)
        lay(town, state, other, count - 1, -1)
    else:
        lay(town, state, one, count, end)
        lay(town, state, other, 0, count)
    state.totals[0].loose = 0
    return True


@inline
def _free_to_move(town: Town, state: State, one: int, other: int) -> bool:
    """Whether the loose tasks may pass between the routes of two elements."""
    if not town.alike and state.elements[one].route != state.elements[other].route:
        for entry in range(state.totals[0].loose):
            if town.pinned[state.loose[entry]] != ANY_TRUCK:
                return False
    return True


@step
def _turn_round(town: Town, state: State, task: int, last: int, count: int, allowed: float) -> bool:
    """Serve the tasks after `task`, up to `last`, in the opposite order."""
    first, beyond = state.elements[task].next, state.elements[last].next
    added = _linking(town, state, task, last, 1) + _linking(town, state, first, beyond, 2)
    if added - _link_after(town, state, task) - _link_after(town, state, last) > allowed:
        return False
    lift(town, state, first, count)
    lay(town, state, task, count - 1, -1)
    state.totals[0].loose = 0
    return True


@step
def _move_loop(
    town: Town,
    state: State,
    rng: Rng,
    task: int,
    other: int,
    count: int,
    prices: Prices,
    allowed: float,
) -> bool:
    """Cut out the loop between two tasks, and drive it from wherever else it touches a route."""
    elements = state.elements
    first, last = elements[task].next, elements[other].prev
    added = _linking(town, state, task, other, 0) + _linking(town, state, last, first, 0)
    added -= _link_after(town, state, task) + _link_after(town, state, last)
    _, load, _ = _run(town, state, first, True, count)
    state.totals[0].scan += 1
    scan, at = state.totals[0].scan, task
    for _ in range(count + 1):
        elements[np.uint32(at)].seen = scan
        at = elements[np.uint32(at)].next

    least, host, opened, tail = allowed, LOOSE, 0, last
    for entry in range(count):
        head = first if entry == 0 else elements[np.uint32(tail)].next
        kept = added - _linking(town, state, tail, head, 0)
        for rank in range(min(6, town.before.shape[1])):
            near = town.before[np.uint32(head), np.uint32(rank)]
            if elements[np.uint32(near)].seen != scan and elements[np.uint32(near)].trip != LOOSE:
                whole = kept + _shifted(state, task, near, load, prices)
                whole += _linking(town, state, near, head, 0) - _link_after(town, state, near)
                whole += _linking(town, state, tail, elements[np.uint32(near)].next, 0)
                if whole < least and randrange(rng, 2):
                    least, host, opened = whole, near, entry
        tail = head
    if host == LOOSE:
        return False
    lift(town, state, first, count)
    if not _free_to_move(town, state, task, host):
        return False
    lay(town, state, host, 0, opened)
    lay(town, state, host, opened, count)
    state.totals[0].loose = 0
    return True


@step
def open_route(town: Town, state: State, rng: Rng, task: int) -> bool:
    """Hand a run of tasks to an empty route. One at a time, none would be worth the drive."""
    head = spare_route(town, state)
    count = 1 + randrange(rng, _run(town, state, task, True, town.tasks)[0])
    return state.elements[head].next == head and _exchange(
        town, state, state.elements[task].prev, count, head, 0, False
    )
