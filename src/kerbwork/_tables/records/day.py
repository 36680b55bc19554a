"""The one answer to what has happened on a day.

Phones, Progress, planning the rest of a day and the review all ask `what_happened`. The forecast
and the estimate of criticality read the same records as tables.
"""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from kerbwork._base.text import MINUTES_PER_DAY, to_epoch_minutes
from kerbwork._tables import rows
from kerbwork._tables.records.record import Outcome, Record, SourceKind
from kerbwork._tables.records.store import RecordStore

TABLE_OF_PLANNER = {
    "patrol": rows.INSPECTIONS.name,
    "collect": rows.COLLECTIONS.name,
    "cover": rows.TASKS_DONE.name,
}
"""Where each planner's ticks go."""

RECORDS_LEAD_MIN = 60
"""A day's records begin so long before its first shift."""
EARLY_MIN = 30
"""A tick so long before a shift's start still belongs to it."""


class Checkoff(NamedTuple):
    """What a crew has reported of one kerb, meter or task."""

    person: str
    """The officer, van or truck."""
    item: str
    """The id of the kerb, meter or task."""
    minute: float
    """After the day's midnight: when an inspection began, or when a vehicle's crew tapped."""
    is_done: bool
    """False if it was skipped."""
    found: float | None = None
    """The tickets or cash, if they are known."""
    expected: float | None = None
    """The tickets or cash that the plan expected."""
    tapped_at: float = 0.0
    """The instant of the tap, in seconds since 1970."""
    by_feed: bool = False
    """Whether the feed, and not the plan, had sent the officer there."""


@dataclass(frozen=True)
class DayRecord:
    """What one planner's crews have reported of one day."""

    by_person: Mapping[str, Sequence[Checkoff]] = field(default_factory=dict)
    """Each crew that is known to have a phone, with its checkoffs in order of time.

    A crew that is not here has no phone, and is taken to have kept to its plan.
    """

    @property
    def checkoffs(self) -> list[Checkoff]:
        """Return everybody's checkoffs, in order of time."""
        everyone = (checkoff for listed in self.by_person.values() for checkoff in listed)
        return sorted(everyone, key=lambda checkoff: checkoff.minute)


def what_happened(
    store: RecordStore, planner: str, date: datetime.date, changed_after: int | None = None
) -> DayRecord:
    """Return what the phones have reported of a day.

    With `changed_after`, it holds only the crews whose reports have changed since that record.
    """
    by_person = {}
    for person, source in _phones(store, planner, date, changed_after).items():
        records = list(store.select("source = ? AND outcome IS NOT NULL", source))
        if any(record.outcome != Outcome.TOO_EARLY for record in records):
            ticks = [tick for tick in records if tick.outcome in (Outcome.DONE, Outcome.SKIPPED)]
            ticks.sort(key=lambda tick: tick.entry.time)
            by_person[person] = [_checkoff(tick, person, date) for tick in ticks]
    return DayRecord(by_person)


def people_changed(store: RecordStore, planner: str, date: datetime.date, after: int) -> list[str]:
    """Return the crews whose reports have changed since a record, even if none is left."""
    return list(_phones(store, planner, date, after))


def written_up(
    store: RecordStore, planner: str, date: datetime.date, first_minute: float, added_after: int = 0
) -> list[Checkoff]:
    """Return the day's work that came in files, such as sheets that were typed in.

    The day is as `is_of_day` has it. With `added_after`, earlier records are left out.
    """
    midnight = to_epoch_minutes(date)
    since = midnight + min(first_minute, 0)
    until = midnight + first_minute + MINUTES_PER_DAY
    condition = "table_name = ? AND time >= ? AND time < ? AND outcome IS NULL AND +number > ?"
    records = store.select(condition, TABLE_OF_PLANNER[planner], since, until, added_after)
    checkoffs = (_checkoff(record, record.entry.crew, date) for record in records)
    return [checkoff for checkoff in checkoffs if is_of_day(checkoff.minute, first_minute)]


def is_of_day(minute: float, first_minute: float) -> bool:
    """Return whether a row's time, in minutes after a day's midnight, belongs to that day's work.

    The day runs for 24 hours from `first_minute`. A row at midnight exactly is taken to have
    only a date, and belongs to that date.
    """
    if minute % MINUTES_PER_DAY == 0:
        return minute == 0
    return first_minute <= minute < first_minute + MINUTES_PER_DAY


def _phones(
    store: RecordStore, planner: str, date: datetime.date, changed_after: int | None
) -> dict[str, int]:
    query = (
        "SELECT name, id FROM sources WHERE kind = ? AND date = ? AND planner = ? AND changed > ?"
    )
    values = SourceKind.PHONE, str(date), planner, changed_after or 0
    return dict(store.connection.execute(query, values))


def _checkoff(record: Record, person: str, date: datetime.date) -> Checkoff:
    return Checkoff(
        person,
        record.entry.subject,
        record.entry.time - to_epoch_minutes(date),
        record.outcome != Outcome.SKIPPED,
        record.entry.amount,
        record.expected,
        record.tapped_at or 0.0,
        bool(record.by_feed),
    )
