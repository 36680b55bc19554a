"""Find cuts for the lower bound: how much deadheading must cross the edge of a set of junctions.

A set needs two crossings for each trip that its demand fills, less the tasks that cross its edge.
The number of crossings must also be even. These are the capacity and odd-cut inequalities of
Belenguer and Benavent (1998).
"""

from typing import Any

import numpy as np
from scipy.sparse import coo_array

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._planners.cover.graph.instance import Instance
from kerbwork._search.programmes.cuts import BARRED, GreedyNodeSets

_MAX_JUNCTIONS = 1500
"""No cuts are sought on a larger graph."""
_SEED_COUNT = 64
"""How many junctions a set is grown from, in each round."""
_APPEAL_NOISE = 0.1
"""The noise on a junction's appeal to a growing set, in crossings."""
_MIN_VIOLATION = 0.01
"""A cut is worth adding only if it lacks more crossings than this."""
_TRIP_TOLERANCE = 1e-6


class CutSeparator:
    """Look for sets of junctions that a solution of the linear programme crosses too seldom."""

    def __init__(
        self,
        instance: Instance,
        links: coo_array,
        starts: Ints,
        ends: Ints,
        facilities: Ints,
        seed: int,
    ) -> None:
        """Take the links between junctions, and the junctions of tasks and of facilities.

        `starts` and `ends` are indexed by [task, way]. `facilities` are the depots and dump sites.
        """
        self._instance = instance
        self._links = links
        self._rng = np.random.default_rng(seed)
        # A task that can be done from either of two places is a loop, and may be passed over.
        sorted_ends = np.sort([starts, ends], axis=0)  # [lower or higher, task, way]
        has_fixed_ends = (sorted_ends[..., 0] == sorted_ends[..., 1]).all(axis=0)
        self._starts = starts[has_fixed_ends, 0]
        self._ends = ends[has_fixed_ends, 0]
        self._demand = instance.demand[has_fixed_ends]
        self._junction_count = links.shape[0]
        self._is_facility = np.isin(np.arange(self._junction_count), facilities)

    def find_violated(self, deadheads: Floats) -> tuple[Bools, Floats]:
        """Return the cuts that are violated if each link is deadheaded along so many times.

        The first array says which links cross a cut, and is indexed by [cut, link]. The second
        holds the deadheading crossings that each cut needs.
        """
        if self._junction_count <= _MAX_JUNCTIONS:
            is_inside = self._grow_violated_sets(deadheads)
        else:
            is_inside = np.zeros((0, self._junction_count), bool)
        has_start = is_inside[:, self._starts]  # [cut, task]
        has_end = is_inside[:, self._ends]
        task_crossings = (has_start != has_end).sum(axis=1)
        is_touched = has_start | has_end
        trips = self._instance.min_trips(is_touched @ self._demand) * is_touched.any(axis=1)
        needed = np.maximum(2.0 * trips - task_crossings, task_crossings % 2)
        return is_inside[:, self._links.row] != is_inside[:, self._links.col], needed

    def _grow_violated_sets(self, deadheads: Floats) -> Bools:
        """Grow a set from each of some random junctions, and return the most violated ones.

        The result is indexed by [set, junction].
        """
        starts = self._starts
        ends = self._ends
        truckloads = self._demand / max(self._instance.capacity.max(), 1)
        load_at_junction: Any = np.bincount(
            np.r_[starts, ends], np.tile(truckloads, 2), self._junction_count
        )
        candidates = np.setdiff1d(starts, np.flatnonzero(self._is_facility))
        seeds = self._rng.permutation(candidates)[:_SEED_COUNT]
        # Each seed weighs demand differently, so that they find different sets.
        demand_weights = self._rng.uniform(0, 2, (len(seeds), 1))
        facility_barrier = BARRED * self._is_facility
        appeal = load_at_junction * demand_weights - facility_barrier
        appeal += _APPEAL_NOISE * self._rng.random(appeal.shape)
        tails = np.r_[self._links.row, starts]
        heads = np.r_[self._links.col, ends]
        sets = GreedyNodeSets(tails, heads, np.r_[deadheads, 1 - truckloads], appeal, seeds)

        # All the sums are indexed by [seed, size of the set].
        no_links = np.zeros(len(deadheads))
        no_tasks = np.zeros(len(truckloads))
        task_crossings = np.rint(sets.sum_across_cut(np.r_[no_links, np.ones(len(truckloads))]))
        crossing_load = sets.sum_across_cut(np.r_[no_links, truckloads])
        touching_load = (sets.sum_inside(load_at_junction) + crossing_load) / 2
        trips = np.ceil(touching_load - _TRIP_TOLERANCE).clip(1)
        needed = np.maximum(2 * trips - task_crossings, task_crossings % 2)
        violations = needed - sets.sum_across_cut(np.r_[deadheads, no_tasks])
        return sets.most_violated(violations - sets.sum_inside(facility_barrier), _MIN_VIOLATION)
