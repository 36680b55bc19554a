"""Solve a problem of sectors with spopt's p-median model on HiGHS, using Kerbwork's distances."""

import numpy as np
import pulp
from spopt.locate import PMedian

from kerbwork import Verdict, sectors


def solve(problem: sectors.Problem, seconds: float, seed: int, threads: int) -> Verdict | None:
    """Return the checker's verdict on spopt's plan, or None if it finds none in time."""
    kerbs = np.arange(len(problem.kerbs))
    costs = problem.metric.between(kerbs, kerbs) * problem.weights  # [centre, kerb]
    max_load = problem.settings.max_load
    capacities = None if max_load is None else np.full(len(kerbs), max_load + 0.01)
    # spopt weights costs by demand, so that is divided out.
    demands = np.maximum(problem.loads, 1e-6)
    model = PMedian.from_cost_matrix(
        costs.T / demands[:, None],
        demands,
        p_facilities=problem.settings.count,
        facility_capacities=capacities,
    )
    solver = pulp.HiGHS(msg=False, timeLimit=seconds, threads=threads, gapRel=0, random_seed=seed)
    model.problem.solve(solver)
    assigned = [[variable.value() or 0 for variable in row] for row in model.cli_assgn_vars]
    is_assigned = np.array(assigned) > 0.5  # [kerb, centre]
    if not is_assigned.any():
        return None

    plan_sectors = []
    for is_member in is_assigned.T:
        members = np.flatnonzero(is_member)
        if not len(members):
            continue
        # spopt's centres need not lie in their sectors, so each sector gets the best one that does.
        centre = members[costs[np.ix_(members, members)].sum(axis=1).argmin()]
        plan_sectors.append(
            sectors.Sector(
                id=str(len(plan_sectors) + 1),
                centre=problem.kerbs[centre].id,
                kerbs=[problem.kerbs[kerb].id for kerb in members],
            )
        )
    return sectors.check(problem, sectors.Plan(sectors=plan_sectors))
