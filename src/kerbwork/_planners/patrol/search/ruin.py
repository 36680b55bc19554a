"""Remove visits from a plan around one place and hour.

A string is a run of successive visits in one route. A greedy refill never strays far from the
routes that it is given, so some moves first force a visit in. A detour forces in a kerb nearby,
and a leap forces in a valuable kerb anywhere.
"""

from kerbwork._planners.patrol.search.data import (
    TICKS_PER_HOUR,
    TICKS_PER_MINUTE,
    SearchData,
    may_use,
    travel_ticks,
)
from kerbwork._planners.patrol.search.gaps import can_insert
from kerbwork._planners.patrol.search.neighbours import LEAVING, NEIGHBOUR_COUNT
from kerbwork._planners.patrol.search.state import (
    MAX_CHANGED_ROUTES,
    SearchState,
    insert_visit,
    remove_visits,
)
from kerbwork._search.kernels import inline, subroutine
from kerbwork._search.kernels.rng import Rng, random_string, randrange, uniform

_MAX_STRING_LENGTH = 9
_MAX_NEARBY_STRINGS = 3
"""A move removes up to this many further strings near its first change."""

_ORDER_CHANCE = 0.1
"""The chance that a move forces in a kerb with an order, if any kerb has one."""
_MAX_ORDER_DRAWS = 8
"""Such a move draws up to this many orders in search of one that is not met."""

_LEAP_CHANCE = 0.15
"""The chance that any other move is a leap. On an empty route it always is."""
_LEAP_AT_END_CHANCE = 0.3
"""The chance that a leap is put at the very start or end of its route."""
_MAX_LEAP_CANDIDATES = 60
"""A leap goes to the best of up to this many random passages."""
_MAX_LEAP_SLACK_TICKS = 120 * TICKS_PER_MINUTE
"""A leap clears up to this much further time, for the refill to spend around the new kerb."""
_LEAP_WALK_WEIGHT = 0.1
"""The share of the walk to a leap's candidate that counts against it."""

_DETOUR_CHANCE = 0.4
"""The chance that any remaining move starts with a detour, and not by removing a string."""
_DETOUR_ONLY_CHANCE = 0.4
"""The chance that no nearby strings are removed after a detour."""
_MAX_DETOUR_SLACK_TICKS = 3 * TICKS_PER_MINUTE
"""A detour, or a visit for an order, clears up to this much further time."""


@inline
def ruin(data: SearchData, state: SearchState, route: int, rng: Rng) -> bool:
    """Remove visits from the route and from those near it, perhaps after forcing one in.

    Return False if the move has failed, and must be undone.
    """
    shift = data.shifts[route]
    length = state.length[route]
    if shift.first_passage == shift.passage_stop:
        return False
    if len(data.ordered_passages) and uniform(rng) < _ORDER_CHANCE:
        return _force_ordered_visit(data, state, route, rng)
    if length == 0 or uniform(rng) < _LEAP_CHANCE:
        position = 1 + randrange(rng, length + 1)
        if uniform(rng) < _LEAP_AT_END_CHANCE:
            position = 1 + length * randrange(rng, 2)
        hour = _draw_hour(state, route, position, rng)
        passage = _draw_valuable_passage(data, state, route, position, hour, rng)
        slack_ticks = randrange(rng, _MAX_LEAP_SLACK_TICKS)
        if passage < 0:
            return False
        return _force_visit(data, state, route, position, passage, hour, slack_ticks, rng)

    position = 1 + randrange(rng, length)
    place = state.visits[route, position].start
    hour = state.visits[route, position].hour
    if uniform(rng) < _DETOUR_CHANCE:
        rank = randrange(rng, min(NEIGHBOUR_COUNT, len(data.passages)))
        passage = data.neighbours[LEAVING, place].passage[rank]
        if not may_use(data, route, passage):
            return False
        hour = _draw_hour(state, route, position, rng)
        slack_ticks = randrange(rng, _MAX_DETOUR_SLACK_TICKS)
        if not _force_visit(data, state, route, position, passage, hour, slack_ticks, rng):
            return False
        if uniform(rng) < _DETOUR_ONLY_CHANCE:
            return True
    elif not _remove_string(data, state, route, position, rng):
        return False
    return _remove_nearby_strings(data, state, place, hour, rng)


@subroutine
def _force_ordered_visit(data: SearchData, state: SearchState, route: int, rng: Rng) -> bool:
    """Force in a kerb that has an order, choosing an unmet one if a few draws find one."""
    passage = 0
    order_hours = 0
    for _ in range(1 + randrange(rng, _MAX_ORDER_DRAWS)):
        passage = data.ordered_passages[randrange(rng, len(data.ordered_passages))]
        kerb = data.passages[passage].kerb
        order_hours = data.orders[kerb, randrange(rng, data.orders.shape[1])].hours
        if order_hours and not order_hours & state.bookings[kerb].begun_hours:
            break
    position = 1 + randrange(rng, state.length[route] + 1)
    hour = _draw_hour(state, route, position, rng)
    if not (order_hours >> hour & 1 and may_use(data, route, passage)):
        return False
    slack_ticks = randrange(rng, _MAX_DETOUR_SLACK_TICKS)
    return _force_visit(data, state, route, position, passage, hour, slack_ticks, rng)


