"""Store the offences that sensors, scan cars and complaints report. See docs/live.md."""

import datetime
import sqlite3
from collections.abc import Sequence
from typing import Any, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from kerbwork._base import clock
from kerbwork._base.text import to_epoch_minutes
from kerbwork._planners.patrol.live.reported_offences import QUIET_AFTER_MIN
from kerbwork._tables import rows
from kerbwork._tables.records.database import read_fact, write_fact
from kerbwork._tables.records.record import Record, RecordValues, SourceKind, to_the_second
from kerbwork._tables.records.store import RecordStore
from kerbwork._workspace.case import StoredCase
from kerbwork._workspace.city import City
from kerbwork._workspace.live.links import new_key

KEY_FACT = "feed key"
"""The name under which the database stores the feed's key."""
_HEARD_FACT = "feed heard"
_MAX_AHEAD = datetime.timedelta(minutes=10)
"""How far in the future a reported time may be, since a supplier's clock can be fast."""
FIRST_YEAR = 2000
"""An earlier time is a supplier's stand-in for none, such as 0 or 0001-01-01."""
SILENT_AFTER = datetime.timedelta(minutes=QUIET_AFTER_MIN)
"""A feed that has sent nothing for this long is taken to have stopped."""
_MAX_REFUSALS_LISTED = 1000
_MAX_REASON_LENGTH = 300
_COLUMNS = "id, kerb, began_at, ended_at"


class Offence(BaseModel):
    """An `Offence` is one report as the supplier sends it. docs/live.md has its fields."""

    model_config = ConfigDict(coerce_numbers_to_str=True, allow_inf_nan=False)

    id: str = Field(min_length=1, max_length=200)
    began: datetime.datetime | None = None
    ended: datetime.datetime | None = None
    kerb: str | None = None
    bay: str | None = None
    lon: float | None = None
    lat: float | None = None
    x: float | None = None
    y: float | None = None


class FeedReport(NamedTuple):
    """A `FeedReport` is what the feed has said of one offence. None means not yet known."""

    id: str
    kerb: str | None
    began_at: float | None
    """The instant at which it began, in seconds since 1970."""
    ended_at: float | None
    """The instant at which it ended, in seconds since 1970."""

    def as_record(self, source: int, zone: str | None) -> Record | None:
        """Return the offence's record, or None until its kerb, beginning and end are known."""
        if not self.kerb or self.began_at is None or self.ended_at is None:
            return None
        began, ended = (
            to_the_second(to_epoch_minutes(clock.city_time(clock.from_timestamp(instant), zone)))
            for instant in (self.began_at, max(self.began_at, self.ended_at))
        )
        if ended < began:  # The clocks went back meanwhile.
            ended = to_the_second(began + (self.ended_at - self.began_at) / 60)
        return Record(
            rows.OFFENCES.name, source, self.id, RecordValues(self.kerb, began, ended=ended)
        )


class Feed:
    """Manage the key of one case's feed, and store its reports."""

    def __init__(self, case: StoredCase) -> None:
        self._case = case

    def key(self) -> str | None:
        """Return the key that the supplier must send, or None if none has been made."""
        with self._case.database.reading() as connection:
            return read_fact(connection, KEY_FACT)

    def change_key(self, renew: bool) -> None:
        """Withdraw the key, and with `renew` make a new one."""
        with self._case.database.writing() as connection:
            write_fact(connection, KEY_FACT, new_key(self._case) if renew else None)

    def take(self, offences: Sequence[Any], city: City) -> dict[str, Any]:
        """Store the reports that can be used, and return the answer for the supplier."""
        zone = self._case.settings.timezone
        reports = []
        refused = []
        for index, offence in enumerate(offences):
            try:
                reports.append(_as_report(Offence.model_validate(offence), city, zone))
            except ValidationError as error:
                first = error.errors()[0]
                reason = f"{'.'.join(map(str, first['loc'])) or 'offence'}: {first['msg']}."
                refused.append((index, reason))
            except (ValueError, OverflowError) as error:
                refused.append((index, str(error)))
        # A feed of which nothing can be used must not take officers off their plan.
        if reports or not refused:
            with self._case.database.writing() as connection:
                _store_reports(RecordStore(connection), reports, zone)
                write_fact(connection, _HEARD_FACT, clock.now().timestamp())
        listed = [
            {"index": index, "reason": reason[:_MAX_REASON_LENGTH]}
            for index, reason in refused[:_MAX_REFUSALS_LISTED]
        ]
        answer = {"accepted": len(reports), "refused": listed}
        if len(refused) > len(listed):
            answer["refused_count"] = len(refused)
        return answer


