"""What fits into the gap between two visits, and which of it pays best."""

import numpy as np
from numpy import float32, int32
from numpy.typing import NDArray

from kerbwork._base.arrays import Record
from kerbwork._planners.patrol.search.data import DEPOT, HOUR, MINUTE, SearchData, walk
from kerbwork._planners.patrol.search.neighbours import ARRIVING, LEAVING, NEIGHBOURS
from kerbwork._planners.patrol.search.state import State, closing_time, gain, hours_held
from kerbwork._search.kernels import inline
from kerbwork._search.rng import Rng, randrange

# The space before a visit, with the best insertion found for it and the walks `there` and `on`.
# A `merit` of 0 means none.
_PLACING = ("route", "position", "passage", "hour", "there", "on")
GAP = np.dtype([("merit", "f8"), *((name, "i4") for name in _PLACING)])

_LEAST_ADDED = MINUTE // 5  # keeps a tiny kerb on the way from outranking all others
_LUCK = np.random.default_rng(0).random(1024, float32)
_RANK = 63  # The last bits of a hope give way to the neighbour's rank, so one `max` finds both.


@inline
def fits(
    data: SearchData,
    state: State,
    route: int,
    position: int,
    kerb: int,
    hour: int,
    there: int,
    on: int,
) -> bool:
    """Whether a visit can go before the one at `position`, with the walks `there` and `on`."""
    booked, visits, duration = (
        state.kerbs[kerb],
        state.visits[route],
        data.needs[hour, kerb].duration,
    )
    begins = max(visits[position - 1].done + there, hour * HOUR)
    too_late = (begins >= (hour + 1) * HOUR) | (begins + duration + on > visits[position].latest)
    if too_late | (not booked.free >> hour & 1) or gain(data, state, kerb, hour) <= 0:
        return False
    if duration <= HOUR:
        return True
    return not booked.held & hours_held(hour, closing_time(hour, begins, duration) + duration)


@inline
def survey(data: SearchData, state: State, gap: Record, noise: float, rng: Rng) -> None:
    """Find the gap's best insertion among the neighbours of one of its ends."""
    gap.merit = 0.0
    before = state.visits[gap.route, gap.position - 1]
    after = state.visits[gap.route, gap.position]
    side = randrange(rng, 2)
    if before.end == DEPOT or after.start == DEPOT:
        side = ARRIVING if before.end == DEPOT else LEAVING
    here, beyond = (before.end, after.start) if side == LEAVING else (after.start, before.end)
    if here == DEPOT:
        return
    near = data.near[side, here]
    for hour in range(before.done // HOUR, min(after.latest // HOUR + 1, len(data.needs))):
        luck = _LUCK[randrange(rng, len(_LUCK) - NEIGHBOURS) :]
        hope = _raise_hopes(data, state, gap, near, hour, float32(noise), luck)
        while int32(hope).view(float32) > gap.merit:
            rank = hope & _RANK
            kerb, walks = (
                near.kerb[rank],
                (int(near.walk[rank]), walk(data, beyond, near.far[rank])),
            )
            there, on = walks if side == LEAVING else (walks[1], walks[0])
            detour = there + on - after.approach
            value = gain(data, state, kerb, hour) * (1 + noise * luck[rank])
            added = max(detour + data.needs[hour, kerb].duration, 0) + _LEAST_ADDED
            merit = (value - data.walk_cost * detour) / added
            if merit > gap.merit and fits(
                data, state, gap.route, gap.position, kerb, hour, there, on
            ):
                gap.merit, gap.passage, gap.hour = merit, near.passage[rank], hour
                gap.there, gap.on = there, on
            hope = _next_hope(state.hopes[0], hope)


@inline
def _raise_hopes(
    data: SearchData,
    state: State,
    gap: Record,
    near: Record,
    hour: int,
    noise: float32,
    luck: NDArray[float32],
) -> int32:
    """Note the most merit that each neighbour could have, and return the highest such hope.

    The triangle inequality stands in for the table of distances. With no branch and no look-up in
    it, the second loop weighs eight or sixteen neighbours at a time.
    """
    hopes, glimpses = state.hopes[0], data.glimpses[hour]
    for rank in range(NEIGHBOURS):
        kerb = np.uint32(near.kerb[rank])
        hopes.value[rank], hopes.duration[rank] = glimpses[kerb].value, glimpses[kerb].duration
        hopes.key[rank] = state.kerbs[kerb].free >> hour & 1

    before, after = state.visits[gap.route, gap.position - 1], state.visits[gap.route, gap.position]
    approach, room = float32(after.approach), float32(after.latest - before.done)
    # Two places may both be near the depot, by different bases, and yet far apart.
    span = float32(np.inf) if min(before.end, after.start) == DEPOT else approach
    first, beyond = data.shifts[gap.route].first, data.shifts[gap.route].beyond
    highest = int32(0)
    for rank in range(NEIGHBOURS):
        back, passage, duration = near.back[rank], near.passage[rank], hopes.duration[rank]
        walks = near.walk[rank] + max(approach - back, back - span)
        value = hopes.value[rank] * (float32(1) + noise * luck[rank])
        added = max(walks - approach + duration, float32(0)) + float32(_LEAST_ADDED)
        merit = (value - float32(data.walk_cost) * (walks - approach)) / added
        allowed = (hopes.key[rank] != 0) & (first <= passage) & (passage < beyond)
        hope = int32(float32(merit).view(int32) & ~_RANK | rank)
        hopes.key[rank] = hope = hope if allowed & (walks + duration <= room) else int32(0)
        highest = max(highest, hope)
    return highest


@inline
def _next_hope(hopes: Record, last: int32) -> int32:
    highest = int32(0)
    for rank in range(NEIGHBOURS):
        highest = max(highest, hopes.key[rank] if hopes.key[rank] < last else int32(0))
    return highest
