"""Threads that cool one large plan together, each on the routes of its own region.

The regions are cut afresh for each round. To a thread, the tasks of the others are in no route.
"""

from collections.abc import Sequence

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.cover.search.chain import Chain, Subproblem
from kerbwork._planners.cover.search.data import SearchData
from kerbwork._search.annealing import Cooling, anneal
from kerbwork._search.budget import Stage
from kerbwork._search.regions import regions, team_size

_ROUNDS = 50
_LEAST_TASKS, _LEAST_ROUTES = 750, 6  # for each thread


def members_for(data: SearchData, chains: Sequence[Chain]) -> int:
    most = min(data.tasks // _LEAST_TASKS, chains[0].routes // _LEAST_ROUTES)
    return team_size(len(chains), most)


class Team:
    def __init__(
        self, data: SearchData, profile: Floats, members: Sequence[Chain], seed: int
    ) -> None:
        """The members have started."""
        self._data, self._profile, self._members = data, profile, members
        self._rng = np.random.default_rng(seed)
        self._team = np.zeros(len(data.truck), int)
        self._best, self._objective = members[0].sites(best=False), members[0].objective

    def cool(self, stage: Stage) -> Ints:
        """Returns the sites of the best plan."""
        self._deal(self._best)
        anneal(self._members, stage, _ROUNDS, self._regroup, objective=lambda: self._objective)
        return self._best

    def _regroup(self) -> None:
        parts = [member.objective for member in self._members]
        if None not in parts and (whole := sum(filter(None, parts))) < (self._objective or np.inf):
            self._best, self._objective = self._gathered(best=True), whole
        self._deal(self._gathered(best=False))

    def _route_of(self, sites: Ints) -> Ints:
        ends = sites == self._data.depot
        return np.cumsum(ends) - ends

    def _gathered(self, best: bool) -> Ints:
        parts = [member.sites(best) for member in self._members]
        routes = [
            np.flatnonzero(self._team == number)[self._route_of(sites)]
            for number, sites in enumerate(parts)
        ]
        return np.concatenate(parts)[np.argsort(np.concatenate(routes), kind="stable")]

    def _deal(self, sites: Ints) -> None:
        route_of, is_task = self._route_of(sites), sites < self._data.tasks
        routes, count = route_of[is_task], len(self._team)
        sizes = np.bincount(routes, minlength=count)
        sums = np.array(
            [np.bincount(routes, own, count) for own in self._profile[sites[is_task]].T]
        )
        busy, threads = sizes > 0, len(self._members)
        self._team = self._rng.permutation(count) % threads
        self._team[busy] = regions((sums[:, busy] / sizes[busy]).T, sizes[busy], threads, self._rng)
        for number, member in enumerate(self._members):
            own = self._team == number
            subproblem = Subproblem.of(self._data.with_routes(own), sites[own[route_of]])
            member.join(subproblem, Cooling(np.inf))
