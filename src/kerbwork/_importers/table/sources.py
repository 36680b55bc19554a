"""Read any file that holds rows as a grid of cells, with geometry if it is a GIS layer."""

import re
import shutil
import tempfile
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple
from warnings import catch_warnings

import numpy as np
import shapely
from shapely.errors import ShapelyError

from kerbwork._base import limits
from kerbwork._base.faults import Fault, FaultCollector, InputError
from kerbwork._base.files import is_json, read_bytes, read_json
from kerbwork._base.mentions import mention
from kerbwork._base.text import comma_list, format_number, phrase, quoted, slug
from kerbwork._importers.kerb_rules.cds import has_more_pages, is_cds, joined_feed, read_cds
from kerbwork._importers.kerb_rules.curblr import is_curblr, read_curblr
from kerbwork._importers.kerb_rules.rules import Inventory
from kerbwork._importers.table.json_records import (
    WGS84,
    Records,
    find_records,
    get_nested,
    is_cut_short,
    keys_of,
)
from kerbwork._importers.table.work_zones import as_closures, is_work_zone_feed
from kerbwork._tables.case import grid_for_table
from kerbwork._tables.cells.values import cell_text
from kerbwork._tables.files.frames import Frame, to_cell
from kerbwork._tables.files.grids import Grid, grid_of, read_delimited
from kerbwork._tables.files.workbooks import WORKBOOK_SUFFIXES, Workbook

_SHAPEFILE_SIGNATURE = b"\0\0\x27\x0a"
_GEOPACKAGE_SIGNATURE = b"SQLite format 3"
_ZIP_SIGNATURE = b"PK\3\4"
_KML_SIGNATURE = re.compile(rb"(?s)[^<\w]*(<\?xml[^>]*>\s*)?(<!--[^>]*-->\s*)*<kml\b")
"""The first element must be KML's, since some other XML would make GDAL open further files."""
_KML_DISPLAY_FIELDS = (
    "id",
    "altitudeMode",
    "tessellate",
    "extrude",
    "visibility",
    "drawOrder",
    "icon",
)
"""GDAL gives every KML layer these fields, which are only for the program that draws it."""
_SHAPEFILE_SUFFIXES = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_SUFFIXES_BY_PREFERENCE = (
    (".shp", ".gpkg"),
    (".geojson", ".kml"),
    (".csv", ".tsv", *WORKBOOK_SUFFIXES),
    (".json", ".txt"),
)
"""A zip is searched in this order, as a layer often comes with files that only describe it."""
_MAX_STEM_LENGTH = 60
_COMMON_DOWNLOAD_LIMITS = (1000, 2000)
"""Many open data servers stop after this number of rows."""
_ADDED_HEADERS = frozenset({"feature", "feature id", "feature number"})


class Source(NamedTuple):
    """A `Source` is the content of a file that is to be imported."""

    grid: Grid
    shapes: Sequence[Any] | None = None
    """The geometry of each feature of a GIS layer. The first is that of row 1."""
    crs: str | None = None
    """The coordinate reference system of the shapes, if the file states it."""
    added_headers: frozenset[str] = frozenset()
    """The headers that the reader makes up, and which the file does not have."""
    is_truncated: bool = False
    """True if the server said that it had more rows."""
    has_more_pages: bool = False
    """True if it is a feed that links to a page which was not given."""
    is_kerb_inventory: bool = False
    """True for CurbLR and CDS, whose `side` column is trusted over the geometry."""
    left_out: Mapping[int, str] = MappingProxyType({})
    """The reason why the rules of the format exclude a row, by row number."""
    table: str = ""
    """The table that the file's format is for, if it is for just one."""


def guess_header(source: Source) -> list[str]:
    """Return the likely header: the first of the top rows with the most distinct text cells."""
    top_rows = [[cell_text(cell).strip() for cell in row] for row in source.grid.top_rows] or [[]]
    scores = [sum(any(map(str.isalpha, cell)) for cell in set(row)) for row in top_rows]
    scores[0] += 1  # The header is usually the first row.
    return top_rows[scores.index(max(scores))]


