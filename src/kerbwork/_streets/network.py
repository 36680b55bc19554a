"""Read a case's streets and nodes, and number them by id, whatever the order of the rows."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._base.text import MINUTES_PER_DAY, natural_key, phrase
from kerbwork._streets.plane import Located, Plane, coordinates
from kerbwork._tables.case import Case
from kerbwork._tables.daily import streets_closed_on
from kerbwork._tables.options import CaseOptions
from kerbwork._tables.rows import CLOSURES, NODES, SCENERY, STREETS, Scenery, Street

# A street has a misplaced end if its ends are further apart than the factor times its length, plus
# the slack.
_MISPLACED_FACTOR = 5
_MISPLACED_SLACK_M = 1000
_MAX_NODES_MOVED = 100
"""At most this many misplaced nodes are moved to their neighbours."""
_MOVED_NODE_OFFSET_M = 10
"""A moved node is put this far east and north of their middle, so that no street has no length."""


@dataclass(frozen=True, eq=False)
class Network:
    """A `Network` holds streets and their nodes. Its arrays are by street, except for `points`."""

    streets: Sequence[Street]
    nodes: Sequence[str]
    """The id of each node."""
    node_index: dict[str, int]
    """The position in `nodes` of each id."""
    tail: Ints
    """The `from` node of each street."""
    head: Ints
    """The `to` node of each street."""
    length_m: Floats
    walk_min: Floats
    """The time that it takes to walk each street."""
    walkable: Bools
    """True for the streets that are open to walkers."""
    closed: Bools
    """True for the streets closed to vehicles and to parking for the day. Walkers may pass."""
    plane: Plane | None
    """The projection of the case's coordinates, or None if it does not say where its nodes are."""
    points: Floats | None
    """Each node's place in metres on `plane`, indexed by [node, axis], or None without a plane."""
    boundary_nodes: frozenset[int] = frozenset()
    """The nodes at the edge of the case's map, where a road goes on beyond it."""
    scenery: Sequence[Scenery] = ()
    """The water, parks and railways, which are only drawn."""

    @cached_property
    def street_index(self) -> dict[str, int]:
        """Map each street's id to its position in `streets`."""
        return {street.id: index for index, street in enumerate(self.streets)}

    @cached_property
    def walkable_nodes(self) -> Ints:
        """Return the nodes that some walkable street touches."""
        return np.union1d(self.tail[self.walkable], self.head[self.walkable])

    def streets_named(self, names: Iterable[str]) -> Bools:
        """Mark each street whose id, `part_of` or name is among these, ignoring letter case."""
        is_named = np.zeros(len(self.streets), bool)
        for name in names:
            is_named[self._streets_by_name.get(name.strip().casefold(), [])] = True
        return is_named

    def with_closed(self, names: Iterable[str]) -> "Network":
        """Return the network with just the streets of these ids or names closed."""
        return replace(self, closed=self.streets_named(names))

    def label(self, street: int) -> str:
        """Return what a crew would call a street: its name, or else `Street` and its id."""
        return self.streets[street].name or phrase("Street {}", self.streets[street].id)

    @cached_property
    def _streets_by_name(self) -> dict[str, list[int]]:
        streets_by_name = defaultdict(list)
        for index, street in enumerate(self.streets):
            for name in {street.id, street.part_of, street.name} - {""}:
                streets_by_name[name.casefold()].append(index)
        return streets_by_name


def read_network(case: Case) -> Network | None:
    """Return the case's network, or None if faults leave it incomplete. The case collects those."""
    table = case.required_table(STREETS)
    streets = sorted(table.rows, key=lambda street: natural_key(street.id))
    unmeasured_rows = [
        street.row
        for street in streets
        if street.length_m is None and street.walk_min is None and street.drive_min is None
    ]
    if unmeasured_rows:
        cause = (
            "length_m is empty"
            if "length_m" in table.file_columns
            else "there is no column length_m"
        )
        remedy = "Give each street's length_m or walk_min"
        case.faults.add(table.source, cause, remedy, unmeasured_rows)
    # The nodes are read even if the streets have faults, so that all faults are reported at once.
    node_table = case.optional_table(NODES)
    projection = node_table and project_rows(case, node_table.source, node_table.rows)
    if unmeasured_rows or not (streets and table.is_complete):
        return None

    network = build_network(streets, case.settings)
    network = network.with_closed(_read_closed_streets(case, network))
    if not node_table:
        return network
    if not (projection and node_table.is_complete):
        return None
    plane, points = projection
    position_of = {node.id: position for position, node in enumerate(node_table.rows)}
    positions = [position_of[node_id] for node_id in network.nodes]
    node_rows = [node_table.rows[position] for position in positions]
    scenery_table = case.optional_table(SCENERY)
    network = replace(
        network,
        plane=plane,
        points=points[positions],
        boundary_nodes=frozenset(node for node, row in enumerate(node_rows) if row.edge),
        scenery=scenery_table.rows if scenery_table else [],
    )
    is_misplaced = _find_misplaced_nodes(network)
    for node in np.flatnonzero(is_misplaced).tolist():
        row = node_rows[node]
        cause = "the node lies much further from its neighbours than its streets are long"
        remedy = "Check its coordinates. Until then it is drawn beside them"
        case.warnings.add(node_table.source, cause, remedy, [row.row], row.id)
    return _move_misplaced_nodes(network, is_misplaced)


