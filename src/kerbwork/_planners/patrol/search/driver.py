"""The default method: threads cross small plans, and work on a large one as a team."""

import numpy as np

from kerbwork._base.arrays import Bools
from kerbwork._planners.patrol.problem import Problem, Stops
from kerbwork._planners.patrol.search.chain import Chain
from kerbwork._planners.patrol.search.data import Encoding, encode
from kerbwork._planners.patrol.search.memetic import PatrolBreeder
from kerbwork._planners.patrol.search.regional import PatrolTeam, members_for
from kerbwork._search.budget import Budget, SolveContext, Stage, setup_context
from kerbwork._search.kernels import compiling_announced
from kerbwork._search.metaheuristics.annealing import start_all
from kerbwork._search.metaheuristics.population import evolve
from kerbwork._search.options import DEFAULT_SECONDS

_MOVES_A_SECOND = 100_000
_MOVES_TO_CROSS = 24  # over the cube of the number of shifts


class Search:
    """Does all the set-up, compiling included, when it is made, and so before the clock starts."""

    def __init__(self, problem: Problem, worthwhile: Bools, run: SolveContext) -> None:
        seed, self._team = run.budget.seed, None
        with compiling_announced(run):
            encoding = encode(problem, worthwhile, run)
            self._chains = [Chain(encoding, seed, thread) for thread in range(run.threads)]
            if size := members_for(encoding, run.threads) * _is_large(encoding, run.budget):
                leader = Chain(encoding, seed, run.threads)
                self._team = PatrolTeam(encoding, self._chains[:size], leader, seed)
            else:
                self._breeders = [
                    PatrolBreeder(encoding.data, chain, np.random.default_rng([seed, thread]))
                    for thread, chain in enumerate(self._chains)
                ]

    def run(self, stage: Stage) -> Stops:
        if self._team:
            self._team.cool(stage)
            return self._team.leader.stops_of(self._team.leader.best_plan())
        start_all(self._breeders)
        plan = evolve(self._breeders, stage).best_plan()
        assert plan
        return self._chains[0].stops_of(plan)


def _is_large(encoding: Encoding, budget: Budget) -> bool:
    """For its budget. Crossing wins once there is time for many coolings."""
    moves = budget.iterations
    if moves is None:
        moves = int(_MOVES_A_SECOND * (budget.seconds or DEFAULT_SECONDS))
    return moves < _MOVES_TO_CROSS * len(encoding.data.shifts) ** 3


def compile_team(problem: Problem, worthwhile: Bools) -> None:
    """Its kernels, which otherwise wait for the first city that is large enough to need them."""
    encoding = encode(problem, worthwhile, setup_context())
    leader, *members = (Chain(encoding, 0, number) for number in range(3))
    PatrolTeam(encoding, members, leader, 0)
