"""What fits into the gap between two visits, and which of it pays best."""

import numpy as np
from numpy import float32, int32
from numpy.typing import NDArray

from kerbwork._base.arrays import Struct
from kerbwork._planners.patrol.search.data import DEPOT, HOUR, MINUTE, SearchData, walk
from kerbwork._planners.patrol.search.neighbours import ARRIVING, LEAVING, NEIGHBOURS
from kerbwork._planners.patrol.search.state import State, closing_time, gain, hours_held
from kerbwork._search.kernels import inline
from kerbwork._search.kernels.rng import Rng, randrange

# The space before a visit, with the best insertion found for it and the walks `there` and `on`.
# A `merit` of 0 means none.
_PLACING = ("route", "position", "passage", "hour", "there", "on")
GAP = np.dtype([("merit", "f8"), *((name, "i4") for name in _PLACING)])

_LEAST_ADDED = MINUTE // 5  # keeps a tiny kerb on the way from outranking all others
_JITTER = np.random.default_rng(0).random(1024, float32)
_RANK = 63  # The last bits of a bound give way to the neighbour's rank, so one `max` finds both.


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
def evaluate(data: SearchData, state: State, gap: Struct, noise: float, rng: Rng) -> None:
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
        jitter = _JITTER[randrange(rng, len(_JITTER) - NEIGHBOURS) :]
        bound = _bound_merits(data, state, gap, near, hour, float32(noise), jitter)
        while int32(bound).view(float32) > gap.merit:
            rank = bound & _RANK
            kerb, walks = (
                near.kerb[rank],
                (int(near.walk[rank]), walk(data, beyond, near.far[rank])),
            )
            there, on = walks if side == LEAVING else (walks[1], walks[0])
            detour = there + on - after.approach
            value = gain(data, state, kerb, hour) * (1 + noise * jitter[rank])
            added = max(detour + data.needs[hour, kerb].duration, 0) + _LEAST_ADDED
            merit = (value - data.walk_cost * detour) / added
            if merit > gap.merit and fits(
                data, state, gap.route, gap.position, kerb, hour, there, on
            ):
                gap.merit, gap.passage, gap.hour = merit, near.passage[rank], hour
                gap.there, gap.on = there, on
            bound = _next_bound(state.bounds[0], bound)


@inline
def _bound_merits(
    data: SearchData,
    state: State,
    gap: Struct,
    near: Struct,
    hour: int,
    noise: float32,
    jitter: NDArray[float32],
) -> int32:
    """Note an upper bound on each neighbour's merit, and return the highest.

    The triangle inequality stands in for the table of distances. With no branch and no look-up in
    it, the second loop weighs eight or sixteen neighbours at a time.
    """
    bounds, best_case = state.bounds[0], data.best_case[hour]
    for rank in range(NEIGHBOURS):
        kerb = np.uint32(near.kerb[rank])
        bounds.value[rank], bounds.duration[rank] = best_case[kerb].value, best_case[kerb].duration
        bounds.key[rank] = state.kerbs[kerb].free >> hour & 1

    before, after = state.visits[gap.route, gap.position - 1], state.visits[gap.route, gap.position]
    approach, room = float32(after.approach), float32(after.latest - before.done)
    # Two places may both be near the depot, by different bases, and yet far apart.
    span = float32(np.inf) if min(before.end, after.start) == DEPOT else approach
    first, beyond = data.shifts[gap.route].first, data.shifts[gap.route].beyond
    highest = int32(0)
    for rank in range(NEIGHBOURS):
        back, passage, duration = near.back[rank], near.passage[rank], bounds.duration[rank]
        walks = near.walk[rank] + max(approach - back, back - span)
        value = bounds.value[rank] * (float32(1) + noise * jitter[rank])
        added = max(walks - approach + duration, float32(0)) + float32(_LEAST_ADDED)
        merit = (value - float32(data.walk_cost) * (walks - approach)) / added
        allowed = (bounds.key[rank] != 0) & (first <= passage) & (passage < beyond)
        bound = int32(float32(merit).view(int32) & ~_RANK | rank)
        bounds.key[rank] = bound = bound if allowed & (walks + duration <= room) else int32(0)
        highest = max(highest, bound)
    return highest


@inline
def _next_bound(bounds: Struct, last: int32) -> int32:
    highest = int32(0)
    for rank in range(NEIGHBOURS):
        highest = max(highest, bounds.key[rank] if bounds.key[rank] < last else int32(0))
    return highest
