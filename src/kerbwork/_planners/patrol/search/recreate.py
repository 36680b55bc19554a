"""Refill the gaps that a ruin has exposed, greedily by value for added time."""

from typing import NamedTuple

from kerbwork._base.arrays import Struct, StructArray
from kerbwork._planners.patrol.search.data import SearchData
from kerbwork._planners.patrol.search.gaps import can_insert, evaluate_gap
from kerbwork._planners.patrol.search.state import SearchState, insert_visit
from kerbwork._search.kernels import inline
from kerbwork._search.kernels.rng import Rng, uniform

_GAP_MARGIN = 2
"""This many gaps on either side of an exposed one are refilled too."""
_MAX_NOISE = 0.55
"""Noise raises a candidate's value by at most this share."""


class AcceptanceThreshold(NamedTuple):
    """An `AcceptanceThreshold` is what a rebuilt plan must reach to be accepted."""

    min_value: float
    """The lowest value that is accepted of a plan that is as busy as the one before the move."""
    busy_ticks: int
    """The busy time of the plan before the move."""
    tick_price: float
    """The value charged for each busy tick more than that, and credited for each one fewer."""


@inline
def recreate(
    data: SearchData,
    state: SearchState,
    gaps: StructArray,
    threshold: AcceptanceThreshold,
    rng: Rng,
) -> bool:
    """Insert visits until nothing more fits, and return whether the plan reaches the threshold.

    A gap is evaluated again only when its best insertion has been made, or no longer fits.
    """
    noise = _MAX_NOISE * uniform(rng)
    gap_count = _list_exposed_gaps(state, gaps)
    evaluated_count = 0
    while True:
        while evaluated_count < gap_count:
            evaluate_gap(data, state, gaps[evaluated_count], noise, rng)
            if gaps[evaluated_count].merit > 0:
                evaluated_count += 1
            else:
                gap_count -= 1
                gaps[evaluated_count] = gaps[gap_count]
        if gap_count == 0:
            break
        best = _find_best_gap(gaps, gap_count)
        gap = gaps[best]
        if _is_hopeless(state, gap, threshold):
            return False
        route = gap.route
        position = gap.position
        kerb = data.passages[gap.passage].kerb
        still_fits = can_insert(
            data, state, route, position, kerb, gap.hour, gap.approach_ticks, gap.onward_ticks
        )
        if still_fits:
            insert_visit(data, state, route, position, gap.passage, gap.hour)
            for index in range(gap_count):
                other = gaps[index]
                # Later gaps of the route move up by one. Adding a comparison avoids a branch.
                other.position += (other.route == route) & (other.position > position)
            _set_gap(gaps, gap_count, route, position + 1)
        # This gap goes to the end of the list, to be evaluated along with any new one.
        evaluated_count = gap_count - 1
        gaps[best] = gaps[evaluated_count]
        _set_gap(gaps, evaluated_count, route, position)
        if still_fits:
            gap_count += 1
    totals = state.totals[0]
    freed_ticks = threshold.busy_ticks - totals.busy_ticks
    return bool(totals.value + threshold.tick_price * freed_ticks >= threshold.min_value)


@inline
def _set_gap(gaps: StructArray, index: int, route: int, position: int) -> None:
    gaps[index].route = route
    gaps[index].position = position


@inline
def _list_exposed_gaps(state: SearchState, gaps: StructArray) -> int:
    """List the exposed gaps and those within the margin of one, and return how many there are."""
    gap_count = 0
    for slot in range(state.totals[0].changed_count):
        route = state.changed_routes[slot]
        depot_position = state.length[route] + 1
        last_listed = 0
        for position in range(1, depot_position + 1):
            if state.visits[route, position].is_exposed:
                state.visits[route, position].is_exposed = 0
                first = max(position - _GAP_MARGIN, last_listed + 1)
                last_listed = min(position + _GAP_MARGIN, depot_position)
                for nearby_position in range(first, last_listed + 1):
                    _set_gap(gaps, gap_count, route, nearby_position)
                    gap_count += 1
    return gap_count


@inline
def _find_best_gap(gaps: StructArray, gap_count: int) -> int:
    """Return the index of the gap with the highest merit."""
    best = 0
    best_merit = 0.0
    for index in range(gap_count):
        merit = gaps[index].merit
        best = index if merit > best_merit else best
        best_merit = max(merit, best_merit)
    return best


@inline
def _is_hopeless(state: SearchState, best_gap: Struct, threshold: AcceptanceThreshold) -> bool:
    """Return whether the threshold is missed even if all time left earns the best gap's merit."""
    totals = state.totals[0]
    before = state.visits[best_gap.route, best_gap.position - 1]
    after = state.visits[best_gap.route, best_gap.position]
    freed_ticks = threshold.busy_ticks - totals.busy_ticks
    slack_ticks = after.latest_start - after.approach_ticks - before.earliest_end
    max_gain = max(freed_ticks, slack_ticks) * max(best_gap.merit - threshold.tick_price, 0.0)
    return bool(totals.value + threshold.tick_price * freed_ticks + max_gain < threshold.min_value)
