"""Run one thread's share of the search, as a series of annealing runs.

The first runs start from empty routes, and later ones from the offspring of two earlier results.
"""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._planners.collect.problem import BREAK, DEPOT, Solution
from kerbwork._planners.collect.search.crossover import crossover
from kerbwork._planners.collect.search.data import SearchData
from kerbwork._planners.collect.search.iterate import (
    BUSY_MIN,
    CASH,
    SCORE,
    BatchParams,
    Incumbent,
    iterate,
)
from kerbwork._planners.collect.search.records import NO_BREAK, empty_route_copies, empty_state
from kerbwork._search.kernels.rng import new_rng
from kerbwork._search.metaheuristics.annealing import temperature_at
from kerbwork._search.metaheuristics.population import (
    Individual,
    MemeticSearch,
    PopulationParams,
    adjacent_pairs,
)

_POPULATION_PARAMS = PopulationParams(
    size=16, min_diversity=0.4, crossover_from=0.3, offspring_effort=0.35, max_cooling_share=0.07
)

_CONSTRUCTION_ITERATIONS_PER_ROUTE = 60
"""The iterations spent on the first, greedy filling of each route."""

# An annealing run is as long as these two rates make it, and no shorter than the minimum.
_ITERATIONS_PER_VISIT = 5
_ITERATIONS_PER_PAIR_OF_VISITS = 0.01
_MIN_RUN_ITERATIONS = 700

# Temperatures are shares of the mean cash per visit.
_START_TEMPERATURE = 0.6
_OFFSPRING_START_TEMPERATURE = 0.22
_END_TEMPERATURE = 0.05

_START_TIME_PRICES = (0.4, 0.2, 0.0)
"""The price of a busy minute at the start of successive runs, as a share of its mean takings.

The price falls to 0 over each run.
"""


class Chromosome(NamedTuple):
    """A `Chromosome` is a plan as the population keeps it."""

    routes: list[Ints]
    """The approaches that each route visits, without its two ends."""
    break_after: list[int]
    """The position after which each route takes its break, or `NO_BREAK`."""


class ThreadSearch(MemeticSearch[Chromosome]):
    """A `ThreadSearch` holds one thread's routes, population and stream of random numbers."""

    batch_size = 50

    def __init__(self, data: SearchData, seed: int, stream: int) -> None:
        super().__init__(_POPULATION_PARAMS, np.random.default_rng([seed, stream]))
        self._data = data
        self._kernel_rng = new_rng(seed, stream)
        self._mean_visit_cash = 0.0
        self._mean_visit_min = 1.0
        is_meter = data.sites["place"] != DEPOT
        self._mean_size = float(data.sites["size"][is_meter].mean()) + 1e-9
        self._begin_cooling(None)

    def run_batch(self, iterations: int, temperature: float, time_price: float) -> None:
        """Run some iterations at one temperature and one price of a busy minute, both in cash."""
        batch = BatchParams(
            iterations, temperature, time_price, self._mean_visit_min, self._mean_size
        )
        iterate(self._data, self.state, self._incumbent, self._kernel_rng, batch)

    def start(self) -> None:
        """Fill the routes greedily, and take the problem's scale from the result."""
        routes = self.state.routes
        self.run_batch(_CONSTRUCTION_ITERATIONS_PER_ROUTE * len(routes), 0.0, 0.0)
        visit_count = max(int(routes["length"].sum()), 1)
        self._mean_visit_cash = float(routes["cash"].sum()) / visit_count
        self._mean_visit_min = float(routes["busy_min"].sum()) / visit_count + 1e-6
        iterations_per_visit = _ITERATIONS_PER_VISIT + _ITERATIONS_PER_PAIR_OF_VISITS * visit_count
        self._set_cooling_length(max(visit_count * iterations_per_visit, _MIN_RUN_ITERATIONS))

    def _cool(self, iterations: int, share_done: float) -> None:
        """Run some iterations at the temperature and price for this point of the annealing run."""
        cash_per_min = self._mean_visit_cash / self._mean_visit_min
        start_price = cash_per_min * _START_TIME_PRICES[self.coolings % len(_START_TIME_PRICES)]
        start = _OFFSPRING_START_TEMPERATURE if self.is_offspring else _START_TEMPERATURE
        temperature = self._mean_visit_cash * temperature_at(start, _END_TEMPERATURE, share_done)
        self.run_batch(iterations, temperature, start_price * (1 - share_done))

    def _begin_cooling(self, parents: tuple[Chromosome, Chromosome] | None) -> None:
        """Start an annealing run from the parents' offspring, or else from empty routes."""
        data = self._data
        self.state = empty_state(data)
        self._incumbent = Incumbent(
            empty_route_copies(data), np.full(len(data.vans), NO_BREAK), np.zeros(3)
        )
        if not parents:
            return
        parent, donor = parents
        offspring = crossover(data, parent.routes, donor.routes, self._generator)
        # `iterate` starts by loading each touched route from the backup.
        self.state.routes["is_touched"] = True
        backup = self.state.backup
        for route, approaches in enumerate(offspring):
            backup.approaches[route, 1 : len(approaches) + 1] = approaches
            backup.length[route] = len(approaches)

    def _current_best(self) -> Individual[Chromosome]:
        """Return the current run's incumbent as a member for the population."""
        copies = self._incumbent.routes
        routes = [
            approaches[1 : length + 1].copy()
            for approaches, length in zip(copies.approaches, copies.length, strict=True)
        ]
        edges = adjacent_pairs(np.concatenate([np.r_[route, DEPOT] for route in routes]))
        fitness, cash = self._current_score()
        chromosome = Chromosome(routes, self._incumbent.break_after.tolist())
        return Individual(fitness, edges, chromosome, cash)

    def _current_score(self) -> tuple[tuple[float, float], float]:
        """Return the incumbent's fitness, in which fewer busy minutes break ties, and its cash."""
        figures = self._incumbent.figures.tolist()
        return (figures[SCORE], -figures[BUSY_MIN]), figures[CASH]

    def best_solution(self) -> Solution:
        """Return the best plan found by any run, with its routes in order of their starts."""
        chromosome = self.best_plan()
        assert chromosome
        routes = [route.tolist() for route in chromosome.routes]
        for route, break_after in zip(routes, chromosome.break_after, strict=True):
            if break_after != NO_BREAK:
                route.insert(break_after, BREAK)
        return routes
