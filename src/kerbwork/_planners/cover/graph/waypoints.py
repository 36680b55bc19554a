"""The roads as a plain graph, in which every path is one that a truck may drive."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from kerbwork._planners.cover.problem import Problem, Site, Underway
from kerbwork._streets.paths import directed_graph

TICKS_A_MINUTE = 6000


class Waypoints:
    """Where any turn is free, waypoints are the junctions.

    Elsewhere each state of the turn graph has one at its start and one at its end, and turns link
    them. Each depot then has two more, as an origin and as a goal, so that no path dodges a ban by
    passing through.
    """

    def __init__(self, problem: Problem) -> None:
        roads = self._roads = problem.roads
        self.scale = 1 if problem.variant == "benchmark" else TICKS_A_MINUTE
        self._plain = roads.u_turn_min == 0 and not (roads.bans or roads.crossings.minutes)
        arc_of = np.arange(len(roads.tail))
        self._terminals: dict[int, tuple[int, int]] = {}
        if self._plain:
            starts, ends = self.before, self.after = roads.tail, roads.head
            self.junction = np.arange(len(roads.network.nodes))
            links: list[tuple[Any, Any, Any]] = []
        else:
            stranded = [
                int(roads.head[shift.underway.arc])
                for shift in problem.shifts
                if shift.underway and not roads.allowed[shift.underway.arc]
            ]
            depots = list(dict.fromkeys([*(s.depot.node for s in problem.shifts), *stranded]))
            turns = roads.turns(problem.turning_places)
            arc_of, count = turns.arc, len(turns.arc)
            starts, ends = np.arange(count), count + np.arange(count)
            self.before, self.after = starts[turns.stopping], ends[turns.stopping]
            self.junction = np.r_[roads.tail[arc_of], roads.head[arc_of], np.repeat(depots, 2)]
            links = [(ends[turns.before], starts[turns.after], turns.minutes)]
            for number, depot in enumerate(depots):
                origin = 2 * (count + number)
                self._terminals[depot] = origin, origin + 1
                links += [
                    (origin, np.flatnonzero(roads.allowed & (roads.tail == depot)), 0),
                    (ends[(roads.allowed & (roads.head == depot))[arc_of]], origin + 1, 0),
                ]
        states = np.flatnonzero(roads.allowed[arc_of])
        self._arrivals = ends[states], roads.head[arc_of[states]]
        links.append((starts[states], ends[states], roads.minutes[arc_of[states]]))
        tails, heads, minutes = map(
            np.concatenate, zip(*(np.broadcast_arrays(*part) for part in links), strict=True)
        )
        self.graph = directed_graph(len(self.junction), tails, heads, self.scale * minutes)
        slowest_first = states[np.argsort(-roads.minutes[arc_of[states]], kind="stable")]
        pairs = map(tuple, np.c_[starts, ends][slowest_first].tolist())
        self._arc_between = dict(zip(pairs, arc_of[slowest_first].tolist(), strict=True))

    def terminals(self, depot: int, underway: Underway | None) -> tuple[int, int]:
        """Where a route starts, and where it ends."""
        origin, home = self._terminals.get(depot, (depot, depot))
        if underway and self._roads.allowed[underway.arc]:
            origin = int(self.after[underway.arc])
        elif underway:
            origin, _ = self.terminals(int(self._roads.head[underway.arc]), None)
        return origin, home

    def gates(self, dump: Site) -> list[int]:
        """One for each way in, since turn bans hold at a dump site too."""
        if self._plain:
            return [dump.node]
        waypoints, nodes = self._arrivals
        return waypoints[nodes == dump.node].tolist()

    def arcs_along(self, waypoints: Sequence[int]) -> Iterator[int]:
        return (
            self._arc_between[link] for link in pairwise(waypoints) if link in self._arc_between
        )
