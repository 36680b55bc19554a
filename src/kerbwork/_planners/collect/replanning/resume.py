"""Split the vans' day into the stops that are done and the problem that remains."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from kerbwork._base.text import comma_list, format_clock, phrase
from kerbwork._planners.collect.checking.check import Replay, check
from kerbwork._planners.collect.checking.driving import TOLERANCE, TimedRoute
from kerbwork._planners.collect.plan import Plan, Route, Stop
from kerbwork._planners.collect.problem import BREAK, Meter, Problem, Resumption, Shift, VanState
from kerbwork._planners.collect.replanning.checkoffs import BegunRoute, routes_from_checkoffs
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


def with_resumption(problem: Problem, earlier: Plan | None, record: DayRecord) -> Problem:
    """Return the problem with a `resumption` that holds what is done by the option `resume_at`.

    A van with a phone has done what its crew checked off. Any other has kept to the `earlier` plan.
    """
    settings = problem.settings
    earlier = earlier or Plan(routes=())
    requested_minute = minute_in_shifts(f"{settings.resume_at:%H:%M}", _shift_spans(problem))
    is_known = problem.place_by_id.__contains__
    day = read_day_so_far(record, is_known, requested_minute, earlier.replanned_minute)
    resume_minute = day.resume_minute
    begun_routes = [begun for begun in _begun_routes(problem, earlier, day) if begun.route.stops]
    done_plan = Plan(
        replanned_at=format_clock(resume_minute),
        replanned_minute=resume_minute,
        routes=tuple(begun.route for begun in begun_routes),
    )
    replay = Replay(problem, done_plan)
    begun_by_shift = {
        timed.shift: (begun, timed)
        for begun, timed in zip(begun_routes, replay.routes, strict=True)
    }

    shifts = []
    done_stops = []
    for shift in dict.fromkeys([*problem.shifts, *begun_by_shift]):
        if shift in begun_by_shift:
            begun, timed = begun_by_shift[shift]
        else:
            begun = BegunRoute(Route(stops=()))
            timed = TimedRoute("", shift, departure=max(shift.start, resume_minute))
        shifts.append(_remaining_shift(replay, timed, begun.counted_cash))
        has_phone = shift.van in day.checkoffs_by_crew
        done_stops.append(list(_with_approaches(problem, begun.route, timed, has_phone)))
    meters = _meters_after(problem, replay, resume_minute)
    remaining = replace(problem, meters=meters, shifts=shifts, replanned_at=resume_minute)

    notices = [*problem.notices, *day.notices]
    if begun_routes or day.checkoffs_by_crew:
        notices += _stranded_key_notices(remaining)
    else:
        notices += nothing_begun_notice(settings, resume_minute)
    return replace(
        problem,
        notices=tuple(notices),
        sources=[*problem.sources, settings.done] if settings.done else problem.sources,
        resumption=Resumption(remaining, done_stops, replay.verdict.objective, day.is_postponed),
    )


def _shift_spans(problem: Problem) -> list[tuple[float, float]]:
    return [(shift.start, shift.end) for shift in problem.shifts]


def _begun_routes(problem: Problem, earlier: Plan, day: DaySoFar) -> Iterator[BegunRoute]:
    """Yield each route as far as it is done, starting with the vans that have no phone."""
    last_replan_minute = resume_minute_of(earlier, _shift_spans(problem))
    check_not_before_last_replan(last_replan_minute, day.resume_minute)
    replay = Replay(problem, earlier)
    # Only the routes of vans without a phone are taken on trust, and so must fit the case. The
    # others are emptied rather than removed, so that messages number routes as the file does.
    trusted_routes = tuple(
        route.model_copy(update={"stops": ()})
        if timed.shift.van in day.checkoffs_by_crew
        else route
        for route, timed in zip(earlier.routes, replay.routes, strict=True)
    )
    verdict = check(problem, earlier.model_copy(update={"routes": trusted_routes}))
    check_plan_fits_case(problem.settings, verdict, {"meter"})
    delays = minutes_behind(problem.settings, [timed.shift.van for timed in replay.routes])
    for route, timed in zip(earlier.routes, replay.routes, strict=True):
        van = timed.shift.van
        if van not in day.checkoffs_by_crew:
            yield BegunRoute(_done_by_plan(route, timed, day.resume_minute, delays.get(van, 0)))
    yield from routes_from_checkoffs(problem, replay.routes, last_replan_minute, day)


def _done_by_plan(route: Route, timed: TimedRoute, resume_minute: int, delay_min: float) -> Route:
    """Return the stops that had begun by `resume_minute`, if the van ran `delay_min` behind plan.

    No stop begins after the shift's end. The final return to the depot counts as an unloading.
    """
    planned_starts = [visit.service_start for visit in timed.visits]
    if timed.break_:
        planned_starts.insert(timed.break_.visits_before, timed.break_.start)
    planned = list(zip(route.stops, planned_starts, strict=False))
    if planned and not route.stops[-1].unload:
        planned.append((Stop(unload=True), timed.back_at))

    cutoff = min(resume_minute, timed.shift.end + TOLERANCE)
    done_stops = []
    for stop, planned_start in planned:
        start = planned_start + delay_min
        if stop.done:
            done_stops.append(stop)
        elif start < cutoff:
            done_stops.append(stop.model_copy(update={"done": True, "minute": round(start, 6)}))
    shift = timed.shift
    return Route(van=shift.van, start=format_clock(shift.start), stops=tuple(done_stops))


def _with_approaches(
    problem: Problem, route: Route, timed: TimedRoute, has_phone: bool
) -> Iterator[tuple[Stop, int]]:
    """Yield each stop that is done, with its approach."""
    approaches = (visit.approach for visit in timed.visits)
    for stop in route.stops:
        approach = BREAK if stop.is_break else next(approaches)
        if stop.meter and has_phone:
            # A checkoff names no street, and the checker must not pick another for the whole day.
            yield stop.model_copy(update={"street": problem.street_id_of(approach)}), approach
        else:
            yield stop, approach


def _meters_after(problem: Problem, replay: Replay, resume_minute: int) -> list[Meter]:
    """Return the meters with the visits that are done. An emptied meter is no longer forced."""
    visited_at = defaultdict(list)
    for visit in replay.meter_visits:
        visited_at[visit.place].append(visit.service_start)
    meters = []
    for place, meter in enumerate(problem.meters, start=1):
        emptied_at = (*meter.emptied_at, *visited_at[place])
        is_emptied = any(minute <= resume_minute for minute in emptied_at)
        forced_reason = "" if is_emptied else meter.forced_reason
        meters.append(meter._replace(emptied_at=emptied_at, forced_reason=forced_reason))
    return meters


def _remaining_shift(replay: Replay, timed: TimedRoute, counted_cash: float) -> Shift:
    """Return a shift with its van's state, its break if still due, and the meters now barred.

    The cash aboard is the larger of the forecast and `counted_cash`, which the crew has reported.
    """
    shift = timed.shift
    van_state = VanState(shift.depot, timed.departure)
    if timed.visits:
        last_visit = timed.visits[-1]
        van_state = VanState(
            approach=last_visit.approach,
            departure=timed.departure,
            size_aboard=last_visit.size_aboard,
            cash_aboard=min(max(last_visit.cash_aboard, counted_cash), shift.max_cash),
            keys=frozenset(replay.keys_of(timed)),
            forced_count=len(replay.forced_visits_of(timed)),
        )
    due_break = None
    if shift.break_ and not timed.break_:
        due_break = shift.break_.for_rest_of_day(timed.departure)
    concurrent = (route for route in replay.routes if route.shift.overlaps(shift))
    barred_places = frozenset(visit.place for route in concurrent for visit in route.meter_visits)
    return shift._replace(break_=due_break, underway=van_state, barred_places=barred_places)


def _stranded_key_notices(remaining: Problem) -> Iterator[str]:
    """Yield a notice for each van that has stopped, and holds keys that working vans may lack.

    A route keeps its keys throughout its shift, and so even after its van has stopped.
    """
    working = [shift for shift in remaining.shifts if shift.departure < shift.end]
    for shift in remaining.shifts:
        if not shift.underway or shift in working or not any(map(shift.overlaps, working)):
            continue
        scarce_keys = [
            key
            for key in shift.underway.keys
            if remaining.key_copies.get(key, math.inf) < len(remaining.shifts)
        ]
        if scarce_keys:
            yield phrase(
                "{} has stopped, and still holds these keys: {}."
                " If they are handed on, add a copy of each.",
                shift.van,
                comma_list(sorted(scarce_keys)),
            )
