"""Distances from many nodes to many. SciPy's search cannot stop once the wanted nodes are reached.

Sources go in batches, and a node holds one distance for each, so the processor's vector
instructions serve a whole batch at once (Yanagisawa, 2010). That is quickest for sources that lie
close together. Only the nodes above the sources and the targets are looked at (Delling and others).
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


def distances_between(
    hierarchy: ContractionHierarchy, sources: Ints, targets: Ints, exact_within: int = UNREACHABLE
) -> Ints:
    """[source, target], capped at `UNREACHABLE`. Those beyond `exact_within` may be too long."""
    if len(sources) > len(targets):
        return distances_between(hierarchy.backwards(), targets, sources, exact_within).T
    rank, core, leaving, arriving = hierarchy
    sources, targets = rank[sources], rank[targets]
    is_used = np.zeros(len(rank), bool)
    is_used[targets] = True
    _mark_above(arriving, core, is_used)
    descent, exits = np.flatnonzero(is_used[:core]), core + np.flatnonzero(is_used[core:])
    is_used[:] = False
    is_used[sources] = True
    _mark_above(leaving, core, is_used)
    ascent = np.flatnonzero(is_used[:core])
    is_used[descent] = is_used[core:] = True
    # Rows for the nodes in use alone keep a batch within the processor's cache.
    used, row_of = np.flatnonzero(is_used), np.empty(len(rank), np.int32)
    row_of[used] = np.arange(len(used))

    found = np.empty((len(targets), len(sources)), np.int32)
    heap = np.empty(BATCH * (leaving.first[-1] - leaving.first[core] + 1) + len(rank), np.int64)
    for first in range(0, len(sources), BATCH):
        batch = row_of[sources[first : first + BATCH]]
        best = np.full((len(used), len(batch)), UNREACHABLE, np.int32)
        best[batch, np.arange(len(batch))] = 0
        pending = np.full(len(used), UNREACHABLE, np.int32)
        pending[batch] = 0
        _search(hierarchy, ascent, exits, descent, row_of, best, pending, heap, exact_within)
        found[:, first : first + BATCH] = best.take(row_of[targets], axis=0)
    return found.T


@kernel
def _mark_above(links: AdjacencyList, core: int, is_marked: Bools) -> None:
    for node in range(core):
        if is_marked[node]:
            for link in range(links.first[node], links.first[node + 1]):
                is_marked[links.other[link]] = True


@kernel
def _search(
    hierarchy: ContractionHierarchy,
    ascent: Ints,
    exits: Ints,
    descent: Ints,
    row_of: Ints,
    best: Ints,
    pending: Ints,
    heap: Ints,
    exact_within: int,
) -> None:
    """`best` is [row, source]. `pending` is a row's least distance that has not been passed on."""
    leaving, arriving = hierarchy.leaving, hierarchy.arriving
    for node in ascent:
        for link in range(leaving.first[node], leaving.first[node + 1]):
            row = row_of[leaving.other[link]]
            pending[row] = min(pending[row], _relax(best, row_of[node], row, leaving.cost[link]))

    size = settled = 0
    for node in range(hierarchy.core, len(row_of)):
        if pending[row_of[node]] < UNREACHABLE:
            # An entry is a distance in its high half and a node in its low half.
            heap_push(heap, size, pending[row_of[node]] * (1 << 32) + node)
            size += 1
    while size and settled < len(exits) and heap[0] >> 32 <= exact_within:
        so_far, node = heap[0] >> 32, heap[0] & 0xFFFFFFFF
        size -= 1
        heap_sift_down(heap, size, heap[size])
        if so_far != pending[row_of[node]]:
            continue
        pending[row_of[node]] = UNREACHABLE
        for link in range(leaving.first[node], leaving.first[node + 1]):
            head = leaving.other[link]
            least = _relax(best, row_of[node], row_of[head], leaving.cost[link])
            if least < pending[row_of[head]]:
                pending[row_of[head]] = least
                heap_push(heap, size, least << 32 | head)
                size += 1
        while settled < len(exits) and _furthest(best, row_of[exits[settled]]) <= so_far:
            settled += 1

    for entry in range(len(descent) - 1, -1, -1):
        node = descent[entry]
        for link in range(arriving.first[node], arriving.first[node + 1]):
            _relax(best, row_of[arriving.other[link]], row_of[node], arriving.cost[link])


@inline
def _relax(best: Ints, tail: int, head: int, cost: int) -> int:
    """Returns the least of the distances that it has shortened."""
    least = none = np.int32(UNREACHABLE)
    for source in range(best.shape[1]):
        further = np.int32(best[np.uint32(tail), source] + cost)
        known = best[np.uint32(head), source]
        best[np.uint32(head), source] = min(further, known)
        least = min(least, further if further < known else none)
    return np.int64(least)  # type: ignore[return-value]


@inline
def _furthest(best: Ints, row: int) -> int:
    furthest = best[row, 0]
    for source in range(best.shape[1]):
        furthest = max(furthest, best[row, source])
    return int(furthest)


@inline
def heap_push(heap: Ints, at: int, entry: int) -> None:
    while at and heap[(at - 1) >> 1] > entry:
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at] = entry


@inline
def heap_sift_down(heap: Ints, size: int, entry: int) -> None:
    """Put `entry`, which stands at `size`, in place of the top."""
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += heap[child + 1] < heap[child]
        if heap[child] >= entry:
            break
        heap[at] = heap[child]
        at = child
    heap[at] = entry
