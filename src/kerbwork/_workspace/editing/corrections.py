"""Apply the office's corrections to stored records, such as the cash taken from a meter.

An amount is "owed" when a van has emptied a meter and nobody has yet said how much it held.
"""

import datetime
import json
import re
from collections.abc import Mapping
from typing import NamedTuple

from kerbwork._base.faults import Fault, FaultCollector, InputError
from kerbwork._base.text import (
    MINUTES_PER_DAY,
    comma_list,
    from_epoch_minutes,
    join_phrases,
    phrase,
    quoted,
    to_epoch_minutes,
)
from kerbwork._tables import rows
from kerbwork._tables.records.office_rows import recount_tickets
from kerbwork._tables.records.record import SEAL_COLUMN, Record
from kerbwork._tables.records.store import RecordStore
from kerbwork._workspace.case import StoredCase

_OWED = "table_name = 'collections' AND amount IS NULL AND withdrawn IS NULL"
"""This is exactly the condition of the index `records_owed`, so no other record is read."""
_AMOUNT = re.compile(r"[0-9]{1,7}([.,][0-9]{1,2})?")


class Amount(NamedTuple):
    """An `Amount` is one emptying of a meter, as the office's page lists it."""

    record: int
    """The number of its record."""
    meter: str
    van: str
    time: datetime.datetime
    amount: float | None
    """The cash that was counted, or None while it is owed."""
    expected: float | None
    """The cash that the plan expected, if it is known."""
    seal: str
    """The number on the cash box's seal, or an empty text."""


def count_owed(case: StoredCase) -> int:
    """Return how many meters have been emptied with no amount."""
    ((count,),) = case.database.rows(
        f"SELECT count(*) FROM records INDEXED BY records_owed WHERE {_OWED}"
    )
    return int(count)


def owed_amounts(case: StoredCase, limit: int) -> list[Amount]:
    """Return the latest `limit` emptyings that have no amount, the newest first."""
    query = (
        f"SELECT number FROM records INDEXED BY records_owed WHERE {_OWED} ORDER BY time "
        "DESC LIMIT ?"
    )
    with case.database.reading() as connection:
        store = RecordStore(connection)
        numbers = [number for (number,) in connection.execute(query, [limit])]
        return [_as_amount(record) for record in map(store.numbered, numbers) if record]


def amounts_of_day(case: StoredCase, date: datetime.date) -> list[Amount]:
    """Return the amounts that have been given for one date, in order of time."""
    midnight = to_epoch_minutes(date)
    with case.database.reading() as connection:
        found = RecordStore(connection).between(
            rows.COLLECTIONS.name, midnight, midnight + MINUTES_PER_DAY
        )
        return [_as_amount(record) for record in found if record.entry.amount is not None]


def set_amounts(case: StoredCase, author: str, typed: Mapping[int, str]) -> None:
    """Store the amounts that were typed, by record number. An empty one is owed again."""
    with case.database.reading() as connection:
        store = RecordStore(connection)
        shown = [record for number in typed for record in store.added_between(number - 1, number)]
    faults = FaultCollector()
    corrected = {}
    for record in shown:
        text = typed[record.number].strip()
        if record.table_name != rows.COLLECTIONS.name or _is_as_shown(text, record):
            continue
        if text and not _AMOUNT.fullmatch(text):
            cause = join_phrases(" ", (quoted(text), phrase("is not an amount")))
            faults.add(phrase("Meter {}", record.entry.subject), cause, "Write it like 123.50")
            continue
        amount = float(text.replace(",", ".")) if text else None
        if amount != record.entry.amount:
            corrected[record] = record._replace(entry=record.entry._replace(amount=amount))
    faults.raise_any()
    meters = comma_list((record.entry.subject for record in corrected), 3)
    description = phrase("Amount of {}", meters)
    case.changes.make(
        author, description, {}, change_records=lambda store: correct(store, corrected)
    )


def amount_text(amount: float | None) -> str:
    """Return an amount as its field shows it."""
    return "" if amount is None else f"{amount:.2f}".removesuffix(".00")


def correct(store: RecordStore, corrected: Mapping[Record, Record | None]) -> None:
    """Replace each record by its correction, or remove it if that is None.

    Raise `InputError` if someone else has changed one meanwhile.
    """
    for old, new in corrected.items():
        if store.numbered(old.number) is None:
            time = f"{from_epoch_minutes(old.entry.time):%Y-%m-%d %H:%M}"
            cause = "someone else has changed or removed it since this page was opened"
            remedy = "Open the page again, to see how it stands now"
            raise InputError(Fault(join_phrases(", ", (old.entry.subject, time)), cause, remedy))
        store.withdraw([old])
        store.add([_as_corrected(old, new)] if new else [])
        recount_tickets(store, old, new)


def _as_corrected(old: Record, new: Record) -> Record:
    """Return the record to store.

    A checkoff given to another crew or date becomes an office row.
    """
    is_same_day = new.entry.time // MINUTES_PER_DAY == old.entry.time // MINUTES_PER_DAY
    if is_same_day and new.entry.crew == old.entry.crew:
        return new
    return new._replace(outcome=None, time_in_file=None)


def _is_as_shown(text: str, record: Record) -> bool:
    return text == amount_text(record.entry.amount)


def _as_amount(record: Record) -> Amount:
    entry = record.entry
    time = from_epoch_minutes(entry.time)
    seal = str(json.loads(record.other_cells or "{}").get(SEAL_COLUMN, ""))
    return Amount(
        record.number, entry.subject, entry.crew, time, entry.amount, record.expected, seal
    )
