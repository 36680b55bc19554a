"""From a problem and a budget to a checked plan with its bound."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from kerbwork._base.mentions import mention
from kerbwork._base.text import (
    comma_list,
    counted,
    format_clock,
    format_duration,
    join_phrases,
    phrase,
)
from kerbwork._base.verdict import NoPlanError
from kerbwork._planners.cover import exact
from kerbwork._planners.cover.bounds.lower_bound import lower_bound, rounded
from kerbwork._planners.cover.checking.check import Replay, check
from kerbwork._planners.cover.graph.fleet_splits import divisions, loosest
from kerbwork._planners.cover.graph.instance import Instance, instances
from kerbwork._planners.cover.graph.routing import leaving_late, routes_of
from kerbwork._planners.cover.graph.waypoints import Waypoints
from kerbwork._planners.cover.loading.infeasibility import refuse_small_fleet, told
from kerbwork._planners.cover.options import OUTLINE
from kerbwork._planners.cover.plan import LeftOut, Plan, Route
from kerbwork._planners.cover.problem import Problem, Task
from kerbwork._planners.cover.replanning.resume import rejoined
from kerbwork._planners.cover.search.driver import Search
from kerbwork._planners.cover.search.stages import BOUND_SHARE, Found, search_for
from kerbwork._planners.cover.studies import matheuristic
from kerbwork._planners.plan_file import with_result
from kerbwork._planners.vehicles.timekeeping import ALWAYS
from kerbwork._search.budget import MEASURING, SEARCHING, SolveContext
from kerbwork._tables.shift_spans import LONGEST_USUAL_MIN

Method = Callable[[Problem, Instance, SolveContext, float], Found]


class _Planned(NamedTuple):
    routes: list[Route]
    bound: float
    """On its parts as they are."""
    compact_min: float | None


def solve(problem: Problem, run: SolveContext) -> Plan:
    method = run.choose_method(METHODS)
    if not problem.tasks:
        nothing = Plan(options=dict(problem.recorded), routes=())
        return with_result(nothing, 0.0, None, run, [phrase("No task is due on this day.")])
    resumption = problem.resumption
    rest = resumption.rest if resumption else problem
    if not (resumption and resumption.has_phones):
        _refuse_obstacles(problem)
    run.report_progress(MEASURING)
    routes, bound, compact_min = _Planned([], 0.0, 0.0 if rest.settings.compact else None)
    if len(rest.left_out) < len(rest.tasks):
        routes, bound, compact_min = _best_division(rest, method, run)
    if resumption:
        routes, bound = rejoined(problem, resumption, routes), bound + resumption.minutes_done
    if problem.has_hours and not resumption:
        routes = list(map(leaving_late, Replay(problem, Plan(routes=tuple(routes))).routes))
    unfitted = _unfitted(problem, routes)
    left_out = {**problem.left_out, **{task.id: _no_room_for(problem, task) for task in unfitted}}
    plan = Plan(
        options=dict(problem.recorded),
        replanned_at=format_clock(resumption.minute) if resumption else None,
        replanned_minute=resumption.minute if resumption and resumption.is_postponed else None,
        partial=bool(left_out),
        left_out=tuple(LeftOut(task=task, cause=why) for task, why in left_out.items()),
        compact_min=compact_min and round(compact_min, 2),
        routes=tuple(routes),
    )
    replay = Replay(problem, plan)
    objective = replay.verdict.valid_objective()
    proven = bound >= objective * (1 - 1e-7)
    notices = list(_remarks(problem, plan, left_out))
    longest = max((route.minutes for route in replay.routes), default=0)
    if problem.variant == "streets" and longest > LONGEST_USUAL_MIN:
        advice = phrase("Add trucks, or limit routes with {}.", mention("shift_min"))
        notices.append(
            phrase(
                "A route lasts {}, which is more than a day's work. {}",
                format_duration(longest),
                advice,
            )
        )
    if run.method == "exact" and not proven:
        run.cut_short = True
    plan = with_result(plan, objective, None if proven else bound, run, notices)
    # The least cost of the tasks that happened to fit would say nothing of better choices.
    return plan.model_copy(update={"bound": None}) if unfitted else plan


def _refuse_obstacles(problem: Problem) -> None:
    causes = list(told(problem, problem.left_out))
    if len(problem.left_out) == len(problem.tasks):
        raise NoPlanError(join_phrases(" ", causes), impossible=True)
    if causes and not (problem.settings.partial or problem.serves_what_it_can):
        remedy = phrase("{} plans the rest.", mention("partial", True))
        raise NoPlanError(join_phrases(" ", [*causes, remedy]), impossible=True)


def _best_division(problem: Problem, method: Method, run: SolveContext) -> _Planned:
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
        hint = phrase("{} serves what fits.", mention("partial", True))
        hint = "" if problem.settings.partial or run.method != "search" else hint
        raise NoPlanError(join_phrases(" ", (refusal.reason, hint)), refusal.impossible)

    def shortcomings(own: _Planned) -> tuple[list[float], float]:
        lost = sorted((task.priority for task in _unfitted(problem, own.routes)), reverse=True)
        return lost, check(problem, Plan(routes=tuple(own.routes))).objective

    best = min(found, key=shortcomings) if found[1:] else found[0]
    return best if true_bound is None else best._replace(bound=true_bound)


def _unfitted(problem: Problem, routes: Sequence[Route]) -> list[Task]:
    settled = {service.task for route in routes for service in route.tasks} | {*problem.left_out}
    return [task for task in problem.tasks if task.id not in settled]


def _no_room_for(problem: Problem, task: Task) -> str:
    has_limited_room = not problem.dumps and any(s.capacity < math.inf for s in problem.shifts)
    if task.demand and has_limited_room:
        return phrase("no time or room left in the trucks")
    return phrase("no time left" if task.windows == ALWAYS else "no time left within its hours")


def _remarks(problem: Problem, plan: Plan, left_out: Mapping[str, str]) -> Iterator[str]:
    for cause in told(problem, left_out):
        yield cause if problem.serves_what_it_can else phrase("The plan is partial. {}", cause)
    if problem.resumption and not problem.resumption.rest.tasks:
        yield phrase("Every task had begun by {}, so nothing is left to plan.", plan.replanned_at)
    is_short = len(left_out) > len(problem.left_out)
    if is_short and len({task.priority for task in problem.tasks}) > 1:
        yield phrase("Tasks with a higher number as their priority were fitted first.")
    if (idle := [route.truck or "" for route in plan.routes if not route.tasks]) and not is_short:
        hint = phrase("{} shares the work among all.", mention("even_out", True))
        hint = "" if problem.settings.even_out else hint
        yield join_phrases(" ", (phrase("Not needed: {}.", comma_list(idle)), hint))
    if problem.settings.compact and plan.compact_min is None and not is_short:
        yield phrase("No plan with a district for each truck was found in this time.")


def _plan_parts(
    parts: Sequence[Problem], method: Method, run: SolveContext, until: float
) -> _Planned:
    routes, bound, compact_mins = list[Route](), 0.0, []
    tasks_left = sum(len(part.tasks) - len(part.left_out) for part in parts)
    for part in parts:
        waypoints = Waypoints(part)
        for instance in instances(part, waypoints):
            if not (part.settings.partial and method is search_for):
                refuse_small_fleet(instance)
            share = len(instance.tasks) / tasks_left
            found, least, compact_min = method(
                part, instance, run, until if share == 1 else run.budget_point(share, until)
            )
            tasks_left -= len(instance.tasks)
            if found is None:
                raise _no_plan(instance, least)
            routes += routes_of(part, waypoints, instance, found)
            bound += rounded(instance, max(least, instance.service.sum())) / instance.scale
            compact_mins.append(compact_min)
    compact_min = None if None in compact_mins else sum(filter(None, compact_mins))
    return _Planned(routes, bound, compact_min)


def _bound_of(problem: Problem, run: SolveContext, until: float) -> float:
    (instance,) = instances(problem, Waypoints(problem))
    try:
        return lower_bound(instance, run, until, None) / instance.scale
    except NoPlanError:
        return 0.0  # Each division will say by how much the fleet is short.


def _exact(problem: Problem, instance: Instance, run: SolveContext, until: float) -> Found:
    _refuse_extras(problem, instance, run)
    run.check_size(exact.MOST_TASKS, len(instance.tasks), "tasks", problem.name)
    search = Search(instance, run)
    search.start()
    start = search.best_routes(run.stage(SEARCHING, until=run.budget_point(0.02, until)))
    bound = lower_bound(instance, run, run.budget_point(BOUND_SHARE, until), start)
    routes, proven = exact.solve_exactly(instance, run.stage(phrase("Solving"), until=until), start)
    return Found(routes, max(bound, proven))


def _published(problem: Problem, instance: Instance, run: SolveContext, until: float) -> Found:
    _refuse_extras(problem, instance, run)
    run.check_size(matheuristic.MOST_TASKS, len(instance.tasks), "tasks", problem.name)
    return Found(*matheuristic.matheuristic(instance, run, until))


def _refuse_extras(problem: Problem, instance: Instance, run: SolveContext) -> None:
    extras = {
        phrase("several yards"): len({shift.depot for shift in instance.shifts}) > 1,
        mention("resume_at"): instance.is_underway,
        mention("compact", True): problem.settings.compact,
        phrase("hours"): instance.has_hours,
        phrase("breaks"): any(shift.break_ for shift in instance.shifts),
    }
    run.reject_features(problem.name, extras)


METHODS = {"search": search_for, "exact": _exact, **dict.fromkeys(OUTLINE.studies, _published)}


def _no_plan(instance: Instance, bound: float) -> NoPlanError:
    job = phrase(
        "{} into {}", counted(len(instance.tasks), "task"), counted(len(instance.shifts), "shift")
    )
    if bound == math.inf:
        reason = phrase("there is no way to fit the {}. It takes at least 1 more truck.", job)
        return NoPlanError(reason, impossible=True)
    reason = phrase(
        "no way was found to fit the {}. Add a truck, lengthen the shifts or allow more time.", job
    )
    return NoPlanError(reason, impossible=False)
