"""Refilling the gaps that a ruin exposed, greedily by value for added time."""

from typing import NamedTuple

from kerbwork._base.arrays import Struct, StructArray
from kerbwork._planners.patrol.search.data import SearchData
from kerbwork._planners.patrol.search.gaps import evaluate, fits
from kerbwork._planners.patrol.search.state import State, insert
from kerbwork._search.kernels import inline
from kerbwork._search.kernels.rng import Rng, uniform

_MARGIN = 2  # gaps refilled on either side of a cut
_MOST_NOISE = 0.55


class Goal(NamedTuple):
    """The least value that is accepted, if each tick beyond `busy` costs `price`."""

    value: float
    busy: int
    price: float


@inline
def _add_gap(gaps: StructArray, count: int, route: int, position: int) -> int:
    gaps[count].route, gaps[count].position = route, position
    return count + 1


@inline
def _exposed_gaps(state: State, gaps: StructArray) -> int:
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
def _best_gap(gaps: StructArray, count: int) -> int:
    best, most = 0, 0.0
    for number in range(count):
        merit = gaps[number].merit
        best, most = number if merit > most else best, max(merit, most)
    return best


@inline
def _is_hopeless(state: State, gap: Struct, goal: Goal) -> bool:
    """Whether the goal is missed even if all the time left earns as much as this, the best gap."""
    totals, visits = state.totals[0], state.visits[gap.route]
    after, freed = visits[gap.position], goal.busy - totals.busy
    room = after.latest - after.approach - visits[gap.position - 1].done
    most_gained = max(freed, room) * max(gap.merit - goal.price, 0.0)
    return bool(totals.value + goal.price * freed + most_gained < goal.value)


@inline
def recreate(data: SearchData, state: State, gaps: StructArray, goal: Goal, rng: Rng) -> bool:
    """Insert until nothing more fits, and say whether the goal is met.

    A gap is evaluated again only when its best has gone.
    """
    noise = _MOST_NOISE * uniform(rng)
    count, evaluated = _exposed_gaps(state, gaps), 0
    while True:
        while evaluated < count:
            evaluate(data, state, gaps[evaluated], noise, rng)
            if gaps[evaluated].merit > 0:
                evaluated += 1
            else:
                count -= 1
                gaps[evaluated] = gaps[count]
        if count == 0:
            break
        best = _best_gap(gaps, count)
        gap = gaps[best]
        if _is_hopeless(state, gap, goal):
            return False
        route, position, kerb = gap.route, gap.position, data.passages[gap.passage].kerb
        still_fits = fits(data, state, route, position, kerb, gap.hour, gap.there, gap.on)
        if still_fits:
            insert(data, state, route, position, gap.passage, gap.hour)
            for number in range(count):
                other = gaps[number]
                other.position += (other.route == route) & (other.position > position)
            _add_gap(gaps, count, route, position + 1)
        # This gap goes to the end of the list, to be evaluated along with any new one.
        evaluated = count - 1
        gaps[best] = gaps[evaluated]
        count = _add_gap(gaps, evaluated, route, position) + still_fits
    totals = state.totals[0]
    return bool(totals.value + goal.price * (goal.busy - totals.busy) >= goal.value)
