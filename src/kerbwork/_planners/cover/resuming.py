"""Planning the rest of a day, keeping what was done."""

import math
from collections.abc import Sequence
from dataclasses import replace

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import clock, natural, phrase
from kerbwork._planners.cover.check import Replay
from kerbwork._planners.cover.driven import DrivenRoute, start_of, timetable
from kerbwork._planners.cover.fleets import left_out_by_all
from kerbwork._planners.cover.instance import instance_of
from kerbwork._planners.cover.plan import Plan, Route
from kerbwork._planners.cover.problem import Problem, Resumption, Shift, Underway
from kerbwork._planners.cover.routing import routes_of
from kerbwork._planners.cover.waypoints import Waypoints
from kerbwork._planners.plan_file import minute_of_day
from kerbwork._planners.resuming import (
    minute_in_shifts,
    minutes_behind,
    nothing_begun,
    refuse_foreign_plan,
    refuse_going_back,
)


def resumed(problem: Problem, earlier: Plan | None) -> Problem:
    """The steps of the `earlier` plan that had begun by `resume_at` count as done."""
    settings = problem.settings
    if any(shift.start is None for shift in problem.shifts):
        cause = phrase("{} needs to know when each truck starts", mention("resume_at"))
        raise InputError(Fault("options", cause, "List the trucks, each with a start"))
    at = minute_in_shifts(f"{settings.resume_at:%H:%M}", (shift.span for shift in problem.shifts))
    earlier = earlier or Plan(routes=())
    refuse_going_back(earlier.replanned_at, at, (s.span for s in problem.shifts))
    replay = Replay(problem, earlier, as_history=True)
    refuse_foreign_plan(settings, replay.verdict, {"task", "twice", "street", "path", "direction"})
    behind = minutes_behind(settings, [own.route.truck or "" for own in replay.routes])
    parts = [
        _as_far_as_done(own, at, behind.get(own.route.truck or "", 0)) for own in replay.routes
    ]
    done = Plan(replanned_at=clock(at), routes=tuple(part for part in parts if part.tasks))
    driven = Replay(problem, done).routes

    begun = [(own.route, _what_remains(own)) for own in driven]
    remains = {own.shift: shift for own, (_, shift) in zip(driven, begun, strict=True)}
    pairs = [(own, remains.get(own) or _from(own, max(own.span[0], at))) for own in problem.shifts]
    served = {service.task for route in done.routes for service in route.tasks}
    rest = replace(
        problem,
        tasks=[task for task in problem.tasks if task.id not in served],
        shifts=_with_time_left(problem, [shift for _, shift in pairs]),
        left_out={},
    )
    nobody = dict.fromkeys(rest.task_of, phrase("no truck has any of its shift left"))
    rest = replace(rest, left_out=left_out_by_all(rest) if rest.shifts else nobody)
    starts = {
        (own.truck, clock(new.span[0])): clock(own.span[0])
        for own, new in pairs
        if new in rest.shifts
    }
    minutes_done = sum(p.minutes for own in driven for p in own.passages if p.done)
    return replace(
        problem,
        sources=[*problem.sources, *filter(None, [settings.done])],
        notices=(*problem.notices, *(() if begun else nothing_begun(settings, at))),
        left_out=rest.left_out,
        resumption=Resumption(at, begun, minutes_done, rest, starts),
    )


def _as_far_as_done(driven: DrivenRoute, at: int, behind: float) -> Route:
    """Up to its last step that had begun by then and within its shift; all, if it was home."""
    route = driven.route
    if driven.depot is None:
        return route.model_copy(update={"tasks": ()})
    start = minute_of_day(route.start or "00:00")
    shift = driven.shift or Shift(route.truck or "", driven.depot, start=start)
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
        start=clock(shift.span[0]),
        tasks=tuple(services) if streets_done else (),
        path=route.path[:streets_done],
        streets_done=streets_done,
    )


def _what_remains(driven: DrivenRoute) -> Shift:
    shift, done = driven.shift, [passage for passage in driven.passages if passage.done]
    assert shift
    assert driven.resumes is not None
    back = timetable(replace(driven, passages=done), shift, shift.span[0]).back
    *_, last_arc = (arc for passage in done for arc in passage.arcs)
    *_, last_stop = (own for own in done if own.where and not own.is_break)
    aboard = 0.0
    for passage in (own for own in done if own.where):
        aboard = 0.0 if passage.dump else aboard + (passage.task.demand if passage.task else 0)
    if any(passage.is_break for passage in done):
        shift = shift._replace(break_=None)
    shift = shift._replace(underway=Underway(last_arc, aboard, not last_stop.dump))
    return _from(shift, max(math.ceil(back - 1e-4), driven.resumes))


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
    return sorted(routes, key=lambda route: (natural(route.truck or ""), route.start or ""))


def _way_home(problem: Problem, shift: Shift) -> Route:
    alone = replace(problem, shifts=[shift], roads=problem.roads.for_size(shift.size))
    waypoints = Waypoints(alone)
    (route,) = routes_of(alone, waypoints, instance_of(alone, waypoints, [], [shift]), [[]])
    return route
