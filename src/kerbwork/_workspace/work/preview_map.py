"""Draw the rows of an upload on the case's map, so that the user sees where they would go."""

from collections.abc import Sequence
from typing import Any

import shapely

from kerbwork._base.arrays import Floats
from kerbwork._jobs.case_map import CaseMap
from kerbwork._outputs.map_data import delta_encode
from kerbwork._tables import rows

_MAX_DOTS = 20_000
"""The most rows that are drawn as dots. Of a longer table, an even sample is drawn."""


def preview_map(case_map: CaseMap, table: str, table_rows: Sequence[Any]) -> dict[str, Any] | None:
    """Return what guide.js draws for a table's rows, or None if nothing has a place."""
    data: dict[str, Any] = case_map.page_data() | {"ids": [], "dots": [], "lines": []}
    if table == rows.DISTRICTS.name:
        data["lines"] = list(map(delta_encode, _outlines(case_map, table_rows)))
    elif table in (rows.TASKS.name, rows.CLOSURES.name):
        data["lines"] = list(map(delta_encode, _street_shapes(case_map, table_rows)))
    elif table != rows.KERBS.name:  # The map has the kerbs already.
        data["dots"] = _dots(case_map, table_rows)
    has_places = any(data[name] for name in ("streets", "kerbs", "meters", "dots", "lines"))
    return data if has_places else None


def _outlines(case_map: CaseMap, districts: Sequence[rows.District]) -> list[Floats]:
    plane = case_map.backdrop.plane
    if plane is None:
        return []
    shapes = shapely.from_wkt([district.geometry for district in districts], on_invalid="ignore")
    rings = shapely.get_rings(shapely.get_parts(shapes))
    return [plane.to_metres(shapely.get_coordinates(ring)) for ring in rings]


def _street_shapes(case_map: CaseMap, table_rows: Sequence[Any]) -> list[Floats]:
    """Return the shape of each street that some row gives by its id or its name."""
    streets = case_map.streets_named([row.street for row in table_rows])
    return [case_map.backdrop.shapes[street] for street in streets]


def _dots(case_map: CaseMap, table_rows: Sequence[Any]) -> list[tuple[int, ...]]:
    """Return the distinct points of some rows. A row about a kerb or a meter takes its place."""
    kerbs = {kerb.id: kerb for kerb in case_map.rows_of(rows.KERBS)}
    meters = {meter.id: meter for meter in case_map.rows_of(rows.METERS)}
    dots = set()
    for row in table_rows[:: len(table_rows) // _MAX_DOTS + 1]:
        placed = kerbs.get(getattr(row, "kerb", "")) or meters.get(getattr(row, "meter", "")) or row
        if hasattr(placed, "node") and (point := case_map.point_of(placed)) is not None:
            dots.add(tuple(delta_encode(point)))
    return sorted(dots)
