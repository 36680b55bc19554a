"""Streets and their nodes, numbered in an order that does not depend on the order of rows."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._base.text import natural_key, phrase
from kerbwork._streets.plane import Located, Plane, coordinates
from kerbwork._tables.case import Case
from kerbwork._tables.daily import closed_on
from kerbwork._tables.options import CaseOptions
from kerbwork._tables.rows import CLOSURES, NODES, SCENERY, STREETS, Scenery, Street

_STRETCH, _SLACK_M = 5, 1000
_MOST_MOVED = 100


@dataclass(frozen=True, eq=False)
class Network:
    """Arrays are by street, except for `points`, which is by node."""

    streets: Sequence[Street]
    nodes: Sequence[str]
    node_index: dict[str, int]
    tail: Ints
    head: Ints
    length_m: Floats
    walk_min: Floats
    walkable: Bools
    closed: Bools
    """For the day, to vehicles and to parking. Walkers may pass."""
    plane: Plane | None
    points: Floats | None
    """Metres on `plane`; None if the case does not say where its nodes are."""
    edges: frozenset[int] = frozenset()
    """The nodes where a road goes on beyond the case's map."""
    scenery: Sequence[Scenery] = ()

    @cached_property
    def street_index(self) -> dict[str, int]:
        return {street.id: index for index, street in enumerate(self.streets)}

    @cached_property
    def on_foot(self) -> Ints:
        """The nodes that some walkable street touches."""
        return np.union1d(self.tail[self.walkable], self.head[self.walkable])

    def named(self, names: Iterable[str]) -> Bools:
        """[street]: whether its id or its name is among these."""
        found = np.zeros(len(self.streets), bool)
        for name in names:
            found[self._by_name.get(name.strip().casefold(), [])] = True
        return found

    def with_closed(self, names: Iterable[str]) -> "Network":
        return replace(self, closed=self.named(names))

    @cached_property
    def _by_name(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for number, street in enumerate(self.streets):
            for name in {street.id, street.part_of, street.name} - {""}:
                found[name.casefold()].append(number)
        return found

    def label(self, street: int) -> str:
        """What a crew would call the street."""
        return self.streets[street].name or phrase("Street {}", self.streets[street].id)


def read_network(case: Case) -> Network | None:
    """The case's network; None if faults, which `case` then holds, leave it incomplete."""
    table, settings = case.required_table(STREETS), case.settings
    streets = sorted(table.rows, key=lambda street: natural_key(street.id))
    unmeasured = [s.row for s in streets if (s.length_m, s.walk_min, s.drive_min) == (None,) * 3]
    if unmeasured:
        cause = "length_m is empty" if "length_m" in table.cells else "there is no column length_m"
        case.faults.add(table.source, cause, "Give each street's length_m or walk_min", unmeasured)
    node_table = case.optional_table(NODES)
    located = node_table and locate_all(case, node_table.source, node_table.rows)
    if unmeasured or not (streets and table.is_complete):
        return None

    network = network_of(streets, settings)
    network = network.with_closed(_closed_streets(case, network))
    if not node_table:
        return network
    if not (located and node_table.is_complete):
        return None
    plane, metres = located
    position = {node.id: number for number, node in enumerate(node_table.rows)}
    order = [position[node] for node in network.nodes]
    edges = frozenset(number for number, at in enumerate(order) if node_table.rows[at].edge)
    scenery = drawn.rows if (drawn := case.optional_table(SCENERY)) else []
    network = replace(network, plane=plane, points=metres[order], edges=edges, scenery=scenery)
    astray = _astray(network)
    for node in np.flatnonzero(astray).tolist():
        row = node_table.rows[order[node]]
        cause = "the node lies much further from its neighbours than its streets are long"
        remedy = "Check its coordinates. Until then it is drawn beside them"
        case.warnings.add(node_table.source, cause, remedy, [row.row], row.id)
    return _drawn_in(network, astray)


def _closed_streets(case: Case, network: Network) -> list[str]:
    """By the settings, and by the table of closures."""
    cause, remedy = "a street that is to be closed is not there", "Give its id or its name"
    for name in case.settings.closed_streets:
        if not network.named([name]).any():
            case.faults.add(case.required_table(STREETS).source, cause, remedy, value=name)
    if (table := case.optional_table(CLOSURES)) is None:
        return list(case.settings.closed_streets)
    for row in table.rows:
        # It may be of another day, or of an earlier map, so it stops nothing.
        if not network.named([row.street]).any():
            case.warnings.add(table.source, cause, remedy, [row.row], row.street)
    return [*case.settings.closed_streets, *closed_on(table.rows, case.settings.date)]


def _astray(network: Network) -> Bools:
    """[node]: of the ends of a street that cannot span them, the one further from the city."""
    assert network.points is not None
    ends = np.c_[network.tail, network.head]
    straight_m = np.linalg.norm(np.diff(network.points[ends], axis=1)[:, 0], axis=1)
    misfits = ends[straight_m > _STRETCH * network.length_m + _SLACK_M]
    out_m = np.linalg.norm(network.points - np.median(network.points, axis=0), axis=1)
    astray = np.zeros(len(network.nodes), bool)
    astray[misfits[np.arange(len(misfits)), out_m[misfits].argmax(axis=1)]] = True
    return astray


def _drawn_in(network: Network, astray: Bools) -> Network:
    """With each node that is astray moved to the middle of its sound neighbours."""
    assert network.points is not None
    points, ends = network.points.copy(), np.c_[network.tail, network.head]
    for node in np.flatnonzero(astray)[:_MOST_MOVED]:
        neighbours = np.unique(ends[(ends == node).any(axis=1)])
        if len(sound := neighbours[~astray[neighbours]]):
            points[node] = points[sound].mean(axis=0) + 10  # so that no street has no length
    return replace(network, points=points)


def network_of(streets: Sequence[Street], settings: CaseOptions) -> Network:
    """Without coordinates."""
    nodes = sorted(
        {node for street in streets for node in (street.tail, street.head)}, key=natural_key
    )
    index = {node: number for number, node in enumerate(nodes)}
    lengths = [_length_m(street, settings) for street in streets]
    walks = [
        length / settings.walk_m_per_min if street.walk_min is None else street.walk_min
        for street, length in zip(streets, lengths, strict=True)
    ]
    return Network(
        streets=streets,
        nodes=nodes,
        node_index=index,
        tail=np.array([index[street.tail] for street in streets]),
        head=np.array([index[street.head] for street in streets]),
        length_m=np.array(lengths),
        walk_min=np.array(walks),
        walkable=np.array([street.access != "drive" for street in streets]),
        closed=np.zeros(len(streets), bool),
        plane=None,
        points=None,
    )


def locate_all(case: Case, source: str, rows: Sequence[Located]) -> tuple[Plane, Floats] | None:
    """A plane for the rows' coordinates, and each row's point on it; None if any has none."""
    degrees, metres = (
        [coordinates(row, geographic) for row in rows] for geographic in (True, False)
    )
    geographic = degrees.count(None) <= metres.count(None)
    points = degrees if geographic else metres
    if None in points:
        lost = [row.row for row, point in zip(rows, points, strict=True) if point is None]
        remedy = "Give lon and lat in every row, or x and y in every row"
        case.faults.add(source, "coordinates are missing", remedy, lost)
    if None in points or not points:
        return None
    plane = Plane.around(np.array(points), geographic, case.settings.crs)
    return plane, plane.metres(np.array(points))


def _length_m(street: Street, settings: CaseOptions) -> float:
    if street.length_m is not None:
        return street.length_m
    if street.walk_min is not None:
        return street.walk_min * settings.walk_m_per_min
    return (street.drive_min or 0.0) * settings.drive_km_per_h * 1000 / 60
