"""A graph made quick to search: the lower part of a contraction hierarchy (Geisberger and others).

Nodes with few links are taken out in rounds, and shortcuts keep the distances among the rest. What
stays is a small core. Every shortest path then climbs, crosses the core if it must, and descends.
"""

from typing import NamedTuple, Self

import numpy as np

from kerbwork._base.arrays import Bools, Ints
from kerbwork._search.kernels import kernel
from kerbwork._streets.paths import Graph, matching_pairs, without_parallels

UNREACHABLE = 1 << 28

_MOST_SHORTCUTS = 40  # for one node
_LEAST_TAKEN_OUT = 0.02  # of the nodes that are left, for another round to be worth while
_SMALL_CORE = 100


class AdjacencyList(NamedTuple):
    """The links of node n are those from `first[n]` up to `first[n + 1]`."""

    first: Ints
    other: Ints
    cost: Ints


class ContractionHierarchy(NamedTuple):
    """Nodes are numbered by rank: in the order of being taken out, and then those of the core."""

    rank: Ints
    """[node of the graph]"""
    core: int
    """Its first rank."""
    leaving: AdjacencyList
    """Those that go up, or run within the core."""
    arriving: AdjacencyList
    """Those that come down, or run within the core."""

    @classmethod
    def of(cls, graph: Graph) -> Self:
        """Costs are rounded to whole numbers."""
        size, entries = graph.shape[0], graph.tocoo()
        costs = np.minimum(np.rint(entries.data), UNREACHABLE)
        links = _cheapest(np.array([entries.row, entries.col, costs], np.int64))
        round_of, set_aside, left = np.full(size, size), list[Ints](), size
        while left > _SMALL_CORE:
            chosen = _easy_to_take_out(links, size) & (round_of == size)
            if chosen.sum() < _LEAST_TAKEN_OUT * left:
                break
            round_of[chosen], left = len(set_aside), left - int(chosen.sum())
            touching = chosen[links[0]] | chosen[links[1]]
            set_aside.append(links[:, touching])
            links = _cheapest(np.c_[links[:, ~touching], _shortcuts(set_aside[-1], chosen)])
            links = _without_detours(links, size)
        rank = np.argsort(np.argsort(round_of, kind="stable")).astype(np.int32)
        tail, head, cost = np.concatenate([*set_aside, links], axis=1)
        up, down = round_of[tail] <= round_of[head], round_of[tail] >= round_of[head]
        leaving = _listed(size, rank[tail[up]], rank[head[up]], cost[up])
        arriving = _listed(size, rank[head[down]], rank[tail[down]], cost[down])
        return cls(rank, size - left, leaving, arriving)

    def backwards(self) -> Self:
        return self._replace(leaving=self.arriving, arriving=self.leaving)


def _cheapest(links: Ints) -> Ints:
    """Links are [tail | head | cost, link]. One stays for each pair, in the order of the tails."""
    links = links[:, links[0] != links[1]]
    kept, costs = without_parallels(*links)
    return np.array([links[0, kept], links[1, kept], costs])


def _without_detours(links: Ints, size: int) -> Ints:
    """Less those that two other links in a row beat."""
    is_needed = np.ones(links.shape[1], bool)
    _mark_beaten(_listed(size, *links), np.full(size, -1), is_needed)
    return links[:, is_needed]


@kernel
def _mark_beaten(links: AdjacencyList, link_to: Ints, is_needed: Bools) -> None:
    for node in range(len(link_to)):
        first, beyond = links.first[node], links.first[node + 1]
        for link in range(first, beyond):
            link_to[links.other[link]] = link
        for link in range(first, beyond):
            middle = links.other[link]
            for onward in range(links.first[middle], links.first[middle + 1]):
                direct = link_to[links.other[onward]]
                if direct >= first and links.cost[link] + links.cost[onward] < links.cost[direct]:
                    is_needed[direct] = False


def _easy_to_take_out(links: Ints, size: int) -> Bools:
    """Nodes that need fewer shortcuts than their neighbours. No two of them are linked."""
    tail, head, _ = links
    ways_out, ways_in = np.bincount(tail, minlength=size), np.bincount(head, minlength=size)
    shortcuts = ways_in * ways_out
    # Ties are broken in a scattered order, so that a long chain loses many nodes at once.
    burden = shortcuts + np.arange(size) * 0.618034 % 1
    chosen = shortcuts <= _MOST_SHORTCUTS
    chosen[np.where(burden[tail] > burden[head], tail, head)] = False
    return chosen


def _shortcuts(links: Ints, chosen: Bools) -> Ints:
    """One for each way through a chosen node."""
    into, out_of = links[:, chosen[links[1]]], links[:, chosen[links[0]]]
    inward, outward = matching_pairs(into[1], out_of[0])
    costs = np.minimum(into[2, inward] + out_of[2, outward], UNREACHABLE)
    return np.array([into[0, inward], out_of[1, outward], costs])


def _listed(size: int, own: Ints, other: Ints, cost: Ints) -> AdjacencyList:
    order = np.argsort(own, kind="stable")
    first = np.r_[0, np.bincount(own, minlength=size).cumsum()]
    return AdjacencyList(*(array.astype(np.int32) for array in (first, other[order], cost[order])))
