"""Turning a phone's taps into records. No tap is refused for what has become of the plan."""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from kerbwork._base.text import to_epoch_minutes
from kerbwork._tables import rows
from kerbwork._tables.records.day import TABLE_OF_PLANNER, Checkoff
from kerbwork._tables.records.record import Outcome, Record, RecordValues, SourceKind, to_the_second
from kerbwork._tables.records.store import RecordStore
from kerbwork._tables.records.ticks import (
    MATCHED_BY_DAY,
    join_late_tick,
    note_office_rows,
    without_tick,
)
from kerbwork._workspace.live.links import Handout
from kerbwork._workspace.live.routes import KerbFacts, PlannedRoutes

_MOST_TICKETS = 1000
"""The table of inspections takes no more."""


class Tap(BaseModel):
    """One press of a button on a phone. Phones of earlier releases send the same."""

    id: str = Field(max_length=64)
    what: Literal["done", "skipped", "undo"]
    """An undo has the id of the tap that it takes back."""
    items: list[str] = Field([], max_length=200)
    found: float | None = Field(None, ge=0, le=1e6)
    age_s: float = Field(0, allow_inf_nan=False)
    """Since the tap, so that it makes no difference whether the phone's clock is right."""


def checkoffs_for(
    tap: Tap,
    tapped: Checkoff,
    planner: str,
    routes: PlannedRoutes,
    not_before: float,
    sent_by_feed: Mapping[str, float],
) -> list[Checkoff]:
    """Return a checkoff for each of a tap's items.

    `tapped` has the person and the time. No inspection is taken to have begun before the minute
    `not_before`. `sent_by_feed` has the tickets expected at kerbs to which the feed sent them.
    """
    items = list(dict.fromkeys(tap.items))
    checkoffs = [
        tapped._replace(item=item, is_done=tap.what == "done", by_feed=item in sent_by_feed)
        for item in items
    ]
    if tap.what != "done" or planner == "cover" or not items:
        return checkoffs
    if planner == "collect":
        # A van's step is one meter. Should a tap name more, its cash must not count for each.
        return [
            checkoff._replace(
                found=None if place else tap.found,
                expected=routes.expected.get(checkoff.item),
            )
            for place, checkoff in enumerate(checkoffs)
        ]
    for place, checkoff in enumerate(checkoffs):
        usual = routes.expected_at(checkoff.item, tapped.minute)
        checkoffs[place] = checkoff._replace(expected=sent_by_feed.get(checkoff.item, usual))
    tickets = round(min(tap.found or 0, _MOST_TICKETS))
    return _shared_out(checkoffs, tickets, routes.kerbs, not_before)


def _shared_out(
    checkoffs: Sequence[Checkoff], tickets: int, kerbs: KerbFacts | None, not_before: float
) -> list[Checkoff]:
    """The kerbs were walked in turn up to the tap, and share its tickets as was expected."""
    tapped = checkoffs[0].minute
    minutes = np.zeros(len(checkoffs))
    cars = np.zeros(len(checkoffs))
    for place, checkoff in enumerate(checkoffs):
        if kerbs and (kerb := kerbs.index.get(checkoff.item)) is not None:
            minutes[place] = kerbs.inspection_min[kerb, int(tapped // 60) % 24]
            cars[place] = kerbs.cars[kerb]
    begins = np.maximum(tapped - np.cumsum(minutes[::-1])[::-1], min(not_before, tapped))
    shares = np.cumsum(1e-6 * (cars + 1) + [checkoff.expected or 0 for checkoff in checkoffs])
    counts = np.diff(np.round(tickets * shares / shares[-1]), prepend=0)
    return [
        checkoff._replace(minute=minute, found=count)
        for checkoff, minute, count in zip(checkoffs, begins.tolist(), counts.tolist(), strict=True)
    ]


class Phone:
    """Writes what one person's phone reports on one day, within one transaction."""

    def __init__(self, store: RecordStore, handout: Handout, person: str) -> None:
        self._store = store
        self._handout = handout
        self._person = person
        self.source = store.source(SourceKind.PHONE, person, str(handout.date), handout.kind)

    def has_sent(self, tap_id: str) -> bool:
        """Return whether a tap has come before, or has been taken back."""
        return self._store.knows(self.source, tap_id)

    def note(self, outcome: Outcome, tap_id: str | None, at: Checkoff) -> None:
        """Store something that is no work, and so belongs in no table."""
        entry = RecordValues(at.item, self._time_of(at), at.found)
        record = Record(None, self.source, tap_id, entry, outcome=outcome, tapped_at=at.tapped_at)
        self._store.add([record])

    def undo(self, tap_id: str, at: Checkoff) -> None:
        """Withdraw what came of a tap. What the office has counted or moved since stays."""
        records = list(self._store.select("source = ? AND source_id = ?", self.source, tap_id))
        if any(record.outcome == Outcome.UNDONE for record in records):
            return
        ticks = [record for record in records if record.outcome is not None]
        items = {tick.entry.subject for tick in ticks}
        tickets = [row for row in records if row.entry.counted and row.entry.subject in items]
        office_rows = list(filter(None, (without_tick(self._store, tick) for tick in ticks)))
        self._store.withdraw([*ticks, *tickets])
        self._store.add(office_rows)
        if office_rows:
            note_office_rows(self._store)
        self.note(Outcome.UNDONE, tap_id, at)

    def add(self, tap_id: str, checkoffs: Sequence[Checkoff]) -> None:
        """Store a tap's checkoffs."""
        records = [record for tick in checkoffs for record in self.records_of(tap_id, tick)]
        first_number = self._store.last_number + 1
        self._store.add(records)
        for number, record in enumerate(records, start=first_number):
            if record.table_name in MATCHED_BY_DAY:
                join_late_tick(self._store, record._replace(number=number))

    def records_of(self, tap_id: str, checkoff: Checkoff) -> list[Record]:
        """Return a checkoff's record, and then an offence for each of its tickets."""
        planner = self._handout.kind
        is_in_table = checkoff.is_done and self._handout.practice_since is None
        crew = "" if planner == "patrol" else self._person
        tick = Record(
            TABLE_OF_PLANNER[planner] if is_in_table else None,
            self.source,
            tap_id,
            RecordValues(checkoff.item, self._time_of(checkoff), checkoff.found, crew=crew),
            outcome=Outcome.DONE if checkoff.is_done else Outcome.SKIPPED,
            tapped_at=checkoff.tapped_at,
            expected=checkoff.expected,
            by_feed=checkoff.by_feed,
        )
        if planner != "patrol" or not is_in_table:
            return [tick]
        offence = RecordValues(checkoff.item, tick.entry.time, counted=True)
        ticket = Record(rows.OFFENCES.name, self.source, tap_id, offence)
        return [tick, *[ticket] * round(checkoff.found or 0)]

    def _time_of(self, checkoff: Checkoff) -> float:
        return to_the_second(to_epoch_minutes(self._handout.date) + checkoff.minute)
