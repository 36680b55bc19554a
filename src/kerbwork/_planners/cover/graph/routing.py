"""From the order of a route's tasks to every street that it passes."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise, starmap

from kerbwork._base.text import MINUTES_PER_DAY, format_clock
from kerbwork._planners.cover.checking.driven_route import DrivenRoute, start_of, timetable
from kerbwork._planners.cover.graph.instance import BREAK, Instance, Routes
from kerbwork._planners.cover.graph.waypoints import Waypoints
from kerbwork._planners.cover.plan import Route, Service
from kerbwork._planners.cover.problem import Problem
from kerbwork._planners.plan_file import passing_for_arc
from kerbwork._streets.paths import shortest_path


def routes_of(
    problem: Problem, waypoints: Waypoints, instance: Instance, found: Routes
) -> Iterator[Route]:
    """A free fleet's idle trucks are left out."""
    roads, nodes = problem.roads, problem.roads.network.nodes
    dumps = [dump for dump in problem.dumps for _ in waypoints.gates(dump)]
    if problem.free_fleet:
        found = [route for route in found if route]
    shifts = zip(instance.shifts, instance.yard, instance.departures.tolist(), strict=True)
    for (shift, yard, departure), route in zip(shifts, found, strict=False):
        services, stops = [], list[tuple[int, tuple[int, ...], int]]()
        trips = instance.trips(route, yard)
        if not trips and shift.underway and shift.underway.must_unload:
            trips = [([], instance.last_gate(yard, instance.origins[yard]))]
        for visits, gate in trips:
            for visit in visits:
                if visit.task == BREAK:
                    services.append(Service(is_break=True))
                    continue
                task = instance.tasks[visit.task]
                way = task.ways[-visit.way]
                ends = nodes[roads.tail[way[0]]], nodes[roads.head[way[-1]]]
                services.append(Service(task=task.id, from_node=ends[0], to_node=ends[1]))
                stops.append((instance.starts[visit], way, instance.ends[visit]))
            if dumps:
                services.append(Service(unload=dumps[gate].id))
                stops.append((instance.gates[gate], (), instance.gates[gate]))
        arcs, at, home = list[int](), instance.origins[yard], instance.homes[yard]
        if (stops or shift.underway) and problem.variant != "benchmark":
            for goal, way, end in [*stops, (home, (), home)]:
                between = instance.waypoint[shortest_path(instance.graph, at, goal, instance.scale)]
                arcs += [*waypoints.arcs_along(between.tolist()), *way]
                at = end
        is_free = not (instance.is_timed or shift.underway)
        if services and is_free and _is_better_backwards(problem, services, arcs):
            arcs = [arc ^ 1 for arc in reversed(arcs)]
            services = [
                Service(task=own.task, from_node=own.to_node, to_node=own.from_node)
                for own in reversed(services)
            ]
        start = departure if instance.has_hours else shift.start
        yield Route(
            truck=shift.truck,
            start=None if start is None else format_clock(start),
            tasks=tuple(services),
            path=tuple(passing_for_arc(roads, arc) for arc in arcs),
        )


def _is_better_backwards(problem: Problem, services: Sequence[Service], arcs: list[int]) -> bool:
    """Whether the same route the other way round is legal, and turns across the traffic less."""
    roads, back = problem.roads, [arc ^ 1 for arc in reversed(arcs)]
    if problem.variant != "streets" or problem.dumps or not roads.allowed[back].all():
        return False
    if any(len(problem.task_of[own.task or ""].ways) < 2 for own in services):
        return False
    lengths = {len(ban) for ban in roads.bans}
    if any(tuple(back[at : at + n]) in roads.bans for n in lengths for at in range(len(back))):
        return False
    now, then = (sum(starmap(roads.crossings.is_cross_turn, pairwise(own))) for own in (arcs, back))
    return then < now


def leaving_late(driven: DrivenRoute) -> Route:
    """A truck with no start of its own leaves as late as brings it back no later."""
    route, shift = driven.route, driven.shift
    if shift is None or shift.start is not None:
        return route
    first = start_of(route, shift)
    back = timetable(driven, shift, first).back

    def is_too_late(start: int) -> bool:
        then = timetable(driven, shift, start)
        return bool(then.violations) or then.back > back + 1e-6

    start = bisect_left(range(MINUTES_PER_DAY), True, first + 1, key=is_too_late) - 1
    return route.model_copy(update={"start": format_clock(start)})
