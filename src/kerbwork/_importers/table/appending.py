"""Add imported rows to those that a table already has, in its file or in a workspace's database."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from kerbwork._base.faults import OPTIONS_SOURCE, Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import comma_list, phrase, quoted
from kerbwork._importers.table.draft import Columns, Draft
from kerbwork._importers.table.repeated_tickets import (
    RepeatedTickets,
    Values,
    moved_file,
)
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.records.additions import compare_with_stored, stored_on_same_days
from kerbwork._tables.records.record import (
    FIELD_OF_COLUMN,
    Record,
    RecordValues,
    SourceKind,
    entries_of,
)
from kerbwork._tables.schema import Schema, Table


def append_to_file_table(case: Case, schema: Schema[Any], new: Columns, draft: Draft) -> Columns:
    """Return the rows of a table's file, followed by the new ones.

    Rows that the table already has are not added again, so a second import does no harm.
    """
    table = _read_appendable_table(case, schema)
    # The first field of a parsed row is its number, and the schema's columns follow.
    field_index = {
        column.name: index
        for index, column in enumerate(schema.columns, start=1)
        if column.name in new or column.name in table.file_columns
    }
    names = list(field_index)
    old_rows = [tuple(row[index] for index in field_index.values()) for row in table.rows]
    imported: Iterable[Values] = _rows_with_defaults(new, schema, names, draft.row_count)
    if draft.has_geocoded_rows and schema is rows.OFFENCES:
        repeated = RepeatedTickets(list(imported), old_rows, names, "lon" in names, draft)
        imported = repeated.imported
        old_rows = [row for index, row in enumerate(old_rows) if index not in repeated.moved]
    imported_counts = Counter(imported)
    new_rows = list((imported_counts - Counter(old_rows)).elements())
    if schema is rows.COLLECTIONS:
        # A collection with no amount adds nothing to one of the same meter and time.
        amount = names.index("amount")
        known = set(map(_place_and_time, old_rows))
        new_rows = [
            row for row in new_rows if row[amount] is not None or _place_and_time(row) not in known
        ]
    draft.tally.assumed["rows that the table already had"] += draft.row_count - len(new_rows)
    if schema in (rows.COLLECTIONS, rows.OCCUPANCY) or "tickets" in new:
        # These tables have one true figure for each place and time, so a new row corrects an old.
        corrected = set(map(_place_and_time, new_rows))
        kept_rows = [
            row
            for row in old_rows
            if _place_and_time(row) not in corrected or row in imported_counts
        ]
        corrected_count = len(old_rows) - len(kept_rows)
        draft.tally.assumed["rows that correct one of the same time"] += corrected_count
        old_rows = kept_rows
    all_rows = [*old_rows, *new_rows]
    return {name: [row[index] for row in all_rows] for index, name in enumerate(names)}


def _read_appendable_table(case: Case, schema: Schema[Any]) -> Table[Any]:
    """Read a table from its file, or raise `InputError` if rows cannot safely be appended to it."""
    if schema.key or schema is rows.STREETS:
        cause = phrase("rows cannot be appended to {}, whose ids must not repeat", schema.name)
        raise InputError(Fault(OPTIONS_SOURCE, cause, phrase("Use {}", mention("overwrite", True))))
    table = case.table_in_file(schema)
    assert table
    case.faults.raise_any()
    if table.ignored_headers:
        headers = comma_list(map(quoted, table.ignored_headers))
        cause = phrase("appending would lose its own columns {}", headers)
        raise InputError(Fault(table.source, cause, "Add the rows in a spreadsheet"))
    return table


def _rows_with_defaults(
    columns: Columns, schema: Schema[Any], names: Sequence[str], row_count: int
) -> Iterator[Values]:
    """Return the named columns as rows, with the schema's defaults where values are missing."""
    filled = []
    for column in schema.columns:
        if column.name in names:
            values = columns.get(column.name, [None] * row_count)
            filled.append([column.default if value is None else value for value in values])
    return zip(*filled, strict=True)


def _place_and_time(row: Values) -> Values:
    """Return the first two values of a record, which say where and when it was made."""
    return row[:2]


class StoredImport:
    """Add imported rows to the records in the database of a workspace's case."""

    def __init__(self, case: Case, schema: Schema[Any], new: Columns, draft: Draft) -> None:
        assert case.stored_records
        self._stored = case.stored_records
        self._case_path = case.path
        self._table = schema.name
        self._column_names = list(new)
        self._tally = draft.tally
        self._entries = entries_of(new)
        self._moved: list[Record] = []
        if draft.has_geocoded_rows and schema is rows.OFFENCES:
            with self._stored.reading() as store:
                old = stored_on_same_days(store, self._table, self._entries)
            old_entries = [record.entry for record in old]
            repeated = RepeatedTickets(
                self._entries, old_entries, RecordValues._fields, "lon" in new, draft
            )
            self._entries = list(map(RecordValues._make, repeated.imported))
            self._moved = [old[index] for index in sorted(repeated.moved)]

    def compare(self, append: bool, overwrite: bool) -> None:
        """Count the rows that repeat or correct stored ones.

        Raise `InputError` if the table has records and would change, but neither option is set.
        """
        with self._stored.reading() as store:
            difference = compare_with_stored(store, self._table, self._records(source=0))
            has_records = store.latest_time(self._table) is not None
        if has_records and difference.added and not (append or overwrite):
            cause = phrase("the case has {} already", self._table)
            remedy = phrase("Give {}, or {}", mention("append", True), mention("overwrite", True))
            raise InputError(Fault(str(self._case_path), cause, remedy))
        if append:
            self._tally.assumed["rows that the table already had"] += (
                difference.already_stored_count
            )
            self._tally.assumed["rows that correct one of the same time"] += (
                difference.corrected_count
            )

    def columns(self) -> Columns:
        """Return the rows as columns, for a trial on a copy of the case, which gets a file."""
        return {
            name: [getattr(entry, FIELD_OF_COLUMN[name]) for entry in self._entries]
            for name in self._column_names
        }

    def moved_file(self) -> dict[str, str]:
        """Return the text of the file in which a trial lists the records that it would move."""
        return moved_file(self._case_path, self._moved)

    def apply(self, replaces: bool) -> None:
        """Store the rows. They are compared again, since checkoffs may have arrived meanwhile."""
        with self._stored.writing() as store:
            store.withdraw_numbered(record.number for record in self._moved)
            records = self._records(store.get_or_add_source(SourceKind.FILE))
            compare_with_stored(store, self._table, records, replaces).apply(store)

    def _records(self, source: int) -> list[Record]:
        return [Record(self._table, source, None, entry) for entry in self._entries]
