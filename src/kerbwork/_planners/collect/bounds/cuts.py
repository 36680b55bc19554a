"""Find the cuts that tighten the routing relaxation. Each cut is about a set of meters.

A subtour cut says that some van must enter the set if a meter in it is emptied. A time cut says
that each van that enters the set has only the part of a shift that the ways there and back leave.
"""

from typing import NamedTuple, Self

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._search.programmes.cuts import BARRED, GreedyNodeSets

# Sets are grown greedily from so many random meters.
_SUBTOUR_CUT_SEEDS = 64
_TIME_CUT_SEEDS = 8

_MIN_SUBTOUR_VIOLATION = 0.02
"""The violation, in vans, below which a subtour cut is not worth adding."""
_MIN_TIME_VIOLATION = 0.002
"""The violation, in shifts, below which a time cut is not worth adding."""
_MIN_FLOW = 1e-6
"""An arc with no more flow than this counts as unused."""


class Arcs(NamedTuple):
    """`Arcs` describes drives, in arrays that broadcast together.

    Times are in shares of the longest shift.
    """

    tail: Ints
    """The place at which each arc starts."""
    head: Ints
    """The place at which each arc ends."""
    time: Floats
    """The time of the drive, with the service at its head."""
    time_from_depot: Floats
    """The least time from a depot to the tail, with the service there."""
    time_to_depot: Floats
    """The least time from the head to a depot."""

    def select(self, is_chosen: Bools) -> Self:
        """Return only the arcs that `is_chosen` marks."""
        return type(self)._make(column[is_chosen] for column in self)

    def time_cut_coefficients(self, has_tail: Floats, has_head: Floats, has_both: Floats) -> Floats:
        """Return the arcs' coefficients in a time cut.

        The arguments are 1 or 0, by whether the cut's set has an arc's tail, its head or both. The
        result is linear in them, so weighted sums over several cuts may be passed instead.
        """
        entering = has_head - has_both
        leaving = has_tail - has_both
        time_on_arcs = self.time * (entering + has_both + leaving)
        return time_on_arcs + entering * (self.time_from_depot - 1) + leaving * self.time_to_depot


class Cuts(NamedTuple):
    """`Cuts` describes some cuts. Each requires that a sum over arcs and visits is at most 0."""

    sets: Bools
    """True if a place is in a cut's set, indexed by [cut, place]."""
    is_time_cut: Bools
    """True for a time cut and false for a subtour cut, indexed by cut."""

    def arc_coefficients(self, arcs: Arcs) -> Floats:
        """Return the coefficients of the arcs' variables, indexed by [cut, arc]."""
        has_tail = self.sets[:, arcs.tail].astype(float)
        has_head = self.sets[:, arcs.head].astype(float)
        has_both = has_tail * has_head
        in_time_cuts = arcs.time_cut_coefficients(has_tail, has_head, has_both)
        return np.where(self.is_time_cut[:, None], in_time_cuts, has_both)

    def visit_coefficients(self, visits: Floats) -> Floats:
        """Return the coefficients of the visit variables, indexed by [cut, place].

        A subtour cut limits the flow within its set to the visits at all but one of its meters.
        The one left out is the meter with the highest value in `visits`.
        """
        coefficients = -(self.sets & ~self.is_time_cut[:, None]).astype(float)
        most_visited = (self.sets * visits).argmax(axis=1)
        coefficients[np.arange(len(coefficients)), most_visited] = 0
        return coefficients

    def dual_costs(self, all_arcs: Arcs, duals: Floats) -> Floats:
        """Return what each arc pays to the cuts at their dual values, indexed by [tail, head]."""
        # Each entry sums the duals of the cuts whose sets have both places.
        subtour_duals = (self.sets.T * (duals * ~self.is_time_cut)) @ self.sets
        time_duals = (self.sets.T * (duals * self.is_time_cut)) @ self.sets
        by_place = time_duals.diagonal()
        return subtour_duals + all_arcs.time_cut_coefficients(
            by_place[:, None], by_place, time_duals
        )


def find_violated_cuts(visits: Floats, arcs: Arcs, flows: Floats, rng: np.random.Generator) -> Cuts:
    """Return some cuts that the visits and the flows on the arcs violate. No set has place 0."""
    is_used = flows > _MIN_FLOW
    arcs = arcs.select(is_used)
    flows = flows[is_used]
    # The sets are grown on a graph of only the depot and the places that have some flow.
    places = np.union1d(0, np.r_[arcs.tail, arcs.head])
    tails = places.searchsorted(arcs.tail)
    heads = places.searchsorted(arcs.head)
    seeds = rng.permutation(np.arange(1, len(places)))
    depot_penalty = BARRED * (places == 0)

    grown = GreedyNodeSets(tails, heads, flows, -depot_penalty, seeds[:_SUBTOUR_CUT_SEEDS])
    max_visits = np.maximum.accumulate(visits[places][grown.order], axis=1)
    violations = max_visits - grown.sum_across_cut(flows) / 2 - grown.sum_inside(depot_penalty)
    subtour_sets = grown.most_violated(violations, _MIN_SUBTOUR_VIOLATION)

    # A time cut's violation is a sum of weights over the set's meters, less the spare time on the
    # arcs that cross its edge. An arc's `skew` allows for entering and leaving costing differently.
    spare_time = flows * (1 - arcs.time_from_depot - arcs.time - arcs.time_to_depot) / 2
    skew = flows * (arcs.time_from_depot - 1 - arcs.time - arcs.time_to_depot) / 2
    end_weights = np.r_[flows * arcs.time + skew, -skew]
    weights = np.bincount(np.r_[heads, tails], end_weights, len(places)) - depot_penalty
    grown = GreedyNodeSets(tails, heads, spare_time, weights, seeds[:_TIME_CUT_SEEDS])
    violations = grown.sum_inside(weights) - grown.sum_across_cut(spare_time)
    time_sets = grown.most_violated(violations, _MIN_TIME_VIOLATION)

    sets = np.zeros((len(subtour_sets) + len(time_sets), len(visits)), bool)
    sets[:, places] = np.r_[subtour_sets, time_sets]
    return Cuts(sets, is_time_cut=np.arange(len(sets)) >= len(subtour_sets))
