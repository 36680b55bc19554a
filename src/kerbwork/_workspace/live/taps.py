"""Turn a phone's taps into records. No real tap is refused, whatever has become of the plan."""

import json
from collections.abc import Mapping, Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import BaseModel, Field

from kerbwork._base.text import to_epoch_minutes
from kerbwork._tables import rows
from kerbwork._tables.records.day import TABLE_OF_PLANNER, Checkoff
from kerbwork._tables.records.office_rows import (
    MATCHED_BY_DAY,
    join_late_checkoff,
    note_office_rows,
    without_checkoff,
)
from kerbwork._tables.records.record import (
    SEAL_COLUMN,
    Outcome,
    Record,
    RecordValues,
    SourceKind,
    to_the_second,
)
from kerbwork._tables.records.store import RecordStore
from kerbwork._workspace.live.links import Handout
from kerbwork._workspace.live.routes import KerbFacts, PlannedRoutes

_MAX_TICKETS = 1000
"""The most tickets that a row of the table of inspections may have."""
_MAX_TICKETS_IN_REQUEST = 2000
_MAX_RECORDS_OF_A_DAY = 10_000
"""The most checkoffs and tickets of one link. A busy officer's day has some hundreds."""


class ImplausibleTapsError(Exception):
    """No crew could have made these taps, so none of them is stored."""


class Tap(BaseModel):
    """A `Tap` is one press of a button on a phone. Phones of earlier releases send the same."""

    id: str = Field(max_length=64)
    what: Literal["done", "skipped", "undo"]
    """Which button it was. An undo has the `id` of the tap that it takes back."""
    items: list[Annotated[str, Field(max_length=200)]] = Field([], max_length=200)
    """The ids of the kerbs, meters or tasks."""
    found: float | None = Field(None, ge=0, le=1e6)
    """The tickets or cash that were typed, if any."""
    seal: str = Field("", max_length=40)
    """The number on the seal of a meter's cash box, if it was typed."""
    age_s: float = Field(0, allow_inf_nan=False)
    """The time since the tap.

    Unlike a time of day, it is right even if the phone's clock is not.
    """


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
                found=tap.found if index == 0 else None,
                expected=routes.expected.get(checkoff.item),
            )
            for index, checkoff in enumerate(checkoffs)
        ]
    for index, checkoff in enumerate(checkoffs):
        usual = routes.expected_at(checkoff.item, tapped.minute)
        checkoffs[index] = checkoff._replace(expected=sent_by_feed.get(checkoff.item, usual))
    tickets = round(tap.found or 0)
    return _shared_out(checkoffs, tickets, routes.kerbs, not_before)


