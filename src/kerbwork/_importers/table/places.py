"""Finding where each row is, and bringing it to longitude and latitude."""

import json
import re
from typing import Any, NamedTuple

import numpy as np
import shapely

from kerbwork._base.arrays import Floats
from kerbwork._base.faults import Fault, FaultCollector, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import phrase, quoted, slug
from kerbwork._importers.table.draft import Draft
from kerbwork._importers.table.sources import Source
from kerbwork._tables.cells.numbers import NumberParser
from kerbwork._tables.cells.values import ValueStyle
from kerbwork._tables.columns.layout import Layout
from kerbwork._tables.files.grids import Cell
from kerbwork._tables.reader import FAULTY, are_degrees, parse_column

_DEGREES = r"([-+]?[0-9]{1,3}[.,][0-9]+)°?"
_PAIR = re.compile(rf"[(\[]? ?{_DEGREES} ?[,; ] ?{_DEGREES} ?[)\]]?\Z")
_WKT = re.compile(r"(?:SRID=([0-9]+);)?((?:MULTI)?(?:POINT|LINESTRING|POLYGON)\b.*)", re.I | re.S)
_UNKNOWN = (99999.0, "99999", "99999.0")  # degrees, in Los Angeles
_SAMPLE = 200
_ASTRAY = 12  # degrees; some countries stretch one UTM zone over three
_IF_NOT_DEGREES = phrase(
    "; if these are not degrees, name them x and y with {}, and give {}",
    mention("columns"),
    mention("crs"),
)
GIVE_CRS = phrase("Give {}, like EPSG:25830", mention("crs"))


class Places(NamedTuple):
    shapes: Any
    """By row of the layout; None where it has no place."""
    geographic: bool


