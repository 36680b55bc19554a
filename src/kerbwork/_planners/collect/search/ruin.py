"""The ways of opening up a plan. They may leave routes that break rules, for `repair` to mend."""

import numpy as np

from kerbwork._planners.collect.problem import DEPOT
from kerbwork._planners.collect.search.drives import drive
from kerbwork._planners.collect.search.recreate import ANY_ROUTE
from kerbwork._planners.collect.search.state import State, has_key_for, offer, put, take, touch
from kerbwork._planners.collect.search.yard import Yard
from kerbwork._search.dice import Dice, below, uniform
from kerbwork._search.kernels import inline, step

_LONGEST_STRING = 12
_MOST_STRINGS = 3
_OFFERED_NEARBY, _OFFERED_ANYWHERE = 14, 10
_LONGEST_DETOUR = 6
_KEY_CHANCE, _UNLOADING_CHANCE, _REVERSAL_CHANCE, _DETOUR_CHANCE = 0.04, 0.08, 0.25, 0.3


@inline
def ruin(yard: Yard, state: State, dice: Dice) -> int:
    """Returns the route that gets first pick of the candidates, or `ANY_ROUTE`."""
    route, first_pick = below(dice, len(state.routes)), ANY_ROUTE
    length, seed = state.routes[route].length, _any_meter(yard, dice)
    touch(state, route)
    draw = uniform(dice)
    if draw < _KEY_CHANCE and len(yard.copies):
        _hand_over_key(yard, state, seed, route, dice)
        first_pick = route
    elif length == 0 or uniform(dice) < _DETOUR_CHANCE:
        _detour(yard, state, seed, route, dice)
    else:
        position = 1 + below(dice, length)
        seed = state.calls[route, position].place
        if draw > 1 - _UNLOADING_CHANCE and yard.rules.unloads:
            _move_unloading(yard, state, route, position, dice)
        elif uniform(dice) < _REVERSAL_CHANCE:
            _reverse(yard, state, route, position, dice)
        else:
            _cut_string(yard, state, route, position, dice)
        rules = yard.rules
        route_matters = rules.even_out_weight > 0 or rules.min_forced > 0 or rules.relays
        if route_matters and below(dice, 3) == 0:
            first_pick = below(dice, len(state.routes))
    _open_around(yard, state, seed, dice)
    return first_pick


@inline
def _any_meter(yard: Yard, dice: Dice) -> int:
    return yard.useful[below(dice, len(yard.useful))]


@inline
def _position_of(state: State, route: int, place: int) -> int:
    position = 1
    while state.calls[route, position].place != place:
        position += 1
    return position


@step
def _cut_string(yard: Yard, state: State, route: int, position: int, dice: Dice) -> None:
    """Take out some successive meters about `position`. Unloadings among them stay."""
    length = state.routes[route].length
    count = 1 + below(dice, min(length, _LONGEST_STRING))
    first = min(max(1, position - below(dice, count)), length + 1 - count)
    for at in range(first + count - 1, first - 1, -1):
        if state.calls[route, at].place != DEPOT:
            take(yard, state, route, at)


@inline
def _open_around(yard: Yard, state: State, seed: int, dice: Dice) -> None:
    """Cut strings near the seed, and offer the meters that nobody empties, near it and anywhere."""
    strings, offers = below(dice, _MOST_STRINGS), _OFFERED_NEARBY
    for place in yard.near[seed]:
        visits = state.places[place].visits
        if (
            visits
            and strings
            and state.places[place].spared != state.totals[0].move
            and below(dice, 2)
        ):
            route = below(dice, len(state.routes))
            while state.when[place, route] < 0:
                route = (route + 1) % len(state.routes)
            _cut_string(yard, state, route, _position_of(state, route, place), dice)
            strings -= 1
        elif not visits or (yard.rules.relays and below(dice, 2)):
            offer(state, place)
            offers -= 1
            if offers == 0:
                break
    for _ in range(_OFFERED_ANYWHERE):
        offer(state, _any_meter(yard, dice))


