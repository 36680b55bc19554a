"""Guess what a file of any name holds: a map, a whole case, or one of the tables."""

import bz2
import gzip
import re
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from kerbwork._base.faults import FaultCollector, InputError
from kerbwork._base.files import read_bytes
from kerbwork._importers.table.kept_choices import layout_of
from kerbwork._importers.table.likeliest_table import likeliest_table
from kerbwork._importers.table.sources import read_source
from kerbwork._tables import rows
from kerbwork._tables.case import table_name
from kerbwork._tables.files.crew_sheets import recognise_crew_sheet
from kerbwork._tables.files.workbooks import WORKBOOK_SUFFIXES, Workbook

MAP = "map"
CASE = "case"

_MAP_SIGNATURE = re.compile(rb'^.{0,20}OSMHeader|<osm[\s>]|"elements"\s*:', re.DOTALL)
"""This matches the start of a PBF, OSM XML or Overpass JSON file."""
_START_BYTES = 1000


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
        or likeliest_table(file, source)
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
