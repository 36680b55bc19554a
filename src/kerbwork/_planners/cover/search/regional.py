"""Anneal one large plan on several threads, each of which works on the routes of one region.

To a thread, the tasks of the other regions are in no route.
"""

from collections.abc import Sequence

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.cover.search.chain import Chain, Subproblem
from kerbwork._planners.cover.search.data import SearchData
from kerbwork._search.metaheuristics.regional import RegionalSearch, regional_thread_count
from kerbwork._search.metaheuristics.regions import split_into_regions

_MIN_TASKS_PER_REGION = 750
_MIN_ROUTES_PER_REGION = 6


def count_regions(data: SearchData, chains: Sequence[Chain]) -> int:
    """Return how many chains should share one plan, or 0 if all had better search apart."""
    max_regions = min(
        data.task_count // _MIN_TASKS_PER_REGION, chains[0].route_count // _MIN_ROUTES_PER_REGION
    )
    return regional_thread_count(len(chains), max_regions)


class RegionalCoverSearch(RegionalSearch[Chain]):
    """Deal the first chain's routes out by region, and join them again after each round.

    The chains must have started.
    """

    def __init__(
        self, data: SearchData, positions: Floats, chains: Sequence[Chain], seed: int
    ) -> None:
        super().__init__(chains, seed)
        self._data = data
        self._positions = positions
        self._region_of_route = np.zeros(len(data.routes), int)
        self._current_sites = chains[0].sites(best=False)
        self.best_sites = self._current_sites
        """The best whole plan, as a `Subproblem` holds it."""
        self._best_objective = chains[0].objective
        self.split()

    def objective(self) -> float | None:
        """Return the cost of the best whole plan, or None if no valid one has been found."""
        return self._best_objective

    def merge(self) -> None:
        """Join the regions' current routes, and keep their best ones if they beat the best plan."""
        objectives = [chain.objective for chain in self.chains]
        if None not in objectives:
            total = sum(filter(None, objectives))
            if total < (self._best_objective or np.inf):
                self.best_sites = self._join_regions(best=True)
                self._best_objective = total
        self._current_sites = self._join_regions(best=False)

    def split(self) -> None:
        """Group the routes into new regions by their centres, and give each chain one region."""
        sites = self._current_sites
        route_count = len(self._data.routes)
        region_count = len(self.chains)
        route_of = self._route_of_entries(sites)
        is_task = sites < self._data.task_count
        task_counts = np.bincount(route_of[is_task], minlength=route_count)
        position_sums = np.zeros((route_count, self._positions.shape[1]))  # [route, landmark]
        np.add.at(position_sums, route_of[is_task], self._positions[sites[is_task]])
        is_busy = task_counts > 0
        centres = position_sums[is_busy] / task_counts[is_busy, None]
        # Idle routes have no centre, and so are dealt out at random.
        self._region_of_route = self.rng.permutation(route_count) % region_count
        self._region_of_route[is_busy] = split_into_regions(
            centres, task_counts[is_busy], region_count, self.rng
        )
        for region, chain in enumerate(self.chains):
            is_in_region = self._region_of_route == region
            region_data = self._data.with_routes(is_in_region)
            chain.assign_region(Subproblem.from_sites(region_data, sites[is_in_region[route_of]]))

    def _route_of_entries(self, sites: Ints) -> Ints:
        """Return the route to which each entry of `sites` belongs."""
        is_route_end = sites == self._data.first_depot
        return np.cumsum(is_route_end) - is_route_end

    def _join_regions(self, best: bool) -> Ints:
        """Return the chains' best routes, or else their current ones, as one whole plan."""
        sites_by_region = [chain.sites(best=best) for chain in self.chains]
        routes_by_region = [
            np.flatnonzero(self._region_of_route == region)[self._route_of_entries(sites)]
            for region, sites in enumerate(sites_by_region)
        ]
        order = np.argsort(np.concatenate(routes_by_region), kind="stable")
        return np.concatenate(sites_by_region)[order]
