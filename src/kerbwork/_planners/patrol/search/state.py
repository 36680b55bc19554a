"""Hold the plan that a search works on, and make the few kinds of change that it allows.

Every change is recorded in a journal, so that a rejected move can be undone without the whole
plan having been copied.
"""

from typing import NamedTuple

import numpy as np

from kerbwork._base import limits
from kerbwork._base.arrays import Bools, Ints, Struct, StructArray
from kerbwork._planners.patrol.search.data import DEPOT, TICKS_PER_HOUR, SearchData, travel_ticks
from kerbwork._planners.patrol.search.neighbours import NEIGHBOUR_COUNT
from kerbwork._search.kernels import inline, kernel, subroutine

MAX_CHANGED_ROUTES = 6
"""One move changes at most this many routes."""
_ALL_HOURS = -1
"""This mask has every bit set."""

VISIT = np.dtype(
    [
        ("passage", "i4"),
        ("start", "i4"),  # the place where the passage starts
        ("end", "i4"),  # the place where it ends
        ("duration_ticks", "i4"),
        ("approach_ticks", "i4"),  # the travel from the previous visit
        ("walked_ticks", "i4"),  # the part of that travel which is not a ride
        ("window_end", "i4"),  # the latest start that the visit's hour allows
        ("earliest_end", "i4"),  # given the visits before it
        ("latest_start", "i4"),  # given the visits after it
        ("hour", "i2"),
        ("is_exposed", "i2"),  # whether the gap before it is to be refilled
    ]
)
"""This record is one visit in a route, or the depot at either end. Times are in ticks."""

KERB_BOOKINGS = np.dtype(
    [
        ("free_hours", "i8"),  # in which a further inspection may begin
        ("held_hours", "i8"),  # each inspection's hour, the next, and any more that it runs into
        ("begun_hours", "i8"),  # in which this search's routes begin an inspection
        ("fixed_hours", "i8"),  # in which one begins that this search may not change
    ]
)
"""This record holds one kerb's bookings, as masks with a bit for each hour."""

JOURNAL_ENTRY = np.dtype(
    [("old_bookings", KERB_BOOKINGS), ("kerb", "i4"), ("hour", "i2"), ("old_route", "i2")]
)
"""This record keeps a kerb's bookings, and `route_of[kerb, hour]`, from before a change."""

NEIGHBOUR_BOUNDS = np.dtype(
    [
        ("value", "f4", NEIGHBOUR_COUNT),  # each neighbour's best case in one hour
        ("duration_ticks", "f4", NEIGHBOUR_COUNT),
        ("key", "i4", NEIGHBOUR_COUNT),  # a bound on its merit and its rank: see `gaps.py`
    ]
)
"""This record is scratch space for weighing one place's neighbours."""

TOTALS = np.dtype(
    [
        ("value", "f8"),
        ("bonus", "f8"),  # the part of the value that comes from orders
        ("busy_ticks", "i8"),  # the time spent riding, walking and inspecting
        ("changed_count", "i8"),  # how many routes the current move has changed
        ("journal_length", "i8"),  # how many entries of the journal are in use
    ]
)
"""This record holds a plan's running totals."""


class Routes(NamedTuple):
    """`Routes` holds the visits of a whole plan."""

    visits: StructArray
    """`VISIT` records, indexed by [route, position].

    Each row holds the depot, then `length[route]` visits, and then the depot again.
    """
    length: Ints
    """The number of visits, indexed by [route]."""


class SearchState(NamedTuple):
    """A `SearchState` is one thread's current plan, with what is needed to undo a move."""

    visits: StructArray
    """`VISIT` records, indexed by [route, position] as in `Routes`."""
    length: Ints
    """The number of visits, indexed by [route]."""
    bookings: StructArray
    """`KERB_BOOKINGS` records, indexed by [kerb]."""
    route_of: Ints
    """The route that makes a visit, indexed by [kerb, hour]. It is valid only in `begun_hours`."""
    totals: StructArray
    """A single `TOTALS` record."""
    changed_routes: Ints
    """The routes that the current move has changed, indexed by [slot]."""
    saved_routes: Routes
    """Those routes as they were before the move, indexed by [slot]."""
    journal: StructArray
    """`JOURNAL_ENTRY` records for the current move, oldest first."""
    neighbour_bounds: StructArray
    """A single `NEIGHBOUR_BOUNDS` record."""


