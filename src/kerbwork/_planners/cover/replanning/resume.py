"""Planning the rest of a day, keeping what was done."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import comma_list, format_clock, natural_key, phrase
from kerbwork._planners.cover.checking.check import Replay
from kerbwork._planners.cover.checking.driven_route import DrivenRoute, start_of, timetable
from kerbwork._planners.cover.graph.fleet_splits import left_out_by_all
from kerbwork._planners.cover.graph.instance import instance_of
from kerbwork._planners.cover.graph.routing import routes_of
from kerbwork._planners.cover.graph.waypoints import Waypoints
from kerbwork._planners.cover.plan import Plan, Route, Service
from kerbwork._planners.cover.problem import Problem, Resumption, Shift, Underway
from kerbwork._planners.cover.replanning.checkoffs import as_ticked, shift_of
from kerbwork._planners.cover.replanning.likely_path import Trail, Ways
from kerbwork._planners.plan_file import passing_for_arc
from kerbwork._planners.replanning.checkoffs import DaySoFar, day_so_far
from kerbwork._planners.replanning.resume import (
    check_not_before_last_replan,
    check_plan_fits_case,
    minute_in_shifts,
    minutes_behind,
    nothing_begun_notice,
    resumes_at,
)
from kerbwork._tables.records.day import DayRecord


def resumed(problem: Problem, earlier: Plan | None, record: DayRecord) -> Problem:
    """Return the problem with what is done by `resume_at`.

    A truck with a phone has done what its crew ticked. Any other has kept to the `earlier` plan.
    """
    settings = problem.settings
    if any(shift.start is None for shift in problem.shifts):
        cause = phrase("{} needs to know when each truck starts", mention("resume_at"))
        raise InputError(Fault("options", cause, "List the trucks, each with a start"))
    earlier = earlier or Plan(routes=())
    spans = [shift.span for shift in problem.shifts]
    asked = minute_in_shifts(f"{settings.resume_at:%H:%M}", spans)
    day = day_so_far(record, problem.task_of.__contains__, asked, earlier.replanned_minute)
    at = day.resumes
    check_not_before_last_replan(resumes_at(earlier, spans), at)
    if day.by_crew:
        # Crews that have fallen behind need a plan most, even if it cannot hold all that is left.
        problem = replace(
            problem,
            settings=settings.overridden(partial=True),
            recorded={**problem.recorded, "partial": True},
        )
    ways = Ways(problem.roads)
    driven = _replayed(
        problem, [part for part in _begun(problem, earlier, day, ways) if part.tasks], at
    )
    notices = list(day.notices)
    if stranded := _stranded(problem, driven):
        routes = [
            _brought_home(problem, route, ways, at) if number in stranded else route.route
            for number, route in enumerate(driven)
        ]
        driven = _replayed(problem, routes, at)
        notices.append(
            phrase(
                "Taken to be back at the depot, as no legal way leads on from its last task: {}.",
                comma_list(routes[number].truck or "" for number in stranded),
            )
        )
    if not (driven or day.by_crew):
        notices += nothing_begun_notice(settings, at)

    begun = [(own.route, _what_remains(own)) for own in driven]
    remains = {own.shift: shift for own, (_, shift) in zip(driven, begun, strict=True)}
    pairs = [(own, remains.get(own) or _from(own, max(own.span[0], at))) for own in problem.shifts]
    served = {service.task for route, _ in begun for service in route.tasks}
    rest = replace(
        problem,
        tasks=[task for task in problem.tasks if task.id not in served],
        shifts=_with_time_left(problem, [shift for _, shift in pairs]),
        left_out={},
    )
    nobody = dict.fromkeys(rest.task_of, phrase("no truck has any of its shift left"))
    rest = replace(rest, left_out=left_out_by_all(rest) if rest.shifts else nobody)
    starts = {
        (own.truck, format_clock(new.span[0])): format_clock(own.span[0])
        for own, new in pairs
        if new in rest.shifts
    }
    minutes_done = sum(p.minutes for own in driven for p in own.passages if p.done)
    return replace(
        problem,
        sources=[*problem.sources, *filter(None, [settings.done])],
        notices=(*problem.notices, *notices),
        left_out=rest.left_out,
        resumption=Resumption(
            at, begun, minutes_done, rest, starts, day.is_postponed, bool(day.by_crew)
        ),
    )


def _begun(problem: Problem, earlier: Plan, day: DaySoFar, ways: Ways) -> Iterator[Route]:
    """Yield each route as far as it is done."""
    replay = Replay(problem, earlier, as_history=True)
    has_phone = [
        bool(route.depot) and shift_of(route).truck in day.by_crew for route in replay.routes
    ]
    verdict = replay.verdict
    if any(has_phone):
        # Those routes are emptied, and not removed, so that messages number all as the file does.
        trusted = tuple(
            Route(tasks=()) if is_ticked else route
            for route, is_ticked in zip(earlier.routes, has_phone, strict=True)
        )
        verdict = Replay(problem, earlier.model_copy(update={"routes": trusted}), True).verdict
    check_plan_fits_case(
        problem.settings, verdict, {"task", "twice", "street", "path", "direction"}
    )
    behind = minutes_behind(problem.settings, [route.truck or "" for route in earlier.routes])
    for driven, is_ticked in zip(replay.routes, has_phone, strict=True):
        if not is_ticked:
            yield _as_far_as_done(driven, day.resumes, behind.get(driven.route.truck or "", 0))
    yield from as_ticked(problem, replay.routes, day, ways)


def _replayed(problem: Problem, done: Sequence[Route], at: int) -> list[DrivenRoute]:
    plan = Plan(replanned_at=format_clock(at), replanned_minute=at, routes=tuple(done))
    return Replay(problem, plan).routes


def _stranded(problem: Problem, driven: Sequence[DrivenRoute]) -> list[int]:
    """Return the numbers of the routes from whose end no legal way leads home."""
    shifts = dict(enumerate(map(_what_remains, driven)))
    found = []
    for size in {shift.size for shift in shifts.values()}:
        alike = {number: shift for number, shift in shifts.items() if shift.size == size}
        fleet = replace(problem, shifts=list(alike.values()), roads=problem.roads.for_size(size))
        instance = instance_of(fleet, Waypoints(fleet), [], fleet.shifts)
        homecomings = zip(alike, instance.homecomings[instance.yard], strict=True)
        found += [number for number, ticks in homecomings if math.isinf(ticks)]
    return sorted(found)


def _brought_home(problem: Problem, driven: DrivenRoute, ways: Ways, at: int) -> Route:
    """Return the route with the way home as done, by a dump site if the truck must unload."""
    route = driven.route
    shift = _what_remains(driven)
    assert shift.underway
    trail = Trail(ways, int(problem.roads.head[shift.underway.arc]))
    services = list(route.tasks)
    if shift.underway.must_unload:
        walks = {dump: walk for dump in problem.dumps if (walk := trail.shortest_to(dump.node))}
        if nearest := min(walks, key=lambda dump: walks[dump].minutes, default=None):
            trail.drive_to(nearest.node)
            services.append(Service(unload=nearest.id, done=True, minute=at))
    trail.drive_to(shift.depot.node)
    path = (*route.path, *(passing_for_arc(problem.roads, arc) for arc in trail.arcs))
    whole = {"tasks": tuple(services), "path": path, "streets_done": len(path)}
    return route.model_copy(update=whole)


def _as_far_as_done(driven: DrivenRoute, at: int, behind: float) -> Route:
    """Up to its last step that had begun by then and within its shift; all, if it was home."""
    route = driven.route
    if driven.depot is None:
        return route.model_copy(update={"tasks": ()})
    shift = shift_of(driven)
    times = timetable(driven, shift, start_of(route, shift))
    stops_at = min(at, shift.span[1]) if shift.minutes else at
    minutes, streets, streets_done = list[float](), 0, 0
    for passage, begins in zip(driven.passages, times.begins, strict=True):
        streets += len(passage.arcs)
        if passage.where and (passage.done or begins + behind < stops_at):
            minutes.append(round(begins + behind * (not passage.done), 4))
            streets_done = streets
    services = [
        service.model_copy(update={"done": True, "minute": minute})
        for service, minute in zip(route.tasks, minutes, strict=False)
    ]
    streets_done = streets if times.back + behind <= stops_at else streets_done
    return Route(
        truck=shift.truck,
        start=format_clock(shift.span[0]),
        tasks=tuple(services) if streets_done else (),
        path=route.path[:streets_done],
        streets_done=streets_done,
    )


def _what_remains(driven: DrivenRoute) -> Shift:
    shift, done = driven.shift, [passage for passage in driven.passages if passage.done]
    assert shift
    assert driven.resumes is not None
    back = timetable(replace(driven, passages=done), shift, shift.span[0]).back
    aboard = 0.0
    for passage in (own for own in done if own.where):
        aboard = 0.0 if passage.dump else aboard + (passage.task.demand if passage.task else 0)
    if any(passage.is_break for passage in done):
        shift = shift._replace(break_=None)
    if stops := [passage for passage in done if passage.where and not passage.is_break]:
        *_, last_arc = (arc for passage in done for arc in passage.arcs)
        shift = shift._replace(underway=Underway(last_arc, aboard, not stops[-1].dump))
    return _from(shift, max(math.ceil(back - 1e-4), driven.resumes, shift.span[0]))


def _from(shift: Shift, minute: float) -> Shift:
    due = shift.break_ and shift.break_.from_minute(minute)
    return shift._replace(start=int(minute), minutes=shift.span[1] - minute, break_=due)


def _with_time_left(problem: Problem, shifts: Sequence[Shift]) -> list[Shift]:
    """Those that could do more than drive home."""
    own = replace(problem, shifts=shifts)
    instance = instance_of(own, Waypoints(own), [], shifts)
    home = instance.homecomings[instance.yard] / instance.scale
    return [shift for shift, least in zip(shifts, home, strict=True) if least + 0.1 < shift.minutes]


def rejoined(problem: Problem, resumption: Resumption, found: Sequence[Route]) -> list[Route]:
    """The whole day's routes. A truck that gets no more work goes home, even if that is late."""
    further = {
        (route.truck, resumption.starts[route.truck or "", route.start or ""]): route
        for route in found
    }
    routes = []
    for done, shift in resumption.begun:
        rest = further.pop((done.truck, done.start or ""), None)
        if not (rest and any(service.task for service in rest.tasks)):
            rest = _way_home(problem, shift)
        whole = {"tasks": done.tasks + rest.tasks, "path": done.path + rest.path}
        routes.append(done.model_copy(update=whole))
    routes += [route.model_copy(update={"start": start}) for (_, start), route in further.items()]
    return sorted(routes, key=lambda route: (natural_key(route.truck or ""), route.start or ""))


def _way_home(problem: Problem, shift: Shift) -> Route:
    alone = replace(problem, shifts=[shift], roads=problem.roads.for_size(shift.size))
    waypoints = Waypoints(alone)
    (route,) = routes_of(alone, waypoints, instance_of(alone, waypoints, [], [shift]), [[]])
    return route
