"""Looking for sets of nodes that too little flow enters, for a bound to cut off.

A set grows from each seed, one node at a time, and is judged at every size. All seeds go at once.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints

BARRED = np.float64(1e9)
"""A node whose appeal is minus this joins last."""
_WAIT = np.float32(1e6)
_SETTLED, _ROUNDS_TO_SETTLE = 1e-3, 8


def has_stalled(bounds: Sequence[float]) -> bool:
    """Whether the latest rounds have gained too little to go on."""
    if len(bounds) <= _ROUNDS_TO_SETTLE:
        return False
    return abs(bounds[-1 - _ROUNDS_TO_SETTLE] - bounds[-1]) <= _SETTLED * abs(bounds[-1])


class GreedyNodeSets:
    def __init__(self, tails: Ints, heads: Ints, ties: Floats, appeal: Floats, seeds: Ints) -> None:
        """Next comes the node that leaves the least `ties` across the edge, less `appeal` inside.

        `appeal` is [node] or [seed, node]. A node with no tie to the set waits for all that have.
        """
        self._tails, self._heads = tails, heads
        size, rows = appeal.shape[-1], np.arange(len(seeds))
        between = np.zeros((size, size), np.float32)
        np.add.at(between, (np.r_[tails, heads], np.r_[heads, tails]), np.tile(ties, 2))
        saving = np.broadcast_to(appeal - between.sum(axis=1), (len(seeds), size))
        saving, tied = saving.astype(np.float32), np.zeros(saving.shape, np.float32)
        self.order = np.empty((len(seeds), size), np.int32)
        """[seed, step]: the node that joins."""
        joining = seeds
        for step in range(size):
            self.order[:, step], saving[rows, joining] = joining, -np.inf
            tied += between[joining]
            joining = (saving + 2 * tied - _WAIT * (tied <= 0)).argmax(axis=1)
        self._step = np.argsort(self.order, axis=1)

    def sum_inside(self, amounts: Any) -> Floats:
        """[seed, step]: the sum of the nodes' amounts."""
        return amounts[self.order].cumsum(axis=1)

    def sum_across_cut(self, amounts: Floats) -> Floats:
        """[seed, step]: the sum over the links with one end inside."""
        seeds, size = self.order.shape
        offsets, changes = size * np.arange(seeds)[:, None], np.zeros(seeds * size)
        one, other = self._step[:, self._tails], self._step[:, self._heads]
        for steps, sign in ((np.minimum(one, other), 1), (np.maximum(one, other), -1)):
            at = (offsets + steps).ravel()
            changes += sign * np.bincount(at, np.tile(amounts, seeds), len(changes))
        return changes.reshape(seeds, size).cumsum(axis=1)

    def most_violated(self, breaches: Floats, least: float) -> Bools:
        """[set, node]: of each seed, the set with the largest breach. The worst come first."""
        steps, largest = breaches.argmax(axis=1), breaches.max(axis=1)
        seeds = np.argsort(-largest, kind="stable")[: np.count_nonzero(largest > least)]
        sets = self._step[seeds] <= steps[seeds, None]
        firsts = {own.tobytes(): own for own in sets}
        return np.array(list(firsts.values()), bool).reshape(-1, self.order.shape[1])
