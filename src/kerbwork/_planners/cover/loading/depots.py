"""Which of a case's depots the trucks start from, and at which they unload."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._base.mentions import mention
from kerbwork._base.text import phrase
from kerbwork._planners.cover.problem import Site, Task
from kerbwork._streets.directions import corner_name
from kerbwork._streets.driving import RoadNetwork
from kerbwork._streets.paths import WalkFinder
from kerbwork._streets.snapping import snap_to_nodes
from kerbwork._tables import daily, rows
from kerbwork._tables.case import Case


class Yards(NamedTuple):
    depots: Sequence[Site]
    dumps: Sequence[Site] = ()
    notices: Sequence[str] = ()

    def named(self, name: str) -> Site:
        """The first, for a truck that names none."""
        return next((site for site in self.depots if site.id == name), self.depots[0])


def read_yards(
    case: Case, roads: RoadNetwork, tasks: Sequence[Task], in_use: Sequence[str]
) -> Yards:
    """`in_use` is what each of the day's trucks has as its depot."""
    if not roads.allowed.any():
        source = case.required_table(rows.STREETS).source
        remedy = phrase("Check access, or add {}", mention("on_foot", True))
        case.faults.add(source, "no street is open to vehicles", remedy)
        raise case.faults.to_error()
    main_junctions = np.unique(roads.tail[roads.round_trips()])
    if not case.optional_table(rows.DEPOTS):
        return _in_the_middle(roads, tasks, main_junctions)

    table = daily.rows_for_case_date(case, rows.DEPOTS)
    nodes = snap_to_nodes(case, table.source, table.rows, roads.network, main_junctions)
    if None in nodes or not nodes:
        raise case.faults.to_error()
    sites = [Site(r.id, n or 0, r.unload_min) for r, n in zip(table.rows, nodes, strict=True)]
    homes = {Yards(sites).named(name) for name in in_use}
    reached = {
        home: set(roads.head[roads.round_trips(home.node, *(site.node for site in sites))].tolist())
        for home in homes
    }
    trucks = case.optional_table(rows.TRUCKS)
    not_dumps = {sites[0].id, *(row.depot for row in (trucks.rows if trucks else ()))}
    remedy = phrase("Move it, or check the streets' access and one-way rules")
    dumps, cut_off = [], []
    for row, site in zip(table.rows, sites, strict=True):
        if site in homes and not reached[site]:
            cause = "no truck can leave the depot and return"
            case.faults.add(table.source, cause, remedy, [row.row], site.id)
        elif row.id not in not_dumps if row.dump is None else row.dump:
            if any(site.node in own for own in reached.values()):
                dumps.append(site)
            elif all(reached.values()):
                cut_off.append(row)
    for row in cut_off:
        if dumps:
            cause = "no truck can drive to this dump site and return, so the others are used"
            case.warnings.add(table.source, cause, remedy, [row.row], row.id)
        else:
            cause = "no truck can drive to this dump site and return"
            case.faults.add(table.source, cause, remedy, [row.row], row.id)
    return Yards(sites, dumps)


def _in_the_middle(roads: RoadNetwork, tasks: Sequence[Task], among: Ints) -> Yards:
    network, node = roads.network, int(among[0])
    if network.points is not None and tasks:
        middle = network.points[network.tail[[task.street for task in tasks]]].mean(axis=0)
        node = int(among[np.linalg.norm(network.points[among] - middle, axis=1).argmin()])
    where = corner_name(network, WalkFinder(network), node)
    notice = phrase("There is no depots table, so trucks start and end at {}.", where)
    return Yards([Site(phrase("depot"), node)], notices=[notice])
