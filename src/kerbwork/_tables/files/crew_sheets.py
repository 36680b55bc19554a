"""Recognise a sheet that Kerbwork wrote for a crew to fill in, and see whether they have."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from kerbwork._base.faults import FaultCollector, InputError
from kerbwork._base.text import slug
from kerbwork._tables import rows
from kerbwork._tables.case import table_name
from kerbwork._tables.columns import vocabulary
from kerbwork._tables.columns.layout import find_layout
from kerbwork._tables.files.grids import TEXT_SUFFIXES, Grid, read_delimited
from kerbwork._tables.files.workbooks import WORKBOOK_SUFFIXES, Workbook

_TABLES_WITH_SHEETS = (rows.INSPECTIONS.name, rows.COLLECTIONS.name)
_COLUMNS_TO_FILL_IN = ("time", "amount", "tickets")
_METER_HEADERS = {"meter", "parquimetro"}


class CrewSheet(NamedTuple):
    """A `CrewSheet` describes a file that was written for a crew to fill in."""

    table: str
    """The table of records that its rows belong to: "inspections" or "collections"."""
    has_entries: bool
    """Whether anyone has written a time, an amount or a number of tickets in it."""


def recognise_crew_sheet(path: Path) -> CrewSheet | None:
    """Describe a crew's sheet. Return None for any other file, or one that cannot be read."""
    with suppress(InputError):
        for grid in _candidate_grids(path):
            headers = {slug(str(cell)) for row in grid.top_rows for cell in row}
            if headers.isdisjoint(vocabulary.PLANNED_HEADERS):
                continue
            table = rows.COLLECTIONS.name if headers & _METER_HEADERS else rows.INSPECTIONS.name
            columns = find_layout(grid, rows.SCHEMAS[table], FaultCollector()).named
            cells = (cell for name in _COLUMNS_TO_FILL_IN for cell in columns.get(name, ()))
            return CrewSheet(table, has_entries=any(cell != "" for cell in cells))
    return None


def has_crew_entries(path: Path) -> bool:
    """Return whether a plan's output file holds a crew's entries, which replacing it would lose."""
    may_be_sheet = path.suffix == ".xlsx" or path.stem.endswith("-to-fill-in")
    sheet = recognise_crew_sheet(path) if may_be_sheet and path.is_file() else None
    return bool(sheet and sheet.has_entries)


def _candidate_grids(path: Path) -> list[Grid]:
    """Return a text file's one grid, or those sheets of a workbook that are named for records."""
    suffix = path.suffix.lower()
    if suffix in WORKBOOK_SUFFIXES:
        book = Workbook(path)
        sheets = [sheet for sheet in book.sheets if table_name(sheet) in _TABLES_WITH_SHEETS]
        return [book.grid(sheet) for sheet in sheets]
    if suffix in TEXT_SUFFIXES:
        return [read_delimited(path, None, FaultCollector())]
    return []
