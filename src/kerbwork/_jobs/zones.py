"""Plan the patrols of a large region zone by zone."""

from collections.abc import Mapping
from threading import Event

from kerbwork._jobs.arguments import expect_problem
from kerbwork._jobs.options import check_job_options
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
    """Cut a region into zones, plan the patrols of each apart, and return one `Plan` for all.

    `problem` comes from `patrol.load`, and is cut into at most `zones` zones of about equal work.
    Each zone has its own kerbs and officers, and gets the whole `budget`. No route crosses the
    edge of a zone.

    `cluster` is the address of a Dask scheduler on which to plan the zones side by side. `method`,
    `parameters`, `progress` and `stop` are as for `solve`. After a stop, each zone that had not
    been planned gets a first plan. Raise `InputError` if an option is invalid.
    """
    expect_problem(problem, "patrol")
    check_job_options(zones=zones)
    params = SolveParams.from_settings(problem.settings, budget, method, parameters)
    context = params.new_context(progress, stop)
    return solve(problem, context, Zoning(zones, WorkerPool(progress, context.stop, cluster)))
