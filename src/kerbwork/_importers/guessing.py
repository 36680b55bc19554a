"""Guess what a file of any name holds: a map, a whole case, or one of the tables."""

import bz2
import gzip
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import shapely

from kerbwork._base.faults import FaultCollector, InputError
from kerbwork._base.files import read_bytes
from kerbwork._base.text import slug
from kerbwork._importers.table import clues
from kerbwork._importers.table.kept_choices import layout_of
from kerbwork._importers.table.rosters import weekday_columns
from kerbwork._importers.table.sources import Source, guess_header, read_source
from kerbwork._tables import rows
from kerbwork._tables.case import table_name
from kerbwork._tables.columns.headers import matching_header_indices
from kerbwork._tables.columns.time_columns import is_date_or_time_header
from kerbwork._tables.files.crew_sheets import recognise_crew_sheet
from kerbwork._tables.files.workbooks import WORKBOOK_SUFFIXES, Workbook

MAP = "map"
CASE = "case"

_MAP_SIGNATURE = re.compile(rb'^.{0,20}OSMHeader|<osm[\s>]|"elements"\s*:', re.DOTALL)
"""This matches the start of a PBF, OSM XML or Overpass JSON file."""
_START_BYTES = 1000
_KEYWORD_PREFIXES = {
    "offences": "ticket violation citation offence offense fine pcn multa infrac denuncia",
    "meters": "meter parquimetro horod paystation",
    "kerbs": "kerb curb space bay blockface plaza lugar vaga",
    "streets": "street road arterial centerline centreline rua calle eixo",
    "shifts": "shift rota roster turno escala",
    "inspections": "inspection visit fiscaliza",
    "collections": "collection recolha coleta recauda",
    "bases": "base stop paragem paragens",
    "depots": "depot deposito",
}
"""A word with one of these prefixes, in a file's name or headers, suggests that table."""
_SERVICE_IN_FILE_NAME = re.compile(
    r"(^|_)(sweep|snow|plow|plough|waste|varr|limpez|limpiez|barrid)"
)
"""Lines in a file with such a name are streets to serve, and not the city's streets or kerbs."""
_FILE_NAME_KEYWORD_SCORE = 5
_MAX_HEADER_KEYWORD_SCORE = 3
"""Each header with a keyword scores 1, up to this total."""
_IGNORE_KEYWORDS_IN_HEADERS = ("streets", "bases")
"""The keywords of these tables also appear in any address, so they count only in a file's name."""
_COMMON_COLUMNS = {"id", "name", "street", "date", "lon", "lat", "x", "y"}
"""Most files have these columns, so they say nothing about the table."""
_NEVER_GUESSED = (
    "closures",
    "nodes",
    "addresses",
    "scenery",
    "tasks_done",
    "districts",
    "import_choices",
)
"""Nearly any file has the columns of these tables, so they are recognised only by name."""
_MIN_DISTRICT_WIDTH_M = 150
_MAX_DEGREES = 180
_M_PER_DEGREE = 111_000
_PLACE_HEADER = re.compile(
    r"(^|_)(x|y|lat|lon|lng|latitude?|longitude?|easting|node|wkt|geom\w*|coord\w*|address|location"
    r"|street|morada|rua|calle|direccion|endereco)($|_)"
)
_PREFERRED_IN_A_TIE = ("meters", "offences", "shifts")
_TABLE_COUNT_BY_COLUMN = Counter(
    column.name for schema in rows.SCHEMAS.values() for column in schema.columns
)


def guess_contents(
    file: Path, encoding: str | None = None, table_by_layout: Mapping[str, str] | None = None
) -> str:
    """Return `MAP`, `CASE` or the name of a table, or "" if the file gives no clue.

    `table_by_layout` holds the layouts that a case has seen. Raise `InputError` if the file cannot
    be read at all.
    """
    if _MAP_SIGNATURE.search(_unpacked_start(file)):
        return MAP
    if sheet := recognise_crew_sheet(file):
        return sheet.table
    schemas_inside = filter(None, map(rows.SCHEMAS.get, map(table_name, _member_names(file))))
    tables_inside = [schema.name for schema in schemas_inside if not schema.telltale_column]
    if file.suffix.lower() == ".toml" or len(set(tables_inside)) > 1:
        return CASE
    named_schema = rows.SCHEMAS.get(table_name(file.stem))
    if named_schema and not named_schema.telltale_column:
        return named_schema.name
    if tables_inside:
        return tables_inside[0]
    first_sheet = next(iter(sheet_names(file)), None)
    # Asking for kerbs lets the reader recognise CurbLR and CDS feeds.
    source = read_source(file, "kerbs", first_sheet, encoding, FaultCollector())
    seen_as = (table_by_layout or {}).get(layout_of(source), "")
    return (
        source.table
        or (seen_as if seen_as in rows.SCHEMAS else "")
        or _likeliest_table(file, source)
    )


