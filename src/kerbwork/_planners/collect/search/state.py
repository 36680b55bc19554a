"""Query and edit a `SearchState`, keeping its counts of visits and keys up to date."""

import numpy as np

from kerbwork._planners.collect.problem import DEPOT
from kerbwork._planners.collect.search.data import (
    NO_KEY,
    SearchData,
    accrued_cash,
    is_depot,
    place_of,
)
from kerbwork._planners.collect.search.distances import drive_min
from kerbwork._planners.collect.search.records import (
    NO_BREAK,
    NOT_VISITED,
    TOLERANCE,
    RouteCopies,
    SearchState,
)
from kerbwork._planners.collect.search.timetable import schedule_route
from kerbwork._search.kernels import inline, subroutine


@inline
def visit_count(data: SearchData, state: SearchState, approach: int) -> int:
    """Return the number of routes that visit an approach's meter, by this approach or another."""
    return int(state.sites[place_of(data, approach)].visit_count)


@inline
def is_visited_by(data: SearchData, state: SearchState, approach: int, route: int) -> bool:
    """Return whether the route visits an approach's meter, by this approach or another."""
    return bool(state.arrivals[place_of(data, approach), route] >= 0)


@inline
def cash_found(
    data: SearchData, state: SearchState, approach: int, route: int, minute: float
) -> float:
    """Return the cash that the route would find in a meter at `minute`.

    That is what has come in since an earlier route, or a crew in the day's records, last emptied
    the meter. It is minus infinity if the route may not visit the meter.
    """
    cash = accrued_cash(data, approach, minute)
    cash_taken = 0.0
    if data.rules.has_cash_taken:
        cash_taken = data.cash_taken[approach, route]
    if data.rules.has_successive_shifts:
        for earlier_route in range(route - 1, -1, -1):
            emptied_at = state.arrivals[place_of(data, approach), earlier_route]
            if emptied_at >= 0:
                return cash - max(cash_taken, accrued_cash(data, approach, emptied_at))
    return cash - cash_taken


@inline
def can_have_key(data: SearchData, state: SearchState, approach: int, route: int) -> bool:
    """Return whether the route holds the meter's key, could take a copy, or needs none."""
    key = data.sites[approach].key
    if key != NO_KEY and not state.key_uses[route, key]:
        for group in range(data.concurrent_groups.shape[1]):
            if (
                data.concurrent_groups[route, group]
                and state.keys_out[key, group] >= data.key_copies[key]
            ):
                return False
    return True


@inline
def is_barred(data: SearchData, approach: int, route: int) -> bool:
    """Return whether a district, or a visit that is already done, keeps the route from a meter."""
    return bool(data.rules.has_cash_taken) and data.cash_taken[approach, route] == np.inf


@inline
def is_available(data: SearchData, state: SearchState, approach: int, route: int) -> bool:
    """Return whether the route may visit a meter, and the visit would add anything.

    A visit adds nothing if this route, one that overlaps it or a later one empties the meter.
    """
    if is_barred(data, approach, route):
        return False
    if visit_count(data, state, approach):
        for other in range(len(state.routes)):
            is_not_earlier = other > route or data.overlap[route, other]
            if is_not_earlier and is_visited_by(data, state, approach, other):
                return False
    return True


@inline
def add_candidate(data: SearchData, state: SearchState, approach: int) -> None:
    """Make every approach to a meter a candidate in this iteration, unless it is one already."""
    while not is_depot(data, approach):
        count = state.totals[0].candidate_count
        index = state.sites[approach].candidate_index
        if index < count and state.candidates[index].approach == approach:
            return
        state.candidates[count].approach = approach
        state.sites[approach].candidate_index = count
        state.totals[0].candidate_count += 1
        approach = data.sites[approach].next_approach


@inline
def _count_visit(
    data: SearchData, state: SearchState, approach: int, route: int, change: int
) -> None:
    """Update the counts for a visit that is added (`change` is 1) or removed (`change` is -1)."""
    site = data.sites[approach]
    if site.place == DEPOT:
        return
    meter_state = state.sites[site.place]
    # A new visit gets its true arrival when the route is next retimed.
    state.arrivals[site.place, route] = 0.0 if change > 0 else NOT_VISITED
    was_visited = meter_state.visit_count > 0
    meter_state.visit_count += change
    is_visited = meter_state.visit_count > 0
    state.totals[0].forced_count += site.forced * (is_visited - was_visited)
    if site.key != NO_KEY:
        state.key_uses[route, site.key] += change
        # The route takes a copy with its first use of the key, and gives it back with its last.
        if state.key_uses[route, site.key] == (1 if change > 0 else 0):
            for group in range(data.concurrent_groups.shape[1]):
                state.keys_out[site.key, group] += change * data.concurrent_groups[route, group]


@inline
def copy_route(state: SearchState, route: int, copies: RouteCopies) -> None:
    """Copy the order of a route's visits into `copies`."""
    copies.length[route] = state.routes[route].length
    for position in range(state.routes[route].length + 2):
        copies.approaches[route, position] = state.visits[route, position].approach


@inline
def touch(state: SearchState, route: int) -> None:
    """Save a route in the backup before this iteration first changes it."""
    if not state.routes[route].is_touched:
        state.routes[route].is_touched = True
        copy_route(state, route, state.backup)


