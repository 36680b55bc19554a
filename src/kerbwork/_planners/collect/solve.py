"""Solve a collection problem by the chosen method, and return a checked plan with its bound."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from kerbwork._base.mentions import mention
from kerbwork._base.text import MINUTES_PER_DAY, comma_list, counted, format_clock, phrase
from kerbwork._planners.collect import exact
from kerbwork._planners.collect.bounds.upper_bound import knapsack_bound, routing_bound
from kerbwork._planners.collect.checking.check import Replay
from kerbwork._planners.collect.describe.reasons import OmissionExplainer
from kerbwork._planners.collect.districts import assign_meters_to_vans
from kerbwork._planners.collect.options import OUTLINE
from kerbwork._planners.collect.plan import MissedCollection, Plan, Route, Stop
from kerbwork._planners.collect.problem import BREAK, Problem, Shift, Solution
from kerbwork._planners.collect.search.driver import Search
from kerbwork._planners.collect.studies.methods import solve_as_published
from kerbwork._planners.plan_file import Passing, passage_for_arc, with_result
from kerbwork._search.budget import MEASURING, SEARCHING, SolveContext
from kerbwork._search.kernels import compiling_announced

_BOUND_UNTIL = 0.06
"""The share of the budget by which the work on the routing bound ends."""
_UNRESTRICTED_SEARCH_UNTIL = 0.38
"""With `compact`, the share of the budget by which the search without districts ends."""


class _MethodResult(NamedTuple):
    """A `_MethodResult` is what one method has found."""

    solution: Solution
    is_proven_best: bool = False
    compact_cash: float | None = None
    """The cash that keeping to districts has cost, or None without the option `compact`."""
    bound: float = math.inf
    """The method's upper bound on the cash, which is infinite if it has none."""


def solve(problem: Problem, context: SolveContext) -> Plan:
    """Return a checked plan, with its bound and the reason for each missed forced collection."""
    method = context.choose_method(METHODS)
    if method is not _solve_by_search:
        _reject_search_only_features(problem, context)
    remaining = _remaining_problem(problem)
    context.report_progress(MEASURING)
    with compiling_announced(context):
        quick_bound = knapsack_bound(remaining)
    result = method(remaining, context)
    cash_so_far = problem.resumption.cash_collected if problem.resumption else 0
    bound = min(quick_bound, result.bound) + cash_so_far

    plan = plan_from_solution(problem, result.solution)
    replay = Replay(problem, plan)
    objective = replay.verdict.valid_objective()
    explainer = OmissionExplainer(problem, replay)
    explained = tuple(
        missed.model_copy(update={"cause": explainer.reason_for(problem.place_by_id[missed.meter])})
        for missed in plan.missed
    )
    plan = plan.model_copy(update={"missed": explained, "compact_cash": result.compact_cash})

    notices = list(_plan_notices(problem, plan))
    is_proven_best = result.is_proven_best
    if context.method == "exact" and _has_varying_speed(problem):
        notices.append(
            phrase(
                "The exact method takes each shift's slowest hour for all of it,"
                " so this plan may not be the best."
            )
        )
        is_proven_best = False
    # With other priorities, the best plan need not be the one with the most cash.
    has_other_priorities = problem.settings.even_out or bool(_forced_ids(problem))
    has_most_cash = is_proven_best and not has_other_priorities
    return with_result(plan, objective, None if has_most_cash else bound, context, notices)


def _remaining_problem(problem: Problem) -> Problem:
    """Return the part of the day that is still to be planned, which is usually all of it."""
    return problem.resumption.remaining if problem.resumption else problem


def _has_varying_speed(problem: Problem) -> bool:
    """Return whether driving times change from hour to hour within any shift."""
    return any(len(set(problem.hourly_factors_in(shift))) > 1 for shift in problem.shifts)


def _forced_ids(problem: Problem) -> set[str]:
    return {meter.id for meter in problem.meters if meter.forced_reason}


def _reject_search_only_features(problem: Problem, context: SolveContext) -> None:
    """Raise `InputError` if the problem uses a feature that only the default search supports."""
    features = {
        phrase("several yards"): len(problem.depots) > 1,
        phrase("hours"): problem.has_time_windows,
        phrase("breaks"): any(shift.break_ for shift in problem.shifts),
        mention("compact", True): problem.settings.compact,
        mention("resume_at"): problem.resumption,
    }
    context.reject_features(problem.name, features)


def _solve_by_search(problem: Problem, context: SolveContext) -> _MethodResult:
    """Run the default search. With `compact`, run it again with a district for each van."""
    search = Search(problem, context)
    bound = routing_bound(problem, context, _BOUND_UNTIL)
    is_compact = problem.settings.compact
    if not is_compact or len({shift.van for shift in problem.shifts}) == 1:
        solution = search.run(context.stage(SEARCHING, until=1))
        return _MethodResult(solution, compact_cash=0.0 if is_compact else None, bound=bound)

    unrestricted = search.run(context.stage(SEARCHING, until=_UNRESTRICTED_SEARCH_UNTIL))
    unrestricted_cash = search.cash
    search.restart_with_districts(assign_meters_to_vans(problem, unrestricted))
    solution = search.run(context.stage(SEARCHING, until=1))
    compact_cash = round(max(unrestricted_cash - search.cash, 0.0), 2)
    return _MethodResult(solution, compact_cash=compact_cash, bound=bound)


