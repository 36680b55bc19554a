"""The search's main loop."""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.collect.search.data import SearchData, is_depot
from kerbwork._planners.collect.search.records import Routes, State
from kerbwork._planners.collect.search.recreate import ANY_ROUTE, Ranking, recreate, repair
from kerbwork._planners.collect.search.ruin import ruin
from kerbwork._planners.collect.search.state import (
    copy_route,
    has_key_for,
    insert,
    is_free,
    touch,
    undo,
)
from kerbwork._search.kernels import inline, kernel
from kerbwork._search.kernels.references import by_reference
from kerbwork._search.kernels.rng import Rng, acceptance_margin, uniform

SCORE, BUSY, CASH = 0, 1, 2


class Best(NamedTuple):
    """The best plan seen: the highest score, and of those the least busy."""

    routes: Routes
    rests: Ints
    """[route]: the position after which its break is taken."""
    figures: Floats
    """[SCORE | BUSY | CASH]"""


class Batch(NamedTuple):
    moves: int
    temperature: float
    price: float
    """Of a busy minute. Without it, time saved would earn nothing until a whole call fitted in."""
    call_min: float
    """A typical call's time, with the drive to it."""
    typical_size: float


@kernel
def iterate(data: SearchData, state: State, best: Best, rng: Rng, batch: Batch) -> None:
    """Try some moves on `state`, and keep `best` up to date. Touched routes are taken in first."""
    data, state = by_reference(data), by_reference(state)
    for route in range(len(state.routes)):
        if state.routes[route].touched:
            _take_in(data, state, route)
        repair(data, state, route, rng)
        state.routes[route].touched = False
    score, busy, _ = _evaluate(data, state)
    for _ in range(batch.moves):
        state.totals[0].candidates = 0
        state.totals[0].move += 1
        first_pick = ruin(data, state, rng)
        _repair_changed(data, state, rng)
        ranking = _random_ranking(data, batch, rng)
        if first_pick != ANY_ROUTE:
            recreate(data, state, first_pick, ranking, rng)
        recreate(data, state, ANY_ROUTE, ranking, rng)
        _repair_changed(data, state, rng)

        new_score, new_busy, cash = _evaluate(data, state)
        if (new_score, -new_busy) > (best.figures[SCORE], -best.figures[BUSY]):
            best.figures[SCORE], best.figures[BUSY], best.figures[CASH] = new_score, new_busy, cash
            for route in range(len(state.routes)):
                copy_route(state, route, best.routes)
                best.rests[route] = state.routes[route].rest
        if new_score - score - batch.price * (new_busy - busy) >= -acceptance_margin(
            rng, batch.temperature
        ):
            score, busy = new_score, new_busy
        else:
            undo(data, state)
        for route in range(len(state.routes)):
            state.routes[route].touched = False


@inline
def _take_in(data: SearchData, state: State, route: int) -> None:
    """Fill an empty route with the calls in `before` that the other routes leave free."""
    for position in range(1, state.before.length[route] + 1):
        place = state.before.places[route, position]
        is_open = is_free(data, state, place, route) and has_key_for(data, state, place, route)
        if is_open or is_depot(data, place):
            insert(data, state, route, state.routes[route].length + 1, place)


@inline
def _repair_changed(data: SearchData, state: State, rng: Rng) -> None:
    """Repair the routes that have changed, and those that may now find other cash after them."""
    changed = False
    for route in range(len(state.routes)):
        if changed and data.rules.successive_shifts:
            touch(state, route)
        if state.routes[route].touched:
            repair(data, state, route, rng)
            changed = True


@inline
def _random_ranking(data: SearchData, batch: Batch, rng: Rng) -> Ranking:
    bulk = data.rules.unloads * uniform(rng) * batch.call_min / batch.typical_size
    least_added = batch.call_min * (0.02 + uniform(rng) ** 2)
    blink = 0.5 if uniform(rng) < 0.03 else 0.01
    return Ranking(2 * uniform(rng) ** 2, 0.7 + 1.3 * uniform(rng), least_added, bulk, blink)


@inline
def _evaluate(data: SearchData, state: State) -> tuple[float, float, float]:
    """The score, with its bonuses and penalties; the busy minutes; the cash."""
    cash, busy, richest, poorest, forced = 0.0, 0.0, 0.0, np.inf, state.totals[0].forced
    for route in state.routes:
        if not route.valid:
            return -np.inf, 0.0, 0.0
        cash, busy = cash + route.cash, busy + route.busy
        richest, poorest = max(richest, route.cash), min(poorest, route.cash)
        forced += min(route.forced, data.rules.min_forced)
    uneven = data.rules.even_out_weight * (richest - poorest)
    return cash + forced * data.rules.forced_bonus - uneven, busy, cash
