"""Adding imported rows to those that a table has already."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import comma_list, phrase, quoted
from kerbwork._importers.table.draft import Draft
from kerbwork._importers.table.network import Columns
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.records.additions import additions, stored_around
from kerbwork._tables.records.record import (
    FIELD_OF_COLUMN,
    Record,
    RecordValues,
    SourceKind,
    entries_of,
)
from kerbwork._tables.schema import Schema


def after_those_there(home: Case, schema: Schema[Any], new: Columns, draft: Draft) -> Columns:
    """Rows that the table already has are not added again, so a second import does no harm."""
    if schema.key or schema is rows.STREETS:
        cause = phrase("rows cannot be appended to {}, whose ids must not repeat", schema.name)
        raise InputError(Fault("options", cause, phrase("Use {}", mention("overwrite", True))))
    table = home.in_file(schema)
    assert table
    home.faults.raise_any()
    if table.ignored_headers:
        cause = phrase(
            "appending would lose its own columns {}",
            comma_list(map(quoted, table.ignored_headers)),
        )
        raise InputError(Fault(table.source, cause, "Add the rows in a spreadsheet"))
    count = len(draft.layout.numbers)
    columns = [(at, c) for at, c in enumerate(schema.columns, 1) if c.name in {*new, *table.cells}]
    old = [tuple(row[at] for at, _ in columns) for row in table.rows]
    added: Iterable[tuple[Any, ...]] = zip(
        *(
            [c.default if v is None else v for v in new.get(c.name, [None] * count)]
            for _, c in columns
        ),
        strict=True,
    )
    if draft.tally.found["rows placed from their address"] and schema is rows.OFFENCES:
        names = [c.name for _, c in columns]
        added = _as_placed_before(added, old, names, in_degrees="lon" in names)
    incoming = Counter(added)
    fresh = list((incoming - Counter(old)).elements())
    if schema is rows.COLLECTIONS:
        # A row with no amount, which is its third column, adds nothing to one of the same time.
        known = {row[:2] for row in old}
        fresh = [row for row in fresh if row[2] is not None or row[:2] not in known]
    draft.tally.assumed["rows that the table already had"] += count - len(fresh)
    if schema in (rows.COLLECTIONS, rows.OCCUPANCY) or "tickets" in new:
        # Their first two columns say where and when, and then there is only one true figure.
        corrected, before = {row[:2] for row in fresh}, len(old)
        old = [row for row in old if row[:2] not in corrected or row in incoming]
        draft.tally.assumed["rows that correct one of the same time"] += before - len(old)
    return {c.name: [row[at] for row in (*old, *fresh)] for at, (_, c) in enumerate(columns)}


class StoredImport:
    """Imported rows on their way into the stored records of a workspace's case."""

    def __init__(self, home: Case, schema: Schema[Any], new: Columns, draft: Draft) -> None:
        assert home.stored_records
        self._stored = home.stored_records
        self._case_path = home.path
        self._table = schema.name
        self._names = list(new)
        self._tally = draft.tally
        self._entries = entries_of(new)
        if draft.tally.found["rows placed from their address"] and schema is rows.OFFENCES:
            with self._stored.reading() as store:
                old = [record.entry for record in stored_around(store, self._table, self._entries)]
            placed = _as_placed_before(
                self._entries, old, RecordValues._fields, in_degrees="lon" in new
            )
            self._entries = list(map(RecordValues._make, placed))

    def compare(self, append: bool, overwrite: bool) -> None:
        """Count what the rows repeat and correct, and refuse to change the table unasked."""
        with self._stored.reading() as store:
            difference = additions(store, self._table, self._records(source=0))
            has_records = store.latest_time(self._table) is not None
        if has_records and difference.added and not (append or overwrite):
            cause = phrase("the case has {} already", self._table)
            ways = mention("append", True), mention("overwrite", True)
            raise InputError(Fault(str(self._case_path), cause, phrase("Give {}, or {}", *ways)))
        if append:
            self._tally.assumed["rows that the table already had"] += difference.already_had
            self._tally.assumed["rows that correct one of the same time"] += difference.corrected

    def columns(self) -> Columns:
        """Return the rows for a file, which a trial on a copy of the case gets instead."""
        return {
            name: [getattr(entry, FIELD_OF_COLUMN[name]) for entry in self._entries]
            for name in self._names
        }

    def apply(self, replaces: bool) -> None:
        """Store the rows. They are compared again, since ticks may have come meanwhile."""
        with self._stored.writing() as store:
            records = self._records(store.source(SourceKind.FILE))
            additions(store, self._table, records, replaces).apply(store)

    def _records(self, source: int) -> list[Record]:
        return [Record(self._table, source, None, entry) for entry in self._entries]


def _as_placed_before(
    added: Iterable[tuple[Any, ...]],
    old: Sequence[tuple[Any, ...]],
    names: Sequence[str],
    in_degrees: bool,
) -> Iterator[tuple[Any, ...]]:
    """An address moves a little as more house numbers become known, but its ticket is the same."""
    axes, near = (("lon", "lat"), 4e-4) if in_degrees else (("x", "y"), 40)
    east, north = map(names.index, axes)

    def but_for_its_place(row: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(cell for at, cell in enumerate(row) if at not in (east, north))

    earlier = defaultdict(list)
    for row in old:
        earlier[but_for_its_place(row)].append(row)
    for row in added:
        alike = earlier.get(but_for_its_place(row), []) if row[east] is not None else []
        away = {
            own: math.dist((own[east], own[north]), (row[east], row[north]))
            for own in alike
            if own[east] is not None
        }
        if away and min(away.values()) < near:
            alike.remove(row := min(away, key=away.__getitem__))
        yield row
