"""The streets as a vehicle may use them: one-way rules, turn bans, and where it may turn back.

An arc is a street in one direction: 2 × the street's number forwards, and one more backwards.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._streets.network import Network
from kerbwork._streets.paths import Leg, directed_graph, shortest_path
from kerbwork._tables.case import Case
from kerbwork._tables.options import CaseOptions
from kerbwork._tables.rows import TURNS


@dataclass(frozen=True, eq=False)
class Roads:
    """Arrays are by arc."""

    network: Network
    tail: Ints
    head: Ints
    minutes: Floats
    allowed: Bools
    bans: frozenset[tuple[int, int, int]]
    """From street, via node, to street."""
    u_turn_min: float | None

    def ways(self, street: int, direction: str) -> tuple[tuple[int], ...]:
        """The street's arcs that may be driven `forward`, `backward` or `either` way."""
        is_loop = self.tail[2 * street] == self.head[2 * street]
        sides = (0, 1) if is_loop or direction == "either" else (int(direction == "backward"),)
        return tuple((2 * street + side,) for side in sides if self.allowed[2 * street + side])

    def turns(self, depots: Collection[int] = ()) -> tuple[Ints, Ints, Floats]:
        """Each turn that may be made: from arc, to arc, and what it adds."""
        leaving, meeting = defaultdict(list), defaultdict(list)
        for arc in np.flatnonzero(self.allowed).tolist():
            leaving[self.tail[arc]].append(arc)
        for street in np.flatnonzero(self.allowed[::2]).tolist():
            meeting[self.tail[2 * street]].append(street)
            meeting[self.head[2 * street]].append(street)
        found = []
        for arc in np.flatnonzero(self.allowed).tolist():
            node = int(self.head[arc])
            for onward in leaving[node]:
                free = onward != arc ^ 1 or len(meeting[node]) == 1 or node in depots
                cost = 0.0 if free else self.u_turn_min
                if cost is not None and (arc // 2, node, onward // 2) not in self.bans:
                    found.append((arc, onward, cost))
        arcs, onwards, costs = np.array(found, float).reshape(-1, 3).T
        return arcs.astype(int), onwards.astype(int), costs

    def round_trips(self, depot: int | None = None, *dumps: int) -> Bools:
        """The arcs that a vehicle can reach from the depot and return from.

        Without a depot: the largest set of arcs that all lead to one another.
        """
        size = len(self.tail)
        tails, heads, _ = self.turns(() if depot is None else (depot, *dumps))
        if depot is not None:
            out, back = (
                np.flatnonzero(self.allowed & (e == depot)) for e in (self.tail, self.head)
            )
            tails, heads = (
                np.r_[tails, [size] * len(out), back],
                np.r_[heads, out, [size] * len(back)],
            )
        graph = directed_graph(size + 1, tails.astype(int), heads.astype(int), np.ones(len(tails)))
        _, part = connected_components(graph, connection="strong")
        chosen = np.bincount(part[:size], self.allowed).argmax() if depot is None else part[size]
        return self.allowed & (part[:size] == chosen)


def roads_of(network: Network, settings: CaseOptions) -> Roads:
    """With no turn bans. A loop has one arc, since its ends would not tell the two apart."""
    streets = network.streets
    minutes = [
        metres * 60 / (1000 * settings.drive_km_per_h)
        if street.drive_min is None
        else street.drive_min
        for street, metres in zip(streets, network.length_m, strict=True)
    ]
    allowed = [
        (s.access != "walk", s.access != "walk" and not s.oneway and s.tail != s.head)
        for s in streets
    ]
    ends = np.c_[network.tail, network.head]
    return Roads(
        network,
        ends.ravel(),
        ends[:, ::-1].ravel(),
        np.repeat(minutes, 2),
        (np.array(allowed) & ~network.closed[:, None]).ravel(),
        frozenset(),
        settings.u_turn_min,
    )


def read_roads(case: Case, network: Network) -> Roads:
    bans, table = set(), case.optional(TURNS)
    for turn in table.rows if table else ():
        first, second = (network.street_index[name] for name in (turn.from_street, turn.to_street))
        pair = network.streets[first], network.streets[second]
        if table and any(turn.via not in (street.tail, street.head) for street in pair):
            cause = "via is not a node of both streets"
            case.faults.add(table.source, cause, "Correct the ids", [turn.row], turn.via)
        else:
            bans.add((first, network.node_index[turn.via], second))
    return replace(roads_of(network, case.settings), bans=frozenset(bans))


class Spot(NamedTuple):
    """Where a vehicle stops, facing along `arc`, with `share` of it behind."""

    arc: int
    share: float


class Stretch(NamedTuple):
    """The part of an arc between two shares."""

    arc: int
    since: float
    until: float

    @property
    def leg(self) -> Leg:
        return Leg.of(self.arc)


class Drives:
    """Shortest legal drives between a depot, which is place 0, and spots, which are 1, 2, ...

    `graph` is in minutes, with a node for the start of each arc and for each spot. Its last two are
    the depot, as an origin and as a goal, so that no drive dodges a turn ban by passing through.
    """

    def __init__(self, roads: Roads, depot: int, spots: Sequence[Spot]) -> None:
        self.roads, self.depot, self.spots = roads, depot, spots
        arcs = len(roads.tail)
        self._nodes = [Spot(arc, 0.0) for arc in range(arcs)] + sorted(set(spots))
        node_of = {spot: node for node, spot in enumerate(self._nodes) if node >= arcs}
        out, home = len(self._nodes), len(self._nodes) + 1
        self.origins = np.array([out, *(node_of[spot] for spot in spots)])
        self.goals = np.r_[home, self.origins[1:]]

        last, left = np.arange(arcs), roads.minutes.copy()
        links: list[Sequence[Any]] = []
        for (arc, share), node in node_of.items():
            rest = (1 - share) * roads.minutes[arc]
            links.append((last[arc], node, left[arc] - rest))
            last[arc], left[arc] = node, rest
        links += [(out, a, 0) for a in np.flatnonzero(roads.allowed & (roads.tail == depot))]
        links += [
            (last[a], home, left[a]) for a in np.flatnonzero(roads.allowed & (roads.head == depot))
        ]
        befores, afters, costs = roads.turns((depot,))
        turns = np.c_[last[befores], afters, left[befores] + costs]
        tails, heads, minutes = np.r_[np.array(links, float).reshape(-1, 3), turns].T
        self.graph = directed_graph(home + 1, tails.astype(int), heads.astype(int), minutes)

    def stretches(self, origin: int, goal: int) -> list[Stretch]:
        """What is driven on the way."""
        if origin == goal:
            return []
        nodes = shortest_path(self.graph, self.origins[origin], self.goals[goal], 4.0)
        found: list[Stretch] = []
        for here, there in pairwise(nodes):
            if here < len(self._nodes):
                arc, since = self._nodes[here]
                stops = len(self.roads.tail) <= there < len(self._nodes)
                if here >= len(self.roads.tail) and found:
                    since = found.pop().since
                found.append(Stretch(arc, since, self._nodes[there].share if stops else 1.0))
        return found
