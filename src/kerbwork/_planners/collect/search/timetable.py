"""Schedule a route where there are time windows, breaks, or driving times that vary by the hour.

These loops are hot, so a time that applies only sometimes is multiplied by its condition. Written
as branches, they compile to longer and slower code.
"""

import numpy as np

from kerbwork._planners.collect.search.data import SearchData
from kerbwork._planners.collect.search.distances import drive_min
from kerbwork._planners.collect.search.records import NO_BREAK, TOLERANCE, SearchState
from kerbwork._search.kernels import inline, subroutine

_END_BREAK_PENALTY_MIN = 1e-12
"""The lateness charged for a break before the first visit or after the last, to settle ties."""


@subroutine
def schedule_route(data: SearchData, state: SearchState, route: int) -> None:
    """Compute a route's drives, arrivals, latest arrivals and break, and where it is first late."""
    van = data.vans[route]
    summary = state.routes[route]
    visits = state.visits[route]
    for position in range(1, summary.length + 2):
        visit = visits[position]
        visit.drive_min = drive_min(data.times, visits[position - 1].approach, visit.approach)
    may_take_break = van.break_min != 0 and summary.length != 0
    summary.break_after = _best_break_position(data, state, route) if may_take_break else NO_BREAK

    summary.late_position = 0
    summary.busy_min = 0.0
    now = van.departure
    for position in range(1, summary.length + 2):
        visit = visits[position]
        break_lateness = 0.0
        if summary.break_after == position - 1:
            now, break_lateness = _take_break(data, route, now)
            summary.busy_min += van.break_min
        driven_min = _hourly_factor(data, route, now) * visit.drive_min
        visit.arrival, lateness = _earliest_start(data, visit.approach, now + driven_min)
        service_min = data.sites[visit.approach].service_min * (position <= summary.length)
        summary.busy_min = summary.busy_min + driven_min + service_min
        now = visit.arrival + service_min
        if position > summary.length:
            # A route that takes no break must be back before its break is overdue.
            has_break = summary.break_after != NO_BREAK
            lateness = now - (van.end if has_break else min(van.end, van.break_until))
        if max(break_lateness, lateness) > TOLERANCE and not summary.late_position:
            summary.late_position = position

    latest = van.end + TOLERANCE
    visits[summary.length + 1].latest_arrival = latest
    for position in range(summary.length, 0, -1):
        visit = visits[position]
        departure = _service_end(data, state, route, position)
        latest -= _hourly_factor(data, route, departure) * visits[position + 1].drive_min
        break_min = van.break_min * (summary.break_after == position)
        latest -= data.sites[visit.approach].service_min + break_min
        latest = _latest_start(data, visit.approach, latest)
        visit.latest_arrival = latest


@inline
def arrival_if_inserted(
    data: SearchData,
    state: SearchState,
    route: int,
    position: int,
    approach: int,
    inbound_min: float,
    outbound_min: float,
) -> float:
    """Return when a meter inserted at `position` would be emptied, or -1 if that makes a van late.

    `inbound_min` and `outbound_min` are the drives to the meter and on from it. A break that is
    taken at this point of the route is tried after the meter, and then before it.
    """
    van = data.vans[route]
    has_break_here = state.routes[route].break_after == position - 1
    departure = _service_end(data, state, route, position - 1)
    for breaks_before in range(1 + has_break_here):
        now, _ = _take_break(data, route, departure) if breaks_before else (departure, 0.0)
        reached = now + _hourly_factor(data, route, now) * inbound_min
        arrival, lateness = _earliest_start(data, approach, reached)
        breaks_after = has_break_here - breaks_before
        now = arrival + data.sites[approach].service_min + van.break_min * breaks_after
        if not lateness:
            next_arrival = now + _hourly_factor(data, route, now) * outbound_min
            if next_arrival <= state.visits[route, position].latest_arrival:
                return arrival
    return -1.0


