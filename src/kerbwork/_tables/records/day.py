"""Say what has happened on a day, in one place for all who ask.

Phones, the Progress page, planning the rest of a day and the review all call `what_happened`. The
forecast and the estimate of criticality read the same records as tables.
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
"""The table of records that holds each planner's checkoffs."""

RECORDS_LEAD_MIN = 60
"""A day's records begin this long before its first shift."""
MAX_EARLY_CHECKOFF_MIN = 30
"""A checkoff this long before the start of a shift still belongs to that shift."""

_OUTCOMES_OF_STOPS = (Outcome.DONE, Outcome.SKIPPED)
_OUTCOMES_OUTSIDE_THE_DAY = (Outcome.TOO_EARLY, Outcome.TOO_LATE)


class Checkoff(NamedTuple):
    """A `Checkoff` is what a crew has reported of one kerb, meter or task."""

    person: str
    """The officer, van or truck."""
    item: str
    """The id of the kerb, meter or task."""
    minute: float
    """When an inspection began or a vehicle's crew tapped, in minutes after the day's midnight."""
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
    """A `DayRecord` holds what one planner's crews have reported of one day."""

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

    `changed_after` is a record's number. If it is given, only the crews whose reports have changed
    since that record are included.
    """
    by_person = {}
    for person, source in _phone_sources(store, planner, date, changed_after).items():
        records = list(store.select("source = ? AND outcome IS NOT NULL", source))
        if any(record.outcome not in _OUTCOMES_OUTSIDE_THE_DAY for record in records):
            stops = [record for record in records if record.outcome in _OUTCOMES_OF_STOPS]
            stops.sort(key=lambda record: record.entry.time)
            by_person[person] = [_to_checkoff(record, person, date) for record in stops]
    return DayRecord(by_person)


def people_changed(store: RecordStore, planner: str, date: datetime.date, after: int) -> list[str]:
    """Return the crews whose reports have changed since record `after`, even if none is left."""
    return list(_phone_sources(store, planner, date, after))


def checkoffs_from_files(
    store: RecordStore, planner: str, date: datetime.date, first_minute: float, added_after: int = 0
) -> list[Checkoff]:
    """Return the day's work that came in files, such as sheets that were typed in.

    `is_of_day` says which times belong to the day. Only records whose number is above
    `added_after` are included.
    """
    midnight = to_epoch_minutes(date)
    since = midnight + min(first_minute, 0)
    until = midnight + first_minute + MINUTES_PER_DAY
    condition = "table_name = ? AND time >= ? AND time < ? AND outcome IS NULL AND +number > ?"
    records = store.select(condition, TABLE_OF_PLANNER[planner], since, until, added_after)
    checkoffs = (_to_checkoff(record, record.entry.crew, date) for record in records)
    return [checkoff for checkoff in checkoffs if is_of_day(checkoff.minute, first_minute)]


def is_of_day(minute: float, first_minute: float) -> bool:
    """Return whether a row's time, in minutes after a day's midnight, belongs to that day's work.

    The day runs for 24 hours from `first_minute`. A row at midnight exactly is taken to have
    only a date, and belongs to that date.
    """
    if minute % MINUTES_PER_DAY == 0:
        return minute == 0
    return first_minute <= minute < first_minute + MINUTES_PER_DAY


def _phone_sources(
    store: RecordStore, planner: str, date: datetime.date, changed_after: int | None
) -> dict[str, int]:
    """Return, by person, the source id of each phone that has reported since some record."""
    query = (
        "SELECT name, id FROM sources WHERE kind = ? AND date = ? AND planner = ? AND changed > ?"
    )
    values = SourceKind.PHONE, str(date), planner, changed_after or 0
    return dict(store.connection.execute(query, values))


def _to_checkoff(record: Record, person: str, date: datetime.date) -> Checkoff:
    return Checkoff(
        person=person,
        item=record.entry.subject,
        minute=record.entry.time - to_epoch_minutes(date),
        is_done=record.outcome != Outcome.SKIPPED,
        found=record.entry.amount,
        expected=record.expected,
        tapped_at=record.tapped_at or 0.0,
        by_feed=bool(record.by_feed),
    )
