"""Find the visits that fit into the gap between two others, and the best of them.

An insertion's merit is the value that it gains for each tick that it adds to the route.
"""

import numpy as np
from numpy import float32, int32
from numpy.typing import NDArray

from kerbwork._base.arrays import Struct
from kerbwork._planners.patrol.search.data import (
    DEPOT,
    TICKS_PER_HOUR,
    TICKS_PER_MINUTE,
    WHOLE_RANGE,
    SearchData,
    may_use,
    travel_ticks,
)
from kerbwork._planners.patrol.search.neighbours import ARRIVING, LEAVING, NEIGHBOUR_COUNT
from kerbwork._planners.patrol.search.state import (
    SearchState,
    find_window_end,
    held_hours_mask,
    visit_gain,
)
from kerbwork._search.kernels import inline
from kerbwork._search.kernels.rng import Rng, randrange

GAP = np.dtype(
    [
        ("merit", "f8"),  # that of the best insertion found, or 0 if there is none
        ("route", "i4"),
        ("position", "i4"),  # that of the visit after the gap
        ("passage", "i4"),  # this and the rest describe the best insertion
        ("hour", "i4"),
        ("approach_ticks", "i4"),  # the travel to the inserted visit
        ("onward_ticks", "i4"),  # the travel from it to the next
    ]
)
"""This record is the gap before a visit, with the best insertion found for it."""

_OVERHEAD_TICKS = TICKS_PER_MINUTE // 5
"""This is added to each insertion's time, or a tiny kerb on the way would outrank all others."""
_JITTER = np.random.default_rng(0).random(1024, float32)
"""A random slice of these numbers from 0 to 1 gives each neighbour its share of the noise."""
_RANK_MASK = 63
"""A key is the bits of a bound on a neighbour's merit, with these replaced by the neighbour's rank.

Positive floats sort as their bits do, so one `max` over the keys finds both the bound and the rank.
"""


@inline
def can_insert(
    data: SearchData,
    state: SearchState,
    route: int,
    position: int,
    kerb: int,
    hour: int,
    approach_ticks: int,
    onward_ticks: int,
) -> bool:
    """Return whether a visit before the one at `position` would keep the rules and gain value."""
    bookings = state.bookings[kerb]
    visits = state.visits[route]
    duration_ticks = data.kerb_hours[hour, kerb].duration_ticks
    start = max(visits[position - 1].earliest_end + approach_ticks, hour * TICKS_PER_HOUR)
    misses_hour = start >= (hour + 1) * TICKS_PER_HOUR
    makes_next_late = start + duration_ticks + onward_ticks > visits[position].latest_start
    is_taken = not bookings.free_hours >> hour & 1
    if misses_hour | makes_next_late | is_taken or visit_gain(data, state, kerb, hour) <= 0:
        return False
    if duration_ticks <= TICKS_PER_HOUR:
        return True
    latest_end = find_window_end(hour, start, duration_ticks) + duration_ticks
    return not bookings.held_hours & held_hours_mask(hour, latest_end)


