"""The default method: chains that search apart, and then polish the best plan of them all."""

from collections.abc import Sequence

import numpy as np

from kerbwork._planners.collect.problem import Problem, Stops
from kerbwork._planners.collect.search.chain import Chain
from kerbwork._planners.collect.search.data import SearchData, build_data, in_order
from kerbwork._search.annealing import anneal, start_all
from kerbwork._search.budget import Run, Stage
from kerbwork._search.kernels import compiling_announced

_EXCHANGES = 20


class Search:
    """Does all the set-up, compiling included, when it is made, and so before the clock starts."""

    def __init__(self, problem: Problem, run: Run) -> None:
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
        best = anneal(self._chains, stage, _EXCHANGES, self._share_the_best)
        found, self.cash = best.best_routes(), best.objective
        return [found[self._order.index(shift)] for shift in range(len(found))]

    def _share_the_best(self) -> None:
        leader = max(self._chains, key=lambda chain: chain.fitness)
        for chain in self._chains:
            chain.adopt(leader)
