"""A region's patrols, planned zone by zone."""

from collections.abc import Mapping
from threading import Event

from kerbwork._jobs.arguments import expect_problem
from kerbwork._jobs.options import refuse_unsound
from kerbwork._planners.patrol.plan import Plan
from kerbwork._planners.patrol.problem import Problem
from kerbwork._planners.patrol.solve import solve
from kerbwork._planners.patrol.zones import Zoning
from kerbwork._search.budget import Budget, Effort, Watcher
from kerbwork._search.cluster import Workers


def solve_zones(
    problem: Problem,
    budget: Budget | None = None,
    *,
    zones: int,
    method: str | None = None,
    parameters: Mapping[str, float] | None = None,
    cluster: str | None = None,
    progress: Watcher | None = None,
    stop: Event | None = None,
) -> Plan:
    """One plan for all. Each zone has its own kerbs and officers, and gets the whole budget."""
    expect_problem(problem, "patrol")
    refuse_unsound(zones=zones)
    run = Effort.of(problem.settings, budget, method, parameters).run(progress, stop)
    return solve(problem, run, Zoning(zones, Workers(progress, run.stop, cluster)))
