"""Moves that keep long runs of tasks whole, which ruin and recreate could not rebuild."""

import numpy as np

from kerbwork._planners.cover.graph.instance import ANY_TRUCK
from kerbwork._planners.cover.search.data import SearchData
from kerbwork._planners.cover.search.prices import Prices
from kerbwork._planners.cover.search.state import (
    UNASSIGNED,
    State,
    excess_added,
    insert,
    onward,
    remove,
    spare_route,
)
from kerbwork._search.kernels import inline, subroutine
from kerbwork._search.kernels.rng import Rng, randrange

_PARTNERS = 7
_LONGEST_RUN = 300
_LONGEST_SWAP = 16


@subroutine
def rewire(
    data: SearchData, state: State, rng: Rng, task: int, prices: Prices, allowed: float
) -> bool:
    """Have a near task follow this one, unless that looks dearer than `allowed`."""
    elements = state.elements
    other = data.after[task, randrange(rng, min(_PARTNERS, data.after.shape[1]))]
    if other == task or elements[other].prev == task or elements[other].trip < 0:
        return False
    if elements[task].trip != elements[other].trip:
        kind = randrange(rng, 3)
        if kind < 2 and (not data.compact or elements[task].route == elements[other].route):
            return _exchange_tails(data, state, task, other, kind == 1, prices, allowed)
        return _swap_runs(data, state, rng, task, other, prices, allowed)
    at = task
    for count in range(1, _LONGEST_RUN):
        at = elements[np.uint32(at)].next
        if at >= data.tasks:
            break
        if at == other:
            if randrange(rng, 2):
                return _reverse(data, state, task, other, count, allowed)
            return _move_loop(data, state, rng, task, other, count - 1, prices, allowed)
    return False


@inline
def _linking(data: SearchData, state: State, first: int, second: int, turned: int) -> int:
    """The ticks between two elements if they met, above the least that each now costs.

    `turned` is 1 if the second's run is to go backwards, and 2 if the first's is.
    """
    one, other = state.elements[np.uint32(first)], state.elements[np.uint32(second)]
    lead = -one.lag if turned == 2 else one.lead + 0
    lag = -other.lead if turned == 1 else other.lag + 0
    straight, across = onward(data, one.site, lead, other.site)
    return min(straight, across + lag) - min(lead, 0) - min(lag, 0)


@inline
def _link_after(data: SearchData, state: State, element: int) -> int:
    return _linking(data, state, element, state.elements[np.uint32(element)].next, 0)


@inline
def _run(
    data: SearchData, state: State, at: int, forwards: bool, most: int
) -> tuple[int, int, int]:
    """From `at` towards an end of its trip: the count, the load, and the element beyond."""
    count, load = 0, 0
    while at < data.tasks and count < most:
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


@subroutine
def _exchange_tails(
    data: SearchData,
    state: State,
    task: int,
    other: int,
    turned: bool,
    prices: Prices,
    allowed: float,
) -> bool:
    """Exchange the rest of one trip for the rest of another, or for its start backwards."""
    elements = state.elements
    ours, beside = elements[task].next, elements[other].next if turned else elements[other].prev
    if turned:
        added = _linking(data, state, task, other, 1) + _linking(data, state, ours, beside, 2)
    else:
        added = _linking(data, state, task, other, 0) + _linking(data, state, beside, ours, 0)
    added -= _link_after(data, state, task) + _link_after(data, state, other if turned else beside)
    if added > allowed:
        return False
    count, load, _ = _run(data, state, ours, True, data.tasks)
    other_count, other_load, beyond = _run(data, state, other, not turned, data.tasks)
    if added + _shifted(state, task, other, load - other_load, prices) > allowed:
        return False
    first = elements[beyond].next if turned else other
    return _exchange(data, state, task, count, elements[first].prev, other_count, turned)


@subroutine
def _swap_runs(
    data: SearchData, state: State, rng: Rng, task: int, other: int, prices: Prices, allowed: float
) -> bool:
    """Exchange the runs that two trips make between one meeting and the next."""
    elements = state.elements
    beside = elements[other].prev
    added = _linking(data, state, task, other, 0) - _link_after(data, state, task)
    added += _linking(data, state, beside, elements[task].next, 0)
    added -= _link_after(data, state, beside)
    if added > allowed:
        return False
    least, ours, theirs = allowed, 0, 0
    last, load = task, 0
    for count in range(1, _LONGEST_SWAP):
        last = elements[np.uint32(last)].next
        if last >= data.tasks:
            break
        load += elements[np.uint32(last)].load
        kept = added - _link_after(data, state, last)
        other_last, other_load = other, 0
        for other_count in range(1, _LONGEST_SWAP):
            record = elements[np.uint32(other_last)]
            other_load += record.load
            whole = kept + _shifted(state, task, other, load - other_load, prices)
            whole -= _link_after(data, state, other_last)
            if whole < least:
                whole += _linking(data, state, last, record.next, 0)
                whole += _linking(data, state, other_last, elements[np.uint32(last)].next, 0)
                if whole < least and randrange(rng, 4):
                    least, ours, theirs = whole, count, other_count
            other_last = record.next
            if other_last >= data.tasks:
                break
    return ours > 0 and _exchange(data, state, task, ours, beside, theirs, False)


