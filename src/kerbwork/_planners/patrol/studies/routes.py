"""Extend, shorten, save and restore the routes of the studies' methods.

A route grows one arc at a time: the arcs that could come next are listed in `state.candidates`,
and one of them is appended.
"""

import numpy as np

from kerbwork._planners.patrol.studies.data import CONNECTOR, StudyData, StudyState
from kerbwork._search.kernels import inline, subroutine

MIN_GAIN = 1e-9
"""A smaller gain in value is rounding."""
_HOUR_LIMIT = 48
"""No inspection begins in this hour or later, since enforcement is known for only two days."""
_MAX_HOUR_BIT = 60
"""Masks of hours are cut off here, so that they fit into 64 bits."""
_TOLERANCE_MIN = 1e-4
"""A moment that is this close to the next hour counts as part of it."""


@inline
def spend_try(state: StudyState) -> bool:
    """Count one more change as tried, and return whether the budget allows it.

    If it does not, the method is marked as halted.
    """
    totals = state.totals[0]
    totals.tries_left -= 1
    totals.is_halted |= totals.tries_left < 0
    return not totals.is_halted


@inline
def add_connector(state: StudyState, count: int, node: int, end_min: float) -> int:
    """Put a connector after the first `count` candidates, and return the new count."""
    arc = state.candidates[count]
    arc.node = node
    arc.kerb = CONNECTOR
    arc.end_min = end_min
    arc.criticality = 0.0
    return count + 1


@inline
def _held_hours_mask(hour: int, end_min: float) -> int:
    """Return the mask of an inspection's hour, the next, and any more up to `end_min`."""
    return (2 << min(max(hour + 1, int(end_min // 60)), _MAX_HOUR_BIT)) - (1 << hour)


@subroutine
def add_segments(
    data: StudyData, state: StudyState, route: int, node: int, now_min: float, count: int
) -> int:
    """List the inspections that may start at `node` now, whether or not the shift has time.

    They go after the first `count` candidates. Return the new count.
    """
    hour = int(now_min + _TOLERANCE_MIN) // 60
    if hour >= _HOUR_LIMIT:
        return count
    for index in range(data.first_passage[node], data.first_passage[node + 1]):
        passage = data.passages[index]
        kerb = data.kerbs[passage.kerb]
        kerb_hour = data.kerb_hours[passage.kerb, hour % 24]
        if (
            kerb_hour.value > 0
            and kerb.enforced_hours >> hour & 1
            and data.is_open_to[route, passage.kerb]
        ):
            end_min = max(now_min, 60 * hour) + kerb_hour.duration_min
            if not state.bookings[passage.kerb].held_hours & _held_hours_mask(hour, end_min):
                arc = state.candidates[count]
                arc.node = passage.end_node
                arc.kerb = passage.kerb
                arc.hour = hour
                arc.end_min = end_min
                arc.criticality = kerb_hour.value
                count += 1
    return count


@subroutine
def add_connectors(
    data: StudyData, state: StudyState, node: int, now_min: float, count: int
) -> int:
    """List the streets that leave `node` after the first `count` candidates. Return the count."""
    for index in range(data.first_exit[node], data.first_exit[node + 1]):
        link = data.exits[index]
        count = add_connector(state, count, link.node, now_min + link.minutes)
    return count


@inline
def can_return_in_time(data: StudyData, route: int, node: int, now_min: float) -> bool:
    """Return whether an officer who is at `node` now can reach the depot by the shift's end."""
    return bool(now_min + data.to_depot_min[node] <= data.shifts[route].end_min)


@inline
def has_room(state: StudyState, route: int, arc_count: int) -> bool:
    """Return whether the route's array can hold this many more arcs."""
    return bool(state.length[route] + arc_count <= state.arcs.shape[1])


@subroutine
def _toggle_booking(data: StudyData, state: StudyState, route: int, position: int) -> None:
    """Book an arc's inspection, or cancel it if it is booked, and update the plan's value."""
    arc = state.arcs[route, position]
    if arc.kerb != CONNECTOR:
        bookings = state.bookings[arc.kerb]
        old_value = _kerb_value(data, state, arc.kerb)
        bookings.begun_hours ^= 1 << arc.hour
        bookings.held_hours ^= _held_hours_mask(arc.hour, arc.end_min)
        state.totals[0].value += _kerb_value(data, state, arc.kerb) - old_value


@inline
def _kerb_value(data: StudyData, state: StudyState, kerb: int) -> float:
    """Return the total value of a kerb's inspections, allowing for its recovery between them."""
    total = 0.0
    previous_hour = -np.inf
    hour = 0
    while state.bookings[kerb].begun_hours >> hour:
        if state.bookings[kerb].begun_hours >> hour & 1:
            kerb_hour = data.kerb_hours[kerb, hour % 24]
            total += kerb_hour.value * min(1.0, (hour - previous_hour) / kerb_hour.recovery_h)
            previous_hour = hour
        hour += 1
    return total


@subroutine
def append_candidate(data: StudyData, state: StudyState, route: int, candidate: int) -> None:
    """Append one of the candidates to the route, and book its inspection if it has one."""
    state.arcs[route, state.length[route]] = state.candidates[candidate]
    _toggle_booking(data, state, route, state.length[route])
    state.length[route] += 1


@subroutine
def truncate_route(data: StudyData, state: StudyState, route: int, length: int) -> None:
    """Keep the route's first `length` arcs, and cancel the inspections of the rest."""
    while state.length[route] > length:
        state.length[route] -= 1
        _toggle_booking(data, state, route, state.length[route])


@subroutine
def save_route(state: StudyState, route: int, copy: int) -> int:
    """Save the route in the row `copy` of `state.route_copies`, and return its length."""
    for position in range(state.length[route]):
        state.route_copies[copy, position] = state.arcs[route, position]
    return int(state.length[route])


@subroutine
def restore_route(
    data: StudyData, state: StudyState, route: int, copy: int, first: int, length: int
) -> None:
    """Restore the route from a saved copy of that `length`. They must agree before `first`."""
    truncate_route(data, state, route, first)
    for position in range(first, length):
        state.arcs[route, position] = state.route_copies[copy, position]
        _toggle_booking(data, state, route, position)
    state.length[route] = length


@subroutine
def follow_path(data: StudyData, state: StudyState, route: int, path_length: int) -> None:
    """Extend the route through `state.path` while there is time, inspecting wherever allowed."""
    for node in state.path[:path_length]:
        last = state.arcs[route, state.length[route] - 1]
        count = add_segments(data, state, route, last.node, last.end_min, 0)
        count = add_connectors(data, state, last.node, last.end_min, count)
        best = -1
        for candidate in range(count):
            arc = state.candidates[candidate]
            best_arc = state.candidates[max(best, 0)]
            merit = arc.criticality, -arc.end_min
            is_better = best < 0 or merit > (best_arc.criticality, -best_arc.end_min)
            if (
                arc.node == node
                and is_better
                and can_return_in_time(data, route, node, arc.end_min)
            ):
                best = candidate
        if best >= 0 and has_room(state, route, 1):
            append_candidate(data, state, route, best)
        elif node != last.node:
            return
