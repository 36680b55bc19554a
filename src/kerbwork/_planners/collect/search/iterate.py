"""Run the search's main loop: ruin, repair and recreate, and then accept the result or undo it."""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.collect.search.data import SearchData, is_depot
from kerbwork._planners.collect.search.records import RouteCopies, SearchState
from kerbwork._planners.collect.search.recreate import ANY_ROUTE, GreedyParams, recreate
from kerbwork._planners.collect.search.repair import repair
from kerbwork._planners.collect.search.ruin import ruin
from kerbwork._planners.collect.search.state import (
    can_have_key,
    copy_route,
    insert,
    is_available,
    touch,
    undo,
)
from kerbwork._search.kernels import inline, kernel
from kerbwork._search.kernels.references import by_reference
from kerbwork._search.kernels.rng import Rng, acceptance_margin, uniform

# These are the indices of `Incumbent.figures`.
SCORE = 0
BUSY_MIN = 1
CASH = 2

# Each iteration draws its `GreedyParams` within these limits.
_MAX_NOISE = 2
_MIN_CASH_EXPONENT = 0.7
_CASH_EXPONENT_RANGE = 1.3
_MIN_OVERHEAD = 0.02  # as a share of a mean visit's time
_USUAL_BLINK_RATE = 0.01
_HIGH_BLINK_RATE = 0.5
_HIGH_BLINK_RATE_CHANCE = 0.03


class Incumbent(NamedTuple):
    """The `Incumbent` is the best plan of an annealing run. Fewer busy minutes break a tie."""

    routes: RouteCopies
    break_after: Ints
    """The position after which each route takes its break, or `NO_BREAK`."""
    figures: Floats
    """The plan's score, busy minutes and cash, indexed by `SCORE`, `BUSY_MIN` and `CASH`."""


class BatchParams(NamedTuple):
    """`BatchParams` holds the settings for one call of `iterate`."""

    iterations: int
    temperature: float
    """The annealing temperature, in cash."""
    time_price: float
    """The cash that the acceptance test charges for each busy minute.

    Without it, time that is saved would earn nothing until a whole visit fitted in.
    """
    mean_visit_min: float
    """The time of a typical visit, with the drive to it."""
    mean_size: float
    """The size of a typical cash box."""


@kernel
def iterate(
    data: SearchData, state: SearchState, incumbent: Incumbent, rng: Rng, batch: BatchParams
) -> None:
    """Run a batch of iterations on `state`, and keep `incumbent` up to date.

    A route that is touched on entry is first loaded from `state.backup`. That is how an offspring
    enters the search.
    """
    data = by_reference(data)
    state = by_reference(state)
    for route in range(len(state.routes)):
        if state.routes[route].is_touched:
            _load_from_backup(data, state, route)
        repair(data, state, route, rng)
        state.routes[route].is_touched = False
    score, busy_min, _ = _evaluate(data, state)

    for _ in range(batch.iterations):
        state.totals[0].candidate_count = 0
        state.totals[0].iteration += 1
        favoured_route = ruin(data, state, rng)
        _repair_touched_routes(data, state, rng)
        greedy = _draw_greedy_params(data, batch, rng)
        if favoured_route != ANY_ROUTE:
            recreate(data, state, favoured_route, greedy, rng)
        recreate(data, state, ANY_ROUTE, greedy, rng)
        _repair_touched_routes(data, state, rng)

        new_score, new_busy_min, cash = _evaluate(data, state)
        if (new_score, -new_busy_min) > (incumbent.figures[SCORE], -incumbent.figures[BUSY_MIN]):
            incumbent.figures[SCORE] = new_score
            incumbent.figures[BUSY_MIN] = new_busy_min
            incumbent.figures[CASH] = cash
            for route in range(len(state.routes)):
                copy_route(state, route, incumbent.routes)
                incumbent.break_after[route] = state.routes[route].break_after

        gain = new_score - score - batch.time_price * (new_busy_min - busy_min)
        if gain >= -acceptance_margin(rng, batch.temperature):
            score = new_score
            busy_min = new_busy_min
        else:
            undo(data, state)
        for route in range(len(state.routes)):
            state.routes[route].is_touched = False


@inline
def _load_from_backup(data: SearchData, state: SearchState, route: int) -> None:
    """Fill an empty route with the visits in `state.backup` that the other routes leave to it."""
    for position in range(1, state.backup.length[route] + 1):
        approach = state.backup.approaches[route, position]
        is_free = is_available(data, state, approach, route)
        if (is_free and can_have_key(data, state, approach, route)) or is_depot(data, approach):
            insert(data, state, route, state.routes[route].length + 1, approach)


@inline
def _repair_touched_routes(data: SearchData, state: SearchState, rng: Rng) -> None:
    """Repair the routes that have changed, and later ones, whose meters may now hold other cash."""
    has_earlier_change = False
    for route in range(len(state.routes)):
        if has_earlier_change and data.rules.has_successive_shifts:
            touch(state, route)
        if state.routes[route].is_touched:
            repair(data, state, route, rng)
            has_earlier_change = True


@inline
def _draw_greedy_params(data: SearchData, batch: BatchParams, rng: Rng) -> GreedyParams:
    """Draw at random the way in which this iteration ranks its candidates."""
    size_weight = uniform(rng)
    minutes_per_size = 0.0
    if data.rules.has_load_limits:
        minutes_per_size = size_weight * batch.mean_visit_min / batch.mean_size
    overhead_min = batch.mean_visit_min * (_MIN_OVERHEAD + uniform(rng) ** 2)
    blink_rate = _HIGH_BLINK_RATE if uniform(rng) < _HIGH_BLINK_RATE_CHANCE else _USUAL_BLINK_RATE
    noise = _MAX_NOISE * uniform(rng) ** 2
    cash_exponent = _MIN_CASH_EXPONENT + _CASH_EXPONENT_RANGE * uniform(rng)
    return GreedyParams(noise, cash_exponent, overhead_min, minutes_per_size, blink_rate)


@inline
def _evaluate(data: SearchData, state: SearchState) -> tuple[float, float, float]:
    """Return the plan's score, its busy minutes and its cash.

    The score is the cash, plus the bonuses for forced collections, less the penalty for uneven
    routes. It is minus infinity if any route breaks a rule.
    """
    cash = 0.0
    busy_min = 0.0
    richest = 0.0
    poorest = np.inf
    bonus_count = state.totals[0].forced_count
    for summary in state.routes:
        if not summary.is_valid:
            return -np.inf, 0.0, 0.0
        cash += summary.cash
        busy_min += summary.busy_min
        richest = max(richest, summary.cash)
        poorest = min(poorest, summary.cash)
        bonus_count += min(summary.forced_count, data.rules.min_forced)
    penalty = data.rules.even_out_weight * (richest - poorest)
    return cash + bonus_count * data.rules.forced_bonus - penalty, busy_min, cash
