"""The study's preprocessing: a graph of only the nodes at which something happens."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.cover.graph.instance import Instance
from kerbwork._streets.paths import directed_graph

_SOURCES_AT_ONCE = 32


def reduced(instance: Instance) -> Instance:
    """Each shortest path between such nodes that passes no other becomes a link."""
    terminals = *instance.origins, *instance.homes, *instance.gates
    kept = np.unique(np.r_[instance.starts.ravel(), instance.ends.ravel(), terminals])
    links, size = instance.graph.tocoo(), instance.graph.shape[0]
    # Links leave a kept node only from a copy of it, so no path goes on from one.
    source_of = np.arange(size)
    source_of[kept] = size + np.arange(len(kept))
    cut = directed_graph(size + len(kept), source_of[links.row], links.col, links.data)
    direct = _distances(cut, source_of[kept], kept)
    shortest = _distances(instance.graph, kept, kept)
    np.fill_diagonal(direct, np.inf)
    tails, heads = np.nonzero(np.isfinite(direct) & (direct <= shortest + 1e-6))
    return instance.on_nodes(kept, directed_graph(len(kept), tails, heads, direct[tails, heads]))


def _distances(graph: csr_array, sources: Ints, targets: Ints) -> Floats:
    """[source, target], a few sources at a time to save memory."""
    firsts = range(0, len(sources), _SOURCES_AT_ONCE)
    batches = (sources[first : first + _SOURCES_AT_ONCE] for first in firsts)
    return np.concatenate([dijkstra(graph, indices=batch)[:, targets] for batch in batches])
