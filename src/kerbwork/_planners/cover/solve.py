"""Turn a problem and a budget into a checked plan with its lower bound."""

import math
from collections.abc import Iterator, Mapping, Sequence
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
from kerbwork._planners.cover.bounds.lower_bound import lower_bound, round_up_bound
from kerbwork._planners.cover.checking.check import Replay, check
from kerbwork._planners.cover.consolidation import consolidate_service
from kerbwork._planners.cover.graph.fleet_splits import fleet_splits, relax_problem
from kerbwork._planners.cover.graph.instance import Instance, build_instances
from kerbwork._planners.cover.graph.routing import build_plan_routes, with_latest_start
from kerbwork._planners.cover.graph.waypoints import Waypoints
from kerbwork._planners.cover.loading.infeasibility import check_fleet_size, explain_left_out
from kerbwork._planners.cover.methods import METHODS, Method
from kerbwork._planners.cover.plan import LeftOut, Plan, Route
from kerbwork._planners.cover.problem import Problem, Task
from kerbwork._planners.cover.replanning.resume import join_to_done
from kerbwork._planners.cover.search.stages import BOUND_SHARE, run_search
from kerbwork._planners.plan_file import with_result
from kerbwork._planners.vehicles.timekeeping import ALWAYS
from kerbwork._search.budget import MEASURING, SolveContext
from kerbwork._tables.shift_spans import MAX_USUAL_SHIFT_MIN

_OPTIMALITY_GAP = 1e-7
"""A plan counts as optimal if its bound is within this share of its cost."""


class _Solution(NamedTuple):
    """A `_Solution` holds the routes that were found for a problem, before they are checked."""

    routes: list[Route]
    bound: float
    """A lower bound, in the objective's unit."""
    compact_min: float | None
    """The minutes that districts add, or None if the routes have no districts."""


def solve(problem: Problem, context: SolveContext) -> Plan:
    """Return a checked plan with its bound, or raise `NoPlanError`."""
    method = context.choose_method(METHODS)
    if not problem.tasks:
        empty_plan = Plan(options=dict(problem.recorded_options), routes=())
        return with_result(empty_plan, 0.0, None, context, [phrase("No task is due on this day.")])
    resumption = problem.resumption
    if not (resumption and resumption.has_phones):
        _check_tasks_can_be_served(problem)
    context.report_progress(MEASURING)
    notices = []
    try:
        routes, bound, compact_min = _solve_day(problem, method, context)
    except NoPlanError:
        if method is run_search or not problem.settings.partial:
            raise
        notice = phrase(
            "The method {} serves all or nothing, so the search chose what fits.", context.method
        )
        notices.append(notice)
        context.method = "search"
        routes, bound, compact_min = _solve_day(problem, run_search, context)

    unserved = _unserved_tasks(problem, routes)
    left_out = dict(problem.left_out)
    for task in unserved:
        left_out[task.id] = _why_unserved(problem, task)
    plan = Plan(
        options=dict(problem.recorded_options),
        replanned_at=format_clock(resumption.minute) if resumption else None,
        replanned_minute=resumption.minute if resumption and resumption.is_postponed else None,
        partial=bool(left_out),
        left_out=tuple(LeftOut(task=task_id, cause=cause) for task_id, cause in left_out.items()),
        compact_min=None if compact_min is None else round(compact_min, 2),
        routes=tuple(routes),
    )

    replay = Replay(problem, plan)
    if problem.variant == "streets" and replay.verdict.valid:
        plan, replay = _consolidated(problem, plan, replay)
    objective = replay.verdict.valid_objective()
    is_optimal = bound >= objective * (1 - _OPTIMALITY_GAP)
    notices += [*_plan_notices(problem, plan, left_out), *_long_route_notices(problem, replay)]
    if context.method == "exact" and not is_optimal:
        context.cut_short = True
    plan = with_result(plan, objective, None if is_optimal else bound, context, notices)
    # The least cost of the tasks that happened to fit would say nothing of better choices.
    return plan.model_copy(update={"bound": None}) if unserved else plan


