"""The ways of opening up a plan. They may leave routes that break rules, for `repair` to mend."""

import numpy as np

from kerbwork._planners.collect.problem import DEPOT
from kerbwork._planners.collect.search.data import SearchData, is_depot, meter_at
from kerbwork._planners.collect.search.distances import drive
from kerbwork._planners.collect.search.records import State
from kerbwork._planners.collect.search.recreate import ANY_ROUTE
from kerbwork._planners.collect.search.state import (
    emptied_at,
    has_key_for,
    insert,
    is_barred,
    offer,
    remove,
    touch,
    visits_to,
)
from kerbwork._search.kernels import inline, subroutine
from kerbwork._search.kernels.rng import Rng, random_string, randrange, uniform

_LONGEST_STRING = 10
_MOST_STRINGS = 3
_OFFERED_NEARBY, _OFFERED_ANYWHERE = 12, 4
_LONGEST_DETOUR = 12
_KEY_CHANCE, _UNLOADING_CHANCE, _REVERSAL_CHANCE, _DETOUR_CHANCE = 0.04, 0.08, 0.25, 0.3


@inline
def ruin(data: SearchData, state: State, rng: Rng) -> int:
    """Returns the route that gets first pick of the candidates, or `ANY_ROUTE`."""
    route, first_pick = randrange(rng, len(state.routes)), ANY_ROUTE
    length, seed = state.routes[route].length, _any_meter(data, rng)
    touch(state, route)
    draw = uniform(rng)
    if draw < _KEY_CHANCE and len(data.copies):
        _hand_over_key(data, state, seed, route, rng)
        first_pick = route
    elif length == 0 or uniform(rng) < _DETOUR_CHANCE:
        _detour(data, state, seed, route, rng)
    else:
        position = 1 + randrange(rng, length)
        seed = state.calls[route, position].place
        if draw > 1 - _UNLOADING_CHANCE and data.rules.unloads:
            _move_unloading(data, state, route, position, rng)
        elif uniform(rng) < _REVERSAL_CHANCE:
            _reverse(data, state, route, position, rng)
        else:
            _remove_string(data, state, route, position, rng)
        rules = data.rules
        route_matters = rules.even_out_weight > 0 or rules.min_forced > 0 or rules.successive_shifts
        if route_matters and randrange(rng, 3) == 0:
            first_pick = randrange(rng, len(state.routes))
    _remove_nearby(data, state, seed, rng)
    return first_pick


@inline
def _any_meter(data: SearchData, rng: Rng) -> int:
    return data.useful[randrange(rng, len(data.useful))]


@inline
def _position_of(data: SearchData, state: State, route: int, place: int) -> int:
    position = 1
    while meter_at(data, state.calls[route, position].place) != meter_at(data, place):
        position += 1
    return position


@subroutine
def _remove_string(data: SearchData, state: State, route: int, position: int, rng: Rng) -> None:
    """Remove some successive meters about `position`. Unloadings among them stay."""
    first, count = random_string(rng, position, state.routes[route].length, _LONGEST_STRING)
    for at in range(first + count - 1, first - 1, -1):
        if not is_depot(data, state.calls[route, at].place):
            remove(data, state, route, at)


@inline
def _remove_nearby(data: SearchData, state: State, seed: int, rng: Rng) -> None:
    """Remove strings near the seed, and offer unvisited meters, near it and anywhere."""
    strings, offers = randrange(rng, _MOST_STRINGS), _OFFERED_NEARBY
    for place in data.near[seed]:
        visits = visits_to(data, state, place)
        if (
            visits
            and strings
            and state.places[place].spared != state.totals[0].move
            and randrange(rng, 2)
        ):
            route = randrange(rng, len(state.routes))
            while emptied_at(data, state, place, route) < 0:
                route = (route + 1) % len(state.routes)
            _remove_string(data, state, route, _position_of(data, state, route, place), rng)
            strings -= 1
        elif not visits or (data.rules.successive_shifts and randrange(rng, 2)):
            offer(data, state, place)
            offers -= 1
            if offers == 0:
                break
    for _ in range(_OFFERED_ANYWHERE):
        offer(data, state, _any_meter(data, rng))


