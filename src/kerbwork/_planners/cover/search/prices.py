"""What the search charges beside a plan's own cost."""

from typing import NamedTuple

from kerbwork._planners.cover.search.state import State
from kerbwork._search.kernels import inline


class Prices(NamedTuple):
    """In ticks for each unit."""

    overload: float
    overtime: float
    """And lateness."""
    uneven: float
    """Of a route's time over the target, when working time is evened out."""
    apart: float
    """Of the weight of kin in different routes."""
    forgone: float
    """Of the worth of the tasks left out."""


class Values(NamedTuple):
    """In ticks for each unit: how valid plans are ranked."""

    longest: float
    """Of the longest route's time."""
    idle: float
    """Of the trucks that have no task."""
    apart: float
    forgone: float


@inline
def penalised(state: State, prices: Prices) -> float:
    """Without lateness and idle trucks, which a move may yet mend."""
    totals = state.totals[0]
    excess = prices.overload * totals.overload + prices.overtime * totals.overtime
    wishes = prices.uneven * totals.uneven + prices.apart * totals.apart
    return totals.cost + excess + wishes + prices.forgone * totals.forgone
