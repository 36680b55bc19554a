"""Tabu search over 2-opt (Pereira, 4.2 and 4.3), on one route."""

from collections import deque
from collections.abc import Callable, Iterator
from random import Random
from typing import NamedTuple

from kerbwork._planners.patrol.studies.construction import walk_on
from kerbwork._planners.patrol.studies.day import Day


class Parameters(NamedTuple):
    """Those of the study's second test."""

    starts: int = 5
    iterations: int = 20
    without_gain: int = 10
    tabu_size: int = 4
    neighbours: int = 30


def improve(
    day: Day, route: int, parameters: Parameters, rng: Random, goes_on: Callable[[], bool]
) -> None:
    """Each step takes the first neighbour that beats the best route, or else the best one tried."""
    best, best_value, stale = list(day.routes[route]), day.value, 0
    tabu: deque[frozenset[tuple[int, int]]] = deque(maxlen=parameters.tabu_size)
    for _ in range(parameters.iterations if best else 0):
        arcs, tried = list(day.routes[route]), []
        home = day.problem.from_depot.walk_to(arcs[-1].node)
        nodes = [arc.node for arc in arcs] + list(
            _way(day, arcs[-1].node, home.origin) if home else ()
        )
        for _ in range(parameters.neighbours if len(nodes) >= 4 else 0):
            first, last = sorted(rng.sample(range(1, len(nodes) - 1), 2))
            i, j, k, m = (nodes[at] for at in (first - 1, first, last, last + 1))
            move = frozenset({(i, k), (j, m)})
            if first > len(arcs) or move in tabu or not goes_on():
                continue
            day.cut(route, first)
            turned = [*_way(day, i, k), *nodes[first:last][::-1], *_way(day, j, m)]
            day.follow(route, [*turned, *nodes[last + 2 :]])
            walk_on(day, route, 0, rng)
            tried.append((day.value, move, list(day.routes[route])))
            day.replace(route, first, arcs[first:])
            if tried[-1][0] > best_value + 1e-9:
                break
        if not tried or stale >= parameters.without_gain:
            break
        value, move, arcs = max(tried, key=lambda neighbour: neighbour[0])
        day.replace(route, 0, arcs)
        tabu.append(move)
        stale += 1
        if value > best_value + 1e-9:
            best, best_value, stale = arcs, value, 0
    day.replace(route, 0, best)


def _way(day: Day, origin: int, goal: int) -> Iterator[int]:
    """On real streets the two new arcs seldom exist, so the shortest walk stands in."""
    network, walk = day.problem.network, day.problem.walks.between(origin, goal)
    for leg in walk.legs if walk else ():
        yield int((network.head if leg.forward else network.tail)[leg.street])
