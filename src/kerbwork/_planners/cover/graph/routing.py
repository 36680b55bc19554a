"""Turn the order of a route's tasks into a plan's route, with every street that it passes."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise, starmap
from typing import NamedTuple

from kerbwork._base.text import MINUTES_PER_DAY, format_clock
from kerbwork._planners.cover.checking.driven_route import (
    DrivenRoute,
    compute_timetable,
    start_minute,
)
from kerbwork._planners.cover.graph.instance import BREAK, Instance, Routes, Trip
from kerbwork._planners.cover.graph.waypoints import Waypoints
from kerbwork._planners.cover.plan import Route, Service
from kerbwork._planners.cover.problem import Facility, Problem, Way
from kerbwork._planners.plan_file import passage_for_arc
from kerbwork._streets.paths import shortest_path

_TOLERANCE_MIN = 1e-6


class _Stop(NamedTuple):
    """A `_Stop` is a task, a gate or a depot that a path must pass."""

    start: int
    """The instance's node at which the truck arrives."""
    way: Way
    """The arcs that it serves there, if any."""
    end: int
    """The node from which it goes on."""


def build_plan_routes(
    problem: Problem, waypoints: Waypoints, instance: Instance, routes: Routes
) -> Iterator[Route]:
    """Yield a plan's route for each of an instance's. An unlimited fleet's idle trucks get none."""
    dump_of_gate = [dump for dump in problem.dumps for _ in waypoints.gates(dump)]
    if problem.has_unlimited_fleet:
        routes = [route for route in routes if route]
    shifts = zip(instance.shifts, instance.depot_of, instance.departure_min.tolist(), strict=True)
    for (shift, depot, departure_min), route in zip(shifts, routes, strict=False):
        trips = instance.split_into_trips(route, depot)
        if not trips and shift.underway and shift.underway.must_unload:
            trips = [Trip([], instance.best_last_gate(depot, instance.origins[depot]))]
        services, stops = _list_steps(problem, instance, trips, dump_of_gate)
        arcs = []
        if (stops or shift.underway) and problem.variant != "benchmark":
            arcs = _path_through(waypoints, instance, depot, stops)
        may_reverse = not (instance.is_timed or shift.underway)
        if services and may_reverse and _is_better_reversed(problem, services, arcs):
            arcs = _reverse_path(arcs)
            services = [
                Service(task=service.task, from_node=service.to_node, to_node=service.from_node)
                for service in reversed(services)
            ]
        start = departure_min if instance.has_hours else shift.start
        yield Route(
            truck=shift.truck,
            start=None if start is None else format_clock(start),
            tasks=tuple(services),
            path=tuple(passage_for_arc(problem.roads, arc) for arc in arcs),
        )


def _list_steps(
    problem: Problem, instance: Instance, trips: Sequence[Trip], dump_of_gate: Sequence[Facility]
) -> tuple[list[Service], list[_Stop]]:
    """Return a route's steps as a plan lists them, and the stops that its path must pass."""
    roads = problem.roads
    services = []
    stops = []
    for visits, gate in trips:
        for visit in visits:
            if visit.task == BREAK:
                services.append(Service(is_break=True))
                continue
            task = instance.tasks[visit.task]
            way = task.ways[-1] if visit.way else task.ways[0]
            from_node = roads.network.nodes[roads.tail[way[0]]]
            to_node = roads.network.nodes[roads.head[way[-1]]]
            services.append(Service(task=task.id, from_node=from_node, to_node=to_node))
            stops.append(_Stop(instance.starts[visit], way, instance.ends[visit]))
        if dump_of_gate:
            services.append(Service(unload=dump_of_gate[gate].id))
            stops.append(_Stop(instance.gates[gate], (), instance.gates[gate]))
    return services, stops


def _path_through(
    waypoints: Waypoints, instance: Instance, depot: int, stops: Sequence[_Stop]
) -> list[int]:
    """Return the arcs of the shortest legal path from a depot, through the stops, and home."""
    arcs: list[int] = []
    node = instance.origins[depot]
    home = instance.homes[depot]
    for stop in [*stops, _Stop(home, (), home)]:
        deadheading = shortest_path(instance.graph, node, stop.start, instance.ticks_per_unit)
        arcs += waypoints.arcs_along(instance.waypoint_of[deadheading].tolist())
        arcs += stop.way
        node = stop.end
    return arcs


def _reverse_path(arcs: Sequence[int]) -> list[int]:
    return [arc ^ 1 for arc in reversed(arcs)]


def _is_better_reversed(problem: Problem, services: Sequence[Service], arcs: list[int]) -> bool:
    """Return True if the route is legal the other way round, and then crosses the traffic less."""
    roads = problem.roads
    reversed_arcs = _reverse_path(arcs)
    if problem.variant != "streets" or problem.dumps or not roads.allowed[reversed_arcs].all():
        return False
    if any(len(problem.task_by_id[service.task or ""].ways) < 2 for service in services):
        return False
    for ban_length in {len(ban) for ban in roads.bans}:
        for index in range(len(reversed_arcs)):
            if tuple(reversed_arcs[index : index + ban_length]) in roads.bans:
                return False

    def count_cross_turns(path: list[int]) -> int:
        return sum(starmap(roads.cross_turns.is_cross_turn, pairwise(path)))

    return count_cross_turns(reversed_arcs) < count_cross_turns(arcs)


def with_latest_start(driven: DrivenRoute) -> Route:
    """Return the route with the latest start that brings its truck home no later.

    A route whose shift has a fixed start is returned as it is.
    """
    route = driven.route
    shift = driven.shift
    if shift is None or shift.start is not None:
        return route
    planned_start = start_minute(route, shift)
    planned_end = compute_timetable(driven, shift, planned_start).end

    def is_too_late(start: int) -> bool:
        timetable = compute_timetable(driven, shift, start)
        return bool(timetable.violations) or timetable.end > planned_end + _TOLERANCE_MIN

    first_too_late = bisect_left(range(MINUTES_PER_DAY), True, planned_start + 1, key=is_too_late)
    return route.model_copy(update={"start": format_clock(first_too_late - 1)})