def _unpacked_start(file: Path) -> bytes:
    """Return the first bytes of a file's content, which gzip or bzip2 may have packed."""
    start = read_bytes(file, _START_BYTES)
    for signature, open_packed in ((b"\x1f\x8b", gzip.open), (b"BZh", bz2.open)):
        if start.startswith(signature):
            with suppress(OSError, EOFError, zlib.error), open_packed(file) as content:
                return bytes(content.read(_START_BYTES))
    return start


def sheet_names(file: Path) -> Sequence[str]:
    """Return the names of a workbook's sheets, or none if the file is not a readable workbook."""
    with suppress(InputError):
        return Workbook(file).sheets if file.suffix.lower() in WORKBOOK_SUFFIXES else []
    return []


def _member_names(file: Path) -> Sequence[str]:
    """Return the stems of the files in a zip, or the names of the sheets in a workbook."""
    if file.suffix.lower() == ".zip":
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(file) as archive:
            return [Path(name).stem for name in archive.namelist()]
    return sheet_names(file)


def _likeliest_table(file: Path, source: Source) -> str:
    """Return the table that scores highest on columns and keywords, or that shapes suggest."""
    header = guess_header(source)
    # Of equal scores `max` takes the first, so the preferred tables go in first.
    scores = dict.fromkeys(_PREFERRED_IN_A_TIE, 0.0) | _column_scores(header)
    for table in _KEYWORD_PREFIXES:
        scores[table] = scores.get(table, 0) + _file_name_score(table, file)
        scores[table] += _header_keyword_score(table, header)
    has_lines = source.shapes is not None and (shapely.get_dimensions(source.shapes) == 1).any()
    if _holds_areas(source):
        return "districts"
    if has_lines and _SERVICE_IN_FILE_NAME.search(slug(file.stem)):
        return "tasks"
    if has_lines:
        return "kerbs" if scores["kerbs"] > scores["streets"] + 1 else "streets"
    if _is_roster(header, source):
        scores["shifts"] += _FILE_NAME_KEYWORD_SCORE
    # Meters replace those that the case has, so they are guessed only from a file that places them.
    if not (_has_places(header, source) or _file_name_score("meters", file)):
        del scores["meters"]
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] or _has_places(header, source) else ""


def _has_places(header: list[str], source: Source) -> bool:
    """Return whether a file has shapes, or a header for coordinates or an address."""
    return source.shapes is not None or any(map(_PLACE_HEADER.search, map(slug, header)))


def _is_roster(header: list[str], source: Source) -> bool:
    """Return whether a file names people, and has their shifts' ends or a column for each day."""
    words = [slug(name).replace("_", " ") for name in header]

    def has(pattern: str) -> bool:
        return any(re.search(pattern, name) for name in words)

    has_times = (has(clues.START_HEADER) and has(clues.END_HEADER)) or len(
        weekday_columns(header)
    ) > 1
    return has(clues.PERSON_HEADER) and has_times and not _has_places(header, source)


def _holds_areas(source: Source) -> bool:
    """Return whether a layer's shapes are mostly polygons far larger than any parking bay."""
    if source.shapes is None or not len(source.shapes):
        return False
    is_in_degrees = np.abs(shapely.total_bounds(source.shapes)).max() <= _MAX_DEGREES
    widths = np.sqrt(np.nan_to_num(shapely.area(source.shapes)))
    return bool(np.median(widths) * (_M_PER_DEGREE if is_in_degrees else 1) > _MIN_DISTRICT_WIDTH_M)


def _column_scores(header: list[str]) -> dict[str, float]:
    """Score each table whose required columns are in the header. Rarer columns score more."""
    scores = {}
    has_dates = any(map(is_date_or_time_header, header))
    for schema in rows.SCHEMAS.values():
        present = {
            column.name
            for column in schema.columns
            if matching_header_indices(schema, column.name, header)
        }
        if "time" in schema.column_names and present - _COMMON_COLUMNS and has_dates:
            present.add("time")
        # An import makes up the ids that a file lacks.
        required = {column.name for column in schema.columns if column.required} - {"id"}
        if schema.name not in _NEVER_GUESSED and required <= present:
            rarity = sum(2 / _TABLE_COUNT_BY_COLUMN[name] for name in present - _COMMON_COLUMNS)
            scores[schema.name] = rarity + len(required)
    return scores


def _file_name_score(table: str, file: Path) -> int:
    return _FILE_NAME_KEYWORD_SCORE if _has_keyword(table, file.stem) else 0


def _header_keyword_score(table: str, header: list[str]) -> int:
    if table in _IGNORE_KEYWORDS_IN_HEADERS:
        return 0
    return min(sum(_has_keyword(table, name) for name in header), _MAX_HEADER_KEYWORD_SCORE)


def _has_keyword(table: str, name: str) -> bool:
    prefixes = tuple(_KEYWORD_PREFIXES[table].split())
    return any(word.startswith(prefixes) for word in slug(name).split("_"))
