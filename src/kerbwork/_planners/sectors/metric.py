"""Measure how far apart kerbs are: in a straight line, along a graph, or from a matrix."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from kerbwork._base.arrays import Floats, Ints
from kerbwork._streets.paths import Graph, search_until

_LOCAL_SHARE = 0.05
"""Targets that make up less than this share of the kerbs are likely to be one sector.

A search of small radius is then tried first.
"""


class Metric(Protocol):
    """A `Metric` gives the distances between kerbs, which it knows by their indices."""

    def between(self, sources: Ints, targets: Ints) -> Floats:
        """Return the distances, indexed by [source, target]. In a case, they are in metres."""

    def nearest_source(self, sources: Ints) -> Ints:
        """Return, for every kerb, the position in `sources` of the one nearest to it."""


@dataclass(frozen=True, eq=False)
class EuclideanMetric:
    """Measure distances in a straight line."""

    points: Floats
    """The place of each kerb, indexed by [kerb, axis]."""
    is_rounded_down: bool = False
    """True if distances are cut to integers, as the pmedcap benchmarks require."""

    def between(self, sources: Ints, targets: Ints) -> Floats:
        """Return the straight distances, indexed by [source, target]."""
        distances = cdist(self.points[sources], self.points[targets])
        return np.floor(distances) if self.is_rounded_down else distances

    def nearest_source(self, sources: Ints) -> Ints:
        """Return, for every kerb, the position in `sources` of the one nearest to it."""
        _, nearest = KDTree(self.points[sources]).query(self.points)
        return _assign_sources_to_themselves(nearest, sources)


@dataclass(frozen=True, eq=False)
class GraphMetric:
    """Measure distances along the shortest paths of a graph."""

    graph: Graph
    """A connected graph whose links all run both ways."""
    nodes: Ints
    """The node at which each kerb stands."""

    def between(self, sources: Ints, targets: Ints) -> Floats:
        """Return the lengths of the shortest paths, indexed by [source, target]."""
        goals = self.nodes[targets]
        radius = math.inf
        if len(goals) < _LOCAL_SHARE * len(self.nodes):
            radius = 2 * self.graph.data.mean() * math.sqrt(len(goals))
        searches = (search_until(self.graph, node, goals, radius) for node in self.nodes[sources])
        return np.array([distances[goals] for distances, _ in searches])

    def nearest_source(self, sources: Ints) -> Ints:
        """Return, for every kerb, the position in `sources` of the one nearest to it.

        The kerbs on the way to a source are given that source too, so each group is connected.
        """
        source_nodes = self.nodes[sources]
        _, _, nearest_node = dijkstra(
            self.graph, indices=source_nodes, min_only=True, return_predecessors=True
        )
        position_of = np.zeros(self.graph.shape[0], int)
        position_of[source_nodes] = np.arange(len(sources))
        return _assign_sources_to_themselves(position_of[nearest_node[self.nodes]], sources)


@dataclass(frozen=True, eq=False)
class MatrixMetric:
    """Look distances up in a full matrix."""

    matrix: Floats
    """The distances, indexed by [source, target]."""

    def between(self, sources: Ints, targets: Ints) -> Floats:
        """Return the distances, indexed by [source, target]."""
        return self.matrix[np.ix_(sources, targets)]

    def nearest_source(self, sources: Ints) -> Ints:
        """Return, for every kerb, the position in `sources` of the one nearest to it."""
        return _assign_sources_to_themselves(self.matrix[sources].argmin(axis=0), sources)


def _assign_sources_to_themselves(nearest: Ints, sources: Ints) -> Ints:
    """Make each source the nearest to itself, even where two of them stand at the same spot."""
    nearest[sources] = np.arange(len(sources))
    return nearest
