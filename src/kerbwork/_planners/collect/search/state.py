"""The routes that a search works on, and the few ways in which they change."""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Ints, Records
from kerbwork._planners.collect.problem import DEPOT
from kerbwork._planners.collect.search.data import SearchData, gathered, meter_at
from kerbwork._planners.collect.search.distances import drive
from kerbwork._search.kernels import inline, step

ROUNDING = 1e-9

# `leg` is the drive to the call. A meter put in before it would belong to the trip `trip`.
CALL = np.dtype([("place", "i4"), ("trip", "i4"), ("leg", "f8"), ("arrives", "f8"), ("cash", "f8")])
# `room` is the delay that later trips can bear before their growing cash passes the limit.
TRIP = np.dtype([(name, "f8") for name in ("size", "cash", "rate", "room")])
ROUTE = np.dtype(
    [
        ("length", "i8"),
        ("forced", "i8"),
        ("busy", "f8"),
        ("cash", "f8"),
        ("valid", "?"),
        ("touched", "?"),
    ],
    align=True,
)
# `worth` is a meter's appeal in this move, and `merit` that for the time its best insertion adds.
CANDIDATE = np.dtype([("worth", "f8"), ("merit", "f8"), ("added", "f8"), ("place", "i8")])
# `slot` is a place's position among the candidates, if that candidate is indeed this place.
# `visits` counts at a meter's first place.
PLACE = np.dtype([("visits", "i4"), ("slot", "i4"), ("spared", "i8")])
TOTALS = np.dtype([("forced", "i8"), ("candidates", "i8"), ("move", "i8")])


class Routes(NamedTuple):
    """The places of each route's calls, between the depot at each end."""

    places: Ints
    length: Ints


class State(NamedTuple):
    calls: Records
    """[route, position]: the depot, `length` calls, and the depot again."""
    trips: Records
    routes: Records
    places: Records
    when: Records
    """[meter's first place, route]: the arrival, or -1."""
    opened: Ints
    """[route, key]: how many of its meters need that key."""
    keys_out: Ints
    """[key, group]"""
    candidates: Records
    totals: Records
    """One element."""
    before: Routes
    """The touched routes as they were."""


def new_routes(data: SearchData) -> Routes:
    routes = len(data.vans)
    return Routes(np.zeros((routes, 2 * len(data.sites) + 4), np.int32), np.zeros(routes, np.int32))


def empty_state(data: SearchData) -> State:
    before, places, keys = new_routes(data), len(data.sites), len(data.copies)
    return State(
        calls=np.zeros(before.places.shape, CALL),
        trips=np.zeros(before.places.shape, TRIP),
        routes=np.zeros(len(data.vans), ROUTE),
        places=np.zeros(places, PLACE),
        when=np.full((places, len(data.vans)), -1.0),
        opened=np.zeros((len(data.vans), keys), np.int32),
        keys_out=np.zeros((keys, data.concurrent_groups.shape[1]), np.int32),
        candidates=np.zeros(places, CANDIDATE),
        totals=np.zeros(1, TOTALS),
        before=before,
    )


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
def is_free(data: SearchData, state: State, place: int, route: int) -> bool:
    """Whether a call would add anything: neither this route nor one as late empties the meter."""
    if visits_to(data, state, place):
        for other in range(len(state.routes)):
            as_late = other > route or data.overlap[route, other]
            if as_late and emptied_at(data, state, place, other) >= 0:
                return False
    return True


@inline
def offer(data: SearchData, state: State, place: int) -> None:
    """Make each place of the meter a candidate for insertion in this move."""
    while place != DEPOT:
        count, slot = state.totals[0].candidates, state.places[place].slot
        if slot < count and state.candidates[slot].place == place:
            return
        state.candidates[count].place, state.places[place].slot = place, count
        state.totals[0].candidates += 1
        place = data.sites[place].next_place


@inline
def _book(data: SearchData, state: State, place: int, route: int, change: int) -> None:
    """Count a call at the place in, or with a `change` of -1 out."""
    if place == DEPOT:
        return
    site = data.sites[place]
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


@step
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


@step
def insert(data: SearchData, state: State, route: int, position: int, place: int) -> None:
    """Add a call before `position`. The caller then retimes the route, as after `remove`."""
    touch(state, route)
    calls = state.calls[route]
    state.routes[route].length += 1
    for at in range(state.routes[route].length + 1, position, -1):
        calls[at].place = calls[at - 1].place
    calls[position].place = place
    _book(data, state, place, route, 1)


@step
def remove(data: SearchData, state: State, route: int, position: int) -> None:
    """Remove a call, and offer its meter again."""
    touch(state, route)
    calls = state.calls[route]
    _book(data, state, calls[position].place, route, -1)
    offer(data, state, calls[position].place)
    for at in range(position, state.routes[route].length + 1):
        calls[at].place = calls[at + 1].place
    state.routes[route].length -= 1


@step
def retime(data: SearchData, state: State, number: int) -> None:
    """Work out a route's times, cash and loads afresh, and whether it keeps the rules."""
    van, route, calls, trips = (
        data.vans[number],
        state.routes[number],
        state.calls[number],
        state.trips[number],
    )
    now, last_trip, valid = van.start, 0, True
    route.cash, route.forced, calls[0].arrives = 0.0, 0, now
    trips[0].size = trips[0].cash = trips[0].rate = 0.0
    for position in range(1, route.length + 2):
        call = calls[position]
        call.leg = van.pace * drive(data.times, calls[position - 1].place, call.place)
        call.arrives, call.trip, call.cash = now + call.leg, last_trip, 0.0
        site = data.sites[call.place]
        now = call.arrives + site.service
        if call.place != DEPOT:
            state.when[site.meter, number] = call.arrives
            call.cash = cash_at(data, state, call.place, number, call.arrives)
            trips[last_trip].size += site.size
            trips[last_trip].cash += call.cash
            trips[last_trip].rate += site.rate
            route.cash += call.cash
            route.forced += site.forced
            valid &= call.cash >= data.rules.min_cash or site.forced != 0
        elif position <= route.length:
            last_trip += 1
            trips[last_trip].size = trips[last_trip].cash = trips[last_trip].rate = 0.0
    route.busy = calls[route.length + 1].arrives - van.start
    room = np.inf
    for at in range(last_trip, -1, -1):
        trip = trips[at]
        trip.room = room
        room = min(room, (van.max_cash + ROUNDING - trip.cash) / (trip.rate + 1e-30))
        valid &= trip.size <= van.capacity + ROUNDING and trip.cash <= van.max_cash + ROUNDING
    in_time = route.length == 0 or van.start + route.busy <= van.end + ROUNDING
    route.valid = valid and in_time and route.forced <= data.rules.max_forced
