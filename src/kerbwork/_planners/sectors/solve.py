"""Solve a sectors problem within a budget, and return a checked plan with its lower bound."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from kerbwork._base.mentions import mention
from kerbwork._base.text import counted, phrase
from kerbwork._base.verdict import NoPlanError
from kerbwork._planners.plan_file import with_result
from kerbwork._planners.sectors import exact
from kerbwork._planners.sectors.assembly import assemble_plan
from kerbwork._planners.sectors.bounds.lower_bound import LagrangianRelaxation
from kerbwork._planners.sectors.checking.check import check
from kerbwork._planners.sectors.describe.notices import (
    describe_band,
    long_walk_notices,
    shortfall_notices,
)
from kerbwork._planners.sectors.instance import MethodResult, PMedianInstance
from kerbwork._planners.sectors.loading.load_limits import Target, choose_target
from kerbwork._planners.sectors.plan import Plan
from kerbwork._planners.sectors.problem import Problem
from kerbwork._planners.sectors.search.distances import KerbDistances, measure_distances
from kerbwork._planners.sectors.search.driver import compile_search, search
from kerbwork._planners.sectors.studies import methods as studies
from kerbwork._search.budget import BOUNDING, MEASURING, SolveContext
from kerbwork._search.kernels import compiling_announced

Method = Callable[[PMedianInstance, KerbDistances, SolveContext, float], MethodResult]
"""A way to solve an instance. Its last argument is the share of the budget at which to stop."""

METHODS: dict[str, Method] = {
    "search": search,
    "exact": exact.solve_exactly,
    **dict.fromkeys(studies.PHASES, studies.solve_as_published),
}
_MAX_KERBS = {"exact": exact.MAX_KERBS, **dict.fromkeys(studies.PHASES, studies.MAX_KERBS)}
"""The size of the largest problem that each method takes. The default search has no limit."""
_MAX_KEPT_CHANGE = 0.25
"""Today's sectors are kept if their number changes by at most this share, or by one."""
_BOUND_STEPS_PER_ITERATION = 0.02
"""The subgradient steps that the bound gets for each iteration of an iteration budget."""
_MAX_BOUND_STEPS = 600
"""The cap on those steps, without which the bound would take longer than the search."""


def solve(problem: Problem, context: SolveContext) -> Plan:
    """Return a checked plan with its lower bound, or raise `NoPlanError` if none is found."""
    method = context.choose_method(METHODS)
    max_kerbs = _MAX_KERBS.get(context.method, math.inf)
    context.check_size(max_kerbs, len(problem.kerbs), "kerbs", problem.name)
    notices: list[str] = []
    target = choose_target(problem, notices)
    instance = _build_instance(problem, target, context, notices)
    context.report_progress(MEASURING)
    with compiling_announced(context):
        distances = measure_distances(instance, context)
        relaxation = LagrangianRelaxation(instance, distances)
        if context.method == "search":
            compile_search(instance, distances)

    result, final_target = _solve_with_fallbacks(
        method, instance, target, distances, context, until=1 - relaxation.budget_share
    )
    assert result.centre_of is not None
    cost = distances.plan_cost(instance, result.centre_of)
    bound = result.bound or 0.0
    if bound < cost * (1 - 1e-9):
        stage = context.stage(BOUNDING, until=1, steps_per_iteration=_BOUND_STEPS_PER_ITERATION)
        if stage.steps:
            stage = replace(stage, steps=min(stage.steps, _MAX_BOUND_STEPS))
        final_instance = _with_target(instance, final_target)
        bound = max(bound, relaxation.lower_bound(final_instance, cost, stage))
        if context.method == "exact":
            context.cut_short = True
    if problem.has_integer_distances:
        bound = math.ceil(bound - 1e-6)

    with compiling_announced(context):
        plan = assemble_plan(problem, distances, result.centre_of, final_target.limits, context)
    objective = check(problem, plan).valid_objective()
    notices += shortfall_notices(plan, target, final_target)
    if target.can_widen_band and problem.layout and instance.home_sector is None:
        notices += long_walk_notices(problem, result.centre_of, objective)
    return with_result(plan, objective, bound, context, notices)


