"""From a problem and a budget to a checked plan with its bound."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from kerbwork._base.mentions import mention
from kerbwork._base.text import comma_list, counted, format_clock, phrase
from kerbwork._planners.collect import exact
from kerbwork._planners.collect.bounds.upper_bound import closer_bound, upper_bound
from kerbwork._planners.collect.checking.check import Replay
from kerbwork._planners.collect.describe.reasons import Reasons
from kerbwork._planners.collect.districts import district_of_each
from kerbwork._planners.collect.options import OUTLINE
from kerbwork._planners.collect.plan import Missed, Plan, Route, Stop
from kerbwork._planners.collect.problem import BREAK, Problem, Stops
from kerbwork._planners.collect.search.driver import Search
from kerbwork._planners.collect.studies import methods as studies
from kerbwork._planners.plan_file import Passing, passing_for_arc, with_result
from kerbwork._search.budget import MEASURING, SEARCHING, SolveContext
from kerbwork._search.kernels import compiling_announced

_BOUND_SHARE, _PLAIN_SHARE = 0.06, 0.38


class _Found(NamedTuple):
    stops: Stops
    proven: bool = False
    compact_cash: float | None = None
    bound: float = math.inf


def solve(problem: Problem, run: SolveContext) -> Plan:
    method, resumption = run.choose_method(METHODS), problem.resumption
    rest = resumption.rest if resumption else problem
    if method is not _search:
        _refuse_extras(problem, run)
    run.report_progress(MEASURING)
    with compiling_announced(run):
        bound = upper_bound(rest)
    stops, proven, compact_cash, closer = method(rest, run)
    bound = min(bound, closer) + (resumption.cash if resumption else 0)
    plan = plan_of(problem, stops)
    replay = Replay(problem, plan)
    objective = replay.verdict.valid_objective()
    reasons = Reasons(problem, replay)
    missed = [
        m.model_copy(update={"cause": reasons.why_not(problem.place_of[m.meter])})
        for m in plan.missed
    ]
    plan = plan.model_copy(update={"missed": tuple(missed), "compact_cash": compact_cash})

    notices = list(_remarks(problem, plan))
    if run.method == "exact" and any(len(set(problem.paces_of(s))) > 1 for s in problem.shifts):
        notices.append(
            phrase(
                "The exact method takes each shift's slowest hour for all of it,"
                " so this plan may not be the best."
            )
        )
        proven = False
    # With other priorities, the best plan need not be the one with the most cash.
    cash_alone = not problem.settings.even_out and not any(meter.forced for meter in problem.meters)
    return with_result(plan, objective, None if proven and cash_alone else bound, run, notices)


def _refuse_extras(problem: Problem, run: SolveContext) -> None:
    extras = {
        phrase("several yards"): len(problem.depots) > 1,
        phrase("hours"): problem.has_hours,
        phrase("breaks"): any(shift.break_ for shift in problem.shifts),
        mention("compact", True): problem.settings.compact,
        mention("resume_at"): problem.resumption,
    }
    run.reject_features(problem.name, extras)


def _search(problem: Problem, run: SolveContext) -> _Found:
    search, compact = Search(problem, run), problem.settings.compact
    bound = closer_bound(problem, run, _BOUND_SHARE)
    if not compact or len({shift.van for shift in problem.shifts}) == 1:
        stops = search.best_routes(run.stage(SEARCHING, until=1))
        return _Found(stops, compact_cash=0.0 if compact else None, bound=bound)
    plain = search.best_routes(run.stage(SEARCHING, until=_PLAIN_SHARE))
    plain_cash = search.cash
    search.keep_to(district_of_each(problem, plain))
    stops = search.best_routes(run.stage(SEARCHING, until=1))
    return _Found(stops, compact_cash=round(max(plain_cash - search.cash, 0.0), 2), bound=bound)


def _exact(problem: Problem, run: SolveContext) -> _Found:
    run.check_size(exact.MOST_METERS, len(problem.meters), "meters", problem.name)
    return _Found(*exact.solve_exactly(problem, run.stage(phrase("Solving"), until=1)))


def _published(problem: Problem, run: SolveContext) -> _Found:
    return _Found(studies.as_published(problem, run))


METHODS = {"search": _search, "exact": _exact, **dict.fromkeys(OUTLINE.studies, _published)}


def plan_of(problem: Problem, stops: Stops) -> Plan:
    """For the rest of a day, `stops` are those that follow what is done."""
    resumption, routes = problem.resumption, []
    forced = {meter.id for meter in problem.meters if meter.forced}
    shifts = resumption.rest.shifts if resumption else problem.shifts
    for number, (shift, approaches) in enumerate(zip(shifts, stops, strict=True)):
        whole = [*resumption.done[number]] if resumption else []
        whole += [(_stop(problem, approach), approach) for approach in approaches]
        made = forced & {stop.meter for stop, _ in whole}
        driven = [shift.home, *(approach for _, approach in whole if approach != BREAK), shift.home]
        route = Route(
            van=shift.van,
            start=format_clock(shift.start),
            stops=tuple(stop for stop, _ in whole),
            short_of_forced=len(made) < problem.settings.min_forced,
            path=tuple(_path(problem, driven)),
        )
        routes.append(route)
    due = {
        meter.id for meter in (resumption.rest if resumption else problem).meters if meter.forced
    }
    unmade = due - {stop.meter for route in routes for stop in route.stops}
    is_postponed = resumption is not None and resumption.is_postponed
    return Plan(
        options=dict(problem.recorded),
        replanned_at=format_clock(resumption.rest.replanned_at) if resumption else None,
        replanned_minute=int(resumption.rest.replanned_at) if resumption and is_postponed else None,
        missed=tuple(Missed(meter=name) for name in problem.place_of if name in unmade),
        routes=tuple(routes),
    )


def _stop(problem: Problem, approach: int) -> Stop:
    if approach == BREAK:
        return Stop(is_break=True)
    if approach in problem.depots:
        return Stop(unload=True)
    meter = problem.meters[problem.place_at[approach] - 1]
    return Stop(meter=meter.id, street=problem.street_of(approach))


def _path(problem: Problem, approaches: list[int]) -> Iterator[Passing]:
    if problem.drives is None:
        return
    roads = problem.drives.roads
    for origin, goal in pairwise(approaches):
        for number, stretch in enumerate(problem.drives.stretches(origin, goal)):
            # The street on which the van last stopped is already listed.
            if number or origin in problem.depots:
                yield passing_for_arc(roads, stretch.arc)


def _remarks(problem: Problem, plan: Plan) -> Iterator[str]:
    by_cause: dict[str, list[str]] = {}
    for missed in plan.missed:
        by_cause.setdefault(missed.cause, []).append(missed.meter)
    for cause, meters in by_cause.items():
        how_many = counted(len(meters), "forced collection")
        yield phrase("{} cannot be made ({}). {}.", how_many, comma_list(meters), cause)
    for is_so, what in (
        (
            lambda route: route.short_of_forced,
            phrase("Fewer than {} forced collections", problem.settings.min_forced),
        ),
        (lambda route: not route.stops, phrase("Nothing to collect in time")),
    ):
        if names := [
            phrase("{} at {}", route.van, route.start) for route in plan.routes if is_so(route)
        ]:
            yield phrase("{} for {}.", what, comma_list(names))
    if not problem.is_benchmark and not problem.open_min[:, 24 * 60].any():
        yield phrase("All meters are closed on this day, so their cash does not grow.")
