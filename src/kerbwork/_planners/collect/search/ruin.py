"""Ruin part of a plan, and choose the candidates for rebuilding it.

The operators may leave routes that break rules, which `repair` then mends. A *string* is a run of
successive visits, and the *seed* is the approach around which the plan is ruined.
"""

import numpy as np

from kerbwork._planners.collect.problem import DEPOT
from kerbwork._planners.collect.search.data import NO_KEY, SearchData, is_depot, place_of
from kerbwork._planners.collect.search.distances import drive_min
from kerbwork._planners.collect.search.records import SearchState
from kerbwork._planners.collect.search.recreate import ANY_ROUTE
from kerbwork._planners.collect.search.state import (
    add_candidate,
    can_have_key,
    insert,
    is_barred,
    is_visited_by,
    remove,
    touch,
    visit_count,
)
from kerbwork._search.kernels import inline, subroutine
from kerbwork._search.kernels.rng import Rng, random_string, randrange, uniform

# Each is the chance of one operator, if none that `ruin` considers before it has been chosen.
_KEY_CHANCE = 0.04
_DETOUR_CHANCE = 0.3
_UNLOADING_CHANCE = 0.08
_REVERSAL_CHANCE = 0.25

_FAVOURED_ROUTE_ODDS = 3
"""Where it matters which route empties a meter, one iteration in so many favours one route."""
_MAX_STRING_LENGTH = 10
_MAX_STRINGS = 3
"""The most strings that one iteration removes around its seed, the first included."""
_NEARBY_CANDIDATES = 12
"""The number of the seed's neighbours that become candidates, beside the meters removed."""
_RANDOM_CANDIDATES = 4
"""The number of meters from anywhere in the city that become candidates."""
_MAX_DETOUR_METERS = 12
_REVERSAL_NEIGHBOURS = 10
"""The number of a visit's nearest neighbours among which a reversal picks its other end."""
_MAX_UNLOADING_SHIFT = 5
"""The most positions by which an unloading is moved."""

# `_change_unloading` draws one of four numbers. The two that have no name move an unloading.
_UNLOADING_ACTIONS = 4
_ADD_UNLOADING = 0
_DROP_UNLOADING = 1


@inline
def ruin(data: SearchData, state: SearchState, rng: Rng) -> int:
    """Apply a random operator to a random route, and then ruin the plan around the seed.

    Return the route that gets first pick of the candidates, or `ANY_ROUTE`.
    """
    route = randrange(rng, len(state.routes))
    favoured_route = ANY_ROUTE
    length = state.routes[route].length
    seed = _random_meter(data, rng)
    touch(state, route)
    draw = uniform(rng)
    if draw < _KEY_CHANCE and len(data.key_copies):
        _hand_over_key(data, state, seed, route, rng)
        favoured_route = route
    elif length == 0 or uniform(rng) < _DETOUR_CHANCE:
        _force_detour(data, state, seed, route, rng)
    else:
        position = 1 + randrange(rng, length)
        seed = state.visits[route, position].approach
        rules = data.rules
        if draw > 1 - _UNLOADING_CHANCE and rules.has_load_limits:
            _change_unloading(data, state, route, position, rng)
        elif uniform(rng) < _REVERSAL_CHANCE:
            _reverse_segment(data, state, route, position, rng)
        else:
            _remove_string(data, state, route, position, rng)
        route_matters = (
            rules.even_out_weight > 0 or rules.min_forced > 0 or rules.has_successive_shifts
        )
        if route_matters and randrange(rng, _FAVOURED_ROUTE_ODDS) == 0:
            favoured_route = randrange(rng, len(state.routes))
    _ruin_around_seed(data, state, seed, rng)
    return favoured_route


@inline
def _random_meter(data: SearchData, rng: Rng) -> int:
    """Return a random approach to a meter that some van can empty."""
    return data.collectable[randrange(rng, len(data.collectable))]


@inline
def _position_of(data: SearchData, state: SearchState, route: int, approach: int) -> int:
    """Return the position at which the route visits an approach's meter, which it must do."""
    position = 1
    while place_of(data, state.visits[route, position].approach) != place_of(data, approach):
        position += 1
    return position


@subroutine
def _remove_string(
    data: SearchData, state: SearchState, route: int, position: int, rng: Rng
) -> None:
    """Remove a random string of visits that includes `position`. Unloadings in it stay."""
    first, count = random_string(rng, position, state.routes[route].length, _MAX_STRING_LENGTH)
    for removed in range(first + count - 1, first - 1, -1):
        if not is_depot(data, state.visits[route, removed].approach):
            remove(data, state, route, removed)


@inline
def _ruin_around_seed(data: SearchData, state: SearchState, seed: int, rng: Rng) -> None:
    """Remove strings near the seed, and add candidates from near it and from anywhere."""
    strings_left = randrange(rng, _MAX_STRINGS)
    candidates_left = _NEARBY_CANDIDATES
    for neighbour in data.neighbours[seed]:
        is_visited = visit_count(data, state, neighbour) != 0
        if (
            is_visited
            and strings_left
            and state.sites[neighbour].protected_in != state.totals[0].iteration
            and randrange(rng, 2)
        ):
            route = randrange(rng, len(state.routes))
            while not is_visited_by(data, state, neighbour, route):
                route = (route + 1) % len(state.routes)
            _remove_string(data, state, route, _position_of(data, state, route, neighbour), rng)
            strings_left -= 1
        elif not is_visited or (data.rules.has_successive_shifts and randrange(rng, 2)):
            add_candidate(data, state, neighbour)
            candidates_left -= 1
            if candidates_left == 0:
                break
    for _ in range(_RANDOM_CANDIDATES):
        add_candidate(data, state, _random_meter(data, rng))


