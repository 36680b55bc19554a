"""Read the geometry of each row of a file, and reproject it to longitude and latitude."""

import json
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from kerbwork._base.arrays import Floats
from kerbwork._base.faults import Fault, FaultCollector, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import comma_list, phrase, quoted, slug
from kerbwork._importers.summary import Tally
from kerbwork._importers.table.json_records import WGS84
from kerbwork._importers.table.sources import Source
from kerbwork._tables.cells.numbers import NumberParser
from kerbwork._tables.cells.values import ValueStyle
from kerbwork._tables.columns.layout import Layout
from kerbwork._tables.files.grids import Cell
from kerbwork._tables.reader import FAULTY, are_degrees, parse_column

GIVE_CRS = phrase("Give {}, like EPSG:25830", mention("crs"))
_IF_NOT_DEGREES = phrase(
    "; if these are not degrees, name them x and y with {}, and give {}",
    mention("columns"),
    mention("crs"),
)

_DEGREES = r"([-+]?[0-9]{1,3}[.,][0-9]+)°?"
_HEIGHT_AND_ACCURACY = r"(?:[, ] ?-?[0-9]+(?:\.[0-9]+)?){0,2}"
_PAIR_OF_DEGREES = re.compile(
    rf"(?:geo:|[(\[] ?)?{_DEGREES} ?[,; ] ?{_DEGREES}{_HEIGHT_AND_ACCURACY} ?[)\]]?\Z"
)
_PAIR_OF_METRES = re.compile(r"[0-9]{5,7}\.[0-9]+ [0-9]{5,8}(\.[0-9]+)?")
_EXTENDED_WKT = re.compile(
    r"(?:SRID=(?P<srid>[0-9]+);)?(?P<wkt>(?:MULTI)?(?:POINT|LINESTRING|POLYGON)\b.*)", re.I | re.S
)
_MAX_DEGREES = {"lon": 180, "lat": 90}
_MAX_PROJECTED_COORDINATE = 1e9
_UNKNOWN_DEGREES = (99999.0, "99999", "99999.0")
"""Los Angeles writes this for a longitude or a latitude that is not known."""
_MAX_ROWS_SEARCHED = 10_000
_MAX_CELLS_SAMPLED = 200
"""A column's contents are judged from this many filled cells, among the rows that are searched."""
_MAX_POINTS_SAMPLED = 5000
_AREA_OF_USE_SLACK_DEG = 12
"""Data may lie this far outside a CRS's area, as some countries stretch one UTM zone over three."""
_CITY_RADIUS_DEG = 1


class RowShapes(NamedTuple):
    """A `RowShapes` holds the geometry of the rows of a layout."""

    shapes: Any
    """An array with a geometry for each row, or None for a row that has none."""
    is_geographic: bool
    """True for longitude and latitude, and False for metres in an unknown projection."""