def last_heard(connection: sqlite3.Connection) -> float | None:
    """Return when the feed last sent anything, in seconds since 1970, or None if it never has."""
    return read_fact(connection, _HEARD_FACT)


def reports_since(
    connection: sqlite3.Connection, change: int | None, not_before: float
) -> tuple[list[FeedReport], int]:
    """Return the reports changed after change number `change`, and the latest change's number.

    If `change` is None, return the offences that have not ended and that began no earlier than the
    instant `not_before`.
    """
    if change is None:
        condition = "ended_at IS NULL AND began_at >= ?"
        value = not_before
    else:
        condition = "changed > ?"
        value = change
    found = connection.execute(f"SELECT {_COLUMNS} FROM reports WHERE {condition}", [value])
    return list(map(FeedReport._make, found)), _last_change(connection)


def _last_change(connection: sqlite3.Connection) -> int:
    return int(connection.execute("SELECT coalesce(max(changed), 0) FROM reports").fetchone()[0])


def _store_reports(store: RecordStore, reports: Sequence[FeedReport], zone: str | None) -> None:
    """Merge reports into what is known, and add a record for each offence that is complete.

    What is known of an offence only grows, so its reports may come twice or in any order.
    """
    connection = store.connection
    source = store.get_or_add_source(SourceKind.FEED)
    change = _last_change(connection) + 1
    for report in reports:
        row = connection.execute(
            f"SELECT {_COLUMNS} FROM reports WHERE id = ?", [report.id]
        ).fetchone()
        known = FeedReport._make(row or (report.id, None, None, None))
        merged = FeedReport._make(
            new if old is None else old for old, new in zip(known, report, strict=True)
        )
        if merged != known:
            connection.execute(
                "INSERT OR REPLACE INTO reports VALUES (?, ?, ?, ?, ?)", (*merged, change)
            )
            if record := merged.as_record(source, zone):
                store.add([record])


def _as_report(offence: Offence, city: City, zone: str | None) -> FeedReport:
    """Check an offence's times and find its kerb. Raise `ValueError` if it cannot be used."""
    if offence.began is None and offence.ended is None:
        raise ValueError("It has neither began nor ended. Give one or both.")
    latest = clock.now() + _MAX_AHEAD
    ended = offence.ended and _instant(offence.ended, zone, latest)
    began = offence.began and _instant(offence.began, zone, ended or latest)
    if any(instant and instant > latest for instant in (began, ended)):
        now = clock.city_now(zone)
        raise ValueError(f"Its time is in the future: the city's is {now:%H:%M}. Give an offset.")
    if began and ended and ended < began:
        raise ValueError("It ended before it began. Correct one of the two.")
    ended_at = ended.timestamp() if ended else None
    if began is None:
        return FeedReport(offence.id, None, None, ended_at)
    network = city.map.network
    in_degrees = bool(network and network.plane and network.plane.geographic)
    east, north = (offence.lon, offence.lat) if in_degrees else (offence.x, offence.y)
    place = None if east is None or north is None else (east, north)
    kerb = city.kerb_of(offence.id, offence.kerb or offence.bay, place)
    return FeedReport(offence.id, kerb, began.timestamp(), ended_at)


def _instant(
    time: datetime.datetime, zone: str | None, latest: datetime.datetime
) -> datetime.datetime:
    """Return the instant of a reported time, which is local unless it has an offset.

    When the clocks go back, a local time has two readings. The later is taken unless it is after
    `latest`.
    """
    if time.year < FIRST_YEAR:
        raise ValueError(f"Its time, {time.date()}, cannot be right. Leave out what is not known.")
    if time.tzinfo:
        return time
    readings = [clock.instant_of(time.replace(fold=fold), zone) for fold in (0, 1)]
    return max((instant for instant in readings if instant <= latest), default=min(readings))
