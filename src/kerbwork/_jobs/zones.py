"""A region's patrols, planned zone by zone."""

from collections.abc import Mapping
from threading import Event

from kerbwork._jobs.arguments import expect_problem
from kerbwork._jobs.options import refuse_unsound
from kerbwork._planners.patrol.plan import Plan
from kerbwork._planners.patrol.problem import Problem
from kerbwork._planners.patrol.solve import solve
from kerbwork._planners.patrol.zones import Zoning
from kerbwork._search.budget import Budget, ProgressCallback, SolveParams
from kerbwork._search.cluster import WorkerPool


def solve_zones(
    problem: Problem,
    budget: Budget | None = None,
    *,
    zones: int,
    method: str | None = None,
    parameters: Mapping[str, float] | None = None,
    cluster: str | None = None,
    progress: ProgressCallback | None = None,
    stop: Event | None = None,
) -> Plan:
    """One plan for all. Each zone has its own kerbs and officers, and gets the whole budget."""
    expect_problem(problem, "patrol")
    refuse_unsound(zones=zones)
    run = SolveParams.from_settings(problem.settings, budget, method, parameters).new_context(
        progress, stop
    )
    return solve(problem, run, Zoning(zones, WorkerPool(progress, run.stop, cluster)))
