"""List the methods that can plan one instance, under the names that `--method` takes."""

from collections.abc import Callable

from kerbwork._base.mentions import mention
from kerbwork._base.text import phrase
from kerbwork._planners.cover import exact
from kerbwork._planners.cover.bounds.lower_bound import lower_bound
from kerbwork._planners.cover.graph.instance import Instance
from kerbwork._planners.cover.options import OUTLINE
from kerbwork._planners.cover.problem import Problem
from kerbwork._planners.cover.search.driver import Search
from kerbwork._planners.cover.search.stages import BOUND_SHARE, MethodResult, run_search
from kerbwork._planners.cover.studies import matheuristic
from kerbwork._search.budget import SEARCHING, SolveContext

Method = Callable[[Problem, Instance, SolveContext, float], MethodResult]
"""A method plans an instance. Its last argument is the share of the budget at which it must end."""

_WARM_START_SHARE = 0.02
"""The share of the exact method's budget in which the search finds it an incumbent."""


def _run_exact(
    problem: Problem, instance: Instance, context: SolveContext, until: float
) -> MethodResult:
    """Solve the valid flow model, starting from the routes of a brief search."""
    _reject_unsupported_features(problem, instance, context)
    context.check_size(exact.MAX_TASKS, len(instance.tasks), "tasks", problem.name)
    search = Search(instance, context)
    search.start()
    searching = context.stage(SEARCHING, until=context.budget_point(_WARM_START_SHARE, until))
    incumbent = search.improve(searching)
    bound = lower_bound(instance, context, context.budget_point(BOUND_SHARE, until), incumbent)
    solving = context.stage(phrase("Solving"), until=until)
    routes, model_bound = exact.solve_exactly(instance, solving, incumbent)
    return MethodResult(routes, max(bound, model_bound))


def _run_study(
    problem: Problem, instance: Instance, context: SolveContext, until: float
) -> MethodResult:
    """Run the variant of the published matheuristic that `context` names."""
    _reject_unsupported_features(problem, instance, context)
    context.check_size(matheuristic.MAX_TASKS, len(instance.tasks), "tasks", problem.name)
    routes, bound = matheuristic.run_matheuristic(instance, context, until)
    return MethodResult(routes, bound)


def _reject_unsupported_features(
    problem: Problem, instance: Instance, context: SolveContext
) -> None:
    """Raise `InputError` if the problem has a feature that the flow models cannot state."""
    is_used = {
        phrase("several yards"): len({shift.depot for shift in instance.shifts}) > 1,
        mention("resume_at"): instance.is_underway,
        mention("compact", True): problem.settings.compact,
        phrase("hours"): instance.has_hours,
        phrase("breaks"): any(shift.break_ for shift in instance.shifts),
    }
    context.reject_features(problem.name, is_used)


METHODS: dict[str, Method] = {
    "search": run_search,
    "exact": _run_exact,
    **dict.fromkeys(OUTLINE.study_methods, _run_study),
}