def _shared_out(
    checkoffs: Sequence[Checkoff], tickets: int, kerbs: KerbFacts | None, not_before: float
) -> list[Checkoff]:
    """Give each kerb of a tap its starting minute and its share of the tickets.

    The kerbs are taken to have been inspected in turn, ending at the tap. Tickets are shared in
    proportion to those expected, or to the parked cars if none were.
    """
    tapped = checkoffs[0].minute
    minutes = np.zeros(len(checkoffs))
    cars = np.zeros(len(checkoffs))
    for index, checkoff in enumerate(checkoffs):
        if kerbs and (kerb := kerbs.index.get(checkoff.item)) is not None:
            minutes[index] = kerbs.inspection_min[kerb, int(tapped // 60) % 24]
            cars[index] = kerbs.cars[kerb]
    begins = np.maximum(tapped - np.cumsum(minutes[::-1])[::-1], min(not_before, tapped))
    shares = np.cumsum(1e-6 * (cars + 1) + [checkoff.expected or 0 for checkoff in checkoffs])
    counts = np.diff(np.round(tickets * shares / shares[-1]), prepend=0)
    return [
        checkoff._replace(minute=minute, found=count)
        for checkoff, minute, count in zip(checkoffs, begins.tolist(), counts.tolist(), strict=True)
    ]


class PhoneRecorder:
    """Store what one person's phone reports on one day, within one transaction."""

    def __init__(self, store: RecordStore, handout: Handout, person: str) -> None:
        self._store = store
        self._handout = handout
        self._person = person
        self.source = store.get_or_add_source(
            SourceKind.PHONE, person, str(handout.date), handout.kind
        )

    def has_sent(self, tap_id: str) -> bool:
        """Return whether a tap has come before, or has been taken back."""
        return self._store.has_source_id(self.source, tap_id)

    def check_plausible(self, taps: Sequence[Tap]) -> None:
        """Raise `ImplausibleTapsError` if the new taps would store more than any crew can do."""
        new_taps = [tap for tap in taps if tap.what == "undo" or not self.has_sent(tap.id)]
        tickets = [round(tap.found or 0) for tap in new_taps if self._handout.kind == "patrol"]
        query = "SELECT count(*) FROM records WHERE source = ?"
        (stored_count,) = self._store.connection.execute(query, [self.source]).fetchone()
        new_count = sum(len(tap.items) or 1 for tap in new_taps) + sum(tickets)
        if (
            max(tickets, default=0) > _MAX_TICKETS
            or sum(tickets) > _MAX_TICKETS_IN_REQUEST
            or (new_count and stored_count + new_count > _MAX_RECORDS_OF_A_DAY)
        ):
            raise ImplausibleTapsError

    def add_event(self, outcome: Outcome, tap_id: str | None, tapped: Checkoff) -> None:
        """Store an event that is not work, such as opening the page, and so belongs in no table."""
        entry = RecordValues(tapped.item, self._time_of(tapped), tapped.found)
        record = Record(
            None, self.source, tap_id, entry, outcome=outcome, tapped_at=tapped.tapped_at
        )
        self._store.add([record])

    def undo(self, tap_id: str, tapped: Checkoff) -> None:
        """Withdraw the records of a tap. What the office has counted or moved since stays."""
        records = list(self._store.select("source = ? AND source_id = ?", self.source, tap_id))
        if any(record.outcome == Outcome.UNDONE for record in records):
            return
        checkoffs = [record for record in records if record.outcome is not None]
        items = {checkoff.entry.subject for checkoff in checkoffs}
        tickets = [row for row in records if row.entry.counted and row.entry.subject in items]
        office_rows = list(
            filter(None, (without_checkoff(self._store, checkoff) for checkoff in checkoffs))
        )
        self._store.withdraw([*checkoffs, *tickets])
        self._store.add(office_rows)
        if office_rows:
            note_office_rows(self._store)
        self.add_event(Outcome.UNDONE, tap_id, tapped)

    def add(self, tap_id: str, checkoffs: Sequence[Checkoff], seal: str = "") -> None:
        """Store a tap's checkoffs, with any seal number in the column `seal`."""
        records = [record for checkoff in checkoffs for record in self.records_of(tap_id, checkoff)]
        if seal := " ".join(seal.split()):
            cells = json.dumps({SEAL_COLUMN: seal}, ensure_ascii=False)
            records = [record._replace(other_cells=cells) for record in records]
        first_number = self._store.last_number + 1
        self._store.add(records)
        for number, record in enumerate(records, start=first_number):
            if record.table_name in MATCHED_BY_DAY:
                join_late_checkoff(self._store, record._replace(number=number))

    def records_of(self, tap_id: str, checkoff: Checkoff) -> list[Record]:
        """Return a checkoff's record, followed by a record of an offence for each ticket."""
        planner = self._handout.kind
        is_in_table = checkoff.is_done and self._handout.practice_since is None
        crew = "" if planner == "patrol" else self._person
        record = Record(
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
            return [record]
        offence = RecordValues(checkoff.item, record.entry.time, counted=True)
        ticket = Record(rows.OFFENCES.name, self.source, tap_id, offence)
        return [record, *[ticket] * round(checkoff.found or 0)]

    def _time_of(self, checkoff: Checkoff) -> float:
        return to_the_second(to_epoch_minutes(self._handout.date) + checkoff.minute)
