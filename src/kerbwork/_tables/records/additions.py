"""Work out what a file's rows add to the stored records, so that adding it twice does no harm."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from kerbwork._base.text import MINUTES_PER_DAY
from kerbwork._tables import rows
from kerbwork._tables.records.office_rows import (
    MATCHED_BY_DAY,
    joined_with_row,
    note_office_rows,
    recount_tickets,
    without_row,
)
from kerbwork._tables.records.record import Record, RecordValues, SourceKind
from kerbwork._tables.records.store import RecordStore


class Additions(NamedTuple):
    """An `Additions` is the difference that a file's rows make to a table's stored records."""

    added: list[Record]
    withdrawn: list[Record]
    already_stored_count: int
    """How many of the rows the table had already."""
    corrected_count: int
    """How many stored records the rows correct."""
    repeated: list[Record]
    """The stored records that the rows repeat or correct."""

    def apply(self, store: RecordStore) -> None:
        """Withdraw and add the records."""
        if not self.added and not self.withdrawn:
            return
        store.withdraw(self.withdrawn)
        store.add(self.added)
        for record in self.added:
            recount_tickets(store, record, record)
        store.note_repeated(self.repeated)
        note_office_rows(store)


def stored_on_same_days(
    store: RecordStore, table: str, entries: Sequence[RecordValues]
) -> list[Record]:
    """Return the stored records of the days that some new entries span."""
    if not entries:
        return []
    first_day = min(entry.time for entry in entries) // MINUTES_PER_DAY
    last_day = max(entry.time for entry in entries) // MINUTES_PER_DAY
    return list(store.between(table, first_day * MINUTES_PER_DAY, (last_day + 1) * MINUTES_PER_DAY))


def compare_with_stored(
    store: RecordStore, table: str, incoming: Sequence[Record], replaces: bool = False
) -> Additions:
    """Compare a file's records with the stored ones, and return the difference without applying it.

    If the file `replaces` the table, what came from other files and is not in this one is
    withdrawn, with the amounts that they gave to checkoffs. What came from phones and the feed
    stays, since no file can be expected to have it.
    """
    stored = stored_on_same_days(store, table, [record.entry for record in incoming])
    unmatched_stored, unmatched_incoming = _without_equals(stored, incoming)
    already_had = len(incoming) - len(unmatched_incoming)
    added: list[Record] = []
    withdrawn: list[Record] = []
    repeated = {record.number: record for record in stored}
    for record in unmatched_stored:
        del repeated[record.number]

    matcher = _CheckoffMatcher(table, unmatched_stored, may_rematch=replaces)
    stored_keys = {_subject_and_time(record) for record in stored}
    correcting_keys = set()
    for record in unmatched_incoming:
        checkoff = matcher.take_match(record.entry)
        if checkoff is None:
            is_stored = _subject_and_time(record) in stored_keys
            if is_stored and _is_uncounted(table, record.entry) and not replaces:
                already_had += 1
                continue
            added.append(record)
            if _can_correct(table, record.entry):
                correcting_keys.add(_subject_and_time(record))
            continue
        repeated[checkoff.number] = checkoff
        is_same_row = checkoff.time_in_file in (None, record.entry.time)
        if is_same_row and record.entry.amount in (None, checkoff.entry.amount):
            already_had += 1
        else:
            added.append(joined_with_row(checkoff, record))
            withdrawn.append(checkoff)

    for record in unmatched_stored:
        is_corrected = _subject_and_time(record) in correcting_keys
        if is_corrected and record.outcome is None and record.number not in repeated:
            withdrawn.append(record)
            repeated[record.number] = record
    corrected = len(withdrawn)

    if replaces:
        for record in _records_from_files(store, table, other_than=repeated):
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


def _records_from_files(
    store: RecordStore, table: str, other_than: Collection[int]
) -> list[Record]:
    """Return the records that a file added or gave an amount to, except those with some numbers."""
    is_from_file = f"({store.source_kind_condition(SourceKind.FILE)} OR time_in_file IS NOT NULL)"
    records = store.select(f"table_name = ? AND {is_from_file}", table)
    return [record for record in records if record.number not in other_than]


def _subject_and_time(record: Record) -> tuple[str, float]:
    return record.entry.subject, record.entry.time


def _can_correct(table: str, entry: RecordValues) -> bool:
    """Return whether a row corrects another of the same place and time. Offences can coincide."""
    return table != rows.OFFENCES.name and entry.amount is not None


def _is_uncounted(table: str, entry: RecordValues) -> bool:
    """Return whether an entry is a collection whose cash has not been counted yet."""
    return table == rows.COLLECTIONS.name and entry.amount is None


class _CheckoffMatcher:
    """Match a file's rows to the checkoffs, and the uncounted collections, that they are about."""

    def __init__(self, table: str, records: Sequence[Record], may_rematch: bool) -> None:
        """Index the stored records that a row could be about.

        Unless `may_rematch`, a checkoff that has had a row can only match a row of the same time.
        """
        self._is_matched_by_day = table in MATCHED_BY_DAY
        self._may_rematch = may_rematch
        self._unmatched: dict[tuple[str, float], list[Record]] = defaultdict(list)
        for record in records:
            is_uncounted = _is_uncounted(table, record.entry)
            if record.outcome is not None or record.time_in_file is not None or is_uncounted:
                self._unmatched[self._key(record.entry)].append(record)

    def take_match(self, entry: RecordValues) -> Record | None:
        """Return the checkoff that a row is about, or None. No other row gets that checkoff."""
        unmatched = self._unmatched.get(self._key(entry), [])
        candidates = [
            checkoff
            for checkoff in unmatched
            if self._may_rematch or checkoff.time_in_file in (None, entry.time)
        ]
        # A row with a negative amount is an adjustment, and not the count of a collection.
        if not candidates or (entry.amount or 0) < 0:
            return None

        def mismatch(checkoff: Record) -> tuple[bool, bool, float]:
            is_new_to_row = checkoff.time_in_file != entry.time
            has_amount = checkoff.entry.amount is not None
            return is_new_to_row, has_amount, abs(checkoff.entry.time - entry.time)

        best = min(candidates, key=mismatch)
        unmatched.remove(best)
        return best

    def _key(self, entry: RecordValues) -> tuple[str, float]:
        when = entry.time // MINUTES_PER_DAY if self._is_matched_by_day else entry.time
        return entry.subject, when
