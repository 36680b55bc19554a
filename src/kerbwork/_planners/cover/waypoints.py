"""The roads as a plain graph, in which every path is one that a truck may drive."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from kerbwork._planners.cover.problem import Problem, Site
from kerbwork._streets.paths import directed_graph

TICKS_A_MINUTE = 6000


class Waypoints:
    """Where any turn is free, waypoints are the junctions.

    Elsewhere each arc has one at its start and one at its end, and turns link them. The last two
    are then the depot, as an origin and as a goal, so that no path dodges a ban by passing through.
    """

    def __init__(self, problem: Problem) -> None:
        self._roads = roads = problem.roads
        self.scale = 1 if problem.variant == "benchmark" else TICKS_A_MINUTE
        self._plain = roads.u_turn_min == 0 and not roads.bans
        arcs, count = np.flatnonzero(roads.allowed), len(roads.tail)
        if self._plain:
            self.before, self.after = roads.tail, roads.head
            self.junction = np.arange(len(roads.network.nodes))
            links: list[tuple[Any, Any, Any]] = []
        else:
            depot = problem.shifts[0].depot.node
            self.before, self.after = np.arange(count), count + np.arange(count)
            self.junction = np.r_[roads.tail, roads.head, depot, depot]
            froms, tos, minutes = roads.turns(problem.turning_places)
            links = [
                (self.after[froms], self.before[tos], minutes),
                (2 * count, self.before[arcs[roads.tail[arcs] == depot]], 0),
                (self.after[arcs[roads.head[arcs] == depot]], 2 * count + 1, 0),
            ]
        links.append((self.before[arcs], self.after[arcs], roads.minutes[arcs]))
        tails, heads, minutes = map(
            np.concatenate, zip(*(np.broadcast_arrays(*part) for part in links), strict=True)
        )
        self.graph = directed_graph(len(self.junction), tails, heads, self.scale * minutes)
        slowest_first = arcs[np.argsort(-roads.minutes[arcs], kind="stable")]
        ends = np.c_[self.before, self.after][slowest_first].tolist()
        self._arc_between = dict(zip(map(tuple, ends), slowest_first.tolist(), strict=True))

    def terminals(self, depot: int) -> tuple[int, int]:
        """Where a route starts, and where it ends."""
        return (depot, depot) if self._plain else (len(self.junction) - 2, len(self.junction) - 1)

    def gates(self, dump: Site) -> list[int]:
        """One for each way in, since turn bans hold at a dump site too."""
        if self._plain:
            return [dump.node]
        roads = self._roads
        arrivals = self.after[roads.allowed & (roads.head == dump.node)]
        return arrivals.tolist()

    def arcs_along(self, waypoints: Sequence[int]) -> Iterator[int]:
        return (
            self._arc_between[link] for link in pairwise(waypoints) if link in self._arc_between
        )
