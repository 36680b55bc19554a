"""Cross annealed plans by selective route exchange, after Nagata and Kobayashi's SREX.

Each annealing run gets other parts of the city right. An offspring is one parent with some of its
routes replaced by those of another, and is annealed briefly around the routes that changed.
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

_FRESH_TEMPERATURE = 1.0
"""The first temperature of a run that is not for an offspring, as a share of the spacing."""
_OFFSPRING_TEMPERATURES = (0.15, 0.15, 0.15, 0.4)
"""The first temperatures of the offspring in turn, as shares of the spacing."""
_MIN_ROUTES = 4
"""A plan with fewer routes is not crossed."""
_MOVES_PER_TASK = 300
"""The length of a fresh annealing run."""
_SELECTION_NOISE = 0.05
"""The noise on a route's overlap, from 0 to 1, when the donor's routes are selected."""
_POPULATION_PARAMS = PopulationParams(
    size=16, min_diversity=0.3, crossover_from=0.35, offspring_effort=0.15, max_cooling_share=0.05
)


def suits_route_exchange(data: SearchData, chain: Chain) -> bool:
    """Return True if there are enough routes, all interchangeable and with no dump sites."""
    return data.is_homogeneous and not data.gate_count and chain.route_count >= _MIN_ROUTES


class RouteExchangeSearch(MemeticSearch[Ints]):
    """Run one thread's memetic search, on a chain that has started.

    Each plan in the population is an array of sites, as a `Subproblem` holds them.
    """

    batch_size = Chain.batch_size

    def __init__(self, data: SearchData, chain: Chain, rng: np.random.Generator) -> None:
        super().__init__(_POPULATION_PARAMS, rng)
        self._data = data
        self._chain = chain
        self.start()

    def start(self) -> None:
        """Set the length of an annealing run. The chain has its first plan already."""
        self._set_cooling_length(_MOVES_PER_TASK * self._data.task_count)

    def _cool(self, iterations: int, share: float) -> None:
        temperature = _FRESH_TEMPERATURE
        if self.is_offspring:
            temperature = _OFFSPRING_TEMPERATURES[self.coolings % len(_OFFSPRING_TEMPERATURES)]
        self._chain.anneal_batch(iterations, temperature, share)

    def _begin_cooling(self, parents: tuple[Ints, Ints] | None) -> None:
        if parents:
            self._chain.load(exchange_routes(self._data, *parents, self._generator))
        else:
            self._chain.load(Subproblem.from_sites(self._data, self._chain.sites(best=False)))

    def _current_best(self) -> Individual[Ints] | None:
        fitness, objective = self._current_score()
        if objective is None:
            return None
        sites = self._chain.sites(best=True)
        return Individual(fitness, adjacent_pairs(sites), sites, objective)

    def _current_score(self) -> tuple[tuple[float], float | None]:
        return self._chain.fitness, self._chain.objective


def exchange_routes(
    data: SearchData, parent: Ints, donor: Ints, rng: np.random.Generator
) -> Subproblem:
    """Return an offspring: the parent, with some related routes of the donor put in.

    They replace as many of the parent's routes, those that overlap them most. The tasks that they
    bring are taken out of the parent's other routes, and those that are lost become unassigned.
    """
    parent_routes = _split_routes(data, parent)
    donor_routes = _split_routes(data, donor)
    parent_route_of = _route_of_tasks(parent_routes)
    donor_route_of = _route_of_tasks(donor_routes)
    overlap = np.zeros((len(donor_routes), len(parent_routes)))  # the tasks that two routes share
    np.add.at(overlap, (donor_route_of, parent_route_of), 1)
    max_count = max(min(overlap.shape) // 2, 1)
    count = int(rng.integers(1, max_count + 1))
    is_selected = _select_related_routes(overlap, count, rng)
    covered_shares = overlap[is_selected].sum(axis=0) / overlap.sum(axis=0)
    replaced = np.argsort(-covered_shares, kind="stable")[:count]

    # These masks are indexed by [task].
    is_incoming = is_selected[donor_route_of]
    is_outgoing = np.isin(parent_route_of, replaced)
    is_mismatched = is_incoming ^ is_outgoing
    is_active = (
        is_incoming
        | np.isin(parent_route_of, parent_route_of[is_mismatched])
        | np.isin(donor_route_of, donor_route_of[is_mismatched])
    )

    routes = [route[~is_incoming[route]] for route in parent_routes]
    for parent_route, donor_route in zip(replaced, np.flatnonzero(is_selected), strict=True):
        routes[parent_route] = donor_routes[donor_route]
    return Subproblem(
        data,
        sites=np.concatenate([np.r_[route, data.first_depot] for route in routes]),
        active_tasks=np.flatnonzero(is_active),
        unassigned=np.flatnonzero(is_outgoing & ~is_incoming),
    )


def _select_related_routes(overlap: Floats, count: int, rng: np.random.Generator) -> Bools:
    """Select donor routes, from a random one on, that together cover whole parent routes best.

    `overlap` is indexed by [donor route, parent route].
    """
    route_count = len(overlap)
    is_selected = np.arange(route_count) == rng.integers(route_count)
    for _ in range(count - 1):
        covered_shares = overlap[is_selected].sum(axis=0) / overlap.sum(axis=0)
        scores = (overlap * covered_shares).sum(axis=1) / overlap.sum(axis=1)
        scores += _SELECTION_NOISE * rng.random(route_count)
        is_selected[np.where(is_selected, -1, scores).argmax()] = True
    return is_selected


def _split_routes(data: SearchData, sites: Ints) -> list[Ints]:
    """Return the sites of each route that is not empty."""
    ends = np.flatnonzero(sites == data.first_depot)
    starts = np.r_[0, ends[:-1] + 1]
    return [sites[start:end] for start, end in zip(starts, ends, strict=True) if start < end]


def _route_of_tasks(routes: Sequence[Ints]) -> Ints:
    """Return the route that serves each task, indexed by [task]."""
    route_of_entries = np.repeat(np.arange(len(routes)), [len(route) for route in routes])
    return route_of_entries[np.argsort(np.concatenate(routes))]
