"""One chain's routes, and the few edits from which every move is made.

Elements are the tasks, then one head for each route, then a pool of unloadings. A route is a ring
through its head. A trip is opened by a head or an unloading, and runs up to the next of either.
"""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Ints, StructArray
from kerbwork._planners.cover.search.data import SearchData
from kerbwork._planners.cover.search.distances import distance
from kerbwork._search.kernels import inline, subroutine

UNASSIGNED, LEFT_OUT = -1, -2
_STALE = -(1 << 31)

ELEMENT = np.dtype(
    [
        ("prev", np.int32),
        ("next", np.int32),
        ("site", np.int32),
        ("trip", np.int32),  # the element that opens it, UNASSIGNED or LEFT_OUT
        ("route", np.int32),  # its head
        ("ticks", np.int32),  # what the best way to take it as way 0 adds to that of `prev`
        ("lead", np.int32),  # how much dearer the route up to here is if it is taken as way 1
        ("lag", np.int32),  # and how much dearer the rest is
        ("load", np.int64),  # a task's demand; in a trip's opener, the load less the capacity
        ("time", np.int64),  # a task's service; in a head, the route's time less its limit
        ("touched", np.int64),  # the move in which it was last saved
        ("seen", np.int64),  # the last scan that looked at the gap after it
    ],
    align=True,
)
# Where there are hours or breaks: see timetable.py. A label is 2 × whether the break is over + way.
TIMING = np.dtype(
    [
        ("late", np.int64, 4),  # [label]: the ticks by which the route up to here is too late
        ("cost", np.int64, 4),
        ("time", np.int64, 4),  # when it leaves
        ("came", np.int8, 4),  # the way of the element before
        ("rested", np.int8, 4),  # whether the break has been taken right here
        ("ways", np.int8),  # how many it has
        ("way", np.int8),  # from here on, all is of the route's best labels
        ("rests", np.bool_),
        ("leaves", np.int64),
        ("latest", np.int64),  # the last arrival that makes the rest of the route no later
        ("guessed", np.int64),  # the move that put it where the next two are guesses for
        ("guessed_leaves", np.int64),
        ("guessed_latest", np.int64),
        ("route_late", np.int64),  # in a head
        ("surcharge", np.int64),  # in a head: what keeping time adds to the cheapest ways
    ],
    align=True,
)
TOTALS = np.dtype(
    [
        (name, np.int64)
        for names in (
            "cost overload overtime late surcharge uneven apart forgone",
            "target move scan saved unassigned used spare",
        )
        for name in names.split()
    ]
)


class State(NamedTuple):
    elements: StructArray
    totals: StructArray
    """One record. Routes from number `used` on have never had a task."""
    saved: StructArray
    """Elements as they were before this move."""
    saved_at: Ints
    unassigned: Ints
    """A stack of the tasks that are in no route."""
    keys: Ints
    own: Ints
    """The tasks that it works on: all, unless it is one of a team."""
    timing: StructArray
    """[element], and then one for the end of each route. Empty unless the data is `timed`."""


def empty_state(
    data: SearchData, demand: Ints, service: Ints, ways: Ints, unloadings: int
) -> State:
    """With every task unassigned: neighbours together, and the pinned and urgent ones on top."""
    heads = data.tasks + np.arange(len(data.routes))
    size = heads[-1] + 1 + unloadings
    elements = np.zeros(size, ELEMENT)
    tasks = elements[: data.tasks]
    elements["trip"], elements["site"] = UNASSIGNED, data.depot
    tasks["site"], tasks["load"], tasks["time"] = np.arange(data.tasks), demand, service
    for field in ("prev", "next", "trip", "route"):
        elements[field][heads] = heads
    routes, totals = data.routes, np.zeros(1, TOTALS)
    yards, which = np.unique(routes["site"], return_inverse=True)
    way_home = np.array([data.distances.between(yard, yard)[0, 0] for yard in yards])[which]
    elements["site"][heads], elements["ticks"][heads] = routes["site"], way_home
    elements["load"][heads] = routes["aboard"] - routes["capacity"]
    elements["time"][heads] = way_home - routes["limit"]
    totals["cost"], totals["overtime"] = way_home.sum(), elements["time"][heads].clip(0).sum()
    totals["unassigned"] = data.tasks
    spare = np.zeros(size, np.int64)
    timing = np.zeros(size + len(heads) if data.timed else 0, TIMING)
    unassigned = np.argsort(data.facts["pinned"], kind="stable")
    if data.timed:
        timing["ways"], timing["ways"][: data.tasks] = 1, ways
        unassigned = np.lexsort((-data.windows["last_start"][:, -1], data.facts["pinned"]))
    if data.short:
        unassigned = np.lexsort((-data.facts["remoteness"], data.facts["worth"]))
    own = np.arange(data.tasks)
    return State(elements, totals, elements.copy(), spare, unassigned, spare.copy(), own, timing)


