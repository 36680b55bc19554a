"""Build the lower part of a contraction hierarchy (Geisberger and others), to speed up searches.

Nodes with few links are contracted in rounds, and shortcuts preserve the distances among the rest.
A small core stays uncontracted. Every shortest path then climbs the hierarchy, crosses the core if
it must, and descends.
"""

from typing import NamedTuple, Self

import numpy as np

from kerbwork._base.arrays import Bools, Ints
from kerbwork._search.kernels import kernel
from kerbwork._streets.paths import Graph, matching_pairs, without_parallels

UNREACHABLE = 1 << 28
"""This is the distance between nodes that no path joins. A sum of several fits in 32 bits."""

_MAX_SHORTCUTS_PER_NODE = 40
_MIN_CONTRACTED_SHARE = 0.02
"""Contraction stops when a round would remove less than this share of the remaining nodes."""
_SMALL_CORE_SIZE = 100
_GOLDEN_RATIO_FRACTION = 0.618034

# While the hierarchy is built, its links are the columns of an array with these three rows.
_TAIL = 0
_HEAD = 1
_COST = 2


class AdjacencyList(NamedTuple):
    """An adjacency list holds a graph's links in compressed sparse row form."""

    first: Ints
    """The links of node n are those from `first[n]` up to `first[n + 1]`."""
    other: Ints
    """The node at the other end of each link."""
    cost: Ints
    """The cost of each link."""


class ContractionHierarchy(NamedTuple):
    """A hierarchy numbers nodes by rank: in the order of their contraction, and the core last."""

    rank: Ints
    """The rank of each node of the original graph."""
    core: int
    """The lowest rank in the core."""
    leaving: AdjacencyList
    """The links that leave each rank for a higher one, or that run within the core."""
    arriving: AdjacencyList
    """The links that arrive at each rank from a higher one, or that run within the core."""

    @classmethod
    def of(cls, graph: Graph) -> Self:
        """Contract a graph, whose costs are first rounded to whole numbers."""
        size = graph.shape[0]
        entries = graph.tocoo()
        costs = np.minimum(np.rint(entries.data), UNREACHABLE)
        links = _cheapest_links(np.array([entries.row, entries.col, costs], np.int64))
        never = size
        round_of_node = np.full(size, never)
        removed_links: list[Ints] = []
        remaining = size
        while remaining > _SMALL_CORE_SIZE:
            is_chosen = _nodes_to_contract(links, size) & (round_of_node == never)
            if is_chosen.sum() < _MIN_CONTRACTED_SHARE * remaining:
                break
            round_of_node[is_chosen] = len(removed_links)
            remaining -= int(is_chosen.sum())
            is_touched = is_chosen[links[_TAIL]] | is_chosen[links[_HEAD]]
            removed_links.append(links[:, is_touched])
            shortcuts = _shortcuts(removed_links[-1], is_chosen)
            links = _cheapest_links(np.c_[links[:, ~is_touched], shortcuts])
            links = _without_dominated_links(links, size)
        rank = np.argsort(np.argsort(round_of_node, kind="stable")).astype(np.int32)
        tail, head, cost = np.concatenate([*removed_links, links], axis=1)
        goes_up = round_of_node[tail] <= round_of_node[head]
        goes_down = round_of_node[tail] >= round_of_node[head]
        leaving = _adjacency_list(size, rank[tail[goes_up]], rank[head[goes_up]], cost[goes_up])
        arriving = _adjacency_list(
            size, rank[head[goes_down]], rank[tail[goes_down]], cost[goes_down]
        )
        return cls(rank, size - remaining, leaving, arriving)

    def backwards(self) -> Self:
        """Return the hierarchy of the same graph with every link reversed."""
        return self._replace(leaving=self.arriving, arriving=self.leaving)


def _cheapest_links(links: Ints) -> Ints:
    """Drop loops, and keep the cheapest link between each pair of nodes, sorted by tail."""
    links = links[:, links[_TAIL] != links[_HEAD]]
    kept, costs = without_parallels(*links)
    return np.array([links[_TAIL, kept], links[_HEAD, kept], costs])


def _without_dominated_links(links: Ints, size: int) -> Ints:
    """Drop each link for which a path of two other links is cheaper."""
    is_needed = np.ones(links.shape[1], bool)
    _unmark_dominated(_adjacency_list(size, *links), np.full(size, -1), is_needed)
    return links[:, is_needed]


@kernel
def _unmark_dominated(links: AdjacencyList, link_to: Ints, is_needed: Bools) -> None:
    """Clear `is_needed` for the dominated links. `link_to` is scratch space, filled with -1."""
    for node in range(len(link_to)):
        first = links.first[node]
        end = links.first[node + 1]
        for link in range(first, end):
            link_to[links.other[link]] = link
        for link in range(first, end):
            middle = links.other[link]
            for onward in range(links.first[middle], links.first[middle + 1]):
                direct = link_to[links.other[onward]]
                if direct >= first and links.cost[link] + links.cost[onward] < links.cost[direct]:
                    is_needed[direct] = False


def _nodes_to_contract(links: Ints, size: int) -> Bools:
    """Mark the nodes that need fewer shortcuts than their neighbours. No two of them are linked."""
    tail, head, _ = links
    shortcut_count = np.bincount(head, minlength=size) * np.bincount(tail, minlength=size)
    # Ties are broken in a scattered order, so that a long chain loses many nodes at once.
    priority = shortcut_count + np.arange(size) * _GOLDEN_RATIO_FRACTION % 1
    is_chosen = shortcut_count <= _MAX_SHORTCUTS_PER_NODE
    is_chosen[np.where(priority[tail] > priority[head], tail, head)] = False
    return is_chosen


def _shortcuts(links: Ints, is_chosen: Bools) -> Ints:
    """Return a link for each way in and out of a chosen node."""
    arriving = links[:, is_chosen[links[_HEAD]]]
    leaving = links[:, is_chosen[links[_TAIL]]]
    way_in, way_out = matching_pairs(arriving[_HEAD], leaving[_TAIL])
    costs = np.minimum(arriving[_COST, way_in] + leaving[_COST, way_out], UNREACHABLE)
    return np.array([arriving[_TAIL, way_in], leaving[_HEAD, way_out], costs])


def _adjacency_list(size: int, nodes: Ints, others: Ints, costs: Ints) -> AdjacencyList:
    order = np.argsort(nodes, kind="stable")
    first = np.r_[0, np.bincount(nodes, minlength=size).cumsum()]
    return AdjacencyList(
        first.astype(np.int32), others[order].astype(np.int32), costs[order].astype(np.int32)
    )