@inline
def _draw_hour(state: SearchState, route: int, position: int, rng: Rng) -> int:
    """Return a random one of the hours that the gap before `position` touches."""
    first_hour = state.visits[route, position - 1].earliest_end // TICKS_PER_HOUR
    last_hour = state.visits[route, position].latest_start // TICKS_PER_HOUR
    return int(first_hour + randrange(rng, last_hour - first_hour + 1))


@inline
def _draw_valuable_passage(
    data: SearchData, state: SearchState, route: int, position: int, hour: int, rng: Rng
) -> int:
    """Return the best of some random passages that are free in that hour, or -1 if none is."""
    shift = data.shifts[route]
    visits = state.visits[route]
    # Either end of the gap will do, and `max` prefers a real place to the depot.
    origin = max(visits[position - 1].end, visits[position].start)
    best = -1
    best_rate = 0.0
    for _ in range(1 + randrange(rng, _MAX_LEAP_CANDIDATES)):
        passage = shift.first_passage + randrange(rng, shift.passage_stop - shift.first_passage)
        candidate = data.passages[passage]
        if may_use(data, route, passage) and state.bookings[candidate.kerb].free_hours >> hour & 1:
            kerb_hour = data.kerb_hours[hour, candidate.kerb]
            walk_cost_ticks = _LEAP_WALK_WEIGHT * travel_ticks(data, origin, candidate.start)
            cost_ticks = kerb_hour.duration_ticks + TICKS_PER_MINUTE + walk_cost_ticks
            if kerb_hour.value > best_rate * cost_ticks:
                best = passage
                best_rate = kerb_hour.value / cost_ticks
    return best


@inline
def _remove_string(
    data: SearchData, state: SearchState, route: int, position: int, rng: Rng
) -> bool:
    """Remove a random string that holds `position`, and return whether the route is feasible."""
    first, count = random_string(rng, position, state.length[route], _MAX_STRING_LENGTH)
    return remove_visits(data, state, route, first, count)


@inline
def _remove_nearby_strings(
    data: SearchData, state: SearchState, place: int, hour: int, rng: Rng
) -> bool:
    """Remove strings from the routes that inspect kerbs near `place` within an hour of `hour`.

    Return whether those routes are still feasible.
    """
    strings_left = randrange(rng, _MAX_NEARBY_STRINGS + 1)
    for rank in range(NEIGHBOUR_COUNT):
        if strings_left == 0 or state.totals[0].changed_count == MAX_CHANGED_ROUTES:
            break
        kerb = data.neighbours[LEAVING, place].kerb[rank]
        nearby_hour = hour - 1 + randrange(rng, 3)
        if nearby_hour >= 0 and state.bookings[kerb].begun_hours >> nearby_hour & 1:
            route, position = _locate_visit(data, state, kerb, nearby_hour)
            if not _remove_string(data, state, route, position, rng):
                return False
            strings_left -= 1
    return True


@inline
def _locate_visit(data: SearchData, state: SearchState, kerb: int, hour: int) -> tuple[int, int]:
    """Return the route and the position of a visit that is booked."""
    route = state.route_of[kerb, hour]
    visits = state.visits[route]
    position = 1
    while visits[position].hour != hour or data.passages[visits[position].passage].kerb != kerb:
        position += 1
    return route, position


@subroutine
def _force_visit(
    data: SearchData,
    state: SearchState,
    route: int,
    position: int,
    passage: int,
    hour: int,
    slack_ticks: int,
    rng: Rng,
) -> bool:
    """Insert a visit at about `position`, and return whether that worked.

    Visits are removed until there is time for it and for `slack_ticks` more. So are any visits to
    the same kerb, in any route, that the repeat rule forbids beside it.
    """
    forced = data.passages[passage]
    visits = state.visits[route]
    if not data.open_hours[forced.kerb] >> hour & 1:
        return False
    hour_start = hour * TICKS_PER_HOUR
    depot_position = state.length[route] + 1
    # Widen the gap between the positions `before` and `after`, one visit at a time.
    before = position - 1
    after = position
    while True:
        arrival = visits[before].earliest_end + travel_ticks(data, visits[before].end, forced.start)
        start = max(arrival, hour_start)
        end = start + data.kerb_hours[hour, forced.kerb].duration_ticks + slack_ticks
        misses_hour = start >= hour_start + TICKS_PER_HOUR
        if not misses_hour:
            onward_ticks = travel_ticks(data, forced.end, visits[after].start)
            if end + onward_ticks <= visits[after].latest_start:
                break
        can_start_earlier = before > 0 and start > hour_start
        if can_start_earlier and (misses_hour or after == depot_position or randrange(rng, 2)):
            before -= 1
        elif after < depot_position and not misses_hour:
            after += 1
        else:
            break
    position = before + 1
    if not remove_visits(data, state, route, position, after - position):
        return False

    for nearby_hour in range(max(hour - 1, 0), hour + 2):
        if state.bookings[forced.kerb].begun_hours >> nearby_hour & 1:
            other_route, other_position = _locate_visit(data, state, forced.kerb, nearby_hour)
            if not remove_visits(data, state, other_route, other_position, 1):
                return False
            if other_route == route and other_position < position:
                position -= 1
    approach_ticks = travel_ticks(data, visits[position - 1].end, forced.start)
    onward_ticks = travel_ticks(data, forced.end, visits[position].start)
    if not can_insert(
        data, state, route, position, forced.kerb, hour, approach_ticks, onward_ticks
    ):
        return False
    insert_visit(data, state, route, position, passage, hour)
    return True
