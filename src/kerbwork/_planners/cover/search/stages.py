"""The default method, in the stages that a problem's aims call for."""

import math
from typing import NamedTuple

from kerbwork._base.verdict import NoPlanError
from kerbwork._planners.cover.bounds.lower_bound import lower_bound
from kerbwork._planners.cover.graph.instance import Instance, Routes
from kerbwork._planners.cover.problem import Problem
from kerbwork._planners.cover.search.driver import Search
from kerbwork._search.budget import SEARCHING, SolveContext

BOUND_SHARE = 0.1
_SIZING_SHARE, _PLAIN_SHARE = 0.4, 0.35


class Found(NamedTuple):
    routes: Routes | None
    bound: float
    """In ticks."""
    compact_min: float | None = None
    """What the routes' districts cost, if they have any."""


def search_for(problem: Problem, instance: Instance, run: SolveContext, until: float) -> Found:
    several = len(instance.shifts) > 1
    even_out, compact = problem.settings.even_out and several, problem.settings.compact
    search = Search(instance, run, has_aims=even_out or (compact and several))

    def improved(share: float, bound: float) -> Routes | None:
        end = until if share == 1 else run.budget_point(share, until)
        return search.best_routes(run.stage(SEARCHING, until=end), bound)

    routes = search.start()
    may_be_short = problem.settings.partial and not (routes or problem.free_fleet)
    try:
        bound = lower_bound(instance, run, run.budget_point(BOUND_SHARE, until), routes)
    except NoPlanError:
        if not may_be_short:
            raise
        bound = math.inf
    if may_be_short and (bound == math.inf or not (routes := improved(_SIZING_SHARE, bound))):
        search.aim(compact=compact, short=True)
        search.start()
        return Found(improved(1, 0.0), 0.0)
    if bound == math.inf:
        return Found(None, bound)
    if may_be_short:
        search.start(routes)
    elif problem.free_fleet or not even_out:
        search.try_a_tour()
    if even_out and problem.free_fleet:
        # The trucks that the cheapest plan needs then share the work.
        if (routes := improved(_SIZING_SHARE, bound)) is None:
            return Found(None, bound)
        routes = [route for route in routes if route]
    if even_out:
        search.aim(even_out, trucks=len(routes or ()))
        search.start_in_districts(routes)
    if not (compact and several):
        return Found(improved(1, bound), bound, 0.0 if compact else None)

    plain = improved(_PLAIN_SHARE, bound) or improved(1, bound)
    if plain is None:
        return Found(None, bound)
    plain_min = search.minutes
    search.aim(even_out, compact)
    search.start_in_districts(plain)
    if (routes := improved(1, 0.0)) is None:
        return Found(plain, bound)
    return Found(routes, bound, max(search.minutes - plain_min, 0.0))
