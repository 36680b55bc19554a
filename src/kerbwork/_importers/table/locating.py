"""Give each row of a draft a geometry, from the file's shapes, its coordinates or an address."""

import math
from typing import Any

import numpy as np
import shapely

from kerbwork._base.arrays import Bools
from kerbwork._base.faults import Fault, FaultCollector, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import join_phrases, phrase, quoted
from kerbwork._importers.addresses.corrections import (
    Corrections,
    describe_unplaced,
    unplaced_file_name,
)
from kerbwork._importers.options import TableOptions
from kerbwork._importers.summary import Unplaced
from kerbwork._importers.table.addresses import GEOCODABLE_SCHEMAS, RowGeocoder, find_address_column
from kerbwork._importers.table.coordinates import (
    GIVE_CRS,
    RowShapes,
    middle_points,
    read_shapes,
    swap_axes_if_needed,
)
from kerbwork._importers.table.draft import Draft, axis_names
from kerbwork._importers.table.sources import Source
from kerbwork._importers.table.street_columns import find_addresses_by_values
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.cells.values import ValueStyle, parse_id
from kerbwork._tables.columns.layout import Layout, format_headers
from kerbwork._tables.files.grids import Cell
from kerbwork._tables.files.writer import csv_text
from kerbwork._tables.schema import Schema

_DECIMALS = 7
"""Coordinates are stored with this many decimals."""
_COORDINATE_COLUMNS_OPTION = mention("columns", {"lon": "THEIRS", "lat": "THEIRS"})
_MAX_FROM_MIDDLE_DEG = 3
_PLACE_COLUMNS = ("address", "kerb", "node")
_ADDRESS_COLUMN_OPTION = mention("columns", {"address": "THEIRS"})


def locate_rows(
    draft: Draft,
    schema: Schema[Any],
    source: Source,
    style: ValueStyle,
    case: Case,
    options: TableOptions,
) -> bool:
    """Set `draft.shapes` if the table has a use for geometry, and drop the rows with no place.

    Return True if the draft now has shapes in degrees.
    """
    layout = draft.layout
    takes_coordinates = any(column.name == "lon" for column in schema.columns)
    is_edge_list = layout.named.keys() >= {"from", "to"} and source.shapes is None
    needs_lines = schema is rows.STREETS and (bool(options.crs) or not is_edge_list)
    if not (takes_coordinates or needs_lines):
        return False
    if schema in GEOCODABLE_SCHEMAS and "address" not in options.columns:
        find_address_column(layout)
    faults = FaultCollector()
    row_shapes = read_shapes(layout, source, options.crs, style, faults)
    if not options.skip_bad_rows:
        faults.raise_any()
    if row_shapes:
        row_shapes = fit_to_case(draft, schema, row_shapes, case)
        if "node" in layout.named and "node" not in options.columns:
            _pass_over_foreign_nodes(layout, case)
    elif schema is rows.OFFENCES and {*layout.named, *options.columns}.isdisjoint(_PLACE_COLUMNS):
        find_addresses_by_values(layout)
    if schema in GEOCODABLE_SCHEMAS and "address" in layout.named:
        row_shapes = _geocode_remaining_rows(draft, schema, row_shapes, case, options)
    if row_shapes is None:
        if takes_coordinates and not _refers_to_places_by_id(layout):
            _report_no_places(draft, schema, options)
        elif needs_lines and layout.named.keys().isdisjoint(("from", "to")):
            cause = phrase("no lines are found in {}", format_headers(layout))
            remedy = phrase(
                "Export the layer as GeoJSON, or name the junctions at its ends with {}",
                mention("columns", {"from": "THEIRS", "to": "THEIRS"}),
            )
            raise InputError(Fault(layout.source, cause, remedy))
        return False
    draft.shapes = row_shapes.shapes
    draft.drop(_lacks_place(draft, row_shapes), "rows with no place")
    if row_shapes.is_geographic and schema is rows.OFFENCES:
        draft.drop(_is_far_from_the_rest(draft.shapes), "rows that lie far outside the city")
    return row_shapes.is_geographic


