"""The annealing chains, and the schedule that cools them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from kerbwork._arrays import Bools
from kerbwork._patrol.city import Model, build_model
from kerbwork._patrol.problem import Problem, Stop, Stops
from kerbwork._patrol.search.iterate import Batch, Best, iterate
from kerbwork._patrol.search.recreate import GAP
from kerbwork._patrol.search.state import MOST_TOUCHED, Routes, empty_state
from kerbwork._search.annealing import Cooling, anneal, between, start_all
from kerbwork._search.budget import Run, Stage
from kerbwork._search.dice import new_dice
from kerbwork._search.kernels import compiling_announced

_FIRST_MOVES_A_ROUTE = 10
_EXCHANGES = 40
_MOVES_A_VISIT = 400
_LONGER_EACH_TIME = 1.2
# From the start of a cooling to its end, as shares of the value of a mean visit and a mean tick.
_TEMPERATURE = (3.0, 0.035)
_PRICE = (0.5, 0.25)


class Search:
    """Does all the set-up, compiling included, when it is made, and so before the clock starts."""

    def __init__(self, problem: Problem, worthwhile: Bools, run: Run) -> None:
        with compiling_announced(run):
            model = build_model(problem, worthwhile)
            self._chains = [Chain(model, run.budget.seed, thread) for thread in range(run.threads)]
            self._chains[0].move(Batch(0, 0, 0, 0.0, 0.0))

    def best_stops(self, stage: Stage) -> Stops:
        start_all(self._chains)
        return anneal(self._chains, stage, _EXCHANGES, _follow_the_stronger).best_stops()


def _follow_the_stronger(chains: "Sequence[Chain]") -> None:
    ranked = sorted(chains, key=lambda chain: -chain.state.totals["value"][0])
    for rank in range(len(ranked) // 2):
        ranked[-1 - rank].adopt(ranked[rank])


class Chain:
    batch = 250

    def __init__(self, model: Model, seed: int, stream: int) -> None:
        self.state = state = empty_state(model.city)
        self._model = model
        self._dice = new_dice(seed, stream)
        routes = Routes(state.visits.copy(), state.length.copy())
        self._best = Best(routes, state.totals.copy(), np.zeros(len(state.length), bool))
        self._gaps = np.zeros(MOST_TOUCHED * state.visits.shape[1], GAP)
        self._visit_value = self._tick_value = 0.0
        self._cooling = Cooling(1)

    def move(self, batch: Batch) -> None:
        iterate(self._model.city, self.state, self._best, self._gaps, self._dice, batch)

    def start(self) -> None:
        """Fill the routes one by one, and take the problem's scale from the result."""
        for route in range(len(self.state.length)):
            self.move(Batch(_FIRST_MOVES_A_ROUTE, route, 1, 0.0, 0.0))
        self._take_scale()

    def _take_scale(self) -> None:
        value, bonus, busy = self.state.totals[["value", "bonus", "busy"]].item()
        value = abs(value - bonus)
        visits = max(int(self.state.length.sum()), 1)
        self._visit_value = value / visits
        self._tick_value = value / max(busy, 1)
        self._cooling = Cooling(_MOVES_A_VISIT * visits)

    def advance(self, iterations: int, cooled: float) -> None:
        if not self._visit_value:
            self._take_scale()
        if self._cooling.share(cooled) >= 1:
            self._cooling = Cooling(self._cooling.moves * _LONGER_EACH_TIME, cooled)
        share = self._cooling.share(cooled)
        temperature = self._visit_value * between(*_TEMPERATURE, share)
        price = self._tick_value * between(*_PRICE, share)
        self.move(Batch(iterations, 0, len(self.state.length), temperature, price))
        self._cooling.made += iterations

    def adopt(self, other: Self) -> None:
        for name in ("visits", "length", "kerbs", "route_of", "totals"):
            getattr(self.state, name)[:] = getattr(other.state, name)
        self._best.stale[:] = True
        self._cooling = replace(other._cooling)

    @property
    def record(self) -> tuple[float, float]:
        return self._best.totals[0]["value"], -self._best.totals[0]["busy"]

    @property
    def objective(self) -> float:
        return (self.record[0] - self._best.totals[0]["bonus"]) / self._model.value_scale

    def best_stops(self) -> Stops:
        model = self._model
        kerb_of = model.kerbs[model.city.passages["kerb"]].tolist()
        return [
            [
                Stop(kerb_of[passage], int(model.nodes[start]), hour)
                for passage, start, hour in visits[1 : length + 1][
                    ["passage", "start", "hour"]
                ].tolist()
            ]
            for visits, length in zip(*self._best.routes, strict=True)
        ]