def warn_if_truncated(source: Source, row_count: int, warnings: FaultCollector) -> None:
    """Warn if the server cut a download short, or if its number of rows suggests so."""
    if source.is_truncated:
        cause = phrase(
            "the server cut this download short at {} rows",
            format_number(row_count),
        )
        remedy = "Download the whole table from the portal's export button, or fetch it in pages"
        warnings.add(source.grid.source, cause, remedy)
    elif source.has_more_pages:
        cause = "it links to a further page, so it is only part of the feed"
        remedy = "Save every page, and import them together in one zip"
        warnings.add(source.grid.source, cause, remedy)
    elif row_count in _COMMON_DOWNLOAD_LIMITS:
        cause = phrase(
            "it has exactly {} rows, where many servers cut a download short",
            format_number(row_count),
        )
        remedy = (
            "If there should be more: download the whole table from the portal's export button, "
            "or fetch it in pages"
        )
        warnings.add(source.grid.source, cause, remedy)


def read_source(
    path: Path | Frame,
    table: str,
    layer: str | None,
    encoding: str | None,
    warnings: FaultCollector,
) -> Source:
    """Read a workbook, a Shapefile, a GeoPackage, KML, a zip, JSON, delimited text or a frame.

    If the file has several sheets or layers, `layer` picks one, and by default it is the one that
    is named after `table`.
    """
    if isinstance(path, Frame):
        shapes = None if path.shapes is None else np.array(path.shapes, object)
        return _source_from_columns(path, path.columns, path.row_count, shapes, path.crs)
    start = read_bytes(path, 4096)
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        workbook = Workbook(path)
        if layer is None:
            return Source(grid_for_table(workbook, path, table))
        return Source(workbook.grid(_choose_layer(path, workbook.sheets, layer, table)))
    if start.startswith((_SHAPEFILE_SIGNATURE, _GEOPACKAGE_SIGNATURE)):
        return _read_with_gdal(path, table, layer, encoding)
    if start.startswith(_ZIP_SIGNATURE):
        return _read_zip(path, table, layer, encoding, warnings)
    if start.startswith((b"\x1f\x8b", b"BZh9")):
        cause = "it is packed with gzip or bzip2"
        raise InputError(Fault(path.name, cause, "Unpack it, or pack it as a zip"))
    if start.startswith(b"%PDF"):
        cause = "it is a PDF, whose tables cannot be read"
        raise InputError(Fault(path.name, cause, "Ask for the data as a spreadsheet or a CSV file"))
    if _KML_SIGNATURE.match(start):
        with tempfile.TemporaryDirectory() as folder:
            # GDAL goes by the suffix first.
            source = _read_kml(Path(shutil.copyfile(path, Path(folder, f"{path.stem}.kml"))), layer)
        return source._replace(grid=source.grid._replace(source=path.name))
    if is_json(path):
        return _read_json(path, table)
    return Source(read_delimited(path, encoding, warnings))


def _choose_layer(path: Path, layers: Sequence[str], layer: str | None, table: str) -> str:
    """Return the layer asked for, or by default the one named after the table or the only one."""
    for name in layers:
        if name.casefold() == (layer or table).casefold():
            return name
    if layer is None and len(layers) == 1:
        return layers[0]
    if layer is None:
        cause = "it is not clear which layer to read"
    else:
        cause = phrase("it has no {}", quoted(layer))
    remedy = phrase("Give {} one of: {}", mention("layer"), comma_list(layers) or phrase("none"))
    raise InputError(Fault(path.name, cause, remedy))


def _read_zip(
    path: Path, table: str, layer: str | None, encoding: str | None, warnings: FaultCollector
) -> Source:
    """Unpack the one table or layer that is wanted from a zip, and read it."""
    try:
        with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as folder:
            size = sum(member.file_size for member in archive.infolist())
            limits.check_limit(path.name, phrase("bytes unpacked"), size, limits.MAX_UNPACKED_BYTES)
            members = {Path(name): name for name in archive.namelist()}
            if table == "kerbs" and (feed := _zipped_feed(archive, members, layer, Path(folder))):
                return _read_kerb_inventory(Path(folder, path.name), feed)
            chosen, inner_layer = _choose_member(path, list(members), layer, table)
            copy = _unpack(archive, members, chosen, Path(folder))
            if read_bytes(copy, 2) == b"PK" and copy.suffix not in WORKBOOK_SUFFIXES:
                raise ValueError(phrase("it holds another zip"))
            source = read_source(copy, table, inner_layer, encoding, warnings)
    except InputError:
        raise
    except Exception as error:  # Each method of compression raises errors of a different type.
        cause = phrase("it cannot be unpacked ({})", error)
        raise InputError(Fault(path.name, cause, "Unpack it yourself, or fetch it again")) from None
    return source._replace(grid=source.grid._replace(source=path.name))


