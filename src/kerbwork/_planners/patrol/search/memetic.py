"""Threads that each cool small plans of their own, and then crosses of the best."""

import numpy as np

from kerbwork._planners.patrol.search.chain import Chain
from kerbwork._planners.patrol.search.crossover import crossed, visits_of
from kerbwork._planners.patrol.search.data import SearchData
from kerbwork._planners.patrol.search.state import Routes
from kerbwork._search.metaheuristics.population import Individual, MemeticSearch, PopulationParams

_EFFORT = 50  # moves in a fresh cooling, for each visit
_CROSS_FROM = 0.7  # the share of a cooling at which that of a cross begins
_RECIPE = PopulationParams(
    size=12, min_diversity=0.2, crossover_from=0.3, offspring_effort=0.15, max_cooling_share=0.15
)


class PatrolBreeder(MemeticSearch[Routes]):
    batch_size = Chain.batch_size

    def __init__(self, data: SearchData, chain: Chain, rng: np.random.Generator) -> None:
        super().__init__(_RECIPE, rng)
        self._data, self._chain = data, chain
        self._empty()

    def _empty(self) -> None:
        every = np.arange(len(self._data.shifts))
        self._chain.load(self._chain.best_plan(), order=every[:0], active=every)

    def start(self) -> None:
        self._chain.start()
        self._set_cooling_length(_EFFORT * (int(self._chain.state.length.sum()) + 10))

    def _cool(self, iterations: int, share: float) -> None:
        since = _CROSS_FROM * self.is_offspring
        self._chain.cool(iterations, since + (1 - since) * share)

    def _begin_cooling(self, parents: tuple[Routes, Routes] | None) -> None:
        if parents:
            self._chain.load(*crossed(self._data, *parents, self._generator))
        else:
            self._empty()
            self._chain.start()

    def _current_best(self) -> Individual[Routes]:
        plan = self._chain.best_plan()
        _, kerbs, hours = visits_of(self._data, plan)
        fitness, objective = self._current_score()
        return Individual(fitness, frozenset((64 * kerbs + hours).tolist()), plan, objective)

    def _current_score(self) -> tuple[tuple[float, float], float]:
        return self._chain.fitness, self._chain.objective
