"""What several rules on one piece of kerb come to: whether it is used, and when it is enforced."""

import datetime
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from kerbwork._base.arrays import Bools
from kerbwork._base.text import MINUTES_PER_DAY, phrase
from kerbwork._tables.hours.opening_hours import WEEKDAYS
from kerbwork._tables.hours.weeks import to_opening_hours, union_of_hours

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
METRES_A_SPACE = {"perpendicular": 2.5, "diagonal": 3.1, "angled": 3.1}
NEVER_USED = phrase("rows where no vehicle may ever park or load")

_USES = {"parking", "loading", "unloading", "standing", "stopping"}
_BANS = {*(f"no {use}" for use in _USES), "travel"}


class Span(NamedTuple):
    week: Bools
    """[weekday, minute]"""
    season: str = ""
    """Its part of the year, in `opening_hours` syntax."""
    occasional: bool = False
    """Whether it holds only in some of the weeks, as on snow days or first Tuesdays."""


class Rule(NamedTuple):
    rank: float
    """The lowest wins."""
    activity: str
    spans: Sequence[Span]
    for_everyone: bool
    has_terms: bool
    """Whether there is something to check, such as a fee or a time limit."""


class Use(NamedTuple):
    hours: str
    no_parking: str


class Inventory(NamedTuple):
    """A row for each of the file's own, which count from 1."""

    records: list[dict[str, Any]]
    shapes: list[Any]
    left_out: dict[int, str]


def week_from(days: Iterable[str] | None, times: Iterable[tuple[str | None, str | None]]) -> Bools:
    """No days means all, and so do no times. A span that ends before it starts runs overnight."""
    minutes = np.zeros(8 * MINUTES_PER_DAY, bool)
    spans = [(_minute(since or "0:00"), _minute(until or "24:00")) for since, until in times]
    for day in [WEEKDAYS.index(name[:2].title()) for name in days or WEEKDAYS]:
        for since, until in spans or [(0, MINUTES_PER_DAY)]:
            until = (
                MINUTES_PER_DAY
                if until == MINUTES_PER_DAY - 1
                else until + MINUTES_PER_DAY * (until <= since)
            )
            minutes[day * MINUTES_PER_DAY + since : day * MINUTES_PER_DAY + until] = True
    minutes[:MINUTES_PER_DAY] |= minutes[7 * MINUTES_PER_DAY :]
    return minutes[: 7 * MINUTES_PER_DAY].reshape(7, MINUTES_PER_DAY)


def _minute(clock: str) -> int:
    found = re.fullmatch(r"([01]?[0-9]|2[0-4]):?([0-5][0-9])(?::00)?", clock)
    if not found:
        raise ValueError(phrase("{} is not a time of day", f"{clock!r}"))
    return min(60 * int(found[1]) + int(found[2]), MINUTES_PER_DAY)


def dated(date: datetime.date) -> str:
    return f"{date.year} {MONTHS[date.month - 1]} {date.day:02}"


def use_of(rules: Iterable[Rule]) -> Use | None:
    """None if no vehicle may ever park or load. At each minute, the rule of the best rank holds."""
    decided, banned = np.zeros((2, 7, MINUTES_PER_DAY), bool)
    checked: dict[str, Bools] = {}  # by season
    is_used = False
    for rule in sorted(rules, key=lambda rule: (rule.rank, rule.activity in _USES)):
        if rule.activity not in (*_USES, *_BANS, "no travel"):
            raise ValueError(phrase("the activity {} is not known", f"{rule.activity!r}"))
        for span in rule.spans:
            holds = span.week & ~decided
            if rule.activity in _USES:
                is_used |= bool(holds.any())
                if rule.has_terms or not rule.for_everyone or rule.activity != "parking":
                    checked[span.season] = holds | checked.get(span.season, False)
            # A ban on some vehicles, or in some weeks, leaves the lower rules standing.
            binds = rule.activity in _USES or (rule.for_everyone and rule.activity in _BANS)
            if binds and not (span.season or span.occasional):
                banned |= holds & (rule.activity in _BANS)
                decided |= span.week
    if not is_used and decided.all():
        return None
    seasons = {season: week for season, week in checked.items() if week.any()}
    # Where cars may park at other times, a ban has to be enforced too.
    if len(seasons) == 1 and not ("" not in seasons and banned.any()):
        ((season, week),) = seasons.items()
        hours = to_opening_hours(week if _only_between(week, banned) else week | banned, season)
    else:
        hours = union_of_hours([to_opening_hours(week | banned) for week in seasons.values()])
    return Use(hours, to_opening_hours(banned) if banned.any() else "")


def _only_between(allowed: Bools, banned: Bools) -> bool:
    """Whether the ban fills all the rest of the week, so that no car is expected then."""
    return bool((allowed | banned).all() and banned.sum() > allowed.sum())


def times_of(uses: Sequence[Use]) -> dict[str, str]:
    """The columns of a row that holds these pieces of kerb."""
    bans = [use.no_parking for use in uses if use.no_parking]
    return {
        "hours": union_of_hours([use.hours for use in uses]),
        "no_parking": union_of_hours(bans),
    }
