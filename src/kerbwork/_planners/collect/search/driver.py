"""The default method: chains that search apart, and share their best plans between rounds."""

from collections.abc import Sequence

import numpy as np

from kerbwork._planners.collect.problem import Problem, Stops
from kerbwork._planners.collect.search.chain import Chain
from kerbwork._planners.collect.search.data import SearchData, build_data, in_order
from kerbwork._search.budget import SolveContext, Stage
from kerbwork._search.kernels import compiling_announced
from kerbwork._search.metaheuristics.annealing import start_all
from kerbwork._search.metaheuristics.population import evolve


class Search:
    """Does all the set-up, compiling included, when it is made, and so before the clock starts."""

    def __init__(self, problem: Problem, run: SolveContext) -> None:
        self._problem, self._run, self._order = problem, run, in_order(problem)
        self.cash = 0.0
        """Of the routes last returned."""
        with compiling_announced(run):
            self._begin(build_data(problem, run))
            self._chains[0].move(0, 0.0, 0.0)

    def _begin(self, data: SearchData) -> None:
        self._data, seed = data, self._run.budget.seed
        self._chains = [Chain(data, seed, thread) for thread in range(self._run.threads)]

    def keep_to(self, vans: Sequence[str]) -> None:
        """Forget all plans, and go on with each meter left to one van."""
        problem, data = self._problem, self._data
        owners = np.array(["", *vans])[problem.place_at]
        is_own = owners[:, None] == [problem.shifts[number].van for number in self._order]
        self._begin(data._replace(gone=np.where(is_own, data.gone, np.inf)))

    def best_routes(self, stage: Stage) -> Stops:
        start_all(self._chains)
        best = evolve(self._chains, stage)
        found, self.cash = best.best_routes(), best.objective or 0.0
        return [found[self._order.index(shift)] for shift in range(len(found))]
