"""Cuts for the bound that follows the vans' drives. Each is about a set of meters.

A loop cut says that some van must come into the set. A time cut says that each van that does so has
only the part of a shift that the ways there and home leave.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._search.programmes.cuts import BARRED, GreedyNodeSets

_SEEDS_OF_LOOPS, _SEEDS_OF_TIMES = 64, 8
_LEAST_LOOP, _LEAST_TIME = 0.02, 0.002  # by which a cut is broken, in vans and in shifts


class Drives(NamedTuple):
    """Arrays that broadcast together. Times are in shares of the longest shift."""

    tail: Ints
    head: Ints
    time: Floats
    out: Floats
    """The least from a depot to the tail."""
    home: Floats
    """The least from the head to a depot."""

    def where(self, index: Any) -> Self:
        return type(self)(*(own[index] for own in self))

    def time_taken(self, from_set: Floats, to_set: Floats, within: Floats) -> Floats:
        """Their entries in a time cut. The result is linear in the three, which are 0 or 1."""
        entering, leaving = to_set - within, from_set - within
        inside = self.time * (entering + within + leaving)
        return inside + entering * (self.out - 1) + leaving * self.home


class Cuts(NamedTuple):
    sets: Bools
    """[cut, place]"""
    is_on_time: Bools

    def of_drives(self, drives: Drives) -> Floats:
        """[cut, drive]"""
        from_set, to_set = (self.sets[:, end].astype(float) for end in (drives.tail, drives.head))
        within = from_set * to_set
        on_time = drives.time_taken(from_set, to_set, within)
        return np.where(self.is_on_time[:, None], on_time, within)

    def of_visits(self, visits: Floats) -> Floats:
        """[cut, place]. A set has fewer drives within it than visits, by those to any one meter."""
        entries = -(self.sets & ~self.is_on_time[:, None]).astype(float)
        entries[np.arange(len(entries)), (self.sets * visits).argmax(axis=1)] = 0
        return entries

    def charges(self, every: Drives, prices: Floats) -> Floats:
        """[place, place]: what each drive pays to the cuts."""
        kinds = ~self.is_on_time, self.is_on_time
        loops, times = ((self.sets.T * (prices * kind)) @ self.sets for kind in kinds)
        return loops + every.time_taken(times.diagonal()[:, None], times.diagonal(), times)


def broken_cuts(visits: Floats, drives: Drives, flow: Floats, rng: np.random.Generator) -> Cuts:
    """Some that these visits and flows along the drives break. Place 0 is in no set."""
    drives, flow = drives.where(flow > 1e-6), flow[flow > 1e-6]
    busy = np.union1d(0, np.r_[drives.tail, drives.head])
    tails, heads, count = busy.searchsorted(drives.tail), busy.searchsorted(drives.head), len(busy)
    seeds, barred = rng.permutation(np.arange(1, count)), BARRED * (busy == 0)

    grown = GreedyNodeSets(tails, heads, flow, -barred, seeds[:_SEEDS_OF_LOOPS])
    most_visited = np.maximum.accumulate(visits[busy][grown.order], axis=1)
    breaches = most_visited - grown.sum_across_cut(flow) / 2 - grown.sum_inside(barred)
    loops = grown.most_violated(breaches, _LEAST_LOOP)

    # A time cut comes to a sum over the set's meters, less the spare time across its edge.
    spare = flow * (1 - drives.out - drives.time - drives.home) / 2
    tilt = flow * (drives.out - 1 - drives.time - drives.home) / 2
    own = np.bincount(np.r_[heads, tails], np.r_[flow * drives.time + tilt, -tilt], count) - barred
    grown = GreedyNodeSets(tails, heads, spare, own, seeds[:_SEEDS_OF_TIMES])
    times = grown.most_violated(grown.sum_inside(own) - grown.sum_across_cut(spare), _LEAST_TIME)

    sets = np.zeros((len(loops) + len(times), len(visits)), bool)
    sets[:, busy] = np.r_[loops, times]
    return Cuts(sets, np.arange(len(sets)) >= len(loops))
