"""Threads that work on one large plan together, each on the sectors of its own turf.

The turfs are cut afresh for each round. As a lone chain does, the team first anneals the whole
plan, and then melts a few sectors at a time.
"""

from collections.abc import Sequence

import numpy as np

from kerbwork._arrays import Ints
from kerbwork._search.annealing import anneal
from kerbwork._search.budget import Stage
from kerbwork._search.regions import regions
from kerbwork._sectors.division import Division
from kerbwork._sectors.search.chain import Chain
from kerbwork._sectors.search.ground import Ground
from kerbwork._sectors.search.members import Best

_ROUNDS = 80
_LEAST_SECTORS = 40  # for each thread


def suits_a_team(division: Division, threads: int) -> bool:
    return division.home is None and 1 < threads <= division.count // _LEAST_SECTORS


class Team:
    def __init__(self, ground: Ground, members: Sequence[Chain], seed: int) -> None:
        """The members have started. One of them also keeps the best whole plan."""
        self._ground, self._members, self._dice = ground, members, np.random.default_rng(seed)
        self._leader = max(members, key=lambda member: member.record)
        self._turf = np.zeros(len(self._leader.state.sectors), int)
        self._prices = self._leader.state.sectors[["over", "under"]].copy()
        self._deal(self._leader.best(), annealing=True)

    def cool(self, stage: Stage) -> Chain:
        leader = self._leader
        anneal(self._members, stage, _ROUNDS, self._regroup, objective=lambda: leader.objective)
        return leader

    def _regroup(self) -> None:
        annealed = self._members[0].annealing
        annealing = annealed and not any(member.has_cooled for member in self._members)
        self._keep_the_best()
        for number, member in enumerate(self._members):
            own = self._turf == number
            self._prices[own] = member.state.sectors[["over", "under"]][own]
        plan = self._joined([member.present() for member in self._members])
        self._deal(self._leader.best() if annealing != annealed else plan, annealing)

    def _keep_the_best(self) -> None:
        self._leader.learn(self._joined([member.settled() for member in self._members]))
        for member in self._members:
            self._leader.learn(member.best())

    def _joined(self, plans: Sequence[Best]) -> Best:
        """Each turf as its own thread's plan has it."""

        def pick(field: str, owner: Ints) -> Ints:
            return np.array([getattr(plan, field) for plan in plans])[owner, np.arange(len(owner))]

        costs, totals = pick("costs", self._turf), self._dealt.copy()
        totals["strain"] += sum(plan.totals["strain"] - self._dealt["strain"] for plan in plans)
        totals["cost"] = costs.sum()
        sector_of = pick("sector_of", self._turf[plans[0].sector_of])
        return Best(pick("centres", self._turf), costs, sector_of, totals)

    def _deal(self, plan: Best, annealing: bool) -> None:
        self._dealt = plan.totals.copy()
        middles = self._ground.profile[self._ground.kerb_at[plan.centres]]
        self._turf = regions(middles, np.bincount(plan.sector_of), len(self._members), self._dice)
        for number, member in enumerate(self._members):
            member.join(plan, np.flatnonzero(self._turf == number), self._prices, annealing)
