"""Many short searches over one graph. SciPy's cannot stop once the wanted nodes are reached."""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._search.kernels import inline, kernel
from kerbwork._streets.paths import Graph

UNREACHABLE = 1 << 28


class Links(NamedTuple):
    """The links that leave node n are those from `first[n]` up to `first[n + 1]`."""

    first: Ints
    head: Ints
    cost: Ints

    @classmethod
    def of(cls, graph: Graph) -> "Links":
        costs = np.minimum(np.rint(graph.data), UNREACHABLE)
        return cls(*(array.astype(np.int32) for array in (graph.indptr, graph.indices, costs)))


def distances_between(links: Links, sources: Ints, targets: Ints) -> Ints:
    """[source, target], capped at `UNREACHABLE`."""
    wanted = np.zeros(len(links.first) - 1, np.bool_)
    wanted[targets] = True
    found = np.empty((len(sources), len(targets)), np.int32)
    scratch = np.empty(len(wanted), np.int32), np.empty(len(links.head) + 1, np.int64)
    ends = sources.astype(np.int32), targets.astype(np.int32)
    _search(links, *ends, wanted, int(wanted.sum()), found, *scratch)
    return found


@kernel
def _search(
    links: Links,
    sources: Ints,
    targets: Ints,
    wanted: Ints,
    wanted_count: int,
    found: Ints,
    best: Ints,
    heap: Ints,
) -> None:
    for row in range(len(sources)):
        for node in range(len(best)):
            best[node] = UNREACHABLE
        best[sources[row]] = 0
        # An entry is a distance in its high half and a node in its low half.
        heap[0], size, missing = sources[row], 1, wanted_count
        while size and missing:
            so_far, node = heap[0] >> 32, heap[0] & 0xFFFFFFFF
            size -= 1
            sink(heap, size, heap[size])
            if so_far > best[node]:
                continue
            missing -= wanted[node]
            for link in range(links.first[node], links.first[node + 1]):
                head, further = links.head[link], so_far + links.cost[link]
                if further < best[head]:
                    best[head] = further
                    push(heap, size, further << 32 | head)
                    size += 1
        for column in range(len(targets)):
            found[row, column] = best[targets[column]]


@inline
def push(heap: Ints, at: int, entry: int) -> None:
    while at and heap[(at - 1) >> 1] > entry:
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at] = entry


@inline
def sink(heap: Ints, size: int, entry: int) -> None:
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
