"""Run the search's main loop: ruin, recreate, and then accept or undo the move."""

from typing import NamedTuple

from kerbwork._base.arrays import Bools, Ints, StructArray
from kerbwork._planners.patrol.search.data import SearchData
from kerbwork._planners.patrol.search.recreate import AcceptanceThreshold, recreate
from kerbwork._planners.patrol.search.ruin import ruin
from kerbwork._planners.patrol.search.state import Routes, SearchState, copy_route, undo_move
from kerbwork._search.kernels import inline, kernel
from kerbwork._search.kernels.references import by_reference
from kerbwork._search.kernels.rng import Rng, acceptance_margin, randrange


class Incumbent(NamedTuple):
    """The `Incumbent` is the best plan seen: the most valuable, and of those the least busy."""

    routes: Routes
    totals: StructArray
    """A single `TOTALS` record."""
    is_stale: Bools
    """Whether the current plan's route may differ from the incumbent's, indexed by [route]."""


class Batch(NamedTuple):
    """A `Batch` describes the moves that one call of `iterate` tries."""

    move_count: int
    active_routes: Ints
    """Each move starts from one of these routes."""
    moves_per_route: int
    """This many moves in a row start from one route, whose distances are then in the cache."""
    temperature: float
    """The annealing temperature, in units of value."""
    tick_price: float
    """The value charged for a busy tick.

    Without it, time saved would earn nothing until a whole visit fitted in.
    """


@kernel
def iterate(
    data: SearchData,
    state: SearchState,
    incumbent: Incumbent,
    gaps: StructArray,
    rng: Rng,
    batch: Batch,
) -> None:
    """Try a batch of moves on `state`, and keep `incumbent` up to date. `gaps` is scratch space."""
    data = by_reference(data)
    state = by_reference(state)
    totals = state.totals[0]
    totals.changed_count = 0
    _update_incumbent(state, incumbent)
    route = 0
    for move in range(batch.move_count):
        if move % batch.moves_per_route == 0:
            route = batch.active_routes[randrange(rng, len(batch.active_routes))]
        old_value = totals.value
        old_bonus = totals.bonus
        old_busy_ticks = totals.busy_ticks
        totals.changed_count = 0
        totals.journal_length = 0
        if ruin(data, state, route, rng):
            min_value = old_value - acceptance_margin(rng, batch.temperature)
            threshold = AcceptanceThreshold(min_value, old_busy_ticks, batch.tick_price)
            if recreate(data, state, gaps, threshold, rng):
                _update_incumbent(state, incumbent)
                continue
        undo_move(state)
        totals.value = old_value
        totals.bonus = old_bonus
        totals.busy_ticks = old_busy_ticks


@inline
def _update_incumbent(state: SearchState, incumbent: Incumbent) -> None:
    """Make the current plan the incumbent if it is better, copying only the routes that differ."""
    current = state.totals[0]
    best = incumbent.totals[0]
    for slot in range(current.changed_count):
        incumbent.is_stale[state.changed_routes[slot]] = True
    if current.value > best.value or (
        current.value == best.value and current.busy_ticks < best.busy_ticks
    ):
        best.value = current.value
        best.bonus = current.bonus
        best.busy_ticks = current.busy_ticks
        for route in range(len(incumbent.is_stale)):
            if incumbent.is_stale[route]:
                copy_route(Routes(state.visits, state.length), route, incumbent.routes, route)
                incumbent.is_stale[route] = False
