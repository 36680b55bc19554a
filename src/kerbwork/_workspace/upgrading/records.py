"""Moving a case's files of records, and its field.sqlite, into its database.

Format 1 held a tick twice: in field.sqlite, and as a row of a table once it had been filed. The two
become one record. Where they differ, the row wins, since someone has corrected it.
"""

import datetime
import math
import sqlite3
from collections import defaultdict
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import islice
from pathlib import Path

from kerbwork._base import clock
from kerbwork._base.faults import Fault, InputError, StorageError
from kerbwork._base.text import MINUTES_PER_DAY, from_epoch_minutes, to_epoch_minutes
from kerbwork._tables import rows
from kerbwork._tables.case import find_tables
from kerbwork._tables.options import CaseOptions
from kerbwork._tables.records.database import write_fact
from kerbwork._tables.records.day import TABLE_OF_PLANNER, Checkoff
from kerbwork._tables.records.record import RECORD_SCHEMAS, Outcome, Record, SourceKind
from kerbwork._tables.records.store import RecordStore
from kerbwork._workspace.editing.record_files import ROWS_AT_ONCE, read_record_file, record_table_of
from kerbwork._workspace.live.feed import FIRST_YEAR, KEY_FACT, Report
from kerbwork._workspace.live.links import Handout
from kerbwork._workspace.live.taps import Phone
from kerbwork._workspace.upgrading.field_log import FieldLog, OldTick

_Place = tuple[str, str, int]
"""A table, the id of a kerb or meter, and a second since 1970."""


def move_records_in(
    connection: sqlite3.Connection, tables: Path, settings: CaseOptions, log: FieldLog
) -> list[Path]:
    """Store every record, link and report. Return the files that are no longer needed.

    A file with a fault stays where it is, to be mended, and is read beside the database.
    """
    mover = _Mover(connection, settings, log)
    moved = []
    left_as_files = set()
    for table, places in find_tables(tables).items():
        if table not in RECORD_SCHEMAS:
            continue
        file = places[0][0]
        if len(places) == 1 and record_table_of(file) and mover.move_file(file, table):
            moved.append(file)
        elif table not in mover.empty_tables:
            left_as_files.add(table)
    mover.move_other_ticks(left_as_files)
    mover.move_reports(rows.OFFENCES.name in left_as_files)
    mover.move_links()
    return moved