def add_coordinate_columns(draft: Draft, is_geographic: bool) -> None:
    """Set the draft's two coordinate columns to the middle of each row's shape."""
    middles = middle_points(draft.shapes)
    axes = (shapely.get_x(middles), shapely.get_y(middles))
    for name, axis in zip(axis_names(is_geographic), axes, strict=True):
        values = axis.round(_DECIMALS).tolist()
        draft.layout.named[name] = ["" if math.isnan(value) else value for value in values]


def _pass_over_foreign_nodes(layout: Layout, case: Case) -> None:
    """Pass over a column `node` that names something other than junctions, such as zones."""
    streets = case.optional_table(rows.STREETS)
    junctions = streets and streets.ids_in("from", "to")
    stated = set(map(parse_id, layout.named["node"])) - {""}
    if junctions:
        is_foreign = stated.isdisjoint(junctions)
    else:
        is_foreign = 2 * sum(any(map(str.isdigit, node)) for node in stated) < len(stated)
    if is_foreign:
        layout.pass_over("node")


def _refers_to_places_by_id(layout: Layout) -> bool:
    return not layout.named.keys().isdisjoint(("node", "kerb", "street"))


def _lacks_place(draft: Draft, row_shapes: RowShapes | None) -> Bools:
    """Return which rows have neither a shape nor the id of a node or a kerb."""
    lacks_place = np.ones(draft.row_count, bool)
    if row_shapes:
        lacks_place &= shapely.is_missing(row_shapes.shapes)
    for name in draft.layout.named.keys() & {"node", "kerb"}:
        lacks_place &= _is_empty(draft.layout.named[name])
    return lacks_place


def _is_far_from_the_rest(shapes: Any) -> Bools:
    """Return which shapes in degrees are far from the middle of all, as a code for no place is."""
    corners = shapely.bounds(shapes).reshape(-1, 4)[:, :2]
    placed = corners[~np.isnan(corners[:, 0])]
    if not len(placed):
        return np.zeros(len(corners), bool)
    is_far = (np.abs(corners - np.median(placed, axis=0)) > _MAX_FROM_MIDDLE_DEG).any(axis=1)
    return np.asarray(is_far & (2 * is_far.sum() < len(placed)))


def _is_empty(cells: list[Cell]) -> Bools:
    return np.array([cell == "" for cell in cells], bool)


def _report_no_places(draft: Draft, schema: Schema[Any], options: TableOptions) -> None:
    """Raise `InputError` for a file that gives no places, or only add a notice if it has meters."""
    # The cash in meters can be forecast without knowing where they are.
    if schema is rows.METERS and not options.crs:
        notice = phrase("No places are found; see {}.", _COORDINATE_COLUMNS_OPTION)
        draft.tally.notices.append(notice)
        return
    cause = phrase("no places are found in {}", format_headers(draft.layout))
    if schema in GEOCODABLE_SCHEMAS:
        remedy = phrase(
            "Name their columns, like {} or {}", _COORDINATE_COLUMNS_OPTION, _ADDRESS_COLUMN_OPTION
        )
    else:
        remedy = phrase("Name their columns, like {}", _COORDINATE_COLUMNS_OPTION)
    raise InputError(Fault(draft.layout.source, cause, remedy))


def fit_to_case(draft: Draft, schema: Schema[Any], row_shapes: RowShapes, case: Case) -> RowShapes:
    """Check that the shapes can go with the case's nodes, and swap their axes if they need it."""
    table = None if schema in (rows.NODES, rows.STREETS) else case.optional_table(rows.NODES)
    nodes = table.rows if table else []
    is_case_geographic = bool(nodes) and nodes[0].lon is not None
    if not row_shapes.is_geographic:
        if is_case_geographic:
            cause = (
                "its coordinates are not degrees, as the case's are, "
                "and their projection is unknown"
            )
            raise InputError(Fault(draft.layout.source, cause, GIVE_CRS))
        draft.tally.notices.append(
            phrase("With no projection known, x and y are taken as metres; see {}.", mention("crs"))
        )
    if not is_case_geographic:
        return row_shapes
    node_points = np.array([(node.lon, node.lat) for node in nodes], float)
    shapes = swap_axes_if_needed(row_shapes.shapes, node_points, draft.tally)
    return row_shapes._replace(shapes=shapes)


