"""Make a case of the tables that a program holds in memory."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from kerbwork._base.faults import Fault, FaultCollector, InputError
from kerbwork._base.saving import write_files
from kerbwork._base.text import comma_list, format_number, join_phrases, phrase, quoted
from kerbwork._importers.options import TableOptions
from kerbwork._importers.table.street_graphs import read_table_or_graph
from kerbwork._planners.registry import Settings
from kerbwork._tables import rows
from kerbwork._tables.case import Case, table_name
from kerbwork._tables.case_in_memory import CASE_NAME, SETTINGS_KEY, CaseInMemory
from kerbwork._tables.cells.values import cell_text
from kerbwork._tables.columns.headers import matching_header_indices
from kerbwork._tables.columns.vocabulary import COORDINATE_COLUMNS
from kerbwork._tables.files.frames import Frame, to_cell
from kerbwork._tables.files.grids import read_delimited
from kerbwork._tables.files.writer import csv_text

_WGS84 = "EPSG:4326"
_ON_STREETS = (rows.KERBS, rows.TASKS, rows.CLOSURES)
"""These tables name streets, which the importer can find from their shapes."""


def open_frames(tables: Mapping[str, Any], **options: object) -> Case[Settings]:
    """Return a case of some tables by name, which may include `settings`.

    Shapes become columns. A layer that does not say where it is in the network, such as streets
    with no nodes, goes through the importer, and what that assumes is among the warnings.
    """
    settings = tables.get(SETTINGS_KEY, {})
    if not isinstance(settings, Mapping):
        raise TypeError("Give settings as a dict, with the names that settings.toml has.")
    waiting = _frames_by_table(tables)
    frames: dict[str, Frame] = {}
    warnings = FaultCollector()
    for schema in rows.SCHEMAS.values():  # Nodes come first, and then streets.
        if (frame := waiting.get(schema.name)) is None:
            continue
        if frame.shapes is None:
            frames[schema.name] = frame
        elif _needs_importing(frame, schema.name, frames):
            frames |= _imported(frame, schema.name, frames, settings, warnings)
        else:
            frames[schema.name] = _with_shapes_as_columns(frame, schema.name, frames.get("nodes"))
    case = CaseInMemory(frames, settings, Settings(), **options)
    case.warnings.add_error(warnings.to_error())
    return case


def _frames_by_table(tables: Mapping[str, Any]) -> dict[str, Frame]:
    frames = {}
    for key, table in tables.items():
        name = table_name(str(key))
        if key == SETTINGS_KEY or table is None:
            continue
        if name not in rows.SCHEMAS:
            remedy = phrase("Use one of {}", comma_list([*rows.SCHEMAS, SETTINGS_KEY], 99))
            raise InputError(Fault(CASE_NAME, phrase("there is no table {}", quoted(key)), remedy))
        if name in frames:
            cause = phrase("the table {} comes twice", name)
            raise InputError(Fault(CASE_NAME, cause, "Keep one of them"))
        frame = read_table_or_graph(str(key), table)
        if frame.columns or frame.shapes:  # An empty list has no columns, and stands for no table.
            frames[name] = frame
    return frames


def _has_column(frame: Frame, table: str, name: str) -> bool:
    return bool(matching_header_indices(rows.SCHEMAS[table], name, list(frame.columns)))


def _needs_importing(frame: Frame, table: str, earlier: Mapping[str, Frame]) -> bool:
    if table == rows.STREETS.name:
        # Only the importer closes OpenStreetMap's footways to vehicles.
        is_from_a_map = "highway" in frame.columns
        return is_from_a_map or "nodes" not in earlier or not _has_column(frame, table, "from")
    is_on_streets = rows.SCHEMAS[table] in _ON_STREETS and "streets" in earlier
    return is_on_streets and not _has_column(frame, table, "street")


def _imported(
    layer: Frame,
    table: str,
    earlier: Mapping[str, Frame],
    settings: Mapping[str, object],
    warnings: FaultCollector,
) -> dict[str, Frame]:
    """Return the tables that importing a layer makes, and add what it had to say to `warnings`."""
    from kerbwork._importers.table.importing import import_file_as_table

    network = [] if table == rows.STREETS.name else ["nodes", "streets"]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        given = {f"{name}.csv": _as_csv(earlier[name]) for name in network if name in earlier}
        write_files(folder, given)
        case = Case(folder, Settings().with_file(settings, SETTINGS_KEY))
        summary = import_file_as_table(layer, case, table, TableOptions())
        made = [table, "nodes"] if table == rows.STREETS.name else [table]
        frames = {name: _from_csv(name, folder / f"{name}.csv") for name in made}
    counts = {phrase("Dropped"): summary.dropped, phrase("Assumed"): summary.assumed}
    remarks = [
        phrase("{}: {}", title, join_phrases(" ", (format_number(count), label)))
        for title, by_label in counts.items()
        for label, count in by_label.items()
    ]
    remarks += (question.rstrip(".") for question in summary.questions)
    for remark in remarks:
        warnings.add(layer.name, remark, "To choose otherwise, use import_table")
    return frames


def _as_csv(frame: Frame) -> str:
    cells = zip(*frame.columns.values(), strict=True)
    return csv_text(
        list(frame.columns), ([cell_text(to_cell(cell)) for cell in row] for row in cells)
    )


def _from_csv(name: str, file: Path) -> Frame:
    columns = read_delimited(file, None, FaultCollector()).columns
    return Frame(name, {str(header): cells for header, *cells in columns})


def _with_shapes_as_columns(frame: Frame, table: str, nodes: Frame | None) -> Frame:
    """Return a frame with its shapes as WKT or as coordinates, of the same kind as the nodes'."""
    shapes = np.array(frame.shapes, object)
    is_in_degrees = _has_column(nodes, "nodes", "lon") if nodes else frame.crs is not None
    if is_in_degrees and frame.crs:
        from pyproj import Transformer

        to_degrees = Transformer.from_crs(frame.crs, _WGS84, always_xy=True)
        shapes = shapely.transform(shapes, to_degrees.transform, interleaved=False)
    column_names = rows.SCHEMAS[table].column_names
    if "geometry" in column_names:
        added = {"geometry": shapely.to_wkt(shapes, rounding_precision=-1).tolist()}
        return Frame(frame.name, {**frame.columns, **added})
    is_placed = any(
        name in column_names and _has_column(frame, table, name) for name in ("street", "node")
    )
    if is_placed or "lon" not in column_names:
        return Frame(frame.name, frame.columns)
    # The shapes win over columns of coordinates, which `to_crs` would have left as they were.
    headers = list(frame.columns)
    replaced = {
        headers[index]
        for name in COORDINATE_COLUMNS
        for index in matching_header_indices(rows.SCHEMAS[table], name, headers)
    }
    columns = {header: frame.columns[header] for header in headers if header not in replaced}
    points = shapely.centroid(shapes)
    east, north = ("lon", "lat") if is_in_degrees else ("x", "y")
    columns[east] = shapely.get_x(points).tolist()
    columns[north] = shapely.get_y(points).tolist()
    return Frame(frame.name, columns)
