"""Threads that work on one large plan together, each on the sectors of its own territory.

As a lone chain does, the team first anneals the whole plan, and then reheats a few sectors at a
time.
"""

from collections.abc import Sequence

import numpy as np

from kerbwork._base.arrays import Ints, StructArray
from kerbwork._planners.sectors.division import Division
from kerbwork._planners.sectors.search.chain import Chain
from kerbwork._planners.sectors.search.distances import KerbDistances
from kerbwork._planners.sectors.search.members import Best
from kerbwork._planners.sectors.search.state import Region, rearrange
from kerbwork._search.metaheuristics.regional import RegionalSearch, regional_thread_count
from kerbwork._search.metaheuristics.regions import split_into_regions

_ROUNDS = 80
_NEARLY_COLD = 0.8
_LEAST_SECTORS = 40  # for each thread


def members_for(division: Division, threads: int) -> int:
    return (
        regional_thread_count(threads, division.count // _LEAST_SECTORS)
        if division.home is None
        else 0
    )


class Member(Chain):
    """A chain whose territory is only part of the plan, and which never starts over."""

    _has_new_territory = False

    def join(self, plan: Best, territory: Ints, prices: StructArray, annealing: bool) -> None:
        """The slow part is left for its own thread."""
        if len(self._territory.sectors) == self._division.count:
            self._cooling.max_iterations *= len(territory) / self._division.count
        self._best, self._latest, self._accepted = self.best(), plan.copy(), plan.copy()
        self._territory = Region.of(territory, np.flatnonzero(np.isin(plan.sector_of, territory)))
        self.state.sectors[["over", "under"]] = prices
        self.annealing, self._has_new_territory = annealing, True

    def advance(self, iterations: int, cooled: float) -> None:
        if self._has_new_territory:
            plan, state, self._has_new_territory = self._accepted, self.state, False
            state.members["sector"], state.totals[:] = plan.sector_of, plan.totals
            state.sectors["load"] = np.bincount(plan.sector_of, self._data.kerbs["load"])
            state.sectors["centre"], state.sectors["cost"] = plan.centres, plan.costs
            rearrange(self._data, state, self._territory, plan.sector_of)
            if self.annealing:
                self._reheat(self._territory)
            else:
                self._reheat_region(cooled, _end_of_round(cooled))
        super().advance(iterations, cooled)

    def _next_cooling(self, cooled: float) -> float:
        if self.annealing:
            return 1.0  # It stays cold until the whole team goes on.
        self._end_cooling(cooled)
        self._reheat_region(cooled, _end_of_round(cooled))
        return 0.0

    @property
    def has_cooled(self) -> bool:
        return self._last_share >= 1

    def finish_round(self) -> tuple[Best, Best]:
        """The best plan that it holds, and the one from which it would go on."""
        if self.annealing and not self._has_new_territory:
            sectors, sector_of = self.state.sectors, self.state.members["sector"]
            return self._latest, Best(
                sectors["centre"], sectors["cost"], sector_of, self.state.totals
            )
        if self._last_share > _NEARLY_COLD and not self._has_new_territory:
            self._end_cooling(self._cooled)
        return self._accepted, self._accepted


def _end_of_round(cooled: float) -> float:
    return (int(cooled * _ROUNDS + 1e-6) + 1) / _ROUNDS


class SectorsTeam(RegionalSearch[Member]):
    rounds = _ROUNDS

    def __init__(self, distances: KerbDistances, members: Sequence[Member], seed: int) -> None:
        """The members have started. One of them, the leader, also keeps the best whole plan."""
        super().__init__(members, seed)
        self._distances = distances
        self.leader = max(members, key=lambda member: member.fitness)
        self._prices = self.leader.state.sectors[["over", "under"]].copy()
        self._plan, self._annealing = self.leader.best(), True
        self.split()

    def objective(self) -> float | None:
        return self.leader.objective

    def split(self) -> None:
        plan, self._totals_before = self._plan, self._plan.totals.copy()
        middles, sizes = self._distances.profile_at(plan.centres), np.bincount(plan.sector_of)
        self._region_of = split_into_regions(middles, sizes, len(self.chains), self.rng)
        for region, member in enumerate(self.chains):
            territory = np.flatnonzero(self._region_of == region)
            member.join(plan, territory, self._prices, self._annealing)

    def merge(self) -> None:
        members, leader = self.chains, self.leader
        cooled = leader.annealing and any(member.has_cooled for member in members)
        bests, presents = zip(*(member.finish_round() for member in members), strict=True)
        leader.adopt(self._joined(bests))
        for region, member in enumerate(members):
            leader.adopt(member.best())
            own = self._region_of == region
            self._prices[own] = member.state.sectors[["over", "under"]][own]
        self._plan = leader.best() if cooled else self._joined(presents)
        self._annealing = leader.annealing and not cooled

    def _joined(self, plans: Sequence[Best]) -> Best:
        """Each territory as its own thread's plan has it."""

        def pick(field: str, owner: Ints) -> Ints:
            return np.array([getattr(plan, field) for plan in plans])[owner, np.arange(len(owner))]

        costs, totals = pick("costs", self._region_of), self._totals_before.copy()
        before = self._totals_before["violation"]
        totals["violation"] += sum(plan.totals["violation"] - before for plan in plans)
        totals["cost"] = costs.sum()
        sector_of = pick("sector_of", self._region_of[plans[0].sector_of])
        return Best(pick("centres", self._region_of), costs, sector_of, totals)