def _build_instance(
    problem: Problem, target: Target, context: SolveContext, notices: list[str]
) -> PMedianInstance:
    """Return the instance to solve, and add a notice if it keeps to today's sectors."""
    home_sector = None
    keeps_today = problem.current_sectors and not problem.settings.fresh
    today_count = len(problem.current_sectors)
    # With far more or fewer sectors, holding on to today's would only scatter the new ones.
    if keeps_today and abs(target.sector_count - today_count) > max(
        1, _MAX_KEPT_CHANGE * today_count
    ):
        notices.append(phrase("The number of sectors changes so much that they are drawn anew."))
    elif keeps_today and context.method == "search":
        index_of = {name: index for index, name in enumerate(problem.current_sectors)}
        home_sector = np.array([index_of.get(kerb.sector, -1) for kerb in problem.kerbs])
        fresh = mention("fresh", True)
        notices.append(
            phrase("Today's sectors are kept as far as can be; {} draws them anew.", fresh)
        )
    without_target = PMedianInstance(
        problem.metric,
        problem.loads,
        problem.weights,
        sector_count=0,
        min_load=0,
        max_load=0,
        junctions=problem.layout.bridged_junctions if problem.layout else None,
        home_sector=home_sector,
    )
    return _with_target(without_target, target)


def _with_target(instance: PMedianInstance, target: Target) -> PMedianInstance:
    """Return the instance with the target's number of sectors and its limits on loads."""
    total_load = int(instance.loads.sum())
    can_disconnect = instance.junctions is not None
    return replace(
        instance,
        sector_count=target.sector_count,
        min_load=target.min_load or 0,
        max_load=total_load if target.max_load is None else min(target.max_load, total_load),
        has_fallback=target.can_widen_band or target.can_add_sectors or can_disconnect,
    )


def _solve_with_fallbacks(
    method: Method,
    instance: PMedianInstance,
    target: Target,
    distances: KerbDistances,
    context: SolveContext,
    until: float,
) -> tuple[MethodResult, Target]:
    """Run the method, and relax what the user did not ask for until it finds a plan.

    The default band is widened, or else a sector is added, or else sectors may be disconnected.
    Return the result, and the target that it meets.
    """
    while True:
        result = method(instance, distances, context, until)
        centre_of = result.centre_of
        if centre_of is not None and instance.is_within_limits(centre_of):
            return result, target
        if centre_of is not None and target.can_widen_band:
            # The nearest miss sets the band. The search aimed at it, so it is compact too.
            loads = instance.sector_loads(centre_of)[np.unique(centre_of)]
            min_load = min(instance.min_load, int(loads.min()))
            max_load = max(instance.max_load, int(loads.max()))
            return result, replace(target, min_load=min_load, max_load=max_load)
        is_out_of_budget = centre_of is None and result.bound is None
        if is_out_of_budget:
            raise _no_plan_error(instance, is_impossible=False)

        max_sectors = min(instance.kerb_count, instance.loads.sum() // max(instance.min_load, 1e-9))
        if target.can_widen_band:
            step = max(1, (instance.max_load - instance.min_load) // 4)
            min_load = max(instance.min_load - step, 0)
            target = replace(target, min_load=min_load, max_load=instance.max_load + step)
        elif target.can_add_sectors and target.sector_count < max_sectors:
            target = replace(target, sector_count=target.sector_count + 1)
        elif instance.junctions is not None:
            instance = replace(instance, junctions=None)
        else:
            raise _no_plan_error(instance, is_impossible=context.method == "exact")
        instance = _with_target(instance, target)


def _no_plan_error(instance: PMedianInstance, is_impossible: bool) -> NoPlanError:
    band = describe_band(instance.min_load, instance.max_load)
    wanted = phrase("{} with loads {}", counted(instance.sector_count, "sector"), band)
    if is_impossible:
        reason = phrase("the kerbs' loads cannot be split into {}; widen the limits.", wanted)
    else:
        reason = phrase("there may yet be {}; allow more time, or widen the limits.", wanted)
    return NoPlanError(reason, is_impossible)
