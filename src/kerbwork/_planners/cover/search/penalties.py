"""Define what the search charges beside a plan's own cost."""

from typing import NamedTuple

from kerbwork._planners.cover.search.state import State
from kerbwork._search.kernels import inline


class Penalties(NamedTuple):
    """A `Penalties` holds the weights by which moves are judged, each in ticks."""

    overload: float
    """The charge for each unit of scaled demand beyond a truck's capacity."""
    overtime: float
    """The charge for each tick beyond a shift's length, and for each tick of lateness."""
    imbalance: float
    """The charge for each tick of a route beyond the target, when working time is evened out."""
    split_weight: float
    """The charge for each unit of weight of the `same_block` pairs in different routes."""
    lost_prize: float
    """The charge for each unit of prize of the tasks that are left out."""


class RankingWeights(NamedTuple):
    """A `RankingWeights` holds the weights by which valid plans are ranked, each in ticks."""

    longest_route: float
    """The charge for each tick of the longest route."""
    idle_truck: float
    """The charge for each truck that has no task."""
    split_weight: float
    """The charge for each unit of weight of the `same_block` pairs in different routes."""
    lost_prize: float
    """The charge for each unit of prize of the tasks that are left out."""


@inline
def penalised_cost(state: State, penalties: Penalties) -> float:
    """Return the plan's cost with its penalties, in ticks.

    Lateness and idle trucks are not counted, because the rest of a move may yet mend them.
    """
    totals = state.totals[0]
    for_limits = penalties.overload * totals.overload + penalties.overtime * totals.overtime
    for_aims = penalties.imbalance * totals.imbalance + penalties.split_weight * totals.split_weight
    return totals.cost + for_limits + for_aims + penalties.lost_prize * totals.lost_prizes
