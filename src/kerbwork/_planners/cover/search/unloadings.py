"""Move and drop the visits to dump sites. `recreate` also adds such visits, with new trips."""

from kerbwork._planners.cover.search.costs import backward_costs, forward_costs, gap_cost
from kerbwork._planners.cover.search.data import SearchData
from kerbwork._planners.cover.search.edits import (
    add_unloading,
    change_gate,
    drop_unloading,
    insert,
    remove,
)
from kerbwork._planners.cover.search.penalties import Penalties
from kerbwork._planners.cover.search.state import UNASSIGNED, State, may_unload_after
from kerbwork._search.kernels import inline, subroutine
from kerbwork._search.kernels.rng import Rng, randrange

_KEEP_TRIP_ONE_IN = 4
"""One time in so many, a trip is split without first being joined to the one before."""
_BLINK_ONE_IN = 5
"""One time in so many, a better place for an unloading is passed over."""
_INFINITE_TICKS = 1 << 62


@subroutine
def move_unloading(
    data: SearchData, state: State, rng: Rng, task: int, penalties: Penalties
) -> None:
    """Join the task's trip to the one before, most of the time, and split it where that pays."""
    elements = state.elements
    if elements[task].trip != elements[task].route and randrange(rng, _KEEP_TRIP_ONE_IN):
        drop_unloading(data, state, elements[task].trip)
    opener = elements[elements[task].trip]
    route = data.routes[opener.route - data.task_count]
    capacity = route.capacity
    excess = opener.load
    best_cost = penalties.overload * max(excess, 0)
    best_before = UNASSIGNED
    best_gate = UNASSIGNED

    before = opener.next
    load = 0
    if may_unload_after(data, elements[task].trip):
        before = opener.route
        load = route.initial_load
    while elements[before].next < data.task_count:
        earlier = elements[before]
        later = elements[earlier.next]
        if before < data.task_count:
            load += earlier.load
        penalty = penalties.overload * (max(load - capacity, 0) + max(excess - load, 0))
        if penalty < best_cost:
            for gate in range(data.first_gate, data.first_gate + data.gate_count):
                to_gate, _ = forward_costs(data, earlier.site, earlier.prefix_delta, gate)
                from_gate, _ = backward_costs(data, gate, later.site, later.suffix_delta)
                cost = penalty + to_gate
                cost += from_gate - gap_cost(state, earlier.next)
                if cost < best_cost and randrange(rng, _BLINK_ONE_IN):
                    best_cost = cost
                    best_before = before
                    best_gate = gate
        before = earlier.next

    if best_before != UNASSIGNED:
        remove(data, state, elements[best_before].next, data.task_count)
        unloading = add_unloading(data, state, best_before, best_gate)
        host = best_before if unloading == UNASSIGNED else unloading
        insert(data, state, host, 0, state.totals[0].unassigned_count)
        state.totals[0].unassigned_count = 0


@subroutine
def tidy_unloadings(data: SearchData, state: State) -> None:
    """Review the unloadings that this move has touched.

    One that has no task on one side is dropped, and each of the others gets its best gate.
    """
    entry = 0
    while entry < state.totals[0].saved_count:  # The log grows meanwhile.
        element = state.saved_elements[entry]
        record = state.elements[element]
        if element >= data.task_count + len(data.routes) and record.trip != UNASSIGNED:
            if record.next >= data.task_count or not may_unload_after(data, record.prev):
                drop_unloading(data, state, element)
            else:
                _choose_gate(data, state, element)
        entry += 1


@inline
def _choose_gate(data: SearchData, state: State, unloading: int) -> None:
    """Move an unloading to the gate that costs least between its two neighbours."""
    record = state.elements[unloading]
    earlier = state.elements[record.prev]
    later = state.elements[record.next]
    best_ticks = _INFINITE_TICKS
    best_gate = record.site
    for gate in range(data.first_gate, data.first_gate + data.gate_count):
        to_gate, _ = forward_costs(data, earlier.site, earlier.prefix_delta, gate)
        from_gate, _ = backward_costs(data, gate, later.site, later.suffix_delta)
        if to_gate + from_gate < best_ticks:
            best_ticks = to_gate + from_gate
            best_gate = gate
    if best_gate != record.site:
        change_gate(data, state, unloading, best_gate)
