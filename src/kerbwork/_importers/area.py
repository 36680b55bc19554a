"""The part of a map in which work is planned."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import shapely

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import StrPath, read_text
from kerbwork._base.text import phrase
from kerbwork._streets.plane import Plane

LonLat = tuple[float, float]


class Area:
    """A shape in degrees, and a margin round it through which routes may pass."""

    def __init__(self, shape: Any, margin_m: float) -> None:
        self._plane = Plane.around(shapely.get_coordinates(shape), geographic=True)
        self._inside = shapely.make_valid(shapely.transform(shape, self._plane.metres))
        self._around = self._inside.buffer(margin_m)
        shapely.prepare([self._inside, self._around])

    def holds(self, points: Sequence[LonLat]) -> bool:
        """Whether the point, or the middle of the line, is inside."""
        shape = self._shape(points)
        middle = shape.interpolate(0.5, normalized=True) if len(points) > 1 else shape
        return bool(self._inside.intersects(middle))

    def is_near(self, points: Sequence[LonLat]) -> bool:
        """Whether the point or line reaches the area or its margin."""
        return bool(self._around.intersects(self._shape(points)))

    def _shape(self, points: Sequence[LonLat]) -> Any:
        metres = self._plane.metres(points)
        return shapely.LineString(metres) if len(points) > 1 else shapely.Point(metres[0])


def read_area(box: Sequence[float] | None, polygon: StrPath | None, margin_m: float) -> Area | None:
    if box is not None and polygon is not None:
        raise InputError(Fault("options", "both a box and a polygon are given", "Give one"))
    if polygon is not None:
        return Area(_read_polygon(Path(polygon)), margin_m)
    if box is None:
        return None
    if len(box) != 4 or not (-180 <= box[0] < box[2] <= 180 and -90 <= box[1] < box[3] <= 90):
        remedy = "Give west,south,east,north in degrees, like 24.93,60.16,24.96,60.18"
        raise InputError(Fault("options", "the box is not a box on the globe", remedy))
    return Area(shapely.box(*box), margin_m)


def _read_polygon(path: Path) -> Any:
    text = read_text(path).strip()
    try:
        is_json = text.startswith("{")
        shape = (
            shapely.from_geojson(json.dumps(json.loads(text)))
            if is_json
            else shapely.from_wkt(text)
        )
    except (ValueError, RecursionError, shapely.errors.ShapelyError) as error:
        cause = phrase("it is neither GeoJSON nor WKT ({})", error)
        raise InputError(Fault(path.name, cause, "Export the area as GeoJSON")) from None
    parts = shapely.get_parts(shapely.get_parts(shape))
    polygons = [shapely.make_valid(part) for part in parts if part.geom_type == "Polygon"]
    shape = shapely.union_all(polygons)
    if not shape.area > 0:
        raise InputError(Fault(path.name, "it holds no polygon", "Draw the area as a polygon"))
    if not shapely.box(-180, -90, 180, 90).covers(shape):
        remedy = "Export it in longitude and latitude (EPSG:4326)"
        raise InputError(Fault(path.name, "its coordinates are not degrees", remedy))
    return shape
