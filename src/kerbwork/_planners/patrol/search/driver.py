"""The default method: chains that search apart on a small plan, and as a team on a large one."""

from kerbwork._base.arrays import Bools
from kerbwork._planners.patrol.problem import Problem, Stops
from kerbwork._planners.patrol.search.chain import Chain
from kerbwork._planners.patrol.search.data import encode
from kerbwork._planners.patrol.search.team import PatrolTeam, members_for
from kerbwork._search.annealing import anneal, start_all
from kerbwork._search.budget import Run, Stage, unwatched
from kerbwork._search.kernels import compiling_announced

_EXCHANGES = 40


class Search:
    """Does all the set-up, compiling included, when it is made, and so before the clock starts."""

    def __init__(self, problem: Problem, worthwhile: Bools, run: Run) -> None:
        seed, self._team = run.budget.seed, None
        with compiling_announced(run):
            encoding = encode(problem, worthwhile, run)
            self._chains = [Chain(encoding, seed, thread) for thread in range(run.threads)]
            self._chains[0].move(0, 0.0, 0.0)
            if size := members_for(encoding, run.threads):
                leader = Chain(encoding, seed, run.threads)
                self._team = PatrolTeam(encoding, self._chains[:size], leader, seed)

    def best_routes(self, stage: Stage) -> Stops:
        if self._team:
            self._team.cool(stage)
            return self._team.leader.best_routes()
        start_all(self._chains)
        return anneal(self._chains, stage, _EXCHANGES, self._follow_the_stronger).best_routes()

    def _follow_the_stronger(self) -> None:
        ranked = sorted(self._chains, key=lambda chain: -chain.state.totals["value"][0])
        for rank in range(len(ranked) // 2):
            ranked[-1 - rank].adopt(ranked[rank])


def compile_team(problem: Problem, worthwhile: Bools) -> None:
    """Its kernels, which otherwise wait for the first city that is large enough to need them."""
    encoding = encode(problem, worthwhile, unwatched())
    leader, *members = (Chain(encoding, 0, number) for number in range(3))
    PatrolTeam(encoding, members, leader, 0)
