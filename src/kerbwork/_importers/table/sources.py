"""Any file that holds rows, as a grid, with the shapes that a map layer gives them."""

import json
import math
import tempfile
import warnings
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

import shapely
from shapely.errors import ShapelyError

from kerbwork._base import limits
from kerbwork._base.faults import Fault, FaultCollector, InputError
from kerbwork._base.files import read_bytes, read_json
from kerbwork._base.mentions import mention
from kerbwork._base.text import comma_list, format_number, phrase, quoted, slug
from kerbwork._importers.kerb_rules.cds import is_cds, read_cds
from kerbwork._importers.kerb_rules.curblr import is_curblr, read_curblr
from kerbwork._tables.case import sheet_for
from kerbwork._tables.files.grids import Cell, Grid, grid_of, read_delimited
from kerbwork._tables.files.workbooks import WORKBOOK_SUFFIXES, Workbook, cell_of

_SHAPEFILE, _GEOPACKAGE = b"\0\0\x27\x0a", b"SQLite format 3"
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_IN_A_ZIP = (
    (".shp", ".gpkg"),
    (".geojson",),
    (".csv", ".tsv", *WORKBOOK_SUFFIXES),
    (".json", ".txt"),
)
"""In ranks, since a layer often comes with tables and notes that only describe it."""
_USUAL_CUTS = (1000, 2000)
_FETCH_THE_REST = phrase(
    "Download the whole table from the portal's export button, or fetch it in pages"
)


class Source(NamedTuple):
    grid: Grid
    shapes: Sequence[Any] | None = None
    """By feature, which counts from 1 as a row does."""
    crs: str | None = None
    added: frozenset[str] = frozenset()
    """Headers that the file does not have."""
    cut_short: bool = False
    """Whether the server said that it had more."""
    sided: bool = False
    """Whether its column `side` holds, wherever its lines are drawn."""
    left_out: Mapping[int, str] = MappingProxyType({})
    """By row: why the format's own rules make it no row of the table."""


def doubt_completeness(source: Source, rows: int, doubts: FaultCollector) -> None:
    if source.cut_short:
        cause = phrase(
            "the server cut this download short at {} rows (exceededTransferLimit)",
            format_number(rows),
        )
        doubts.add(source.grid.source, cause, _FETCH_THE_REST)
    elif rows in _USUAL_CUTS:
        cause = phrase(
            "it has exactly {} rows, where many servers cut a download short", format_number(rows)
        )
        doubts.add(
            source.grid.source,
            cause,
            "If there should be more: download the whole table from the portal's export button, "
            "or fetch it in pages",
        )


def read_source(
    path: Path, table: str, layer: str | None, encoding: str | None, doubts: FaultCollector
) -> Source:
    start = read_bytes(path, 4096)
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        book = Workbook(path)
        if layer is None:
            return Source(sheet_for(book, path, table))
        return Source(book.grid(_pick(path, book.sheets, layer, table)))
    if start.startswith((_SHAPEFILE, _GEOPACKAGE)):
        return _read_layer(path, table, layer, encoding)
    if start.startswith(b"PK\3\4"):
        return _read_zipped(path, table, layer, encoding, doubts)
    if is_json(start):
        return _read_json(path, table)
    return Source(read_delimited(path, encoding, doubts))


