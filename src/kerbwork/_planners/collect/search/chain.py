"""One thread's routes, and the schedule that cools them again and again."""

from copy import deepcopy
from typing import Self

import numpy as np

from kerbwork._planners.collect.problem import BREAK, Stops
from kerbwork._planners.collect.search.data import SearchData
from kerbwork._planners.collect.search.iterate import BUSY, CASH, SCORE, Batch, Best, iterate
from kerbwork._planners.collect.search.records import NO_BREAK, empty_state, new_routes
from kerbwork._search.annealing import Cooling, between
from kerbwork._search.rng import new_rng

_FIRST_MOVES_A_ROUTE = 60
_LONGER_EACH_TIME = 1.1
_EFFORT = 0.1  # moves in the first cooling, over the square of the number of calls
_POLISH_FROM = 0.7
# As shares of a mean call's cash.
_HOT, _WARM, _COLD = 0.6, 0.35, 0.05
# At the start of successive coolings, as shares of a mean minute's cash.
_PRICES = (0.4, 0.2, 0.0)


class Chain:
    batch = 200

    def __init__(self, data: SearchData, seed: int, stream: int) -> None:
        self.state = empty_state(data)
        self._data, self._rng = data, new_rng(seed, stream)
        self._best = Best(new_routes(data), np.full(len(data.vans), NO_BREAK), np.zeros(3))
        self._call_cash, self._call_min, self._cooling = 0.0, 1.0, Cooling(1)
        self._coolings, self._heat = 0, _HOT
        self._typical_size = float(data.sites["size"][data.sites["meter"] > 0].mean()) + 1e-9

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
        self._cooling = Cooling(_EFFORT * (calls + 10) ** 2, until=_POLISH_FROM)

    def advance(self, iterations: int, cooled: float) -> None:
        if self._cooling.share(cooled) >= 1:
            self._begin_cooling(cooled)
        share = self._cooling.share(cooled)
        price = self._call_cash / self._call_min * _PRICES[self._coolings % len(_PRICES)]
        temperature = self._call_cash * between(self._heat, _COLD, share)
        self.move(iterations, temperature, price * (1 - share))
        self._cooling.done += iterations

    def _begin_cooling(self, cooled: float) -> None:
        """From empty routes to find other districts, or from the best plan to improve it."""
        polishing = cooled >= _POLISH_FROM
        self._coolings += 1
        self._cooling = Cooling(
            self._cooling.moves * _LONGER_EACH_TIME, cooled, 1.0 if polishing else _POLISH_FROM
        )
        self._heat = _WARM if polishing else _HOT
        self.state = empty_state(self._data)
        if polishing:
            # The next batch begins by taking touched routes back to how they were before.
            self.state.before.places[:], self.state.before.length[:] = self._best.routes
            self.state.routes["touched"] = True

    def adopt(self, other: Self) -> None:
        """Take the other's best plan as its own, to polish it next."""
        if other.fitness > self.fitness:
            self._best = deepcopy(other._best)

    @property
    def fitness(self) -> tuple[float, float]:
        return self._best.figures[SCORE], -self._best.figures[BUSY]

    @property
    def objective(self) -> float:
        return float(self._best.figures[CASH])

    def best_routes(self) -> Stops:
        routes = []
        for places, length, rest in zip(*self._best.routes, self._best.rests, strict=True):
            routes.append(places[1 : length + 1].tolist())
            if rest != NO_BREAK:
                routes[-1].insert(rest, BREAK)
        return routes
