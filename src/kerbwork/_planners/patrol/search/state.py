"""The plan that a search works on, and the few ways in which it changes.

Every change is journalled, so that a rejected move is undone rather than the plan copied.
"""

from typing import NamedTuple

import numpy as np

from kerbwork._base import limits
from kerbwork._base.arrays import Bools, Ints, Struct, StructArray
from kerbwork._planners.patrol.search.data import DEPOT, HOUR, SearchData, walk
from kerbwork._planners.patrol.search.neighbours import NEIGHBOURS
from kerbwork._search.kernels import inline, kernel, subroutine

MOST_TOUCHED = 6

VISIT = np.dtype(
    [
        ("passage", "i4"),
        ("start", "i4"),  # places
        ("end", "i4"),
        ("duration", "i4"),
        ("approach", "i4"),  # the walk from the visit before
        ("walked", "i4"),  # the part of that which is not a ride
        ("closes", "i4"),  # the latest start that its hour allows
        ("done", "i4"),  # the earliest end, given the visits before
        ("latest", "i4"),  # the latest start, given the visits after
        ("hour", "i2"),
        ("exposed", "i2"),  # whether the gap before it is to be refilled
    ]
)
# Bit masks of hours. An inspection holds its own hour, the next, and any more that it runs into.
# `others` are those begun by routes that are not this search's to change.
KERB = np.dtype([("free", "i8"), ("held", "i8"), ("begun", "i8"), ("others", "i8")])
ENTRY = np.dtype([("was", KERB), ("kerb", "i4"), ("hour", "i2"), ("route", "i2")])
BOUNDS = np.dtype(
    [("value", "f4", NEIGHBOURS), ("duration", "f4", NEIGHBOURS), ("key", "i4", NEIGHBOURS)]
)
TOTALS = np.dtype(
    [
        ("value", "f8"),
        ("bonus", "f8"),  # the part of that which comes from orders
        ("busy", "i8"),  # ticks spent riding, walking and inspecting
        ("touched", "i8"),  # how many rows of the journal are in use
        ("entries", "i8"),
    ]
)


class Routes(NamedTuple):
    """Row r holds the depot, then `length[r]` visits, then the depot again."""

    visits: StructArray
    length: Ints


class State(NamedTuple):
    visits: StructArray
    length: Ints
    kerbs: StructArray
    route_of: Ints
    """[kerb, hour], where the kerb's `begun` has that hour."""
    totals: StructArray
    """One element."""
    touched: Ints
    """The routes that the current move has changed; `before` holds them as they were."""
    before: Routes
    journal: StructArray
    bounds: StructArray
    """One element: scratch space for weighing a place's neighbours."""


def new_routes(count: int, room: int) -> Routes:
    return Routes(np.zeros((count, room + 2), VISIT), np.zeros(count, np.int32))


def empty_state(data: SearchData) -> State:
    room = _most_visits(data)
    limits.check_memory("the shifts", 2 * VISIT.itemsize * room * len(data.shifts))
    visits, length = new_routes(len(data.shifts), room)
    visits["start"] = visits["end"] = DEPOT
    visits["done"][:, 0] = visits["done"][:, 1] = data.shifts["start"]
    visits["closes"][:, 1] = visits["latest"][:, 1] = data.shifts["end"]
    # An officer who is already out starts with the way home ahead.
    origin, home = data.shifts["origin"], visits[:, 1]
    visits["end"][:, 0] = origin
    home["approach"] = np.minimum(data.to_depot[origin], data.shifts["end"] - data.shifts["start"])
    home["walked"], home["done"] = (
        home["approach"] - data.ride[origin],
        home["done"] + home["approach"],
    )
    totals = np.zeros(1, TOTALS)
    totals["busy"], totals["value"] = home["approach"].sum(), -data.walk_cost * home["walked"].sum()
    kerbs = np.zeros(len(data.open_hours), KERB)
    kerbs["free"], kerbs["others"] = data.open_hours, data.earlier
    return State(
        visits,
        length,
        kerbs,
        route_of=np.zeros(data.needs.T.shape, np.int16),
        totals=totals,
        touched=np.zeros(MOST_TOUCHED, np.int32),
        before=new_routes(MOST_TOUCHED, room),
        journal=np.zeros(4 * MOST_TOUCHED * (room + 2), ENTRY),
        bounds=np.zeros(1, BOUNDS),
    )


