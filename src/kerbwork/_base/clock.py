"""Tell the time by one clock, which tests can stop.

Instants are in UTC, and dates and times of day are the city's. Each `zone` argument is the case's
`timezone` setting, such as "Europe/Lisbon". If it is None, this computer's zone is used.
"""

import datetime
from zoneinfo import ZoneInfo

_frozen_at: datetime.datetime | None = None
"""The instant at which the clock is stopped, or None while it runs."""


def now() -> datetime.datetime:
    """Return the present instant, in UTC."""
    return _frozen_at or datetime.datetime.now(datetime.UTC)


def city_now(zone: str | None) -> datetime.datetime:
    """Return what the city's clocks show now, as a time with no zone."""
    return city_time(now(), zone)


def today(zone: str | None) -> datetime.date:
    """Return today's date in the city."""
    return city_now(zone).date()


def city_time(instant: datetime.datetime, zone: str | None) -> datetime.datetime:
    """Return what the city's clocks show at an instant, as a time with no zone."""
    return instant.astimezone(ZoneInfo(zone) if zone else None).replace(tzinfo=None)


def instant_of(time: datetime.datetime, zone: str | None) -> datetime.datetime:
    """Return the instant, in UTC, at which the city's clocks show a time.

    In the hour that comes twice in autumn, the time's `fold` says which of the two is meant.
    """
    return time.replace(tzinfo=ZoneInfo(zone) if zone else None).astimezone(datetime.UTC)


def from_timestamp(seconds: float) -> datetime.datetime:
    """Return the instant, in UTC, of a Unix timestamp."""
    return datetime.datetime.fromtimestamp(seconds, datetime.UTC)


def freeze_at(instant: datetime.datetime | None) -> None:
    """Stop the clock at an instant, as tests do. None lets it run again."""
    global _frozen_at
    _frozen_at = instant and instant.astimezone(datetime.UTC)


def frozen_at() -> datetime.datetime | None:
    """Return the instant at which the clock is stopped, or None if it is running.

    A worker process is given this instant, so that it can stop its clock too.
    """
    return _frozen_at
