"""The default method."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from kerbwork._planners.sectors.division import Division, Outcome
from kerbwork._planners.sectors.search.chain import Chain
from kerbwork._planners.sectors.search.data import build_data
from kerbwork._planners.sectors.search.distances import KerbDistances
from kerbwork._planners.sectors.search.plain import PlainChain
from kerbwork._planners.sectors.search.regional import Member, SectorsTeam, members_for
from kerbwork._planners.sectors.search.splice import splice
from kerbwork._search.budget import SEARCHING, STARTING, SolveContext, Stage
from kerbwork._search.metaheuristics.annealing import anneal, start_all


def search(
    division: Division, distances: KerbDistances, run: SolveContext, until: float
) -> Outcome:
    """If limits that may give way look out of reach, it stops halfway to leave time for others."""
    run.start_clock()
    run.report_progress(STARTING)
    chains = _chains(division, distances, run.budget.seed, run.threads)

    start_all(chains)
    cool = _cooler(distances, chains, run.budget.seed)
    if all(chain.objective is None for chain in chains):
        nearest_miss = cool(run.stage(SEARCHING, until=run.budget_point(0.5, until)))
        if nearest_miss.objective is None and division.gives_way:
            return Outcome(nearest_miss.centre_of())
    return Outcome(cool(run.stage(SEARCHING, until=until)).centre_of())


def _cooler(
    distances: KerbDistances, chains: Sequence[Chain | PlainChain], seed: int
) -> Callable[[Stage], Chain | PlainChain]:
    """Chains search as a team on a large plan, and on a small one apart, to be spliced at last."""
    if members := [chain for chain in chains if isinstance(chain, Member)]:
        team = SectorsTeam(distances, members, seed)

        def cool_together(stage: Stage) -> Chain:
            team.cool(stage)
            return team.leader

        return cool_together
    loners = [chain for chain in chains if isinstance(chain, Chain)]

    def splice_all() -> None:
        for chain in loners[1:]:
            loners[0].adopt(chain.best())

    return lambda stage: anneal(chains, stage, after_round=splice_all)


def compile_search(division: Division, distances: KerbDistances) -> None:
    """Run the search's kernels on no work, so that they are ready before the clock starts."""
    # With no limits to meet, a start makes no moves.
    free = replace(division, least=0, most=int(division.loads.sum()))
    if division.balanced or division.home is not None:
        chain = Chain(free, distances, build_data(free, distances), 0, 0)
        chain.start()
        splice(chain.best(), chain.best())
    else:
        PlainChain(free, distances, 0, 0).start()


def _chains(
    division: Division, distances: KerbDistances, seed: int, count: int
) -> Sequence[Chain | PlainChain]:
    if not division.balanced and division.home is None:
        return [PlainChain(division, distances, seed, stream) for stream in range(count)]
    data, size = build_data(division, distances), members_for(division, count)
    kind = Member if size else Chain
    return [kind(division, distances, data, seed, stream) for stream in range(size or count)]