def read_shapes(
    layout: Layout, source: Source, crs: str | None, style: ValueStyle, faults: FaultCollector
) -> RowShapes | None:
    """Return the geometry of each row, or None if nothing in the file gives any.

    The user's `crs` overrides one that the file states. Columns of coordinates are removed from
    the layout's named columns.
    """
    raw = _read_raw_shapes(layout, source, crs, style, faults)
    if raw is None:
        return None
    shapes, stated_crs = raw
    bounds = shapely.bounds(shapes).reshape(-1, 4)
    shapes[~np.isfinite(bounds).all(axis=1)] = None
    # Exports write 0, 0 for a place that is not known.
    is_at_origin = ~bounds.any(axis=1)
    points = shapely.get_coordinates(shapes[~is_at_origin])
    if not len(points) and "address" in layout.named:
        return None
    crs = crs or stated_crs
    if not crs:
        sample = points[:: len(points) // _MAX_POINTS_SAMPLED + 1]
        if not are_degrees(*sample.T.tolist()):
            return RowShapes(shapes, is_geographic=False)
        crs = WGS84
    shapes[is_at_origin] = None
    return RowShapes(_reproject_to_degrees(layout.source, shapes, crs), is_geographic=True)


def _read_raw_shapes(
    layout: Layout, source: Source, crs: str | None, style: ValueStyle, faults: FaultCollector
) -> tuple[Any, str | None] | None:
    """Return the shapes in the file's coordinates and any CRS that it states, or None.

    In order of preference they come from the layer's geometry, a `geometry` column, two columns of
    coordinates, or any other column that holds shapes.
    """
    degree_columns = _pop_columns(layout, ("lon", "lat"))
    projected_columns = _pop_columns(layout, ("x", "y"))
    if source.shapes is not None and any(shape is not None for shape in source.shapes):
        layout.note("places", phrase("from the layer's shapes"))
        return np.array(source.shapes, object)[np.array(layout.row_numbers, int) - 1], source.crs
    cells = layout.named.pop("geometry", None)
    if not (cells or degree_columns or projected_columns):
        cells = find_geometry_column(layout.columns)
    if cells:
        return _read_geometry_column(layout, cells)
    if projected_columns and (crs or not degree_columns):
        return _parse_points(layout, projected_columns, style, faults), None
    if degree_columns:
        return _parse_points(layout, degree_columns, style, faults), WGS84
    return None


def _pop_columns(layout: Layout, names: tuple[str, str]) -> dict[str, list[Cell]]:
    """Remove two named columns from a layout and return them, or return none unless it has both."""
    if not all(name in layout.named for name in names):
        return {}
    return {name: layout.named.pop(name) for name in names}


def find_geometry_column(columns: Sequence[list[Cell]]) -> list[Cell] | None:
    """Return a column whose filled cells mostly hold a shape or a pair of degrees.

    Portals give a line's or an area's middle too, so the first of the highest dimension wins.
    """
    found = None
    found_dimension = -1
    for cells in columns:
        sample = [cell for cell in cells[:_MAX_ROWS_SEARCHED] if cell != ""][:_MAX_CELLS_SAMPLED]
        shapes, _ = parse_shapes(sample, is_lon_first=False)
        if 2 * np.count_nonzero(shapes) > len(sample):
            dimension = shapely.get_dimensions(shapes).max()
            if dimension > found_dimension:
                found, found_dimension = cells, dimension
    return found


def _read_geometry_column(layout: Layout, cells: list[Cell]) -> tuple[Any, str | None]:
    """Parse a column of shapes. A pair of degrees has latitude first unless the header says not."""
    columns = zip(layout.headers, layout.columns, strict=False)
    header = next((header for header, column in columns if column is cells), "")
    if "geometry" not in layout.origins:
        layout.note("places", phrase("from {}", quoted(header)), header)
    is_geojson = slug(header) == "coordinates" and any(str(cell)[:1] == "[" for cell in cells)
    is_lon_first = is_geojson or slug(header).startswith("lon")
    shapes, first_cell_by_crs = parse_shapes(cells, is_lon_first)
    if len(first_cell_by_crs) > 1:
        rows = tuple(layout.row_numbers[cells.index(cell)] for cell in first_cell_by_crs.values())
        cause = phrase("the places are in different projections: {}", comma_list(first_cell_by_crs))
        remedy = "Export the file again with all its places in one projection"
        raise InputError(Fault(layout.source, cause, remedy, rows))
    return shapes, next(iter(first_cell_by_crs), None)


def parse_shapes(cells: list[Cell], is_lon_first: bool) -> tuple[Any, dict[str, Cell]]:
    """Return the shapes in cells of WKT, JSON or pairs of degrees.

    With them comes each CRS that the cells show, and the first cell that shows it.
    """
    shape_by_cell: dict[Cell, Any] = {}
    first_cell_by_crs: dict[str, Cell] = {}
    for cell in dict.fromkeys(cells):
        if not isinstance(cell, str):
            continue
        if match := _EXTENDED_WKT.fullmatch(cell):
            shape_by_cell[cell] = shapely.from_wkt(match["wkt"], on_invalid="ignore")
            if match["srid"]:
                first_cell_by_crs.setdefault(f"EPSG:{match['srid']}", cell)
        elif _PAIR_OF_METRES.fullmatch(cell):
            shape_by_cell[cell] = shapely.Point(*map(float, cell.split()))
        elif cell.startswith("{"):
            shape_by_cell[cell] = _parse_json_shape(cell)
        # Some portals put the pair on a last line, under an address.
        elif pair := parse_pair_of_degrees(cell.rpartition("\n")[2]):
            shape_by_cell[cell] = shapely.Point(pair if is_lon_first else pair[::-1])
            first_cell_by_crs.setdefault(WGS84, cell)
    return np.array([shape_by_cell.get(cell) for cell in cells], object), first_cell_by_crs


def parse_pair_of_degrees(text: str) -> list[float] | None:
    """Return the numbers in a text like `(38.74, -9.14)` as they are ordered there, or None."""
    match = _PAIR_OF_DEGREES.match(text)
    return [float(number.replace(",", ".")) for number in match.groups()] if match else None


def _parse_json_shape(cell: str) -> Any:
    """Return the shape in a GeoJSON geometry or an object with longitude and latitude, or None."""
    try:
        content = json.loads(cell.replace("'", '"'))
        if "type" in content:
            return shapely.from_geojson(json.dumps(content), on_invalid="ignore")
        return shapely.Point(float(content["longitude"]), float(content["latitude"]))
    except (ValueError, TypeError, KeyError, RecursionError):
        return None


def _parse_points(
    layout: Layout, columns: dict[str, list[Cell]], style: ValueStyle, faults: FaultCollector
) -> Any:
    """Return an array of points from two columns of coordinates."""
    axes = [_parse_axis(layout, name, cells, style, faults) for name, cells in columns.items()]
    return shapely.points(np.array(axes).T.reshape(-1, 2))


def _parse_axis(
    layout: Layout, name: str, cells: list[Cell], style: ValueStyle, faults: FaultCollector
) -> list[float]:
    """Return the numbers in one column of coordinates, with NaN where one is missing or faulty."""
    limit = _MAX_DEGREES.get(name, _MAX_PROJECTED_COORDINATE)
    parse_number = NumberParser(-limit, limit, hint=_IF_NOT_DEGREES).parser(name, set(cells), style)

    def parse(cell: Cell) -> object:
        has_no_digits = isinstance(cell, str) and not re.search("[0-9]", cell)
        if has_no_digits or (name in _MAX_DEGREES and cell in _UNKNOWN_DEGREES):
            return np.nan
        return parse_number(cell)

    values = parse_column(layout, name, cells, parse, faults)
    return [np.nan if value is FAULTY else value for value in values]


def _reproject_to_degrees(file_name: str, shapes: Any, crs: str) -> Any:
    """Return the shapes in WGS 84. Raise `InputError` if `crs` is unknown or clearly not theirs."""
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True)
    except pyproj.exceptions.ProjError:
        cause = phrase("the projection {} is not known", quoted(crs))
        raise InputError(Fault(file_name, cause, GIVE_CRS)) from None
    points = shapely.get_coordinates(shapes)
    is_projected = transformer.source_crs and transformer.source_crs.is_projected
    if is_projected and are_degrees(*points[:_MAX_POINTS_SAMPLED].T.tolist()):
        cause = phrase("its coordinates look like degrees, but {} is not in degrees", quoted(crs))
        raise InputError(Fault(file_name, cause, phrase("Give {}", mention("crs", WGS84))))
    # The axes go in as lists, since pyproj mistakes an array of one for a number.
    degrees = np.column_stack(transformer.transform(*points.T.tolist())).round(7)
    if not (np.abs(degrees) <= (180, 90)).all():
        cause = phrase("read as {}, some of its places are not on the globe", quoted(crs))
        remedy = phrase("Give the right {}, like EPSG:25830", mention("crs"))
        raise InputError(Fault(file_name, cause, remedy))
    area = transformer.source_crs and transformer.source_crs.area_of_use
    if is_projected and area and len(points) and _is_far_outside(area, *np.median(degrees, axis=0)):
        cause = phrase("read as {}, it lies far from where that projection is used", quoted(crs))
        remedy = phrase(
            "Give the right {}, or swap x and y with {}", mention("crs"), mention("columns")
        )
        raise InputError(Fault(file_name, cause, remedy))
    return shapely.set_coordinates(shapes.copy(), degrees)


