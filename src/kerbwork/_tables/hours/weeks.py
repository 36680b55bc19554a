"""Opening hours as the minutes of a week, so that several can be joined or taken from another."""

import datetime
import re
from collections.abc import Collection
from functools import lru_cache
from itertools import groupby

import numpy as np

from kerbwork._base.arrays import Bools
from kerbwork._base.text import MINUTES_PER_DAY
from kerbwork._tables.hours.holidays import HolidayCalendar
from kerbwork._tables.hours.opening_hours import WEEKDAYS
from kerbwork._tables.hours.schedules import open_spans

_A_MONDAY = datetime.date(2024, 1, 1)
_EVERY_WEEK = re.compile(rf"(?:{'|'.join(WEEKDAYS)}|PH|off|closed|[0-9]+:[0-9]+|24/7|[-,; ])*")


def week_of(hours: str) -> Bools:
    """[weekday, minute]. Hours that vary over the year give every minute that they ever hold."""
    return _week_of(hours).copy()


@lru_cache(maxsize=1024)
def _week_of(hours: str) -> Bools:
    week = np.zeros((7, MINUTES_PER_DAY), bool)
    for later in range(7 if _EVERY_WEEK.fullmatch(hours) else 371):
        for opens, closes in open_spans(
            hours, HolidayCalendar(), _A_MONDAY + datetime.timedelta(later)
        ):
            week[later % 7, int(opens) : int(closes)] = True
    return week


def to_opening_hours(week: Bools, season: str = "") -> str:
    """In `opening_hours` syntax, with a `season` like `Apr-Sep` before each rule; '' for always."""
    if week.all() and not season:
        return ""
    edges = (np.flatnonzero(np.diff(day, prepend=False, append=False)) for day in week)
    times = [",".join(map(_span, own[::2], own[1::2])) for own in edges]
    rules = []
    for spans, run in groupby(range(7), times.__getitem__):
        first, *rest = (WEEKDAYS[day] for day in run)
        if spans:
            rules.append(f"{season} {'-'.join([first, *rest[-1:]])} {spans}".strip())
    return "; ".join(rules) or "off"


def _span(opens: int, closes: int) -> str:
    return "-".join(f"{minute // 60:02}:{minute % 60:02}" for minute in (opens, closes))


def union_of_hours(all_hours: Collection[str]) -> str:
    """When at least one of them holds. One alone stays as it was written."""
    if len(different := set(all_hours)) <= 1 or "" in different:
        return min(different, default="")
    return to_opening_hours(np.any([_week_of(hours) for hours in different], axis=0))
