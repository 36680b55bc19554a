"""Apply opening hours to actual dates, such as to find when a meter takes money.

Each `hours` argument is in OpenStreetMap's `opening_hours` syntax, and is empty for always.
"""

import datetime
import math
import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from opening_hours import OpeningHours, State

from kerbwork._base.arrays import Bools, Floats
from kerbwork._base.text import MINUTES_PER_DAY, from_epoch_minutes, to_epoch_minutes
from kerbwork._tables.hours.holidays import HolidayCalendar
from kerbwork._tables.hours.opening_hours import WEEKDAYS

_ONE_DAY = datetime.timedelta(days=1)
_WEEKDAY_PATTERN = rf"(?:{'|'.join(WEEKDAYS)})"
_DAYS_PATTERN = (
    rf"{_WEEKDAY_PATTERN}(?: ?- ?{_WEEKDAY_PATTERN}|\[[-0-9, ]+\](?: [-+][0-9]+ days?)?)?"
)
"""One weekday, a range like Mo-Fr, or a day of the month like Th[4]."""
_HOLIDAY_SELECTOR = re.compile(
    rf"(?P<space_before>(?<=[a-z\]]) )?\bPH\b(?: ?(?P<offset>[-+] ?[0-9]+) days?)?"
    rf"(?:(?:, ?SH)? (?P<only_on>{_DAYS_PATTERN}(?:, ?{_DAYS_PATTERN})*))?"
)
"""PH, for a public holiday. Before weekdays it counts only on those, and after them it is added."""
_SUN_EVENT = re.compile("sunrise|sunset|dawn|dusk")


@dataclass(frozen=True, eq=False)
class OpenMinutes:
    """An `OpenMinutes` is a running total of the minutes for which something has been open.

    All its times are minutes since 1970.
    """

    breakpoints: Floats
    """The times at which it opens or closes, in order. The total is linear between them."""
    totals: Floats
    """The minutes open so far, indexed by [breakpoint]."""

    def until(self, times: ArrayLike) -> Floats:
        """Return the running total at each of some times."""
        return np.interp(np.asarray(times, float), self.breakpoints, self.totals)

    def between(self, since: ArrayLike, until: ArrayLike) -> Floats:
        """Return the minutes open between each pair of times."""
        return self.until(until) - self.until(since)


def open_minutes(hours: str, calendar: HolidayCalendar, since: float, until: float) -> OpenMinutes:
    """Return the running total of open minutes, over the whole days from `since` to `until`.

    Both are minutes since 1970. Where `hours` is empty, even holidays are open.
    """
    first_day = int(since // MINUTES_PER_DAY)
    last_day = int(until // MINUTES_PER_DAY)
    if hours in ("", "24/7"):
        span = np.array([first_day, last_day + 1.0]) * MINUTES_PER_DAY
        return OpenMinutes(span, span - span[0])
    breakpoints = [float(first_day * MINUTES_PER_DAY)]
    totals = [0.0]
    for day in range(first_day, last_day + 1):
        midnight = day * MINUTES_PER_DAY
        for opens, closes in open_spans(hours, calendar, from_epoch_minutes(midnight).date()):
            breakpoints += [midnight + opens, midnight + closes]
            totals += [totals[-1], totals[-1] + closes - opens]
    return OpenMinutes(np.array(breakpoints), np.array(totals))


def hours_touched(hours: str, calendar: HolidayCalendar, date: datetime.date) -> Bools:
    """Return whether any part of each hour of a date is open, indexed by [hour of the day]."""
    is_touched = np.zeros(24, bool)
    for opens, closes in open_spans(hours, calendar, date):
        is_touched[int(opens // 60) : math.ceil(closes / 60)] = True
    return is_touched


def open_spans(
    hours: str, calendar: HolidayCalendar, date: datetime.date
) -> list[tuple[float, float]]:
    """Return the start and end of each open period on a date, in minutes after midnight.

    A holiday is closed, unless `hours` is empty, has a rule with PH, or starts with 24/7.
    """
    if not hours:
        return [(0, MINUTES_PER_DAY)]
    if date in calendar and "PH" not in hours and not hours.startswith("24/7"):
        return []
    hours_for_date = _HOLIDAY_SELECTOR.sub(
        lambda selector: _holidays_as_weekdays(selector, calendar, date), hours
    )
    rules = _parse(hours_for_date, calendar.lat_lon if _SUN_EVENT.search(hours) else None)

    def minutes_into_day(time: datetime.datetime | None) -> float:
        if time is None:  # The library gives no end to a period that never ends.
            return MINUTES_PER_DAY
        return to_epoch_minutes(time.replace(tzinfo=None)) - to_epoch_minutes(date)

    midnight = datetime.datetime.combine(date, datetime.time())
    return [
        (minutes_into_day(start), minutes_into_day(end))
        for start, end, state, _comments in rules.intervals(midnight, midnight + _ONE_DAY)
        if state != State.CLOSED
    ]


def only_ends_last_night(hours: str, calendar: HolidayCalendar, date: datetime.date) -> bool:
    """Return whether all that is open on a date is the end of a period from the evening before."""
    match open_spans(hours, calendar, date - _ONE_DAY)[-1:], open_spans(hours, calendar, date):
        case [(began, last_night_until)], [(0, ends)]:
            return began > 0 and last_night_until == MINUTES_PER_DAY and ends < MINUTES_PER_DAY
    return False


def _holidays_as_weekdays(
    selector: re.Match[str], calendar: HolidayCalendar, date: datetime.date
) -> str:
    """Return weekdays that select the same days around `date` as a PH selector does.

    This is needed because the library knows no city's holidays. The day before counts too, for
    hours that run past midnight.
    """
    offset = int((selector["offset"] or "0").replace(" ", "")) * _ONE_DAY
    days = [day for day in (date - _ONE_DAY, date) if day - offset in calendar]
    if selector["only_on"]:
        days = [day for day in days if _is_selected(day, selector["only_on"])]
    if not days:
        days = [date + 3 * _ONE_DAY]  # The rule needs some day, and this one is too far to matter.
    weekdays = ",".join(WEEKDAYS[day.weekday()] for day in days)
    if not selector["space_before"]:
        return weekdays
    follows_weekdays = re.search(rf"{_DAYS_PATTERN}$", selector.string[: selector.start()])
    return f",{weekdays}" if follows_weekdays else f" {weekdays}"


def _is_selected(date: datetime.date, days_selector: str) -> bool:
    noon = datetime.datetime.combine(date, datetime.time(12))
    return _parse(days_selector, None).is_open(noon)


@lru_cache(maxsize=4096)
def _parse(hours: str, lat_lon: tuple[float, float] | None) -> OpeningHours:
    return OpeningHours(hours, coords=lat_lon, auto_country=False)