class _Mover:
    def __init__(
        self, connection: sqlite3.Connection, settings: CaseOptions, log: FieldLog
    ) -> None:
        self._connection = connection
        self._store = RecordStore(connection)
        self._settings = settings
        self._log = log
        self._file_source = self._store.source(SourceKind.FILE)
        self._feed_source = self._store.source(SourceKind.FEED)
        (last_tick,) = next(log.rows("SELECT coalesce(max(rowid), 0) FROM ticks"), [0])
        self._has_row = bytearray(last_tick + 1)
        """By a tick's rowid: whether its row has been found in a table."""
        self._practice_since = {
            (date, planner): since
            for date, planner, since in log.rows("SELECT date, kind, practice_since FROM handouts")
        }
        self._filed_reports: dict[tuple[str, int], list[str]] = defaultdict(list)
        filed = (
            "SELECT id, kerb, began FROM offences WHERE kerb NOTNULL AND began NOTNULL AND "
            "ended NOTNULL"
        )
        for offence, kerb, began in log.rows(filed):
            self._filed_reports[kerb, round(60 * began)].append(offence)
        self._reports_with_rows: set[str] = set()
        self.empty_tables: set[str] = set()
        """The tables whose file is sound but has no rows. Such a file stays where it is."""
        self._ticks_on = lru_cache(maxsize=8)(self._read_ticks_on)
        self._phone = lru_cache(maxsize=4096)(self._new_phone)

    def move_file(self, file: Path, table: str) -> bool:
        """Store a file's rows. Return False, having stored nothing, if it has faults or no rows."""
        had_row = self._has_row.copy()
        self._connection.execute("SAVEPOINT file")
        count = 0
        sums = [0.0, 0.0]
        try:
            for part in read_record_file(file, self._settings, self._file_source):
                part.sort(key=lambda record: record.entry.time)
                records = list(filter(None, map(self._with_its_source, part)))
                self._store.add(records)
                count += len(records)
                sums[0] += math.fsum(record.entry.time for record in records)
                sums[1] += math.fsum(record.entry.amount or 0 for record in records)
        except StorageError:
            raise
        except InputError:
            self._connection.execute("ROLLBACK TO file")
            self._store = RecordStore(self._connection)
            self._phone.cache_clear()
            self._has_row = had_row
            if table == rows.OFFENCES.name:
                self._reports_with_rows.clear()
            return False
        self._check(file, table, [count, *sums])
        if count == 0 and self._has_row == had_row:
            self.empty_tables.add(table)
        return table not in self.empty_tables

    def move_other_ticks(self, left_as_files: set[str]) -> None:
        """Store the ticks that have no row: unfiled ones, skips, practice, and trucks'."""
        records = (
            record
            for tick in self._log.ticks()
            if tick.is_undone or not self._has_row[tick.rowid]
            for record in self._records_of(tick, left_as_files)
        )
        while part := list(islice(records, ROWS_AT_ONCE)):
            self._store.add(part)

    def move_reports(self, is_table_a_file: bool) -> None:
        """Store the feed's reports, and the finished offences that have no row."""
        found = self._log.rows("SELECT id, kerb, began, ended, filed FROM offences ORDER BY change")
        for change, (offence, kerb, began, ended, is_filed) in enumerate(found, start=1):
            report = Report(offence, kerb, self._instant(began), self._instant(ended))
            self._connection.execute(
                "INSERT INTO reports VALUES (?, ?, ?, ?, ?)", (*report, change)
            )
            record = report.as_record(self._feed_source, self._settings.timezone)
            if record is None or offence in self._reports_with_rows:
                continue
            # Format 1 gave two offences of one kerb and second a single row between them.
            twins = self._filed_reports[kerb, round(60 * began)]
            shares_a_row = not self._reports_with_rows.isdisjoint(twins)
            if is_table_a_file or shares_a_row or not is_filed:
                self._store.add([record])

    def move_links(self) -> None:
        """Store the hand-outs, the links and the feed's key."""
        self._connection.executemany(
            "INSERT INTO handouts VALUES (?, ?, ?, ?)", self._log.rows("SELECT * FROM handouts")
        )
        self._connection.executemany(
            "INSERT INTO links VALUES (?, ?, ?, ?, ?)",
            self._log.rows("SELECT * FROM links ORDER BY rowid"),
        )
        for (key,) in self._log.rows("SELECT key FROM feed"):
            write_fact(self._connection, KEY_FACT, key)

    def _with_its_source(self, record: Record) -> Record | None:
        """Return a row as the tick or report that it came from.

        None says that it has been undone.
        """
        entry = record.entry
        second = round(60 * entry.time)
        if record.table_name == rows.OFFENCES.name and not entry.counted:
            for offence in self._filed_reports.get((entry.subject, second), ()):
                if offence not in self._reports_with_rows and entry.ended is not None:
                    self._reports_with_rows.add(offence)
                    return record._replace(source=self._feed_source, source_id=offence)
            return record
        if (tick := self._tick_for(record, second)) is None:
            return record
        if not entry.counted:
            self._has_row[tick.rowid] = True
        if tick.is_undone:
            return None
        phone = self._phone(tick.date, tick.planner, tick.person)
        if entry.counted:
            return record._replace(source=phone.source, source_id=tick.tap)
        time_in_file = None
        if _second_of(tick) != second:
            time_in_file = entry.time
            entry = entry._replace(time=_second_of(tick) / 60, crew=tick.person)
        return Record(
            record.table_name,
            phone.source,
            tick.tap,
            entry,
            record.other_cells,
            Outcome.DONE,
            self._instant(entry.time),
            tick.expected,
            time_in_file=time_in_file,
        )

    def _tick_for(self, record: Record, second: int) -> OldTick | None:
        entry = record.entry
        table = rows.INSPECTIONS.name if entry.counted else record.table_name or ""
        day = int(entry.time // MINUTES_PER_DAY)
        midnight = 60 * MINUTES_PER_DAY * day
        places = [(table, entry.subject, second)]
        if table == rows.COLLECTIONS.name and (entry.amount or 0) >= 0:
            places.append(("owed", entry.subject, midnight))
        for place in places:
            for ticks in (self._ticks_on(day), self._ticks_on(day - 1)):
                for tick in ticks.get(place, ()):
                    if entry.counted or not self._has_row[tick.rowid]:
                        return tick
        return None

    def _read_ticks_on(self, day: int) -> dict[_Place, list[OldTick]]:
        """Return the ticks that may have rows, of the day that is so many after the start
        of 1970.
        """
        by_place = defaultdict(list)
        for tick in self._log.ticks(from_epoch_minutes(day * MINUTES_PER_DAY).date()):
            if not tick.is_done or tick.is_practice or (tick.is_undone and not tick.is_filed):
                continue
            second = _second_of(tick)
            if tick.planner != "collect" or tick.found is not None:
                by_place[TABLE_OF_PLANNER[tick.planner], tick.item, second].append(tick)
            elif not tick.is_undone:  # The counting office may have added its row since.
                by_place["owed", tick.item, second - second % (60 * MINUTES_PER_DAY)].append(tick)
        return by_place

    def _records_of(self, tick: OldTick, left_as_files: set[str]) -> Sequence[Record]:
        phone = self._phone(tick.date, tick.planner, tick.person)
        practice_since = self._practice_since.get((tick.date, tick.planner))
        tapped_at = practice_since or self._instant(_second_of(tick) / 60) or 0.0
        checkoff = Checkoff(
            tick.person,
            tick.item,
            tick.minute,
            bool(tick.is_done),
            tick.found,
            tick.expected,
            tapped_at,
        )
        records = phone.records_of(tick.tap, checkoff)
        if tick.is_undone:
            return [records[0]._replace(table_name=None, outcome=Outcome.UNDONE)]
        had_a_row = tick.is_filed and (tick.planner == "patrol" or tick.found is not None)
        if not had_a_row:
            return records
        if TABLE_OF_PLANNER[tick.planner] in left_as_files:
            return records[:1]  # Its tickets are among the rows of offences already.
        # Someone has taken its row out of the table, or changed its time, so it counts no more.
        return [records[0]._replace(table_name=None, outcome=Outcome.UNDONE)]

    def _new_phone(self, date: str, planner: str, person: str) -> Phone:
        since = self._practice_since.get((date, planner))
        return Phone(
            self._store, Handout(datetime.date.fromisoformat(date), planner, 0, since), person
        )

    def _instant(self, minutes: float | None) -> float | None:
        """Return the instant of a time on the city's clock, unless the time cannot be right."""
        if minutes is None or minutes < _first_minute():
            return None
        return clock.instant_of(from_epoch_minutes(minutes), self._settings.timezone).timestamp()

    def _check(self, file: Path, table: str, expected: Sequence[float]) -> None:
        query = "SELECT count(*), total(time), total(amount) FROM records WHERE table_name = ?"
        stored = self._connection.execute(query, [table]).fetchone()
        if not _are_close(stored, expected):
            remedy = "Check the disk, and start the app again"
            raise StorageError(Fault(str(file), "its rows were not stored as they are", remedy))


def _are_close(one: Sequence[float], other: Sequence[float]) -> bool:
    return all(math.isclose(a, b, abs_tol=1e-3) for a, b in zip(one, other, strict=True))


def _second_of(tick: OldTick) -> int:
    return round(60 * (_midnight_of(tick.date) + tick.minute))


@cache
def _midnight_of(date: str) -> float:
    return to_epoch_minutes(datetime.date.fromisoformat(date))


def _first_minute() -> float:
    return _midnight_of(f"{FIRST_YEAR}-01-01")
