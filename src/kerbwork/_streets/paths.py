"""Shortest paths between junctions."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from heapq import heappop, heappush
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._streets.network import Network

Graph = Any
"""A SciPy sparse matrix of link costs."""
_NEARBY_NODES = 80


class Leg(NamedTuple):
    """One street, passed from `tail` to `head` if `forward`."""

    street: int
    forward: bool

    @classmethod
    def of(cls, arc: int) -> "Leg":
        return cls(arc // 2, arc % 2 == 0)

    @property
    def arc(self) -> int:
        return 2 * self.street + (not self.forward)


class Walk(NamedTuple):
    minutes: float
    origin: int
    legs: tuple[Leg, ...]


class WalkFinder:
    """Single shortest walks in plain Python. Each search stops at its goal, so it stays local."""

    def __init__(
        self, network: Network, allowed: Bools | None = None, street_min: Floats | None = None
    ) -> None:
        """`allowed` says for each street in turn whether it may be passed forwards, then back.

        `street_min` gives each street's minutes, where they are not those of walking.
        """
        self._exits: dict[int, list[tuple[int, float, Leg]]] = defaultdict(list)
        self._streets, self._names = network.streets, dict[int, list[str]]()
        sides = (network.walkable.repeat(2) if allowed is None else allowed).reshape(-1, 2)
        street_min = network.walk_min if street_min is None else street_min
        columns = (network.tail, network.head, street_min, sides)
        for street, (tail, head, minutes, (forward, backward)) in enumerate(
            zip(*(column.tolist() for column in columns), strict=True)
        ):
            if forward:
                self._exits[tail].append((head, minutes, Leg(street, True)))
            if backward:
                self._exits[head].append((tail, minutes, Leg(street, False)))

    def between(self, origin: int, goal: int) -> Walk | None:
        return MultiSourceSearch(self, {origin: 0.0}, goal).walk_to(goal)

    def exits(self, node: int) -> Iterable[tuple[int, float, Leg]]:
        return self._exits.get(node, ())

    def names_at(self, node: int) -> list[str]:
        """Of the streets that leave it, in order. Directions ask for them again and again."""
        if node not in self._names:
            names = {self._streets[leg.street].name for _, _, leg in self.exits(node)}
            self._names[node] = sorted(names - {""})
        return self._names[node]


class MultiSourceSearch:
    """Dijkstra's search from several origins, each with a head start in minutes."""

    def __init__(
        self, walks: WalkFinder, origins: Mapping[int, float], goal: int | None = None
    ) -> None:
        self._minutes = dict(origins)
        self._came_by: dict[int, tuple[int, Leg]] = {}
        frontier = sorted((minutes, node) for node, minutes in origins.items())
        while frontier:
            minutes, node = heappop(frontier)
            if node == goal:
                break
            if minutes > self._minutes[node]:
                continue
            for neighbour, further, leg in walks.exits(node):
                if minutes + further < self.minutes_to(neighbour):
                    self._minutes[neighbour] = minutes + further
                    self._came_by[neighbour] = (node, leg)
                    heappush(frontier, (minutes + further, neighbour))

    def minutes_to(self, node: int) -> float:
        return self._minutes.get(node, math.inf)

    def walk_to(self, goal: int) -> Walk | None:
        if goal not in self._minutes:
            return None
        node, legs = goal, []
        while node in self._came_by:
            node, leg = self._came_by[node]
            legs.append(leg)
        return Walk(self._minutes[goal], node, tuple(reversed(legs)))


def reversed_legs(legs: Iterable[Leg]) -> tuple[Leg, ...]:
    return tuple(Leg(leg.street, not leg.forward) for leg in legs)[::-1]


def directed_graph(size: int, tails: Ints, heads: Ints, costs: Floats) -> Graph:
    """A graph for scipy.sparse.csgraph that keeps the cheapest of parallel links."""
    kept, cheapest = without_parallels(tails, heads, costs)
    first = np.r_[0, np.bincount(tails[kept].astype(int), minlength=size).cumsum()]
    # SciPy can take a stored zero for no link at all.
    parts = np.maximum(cheapest, 1e-12), heads[kept].astype(np.int32), first.astype(np.int32)
    return csr_array(parts, shape=(size, size))


def without_parallels(tails: Ints, heads: Ints, costs: Any) -> tuple[Ints, Any]:
    """The number of one link for each pair of ends, in order, and the least cost among them."""
    pairs = tails.astype(np.int64) << 32 | heads.astype(np.int64)
    order = np.argsort(pairs, kind="stable")
    firsts = np.flatnonzero(np.diff(pairs[order], prepend=-1))
    return order[firsts], np.minimum.reduceat(costs[order], firsts)


def matching_pairs(keys: Ints, ranked: Ints) -> tuple[Ints, Ints]:
    """Positions in both arrays, for each pair with the same value. `ranked` is in rising order."""
    first, beyond = ranked.searchsorted(keys), ranked.searchsorted(keys, "right")
    counts = beyond - first
    ones = np.arange(len(keys)).repeat(counts)
    return ones, np.arange(len(ones)) + (beyond - counts.cumsum())[ones]


def shortest_path(graph: Graph, origin: int, goal: int, likely: float) -> list[int]:
    """Its nodes; only `goal` if there is none. The search widens from the cost that is `likely`."""
    before: Any = _search_nearby(graph, origin, goal)
    if before is None:
        before = search_until(graph, origin, np.array([goal]), likely)[1]
    nodes = [goal]
    while before[nodes[-1]] >= 0:
        nodes.append(before[nodes[-1]])
    return nodes[::-1]


def search_until(graph: Graph, origin: int, goals: Ints, likely: float) -> tuple[Floats, Ints]:
    """[node]: its cost and the node before it, as far out as the `goals` at least."""
    while True:
        costs, before = dijkstra(graph, indices=origin, return_predecessors=True, limit=likely)
        if np.isfinite(costs[goals]).all() or likely == math.inf:
            return costs, before
        likely = 3 * likely if 0 < likely < 1e12 else math.inf


def _search_nearby(graph: Graph, origin: int, goal: int) -> dict[int, int] | None:
    """The node before each, if the goal is a few links away. SciPy would first clear a city."""
    frontier, before = [(0.0, origin, -1)], dict[int, int]()
    first, heads, costs = (own.data for own in (graph.indptr, graph.indices, graph.data))
    while frontier and len(before) < _NEARBY_NODES:
        cost, node, came_from = heappop(frontier)
        if node not in before:
            before[node] = came_from
            if node == goal:
                return before
            for link in range(first[node], first[node + 1]):
                heappush(frontier, (cost + costs[link], heads[link], node))
    return None


def two_way_graph(size: int, tails: Ints, heads: Ints, costs: Floats) -> Graph:
    return directed_graph(size, np.r_[tails, heads], np.r_[heads, tails], np.tile(costs, 2))


def walking_graph(network: Network, costs: Floats) -> Graph:
    """The walkable streets, both ways, at the given cost for each street."""
    open_ = network.walkable
    return two_way_graph(len(network.nodes), network.tail[open_], network.head[open_], costs[open_])
