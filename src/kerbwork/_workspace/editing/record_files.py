"""Convert files of records into the records of a case's database, and back into rows."""

import csv
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from kerbwork._base.faults import Fault, FaultCollector, InputError
from kerbwork._base.text import from_epoch_minutes
from kerbwork._tables.case import read_laid_out_table, table_name
from kerbwork._tables.cells.values import cell_text
from kerbwork._tables.columns.layout import find_layout
from kerbwork._tables.files.grids import TEXT_SUFFIXES, Grid, grid_of, read_delimited
from kerbwork._tables.options import CaseOptions
from kerbwork._tables.records.record import (
    FIELD_OF_COLUMN,
    RECORD_SCHEMAS,
    Record,
    RecordValues,
    entries_of_rows,
)
from kerbwork._tables.schema import Schema

ROWS_AT_ONCE = 50_000
_STANDARD_TIME = re.compile(r",\d{4}-\d\d-\d\d \d\d:\d\d")
"""A cell that starts with a date and time in the form that Kerbwork writes."""


def record_table_of(file: Path) -> str | None:
    """Return the table of records that a text file is named after, if any."""
    name = table_name(file.stem)
    return name if name in RECORD_SCHEMAS and file.suffix.lower() in TEXT_SUFFIXES else None


def read_record_file(
    file: Path, settings: CaseOptions, source: int, warnings: FaultCollector | None = None
) -> Iterator[list[Record]]:
    """Yield a file's rows as records, in batches. Raise `InputError` if any has a fault.

    `source` is the number of the source under which they will be stored.
    """
    table = record_table_of(file)
    assert table
    warnings = FaultCollector() if warnings is None else warnings
    for grid in _grids(file, RECORD_SCHEMAS[table], settings, warnings):
        yield records_in(grid, RECORD_SCHEMAS[table], settings, source, warnings)


def records_in(
    grid: Grid, schema: Schema[Any], settings: CaseOptions, source: int, warnings: FaultCollector
) -> list[Record]:
    """Read a grid of cells as records, keeping the city's extra columns.

    Raise `InputError` if the grid has any fault.
    """
    faults = FaultCollector()
    layout = find_layout(grid, schema, faults)
    cells_by_header = dict(zip(layout.headers, layout.columns, strict=False))
    index_of_row = {number: index for index, number in enumerate(layout.row_numbers)}
    table = read_laid_out_table(layout, schema, (), settings, lambda _: None, faults, warnings)
    faults.raise_any()
    if not table.is_complete:
        raise InputError(Fault(grid.source, "it has faults", "Mend them first"))

    def other_cells(row_number: int) -> str | None:
        index = index_of_row[row_number]
        cells = {
            header: cell_text(cells_by_header[header][index]) for header in table.ignored_headers
        }
        filled = {header: cell for header, cell in cells.items() if cell}
        return json.dumps(filled, ensure_ascii=False) if filled else None

    entries = entries_of_rows(schema, table.rows)
    return [
        Record(
            schema.name,
            source,
            None,
            entry,
            other_cells(row.row) if table.ignored_headers else None,
        )
        for row, entry in zip(table.rows, entries, strict=True)
    ]


def header_for(schema: Schema[Any], records: Iterable[Record]) -> list[str]:
    """Return the header for writing some records as a table.

    It has the columns that the table requires or that the records fill, and then the city's extra
    columns.
    """
    unused = {FIELD_OF_COLUMN[column.name] for column in schema.columns if not column.required}
    extra_headers: dict[str, None] = {}
    for record in records:
        unused = {name for name in unused if _is_empty(record.entry, name)}
        if record.other_cells:
            extra_headers |= dict.fromkeys(json.loads(record.other_cells))
    standard_names = [
        column.name for column in schema.columns if FIELD_OF_COLUMN[column.name] not in unused
    ]
    return [*standard_names, *(header for header in extra_headers if header not in standard_names)]


def cells_of(record: Record, header: Sequence[str]) -> list[str]:
    """Return a record as the cells of a row, from which it would be read again as it is."""
    assert record.table_name
    extra_cells = json.loads(record.other_cells) if record.other_cells else {}
    standard_names = RECORD_SCHEMAS[record.table_name].column_names
    return [
        extra_cells.get(name)
        or (_cell(record.entry, FIELD_OF_COLUMN[name]) if name in standard_names else "")
        for name in header
    ]


def _is_empty(entry: RecordValues, field: str) -> bool:
    value = getattr(entry, field)
    return not value if field == "counted" else value in (None, "")


def _cell(entry: RecordValues, field: str) -> str:
    """Return one field of a record as the text of a cell."""
    value = getattr(entry, field)
    if _is_empty(entry, field):
        return ""
    if isinstance(value, str):
        return value
    if field in ("time", "ended"):
        # The small addition keeps a whole second from being cut down to the one before.
        return str(from_epoch_minutes(round(60 * value) / 60 + 1e-5).replace(microsecond=0))
    # With three decimals, a case whose decimal mark is a comma would take it for thousands.
    written = f"{value:.12f}".rstrip("0") if 0 < abs(value) < 1e-4 else cell_text(float(value))
    return f"{written}0" if written[-4:-3] == "." else written


def _grids(
    file: Path, schema: Schema[Any], settings: CaseOptions, warnings: FaultCollector
) -> Iterator[Grid]:
    """Yield a file's cells as one grid, or in parts if it is in the form that Kerbwork writes.

    In that form, no row bears on how another is read.
    """
    if not _is_in_standard_form(file, schema):
        yield read_delimited(file, settings.encoding, warnings)
        return
    with file.open(encoding="ascii", newline="") as lines:
        rows = csv.reader(lines)
        header = next(rows)
        first_row = 1
        while part := list(islice(rows, ROWS_AT_ONCE)):
            grid = grid_of(file.name, [header, *part])
            yield grid._replace(comma_separated=True, first_row=first_row)
            first_row += len(part)


def _is_in_standard_form(file: Path, schema: Schema[Any]) -> bool:
    """Return whether a file has only standard columns, unquoted ASCII cells and ISO times."""
    with file.open(encoding="latin-1") as lines:
        header = lines.readline().strip().split(",")
        is_plain = (
            line.isascii() and '"' not in line and _STANDARD_TIME.search(f",{line}")
            for line in lines
        )
        return set(header) <= set(schema.column_names) and all(is_plain)
