"""Find shortest paths between nodes, in plain Python or on SciPy's sparse graphs."""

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
"""A SciPy sparse matrix of link costs, indexed by [tail, head]."""
_MAX_NEARBY_NODES = 80
"""A search in plain Python settles at most this many nodes before SciPy takes over."""
_MIN_LINK_COST = 1e-12
"""Free links get this cost, since SciPy can take a stored zero for no link at all."""
_RADIUS_GROWTH = 3
"""The factor by which a search's radius grows each time that it misses a goal."""
_MAX_FINITE_RADIUS = 1e12
"""After a search of this radius has missed a goal, the next one has no limit."""


class Leg(NamedTuple):
    """A `Leg` is one street, passed in one direction."""

    street: int
    """The index of the street."""
    forward: bool
    """True if it is passed from its tail to its head."""

    @classmethod
    def from_arc(cls, arc: int) -> "Leg":
        """Return the street and the direction of an arc."""
        return cls(arc // 2, arc % 2 == 0)

    @property
    def arc(self) -> int:
        """Return the number of the leg's arc."""
        return 2 * self.street + (0 if self.forward else 1)


class Walk(NamedTuple):
    """A `Walk` is a shortest path along streets."""

    minutes: float
    """The time that it takes, plus the starting time of its origin in a multi-source search."""
    origin: int
    """The node at which it starts."""
    legs: tuple[Leg, ...]


class WalkFinder:
    """Find single shortest walks in plain Python. A search stops at its goal, so it stays local."""

    def __init__(
        self, network: Network, allowed: Bools | None = None, street_min: Floats | None = None
    ) -> None:
        """List the ways out of each node.

        `allowed` says which arcs may be passed, and defaults to those of the walkable streets.
        `street_min` gives each street's minutes, and defaults to its walking time.
        """
        if allowed is None:
            allowed = network.walkable.repeat(2)
        if street_min is None:
            street_min = network.walk_min
        self._streets = network.streets
        self._names_at: dict[int, list[str]] = {}
        self._exits: dict[int, list[tuple[int, float, Leg]]] = defaultdict(list)
        rows = zip(
            network.tail.tolist(),
            network.head.tolist(),
            street_min.tolist(),
            allowed.reshape(-1, 2).tolist(),
            strict=True,
        )
        for street, (tail, head, minutes, (allows_forward, allows_backward)) in enumerate(rows):
            if allows_forward:
                self._exits[tail].append((head, minutes, Leg(street, True)))
            if allows_backward:
                self._exits[head].append((tail, minutes, Leg(street, False)))

    def between(self, origin: int, goal: int) -> Walk | None:
        """Return the shortest walk between two nodes, or None if there is none."""
        return MultiSourceSearch(self, {origin: 0.0}, goal).walk_to(goal)

    def exits(self, node: int) -> Iterable[tuple[int, float, Leg]]:
        """Return the ways out of a node, each as the next node, the minutes to it, and the leg."""
        return self._exits.get(node, ())

    def names_at(self, node: int) -> list[str]:
        """Return the sorted names of the streets that leave a node."""
        # Directions ask for the same nodes again and again.
        if node not in self._names_at:
            names = {self._streets[leg.street].name for _, _, leg in self.exits(node)}
            self._names_at[node] = sorted(names - {""})
        return self._names_at[node]


class MultiSourceSearch:
    """Run Dijkstra's search from several origins at once, and keep its results.

    `origins` maps each origin to the minutes that a walk from it starts with. If there is a `goal`,
    the search stops there, and the results for nodes further away are not final.
    """

    def __init__(
        self, walks: WalkFinder, origins: Mapping[int, float], goal: int | None = None
    ) -> None:
        self._minutes = dict(origins)
        self._came_from: dict[int, tuple[int, Leg]] = {}
        frontier = sorted((minutes, node) for node, minutes in origins.items())
        while frontier:
            minutes, node = heappop(frontier)
            if node == goal:
                break
            if minutes > self._minutes[node]:
                continue
            for neighbour, leg_min, leg in walks.exits(node):
                arrival_min = minutes + leg_min
                if arrival_min < self.minutes_to(neighbour):
                    self._minutes[neighbour] = arrival_min
                    self._came_from[neighbour] = (node, leg)
                    heappush(frontier, (arrival_min, neighbour))

    def minutes_to(self, node: int) -> float:
        """Return the minutes to a node from its best origin, or infinity if it was not reached."""
        return self._minutes.get(node, math.inf)

    def walk_to(self, goal: int) -> Walk | None:
        """Return the walk to a node from its best origin, or None if it was not reached."""
        if goal not in self._minutes:
            return None
        node = goal
        legs = []
        while node in self._came_from:
            node, leg = self._came_from[node]
            legs.append(leg)
        return Walk(self._minutes[goal], node, tuple(reversed(legs)))


def reversed_legs(legs: Iterable[Leg]) -> tuple[Leg, ...]:
    """Return the same path, passed from its end to its start."""
    return tuple(Leg(leg.street, not leg.forward) for leg in legs)[::-1]


def directed_graph(size: int, tails: Ints, heads: Ints, costs: Floats) -> Graph:
    """Return a SciPy graph of `size` nodes, which keeps only the cheapest of parallel links."""
    kept, min_costs = without_parallels(tails, heads, costs)
    row_starts = np.r_[0, np.bincount(tails[kept].astype(int), minlength=size).cumsum()]
    data = np.maximum(min_costs, _MIN_LINK_COST)
    columns = heads[kept].astype(np.int32)
    return csr_array((data, columns, row_starts.astype(np.int32)), shape=(size, size))


def two_way_graph(size: int, tails: Ints, heads: Ints, costs: Floats) -> Graph:
    """Return a graph of `size` nodes in which each link runs both ways at the same cost."""
    return directed_graph(size, np.r_[tails, heads], np.r_[heads, tails], np.tile(costs, 2))


def walking_graph(network: Network, costs: Floats) -> Graph:
    """Return the graph of the walkable streets, both ways, at the given cost for each street."""
    walkable = network.walkable
    return two_way_graph(
        len(network.nodes), network.tail[walkable], network.head[walkable], costs[walkable]
    )


def without_parallels(tails: Ints, heads: Ints, costs: Any) -> tuple[Ints, Any]:
    """Return, for each distinct pair of tail and head, its first link and its links' lowest cost.

    The pairs are sorted by tail, and then by head.
    """
    pairs = tails.astype(np.int64) << 32 | heads.astype(np.int64)
    order = np.argsort(pairs, kind="stable")
    group_starts = np.flatnonzero(np.diff(pairs[order], prepend=-1))
    return order[group_starts], np.minimum.reduceat(costs[order], group_starts)


def matching_pairs(keys: Ints, sorted_keys: Ints) -> tuple[Ints, Ints]:
    """Join two arrays: return the indices i and j of all pairs with `keys[i] == sorted_keys[j]`."""
    starts = sorted_keys.searchsorted(keys)
    stops = sorted_keys.searchsorted(keys, "right")
    match_counts = stops - starts
    left = np.arange(len(keys)).repeat(match_counts)
    right = np.arange(len(left)) + (stops - match_counts.cumsum())[left]
    return left, right


def shortest_path(graph: Graph, origin: int, goal: int, first_radius: float) -> list[int]:
    """Return the nodes of a shortest path, or just `goal` if there is no path.

    `first_radius` is a guess at the path's cost, from which the search widens.
    """
    predecessors: Any = _search_nearby(graph, origin, goal)
    if predecessors is None:
        _, predecessors = search_until(graph, origin, np.array([goal]), first_radius)
    nodes = [goal]
    while predecessors[nodes[-1]] >= 0:
        nodes.append(predecessors[nodes[-1]])
    return nodes[::-1]


def search_until(
    graph: Graph, origin: int, goals: Ints, first_radius: float
) -> tuple[Floats, Ints]:
    """Search from `origin` in a growing radius, until it reaches all the goals that it can.

    Return each node's cost, which is infinite if it was not reached, and its predecessor.
    """
    radius = first_radius
    while True:
        costs, predecessors = dijkstra(
            graph, indices=origin, return_predecessors=True, limit=radius
        )
        if np.isfinite(costs[goals]).all() or radius == math.inf:
            return costs, predecessors
        radius = _RADIUS_GROWTH * radius if 0 < radius < _MAX_FINITE_RADIUS else math.inf


def _search_nearby(graph: Graph, origin: int, goal: int) -> dict[int, int] | None:
    """Return each settled node's predecessor if the goal is only a few links away, or else None.

    This is quicker than SciPy, which would first fill arrays for the whole city.
    """
    # Memory views give plain Python numbers, far faster than NumPy's indexing does.
    row_starts = graph.indptr.data
    heads = graph.indices.data
    costs = graph.data.data
    frontier = [(0.0, origin, -1)]
    predecessors: dict[int, int] = {}
    while frontier and len(predecessors) < _MAX_NEARBY_NODES:
        cost, node, predecessor = heappop(frontier)
        if node not in predecessors:
            predecessors[node] = predecessor
            if node == goal:
                return predecessors
            for link in range(row_starts[node], row_starts[node + 1]):
                heappush(frontier, (cost + costs[link], heads[link], node))
    return None
