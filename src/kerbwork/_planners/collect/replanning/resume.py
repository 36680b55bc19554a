"""Planning the rest of a day, keeping what was done."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from kerbwork._base.text import comma_list, format_clock, phrase
from kerbwork._planners.collect.checking.check import Replay, TimedRoute, check
from kerbwork._planners.collect.plan import Plan, Route, Stop
from kerbwork._planners.collect.problem import BREAK, DEPOT, Problem, Resumption, Shift, Underway
from kerbwork._planners.collect.replanning.checkoffs import BegunRoute, as_ticked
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

    A van with a phone has done what its crew ticked. Any other has kept to the `earlier` plan.
    """
    settings = problem.settings
    earlier = earlier or Plan(routes=())
    spans = [(shift.start, shift.end) for shift in problem.shifts]
    asked = minute_in_shifts(f"{settings.resume_at:%H:%M}", spans)
    day = day_so_far(record, problem.place_of.__contains__, asked, earlier.replanned_minute)
    at = day.resumes
    parts = [part for part in _begun(problem, earlier, day) if part.route.stops]
    routes = tuple(part.route for part in parts)
    done = Replay(problem, Plan(replanned_at=format_clock(at), replanned_minute=at, routes=routes))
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
            BegunRoute(Route(stops=())),
            TimedRoute("", shift, sets_out=max(shift.start, at)),
        )
        shifts.append(_what_remains(problem, done, timed, part.counted_cash))
        stops.append(list(_with_approaches(problem, part.route, timed, shift.van in day.by_crew)))
    rest = replace(problem, meters=meters, shifts=shifts, replanned_at=at)
    notices = _keys_stuck(rest) if parts or day.by_crew else nothing_begun_notice(settings, at)
    return replace(
        problem,
        notices=(*problem.notices, *day.notices, *notices),
        sources=[*problem.sources, *filter(None, [settings.done])],
        resumption=Resumption(rest, stops, done.verdict.objective, day.is_postponed),
    )


def _begun(problem: Problem, earlier: Plan, day: DaySoFar) -> Iterator[BegunRoute]:
    """Yield each route as far as it is done."""
    replanned = resumes_at(earlier, ((shift.start, shift.end) for shift in problem.shifts))
    check_not_before_last_replan(replanned, day.resumes)
    replay = Replay(problem, earlier)
    # The other routes are emptied, and not removed, so that messages number them as the file does.
    trusted = tuple(
        route.model_copy(update={"stops": ()}) if timed.shift.van in day.by_crew else route
        for route, timed in zip(earlier.routes, replay.routes, strict=True)
    )
    verdict = check(problem, earlier.model_copy(update={"routes": trusted}))
    check_plan_fits_case(problem.settings, verdict, {"meter"})
    behind = minutes_behind(problem.settings, [timed.shift.van for timed in replay.routes])
    for route, timed in zip(earlier.routes, replay.routes, strict=True):
        if (van := timed.shift.van) not in day.by_crew:
            yield BegunRoute(_as_far_as_done(route, timed, day.resumes, behind.get(van, 0)))
    yield from as_ticked(problem, replay.routes, replanned, day)


def _with_approaches(
    problem: Problem, route: Route, timed: TimedRoute, has_phone: bool
) -> Iterator[tuple[Stop, int]]:
    """Yield each stop that is done, with its approach."""
    approaches = (call.approach for call in timed.calls)
    for stop in route.stops:
        approach = BREAK if stop.is_break else next(approaches)
        if stop.meter and has_phone:
            # A tick names no street, and the checker must not choose another for the whole day.
            yield stop.model_copy(update={"street": problem.street_of(approach)}), approach
        else:
            yield stop, approach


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
    return Route(van=timed.shift.van, start=format_clock(timed.shift.start), stops=tuple(done))


def _what_remains(problem: Problem, done: Replay, timed: TimedRoute, counted_cash: float) -> Shift:
    shift, calls = timed.shift, timed.calls
    underway = Underway(shift.home, timed.sets_out)
    if calls:
        last, keys = calls[-1], frozenset(done.keys_of(timed))
        forced = sum(bool(problem.meters[c.place - 1].forced) for c in calls if c.place != DEPOT)
        cash = min(max(last.cash_aboard, counted_cash), shift.max_cash)
        underway = Underway(last.approach, timed.sets_out, last.size_aboard, cash, keys, forced)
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
                    comma_list(sorted(scarce)),
                )