def _solve_by_mip(problem: Problem, context: SolveContext) -> _MethodResult:
    context.check_size(exact.MAX_METERS, len(problem.meters), "meters", problem.name)
    stage = context.stage(phrase("Solving"), until=1)
    solution, is_proven_best = exact.solve_exactly(problem, stage)
    return _MethodResult(solution, is_proven_best)


def _solve_by_study(problem: Problem, context: SolveContext) -> _MethodResult:
    return _MethodResult(solve_as_published(problem, context))


METHODS = {
    "search": _solve_by_search,
    "exact": _solve_by_mip,
    **dict.fromkeys(OUTLINE.study_methods, _solve_by_study),
}


def plan_from_solution(problem: Problem, solution: Solution) -> Plan:
    """Return a solution as a plan, which is not yet checked or scored.

    For the rest of a day, `solution` holds only the stops that follow those that are done.
    """
    resumption = problem.resumption
    remaining = _remaining_problem(problem)
    routes = []
    for index, (shift, approaches) in enumerate(zip(remaining.shifts, solution, strict=True)):
        stops = list(resumption.done_stops[index]) if resumption else []
        stops += [(_stop_at(problem, approach), approach) for approach in approaches]
        routes.append(_build_route(problem, shift, stops))

    visited_ids = {stop.meter for route in routes for stop in route.stops}
    missed_ids = _forced_ids(remaining) - visited_ids
    is_postponed = resumption is not None and resumption.is_postponed
    return Plan(
        options=dict(problem.recorded_options),
        replanned_at=format_clock(remaining.replanned_at) if resumption else None,
        replanned_minute=int(remaining.replanned_at) if is_postponed else None,
        missed=tuple(
            MissedCollection(meter=meter_id)
            for meter_id in problem.place_by_id
            if meter_id in missed_ids
        ),
        routes=tuple(routes),
    )


def _build_route(problem: Problem, shift: Shift, stops: list[tuple[Stop, int]]) -> Route:
    """Return a shift's route, from all its stops with their approaches."""
    forced_made = _forced_ids(problem) & {stop.meter for stop, _ in stops}
    approaches = [approach for _, approach in stops if approach != BREAK]
    return Route(
        van=shift.van,
        start=format_clock(shift.start),
        stops=tuple(stop for stop, _ in stops),
        short_of_forced=len(forced_made) < problem.settings.min_forced,
        path=tuple(_streets_driven(problem, [shift.depot, *approaches, shift.depot])),
    )


def _stop_at(problem: Problem, approach: int) -> Stop:
    """Return the stop that one entry of a solution stands for."""
    if approach == BREAK:
        return Stop(is_break=True)
    if approach in problem.depots:
        return Stop(unload=True)
    meter = problem.meter_at(problem.place_by_approach[approach])
    return Stop(meter=meter.id, street=problem.street_id_of(approach))


def _streets_driven(problem: Problem, approaches: list[int]) -> Iterator[Passing]:
    """Yield each street on the way through `approaches`, or none if times come from a table."""
    if problem.drives is None:
        return
    for origin, goal in pairwise(approaches):
        stretches = problem.drives.path_between(origin, goal)
        if origin not in problem.depots:
            stretches = stretches[1:]  # The street on which the van stopped is already listed.
        for stretch in stretches:
            yield passage_for_arc(problem.drives.roads, stretch.arc)


def _plan_notices(problem: Problem, plan: Plan) -> Iterator[str]:
    """Yield notices on missed forced collections, idle routes and a day with no takings."""
    missed_by_cause: dict[str, list[str]] = {}
    for missed in plan.missed:
        missed_by_cause.setdefault(missed.cause, []).append(missed.meter)
    for cause, meter_ids in missed_by_cause.items():
        collections = counted(len(meter_ids), "forced collection")
        yield phrase("{} cannot be made ({}). {}.", collections, comma_list(meter_ids), cause)

    if routes_short_of_forced := [route for route in plan.routes if route.short_of_forced]:
        remark = phrase("Fewer than {} forced collections", problem.settings.min_forced)
        yield _notice_on_routes(remark, routes_short_of_forced)
    if empty_routes := [route for route in plan.routes if not route.stops]:
        yield _notice_on_routes(phrase("Nothing to collect in time"), empty_routes)
    if not problem.is_benchmark and not problem.open_min[:, MINUTES_PER_DAY].any():
        yield phrase("All meters are closed on this day, so their cash does not grow.")


def _notice_on_routes(remark: str, routes: list[Route]) -> str:
    names = [phrase("{} at {}", route.van, route.start) for route in routes]
    return phrase("{} for {}.", remark, comma_list(names))