def _geocode_remaining_rows(
    draft: Draft,
    schema: Schema[Any],
    row_shapes: RowShapes | None,
    case: Case,
    options: TableOptions,
) -> RowShapes | None:
    """Geocode the rows that have an address but no place, and drop those that cannot be found.

    Return the shapes of all the rows that are left, or None if there still are none.
    """
    layout = draft.layout
    tally = draft.tally
    is_wanted = _lacks_place(draft, row_shapes) & ~_is_empty(layout.named["address"])
    if not is_wanted.any():
        del layout.origins["address"]
        return row_shapes
    layout.note("address", phrase("to place the rows that have no coordinates"))
    corrections = Corrections(case, schema.name, options.corrections)
    geocoder = RowGeocoder(case, layout, row_shapes, corrections.meanings)
    kerb_table = case.optional_table(rows.KERBS) if schema is rows.OFFENCES else None
    kerbs = kerb_table.rows if kerb_table and "time" in layout.named else ()
    unplaced = geocoder.geocode_rows(is_wanted, kerbs)
    has_failed = is_wanted & shapely.is_missing(geocoder.shapes)
    geocoded_count = int(is_wanted.sum() - has_failed.sum())
    if row_shapes is None and not geocoded_count and not _refers_to_places_by_id(layout):
        fault = _nothing_geocoded_fault(layout, geocoder, unplaced)
        # Meters are of use without places, unless the user asked for their addresses to be used.
        if schema is not rows.METERS or "address" in options.columns:
            raise InputError(fault)
        tally.notices.append(fault.message)
        return None

    draft.has_geocoded_rows = geocoded_count > 0
    tally.found["rows placed from their address"] = geocoded_count
    tally.assumed["rows placed at the one end of their block that is on the map"] = (
        geocoder.approximated_count
    )
    tally.assumed["tickets that name only a street, shared among its kerbs"] = geocoder.spread_count
    if schema is rows.OFFENCES and options.append and case.has(schema):
        for meanings in corrections.earlier_meanings():
            earlier = RowGeocoder(case, layout, row_shapes, meanings)
            earlier.geocode_rows(is_wanted, kerbs)
            _note_earlier_points(draft, earlier.shapes, geocoder.shapes)
    corrections.withdraw_failed(unplaced)
    tally.notices += corrections.notices()
    draft.amended_files |= corrections.files()
    if unplaced:
        list_unplaced(draft, schema, unplaced)
    draft.shapes = geocoder.shapes
    draft.drop(has_failed, "rows whose address is doubtful")
    return RowShapes(draft.shapes, geocoder.is_geographic)


def _nothing_geocoded_fault(
    layout: Layout, geocoder: RowGeocoder, unplaced: list[Unplaced]
) -> Fault:
    if not geocoder.has_reference_data:
        cause = phrase("the case has no map to place its addresses on")
        return Fault(layout.source, cause, phrase("Import a map into it first"))
    cause = phrase(
        "none of its addresses, from {}, can be placed", quoted(layout.origins["address"])
    )
    return Fault(layout.source, cause, describe_unplaced(unplaced))


def _note_earlier_points(draft: Draft, earlier_shapes: Any, shapes: Any) -> None:
    """Note where the rows that other corrections put elsewhere would have been."""
    has_moved = shapely.distance(earlier_shapes, shapes) > 0
    earlier_points = shapely.get_coordinates(earlier_shapes[has_moved]).round(_DECIMALS).tolist()
    points = shapely.get_coordinates(shapes[has_moved]).round(_DECIMALS).tolist()
    for earlier, point in zip(earlier_points, points, strict=True):
        draft.earlier_points.setdefault(tuple(point), set()).add(tuple(earlier))


def list_unplaced(
    draft: Draft, schema: Schema[Any], unplaced: list[Unplaced], takes_places: bool = True
) -> None:
    """Put the unplaced addresses in the summary, and in a file where the user can correct them."""
    file_name = unplaced_file_name(schema.name)
    draft.tally.unplaced = unplaced
    draft.extra_files[file_name] = csv_text(Unplaced._fields, unplaced)
    advice = phrase(", or fill in its `means` in {} and import again.", file_name)
    draft.tally.notices.append(
        join_phrases("", (describe_unplaced(unplaced, takes_places), advice))
    )
