"""Find the records that still have weight, so that the app reads no more as the years pass."""

import datetime
import math

from kerbwork._base import clock
from kerbwork._base.text import from_epoch_minutes, to_epoch_minutes
from kerbwork._planners.registry import Settings
from kerbwork._tables import rows
from kerbwork._tables.records.database import Database
from kerbwork._tables.records.packing import pack_day, unpacked_days
from kerbwork._tables.records.snapshot import Snapshot
from kerbwork._tables.records.store import RecordStore

_HALF_LIVES = 6
"""Records that are older than this many half-lives have under 2% of the weight in all."""
_FORECAST_DAYS = 400
"""The cash forecast is fitted to a year, and each interval needs the collection before it."""

TABLES_READ_BY = {
    "patrol": (rows.OFFENCES.name, rows.INSPECTIONS.name, rows.OCCUPANCY.name),
    "collect": (rows.COLLECTIONS.name,),
}
"""The tables of records on which each planner's plans rest."""


def records_from(
    snapshot: Snapshot, settings: Settings, planner: str, date: datetime.date | None
) -> list[str]:
    """Return the option `records_from` for planning a date, as items of the form `TABLE=DATE`.

    Only days that have records are counted, so a few new checkoffs do not push out an old survey.
    """
    days = _days_for_patrols(settings) if planner == "patrol" else _FORECAST_DAYS
    before = to_epoch_minutes(date) if date else math.inf
    first_dates = []
    with snapshot.reading() as store:
        for table in TABLES_READ_BY.get(planner, ()):
            if (first := store.start_of_latest_days(table, days, before)) is not None:
                first_dates.append(f"{table}={from_epoch_minutes(first).date()}")
    return first_dates


def pack_recent_days(database: Database, settings: Settings) -> None:
    """Pack the past days from which patrols are planned, so that they are quick to read.

    Each day has its own transaction, so that checkoffs can be stored in between.
    """
    midnight = to_epoch_minutes(clock.today(settings.timezone))
    for table in TABLES_READ_BY["patrol"]:
        with database.reading() as connection:
            days = unpacked_days(
                RecordStore(connection), table, midnight, _days_for_patrols(settings)
            )
        for day in days:
            with database.writing() as connection:
                pack_day(RecordStore(connection), table, day)


def _days_for_patrols(settings: Settings) -> int:
    return max(math.ceil(_HALF_LIVES * settings.half_life_days), settings.max_wait_days or 0)
