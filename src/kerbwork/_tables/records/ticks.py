"""Ticks that the office has also written down, such as a meter whose cash has been counted.

The tick and the office's row are one record, in whichever order they arrive. It has the tick's
time and the row's amount, and it comes apart again if either is taken back.
"""

from kerbwork._base import clock
from kerbwork._base.text import MINUTES_PER_DAY
from kerbwork._tables import rows
from kerbwork._tables.records.database import read_fact, write_fact
from kerbwork._tables.records.record import Record, RecordValues, SourceKind
from kerbwork._tables.records.store import RecordStore

MATCHED_BY_DAY = (rows.COLLECTIONS.name, rows.TASKS_DONE.name)
"""In these tables, the office knows the day on which work was done, but seldom the minute."""

_OFFICE_WROTE_AT = "office wrote at"


def joined_with_row(tick: Record, row: Record) -> Record:
    """Return the one record that a tick and the office's row for it make."""
    amount = tick.entry.amount if row.entry.amount is None else row.entry.amount
    return tick._replace(
        entry=tick.entry._replace(amount=amount),
        other_cells=row.other_cells or tick.other_cells,
        time_in_file=row.entry.time,
    )


def without_row(store: RecordStore, tick: Record) -> Record:
    """Return a tick as it was before a file gave it an amount."""
    earlier = [version for version in store.versions_of(tick) if version.time_in_file is None]
    amount = earlier[-1].entry.amount if earlier else None
    return tick._replace(entry=tick.entry._replace(amount=amount), time_in_file=None)


def without_tick(store: RecordStore, tick: Record) -> Record | None:
    """Return the office's own part of a tick as a row, or None if the office has added nothing."""
    if tick.table_name not in MATCHED_BY_DAY:
        return None
    entry = tick.entry
    if tick.time_in_file is not None:
        entry = entry._replace(time=tick.time_in_file)
    elif entry.amount in (None, store.versions_of(tick)[0].entry.amount):
        return None
    return Record(tick.table_name, store.source(SourceKind.FILE), None, entry, tick.other_cells)


def note_office_rows(store: RecordStore) -> None:
    """Note that the office has just added rows, which any tap made until now may repeat."""
    write_fact(store.connection, _OFFICE_WROTE_AT, clock.now().timestamp())


def join_late_tick(store: RecordStore, tick: Record) -> None:
    """Join a stored tick to a row that the office added while the tap waited on the phone."""
    office_wrote_at = read_fact(store.connection, _OFFICE_WROTE_AT) or 0
    if (tick.tapped_at or 0) >= office_wrote_at:
        return
    midnight = tick.entry.time // MINUTES_PER_DAY * MINUTES_PER_DAY
    condition = (
        "table_name = ? AND time >= ? AND time < ? AND subject = ? "
        "AND outcome IS NULL AND coalesce(amount, 0) >= 0"
    )
    found = store.select(
        condition, tick.table_name, midnight, midnight + MINUTES_PER_DAY, tick.entry.subject
    )
    row = min(found, key=lambda row: abs(row.entry.time - tick.entry.time), default=None)
    if row is not None:
        store.withdraw([tick, row])
        store.add([joined_with_row(tick, row)])


def recount_tickets(store: RecordStore, old: Record, new: Record | None) -> None:
    """Keep the offences that stand for a tick's tickets in step with a correction to it."""
    if old.table_name != rows.INSPECTIONS.name or old.source_id is None:
        return
    condition = "source = ? AND source_id = ? AND subject = ? AND counted"
    store.withdraw(list(store.select(condition, old.source, old.source_id, old.entry.subject)))
    if new:
        entry = RecordValues(new.entry.subject, new.entry.time, counted=True)
        ticket = Record(rows.OFFENCES.name, new.source, new.source_id, entry)
        store.add([ticket] * round(new.entry.amount or 0))
