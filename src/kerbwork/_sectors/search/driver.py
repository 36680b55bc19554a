"""The default method."""

from collections.abc import Sequence
from dataclasses import replace

from kerbwork._search.annealing import anneal, start_all
from kerbwork._search.budget import Run
from kerbwork._sectors.division import Division, Outcome
from kerbwork._sectors.search.chain import Chain
from kerbwork._sectors.search.ground import Ground
from kerbwork._sectors.search.plain import PlainChain
from kerbwork._sectors.search.state import build_town


def search(division: Division, ground: Ground, run: Run, until: float) -> Outcome:
    """If the limits look out of reach it stops halfway, to leave time for looser ones."""
    run.start_clock()
    chains = _chains(division, ground, run.budget.seed, run.threads)

    def has_plan() -> bool:
        return any(chain.objective is not None for chain in chains)

    start_all(chains)
    if not has_plan():
        nearest_miss = anneal(chains, run.stage("Searching", until=run.part_way(0.5, until)))
        if not has_plan():
            return Outcome(nearest_miss.centre_of())
    return Outcome(anneal(chains, run.stage("Searching", until=until)).centre_of())


def compile_search(division: Division, ground: Ground) -> None:
    """Run the search's kernels on no work, so that they are ready before the clock starts."""
    # With no limits to meet, a start makes no moves.
    free = replace(division, least=0, most=int(division.loads.sum()))
    if division.balanced or division.home is not None:
        Chain(free, ground, build_town(free, ground), 0, 0).start()
    else:
        PlainChain(free, ground, 0, 0).start()


def _chains(
    division: Division, ground: Ground, seed: int, count: int
) -> Sequence[Chain | PlainChain]:
    if not division.balanced and division.home is None:
        return [PlainChain(division, ground, seed, stream) for stream in range(count)]
    town = build_town(division, ground)
    return [Chain(division, ground, town, seed, stream) for stream in range(count)]
