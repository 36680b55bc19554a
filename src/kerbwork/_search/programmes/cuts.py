"""Find sets of nodes that too little flow enters, so that a bound can add cuts for them.

This is a greedy separation heuristic. A set grows from each seed node, one node at a time, and is
judged at every size. All the seeds' sets grow at once, as rows of one array.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints

BARRED = np.float64(1e9)
"""Subtract this from a node's reward to have it join every set last."""
_UNCONNECTED_PENALTY = np.float32(1e6)
_STALL_ROUNDS = 8
_STALL_GAIN = 1e-3
"""A bound has stalled if it has moved by no more than this share in `_STALL_ROUNDS` rounds."""


def has_stalled(bounds: Sequence[float]) -> bool:
    """Return whether the latest rounds of cuts have gained too little to go on."""
    if len(bounds) <= _STALL_ROUNDS:
        return False
    return abs(bounds[-1 - _STALL_ROUNDS] - bounds[-1]) <= _STALL_GAIN * abs(bounds[-1])


class GreedyNodeSets:
    """These are nested sets of nodes, grown greedily from each of some seeds."""

    def __init__(
        self, tails: Ints, heads: Ints, link_weights: Floats, rewards: Floats, seeds: Ints
    ) -> None:
        """Grow each set by the node that least raises its cut's weight, less the node's reward.

        Link i joins `tails[i]` and `heads[i]`. `rewards` is indexed by [node] or by [seed, node]. A
        node with no link to a set waits until all those that have one have joined.
        """
        self._tails = tails
        self._heads = heads
        size = rewards.shape[-1]
        seed_rows = np.arange(len(seeds))
        adjacency = np.zeros((size, size), np.float32)
        np.add.at(adjacency, (np.r_[tails, heads], np.r_[heads, tails]), np.tile(link_weights, 2))
        lone_gain = np.broadcast_to(rewards - adjacency.sum(axis=1), (len(seeds), size))
        lone_gain = lone_gain.astype(np.float32)
        weight_to_set = np.zeros(lone_gain.shape, np.float32)
        self.order = np.empty((len(seeds), size), np.int32)
        """The node that joins each seed's set at each step, indexed by [seed, step]."""
        joining = seeds
        for step in range(size):
            self.order[:, step] = joining
            lone_gain[seed_rows, joining] = -np.inf
            weight_to_set += adjacency[joining]
            gain = lone_gain + 2 * weight_to_set - _UNCONNECTED_PENALTY * (weight_to_set <= 0)
            joining = gain.argmax(axis=1)
        self._step_of_node = np.argsort(self.order, axis=1)

    def sum_inside(self, node_amounts: Any) -> Floats:
        """Return the sum of an amount over each set's nodes, indexed by [seed, step]."""
        return node_amounts[self.order].cumsum(axis=1)

    def sum_across_cut(self, link_amounts: Floats) -> Floats:
        """Return the sum of an amount over the links with one end in each set, by [seed, step]."""
        seed_count, size = self.order.shape
        row_offsets = size * np.arange(seed_count)[:, None]
        tail_step = self._step_of_node[:, self._tails]
        head_step = self._step_of_node[:, self._heads]
        # A link enters the cut when its first end joins the set, and leaves when its second does.
        enters = (row_offsets + np.minimum(tail_step, head_step)).ravel()
        leaves = (row_offsets + np.maximum(tail_step, head_step)).ravel()
        amounts = np.tile(link_amounts, seed_count)
        changes = np.zeros(seed_count * size)
        changes += np.bincount(enters, amounts, len(changes))
        changes -= np.bincount(leaves, amounts, len(changes))
        return changes.reshape(seed_count, size).cumsum(axis=1)

    def most_violated(self, violations: Floats, min_violation: float) -> Bools:
        """Return each seed's most violated set as a row over the nodes, with the worst first.

        `violations` is indexed by [seed, step]. Sets that repeat another, or that are violated by
        no more than `min_violation`, are left out.
        """
        best_steps = violations.argmax(axis=1)
        largest = violations.max(axis=1)
        seeds = np.argsort(-largest, kind="stable")[: np.count_nonzero(largest > min_violation)]
        sets = self._step_of_node[seeds] <= best_steps[seeds, None]
        distinct = {members.tobytes(): members for members in sets}
        return np.array(list(distinct.values()), bool).reshape(-1, self.order.shape[1])
