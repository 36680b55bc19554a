"""The routes that a search works on, and the few ways in which they change."""

import numpy as np

from kerbwork._planners.collect.problem import DEPOT
from kerbwork._planners.collect.search.data import SearchData, gathered, is_depot, meter_at
from kerbwork._planners.collect.search.distances import drive
from kerbwork._planners.collect.search.records import NO_BREAK, ROUNDING, Routes, State
from kerbwork._planners.collect.search.timetable import keep_time
from kerbwork._search.kernels import inline, subroutine


@inline
def visits_to(data: SearchData, state: State, place: int) -> int:
    """By all routes, at any place of its meter."""
    return int(state.places[meter_at(data, place)].visits)


@inline
def emptied_at(data: SearchData, state: State, place: int, route: int) -> float:
    """When the route comes to any place of its meter, or -1."""
    return float(state.when[meter_at(data, place), route])


@inline
def cash_at(data: SearchData, state: State, place: int, route: int, minute: float) -> float:
    """What the meter holds, after whichever earlier route or record last emptied it."""
    cash, gone = gathered(data, place, minute), 0.0
    if data.rules.after_records:
        gone = data.gone[place, route]
    if data.rules.successive_shifts:
        for earlier in range(route - 1, -1, -1):
            emptied = emptied_at(data, state, place, earlier)
            if emptied >= 0:
                return cash - max(gone, gathered(data, place, emptied))
    return cash - gone


@inline
def has_key_for(data: SearchData, state: State, place: int, route: int) -> bool:
    key = data.sites[place].key
    if key >= 0 and not state.opened[route, key]:
        for group in range(data.concurrent_groups.shape[1]):
            if (
                data.concurrent_groups[route, group]
                and state.keys_out[key, group] >= data.copies[key]
            ):
                return False
    return True


@inline
def is_barred(data: SearchData, place: int, route: int) -> bool:
    return bool(data.rules.after_records) and data.gone[place, route] == np.inf


@inline
def is_free(data: SearchData, state: State, place: int, route: int) -> bool:
    """Whether a call would add anything: neither this route nor one as late empties the meter."""
    if is_barred(data, place, route):
        return False
    if visits_to(data, state, place):
        for other in range(len(state.routes)):
            as_late = other > route or data.overlap[route, other]
            if as_late and emptied_at(data, state, place, other) >= 0:
                return False
    return True


@inline
def offer(data: SearchData, state: State, place: int) -> None:
    """Make each place of the meter a candidate for insertion in this move."""
    while not is_depot(data, place):
        count, slot = state.totals[0].candidates, state.places[place].slot
        if slot < count and state.candidates[slot].place == place:
            return
        state.candidates[count].place, state.places[place].slot = place, count
        state.totals[0].candidates += 1
        place = data.sites[place].next_place


@inline
def _book(data: SearchData, state: State, place: int, route: int, change: int) -> None:
    """Count a call at the place in, or with a `change` of -1 out."""
    site = data.sites[place]
    if site.meter == DEPOT:
        return
    counted = state.places[site.meter]
    state.when[site.meter, route] = min(change, 0)
    state.totals[0].forced += site.forced * ((counted.visits + change > 0) - (counted.visits > 0))
    counted.visits += change
    if site.key >= 0:
        state.opened[route, site.key] += change
        if state.opened[route, site.key] == (change > 0):
            for group in range(data.concurrent_groups.shape[1]):
                state.keys_out[site.key, group] += change * data.concurrent_groups[route, group]


@inline
def copy_route(state: State, route: int, copy: Routes) -> None:
    copy.length[route] = state.routes[route].length
    for position in range(state.routes[route].length + 2):
        copy.places[route, position] = state.calls[route, position].place


@inline
def touch(state: State, route: int) -> None:
    """Remember a route before its first change."""
    if not state.routes[route].touched:
        state.routes[route].touched = True
        copy_route(state, route, state.before)


@subroutine
def undo(data: SearchData, state: State) -> None:
    for route in range(len(state.routes)):
        if state.routes[route].touched:
            for position in range(1, state.routes[route].length + 1):
                _book(data, state, state.calls[route, position].place, route, -1)
            state.routes[route].length = state.before.length[route]
            for position in range(1, state.routes[route].length + 2):
                state.calls[route, position].place = state.before.places[route, position]
                _book(data, state, state.calls[route, position].place, route, 1)
            retime(data, state, route)


