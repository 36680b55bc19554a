"""Knowing a plan's own sheet again, when a crew has filled it in."""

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

_RECORDS = ("inspections", "collections")
_TO_FILL_IN = ("time", "amount", "tickets")


class CrewSheet(NamedTuple):
    table: str
    has_entries: bool


def crew_sheet(path: Path) -> CrewSheet | None:
    """None for any other file."""
    with suppress(InputError):
        for grid in _grids(path):
            headers = {slug(str(cell)) for row in grid.top for cell in row}
            if not headers.isdisjoint(vocabulary.PLANNED):
                table = "collections" if headers & {"meter", "parquimetro"} else "inspections"
                named = find_layout(grid, rows.SCHEMAS[table], FaultCollector()).named
                written = (cell for name in _TO_FILL_IN for cell in named.get(name, ()))
                return CrewSheet(table, any(cell != "" for cell in written))
    return None


def has_entries(path: Path) -> bool:
    """For a file that a new plan is about to replace."""
    to_fill_in = path.suffix == ".xlsx" or path.stem.endswith("-to-fill-in")
    sheet = crew_sheet(path) if to_fill_in and path.is_file() else None
    return bool(sheet and sheet.has_entries)


def _grids(path: Path) -> list[Grid]:
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        book = Workbook(path)
        return [book.grid(sheet) for sheet in book.sheets if table_name(sheet) in _RECORDS]
    return (
        [read_delimited(path, None, FaultCollector())]
        if path.suffix.lower() in TEXT_SUFFIXES
        else []
    )
