"""Run the default method: choose the kind of chain, start one on each thread, and anneal them."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from kerbwork._planners.sectors.instance import MethodResult, PMedianInstance
from kerbwork._planners.sectors.search.chain import AssignmentChain
from kerbwork._planners.sectors.search.crossover import partition_crossover
from kerbwork._planners.sectors.search.data import build_search_data
from kerbwork._planners.sectors.search.distances import KerbDistances
from kerbwork._planners.sectors.search.regional import (
    RegionalSectorSearch,
    TerritoryChain,
    territory_count,
)
from kerbwork._planners.sectors.search.uncapacitated import UncapacitatedChain
from kerbwork._search.budget import SEARCHING, STARTING, SolveContext, Stage
from kerbwork._search.metaheuristics.annealing import anneal, start_all

_AnyChain = AssignmentChain | UncapacitatedChain


def search(
    instance: PMedianInstance, distances: KerbDistances, context: SolveContext, until: float
) -> MethodResult:
    """Search until the share `until` of the budget, and return the best plan, even if infeasible.

    If the limits are still not met halfway there and the instance has a fallback, the search stops,
    to leave time for looser rules.
    """
    context.start_clock()
    context.report_progress(STARTING)
    chains = _create_chains(instance, distances, context.budget.seed, context.threads)

    start_all(chains)
    anneal_through = _choose_annealer(distances, chains, context.budget.seed)
    if all(chain.objective is None for chain in chains):
        halfway = context.budget_point(0.5, until)
        best_chain = anneal_through(context.stage(SEARCHING, until=halfway))
        if best_chain.objective is None and instance.has_fallback:
            return MethodResult(best_chain.centre_of())
    best_chain = anneal_through(context.stage(SEARCHING, until=until))
    return MethodResult(best_chain.centre_of())


def compile_search(instance: PMedianInstance, distances: KerbDistances) -> None:
    """Run the search's kernels on no work, so that they are compiled before the clock starts."""
    # With no limits to meet, starting a chain makes no moves.
    unlimited = replace(instance, min_load=0, max_load=int(instance.loads.sum()))
    if _is_plain_p_median(instance):
        UncapacitatedChain(unlimited, distances, seed=0, stream=0).start()
    else:
        data = build_search_data(unlimited, distances)
        chain = AssignmentChain(unlimited, distances, data, seed=0, stream=0)
        chain.start()
        partition_crossover(chain.best(), chain.best())


def _is_plain_p_median(instance: PMedianInstance) -> bool:
    """Return whether every kerb can simply go to its nearest centre."""
    return not instance.has_load_limits and instance.home_sector is None


def _create_chains(
    instance: PMedianInstance, distances: KerbDistances, seed: int, threads: int
) -> Sequence[_AnyChain]:
    if _is_plain_p_median(instance):
        return [UncapacitatedChain(instance, distances, seed, stream) for stream in range(threads)]
    data = build_search_data(instance, distances)
    if count := territory_count(instance, threads):
        return [TerritoryChain(instance, distances, data, seed, stream) for stream in range(count)]
    return [AssignmentChain(instance, distances, data, seed, stream) for stream in range(threads)]


def _choose_annealer(
    distances: KerbDistances, chains: Sequence[_AnyChain], seed: int
) -> Callable[[Stage], _AnyChain]:
    """Return a function that anneals the started chains through a stage, and returns the best.

    On a large plan the chains share out its sectors. On a small one they search independently, and
    their plans are combined at the end.
    """
    territory_chains = [chain for chain in chains if isinstance(chain, TerritoryChain)]
    if territory_chains:
        regional_search = RegionalSectorSearch(distances, territory_chains, seed)

        def anneal_together(stage: Stage) -> AssignmentChain:
            regional_search.cool(stage)
            return regional_search.leader

        return anneal_together
    assignment_chains = [chain for chain in chains if isinstance(chain, AssignmentChain)]

    def combine_plans() -> None:
        for chain in assignment_chains[1:]:
            assignment_chains[0].adopt(chain.best())

    return lambda stage: anneal(chains, stage, after_round=combine_plans)
