"""Cuts for the flow bound: whoever inspects a kerb in some hour has come into its surroundings.

Without them the flow runs in little loops all over the city, with no officer in any.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import connected_components

from kerbwork._base.arrays import Floats, Ints

_LEVELS = (0.02, 0.1, 0.25, 0.45, 0.7, np.inf)  # of flow, in officers
_LEAST_BREACH = 0.05


class Arcs(NamedTuple):
    """Columns that move officers between nodes of the layers. The depot is the last node."""

    column: Ints
    origin: Ints
    goal: Ints


class Visits(NamedTuple):
    """A visit is a kerb in a layer, by whichever way and from whichever hour."""

    columns: Any
    """[visit, column]"""
    ends: Ints
    """[visit, end]: its street's nodes."""


class Cuts:
    """Each says that a visit is at most half of the flow across the edge of a set of nodes."""

    def __init__(self, arcs: Arcs, visits: Visits, nodes: int, layer_size: int) -> None:
        self._arcs, self._visits, self._nodes = arcs, visits, nodes
        self._level = arcs.origin // layer_size == arcs.goal // layer_size
        size = visits.columns.shape[1]
        self.crossings: Any = csr_array((0, size))
        """[cut, column]: a half where the column crosses the set's edge."""
        self.matrix: Any = csr_array((0, size))

    @cached_property
    def _incidence(self) -> Any:
        """[node, column]. A large city's bound never gets as far as needing it."""
        arcs, every = self._arcs, np.ones(len(self._arcs.column))
        ends = np.r_[arcs.origin, arcs.goal], np.tile(arcs.column, 2)
        return csr_array((np.r_[every, -every], ends), (self._nodes, self.matrix.shape[1]))

    def add_broken(self, flow: Floats) -> None:
        """Sets are the parts that hang together by flows above one level or another."""
        arcs, visits = self._arcs, self._visits
        made = visits.columns @ flow
        busy = np.flatnonzero(made > _LEAST_BREACH)
        best = np.full(len(busy), _LEAST_BREACH)
        edges, chosen = list[Any](), np.full(len(busy), -1)
        for least in _LEVELS:
            strong = self._level & (flow[arcs.column] > least)
            # A visit's street holds together, whichever way it is walked.
            streets = visits.ends[busy if least == np.inf else busy[made[busy] > least]]
            links = (
                np.r_[arcs.origin[strong], streets[:, 0]],
                np.r_[arcs.goal[strong], streets[:, 1]],
            )
            graph = csr_array((np.ones(len(links[0])), links), (self._nodes,) * 2)
            count, part = connected_components(graph, directed=False)
            members = csr_array(
                (np.ones(self._nodes), (part, range(self._nodes))), (count, self._nodes)
            )
            inside = part[visits.ends[busy]]
            edge = abs(members @ self._incidence) / 2
            excess = np.where(
                inside[:, 0] == inside[:, 1], made[busy] - (edge @ flow)[inside[:, 0]], 0
            )
            better = excess > best
            best[better] = excess[better] + 1e-3
            chosen[better] = sum(own.shape[0] for own in edges) + inside[better, 0]
            edges.append(edge)
        crossings = vstack(edges, format="csr")[chosen[chosen >= 0]]
        rows = visits.columns[busy[chosen >= 0]] - crossings
        self.crossings = vstack([self.crossings, crossings], format="csr")
        self.matrix = vstack([self.matrix, rows], format="csr")

    def keep(self, wanted: Ints) -> None:
        self.crossings, self.matrix = self.crossings[wanted], self.matrix[wanted]

    def affordable(self, prices: Floats, columns: Ints, costs: Floats) -> Floats:
        """The prices, lowered until none of these columns earns more from cuts than it costs."""
        crossings = self.crossings[:, columns].tocoo()
        earned = crossings.T @ prices
        share = np.minimum(costs / np.maximum(earned, 1e-12), 1)
        kept = np.ones(len(prices))
        np.minimum.at(kept, crossings.row, share[crossings.col])
        return prices * kept
