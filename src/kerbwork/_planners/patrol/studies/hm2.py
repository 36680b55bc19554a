"""Improve a route by HM2 (Gonçalves, 4.1.2.2): cut it at a connector, and rebuild it greedily."""

from kerbwork._planners.patrol.studies.data import CONNECTOR, CURRENT_COPY, StudyData, StudyState
from kerbwork._planners.patrol.studies.routes import (
    MIN_GAIN,
    add_connector,
    add_segments,
    append_candidate,
    can_return_in_time,
    has_room,
    restore_route,
    save_route,
    spend_try,
    truncate_route,
)
from kerbwork._planners.patrol.studies.shortest_walks import (
    begin_search,
    extend_path_to,
    settle_next_node,
)
from kerbwork._search.kernels import kernel, subroutine
from kerbwork._search.kernels.references import by_reference


@kernel
def improve(data: StudyData, state: StudyState, route: int) -> bool:
    """Make the first change that gains value, and return whether there was one."""
    data = by_reference(data)
    state = by_reference(state)
    length = save_route(state, route, CURRENT_COPY)
    old_value = state.totals[0].value
    for position in range(1, length):
        if state.route_copies[CURRENT_COPY, position].kerb == CONNECTOR:
            if not spend_try(state):
                return False
            truncate_route(data, state, route, position)
            while _append_nearest_inspection(data, state, route):
                pass
            if state.totals[0].value > old_value + MIN_GAIN:
                return True
            restore_route(data, state, route, CURRENT_COPY, position, length)
    return False


@subroutine
def _append_nearest_inspection(data: StudyData, state: StudyState, route: int) -> bool:
    """Walk to the nearest node where a segment fits, and take it. Return False if none does."""
    last = state.arcs[route, state.length[route] - 1]
    heap_size = begin_search(state, last.node, last.end_min)
    node, heap_size = settle_next_node(data, state, heap_size)
    while node >= 0 and state.labels[node].arrival_min < data.shifts[route].end_min:
        best = _find_best_segment(data, state, route, node, state.labels[node].arrival_min)
        if best >= 0:
            path_length = extend_path_to(state, node, 0)
            if not has_room(state, route, path_length + 1):
                return False
            # The connectors pass through the next slot, so that the chosen segment is kept.
            spare_slot = best + 1
            for path_node in state.path[:path_length]:
                add_connector(state, spare_slot, path_node, state.labels[path_node].arrival_min)
                append_candidate(data, state, route, spare_slot)
            append_candidate(data, state, route, best)
            return True
        node, heap_size = settle_next_node(data, state, heap_size)
    return False


@subroutine
def _find_best_segment(
    data: StudyData, state: StudyState, route: int, node: int, now_min: float
) -> int:
    """Return the best candidate among the segments from `node`, or -1 if none fits the shift.

    Segments that lead straight to another kerb come first, and among equals the most critical.
    """
    count = add_segments(data, state, route, node, now_min, 0)
    best = -1
    best_merit = (False, 0.0)
    for candidate in range(count):
        arc = state.candidates[candidate]
        if can_return_in_time(data, route, arc.node, arc.end_min):
            leads_to_kerb = False
            extended_count = add_segments(data, state, route, arc.node, arc.end_min, count)
            for following in range(count, extended_count):
                leads_to_kerb |= state.candidates[following].kerb != arc.kerb
            merit = (leads_to_kerb, arc.criticality)
            if merit > best_merit:
                best = candidate
                best_merit = merit
    return best
