"""How far apart kerbs are."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from kerbwork._base.arrays import Floats, Ints
from kerbwork._streets.paths import Graph, search_until

_FEW = 0.05  # So small a share of the kerbs is likely one sector, and a short search will do.


class Metric(Protocol):
    def between(self, sources: Ints, targets: Ints) -> Floats:
        """[source, target]"""

    def nearest_of(self, sources: Ints) -> Ints:
        """For every kerb, the position in `sources` of the nearest."""


@dataclass(frozen=True, eq=False)
class StraightLines:
    points: Floats
    rounded_down: bool = False

    def between(self, sources: Ints, targets: Ints) -> Floats:
        metres = cdist(self.points[sources], self.points[targets])
        return np.floor(metres) if self.rounded_down else metres

    def nearest_of(self, sources: Ints) -> Ints:
        return _own_first(KDTree(self.points[sources]).query(self.points)[1], sources)


@dataclass(frozen=True, eq=False)
class ShortestPaths:
    graph: Graph
    """Two-way, and all in one piece."""
    nodes: Ints
    """[kerb]"""

    def between(self, sources: Ints, targets: Ints) -> Floats:
        goals, likely = self.nodes[targets], math.inf
        if len(goals) < _FEW * len(self.nodes):
            likely = 2 * self.graph.data.mean() * math.sqrt(len(goals))
        rows = (search_until(self.graph, node, goals, likely)[0] for node in self.nodes[sources])
        return np.array([row[goals] for row in rows])

    def nearest_of(self, sources: Ints) -> Ints:
        """The kerbs on the way to a source have the same one, so each group is in one piece."""
        starts = self.nodes[sources]
        found = dijkstra(self.graph, indices=starts, min_only=True, return_predecessors=True)[2]
        position = np.zeros(self.graph.shape[0], int)
        position[starts] = np.arange(len(sources))
        return _own_first(position[found[self.nodes]], sources)


@dataclass(frozen=True, eq=False)
class Tabled:
    matrix: Floats

    def between(self, sources: Ints, targets: Ints) -> Floats:
        return self.matrix[np.ix_(sources, targets)]

    def nearest_of(self, sources: Ints) -> Ints:
        return _own_first(self.matrix[sources].argmin(axis=0), sources)


def _own_first(nearest: Ints, sources: Ints) -> Ints:
    """Where two sources share a spot, each is still its own nearest."""
    nearest[sources] = np.arange(len(sources))
    return nearest