@inline
def touch(state: State, element: int) -> None:
    """Call this before changing an element."""
    record, totals = state.elements[np.uint32(element)], state.totals[0]
    if record.touched != totals.move:
        state.saved[np.uint32(totals.saved)] = record
        state.saved_at[np.uint32(totals.saved)] = element
        totals.saved += 1
        record.touched = totals.move


@inline
def undo(state: State) -> None:
    """Put back the elements. The caller knows the totals."""
    for entry in range(state.totals[0].saved):
        state.elements[np.uint32(state.saved_at[entry])] = state.saved[entry]


@inline
def onward(data: SearchData, origin: int, lead: int, goal: int) -> tuple[int, int]:
    """The least ticks to take the site `goal` each way, after `origin` with that lead."""
    same, across, back, both = distance(data.distances, origin, goal)
    return min(same, lead + back), min(across, lead + both)


@inline
def backward(data: SearchData, origin: int, goal: int, lag: int) -> tuple[int, int]:
    """The least ticks that follow the site `origin`, taken each way, before `goal`."""
    same, across, back, both = distance(data.distances, origin, goal)
    return min(same, across + lag), min(back, both + lag)


@inline
def bridged(state: State, element: int) -> int:
    """What the gap before an element costs now, to set against `onward` plus `backward`."""
    record = state.elements[np.uint32(element)]
    return record.ticks + min(0, record.lead + record.lag)


@subroutine
def remove(data: SearchData, state: State, first: int, count: int) -> int:
    """Unassign up to `count` tasks of a trip, from `first` on. Returns what they followed."""
    elements, totals = state.elements, state.totals[0]
    before, at, load, time = elements[np.uint32(first)].prev, first, 0, 0
    while count and at < data.tasks:
        touch(state, at)
        task = elements[np.uint32(at)]
        totals.apart -= kin_outside(data, state, at, task.route)
        load, time, task.trip = load + task.load, time + task.time + task.ticks, UNASSIGNED
        state.unassigned[np.uint32(totals.unassigned)] = at
        totals.unassigned += 1
        at, count = task.next, count - 1
    _join(state, before, at)
    _propagate(data, state, before, at, -load, -time)
    return before


@subroutine
def insert(data: SearchData, state: State, before: int, first: int, stop: int) -> None:
    """Put unassigned tasks after `before`: from `first`, up or down, to just short of `stop`."""
    elements = state.elements
    host = elements[np.uint32(before)]
    following, at, load, time = host.next, before, 0, 0
    for entry in range(first, stop, 1 if first <= stop else -1):
        number = state.unassigned[np.uint32(entry)]
        _join(state, at, number)
        task = elements[np.uint32(number)]
        task.trip, task.route = host.trip, host.route
        task.ticks, task.lead, task.lag = 0, _STALE, _STALE
        state.totals[0].apart += kin_outside(data, state, number, host.route)
        at, load, time = number, load + task.load, time + task.time
    _join(state, at, following)
    _propagate(data, state, before, following, load, time)
    state.totals[0].used = max(state.totals[0].used, host.route - data.tasks + 1)


@inline
def leave_out(data: SearchData, state: State, task: int) -> None:
    """It has been taken off the stack."""
    touch(state, task)
    state.elements[task].trip = LEFT_OUT
    state.totals[0].forgone += data.facts[task].worth


@inline
def take_up(data: SearchData, state: State, task: int) -> None:
    """Put a task that was left out on the stack."""
    totals = state.totals[0]
    touch(state, task)
    state.elements[task].trip, state.unassigned[totals.unassigned] = UNASSIGNED, task
    totals.unassigned += 1
    totals.forgone -= data.facts[task].worth


