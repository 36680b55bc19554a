"""Anneal one thread's plan."""

import math
from typing import Self

import numpy as np

from kerbwork._base.arrays import Bools, Ints
from kerbwork._planners.patrol.problem import Stop, Stops
from kerbwork._planners.patrol.search.crossover import load_routes
from kerbwork._planners.patrol.search.encoding import Encoding
from kerbwork._planners.patrol.search.gaps import GAP
from kerbwork._planners.patrol.search.iterate import Batch, Incumbent, iterate
from kerbwork._planners.patrol.search.state import (
    MAX_CHANGED_ROUTES,
    Routes,
    empty_state,
    rebuild_bookings,
)
from kerbwork._search.kernels.rng import new_rng
from kerbwork._search.metaheuristics.annealing import temperature_at

_CONSTRUCTION_MOVES = 10
"""A first plan is built with this many greedy moves on each route."""
_MOVES_PER_ROUTE = 30
"""This many moves in a row start from the same route."""
_START_TEMPERATURE = 2.2
"""The temperature at the start of an annealing run, as a multiple of a mean visit's value."""
_END_TEMPERATURE = 0.06
"""The temperature at the end of the run, on the same scale."""
_START_TICK_PRICE = 0.45
"""The price of a busy tick at the start of a run, as a share of what a mean tick earns."""
_END_TICK_PRICE = 0.23
"""The price at the end of the run, on the same scale."""
_GREEDY_FROM = 0.98
"""From this share of the budget on, a regional search accepts no move that loses value."""


class Chain:
    """A `Chain` is one thread's simulated annealing, with its current plan and its incumbent."""

    batch_size = 200
    """The number of moves between two looks at the clock."""

    def __init__(self, encoding: Encoding, seed: int, stream: int) -> None:
        state = empty_state(encoding.data)
        route_count = len(state.length)
        self.state = state
        self._encoding = encoding
        self._rng = new_rng(seed, stream)
        self._incumbent = Incumbent(
            Routes(state.visits.copy(), state.length.copy()),
            state.totals.copy(),
            is_stale=np.zeros(route_count, bool),
        )
        self._gaps = np.zeros(MAX_CHANGED_ROUTES * state.visits.shape[1], GAP)
        self._mean_visit_value = 0.0
        self._mean_tick_value = 0.0
        self._active_routes = np.arange(route_count)

    def start(self) -> None:
        """Fill the routes one by one, and take the scale of the temperature from the result."""
        routes = self._active_routes
        for single_route in routes[:, None]:
            self._active_routes = single_route
            self._try_moves(_CONSTRUCTION_MOVES)
        self._active_routes = routes
        self._measure_scale()

    def anneal(self, move_count: int, share_done: float) -> None:
        """Try moves at the temperature and price for that share of an annealing run."""
        if not self._mean_visit_value:
            self._measure_scale()
        temperature = temperature_at(_START_TEMPERATURE, _END_TEMPERATURE, share_done)
        tick_price = temperature_at(_START_TICK_PRICE, _END_TICK_PRICE, share_done)
        self._try_moves(
            move_count, self._mean_visit_value * temperature, self._mean_tick_value * tick_price
        )

    def advance(self, iterations: int, share_done: float) -> None:
        """Try moves on one region of a shared plan.

        The last moves are greedy, because the whole plan is saved only between rounds.
        """
        if share_done > _GREEDY_FROM:
            self._try_moves(iterations)
        else:
            self.anneal(iterations, share_done)

    def take_region(self, leader: Self, is_active_route: Bools, is_active_kerb: Bools) -> None:
        """Work from now on only on these routes and kerbs of the leader's plan, in place."""
        self.state = self.state._replace(visits=leader.state.visits)
        self.state.length[:] = leader.state.length
        self._active_routes = np.flatnonzero(is_active_route)
        rebuild_bookings(self._encoding.data, self.state, is_active_route, is_active_kerb)
        self._mean_visit_value = leader._mean_visit_value
        self._mean_tick_value = leader._mean_tick_value
        # Only the leader keeps an incumbent, since a part of a plan is worth nothing alone.
        self._incumbent.totals["value"] = math.inf

    def recompute(self) -> None:
        """Update the bookings, totals and incumbent after other chains have changed the routes."""
        all_routes = np.ones(len(self.state.length), bool)
        all_kerbs = np.ones(len(self.state.bookings), bool)
        rebuild_bookings(self._encoding.data, self.state, all_routes, all_kerbs)
        self._update_incumbent()

    def restart_from(self, plan: Routes, route_order: Ints, active_routes: Ints) -> None:
        """Forget the current plan and the incumbent, and load the routes listed in `route_order`.

        Later moves start from the `active_routes`.
        """
        self.state = empty_state(self._encoding.data)
        self._active_routes = active_routes
        load_routes(self._encoding.data, self.state, plan, route_order)
        self._incumbent.totals["value"] = -math.inf
        self._update_incumbent()

    @property
    def fitness(self) -> tuple[float, float]:
        """Return the incumbent's value and its negated busy time. Higher is better."""
        totals = self._incumbent.totals[0]
        return totals["value"], -totals["busy_ticks"]

    @property
    def objective(self) -> float:
        """Return the incumbent's value in the problem's units, without the bonus for orders."""
        totals = self._incumbent.totals[0]
        return (totals["value"] - totals["bonus"]) / self._encoding.value_scale

    def best_plan(self) -> Routes:
        """Return a copy of the incumbent's routes."""
        routes = self._incumbent.routes
        return Routes(routes.visits.copy(), routes.length.copy())

    def decode(self, plan: Routes) -> Stops:
        """Return a plan's visits with the problem's own indices for kerbs and nodes."""
        encoding = self._encoding
        kerb_of_passage = encoding.kerbs[encoding.data.passages["kerb"]].tolist()
        stops = []
        for route, length in zip(plan.visits, plan.length, strict=True):
            visits = route[1 : length + 1][["passage", "start", "hour"]].tolist()
            stops.append(
                [
                    Stop(kerb_of_passage[passage], int(encoding.nodes[place]), hour)
                    for passage, place, hour in visits
                ]
            )
        return stops

    def _try_moves(
        self, move_count: int, temperature: float = 0.0, tick_price: float = 0.0
    ) -> None:
        """Run the main loop. By default it is greedy, and time has no price."""
        if not len(self._active_routes):
            move_count = 0
        batch = Batch(move_count, self._active_routes, _MOVES_PER_ROUTE, temperature, tick_price)
        iterate(self._encoding.data, self.state, self._incumbent, self._gaps, self._rng, batch)

    def _update_incumbent(self) -> None:
        """Make the current plan the incumbent if it is better, whichever routes have changed."""
        self._incumbent.is_stale[:] = True
        self._try_moves(0)

    def _measure_scale(self) -> None:
        """Note what a mean visit and a mean busy tick earn in the current plan."""
        value, bonus, busy_ticks = self.state.totals[["value", "bonus", "busy_ticks"]].item()
        value = abs(value - bonus)
        visit_count = int(self.state.length.sum())
        self._mean_visit_value = value / max(visit_count, 1)
        self._mean_tick_value = value / max(busy_ticks, 1)
