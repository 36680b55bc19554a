"""Split a day into what is done and what is left, and join the two once the rest is planned."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from kerbwork._base.faults import OPTIONS_SOURCE, Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import comma_list, format_clock, natural_key, phrase
from kerbwork._planners.cover.checking.check import Replay
from kerbwork._planners.cover.checking.driven_route import (
    DrivenRoute,
    compute_timetable,
    start_minute,
)
from kerbwork._planners.cover.graph.fleet_splits import find_left_out
from kerbwork._planners.cover.graph.instance import build_instance
from kerbwork._planners.cover.graph.routing import build_plan_routes
from kerbwork._planners.cover.graph.waypoints import Waypoints
from kerbwork._planners.cover.plan import Plan, Route, Service
from kerbwork._planners.cover.problem import Problem, Resumption, Shift, Underway
from kerbwork._planners.cover.replanning.checkoffs import routes_from_checkoffs, shift_of
from kerbwork._planners.cover.replanning.likely_path import LikelyPath, PastDriveFinder
from kerbwork._planners.plan_file import passage_for_arc
from kerbwork._planners.replanning.checkoffs import DaySoFar, read_day_so_far
from kerbwork._planners.replanning.resume import (
    check_not_before_last_replan,
    check_plan_fits_case,
    minute_in_shifts,
    minutes_behind,
    nothing_begun_notice,
    resume_minute_of,
)
from kerbwork._tables.records.day import DayRecord

_MISMATCH_RULES = {"task", "twice", "street", "path", "direction"}
"""An earlier plan that breaks one of these rules was not made for this case."""
_MIN_SPARE_MIN = 0.1
"""A truck gets more work only if it has more time than this, beyond its drive home."""
_TOLERANCE_MIN = 1e-4
_MINUTE_DECIMALS = 4
"""The places to which a plan stores the minute at which a step began."""


def with_resumption(problem: Problem, earlier: Plan | None, record: DayRecord) -> Problem:
    """Return the problem with a `resumption`, which says what is done by `resume_at`.

    A truck with a phone has done what its crew checked off. Any other has kept to the `earlier`
    plan.
    """
    settings = problem.settings
    if any(shift.start is None for shift in problem.shifts):
        cause = phrase("{} needs to know when each truck starts", mention("resume_at"))
        raise InputError(Fault(OPTIONS_SOURCE, cause, "List the trucks, each with a start"))
    earlier = earlier or Plan(routes=())
    spans = [shift.span for shift in problem.shifts]
    asked_minute = minute_in_shifts(f"{settings.resume_at:%H:%M}", spans)
    day = read_day_so_far(
        record, problem.task_by_id.__contains__, asked_minute, earlier.replanned_minute
    )
    minute = day.resume_minute
    check_not_before_last_replan(resume_minute_of(earlier, spans), minute)
    if day.checkoffs_by_crew:
        # Crews that have fallen behind need a plan most, even if it cannot hold all that is left.
        problem = replace(
            problem,
            settings=settings.overridden(partial=True),
            recorded_options={**problem.recorded_options, "partial": True},
        )

    drives = PastDriveFinder(problem.roads)
    done_routes = [route for route in _done_routes(problem, earlier, day, drives) if route.tasks]
    begun = _replay(problem, done_routes, minute)
    notices = list(day.notices)
    if stranded := _find_stranded(problem, begun):
        for index in stranded:
            done_routes[index] = _with_drive_home_done(problem, begun[index], drives, minute)
        begun = _replay(problem, done_routes, minute)
        notices.append(
            phrase(
                "Taken to be back at the depot, as no legal way leads on from its last task: {}.",
                comma_list(done_routes[index].truck or "" for index in stranded),
            )
        )
    if not (begun or day.checkoffs_by_crew):
        notices += nothing_begun_notice(settings, minute)

    resumption = _make_resumption(problem, begun, day)
    sources = list(problem.sources)
    if settings.done:
        sources.append(settings.done)
    return replace(
        problem,
        sources=sources,
        notices=(*problem.notices, *notices),
        left_out=resumption.remaining_problem.left_out,
        resumption=resumption,
    )


def _make_resumption(problem: Problem, begun: Sequence[DrivenRoute], day: DaySoFar) -> Resumption:
    """Return the resumption for these routes, each of which holds only what is done."""
    remainders = [_remaining_shift(driven) for driven in begun]
    remainder_by_shift = dict(zip((driven.shift for driven in begun), remainders, strict=True))
    remaining_shifts = [
        remainder_by_shift.get(shift)
        or _shift_from(shift, max(shift.start or 0, day.resume_minute))
        for shift in problem.shifts
    ]
    served_ids = {service.task for driven in begun for service in driven.route.tasks}
    remaining = replace(
        problem,
        tasks=[task for task in problem.tasks if task.id not in served_ids],
        shifts=_shifts_with_time_left(problem, remaining_shifts),
        left_out={},
    )
    if remaining.shifts:
        left_out = find_left_out(remaining)
    else:
        left_out = dict.fromkeys(remaining.task_by_id, phrase("no truck has any of its shift left"))
    original_starts = {
        (shift.truck, format_clock(remainder.start or 0)): format_clock(shift.start or 0)
        for shift, remainder in zip(problem.shifts, remaining_shifts, strict=True)
        if remainder in remaining.shifts
    }
    passages = [passage for driven in begun for passage in driven.passages]
    return Resumption(
        minute=day.resume_minute,
        begun_routes=list(zip((driven.route for driven in begun), remainders, strict=True)),
        done_min=sum(passage.minutes for passage in passages if passage.is_done),
        remaining_problem=replace(remaining, left_out=left_out),
        original_starts=original_starts,
        is_postponed=day.is_postponed,
        has_phones=bool(day.checkoffs_by_crew),
    )


def _done_routes(
    problem: Problem, earlier: Plan, day: DaySoFar, drives: PastDriveFinder
) -> Iterator[Route]:
    """Yield each route as far as it is done."""
    replay = Replay(problem, earlier, is_history=True)
    has_phone_by_route = [
        bool(driven.depot) and shift_of(driven).truck in day.checkoffs_by_crew
        for driven in replay.routes
    ]
    verdict = replay.verdict
    if any(has_phone_by_route):
        # Only the other routes are trusted, and so only they must fit the case. Those with phones
        # are emptied, and not removed, so that messages number the routes as the file does.
        trusted_routes = tuple(
            Route(tasks=()) if has_phone else route
            for route, has_phone in zip(earlier.routes, has_phone_by_route, strict=True)
        )
        trusted_plan = earlier.model_copy(update={"routes": trusted_routes})
        verdict = Replay(problem, trusted_plan, is_history=True).verdict
    check_plan_fits_case(problem.settings, verdict, _MISMATCH_RULES)
    delays = minutes_behind(problem.settings, [route.truck or "" for route in earlier.routes])
    for driven, has_phone in zip(replay.routes, has_phone_by_route, strict=True):
        if not has_phone:
            yield _done_as_planned(
                driven, day.resume_minute, delays.get(driven.route.truck or "", 0)
            )
    yield from routes_from_checkoffs(problem, replay.routes, day, drives)


def _replay(problem: Problem, done_routes: Sequence[Route], minute: int) -> list[DrivenRoute]:
    """Drive the routes as they stand when the day is planned again at `minute`."""
    plan = Plan(
        replanned_at=format_clock(minute), replanned_minute=minute, routes=tuple(done_routes)
    )
    return Replay(problem, plan).routes


def _find_stranded(problem: Problem, begun: Sequence[DrivenRoute]) -> list[int]:
    """Return the indices of the routes from whose end no legal way leads home."""
    shifts = [_remaining_shift(driven) for driven in begun]
    stranded = []
    for size in {shift.size for shift in shifts}:
        indices = [index for index, shift in enumerate(shifts) if shift.size == size]
        same_size = replace(
            problem, shifts=[shifts[index] for index in indices], roads=problem.roads.for_size(size)
        )
        home_min = zip(indices, _minutes_to_get_home(same_size), strict=True)
        stranded += [index for index, minutes in home_min if math.isinf(minutes)]
    return sorted(stranded)


def _minutes_to_get_home(problem: Problem) -> list[float]:
    """Return the minutes in which each shift's truck could get home, unloading if it must."""
    instance = build_instance(problem, Waypoints(problem), [], problem.shifts)
    return (instance.empty_route_ticks[instance.depot_of] / instance.ticks_per_unit).tolist()