@subroutine
def undo(data: SearchData, state: SearchState) -> None:
    """Restore every touched route from the backup."""
    for route in range(len(state.routes)):
        if state.routes[route].is_touched:
            for position in range(1, state.routes[route].length + 1):
                _count_visit(data, state, state.visits[route, position].approach, route, -1)
            state.routes[route].length = state.backup.length[route]
            for position in range(1, state.routes[route].length + 2):
                state.visits[route, position].approach = state.backup.approaches[route, position]
                _count_visit(data, state, state.visits[route, position].approach, route, 1)
            retime(data, state, route)


@subroutine
def insert(data: SearchData, state: SearchState, route: int, position: int, approach: int) -> None:
    """Insert a visit at `position`. The caller must then retime the route.

    An approach to any depot stands for the route's depot.
    """
    touch(state, route)
    visits = state.visits[route]
    state.routes[route].length += 1
    for later in range(state.routes[route].length + 1, position, -1):
        visits[later] = visits[later - 1]
    visits[position].approach = data.vans[route].depot if is_depot(data, approach) else approach
    _count_visit(data, state, approach, route, 1)


@subroutine
def remove(data: SearchData, state: SearchState, route: int, position: int) -> None:
    """Remove a visit, and make its meter a candidate. The caller must then retime the route."""
    touch(state, route)
    visits = state.visits[route]
    _count_visit(data, state, visits[position].approach, route, -1)
    add_candidate(data, state, visits[position].approach)
    for later in range(position, state.routes[route].length + 1):
        visits[later].approach = visits[later + 1].approach
    state.routes[route].length -= 1


@inline
def update_after_insert(data: SearchData, state: SearchState, route: int, position: int) -> None:
    """Update a route for a meter just inserted, as a quick stand-in for `retime`.

    Later visits keep their old times, so the route still needs `retime` before it is scored.
    """
    summary = state.routes[route]
    visits = state.visits[route]
    previous = visits[position - 1]
    visit = visits[position]
    following = visits[position + 1]
    site = data.sites[visit.approach]
    trip = state.trips[route, following.trip]
    direct_min = following.drive_min
    visit.drive_min = drive_min(data.times, previous.approach, visit.approach)
    following.drive_min = drive_min(data.times, visit.approach, following.approach)
    visit.arrival = following.arrival - direct_min + visit.drive_min
    visit.cash = cash_found(data, state, visit.approach, route, visit.arrival)
    added_min = visit.drive_min + site.service_min + following.drive_min - direct_min
    summary.busy_min += added_min
    summary.forced_count += site.forced
    trip.size += site.size
    trip.cash += visit.cash + trip.cash_per_min * max(added_min, 0.0)
    trip.cash_per_min += site.cash_per_min
    trip.slack_min -= added_min


@subroutine
def retime(data: SearchData, state: SearchState, route: int) -> None:
    """Recompute a route's times, cash and loads, and whether it keeps the rules."""
    van = data.vans[route]
    summary = state.routes[route]
    visits = state.visits[route]
    trips = state.trips[route]
    now = van.departure
    last_trip = 0
    is_valid = True
    summary.cash = 0.0
    summary.forced_count = van.forced_count
    visits[0].arrival = now
    trips[0].size = van.size_aboard
    trips[0].cash = van.cash_aboard
    trips[0].cash_per_min = 0.0
    if data.rules.has_timetable:
        schedule_route(data, state, route)

    for position in range(1, summary.length + 2):
        visit = visits[position]
        if not data.rules.has_timetable:
            visit.drive_min = drive_min(data.times, visits[position - 1].approach, visit.approach)
            visit.arrival = now + visit.drive_min
        visit.trip = last_trip
        visit.cash = 0.0
        site = data.sites[visit.approach]
        now = visit.arrival + site.service_min
        if site.place != DEPOT:
            state.arrivals[site.place, route] = visit.arrival
            visit.cash = cash_found(data, state, visit.approach, route, visit.arrival)
            trips[last_trip].size += site.size
            trips[last_trip].cash += visit.cash
            trips[last_trip].cash_per_min += site.cash_per_min
            summary.cash += visit.cash
            summary.forced_count += site.forced
            # A forced collection may find less than `min_cash`, but may not be barred.
            is_valid &= visit.cash >= data.rules.min_cash or (
                site.forced != 0 and visit.cash > -np.inf
            )
        elif position <= summary.length:
            last_trip += 1
            trips[last_trip].size = 0.0
            trips[last_trip].cash = 0.0
            trips[last_trip].cash_per_min = 0.0
    if not data.rules.has_timetable:
        summary.busy_min = visits[summary.length + 1].arrival - van.departure
        summary.break_after = NO_BREAK
        is_back_late = van.departure + summary.busy_min > van.end + TOLERANCE
        summary.late_position = summary.length + 1 if is_back_late else 0

    slack_min = np.inf
    for trip_index in range(last_trip, -1, -1):
        trip = trips[trip_index]
        trip.slack_min = slack_min
        cash_room = van.max_cash + TOLERANCE - trip.cash
        slack_min = min(slack_min, cash_room / (trip.cash_per_min + 1e-30))
        is_valid &= trip.size <= van.capacity + TOLERANCE and trip.cash <= van.max_cash + TOLERANCE
    is_on_time = summary.length == 0 or summary.late_position == 0
    summary.is_valid = is_valid and is_on_time and summary.forced_count <= data.rules.max_forced
