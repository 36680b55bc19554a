"""Improving cooled plans with one another's routes, after Nagata and Kobayashi's SREX.

Each cooling gets other parts of the city right. A cross is one plan with some routes of
another grafted on, and is cooled briefly around the seam.
Picking among the same routes by set partitioning is simpler, but improves no plan on egl-large.
"""

from collections.abc import Sequence

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._planners.cover.search.chain import Chain, Subproblem
from kerbwork._planners.cover.search.data import SearchData
from kerbwork._search.metaheuristics.population import (
    Individual,
    MemeticSearch,
    PopulationParams,
    adjacent_pairs,
)

# Of fresh plans, and of crosses in turn, as shares of the spacing.
_HOT, _WARMTHS = 1.0, (0.15, 0.15, 0.15, 0.4)
_LEAST_ROUTES = 4
_EFFORT = 300  # moves in a fresh cooling, for each task
_RECIPE = PopulationParams(
    size=16, min_diversity=0.3, crossover_from=0.35, offspring_effort=0.15, max_cooling_share=0.05
)


def suits_grafting(data: SearchData, chain: Chain) -> bool:
    return data.alike and not data.gates and chain.routes >= _LEAST_ROUTES


class Grafter(MemeticSearch[Ints]):
    """A plan is its sites, as in a `Subproblem`."""

    batch_size = Chain.batch_size

    def __init__(self, data: SearchData, chain: Chain, rng: np.random.Generator) -> None:
        super().__init__(_RECIPE, rng)
        self._data, self._chain = data, chain
        self.start()

    def start(self) -> None:
        """The chain has started."""
        self._set_cooling_length(_EFFORT * self._data.tasks)

    def _cool(self, iterations: int, share: float) -> None:
        heat = _WARMTHS[self.coolings % len(_WARMTHS)] if self.is_offspring else _HOT
        self._chain.cool(iterations, heat, share)

    def _begin_cooling(self, parents: tuple[Ints, Ints] | None) -> None:
        if parents:
            self._chain.load(graft(self._data, *parents, self._generator))
        else:
            self._chain.load(Subproblem.of(self._data, self._chain.sites(best=False)))

    def _current_best(self) -> Individual[Ints] | None:
        fitness, objective = self._current_score()
        if objective is None:
            return None
        sites = self._chain.sites(best=True)
        return Individual(fitness, adjacent_pairs(sites), sites, objective)

    def _current_score(self) -> tuple[tuple[float], float | None]:
        return self._chain.fitness, self._chain.objective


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