@inline
def evaluate_gap(data: SearchData, state: SearchState, gap: Struct, noise: float, rng: Rng) -> None:
    """Store in `gap` its best insertion among the neighbours of one of its two ends.

    Each neighbour's value is raised by a random share of at most `noise`. Neighbours are tried in
    order of a cheap bound on their merit, until no bound beats the best merit found.
    """
    gap.merit = 0.0
    before = state.visits[gap.route, gap.position - 1]
    after = state.visits[gap.route, gap.position]
    side = randrange(rng, 2)
    if before.end == DEPOT or after.start == DEPOT:
        side = ARRIVING if before.end == DEPOT else LEAVING
    anchor = before.end if side == LEAVING else after.start
    opposite = after.start if side == LEAVING else before.end
    if anchor == DEPOT:
        return
    neighbours = data.neighbours[side, anchor]
    hour_stop = min(after.latest_start // TICKS_PER_HOUR + 1, len(data.kerb_hours))
    for hour in range(before.earliest_end // TICKS_PER_HOUR, hour_stop):
        jitter = _JITTER[randrange(rng, len(_JITTER) - NEIGHBOUR_COUNT) :]
        key = _bound_merits(data, state, gap, neighbours, hour, float32(noise), jitter)
        while int32(key).view(float32) > gap.merit:
            rank = key & _RANK_MASK
            kerb = neighbours.kerb[rank]
            anchor_ticks = int(neighbours.near_ticks[rank])
            opposite_ticks = travel_ticks(data, opposite, neighbours.far_place[rank])
            approach_ticks = anchor_ticks if side == LEAVING else opposite_ticks
            onward_ticks = opposite_ticks if side == LEAVING else anchor_ticks
            detour_ticks = approach_ticks + onward_ticks - after.approach_ticks
            value = visit_gain(data, state, kerb, hour) * (1 + noise * jitter[rank])
            added_ticks = max(detour_ticks + data.kerb_hours[hour, kerb].duration_ticks, 0)
            merit = (value - data.walk_cost * detour_ticks) / (added_ticks + _OVERHEAD_TICKS)
            if merit > gap.merit and can_insert(
                data, state, gap.route, gap.position, kerb, hour, approach_ticks, onward_ticks
            ):
                gap.merit = merit
                gap.passage = neighbours.passage[rank]
                gap.hour = hour
                gap.approach_ticks = approach_ticks
                gap.onward_ticks = onward_ticks
            key = _next_key(state.neighbour_bounds[0], key)


@inline
def _bound_merits(
    data: SearchData,
    state: SearchState,
    gap: Struct,
    neighbours: Struct,
    hour: int,
    noise: float32,
    jitter: NDArray[float32],
) -> int32:
    """Store a key with an upper bound on each neighbour's merit, and return the highest key.

    A neighbour that cannot be inserted gets the key 0. The triangle inequality stands in for the
    table of distances. The second loop then has no branch and no look-up, so the processor weighs
    eight or sixteen neighbours at a time.
    """
    bounds = state.neighbour_bounds[0]
    best_case = data.best_case[hour]
    for rank in range(NEIGHBOUR_COUNT):
        kerb = np.uint32(neighbours.kerb[rank])
        best_value = best_case[kerb].value
        duration_ticks = best_case[kerb].duration_ticks
        bounds.value[rank] = best_value
        bounds.duration_ticks[rank] = duration_ticks
        # Until the second loop, a key only says whether the kerb is free.
        bounds.key[rank] = state.bookings[kerb].free_hours >> hour & 1
    # Few shifts have a mask, so it gets a loop of its own, which keeps the others vectorised.
    if data.shifts[gap.route].mask != WHOLE_RANGE:
        for rank in range(NEIGHBOUR_COUNT):
            bounds.key[rank] &= may_use(data, gap.route, neighbours.passage[rank])

    before = state.visits[gap.route, gap.position - 1]
    after = state.visits[gap.route, gap.position]
    direct_ticks = float32(after.approach_ticks)
    available_ticks = float32(after.latest_start - before.earliest_end)
    # Two places may both be near the depot, by different bases, and yet far apart.
    max_span_ticks = float32(np.inf) if min(before.end, after.start) == DEPOT else direct_ticks
    first_passage = data.shifts[gap.route].first_passage
    passage_stop = data.shifts[gap.route].passage_stop
    highest_key = int32(0)
    for rank in range(NEIGHBOUR_COUNT):
        far_ticks = neighbours.far_ticks[rank]
        passage = neighbours.passage[rank]
        duration_ticks = bounds.duration_ticks[rank]
        near_ticks = neighbours.near_ticks[rank]
        walk_ticks = near_ticks + max(direct_ticks - far_ticks, far_ticks - max_span_ticks)
        value = bounds.value[rank] * (float32(1) + noise * jitter[rank])
        detour_ticks = walk_ticks - direct_ticks
        added_ticks = max(detour_ticks + duration_ticks, float32(0)) + float32(_OVERHEAD_TICKS)
        merit = (value - float32(data.walk_cost) * detour_ticks) / added_ticks
        is_allowed = (bounds.key[rank] != 0) & (first_passage <= passage) & (passage < passage_stop)
        key = int32(float32(merit).view(int32) & ~_RANK_MASK | rank)
        key = key if is_allowed & (walk_ticks + duration_ticks <= available_ticks) else int32(0)
        bounds.key[rank] = key
        highest_key = max(highest_key, key)
    return highest_key


@inline
def _next_key(bounds: Struct, last_key: int32) -> int32:
    """Return the highest key below `last_key`, or 0 if there is none."""
    highest_key = int32(0)
    for rank in range(NEIGHBOUR_COUNT):
        key = bounds.key[rank] if bounds.key[rank] < last_key else int32(0)
        highest_key = max(highest_key, key)
    return highest_key
