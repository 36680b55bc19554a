"""Refilling the gaps that a ruin exposed, greedily by value for added time."""

from typing import NamedTuple

import numpy as np

from kerbwork._arrays import Record, Records
from kerbwork._patrol.city import ARRIVING, DEPOT, HOUR, LEAVING, MINUTE, City, walk
from kerbwork._patrol.search.state import State, closing_time, gain, hours_held, insert
from kerbwork._search.dice import Dice, below, uniform
from kerbwork._search.kernels import inline

# The space before a visit, with the best insertion found for it. A `merit` of 0 means none.
GAP = np.dtype(
    [("merit", "f8"), ("route", "i4"), ("position", "i4"), ("passage", "i4"), ("hour", "i4")]
)
_UNSEEN = np.inf

_LOOKS = 28  # free kerbs weighed for each gap
_MARGIN = 2  # gaps refilled on either side of a cut
_MOST_NOISE = 0.55
_LEAST_ADDED = MINUTE // 5  # keeps a tiny kerb on the way from outranking all others


class Goal(NamedTuple):
    """The least value that is accepted, if each tick beyond `busy` costs `price`."""

    value: float
    busy: int
    price: float


@inline
def _fits(
    kerb: Record, before: Record, after: Record, hour: int, there: int, duration: int, on: int
) -> bool:
    """Whether a visit in one of its kerb's free hours fits, with the walks `there` and `on`."""
    begins = max(before.done + there, hour * HOUR)
    if begins >= (hour + 1) * HOUR or begins + duration + on > after.latest:
        return False
    if duration <= HOUR:
        return True
    return not kerb.held & hours_held(hour, closing_time(hour, begins, duration) + duration)


@inline
def still_fits(
    city: City, state: State, route: int, position: int, passage: int, hour: int
) -> bool:
    way, visits = city.passages[passage], state.visits[route]
    kerb, before, after = state.kerbs[way.kerb], visits[position - 1], visits[position]
    if not kerb.free >> hour & 1 or gain(city, state, way.kerb, hour) <= 0:
        return False
    there, on = walk(city, before.end, way.start), walk(city, way.end, after.start)
    return _fits(kerb, before, after, hour, there, city.needs[hour, way.kerb].duration, on)


@inline
def _survey(city: City, state: State, gap: Record, noise: float, dice: Dice) -> None:
    """Find the gap's best insertion among the kerbs nearest one of its ends."""
    gap.merit = 0.0
    before = state.visits[gap.route, gap.position - 1]
    after = state.visits[gap.route, gap.position]
    side = below(dice, 2)
    if before.end == DEPOT or after.start == DEPOT:
        side = ARRIVING if before.end == DEPOT else LEAVING
    here, beyond = (before.end, after.start) if side == LEAVING else (after.start, before.end)
    if here == DEPOT:
        return
    shift = city.shifts[gap.route]
    room = after.latest - before.done
    first_hour, last_hour = before.done // HOUR, after.latest // HOUR
    hours = (2 << last_hour) - (1 << first_hour)
    looks = _LOOKS
    for rank in range(city.near.shape[2]):
        near = city.near[side, here, rank]
        if near.walk > room or looks == 0:
            break
        kerb = state.kerbs[near.kerb]
        if not kerb.free & hours or not shift.first <= near.passage < shift.beyond:
            continue
        looks -= 1
        further = walk(city, beyond, near.far)
        if near.walk + further > room:
            continue
        there, on = (near.walk, further) if side == LEAVING else (further, near.walk)
        for hour in range(first_hour, last_hour + 1):
            if not kerb.free >> hour & 1:
                continue
            duration = city.needs[hour, near.kerb].duration
            if not _fits(kerb, before, after, hour, there, duration, on):
                continue
            added = max(there + duration + on - after.approach, 0) + _LEAST_ADDED
            merit = gain(city, state, near.kerb, hour) * (1 + noise * uniform(dice))
            merit -= city.walk_cost * (there + on - after.approach)
            if merit > gap.merit * added:
                gap.merit, gap.passage, gap.hour = merit / added, near.passage, hour


@inline
def _add_gap(gaps: Records, count: int, route: int, position: int) -> int:
    gaps[count].merit, gaps[count].route, gaps[count].position = _UNSEEN, route, position
    return count + 1


@inline
def _exposed_gaps(state: State, gaps: Records) -> int:
    """List the exposed gaps and those within the margin of one; return how many there are."""
    count = 0
    for slot in range(state.totals[0].touched):
        route = state.touched[slot]
        last, listed = state.length[route] + 1, 0
        for position in range(1, last + 1):
            if state.visits[route, position].exposed:
                state.visits[route, position].exposed = 0
                until = min(position + _MARGIN, last)
                for near in range(max(position - _MARGIN, listed + 1), until + 1):
                    count = _add_gap(gaps, count, route, near)
                listed = until
    return count


@inline
def _is_hopeless(state: State, gap: Record, goal: Goal) -> bool:
    """Whether the goal is missed even if all the time left earns as much as this, the best gap."""
    totals, visits = state.totals[0], state.visits[gap.route]
    after, freed = visits[gap.position], goal.busy - totals.busy
    room = after.latest - after.approach - visits[gap.position - 1].done
    hope = max(freed, room) * max(gap.merit - goal.price, 0.0)
    return bool(totals.value + goal.price * freed + hope < goal.value)


@inline
def recreate(city: City, state: State, gaps: Records, goal: Goal, dice: Dice) -> bool:
    """Insert until nothing more fits, and say whether the goal is met.

    A gap is surveyed again only when its best has gone.
    """
    noise = _MOST_NOISE * uniform(dice)
    count = _exposed_gaps(state, gaps)
    while count:
        best = 0
        for number in range(1, count):
            if gaps[number].merit > gaps[best].merit:
                best = number
        gap = gaps[best]
        route, position = gap.route, gap.position
        if gap.merit != _UNSEEN and still_fits(city, state, route, position, gap.passage, gap.hour):
            if _is_hopeless(state, gap, goal):
                return False
            insert(city, state, route, position, gap.passage, gap.hour)
            for number in range(count):
                if gaps[number].route == route and gaps[number].position > position:
                    gaps[number].position += 1
            gap.merit = _UNSEEN
            count = _add_gap(gaps, count, route, position + 1)
            continue
        _survey(city, state, gap, noise, dice)
        if gap.merit <= 0:
            count -= 1
            gaps[best] = gaps[count]
    totals = state.totals[0]
    return bool(totals.value + goal.price * (goal.busy - totals.busy) >= goal.value)