@inline
def _detour(yard: Yard, state: State, seed: int, route: int, dice: Dice) -> None:
    """Put the seed and some meters near it in the route, whoever has them and whatever the time."""
    calls = state.calls[route]
    for place in yard.near[seed, : 1 + below(dice, _LONGEST_DETOUR)]:
        if state.when[place, route] < 0 and has_key_for(yard, state, place, route):
            for rival in range(len(state.routes)):
                if state.when[place, rival] >= 0 and (yard.overlap[route, rival] or below(dice, 2)):
                    take(yard, state, rival, _position_of(state, rival, place))
            best, least = 1, np.inf
            for position in range(1, state.routes[route].length + 2):
                before, after = calls[position - 1].place, calls[position].place
                added = (
                    drive(yard.times, before, place)
                    + drive(yard.times, place, after)
                    - drive(yard.times, before, after)
                )
                if added < least:
                    best, least = position, added
            put(yard, state, route, best, place)
            state.places[place].spared = state.totals[0].move


@inline
def _reverse(yard: Yard, state: State, route: int, position: int, dice: Dice) -> None:
    """Make the call at `position` lead to a meter near it, by turning part of the route round."""
    calls = state.calls[route]
    other = yard.near[calls[position].place, below(dice, min(10, yard.near.shape[1]))]
    if state.when[other, route] >= 0:
        far = _position_of(state, route, other)
    elif state.places[other].visits and not (yard.rules.relays or len(yard.copies)):
        _cross(yard, state, route, position, other)
        return
    else:
        far = below(dice, 2) * (state.routes[route].length + 1)
    shift = below(dice, 2)
    first = max(min(position, far) + shift, 1)
    last = min(max(position, far) + shift - 1, state.routes[route].length)
    while first < last:
        calls[first].place, calls[last].place = calls[last].place, calls[first].place
        first, last = first + 1, last - 1


@step
def _cross(yard: Yard, state: State, route: int, position: int, meter: int) -> None:
    """Exchange tails with the route that empties `meter`, which then follows `position`."""
    rival = 0
    while state.when[meter, rival] < 0:
        rival += 1
    cuts = (route, position + 1), (rival, _position_of(state, rival, meter))
    for number, first in cuts:
        touch(state, number)
        for at in range(state.routes[number].length, first - 1, -1):
            take(yard, state, number, at)
    for (source, first), target in ((cuts[0], rival), (cuts[1], route)):
        for at in range(first, state.before.length[source] + 1):
            put(
                yard,
                state,
                target,
                state.routes[target].length + 1,
                state.before.places[source, at],
            )
    state.totals[0].candidates = 0


@inline
def _move_unloading(yard: Yard, state: State, route: int, position: int, dice: Dice) -> None:
    """Add an unloading at `position`, drop the nearest one, or both."""
    calls, kind, nearest = state.calls[route], below(dice, 4), 0
    for at in range(1, state.routes[route].length + 1):
        if calls[at].place == DEPOT and (
            nearest == 0 or abs(at - position) < abs(nearest - position)
        ):
            nearest = at
    if nearest and kind:
        take(yard, state, route, nearest)
        if kind == 1:
            return
        position = min(max(nearest + below(dice, 11) - 5, 1), state.routes[route].length)
    put(yard, state, route, position, DEPOT)


@inline
def _hand_over_key(yard: Yard, state: State, seed: int, route: int, dice: Dice) -> None:
    """Free a copy of the seed's key for the route, which may give up one of its own in return."""
    key, holder = yard.sites[seed].key, below(dice, len(state.routes))
    if key < 0 or has_key_for(yard, state, seed, route):
        return
    for _ in range(len(state.routes)):
        holder = (holder + 1) % len(state.routes)
        if state.opened[holder, key] and yard.overlap[route, holder]:
            _give_up(yard, state, holder, key, dice)
            break
    if state.routes[route].length:
        position = 1 + below(dice, state.routes[route].length)
        own = yard.sites[state.calls[route, position].place].key
        if own >= 0:
            _give_up(yard, state, route, own, dice)
        else:
            _cut_string(yard, state, route, position, dice)


@step
def _give_up(yard: Yard, state: State, route: int, key: int, dice: Dice) -> None:
    for position in range(state.routes[route].length, 0, -1):
        if yard.sites[state.calls[route, position].place].key == key:
            take(yard, state, route, position)
            offer(state, _any_meter(yard, dice))
            offer(state, _any_meter(yard, dice))
