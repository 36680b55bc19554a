"""Show and edit a plain file as a table, a page of rows at a time, even if it has faults."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from kerbwork._base.faults import Fault, InputError, outdated_page_error
from kerbwork._base.text import phrase
from kerbwork._tables.columns.headers import matching_header_indices
from kerbwork._tables.rows import SCHEMAS
from kerbwork._workspace.case import StoredCase
from kerbwork._workspace.editing.adding import add_files
from kerbwork._workspace.editing.merging import MergeConflictError, merge_tables
from kerbwork._workspace.editing.table_cells import TableCells, read_cells
from kerbwork._workspace.labels import TABLE_TITLES
from kerbwork._workspace.versions import digest_of_file

PAGE_ROWS = 50
NEW_ROWS = 3
"""The number of empty rows that are offered at the end of a table."""
FIRST_BODY_ROW = 2
"""The number of the first row below the header, which is row 1."""
_RARE_COLUMNS = {"x", "y", "geometry"}
"""The columns that are left out of the header of a new table."""

Form = Mapping[str, str]
"""The editor's form, with the fields `version`, `row`, `cell-ROW-COLUMN` and `remove-ROW`."""


class SheetPage(NamedTuple):
    """A `SheetPage` is some rows of a table, with a spare column. The header is row 1."""

    rows: Mapping[int, Sequence[str]]
    """The cells of each row by its number, as faults count them. The header comes first."""
    last_row: int
    """The number of the last row, counting the empty rows that are offered at the end."""
    version: str
    """A text that identifies what was shown. It is empty if there is no such table yet."""


def page_numbers(around: int, last_row: int) -> range:
    """Return the row numbers, without the header's, of the page that holds the row `around`."""
    page = max(min(around, last_row) - FIRST_BODY_ROW, 0) // PAGE_ROWS
    first = FIRST_BODY_ROW + page * PAGE_ROWS
    return range(first, min(first + PAGE_ROWS, last_row + 1))


def typed_row(form: Form, number: int, shown: Sequence[str]) -> list[str]:
    """Return a row's cells from the form, or as they were shown where it has no field."""
    return [form.get(f"cell-{number}-{index}", cell).strip() for index, cell in enumerate(shown)]


class FileSheet:
    """A `FileSheet` edits one of a case's plain files, which need not exist yet."""

    def __init__(self, case: StoredCase, table: str) -> None:
        self._case = case
        self._table = table
        self._path = case.tables / f"{table}.csv"

    def page(self, around: int | None) -> SheetPage:
        """Return the page that holds a row, or else the first."""
        version = self._version()
        rows = self._padded(self._read(self._path))
        numbers = [1, *page_numbers(around or 1, len(rows))]
        return SheetPage({number: rows[number - 1] for number in numbers}, len(rows), version)

    def save(self, form: Form, author: str, scratch: Path) -> None:
        """Save a page's edits, beside any that others have made since it was opened."""
        with self._case.changes.locked():
            present = self._read(self._path)
            is_unchanged = form.get("version") == self._version()
            shown = present if is_unchanged else self._as_shown(form.get("version"), scratch)
            cells = _edited(self._padded(shown), form)
            if cells == _edited(self._padded(shown), {"row": form.get("row", "")}):
                return  # Merely turning a page must not rewrite the city's file.
            if not is_unchanged:
                cells = self._merged(shown.cells, cells, present.cells)
            file = scratch / self._path.name
            file.write_bytes(present._replace(cells=cells).as_text().encode())
            add_files(self._case, author, phrase("{}: edited", TABLE_TITLES[self._table]), [file])

    def drop(self, form: Form, author: str) -> None:
        """Take the file out of the case."""
        with self._case.changes.locked():
            if form.get("version") != self._version():
                raise outdated_page_error(self._path.name)
            description = phrase("{}: removed", TABLE_TITLES[self._table])
            self._case.changes.make(author, description, {}, [self._path.name])

    def _version(self) -> str:
        return digest_of_file(self._path) if self._path.exists() else ""

    def _read(self, path: Path) -> TableCells:
        """Return a file's cells, or just the usual header if the file is missing or empty."""
        table = TableCells([], ",")
        if path.exists():
            table = read_cells(path, self._case.settings.encoding)
        header = [name for name in SCHEMAS[self._table].column_names if name not in _RARE_COLUMNS]
        return table if table.cells else table._replace(cells=[header])

    def _as_shown(self, version: str | None, scratch: Path) -> TableCells:
        """Return the cells of the version that a page showed.

        That version is still stored, unless the file was changed outside the app.
        """
        if version is None or not self._path.exists():
            raise outdated_page_error(self._path.name)
        if version and not self._case.versions.has(version):
            raise outdated_page_error(self._path.name)
        if version:
            self._case.versions.restore({self._path.name: version}, scratch)
        return self._read(scratch / self._path.name)

    def _merged(
        self, shown: list[list[str]], edited: list[list[str]], present: list[list[str]]
    ) -> list[list[str]]:
        try:
            return merge_tables(shown, edited, present)
        except MergeConflictError as conflict:
            cause = phrase("{} has changed since this page was opened", conflict.row)
            remedy = "Open the page again, to see how it stands now"
            raise InputError(Fault(self._path.name, cause, remedy)) from None

    def _padded(self, table: TableCells) -> list[list[str]]:
        """Return the rows with room for a further column, and for further rows."""
        schema = SCHEMAS[self._table]
        header, *body = table.cells
        further = [""]
        if "weekdays" in schema.column_names and not matching_header_indices(
            schema, "weekdays", header
        ):
            further = ["weekdays", ""]
        padding = [""] * len(further)
        rows = [header + further, *(row + padding for row in body)]
        return rows + [[""] * len(rows[0]) for _ in range(NEW_ROWS)]


def _edited(rows: list[list[str]], form: Form) -> list[list[str]]:
    """Return the rows as the form has them, less the spare ones that were left empty."""
    around = int(form["row"]) if form.get("row", "").isdecimal() else 1
    for number in (1, *page_numbers(around, len(rows))):
        rows[number - 1] = typed_row(form, number, rows[number - 1])
    rows = [
        row for number, row in enumerate(rows, 1) if number == 1 or f"remove-{number}" not in form
    ]
    while len(rows) > 1 and not any(rows[-1]):
        rows.pop()
    width = max((index + 1 for row in rows for index, cell in enumerate(row) if cell), default=1)
    return [row[:width] for row in rows]