def find_places(
    layout: Layout, source: Source, crs: str | None, style: ValueStyle, faults: FaultCollector
) -> Places | None:
    """None if nothing in the file gives places. Columns of coordinates are taken out of it."""
    pairs = {
        name: (layout.named.pop(name), layout.named.pop(other))
        for name, other in (("lon", "lat"), ("x", "y"))
        if layout.named.keys() >= {name, other}
    }
    if source.shapes is not None and any(shape is not None for shape in source.shapes):
        layout.note("places", phrase("from the layer's shapes"))
        shapes, own = np.array(source.shapes, object)[np.array(layout.numbers, int) - 1], source.crs
    elif cells := layout.named.pop("geometry", None) or (None if pairs else _place_column(layout)):
        header = _header_of(layout, cells)
        if "geometry" not in layout.origins:
            layout.note("places", phrase("from {}", quoted(header)), header)
        as_in_geojson = slug(header) == "coordinates" and any(str(c)[:1] == "[" for c in cells)
        shapes, own = _written_shapes(cells, as_in_geojson or slug(header).startswith("lon"))
    elif pairs:
        name = "x" if "x" in pairs and (crs or "lon" not in pairs) else "lon"
        shapes = _points(layout, name, pairs[name], style, faults)
        own = "EPSG:4326" if name == "lon" else None
    else:
        return None
    # Exports write 0, 0 for a place that is not known.
    bounds = shapely.bounds(shapes).reshape(-1, 4)
    shapes[~np.isfinite(bounds).all(axis=1)] = None
    points = shapely.get_coordinates(shapes[bounds.any(axis=1)])
    if not len(points) and "address" in layout.named:
        return None
    if not (crs or own) and are_degrees(*points[:: len(points) // 5000 + 1].T.tolist()):
        own = "EPSG:4326"
    if not (crs or own):
        return Places(shapes, geographic=False)
    shapes[~bounds.any(axis=1)] = None
    return Places(_in_degrees(layout, shapes, crs or own or ""), geographic=True)


def _header_of(layout: Layout, cells: list[Cell]) -> str:
    return next(
        (h for h, own in zip(layout.header, layout.columns, strict=False) if own is cells), ""
    )


def _place_column(layout: Layout) -> list[Cell] | None:
    """The first whose filled cells mostly hold a shape or a pair of degrees."""
    for cells in layout.columns:
        sample = [cell for cell in cells[: 50 * _SAMPLE] if cell != ""][:_SAMPLE]
        if sample and 2 * np.count_nonzero(_written_shapes(sample, False)[0]) > len(sample):
            return cells
    return None


def _written_shapes(cells: list[Cell], lon_first: bool) -> tuple[Any, str | None]:
    """Also the projection, if the cells tell it."""
    found: dict[Cell, Any] = {}
    crs = None
    for cell in set(cells):
        if not isinstance(cell, str):
            continue
        if wkt := _WKT.fullmatch(cell):
            found[cell] = shapely.from_wkt(wkt[2], on_invalid="ignore")
            crs = crs or (wkt[1] and f"EPSG:{wkt[1]}")
        elif cell.startswith("{"):
            found[cell] = _json_shape(cell)
        # Some portals put the pair on a last line, under an address.
        elif pair := written_pair(cell.rpartition("\n")[2]):
            found[cell], crs = shapely.Point(pair if lon_first else pair[::-1]), "EPSG:4326"
    return np.array([found.get(cell) for cell in cells], object), crs


def written_pair(text: str) -> list[float] | None:
    """Two numbers of degrees, in the order in which they are written."""
    pair = _PAIR.match(text)
    return [float(part.replace(",", ".")) for part in pair.groups()] if pair else None


def _json_shape(cell: str) -> Any:
    try:
        content = json.loads(cell.replace("'", '"'))
        if "type" in content:
            return shapely.from_geojson(json.dumps(content), on_invalid="ignore")
        return shapely.Point(float(content["longitude"]), float(content["latitude"]))
    except (ValueError, TypeError, KeyError, RecursionError):
        return None


def _points(
    layout: Layout,
    name: str,
    columns: tuple[list[Cell], ...],
    style: ValueStyle,
    faults: FaultCollector,
) -> Any:
    def numbers(name: str, cells: list[Cell]) -> list[float]:
        top = {"lon": 180, "lat": 90}.get(name, 1e9)
        read = NumberParser(-top, top, hint=_IF_NOT_DEGREES).parser(name, set(cells), style)

        def parse(cell: Cell) -> object:
            is_blank = isinstance(cell, str) and not re.search("[0-9]", cell)
            return np.nan if is_blank or (top < 1e9 and cell in _UNKNOWN) else read(cell)

        parsed = parse_column(layout, name, cells, parse, faults)
        return [np.nan if value is FAULTY else value for value in parsed]

    names = ("lon", "lat") if name == "lon" else ("x", "y")
    return shapely.points(np.array(list(map(numbers, names, columns))).T.reshape(-1, 2))


def _in_degrees(layout: Layout, shapes: Any, crs: str) -> Any:
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        cause = phrase("the projection {} is not known", quoted(crs))
        raise InputError(Fault(layout.source, cause, GIVE_CRS)) from None
    points = shapely.get_coordinates(shapes)
    projected = transformer.source_crs and transformer.source_crs.is_projected
    if projected and are_degrees(*points[:5000].T.tolist()):
        cause = phrase("its coordinates look like degrees, but {} is not in degrees", quoted(crs))
        raise InputError(
            Fault(layout.source, cause, phrase("Give {}", mention("crs", "EPSG:4326")))
        )
    # As lists, since pyproj mistakes an array of one for a number.
    degrees = np.column_stack(transformer.transform(*points.T.tolist())).round(7)
    if not (np.abs(degrees) <= (180, 90)).all():
        cause = phrase("read as {}, some of its places are not on the globe", quoted(crs))
        raise InputError(
            Fault(
                layout.source, cause, phrase("Give the right {}, like EPSG:25830", mention("crs"))
            )
        )
    area = transformer.source_crs and transformer.source_crs.area_of_use
    if projected and area and len(points) and _is_astray(area, *np.median(degrees, axis=0)):
        cause = phrase("read as {}, it lies far from where that projection is used", quoted(crs))
        remedy = phrase(
            "Give the right {}, or swap x and y with {}", mention("crs"), mention("columns")
        )
        raise InputError(Fault(layout.source, cause, remedy))
    return shapely.set_coordinates(shapes.copy(), degrees)


def _is_astray(area: Any, lon: float, lat: float) -> bool:
    width = (area.east - area.west) % 360 or 360
    beside = (lon - area.west + _ASTRAY) % 360 > width + 2 * _ASTRAY
    return beside or not area.south - _ASTRAY <= lat <= area.north + _ASTRAY


def in_the_city(draft: Draft, nodes: Floats) -> Any:
    """The draft's shapes, with longitude and latitude swapped if only that brings them there."""
    points = shapely.get_coordinates(draft.shapes)
    if not len(points):
        return draft.shapes
    middle, city = np.median(points, axis=0), np.nanmedian(nodes, axis=0)
    if not np.abs(middle[::-1] - city).max() < 1 < np.abs(middle - city).max():
        return draft.shapes
    draft.tally.assumed["rows whose longitude and latitude were swapped"] += len(draft.shapes)
    return shapely.transform(draft.shapes, lambda own: own[:, ::-1])
