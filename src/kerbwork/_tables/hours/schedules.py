"""Opening hours on actual dates: when a meter takes money, and when a kerb is enforced."""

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

_DAY = datetime.timedelta(days=1)
_WEEKDAY = rf"(?:{'|'.join(WEEKDAYS)})"
_WEEKDAYS = rf"{_WEEKDAY}(?: ?- ?{_WEEKDAY}|\[[-0-9, ]+\](?: [-+][0-9]+ days?)?)?"
# Before weekdays, a holiday counts only on those. After them, it is one more day.
_HOLIDAY = re.compile(
    rf"(?P<after>(?<=[a-z\]]) )?\bPH\b(?: ?(?P<offset>[-+] ?[0-9]+) days?)?"
    rf"(?:(?:, ?SH)? (?P<only>{_WEEKDAYS}(?:, ?{_WEEKDAYS})*))?"
)
_SUN = re.compile("sunrise|sunset|dawn|dusk")


@dataclass(frozen=True, eq=False)
class OpenMinutes:
    """A running total of open minutes, which is straight between these moments."""

    moments: Floats
    totals: Floats

    def until(self, moments: ArrayLike) -> Floats:
        return np.interp(np.asarray(moments, float), self.moments, self.totals)

    def between(self, since: ArrayLike, until: ArrayLike) -> Floats:
        return self.until(until) - self.until(since)


def open_minutes(hours: str, almanac: HolidayCalendar, since: float, until: float) -> OpenMinutes:
    first, last = int(since // MINUTES_PER_DAY), int(until // MINUTES_PER_DAY)
    if hours in ("", "24/7"):
        span = np.array([first, last + 1.0]) * MINUTES_PER_DAY
        return OpenMinutes(span, span - span[0])
    moments, totals = [float(first * MINUTES_PER_DAY)], [0.0]
    for day in range(first, last + 1):
        for opens, closes in open_spans(
            hours, almanac, from_epoch_minutes(day * MINUTES_PER_DAY).date()
        ):
            moments += [day * MINUTES_PER_DAY + opens, day * MINUTES_PER_DAY + closes]
            totals += [totals[-1], totals[-1] + closes - opens]
    return OpenMinutes(np.array(moments), np.array(totals))


def hours_touched(hours: str, almanac: HolidayCalendar, date: datetime.date) -> Bools:
    """[hour of the day]"""
    touched = np.zeros(24, bool)
    for opens, closes in open_spans(hours, almanac, date):
        touched[int(opens // 60) : math.ceil(closes / 60)] = True
    return touched


def open_spans(
    hours: str, almanac: HolidayCalendar, date: datetime.date
) -> list[tuple[float, float]]:
    """In minutes after midnight. Holidays are closed, unless `hours` names PH or starts 24/7."""
    if not hours:
        return [(0, MINUTES_PER_DAY)]
    if date in almanac and "PH" not in hours and not hours.startswith("24/7"):
        return []
    dated = _HOLIDAY.sub(lambda rule: _as_weekdays(rule, almanac, date), hours)
    midnight = datetime.datetime.combine(date, datetime.time())
    rules = _parsed(dated, almanac.lat_lon if _SUN.search(hours) else None)

    def minute(moment: datetime.datetime | None) -> float:
        return (
            to_epoch_minutes(moment.replace(tzinfo=None)) - to_epoch_minutes(date)
            if moment
            else MINUTES_PER_DAY
        )

    spans = rules.intervals(midnight, midnight + _DAY)
    return [(minute(a), minute(b)) for a, b, state, _ in spans if state != State.CLOSED]


def _as_weekdays(rule: re.Match[str], almanac: HolidayCalendar, date: datetime.date) -> str:
    """The library knows no city's holidays, so they become the weekdays on which they now fall.

    Yesterday counts too, for hours that run past midnight.
    """
    offset = int((rule["offset"] or "0").replace(" ", "")) * _DAY
    days = [day for day in (date - _DAY, date) if day - offset in almanac]
    if rule["only"]:
        noons = {day: datetime.datetime.combine(day, datetime.time(12)) for day in days}
        days = [day for day in days if _parsed(rule["only"], None).is_open(noons[day])]
    names = ",".join(WEEKDAYS[day.weekday()] for day in days or [date + 3 * _DAY])
    follows_days = re.search(rf"{_WEEKDAYS}$", rule.string[: rule.start()])
    return ("," if follows_days else " ") + names if rule["after"] else names


@lru_cache(maxsize=4096)
def _parsed(hours: str, lat_lon: tuple[float, float] | None) -> OpeningHours:
    return OpeningHours(hours, coords=lat_lon, auto_country=False)
