"""spopt's p-median on HiGHS, with the same distances as ours."""

import numpy as np
import pulp
from spopt.locate import PMedian

from kerbwork import Verdict, sectors


def solve(problem: sectors.Problem, seconds: float, seed: int, threads: int) -> Verdict | None:
    everyone = np.arange(len(problem.kerbs))
    costs, loads = problem.metric.between(everyone, everyone) * problem.weights, problem.loads
    count, capacity = problem.settings.count, problem.settings.max_load
    # spopt weights costs by demand, so that is divided out.
    demands = np.maximum(loads, 1e-6)
    capacities = None if capacity is None else np.full(len(loads), capacity + 0.01)
    model = PMedian.from_cost_matrix(
        costs.T / demands[:, None], demands, p_facilities=count, facility_capacities=capacities
    )
    solver = pulp.HiGHS(msg=False, timeLimit=seconds, threads=threads, gapRel=0, random_seed=seed)
    model.problem.solve(solver)
    served = np.array([[v.value() or 0 for v in row] for row in model.cli_assgn_vars]) > 0.5
    if not served.any():
        return None
    made = []
    for number, members in enumerate(own for own in map(np.flatnonzero, served.T) if len(own)):
        # Its centres need not be in their sectors, so each gets the best that is.
        centre = members[costs[np.ix_(members, members)].sum(axis=1).argmin()]
        ids = [problem.kerbs[kerb].id for kerb in (centre, *members)]
        made.append(sectors.Sector(id=str(number + 1), centre=ids[0], kerbs=ids[1:]))
    return sectors.check(problem, sectors.Plan(sectors=made))
