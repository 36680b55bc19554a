"""From a problem and a budget to a checked plan with its bound."""

from collections.abc import Iterator
from itertools import pairwise

from kerbwork._base.text import clock, counted, listed, phrase
from kerbwork._planners.collect import exact
from kerbwork._planners.collect.bound import upper_bound
from kerbwork._planners.collect.check import Replay
from kerbwork._planners.collect.options import OUTLINE
from kerbwork._planners.collect.plan import Missed, Plan, Route, Stop
from kerbwork._planners.collect.problem import DEPOT, Problem, Stops
from kerbwork._planners.collect.reasons import Reasons
from kerbwork._planners.collect.search.driver import Search
from kerbwork._planners.collect.studies import methods as studies
from kerbwork._planners.plan_file import UNPROVEN, Passing, concluded, passing
from kerbwork._search.budget import BOUNDING, SEARCHING, Run


def solve(problem: Problem, run: Run) -> Plan:
    method = run.choose(METHODS)
    run.tell(BOUNDING)
    bound: float | None = upper_bound(problem)
    stops, proven = method(problem, run)
    plan = plan_of(problem, stops)
    replay = Replay(problem, plan)
    objective = replay.verdict.valid_objective()
    reasons = Reasons(problem, replay)
    missed = [
        m.model_copy(update={"cause": reasons.why_not(problem.place_of[m.meter])})
        for m in plan.missed
    ]
    plan = plan.model_copy(update={"missed": tuple(missed)})

    notices = list(_remarks(problem, plan))
    if run.method == "exact" and not proven:
        notices.append(UNPROVEN)
    # With other priorities, the best plan need not be the one with the most cash.
    cash_alone = not problem.settings.even_out and not any(meter.forced for meter in problem.meters)
    return concluded(plan, objective, None if proven and cash_alone else bound, run.method, notices)


def _search(problem: Problem, run: Run) -> tuple[Stops, bool]:
    """The routes, and whether they are proven best."""
    search = Search(problem, run)
    return search.best_routes(run.stage(SEARCHING, until=1)), False


def _exact(problem: Problem, run: Run) -> tuple[Stops, bool]:
    run.refuse_over(exact.MOST_METERS, len(problem.meters), "meters", problem.name)
    return exact.solve_exactly(problem, run.stage(phrase("Solving"), until=1))


def _published(problem: Problem, run: Run) -> tuple[Stops, bool]:
    return studies.as_published(problem, run), False


METHODS = {"search": _search, "exact": _exact, **dict.fromkeys(OUTLINE.studies, _published)}


def plan_of(problem: Problem, stops: Stops) -> Plan:
    forced = {place for place, meter in enumerate(problem.meters, start=1) if meter.forced}
    emptied = [set(problem.place_at[approaches].tolist()) for approaches in stops]
    routes = [
        Route(
            van=shift.van,
            start=clock(shift.start),
            stops=tuple(_stop(problem, approach) for approach in approaches),
            short_of_forced=len(forced & places) < problem.settings.min_forced,
            path=tuple(_path(problem, approaches)),
        )
        for shift, approaches, places in zip(problem.shifts, stops, emptied, strict=True)
    ]
    missed = [
        Missed(meter=problem.meters[place - 1].id) for place in sorted(forced.difference(*emptied))
    ]
    return Plan(options=dict(problem.recorded), missed=tuple(missed), routes=tuple(routes))


def _stop(problem: Problem, approach: int) -> Stop:
    if approach == DEPOT:
        return Stop(unload=True)
    meter = problem.meters[problem.place_at[approach] - 1]
    return Stop(meter=meter.id, street=problem.street_of(approach))


def _path(problem: Problem, approaches: list[int]) -> Iterator[Passing]:
    if problem.drives is None:
        return
    roads = problem.drives.roads
    for origin, goal in pairwise([DEPOT, *approaches, DEPOT]):
        for number, stretch in enumerate(problem.drives.stretches(origin, goal)):
            # The street on which the van last stopped is already listed.
            if number or origin == DEPOT:
                yield passing(roads, stretch.arc)


def _remarks(problem: Problem, plan: Plan) -> Iterator[str]:
    by_cause: dict[str, list[str]] = {}
    for missed in plan.missed:
        by_cause.setdefault(missed.cause, []).append(missed.meter)
    for cause, meters in by_cause.items():
        how_many = counted(len(meters), "forced collection")
        yield phrase("{} cannot be made ({}). {}.", how_many, listed(meters), cause)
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
            yield phrase("{} for {}.", what, listed(names))
    if not problem.is_benchmark and not problem.open_min[:, 24 * 60].any():
        yield phrase("All meters are closed on this day, so their cash does not grow.")
