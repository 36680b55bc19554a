"""From a problem and a budget to a checked plan with its bound."""

import math
from collections.abc import Callable, Sequence

from kerbwork._base.mentions import mention
from kerbwork._base.text import counted, joined, listed, phrase
from kerbwork._base.verdict import NoPlanError
from kerbwork._planners.cover import exact
from kerbwork._planners.cover.bound import lower_bound, rounded
from kerbwork._planners.cover.check import Replay, check
from kerbwork._planners.cover.fleets import divisions, loosest
from kerbwork._planners.cover.instance import Instance, Routes, instances
from kerbwork._planners.cover.obstacles import refuse_small_fleet, told
from kerbwork._planners.cover.options import OUTLINE
from kerbwork._planners.cover.plan import LeftOut, Plan, Route
from kerbwork._planners.cover.problem import Problem
from kerbwork._planners.cover.routing import leaving_late, routes_of
from kerbwork._planners.cover.search.driver import Search
from kerbwork._planners.cover.studies import matheuristic
from kerbwork._planners.cover.waypoints import Waypoints
from kerbwork._planners.plan_file import UNPROVEN, concluded
from kerbwork._search.budget import SEARCHING, Run

Found = tuple[Routes | None, float]
"""The routes, if any were found, and a bound in ticks."""
Method = Callable[[Problem, Instance, Run, float], Found]

_BOUND_SHARE = 0.1


def solve(problem: Problem, run: Run) -> Plan:
    method, causes = run.choose(METHODS), list(told(problem))
    if not problem.tasks:
        nothing = Plan(options=dict(problem.recorded), routes=())
        return concluded(nothing, 0.0, None, run.method, [phrase("No task is due on this day.")])
    if len(problem.left_out) == len(problem.tasks):
        raise NoPlanError(joined(" ", causes), impossible=True)
    if causes and not problem.settings.partial:
        remedy = phrase("{} plans the rest.", mention("partial", True))
        raise NoPlanError(joined(" ", [*causes, remedy]), impossible=True)
    run.tell(phrase("Measuring the streets"))
    ways, relaxed = divisions(problem), loosest(problem)
    since = _BOUND_SHARE if relaxed else 0.0
    true_bound = _bound_of(relaxed, run, since) if relaxed else None
    found: list[tuple[list[Route], float]] = []
    refusal = NoPlanError(phrase("the trucks that fit the streets cannot share the tasks."), False)
    for number, parts in enumerate(ways, start=1):
        try:
            found.append(_plan_parts(parts, method, run, since + (1 - since) * number / len(ways)))
        except NoPlanError as error:
            refusal = NoPlanError(error.reason, error.impossible and not relaxed)
    if not found:
        raise refusal
    routes, bound = found[0]
    if found[1:]:
        routes = min(
            (own for own, _ in found),
            key=lambda own: check(problem, Plan(routes=tuple(own))).objective,
        )
    bound = bound if true_bound is None else true_bound
    if problem.has_hours:
        routes = list(map(leaving_late, Replay(problem, Plan(routes=tuple(routes))).routes))

    plan = Plan(
        options=dict(problem.recorded),
        partial=bool(causes),
        left_out=tuple(LeftOut(task=task, cause=why) for task, why in problem.left_out.items()),
        routes=tuple(routes),
    )
    objective = check(problem, plan).valid_objective()
    proven = bound >= objective * (1 - 1e-7)
    notices = causes
    if not problem.serves_what_it_can:
        notices = [phrase("The plan is partial. {}", cause) for cause in causes]
    if idle := [route.truck or "" for route in routes if not route.tasks]:
        told_parts = listed(idle), mention("even_out", True)
        notices.append(phrase("Not needed: {}. {} shares the work among all.", *told_parts))
    if run.method == "exact" and not proven:
        notices.append(UNPROVEN)
    return concluded(plan, objective, None if proven else bound, run.method, notices)


def _plan_parts(
    parts: Sequence[Problem], method: Method, run: Run, until: float
) -> tuple[list[Route], float]:
    """The routes of them all, and a bound on those parts as they are."""
    routes, bound = list[Route](), 0.0
    tasks_left = sum(len(part.tasks) - len(part.left_out) for part in parts)
    for part in parts:
        waypoints = Waypoints(part)
        for instance in instances(part, waypoints):
            refuse_small_fleet(instance)
            share = len(instance.tasks) / tasks_left
            found, least = method(
                part, instance, run, until if share == 1 else run.part_way(share, until)
            )
            tasks_left -= len(instance.tasks)
            if found is None:
                raise _no_plan(instance, least)
            routes += routes_of(part, waypoints, instance, found)
            bound += rounded(instance, max(least, instance.service.sum())) / instance.scale
    return routes, bound


def _bound_of(problem: Problem, run: Run, until: float) -> float:
    (instance,) = instances(problem, Waypoints(problem))
    refuse_small_fleet(instance)
    return lower_bound(instance, run, until, None) / instance.scale


def _search(problem: Problem, instance: Instance, run: Run, until: float) -> Found:
    even_out = problem.settings.even_out and len(instance.shifts) > 1
    search = Search(instance, run, even_out and not problem.free_fleet)
    first = search.start()
    bound = lower_bound(instance, run, run.part_way(_BOUND_SHARE, until), first)
    if bound == math.inf:
        return None, bound
    if even_out and problem.free_fleet:
        # The trucks that the cheapest plan needs then share the work.
        routes = search.best_routes(run.stage(SEARCHING, until=run.part_way(0.4, until)), bound)
        if routes is None:
            return None, bound
        routes = [route for route in routes if route]
        search = Search(instance.with_shifts(len(routes)), run, even_out)
        search.start(routes)
    return search.best_routes(run.stage(SEARCHING, until=until), bound), bound


def _exact(problem: Problem, instance: Instance, run: Run, until: float) -> Found:
    _refuse_extras(problem, instance, run)
    run.refuse_over(exact.MOST_TASKS, len(instance.tasks), "tasks", problem.name)
    search = Search(instance, run)
    search.start()
    start = search.best_routes(run.stage(SEARCHING, until=run.part_way(0.02, until)))
    bound = lower_bound(instance, run, run.part_way(_BOUND_SHARE, until), start)
    routes, proven = exact.solve_exactly(instance, run.stage(phrase("Solving"), until=until), start)
    return routes, max(bound, proven)


def _published(problem: Problem, instance: Instance, run: Run, until: float) -> Found:
    _refuse_extras(problem, instance, run)
    run.refuse_over(matheuristic.MOST_TASKS, len(instance.tasks), "tasks", problem.name)
    return matheuristic.matheuristic(instance, run, until, in_turn=run.method.endswith("mr"))


def _refuse_extras(problem: Problem, instance: Instance, run: Run) -> None:
    extras = {
        phrase("several yards"): len(instance.origins) > 1,
        phrase("hours"): instance.has_hours,
        phrase("breaks"): any(shift.break_ for shift in instance.shifts),
    }
    run.refuse_any(problem.name, extras)


METHODS = {"search": _search, "exact": _exact, **dict.fromkeys(OUTLINE.studies, _published)}


def _no_plan(instance: Instance, bound: float) -> NoPlanError:
    job = phrase(
        "{} into {}", counted(len(instance.tasks), "task"), counted(len(instance.shifts), "shift")
    )
    if bound == math.inf:
        reason = phrase("there is no way to fit the {}. It takes at least 1 more truck.", job)
        return NoPlanError(reason, impossible=True)
    reason = phrase(
        "the {} could not be fitted. Add a truck, lengthen the shifts or allow more time.", job
    )
    return NoPlanError(reason, impossible=False)
