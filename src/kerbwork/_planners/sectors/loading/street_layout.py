"""Lay kerbs out on their streets, to find the walks between them and which are connected."""

from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from kerbwork._base.arrays import Ints
from kerbwork._planners.sectors.metric import GraphMetric
from kerbwork._streets.network import Network
from kerbwork._streets.paths import two_way_graph
from kerbwork._streets.shapes import node_points


@dataclass(frozen=True, eq=False)
class StreetLayout:
    """A `StreetLayout` says which street each kerb is on, and where kerbs meet.

    An officer of any sector may walk a street that has no kerbs. So all the nodes that such streets
    join count as one junction.
    """

    network: Network
    street_of: Ints
    """The index of each kerb's street."""
    junctions: Ints
    """The junctions at the two ends of each kerb's street, indexed by [kerb, end]."""
    bridged_junctions: Ints
    """The same, but with each island merged at its nearest junction into a larger component."""
    islands: list[Ints]
    """The kerbs of each component that no walk links to the largest one."""


def lay_on_streets(network: Network, street_of: Ints) -> tuple[StreetLayout, GraphMetric]:
    """Return the layout of kerbs on the given streets, and the metric of walks between them.

    A walk runs from the middle of one kerb's street to the middle of the other's. It reaches an
    island by a straight link, called a bridge.
    """
    node_count = len(network.nodes)
    ends = np.c_[network.tail, network.head]
    kerbed_streets, midpoint_of = np.unique(street_of, return_inverse=True)
    is_kerbless_walk = network.walkable.copy()
    is_kerbless_walk[kerbed_streets] = False
    kerbless_links = ends[is_kerbless_walk]

    node_component = _label_components(node_count, np.r_[kerbless_links, ends[kerbed_streets]])
    kerb_component = node_component[network.tail[street_of]]
    components = [
        np.flatnonzero(kerb_component == label) for label in dict.fromkeys(kerb_component)
    ]
    components.sort(key=len, reverse=True)
    component_nodes = [np.unique(ends[street_of[kerbs]]) for kerbs in components]
    bridges, bridge_lengths_m = _find_bridges(network, component_nodes)

    # Each street with a kerb is cut in two, at a new node in its middle.
    midpoints = node_count + np.arange(len(kerbed_streets))
    half_links = np.c_[ends[kerbed_streets].ravel(), np.repeat(midpoints, 2)]
    half_lengths_m = np.repeat(network.length_m[kerbed_streets] / 2, 2)
    links = np.r_[kerbless_links, bridges, half_links]
    lengths_m = np.r_[network.length_m[is_kerbless_walk], bridge_lengths_m, half_lengths_m]
    graph = two_way_graph(node_count + len(midpoints), links[:, 0], links[:, 1], lengths_m)

    kerb_ends = ends[street_of]
    layout = StreetLayout(
        network,
        street_of,
        junctions=_label_components(node_count, kerbless_links)[kerb_ends],
        bridged_junctions=_label_components(node_count, np.r_[kerbless_links, bridges])[kerb_ends],
        islands=components[1:],
    )
    return layout, GraphMetric(graph, midpoints[midpoint_of])


def connected_pieces(junctions: Ints, kerbs: Ints) -> list[list[int]]:
    """Split `kerbs` into groups that can be walked without passing other kerbs, largest first."""
    ends = junctions[kerbs].tolist()
    joined = DisjointSet(junction for pair in ends for junction in pair)
    for tail, head in ends:
        joined.merge(tail, head)
    pieces: dict[int, list[int]] = {}
    for kerb, (tail, _) in zip(kerbs.tolist(), ends, strict=True):
        pieces.setdefault(joined[tail], []).append(kerb)
    return sorted(pieces.values(), key=len, reverse=True)


def _label_components(node_count: int, links: Ints) -> Ints:
    """Return the number of each node's connected component. `links` is indexed by [link, end]."""
    graph = two_way_graph(node_count, links[:, 0], links[:, 1], np.ones(len(links)))
    _, labels = connected_components(graph)
    return labels


def _find_bridges(network: Network, component_nodes: list[Ints]) -> tuple[Ints, list[float]]:
    """Link each component but the first, in a straight line, to the nearest node of an earlier one.

    Return the links, indexed by [link, end], and their lengths in metres.
    """
    bridges = []
    lengths_m = []
    points = node_points(network) if len(component_nodes) > 1 else np.empty((0, 2))
    for index, island in enumerate(component_nodes[1:], start=1):
        mainland = np.concatenate(component_nodes[:index])
        gaps_m, nearest = KDTree(points[island]).query(points[mainland])
        narrowest = gaps_m.argmin()
        bridges.append((island[nearest[narrowest]], mainland[narrowest]))
        lengths_m.append(gaps_m[narrowest])
    return np.array(bridges, int).reshape(-1, 2), lengths_m
