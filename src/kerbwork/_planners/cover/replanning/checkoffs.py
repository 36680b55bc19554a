"""What trucks have served and driven, going by the ticks on their phones."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby

from kerbwork._base.text import format_clock
from kerbwork._planners.cover.checking.driven_route import DrivenRoute, Passage, start_of, timetable
from kerbwork._planners.cover.plan import Route, Service
from kerbwork._planners.cover.problem import Problem, Shift, Site, Way
from kerbwork._planners.cover.replanning.likely_path import Trail, Ways
from kerbwork._planners.plan_file import passing_for_arc
from kerbwork._planners.replanning.checkoffs import DaySoFar, by_shift
from kerbwork._planners.replanning.retracing import (
    DoneStep,
    PlannedRoute,
    PlannedStep,
    Retraced,
    retrace,
)
from kerbwork._tables.records.day import Checkoff


class _GivenRoute:
    """A truck's route in the earlier plan, without the tasks that the case no longer has."""

    def __init__(self, driven: DrivenRoute | None) -> None:
        passages = driven.passages if driven else []
        self.arcs = [arc for passage in passages for arc in passage.arcs]
        self.streets_done = driven.route.streets_done if driven else 0
        self.calls = [passage for passage in passages if passage.where]
        """Its tasks, unloadings and break."""
        offsets = accumulate((len(passage.arcs) for passage in passages), initial=0)
        self.offsets = [at for passage, at in zip(passages, offsets, strict=False) if passage.where]
        """[call]: how many of `arcs` come before it."""
        self.planned = _planned(driven) if driven else PlannedRoute()


def as_ticked(
    problem: Problem, earlier: Sequence[DrivenRoute], day: DaySoFar, ways: Ways
) -> Iterator[Route]:
    """Yield what is done of each shift of the trucks that have a phone."""

    def service_min(task: str) -> float:
        return problem.task_of[task].service_min

    for truck, checkoffs in day.by_crew.items():
        depots = {
            int(shift.span[0]): shift.depot for shift in problem.shifts if shift.truck == truck
        }
        routes = {
            int(shift.span[0]): route
            for route in earlier
            if route.depot and (shift := shift_of(route)).truck == truck
        }
        for report in by_shift(checkoffs, depots, routes):
            driven = None if report.planned_start is None else routes[report.planned_start]
            given = _GivenRoute(driven)
            reported = _without_echoes(report.checkoffs)
            retraced = retrace(given.planned, reported, service_min, day.resumes)
            depot = depots.get(report.start) or (driven and driven.depot) or problem.depots[0]
            services, arcs = _driven(problem, given, retraced, depot, ways, day.resumes)
            yield Route(
                truck=truck,
                start=format_clock(report.start),
                tasks=tuple(services),
                path=tuple(passing_for_arc(problem.roads, arc) for arc in arcs),
                streets_done=len(arcs),
            )


def shift_of(driven: DrivenRoute) -> Shift:
    """Return the route's shift, or an endless one if the truck has been taken off since."""
    assert driven.depot
    unlisted = Shift(driven.route.truck or "", driven.depot)
    return driven.shift or unlisted._replace(start=start_of(driven.route, unlisted))


def _planned(driven: DrivenRoute) -> PlannedRoute:
    shift = shift_of(driven)
    times = timetable(driven, shift, start_of(driven.route, shift))
    steps = [
        PlannedStep(call.task.id if call.task else None, begins, begins + call.minutes, call.done)
        for call, begins in zip(driven.passages, times.begins, strict=True)
        if call.where
    ]
    return PlannedRoute(steps, times.back, driven.resumes)


def _without_echoes(checkoffs: Sequence[Checkoff]) -> list[Checkoff]:
    """Keep one of the ticks that a task gets in a row, since the truck did not go round again."""
    runs = groupby(checkoffs, key=lambda checkoff: (checkoff.item, checkoff.is_done))
    return [list(run)[-1] for _, run in runs]


def _driven(
    problem: Problem, given: _GivenRoute, retraced: Retraced, depot: Site, ways: Ways, resumes: int
) -> tuple[list[Service], list[int]]:
    """Return the steps that are done, and the arcs of the path through them."""
    trail = Trail(ways, depot.node, given.arcs)
    services = []
    free_from = 0.0
    for step in retraced.steps:
        call = _call(problem, given, step, trail)
        offset = None if step.position is None else given.offsets[step.position]
        if service := _take(problem, call, offset, trail):
            services.append(service.model_copy(update={"done": True, "minute": step.begins}))
            free_from = step.begins + call.minutes
    marked = [position for position, call in enumerate(given.calls) if call.done]
    if services and retraced.is_home:
        trail.drive_to(depot.node, len(given.arcs), within_min=resumes - free_from)
    elif services and marked and retraced.steps[-1].position == marked[-1]:
        # Nothing has been ticked since, so a truck that was home then still is.
        trail.follow_to(given.streets_done)
    return services, trail.arcs


def _call(problem: Problem, given: _GivenRoute, step: DoneStep, trail: Trail) -> Passage:
    """Return the step as it was planned, or else its task from the nearer end."""
    if step.position is not None:
        return given.calls[step.position]
    assert step.tick
    task = problem.task_of[step.tick.item]

    def minutes_to(way: Way) -> float:
        walk = trail.shortest_to(int(problem.roads.tail[way[0]]))
        return walk.minutes if walk else math.inf

    return Passage(min(task.ways or [(2 * task.street,)], key=minutes_to), task.service_min, task)


def _take(problem: Problem, call: Passage, offset: int | None, trail: Trail) -> Service | None:
    """Drive to a step and through it. Return None if no path can show it."""
    if call.dump:
        is_there = trail.drive_to(call.dump.node, offset)
        return Service(unload=call.dump.id) if is_there and trail.arcs else None
    if call.task is None:
        return Service(is_break=True)
    (arc,) = call.arcs
    if not trail.drive_to(int(problem.roads.tail[arc]), offset):
        return None
    trail.serve(arc)
    street = passing_for_arc(problem.roads, arc)
    return Service(task=call.task.id, from_node=street.from_node, to_node=street.to_node)
