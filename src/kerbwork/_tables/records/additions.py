"""What a file's rows add to a table's stored records, so that adding a file twice does no harm."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from kerbwork._base.text import MINUTES_PER_DAY
from kerbwork._tables import rows
from kerbwork._tables.records.record import Record, RecordValues, SourceKind
from kerbwork._tables.records.store import RecordStore
from kerbwork._tables.records.ticks import (
    MATCHED_BY_DAY,
    joined_with_row,
    note_office_rows,
    recount_tickets,
    without_row,
)


class Additions(NamedTuple):
    """The difference that some rows make to a table."""

    added: list[Record]
    withdrawn: list[Record]
    already_had: int
    """How many of the rows the table had already."""
    corrected: int
    """How many stored records the rows correct."""
    repeated: list[Record]
    """The stored records that the rows repeat or correct."""

    def apply(self, store: RecordStore) -> None:
        """Make the difference."""
        if not self.added and not self.withdrawn:
            return
        store.withdraw(self.withdrawn)
        store.add(self.added)
        for record in self.added:
            recount_tickets(store, record, record)
        store.note_repeated(self.repeated)
        note_office_rows(store)


def stored_around(store: RecordStore, table: str, entries: Sequence[RecordValues]) -> list[Record]:
    """Return the stored records of the days that some new entries span."""
    if not entries:
        return []
    first_day = min(entry.time for entry in entries) // MINUTES_PER_DAY
    last_day = max(entry.time for entry in entries) // MINUTES_PER_DAY
    return list(store.between(table, first_day * MINUTES_PER_DAY, (last_day + 1) * MINUTES_PER_DAY))


def additions(
    store: RecordStore, table: str, incoming: Sequence[Record], replaces: bool = False
) -> Additions:
    """Compare a file's records with the stored ones.

    If the file `replaces` the table, what came from other files and is not in this one goes, with
    the amounts that they gave to ticks. What came from phones and the feed stays, since no file can
    be expected to have it.
    """
    stored = stored_around(store, table, [record.entry for record in incoming])
    unmatched, fresh = _without_equals(stored, incoming)
    already_had = len(incoming) - len(fresh)
    added: list[Record] = []
    withdrawn: list[Record] = []

    ticks = _Ticks(table, unmatched, is_any_free=replaces)
    repeated = {record.number: record for record in stored}
    for record in unmatched:
        del repeated[record.number]
    figures = set()
    known = {(record.entry.subject, record.entry.time) for record in stored}
    for record in fresh:
        if (tick := ticks.take_match(record.entry)) is None:
            is_known = (record.entry.subject, record.entry.time) in known
            if is_known and _is_owed(table, record.entry) and not replaces:
                already_had += 1
                continue
            added.append(record)
            if _has_one_true_figure(table, record.entry):
                figures.add((record.entry.subject, record.entry.time))
            continue
        repeated[tick.number] = tick
        is_same_row = tick.time_in_file in (None, record.entry.time)
        if is_same_row and record.entry.amount in (None, tick.entry.amount):
            already_had += 1
        else:
            added.append(joined_with_row(tick, record))
            withdrawn.append(tick)
    for record in unmatched:
        is_corrected = (record.entry.subject, record.entry.time) in figures
        if is_corrected and record.outcome is None and record.number not in repeated:
            withdrawn.append(record)
            repeated[record.number] = record
    corrected = len(withdrawn)

    if replaces:
        from_files = f"({store.sources_of_kind(SourceKind.FILE)} OR time_in_file IS NOT NULL)"
        for record in list(store.select(f"table_name = ? AND {from_files}", table)):
            if record.number in repeated:
                continue
            withdrawn.append(record)
            if record.outcome is not None:
                added.append(without_row(store, record))
    return Additions(added, withdrawn, already_had, corrected, list(repeated.values()))


def _without_equals(
    stored: Sequence[Record], incoming: Sequence[Record]
) -> tuple[list[Record], list[Record]]:
    """Strike out equal entries in pairs, and return what is left of each side."""
    in_both = Counter(record.entry for record in stored)
    in_both &= Counter(record.entry for record in incoming)

    def rest_of(records: Sequence[Record]) -> list[Record]:
        to_strike = in_both.copy()
        rest = []
        for record in records:
            if to_strike[record.entry] > 0:
                to_strike[record.entry] -= 1
            else:
                rest.append(record)
        return rest

    return rest_of(stored), rest_of(incoming)


def _has_one_true_figure(table: str, entry: RecordValues) -> bool:
    """Return whether a row corrects another of the same place and time. Offences can coincide."""
    return table != rows.OFFENCES.name and entry.amount is not None


def _is_owed(table: str, entry: RecordValues) -> bool:
    return table == rows.COLLECTIONS.name and entry.amount is None


class _Ticks:
    """The ticks, and the collections with no amount yet, that a file's rows may be about."""

    def __init__(self, table: str, records: Sequence[Record], is_any_free: bool) -> None:
        """Unless `is_any_free`, a tick that has had a row can only have one of the same time."""
        self._by_the_day = table in MATCHED_BY_DAY
        self._is_any_free = is_any_free
        self._waiting: dict[tuple[str, float], list[Record]] = defaultdict(list)
        for record in records:
            is_owed = _is_owed(table, record.entry)
            if record.outcome is not None or record.time_in_file is not None or is_owed:
                self._waiting[self._key(record.entry)].append(record)

    def take_match(self, entry: RecordValues) -> Record | None:
        """Return the tick that a row is about, if any. No other row gets that tick."""
        waiting = self._waiting.get(self._key(entry), [])
        free = [
            tick for tick in waiting if self._is_any_free or tick.time_in_file in (None, entry.time)
        ]
        if not free or (entry.amount or 0) < 0:  # A negative row adjusts, and is no count.
            return None

        def misfit(tick: Record) -> tuple[bool, bool, float]:
            is_owed = tick.entry.amount is None
            return tick.time_in_file != entry.time, not is_owed, abs(tick.entry.time - entry.time)

        tick = min(free, key=misfit)
        waiting.remove(tick)
        return tick

    def _key(self, entry: RecordValues) -> tuple[str, float]:
        return entry.subject, entry.time // MINUTES_PER_DAY if self._by_the_day else entry.time