def _with_drive_home_done(
    problem: Problem, driven: DrivenRoute, drives: PastDriveFinder, minute: int
) -> Route:
    """Return the route with its drive home as done, by a dump site if the truck must unload."""
    route = driven.route
    shift = _remaining_shift(driven)
    assert shift.underway
    way_home = LikelyPath(drives, int(problem.roads.head[shift.underway.last_arc]))
    services = list(route.tasks)
    if shift.underway.must_unload:
        drive_min = {}
        for dump in problem.dumps:
            if drive := way_home.shortest_to(dump.node):
                drive_min[dump] = drive.minutes
        if drive_min:
            nearest = min(drive_min, key=lambda dump: drive_min[dump])
            way_home.drive_to(nearest.node)
            services.append(Service(unload=nearest.id, done=True, minute=minute))
    way_home.drive_to(shift.depot.node)
    path = (*route.path, *(passage_for_arc(problem.roads, arc) for arc in way_home.arcs))
    return route.model_copy(
        update={"tasks": tuple(services), "path": path, "streets_done": len(path)}
    )


def _done_as_planned(driven: DrivenRoute, minute: int, delay_min: float) -> Route:
    """Return what is done of a route by `minute`, if its truck runs `delay_min` behind its plan.

    The route ends with the last step that had begun by then and within the shift. If the truck was
    home by then, it is whole.
    """
    route = driven.route
    if driven.depot is None:
        return route.model_copy(update={"tasks": ()})
    shift = shift_of(driven)
    timetable = compute_timetable(driven, shift, start_minute(route, shift))
    cutoff = min(minute, shift.end) if shift.minutes else minute
    step_minutes: list[float] = []
    street_count = 0
    streets_done = 0
    for passage, planned_begin in zip(driven.passages, timetable.begins, strict=True):
        street_count += len(passage.arcs)
        begins = planned_begin if passage.is_done else planned_begin + delay_min
        if passage.is_step and (passage.is_done or begins < cutoff):
            step_minutes.append(round(begins, _MINUTE_DECIMALS))
            streets_done = street_count
    if timetable.end + delay_min <= cutoff:
        streets_done = street_count
    services = [
        service.model_copy(update={"done": True, "minute": step_minute})
        for service, step_minute in zip(route.tasks, step_minutes, strict=False)
    ]
    return Route(
        truck=shift.truck,
        start=format_clock(shift.start or 0),
        tasks=tuple(services) if streets_done else (),
        path=route.path[:streets_done],
        streets_done=streets_done,
    )


