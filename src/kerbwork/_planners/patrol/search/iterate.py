"""The search's main loop."""

from typing import NamedTuple

from kerbwork._base.arrays import Bools, Ints, StructArray
from kerbwork._planners.patrol.search.data import SearchData
from kerbwork._planners.patrol.search.recreate import Goal, recreate
from kerbwork._planners.patrol.search.ruin import ruin
from kerbwork._planners.patrol.search.state import Routes, State, copy_route, undo
from kerbwork._search.kernels import inline, kernel
from kerbwork._search.kernels.references import by_reference
from kerbwork._search.kernels.rng import Rng, acceptance_margin, randrange


class Best(NamedTuple):
    """The best plan seen: the most valuable, and of those the least busy."""

    routes: Routes
    totals: StructArray
    stale: Bools
    """[route]: whether the current plan's route may differ from this one's."""


class Batch(NamedTuple):
    moves: int
    routes: Ints
    """Each move starts from one of these."""
    dwell: int
    """How many moves in a row start from one route, whose distances are then in the cache."""
    temperature: float
    price: float
    """Of a busy tick. Without it, time saved would earn nothing until a whole visit fitted in."""


@kernel
def iterate(
    data: SearchData, state: State, best: Best, gaps: StructArray, rng: Rng, batch: Batch
) -> None:
    """Try some moves on `state`, and keep `best` up to date. `gaps` is scratch space."""
    data, state = by_reference(data), by_reference(state)
    totals = state.totals[0]
    totals.touched = 0
    _keep_best(state, best)
    route = 0
    for turn in range(batch.moves):
        if turn % batch.dwell == 0:
            route = batch.routes[randrange(rng, len(batch.routes))]
        value, bonus, busy = totals.value, totals.bonus, totals.busy
        totals.touched = totals.entries = 0
        if ruin(data, state, route, rng):
            goal = Goal(value - acceptance_margin(rng, batch.temperature), busy, batch.price)
            if recreate(data, state, gaps, goal, rng):
                _keep_best(state, best)
                continue
        undo(state)
        totals.value, totals.bonus, totals.busy = value, bonus, busy


@inline
def _keep_best(state: State, best: Best) -> None:
    totals, record = state.totals[0], best.totals[0]
    for slot in range(totals.touched):
        best.stale[state.touched[slot]] = True
    if totals.value > record.value or (totals.value == record.value and totals.busy < record.busy):
        record.value, record.bonus, record.busy = totals.value, totals.bonus, totals.busy
        for route in range(len(best.stale)):
            if best.stale[route]:
                copy_route(Routes(state.visits, state.length), route, best.routes, route)
                best.stale[route] = False