def empty_state(data: SearchData) -> SearchState:
    """Return a state in which no route has any visit."""
    max_visits = _max_visits_per_route(data)
    limits.check_memory("the shifts", 2 * VISIT.itemsize * max_visits * len(data.shifts))
    visits, length = _allocate_routes(len(data.shifts), max_visits)
    visits["start"] = DEPOT
    visits["end"] = DEPOT
    shifts = data.shifts
    departures = visits[:, 0]
    departures["end"] = shifts["origin"]
    departures["earliest_end"] = shifts["start"]
    returns = visits[:, 1]
    returns["window_end"] = shifts["end"]
    returns["latest_start"] = shifts["end"]
    # An officer who is already out starts with the way home ahead.
    home_ticks = np.minimum(data.to_depot_ticks[shifts["origin"]], shifts["end"] - shifts["start"])
    returns["approach_ticks"] = home_ticks
    returns["walked_ticks"] = home_ticks - data.ride_ticks[shifts["origin"]]
    returns["earliest_end"] = shifts["start"] + home_ticks

    totals = np.zeros(1, TOTALS)
    totals["busy_ticks"] = returns["approach_ticks"].sum()
    totals["value"] = -data.walk_cost * returns["walked_ticks"].sum()
    bookings = np.zeros(len(data.open_hours), KERB_BOOKINGS)
    bookings["free_hours"] = data.open_hours
    bookings["fixed_hours"] = data.hours_done
    return SearchState(
        visits,
        length,
        bookings,
        route_of=np.zeros(data.kerb_hours.T.shape, np.int16),
        totals=totals,
        changed_routes=np.zeros(MAX_CHANGED_ROUTES, np.int32),
        saved_routes=_allocate_routes(MAX_CHANGED_ROUTES, max_visits),
        journal=np.zeros(4 * MAX_CHANGED_ROUTES * (max_visits + 2), JOURNAL_ENTRY),
        neighbour_bounds=np.zeros(1, NEIGHBOUR_BOUNDS),
    )


def _allocate_routes(route_count: int, max_visits: int) -> Routes:
    return Routes(np.zeros((route_count, max_visits + 2), VISIT), np.zeros(route_count, np.int32))


