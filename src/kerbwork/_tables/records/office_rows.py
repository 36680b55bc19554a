"""Join a crew's checkoff to the office's row for the same work, such as a meter's counted cash.

The checkoff and the row become one record, in whichever order they arrive. It has the checkoff's
time and the row's amount, and it comes apart again if either is taken back.
"""

import json

from kerbwork._base import clock
from kerbwork._base.text import MINUTES_PER_DAY
from kerbwork._tables import rows
from kerbwork._tables.records.database import read_fact, write_fact
from kerbwork._tables.records.record import Record, RecordValues, SourceKind
from kerbwork._tables.records.store import RecordStore

MATCHED_BY_DAY = (rows.COLLECTIONS.name, rows.TASKS_DONE.name)
"""In these tables, the office knows the day on which work was done, but seldom the minute."""

_OFFICE_WROTE_AT = "office wrote at"


def joined_with_row(checkoff: Record, row: Record) -> Record:
    """Return the one record that a checkoff and the office's row for it make."""
    amount = checkoff.entry.amount if row.entry.amount is None else row.entry.amount
    other_cells = row.other_cells or checkoff.other_cells
    if row.other_cells and checkoff.other_cells:
        merged = json.loads(checkoff.other_cells) | json.loads(row.other_cells)
        other_cells = json.dumps(merged, ensure_ascii=False)
    return checkoff._replace(
        entry=checkoff.entry._replace(amount=amount),
        other_cells=other_cells,
        time_in_file=row.entry.time,
    )


def without_row(store: RecordStore, checkoff: Record) -> Record:
    """Return a checkoff as it was before a file gave it an amount."""
    earlier = [version for version in store.versions_of(checkoff) if version.time_in_file is None]
    amount = earlier[-1].entry.amount if earlier else None
    return checkoff._replace(entry=checkoff.entry._replace(amount=amount), time_in_file=None)


def without_checkoff(store: RecordStore, checkoff: Record) -> Record | None:
    """Return the office's part of a checkoff as a row, or None if the office has added nothing."""
    if checkoff.table_name not in MATCHED_BY_DAY:
        return None
    entry = checkoff.entry
    if checkoff.time_in_file is not None:
        entry = entry._replace(time=checkoff.time_in_file)
    elif entry.amount in (None, store.versions_of(checkoff)[0].entry.amount):
        return None
    return Record(
        checkoff.table_name,
        store.get_or_add_source(SourceKind.FILE),
        None,
        entry,
        checkoff.other_cells,
    )


def note_office_rows(store: RecordStore) -> None:
    """Note that the office has just added rows, which any tap made until now may repeat."""
    write_fact(store.connection, _OFFICE_WROTE_AT, clock.now().timestamp())


def join_late_checkoff(store: RecordStore, checkoff: Record) -> None:
    """Join a stored checkoff to a row that the office added while the tap waited on the phone."""
    office_wrote_at = read_fact(store.connection, _OFFICE_WROTE_AT) or 0
    if (checkoff.tapped_at or 0) >= office_wrote_at:
        return
    midnight = checkoff.entry.time // MINUTES_PER_DAY * MINUTES_PER_DAY
    condition = (
        "table_name = ? AND time >= ? AND time < ? AND subject = ? "
        "AND outcome IS NULL AND coalesce(amount, 0) >= 0"
    )
    office_rows = store.select(
        condition, checkoff.table_name, midnight, midnight + MINUTES_PER_DAY, checkoff.entry.subject
    )
    row = min(office_rows, key=lambda row: abs(row.entry.time - checkoff.entry.time), default=None)
    if row is not None:
        store.withdraw([checkoff, row])
        store.add([joined_with_row(checkoff, row)])


def recount_tickets(store: RecordStore, old: Record, new: Record | None) -> None:
    """Keep the offences that stand for a checkoff's tickets in step with a correction to it.

    `new` is the corrected checkoff, or None if the checkoff has been taken back.
    """
    if old.table_name != rows.INSPECTIONS.name or old.source_id is None:
        return
    condition = "source = ? AND source_id = ? AND subject = ? AND counted"
    store.withdraw(list(store.select(condition, old.source, old.source_id, old.entry.subject)))
    if new:
        entry = RecordValues(new.entry.subject, new.entry.time, counted=True)
        ticket = Record(rows.OFFENCES.name, new.source, new.source_id, entry)
        store.add([ticket] * round(new.entry.amount or 0))
