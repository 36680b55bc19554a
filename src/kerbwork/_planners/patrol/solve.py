"""Turn a problem and a budget into a checked plan with an upper bound."""

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import format_clock, phrase
from kerbwork._planners.patrol.bounds.upper_bound import upper_bound
from kerbwork._planners.patrol.checking.check import PlanChecker, check
from kerbwork._planners.patrol.days.preferences import adjust_for_earlier_days
from kerbwork._planners.patrol.exact import MAX_KERB_HOURS, branch_and_bound
from kerbwork._planners.patrol.notices import shortfall_notices
from kerbwork._planners.patrol.openings import Openings, find_openings
from kerbwork._planners.patrol.options import OUTLINE
from kerbwork._planners.patrol.plan import MissedOrder, Plan, Route, Visit
from kerbwork._planners.patrol.problem import Problem, Stops
from kerbwork._planners.patrol.replanning.resume import rest_of_day
from kerbwork._planners.patrol.replanning.steadiness import favour_planned_visits, reassign_routes
from kerbwork._planners.patrol.search.driver import Search
from kerbwork._planners.patrol.studies import methods as studies
from kerbwork._planners.patrol.zones import Method, MethodResult, Zoning, plan_by_zones
from kerbwork._planners.plan_file import with_result
from kerbwork._search.budget import BOUNDING, MEASURING, SEARCHING, SolveContext
from kerbwork._tables.daily import nobody_works_fault

_TINY_KERB_HOURS = 60
"""With no more worthwhile kerb-hours than this, the default method tries to prove its plan best."""
_TINY_SEARCH_UNTIL = 0.2
"""The share of the budget at which such a case's search gives way to the proof."""
_BOUND_SHARE = 0.08
"""The share of the budget that goes to the upper bound."""
_BOUND_STEPS_PER_ITERATION = 0.001
"""The bound's steps for each iteration of the search, when the budget is given in iterations."""


def solve(problem: Problem, context: SolveContext, zoning: Zoning | None = None) -> Plan:
    """Return a checked plan of the day, or of the rest of it, with its objective and bound.

    With `zoning`, the kerbs and officers are split into zones that are planned separately.
    """
    method = context.choose_method(METHODS)
    if not problem.shifts:
        raise InputError(nobody_works_fault(problem.name, problem.settings.date))
    context.report_progress(MEASURING)
    remaining, shift_indices, value_done = rest_of_day(problem)
    stops = _no_stops(problem)
    bound = None
    notices = []
    if remaining.shifts:
        planned = problem.resumption.planned if problem.resumption else ()
        full_shifts = [problem.shifts[index] for index in shift_indices]
        remaining = adjust_for_earlier_days(remaining)
        remaining = favour_planned_visits(remaining, full_shifts, planned)
        openings = find_openings(remaining)
        new_stops, bound = _apply_method(remaining, openings, context, method, zoning)
        new_stops = reassign_routes(remaining, full_shifts, planned, new_stops)
        notices = shortfall_notices(remaining, openings, new_stops)
        for index, route in zip(shift_indices, new_stops, strict=True):
            stops[index] = route

    plan = _unscored_plan(problem, stops)
    replay = PlanChecker(problem, plan)
    if bound is not None:
        bound += value_done
        # The exact method gives a bound only when it has failed to prove its plan best.
        if context.method == "exact" and not zoning:
            context.cut_short = True
    context.measures["share of time inspecting"] = _share_inspecting(replay)
    return with_result(plan, replay.verdict.valid_objective(), bound, context, notices)


def build_checked_plan(problem: Problem, stops: Stops) -> Plan:
    """Return the plan that makes these stops, with its objective.

    Raise `InvalidPlanError` if it breaks a rule.
    """
    plan = _unscored_plan(problem, stops)
    return plan.model_copy(update={"objective": check(problem, plan).valid_objective()})


def _no_stops(problem: Problem) -> Stops:
    return [[] for _ in problem.shifts]


def _apply_method(
    problem: Problem,
    openings: Openings,
    context: SolveContext,
    method: Method,
    zoning: Zoning | None,
) -> MethodResult:
    """Run the method on the whole problem or on each zone, unless nothing is worth inspecting."""
    if not openings.worthwhile.any():
        return MethodResult(_no_stops(problem), bound=None)
    if zoning:
        bound = _compute_bound(problem, openings, context)
        return MethodResult(plan_by_zones(problem, openings, context, method, zoning), bound)
    return method(problem, openings, context)


