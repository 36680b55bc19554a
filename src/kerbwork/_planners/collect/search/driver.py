"""The default method: chains that search apart, and then polish the best plan of them all."""

from kerbwork._planners.collect.problem import Problem, Stops
from kerbwork._planners.collect.search.chain import Chain
from kerbwork._planners.collect.search.data import build_data, in_order
from kerbwork._search.annealing import anneal, start_all
from kerbwork._search.budget import Run, Stage
from kerbwork._search.kernels import compiling_announced

_EXCHANGES = 20


class Search:
    """Does all the set-up, compiling included, when it is made, and so before the clock starts."""

    def __init__(self, problem: Problem, run: Run) -> None:
        with compiling_announced(run):
            data, self._order = build_data(problem, run.threads), in_order(problem)
            self._chains = [Chain(data, run.budget.seed, thread) for thread in range(run.threads)]
            self._chains[0].move(0, 0.0, 0.0)

    def best_routes(self, stage: Stage) -> Stops:
        start_all(self._chains)
        found = anneal(self._chains, stage, _EXCHANGES, self._share_the_best).best_routes()
        return [found[self._order.index(shift)] for shift in range(len(found))]

    def _share_the_best(self) -> None:
        leader = max(self._chains, key=lambda chain: chain.fitness)
        for chain in self._chains:
            chain.adopt(leader)