def _remaining_shift(driven: DrivenRoute) -> Shift:
    """Return what is left of a route's shift after its done steps, with where the truck stands."""
    shift = driven.shift
    assert shift
    assert driven.resume_minute is not None
    start = shift.start or 0
    done = [passage for passage in driven.passages if passage.is_done]
    free_minute = compute_timetable(replace(driven, passages=done), shift, start).end
    stops = [passage for passage in done if passage.is_step and not passage.is_break]
    load = 0.0
    for stop in stops:
        load = load + stop.task.demand if stop.task else 0.0
    if any(passage.is_break for passage in done):
        shift = shift._replace(break_=None)
    if stops:
        *_, last_arc = (arc for passage in done for arc in passage.arcs)
        shift = shift._replace(underway=Underway(last_arc, load, must_unload=not stops[-1].dump))
    minute = max(math.ceil(free_minute - _TOLERANCE_MIN), driven.resume_minute, start)
    return _shift_from(shift, minute)


def _shift_from(shift: Shift, minute: float) -> Shift:
    """Return the part of a shift from `minute` on."""
    break_ = shift.break_.for_rest_of_day(minute) if shift.break_ else None
    return shift._replace(start=int(minute), minutes=shift.end - minute, break_=break_)


def _shifts_with_time_left(problem: Problem, shifts: Sequence[Shift]) -> list[Shift]:
    """Return the shifts in which a truck could do more than drive home."""
    home_min = _minutes_to_get_home(replace(problem, shifts=shifts))
    return [
        shift
        for shift, minutes in zip(shifts, home_min, strict=True)
        if minutes + _MIN_SPARE_MIN < shift.minutes
    ]


def join_to_done(
    problem: Problem, resumption: Resumption, new_routes: Sequence[Route]
) -> list[Route]:
    """Return the whole day's routes: what is done of each, followed by its new route.

    A truck that gets no more work goes home, even if it then comes home late.
    """
    new_by_shift = {
        (route.truck, resumption.original_starts[route.truck or "", route.start or ""]): route
        for route in new_routes
    }
    routes = []
    for done, shift in resumption.begun_routes:
        rest = new_by_shift.pop((done.truck, done.start or ""), None)
        if not (rest and any(service.task for service in rest.tasks)):
            rest = _route_home(problem, shift)
        joined = {"tasks": done.tasks + rest.tasks, "path": done.path + rest.path}
        routes.append(done.model_copy(update=joined))
    for (_, start), route in new_by_shift.items():  # These trucks had not set out.
        routes.append(route.model_copy(update={"start": start}))
    return sorted(routes, key=lambda route: (natural_key(route.truck or ""), route.start or ""))


def _route_home(problem: Problem, shift: Shift) -> Route:
    """Return the route of a truck that serves nothing more, and unloads if it must."""
    one_truck = replace(problem, shifts=[shift], roads=problem.roads.for_size(shift.size))
    waypoints = Waypoints(one_truck)
    instance = build_instance(one_truck, waypoints, [], [shift])
    (route,) = build_plan_routes(one_truck, waypoints, instance, [[]])
    return route
