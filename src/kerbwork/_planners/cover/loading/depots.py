"""Find which of a case's depots the trucks start from, and which are dump sites."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._base.mentions import mention
from kerbwork._base.text import phrase
from kerbwork._planners.cover.problem import Facility, Task
from kerbwork._streets.directions import corner_name
from kerbwork._streets.driving import RoadNetwork
from kerbwork._streets.paths import WalkFinder
from kerbwork._streets.snapping import snap_to_nodes
from kerbwork._tables import daily, rows
from kerbwork._tables.case import Case


class Facilities(NamedTuple):
    """A `Facilities` holds the day's depots and dump sites."""

    depots: Sequence[Facility]
    """Every row of the depots table for the day, or the one depot that was assumed."""
    dumps: Sequence[Facility] = ()
    """Those at which trucks can unload on the way."""
    notices: Sequence[str] = ()

    def find_depot(self, depot_id: str) -> Facility:
        """Return the depot with this id, or the first depot for a truck that names none."""
        return next((depot for depot in self.depots if depot.id == depot_id), self.depots[0])


def read_facilities(
    case: Case, roads: RoadNetwork, tasks: Sequence[Task], used_depot_ids: Sequence[str]
) -> Facilities:
    """Return the day's depots and dump sites, and add a fault for those that trucks cannot use.

    `used_depot_ids` holds the depot that each of the day's trucks names, which may be empty.
    """
    if not roads.allowed.any():
        source = case.required_table(rows.STREETS).source
        remedy = phrase("Check access, or add {}", mention("on_foot", True))
        case.faults.add(source, "no street is open to vehicles", remedy)
        raise case.faults.to_error()
    connected_nodes = np.unique(roads.tail[roads.round_trip_arcs()])
    if not case.optional_table(rows.DEPOTS):
        return _assume_central_depot(roads, tasks, connected_nodes)

    table = daily.rows_for_case_date(case, rows.DEPOTS)
    nodes = snap_to_nodes(case, table.source, table.rows, roads.network, connected_nodes)
    if None in nodes or not nodes:
        raise case.faults.to_error()
    depots = [
        Facility(row.id, node or 0, row.unload_min)
        for row, node in zip(table.rows, nodes, strict=True)
    ]
    used_depots = {Facilities(depots).find_depot(depot_id) for depot_id in used_depot_ids}
    reachable = {depot: _round_trip_nodes(roads, depot, depots) for depot in used_depots}

    # Where the column dump is blank, a depot is a dump site unless it is the first or a truck's.
    truck_table = case.optional_table(rows.TRUCKS)
    home_ids = {depots[0].id}
    if truck_table:
        home_ids.update(row.depot for row in truck_table.rows)
    remedy = phrase("Move it, or check the streets' access and one-way rules")
    dumps = []
    cut_off_rows = []
    for row, depot in zip(table.rows, depots, strict=True):
        is_dump = (row.id not in home_ids) if row.dump is None else row.dump
        if depot in used_depots and not reachable[depot]:
            cause = "no truck can leave the depot and return"
            case.faults.add(table.source, cause, remedy, [row.row], depot.id)
        elif is_dump and any(depot.node in reached for reached in reachable.values()):
            dumps.append(depot)
        elif is_dump and all(reachable.values()):
            cut_off_rows.append(row)
    for row in cut_off_rows:
        if dumps:
            cause = "no truck can drive to this dump site and return, so the others are used"
            case.warnings.add(table.source, cause, remedy, [row.row], row.id)
        else:
            cause = "no truck can drive to this dump site and return"
            case.faults.add(table.source, cause, remedy, [row.row], row.id)
    return Facilities(depots, dumps)


def _round_trip_nodes(roads: RoadNetwork, home: Facility, depots: Sequence[Facility]) -> set[int]:
    """Return the nodes that a truck can reach from `home` and return from."""
    is_on_round_trip = roads.round_trip_arcs(home.node, *(depot.node for depot in depots))
    return set(roads.head[is_on_round_trip].tolist())


def _assume_central_depot(
    roads: RoadNetwork, tasks: Sequence[Task], candidates: Ints
) -> Facilities:
    """Put one depot at the candidate node nearest the tasks' centre, or else at the first."""
    network = roads.network
    node = int(candidates[0])
    if network.points is not None and tasks:
        centre = network.points[network.tail[[task.street for task in tasks]]].mean(axis=0)
        node = int(candidates[np.linalg.norm(network.points[candidates] - centre, axis=1).argmin()])
    corner = corner_name(network, WalkFinder(network), node)
    notice = phrase("There is no depots table, so trucks start and end at {}.", corner)
    return Facilities([Facility(phrase("depot"), node)], notices=[notice])
