"""Read the area of a map in which work is planned, and test what lies in it."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import shapely

from kerbwork._base.faults import OPTIONS_SOURCE, Fault, InputError
from kerbwork._base.files import StrPath, read_text
from kerbwork._base.text import phrase
from kerbwork._streets.plane import Plane

LonLat = tuple[float, float]


class Area:
    """An `Area` is a polygon in degrees, with a margin around it through which routes may pass."""

    def __init__(self, polygon: Any, margin_m: float) -> None:
        self._plane = Plane.around(shapely.get_coordinates(polygon), geographic=True)
        self._polygon = shapely.make_valid(shapely.transform(polygon, self._plane.to_metres))
        self._with_margin = self._polygon.buffer(margin_m)
        shapely.prepare([self._polygon, self._with_margin])

    def contains(self, points: Sequence[LonLat]) -> bool:
        """Return whether a single point, or the midpoint of a line, is inside the polygon."""
        geometry = self._project(points)
        midpoint = geometry.interpolate(0.5, normalized=True) if len(points) > 1 else geometry
        return bool(self._polygon.intersects(midpoint))

    def is_near(self, points: Sequence[LonLat]) -> bool:
        """Return whether a single point, or any part of a line, is in the polygon or its margin."""
        return bool(self._with_margin.intersects(self._project(points)))

    def _project(self, points: Sequence[LonLat]) -> Any:
        """Return a point or a line with its coordinates in metres."""
        projected = self._plane.to_metres(points)
        return shapely.LineString(projected) if len(points) > 1 else shapely.Point(projected[0])


def read_area(box: Sequence[float] | None, polygon: StrPath | None, margin_m: float) -> Area | None:
    """Return the area of a bounding box or a polygon file, or None if neither is given."""
    if box is not None and polygon is not None:
        raise InputError(Fault(OPTIONS_SOURCE, "both a box and a polygon are given", "Give one"))
    if polygon is not None:
        return Area(_read_polygon(Path(polygon)), margin_m)
    if box is None:
        return None
    if not _is_valid_box(box):
        remedy = "Give west,south,east,north in degrees, like 24.93,60.16,24.96,60.18"
        raise InputError(Fault(OPTIONS_SOURCE, "the box is not a box on the globe", remedy))
    return Area(shapely.box(*box), margin_m)


def _is_valid_box(box: Sequence[float]) -> bool:
    if len(box) != 4:
        return False
    west, south, east, north = box
    return -180 <= west < east <= 180 and -90 <= south < north <= 90


def _read_polygon(path: Path) -> Any:
    """Return the union of all the polygons in a GeoJSON or WKT file."""
    text = read_text(path).strip()
    try:
        if text.startswith("{"):
            geometry = shapely.from_geojson(json.dumps(json.loads(text)))
        else:
            geometry = shapely.from_wkt(text)
    except (ValueError, RecursionError, shapely.errors.ShapelyError) as error:
        cause = phrase("it is neither GeoJSON nor WKT ({})", error)
        raise InputError(Fault(path.name, cause, "Export the area as GeoJSON")) from None
    # Unpack twice, since a collection may hold multipolygons.
    parts = shapely.get_parts(shapely.get_parts(geometry))
    polygons = [shapely.make_valid(part) for part in parts if part.geom_type == "Polygon"]
    union = shapely.union_all(polygons)
    if not union.area > 0:
        raise InputError(Fault(path.name, "it holds no polygon", "Draw the area as a polygon"))
    if not shapely.box(-180, -90, 180, 90).covers(union):
        remedy = "Export it in longitude and latitude (EPSG:4326)"
        raise InputError(Fault(path.name, "its coordinates are not degrees", remedy))
    return union
