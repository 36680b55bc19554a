"""Make a route keep the rules again, by dropping the visits that are worth least."""

import numpy as np

from kerbwork._planners.collect.problem import DEPOT
from kerbwork._planners.collect.search.data import SearchData, is_depot
from kerbwork._planners.collect.search.distances import drive_min
from kerbwork._planners.collect.search.records import TOLERANCE, SearchState
from kerbwork._planners.collect.search.state import remove, retime
from kerbwork._search.kernels import inline, subroutine
from kerbwork._search.kernels.rng import Rng, uniform

_NOISE = 0.3
"""The greatest share by which a visit's worth is raised at random, to vary which is dropped."""


@subroutine
def repair(data: SearchData, state: SearchState, route: int, rng: Rng) -> None:
    """Drop empty trips, and then the visits that pay least, until the route keeps the rules."""
    summary = state.routes[route]
    visits = state.visits[route]
    while True:
        for position in range(summary.length, 0, -1):
            is_beside_depot = (
                is_depot(data, visits[position - 1].approach) or position == summary.length
            )
            if is_depot(data, visits[position].approach) and is_beside_depot:
                remove(data, state, route, position)
        retime(data, state, route)
        if summary.is_valid:
            return
        remove(data, state, route, _position_to_drop(data, state, route, rng))


@inline
def _position_to_drop(data: SearchData, state: SearchState, route: int, rng: Rng) -> int:
    """Return the position of the visit that pays least for its time, of those in a violation.

    A visit that is barred, or that collects less than `min_cash`, is returned at once. Forced
    collections, and visits that this iteration's detour has put in, are dropped last.
    """
    van = data.vans[route]
    summary = state.routes[route]
    visits = state.visits[route]
    worst_position = 1
    lowest_yield = np.inf
    for position in range(1, summary.length + 1):
        visit = visits[position]
        following = visits[position + 1]
        site = data.sites[visit.approach]
        trip = state.trips[route, visit.trip]
        if site.place == DEPOT:
            continue
        if visit.cash == -np.inf or (visit.cash < data.rules.min_cash and not site.forced):
            return position
        is_overloaded = trip.size > van.capacity + TOLERANCE or trip.cash > van.max_cash + TOLERANCE
        adds_to_lateness = position <= summary.late_position
        is_excess_forced = site.forced != 0 and summary.forced_count > data.rules.max_forced
        if not (adds_to_lateness or is_overloaded or is_excess_forced):
            continue
        direct_min = drive_min(data.times, visits[position - 1].approach, following.approach)
        detour_min = visit.drive_min + site.service_min + following.drive_min - direct_min
        saved_min = max(detour_min, 0.0) + 1e-6
        is_protected = state.sites[visit.approach].protected_in == state.totals[0].iteration
        bonus_count = site.forced + is_protected
        worth = visit.cash + bonus_count * data.rules.forced_bonus
        yield_per_min = worth * (1 + _NOISE * uniform(rng)) / saved_min
        if yield_per_min < lowest_yield:
            worst_position = position
            lowest_yield = yield_per_min
    return worst_position
