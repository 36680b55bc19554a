"""Threads that cool one large plan together, each on the routes of its own region.

To a thread, the tasks of the others are in no route.
"""

from collections.abc import Sequence

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.cover.search.chain import Chain, Subproblem
from kerbwork._planners.cover.search.data import SearchData
from kerbwork._search.metaheuristics.regional import RegionalSearch, regional_thread_count
from kerbwork._search.metaheuristics.regions import split_into_regions

_LEAST_TASKS, _LEAST_ROUTES = 750, 6  # for each thread


def members_for(data: SearchData, chains: Sequence[Chain]) -> int:
    most = min(data.tasks // _LEAST_TASKS, chains[0].routes // _LEAST_ROUTES)
    return regional_thread_count(len(chains), most)


class CoverTeam(RegionalSearch[Chain]):
    def __init__(
        self, data: SearchData, profile: Floats, members: Sequence[Chain], seed: int
    ) -> None:
        """The members have started."""
        super().__init__(members, seed)
        self._data, self._profile = data, profile
        self._region_of = np.zeros(len(data.routes), int)
        self.best_sites = self._sites = members[0].sites(best=False)
        self._objective = members[0].objective
        self.split()

    def objective(self) -> float | None:
        return self._objective

    def merge(self) -> None:
        parts = [member.objective for member in self.chains]
        if None not in parts and (whole := sum(filter(None, parts))) < (self._objective or np.inf):
            self.best_sites, self._objective = self._joined(best=True), whole
        self._sites = self._joined(best=False)

    def split(self) -> None:
        sites, count, threads = self._sites, len(self._region_of), len(self.chains)
        route_of, is_task = self._route_of(sites), sites < self._data.tasks
        sizes = np.bincount(route_of[is_task], minlength=count)
        sums = np.zeros((count, self._profile.shape[1]))  # [route, landmark]
        np.add.at(sums, route_of[is_task], self._profile[sites[is_task]])
        busy = sizes > 0
        middles = sums[busy] / sizes[busy, None]
        self._region_of = self.rng.permutation(count) % threads  # This stands for idle routes.
        self._region_of[busy] = split_into_regions(middles, sizes[busy], threads, self.rng)
        for region, member in enumerate(self.chains):
            own = self._region_of == region
            subproblem = Subproblem.of(self._data.with_routes(own), sites[own[route_of]])
            member.join(subproblem)

    def _route_of(self, sites: Ints) -> Ints:
        ends = sites == self._data.depot
        return np.cumsum(ends) - ends

    def _joined(self, best: bool) -> Ints:
        parts = [member.sites(best) for member in self.chains]
        routes = [
            np.flatnonzero(self._region_of == region)[self._route_of(sites)]
            for region, sites in enumerate(parts)
        ]
        return np.concatenate(parts)[np.argsort(np.concatenate(routes), kind="stable")]
