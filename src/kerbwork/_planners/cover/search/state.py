"""Hold one chain's routes, with a log from which a rejected move is undone.

Routes are made of elements: first the tasks, then one head for each route, and then a pool of
unloadings. A route is a doubly linked ring through its head. A trip is opened by a head or by an
unloading, and runs up to the next of either. So an element below `task_count` is a task, and any
other ends the trip before it.

No element stores its way. It stores how much more the route before it, and the route after it,
would cost if it were taken as way 1 and not as way 0. From those two deltas, the cost of a change
under the best ways is found without walking the route.
"""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Ints, StructArray
from kerbwork._planners.cover.search.data import SearchData
from kerbwork._search.kernels import inline

UNASSIGNED = -1
"""The `trip` of an element that is in no route. It also stands for no element, and no site."""
LEFT_OUT = -2
"""The `trip` of a task that the plan leaves unserved."""

# Times are in ticks, and loads in scaled demand.
ELEMENT = np.dtype(
    [
        ("prev", np.int32),
        ("next", np.int32),
        ("site", np.int32),
        ("trip", np.int32),  # the element that opens its trip, or UNASSIGNED, or LEFT_OUT
        ("route", np.int32),  # the head of its route
        (
            "ticks_from_previous",
            np.int32,
        ),  # the least cost to reach it as way 0, less that of `prev`
        ("prefix_delta", np.int32),  # what way 1 adds to the cost of the route up to here
        ("suffix_delta", np.int32),  # what way 1 adds to the cost of the rest of the route
        ("load", np.int64),  # a task's demand; in a trip's opener, the load less the capacity
        ("time", np.int64),  # a task's service; in a head, the route's time less its limit
        ("saved_in_move", np.int64),  # the last move in which it went into the undo log
        ("seen_in_scan", np.int64),  # the last scan that looked at it, or at the gap after it
    ],
    align=True,
)
# These are used where there are hours or breaks: see timetable.py. The first five fields are
# indexed by label, which is the way, plus 2 once the break is over. Times are in ticks.
TIMING = np.dtype(
    [
        ("lateness", np.int64, 4),  # how late the route up to here is, in all
        ("cost", np.int64, 4),  # the cost of the route up to here
        ("time", np.int64, 4),  # the time of day at which the truck leaves this element
        ("previous_way", np.int8, 4),  # the way of the element before
        ("is_break_here", np.int8, 4),  # whether the break is taken just after this element
        ("way_count", np.int8),
        # The next four describe the route's best labels.
        ("best_way", np.int8),
        ("takes_break", np.bool_),  # just after this element; at a route's end, anywhere
        ("departure", np.int64),
        ("latest_arrival", np.int64),  # the last that adds no lateness to the rest of the route
        ("estimated_in_move", np.int64),  # the move that inserted it, in which the next two hold
        ("estimated_departure", np.int64),
        ("estimated_latest_arrival", np.int64),
        ("route_lateness", np.int64),  # in a head
        ("route_surcharge", np.int64),  # in a head: the route's part of the total `surcharge`
    ],
    align=True,
)
TOTALS = np.dtype(
    [
        ("cost", np.int64),  # the ticks of all routes, under their cheapest ways
        ("overload", np.int64),  # the trips' loads beyond their capacities
        ("overtime", np.int64),  # the routes' ticks beyond their shifts' lengths
        ("lateness", np.int64),  # the ticks by which hours, breaks and shifts' ends are missed
        ("surcharge", np.int64),  # the ticks that keeping time adds to the cheapest ways
        ("imbalance", np.int64),  # the routes' ticks beyond `target_ticks`
        ("split_weight", np.int64),  # the weight of the `same_block` pairs in different routes
        ("lost_prizes", np.int64),  # the prizes of the tasks that are left out
        ("target_ticks", np.int64),  # the time that no route should pass, when evening out
        ("move_number", np.int64),
        ("scan_number", np.int64),  # raising it clears every element's `seen_in_scan` mark
        ("saved_count", np.int64),  # the length of the undo log
        ("unassigned_count", np.int64),  # the height of the stack of unassigned tasks
        ("routes_used", np.int64),  # the routes from this number on have never had a task
        ("spare_route", np.int64),  # where the search for an empty route goes on from
    ]
)


