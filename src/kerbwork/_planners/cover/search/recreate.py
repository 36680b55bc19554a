"""Recreate a ruined plan, by putting each unassigned task back where it adds least."""

import numpy as np

from kerbwork._planners.cover.graph.instance import ANY_TRUCK
from kerbwork._planners.cover.search.costs import (
    backward_costs,
    excess_added,
    forward_costs,
    gap_cost,
    split_weight,
)
from kerbwork._planners.cover.search.data import SearchData
from kerbwork._planners.cover.search.edits import add_unloading, insert, leave_out, remove
from kerbwork._planners.cover.search.penalties import Penalties, penalised_cost
from kerbwork._planners.cover.search.state import (
    UNASSIGNED,
    State,
    find_empty_route,
    may_unload_after,
)
from kerbwork._planners.cover.search.timetable import (
    estimate_times,
    lateness_added,
    retime,
    time_changed_routes,
)
from kerbwork._planners.cover.search.unloadings import tidy_unloadings
from kerbwork._search.kernels import inline, subroutine
from kerbwork._search.kernels.rng import Rng, randrange, uniform

_NEIGHBOURS_TRIED = 9
"""How many of a task's predecessors, and of its successors, it is tried beside."""
_GAPS_FROM_EACH_END = 2
"""How many gaps are tried at the start of a route, and at its end."""
_TIMED_GAPS_FROM_EACH_END = 4
"""How many gaps are tried at each end of a route if there are hours or breaks."""
_BLINK_CHANCE = 0.01
"""The chance that a better gap beside a neighbour is passed over."""
_MAX_ROUTES_SCANNED = 48
"""The most routes whose ends are tried, unless the task is pinned or this is a first plan."""
_GOOD_DETOUR = 1.5
"""Once a detour of at most this many times the spacing is found, no route's ends are tried."""
_NO_ROOM = np.inf
"""The cost of a gap whose truck may not take the task, or whose trip is too full for it."""
_INFINITE_TICKS = 1 << 62

# One draw below `_ORDER_DRAWS` chooses the order of insertion, by the first limit that it is below.
# The last draw takes the tasks nearest to a depot first.
_RANDOM_ORDER_BELOW = 4
_HEAVIEST_FIRST_BELOW = 8
_FURTHEST_FIRST_BELOW = 10
_ORDER_DRAWS = 11


@subroutine
def recreate(
    data: SearchData, state: State, rng: Rng, penalties: Penalties, max_cost: float
) -> bool:
    """Insert all unassigned tasks. Return False as soon as the cost must end above `max_cost`.

    An infinite `max_cost` builds a first plan: the stack keeps its order, and all routes are tried.
    """
    totals = state.totals[0]
    retime_each_edit = bool(data.retime_each_edit) or max_cost == np.inf
    if max_cost < np.inf:
        _sort_unassigned(data, state, rng)
    if data.is_timed and retime_each_edit:
        time_changed_routes(data, state, True)
    # Even a task that lies on a truck's way adds its service, less the time to deadhead along it.
    unavoidable_ticks = 0
    for entry in range(totals.unassigned_count):
        task = state.unassigned[entry]
        unavoidable_ticks += state.elements[task].time - data.tasks[task].deadhead_ticks
    while totals.unassigned_count:
        slack = max_cost - penalised_cost(state, penalties) - unavoidable_ticks
        if slack < 0:
            return False
        totals.unassigned_count -= 1
        task = state.unassigned[totals.unassigned_count]
        unavoidable_ticks -= state.elements[task].time - data.tasks[task].deadhead_ticks
        before = _choose_gap(data, state, rng, task, penalties, slack)
        if before != UNASSIGNED:
            insert(data, state, before, totals.unassigned_count, totals.unassigned_count + 1)
            if data.is_timed and retime_each_edit:
                retime(data, state, state.elements[task].route)
            elif data.is_timed:
                estimate_times(data, state, task)
        if data.allow_unserved and (before == UNASSIGNED or totals.lateness):
            _give_up_task(data, state, task)
        elif before == UNASSIGNED:
            return False
    return True


@subroutine
def _give_up_task(data: SearchData, state: State, task: int) -> None:
    """Leave out a task that fits nowhere, or that has just made its route late."""
    if state.elements[task].trip >= 0:
        remove(data, state, task, 1)
        state.totals[0].unassigned_count -= 1
        tidy_unloadings(data, state)
        retime(data, state, state.elements[task].route)
    leave_out(data, state, task)