def _is_far_outside(area: Any, lon: float, lat: float) -> bool:
    """Return whether a point is far from a CRS's area of use, which may span the antimeridian."""
    slack = _AREA_OF_USE_SLACK_DEG
    width = (area.east - area.west) % 360 or 360
    is_east_or_west = (lon - area.west + slack) % 360 > width + 2 * slack
    return is_east_or_west or not area.south - slack <= lat <= area.north + slack


def swap_axes_if_needed(shapes: Any, case_nodes: Floats, tally: Tally) -> Any:
    """Return the shapes, with longitude and latitude swapped if only that puts them in the city."""
    points = shapely.get_coordinates(shapes)
    if not len(points):
        return shapes
    centre = np.median(points, axis=0)
    city_centre = np.nanmedian(case_nodes, axis=0)
    offset_as_given = np.abs(centre - city_centre).max()
    offset_if_swapped = np.abs(centre[::-1] - city_centre).max()
    if not offset_if_swapped < _CITY_RADIUS_DEG < offset_as_given:
        return shapes
    tally.assumed["rows whose longitude and latitude were swapped"] += len(shapes)
    return shapely.transform(shapes, lambda coordinates: coordinates[:, ::-1])


def middle_points(shapes: np.ndarray) -> np.ndarray:
    """Return a point for each shape: halfway along a line, or the centroid of any other."""
    middles = shapes.copy()
    is_not_a_point = shapely.get_type_id(shapes) > shapely.GeometryType.POINT
    middles[is_not_a_point] = shapely.centroid(shapes[is_not_a_point])
    is_line = shapely.get_dimensions(shapes) == 1
    middles[is_line] = shapely.line_interpolate_point(shapes[is_line], 0.5, normalized=True)
    return middles
