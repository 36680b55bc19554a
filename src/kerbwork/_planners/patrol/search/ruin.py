"""Opening up a plan around one place and hour."""

from kerbwork._planners.patrol.search.data import HOUR, MINUTE, SearchData, walk
from kerbwork._planners.patrol.search.gaps import fits
from kerbwork._planners.patrol.search.neighbours import LEAVING, NEIGHBOURS
from kerbwork._planners.patrol.search.state import MOST_TOUCHED, State, insert, remove
from kerbwork._search.kernels import inline, subroutine
from kerbwork._search.kernels.rng import Rng, random_string, randrange, uniform

_LONGEST_STRING = 9
_MOST_NEARBY_STRINGS = 3

_LEAP_CHANCE = 0.15
_LEAP_AT_AN_END_CHANCE = 0.3
_MOST_LEAP_CANDIDATES = 60
_LONGEST_STAY = 120 * MINUTE
_LEAP_WALK_WEIGHT = 0.1

_ORDER_CHANCE = 0.1
_DETOUR_CHANCE = 0.4
_DETOUR_ALONE_CHANCE = 0.4


@inline
def ruin(data: SearchData, state: State, route: int, rng: Rng) -> bool:
    """Remove visits from the route and its neighbours; say whether the plan is still valid.

    A greedy refill never strays from the beaten path, so some moves first force a visit in: a
    detour to a kerb nearby, or a leap to a rich one anywhere.
    """
    shift, length = data.shifts[route], state.length[route]
    if shift.first == shift.beyond:
        return False
    if len(data.ordered) and uniform(rng) < _ORDER_CHANCE:
        return _force_order(data, state, route, rng)
    if length == 0 or uniform(rng) < _LEAP_CHANCE:
        position = 1 + randrange(rng, length + 1)
        if uniform(rng) < _LEAP_AT_AN_END_CHANCE:
            position = 1 + length * randrange(rng, 2)
        hour = _some_hour(state, route, position, rng)
        passage = _rich_passage(data, state, route, position, hour, rng)
        stay = randrange(rng, _LONGEST_STAY)
        return passage >= 0 and _force(data, state, route, position, passage, hour, stay, rng)

    position = 1 + randrange(rng, length)
    place, hour = state.visits[route, position].start, state.visits[route, position].hour
    if uniform(rng) < _DETOUR_CHANCE:
        passage = data.near[LEAVING, place].passage[
            randrange(rng, min(NEIGHBOURS, len(data.passages)))
        ]
        if not shift.first <= passage < shift.beyond:
            return False
        hour = _some_hour(state, route, position, rng)
        if not _force(data, state, route, position, passage, hour, randrange(rng, 3 * MINUTE), rng):
            return False
        if uniform(rng) < _DETOUR_ALONE_CHANCE:
            return True
    elif not _remove_string(data, state, route, position, rng):
        return False
    return _remove_nearby(data, state, place, hour, rng)


@subroutine
def _force_order(data: SearchData, state: State, route: int, rng: Rng) -> bool:
    """Force in a kerb that has an order: one that is not met yet, if a few draws find one."""
    shift, passage, hours = data.shifts[route], 0, 0
    for _ in range(1 + randrange(rng, 8)):
        passage = data.ordered[randrange(rng, len(data.ordered))]
        kerb = data.passages[passage].kerb
        hours = data.orders[kerb, randrange(rng, data.orders.shape[1])].hours
        if hours and not hours & state.kerbs[kerb].begun:
            break
    position = 1 + randrange(rng, state.length[route] + 1)
    hour = _some_hour(state, route, position, rng)
    if not (hours >> hour & 1 and shift.first <= passage < shift.beyond):
        return False
    return _force(data, state, route, position, passage, hour, randrange(rng, 3 * MINUTE), rng)


@inline
def _some_hour(state: State, route: int, position: int, rng: Rng) -> int:
    """One of the hours that the gap before `position` touches."""
    first_hour = state.visits[route, position - 1].done // HOUR
    last_hour = state.visits[route, position].latest // HOUR
    return int(first_hour + randrange(rng, last_hour - first_hour + 1))


