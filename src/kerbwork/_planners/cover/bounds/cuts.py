"""Cuts for the bound: the empty passes that a set of junctions needs across its edge.

They are two for each trip that its demand fills, less the tasks that cross the edge. And they make
the crossings even (Belenguer and Benavent, 1998).
"""

from typing import Any

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._planners.cover.graph.instance import Instance
from kerbwork._search.programmes.cuts import BARRED, GreedyNodeSets

_MOST_JUNCTIONS = 1500
_SEEDS = 64
_NOISE = 0.1
_LEAST_BREACH = 0.01


class Cuts:
    def __init__(
        self, instance: Instance, links: Any, starts: Ints, ends: Ints, yards: Ints, seed: int
    ) -> None:
        """`links` is a COO matrix of junctions. `starts` and `ends` are [task, way]."""
        self._instance, self._links, self._rng = instance, links, np.random.default_rng(seed)
        # A task that can be done from either of two places is a loop, and may be passed over.
        both_ways = np.sort([starts, ends], axis=0)
        is_fixed = (both_ways[..., 0] == both_ways[..., 1]).all(axis=0)
        self._starts, self._ends = starts[is_fixed, 0], ends[is_fixed, 0]
        self._demand = instance.demand[is_fixed]
        self._is_yard = np.isin(np.arange(links.shape[0]), yards)

    def broken_by(self, passes: Floats) -> tuple[Bools, Floats]:
        """[cut, link]: whether it crosses. And [cut]: the passes that are needed."""
        links, starts, ends = self._links, self._starts, self._ends
        sets = np.zeros((0, len(self._is_yard)), bool)
        if len(self._is_yard) <= _MOST_JUNCTIONS:
            sets = self._likely_sets(passes)
        serving = (sets[:, starts] != sets[:, ends]).sum(axis=1)
        touched = sets[:, starts] | sets[:, ends]
        trips = self._instance.least_trips(touched @ self._demand) * touched.any(axis=1)
        needed = np.maximum(2.0 * trips - serving, serving % 2)
        return sets[:, links.row] != sets[:, links.col], needed

    def _likely_sets(self, passes: Floats) -> Bools:
        links, starts, ends, size = self._links, self._starts, self._ends, len(self._is_yard)
        loads = self._demand / max(self._instance.capacity.max(), 1)  # in trucks
        meeting: Any = np.bincount(np.r_[starts, ends], np.tile(loads, 2), size)
        seeds = self._rng.permutation(np.setdiff1d(starts, np.flatnonzero(self._is_yard)))[:_SEEDS]
        # Each seed weighs demand differently, so that they find different sets.
        appeal = meeting * self._rng.uniform(0, 2, (len(seeds), 1)) - BARRED * self._is_yard
        appeal += _NOISE * self._rng.random(appeal.shape)
        tails, heads = np.r_[links.row, starts], np.r_[links.col, ends]
        grown = GreedyNodeSets(tails, heads, np.r_[passes, 1 - loads], appeal, seeds)

        no_links, no_tasks = np.zeros(len(passes)), np.zeros(len(loads))
        serving = np.rint(grown.sum_across_cut(np.r_[no_links, no_tasks + 1]))
        filled = (grown.sum_inside(meeting) + grown.sum_across_cut(np.r_[no_links, loads])) / 2
        needed = np.maximum(2 * np.ceil(filled - 1e-6).clip(1) - serving, serving % 2)
        breaches = needed - grown.sum_across_cut(np.r_[passes, no_tasks])
        return grown.most_violated(
            breaches - grown.sum_inside(BARRED * self._is_yard), _LEAST_BREACH
        )
