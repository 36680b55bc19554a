"""From a problem and a budget to a checked plan with its bound."""

from kerbwork._faults import Fault, InputError
from kerbwork._patrol.bound import upper_bound
from kerbwork._patrol.check import check
from kerbwork._patrol.exact import MOST_KERB_HOURS, enumerate_plans
from kerbwork._patrol.openings import Openings, find_openings
from kerbwork._patrol.plan import Plan, Route, Visit
from kerbwork._patrol.problem import Problem, Stops
from kerbwork._patrol.search.chain import Search
from kerbwork._plan_file import concluded
from kerbwork._search.budget import Run
from kerbwork._text import clock, listed
from kerbwork._verdict import InvalidPlanError

_TINY_KERB_HOURS = 60
_BOUND_SHARE = 0.08


def solve(problem: Problem, run: Run) -> Plan:
    planner = run.choose(METHODS)
    run.tell("Measuring walks")
    openings = find_openings(problem)
    if openings.worthwhile.any():
        stops, bound = planner(problem, openings, run)
    else:
        stops, bound = [[] for _ in problem.shifts], None

    plan = _plan(problem, stops)
    notices = _empty_routes(problem, openings, stops)
    if run.method == "exact" and bound is not None:
        notices.append("The exact method ran out of budget, so this plan may not be the best.")
    return concluded(plan, plan.objective or 0.0, bound, run.method, notices)


def _search(problem: Problem, openings: Openings, run: Run) -> tuple[Stops, float | None]:
    """The visits, and a bound: None if they are proven best."""
    search = Search(problem, openings.worthwhile, run)
    bound = _bound(problem, openings, run)
    tiny = openings.worthwhile.sum() <= _TINY_KERB_HOURS
    stops = search.best_stops(run.stage("Searching", until=0.2 if tiny else 1))
    return _prove(problem, openings, run, stops, bound) if tiny else (stops, bound)


def _exact(problem: Problem, openings: Openings, run: Run) -> tuple[Stops, float | None]:
    size = int(openings.worthwhile.sum())
    if size > MOST_KERB_HOURS:
        cause = f"the exact method takes {MOST_KERB_HOURS} kerb-hours, and the case has {size:,}"
        raise InputError(Fault(problem.name, cause, "Use the default method"))
    bound = _bound(problem, openings, run)
    return _prove(problem, openings, run, [[] for _ in problem.shifts], bound)


METHODS = {"search": _search, "exact": _exact}


def _bound(problem: Problem, openings: Openings, run: Run) -> float:
    stage = run.stage("Bounding", until=_BOUND_SHARE, steps_per_iteration=0.001)
    return upper_bound(problem, openings.worthwhile, stage)


def _prove(
    problem: Problem, openings: Openings, run: Run, stops: Stops, bound: float
) -> tuple[Stops, float | None]:
    value = _plan(problem, stops).objective or 0.0
    found = enumerate_plans(problem, openings.worthwhile, value, run.stage("Proving", until=1))
    return found.stops or stops, None if found.complete else bound


def _plan(problem: Problem, stops: Stops) -> Plan:
    nodes, kerbs = problem.network.nodes, problem.kerbs
    routes = [
        Route(
            officer=shift.officer,
            start=clock(shift.start),
            visits=tuple(
                Visit(kerb=kerbs[kerb].id, from_node=nodes[node], hour=hour)
                for kerb, node, hour in route
            ),
        )
        for shift, route in zip(problem.shifts, stops, strict=True)
    ]
    plan = Plan(date=problem.settings.date, options=dict(problem.options), routes=tuple(routes))
    verdict = check(problem, plan)
    if not verdict.valid:
        raise InvalidPlanError(verdict)
    return plan.model_copy(update={"objective": verdict.objective})


def _empty_routes(problem: Problem, openings: Openings, stops: Stops) -> list[str]:
    too_short: list[str] = []
    spare: list[str] = []
    for shift, fits, route in zip(problem.shifts, openings.shifts, stops, strict=True):
        if not route:
            (spare if fits else too_short).append(f"{shift.officer} at {clock(shift.start)}")
    reasons = {
        "the shift is too short to reach an open kerb, inspect it and return": too_short,
        "no inspection that adds value was found for it": spare,
    }
    return [f"Empty route for {listed(who)}: {why}." for why, who in reasons.items() if who]