def is_json(start: bytes) -> bool:
    return start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")[:1] in (b"{", b"[")


def _pick(path: Path, layers: Sequence[str], layer: str | None, table: str) -> str:
    fitting = [name for name in layers if name.casefold() == (layer or table).casefold()]
    if fitting or (layer is None and len(layers) == 1):
        return (fitting or layers)[0]
    cause = (
        "it is not clear which layer to read"
        if layer is None
        else phrase("it has no {}", quoted(layer))
    )
    remedy = phrase("Give {} one of: {}", mention("layer"), comma_list(layers) or phrase("none"))
    raise InputError(Fault(path.name, cause, remedy))


def _read_zipped(
    path: Path, table: str, layer: str | None, encoding: str | None, doubts: FaultCollector
) -> Source:
    try:
        with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as folder:
            unpacked = sum(member.file_size for member in archive.infolist())
            limits.check_limit(
                path.name, phrase("bytes unpacked"), unpacked, limits.MAX_UNPACKED_BYTES
            )
            members = {Path(name): name for name in archive.namelist()}
            main, layer = _main_member(path, list(members), layer, table)
            parts = _SHAPEFILE_PARTS if main.suffix.lower() == ".shp" else (main.suffix.lower(),)
            # Its own name may not be one that this system allows.
            copy = Path(folder, f"{slug(main.stem)[:60] or 'layer'}{main.suffix.lower()}")
            for name, member in members.items():
                if name.with_suffix("") == main.with_suffix("") and name.suffix.lower() in parts:
                    copy.with_suffix(name.suffix.lower()).write_bytes(archive.read(member))
            if read_bytes(copy, 2) == b"PK" and copy.suffix not in WORKBOOK_SUFFIXES:
                raise ValueError(phrase("it holds another zip"))
            source = read_source(copy, table, layer, encoding, doubts)
    except InputError:
        raise
    except Exception as error:  # Each method of packing fails in its own way.
        cause = phrase("it cannot be unpacked ({})", error)
        raise InputError(Fault(path.name, cause, "Unpack it yourself, or fetch it again")) from None
    return source._replace(grid=source.grid._replace(source=path.name))


def _main_member(
    path: Path, names: Sequence[Path], layer: str | None, table: str
) -> tuple[Path, str | None]:
    """The file to read in a zip, and the layer that is still to be picked inside that."""
    shown = [name for name in names if not name.name.startswith((".", "~"))]
    for suffixes in _IN_A_ZIP:
        found = {name.stem: name for name in shown if name.suffix.lower() in suffixes}
        only, *others = found.values() or [None]
        if only and not others and only.suffix.lower() in (".gpkg", *WORKBOOK_SUFFIXES):
            return only, layer
        if only:
            return found[_pick(path, list(found), layer, table)], None
    cause = phrase(
        "it holds no table or map layer, only {}",
        comma_list(n.name for n in shown) or phrase("folders"),
    )
    raise InputError(Fault(path.name, cause, "Export the data as CSV, GeoJSON or a GeoPackage"))


def _read_layer(
    path: Path, table: str, layer: str | None, encoding: str | None, driver: str = ""
) -> Source:
    import pyogrio

    limits.check_limit(path.name, phrase("bytes"), path.stat().st_size, limits.MAX_UNPACKED_BYTES)
    address = f"{driver}:{path.resolve()}" if driver else path
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            name = _pick(path, [name for name, _ in pyogrio.list_layers(address)], layer, table)
            meta, _, shapes, fields = pyogrio.raw.read(
                address, layer=name, encoding=encoding, force_2d=True, datetime_as_string=True
            )
    except InputError:
        raise
    except (RuntimeError, ValueError, LookupError) as error:
        remedy = "Keep a Shapefile's .shx, .dbf and .prj beside it, or export the layer again"
        raise InputError(
            Fault(path.name, phrase("it cannot be read ({})", error), remedy)
        ) from None
    columns = {name: field.tolist() for name, field in zip(meta["fields"], fields, strict=True)}
    if not encoding and meta["encoding"] != "UTF-8":
        columns = {name: _as_unicode(cells) for name, cells in columns.items()}
    if shapes is None:
        return _source(path, columns, len(fields[0]) if len(fields) else 0, None, None)
    shapes = shapely.from_wkb(shapes, on_invalid="ignore")
    return _source(path, columns, len(shapes), shapes, meta["crs"])


def _as_unicode(cells: list[object]) -> list[object]:
    """A Shapefile that names no code page is read as Latin-1, though it may well hold UTF-8."""
    try:
        return [c.encode("latin-1").decode() if isinstance(c, str) else c for c in cells]
    except UnicodeError:
        return cells


def _read_json(path: Path, table: str) -> Source:
    content = read_json(path)
    if refusal := _at(content, "error", "message"):
        cause = phrase("it holds only a server's error ({})", quoted(refusal))
        raise InputError(Fault(path.name, cause, "Download it again"))
    if table == "kerbs" and (is_curblr(content) or is_cds(content)):
        return _read_kerb_rules(path, content)
    if str(_at(content, "geometryType")).startswith("esri"):
        source = _read_layer(path, table, None, None, "ESRIJSON")
    else:
        source = _read_features(path, content)
    flags = (_at(content, *within, "exceededTransferLimit") for within in ((), ("properties",)))
    return source._replace(cut_short=any(flags))


def _read_kerb_rules(path: Path, content: Any) -> Source:
    at: list[int] = []
    try:
        found = read_curblr(content, at) if is_curblr(content) else read_cds(path, content, at)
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
        trouble = phrase("{} is missing", error) if isinstance(error, KeyError) else str(error)
        cause = phrase("it does not keep to its specification ({})", trouble)
        raise InputError(
            Fault(path.name, cause, "Correct it, or tell its publisher", tuple(at))
        ) from None
    names = dict.fromkeys(name for record in found.records for name in record)
    columns = {name: [record.get(name) for record in found.records] for name in names}
    source = _source(path, columns, len(found.records), found.shapes, "EPSG:4326")
    return source._replace(sided=True, left_out=found.left_out)


def _read_features(path: Path, content: Any) -> Source:
    """GeoJSON, or a plain list of records."""
    shapes, crs = None, None
    if isinstance(content, dict):
        features = [content] if content.get("type") == "Feature" else content.get("features")
        if isinstance(features, list) and all(isinstance(f, dict) for f in features):
            texts = [json.dumps(_flattened(feature.get("geometry"))) for feature in features]
            shapes = shapely.from_geojson(texts, on_invalid="ignore") if texts else []
            crs = _at(content, "crs", "properties", "name") or "EPSG:4326"
            content = [_properties(feature) for feature in features]
    if not (isinstance(content, list) and all(isinstance(record, dict) for record in content)):
        cause = "it is neither GeoJSON nor a list of records"
        raise InputError(Fault(path.name, cause, "Export the layer as GeoJSON"))
    names = dict.fromkeys(name for record in content for name in record)
    limits.check_limit(path.name, phrase("cells"), len(names) * len(content), limits.MAX_CELLS)
    columns = {name: [record.get(name) for record in content] for name in names}
    return _source(path, columns, len(content), shapes, crs and str(crs))


def _flattened(part: Any) -> Any:
    """A GeoJSON geometry without its heights and measures."""
    if isinstance(part, dict):
        return {key: _flattened(value) for key, value in part.items() if key != "bbox"}
    if not isinstance(part, list):
        return part
    return part[:2] if part and isinstance(part[0], int | float) else list(map(_flattened, part))


def _at(content: Any, *keys: str) -> Any:
    for key in keys:
        content = content.get(key) if isinstance(content, dict) else None
    return content


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    own = feature.get("properties", feature.get("attributes"))
    own = own if isinstance(own, dict) else {}
    # An id that is a number is mostly just the feature's position.
    name = "feature id" if isinstance(feature.get("id"), str) else "feature number"
    return {**own, name: feature["id"]} if "id" in feature else own


def _source(
    path: Path, columns: Mapping[str, Sequence[object]], count: int, shapes: Any, crs: str | None
) -> Source:
    """With a first column of features' numbers, so that no row is empty."""
    rows = zip(range(1, count + 1), *columns.values(), strict=True)
    grid = grid_of(path.name, [["feature", *columns], *(list(map(_cell, row)) for row in rows)])
    grid = grid._replace(top=grid.top[:1], comma_separated=True, first_row=0)
    return Source(grid, shapes, crs, frozenset({"feature", "feature id", "feature number"}))


def _cell(value: object) -> Cell:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, dict | list):
        return json.dumps(value)
    return str(value) if isinstance(value, int) and abs(value) > 2**53 else cell_of(value)