def _zipped_feed(
    archive: zipfile.ZipFile, members: Mapping[Path, str], layer: str | None, folder: Path
) -> dict[str, Any] | None:
    """Return the CDS feed that the JSON files in a zip make together, or None if they make none."""
    copies = []
    for number, (member, name_in_archive) in enumerate(members.items()):
        stem = member.stem.casefold()
        is_wanted = layer is None or stem == layer.casefold() or "polic" in stem
        if is_wanted and member.suffix.lower() == ".json":
            copies.append(folder / f"{number}-{slug(member.stem)[:_MAX_STEM_LENGTH]}.json")
            copies[-1].write_bytes(archive.read(name_in_archive))
    return joined_feed(copies)


def _choose_member(
    path: Path, members: Sequence[Path], layer: str | None, table: str
) -> tuple[Path, str | None]:
    """Return the file to read in a zip, and any layer that is still to be chosen inside it."""
    visible = [member for member in members if not member.name.startswith((".", "~"))]
    for suffixes in _SUFFIXES_BY_PREFERENCE:
        by_stem = {member.stem: member for member in visible if member.suffix.lower() in suffixes}
        if len(by_stem) == 1:
            (member,) = by_stem.values()
            has_layers = member.suffix.lower() in (".gpkg", ".kml", *WORKBOOK_SUFFIXES)
            if has_layers:
                return member, layer
        if by_stem:
            return by_stem[_choose_layer(path, list(by_stem), layer, table)], None
    contents = comma_list(member.name for member in visible) or phrase("folders")
    cause = phrase("it holds no table or map layer, only {}", contents)
    raise InputError(Fault(path.name, cause, "Export the data as CSV, GeoJSON or a GeoPackage"))


def _unpack(
    archive: zipfile.ZipFile, members: Mapping[Path, str], chosen: Path, folder: Path
) -> Path:
    """Copy one member of a zip into a folder, with a Shapefile's sidecars, and return its path."""
    suffix = chosen.suffix.lower()
    suffixes = _SHAPEFILE_SUFFIXES if suffix == ".shp" else (suffix,)
    # The member's name may not be one that this system allows.
    stem = slug(chosen.stem)[:_MAX_STEM_LENGTH] or "layer"
    copy = folder / f"{stem}{suffix}"
    for member, name_in_archive in members.items():
        if member.with_suffix("") == chosen.with_suffix("") and member.suffix.lower() in suffixes:
            copy.with_suffix(member.suffix.lower()).write_bytes(archive.read(name_in_archive))
    return copy


def _read_with_gdal(
    path: Path, table: str, layer: str | None, encoding: str | None, driver: str = ""
) -> Source:
    """Read a layer with GDAL, which detects the format unless a `driver` is named."""
    import pyogrio

    limits.check_limit(path.name, phrase("bytes"), path.stat().st_size, limits.MAX_UNPACKED_BYTES)
    dataset = f"{driver}:{path.resolve()}" if driver else path
    try:
        with catch_warnings(action="ignore"):
            layers = [name for name, _ in pyogrio.list_layers(dataset)]
            chosen = _choose_layer(path, layers, layer, table)
            metadata, _, wkb, fields = pyogrio.raw.read(
                dataset, layer=chosen, encoding=encoding, force_2d=True, datetime_as_string=True
            )
    except InputError:
        raise
    except (RuntimeError, ValueError, LookupError) as error:
        cause = phrase("it cannot be read ({})", error)
        remedy = "Keep a Shapefile's .shx, .dbf and .prj beside it, or export the layer again"
        raise InputError(Fault(path.name, cause, remedy)) from None
    columns = {name: field.tolist() for name, field in zip(metadata["fields"], fields, strict=True)}
    if not encoding and metadata["encoding"] != "UTF-8":
        columns = {name: _reread_as_utf8(cells) for name, cells in columns.items()}
    if wkb is None:
        row_count = len(fields[0]) if len(fields) else 0
        return _source_from_columns(path, columns, row_count, shapes=None, crs=None)
    shapes = shapely.from_wkb(wkb, on_invalid="ignore")
    return _source_from_columns(path, columns, len(shapes), shapes, metadata["crs"])


