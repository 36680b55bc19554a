"""Find the columns of a table's file that nothing reads, and take them out."""

from collections.abc import Collection
from itertools import compress
from pathlib import Path
from typing import Any

from kerbwork._base.faults import Fault, FaultCollector, InputError
from kerbwork._base.saving import write_files
from kerbwork._base.text import comma_list, join_phrases, phrase, quoted
from kerbwork._tables.case import table_name
from kerbwork._tables.columns.layout import Layout, find_layout
from kerbwork._tables.columns.reshaping import reshape
from kerbwork._tables.files.grids import TEXT_SUFFIXES, read_delimited
from kerbwork._tables.records.record import RECORD_SCHEMAS, SEAL_COLUMN
from kerbwork._tables.rows import SCHEMAS
from kerbwork._tables.schema import Schema
from kerbwork._workspace.editing.table_cells import read_cells

_MAX_HEADERS_LISTED = 40
_OWN_COLUMNS = {"collections": (SEAL_COLUMN,), "rota": ("week", "day", "team", "area", "shift")}


def schema_of(name: str) -> Schema[Any] | None:
    """Return the schema of the table that a text file is named after, if there is one."""
    file = Path(name)
    return SCHEMAS.get(table_name(file.stem)) if file.suffix.lower() in TEXT_SUFFIXES else None


def is_kept_anyway(table: str, header: str) -> bool:
    """Return whether a column that no planner reads is one that the app itself writes."""
    return header in _OWN_COLUMNS.get(table, ())


def _layout_of(
    file: Path, schema: Schema[Any], encoding: str | None, faults: FaultCollector
) -> Layout:
    layout = find_layout(read_delimited(file, encoding, FaultCollector()), schema, faults)
    reshape(layout, schema, faults)
    return layout


def unread_headers(file: Path, encoding: str | None) -> list[str]:
    """Return the headers of a table's file that nothing reads. One of them may be empty.

    Raise `InputError` if that cannot be told: if cells lie beyond the last header, or if one of the
    headers may be a column that the table needs, under another name.
    """
    schema = schema_of(file.name)
    if schema is None or _has_only_standard_columns(file, schema):
        return []
    faults = FaultCollector()
    layout = _layout_of(file, schema, encoding, faults)
    if not layout.is_complete:
        faults.raise_any()
    unread = [name for name in layout.ignored_headers if not is_kept_anyway(schema.name, name)]
    by_header = zip(layout.headers, layout.columns, strict=False)
    if any(any(cells) for header, cells in by_header if not header):
        unread.append("")
    needed = (column.name for column in schema.columns if column.required)
    if unread and (missing := [name for name in needed if name not in layout.named]):
        cause = phrase("there is no column {}", comma_list(missing))
        remedy = phrase(
            "Rename the right one of {}. Or add this file alone, and choose its columns",
            comma_list(map(quoted, unread), _MAX_HEADERS_LISTED),
        )
        raise InputError(Fault(file.name, cause, remedy))
    return unread


def without_columns(file: Path, headers: Collection[str], encoding: str | None) -> str:
    """Return the text of a table's file, less some of its columns."""
    schema = schema_of(file.name)
    assert schema
    table = read_cells(file, encoding)
    header_row = table.cells[_layout_of(file, schema, encoding, FaultCollector()).header_row - 1]
    is_kept = [cell.strip() not in headers for cell in header_row]
    return table._replace(cells=[list(compress(row, is_kept)) for row in table.cells]).as_text()


def strip_record_files(folder: Path, encoding: str | None) -> str:
    """Take the unread columns out of a folder's files of records, and return a notice of that."""
    notices = []
    for table in RECORD_SCHEMAS:
        file = folder / f"{table}.csv"
        if file.exists() and (headers := unread_headers(file, encoding)):
            write_files(folder, {file.name: without_columns(file, headers, encoding)})
            listed = comma_list(map(quoted, headers), _MAX_HEADERS_LISTED)
            notices.append(phrase("Passed over in {}, and not kept: {}.", file.name, listed))
    return join_phrases(" ", notices)


def _has_only_standard_columns(file: Path, schema: Schema[Any]) -> bool:
    """Return whether a quick look at a file shows that all of its cells are read."""
    with file.open(encoding="utf-8-sig", errors="replace") as lines:
        headers = lines.readline().strip().split(",")
        is_standard = set(headers) <= set(schema.column_names)
        return is_standard and all(line.count(",") < len(headers) for line in lines)
