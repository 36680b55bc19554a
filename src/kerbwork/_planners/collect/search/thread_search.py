"""One thread's routes, and how it cools fresh plans and crosses."""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._planners.collect.problem import BREAK, DEPOT, Stops
from kerbwork._planners.collect.search.crossover import crossed
from kerbwork._planners.collect.search.data import SearchData
from kerbwork._planners.collect.search.iterate import BUSY, CASH, SCORE, Batch, Best, iterate
from kerbwork._planners.collect.search.records import NO_BREAK, empty_state, new_routes
from kerbwork._search.kernels.rng import new_rng
from kerbwork._search.metaheuristics.annealing import temperature_at
from kerbwork._search.metaheuristics.population import (
    Individual,
    MemeticSearch,
    PopulationParams,
    adjacent_pairs,
)

_FIRST_MOVES_A_ROUTE = 60
_EFFORT, _FURTHER_EFFORT = 5, 0.01  # moves in a cooling, for each call and for each pair of calls
_LEAST_MOVES = 700
_RECIPE = PopulationParams(
    size=16, min_diversity=0.4, crossover_from=0.3, offspring_effort=0.35, max_cooling_share=0.07
)
# As shares of a mean call's cash.
_HOT, _WARM, _COLD = 0.6, 0.22, 0.05
# At the start of successive coolings, as shares of a mean minute's cash.
_PRICES = (0.4, 0.2, 0.0)


class Found(NamedTuple):
    routes: list[Ints]
    rests: list[int]


class Chain(MemeticSearch[Found]):
    batch_size = 50

    def __init__(self, data: SearchData, seed: int, stream: int) -> None:
        super().__init__(_RECIPE, np.random.default_rng([seed, stream]))
        self._data, self._rng = data, new_rng(seed, stream)
        self._call_cash, self._call_min = 0.0, 1.0
        self._typical_size = float(data.sites["size"][data.sites["meter"] > 0].mean()) + 1e-9
        self._begin_cooling(None)

    def move(self, moves: int, temperature: float, price: float) -> None:
        batch = Batch(moves, temperature, price, self._call_min, self._typical_size)
        iterate(self._data, self.state, self._best, self._rng, batch)

    def start(self) -> None:
        """Fill the routes, and take the problem's scale from the result."""
        self.move(_FIRST_MOVES_A_ROUTE * len(self.state.routes), 0.0, 0.0)
        routes = self.state.routes
        calls = max(int(routes["length"].sum()), 1)
        self._call_cash = float(routes["cash"].sum()) / calls
        self._call_min = float(routes["busy"].sum()) / calls + 1e-6
        self._set_cooling_length(max(calls * (_EFFORT + _FURTHER_EFFORT * calls), _LEAST_MOVES))

    def _cool(self, iterations: int, share: float) -> None:
        price = self._call_cash / self._call_min * _PRICES[self.coolings % len(_PRICES)]
        temperature = self._call_cash * temperature_at(
            _WARM if self.is_offspring else _HOT, _COLD, share
        )
        self.move(iterations, temperature, price * (1 - share))

    def _begin_cooling(self, parents: tuple[Found, Found] | None) -> None:
        data = self._data
        self.state = empty_state(data)
        self._best = Best(new_routes(data), np.full(len(data.vans), NO_BREAK), np.zeros(3))
        if parents:
            (parent, _), (donor, _) = parents
            before, self.state.routes["touched"] = self.state.before, True
            for number, route in enumerate(crossed(data, parent, donor, self._generator)):
                before.places[number, 1 : len(route) + 1], before.length[number] = route, len(route)

    def _current_best(self) -> Individual[Found]:
        (places, lengths), rests, _ = self._best
        routes = [own[1 : length + 1].copy() for own, length in zip(places, lengths, strict=True)]
        links = adjacent_pairs(np.concatenate([np.r_[route, DEPOT] for route in routes]))
        fitness, cash = self._current_score()
        return Individual(fitness, links, Found(routes, rests.tolist()), cash)

    def _current_score(self) -> tuple[tuple[float, float], float]:
        figures = self._best.figures.tolist()
        return (figures[SCORE], -figures[BUSY]), figures[CASH]

    def best_routes(self) -> Stops:
        found = self.best_plan()
        assert found
        routes = [route.tolist() for route in found.routes]
        for route, rest in zip(routes, found.rests, strict=True):
            if rest != NO_BREAK:
                route.insert(rest, BREAK)
        return routes
