"""Planning the rest of a day, keeping what was done."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from kerbwork._base.text import clock, listed, phrase
from kerbwork._planners.collect.check import Replay, TimedRoute
from kerbwork._planners.collect.plan import Plan, Route, Stop
from kerbwork._planners.collect.problem import BREAK, DEPOT, Problem, Resumption, Shift, Underway
from kerbwork._planners.resuming import (
    minute_in_shifts,
    minutes_behind,
    nothing_begun,
    refuse_foreign_plan,
    refuse_going_back,
)


def resumed(problem: Problem, earlier: Plan | None) -> Problem:
    """The stops of the `earlier` plan that had begun by `resume_at` count as done."""
    settings, earlier = problem.settings, earlier or Plan(routes=())
    at = minute_in_shifts(f"{settings.resume_at:%H:%M}", ((s.start, s.end) for s in problem.shifts))
    refuse_going_back(earlier.replanned_at, at, ((s.start, s.end) for s in problem.shifts))
    replay = Replay(problem, earlier)
    refuse_foreign_plan(settings, replay.verdict, {"meter"})
    behind = minutes_behind(settings, [own.shift.van for own in replay.routes])
    parts = [
        _as_far_as_done(route, timed, at, behind.get(timed.shift.van, 0))
        for route, timed in zip(earlier.routes, replay.routes, strict=True)
    ]
    parts = [part for part in parts if part.stops]
    done = Replay(problem, Plan(replanned_at=clock(at), routes=tuple(parts)))
    begun = {timed.shift: (part, timed) for part, timed in zip(parts, done.routes, strict=True)}

    emptied = defaultdict(list)
    for call in (call for timed in done.routes for call in timed.calls if call.place != DEPOT):
        emptied[call.place].append(call.arrives)
    meters = []
    for place, meter in enumerate(problem.meters, start=1):
        minutes = (*meter.emptied, *emptied[place])
        is_emptied = any(minute <= at for minute in minutes)
        meters.append(meter._replace(emptied=minutes, forced="" if is_emptied else meter.forced))
    shifts, stops = [], []
    for shift in dict.fromkeys([*problem.shifts, *begun]):
        part, timed = begun.get(shift) or (
            Route(stops=()),
            TimedRoute("", shift, sets_out=max(shift.start, at)),
        )
        shifts.append(_what_remains(problem, done, timed))
        approaches = iter(call.approach for call in timed.calls)
        stops.append([(stop, BREAK if stop.is_break else next(approaches)) for stop in part.stops])
    rest = replace(problem, meters=meters, shifts=shifts, replanned_at=at)
    return replace(
        problem,
        notices=(*problem.notices, *(_keys_stuck(rest) if parts else nothing_begun(settings, at))),
        sources=[*problem.sources, *filter(None, [settings.done])],
        resumption=Resumption(rest, stops, done.verdict.objective),
    )


def _as_far_as_done(route: Route, timed: TimedRoute, at: int, behind: float) -> Route:
    """Up to its last stop that had begun by then and within its shift. Coming home unloads it."""
    begins = [call.arrives for call in timed.calls]
    if timed.rest:
        begins.insert(timed.rest.calls, timed.rest.begins)
    stops = list(zip(route.stops, begins, strict=False))
    if stops and not route.stops[-1].unload:
        stops.append((Stop(unload=True), timed.back))
    done = [
        stop
        if stop.done
        else stop.model_copy(update={"done": True, "minute": round(minute + behind, 6)})
        for stop, minute in stops
        if stop.done or minute + behind < min(at, timed.shift.end + 1e-6)
    ]
    return Route(van=timed.shift.van, start=clock(timed.shift.start), stops=tuple(done))


def _what_remains(problem: Problem, done: Replay, timed: TimedRoute) -> Shift:
    shift, calls = timed.shift, timed.calls
    underway = Underway(shift.home, timed.sets_out)
    if calls:
        last, keys = calls[-1], frozenset(done.keys_of(timed))
        forced = sum(bool(problem.meters[c.place - 1].forced) for c in calls if c.place != DEPOT)
        underway = Underway(
            last.approach, timed.sets_out, last.size_aboard, last.cash_aboard, keys, forced
        )
    due = None if timed.rest else shift.break_ and shift.break_.from_minute(timed.sets_out)
    rivals = (other for other in done.routes if other.shift.overlaps(shift))
    barred = frozenset(call.place for other in rivals for call in other.calls) - {DEPOT}
    return shift._replace(break_=due, underway=underway, barred=barred)


def _keys_stuck(rest: Problem) -> Iterator[str]:
    """A route keeps its keys throughout, and so even after its van has stopped."""
    working = [shift for shift in rest.shifts if shift.sets_out < shift.end]
    for shift in rest.shifts:
        if shift.underway and shift not in working and any(map(shift.overlaps, working)):
            scarce = [
                key
                for key in shift.underway.keys
                if rest.copies.get(key, math.inf) < len(rest.shifts)
            ]
            if scarce:
                yield phrase(
                    "{} has stopped, and still holds these keys: {}."
                    " If they are handed on, add a copy of each.",
                    shift.van,
                    listed(sorted(scarce)),
                )
