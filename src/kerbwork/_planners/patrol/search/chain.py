"""One thread's plan, and the schedule that cools it."""

import math
from typing import Self

import numpy as np

from kerbwork._base.arrays import Bools, Ints
from kerbwork._planners.patrol.problem import Stop, Stops
from kerbwork._planners.patrol.search.crossover import take_in
from kerbwork._planners.patrol.search.data import Encoding
from kerbwork._planners.patrol.search.gaps import GAP
from kerbwork._planners.patrol.search.iterate import Batch, Best, iterate
from kerbwork._planners.patrol.search.state import MOST_TOUCHED, Routes, empty_state, rebook
from kerbwork._search.kernels.rng import new_rng
from kerbwork._search.metaheuristics.annealing import temperature_at

_FIRST_MOVES_A_ROUTE = 10
# From the start of a cooling to its end, as shares of the value of a mean visit and a mean tick.
_HOT, _COLD = 2.2, 0.06
_FIRST_PRICE, _LAST_PRICE = 0.45, 0.23
_QUENCH_FROM = 0.98
_DWELL = 30


class Chain:
    batch_size = 200

    def __init__(self, encoding: Encoding, seed: int, stream: int) -> None:
        self.state = state = empty_state(encoding.data)
        self._encoding = encoding
        self._rng = new_rng(seed, stream)
        routes = Routes(state.visits.copy(), state.length.copy())
        self._best = Best(routes, state.totals.copy(), np.zeros(len(state.length), bool))
        self._gaps = np.zeros(MOST_TOUCHED * state.visits.shape[1], GAP)
        self._visit_value = self._tick_value = 0.0
        self._routes = np.arange(len(state.length))

    def move(self, moves: int, temperature: float, price: float) -> None:
        batch = Batch(moves, self._routes, _DWELL, temperature, price)
        iterate(self._encoding.data, self.state, self._best, self._gaps, self._rng, batch)

    def start(self) -> None:
        """Fill the routes one by one, and take the problem's scale from the result."""
        routes = self._routes
        for self._routes in routes[:, None]:
            self.move(_FIRST_MOVES_A_ROUTE, 0.0, 0.0)
        self._routes = routes
        self._take_scale()

    def join(self, leader: Self, routes: Bools, kerbs: Bools) -> None:
        """Work on only these of the leader's routes and kerbs, in one long cooling."""
        self.state = self.state._replace(visits=leader.state.visits)
        self.state.length[:], self._routes = leader.state.length, np.flatnonzero(routes)
        rebook(self._encoding.data, self.state, routes, kerbs)
        self._visit_value, self._tick_value = leader._visit_value, leader._tick_value
        # The leader keeps the best plan, since a part of one is worth nothing alone.
        self._best.totals["value"] = math.inf

    def recount(self) -> None:
        """After others have changed its routes."""
        everything = (np.ones(len(own), bool) for own in (self.state.length, self.state.kerbs))
        rebook(self._encoding.data, self.state, *everything)
        self._best.stale[:] = True
        self.move(0, 0.0, 0.0)

    def _take_scale(self) -> None:
        value, bonus, busy = self.state.totals[["value", "bonus", "busy"]].item()
        value = abs(value - bonus)
        visits = max(int(self.state.length.sum()), 1)
        self._visit_value = value / visits
        self._tick_value = value / max(busy, 1)

    def advance(self, iterations: int, cooled: float) -> None:
        """As one of a team. It ends cold, since only whole plans are kept."""
        if cooled > _QUENCH_FROM:
            self.move(iterations if len(self._routes) else 0, 0.0, 0.0)
        else:
            self.cool(iterations, cooled)

    def cool(self, iterations: int, share: float) -> None:
        if not self._visit_value:
            self._take_scale()
        temperature = self._visit_value * temperature_at(_HOT, _COLD, share)
        price = self._tick_value * temperature_at(_FIRST_PRICE, _LAST_PRICE, share)
        self.move(iterations if len(self._routes) else 0, temperature, price)

    def load(self, plan: Routes, order: Ints, active: Ints) -> None:
        """Forget all that it has seen. Moves will start from the `active` routes."""
        self.state, self._routes = empty_state(self._encoding.data), active
        take_in(self._encoding.data, self.state, plan, order)
        self._best.totals["value"], self._best.stale[:] = -math.inf, True
        self.move(0, 0.0, 0.0)

    @property
    def fitness(self) -> tuple[float, float]:
        return self._best.totals[0]["value"], -self._best.totals[0]["busy"]

    @property
    def objective(self) -> float:
        return (self.fitness[0] - self._best.totals[0]["bonus"]) / self._encoding.value_scale

    def best_plan(self) -> Routes:
        return Routes(self._best.routes.visits.copy(), self._best.routes.length.copy())

    def stops_of(self, plan: Routes) -> Stops:
        encoding = self._encoding
        kerb_of = encoding.kerbs[encoding.data.passages["kerb"]].tolist()
        return [
            [
                Stop(kerb_of[passage], int(encoding.nodes[start]), hour)
                for passage, start, hour in visits[1 : length + 1][
                    ["passage", "start", "hour"]
                ].tolist()
            ]
            for visits, length in zip(*plan, strict=True)
        ]