@inline
def _force_detour(data: SearchData, state: SearchState, seed: int, route: int, rng: Rng) -> None:
    """Put the seed's nearest meters in the route, whichever route has them and whatever the time.

    They are protected for this iteration, so that `repair` drops other visits to make room.
    """
    visits = state.visits[route]
    for meter in data.neighbours[seed, : 1 + randrange(rng, _MAX_DETOUR_METERS)]:
        if is_visited_by(data, state, meter, route) or is_barred(data, meter, route):
            continue
        if not can_have_key(data, state, meter, route):
            continue
        for other in range(len(state.routes)):
            # A route that is out at another time may keep its visit too.
            if is_visited_by(data, state, meter, other) and (
                data.overlap[route, other] or randrange(rng, 2)
            ):
                remove(data, state, other, _position_of(data, state, other, meter))
        best_position = 1
        best_added_min = np.inf
        for position in range(1, state.routes[route].length + 2):
            before = visits[position - 1].approach
            after = visits[position].approach
            added_min = (
                drive_min(data.times, before, meter)
                + drive_min(data.times, meter, after)
                - drive_min(data.times, before, after)
            )
            if added_min < best_added_min:
                best_position = position
                best_added_min = added_min
        insert(data, state, route, best_position, meter)
        state.sites[meter].protected_in = state.totals[0].iteration


@inline
def _reverse_segment(
    data: SearchData, state: SearchState, route: int, position: int, rng: Rng
) -> None:
    """Bring the visit at `position` next to a near meter, by reversing part of the route (2-opt).

    If another route has that meter, the two exchange tails instead, unless there are scarce keys
    or successive shifts. Failing both, the reversal runs to one end of the route.
    """
    visits = state.visits[route]
    rank = randrange(rng, min(_REVERSAL_NEIGHBOURS, data.neighbours.shape[1]))
    neighbour = data.neighbours[visits[position].approach, rank]
    if is_visited_by(data, state, neighbour, route):
        other_end = _position_of(data, state, route, neighbour)
    elif visit_count(data, state, neighbour) and not (
        data.rules.has_successive_shifts or len(data.key_copies)
    ):
        _exchange_tails(data, state, route, position, neighbour)
        return
    else:
        other_end = state.routes[route].length + 1 if randrange(rng, 2) else 0
    offset = randrange(rng, 2)  # This picks which of the two ends stays in place.
    first = max(min(position, other_end) + offset, 1)
    last = min(max(position, other_end) + offset - 1, state.routes[route].length)
    while first < last:
        left = visits[first]
        right = visits[last]
        left.approach, right.approach = right.approach, left.approach
        first += 1
        last -= 1


@subroutine
def _exchange_tails(
    data: SearchData, state: SearchState, route: int, position: int, meter: int
) -> None:
    """Exchange tails with the route that visits `meter`, which then follows `position` (2-opt*)."""
    other = 0
    while not is_visited_by(data, state, meter, other):
        other += 1
    # Each tail is given as the route that has it, its first position, and the route that gets it.
    tails = (
        (route, position + 1, other),
        (other, _position_of(data, state, other, meter), route),
    )
    for source, first, _ in tails:
        touch(state, source)
        for tail_position in range(state.routes[source].length, first - 1, -1):
            remove(data, state, source, tail_position)
    for source, first, target in tails:
        for tail_position in range(first, state.backup.length[source] + 1):
            approach = state.backup.approaches[source, tail_position]
            insert(data, state, target, state.routes[target].length + 1, approach)
    state.totals[0].candidate_count = 0  # Every meter that was removed is in a route again.


@inline
def _change_unloading(
    data: SearchData, state: SearchState, route: int, position: int, rng: Rng
) -> None:
    """Add an unloading at `position`, or else drop or move the unloading that is nearest to it."""
    visits = state.visits[route]
    action = randrange(rng, _UNLOADING_ACTIONS)
    nearest = 0
    for other in range(1, state.routes[route].length + 1):
        if is_depot(data, visits[other].approach) and (
            nearest == 0 or abs(other - position) < abs(nearest - position)
        ):
            nearest = other
    if nearest and action != _ADD_UNLOADING:
        remove(data, state, route, nearest)
        if action == _DROP_UNLOADING:
            return
        offset = randrange(rng, 2 * _MAX_UNLOADING_SHIFT + 1) - _MAX_UNLOADING_SHIFT
        position = min(max(nearest + offset, 1), state.routes[route].length)
    insert(data, state, route, position, DEPOT)


@inline
def _hand_over_key(data: SearchData, state: SearchState, seed: int, route: int, rng: Rng) -> None:
    """Free a copy of the seed's key for the route, which gives up a key or a string in return."""
    key = data.sites[seed].key
    holder = randrange(rng, len(state.routes))
    if key == NO_KEY or can_have_key(data, state, seed, route):
        return
    for _ in range(len(state.routes)):
        holder = (holder + 1) % len(state.routes)
        if state.key_uses[holder, key] and data.overlap[route, holder]:
            _release_key(data, state, holder, key, rng)
            break
    if state.routes[route].length:
        position = 1 + randrange(rng, state.routes[route].length)
        key_to_give_up = data.sites[state.visits[route, position].approach].key
        if key_to_give_up != NO_KEY:
            _release_key(data, state, route, key_to_give_up, rng)
        else:
            _remove_string(data, state, route, position, rng)


@subroutine
def _release_key(data: SearchData, state: SearchState, route: int, key: int, rng: Rng) -> None:
    """Remove the route's visits that need `key`, and add two random candidates for each."""
    for position in range(state.routes[route].length, 0, -1):
        if data.sites[state.visits[route, position].approach].key == key:
            remove(data, state, route, position)
            add_candidate(data, state, _random_meter(data, rng))
            add_candidate(data, state, _random_meter(data, rng))
