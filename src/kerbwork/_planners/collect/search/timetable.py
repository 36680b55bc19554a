"""Times of day along a route, where there are visiting hours, breaks or slow hours."""

import numpy as np

from kerbwork._planners.collect.search.data import SearchData
from kerbwork._planners.collect.search.distances import drive
from kerbwork._planners.collect.search.records import NO_BREAK, ROUNDING, State
from kerbwork._search.kernels import inline, subroutine

_LAST_RESORT = 1e-12  # as lateness, for a break before the first stop or after the last


@subroutine
def keep_time(data: SearchData, state: State, number: int) -> None:
    """Work out a route's legs and arrivals, its break, and where it first comes too late."""
    van, route, calls = data.vans[number], state.routes[number], state.calls[number]
    for position in range(1, route.length + 2):
        calls[position].leg = drive(data.times, calls[position - 1].place, calls[position].place)
    route.rest = _best_rest(data, state, number) if van.break_min and route.length else NO_BREAK
    route.late_at, route.busy, now = 0, 0.0, van.start
    for position in range(1, route.length + 2):
        call, late = calls[position], 0.0
        if route.rest == position - 1:
            now, late = _after_break(data, number, now)
            route.busy += van.break_min
        driven = _pace(data, number, now) * call.leg
        call.arrives, later = _first_start(data, call.place, now + driven)
        stay = data.sites[call.place].service * (position <= route.length)
        route.busy, now = route.busy + driven + stay, call.arrives + stay
        if position > route.length:
            later = now - (van.end if route.rest != NO_BREAK else min(van.end, van.break_until))
        if max(late, later) > ROUNDING and not route.late_at:
            route.late_at = position

    latest = calls[route.length + 1].latest = van.end + ROUNDING
    for position in range(route.length, 0, -1):
        call, leaves = calls[position], _leaves(data, state, number, position)
        latest -= _pace(data, number, leaves) * calls[position + 1].leg
        latest -= data.sites[call.place].service + van.break_min * (route.rest == position)
        latest = call.latest = _last_start(data, call.place, latest)


@inline
def arrival_between(
    data: SearchData, state: State, number: int, position: int, place: int, there: float, on: float
) -> float:
    """At a meter put in before `position`, with these drives to it and on; -1 if that is late."""
    van, has_break = data.vans[number], state.routes[number].rest == position - 1
    leaves = _leaves(data, state, number, position - 1)
    for rests_first in range(1 + has_break):
        now, late = _after_break(data, number, leaves) if rests_first else (leaves, 0.0)
        arrives, late = _first_start(data, place, now + _pace(data, number, now) * there)
        now = arrives + data.sites[place].service + van.break_min * (has_break - rests_first)
        if not late and now + _pace(data, number, now) * on <= state.calls[number, position].latest:
            return arrives
    return -1.0


@inline
def _leaves(data: SearchData, state: State, number: int, position: int) -> float:
    """Before any break there."""
    call = state.calls[number, position]
    return call.arrives + data.sites[call.place].service if position else data.vans[number].start


@inline
def _pace(data: SearchData, number: int, minute: float) -> float:
    return float(data.vans[number].paces[int(minute / 60 + 1e-9) % 24])


@inline
def _first_start(data: SearchData, place: int, arrival: float) -> tuple[float, float]:
    """When the emptying begins, and by how much the van is too late for that."""
    site, late = data.sites[place], 0.0
    for number in range(data.windows.shape[1]):
        window = data.windows[site.visit_hours, number]
        late = max(arrival, window.opens) + site.service - window.closes
        if late <= ROUNDING:
            return max(arrival, window.opens), 0.0
    return arrival, late


@inline
def _last_start(data: SearchData, place: int, limit: float) -> float:
    site = data.sites[place]
    for number in range(data.windows.shape[1] - 1, -1, -1):
        window = data.windows[site.visit_hours, number]
        last = min(limit, window.closes + ROUNDING - site.service)
        if last >= window.opens:
            return last
    return -np.inf


@inline
def _after_break(data: SearchData, number: int, now: float) -> tuple[float, float]:
    """When it ends, and by how much it starts too late."""
    van = data.vans[number]
    return max(now, van.break_from) + van.break_min, max(now - van.break_until, 0.0)


@inline
def _best_rest(data: SearchData, state: State, number: int) -> int:
    """The position for the break that is least late, and then soonest home; or `NO_BREAK`."""
    van, length, calls = data.vans[number], state.routes[number].length, state.calls[number]
    unrested, rested, best = (0.0, van.start), (np.inf, van.start), NO_BREAK  # lateness and time
    for position in range(length + 1):
        ends, late = _after_break(data, number, unrested[1])
        late += unrested[0] + _LAST_RESORT * (position == 0 or position == length)
        if (late, ends + ROUNDING) < rested:
            rested, best = (late, ends), position
        call = calls[position + 1]
        stay = data.sites[call.place].service * (position < length)
        unrested = _onward(data, number, unrested, call.place, call.leg, stay)
        rested = _onward(data, number, rested, call.place, call.leg, stay)
    late_without = unrested[0] + max(unrested[1] - min(van.end, van.break_until) - ROUNDING, 0.0)
    return NO_BREAK if late_without <= rested[0] + max(rested[1] - van.end, 0.0) else best


@inline
def _onward(
    data: SearchData, number: int, so_far: tuple[float, float], place: int, leg: float, stay: float
) -> tuple[float, float]:
    late, now = so_far
    arrives, later = _first_start(data, place, now + _pace(data, number, now) * leg)
    return late + later, arrives + stay
