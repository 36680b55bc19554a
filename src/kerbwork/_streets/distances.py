"""Distances between many nodes, for kernels, in memory that grows in step with the city.

Places are renumbered so that each run of `CELL` lies close together. A block of exact distances
is stored for each pair of near cells, which in a small network is every pair. Between far cells
the way through their hubs stands in: it is never too short, so a plan that relies on it holds.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from kerbwork._arrays import Floats, Ints
from kerbwork._streets.paths import Graph

CELL_BITS = 5
CELL = 1 << CELL_BITS
NEAR_CELLS = 48
UNREACHABLE = 1 << 28

_LANDMARKS = 10


class Distances(NamedTuple):
    block: Ints
    """[cell, cell]: where the pair's block starts in `exact`; else ~(distance between hubs)."""
    exact: Ints
    to_hub: Ints
    """[place]"""


def distance_table(
    graph: Graph, nodes: Ints, near_cells: int = NEAR_CELLS
) -> tuple[Ints, Distances]:
    """The place number of each of `nodes`, and the table. `graph` is two-way, with whole costs."""
    profile = _landmark_distances(graph, nodes)
    cells = _split_into_cells(np.arange(len(nodes)), profile)
    place = np.argsort(np.concatenate(cells))
    hubs = np.array([nodes[_middle_one(cell, profile)] for cell in cells])
    members = [nodes[cell] for cell in cells]

    near_count = min(near_cells, len(cells))
    block = np.empty((len(cells), len(cells)), np.int32)
    exact = np.full((len(cells), CELL, near_count, CELL), UNREACHABLE, np.int32)
    to_hub = []
    ordered = np.concatenate(members)
    for cell, own in enumerate(members):
        from_hub = dijkstra(graph, indices=hubs[cell])
        gaps = np.minimum.reduceat(from_hub[ordered], np.arange(len(cells)) * CELL)
        near = np.sort(np.argsort(gaps, kind="stable")[:near_count])
        targets = np.concatenate([members[other] for other in near])
        found = _whole(_distances_nearby(graph, from_hub, own, targets))
        exact[cell].reshape(CELL, -1)[: len(own), : len(targets)] = found
        block[cell] = ~_whole(from_hub[hubs])
        block[cell, near] = (cell * near_count + np.arange(near_count)) * CELL**2
        to_hub.append(_whole(from_hub[own]))
    blocks = exact.swapaxes(1, 2).reshape(-1, CELL, CELL)
    # Nearness is made mutual, so that every distance is the same both ways.
    one_sided = np.nonzero((block >= 0) & (block.T < 0))
    mirrored = blocks[block[one_sided] // CELL**2].swapaxes(1, 2)
    block.T[one_sided] = (len(blocks) + np.arange(len(mirrored))) * CELL**2
    return place, Distances(block, np.concatenate([blocks, mirrored]).ravel(), np.concatenate(to_hub))


def _whole(distances: Floats) -> Ints:
    return np.minimum(np.rint(distances), UNREACHABLE).astype(np.int32)


def _distances_nearby(graph: Graph, from_hub: Floats, sources: Ints, targets: Ints) -> Floats:
    """[source, target], searching only the part of the graph that a shortest path can use."""
    # A path is no longer than the one through the hub, so half of it lies within this radius.
    radius = from_hub[sources].max() + from_hub[targets].max()
    part = np.flatnonzero(from_hub <= radius + 0.5)
    found: Floats = dijkstra(graph[part][:, part], indices=np.searchsorted(part, sources))
    return found[:, np.searchsorted(part, targets)]


def _landmark_distances(graph: Graph, nodes: Ints) -> Floats:
    """[node, landmark], for landmarks far apart: coordinates that need no map."""
    columns = [_whole(dijkstra(graph, indices=nodes[0])[nodes])]
    while len(columns) < _LANDMARKS:
        farthest = nodes[np.min(columns, axis=0).argmax()]
        columns.append(_whole(dijkstra(graph, indices=farthest)[nodes]))
    return np.array(columns, dtype=float).T


def _split_into_cells(group: Ints, profile: Floats) -> list[Ints]:
    """Halve across the widest spread until cells are small. Only the last cell is not full."""
    if len(group) <= CELL:
        return [group]
    widest = profile[group].std(axis=0).argmax()
    group = group[np.argsort(profile[group, widest], kind="stable")]
    half = CELL * ((len(group) + CELL) // (2 * CELL))
    return _split_into_cells(group[:half], profile) + _split_into_cells(group[half:], profile)


def _middle_one(cell: Ints, profile: Floats) -> int:
    return int(cell[np.abs(profile[cell] - np.median(profile[cell], axis=0)).sum(axis=1).argmin()])


def nearest(table: Distances, places: Ints, count: int) -> tuple[Ints, Ints]:
    """For every place, the `count` nearest of some items, which stand at `places`.

    Returns [place, rank] arrays of the items' numbers and distances. Only near cells are looked
    at; ranks that they cannot fill hold item 0 at an unreachable distance.
    """
    keys = np.full((len(table.block) * CELL, count), UNREACHABLE << 32, np.int64)
    for cell, blocks in enumerate(table.block):
        items = np.flatnonzero(blocks[places >> CELL_BITS] >= 0)
        columns = blocks[places[items] >> CELL_BITS] + places[items] % CELL
        found = table.exact[columns + CELL * np.arange(CELL)[:, None]].astype(np.int64) << 32 | items
        if len(items) > count:
            found = np.partition(found, count, axis=1)[:, :count]
        keys[cell * CELL : (cell + 1) * CELL, : found.shape[1]] = np.sort(found, axis=1)
    keys = keys[: len(table.to_hub)]
    return (keys & 0xFFFFFFFF).astype(np.int32), (keys >> 32).astype(np.int32)
