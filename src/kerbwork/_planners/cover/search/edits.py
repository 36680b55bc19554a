"""Make the few edits from which every move is built, keeping the totals and the undo log true."""

import numpy as np

from kerbwork._planners.cover.search.costs import (
    backward_costs,
    excess_added,
    forward_costs,
    split_weight,
)
from kerbwork._planners.cover.search.data import SearchData
from kerbwork._planners.cover.search.state import LEFT_OUT, UNASSIGNED, State, save_for_undo
from kerbwork._search.kernels import inline, subroutine

_STALE = -(1 << 31)
"""A delta that no element can truly have, so that `_propagate` does not stop at it."""


@subroutine
def remove(data: SearchData, state: State, first: int, count: int) -> int:
    """Move up to `count` tasks of a trip, from `first` on, to the stack of unassigned tasks.

    Return the element that they followed.
    """
    elements = state.elements
    totals = state.totals[0]
    before = elements[np.uint32(first)].prev
    element = first
    load = 0
    ticks = 0
    while count and element < data.task_count:
        save_for_undo(state, element)
        record = elements[np.uint32(element)]
        totals.split_weight -= split_weight(data, state, element, record.route)
        load += record.load
        ticks += record.time + record.ticks_from_previous
        record.trip = UNASSIGNED
        state.unassigned[np.uint32(totals.unassigned_count)] = element
        totals.unassigned_count += 1
        element = record.next
        count -= 1
    _link(state, before, element)
    _propagate(data, state, before, element, -load, -ticks)
    return before


@subroutine
def insert(data: SearchData, state: State, before: int, first_entry: int, stop_entry: int) -> None:
    """Put some tasks from the stack into a route, after the element `before`.

    The entries run from `first_entry`, up or down, to just short of `stop_entry`. The caller must
    take them off the stack.
    """
    elements = state.elements
    totals = state.totals[0]
    preceding = elements[np.uint32(before)]
    after = preceding.next
    previous = before
    load = 0
    ticks = 0
    for entry in range(first_entry, stop_entry, 1 if first_entry <= stop_entry else -1):
        task = state.unassigned[np.uint32(entry)]
        _link(state, previous, task)
        record = elements[np.uint32(task)]
        record.trip = preceding.trip
        record.route = preceding.route
        record.ticks_from_previous = 0
        record.prefix_delta = _STALE
        record.suffix_delta = _STALE
        totals.split_weight += split_weight(data, state, task, preceding.route)
        previous = task
        load += record.load
        ticks += record.time
    _link(state, previous, after)
    _propagate(data, state, before, after, load, ticks)
    totals.routes_used = max(totals.routes_used, preceding.route - data.task_count + 1)


@inline
def leave_out(data: SearchData, state: State, task: int) -> None:
    """Mark a task as unserved. It must have been taken off the stack."""
    save_for_undo(state, task)
    state.elements[task].trip = LEFT_OUT
    state.totals[0].lost_prizes += data.tasks[task].prize


@inline
def readmit(data: SearchData, state: State, task: int) -> None:
    """Put a task that was left out back on the stack."""
    totals = state.totals[0]
    save_for_undo(state, task)
    state.elements[task].trip = UNASSIGNED
    state.unassigned[totals.unassigned_count] = task
    totals.unassigned_count += 1
    totals.lost_prizes -= data.tasks[task].prize


@subroutine
def add_unloading(data: SearchData, state: State, before: int, gate_site: int) -> int:
    """Add an unloading after `before`, which must be the last element of its trip.

    Return the new element, or `UNASSIGNED` if the pool has none left.
    """
    elements = state.elements
    for unloading in range(data.task_count + len(data.routes), len(elements)):
        if elements[unloading].trip == UNASSIGNED:
            after = elements[before].next
            head = elements[before].route
            _link(state, before, unloading)
            _link(state, unloading, after)
            record = elements[unloading]
            record.site = gate_site
            record.trip = unloading
            record.route = head
            record.ticks_from_previous = 0
            record.prefix_delta = _STALE
            record.suffix_delta = _STALE
            record.load = -data.routes[head - data.task_count].capacity
            _propagate(data, state, before, after, 0, 0)
            return unloading
    return UNASSIGNED


@subroutine
def change_gate(data: SearchData, state: State, unloading: int, gate_site: int) -> None:
    """Move an unloading to another gate, at the same place in its route."""
    save_for_undo(state, unloading)
    record = state.elements[unloading]
    record.site = gate_site
    record.prefix_delta = _STALE
    record.suffix_delta = _STALE
    _propagate(data, state, record.prev, record.next, 0, 0)


@subroutine
def drop_unloading(data: SearchData, state: State, unloading: int) -> None:
    """Return an unloading to the pool, so that its trip becomes part of the one before."""
    record = state.elements[unloading]
    totals = state.totals[0]
    stack_height = totals.unassigned_count
    remove(data, state, record.next, data.task_count)
    record.trip = UNASSIGNED
    _link(state, record.prev, record.next)
    _propagate(data, state, record.prev, record.next, 0, -record.ticks_from_previous)
    insert(data, state, record.prev, stack_height, totals.unassigned_count)
    totals.unassigned_count = stack_height


@inline
def _link(state: State, first: int, second: int) -> None:
    save_for_undo(state, first)
    save_for_undo(state, second)
    state.elements[np.uint32(first)].next = second
    state.elements[np.uint32(second)].prev = first


@inline
def _propagate(
    data: SearchData, state: State, first: int, last: int, load_change: int, ticks_change: int
) -> None:
    """Bring the deltas and the totals up to date after an edit between two elements.

    Prefix deltas are passed forwards and suffix deltas backwards, each only while they change.
    `ticks_change` is the service time added, less the service time and the `ticks_from_previous` of
    any elements removed.
    """
    elements = state.elements
    totals = state.totals[0]
    earlier = elements[np.uint32(first)]
    while True:
        save_for_undo(state, earlier.next)
        later = elements[np.uint32(earlier.next)]
        way_0_ticks, way_1_ticks = forward_costs(
            data, earlier.site, earlier.prefix_delta, later.site
        )
        ticks_change += way_0_ticks - later.ticks_from_previous
        later.ticks_from_previous = way_0_ticks
        if later.prefix_delta == way_1_ticks - way_0_ticks:
            break
        later.prefix_delta = way_1_ticks - way_0_ticks
        earlier = later
    later = elements[np.uint32(last)]
    while True:
        earlier = elements[np.uint32(later.prev)]
        way_0_ticks, way_1_ticks = backward_costs(
            data, earlier.site, later.site, later.suffix_delta
        )
        if earlier.suffix_delta == way_1_ticks - way_0_ticks:
            break
        save_for_undo(state, later.prev)
        earlier.suffix_delta = way_1_ticks - way_0_ticks
        later = earlier

    preceding = elements[np.uint32(first)]
    save_for_undo(state, preceding.trip)
    save_for_undo(state, preceding.route)
    trip = elements[np.uint32(preceding.trip)]
    route = elements[np.uint32(preceding.route)]
    totals.cost += ticks_change
    totals.overload += excess_added(trip.load, load_change)
    totals.overtime += excess_added(route.time, ticks_change)
    if data.even_out:
        max_ticks = data.routes[preceding.route - data.task_count].max_ticks
        totals.imbalance += excess_added(route.time + max_ticks - totals.target_ticks, ticks_change)
    trip.load += load_change
    route.time += ticks_change