@inline
def _rich_passage(
    data: SearchData, state: State, route: int, position: int, hour: int, rng: Rng
) -> int:
    """The best of some random passages that are free in that hour; -1 if none is."""
    shift, visits = data.shifts[route], state.visits[route]
    here = max(visits[position - 1].end, visits[position].start)
    best, best_rate = -1, 0.0
    for _ in range(1 + randrange(rng, _MOST_LEAP_CANDIDATES)):
        passage = shift.first + randrange(rng, shift.beyond - shift.first)
        way = data.passages[passage]
        if state.kerbs[way.kerb].free >> hour & 1:
            need = data.needs[hour, way.kerb]
            effort = need.duration + MINUTE + _LEAP_WALK_WEIGHT * walk(data, here, way.start)
            if need.value > best_rate * effort:
                best, best_rate = passage, need.value / effort
    return best


@inline
def _remove_string(data: SearchData, state: State, route: int, position: int, rng: Rng) -> bool:
    """Remove some successive visits, among them the one at `position`."""
    first, count = random_string(rng, position, state.length[route], _LONGEST_STRING)
    return remove(data, state, route, first, count)


@inline
def _remove_nearby(data: SearchData, state: State, place: int, hour: int, rng: Rng) -> bool:
    """Remove strings from whichever routes inspect the nearest kerbs within an hour of `hour`."""
    strings = randrange(rng, _MOST_NEARBY_STRINGS + 1)
    for rank in range(NEIGHBOURS):
        if strings == 0 or state.totals[0].touched == MOST_TOUCHED:
            break
        kerb, when = data.near[LEAVING, place].kerb[rank], hour - 1 + randrange(rng, 3)
        if when >= 0 and state.kerbs[kerb].begun >> when & 1:
            route, position = _find(data, state, kerb, when)
            if not _remove_string(data, state, route, position, rng):
                return False
            strings -= 1
    return True


@inline
def _find(data: SearchData, state: State, kerb: int, hour: int) -> tuple[int, int]:
    """The route and position of a booked visit."""
    route, position = state.route_of[kerb, hour], 1
    visits = state.visits[route]
    while visits[position].hour != hour or data.passages[visits[position].passage].kerb != kerb:
        position += 1
    return route, position


@subroutine
def _force(
    data: SearchData,
    state: State,
    route: int,
    position: int,
    passage: int,
    hour: int,
    stay: int,
    rng: Rng,
) -> bool:
    """Insert a visit at about `position`, removing what stands in its way and `stay` ticks more."""
    way, visits = data.passages[passage], state.visits[route]
    if not data.open_hours[way.kerb] >> hour & 1:
        return False
    before, after, last = position - 1, position, state.length[route] + 1
    while True:
        begins = max(visits[before].done + walk(data, visits[before].end, way.start), hour * HOUR)
        ends = begins + data.needs[hour, way.kerb].duration + stay
        too_late = begins >= (hour + 1) * HOUR
        if not too_late and ends + walk(data, way.end, visits[after].start) <= visits[after].latest:
            break
        if before > 0 and begins > hour * HOUR and (too_late or after == last or randrange(rng, 2)):
            before -= 1
        elif after < last and not too_late:
            after += 1
        else:
            break
    position = before + 1
    if not remove(data, state, route, position, after - position):
        return False

    for clash in range(max(hour - 1, 0), hour + 2):
        if state.kerbs[way.kerb].begun >> clash & 1:
            rival, at = _find(data, state, way.kerb, clash)
            if not remove(data, state, rival, at, 1):
                return False
            position -= rival == route and at < position
    there = walk(data, visits[position - 1].end, way.start)
    on = walk(data, way.end, visits[position].start)
    if not fits(data, state, route, position, way.kerb, hour, there, on):
        return False
    insert(data, state, route, position, passage, hour)
    return True