@subroutine
def add_unloading(data: SearchData, state: State, before: int, site: int) -> int:
    """After the last element of a trip. Returns it, or `UNASSIGNED` if the pool has none left."""
    elements = state.elements
    for number in range(data.tasks + len(data.routes), len(elements)):
        if elements[number].trip == UNASSIGNED:
            following, route = elements[before].next, elements[before].route
            _join(state, before, number)
            _join(state, number, following)
            added = elements[number]
            added.site, added.trip, added.route = site, number, route
            added.ticks, added.lead, added.lag = 0, _STALE, _STALE
            added.load = -data.routes[route - data.tasks].capacity
            _propagate(data, state, before, following, 0, 0)
            return number
    return UNASSIGNED


@subroutine
def change_gate(data: SearchData, state: State, unloading: int, site: int) -> None:
    touch(state, unloading)
    record = state.elements[unloading]
    record.site, record.lead, record.lag = site, _STALE, _STALE
    _propagate(data, state, record.prev, record.next, 0, 0)


@subroutine
def drop_unloading(data: SearchData, state: State, unloading: int) -> None:
    """Its trip becomes part of the one before."""
    record, totals = state.elements[unloading], state.totals[0]
    mark = totals.unassigned
    remove(data, state, record.next, data.tasks)
    record.trip = UNASSIGNED
    _join(state, record.prev, record.next)
    _propagate(data, state, record.prev, record.next, 0, -record.ticks)
    insert(data, state, record.prev, mark, totals.unassigned)
    totals.unassigned = mark


@inline
def kin_outside(data: SearchData, state: State, task: int, head: int) -> int:
    """The weight of the task's kin that are in other routes than this."""
    weight = 0
    for rank in range(data.kin.shape[1] if data.has_kin else 0):
        kin = data.kin[np.uint32(task), rank]
        other = state.elements[np.uint32(kin.task)]
        weight += kin.weight * ((other.trip >= 0) & (other.route != head))
    return weight


@inline
def has_a_load(data: SearchData, element: int) -> bool:
    """Whether an unloading may follow it: a task, or the head of a truck that is underway."""
    route = element - data.tasks
    return bool(route < 0 or (route < len(data.routes) and data.routes[route].aboard > 0))


@inline
def spare_route(data: SearchData, state: State) -> int:
    """The head of an empty route, or failing that of the last."""
    totals = state.totals[0]
    while totals.spare + 1 < len(data.routes):
        if state.elements[data.tasks + totals.spare].next == data.tasks + totals.spare:
            break
        totals.spare += 1
    return data.tasks + totals.spare


@inline
def _join(state: State, first: int, second: int) -> None:
    touch(state, first)
    touch(state, second)
    state.elements[np.uint32(first)].next = second
    state.elements[np.uint32(second)].prev = first


@inline
def _propagate(data: SearchData, state: State, first: int, last: int, load: int, time: int) -> None:
    """Count what has changed between two elements. It spreads only while leads or lags change."""
    elements, totals = state.elements, state.totals[0]
    here = elements[np.uint32(first)]
    while True:
        touch(state, here.next)
        there = elements[np.uint32(here.next)]
        one, other = onward(data, here.site, here.lead, there.site)
        time += one - there.ticks
        there.ticks = one
        if there.lead == other - one:
            break
        there.lead, here = other - one, there
    there = elements[np.uint32(last)]
    while True:
        here = elements[np.uint32(there.prev)]
        one, other = backward(data, here.site, there.site, there.lag)
        if here.lag == other - one:
            break
        touch(state, there.prev)
        here.lag, there = other - one, here

    host = elements[np.uint32(first)]
    touch(state, host.trip)
    touch(state, host.route)
    trip, route = elements[np.uint32(host.trip)], elements[np.uint32(host.route)]
    totals.cost += time
    totals.overload += excess_added(trip.load, load)
    totals.overtime += excess_added(route.time, time)
    if data.even_out:
        limit = data.routes[host.route - data.tasks].limit
        totals.uneven += excess_added(route.time + limit - totals.target, time)
    trip.load += load
    route.time += time


@inline
def excess_added(excess: int, more: int) -> int:
    return max(excess + more, 0) - max(excess, 0)
