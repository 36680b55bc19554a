"""Improve a route by HM1 (Gonçalves, 4.1.2.1), which replaces an arc of the last hour by two."""

from kerbwork._planners.patrol.studies.data import CURRENT_COPY, StudyData, StudyState
from kerbwork._planners.patrol.studies.routes import (
    MIN_GAIN,
    follow_path,
    restore_route,
    save_route,
    spend_try,
    truncate_route,
)
from kerbwork._search.kernels import inline, kernel
from kerbwork._search.kernels.references import by_reference


@kernel
def improve(data: StudyData, state: StudyState, route: int) -> bool:
    """Make the first change that gains value, and return whether there was one."""
    data = by_reference(data)
    state = by_reference(state)
    length = save_route(state, route, CURRENT_COPY)
    old_value = state.totals[0].value
    for position in range(1, length):
        previous = state.route_copies[CURRENT_COPY, position - 1]
        replaced = state.route_copies[CURRENT_COPY, position]
        if previous.end_min < 60 * data.shifts[route].last_hour:
            continue
        for index in range(data.first_exit[previous.node], data.first_exit[previous.node + 1]):
            via = data.exits[index].node
            if via in (previous.node, replaced.node) or not _are_adjacent(data, via, replaced.node):
                continue
            if not spend_try(state):
                return False
            state.path[0] = via
            for later in range(position, length):
                state.path[1 + later - position] = state.route_copies[CURRENT_COPY, later].node
            truncate_route(data, state, route, position)
            follow_path(data, state, route, 1 + length - position)
            if state.totals[0].value > old_value + MIN_GAIN:
                return True
            restore_route(data, state, route, CURRENT_COPY, position, length)
    return False


@inline
def _are_adjacent(data: StudyData, node: int, other: int) -> bool:
    """Return whether a street joins the two nodes."""
    street_count = 0
    for index in range(data.first_exit[node], data.first_exit[node + 1]):
        street_count += data.exits[index].node == other
    return street_count > 0
