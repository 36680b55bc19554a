"""Improve one large plan with several threads, each in charge of a territory of sectors.

The territories are drawn anew for each round. Like a single chain, the threads first anneal the
whole plan, and then reheat a few sectors at a time.
"""

from collections.abc import Sequence

import numpy as np

from kerbwork._base.arrays import Ints, StructArray
from kerbwork._planners.sectors.instance import PMedianInstance
from kerbwork._planners.sectors.search.chain import AssignmentChain
from kerbwork._planners.sectors.search.distances import KerbDistances
from kerbwork._planners.sectors.search.state import Region, Solution, assign_region
from kerbwork._search.metaheuristics.regional import RegionalSearch, regional_thread_count
from kerbwork._search.metaheuristics.regions import split_into_regions

_ROUNDS = 80
"""The number of rounds in a stage."""
_NEARLY_FINISHED = 0.8
"""A region's run that is beyond this share at the end of a round is finished, and not dropped."""
_MIN_SECTORS_PER_TERRITORY = 40
_PENALTY_FIELDS = ["overload_penalty", "underload_penalty"]
"""The fields of a sector that pass from one thread to the next with the sector."""


def territory_count(instance: PMedianInstance, threads: int) -> int:
    """Return how many threads should share one plan, or 0 if each should search the whole of it."""
    if instance.home_sector is not None:
        return 0
    return regional_thread_count(threads, instance.sector_count // _MIN_SECTORS_PER_TERRITORY)


class TerritoryChain(AssignmentChain):
    """A `TerritoryChain` changes only one part of a shared plan, and never restarts."""

    _has_new_territory = False
    """True from `take_territory` until the state has been loaded with that territory."""

    def take_territory(
        self, solution: Solution, sectors: Ints, penalties: StructArray, is_whole_run: bool
    ) -> None:
        """Take charge of these sectors of the shared plan for the next round.

        Loading them into the state is slow, so it is left to `advance`, on the chain's thread.
        """
        is_first_territory = len(self._territory.sectors) == self._instance.sector_count
        if is_first_territory:
            self._run.max_iterations *= len(sectors) / self._instance.sector_count
        self._incumbent = self.best()
        self._run_best = solution.copy()
        self._accepted = solution.copy()
        kerbs = np.flatnonzero(np.isin(solution.sector_of, sectors))
        self._territory = Region.from_indices(sectors, kerbs)
        self.state.sectors[_PENALTY_FIELDS] = penalties
        self.is_whole_run = is_whole_run
        self._has_new_territory = True

    def advance(self, iterations: int, stage_share: float) -> None:
        """Search for some iterations, after loading the territory if it is new."""
        if self._has_new_territory:
            self._has_new_territory = False
            self._load_accepted_plan()
            if self.is_whole_run:
                self._activate(self._territory)
            else:
                self._begin_region_run(stage_share, until=_end_of_round(stage_share))
        super().advance(iterations, stage_share)

    @property
    def is_cold(self) -> bool:
        """Return whether the present run has reached its last temperature."""
        return self._run_share >= 1

    def finish_round(self) -> tuple[Solution, Solution]:
        """Return the best plan that the chain offers for this round, and the one to go on from."""
        if self._has_new_territory:
            return self._accepted, self._accepted
        if self.is_whole_run:
            current = Solution(
                centres=self.state.sectors["centre"],
                costs=self.state.sectors["cost"],
                sector_of=self.state.assignments["sector"],
                totals=self.state.totals,
            )
            return self._run_best, current
        if self._run_share > _NEARLY_FINISHED:
            self._finish_run(self._stage_share)
        return self._accepted, self._accepted

    def _load_accepted_plan(self) -> None:
        """Copy the shared plan into the state, and rebuild the territory's sectors in full."""
        solution = self._accepted
        state = self.state
        state.assignments["sector"] = solution.sector_of
        state.totals[:] = solution.totals
        state.sectors["load"] = np.bincount(solution.sector_of, self._data.kerbs["load"])
        state.sectors["centre"] = solution.centres
        state.sectors["cost"] = solution.costs
        assign_region(self._data, state, self._territory, solution.sector_of)

    def _begin_next_run(self, stage_share: float) -> float:
        if self.is_whole_run:
            return 1.0  # The chain stays cold until all the chains go on to regions together.
        self._finish_run(stage_share)
        self._begin_region_run(stage_share, until=_end_of_round(stage_share))
        return 0.0


def _end_of_round(stage_share: float) -> float:
    """Return the share of the stage at which the present round ends."""
    return (int(stage_share * _ROUNDS + 1e-6) + 1) / _ROUNDS


class RegionalSectorSearch(RegionalSearch[TerritoryChain]):
    """Share one plan out among chains that have started, and join their parts after each round."""

    rounds = _ROUNDS

    def __init__(
        self, distances: KerbDistances, chains: Sequence[TerritoryChain], seed: int
    ) -> None:
        super().__init__(chains, seed)
        self._distances = distances
        self.leader = max(chains, key=lambda chain: chain.fitness)
        """The chain that had the best start. It also keeps the best whole plan."""
        self._penalties = self.leader.state.sectors[_PENALTY_FIELDS].copy()
        self._solution = self.leader.best()
        self._is_whole_run = True
        self.split()

    def objective(self) -> float | None:
        """Return the cost of the best whole plan, or None if it breaks a load limit."""
        return self.leader.objective

    def split(self) -> None:
        """Give each chain a new territory, all with about the same number of kerbs."""
        solution = self._solution
        self._totals_at_split = solution.totals.copy()
        centres = self._distances.coordinates_at(solution.centres)
        sizes = np.bincount(solution.sector_of)
        self._chain_of_sector = split_into_regions(centres, sizes, len(self.chains), self.rng)
        for index, chain in enumerate(self.chains):
            sectors = np.flatnonzero(self._chain_of_sector == index)
            chain.take_territory(solution, sectors, self._penalties, self._is_whole_run)

    def merge(self) -> None:
        """Join the territories into the plan for the next round, and update the best whole plan."""
        leader = self.leader
        ends_whole_run = leader.is_whole_run and any(chain.is_cold for chain in self.chains)
        best_plans, current_plans = zip(
            *(chain.finish_round() for chain in self.chains), strict=True
        )
        leader.adopt(self._join(best_plans))
        for index, chain in enumerate(self.chains):
            leader.adopt(chain.best())
            in_territory = self._chain_of_sector == index
            self._penalties[in_territory] = chain.state.sectors[_PENALTY_FIELDS][in_territory]
        self._solution = leader.best() if ends_whole_run else self._join(current_plans)
        self._is_whole_run = leader.is_whole_run and not ends_whole_run

    def _join(self, solutions: Sequence[Solution]) -> Solution:
        """Return a plan that takes each territory from the solution of the chain that had it."""
        chain_of_sector = self._chain_of_sector
        # No kerb leaves its territory during a round, so any solution tells which chain had it.
        chain_of_kerb = chain_of_sector[solutions[0].sector_of]
        centres = _gather([solution.centres for solution in solutions], chain_of_sector)
        costs = _gather([solution.costs for solution in solutions], chain_of_sector)
        sector_of = _gather([solution.sector_of for solution in solutions], chain_of_kerb)
        totals = self._totals_at_split.copy()
        for solution in solutions:
            totals["violation"] += solution.totals["violation"] - self._totals_at_split["violation"]
        totals["cost"] = costs.sum()
        return Solution(centres, costs, sector_of, totals)


def _gather(arrays: Sequence[Ints], source_of: Ints) -> Ints:
    """Return an array whose element i is element i of `arrays[source_of[i]]`."""
    return np.array(arrays)[source_of, np.arange(len(source_of))]
