"""Tabu search over 2-opt (Pereira, 4.2 and 4.3), on one route."""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._planners.patrol.studies.construction import walk_on
from kerbwork._planners.patrol.studies.data import Day, Ground
from kerbwork._planners.patrol.studies.day import (
    GAIN,
    add_way_found,
    begin_search,
    copy_route,
    cut,
    follow,
    may_try,
    put_back,
    search_on,
)
from kerbwork._search.kernels import inline, kernel, subroutine
from kerbwork._search.kernels.references import by_reference
from kerbwork._search.kernels.rng import Rng, randrange

_PRESENT, _BEST_TRIED, _BEST = 0, 1, 2  # the copies of a route
_WALKED = 1  # the list of its nodes


class Parameters(NamedTuple):
    """Those of the study's second test."""

    starts: int = 5
    iterations: int = 20
    without_gain: int = 10
    tabu_size: int = 4
    neighbours: int = 100


def improve(ground: Ground, day: Day, route: int, parameters: Parameters, rng: Rng) -> None:
    """Each step takes the first neighbour that beats the best route, or else the best one tried."""
    if day.length[route]:
        _search(ground, day, route, parameters, rng, np.full(parameters.tabu_size, -1))


@kernel
def _search(
    ground: Ground, day: Day, route: int, parameters: Parameters, rng: Rng, tabu: Ints
) -> None:
    ground, day = by_reference(ground), by_reference(day)
    totals = day.totals[0]
    best_length, best_value, stale = copy_route(day, route, _BEST), totals.value, 0
    iteration = 0
    # As in Figure 12, the count of iterations is looked at only once the gains have dried up.
    while iteration <= parameters.iterations or stale <= parameters.without_gain:
        if stale > parameters.without_gain:
            stale = 0
            for entry in range(len(tabu)):
                tabu[entry] = -1
        iteration += 1
        length, count = copy_route(day, route, _PRESENT), _list_nodes(ground, day, route)
        tried_length, tried_value, tried_move = 0, -np.inf, -1
        for _ in range(parameters.neighbours if count >= 4 else 0):
            one, other = 1 + randrange(rng, count - 2), 1 + randrange(rng, count - 3)
            first, last = (one, other + 1) if other >= one else (other, one)
            move = _named(day, first, last)
            if first > length or _is_among(move, tabu) or not may_try(day):
                continue
            _turn_round(ground, day, route, first, last, count)
            walk_on(ground, day, route, 0.0, rng)
            if totals.value > tried_value:
                tried_length = copy_route(day, route, _BEST_TRIED)
                tried_value, tried_move = totals.value, move
            put_back(ground, day, route, _PRESENT, first, length)
            if tried_value > best_value + GAIN:
                break
        if not tried_length:
            break
        put_back(ground, day, route, _BEST_TRIED, 0, tried_length)
        tabu[iteration % len(tabu)], stale = tried_move, stale + 1
        if tried_value > best_value + GAIN:
            best_length, best_value, stale = copy_route(day, route, _BEST), tried_value, 0
    put_back(ground, day, route, _BEST, 0, best_length)


@inline
def _named(day: Day, first: int, last: int) -> int:
    """A number for the two arcs that the move brings in."""
    name = 0
    for position in (first - 1, last, first, last + 1):
        name = (name * 1_000_003 + day.nodes[_WALKED, position]) & (1 << 42) - 1
    return name


@inline
def _is_among(move: int, tabu: Ints) -> bool:
    times = 0
    for other in tabu:
        times += other == move
    return times > 0


@subroutine
def _list_nodes(ground: Ground, day: Day, route: int) -> int:
    """Those of the route and of its walk back to a base. Returns how many."""
    count = day.length[route]
    for position in range(count):
        day.nodes[_WALKED, position] = day.arcs[route, position].node
    node, nearer = -1, day.nodes[_WALKED, count - 1]
    while nearer != node:
        node = nearer
        for link in ground.exits[ground.first_exit[node] : ground.first_exit[node + 1]]:
            saved = ground.home[node] - ground.home[link.node]
            nearer = link.node if saved > 0 and saved >= link.minutes - 0.011 else nearer
        day.nodes[_WALKED, count] = nearer
        count += nearer != node
    return int(count)


@subroutine
def _turn_round(ground: Ground, day: Day, route: int, first: int, last: int, count: int) -> None:
    """On real streets the two new arcs seldom exist, so the shortest walk stands in."""
    walked = day.nodes[_WALKED]
    at = _add_way(ground, day, walked[first - 1], walked[last], 0)
    for position in range(last - 1, first - 1, -1):
        day.nodes[0, at], at = walked[position], at + 1
    at = _add_way(ground, day, walked[first], walked[last + 1], at)
    for position in range(last + 2, count):
        day.nodes[0, at], at = walked[position], at + 1
    cut(ground, day, route, first)
    follow(ground, day, route, at)


@subroutine
def _add_way(ground: Ground, day: Day, origin: int, goal: int, at: int) -> int:
    node, size = search_on(ground, day, begin_search(day, origin, 0.0))
    while node >= 0 and node != goal:
        node, size = search_on(ground, day, size)
    return add_way_found(day, goal, at) if node == goal else at