def _read_closed_streets(case: Case, network: Network) -> list[str]:
    """Return the ids or names of the streets that the settings and the closures table close."""
    cause = "a street that is to be closed is not there"
    remedy = "Give its id or its name"
    for name in case.settings.closed_streets:
        if not network.streets_named([name]).any():
            case.faults.add(case.required_table(STREETS).source, cause, remedy, value=name)
    table = case.optional_table(CLOSURES)
    if table is None:
        return list(case.settings.closed_streets)
    for row in table.rows:
        # The row may be for another day, or from an earlier map, so this is only a warning.
        if not network.streets_named([row.street]).any():
            case.warnings.add(table.source, cause, remedy, [row.row], row.street)
        if row.date and row.until and row.until + MINUTES_PER_DAY <= row.date:
            backwards = phrase("until is before date, so the street is closed on its date alone")
            case.warnings.add(table.source, backwards, "Swap them", [row.row])
    return [*case.settings.closed_streets, *streets_closed_on(table.rows, case.settings.date)]


def _find_misplaced_nodes(network: Network) -> Bools:
    """Mark one end of each street that is far too short for its ends: the one further from town."""
    assert network.points is not None
    ends = np.c_[network.tail, network.head]
    straight_m = np.linalg.norm(network.points[network.head] - network.points[network.tail], axis=1)
    suspect_ends = ends[straight_m > _MISPLACED_FACTOR * network.length_m + _MISPLACED_SLACK_M]
    from_town_m = np.linalg.norm(network.points - np.median(network.points, axis=0), axis=1)
    outer_end = from_town_m[suspect_ends].argmax(axis=1)
    is_misplaced = np.zeros(len(network.nodes), bool)
    is_misplaced[suspect_ends[np.arange(len(suspect_ends)), outer_end]] = True
    return is_misplaced


def _move_misplaced_nodes(network: Network, is_misplaced: Bools) -> Network:
    """Return the network with each misplaced node near the middle of its well-placed neighbours."""
    assert network.points is not None
    points = network.points.copy()
    ends = np.c_[network.tail, network.head]
    for node in np.flatnonzero(is_misplaced)[:_MAX_NODES_MOVED]:
        neighbours = np.unique(ends[(ends == node).any(axis=1)])
        well_placed = neighbours[~is_misplaced[neighbours]]
        if len(well_placed):
            points[node] = points[well_placed].mean(axis=0) + _MOVED_NODE_OFFSET_M
    return replace(network, points=points)


def build_network(streets: Sequence[Street], settings: CaseOptions) -> Network:
    """Build a network of these streets, in the order given, with no coordinates or closures."""
    node_ids = {node for street in streets for node in (street.tail, street.head)}
    nodes = sorted(node_ids, key=natural_key)
    node_index = {node: index for index, node in enumerate(nodes)}
    lengths_m = [_length_m(street, settings) for street in streets]
    walk_min = [
        length_m / settings.walk_m_per_min if street.walk_min is None else street.walk_min
        for street, length_m in zip(streets, lengths_m, strict=True)
    ]
    return Network(
        streets=streets,
        nodes=nodes,
        node_index=node_index,
        tail=np.array([node_index[street.tail] for street in streets]),
        head=np.array([node_index[street.head] for street in streets]),
        length_m=np.array(lengths_m),
        walk_min=np.array(walk_min),
        walkable=np.array([street.access != "drive" for street in streets]),
        closed=np.zeros(len(streets), bool),
        plane=None,
        points=None,
    )


def project_rows(case: Case, source: str, rows: Sequence[Located]) -> tuple[Plane, Floats] | None:
    """Return a plane around the rows' coordinates, and each row's point on it in metres.

    Degrees are used unless more rows have x and y. If any row lacks the chosen kind, a fault is
    added to the case and the result is None. It is None for no rows too.
    """
    lon_lats = [coordinates(row, geographic=True) for row in rows]
    xys = [coordinates(row, geographic=False) for row in rows]
    is_geographic = lon_lats.count(None) <= xys.count(None)
    points = lon_lats if is_geographic else xys
    if None in points:
        bad_rows = [row.row for row, point in zip(rows, points, strict=True) if point is None]
        remedy = "Give lon and lat in every row, or x and y in every row"
        case.faults.add(source, "coordinates are missing", remedy, bad_rows)
        return None
    if not points:
        return None
    plane = Plane.around(np.array(points), is_geographic, case.settings.crs)
    return plane, plane.to_metres(np.array(points))


def _length_m(street: Street, settings: CaseOptions) -> float:
    """Return a street's stated length, or else the one that its walking or driving time implies."""
    if street.length_m is not None:
        return street.length_m
    if street.walk_min is not None:
        return street.walk_min * settings.walk_m_per_min
    return (street.drive_min or 0.0) * settings.drive_km_per_h * 1000 / 60