@subroutine
def insert(data: SearchData, state: State, route: int, position: int, place: int) -> None:
    """Add a call before `position`. The caller then retimes the route, as after `remove`."""
    touch(state, route)
    calls = state.calls[route]
    state.routes[route].length += 1
    for at in range(state.routes[route].length + 1, position, -1):
        calls[at] = calls[at - 1]
    calls[position].place = data.vans[route].home if is_depot(data, place) else place
    _book(data, state, place, route, 1)


@inline
def count_in(data: SearchData, state: State, number: int, position: int) -> None:
    """A quick stand-in for `retime`, after a meter is inserted. Later calls keep their times."""
    route, calls = state.routes[number], state.calls[number]
    before, call, after = calls[position - 1], calls[position], calls[position + 1]
    site, trip, direct = data.sites[call.place], state.trips[number, after.trip], after.leg
    call.leg = drive(data.times, before.place, call.place)
    after.leg = drive(data.times, call.place, after.place)
    call.arrives = after.arrives - direct + call.leg
    call.cash = cash_at(data, state, call.place, number, call.arrives)
    added = call.leg + site.service + after.leg - direct
    route.busy += added
    route.forced += site.forced
    trip.size += site.size
    trip.cash += call.cash + trip.rate * max(added, 0.0)
    trip.rate += site.rate
    trip.room -= added


@subroutine
def remove(data: SearchData, state: State, route: int, position: int) -> None:
    """Remove a call, and offer its meter again."""
    touch(state, route)
    calls = state.calls[route]
    _book(data, state, calls[position].place, route, -1)
    offer(data, state, calls[position].place)
    for at in range(position, state.routes[route].length + 1):
        calls[at].place = calls[at + 1].place
    state.routes[route].length -= 1


@subroutine
def retime(data: SearchData, state: State, number: int) -> None:
    """Work out a route's times, cash and loads afresh, and whether it keeps the rules."""
    van, route, calls, trips = (
        data.vans[number],
        state.routes[number],
        state.calls[number],
        state.trips[number],
    )
    now, last_trip, valid = van.start, 0, True
    route.cash, route.forced, calls[0].arrives = 0.0, van.forced, now
    trips[0].size, trips[0].cash, trips[0].rate = van.size, van.cash, 0.0
    if data.rules.timed:
        keep_time(data, state, number)
    for position in range(1, route.length + 2):
        call = calls[position]
        if not data.rules.timed:
            call.leg = drive(data.times, calls[position - 1].place, call.place)
            call.arrives = now + call.leg
        call.trip, call.cash = last_trip, 0.0
        site = data.sites[call.place]
        now = call.arrives + site.service
        if site.meter != DEPOT:
            state.when[site.meter, number] = call.arrives
            call.cash = cash_at(data, state, call.place, number, call.arrives)
            trips[last_trip].size += site.size
            trips[last_trip].cash += call.cash
            trips[last_trip].rate += site.rate
            route.cash += call.cash
            route.forced += site.forced
            valid &= call.cash >= data.rules.min_cash or (site.forced != 0 and call.cash > -np.inf)
        elif position <= route.length:
            last_trip += 1
            trips[last_trip].size = trips[last_trip].cash = trips[last_trip].rate = 0.0
    if not data.rules.timed:
        route.busy, route.rest = calls[route.length + 1].arrives - van.start, NO_BREAK
        route.late_at = (route.length + 1) * (van.start + route.busy > van.end + ROUNDING)
    room = np.inf
    for at in range(last_trip, -1, -1):
        trip = trips[at]
        trip.room = room
        room = min(room, (van.max_cash + ROUNDING - trip.cash) / (trip.rate + 1e-30))
        valid &= trip.size <= van.capacity + ROUNDING and trip.cash <= van.max_cash + ROUNDING
    in_time = route.length == 0 or route.late_at == 0
    route.valid = valid and in_time and route.forced <= data.rules.max_forced