def _solve_by_search(problem: Problem, openings: Openings, context: SolveContext) -> MethodResult:
    """Run the default search, and on a tiny case go on to prove the best plan."""
    search = Search(problem, openings.worthwhile, context)
    bound = _compute_bound(problem, openings, context)
    is_tiny = problem.has_basic_objective and openings.worthwhile.sum() <= _TINY_KERB_HOURS
    stops = search.run(context.stage(SEARCHING, until=_TINY_SEARCH_UNTIL if is_tiny else 1))
    if is_tiny:
        return _prove_optimum(problem, openings, context, stops, bound)
    return MethodResult(stops, bound)


def _solve_as_published(
    problem: Problem, openings: Openings, context: SolveContext
) -> MethodResult:
    """Run the method of the Lisbon studies that `context` names."""
    studies.compile_method(problem, context)
    bound = _compute_bound(problem, openings, context)
    return MethodResult(studies.run_method(problem, context), bound)


def _solve_exactly(problem: Problem, openings: Openings, context: SolveContext) -> MethodResult:
    """Run branch and bound alone. Raise `InputError` if the case does not suit it."""
    if not problem.has_basic_objective:
        cause = "the exact method takes no kerbs that are due, walking cost or part of a day"
        raise InputError(Fault(problem.name, cause, "Use the default method"))
    context.check_size(MAX_KERB_HOURS, int(openings.worthwhile.sum()), "kerb-hours", problem.name)
    bound = _compute_bound(problem, openings, context)
    return _prove_optimum(problem, openings, context, _no_stops(problem), bound)


METHODS: dict[str, Method] = {
    "search": _solve_by_search,
    "exact": _solve_exactly,
    **dict.fromkeys(OUTLINE.study_methods, _solve_as_published),
}
"""The methods, by the names that users give them."""


def _compute_bound(problem: Problem, openings: Openings, context: SolveContext) -> float:
    stage = context.stage(
        BOUNDING, until=_BOUND_SHARE, steps_per_iteration=_BOUND_STEPS_PER_ITERATION
    )
    return upper_bound(problem, openings.worthwhile, stage)


def _prove_optimum(
    problem: Problem, openings: Openings, context: SolveContext, incumbent: Stops, bound: float
) -> MethodResult:
    """Spend the rest of the budget on branch and bound, which starts from the incumbent's value."""
    incumbent_value = build_checked_plan(problem, incumbent).objective or 0.0
    stage = context.stage(phrase("Proving"), until=1)
    result = branch_and_bound(problem, openings.worthwhile, incumbent_value, stage)
    return MethodResult(result.stops or incumbent, None if result.is_complete else bound)


def _unscored_plan(problem: Problem, stops: Stops) -> Plan:
    """Return the plan that makes these stops after any visits already done, with no objective."""
    resumption = problem.resumption
    routes = _build_routes(problem, stops)
    return Plan(
        date=problem.settings.date,
        options=dict(problem.recorded_options),
        replanned_at=format_clock(resumption.minute) if resumption else None,
        replanned_minute=resumption.minute if resumption and resumption.is_postponed else None,
        missed=_missed_orders(problem, routes),
        routes=tuple(routes),
    )


def _build_routes(problem: Problem, stops: Stops) -> list[Route]:
    """Return a route for each shift, and then those already walked in shifts that are now gone."""
    done_routes = problem.resumption.done if problem.resumption else ()
    done_visits = {(route.officer, route.start): route.visits for route in done_routes}
    routes = []
    for shift, shift_stops in zip(problem.shifts, stops, strict=True):
        start = format_clock(shift.start)
        done = done_visits.pop((shift.officer, start), ())
        new = (
            Visit(kerb=problem.kerbs[kerb].id, from_node=problem.network.nodes[node], hour=hour)
            for kerb, node, hour in shift_stops
        )
        routes.append(Route(officer=shift.officer, start=start, visits=(*done, *new)))
    for (officer, start), visits in done_visits.items():
        routes.append(Route(officer=officer, start=start, visits=visits))
    return routes


def _missed_orders(problem: Problem, routes: list[Route]) -> tuple[MissedOrder, ...]:
    inspected = {(visit.kerb, visit.hour % 24) for route in routes for visit in route.visits}
    missed = []
    for order in problem.orders:
        kerb_id = problem.kerbs[order.kerb].id
        if not any((kerb_id, hour) in inspected for hour in order.hours):
            missed.append(MissedOrder(kerb=kerb_id, hours=order.hours))
    return tuple(missed)


def _share_inspecting(replay: PlanChecker) -> float:
    """Return inspecting time as a share of the time from the depot and back, as the studies do."""
    routes = [route for route in replay.routes if route.inspections]
    inspecting_min = sum(
        inspection.end_min - inspection.start_min
        for route in routes
        for inspection in route.inspections
    )
    away_min = sum(route.return_min - route.shift.start for route in routes)
    return round(inspecting_min / away_min, 4) if away_min else 0.0
