"""From a problem and a budget to a checked plan with its bound."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from kerbwork._base.mentions import mention
from kerbwork._base.text import counted, joined, listed, phrase
from kerbwork._base.verdict import NoPlanError
from kerbwork._planners.cover import exact
from kerbwork._planners.cover.bound import lower_bound, rounded
from kerbwork._planners.cover.check import Replay, check
from kerbwork._planners.cover.fleets import divisions, loosest
from kerbwork._planners.cover.instance import Instance, instances
from kerbwork._planners.cover.obstacles import refuse_small_fleet, told
from kerbwork._planners.cover.options import OUTLINE
from kerbwork._planners.cover.plan import LeftOut, Plan, Route
from kerbwork._planners.cover.problem import Problem
from kerbwork._planners.cover.routing import leaving_late, routes_of
from kerbwork._planners.cover.search.driver import Search
from kerbwork._planners.cover.searching import BOUND_SHARE, Found, search_for
from kerbwork._planners.cover.studies import matheuristic
from kerbwork._planners.cover.waypoints import Waypoints
from kerbwork._planners.plan_file import UNPROVEN, concluded
from kerbwork._search.budget import SEARCHING, Run

Method = Callable[[Problem, Instance, Run, float], Found]


class _Planned(NamedTuple):
    routes: list[Route]
    bound: float
    """On its parts as they are."""
    compact_min: float | None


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
    since = BOUND_SHARE if relaxed else 0.0
    true_bound = _bound_of(relaxed, run, since) if relaxed else None
    found: list[_Planned] = []
    refusal = NoPlanError(phrase("the trucks that fit the streets cannot share the tasks."), False)
    for number, parts in enumerate(ways, start=1):
        try:
            found.append(_plan_parts(parts, method, run, since + (1 - since) * number / len(ways)))
        except NoPlanError as error:
            refusal = NoPlanError(error.reason, error.impossible and not relaxed)
    if not found:
        raise refusal
    if found[1:]:
        found.sort(key=lambda own: check(problem, Plan(routes=tuple(own.routes))).objective)
    routes, bound, compact_min = found[0]
    bound = bound if true_bound is None else true_bound
    if problem.has_hours:
        routes = list(map(leaving_late, Replay(problem, Plan(routes=tuple(routes))).routes))

    plan = Plan(
        options=dict(problem.recorded),
        partial=bool(causes),
        left_out=tuple(LeftOut(task=task, cause=why) for task, why in problem.left_out.items()),
        compact_min=compact_min and round(compact_min, 2),
        routes=tuple(routes),
    )
    objective = check(problem, plan).valid_objective()
    proven = bound >= objective * (1 - 1e-7)
    notices = causes
    if not problem.serves_what_it_can:
        notices = [phrase("The plan is partial. {}", cause) for cause in causes]
    if idle := [route.truck or "" for route in routes if not route.tasks]:
        hint = phrase("{} shares the work among all.", mention("even_out", True))
        hint = "" if problem.settings.even_out else hint
        notices.append(joined(" ", (phrase("Not needed: {}.", listed(idle)), hint)))
    if problem.settings.compact and compact_min is None:
        notices.append(phrase("No plan with a district for each truck was found in this time."))
    if run.method == "exact" and not proven:
        notices.append(UNPROVEN)
    return concluded(plan, objective, None if proven else bound, run.method, notices)


def _plan_parts(parts: Sequence[Problem], method: Method, run: Run, until: float) -> _Planned:
    routes, bound, compact_mins = list[Route](), 0.0, []
    tasks_left = sum(len(part.tasks) - len(part.left_out) for part in parts)
    for part in parts:
        waypoints = Waypoints(part)
        for instance in instances(part, waypoints):
            refuse_small_fleet(instance)
            share = len(instance.tasks) / tasks_left
            found, least, compact_min = method(
                part, instance, run, until if share == 1 else run.part_way(share, until)
            )
            tasks_left -= len(instance.tasks)
            if found is None:
                raise _no_plan(instance, least)
            routes += routes_of(part, waypoints, instance, found)
            bound += rounded(instance, max(least, instance.service.sum())) / instance.scale
            compact_mins.append(compact_min)
    compact_min = None if None in compact_mins else sum(filter(None, compact_mins))
    return _Planned(routes, bound, compact_min)


def _bound_of(problem: Problem, run: Run, until: float) -> float:
    (instance,) = instances(problem, Waypoints(problem))
    refuse_small_fleet(instance)
    return lower_bound(instance, run, until, None) / instance.scale


def _exact(problem: Problem, instance: Instance, run: Run, until: float) -> Found:
    _refuse_extras(problem, instance, run)
    run.refuse_over(exact.MOST_TASKS, len(instance.tasks), "tasks", problem.name)
    search = Search(instance, run)
    search.start()
    start = search.best_routes(run.stage(SEARCHING, until=run.part_way(0.02, until)))
    bound = lower_bound(instance, run, run.part_way(BOUND_SHARE, until), start)
    routes, proven = exact.solve_exactly(instance, run.stage(phrase("Solving"), until=until), start)
    return Found(routes, max(bound, proven))


def _published(problem: Problem, instance: Instance, run: Run, until: float) -> Found:
    _refuse_extras(problem, instance, run)
    run.refuse_over(matheuristic.MOST_TASKS, len(instance.tasks), "tasks", problem.name)
    return Found(*matheuristic.matheuristic(instance, run, until, run.method.endswith("mr")))


def _refuse_extras(problem: Problem, instance: Instance, run: Run) -> None:
    extras = {
        phrase("several yards"): len(instance.origins) > 1,
        mention("compact", True): problem.settings.compact,
        phrase("hours"): instance.has_hours,
        phrase("breaks"): any(shift.break_ for shift in instance.shifts),
    }
    run.refuse_any(problem.name, extras)


METHODS = {"search": search_for, "exact": _exact, **dict.fromkeys(OUTLINE.studies, _published)}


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
