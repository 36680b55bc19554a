"""From a problem and a budget to a checked plan with its bound."""

from collections import defaultdict

import numpy as np

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import comma_list, format_clock, join_phrases, phrase
from kerbwork._planners.patrol.bounds.upper_bound import upper_bound
from kerbwork._planners.patrol.checking.check import Replay, check, during
from kerbwork._planners.patrol.days.preferences import with_preferences
from kerbwork._planners.patrol.exact import MOST_KERB_HOURS, enumerate_plans
from kerbwork._planners.patrol.openings import Openings, find_openings
from kerbwork._planners.patrol.options import OUTLINE
from kerbwork._planners.patrol.plan import Missed, Plan, Route, Visit
from kerbwork._planners.patrol.problem import DUE, MUST, Problem, Stop, Stops
from kerbwork._planners.patrol.replanning.resume import remainder
from kerbwork._planners.patrol.replanning.steadiness import handed_back, leaning_to
from kerbwork._planners.patrol.search.driver import Search
from kerbwork._planners.patrol.studies import methods as studies
from kerbwork._planners.patrol.zones import Method, Zoning, plan_by_zones
from kerbwork._planners.plan_file import with_result
from kerbwork._search.budget import BOUNDING, MEASURING, SEARCHING, SolveContext
from kerbwork._tables.daily import nobody_works_fault

_TINY_KERB_HOURS = 60
_BOUND_SHARE = 0.08


def solve(problem: Problem, run: SolveContext, zoning: Zoning | None = None) -> Plan:
    planner = run.choose_method(METHODS)
    if not problem.shifts:
        raise InputError(nobody_works_fault(problem.name, problem.settings.date))
    run.report_progress(MEASURING)
    rest, numbers, value_done = remainder(problem)
    stops: Stops = [[] for _ in problem.shifts]
    bound, notices = None, []
    if rest.shifts:
        planned = problem.resumption.planned if problem.resumption else ()
        whole_day = [problem.shifts[number] for number in numbers]
        rest = leaning_to(with_preferences(rest), whole_day, planned)
        openings, found = find_openings(rest), [list[Stop]() for _ in rest.shifts]
        if openings.worthwhile.any() and zoning:
            bound = _bound(rest, openings, run)
            found = plan_by_zones(rest, openings, run, planner, zoning)
        elif openings.worthwhile.any():
            found, bound = planner(rest, openings, run)
        found = handed_back(rest, whole_day, planned, found)
        notices = _remarks(rest, openings, found)
        for number, route in zip(numbers, found, strict=True):
            stops[number] = route

    plan = _unscored(problem, stops)
    replay = Replay(problem, plan)
    if run.method == "exact" and bound is not None and not zoning:
        run.cut_short = True
    bound = None if bound is None else bound + value_done
    run.measures["share of time inspecting"] = _share_inspecting(replay)
    return with_result(plan, replay.verdict.valid_objective(), bound, run, notices)


def _share_inspecting(replay: Replay) -> float:
    """Of the routes' time from the depot and back, as the studies report it."""
    routes = [route for route in replay.routes if route.inspections]
    inspecting = sum(own.ends - own.begins for route in routes for own in route.inspections)
    out = sum(
        r.inspections[-1].ends + (r.way_home.minutes if r.way_home else 0) - r.shift.start
        for r in routes
    )
    return round(inspecting / out, 4) if out else 0.0


def _search(problem: Problem, openings: Openings, run: SolveContext) -> tuple[Stops, float | None]:
    """The visits, and a bound: None if they are proven best."""
    search = Search(problem, openings.worthwhile, run)
    bound = _bound(problem, openings, run)
    tiny = problem.is_plain and openings.worthwhile.sum() <= _TINY_KERB_HOURS
    stops = search.best_routes(run.stage(SEARCHING, until=0.2 if tiny else 1))
    return _prove(problem, openings, run, stops, bound) if tiny else (stops, bound)


def _published(
    problem: Problem, openings: Openings, run: SolveContext
) -> tuple[Stops, float | None]:
    studies.compile_method(problem, run)
    bound = _bound(problem, openings, run)
    return studies.as_published(problem, run), bound


