"""Work out what trucks have served and driven, from the checkoffs on their crews' phones."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

from kerbwork._base.text import format_clock
from kerbwork._planners.cover.checking.driven_route import (
    DrivenRoute,
    Passage,
    compute_timetable,
    start_minute,
)
from kerbwork._planners.cover.plan import Route, Service
from kerbwork._planners.cover.problem import Facility, Problem, Shift, Way
from kerbwork._planners.cover.replanning.likely_path import LikelyPath, PastDriveFinder
from kerbwork._planners.plan_file import passage_for_arc
from kerbwork._planners.replanning.checkoffs import DaySoFar, split_by_shift
from kerbwork._planners.replanning.retracing import (
    DoneStep,
    PlannedRoute,
    PlannedStep,
    RetracedShift,
    retrace,
)
from kerbwork._tables.records.day import Checkoff


class _EarlierRoute:
    """An `_EarlierRoute` is what a truck was given to do, less the tasks that no longer exist."""

    def __init__(self, driven: DrivenRoute | None) -> None:
        """Take the route of the earlier plan, or None if that gave the truck no route."""
        self.arcs: list[int] = []
        self.steps: list[Passage] = []
        """Its tasks, its unloadings and its break."""
        self.offsets: list[int] = []
        """How many of `arcs` come before each step."""
        for passage in driven.passages if driven else ():
            if passage.is_step:
                self.steps.append(passage)
                self.offsets.append(len(self.arcs))
            self.arcs += passage.arcs
        self.streets_done = driven.route.streets_done if driven else 0
        self.planned = _as_planned_route(driven) if driven else PlannedRoute()


def routes_from_checkoffs(
    problem: Problem, earlier: Sequence[DrivenRoute], day: DaySoFar, drives: PastDriveFinder
) -> Iterator[Route]:
    """Yield what is done of each shift of the trucks that have a phone."""

    def service_min(task_id: str) -> float:
        return problem.task_by_id[task_id].service_min

    for truck, checkoffs in day.checkoffs_by_crew.items():
        depot_by_start = {
            shift.start or 0: shift.depot for shift in problem.shifts if shift.truck == truck
        }
        route_by_start = {
            shift_of(driven).start or 0: driven
            for driven in earlier
            if driven.depot and shift_of(driven).truck == truck
        }
        for report in split_by_shift(checkoffs, depot_by_start, route_by_start):
            driven = None if report.planned_start is None else route_by_start[report.planned_start]
            earlier_route = _EarlierRoute(driven)
            reported = _without_repeats(report.checkoffs)
            retraced = retrace(earlier_route.planned, reported, service_min, day.resume_minute)
            earlier_depot = driven.depot if driven else None
            depot = depot_by_start.get(report.start) or earlier_depot or problem.depots[0]
            services, arcs = _rebuild_route(
                problem, earlier_route, retraced, depot, drives, day.resume_minute
            )
            yield Route(
                truck=truck,
                start=format_clock(report.start),
                tasks=tuple(services),
                path=tuple(passage_for_arc(problem.roads, arc) for arc in arcs),
                streets_done=len(arcs),
            )


def shift_of(driven: DrivenRoute) -> Shift:
    """Return the route's shift, or an endless one if the truck has been taken off since."""
    assert driven.depot
    endless_shift = Shift(driven.route.truck or "", driven.depot)
    return driven.shift or endless_shift._replace(start=start_minute(driven.route, endless_shift))


def _as_planned_route(driven: DrivenRoute) -> PlannedRoute:
    """Return a route's steps and their planned times, in the form that `retrace` takes."""
    shift = shift_of(driven)
    timetable = compute_timetable(driven, shift, start_minute(driven.route, shift))
    steps = []
    for passage, begins in zip(driven.passages, timetable.begins, strict=True):
        if passage.is_step:
            task_id = passage.task.id if passage.task else None
            steps.append(PlannedStep(task_id, begins, begins + passage.minutes, passage.is_done))
    return PlannedRoute(steps, timetable.end, driven.resume_minute)


def _without_repeats(checkoffs: Sequence[Checkoff]) -> list[Checkoff]:
    """Keep the last of a task's checkoffs in a row, since the truck did not go round again."""
    runs = groupby(checkoffs, key=lambda checkoff: (checkoff.item, checkoff.is_done))
    return [list(run)[-1] for _, run in runs]


def _rebuild_route(
    problem: Problem,
    earlier: _EarlierRoute,
    retraced: RetracedShift,
    depot: Facility,
    drives: PastDriveFinder,
    resume_minute: int,
) -> tuple[list[Service], list[int]]:
    """Return the steps that are done, and the arcs of the likely path through them."""
    path = LikelyPath(drives, depot.node, earlier.arcs)
    services = []
    last_step_end = 0.0
    for step in retraced.steps:
        passage = _passage_of(problem, earlier, step, path)
        offset = None if step.position is None else earlier.offsets[step.position]
        if service := _drive_through(problem, passage, offset, path):
            services.append(service.model_copy(update={"done": True, "minute": step.begins}))
            last_step_end = step.begins + passage.minutes
    done_before = [position for position, passage in enumerate(earlier.steps) if passage.is_done]
    if services and retraced.is_home:
        path.drive_to(depot.node, len(earlier.arcs), within_min=resume_minute - last_step_end)
    elif services and done_before and retraced.steps[-1].position == done_before[-1]:
        # Nothing has been checked off since the earlier plan, so a truck that was home still is.
        path.follow_plan_to(earlier.streets_done)
    return services, path.arcs


def _passage_of(
    problem: Problem, earlier: _EarlierRoute, step: DoneStep, path: LikelyPath
) -> Passage:
    """Return the step as it was planned, or else its task as served from the nearer end."""
    if step.position is not None:
        return earlier.steps[step.position]
    assert step.checkoff
    task = problem.task_by_id[step.checkoff.item]

    def minutes_to(way: Way) -> float:
        drive = path.shortest_to(int(problem.roads.tail[way[0]]))
        return drive.minutes if drive else math.inf

    ways = task.ways or [(2 * task.street,)]  # Its street may have closed since.
    return Passage(min(ways, key=minutes_to), task.service_min, task)


def _drive_through(
    problem: Problem, passage: Passage, offset: int | None, path: LikelyPath
) -> Service | None:
    """Extend the path through a step, and return the step, or None if no path can show it."""
    if passage.dump:
        has_arrived = path.drive_to(passage.dump.node, offset)
        return Service(unload=passage.dump.id) if has_arrived and path.arcs else None
    if passage.task is None:
        return Service(is_break=True)
    (arc,) = passage.arcs
    if not path.drive_to(int(problem.roads.tail[arc]), offset):
        return None
    path.serve(arc)
    street = passage_for_arc(problem.roads, arc)
    return Service(task=passage.task.id, from_node=street.from_node, to_node=street.to_node)
