"""Make an offspring from the routes of two plans."""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.patrol.search.data import SearchData, travel_ticks
from kerbwork._planners.patrol.search.gaps import can_insert
from kerbwork._planners.patrol.search.state import Routes, SearchState, insert_visit
from kerbwork._search.kernels import kernel
from kerbwork._search.kernels.references import by_reference

_NOISE = 0.1
"""A random number up to this is added to each route's overlap when routes are chosen."""
_MAX_BORROWED_SHARE = 0.5
"""At most this share of the routes, or else a single route, comes from the donor."""


class Offspring(NamedTuple):
    """An `Offspring` is the result of a crossover. It may still break the repeat rule."""

    plan: Routes
    route_order: Ints
    """All routes, with the borrowed ones first, so that `load_routes` keeps their visits."""
    changed_routes: Ints
    """The routes that were replaced, or that will lose visits to the borrowed ones."""


def crossover(
    data: SearchData, parent: Routes, donor: Routes, rng: np.random.Generator
) -> Offspring:
    """Return the parent with some of the donor's routes in place of those that overlap them most.

    A route only ever moves between shifts with the same times, sector and origin.
    """
    route_count = len(parent.length)
    child = Routes(parent.visits.copy(), parent.length.copy())
    overlaps = _route_overlaps(data, donor, parent)
    is_same_shift = data.shifts[:, None] == data.shifts
    is_borrowed = np.zeros(route_count, bool)
    is_replaced = np.zeros(route_count, bool)
    max_borrowed = max(int(route_count * _MAX_BORROWED_SHARE), 1)
    for _ in range(1 + rng.integers(max_borrowed)):
        # Next comes the donor's route that best makes up for the routes replaced so far.
        source_scores = overlaps[:, is_replaced].sum(axis=1) + _NOISE * rng.random(route_count)
        source = np.where(is_borrowed, -1, source_scores).argmax()
        is_borrowed[source] = True
        target_scores = overlaps[is_borrowed].sum(axis=0) + _NOISE * rng.random(route_count)
        target = np.where(is_same_shift[source] & ~is_replaced, target_scores, -1).argmax()
        is_replaced[target] = True
        child.visits[target] = donor.visits[source]
        child.length[target] = donor.length[source]
    is_changed = is_replaced | overlaps[is_borrowed].any(axis=0)
    return Offspring(child, np.argsort(~is_replaced, kind="stable"), np.flatnonzero(is_changed))


def list_visits(data: SearchData, plan: Routes) -> tuple[Ints, Ints, Ints]:
    """Return the route, the kerb and the hour of every visit in a plan, as three arrays."""
    all_positions = np.arange(plan.visits.shape[1])
    routes, positions = np.nonzero((all_positions > 0) & (all_positions <= plan.length[:, None]))
    visits = plan.visits[routes, positions]
    return routes, data.passages["kerb"][visits["passage"]], visits["hour"]


def _route_overlaps(data: SearchData, donor: Routes, parent: Routes) -> Floats:
    """Return how much the plans' routes overlap, indexed by [donor's route, parent's route].

    An overlap is the share of the donor's route that the repeat rule forbids beside the parent's.
    """
    route_count = len(donor.length)
    # This is indexed by [kerb, hour + 1]. The number `route_count` stands for no route.
    blocking_route = np.full((len(data.open_hours), len(data.kerb_hours) + 2), route_count)
    routes, kerbs, hours = list_visits(data, parent)
    for offset in (-1, 0, 1):
        blocking_route[kerbs, hours + offset + 1] = routes
    routes, kerbs, hours = list_visits(data, donor)
    overlaps = np.zeros((route_count, route_count + 1))
    np.add.at(overlaps, (routes, blocking_route[kerbs, hours + 1]), 1 / donor.length[routes])
    return overlaps[:, :route_count]


@kernel
def load_routes(data: SearchData, state: SearchState, plan: Routes, route_order: Ints) -> None:
    """Fill an empty state with the plan's routes in this order, skipping visits that do not fit."""
    data = by_reference(data)
    state = by_reference(state)
    for route in route_order:
        for source_position in range(1, plan.length[route] + 1):
            visit = plan.visits[route, source_position]
            position = state.length[route] + 1
            approach_ticks = travel_ticks(data, state.visits[route, position - 1].end, visit.start)
            onward_ticks = travel_ticks(data, visit.end, state.visits[route, position].start)
            kerb = data.passages[visit.passage].kerb
            if can_insert(
                data, state, route, position, kerb, visit.hour, approach_ticks, onward_ticks
            ):
                state.totals[0].journal_length = 0  # Nothing here is ever undone.
                insert_visit(data, state, route, position, visit.passage, visit.hour)