def _most_visits(data: SearchData) -> int:
    """No route holds more visits than the quickest ones that fill the longest shift."""
    longest = (data.shifts["end"] - data.shifts["start"]).max()
    quickest = np.where(data.needs["value"] > 0, data.needs["duration"], longest).min(axis=0)
    repeats = np.repeat(np.sort(quickest), (longest // HOUR + 3) // 2)
    return int(np.searchsorted(np.cumsum(repeats, dtype=np.int64), longest, side="right"))


@inline
def gain(data: SearchData, state: State, kerb: int, hour: int) -> float:
    """What one more inspection adds, less what it takes from the kerb's next one."""
    value = float(data.needs[hour, kerb].value)
    if data.recovers:
        begun = state.kerbs[kerb].begun | state.kerbs[kerb].others
        value = _gain_with_recovery(data.needs, begun, kerb, hour)
    return value + _bonus(data, state, kerb, hour)


@inline
def _bonus(data: SearchData, state: State, kerb: int, hour: int) -> float:
    """For the orders that an inspection in this hour alone would meet."""
    bonus, booked = 0.0, state.kerbs[kerb]
    for number in range(data.orders.shape[1]):
        order = data.orders[kerb, number]
        if order.hours & (booked.begun | booked.others | 1 << hour) == 1 << hour:
            bonus += order.bonus
    return bonus


@subroutine
def _gain_with_recovery(needs: StructArray, begun: int, kerb: int, hour: int) -> float:
    previous = hour - 2
    while previous >= 0 and not begun >> previous & 1:
        previous -= 1
    total = worth(needs[hour, kerb], previous, hour)
    for following in range(hour + 2, len(needs)):
        if begun >> following & 1:
            need = needs[following, kerb]
            return total + worth(need, hour, following) - worth(need, previous, following)
    return total


@inline
def worth(need: Struct, previous: int, hour: int) -> float:
    """An inspection's value after one in the hour `previous`, which is negative for none."""
    if previous < 0 or need.recovery <= hour - previous:
        return float(need.value)
    return float(np.floor(need.value * (hour - previous) / need.recovery))


@inline
def hours_held(hour: int, latest_end: int) -> int:
    return (2 << max(hour + 1, (latest_end - 1) // HOUR)) - (1 << hour)


@inline
def closing_time(hour: int, begins: int, duration: int) -> int:
    """The latest start, for a visit that can begin at `begins`, that holds no more hours."""
    if duration <= HOUR:
        return (hour + 1) * HOUR - 1
    return min((hour + 1) * HOUR - 1, ((begins + duration - 1) // HOUR + 1) * HOUR - duration)


@inline
def _toggle_booking(data: SearchData, state: State, visit: Struct, route: int) -> None:
    """Book the visit at its kerb, or cancel it if it is booked."""
    number = data.passages[visit.passage].kerb
    kerb, totals = state.kerbs[number], state.totals[0]
    entry = state.journal[totals.entries]
    totals.entries += 1
    entry.was, entry.kerb, entry.hour = kerb, number, visit.hour
    entry.route = state.route_of[number, visit.hour]

    kerb.begun ^= 1 << visit.hour
    kerb.held ^= hours_held(visit.hour, visit.closes + visit.duration)
    kerb.free = data.open_hours[number] & ~(kerb.held | kerb.held >> 1)
    state.route_of[number, visit.hour] = route
    sign = 1 if kerb.begun >> visit.hour & 1 else -1
    totals.value += sign * gain(data, state, number, visit.hour)
    totals.bonus += sign * _bonus(data, state, number, visit.hour)
    totals.busy += sign * visit.duration


@kernel
def rebook(data: SearchData, state: State, own_routes: Bools, own_kerbs: Bools) -> None:
    """Work out the kerbs and totals afresh from the routes, as one who may change only some."""
    totals = state.totals[0]
    totals.value, totals.bonus, totals.busy = 0.0, 0.0, 0
    for number in range(len(state.kerbs)):
        kerb = state.kerbs[number]
        kerb.begun, kerb.held, kerb.others = 0, 0, data.earlier[number]
    for mine in (False, True):
        for route in range(len(state.length)):
            for position in range(1, state.length[route] + 2 if own_routes[route] == mine else 0):
                visit, is_visit = state.visits[route, position], position <= state.length[route]
                if mine:
                    totals.busy += visit.approach
                    totals.value -= data.walk_cost * visit.walked
                if mine and is_visit:
                    totals.entries = 0
                    _toggle_booking(data, state, visit, route)
                elif is_visit:
                    kerb = state.kerbs[data.passages[visit.passage].kerb]
                    kerb.others |= 1 << visit.hour
                    kerb.held |= hours_held(visit.hour, visit.closes + visit.duration)
        for number in range(len(state.kerbs)):
            kerb = state.kerbs[number]
            if not own_kerbs[number]:
                # Every hour is held, so only a visit that is taken out makes room.
                kerb.held = -1 if mine else 0
            kerb.free = data.open_hours[number] & ~(kerb.held | kerb.held >> 1)


@inline
def copy_route(source: Routes, origin: int, target: Routes, goal: int) -> None:
    target.length[goal] = source.length[origin]
    for position in range(source.length[origin] + 2):
        target.visits[goal, position] = source.visits[origin, position]


@inline
def touch(state: State, route: int) -> None:
    """Remember a route before its first change."""
    totals = state.totals[0]
    for slot in range(totals.touched):
        if state.touched[slot] == route:
            return
    state.touched[totals.touched] = route
    copy_route(Routes(state.visits, state.length), route, state.before, totals.touched)
    totals.touched += 1


@inline
def undo(state: State) -> None:
    """Take back the changes to routes and kerbs; the caller restores the totals."""
    totals = state.totals[0]
    for slot in range(totals.touched):
        copy_route(state.before, slot, Routes(state.visits, state.length), state.touched[slot])
    for number in range(totals.entries - 1, -1, -1):
        entry = state.journal[number]
        state.kerbs[entry.kerb] = entry.was
        state.route_of[entry.kerb, entry.hour] = entry.route


@inline
def _link(data: SearchData, state: State, before: Struct, visit: Struct) -> None:
    approach = walk(data, before.end, visit.start)
    state.totals[0].busy += approach - visit.approach
    visit.approach = approach
    if data.walk_cost:
        if before.end == DEPOT or visit.start == DEPOT:
            approach -= data.ride[max(before.end, visit.start)]
        state.totals[0].value -= data.walk_cost * (approach - visit.walked)
        visit.walked = approach


@inline
def _retime(state: State, route: int, position: int) -> bool:
    """Carry a change at `position` both ways along the route; say whether it still fits."""
    visits, last = state.visits[route], state.length[route] + 1
    fits = True
    done = visits[position - 1].done
    for at in range(position, last + 1):
        visit = visits[at]
        begins = max(done + visit.approach, visit.hour * HOUR)
        fits &= begins <= visit.closes
        done = min(begins, visit.closes + 1) + visit.duration
        if done == visit.done and at > position:
            break
        visit.done = done
    for at in range(min(position, last - 1), 0, -1):
        visit, following = visits[at], visits[at + 1]
        latest = min(visit.closes, following.latest - following.approach - visit.duration)
        if latest == visit.latest and at < position - 1:
            break
        visit.latest = max(latest, -1)
    return fits


@subroutine
def remove(data: SearchData, state: State, route: int, first: int, count: int) -> bool:
    """Remove `count` visits from position `first` on, and expose the gap.

    Returns whether the route still fits: across a far gap the distance is only an estimate.
    """
    touch(state, route)
    visits = state.visits[route]
    for position in range(first, first + count):
        _toggle_booking(data, state, visits[position], route)
        state.totals[0].busy -= visits[position].approach
        state.totals[0].value += data.walk_cost * visits[position].walked
    state.length[route] -= count
    for position in range(first, state.length[route] + 2):
        visits[position] = visits[position + count]
    visits[first].exposed = 1
    _link(data, state, visits[first - 1], visits[first])
    return _retime(state, route, first)


@subroutine
def insert(
    data: SearchData, state: State, route: int, position: int, passage: int, hour: int
) -> None:
    """Put a visit that is known to fit before the one at `position`, in a touched route."""
    visits, way = state.visits[route], data.passages[passage]
    state.length[route] += 1
    for at in range(state.length[route] + 1, position, -1):
        visits[at] = visits[at - 1]
    before, visit = visits[position - 1], visits[position]
    visit.passage, visit.hour, visit.start, visit.end = passage, hour, way.start, way.end
    visit.duration, visit.approach, visit.walked = data.needs[hour, way.kerb].duration, 0, 0
    _link(data, state, before, visit)
    _link(data, state, visit, visits[position + 1])
    begins = max(before.done + visit.approach, hour * HOUR)
    visit.closes = closing_time(hour, begins, visit.duration)
    _toggle_booking(data, state, visit, route)
    _retime(state, route, position)