def _consolidated(problem: Problem, plan: Plan, replay: Replay) -> tuple[Plan, Replay]:
    """Return the plan with its service in long runs, and its replay, unless that breaks a rule."""
    routes = tuple(consolidate_service(problem, replay.routes))
    consolidated = plan.model_copy(update={"routes": routes})
    new_replay = Replay(problem, consolidated)
    # A task counts as served on the first pass after the one before, so a break may come too soon.
    return (consolidated, new_replay) if new_replay.verdict.valid else (plan, replay)


def _check_tasks_can_be_served(problem: Problem) -> None:
    """Raise `NoPlanError` if no task can be served, or if one cannot and the user wants all."""
    causes = list(explain_left_out(problem, problem.left_out))
    if len(problem.left_out) == len(problem.tasks):
        raise NoPlanError(join_phrases(" ", causes), impossible=True)
    if causes and not (problem.settings.partial or problem.has_tasks_from_map):
        remedy = phrase("{} plans the rest.", mention("partial", True))
        raise NoPlanError(join_phrases(" ", [*causes, remedy]), impossible=True)


def _solve_day(problem: Problem, method: Method, context: SolveContext) -> _Solution:
    """Return the whole day's routes: any work that is done, and then a plan for the rest."""
    resumption = problem.resumption
    remaining = resumption.remaining_problem if resumption else problem
    if len(remaining.left_out) < len(remaining.tasks):
        solution = _solve_best_split(remaining, method, context)
    else:
        solution = _Solution([], 0.0, 0.0 if remaining.settings.compact else None)
    if resumption:
        return solution._replace(
            routes=join_to_done(problem, resumption, solution.routes),
            bound=solution.bound + resumption.done_min,
        )
    if problem.has_hours:
        replay = Replay(problem, Plan(routes=tuple(solution.routes)))
        return solution._replace(routes=[with_latest_start(driven) for driven in replay.routes])
    return solution


def _solve_best_split(problem: Problem, method: Method, context: SolveContext) -> _Solution:
    """Solve each fleet split with an equal share of the budget, and return the best solution."""
    splits = fleet_splits(problem)
    relaxation = relax_problem(problem)
    bound_share = BOUND_SHARE if relaxation else 0.0
    relaxed_bound = _bound_relaxation(relaxation, context, bound_share) if relaxation else None

    solutions: list[_Solution] = []
    last_error = NoPlanError(
        phrase("the trucks that fit the streets cannot share the tasks."), impossible=False
    )
    for number, parts in enumerate(splits, start=1):
        until = bound_share + (1 - bound_share) * number / len(splits)
        try:
            solutions.append(_solve_parts(parts, method, context, until))
        except NoPlanError as error:
            # A split that is narrower than the problem proves nothing about the problem.
            last_error = NoPlanError(error.reason, error.impossible and not relaxation)
    if not solutions:
        hint = ""
        if context.method == "search" and not problem.settings.partial:
            hint = phrase("{} serves what fits.", mention("partial", True))
        raise NoPlanError(join_phrases(" ", (last_error.reason, hint)), last_error.impossible)

    def rank(solution: _Solution) -> tuple[list[float], float]:
        """Return the priorities of the unserved tasks, highest first, and then the cost."""
        priorities = [task.priority for task in _unserved_tasks(problem, solution.routes)]
        cost = check(problem, Plan(routes=tuple(solution.routes))).objective
        return sorted(priorities, reverse=True), cost

    best = min(solutions, key=rank) if len(solutions) > 1 else solutions[0]
    return best if relaxed_bound is None else best._replace(bound=relaxed_bound)


