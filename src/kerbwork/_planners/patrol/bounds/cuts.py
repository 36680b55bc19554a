"""Tighten the flow bound with cuts: whoever inspects a kerb has come into its surroundings.

Without these cuts the flow runs in little loops all over the city, with no officer in any of them.
A column is a variable of the linear programme, and a layer is one hour's copy of the network.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import connected_components

from kerbwork._base.arrays import Floats, Ints

_FLOW_THRESHOLDS = (0.02, 0.1, 0.25, 0.45, 0.7, np.inf)
"""The sets of nodes that are tried are those joined by more than each such flow, in officers."""
_MIN_VIOLATION = 0.05
"""A cut is added only if the flow violates it by more than this."""
_MIN_IMPROVEMENT = 1e-3
"""A later set replaces a visit's earlier one only if its violation is greater by this much."""
_NO_SET = -1


class FlowArcs(NamedTuple):
    """`FlowArcs` are the columns that move officers between nodes of the layers.

    Each array is indexed by [arc]. The depot is the last node.
    """

    column: Ints
    tail: Ints
    head: Ints


class FlowVisits(NamedTuple):
    """Each of the `FlowVisits` is a kerb in a layer, by any passage and from any starting hour."""

    columns: Any
    """A sparse matrix indexed by [visit, column], with a 1 where the column makes the visit."""
    end_nodes: Ints
    """The two nodes of the kerb's street in that layer, indexed by [visit, end]."""


class CutPool:
    """A `CutPool` holds the current cuts.

    Each cut says that a visit is at most half of the flow across the boundary of a set of nodes
    that holds it.
    """

    def __init__(
        self, arcs: FlowArcs, visits: FlowVisits, node_count: int, nodes_per_layer: int
    ) -> None:
        self._arcs = arcs
        self._visits = visits
        self._node_count = node_count
        self._is_within_layer = arcs.tail // nodes_per_layer == arcs.head // nodes_per_layer
        column_count = visits.columns.shape[1]
        self.crossings: Any = csr_array((0, column_count))
        """A half where a column crosses the boundary of a cut's set, indexed by [cut, column]."""
        self.matrix: Any = csr_array((0, column_count))
        """The cuts' coefficients, indexed by [cut, column]. Each row's sum must be at most 0."""

    @cached_property
    def _incidence(self) -> Any:
        """Return the incidence matrix, indexed by [node, column].

        It is built only on demand, because a large city's bound never gets as far as needing it.
        """
        arcs = self._arcs
        ones = np.ones(len(arcs.column))
        indices = np.r_[arcs.tail, arcs.head], np.tile(arcs.column, 2)
        return csr_array((np.r_[ones, -ones], indices), (self._node_count, self.matrix.shape[1]))

    def add_violated(self, flow: Floats) -> None:
        """Add, for each visit, the cut that `flow` violates most among the sets that are tried."""
        visits = self._visits
        all_amounts = visits.columns @ flow
        candidates = np.flatnonzero(all_amounts > _MIN_VIOLATION)
        amounts = all_amounts[candidates]
        end_nodes = visits.end_nodes[candidates]
        violation_to_beat = np.full(len(candidates), _MIN_VIOLATION)
        best_set = np.full(len(candidates), _NO_SET)
        boundaries = []
        set_count = 0
        for threshold in _FLOW_THRESHOLDS:
            # A visit's street holds together, whichever way it is walked. At the last threshold,
            # such streets are all that joins nodes.
            streets = end_nodes if threshold == np.inf else end_nodes[amounts > threshold]
            set_of_node, boundary = self._find_node_sets(flow, threshold, streets)
            tail_set, head_set = set_of_node[end_nodes].T
            violation = np.where(tail_set == head_set, amounts - (boundary @ flow)[tail_set], 0)
            is_better = violation > violation_to_beat
            violation_to_beat[is_better] = violation[is_better] + _MIN_IMPROVEMENT
            best_set[is_better] = set_count + tail_set[is_better]
            boundaries.append(boundary)
            set_count += boundary.shape[0]
        has_cut = best_set != _NO_SET
        crossings = vstack(boundaries, format="csr")[best_set[has_cut]]
        rows = visits.columns[candidates[has_cut]] - crossings
        self.crossings = vstack([self.crossings, crossings], format="csr")
        self.matrix = vstack([self.matrix, rows], format="csr")

    def _find_node_sets(self, flow: Floats, threshold: float, streets: Ints) -> tuple[Ints, Any]:
        """Group the nodes that are joined by `streets`, or in a layer by a flow above `threshold`.

        Return each node's set, and a sparse matrix indexed by [set, column] that has a half where
        the column crosses the set's boundary.
        """
        arcs = self._arcs
        node_count = self._node_count
        is_strong = self._is_within_layer & (flow[arcs.column] > threshold)
        tails = np.r_[arcs.tail[is_strong], streets[:, 0]]
        heads = np.r_[arcs.head[is_strong], streets[:, 1]]
        graph = csr_array((np.ones(len(tails)), (tails, heads)), (node_count, node_count))
        set_count, set_of_node = connected_components(graph, directed=False)
        membership = csr_array(
            (np.ones(node_count), (set_of_node, range(node_count))), (set_count, node_count)
        )
        return set_of_node, abs(membership @ self._incidence) / 2

    def keep_only(self, cuts: Ints) -> None:
        """Drop all cuts but those with these indices."""
        self.crossings = self.crossings[cuts]
        self.matrix = self.matrix[cuts]

    def cap_duals(self, duals: Floats, columns: Ints, costs: Floats) -> Floats:
        """Return the cuts' dual values, lowered until no given column earns more than it costs."""
        crossings = self.crossings[:, columns].tocoo()
        earnings = crossings.T @ duals
        column_factors = np.minimum(costs / np.maximum(earnings, 1e-12), 1)
        cut_factors = np.ones(len(duals))
        np.minimum.at(cut_factors, crossings.row, column_factors[crossings.col])
        return duals * cut_factors
