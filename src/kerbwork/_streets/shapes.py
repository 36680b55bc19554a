"""The line that each street makes on a map."""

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

_PIVOTS = 40
_SMOOTHED_UP_TO = 600
_GEOMETRY_WITHIN_M = 100


def node_points(network: Network) -> Floats:
    """Where each node is drawn, in metres: its true place, or failing that a schematic one."""
    if network.points is not None:
        return network.points
    lengths = np.maximum(network.length_m, 1)
    return schematic(directed_graph(len(network.nodes), network.tail, network.head, lengths))


def street_shapes(network: Network, points: Floats) -> list[Floats]:
    """Each street from its `from` node to its `to` node, along its geometry if that fits them."""
    ends = points[np.c_[network.tail, network.head]]
    shapes = list(ends)
    drawn = {n: street.geometry for n, street in enumerate(network.streets) if street.geometry}
    if not (drawn and network.plane):
        return shapes
    flat = np.fromiter(chain.from_iterable(chain.from_iterable(drawn.values())), float)
    along = network.plane.metres(flat.reshape(-1, 2))
    cuts = np.cumsum([0, *map(len, drawn.values())])
    tips, ends = along[np.c_[cuts[:-1], cuts[1:] - 1]], ends[list(drawn)]
    misses = (np.abs(own - ends).max(axis=(1, 2)).tolist() for own in (tips, tips[:, ::-1]))
    spans = pairwise(cuts.tolist())
    for number, (first, beyond), miss, turned_miss in zip(drawn, spans, *misses, strict=True):
        if min(miss, turned_miss) <= _GEOMETRY_WITHIN_M:
            shapes[number] = along[first:beyond][:: 1 if miss <= turned_miss else -1]
    return shapes


def as_lines(shapes: Sequence[Floats]) -> Any:
    """An array of Shapely's lines. One call for all is far quicker than one for each."""
    if not shapes:
        return np.empty(0, object)
    owners = np.arange(len(shapes)).repeat(list(map(len, shapes)))
    return shapely.linestrings(np.concatenate(shapes), indices=owners)


def schematic(graph: Graph) -> Floats:
    """Each connected part laid out so that straight distances are like street distances."""
    count, part_of = connected_components(graph, directed=False)
    points, east = np.zeros((graph.shape[0], 2)), 0.0
    for part in range(count):
        nodes = np.flatnonzero(part_of == part)
        layout = layout_from_distances(len(nodes), partial(dijkstra, graph[nodes][:, nodes], False))
        points[nodes] = layout - layout.min(axis=0) + (east, 0)
        east = points[nodes, 0].max() + float(np.median(graph.data))
    return points


def layout_from_distances(size: int, distances_from: Callable[[Ints], Floats]) -> Floats:
    """Brandes and Pich's pivot scaling, then stress majorisation if the graph is small."""
    if size == 1:
        return np.zeros((1, 2))
    small = size <= _SMOOTHED_UP_TO
    pivots = np.linspace(0, size - 1, size if small else _PIVOTS).astype(int)
    apart = distances_from(pivots).T
    squares = apart**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    vectors, strengths, _ = np.linalg.svd(centred, full_matrices=False)
    points: Floats = vectors[:, :2] * np.sqrt(strengths[:2])
    points *= apart.sum() / np.linalg.norm(points[:, None] - points[pivots], axis=2).sum()
    if small:
        weights = np.divide(1, squares, out=np.zeros_like(squares), where=squares > 0)
        for _ in range(min(200, 10_000 // size)):
            offsets = points[:, None] - points
            stretch = apart / np.maximum(np.linalg.norm(offsets, axis=2), 1e-9)
            wanted = (weights[..., None] * (points + offsets * stretch[..., None])).sum(axis=1)
            points = (points + wanted / weights.sum(axis=1, keepdims=True)) / 2
    return points
