"""What the map on a case's page shows: as much of the case as can be read."""

from pathlib import Path
from typing import Any

import numpy as np

from kerbwork._jobs.plan import open_case
from kerbwork._outputs.backdrop import Backdrop
from kerbwork._outputs.map_data import backdrop_data
from kerbwork._outputs.map_data import in_steps as decimetres
from kerbwork._streets.network import network_of, read_network
from kerbwork._streets.plane import Plane, coordinates
from kerbwork._tables import rows
from kerbwork._tables.schema import Schema

_SHOWN: tuple[Schema[Any], ...] = (rows.KERBS, rows.TASKS, rows.METERS, rows.BASES, rows.DEPOTS)


def case_map(tables: Path) -> dict[str, Any] | None:
    """`items` are the table, the row, the id, and a street's number or a point."""
    case = open_case(tables)
    network = read_network(case) if case.has(rows.STREETS) else None
    if network is None and (streets := case.optional(rows.STREETS)) and streets.rows:
        network = network_of(streets.rows, case.settings)
    listed = [(s.name, row) for s in _SHOWN if (own := case.optional(s)) for row in own.rows]
    placed = [row for _, row in listed if hasattr(row, "lon")]
    backdrop = Backdrop.of(network) if network else Backdrop(np.zeros((0, 2)), [], [], [], False)
    plane = backdrop.plane
    for geographic in () if network else (False, True):
        if points := list(filter(None, (coordinates(row, geographic) for row in placed))):
            plane = Plane.around(np.array(points), geographic)

    items = []
    for table, row in listed:
        place: Any = None
        if network and getattr(row, "street", "") in network.street_index:
            place = network.street_index[row.street]
        elif network and getattr(row, "node", "") in network.node_index:
            place = decimetres(backdrop.points[network.node_index[row.node]])
        elif plane and hasattr(row, "lon") and (point := coordinates(row, plane.geographic)):
            place = decimetres(plane.metres(point))
        if place is not None:
            items.append([table, row.row, getattr(row, "id", None) or row.name, place])
    if not (items or network):
        return None
    ids = [street.id for street in network.streets] if network else []
    return backdrop_data(backdrop) | {"ids": ids, "items": items}
