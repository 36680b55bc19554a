"""Run the default method: a memetic search on a small plan, or a regional search on a large one."""

import numpy as np

from kerbwork._base.arrays import Bools
from kerbwork._planners.patrol.problem import Problem, Stops
from kerbwork._planners.patrol.search.chain import Chain
from kerbwork._planners.patrol.search.encoding import Encoding, encode
from kerbwork._planners.patrol.search.memetic import PatrolMemeticSearch
from kerbwork._planners.patrol.search.regional import PatrolRegionalSearch, count_regions
from kerbwork._search.budget import Budget, SolveContext, Stage, setup_context
from kerbwork._search.kernels import compiling_announced
from kerbwork._search.metaheuristics.annealing import start_all
from kerbwork._search.metaheuristics.population import evolve
from kerbwork._search.options import DEFAULT_SECONDS

_MOVES_PER_SECOND = 100_000
"""This rough speed turns a budget in seconds into one in moves."""
_MEMETIC_MOVES_FACTOR = 24
"""The memetic search needs at least this many moves, times the cube of the number of shifts."""


class Search:
    """A `Search` is the default method, ready to run on one problem.

    Making one does all the set-up, compiling included, so that this comes before the clock starts.
    """

    def __init__(self, problem: Problem, worthwhile: Bools, context: SolveContext) -> None:
        seed = context.budget.seed
        self._regional_search = None
        with compiling_announced(context):
            encoding = encode(problem, worthwhile, context)
            self._chains = [Chain(encoding, seed, thread) for thread in range(context.threads)]
            region_count = count_regions(encoding, context.threads)
            if region_count and _is_large_for_budget(encoding, context.budget):
                leader = Chain(encoding, seed, context.threads)
                chains = self._chains[:region_count]
                self._regional_search = PatrolRegionalSearch(encoding, chains, leader, seed)
            else:
                self._memetic_searches = [
                    PatrolMemeticSearch(encoding.data, chain, np.random.default_rng([seed, thread]))
                    for thread, chain in enumerate(self._chains)
                ]

    def run(self, stage: Stage) -> Stops:
        """Search until the stage ends, and return the best plan found."""
        if self._regional_search:
            self._regional_search.cool(stage)
            leader = self._regional_search.leader
            return leader.decode(leader.best_plan())
        start_all(self._memetic_searches)
        plan = evolve(self._memetic_searches, stage).best_plan()
        assert plan
        return self._chains[0].decode(plan)


def _is_large_for_budget(encoding: Encoding, budget: Budget) -> bool:
    """Return whether there is too little time for the many annealing runs that crossover needs."""
    moves = budget.iterations
    if moves is None:
        moves = int(_MOVES_PER_SECOND * (budget.seconds or DEFAULT_SECONDS))
    return moves < _MEMETIC_MOVES_FACTOR * len(encoding.data.shifts) ** 3


def compile_regional_search(problem: Problem, worthwhile: Bools) -> None:
    """Compile the regional search's kernels, which otherwise wait for the first large city."""
    encoding = encode(problem, worthwhile, setup_context())
    leader, *chains = (Chain(encoding, seed=0, stream=stream) for stream in range(3))
    PatrolRegionalSearch(encoding, chains, leader, seed=0)
