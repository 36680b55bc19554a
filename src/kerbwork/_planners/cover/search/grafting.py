"""Improving cooled plans with one another's routes, after Nagata and Kobayashi's SREX.

Each cooling gets other parts of the city right. In a round, every thread grafts some routes of
another plan onto its own, cools the seam briefly, and keeps the result if it is cheaper.
Picking among the same routes by set partitioning is simpler, but improves no plan on egl-large.
"""

import math
from collections.abc import Sequence

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._planners.cover.search.chain import Chain, Subproblem
from kerbwork._planners.cover.search.data import SearchData
from kerbwork._search.annealing import Cooling
from kerbwork._search.team import Team

_WARM = 0.3  # as a share of the spacing
_LEAST_ROUTES = 4


def suits_grafting(data: SearchData, chains: Sequence[Chain]) -> bool:
    interchangeable = data.alike and not data.gates
    return interchangeable and len(chains) > 1 and chains[0].routes >= _LEAST_ROUTES


class Grafting(Team[Chain]):
    def __init__(self, data: SearchData, chains: Sequence[Chain], seed: int) -> None:
        """The chains have cooled."""
        super().__init__(chains, seed)
        self._data, self._round = data, 0
        self._parents = [chain.sites(best=chain.score < math.inf) for chain in chains]
        self._costs = [chain.objective for chain in chains]
        self._scores = [chain.score for chain in chains]
        self._earlier = [sites for chain in chains for sites in chain.earlier]
        self.split()

    @property
    def best_sites(self) -> Ints:
        return self._parents[self._best()]

    def _best(self) -> int:
        return int(np.argmin(self._scores))

    def objective(self) -> float | None:
        return self._costs[self._best()]

    def merge(self) -> None:
        for number, chain in enumerate(self.members):
            if chain.score < self._scores[number]:
                self._parents[number] = chain.sites(best=True)
                self._costs[number], self._scores[number] = chain.objective, chain.score
        self._round += 1

    def split(self) -> None:
        since, until = self._round / self.rounds, (self._round + 1) / self.rounds
        for number, chain in enumerate(self.members):
            donors = [*self._parents[:number], *self._parents[number + 1 :], *self._earlier]
            donor = donors[self.rng.integers(len(donors))]
            subproblem = graft(self._data, self._parents[number], donor, self.rng)
            chain.join(subproblem, Cooling(math.inf, since, until), _WARM)


def graft(data: SearchData, parent: Ints, donor: Ints, rng: np.random.Generator) -> Subproblem:
    """Some related routes of the donor, in place of as many of the parent's that are most alike."""
    ours, theirs = _routes(data, parent), _routes(data, donor)
    our_route, their_route = _route_of_tasks(ours), _route_of_tasks(theirs)
    shared = np.zeros((len(theirs), len(ours)))  # how many tasks each pair of routes has in common
    np.add.at(shared, (their_route, our_route), 1)
    count = int(rng.integers(1, max(min(shared.shape) // 2, 1) + 1))
    taken = _related(shared, count, rng)
    given_up = np.argsort(-shared[taken].sum(axis=0) / shared.sum(axis=0), kind="stable")[:count]

    arriving, leaving = taken[their_route], np.isin(our_route, given_up)
    routes = [route[~arriving[route]] for route in ours]
    for place, source in zip(given_up, np.flatnonzero(taken), strict=True):
        routes[place] = theirs[source]
    seam = arriving ^ leaving
    near = np.isin(our_route, our_route[seam]) | np.isin(their_route, their_route[seam]) | arriving
    sites = np.concatenate([np.r_[route, data.depot] for route in routes])
    return Subproblem(data, sites, np.flatnonzero(near), np.flatnonzero(leaving & ~arriving))


def _related(shared: Floats, count: int, rng: np.random.Generator) -> Bools:
    """Rows of `shared`, from a random one on, that together fill columns most nearly."""
    chosen = np.arange(len(shared)) == rng.integers(len(shared))
    for _ in range(count - 1):
        filled = shared[chosen].sum(axis=0) / shared.sum(axis=0)
        fit = (shared * filled).sum(axis=1) / shared.sum(axis=1) + 0.05 * rng.random(len(shared))
        chosen[np.where(chosen, -1, fit).argmax()] = True
    return chosen


def _routes(data: SearchData, sites: Ints) -> list[Ints]:
    ends = np.flatnonzero(sites == data.depot)
    return [sites[a:b] for a, b in zip(np.r_[0, ends[:-1] + 1], ends, strict=True) if a < b]


def _route_of_tasks(routes: Sequence[Ints]) -> Ints:
    numbers = np.repeat(np.arange(len(routes)), [len(route) for route in routes])
    return numbers[np.argsort(np.concatenate(routes))]