def _max_visits_per_route(data: SearchData) -> int:
    """Return how many of the quickest visits fill the longest shift. No route can hold more."""
    shift_ticks = (data.shifts["end"] - data.shifts["start"]).max()
    is_worthwhile = data.kerb_hours["value"] > 0
    durations = np.where(is_worthwhile, data.kerb_hours["duration_ticks"], shift_ticks)
    max_visits_per_kerb = (shift_ticks // TICKS_PER_HOUR + 3) // 2  # by the repeat rule
    quickest_first = np.repeat(np.sort(durations.min(axis=0)), max_visits_per_kerb)
    total_ticks = np.cumsum(quickest_first, dtype=np.int64)
    return int(np.searchsorted(total_ticks, shift_ticks, side="right"))


@inline
def visit_gain(data: SearchData, state: SearchState, kerb: int, hour: int) -> float:
    """Return what an inspection adds to the plan, less what it takes from the kerb's next one."""
    value = float(data.kerb_hours[hour, kerb].value)
    if data.has_slow_recovery:
        inspected_hours = state.bookings[kerb].begun_hours | state.bookings[kerb].fixed_hours
        value = _gain_with_recovery(data.kerb_hours, inspected_hours, kerb, hour)
    return value + _order_bonus(data, state, kerb, hour)


@inline
def _order_bonus(data: SearchData, state: SearchState, kerb: int, hour: int) -> float:
    """Return the bonus of the orders that an inspection in this hour meets, and no other does."""
    bonus = 0.0
    bookings = state.bookings[kerb]
    for index in range(data.orders.shape[1]):
        order = data.orders[kerb, index]
        if order.hours & (bookings.begun_hours | bookings.fixed_hours | 1 << hour) == 1 << hour:
            bonus += order.bonus
    return bonus


@subroutine
def _gain_with_recovery(
    kerb_hours: StructArray, inspected_hours: int, kerb: int, hour: int
) -> float:
    """Return `visit_gain` without orders, given the mask of the kerb's inspected hours."""
    # By the repeat rule, the inspections before and after are at least two hours away.
    previous_hour = hour - 2
    while previous_hour >= 0 and not inspected_hours >> previous_hour & 1:
        previous_hour -= 1
    value = _recovered_value(kerb_hours[hour, kerb], previous_hour, hour)
    for next_hour in range(hour + 2, len(kerb_hours)):
        if inspected_hours >> next_hour & 1:
            following = kerb_hours[next_hour, kerb]
            with_visit = _recovered_value(following, hour, next_hour)
            without_visit = _recovered_value(following, previous_hour, next_hour)
            return value + with_visit - without_visit
    return value


@inline
def _recovered_value(kerb_hour: Struct, previous_hour: int, hour: int) -> float:
    """Return an inspection's value after one in `previous_hour`, which is negative for none."""
    if previous_hour < 0 or kerb_hour.recovery_h <= hour - previous_hour:
        return float(kerb_hour.value)
    return float(np.floor(kerb_hour.value * (hour - previous_hour) / kerb_hour.recovery_h))


@inline
def held_hours_mask(hour: int, latest_end: int) -> int:
    """Return the mask of an inspection's hour, the next, and any more up to `latest_end`."""
    return (2 << max(hour + 1, (latest_end - 1) // TICKS_PER_HOUR)) - (1 << hour)


@inline
def find_window_end(hour: int, earliest_start: int, duration_ticks: int) -> int:
    """Return the latest start within `hour` that holds no more hours than the earliest does."""
    last_tick = (hour + 1) * TICKS_PER_HOUR - 1
    if duration_ticks <= TICKS_PER_HOUR:
        return last_tick
    end_hour = (earliest_start + duration_ticks - 1) // TICKS_PER_HOUR
    return min(last_tick, (end_hour + 1) * TICKS_PER_HOUR - duration_ticks)


@inline
def _toggle_booking(data: SearchData, state: SearchState, visit: Struct, route: int) -> None:
    """Book the visit at its kerb, or cancel it if it is booked, and update the totals."""
    kerb = data.passages[visit.passage].kerb
    bookings = state.bookings[kerb]
    totals = state.totals[0]
    entry = state.journal[totals.journal_length]
    totals.journal_length += 1
    entry.old_bookings = bookings
    entry.kerb = kerb
    entry.hour = visit.hour
    entry.old_route = state.route_of[kerb, visit.hour]

    bookings.begun_hours ^= 1 << visit.hour
    bookings.held_hours ^= held_hours_mask(visit.hour, visit.window_end + visit.duration_ticks)
    # A new inspection would hold the next hour too, so the hour before a held one is not free.
    bookings.free_hours = data.open_hours[kerb] & ~(bookings.held_hours | bookings.held_hours >> 1)
    state.route_of[kerb, visit.hour] = route
    sign = 1 if bookings.begun_hours >> visit.hour & 1 else -1
    totals.value += sign * visit_gain(data, state, kerb, visit.hour)
    totals.bonus += sign * _order_bonus(data, state, kerb, visit.hour)
    totals.busy_ticks += sign * visit.duration_ticks


@kernel
def rebuild_bookings(
    data: SearchData, state: SearchState, is_active_route: Bools, is_active_kerb: Bools
) -> None:
    """Recompute the bookings and the totals from the routes.

    The search may then change only the active routes, and add visits only at the active kerbs.
    The totals count the active routes alone.
    """
    totals = state.totals[0]
    totals.value = 0.0
    totals.bonus = 0.0
    totals.busy_ticks = 0
    for kerb in range(len(state.bookings)):
        bookings = state.bookings[kerb]
        bookings.begun_hours = 0
        bookings.held_hours = 0
        bookings.fixed_hours = data.hours_done[kerb]
    # The other routes go first, because the gain of an active route's visit depends on theirs.
    for is_active_pass in (False, True):
        for route in range(len(state.length)):
            if is_active_route[route] != is_active_pass:
                continue
            for position in range(1, state.length[route] + 2):
                visit = state.visits[route, position]
                is_depot = position > state.length[route]
                if is_active_pass:
                    totals.busy_ticks += visit.approach_ticks
                    totals.value -= data.walk_cost * visit.walked_ticks
                if is_depot:
                    continue
                if is_active_pass:
                    totals.journal_length = 0
                    _toggle_booking(data, state, visit, route)
                else:
                    bookings = state.bookings[data.passages[visit.passage].kerb]
                    bookings.fixed_hours |= 1 << visit.hour
                    latest_end = visit.window_end + visit.duration_ticks
                    bookings.held_hours |= held_hours_mask(visit.hour, latest_end)
        for kerb in range(len(state.bookings)):
            bookings = state.bookings[kerb]
            if not is_active_kerb[kerb]:
                # In the end every hour is held, so only a visit that is taken out makes room.
                bookings.held_hours = _ALL_HOURS if is_active_pass else 0
            blocked_hours = bookings.held_hours | bookings.held_hours >> 1
            bookings.free_hours = data.open_hours[kerb] & ~blocked_hours


@inline
def copy_route(source: Routes, source_row: int, target: Routes, target_row: int) -> None:
    """Copy one route, with the depot at both ends, from `source` into `target`."""
    target.length[target_row] = source.length[source_row]
    for position in range(source.length[source_row] + 2):
        target.visits[target_row, position] = source.visits[source_row, position]


@inline
def _save_route(state: SearchState, route: int) -> None:
    """Save a route before the current move first changes it."""
    totals = state.totals[0]
    for slot in range(totals.changed_count):
        if state.changed_routes[slot] == route:
            return
    state.changed_routes[totals.changed_count] = route
    copy_route(Routes(state.visits, state.length), route, state.saved_routes, totals.changed_count)
    totals.changed_count += 1


@inline
def undo_move(state: SearchState) -> None:
    """Take back the current move's changes to routes and kerbs. The caller restores the totals."""
    totals = state.totals[0]
    for slot in range(totals.changed_count):
        route = state.changed_routes[slot]
        copy_route(state.saved_routes, slot, Routes(state.visits, state.length), route)
    for index in range(totals.journal_length - 1, -1, -1):
        entry = state.journal[index]
        state.bookings[entry.kerb] = entry.old_bookings
        state.route_of[entry.kerb, entry.hour] = entry.old_route


@inline
def _update_approach(data: SearchData, state: SearchState, previous: Struct, visit: Struct) -> None:
    """Set a visit's approach to the travel from `previous`, and update the totals."""
    ticks = travel_ticks(data, previous.end, visit.start)
    state.totals[0].busy_ticks += ticks - visit.approach_ticks
    visit.approach_ticks = ticks
    if data.walk_cost:
        if previous.end == DEPOT or visit.start == DEPOT:
            ticks -= data.ride_ticks[max(previous.end, visit.start)]
        state.totals[0].value -= data.walk_cost * (ticks - visit.walked_ticks)
        visit.walked_ticks = ticks


@inline
def _update_times(state: SearchState, route: int, changed_position: int) -> bool:
    """Carry a change both ways along the route, and return whether the route is still feasible."""
    visits = state.visits[route]
    depot_position = state.length[route] + 1
    is_feasible = True
    end = visits[changed_position - 1].earliest_end
    for position in range(changed_position, depot_position + 1):
        visit = visits[position]
        start = max(end + visit.approach_ticks, visit.hour * TICKS_PER_HOUR)
        is_feasible &= start <= visit.window_end
        end = min(start, visit.window_end + 1) + visit.duration_ticks
        if end == visit.earliest_end and position > changed_position:
            break
        visit.earliest_end = end
    for position in range(min(changed_position, depot_position - 1), 0, -1):
        visit = visits[position]
        following = visits[position + 1]
        latest_end = following.latest_start - following.approach_ticks
        latest_start = min(visit.window_end, latest_end - visit.duration_ticks)
        if latest_start == visit.latest_start and position < changed_position - 1:
            break
        visit.latest_start = max(latest_start, -1)
    return is_feasible


@subroutine
def remove_visits(data: SearchData, state: SearchState, route: int, first: int, count: int) -> bool:
    """Remove `count` visits from position `first` on, and mark the gap for refilling.

    Return whether the route is still feasible. It may not be, because the distance across a long
    gap is only an estimate.
    """
    _save_route(state, route)
    visits = state.visits[route]
    for position in range(first, first + count):
        _toggle_booking(data, state, visits[position], route)
        state.totals[0].busy_ticks -= visits[position].approach_ticks
        state.totals[0].value += data.walk_cost * visits[position].walked_ticks
    state.length[route] -= count
    for position in range(first, state.length[route] + 2):
        visits[position] = visits[position + count]
    visits[first].is_exposed = 1
    _update_approach(data, state, visits[first - 1], visits[first])
    return _update_times(state, route, first)


@subroutine
def insert_visit(
    data: SearchData, state: SearchState, route: int, position: int, passage: int, hour: int
) -> None:
    """Put a visit that is known to fit before the one at `position`.

    The route is not saved here, so it can be restored only if this move has removed from it.
    """
    visits = state.visits[route]
    kerb = data.passages[passage].kerb
    state.length[route] += 1
    for later in range(state.length[route] + 1, position, -1):
        visits[later] = visits[later - 1]
    previous = visits[position - 1]
    visit = visits[position]
    visit.passage = passage
    visit.hour = hour
    visit.start = data.passages[passage].start
    visit.end = data.passages[passage].end
    visit.duration_ticks = data.kerb_hours[hour, kerb].duration_ticks
    visit.approach_ticks = 0
    visit.walked_ticks = 0
    _update_approach(data, state, previous, visit)
    _update_approach(data, state, visit, visits[position + 1])
    earliest_start = max(previous.earliest_end + visit.approach_ticks, hour * TICKS_PER_HOUR)
    visit.window_end = find_window_end(hour, earliest_start, visit.duration_ticks)
    _toggle_booking(data, state, visit, route)
    _update_times(state, route, position)
