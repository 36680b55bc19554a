"""Show and edit stored records as a table. An edit withdraws a record and adds its correction."""

from collections.abc import Sequence
from pathlib import Path

from kerbwork._base.faults import FaultCollector, outdated_page_error
from kerbwork._base.text import phrase
from kerbwork._tables.files.grids import grid_of
from kerbwork._tables.records.office_rows import note_office_rows
from kerbwork._tables.records.record import RECORD_SCHEMAS, Record, SourceKind
from kerbwork._tables.records.store import RecordStore
from kerbwork._workspace.case import StoredCase
from kerbwork._workspace.editing.corrections import correct
from kerbwork._workspace.editing.record_files import cells_of, header_for, records_in
from kerbwork._workspace.editing.sheet import (
    FIRST_BODY_ROW,
    NEW_ROWS,
    FileSheet,
    Form,
    SheetPage,
    page_numbers,
    typed_row,
)
from kerbwork._workspace.labels import TABLE_TITLES

_VERSION_PREFIX = "records"
"""The first word of a page's version. Its first and last row follow, then its record numbers."""


def editor_for(
    case: StoredCase, table: str, version: str | None = None
) -> "FileSheet | RecordSheet":
    """Return the editor of a table, or the editor that made the page with this `version`.

    A plain file of records is preferred to the stored records, since it is there to be mended.
    """
    if table not in RECORD_SCHEMAS:
        return FileSheet(case, table)
    if version is not None:
        is_stored = version.startswith(_VERSION_PREFIX)
    else:
        is_stored = has_stored_records(case, table) and not (case.tables / f"{table}.csv").exists()
    return RecordSheet(case, table) if is_stored else FileSheet(case, table)


def has_stored_records(case: StoredCase, table: str) -> bool:
    """Return whether the case's database holds any rows of a table."""
    state = case.record_tables().get(table)
    return bool(state and state.size)


class RecordSheet:
    """A `RecordSheet` edits one table of stored records, which it shows in order of time."""

    def __init__(self, case: StoredCase, table: str) -> None:
        self._case = case
        self._schema = RECORD_SCHEMAS[table]

    def page(self, around: int | None) -> SheetPage:
        """Return the page that holds a row, or else the one with the latest record."""
        with self._case.database.reading() as connection:
            store = RecordStore(connection)
            size = store.states()[self._schema.name].size
            last_row = 1 + size + NEW_ROWS
            numbers = page_numbers(around or 1 + size, last_row)
            start = numbers.start - FIRST_BODY_ROW
            end = min(numbers.stop - FIRST_BODY_ROW, size)
            records = self._slice(store, start, end, size)
        parts = numbers.start, numbers.stop - 1, *(record.number for record in records)
        version = " ".join([_VERSION_PREFIX, *map(str, parts)])
        return SheetPage(self._rows(numbers, records), last_row, version)

    def save(self, form: Form, author: str, scratch: Path) -> None:
        """Save a page's edits. Checkoffs that have come since it was opened make no difference."""
        numbers, records = self._as_shown(form["version"])
        shown = self._rows(numbers, records)
        typed = {number: typed_row(form, number, cells) for number, cells in shown.items()}
        record_of_row = dict(zip(numbers, records, strict=False))
        corrected: dict[Record, Record | None] = {}
        changed = []
        for number in numbers:
            if f"remove-{number}" in form or not any(typed[number]):
                if number in record_of_row:
                    corrected[record_of_row[number]] = None
            elif typed[1] != shown[1] or typed[number] != shown[number]:
                changed.append(number)

        # The other rows stay blank, so that a fault names the row that the page shows.
        body = (typed[number] if number in changed else [] for number in numbers)
        grid = grid_of(self._schema.name, [typed[1], *body])
        grid = grid._replace(comma_separated=True, first_row=numbers.start - 1)
        parsed = []
        if changed:
            parsed = records_in(grid, self._schema, self._case.settings, 0, FaultCollector())
        added = []
        for number, record in zip(changed, parsed, strict=False):
            if (old := record_of_row.get(number)) is None:
                added.append(record)
            elif record.entry != old.entry or record.other_cells != old.other_cells:
                corrected[old] = old._replace(entry=record.entry, other_cells=record.other_cells)

        def change_records(store: RecordStore) -> None:
            correct(store, corrected)
            source = store.get_or_add_source(SourceKind.FILE)
            store.add([record._replace(source=source) for record in added])
            if added:
                note_office_rows(store)

        description = phrase("{}: edited", TABLE_TITLES[self._schema.name])
        self._case.changes.make(author, description, {}, change_records=change_records)

    def drop(self, form: Form, author: str) -> None:
        """Withdraw all the table's records."""

        def withdraw_all(store: RecordStore) -> None:
            store.withdraw(list(store.between(self._schema.name)))

        description = phrase("{}: removed", TABLE_TITLES[self._schema.name])
        self._case.changes.make(author, description, {}, change_records=withdraw_all)

    def _slice(self, store: RecordStore, start: int, end: int, size: int) -> list[Record]:
        """Return the records from index `start` up to `end`, counting from the nearer end."""
        count = max(end - start, 0)
        if start < size - end:
            order = f"time, number LIMIT {count} OFFSET {start}"
            return list(store.select("table_name = ?", self._schema.name, order=order))
        order = f"time DESC, number DESC LIMIT {count} OFFSET {size - end}"
        return list(store.select("table_name = ?", self._schema.name, order=order))[::-1]

    def _rows(self, numbers: range, records: Sequence[Record]) -> dict[int, list[str]]:
        """Return the cells of the header and of each numbered row, with a spare column."""
        header = [*header_for(self._schema, records), ""]
        rows = {number: [""] * len(header) for number in numbers}
        rows |= {
            number: cells_of(record, header)
            for number, record in zip(numbers, records, strict=False)
        }
        return {1: header, **rows}

    def _as_shown(self, version: str) -> tuple[range, list[Record]]:
        """Return the row numbers and the records that the page with this version showed."""
        try:
            first, last, *record_numbers = map(int, version.split()[1:])
            with self._case.database.reading() as connection:
                store = RecordStore(connection)
                records = [store.added_between(number - 1, number)[0] for number in record_numbers]
        except (ValueError, IndexError, OverflowError):
            raise outdated_page_error(self._schema.name) from None
        if any(record.table_name != self._schema.name for record in records):
            raise outdated_page_error(self._schema.name)
        return page_numbers(first, last), records
