"""Kerbs on streets: how far apart they are on foot, and which ones hang together."""

from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from kerbwork._base.arrays import Ints
from kerbwork._planners.sectors.metric import ShortestPaths
from kerbwork._streets.network import Network
from kerbwork._streets.paths import two_way_graph
from kerbwork._streets.shapes import node_points


@dataclass(frozen=True, eq=False)
class Blocks:
    """Nodes that streets without kerbs join make one junction, open to every sector."""

    network: Network
    streets: Ints
    """[kerb]"""
    junctions: Ints
    """[kerb, end]"""
    bridged: Ints
    """The same, but with each island's nearest junction on the mainland counted as its own."""
    islands: list[Ints]
    """The kerbs of each part that no walk links to the largest."""


def lay_on_streets(network: Network, streets: Ints) -> tuple[Blocks, ShortestPaths]:
    """Distances run from the middle of one kerb's street to the middle of another's."""
    size, ends = len(network.nodes), np.c_[network.tail, network.head]
    parked, middle = np.unique(streets, return_inverse=True)
    free = network.walkable.copy()
    free[parked] = False
    part = _components(size, np.r_[ends[free], ends[parked]])[network.tail[streets]]
    groups = sorted((np.flatnonzero(part == p) for p in dict.fromkeys(part)), key=len, reverse=True)
    bridges, spans = _bridges(network, [np.unique(ends[streets[group]]) for group in groups])

    halves = np.c_[ends[parked].ravel(), np.repeat(size + np.arange(len(parked)), 2)]
    links = np.r_[ends[free], bridges, halves]
    metres = np.r_[network.length_m[free], spans, np.repeat(network.length_m[parked] / 2, 2)]
    graph = two_way_graph(size + len(parked), links[:, 0], links[:, 1], metres)
    junctions, bridged = (
        _components(size, joins)[ends[streets]]
        for joins in (ends[free], np.r_[ends[free], bridges])
    )
    return Blocks(network, streets, junctions, bridged, groups[1:]), ShortestPaths(
        graph, size + middle
    )


def pieces(junctions: Ints, kerbs: Ints) -> list[list[int]]:
    """The groups that an officer can walk without passing other kerbs; largest first."""
    ends = junctions[kerbs].tolist()
    joined = DisjointSet(junction for pair in ends for junction in pair)
    for pair in ends:
        joined.merge(*pair)
    groups: dict[int, list[int]] = {}
    for kerb, (junction, _) in zip(kerbs.tolist(), ends, strict=True):
        groups.setdefault(joined[junction], []).append(kerb)
    return sorted(groups.values(), key=len, reverse=True)


def _components(size: int, links: Ints) -> Ints:
    graph = two_way_graph(size, links[:, 0], links[:, 1], np.ones(len(links)))
    return connected_components(graph)[1]


def _bridges(network: Network, parts: list[Ints]) -> tuple[Ints, list[float]]:
    """A straight link from each part to the nearest node of any larger one, and its length."""
    bridges, spans = [], []
    points = node_points(network) if len(parts) > 1 else np.empty((0, 2))
    for number, part in enumerate(parts[1:], start=1):
        shore = np.concatenate(parts[:number])
        metres, nearest = KDTree(points[part]).query(points[shore])
        bridges.append((part[nearest[metres.argmin()]], shore[metres.argmin()]))
        spans.append(metres.min())
    return np.array(bridges, int).reshape(-1, 2), spans