@inline
def _sort_unassigned(data: SearchData, state: State, rng: Rng) -> None:
    """Shuffle the stack, and perhaps sort it to take the heaviest, furthest or nearest first.

    If tasks may be left unserved, their prizes stand in for their demands.
    """
    stack = state.unassigned
    keys = state.sort_keys
    count = state.totals[0].unassigned_count
    draw = randrange(rng, _ORDER_DRAWS)
    for entry in range(count):
        other_entry = randrange(rng, entry + 1)
        stack[entry], stack[other_entry] = stack[other_entry], stack[entry]
    if draw < _RANDOM_ORDER_BELOW:
        return
    for entry in range(count):  # An insertion sort, which puts the highest key on top.
        task = stack[entry]
        if draw < _HEAVIEST_FIRST_BELOW:
            key = data.tasks[task].prize if data.allow_unserved else state.elements[task].load
        elif draw < _FURTHEST_FIRST_BELOW:
            key = data.tasks[task].depot_ticks
        else:
            key = -data.tasks[task].depot_ticks
        position = entry
        while position and keys[position - 1] > key:
            stack[position] = stack[position - 1]
            keys[position] = keys[position - 1]
            position -= 1
        stack[position] = task
        keys[position] = key


@inline
def _choose_gap(
    data: SearchData, state: State, rng: Rng, task: int, penalties: Penalties, slack: float
) -> int:
    """Return the element after which to insert a task, trying the gaps beside its neighbours first.

    `UNASSIGNED` means that every gap tried costs over `slack` more than one on a truck's way would.
    """
    elements = state.elements
    state.totals[0].scan_number += 1
    on_the_way_cost = -data.tasks[np.uint32(task)].deadhead_ticks
    best_cost = on_the_way_cost + slack + 1
    best_before = UNASSIGNED
    if data.allow_unserved:
        best_cost = min(best_cost, penalties.lost_prize * data.tasks[task].prize)
    for rank in range(min(_NEIGHBOURS_TRIED, data.predecessors.shape[1])):
        for is_successor in range(2):
            neighbours = data.successors if is_successor else data.predecessors
            neighbour = neighbours[np.uint32(task), np.uint32(rank)]
            record = elements[np.uint32(neighbour)]
            if record.trip >= 0:
                before = record.prev if is_successor else neighbour
                cost = _insertion_cost(data, state, task, before, penalties, best_cost)
                if cost < best_cost and (best_before == UNASSIGNED or uniform(rng) > _BLINK_CHANCE):
                    best_cost = cost
                    best_before = before
                    if best_cost <= on_the_way_cost:
                        return best_before
    good_cost = on_the_way_cost + _GOOD_DETOUR * data.spacing_ticks
    if best_before != UNASSIGNED and best_cost <= good_cost:
        return best_before
    is_first_plan = slack == np.inf
    return _try_route_ends(data, state, rng, task, penalties, best_cost, best_before, is_first_plan)


@inline
def _try_route_ends(
    data: SearchData,
    state: State,
    rng: Rng,
    task: int,
    penalties: Penalties,
    best_cost: float,
    best_before: int,
    is_first_plan: bool,
) -> int:
    """Return a better element to follow near either end of a route, or else `best_before`.

    An empty route is tried too, and so is a new trip. If that wins, its unloading is added here.
    """
    elements = state.elements
    route_count = state.totals[0].routes_used if data.is_homogeneous else len(data.routes)
    must_scan_all = is_first_plan or data.tasks[task].pinned_truck != ANY_TRUCK
    scan_count = route_count if must_scan_all else min(route_count, _MAX_ROUTES_SCANNED)
    route = randrange(rng, route_count) if scan_count < route_count else 0
    best_gate = UNASSIGNED
    gap_count = _GAPS_FROM_EACH_END
    if data.is_timed:
        gap_count = data.task_count if is_first_plan else _TIMED_GAPS_FROM_EACH_END
    for scanned in range(scan_count + 1):
        head = data.task_count + route if scanned < scan_count else find_empty_route(data, state)
        route = route + 1 if route + 1 < route_count else 0
        last = elements[np.uint32(head)].prev
        for is_from_end in range(2):
            before = last if is_from_end else head
            for _ in range(gap_count):
                cost = _insertion_cost(data, state, task, before, penalties, best_cost)
                if cost < best_cost:
                    best_cost = cost
                    best_before = before
                    best_gate = UNASSIGNED
                host = elements[np.uint32(before)]
                before = host.prev if is_from_end else host.next
                if before == head or cost == _NO_ROOM:
                    break
            if cost == _NO_ROOM and not data.gate_count:  # The other end is in the same trip.
                break
        if data.gate_count and may_unload_after(data, last) and _may_serve(data, task, head):
            gate, cost = _new_trip_cost(data, state, task, last, penalties)
            if cost < best_cost:
                best_cost = cost
                best_before = last
                best_gate = gate
    if best_gate == UNASSIGNED:
        return best_before
    unloading = add_unloading(data, state, best_before, best_gate)
    return best_before if unloading == UNASSIGNED else unloading


