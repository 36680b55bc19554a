"""Run the default method, in the stages that a problem's aims call for."""

import math
from typing import NamedTuple

from kerbwork._base.verdict import NoPlanError
from kerbwork._planners.cover.bounds.lower_bound import lower_bound
from kerbwork._planners.cover.graph.instance import Instance, Routes
from kerbwork._planners.cover.problem import Problem
from kerbwork._planners.cover.search.driver import Search
from kerbwork._search.budget import SEARCHING, SolveContext

# Each of these is a share of the budget that is left when its stage begins.
BOUND_SHARE = 0.1
"""The share for the lower bound."""
_FLEET_SIZING_SHARE = 0.4
"""The share for learning whether the fleet is enough, or how many trucks are needed."""
_BASELINE_SHARE = 0.35
"""The share for the plan without districts, against which their cost is measured."""


class MethodResult(NamedTuple):
    """A `MethodResult` is what a method has found for one instance."""

    routes: Routes | None
    """The best valid routes, or None if there are none."""
    bound_ticks: float
    """A lower bound, which is infinite if no plan exists."""
    compact_min: float | None = None
    """The minutes that the routes' districts add, or None if they have no districts."""


def run_search(
    problem: Problem, instance: Instance, context: SolveContext, until: float
) -> MethodResult:
    """Bound an instance and search for its routes, until the share `until` of the budget."""
    has_several_shifts = len(instance.shifts) > 1
    even_out = problem.settings.even_out and has_several_shifts
    compact = problem.settings.compact
    needs_districts = compact and has_several_shifts
    search = Search(instance, context, has_extra_aims=even_out or needs_districts)

    def improve(share: float, bound_ticks: float) -> Routes | None:
        stage_until = until if share == 1 else context.budget_point(share, until)
        return search.improve(context.stage(SEARCHING, until=stage_until), bound_ticks)

    routes = search.start()
    may_need_partial = problem.settings.partial and not (routes or problem.has_unlimited_fleet)
    try:
        bound = lower_bound(instance, context, context.budget_point(BOUND_SHARE, until), routes)
    except NoPlanError:
        if not may_need_partial:
            raise
        bound = math.inf

    if may_need_partial:
        # The first plan broke a limit. Look for a whole plan before settling for a partial one.
        routes = None if bound == math.inf else improve(_FLEET_SIZING_SHARE, bound)
        if not routes:
            search.reset(compact=compact, allow_unserved=True)
            search.start()
            return MethodResult(improve(1, 0.0), 0.0)
        search.start(routes)
    elif bound == math.inf:
        return MethodResult(None, bound)
    elif problem.has_unlimited_fleet or not even_out:
        search.try_giant_tour()

    if even_out and problem.has_unlimited_fleet:
        # The trucks that the cheapest plan needs then share the work.
        routes = improve(_FLEET_SIZING_SHARE, bound)
        if routes is None:
            return MethodResult(None, bound)
        routes = [route for route in routes if route]
    if even_out:
        search.reset(even_out=True, shift_count=len(routes) if routes else None)
        search.start_in_districts(routes)
    if not needs_districts:
        return MethodResult(improve(1, bound), bound, 0.0 if compact else None)

    baseline = improve(_BASELINE_SHARE, bound) or improve(1, bound)
    if baseline is None:
        return MethodResult(None, bound)
    baseline_min = search.last_objective
    search.reset(even_out=even_out, compact=True)
    search.start_in_districts(baseline)
    routes = improve(1, 0.0)
    if routes is None:
        return MethodResult(baseline, bound)
    return MethodResult(routes, bound, max(search.last_objective - baseline_min, 0.0))
