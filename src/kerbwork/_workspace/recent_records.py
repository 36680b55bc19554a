"""Which of a case's records still have weight, so that the app reads no more as the years pass."""

import datetime
import math

from kerbwork._base.text import DAY_MIN, datetime_of, minutes_of
from kerbwork._planners.registry import Settings
from kerbwork._tables import rows
from kerbwork._tables.records.snapshot import Snapshot

_HALF_LIVES = 6
"""All the records before so many half-lives have under 2% of the weight."""
_FORECAST_DAYS = 400
"""The forecast of cash fits its model to a year, and each spell needs the collection before it."""

TABLES_READ_BY = {
    "patrol": (rows.OFFENCES.name, rows.INSPECTIONS.name, rows.OCCUPANCY.name),
    "collect": (rows.COLLECTIONS.name,),
}
"""The tables of records on which each planner's plans rest."""


def records_from(
    snapshot: Snapshot, settings: Settings, planner: str, date: datetime.date | None
) -> list[str]:
    """Return the option `records_from` for planning a date.

    Each table counts back from its own latest record, so an old survey is not lost to new ticks.
    """
    days = _FORECAST_DAYS
    if planner == "patrol":
        days = max(math.ceil(_HALF_LIVES * settings.half_life_days), settings.max_wait_days or 0)
    first_dates = []
    with snapshot.reading() as store:
        for table in TABLES_READ_BY.get(planner, ()):
            latest = store.latest_time(table, before=minutes_of(date) if date else math.inf)
            first = ((latest or 0) // DAY_MIN - days) * DAY_MIN
            if store.latest_time(table, before=first) is not None:
                first_dates.append(f"{table}={datetime_of(first).date()}")
    return first_dates