@inline
def _may_serve(data: SearchData, task: int, head: int) -> bool:
    pinned_truck = data.tasks[np.uint32(task)].pinned_truck
    return pinned_truck == ANY_TRUCK or pinned_truck == data.routes[head - data.task_count].truck


@inline
def _insertion_cost(
    data: SearchData, state: State, task: int, before: int, penalties: Penalties, best_cost: float
) -> float:
    """Return the detour and the penalties of putting a task after `before`, in ticks.

    If the gap cannot beat `best_cost`, the figure may be any that is no less than that.
    """
    elements = state.elements
    scan_number = state.totals[0].scan_number
    host = elements[np.uint32(before)]
    overload = excess_added(elements[np.uint32(host.trip)].load, elements[np.uint32(task)].load)
    penalty = penalties.overload * overload
    min_cost = penalty - data.tasks[np.uint32(task)].deadhead_ticks
    if min_cost >= best_cost or not _may_serve(data, task, host.route):
        return _NO_ROOM
    if host.seen_in_scan == scan_number:
        return best_cost
    host.seen_in_scan = scan_number
    after = elements[np.uint32(host.next)]
    to_way_0, to_way_1 = forward_costs(data, host.site, host.prefix_delta, task)
    from_way_0, from_way_1 = backward_costs(data, task, after.site, after.suffix_delta)
    detour = min(to_way_0 + from_way_0, to_way_1 + from_way_1) - gap_cost(state, host.next)
    cost = penalty + _penalised_detour(data, state, task, host.route, detour, penalties)
    if data.is_timed and cost < best_cost:
        cost += penalties.overtime * lateness_added(data, state, task, before)
    return cost


@inline
def _penalised_detour(
    data: SearchData, state: State, task: int, head: int, detour: int, penalties: Penalties
) -> float:
    """Return a detour with its penalties for overtime, imbalance and split blocks, in ticks."""
    excess_ticks = state.elements[np.uint32(head)].time
    added_ticks = detour + state.elements[np.uint32(task)].time
    cost = detour + penalties.overtime * excess_added(excess_ticks, added_ticks)
    if data.even_out:
        excess_ticks += data.routes[head - data.task_count].max_ticks - state.totals[0].target_ticks
        cost += penalties.imbalance * excess_added(excess_ticks, added_ticks)
    if data.has_same_block:
        cost += penalties.split_weight * split_weight(data, state, task, head)
    return cost


@subroutine
def _new_trip_cost(
    data: SearchData, state: State, task: int, last: int, penalties: Penalties
) -> tuple[int, float]:
    """Return the best gate and the cost if a route unloads after `last` and then serves a task."""
    host = state.elements[last]
    from_way_0, from_way_1 = backward_costs(data, task, state.elements[host.route].site, 0)
    best_ticks = _INFINITE_TICKS
    best_gate = UNASSIGNED
    for gate in range(data.first_gate, data.first_gate + data.gate_count):
        to_way_0, to_way_1 = forward_costs(data, gate, 0, task)
        to_gate, _ = forward_costs(data, host.site, host.prefix_delta, gate)
        ticks = to_gate + min(to_way_0 + from_way_0, to_way_1 + from_way_1)
        if ticks < best_ticks:
            best_ticks = ticks
            best_gate = gate
    capacity = data.routes[host.route - data.task_count].capacity
    overload = max(state.elements[task].load - capacity, 0)
    detour = best_ticks - gap_cost(state, host.next)
    cost = _penalised_detour(data, state, task, host.route, detour, penalties)
    if data.is_timed:
        cost += penalties.overtime * lateness_added(data, state, task, last)
    return best_gate, penalties.overload * overload + cost
