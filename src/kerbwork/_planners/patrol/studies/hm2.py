"""HM2 (Gonçalves, 4.1.2.2): cut a route at a connector, and rebuild the rest greedily."""

from kerbwork._planners.patrol.studies.data import CONNECTOR, Day, Ground
from kerbwork._planners.patrol.studies.day import (
    GAIN,
    add_way_found,
    begin_search,
    copy_route,
    cut,
    fits,
    has_room,
    may_try,
    offer,
    put_back,
    search_on,
    segments,
    take,
)
from kerbwork._search.kernels import kernel, subroutine
from kerbwork._search.kernels.references import by_reference


@kernel
def improve(ground: Ground, day: Day, route: int) -> bool:
    """Make the first change that gains, and say whether there was one."""
    ground, day = by_reference(ground), by_reference(day)
    length, value = copy_route(day, route, 0), day.totals[0].value
    for at in range(1, length):
        if day.copies[0, at].kerb == CONNECTOR:
            if not may_try(day):
                return False
            cut(ground, day, route, at)
            while _go_to_next_inspection(ground, day, route):
                pass
            if day.totals[0].value > value + GAIN:
                return True
            put_back(ground, day, route, 0, at, length)
    return False


@subroutine
def _go_to_next_inspection(ground: Ground, day: Day, route: int) -> bool:
    """At the nearest node that has one. False if there is no time for any."""
    here = day.arcs[route, day.length[route] - 1]
    node, size = search_on(ground, day, begin_search(day, here.node, here.ends))
    while node >= 0 and day.reached[node].minutes < ground.shifts[route].end:
        best = _best_segment(ground, day, route, node, day.reached[node].minutes)
        if best >= 0:
            steps = add_way_found(day, node, 0)
            if not has_room(day, route, steps + 1):
                return False
            for passed in day.nodes[0, :steps]:
                offer(day, best + 1, passed, day.reached[passed].minutes)
                take(ground, day, route, best + 1)
            take(ground, day, route, best)
            return True
        node, size = search_on(ground, day, size)
    return False


@subroutine
def _best_segment(ground: Ground, day: Day, route: int, node: int, now: float) -> int:
    """The most critical option, one that leads to another kerb first; -1 if none fits."""
    count, best, merit = segments(ground, day, route, node, now, 0), -1, (False, 0.0)
    for option in range(count):
        arc, leads_on = day.options[option], False
        if fits(ground, route, arc.node, arc.ends):
            for other in range(count, segments(ground, day, route, arc.node, arc.ends, count)):
                leads_on |= day.options[other].kerb != arc.kerb
            if (leads_on, arc.criticality) > merit:
                best, merit = option, (leads_on, arc.criticality)
    return best
