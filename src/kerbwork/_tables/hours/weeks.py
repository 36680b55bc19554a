"""Convert opening hours to and from the minutes of a week, so that they can be combined."""

import datetime
import re
from collections.abc import Collection
from functools import lru_cache
from itertools import groupby

import numpy as np

from kerbwork._base.arrays import Bools
from kerbwork._base.text import MINUTES_PER_DAY
from kerbwork._tables.hours.holidays import HolidayCalendar
from kerbwork._tables.hours.opening_hours import WEEKDAYS, format_time_span
from kerbwork._tables.hours.schedules import open_spans

_A_MONDAY = datetime.date(2024, 1, 1)
_WEEKS_TO_COVER_A_YEAR = 53
_SAME_EVERY_WEEK = re.compile(rf"(?:{'|'.join(WEEKDAYS)}|PH|off|closed|[0-9]+:[0-9]+|24/7|[-,; ])*")
_CLOSING = re.compile(r"\b(off|closed)\b|\|\|")
_WHOLE_DAY = re.compile(r" 00:00-24:00$")


def open_minutes_of_week(hours: str) -> Bools:
    """Return a new array of whether each minute is open, indexed by [weekday, minute of the day].

    Holidays are left out. Hours that vary over the year give every minute that is ever open.
    """
    return _cached_week_of(hours).copy()


@lru_cache(maxsize=1024)
def _cached_week_of(hours: str) -> Bools:
    week = np.zeros((7, MINUTES_PER_DAY), bool)
    week_count = 1 if is_same_every_week(hours) else _WEEKS_TO_COVER_A_YEAR
    no_holidays = HolidayCalendar()
    for offset in range(7 * week_count):
        date = _A_MONDAY + datetime.timedelta(offset)
        for opens, closes in open_spans(hours, no_holidays, date):
            week[date.weekday(), int(opens) : int(closes)] = True
    return week


def to_opening_hours(week: Bools, season: str = "", occurrences: str = "") -> str:
    """Return a week's open minutes in `opening_hours` syntax, or "" if it is always open.

    A `season`, like "Apr-Sep", is put before each rule. `occurrences`, like "[2,4]", pick those of
    each weekday in the month.
    """
    if week.all() and not (season or occurrences):
        return ""
    times_by_weekday = [_format_day(day) for day in week]
    rules = []
    for times, weekday_indices in groupby(range(7), times_by_weekday.__getitem__):
        names = [WEEKDAYS[index] for index in weekday_indices]
        days = f"{names[0]}-{names[-1]}" if len(names) > 1 else names[0]
        if occurrences:
            days = ",".join(name + occurrences for name in names)
        if times:
            rules.append(f"{season} {days} {times}".strip())
    return "; ".join(rules) or "off"


def union_of_hours(all_hours: Collection[str]) -> str:
    """Return the hours when at least one of several is open. Equal ones stay as written.

    Seasons and dates are kept, except where some hours take days out. Those then hold every week.
    """
    different = set(all_hours)
    if not different or "" in different:
        return ""
    if len(different) == 1:
        return different.pop()
    dated = {hours for hours in different if not is_same_every_week(hours) and _only_adds(hours)}
    week = np.zeros((7, MINUTES_PER_DAY), bool)
    for hours in different - dated:
        week |= _cached_week_of(hours)
    if week.all() or not dated:
        return to_opening_hours(week)
    weekly = [to_opening_hours(week)] if week.any() else []
    return ", ".join(map(_as_added_rules, [*weekly, *sorted(dated)]))


def subtract_hours(hours: str, exceptions: Collection[str]) -> str:
    """Return `hours` less some exceptions. One for some dates is taken out of those alone."""
    rules = [rule.strip() for exception in exceptions for rule in exception.split(";")]
    dated = [rule for rule in rules if not is_same_every_week(rule)]
    weekly = [
        "; ".join(filter(is_same_every_week, exception.split(";"))) for exception in exceptions
    ]
    weekly = list(filter(None, weekly))
    # A dated rule that itself says "off" only puts back what another took out, and is passed over.
    closures = [f"{_WHOLE_DAY.sub('', rule)} off" for rule in dated if not _CLOSING.search(rule)]
    if weekly and is_same_every_week(hours):
        hours = to_opening_hours(
            open_minutes_of_week(hours) & ~_cached_week_of(union_of_hours(weekly))
        )
    elif weekly:
        free = to_opening_hours(_cached_week_of(union_of_hours(weekly)))
        closures = [*(f"{_WHOLE_DAY.sub('', rule)} off" for rule in free.split("; ")), *closures]
    return "; ".join([hours or "24/7", *closures]) if closures else hours


def is_same_every_week(hours: str) -> bool:
    """Return whether hours name no season, date or week."""
    return bool(_SAME_EVERY_WEEK.fullmatch(hours))


def _only_adds(hours: str) -> bool:
    """Return whether no rule of some hours takes away from an earlier one."""
    if _CLOSING.search(hours):
        return False
    return np.array_equal(_cached_week_of(hours), _cached_week_of(_as_added_rules(hours)))


def _as_added_rules(hours: str) -> str:
    """Return hours with a comma between their rules, which adds them, and no semicolon."""
    return ", ".join(rule.strip() for rule in hours.split(";") if rule.strip())


def _format_day(is_open: Bools) -> str:
    """Return one day's open minutes like "09:00-13:00,14:00-19:00", or "" if there are none."""
    changes = np.flatnonzero(np.diff(is_open, prepend=False, append=False))
    return ",".join(map(format_time_span, changes[::2], changes[1::2]))
