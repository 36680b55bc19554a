"""Improve one route by tabu search over 2-opt moves (Pereira, 4.2 and 4.3)."""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._planners.patrol.studies.construction import complete_route
from kerbwork._planners.patrol.studies.data import (
    BEST_COPY,
    BEST_NEIGHBOUR_COPY,
    CURRENT_COPY,
    StudyData,
    StudyState,
)
from kerbwork._planners.patrol.studies.routes import (
    MIN_GAIN,
    follow_path,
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
from kerbwork._search.kernels import inline, kernel, subroutine
from kerbwork._search.kernels.references import by_reference
from kerbwork._search.kernels.rng import Rng, randrange

_NO_MOVE = -1
"""An empty entry of the tabu list."""
_MIN_NODES = 4
"""A route with fewer nodes has no 2-opt move."""
_HASH_MULTIPLIER = 1_000_003
_HASH_MASK = (1 << 42) - 1
_STREET_TOLERANCE_MIN = 0.011
"""This is a little more than `MIN_STREET_MIN`, by which a street's time may have been raised."""


class TabuParams(NamedTuple):
    """`TabuParams` holds the parameters of `hca-tabu`. The defaults are the study's second test."""

    starts: int = 5
    """The number of plans that are built and improved. The best is kept."""
    iterations: int = 20
    """A route's search goes on for more than this many iterations, while it has moves to try."""
    without_gain: int = 10
    """After more iterations than this with no new best, it ends or clears its tabu list."""
    tabu_size: int = 4
    """The number of recent moves that are forbidden."""
    neighbours: int = 100
    """The most random moves that one iteration draws."""


def improve(data: StudyData, state: StudyState, route: int, params: TabuParams, rng: Rng) -> None:
    """Replace the route by the best one that tabu search finds from it.

    Each iteration takes the first neighbour that beats the best route, or else the best one tried.
    """
    if state.length[route]:
        _tabu_search(data, state, route, params, rng, np.full(params.tabu_size, _NO_MOVE))


@kernel
def _tabu_search(
    data: StudyData, state: StudyState, route: int, params: TabuParams, rng: Rng, tabu_list: Ints
) -> None:
    """Run the search on a route that is not empty. `tabu_list` starts full of `_NO_MOVE`."""
    data = by_reference(data)
    state = by_reference(state)
    totals = state.totals[0]
    best_length = save_route(state, route, BEST_COPY)
    best_value = totals.value
    iteration = 0
    since_gain = 0
    # As in Figure 12, the count of iterations is looked at only once the gains have dried up.
    while iteration <= params.iterations or since_gain <= params.without_gain:
        if since_gain > params.without_gain:
            since_gain = 0
            for entry in range(len(tabu_list)):
                tabu_list[entry] = _NO_MOVE
        iteration += 1
        length = save_route(state, route, CURRENT_COPY)
        node_count = _list_route_nodes(data, state, route)
        neighbour_length = 0
        neighbour_value = -np.inf
        neighbour_move = _NO_MOVE
        for _ in range(params.neighbours if node_count >= _MIN_NODES else 0):
            # Draw two different inner positions, and put them in order.
            one = 1 + randrange(rng, node_count - 2)
            other = 1 + randrange(rng, node_count - 3)
            first, last = (one, other + 1) if other >= one else (other, one)
            move = _hash_move(state, first, last)
            if first > length or _is_tabu(move, tabu_list) or not spend_try(state):
                continue
            _reverse_section(data, state, route, first, last, node_count)
            complete_route(data, state, route, 0.0, rng)
            if totals.value > neighbour_value:
                neighbour_length = save_route(state, route, BEST_NEIGHBOUR_COPY)
                neighbour_value = totals.value
                neighbour_move = move
            restore_route(data, state, route, CURRENT_COPY, first, length)
            if neighbour_value > best_value + MIN_GAIN:
                break
        if not neighbour_length:
            break
        restore_route(data, state, route, BEST_NEIGHBOUR_COPY, 0, neighbour_length)
        tabu_list[iteration % len(tabu_list)] = neighbour_move
        since_gain += 1
        if neighbour_value > best_value + MIN_GAIN:
            best_length = save_route(state, route, BEST_COPY)
            best_value = neighbour_value
            since_gain = 0
    restore_route(data, state, route, BEST_COPY, 0, best_length)


@inline
def _hash_move(state: StudyState, first: int, last: int) -> int:
    """Return a hash of the two arcs that reversing from `first` to `last` brings in."""
    digest = 0
    for position in (first - 1, last, first, last + 1):
        digest = (digest * _HASH_MULTIPLIER + state.route_nodes[position]) & _HASH_MASK
    return digest


@inline
def _is_tabu(move: int, tabu_list: Ints) -> bool:
    match_count = 0
    for other in tabu_list:
        match_count += other == move
    return match_count > 0


@subroutine
def _list_route_nodes(data: StudyData, state: StudyState, route: int) -> int:
    """Fill `state.route_nodes` with the route and its walk back to a base, and return the count."""
    count = state.length[route]
    for position in range(count):
        state.route_nodes[position] = state.arcs[route, position].node
    node = -1
    next_node = state.route_nodes[count - 1]
    while next_node != node:
        node = next_node
        for link in data.exits[data.first_exit[node] : data.first_exit[node + 1]]:
            # A street is on the way home if it saves all the time that it takes.
            saved_min = data.to_depot_min[node] - data.to_depot_min[link.node]
            if saved_min > 0 and saved_min >= link.minutes - _STREET_TOLERANCE_MIN:
                next_node = link.node
        if next_node != node:
            state.route_nodes[count] = next_node
            count += 1
    return int(count)


@subroutine
def _reverse_section(
    data: StudyData, state: StudyState, route: int, first: int, last: int, node_count: int
) -> None:
    """Make the 2-opt move that reverses the route's nodes from position `first` to `last`.

    On real streets the two new arcs seldom exist, so the shortest walk stands in for each.
    """
    nodes = state.route_nodes
    path_length = _extend_path_between(data, state, nodes[first - 1], nodes[last], 0)
    for position in range(last - 1, first - 1, -1):
        state.path[path_length] = nodes[position]
        path_length += 1
    path_length = _extend_path_between(data, state, nodes[first], nodes[last + 1], path_length)
    for position in range(last + 2, node_count):
        state.path[path_length] = nodes[position]
        path_length += 1
    truncate_route(data, state, route, first)
    follow_path(data, state, route, path_length)


@subroutine
def _extend_path_between(
    data: StudyData, state: StudyState, origin: int, goal: int, path_length: int
) -> int:
    """Append any shortest walk from `origin` to `goal` to the path, and return its new length."""
    heap_size = begin_search(state, origin, 0.0)
    node, heap_size = settle_next_node(data, state, heap_size)
    while node >= 0 and node != goal:
        node, heap_size = settle_next_node(data, state, heap_size)
    return extend_path_to(state, goal, path_length) if node == goal else path_length
