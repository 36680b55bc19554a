"""Move a case's files of records, and its field.sqlite, into its database.

Format 1 held a checkoff twice: in field.sqlite, and as a row of a table once it had been filed. The
two become one record. Where they differ, the row wins, since someone has corrected it.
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
from kerbwork._workspace.live.feed import FIRST_YEAR, KEY_FACT, FeedReport
from kerbwork._workspace.live.links import Handout
from kerbwork._workspace.live.taps import PhoneRecorder
from kerbwork._workspace.upgrading.field_log import FieldLog, OldCheckoff

_MatchKey = tuple[str, str, int]
"""The key that matches a row to a checkoff: a table, an item's id and a second since 1970.

A collection with no amount yet has "owed" in place of the table, and its day's midnight.
"""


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
    mover.move_other_checkoffs(left_as_files)
    mover.move_reports(rows.OFFENCES.name in left_as_files)
    mover.move_links()
    return moved


class _Mover:
    """Store the rows of files and of the log, so that each checkoff and report counts once."""

    def __init__(
        self, connection: sqlite3.Connection, settings: CaseOptions, log: FieldLog
    ) -> None:
        self._connection = connection
        self._store = RecordStore(connection)
        self._settings = settings
        self._log = log
        self._file_source = self._store.get_or_add_source(SourceKind.FILE)
        self._feed_source = self._store.get_or_add_source(SourceKind.FEED)
        (last_rowid,) = next(log.rows("SELECT coalesce(max(rowid), 0) FROM ticks"), [0])
        self._has_row = bytearray(last_rowid + 1)
        """Whether a checkoff's row has been found in a table, indexed by its rowid."""
        self._practice_since = {
            (date, planner): since
            for date, planner, since in log.rows("SELECT date, kind, practice_since FROM handouts")
        }
        self._finished_reports: dict[tuple[str, int], list[str]] = defaultdict(list)
        """The ids of the feed's finished offences, by their kerb and the second they began."""
        filed = (
            "SELECT id, kerb, began FROM offences WHERE kerb NOTNULL AND began NOTNULL AND "
            "ended NOTNULL"
        )
        for offence, kerb, began in log.rows(filed):
            self._finished_reports[kerb, round(60 * began)].append(offence)
        self._reports_with_rows: set[str] = set()
        self.empty_tables: set[str] = set()
        """The tables whose file has no faults and no rows. Such a file stays where it is."""
        self._checkoffs_on = lru_cache(maxsize=8)(self._read_checkoffs_on)
        self._phone = lru_cache(maxsize=4096)(self._new_phone)

    def move_file(self, file: Path, table: str) -> bool:
        """Store a file's rows. Return False, having stored nothing, if it has faults or no rows."""
        had_row = self._has_row.copy()
        self._connection.execute("SAVEPOINT file")
        count = 0
        total_time = 0.0
        total_amount = 0.0
        try:
            for part in read_record_file(file, self._settings, self._file_source):
                part.sort(key=lambda record: record.entry.time)
                records = list(filter(None, map(self._with_its_source, part)))
                self._store.add(records)
                count += len(records)
                total_time += math.fsum(record.entry.time for record in records)
                total_amount += math.fsum(record.entry.amount or 0 for record in records)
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
        self._check(file, table, [count, total_time, total_amount])
        if count == 0 and self._has_row == had_row:
            self.empty_tables.add(table)
        return table not in self.empty_tables

    def move_other_checkoffs(self, left_as_files: set[str]) -> None:
        """Store the checkoffs that were undone, or for which no row was found in a table."""
        records = (
            record
            for checkoff in self._log.checkoffs()
            if checkoff.is_undone or not self._has_row[checkoff.rowid]
            for record in self._records_of(checkoff, left_as_files)
        )
        while part := list(islice(records, ROWS_AT_ONCE)):
            self._store.add(part)

    def move_reports(self, is_table_a_file: bool) -> None:
        """Store the feed's reports, and each finished offence that has never had a row."""
        found = self._log.rows("SELECT id, kerb, began, ended, filed FROM offences ORDER BY change")
        for change, (offence, kerb, began, ended, is_filed) in enumerate(found, start=1):
            report = FeedReport(offence, kerb, self._instant(began), self._instant(ended))
            self._connection.execute(
                "INSERT INTO reports VALUES (?, ?, ?, ?, ?)", (*report, change)
            )
            record = report.as_record(self._feed_source, self._settings.timezone)
            if record is None or offence in self._reports_with_rows:
                continue
            # Format 1 gave two offences of one kerb and second a single row between them.
            twins = self._finished_reports[kerb, round(60 * began)]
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
        """Return a row as the checkoff or report that it came from, if it came from one.

        Return None if that checkoff has been undone.
        """
        entry = record.entry
        second = round(60 * entry.time)
        if record.table_name == rows.OFFENCES.name and not entry.counted:
            for offence in self._finished_reports.get((entry.subject, second), ()):
                if offence not in self._reports_with_rows and entry.ended is not None:
                    self._reports_with_rows.add(offence)
                    return record._replace(source=self._feed_source, source_id=offence)
            return record
        if (checkoff := self._checkoff_for(record, second)) is None:
            return record
        if not entry.counted:
            self._has_row[checkoff.rowid] = True
        if checkoff.is_undone:
            return None
        phone = self._phone(checkoff.date, checkoff.planner, checkoff.person)
        if entry.counted:
            return record._replace(source=phone.source, source_id=checkoff.tap)
        time_in_file = None
        if _second_of(checkoff) != second:
            time_in_file = entry.time
            entry = entry._replace(time=_second_of(checkoff) / 60, crew=checkoff.person)
        return Record(
            record.table_name,
            phone.source,
            checkoff.tap,
            entry,
            record.other_cells,
            Outcome.DONE,
            self._instant(entry.time),
            checkoff.expected,
            time_in_file=time_in_file,
        )

    def _checkoff_for(self, record: Record, second: int) -> OldCheckoff | None:
        """Return the checkoff from which a row was filed, or None if there is none."""
        entry = record.entry
        table = rows.INSPECTIONS.name if entry.counted else record.table_name or ""
        day = int(entry.time // MINUTES_PER_DAY)
        midnight = 60 * MINUTES_PER_DAY * day
        keys = [(table, entry.subject, second)]
        if table == rows.COLLECTIONS.name and (entry.amount or 0) >= 0:
            keys.append(("owed", entry.subject, midnight))
        for key in keys:
            for by_key in (self._checkoffs_on(day), self._checkoffs_on(day - 1)):
                for checkoff in by_key.get(key, ()):
                    if entry.counted or not self._has_row[checkoff.rowid]:
                        return checkoff
        return None

    def _read_checkoffs_on(self, day: int) -> dict[_MatchKey, list[OldCheckoff]]:
        """Return one day's checkoffs that may have rows.

        Days are counted from the start of 1970.
        """
        by_key = defaultdict(list)
        for checkoff in self._log.checkoffs(from_epoch_minutes(day * MINUTES_PER_DAY).date()):
            if (
                not checkoff.is_done
                or checkoff.is_practice
                or (checkoff.is_undone and not checkoff.is_filed)
            ):
                continue
            second = _second_of(checkoff)
            if checkoff.planner != "collect" or checkoff.found is not None:
                by_key[TABLE_OF_PLANNER[checkoff.planner], checkoff.item, second].append(checkoff)
            elif not checkoff.is_undone:  # The counting office may have added its row since.
                by_key["owed", checkoff.item, second - second % (60 * MINUTES_PER_DAY)].append(
                    checkoff
                )
        return by_key

    def _records_of(self, checkoff: OldCheckoff, left_as_files: set[str]) -> Sequence[Record]:
        """Return the records for a checkoff that was undone, or whose row was not found."""
        phone = self._phone(checkoff.date, checkoff.planner, checkoff.person)
        practice_since = self._practice_since.get((checkoff.date, checkoff.planner))
        tapped_at = practice_since or self._instant(_second_of(checkoff) / 60) or 0.0
        converted = Checkoff(
            checkoff.person,
            checkoff.item,
            checkoff.minute,
            bool(checkoff.is_done),
            checkoff.found,
            checkoff.expected,
            tapped_at,
        )
        records = phone.records_of(checkoff.tap, converted)
        if checkoff.is_undone:
            return [records[0]._replace(table_name=None, outcome=Outcome.UNDONE)]
        had_a_row = checkoff.is_filed and (
            checkoff.planner == "patrol" or checkoff.found is not None
        )
        if not had_a_row:
            return records
        if TABLE_OF_PLANNER[checkoff.planner] in left_as_files:
            return records[:1]  # Its tickets are among the rows of offences already.
        # Someone has taken its row out of the table, or changed its time, so it counts no more.
        return [records[0]._replace(table_name=None, outcome=Outcome.UNDONE)]

    def _new_phone(self, date: str, planner: str, person: str) -> PhoneRecorder:
        since = self._practice_since.get((date, planner))
        return PhoneRecorder(
            self._store, Handout(datetime.date.fromisoformat(date), planner, 0, since), person
        )

    def _instant(self, minutes: float | None) -> float | None:
        """Return a local time as seconds since 1970, or None if it is missing or implausible."""
        if minutes is None or minutes < _first_minute():
            return None
        return clock.instant_of(from_epoch_minutes(minutes), self._settings.timezone).timestamp()

    def _check(self, file: Path, table: str, expected: Sequence[float]) -> None:
        """Raise `StorageError` unless a table's count, total time and total amount are as read."""
        query = "SELECT count(*), total(time), total(amount) FROM records WHERE table_name = ?"
        stored = self._connection.execute(query, [table]).fetchone()
        if not _are_close(stored, expected):
            remedy = "Check the disk, and start the app again"
            raise StorageError(Fault(str(file), "its rows were not stored as they are", remedy))


def _are_close(one: Sequence[float], other: Sequence[float]) -> bool:
    return all(math.isclose(*pair, abs_tol=1e-3) for pair in zip(one, other, strict=True))


def _second_of(checkoff: OldCheckoff) -> int:
    """Return a checkoff's local time in whole seconds since 1970."""
    return round(60 * (_midnight_of(checkoff.date) + checkoff.minute))


@cache
def _midnight_of(date: str) -> float:
    return to_epoch_minutes(datetime.date.fromisoformat(date))


def _first_minute() -> float:
    return _midnight_of(f"{FIRST_YEAR}-01-01")
