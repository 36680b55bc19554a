"""Store a case's schedule and the reports of its rounds, and say when a round is due."""

import datetime
import json
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel

from kerbwork._base import clock
from kerbwork._base.stored_text import phrase_from_json, phrase_to_json
from kerbwork._tables.records.database import read_fact, write_fact
from kerbwork._workspace.case import StoredCase

_SCHEDULE = "schedule"
_LAST_DUE = "schedule last due"
_FILES_TAKEN = "schedule files taken"
_REPORTS = "schedule reports"
_REPORTS_KEPT = 30


class Schedule(BaseModel):
    """A `Schedule` says what is done each day. It is stored, so its fields cannot be renamed."""

    time: datetime.time
    """The time of day, on the city's clock."""
    folder: Path | None = None
    """The folder from which new files are taken, if any."""
    planners: list[str] = []
    sends: bool = False
    """Whether the plans are sent to phones."""

    def latest_due(self, now: datetime.datetime) -> datetime.datetime:
        """Return the latest time, up to `now`, at which a round was due. Both are the city's.

        Going by what clocks show, each date has one such time, even when they are put back or on.
        """
        today = datetime.datetime.combine(now.date(), self.time)
        return today if today <= now else today - datetime.timedelta(1)


class Line(NamedTuple):
    """A `Line` is one thing that a round did, or could not do. It is stored as a list."""

    text: str
    is_trouble: bool = False
    subject: str = ""
    """The planner or the table that it is about, which decides who may see it."""
    run: int = 0
    """The number of the run that it is about, or 0."""


class Report(NamedTuple):
    """A `Report` says what happened in one round."""

    began: datetime.datetime
    """The instant at which the round began."""
    lines: list[Line]


class Schedules:
    """Read and write all that one case stores about its schedule."""

    def __init__(self, case: StoredCase) -> None:
        self._case = case

    def get(self) -> Schedule | None:
        """Return the schedule, or None if the case has none."""
        stored = self._read(_SCHEDULE)
        return Schedule.model_validate(stored) if stored else None

    def set(self, schedule: Schedule | None) -> None:
        """Store a schedule, whose first round is at its next time. None turns it off."""
        with self._case.database.writing():
            earlier = self.get()
            self._write(_SCHEDULE, schedule and schedule.model_dump(mode="json"))
            if schedule and not (earlier and earlier.time == schedule.time):
                self.mark_done(schedule.latest_due(self._case.city_now()))

    def due(self) -> datetime.datetime | None:
        """Return the time of the round that is to be made now, if any. Earlier ones are let go."""
        if (schedule := self.get()) is None:
            return None
        due = schedule.latest_due(self._case.city_now())
        return due if due > datetime.datetime.fromisoformat(self._read(_LAST_DUE)) else None

    def mark_done(self, due: datetime.datetime) -> None:
        """Note that no round is owed for this time, or for any before it."""
        self._write(_LAST_DUE, due.isoformat())

    def files_taken(self) -> dict[str, str]:
        """Return the digest of each of the folder's files that has been added, by its name."""
        return self._read(_FILES_TAKEN) or {}

    def set_files_taken(self, digests: dict[str, str]) -> None:
        """Replace what `files_taken` returns."""
        self._write(_FILES_TAKEN, digests)

    def reports(self) -> list[Report]:
        """Return the reports of the latest rounds, the newest first."""
        return [
            Report(clock.from_timestamp(began), [Line(*line) for line in phrase_from_json(lines)])
            for began, lines in self._read(_REPORTS) or []
        ]

    def add_report(self, report: Report) -> None:
        """Store a round's report, and drop the oldest if there are many."""
        with self._case.database.writing():
            self._write_reports([report, *self.reports()][:_REPORTS_KEPT])

    def drop_reports_before(self, instant: datetime.datetime) -> None:
        """Drop the older reports, whose faults may name officers."""
        with self._case.database.writing():
            self._write_reports([report for report in self.reports() if report.began >= instant])

    def _write_reports(self, reports: list[Report]) -> None:
        stored = [(report.began.timestamp(), phrase_to_json(report.lines)) for report in reports]
        self._write(_REPORTS, stored)

    def _read(self, name: str) -> Any:
        with self._case.database.reading() as connection:
            return json.loads(read_fact(connection, name) or "null")

    def _write(self, name: str, value: object) -> None:
        with self._case.database.writing() as connection:
            write_fact(connection, name, json.dumps(value))