def _read_kml(path: Path, folder: str | None) -> Source:
    """Read the placemarks in one folder of a KML file, or by default in all of them."""
    import pyogrio

    try:
        with catch_warnings(action="ignore"):
            folders = [folder] if folder else [name for name, _ in pyogrio.list_layers(path)]
    except RuntimeError as error:
        cause = phrase("it cannot be read ({})", error)
        raise InputError(Fault(path.name, cause, "Export it as CSV, or as GeoJSON")) from None
    records: list[dict[str, object]] = []
    shapes: list[Any] = []
    for name in folders:
        part = _read_with_gdal(path, "", name, encoding=None)
        columns = {str(cells[0]): cells[1:] for cells in part.grid.columns}
        for header in (*_KML_DISPLAY_FIELDS, *_ADDED_HEADERS):
            columns.pop(header, None)
        part_shapes = [] if part.shapes is None else list(part.shapes)
        shapes += part_shapes
        for row in range(len(part_shapes)):
            records.append({header: cells[row] for header, cells in columns.items()})
    return _source_from_records(path, Records(records, np.array(shapes, object), WGS84))


def _reread_as_utf8(cells: list[object]) -> list[object]:
    """Decode a column as UTF-8 if all of it is valid, and otherwise return it unchanged.

    A Shapefile that names no code page is read as Latin-1, though it may well hold UTF-8.
    """
    try:
        return [
            cell.encode("latin-1").decode() if isinstance(cell, str) else cell for cell in cells
        ]
    except UnicodeError:
        return cells


def _read_json(path: Path, table: str) -> Source:
    """Read CurbLR, CDS, Esri JSON, GeoJSON, or a plain list of records."""
    content = read_json(path)
    if server_error := get_nested(content, "error", "message"):
        cause = phrase("it holds only a server's error ({})", quoted(server_error))
        raise InputError(Fault(path.name, cause, "Download it again"))
    if table == "kerbs" and (is_curblr(content) or is_cds(content)):
        return _read_kerb_inventory(path, content)
    if is_work_zone_feed(content):
        layer, left_out = as_closures(content)
        return _read_features(path, layer)._replace(left_out=left_out, table="closures")
    if str(get_nested(content, "geometryType")).startswith("esri"):
        source = _read_with_gdal(path, table, layer=None, encoding=None, driver="ESRIJSON")
    else:
        source = _read_features(path, content)
    row_count = len(source.grid.columns[0]) - 1
    return source._replace(is_truncated=is_cut_short(content, row_count))


def _read_kerb_inventory(path: Path, content: Any) -> Source:
    """Read a CurbLR or CDS feed. Any error that malformed content causes becomes a fault."""
    inventory = Inventory()
    try:
        if is_curblr(content):
            read_curblr(content, inventory)
        else:
            read_cds(path, content, inventory)
    except InputError:
        raise
    except (
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
        ArithmeticError,
        OSError,
        ShapelyError,
    ) as error:
        detail = phrase("{} is missing", error) if isinstance(error, KeyError) else str(error)
        cause = phrase("it does not keep to its specification ({})", detail)
        remedy = "Correct it, or tell its publisher"
        rows = () if inventory.current_row is None else (inventory.current_row,)
        raise InputError(Fault(path.name, cause, remedy, rows)) from None
    records = inventory.records
    columns = {name: [record.get(name) for record in records] for name in keys_of(records)}
    source = _source_from_columns(path, columns, len(records), inventory.shapes, WGS84)
    return source._replace(
        table="kerbs",
        is_kerb_inventory=True,
        left_out=inventory.left_out,
        has_more_pages=has_more_pages(content),
    )


def _read_features(path: Path, content: Any) -> Source:
    """Read GeoJSON, or a list of records."""
    return _source_from_records(path, find_records(path, content))


def _source_from_records(path: Path, found: Records) -> Source:
    records, shapes, crs = found
    names = keys_of(records)
    limits.check_limit(path.name, phrase("cells"), len(names) * len(records), limits.MAX_CELLS)
    columns = {name: [record.get(name) for record in records] for name in names}
    return _source_from_columns(path, columns, len(records), shapes, crs)


def _source_from_columns(
    path: Path | Frame,
    columns: Mapping[str, Sequence[object]],
    row_count: int,
    shapes: Any,
    crs: str | None,
) -> Source:
    """Return a source whose first column numbers the features, so that no row is empty."""
    rows = zip(range(1, row_count + 1), *columns.values(), strict=True)
    grid = grid_of(path.name, [["feature", *columns], *(list(map(to_cell, row)) for row in rows)])
    # As in a comma-separated file, the numbers of a layer have a decimal point.
    grid = grid._replace(top_rows=grid.top_rows[:1], comma_separated=True, first_row=0)
    return Source(grid, shapes, crs, _ADDED_HEADERS)
