"""Reduce an instance's graph to the nodes at which something happens, as the study does."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.cover.graph.instance import TICK_TOLERANCE, Instance
from kerbwork._streets.paths import directed_graph

_SOURCES_PER_BATCH = 32
"""How many nodes are searched from at once. Each takes a row as long as the graph in memory."""


def reduce_instance(instance: Instance) -> Instance:
    """Return the instance on a graph of only its depots, its gates and the ends of its tasks.

    Each shortest path between two such nodes that passes no third one becomes a link.
    """
    terminals = np.r_[instance.origins, instance.homes, instance.gates]
    kept = np.unique(np.r_[instance.starts.ravel(), instance.ends.ravel(), terminals])
    links = instance.graph.tocoo()
    node_count = instance.graph.shape[0]
    # Links leave a kept node only from a copy of it, so no path passes through one.
    source_of = np.arange(node_count)
    source_of[kept] = node_count + np.arange(len(kept))
    cut_graph = directed_graph(node_count + len(kept), source_of[links.row], links.col, links.data)
    direct = _distances(cut_graph, source_of[kept], kept)
    shortest = _distances(instance.graph, kept, kept)
    np.fill_diagonal(direct, np.inf)
    tails, heads = np.nonzero(np.isfinite(direct) & (direct <= shortest + TICK_TOLERANCE))
    return instance.on_subgraph(kept, directed_graph(len(kept), tails, heads, direct[tails, heads]))


def _distances(graph: csr_array, sources: Ints, targets: Ints) -> Floats:
    """Return the shortest distances, indexed by [source, target]."""
    offsets = range(0, len(sources), _SOURCES_PER_BATCH)
    batches = (sources[offset : offset + _SOURCES_PER_BATCH] for offset in offsets)
    return np.concatenate([dijkstra(graph, indices=batch)[:, targets] for batch in batches])
