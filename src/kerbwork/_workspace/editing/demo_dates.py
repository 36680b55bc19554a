"""Bring a copy of a demo up to the present, so that it opens on today with fresh records."""

import datetime
import re
from pathlib import Path

from kerbwork._base import clock
from kerbwork._base.files import read_text
from kerbwork._base.saving import write_files
from kerbwork._jobs.plan import open_case
from kerbwork._tables.hours.holidays import holiday_calendar
from kerbwork._tables.settings import edited_settings_file

_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_SUNDAY = 6


def move_demo_to_today(tables: Path) -> datetime.date | None:
    """Move a demo's made-up collections on, and drop its fixed date.

    If parking is free today, so that there would be no patrols, return the next day when it is not.
    """
    case = open_case(tables)
    today = clock.today(case.settings.timezone)
    if written_for := case.settings.date:
        files = edited_settings_file(tables, {"date": ""})
        collections = tables / "collections.csv"

        def moved(date: re.Match[str]) -> str:
            return str(datetime.date.fromisoformat(date[0]) + (today - written_for))

        files[collections.name] = _DATE.sub(moved, read_text(collections))
        write_files(tables, files)
    holidays = holiday_calendar(case)
    first_day = today
    while first_day.weekday() == _SUNDAY or first_day in holidays:
        first_day += datetime.timedelta(1)
    return None if first_day == today else first_day
