"""Restate the roads as a plain graph, in which every path is one that a truck may drive."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from kerbwork._base.arrays import Ints
from kerbwork._planners.cover.problem import Facility, Problem, Underway
from kerbwork._streets.driving import RoadNetwork
from kerbwork._streets.paths import directed_graph

TICKS_PER_MINUTE = 6000


class _Links(NamedTuple):
    """A `_Links` holds some links between waypoints. Its fields are broadcast to one length."""

    tails: ArrayLike
    heads: ArrayLike
    minutes: ArrayLike


class _Layout(NamedTuple):
    """A `_Layout` numbers the waypoints.

    A state is an arc as the turn graph sees it. An arc in the middle of a long ban has several.
    """

    junction_of: Ints
    """The street junction, indexed by [waypoint]."""
    arc_of_state: Ints
    start_of_state: Ints
    """The waypoint at which a state starts, indexed by [state]."""
    end_of_state: Ints
    """The waypoint at which a state ends, indexed by [state]."""
    serving_state: Ints
    """The state in which a task is served, indexed by [arc]."""
    turns: list[_Links]
    """The links that are not streets: turns, and the ways out of and into depots."""
    depot_waypoints: dict[int, tuple[int, int]]
    """The waypoints at which routes start and end, keyed by the depot's junction."""


class Waypoints:
    """A `Waypoints` holds the graph on which routes are planned. Its nodes are called waypoints.

    Where every turn is free, the waypoints are the junctions. Otherwise each state of the turn
    graph has one waypoint at its start and one at its end, and turns link them. Each depot then
    has two more, as an origin and as a goal, so that no path dodges a ban by passing through it.
    """

    def __init__(self, problem: Problem) -> None:
        roads = problem.roads
        self._roads = roads
        self._has_free_turns = roads.u_turn_min == 0 and not (
            roads.bans or roads.cross_turns.minutes
        )
        layout = _lay_out_junctions(roads) if self._has_free_turns else _lay_out_turns(problem)
        self._depot_waypoints = layout.depot_waypoints
        self.ticks_per_unit = 1 if problem.variant == "benchmark" else TICKS_PER_MINUTE
        """The ticks in one unit of the objective."""
        self.junction_of = layout.junction_of
        """The street junction, indexed by [waypoint]."""
        self.start_of_arc = layout.start_of_state[layout.serving_state]
        """The waypoint at which serving an arc starts, indexed by [arc]."""
        self.end_of_arc = layout.end_of_state[layout.serving_state]
        """The waypoint at which serving an arc ends, indexed by [arc]."""

        open_states = np.flatnonzero(roads.allowed[layout.arc_of_state])
        arcs = layout.arc_of_state[open_states]
        starts = layout.start_of_state[open_states]
        ends = layout.end_of_state[open_states]
        self._arrival_waypoints = ends
        self._arrival_junctions = roads.head[arcs]

        all_links = [*layout.turns, _Links(starts, ends, roads.minutes[arcs])]
        columns = zip(*(np.broadcast_arrays(*links) for links in all_links), strict=True)
        tails, heads, minutes = map(np.concatenate, columns)
        ticks = self.ticks_per_unit * minutes
        self.graph = directed_graph(len(self.junction_of), tails, heads, ticks)
        """The ticks of deadheading along each link."""

        # Of several arcs between the same two waypoints, the quickest is entered last, and stays.
        slowest_first = np.argsort(-roads.minutes[arcs], kind="stable")
        pairs = map(tuple, np.c_[starts, ends][slowest_first].tolist())
        self._arc_between = dict(zip(pairs, arcs[slowest_first].tolist(), strict=True))

    def route_ends(self, depot_node: int, underway: Underway | None) -> tuple[int, int]:
        """Return the waypoints at which a truck's route starts and ends."""
        origin, home = self._depot_waypoints.get(depot_node, (depot_node, depot_node))
        if underway and self._roads.allowed[underway.last_arc]:
            origin = int(self.end_of_arc[underway.last_arc])
        elif underway:
            origin, _ = self.route_ends(int(self._roads.head[underway.last_arc]), None)
        return origin, home

    def gates(self, dump: Facility) -> list[int]:
        """Return a dump site's waypoints: one for each way in, since turn bans hold there too."""
        if self._has_free_turns:
            return [dump.node]
        return self._arrival_waypoints[self._arrival_junctions == dump.node].tolist()

    def arcs_along(self, path: Sequence[int]) -> Iterator[int]:
        """Yield the arcs that are driven along a path of waypoints."""
        return (self._arc_between[link] for link in pairwise(path) if link in self._arc_between)


def _lay_out_junctions(roads: RoadNetwork) -> _Layout:
    """Return the layout for free turns, in which each arc runs between its own two junctions."""
    arcs = np.arange(len(roads.tail))
    return _Layout(
        junction_of=np.arange(len(roads.network.nodes)),
        arc_of_state=arcs,
        start_of_state=roads.tail,
        end_of_state=roads.head,
        serving_state=arcs,
        turns=[],
        depot_waypoints={},
    )


def _lay_out_turns(problem: Problem) -> _Layout:
    """Return the layout for turn rules: the states' starts, their ends, and then the depots."""
    roads = problem.roads
    # A truck in a street that has closed behind it may leave by any turn, as if from a depot.
    stranded_nodes = [
        int(roads.head[shift.underway.last_arc])
        for shift in problem.shifts
        if shift.underway and not roads.allowed[shift.underway.last_arc]
    ]
    depot_nodes = [shift.depot.node for shift in problem.shifts]
    depot_nodes = list(dict.fromkeys([*depot_nodes, *stranded_nodes]))

    turn_graph = roads.turn_graph(problem.turning_places)
    arc_of_state = turn_graph.arc_of_state
    state_count = len(arc_of_state)
    starts = np.arange(state_count)
    ends = state_count + starts
    turns = [_Links(ends[turn_graph.from_state], starts[turn_graph.to_state], turn_graph.minutes)]
    depot_waypoints = {}
    for index, node in enumerate(depot_nodes):
        origin = 2 * (state_count + index)
        home = origin + 1
        depot_waypoints[node] = origin, home
        is_leaving = roads.allowed & (roads.tail == node)
        is_arriving = roads.allowed & (roads.head == node)
        turns.append(_Links(origin, np.flatnonzero(is_leaving), 0))
        turns.append(_Links(ends[is_arriving[arc_of_state]], home, 0))
    junction_of = np.r_[
        roads.tail[arc_of_state], roads.head[arc_of_state], np.repeat(depot_nodes, 2)
    ]
    return _Layout(
        junction_of, arc_of_state, starts, ends, turn_graph.stopping_state, turns, depot_waypoints
    )