def _exact(problem: Problem, openings: Openings, run: SolveContext) -> tuple[Stops, float | None]:
    if not problem.is_plain:
        cause = "the exact method takes no kerbs that are due, walking cost or part of a day"
        raise InputError(Fault(problem.name, cause, "Use the default method"))
    run.check_size(MOST_KERB_HOURS, int(openings.worthwhile.sum()), "kerb-hours", problem.name)
    bound = _bound(problem, openings, run)
    return _prove(problem, openings, run, [[] for _ in problem.shifts], bound)


METHODS: dict[str, Method] = {
    "search": _search,
    "exact": _exact,
    **dict.fromkeys(OUTLINE.studies, _published),
}


def _bound(problem: Problem, openings: Openings, run: SolveContext) -> float:
    stage = run.stage(BOUNDING, until=_BOUND_SHARE, steps_per_iteration=0.001)
    return upper_bound(problem, openings.worthwhile, stage)


def _prove(
    problem: Problem, openings: Openings, run: SolveContext, stops: Stops, bound: float
) -> tuple[Stops, float | None]:
    value = plan_of(problem, stops).objective or 0.0
    found = enumerate_plans(
        problem, openings.worthwhile, value, run.stage(phrase("Proving"), until=1)
    )
    return found.stops or stops, None if found.complete else bound


def plan_of(problem: Problem, stops: Stops) -> Plan:
    plan = _unscored(problem, stops)
    return plan.model_copy(update={"objective": check(problem, plan).valid_objective()})


def _unscored(problem: Problem, stops: Stops) -> Plan:
    nodes, kerbs, resumed = problem.network.nodes, problem.kerbs, problem.resumption
    visits = (
        {(route.officer, route.start): route.visits for route in resumed.done} if resumed else {}
    )
    routes = []
    for shift, route in zip(problem.shifts, stops, strict=True):
        new = (Visit(kerb=kerbs[k].id, from_node=nodes[node], hour=hour) for k, node, hour in route)
        start = format_clock(shift.start)
        done = visits.pop((shift.officer, start), ())
        routes.append(Route(officer=shift.officer, start=start, visits=(*done, *new)))
    routes += [Route(officer=who, start=start, visits=own) for (who, start), own in visits.items()]
    made = {(v.kerb, v.hour % 24) for route in routes for v in route.visits}
    return Plan(
        date=problem.settings.date,
        options=dict(problem.recorded),
        replanned_at=format_clock(resumed.minute) if resumed else None,
        replanned_minute=resumed.minute if resumed and resumed.is_postponed else None,
        missed=tuple(
            Missed(kerb=kerbs[order.kerb].id, hours=order.hours)
            for order in problem.orders
            if made.isdisjoint((kerbs[order.kerb].id, hour) for hour in order.hours)
        ),
        routes=tuple(routes),
    )


def _remarks(problem: Problem, openings: Openings, stops: Stops) -> list[str]:
    idle, missed, overdue = defaultdict(list), defaultdict(list), []
    for shift, fits, route in zip(problem.shifts, openings.shifts, stops, strict=True):
        if not route and shift.origin is None:
            why = phrase(
                "no inspection that adds value was found for it"
                if fits
                else "the shift is too short to reach an open kerb, inspect it and return"
            )
            if not problem.enforced[:, shift.hours].any():
                why = phrase("no kerb is enforced during the shift")
            idle[why].append(phrase("{} at {}", shift.officer, format_clock(shift.start)))
    made = {(stop.kerb, stop.hour % 24) for route in stops for stop in route}
    for order in problem.orders:
        met = any((order.kerb, h) in made for h in order.hours)
        if order.urgency == DUE and not met:
            overdue.append(order.kerb)
        elif order.urgency == MUST and not met:
            hours = np.isin(np.arange(len(openings.hours)) % 24, order.hours)
            possible = openings.hours[hours, order.kerb].any()
            why = phrase(
                "no way was found to fit it in" if possible else "no shift can inspect it then"
            )
            missed[why].append(
                join_phrases(" ", [*problem.places_of([order.kerb]), during(order.hours)])
            )
    told = [phrase("Empty route for {}: {}.", comma_list(who), why) for why, who in idle.items()]
    if overdue:
        places = comma_list(problem.places_of(overdue))
        told.append(phrase("Still waiting beyond max_wait_days, for lack of time: {}.", places))
    return told + [
        phrase("Ordered but not inspected, as {}: {}.", why, comma_list(dict.fromkeys(orders)))
        for why, orders in missed.items()
    ]