@subroutine
def _exchange(
    data: SearchData, state: State, one: int, count: int, other: int, other_count: int, turned: bool
) -> bool:
    """Of so many tasks after each of two elements, in different trips."""
    remove(data, state, state.elements[one].next, count)
    remove(data, state, state.elements[other].next, other_count)
    end = count + other_count
    if not _free_to_move(data, state, one, other):
        return False
    if turned:
        insert(data, state, one, end - 1, count - 1)
        insert(data, state, other, count - 1, -1)
    else:
        insert(data, state, one, count, end)
        insert(data, state, other, 0, count)
    state.totals[0].unassigned = 0
    return True


@inline
def _free_to_move(data: SearchData, state: State, one: int, other: int) -> bool:
    """Whether the unassigned tasks may pass between the routes of two elements."""
    if not data.alike and state.elements[one].route != state.elements[other].route:
        for entry in range(state.totals[0].unassigned):
            if data.facts[state.unassigned[entry]].pinned != ANY_TRUCK:
                return False
    return True


@subroutine
def _reverse(
    data: SearchData, state: State, task: int, last: int, count: int, allowed: float
) -> bool:
    """Serve the tasks after `task`, up to `last`, in the opposite order."""
    first, beyond = state.elements[task].next, state.elements[last].next
    added = _linking(data, state, task, last, 1) + _linking(data, state, first, beyond, 2)
    if added - _link_after(data, state, task) - _link_after(data, state, last) > allowed:
        return False
    remove(data, state, first, count)
    insert(data, state, task, count - 1, -1)
    state.totals[0].unassigned = 0
    return True


@subroutine
def _move_loop(
    data: SearchData,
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
    added = _linking(data, state, task, other, 0) + _linking(data, state, last, first, 0)
    added -= _link_after(data, state, task) + _link_after(data, state, last)
    _, load, _ = _run(data, state, first, True, count)
    state.totals[0].scan += 1
    scan, at = state.totals[0].scan, task
    for _ in range(count + 1):
        elements[np.uint32(at)].seen = scan
        at = elements[np.uint32(at)].next

    least, host, opened, tail = allowed, UNASSIGNED, 0, last
    for entry in range(count):
        head = first if entry == 0 else elements[np.uint32(tail)].next
        kept = added - _linking(data, state, tail, head, 0)
        for rank in range(min(6, data.before.shape[1])):
            near = data.before[np.uint32(head), np.uint32(rank)]
            if elements[np.uint32(near)].seen != scan and elements[np.uint32(near)].trip >= 0:
                whole = kept + _shifted(state, task, near, load, prices)
                whole += _linking(data, state, near, head, 0) - _link_after(data, state, near)
                whole += _linking(data, state, tail, elements[np.uint32(near)].next, 0)
                if whole < least and randrange(rng, 2):
                    least, host, opened = whole, near, entry
        tail = head
    if host == UNASSIGNED:
        return False
    remove(data, state, first, count)
    if not _free_to_move(data, state, task, host):
        return False
    insert(data, state, host, 0, opened)
    insert(data, state, host, opened, count)
    state.totals[0].unassigned = 0
    return True


@inline
def _swap_trips(data: SearchData, state: State, task: int, other: int) -> bool:
    """Exchange the task's trip for the one that `other` opens, whose truck or gates may suit it."""
    opener = state.elements[task].trip
    if other < 0 or other == opener:
        return False
    count = _run(data, state, state.elements[opener].next, True, data.tasks)[0]
    other_count = _run(data, state, state.elements[other].next, True, data.tasks)[0]
    return _exchange(data, state, opener, count, other, other_count, False)


@subroutine
def open_route(data: SearchData, state: State, rng: Rng, task: int) -> bool:
    """Hand a run of tasks to an empty route. One at a time, none would be worth the drive."""
    if data.gates and randrange(rng, 2):
        other = state.own[randrange(rng, len(state.own))]
        return _swap_trips(data, state, task, state.elements[other].trip)
    head = spare_route(data, state)
    if not data.alike:
        head = data.tasks + randrange(rng, len(data.routes))
        if state.elements[head].next != head or randrange(rng, 4) == 0:
            return _swap_trips(data, state, task, head)
    count = 1 + randrange(rng, _run(data, state, task, True, data.tasks)[0])
    return state.elements[head].next == head and _exchange(
        data, state, state.elements[task].prev, count, head, 0, False
    )
