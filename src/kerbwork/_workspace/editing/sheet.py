"""The table editor for a plain file, faults and all, a page of rows at a time."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from kerbwork._base.faults import Fault, InputError, outdated_page_error
from kerbwork._base.text import phrase
from kerbwork._tables.columns.headers import meaning
from kerbwork._tables.rows import SCHEMAS
from kerbwork._workspace.case import StoredCase
from kerbwork._workspace.editing.adding import add_files
from kerbwork._workspace.editing.merging import ClashError, merged
from kerbwork._workspace.editing.table_cells import TableCells, read_cells
from kerbwork._workspace.versions import digest_of_file
from kerbwork._workspace.words import TABLE_TITLES

PAGE_ROWS = 50
NEW_ROWS = 3
_RARE = {"x", "y", "geometry"}

Form = Mapping[str, str]
"""Its fields are `version`, `row`, `cell-ROW-COLUMN` and `remove-ROW`."""


class SheetPage(NamedTuple):
    """Some rows of a table, with a spare column. The header is row 1, as in faults."""

    rows: Mapping[int, Sequence[str]]
    """By number, the header first."""
    last_row: int
    """The number of the table's last row, which is one of some empty ones for adding to it."""
    version: str
    """What was shown, so that an edit can be set against it.

    Empty if there is no such table yet.
    """


def page_numbers(around: int, last_row: int) -> range:
    """Return the numbers of the rows, below the header, of the page that holds one row."""
    first = max(min(around, last_row) - 2, 0) // PAGE_ROWS * PAGE_ROWS + 2
    return range(first, min(first + PAGE_ROWS, last_row + 1))


def typed_row(form: Form, number: int, shown: Sequence[str]) -> list[str]:
    """Return a row as the form has it."""
    return [form.get(f"cell-{number}-{place}", cell).strip() for place, cell in enumerate(shown)]


class FileSheet:
    """One of a case's plain files, or the start of one."""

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
        with self._case.changes.alone():
            present = self._read(self._path)
            is_unchanged = form.get("version") == self._version()
            shown = present if is_unchanged else self._as_shown(form.get("version"), scratch)
            cells = _edited(self._padded(shown), form)
            if not is_unchanged:
                cells = self._merged(shown.cells, cells, present.cells)
            (file := scratch / self._path.name).write_bytes(
                present._replace(cells=cells).as_text().encode()
            )
            add_files(self._case, author, phrase("{}: edited", TABLE_TITLES[self._table]), [file])

    def drop(self, form: Form, author: str) -> None:
        """Take the file out of the case."""
        with self._case.changes.alone():
            if form.get("version") != self._version():
                raise outdated_page_error(self._path.name)
            what = phrase("{}: removed", TABLE_TITLES[self._table])
            self._case.changes.make(author, what, {}, [self._path.name])

    def _version(self) -> str:
        return digest_of_file(self._path) if self._path.exists() else ""

    def _read(self, path: Path) -> TableCells:
        found = (
            read_cells(path, self._case.settings.encoding) if path.exists() else TableCells([], ",")
        )
        header = [name for name in SCHEMAS[self._table].column_names if name not in _RARE]
        return found if found.cells else found._replace(cells=[header])

    def _as_shown(self, version: str | None, scratch: Path) -> TableCells:
        """Return the version that a page showed.

        It is kept unless it was changed outside the app.
        """
        if version is None or not self._path.exists():
            raise outdated_page_error(self._path.name)
        if version and not self._case.versions.has(version):
            raise outdated_page_error(self._path.name)
        if version:
            self._case.versions.restore({self._path.name: version}, scratch)
        return self._read(scratch / self._path.name)

    def _merged(
        self, shown: list[list[str]], ours: list[list[str]], theirs: list[list[str]]
    ) -> list[list[str]]:
        try:
            return merged(shown, ours, theirs)
        except ClashError as clash:
            cause = phrase("{} has changed since this page was opened", clash.row)
            remedy = "Open the page again, to see how it stands now"
            raise InputError(Fault(self._path.name, cause, remedy)) from None

    def _padded(self, table: TableCells) -> list[list[str]]:
        """Return the rows with room for a further column, and for further rows."""
        schema = SCHEMAS[self._table]
        header, *body = table.cells
        further = [""]
        if "weekdays" in schema.column_names and not meaning(schema, "weekdays", header):
            further = ["weekdays", ""]
        rows = [[*header, *further], *([*row, *[""] * len(further)] for row in body)]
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
    width = max((place + 1 for row in rows for place, cell in enumerate(row) if cell), default=1)
    return [row[:width] for row in rows]