def _solve_parts(
    parts: Sequence[Problem], method: Method, context: SolveContext, until: float
) -> _Solution:
    """Solve the parts of one fleet split, sharing the budget by their numbers of tasks.

    They stop once the share `until` of the whole budget is spent. The bound holds only for plans
    that keep to this split.
    """
    routes: list[Route] = []
    bound = 0.0
    compact_mins = []
    tasks_left = sum(len(part.tasks) - len(part.left_out) for part in parts)
    for part in parts:
        waypoints = Waypoints(part)
        for instance in build_instances(part, waypoints):
            if not (part.settings.partial and method is run_search):
                check_fleet_size(instance)
            share = len(instance.tasks) / tasks_left
            instance_until = until if share == 1 else context.budget_point(share, until)
            result = method(part, instance, context, instance_until)
            tasks_left -= len(instance.tasks)
            if result.routes is None:
                raise _no_plan_error(instance, result.bound_ticks)
            routes += build_plan_routes(part, waypoints, instance, result.routes)
            bound_ticks = round_up_bound(
                instance, max(result.bound_ticks, instance.service_ticks.sum())
            )
            bound += bound_ticks / instance.ticks_per_unit
            compact_mins.append(result.compact_min)
    compact_min = None if None in compact_mins else sum(filter(None, compact_mins))
    return _Solution(routes, bound, compact_min)


def _bound_relaxation(relaxation: Problem, context: SolveContext, until: float) -> float:
    """Return a lower bound on the relaxation, in the objective's unit."""
    (instance,) = build_instances(relaxation, Waypoints(relaxation))
    try:
        return lower_bound(instance, context, until, None) / instance.ticks_per_unit
    except NoPlanError:
        return 0.0  # Each fleet split will say by how much the fleet is too small.


def _no_plan_error(instance: Instance, bound_ticks: float) -> NoPlanError:
    """Return the error for a method that found no routes. An infinite bound proves none exist."""
    job = phrase(
        "{} into {}", counted(len(instance.tasks), "task"), counted(len(instance.shifts), "shift")
    )
    if bound_ticks == math.inf:
        reason = phrase("there is no way to fit the {}. It takes at least 1 more truck.", job)
        return NoPlanError(reason, impossible=True)
    reason = phrase(
        "no way was found to fit the {}. Add a truck, lengthen the shifts or allow more time.", job
    )
    return NoPlanError(reason, impossible=False)


def _unserved_tasks(problem: Problem, routes: Sequence[Route]) -> list[Task]:
    """Return the tasks that some truck could serve, but that are in none of the routes."""
    served_ids = {service.task for route in routes for service in route.tasks}
    return [task for task in problem.servable_tasks if task.id not in served_ids]


def _why_unserved(problem: Problem, task: Task) -> str:
    """Return the cause to show for a task that did not fit into any route."""
    has_capacities = any(shift.capacity < math.inf for shift in problem.shifts)
    if task.demand and has_capacities and not problem.dumps:
        return phrase("no time or room left in the trucks")
    return phrase("no time left" if task.windows == ALWAYS else "no time left within its hours")


def _plan_notices(problem: Problem, plan: Plan, left_out: Mapping[str, str]) -> Iterator[str]:
    """Yield notices about tasks that are left out, idle trucks and missing districts."""
    for cause in explain_left_out(problem, left_out):
        yield cause if problem.has_tasks_from_map else phrase("The plan is partial. {}", cause)
    if problem.resumption and not problem.resumption.remaining_problem.tasks:
        yield phrase("Every task had begun by {}, so nothing is left to plan.", plan.replanned_at)

    is_fleet_too_small = len(left_out) > len(problem.left_out)
    if is_fleet_too_small:
        if len({task.priority for task in problem.tasks}) > 1:
            yield phrase("Tasks with a higher number as their priority were fitted first.")
        return
    idle_trucks = [route.truck or "" for route in plan.routes if not route.tasks]
    if idle_trucks:
        hint = ""
        if not problem.settings.even_out:
            hint = phrase("{} shares the work among all.", mention("even_out", True))
        yield join_phrases(" ", (phrase("Not needed: {}.", comma_list(idle_trucks)), hint))
    if problem.settings.compact and plan.compact_min is None:
        yield phrase("No plan with a district for each truck was found in this time.")


def _long_route_notices(problem: Problem, replay: Replay) -> Iterator[str]:
    """Yield a notice if a truck's route is longer than a day's work."""
    longest_min = max((route.minutes for route in replay.routes), default=0)
    if problem.variant == "streets" and longest_min > MAX_USUAL_SHIFT_MIN:
        advice = phrase("Add trucks, or limit routes with {}.", mention("shift_min"))
        yield phrase(
            "A route lasts {}, which is more than a day's work. {}",
            format_duration(longest_min),
            advice,
        )
