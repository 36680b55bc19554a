"""When meters take money."""

import datetime
import re
from collections.abc import Container
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from opening_hours import OpeningHours, State

from kerbwork._base.arrays import Floats
from kerbwork._base.text import DAY_MIN, datetime_of, minutes_of

_WEEKDAYS = ("Mo", "Tu", "We", "Th", "Fr", "Sa", "Su")


@dataclass(frozen=True, eq=False)
class Opening:
    """A running total of open minutes, which is straight between these moments."""

    moments: Floats
    totals: Floats

    def until(self, moments: ArrayLike) -> Floats:
        return np.interp(np.asarray(moments, float), self.moments, self.totals)

    def between(self, since: ArrayLike, until: ArrayLike) -> Floats:
        return self.until(until) - self.until(since)


def opening(hours: str, holidays: Container[datetime.date], since: float, until: float) -> Opening:
    """Closed on public holidays, unless `hours` has a rule for them, is empty or is 24/7."""
    first, last = int(since // DAY_MIN), int(until // DAY_MIN)
    if hours in ("", "24/7"):
        span = np.array([first, last + 1.0]) * DAY_MIN
        return Opening(span, span - span[0])
    ordinary = OpeningHours(hours)
    moments, totals = [float(first * DAY_MIN)], [0.0]
    for day in range(first, last + 1):
        midnight, rules = datetime_of(day * DAY_MIN), ordinary
        if midnight.date() in holidays:
            if "PH" not in hours:
                continue
            # The library knows no regions' holidays, so the rule is made one for this weekday.
            rules = OpeningHours(re.sub(r"\bPH\b", _WEEKDAYS[midnight.weekday()], hours))
        for opens, closes, state, _ in rules.intervals(midnight, midnight + datetime.timedelta(1)):
            if state != State.CLOSED:
                moments += [
                    minutes_of(opens),
                    minutes_of(closes) if closes else (day + 1) * DAY_MIN,
                ]
                totals += [totals[-1], totals[-1] + moments[-1] - moments[-2]]
    return Opening(np.array(moments), np.array(totals))
