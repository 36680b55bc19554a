"""spopt's p-median, on the same distances as ours: pip install spopt"""

import multiprocessing
from multiprocessing import Pool

import numpy as np
import pulp
from spopt.locate import PMedian

BUILDING_S = 20


def solve(problem: object, seconds: float) -> float | None:
    """The cost of its plan, or None. HiGHS gets `seconds` on one thread, and building more."""
    with Pool(1) as pool:
        try:
            return pool.apply_async(_solve, (problem, seconds)).get(seconds + BUILDING_S)
        except multiprocessing.TimeoutError:
            return None


def _solve(problem: object, seconds: float) -> float | None:
    everyone = np.arange(len(problem.kerbs))
    distances, loads = problem.metric.between(everyone, everyone), problem.loads
    count, capacity = problem.settings.count, problem.settings.max_load
    # spopt weights distances by demand, and the benchmarks do not, so the weights are divided out.
    demands = np.maximum(loads, 1e-6)
    capacities = None if capacity is None else np.full(len(loads), capacity + 0.01)
    model = PMedian.from_cost_matrix(
        distances / demands[:, None], demands, p_facilities=count, facility_capacities=capacities
    )
    model.problem.solve(pulp.HiGHS(msg=False, timeLimit=seconds, threads=1, gapRel=0))
    served = np.array([[v.value() or 0 for v in row] for row in model.cli_assgn_vars]) > 0.5
    valid = (served.sum(axis=1) == 1).all() and served.any(axis=0).sum() <= count
    if not valid or (capacity is not None and (loads @ served).max() > capacity):
        return None
    return float(distances[served].sum())
