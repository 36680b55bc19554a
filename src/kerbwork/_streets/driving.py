"""The streets as a vehicle may use them: one-way rules, turn bans, and where it may turn back.

An arc is a street in one direction: 2 × the street's number forwards, and one more backwards.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._base.mentions import mention
from kerbwork._base.text import phrase
from kerbwork._streets.cross_turns import CrossTurns
from kerbwork._streets.network import Network
from kerbwork._streets.paths import Leg, directed_graph, matching_pairs, shortest_path
from kerbwork._streets.sizes import VehicleSize, limits_on
from kerbwork._streets.turning import Move, TurnGraph, turn_graph
from kerbwork._tables.case import Case
from kerbwork._tables.options import CaseOptions
from kerbwork._tables.rows import TURNS


@dataclass(frozen=True, eq=False)
class RoadNetwork:
    """Arrays are by arc."""

    network: Network
    tail: Ints
    head: Ints
    minutes: Floats
    allowed: Bools
    bans: frozenset[Move]
    u_turn_min: float | None
    dead_ends: frozenset[int]
    """The nodes where just one street is open, and the map does not go on."""
    lorry_bans: Mapping[Move, float]
    """Further bans, each for vehicles over some tonnes."""
    crossings: CrossTurns

    def for_size(self, size: VehicleSize) -> "RoadNetwork":
        """A vehicle of unknown weight keeps to the lorries' turns."""
        binding = {
            move for move, over_t in self.lorry_bans.items() if not 0 < size.weight_t <= over_t
        }
        allowed = self.allowed
        if any(size):
            allowed = allowed & np.repeat(
                [size.fits(limits_on(s)) for s in self.network.streets], 2
            )
        dead_ends = _dead_ends(self.network, allowed)
        return replace(self, allowed=allowed, bans=self.bans | binding, dead_ends=dead_ends)

    def ways(self, street: int, direction: str) -> tuple[tuple[int], ...]:
        """The street's arcs that may be driven `forward`, `backward` or `either` way."""
        is_loop = self.tail[2 * street] == self.head[2 * street]
        sides = (0, 1) if is_loop or direction == "either" else (int(direction == "backward"),)
        return tuple((2 * street + side,) for side in sides if self.allowed[2 * street + side])

    def turns(self, depots: Collection[int] = ()) -> TurnGraph:
        arcs = np.flatnonzero(self.allowed)
        by_tail = arcs[np.argsort(self.tail[arcs], kind="stable")]
        inward, outward = matching_pairs(self.head[arcs], self.tail[by_tail])
        before, after = arcs[inward], by_tail[outward]
        is_free = (after != before ^ 1) | np.isin(self.head[before], [*self.dead_ends, *depots])
        if self.u_turn_min is None:
            before, after, is_free = before[is_free], after[is_free], is_free[is_free]
        minutes = np.where(is_free, 0.0, self.u_turn_min or 0.0)
        if self.crossings.minutes:
            minutes += list(map(self.crossings.cost, before.tolist(), after.tolist()))
        return turn_graph(len(self.tail), before, after, minutes, self.bans)

    def round_trips(self, depot: int | None = None, *dumps: int) -> Bools:
        """The arcs that a vehicle can reach from the depot and return from.

        Without a depot: the largest set of arcs that all lead to one another.
        """
        turns = self.turns(() if depot is None else (depot, *dumps))
        size, tails, heads = len(turns.arc), turns.before, turns.after
        if depot is not None:
            out = np.flatnonzero(self.allowed & (self.tail == depot))
            back = np.flatnonzero((self.allowed & (self.head == depot))[turns.arc])
            tails, heads = (
                np.r_[tails, [size] * len(out), back],
                np.r_[heads, out, [size] * len(back)],
            )
        graph = directed_graph(size + 1, tails.astype(int), heads.astype(int), np.ones(len(tails)))
        _, part = connected_components(graph, connection="strong")
        chosen = (
            np.bincount(part[turns.stopping], self.allowed).argmax()
            if depot is None
            else part[size]
        )
        return self.allowed & (part[turns.stopping] == chosen)


def _dead_ends(network: Network, allowed: Bools) -> frozenset[int]:
    ends = np.r_[network.tail[allowed[::2]], network.head[allowed[::2]]]
    return frozenset(np.flatnonzero(np.bincount(ends) == 1).tolist()) - network.edges


def build_road_network(network: Network, settings: CaseOptions) -> RoadNetwork:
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
    open_today = (np.array(allowed) & ~network.closed[:, None]).ravel()
    return RoadNetwork(
        network,
        ends.ravel(),
        ends[:, ::-1].ravel(),
        np.repeat(minutes, 2),
        open_today,
        frozenset(),
        settings.u_turn_min,
        _dead_ends(network, open_today),
        {},
        CrossTurns(network, settings.traffic == "right"),
    )


