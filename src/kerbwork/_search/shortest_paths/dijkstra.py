"""Measure the distances from many nodes to many others, on a contraction hierarchy.

SciPy's search cannot stop once it has reached the wanted nodes, so this has its own. Sources go in
batches, and each node holds one distance for each source, so that the processor's vector
instructions serve a whole batch at once (Yanagisawa, 2010). That is quickest for sources that lie
close together. Only the nodes above the sources and the targets are visited (Delling and others).
"""

import numpy as np

from kerbwork._base.arrays import Bools, Ints
from kerbwork._search.kernels import inline, kernel
from kerbwork._search.shortest_paths.hierarchy import (
    UNREACHABLE,
    AdjacencyList,
    ContractionHierarchy,
)

BATCH = 64
"""So many sources are searched from at once."""


def distances_between(
    hierarchy: ContractionHierarchy, sources: Ints, targets: Ints, exact_within: int = UNREACHABLE
) -> Ints:
    """Return the distances, indexed by [source, target] and capped at `UNREACHABLE`.

    The search stops at the distance `exact_within`, so those beyond it may come out too long.
    """
    if len(sources) > len(targets):
        return distances_between(hierarchy.backwards(), targets, sources, exact_within).T
    rank, core, leaving, arriving = hierarchy
    sources = rank[sources]
    targets = rank[targets]
    is_above_target = _nodes_above(targets, arriving, core)
    descent = np.flatnonzero(is_above_target[:core])
    core_exits = core + np.flatnonzero(is_above_target[core:])
    is_used = _nodes_above(sources, leaving, core)
    ascent = np.flatnonzero(is_used[:core])
    is_used[descent] = True
    is_used[core:] = True

    # Only the nodes in use get a row of distances, which keeps a batch in the processor's cache.
    row_count = np.count_nonzero(is_used)
    row_of_node = np.empty(len(rank), np.int32)
    row_of_node[is_used] = np.arange(row_count)

    distances = np.empty((len(targets), len(sources)), np.int32)
    core_link_count = leaving.first[-1] - leaving.first[core]
    heap = np.empty(BATCH * (core_link_count + 1) + len(rank), np.int64)
    for first in range(0, len(sources), BATCH):
        source_rows = row_of_node[sources[first : first + BATCH]]
        best = np.full((row_count, len(source_rows)), UNREACHABLE, np.int32)
        best[source_rows, np.arange(len(source_rows))] = 0
        pending = np.full(row_count, UNREACHABLE, np.int32)
        pending[source_rows] = 0
        _search(
            hierarchy, ascent, core_exits, descent, row_of_node, best, pending, heap, exact_within
        )
        distances[:, first : first + BATCH] = best.take(row_of_node[targets], axis=0)
    return distances.T


def _nodes_above(nodes: Ints, upward_links: AdjacencyList, core: int) -> Bools:
    """Mark some nodes, and every node that can be reached from them on the way up to the core."""
    is_marked = np.zeros(len(upward_links.first) - 1, bool)
    is_marked[nodes] = True
    _spread_marks(upward_links, core, is_marked)
    return is_marked


@kernel
def _spread_marks(links: AdjacencyList, core: int, is_marked: Bools) -> None:
    for node in range(core):
        if is_marked[node]:
            for link in range(links.first[node], links.first[node + 1]):
                is_marked[links.other[link]] = True


@kernel
def _search(
    hierarchy: ContractionHierarchy,
    ascent: Ints,
    core_exits: Ints,
    descent: Ints,
    row_of_node: Ints,
    best: Ints,
    pending: Ints,
    heap: Ints,
    exact_within: int,
) -> None:
    """Fill in one batch's distances: up through `ascent`, across the core, and down `descent`.

    `best` holds the distances, indexed by [row, source]. `pending` holds each row's least distance
    that has not been passed on to its neighbours yet. The search of the core ends once all the
    `core_exits`, from which the targets are reached, have their final distances.
    """
    leaving = hierarchy.leaving
    arriving = hierarchy.arriving
    for node in ascent:
        for link in range(leaving.first[node], leaving.first[node + 1]):
            row = row_of_node[leaving.other[link]]
            improved = _relax(best, row_of_node[node], row, leaving.cost[link])
            pending[row] = min(pending[row], improved)

    heap_size = 0
    for node in range(hierarchy.core, len(row_of_node)):
        if pending[row_of_node[node]] < UNREACHABLE:
            # An entry has a distance in its high 32 bits and a node in its low 32 bits.
            heap_push(heap, heap_size, pending[row_of_node[node]] * (1 << 32) + node)
            heap_size += 1
    exits_settled = 0
    while heap_size and exits_settled < len(core_exits) and heap[0] >> 32 <= exact_within:
        radius = heap[0] >> 32
        node = heap[0] & 0xFFFFFFFF
        heap_size -= 1
        heap_sift_down(heap, heap_size, heap[heap_size])
        if radius != pending[row_of_node[node]]:
            continue
        pending[row_of_node[node]] = UNREACHABLE
        for link in range(leaving.first[node], leaving.first[node + 1]):
            head = leaving.other[link]
            improved = _relax(best, row_of_node[node], row_of_node[head], leaving.cost[link])
            if improved < pending[row_of_node[head]]:
                pending[row_of_node[head]] = improved
                heap_push(heap, heap_size, improved << 32 | head)
                heap_size += 1
        while (
            exits_settled < len(core_exits)
            and _longest_distance(best, row_of_node[core_exits[exits_settled]]) <= radius
        ):
            exits_settled += 1

    for position in range(len(descent) - 1, -1, -1):
        node = descent[position]
        for link in range(arriving.first[node], arriving.first[node + 1]):
            _relax(best, row_of_node[arriving.other[link]], row_of_node[node], arriving.cost[link])


@inline
def _relax(best: Ints, tail: int, head: int, cost: int) -> int:
    """Relax one link for all sources, and return the least distance that it has shortened."""
    unchanged = np.int32(UNREACHABLE)
    least_improved = unchanged
    for source in range(best.shape[1]):
        through_link = np.int32(best[np.uint32(tail), source] + cost)
        known = best[np.uint32(head), source]
        best[np.uint32(head), source] = min(through_link, known)
        least_improved = min(least_improved, through_link if through_link < known else unchanged)
    return np.int64(least_improved)  # type: ignore[return-value]


@inline
def _longest_distance(best: Ints, row: int) -> int:
    longest = best[row, 0]
    for source in range(best.shape[1]):
        longest = max(longest, best[row, source])
    return int(longest)


@inline
def heap_push(heap: Ints, size: int, entry: int) -> None:
    """Add an entry to a binary min-heap that holds `size` entries."""
    position = size
    while position and heap[(position - 1) >> 1] > entry:
        heap[position] = heap[(position - 1) >> 1]
        position = (position - 1) >> 1
    heap[position] = entry


@inline
def heap_sift_down(heap: Ints, size: int, entry: int) -> None:
    """Remove a min-heap's top. `size` is its new size, and `entry` the one at `heap[size]`."""
    position = 0
    while 2 * position + 1 < size:
        child = 2 * position + 1
        child += heap[child + 1] < heap[child]
        if heap[child] >= entry:
            break
        heap[position] = heap[child]
        position = child
    heap[position] = entry
