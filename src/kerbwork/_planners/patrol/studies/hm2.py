"""HM2 (Gonçalves, 4.1.2.2): cut a route at a connector, and rebuild the rest greedily."""

from collections.abc import Callable
from heapq import heappop, heappush

from kerbwork._planners.patrol.studies.day import Arc, Day


def improve(day: Day, route: int, goes_on: Callable[[], bool]) -> bool:
    """Make the first change that gains, and say whether there was one."""
    arcs, value = list(day.routes[route]), day.value
    for at in range(1, len(arcs)):
        if arcs[at].stop is None:
            if not goes_on():
                return False
            day.cut(route, at)
            while way := _next_inspection(day, route):
                day.extend(route, way)
            if day.value > value + 1e-9:
                return True
            day.replace(route, at, arcs[at:])
    return False


def _next_inspection(day: Day, route: int) -> list[Arc]:
    """The most critical segment, one that leads to another first; else the way to the nearest."""
    here = day.routes[route][-1]
    frontier: list[tuple[float, int, tuple[Arc, ...]]] = [(here.ends, here.node, ())]
    reached = set()
    while frontier:
        now, node, way = heappop(frontier)
        if node in reached:
            continue
        reached.add(node)
        if segments := [arc for arc in day.segments(route, node, now) if day.fits(route, arc)]:
            return [
                *way,
                max(segments, key=lambda arc: (_leads_on(day, route, arc), arc.criticality)),
            ]
        for arc in day.connectors(node, now):
            if arc.node not in reached and day.fits(route, arc):
                heappush(frontier, (arc.ends, arc.node, (*way, arc)))
    return []


def _leads_on(day: Day, route: int, arc: Arc) -> bool:
    following = day.segments(route, arc.node, arc.ends)
    return any(other.stop and arc.stop and other.stop.kerb != arc.stop.kerb for other in following)
