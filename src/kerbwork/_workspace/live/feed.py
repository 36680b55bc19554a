"""The offences that sensors, scan cars and complaints report. See docs/live.md."""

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
_HEARD_FACT = "feed heard"
_MOST_AHEAD = datetime.timedelta(minutes=10)
FIRST_YEAR = 2000
"""An earlier time is a supplier's stand-in for none, such as 0 or 0001-01-01."""
SILENT_AFTER = datetime.timedelta(minutes=QUIET_AFTER_MIN)
_COLUMNS = "id, kerb, began_at, ended_at"


class Offence(BaseModel):
    """One report, as the feed's supplier sends it."""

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


class Report(NamedTuple):
    """What the feed has said of an offence. Its instants are seconds since 1970."""

    id: str
    kerb: str | None
    began_at: float | None
    ended_at: float | None

    def as_record(self, source: int, zone: str | None) -> Record | None:
        """Return its row of the table of offences, once it is known to have begun and ended."""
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
    """One case's feed."""

    def __init__(self, case: StoredCase) -> None:
        self._case = case

    def key(self) -> str | None:
        """Return the key that its supplier must send, if one has been made."""
        with self._case.database.reading() as connection:
            return read_fact(connection, KEY_FACT)

    def change_key(self, renew: bool) -> None:
        """Withdraw the key, and perhaps make a new one."""
        with self._case.database.writing() as connection:
            write_fact(connection, KEY_FACT, new_key(self._case) if renew else None)

    def take(self, listed: Sequence[Any], city: City) -> dict[str, Any]:
        """Store the reports that can be used, and return the answer for the supplier."""
        zone = self._case.settings.timezone
        reports = []
        refused = []
        for index, written in enumerate(listed):
            try:
                reports.append(_report(Offence.model_validate(written), city, zone))
            except ValidationError as error:
                first = error.errors()[0]
                reason = f"{'.'.join(map(str, first['loc'])) or 'offence'}: {first['msg']}."
                refused.append({"index": index, "reason": reason})
            except (ValueError, OverflowError) as error:
                refused.append({"index": index, "reason": str(error)})
        # A feed of which nothing can be used must not take officers off their plan.
        if reports or not refused:
            with self._case.database.writing() as connection:
                _add(RecordStore(connection), reports, zone)
                write_fact(connection, _HEARD_FACT, clock.now().timestamp())
        return {"accepted": len(reports), "refused": refused}


def last_heard(connection: sqlite3.Connection) -> float | None:
    """Return the instant at which the feed last spoke, in seconds since 1970."""
    return read_fact(connection, _HEARD_FACT)


def reports_since(
    connection: sqlite3.Connection, change: int | None, not_before: float
) -> tuple[list[Report], int]:
    """Return the reports that have changed since a change, and the number of the latest change.

    With no change to start from, it returns the offences that have not ended and began no earlier
    than the instant `not_before`.
    """
    if change is None:
        condition, value = "ended_at IS NULL AND began_at >= ?", not_before
    else:
        condition, value = "changed > ?", change
    found = connection.execute(f"SELECT {_COLUMNS} FROM reports WHERE {condition}", [value])
    return list(map(Report._make, found)), _last_change(connection)


def _last_change(connection: sqlite3.Connection) -> int:
    return int(connection.execute("SELECT coalesce(max(changed), 0) FROM reports").fetchone()[0])


def _add(store: RecordStore, reports: Sequence[Report], zone: str | None) -> None:
    """What is known of an offence only grows, so its reports may come twice or in any order."""
    connection = store.connection
    source = store.source(SourceKind.FEED)
    change = _last_change(connection) + 1
    for report in reports:
        row = connection.execute(
            f"SELECT {_COLUMNS} FROM reports WHERE id = ?", [report.id]
        ).fetchone()
        known = Report._make(row or (report.id, None, None, None))
        whole = Report._make(
            new if old is None else old for old, new in zip(known, report, strict=True)
        )
        if whole != known:
            connection.execute(
                "INSERT OR REPLACE INTO reports VALUES (?, ?, ?, ?, ?)", (*whole, change)
            )
            if record := whole.as_record(source, zone):
                store.add([record])


def _report(offence: Offence, city: City, zone: str | None) -> Report:
    if offence.began is None and offence.ended is None:
        raise ValueError("It has neither began nor ended. Give one or both.")
    latest = clock.now() + _MOST_AHEAD
    ended = offence.ended and _instant(offence.ended, zone, latest)
    began = offence.began and _instant(offence.began, zone, ended or latest)
    if any(instant and instant > latest for instant in (began, ended)):
        now = clock.city_now(zone)
        raise ValueError(f"Its time is in the future: the city's is {now:%H:%M}. Give an offset.")
    if began and ended and ended < began:
        raise ValueError("It ended before it began. Correct one of the two.")
    ended_at = ended.timestamp() if ended else None
    if began is None:
        return Report(offence.id, None, None, ended_at)
    network = city.map.network
    in_degrees = bool(network and network.plane and network.plane.geographic)
    east, north = (offence.lon, offence.lat) if in_degrees else (offence.x, offence.y)
    place = None if east is None or north is None else (east, north)
    kerb = city.kerb_of(offence.id, offence.kerb or offence.bay, place)
    return Report(offence.id, kerb, began.timestamp(), ended_at)


def _instant(
    time: datetime.datetime, zone: str | None, latest: datetime.datetime
) -> datetime.datetime:
    """Return a time's instant.

    In the hour that comes twice, it is the later that is not too late.
    """
    if time.year < FIRST_YEAR:
        raise ValueError(f"Its time, {time.date()}, cannot be right. Leave out what is not known.")
    if time.tzinfo:
        return time
    readings = [clock.instant_of(time.replace(fold=fold), zone) for fold in (0, 1)]
    return max((instant for instant in readings if instant <= latest), default=min(readings))
