"""Model the streets as a vehicle may use them, with one-way rules, turn bans and U-turns.

An arc is a street in one direction. Its number is twice the street's index going forwards, and one
more going backwards.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._base.faults import OPTIONS_SOURCE
from kerbwork._base.mentions import mention
from kerbwork._base.text import phrase
from kerbwork._streets.cross_turns import CrossTurns
from kerbwork._streets.network import Network
from kerbwork._streets.paths import Graph, Leg, directed_graph, matching_pairs, shortest_path
from kerbwork._streets.sizes import NO_LIMITS, VehicleSize, limits_on
from kerbwork._streets.turning import ArcSequence, TurnGraph, build_turn_graph
from kerbwork._tables.case import Case
from kerbwork._tables.options import CaseOptions
from kerbwork._tables.rows import TURNS

_FIRST_SEARCH_RADIUS_MIN = 2.0
"""A guess at the time of a drive between two stops, from which the search for its path widens."""


@dataclass(frozen=True, eq=False)
class RoadNetwork:
    """A `RoadNetwork` holds the rules of driving on a network. Its arrays are indexed by arc."""

    network: Network
    tail: Ints
    """The node at which each arc starts."""
    head: Ints
    """The node at which each arc ends."""
    minutes: Floats
    """The driving time of each arc."""
    allowed: Bools
    """True for the arcs that may be driven today."""
    bans: frozenset[ArcSequence]
    """The sequences of arcs that may not be driven one after another."""
    u_turn_min: float | None
    """The time for a U-turn, or None to forbid them. They are free at depots."""
    dead_end_min: float
    """The time for turning at a dead end, which is never more than that for a U-turn."""
    dead_ends: frozenset[int]
    """The nodes at which just one street is open, unless the road goes on beyond the map."""
    lorry_bans: Mapping[ArcSequence, float]
    """Further bans, each with the weight in tonnes above which it applies."""
    cross_turns: CrossTurns
    """The turns across the oncoming traffic, and their cost."""
    access_streets: frozenset[int] = frozenset()
    """The streets whose limit on through traffic is lifted, because trucks have business there."""

    def with_access_to(self, streets: Collection[int], nodes: Collection[int]) -> "RoadNetwork":
        """Return the network with each area opened that is only for access and has these places.

        Such an area is a connected set of streets that have a limit on through traffic.
        """
        network = self.network
        limited = np.flatnonzero([bool(street.max_through_weight_t) for street in network.streets])
        tails, heads = network.tail[limited], network.head[limited]
        graph = directed_graph(len(network.nodes), tails, heads, np.ones(len(limited)))
        _, area_of_node = connected_components(graph, directed=False)
        visited_nodes = [*tails[np.isin(limited, list(streets))], *nodes]
        is_visited = np.isin(area_of_node[tails], area_of_node[visited_nodes])
        return replace(self, access_streets=frozenset(limited[is_visited].tolist()))

    def limits_of(self, street: int) -> VehicleSize:
        """Return the largest vehicle that may drive a street on this network's business."""
        row = self.network.streets[street]
        if row.max_through_weight_t and street not in self.access_streets:
            return limits_on(row).tightest_with(
                NO_LIMITS._replace(weight_t=row.max_through_weight_t)
            )
        return limits_on(row)

    def for_size(self, size: VehicleSize) -> "RoadNetwork":
        """Return the network as a vehicle of this size may use it.

        A vehicle of unknown weight obeys all the bans on lorries.
        """
        binding_bans = {
            ban for ban, over_t in self.lorry_bans.items() if not 0 < size.weight_t <= over_t
        }
        allowed = self.allowed
        if any(size):
            fits_street = [size.fits(self.limits_of(street)) for street in range(len(allowed) // 2)]
            allowed = allowed & np.repeat(fits_street, 2)
        dead_ends = _find_dead_ends(self.network, allowed)
        return replace(self, allowed=allowed, bans=self.bans | binding_bans, dead_ends=dead_ends)

    def allowed_ways(self, street: int, direction: str) -> tuple[tuple[int], ...]:
        """Return the ways to drive a street `forward`, `backward` or in `either` direction.

        Each way is a sequence of one allowed arc. A loop may be driven whatever the direction.
        """
        forward = 2 * street
        backward = forward + 1
        is_loop = self.tail[forward] == self.head[forward]
        if is_loop or direction == "either":
            arcs = [forward, backward]
        else:
            arcs = [backward if direction == "backward" else forward]
        return tuple((arc,) for arc in arcs if self.allowed[arc])

    def turn_graph(self, depots: Collection[int] = ()) -> TurnGraph:
        """Return the legal turns and their costs. U-turns at the nodes in `depots` are free."""
        arcs = np.flatnonzero(self.allowed)
        arcs_by_tail = arcs[np.argsort(self.tail[arcs], kind="stable")]
        incoming, outgoing = matching_pairs(self.head[arcs], self.tail[arcs_by_tail])
        from_arcs = arcs[incoming]
        to_arcs = arcs_by_tail[outgoing]
        nodes = self.head[from_arcs]
        is_u_turn = (to_arcs == from_arcs ^ 1) & ~np.isin(nodes, list(depots))
        is_at_dead_end = np.isin(nodes, list(self.dead_ends))
        minutes = is_u_turn * np.where(is_at_dead_end, self.dead_end_min, self.u_turn_min or 0.0)
        if self.u_turn_min is None:
            is_legal = ~is_u_turn | is_at_dead_end
            from_arcs = from_arcs[is_legal]
            to_arcs = to_arcs[is_legal]
            minutes = minutes[is_legal]
        if self.cross_turns.minutes:
            minutes += list(map(self.cross_turns.cost, from_arcs.tolist(), to_arcs.tolist()))
        return build_turn_graph(len(self.tail), from_arcs, to_arcs, minutes, self.bans)

    def round_trip_arcs(self, depot: int | None = None, *dump_sites: int) -> Bools:
        """Return, for each arc, whether a vehicle can reach it from the depot and drive back.

        The vehicle may also turn round at the nodes in `dump_sites`. Without a depot, mark the
        largest set of arcs that all lead to one another.
        """
        turns = self.turn_graph(() if depot is None else (depot, *dump_sites))
        depot_state = len(
            turns.arc_of_state
        )  # One more vertex, after the states, stands for the depot.
        tails = turns.from_state
        heads = turns.to_state
        if depot is not None:
            leaving = np.flatnonzero(self.allowed & (self.tail == depot))
            arriving = np.flatnonzero((self.allowed & (self.head == depot))[turns.arc_of_state])
            tails = np.r_[tails, np.full(len(leaving), depot_state), arriving]
            heads = np.r_[heads, leaving, np.full(len(arriving), depot_state)]
        graph = directed_graph(depot_state + 1, tails, heads, np.ones(len(tails)))
        _, state_component = connected_components(graph, connection="strong")
        arc_component = state_component[turns.stopping_state]
        if depot is None:
            component = np.bincount(arc_component, self.allowed).argmax()
        else:
            component = state_component[depot_state]
        return self.allowed & (arc_component == component)


def _find_dead_ends(network: Network, allowed: Bools) -> frozenset[int]:
    is_open = allowed[::2]  # A street that is open at all is open forwards.
    open_street_counts = np.bincount(np.r_[network.tail[is_open], network.head[is_open]])
    return frozenset(np.flatnonzero(open_street_counts == 1).tolist()) - network.boundary_nodes


def build_road_network(network: Network, settings: CaseOptions) -> RoadNetwork:
    """Return the network's arcs and driving times, with no turn bans or costs of cross turns.

    A loop may be driven only forwards, since its ends would not tell its two arcs apart.
    """
    minutes = []
    allowed = []
    for street, length_m in zip(network.streets, network.length_m, strict=True):
        if street.drive_min is None:
            minutes.append(length_m * 60 / (1000 * settings.drive_km_per_h))
        else:
            minutes.append(street.drive_min)
        is_road = street.access != "walk"
        is_two_way = not street.oneway and street.tail != street.head
        allowed.append((is_road, is_road and is_two_way))
    ends = np.c_[network.tail, network.head]
    allowed_today = (np.array(allowed) & ~network.closed[:, None]).ravel()
    u_turn_min = np.inf if settings.u_turn_min is None else settings.u_turn_min
    return RoadNetwork(
        network=network,
        tail=ends.ravel(),
        head=ends[:, ::-1].ravel(),
        minutes=np.repeat(minutes, 2),
        allowed=allowed_today,
        bans=frozenset(),
        u_turn_min=settings.u_turn_min,
        dead_end_min=min(settings.dead_end_min, u_turn_min),
        dead_ends=_find_dead_ends(network, allowed_today),
        lorry_bans={},
        cross_turns=CrossTurns(network, keeps_right=settings.traffic == "right"),
    )


def read_roads(case: Case, network: Network) -> RoadNetwork:
    """Return the roads as a van may use them, with the case's turn bans and costs.

    Any faults are added to the case. `RoadNetwork.for_size` adds the rules for larger vehicles.
    """
    roads = build_road_network(network, case.settings)
    bans_over_t = _read_bans(case, network)
    if case.settings.cross_turn_min and network.points is None:
        cause = phrase("{} needs to know where the nodes are", mention("cross_turn_min"))
        case.faults.add(OPTIONS_SOURCE, cause, "Add a nodes table, or drop it")
    return replace(
        roads,
        bans=frozenset(ban for ban, over_t in bans_over_t.items() if not over_t),
        lorry_bans={ban: over_t for ban, over_t in bans_over_t.items() if over_t},
        cross_turns=replace(roads.cross_turns, minutes=case.settings.cross_turn_min),
    )


def _read_bans(case: Case, network: Network) -> dict[ArcSequence, float]:
    """Map each ban in the turns table to the tonnes above which it applies, or 0 for everyone."""
    table = case.optional_table(TURNS)
    if not table:
        return {}
    bans_over_t: dict[ArcSequence, float] = {}
    for turn in table.rows:
        through = [street_id.strip() for street_id in turn.through.split(";") if street_id.strip()]
        if ban := _trace_arcs(network, [turn.from_street, *through, turn.to_street], turn.via):
            bans_over_t[ban] = min(turn.over_t or 0, bans_over_t.get(ban, np.inf))
            continue
        if through:
            cause = "the streets in through do not lead from via to to_street"
        else:
            cause = "via is not a node of both streets"
        case.faults.add(table.source, cause, "Correct the ids", [turn.row], turn.via)
    return bans_over_t


def _trace_arcs(network: Network, street_ids: Sequence[str], via: str) -> ArcSequence | None:
    """Return the arcs that follow the first street to the node `via`, and then each of the others.

    The result is None if a street is unknown, or if the streets do not join up.
    """
    arcs: list[int] = []
    node = via
    for street_id in street_ids:
        index = network.street_index.get(street_id)
        if index is None:
            return None
        street = network.streets[index]
        if node not in (street.tail, street.head):
            return None
        if arcs:
            is_forward = node == street.tail
            node = street.head if is_forward else street.tail
        else:
            is_forward = node == street.head
        arcs.append(Leg(index, is_forward).arc)
    return tuple(arcs)


class StoppingPoint(NamedTuple):
    """A `StoppingPoint` is a spot on a street where a vehicle stops."""

    arc: int
    """The arc along which the vehicle faces."""
    share: float
    """The share of that arc's length that lies behind it, from 0 to 1."""


class PartialArc(NamedTuple):
    """A `PartialArc` is the part of an arc that is driven, which may be all of it."""

    arc: int
    start_share: float
    """The share of the arc's length at which the part starts."""
    end_share: float
    """The share of the arc's length at which the part ends."""

    @property
    def leg(self) -> Leg:
        """Return the whole arc as a street and a direction."""
        return Leg.from_arc(self.arc)


class DriveFinder:
    """Find the quickest legal drives between depots and stopping points.

    Places are numbered with the first depot as 0, then the `spots`, and then any further depots.

    The costs of `graph` are minutes. It has a vertex for the start of each state of the turn graph,
    and then one for each distinct spot. Each depot has two more, one to leave from and one to
    arrive at, so that no drive can dodge a ban by passing through a depot.
    """

    def __init__(
        self, roads: RoadNetwork, depots: Sequence[int], spots: Sequence[StoppingPoint]
    ) -> None:
        self.roads = roads
        self.depots = depots
        self.spots = spots
        self._paths: dict[tuple[int, int], list[int]] = {}
        turns = roads.turn_graph(depots)
        self._state_count = len(turns.arc_of_state)
        distinct_spots = sorted(set(spots))
        self._positions = [
            StoppingPoint(arc, 0.0) for arc in turns.arc_of_state.tolist()
        ] + distinct_spots
        """Where each vertex lies, except for those of the depots."""
        vertex_of = {spot: self._state_count + index for index, spot in enumerate(distinct_spots)}
        depot_exits = len(self._positions) + 2 * np.arange(len(depots))
        spot_vertices = [vertex_of[spot] for spot in spots]
        self.origins = np.array([depot_exits[0], *spot_vertices, *depot_exits[1:]])
        """The vertex at which a drive from each place starts."""
        self.is_depot = self.origins >= depot_exits[0]
        """True for the places that are depots."""
        self.goals = self.origins + self.is_depot
        """The vertex at which a drive to each place ends."""
        self.graph = self._build_graph(turns, vertex_of, depot_exits)

    def path_between(self, origin: int, goal: int) -> list[PartialArc]:
        """Return the parts of arcs that are driven from one place to another, in order."""
        if origin == goal:
            return []
        if (origin, goal) not in self._paths:
            self._paths[origin, goal] = shortest_path(
                self.graph, self.origins[origin], self.goals[goal], _FIRST_SEARCH_RADIUS_MIN
            )
        stretches: list[PartialArc] = []
        for vertex, next_vertex in pairwise(self._paths[origin, goal]):
            is_depot = vertex >= len(self._positions)
            if is_depot:
                continue
            arc, since = self._positions[vertex]
            if self._is_spot(vertex) and stretches:
                since = stretches.pop().start_share  # Driving past a spot does not split the arc.
            until = self._positions[next_vertex].share if self._is_spot(next_vertex) else 1.0
            stretches.append(PartialArc(arc, since, until))
        return stretches

    def _is_spot(self, vertex: int) -> bool:
        return self._state_count <= vertex < len(self._positions)

    def _build_graph(
        self, turns: TurnGraph, vertex_of: Mapping[StoppingPoint, int], depot_exits: Ints
    ) -> Graph:
        """Link the spots in order along their arcs, and then the depots and the turns."""
        roads = self.roads
        # For each state: its furthest vertex so far, and the minutes from there to its arc's end.
        last_vertex = np.arange(self._state_count)
        remaining_min = roads.minutes[turns.arc_of_state]
        links: list[Sequence[Any]] = []  # Each is a tail, a head and its minutes.
        for (arc, share), vertex in vertex_of.items():
            state = turns.stopping_state[arc]
            beyond_spot_min = (1 - share) * roads.minutes[arc]
            links.append((last_vertex[state], vertex, remaining_min[state] - beyond_spot_min))
            last_vertex[state] = vertex
            remaining_min[state] = beyond_spot_min
        for depot, depot_exit in zip(self.depots, depot_exits, strict=True):
            depot_entry = depot_exit + 1
            leaving = np.flatnonzero(roads.allowed & (roads.tail == depot))
            arriving = np.flatnonzero((roads.allowed & (roads.head == depot))[turns.arc_of_state])
            links += [(depot_exit, arc, 0) for arc in leaving]
            links += [(last_vertex[state], depot_entry, remaining_min[state]) for state in arriving]
        turn_min = remaining_min[turns.from_state] + turns.minutes
        turn_links = np.c_[last_vertex[turns.from_state], turns.to_state, turn_min]
        tails, heads, minutes = np.r_[np.array(links, float).reshape(-1, 3), turn_links].T
        return directed_graph(depot_exits[-1] + 2, tails.astype(int), heads.astype(int), minutes)