def read_roads(case: Case, network: Network) -> RoadNetwork:
    """As a van may use them."""
    roads, table = build_road_network(network, case.settings), case.optional_table(TURNS)
    over_t: dict[Move, float] = {}
    for turn in table.rows if table else ():
        names = [
            turn.from_street,
            *filter(None, map(str.strip, turn.through.split(";"))),
            turn.to_street,
        ]
        if move := _move(network, names, turn.via):
            over_t[move] = min(turn.over_t or 0, over_t.get(move, np.inf))
        elif table:
            cause = "via is not a node of both streets"
            if names[2:]:
                cause = "the streets in through do not lead from via to to_street"
            case.faults.add(table.source, cause, "Correct the ids", [turn.row], turn.via)
    for_all = frozenset(move for move, tonnes in over_t.items() if not tonnes)
    if case.settings.cross_turn_min and network.points is None:
        cause = phrase("{} needs to know where the nodes are", mention("cross_turn_min"))
        case.faults.add("options", cause, "Add a nodes table, or drop it")
    return replace(
        roads,
        bans=for_all,
        lorry_bans={move: tonnes for move, tonnes in over_t.items() if tonnes},
        crossings=replace(roads.crossings, minutes=case.settings.cross_turn_min),
    )


def _move(network: Network, names: Sequence[str], via: str) -> Move | None:
    """Along the first street to `via`, and on along the others; None if they do not join up."""
    arcs, node = list[int](), via
    for name in names:
        if (number := network.street_index.get(name)) is None:
            return None
        street = network.streets[number]
        if node not in (street.tail, street.head):
            return None
        backwards = node != (street.tail if arcs else street.head)
        if arcs:
            node = street.tail if backwards else street.head
        arcs.append(2 * number + backwards)
    return tuple(arcs)


class StoppingPoint(NamedTuple):
    """Where a vehicle stops, facing along `arc`, with `share` of it behind."""

    arc: int
    share: float


class PartialArc(NamedTuple):
    """The part of an arc between two shares."""

    arc: int
    since: float
    until: float

    @property
    def leg(self) -> Leg:
        return Leg.of(self.arc)


class DriveFinder:
    """Shortest legal drives between places: the first depot, the spots, and any further depots.

    `graph` is in minutes, with a node for the start of each state and for each spot. Each depot has
    two more, as an origin and as a goal, so that no drive dodges a ban by passing through.
    """

    def __init__(
        self, roads: RoadNetwork, depots: Sequence[int], spots: Sequence[StoppingPoint]
    ) -> None:
        self.roads, self.depots, self.spots = roads, depots, spots
        self._paths: dict[tuple[int, int], list[int]] = {}
        turns = roads.turns(depots)
        self._states = arcs = len(turns.arc)
        self._nodes = [StoppingPoint(arc, 0.0) for arc in turns.arc.tolist()] + sorted(set(spots))
        node_of = {spot: node for node, spot in enumerate(self._nodes) if node >= arcs}
        outs = len(self._nodes) + 2 * np.arange(len(depots))
        self.origins = np.array([outs[0], *(node_of[spot] for spot in spots), *outs[1:]])
        self.is_depot = self.origins >= outs[0]
        self.goals = self.origins + self.is_depot

        last, left = np.arange(arcs), roads.minutes[turns.arc]
        links: list[Sequence[Any]] = []
        for (arc, share), node in node_of.items():
            rest, state = (1 - share) * roads.minutes[arc], turns.stopping[arc]
            links.append((last[state], node, left[state] - rest))
            last[state], left[state] = node, rest
        for depot, out in zip(depots, outs, strict=True):
            links += [(out, a, 0) for a in np.flatnonzero(roads.allowed & (roads.tail == depot))]
            arriving = np.flatnonzero((roads.allowed & (roads.head == depot))[turns.arc])
            links += [(last[state], out + 1, left[state]) for state in arriving]
        onward = np.c_[last[turns.before], turns.after, left[turns.before] + turns.minutes]
        tails, heads, minutes = np.r_[np.array(links, float).reshape(-1, 3), onward].T
        self.graph = directed_graph(outs[-1] + 2, tails.astype(int), heads.astype(int), minutes)

    def stretches(self, origin: int, goal: int) -> list[PartialArc]:
        """What is driven on the way."""
        if origin == goal:
            return []
        if (origin, goal) not in self._paths:
            ends = self.origins[origin], self.goals[goal]
            self._paths[origin, goal] = shortest_path(self.graph, *ends, likely=2.0)
        found: list[PartialArc] = []
        for here, there in pairwise(self._paths[origin, goal]):
            if here < len(self._nodes):
                arc, since = self._nodes[here]
                stops = self._states <= there < len(self._nodes)
                if here >= self._states and found:
                    since = found.pop().since
                found.append(PartialArc(arc, since, self._nodes[there].share if stops else 1.0))
        return found
