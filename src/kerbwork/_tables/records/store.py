"""Read, add and withdraw the records in a case's database.

Each addition and each withdrawal takes the next number of one sequence. A record is *in force* at
some number if it had been added by then, and not withdrawn. Times are minutes since 1970.
"""

import math
import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from kerbwork._base.text import MINUTES_PER_DAY
from kerbwork._tables.records.database import read_fact, write_fact
from kerbwork._tables.records.record import Record, RecordValues, SourceKind

# A row in SQL is a `Record` whose field `entry` is spread out into several columns.
_ENTRY_START = Record._fields.index("entry")
_ENTRY_END = _ENTRY_START + len(RecordValues._fields)
_COLUMNS = (
    *Record._fields[:_ENTRY_START],
    *RecordValues._fields,
    *Record._fields[_ENTRY_START + 1 :],
)
_INSERT = f"INSERT INTO records ({', '.join(_COLUMNS)}) VALUES ({', '.join('?' * len(_COLUMNS))})"
_LAST_NUMBER = "last record"


class TableState(NamedTuple):
    """A `TableState` says how large a table of records is, and when it last changed."""

    size: int
    """How many of its records are in force."""
    changed: int
    """The number of its latest addition or withdrawal."""


class RecordStore:
    """Give access to the records as they were at the number `up_to`, or else as they are now.

    A store lasts for one transaction of its connection.
    """

    def __init__(self, connection: sqlite3.Connection, up_to: int | None = None) -> None:
        self.connection = connection
        self.last_number: int = read_fact(connection, _LAST_NUMBER) or 0
        if up_to is not None:
            self.last_number = min(up_to, self.last_number)

    @property
    def in_force_condition(self) -> str:
        """Return the SQL condition for a record that has been added and not withdrawn."""
        last = self.last_number
        # The plus signs keep SQLite from choosing these columns' indexes over a narrower one.
        return f"+number <= {last} AND (+withdrawn IS NULL OR +withdrawn > {last})"

    def select(self, condition: str, *values: object, order: str = "number") -> Iterator[Record]:
        """Yield the records in force that meet an SQL condition."""
        return self._select(f"{condition} AND {self.in_force_condition} ORDER BY {order}", values)

    def between(
        self, table: str, since: float = -math.inf, until: float = math.inf
    ) -> Iterator[Record]:
        """Yield a table's records from `since` to just before `until`, in order of time."""
        condition = "table_name = ? AND time >= ? AND time < ?"
        return self.select(condition, table, since, until, order="time, number")

    def numbered(self, number: int) -> Record | None:
        """Return the record with this number, or None if it is not in force."""
        return next(self.select("number = ?", number), None)

    def latest_time(self, table: str, before: float = math.inf) -> float | None:
        """Return the time of a table's latest record before some time, or None if it has none."""
        condition = f"table_name = ? AND time < ? AND {self.in_force_condition}"
        query = f"SELECT time FROM records WHERE {condition}"
        row = self.connection.execute(f"{query} ORDER BY time DESC", (table, before)).fetchone()
        return row and row[0]

    def states(self) -> dict[str, TableState]:
        """Return the present state of each table, by name, whatever `up_to` is."""
        cursor = self.connection.execute("SELECT name, size, changed FROM record_tables")
        return {name: TableState(size, changed) for name, size, changed in cursor}

    def source_kind_condition(self, kind: SourceKind) -> str:
        """Return the SQL condition for a record whose source is of this kind."""
        return f"(SELECT kind FROM sources WHERE id = source) = '{kind}'"

    def get_or_add_source(
        self, kind: SourceKind, name: str = "", date: str = "", planner: str = ""
    ) -> int:
        """Return the id of a source, which is added if it is new."""
        values = kind, date, planner, name
        query = "SELECT id FROM sources WHERE kind = ? AND date = ? AND planner = ? AND name = ?"
        if row := self.connection.execute(query, values).fetchone():
            return int(row[0])
        insert = "INSERT INTO sources (kind, date, planner, name) VALUES (?, ?, ?, ?)"
        return int(self.connection.execute(insert, values).lastrowid or 0)

    def has_source_id(self, source: int, source_id: str) -> bool:
        """Return whether a source has ever sent this id, even if it was withdrawn since."""
        query = "SELECT 1 FROM records WHERE source = ? AND source_id = ?"
        return self.connection.execute(query, (source, source_id)).fetchone() is not None

    def add(self, records: Sequence[Record]) -> None:
        """Store records under the next numbers."""
        numbered = enumerate(records, start=self.last_number + 1)
        # The last field of a record is its number, which is replaced here.
        sql_rows = (
            (*record[:_ENTRY_START], *record.entry, *record[_ENTRY_START + 1 : -1], number)
            for number, record in numbered
        )
        self.connection.executemany(_INSERT, sql_rows)
        self._note_changes(records, sign=+1)

    def withdraw(self, records: Sequence[Record]) -> None:
        """Take records that are in force out of force. Runs that saw them still see them."""
        numbered = enumerate(records, start=self.last_number + 1)
        self.connection.executemany(
            "UPDATE records SET withdrawn = ? WHERE number = ?",
            ((withdrawal, record.number) for withdrawal, record in numbered),
        )
        self._note_changes(records, sign=-1)

    def withdraw_numbered(self, numbers: Iterable[int]) -> None:
        """Withdraw those of the records with these numbers that are still in force."""
        self.withdraw(list(filter(None, map(self.numbered, dict.fromkeys(numbers)))))

    def added_between(self, after: int, up_to: int) -> list[Record]:
        """Return the records that were added in a span of numbers, in force or not."""
        return list(self._select("number > ? AND number <= ? ORDER BY number", (after, up_to)))

    def withdrawn_between(self, after: int, up_to: int) -> list[Record]:
        """Return the records that were withdrawn in a span of numbers."""
        return list(self._select("withdrawn > ? AND withdrawn <= ?", (after, up_to)))

    def versions_of(self, checkoff: Record) -> list[Record]:
        """Return every version that a checkoff has had, starting with the one its phone sent."""
        condition = "source = ? AND source_id = ? AND table_name = ? AND subject = ?"
        values = checkoff.source, checkoff.source_id, checkoff.table_name, checkoff.entry.subject
        return list(self._select(f"{condition} ORDER BY number", values)) or [checkoff]

    def note_repeated(self, records: Sequence[Record]) -> None:
        """Note the span of time in which the file just added repeats or corrects these records."""
        if times := [record.entry.time for record in records]:
            values = self.last_number, records[0].table_name, min(times), max(times)
            self.connection.execute("INSERT INTO repeated_spans VALUES (?, ?, ?, ?)", values)

    def forget_repeated(self, after: int, up_to: int) -> None:
        """Forget what the files that were added in a span of numbers have repeated."""
        query = "DELETE FROM repeated_spans WHERE number > ? AND number <= ?"
        self.connection.execute(query, (after, up_to))

    def repeated_since(self, number: int, records: Iterable[Record]) -> Record | None:
        """Return one of the records that a file added after `number` may repeat, or None."""
        query = "SELECT table_name, first, last FROM repeated_spans WHERE number > ?"
        spans = self.connection.execute(query, [number]).fetchall()
        for record in records:
            for table, first, last in spans:
                if record.table_name == table and first <= record.entry.time <= last:
                    return record
        return None

    def start_of_latest_days(self, table: str, days: int, before: float) -> float | None:
        """Return the midnight that begins the latest `days` days with records before some time.

        Return None if the table has no records that are earlier than those days.
        """
        for _ in range(days):
            latest = self.latest_time(table, before)
            if latest is None:
                return None
            before = latest // MINUTES_PER_DAY * MINUTES_PER_DAY
        return None if self.latest_time(table, before) is None else before

    def _select(self, clauses: str, values: Iterable[Any]) -> Iterator[Record]:
        query = f"SELECT {', '.join(_COLUMNS)} FROM records WHERE {clauses}"
        for row in self.connection.execute(query, tuple(values)):
            entry = RecordValues._make(row[_ENTRY_START:_ENTRY_END])
            yield Record._make((*row[:_ENTRY_START], entry, *row[_ENTRY_END:]))

    def _note_changes(self, records: Sequence[Record], sign: int) -> None:
        """Update the sequence, totals, packed days and sources after records have been changed.

        `sign` is +1 for records that were added, and -1 for those that were withdrawn.
        """
        if not records:
            return
        self.last_number += len(records)
        write_fact(self.connection, _LAST_NUMBER, self.last_number)
        sizes = Counter(record.table_name for record in records if record.table_name)
        self.connection.executemany(
            "INSERT INTO record_tables VALUES (?, ?, ?) ON CONFLICT (name) "
            "DO UPDATE SET size = size + excluded.size, changed = excluded.changed",
            [(name, sign * size, self.last_number) for name, size in sizes.items()],
        )
        self.connection.executemany(
            "DELETE FROM packed_days WHERE table_name = ? AND day = ?",
            {(record.table_name, int(record.entry.time // MINUTES_PER_DAY)) for record in records},
        )
        self.connection.executemany(
            "UPDATE sources SET changed = ? WHERE id = ?",
            [(self.last_number, source) for source in {record.source for record in records}],
        )