@inline
def _service_end(data: SearchData, state: SearchState, route: int, position: int) -> float:
    """Return the minute at which the van is ready to leave a position, before any break there."""
    visit = state.visits[route, position]
    if position:
        return visit.arrival + data.sites[visit.approach].service_min
    return data.vans[route].departure


@inline
def _hourly_factor(data: SearchData, route: int, minute: float) -> float:
    """Return the factor on the time of a drive that begins at `minute`."""
    return float(data.vans[route].hourly_factors[int(minute / 60 + 1e-9) % 24])


@inline
def _earliest_start(data: SearchData, approach: int, reached: float) -> tuple[float, float]:
    """Return when a visit starts, and by how many minutes it overruns the meter's last window.

    The van reaches the meter at the minute `reached`, and waits for the first window that fits.
    """
    site = data.sites[approach]
    lateness = 0.0
    for index in range(data.windows.shape[1]):
        window = data.windows[site.windows_row, index]
        lateness = max(reached, window.opens) + site.service_min - window.closes
        if lateness <= TOLERANCE:
            return max(reached, window.opens), 0.0
    return reached, lateness


@inline
def _latest_start(data: SearchData, approach: int, deadline: float) -> float:
    """Return the last start by `deadline` that fits one of a meter's windows, or minus infinity."""
    site = data.sites[approach]
    for index in range(data.windows.shape[1] - 1, -1, -1):
        window = data.windows[site.windows_row, index]
        start = min(deadline, window.closes + TOLERANCE - site.service_min)
        if start >= window.opens:
            return start
    return -np.inf


@inline
def _take_break(data: SearchData, route: int, now: float) -> tuple[float, float]:
    """Return when a break taken as soon as possible ends, and how many minutes late it starts."""
    van = data.vans[route]
    return max(now, van.break_from) + van.break_min, max(now - van.break_until, 0.0)


@inline
def _best_break_position(data: SearchData, state: SearchState, route: int) -> int:
    """Return the position after which a break is least late and ends the route soonest.

    Return `NO_BREAK` if the route does at least as well without one. Two schedules are followed
    along the route, each as its total lateness and its time: one that has had no break, and the
    best that has had one.
    """
    van = data.vans[route]
    length = state.routes[route].length
    visits = state.visits[route]
    unrested_lateness = 0.0
    unrested_now = van.departure
    rested_lateness = np.inf
    rested_now = van.departure
    best_position = NO_BREAK
    for position in range(length + 1):
        break_end, lateness = _take_break(data, route, unrested_now)
        penalty = _END_BREAK_PENALTY_MIN * (position == 0 or position == length)
        lateness += unrested_lateness + penalty
        if (lateness, break_end + TOLERANCE) < (rested_lateness, rested_now):
            rested_lateness = lateness
            rested_now = break_end
            best_position = position
        visit = visits[position + 1]
        service_min = data.sites[visit.approach].service_min * (position < length)
        unrested_now, lateness = _drive_and_serve(
            data, route, unrested_now, visit.approach, visit.drive_min, service_min
        )
        unrested_lateness += lateness
        rested_now, lateness = _drive_and_serve(
            data, route, rested_now, visit.approach, visit.drive_min, service_min
        )
        rested_lateness += lateness
    unrested_lateness += max(unrested_now - min(van.end, van.break_until) - TOLERANCE, 0.0)
    rested_lateness += max(rested_now - van.end, 0.0)
    return NO_BREAK if unrested_lateness <= rested_lateness else best_position


@inline
def _drive_and_serve(
    data: SearchData, route: int, now: float, approach: int, inbound_min: float, service_min: float
) -> tuple[float, float]:
    """Return when a van that sets off `now` has served a visit, and how many minutes late it is."""
    reached = now + _hourly_factor(data, route, now) * inbound_min
    arrival, lateness = _earliest_start(data, approach, reached)
    return arrival + service_min, lateness