class State(NamedTuple):
    """A `State` holds the routes that one chain is working on."""

    elements: StructArray
    """`ELEMENT` records, indexed by [element]."""
    totals: StructArray
    """One `TOTALS` record."""
    saved_records: StructArray
    """The undo log: the elements that this move has changed, as they were before it."""
    saved_elements: Ints
    """The element that each of `saved_records` belongs to."""
    unassigned: Ints
    """A stack of the tasks that are waiting to be put into a route."""
    sort_keys: Ints
    """Scratch space for sorting that stack."""
    active_tasks: Ints
    """The tasks from which moves start: all, unless the chain works on part of a plan."""
    timing: StructArray
    """`TIMING` records, by [element] and then for each route's end. Empty unless `is_timed`."""


def empty_state(
    data: SearchData, demand: Ints, service_ticks: Ints, way_counts: Ints, unloading_count: int
) -> State:
    """Return a state with empty routes, and with every task on the stack of unassigned ones.

    The arrays are indexed by [task]. `unloading_count` is the size of the pool of unloadings.
    """
    heads = data.task_count + np.arange(len(data.routes))
    element_count = heads[-1] + 1 + unloading_count
    elements = np.zeros(element_count, ELEMENT)
    elements["trip"] = UNASSIGNED
    elements["site"] = data.first_depot

    tasks = elements[: data.task_count]
    tasks["site"] = np.arange(data.task_count)
    tasks["load"] = demand
    tasks["time"] = service_ticks

    routes = data.routes
    depots, depot_of_route = np.unique(routes["depot_site"], return_inverse=True)
    ticks_by_depot = np.array([data.distances.between(depot, depot)[0, 0] for depot in depots])
    empty_route_ticks = ticks_by_depot[depot_of_route]
    for field in ("prev", "next", "trip", "route"):
        elements[field][heads] = heads
    elements["site"][heads] = routes["depot_site"]
    elements["ticks_from_previous"][heads] = empty_route_ticks
    elements["load"][heads] = routes["initial_load"] - routes["capacity"]
    elements["time"][heads] = empty_route_ticks - routes["max_ticks"]

    totals = np.zeros(1, TOTALS)
    totals["cost"] = empty_route_ticks.sum()
    totals["overtime"] = elements["time"][heads].clip(0).sum()
    totals["unassigned_count"] = data.task_count

    timing = np.zeros(element_count + len(heads) if data.is_timed else 0, TIMING)
    if data.is_timed:
        timing["way_count"] = 1
        timing["way_count"][: data.task_count] = way_counts
    return State(
        elements=elements,
        totals=totals,
        saved_records=elements.copy(),
        saved_elements=np.zeros(element_count, np.int64),
        unassigned=_first_stack(data),
        sort_keys=np.zeros(element_count, np.int64),
        active_tasks=np.arange(data.task_count),
        timing=timing,
    )


def _first_stack(data: SearchData) -> Ints:
    """Return the tasks in the order for a first plan, which takes them from the end.

    Neighbours stay together, and the pinned and the urgent tasks are taken first. If tasks may be
    left unserved, those with the highest prizes are taken first, and of those the nearest.
    """
    tasks = data.tasks
    if data.allow_unserved:
        return np.lexsort((-tasks["depot_ticks"], tasks["prize"]))
    if data.is_timed:
        return np.lexsort((-data.windows["last_start"][:, -1], tasks["pinned_truck"]))
    return np.argsort(tasks["pinned_truck"], kind="stable")


@inline
def save_for_undo(state: State, element: int) -> None:
    """Put an element into the undo log, once in each move. Call this before changing it."""
    record = state.elements[np.uint32(element)]
    totals = state.totals[0]
    if record.saved_in_move != totals.move_number:
        state.saved_records[np.uint32(totals.saved_count)] = record
        state.saved_elements[np.uint32(totals.saved_count)] = element
        totals.saved_count += 1
        record.saved_in_move = totals.move_number


@inline
def undo(state: State) -> None:
    """Put back the elements that this move has changed. The caller must put back the totals."""
    for entry in range(state.totals[0].saved_count):
        state.elements[np.uint32(state.saved_elements[entry])] = state.saved_records[entry]


@inline
def may_unload_after(data: SearchData, element: int) -> bool:
    """Return True for a task, and for the head of a truck that is underway with a load."""
    route = element - data.task_count
    return bool(route < 0 or (route < len(data.routes) and data.routes[route].initial_load > 0))


@inline
def find_empty_route(data: SearchData, state: State) -> int:
    """Return the head of an empty route, or that of the last route if none is found."""
    totals = state.totals[0]
    while totals.spare_route + 1 < len(data.routes):
        head = data.task_count + totals.spare_route
        if state.elements[head].next == head:
            break
        totals.spare_route += 1
    return data.task_count + totals.spare_route
