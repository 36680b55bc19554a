"""Give each street a line on the map, and make up a schematic map if there are no coordinates."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain, pairwise
from typing import Any

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components, dijkstra

from kerbwork._base.arrays import Floats, Ints
from kerbwork._streets.network import Network
from kerbwork._streets.paths import Graph, directed_graph

_MAX_GEOMETRY_MISS_M = 100
"""A street's geometry is ignored if an end of it is further from its node than this, on an axis."""
_PIVOT_COUNT = 40
"""A large layout uses only the distances from this many points."""
_MAX_REFINED_SIZE = 600
"""A layout of at most this many points uses all their distances, and is refined."""
# These limit the steps of refining, and the product of steps and points.
_MAX_REFINING_STEPS = 200
_MAX_REFINING_WORK = 10_000


def node_points(network: Network) -> Floats:
    """Return where to draw each node, in metres: its true place, or else a schematic one."""
    if network.points is not None:
        return network.points
    lengths_m = np.maximum(network.length_m, 1)
    graph = directed_graph(len(network.nodes), network.tail, network.head, lengths_m)
    return schematic_layout(graph)


def street_shapes(network: Network, points: Floats) -> list[Floats]:
    """Return each street's line in metres, from its tail to its head, given the nodes' `points`.

    The line follows the street's geometry, reversed if need be. It is straight if the street has no
    geometry, or one whose ends do not fit its nodes.
    """
    ends = points[np.c_[network.tail, network.head]]
    shapes = list(ends)
    geometries = {
        index: street.geometry for index, street in enumerate(network.streets) if street.geometry
    }
    if not (geometries and network.plane):
        return shapes
    # All the geometries are projected in one array, which is far quicker than one by one.
    vertices = chain.from_iterable(geometries.values())
    numbers = np.fromiter(chain.from_iterable(vertices), float)
    vertices_m = network.plane.to_metres(numbers.reshape(-1, 2))
    offsets = np.cumsum([0, *map(len, geometries.values())])
    geometry_ends = vertices_m[np.c_[offsets[:-1], offsets[1:] - 1]]
    node_ends = ends[list(geometries)]
    forward_misses_m = np.abs(geometry_ends - node_ends).max(axis=(1, 2)).tolist()
    reversed_misses_m = np.abs(geometry_ends[:, ::-1] - node_ends).max(axis=(1, 2)).tolist()
    for street, (start, stop), forward_miss_m, reversed_miss_m in zip(
        geometries, pairwise(offsets.tolist()), forward_misses_m, reversed_misses_m, strict=True
    ):
        if min(forward_miss_m, reversed_miss_m) <= _MAX_GEOMETRY_MISS_M:
            shape = vertices_m[start:stop]
            shapes[street] = shape if forward_miss_m <= reversed_miss_m else shape[::-1]
    return shapes


def as_lines(shapes: Sequence[Floats]) -> Any:
    """Return the shapes as an array of Shapely lines."""
    if not shapes:
        return np.empty(0, object)
    # One call for all of them is far quicker than one for each.
    shape_of_vertex = np.arange(len(shapes)).repeat(list(map(len, shapes)))
    return shapely.linestrings(np.concatenate(shapes), indices=shape_of_vertex)


def schematic_layout(graph: Graph) -> Floats:
    """Return a point for each node, so that straight distances resemble those along the graph.

    The connected components are laid out side by side, from west to east.
    """
    component_count, component_of = connected_components(graph, directed=False)
    points = np.zeros((graph.shape[0], 2))
    west_edge = 0.0
    for component in range(component_count):
        nodes = np.flatnonzero(component_of == component)
        # The arguments of `dijkstra` are the graph, whether it is directed, and the sources.
        distances_from = partial(dijkstra, graph[nodes][:, nodes], False)
        layout = layout_from_distances(len(nodes), distances_from)
        points[nodes] = layout - layout.min(axis=0) + (west_edge, 0)
        west_edge = points[nodes, 0].max() + float(np.median(graph.data))
    return points


def layout_from_distances(size: int, distances_from: Callable[[Ints], Floats]) -> Floats:
    """Return `size` points in the plane whose straight distances approximate the given ones.

    `distances_from(sources)` must return distances indexed by [source, point]. The method is
    Brandes and Pich's pivot multidimensional scaling, then stress majorisation for a small size.
    """
    if size == 1:
        return np.zeros((1, 2))
    is_small = size <= _MAX_REFINED_SIZE
    pivots = np.linspace(0, size - 1, size if is_small else _PIVOT_COUNT).astype(int)
    distances = distances_from(pivots).T
    squares = distances**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    vectors, singular_values, _ = np.linalg.svd(centred, full_matrices=False)
    points: Floats = vectors[:, :2] * np.sqrt(singular_values[:2])
    points *= distances.sum() / np.linalg.norm(points[:, None] - points[pivots], axis=2).sum()
    return _majorise_stress(points, distances) if is_small else points


def _majorise_stress(points: Floats, distances: Floats) -> Floats:
    """Move each point, again and again, halfway to where its distances to the others would fit."""
    squares = distances**2
    weights = np.divide(1, squares, out=np.zeros_like(squares), where=squares > 0)
    for _ in range(min(_MAX_REFINING_STEPS, _MAX_REFINING_WORK // len(points))):
        offsets = points[:, None] - points
        stretch = distances / np.maximum(np.linalg.norm(offsets, axis=2), 1e-9)
        weighted_sum = (weights[..., None] * (points + offsets * stretch[..., None])).sum(axis=1)
        points = (points + weighted_sum / weights.sum(axis=1, keepdims=True)) / 2
    return points