@inline
def _detour(data: SearchData, state: State, seed: int, route: int, rng: Rng) -> None:
    """Put the seed and some meters near it in the route, whoever has them and whatever the time."""
    calls = state.calls[route]
    for place in data.near[seed, : 1 + randrange(rng, _LONGEST_DETOUR)]:
        is_new = emptied_at(data, state, place, route) < 0 and not is_barred(data, place, route)
        if is_new and has_key_for(data, state, place, route):
            for rival in range(len(state.routes)):
                if emptied_at(data, state, place, rival) >= 0 and (
                    data.overlap[route, rival] or randrange(rng, 2)
                ):
                    remove(data, state, rival, _position_of(data, state, rival, place))
            best, least = 1, np.inf
            for position in range(1, state.routes[route].length + 2):
                before, after = calls[position - 1].place, calls[position].place
                added = (
                    drive(data.times, before, place)
                    + drive(data.times, place, after)
                    - drive(data.times, before, after)
                )
                if added < least:
                    best, least = position, added
            insert(data, state, route, best, place)
            state.places[place].spared = state.totals[0].move


@inline
def _reverse(data: SearchData, state: State, route: int, position: int, rng: Rng) -> None:
    """Make the call at `position` lead to a meter near it, by turning part of the route round."""
    calls = state.calls[route]
    other = data.near[calls[position].place, randrange(rng, min(10, data.near.shape[1]))]
    if emptied_at(data, state, other, route) >= 0:
        far = _position_of(data, state, route, other)
    elif visits_to(data, state, other) and not (data.rules.successive_shifts or len(data.copies)):
        _exchange_tails(data, state, route, position, other)
        return
    else:
        far = randrange(rng, 2) * (state.routes[route].length + 1)
    shift = randrange(rng, 2)
    first = max(min(position, far) + shift, 1)
    last = min(max(position, far) + shift - 1, state.routes[route].length)
    while first < last:
        calls[first].place, calls[last].place = calls[last].place, calls[first].place
        first, last = first + 1, last - 1


@subroutine
def _exchange_tails(data: SearchData, state: State, route: int, position: int, meter: int) -> None:
    """Exchange tails with the route that empties `meter`, which then follows `position`."""
    rival = 0
    while emptied_at(data, state, meter, rival) < 0:
        rival += 1
    cuts = (route, position + 1), (rival, _position_of(data, state, rival, meter))
    for number, first in cuts:
        touch(state, number)
        for at in range(state.routes[number].length, first - 1, -1):
            remove(data, state, number, at)
    for (source, first), target in ((cuts[0], rival), (cuts[1], route)):
        for at in range(first, state.before.length[source] + 1):
            insert(
                data,
                state,
                target,
                state.routes[target].length + 1,
                state.before.places[source, at],
            )
    state.totals[0].candidates = 0


@inline
def _move_unloading(data: SearchData, state: State, route: int, position: int, rng: Rng) -> None:
    """Add an unloading at `position`, drop the nearest one, or both."""
    calls, kind, nearest = state.calls[route], randrange(rng, 4), 0
    for at in range(1, state.routes[route].length + 1):
        if is_depot(data, calls[at].place) and (
            nearest == 0 or abs(at - position) < abs(nearest - position)
        ):
            nearest = at
    if nearest and kind:
        remove(data, state, route, nearest)
        if kind == 1:
            return
        position = min(max(nearest + randrange(rng, 11) - 5, 1), state.routes[route].length)
    insert(data, state, route, position, DEPOT)


@inline
def _hand_over_key(data: SearchData, state: State, seed: int, route: int, rng: Rng) -> None:
    """Free a copy of the seed's key for the route, which may give up one of its own in return."""
    key, holder = data.sites[seed].key, randrange(rng, len(state.routes))
    if key < 0 or has_key_for(data, state, seed, route):
        return
    for _ in range(len(state.routes)):
        holder = (holder + 1) % len(state.routes)
        if state.opened[holder, key] and data.overlap[route, holder]:
            _release_key(data, state, holder, key, rng)
            break
    if state.routes[route].length:
        position = 1 + randrange(rng, state.routes[route].length)
        own = data.sites[state.calls[route, position].place].key
        if own >= 0:
            _release_key(data, state, route, own, rng)
        else:
            _remove_string(data, state, route, position, rng)


@subroutine
def _release_key(data: SearchData, state: State, route: int, key: int, rng: Rng) -> None:
    for position in range(state.routes[route].length, 0, -1):
        if data.sites[state.calls[route, position].place].key == key:
            remove(data, state, route, position)
            offer(data, state, _any_meter(data, rng))
            offer(data, state, _any_meter(data, rng))
