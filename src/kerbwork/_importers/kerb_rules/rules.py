"""Resolve the rules on one piece of kerb into when it is enforced and when parking is banned."""

import datetime
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from kerbwork._base.arrays import Bools
from kerbwork._base.text import MINUTES_PER_DAY, phrase
from kerbwork._tables.hours.opening_hours import WEEKDAYS
from kerbwork._tables.hours.signs import MONTHS
from kerbwork._tables.hours.weeks import to_opening_hours, union_of_hours

SPACE_LENGTH_M = {"perpendicular": 2.5, "diagonal": 3.1, "angled": 3.1}
"""This is the length of kerb that one space takes, where cars do not park parallel to it."""
NO_USE_ALLOWED = phrase("rows where no vehicle may ever park or load")

# These are the activities of CurbLR and CDS. A travel lane is a ban on all the uses.
_USES = {"parking", "loading", "unloading", "standing", "stopping"}
_BANS = {f"no {use}" for use in _USES} | {"travel"}
_ACTIVITIES = _USES | _BANS | {"no travel"}
_ALL_YEAR = ""
_MAX_DAYS_IN_MONTH = 31


class TimeSpan(NamedTuple):
    """A `TimeSpan` says when a rule is in force."""

    week: Bools
    """True while it is in force, indexed by [weekday, minute]."""
    season: str = _ALL_YEAR
    """Its part of the year, in `opening_hours` syntax, or '' for the whole year."""
    is_occasional: bool = False
    """True if it is in force only in some weeks, as on snow days or first Tuesdays."""
    is_lasting: bool = False
    """True if its season has no gaps and ends over a year from now, so it is hardly a season."""
    occurrences: str = ""
    """The weeks in which it is in force, like "[2,4]", if they are all that makes it occasional."""

    @property
    def has_known_dates(self) -> bool:
        """Return whether its dates can be written down, as those of snow days cannot."""
        return bool(self.occurrences) or not self.is_occasional

    def hours_of(self, minutes: Bools) -> str:
        """Return some of its minutes with its season and weeks, in `opening_hours` syntax."""
        return to_opening_hours(minutes, self.season, self.occurrences)


class Rule(NamedTuple):
    """A `Rule` allows or bans one activity at a kerb."""

    priority: float
    """Where rules overlap, the one with the lowest number wins."""
    activity: str
    """What is allowed or banned, such as parking or no stopping."""
    spans: Sequence[TimeSpan]
    is_for_everyone: bool
    """False if it applies only to some classes of user or vehicle."""
    has_terms: bool
    """True if there is something to check, such as a fee or a time limit."""

    @property
    def is_general_ban(self) -> bool:
        """Return whether the rule keeps everyone from parking."""
        return self.activity in _BANS and self.is_for_everyone


class Enforcement(NamedTuple):
    """An `Enforcement` gives the times of one piece of kerb, in `opening_hours` syntax."""

    hours: str
    """When the kerb is enforced. Empty means always."""
    no_parking: str
    """When parking is banned. Empty means never."""


@dataclass
class Inventory:
    """An `Inventory` receives one row of the kerbs table for each feature or zone in a feed.

    Rows are numbered from 1.
    """

    records: list[dict[str, Any]] = field(default_factory=list)
    """The cells of each row, by column name."""
    shapes: list[Any] = field(default_factory=list)
    """The geometry of each row, in degrees."""
    left_out: dict[int, str] = field(default_factory=dict)
    """The reason for dropping a row, by row number."""
    current_row: int | None = None
    """The row that is being read, so that an error can be traced to it."""


def tidied(content: Any) -> Any:
    """Return a rule's parsed JSON with its texts in lower case, and without its nulls.

    Both formats take values in any letter case, and databases write an absent field as null.
    """
    if isinstance(content, dict):
        return {key: tidied(value) for key, value in content.items() if value is not None}
    if isinstance(content, list):
        return [tidied(item) for item in content if item is not None]
    return content.lower() if isinstance(content, str) else content


def week_from(days: Iterable[str] | None, times: Iterable[tuple[str | None, str | None]]) -> Bools:
    """Return which minutes fall on these days within these times, indexed by [weekday, minute].

    No days means every day, and no times means all day. A period that does not end after it starts
    runs overnight, and one that ends at 23:59 runs to midnight.
    """
    periods = [(_parse_time(start or "0:00"), _parse_time(end or "24:00")) for start, end in times]
    weekdays = [WEEKDAYS.index(name[:2].title()) for name in days or WEEKDAYS]
    # The eighth day holds what runs past the end of Sunday.
    minutes = np.zeros(8 * MINUTES_PER_DAY, bool)
    for start_min, end_min in periods or [(0, MINUTES_PER_DAY)]:
        if end_min == MINUTES_PER_DAY - 1:
            end_min = MINUTES_PER_DAY
        elif end_min <= start_min:
            end_min += MINUTES_PER_DAY
        for weekday in weekdays:
            midnight = weekday * MINUTES_PER_DAY
            minutes[midnight + start_min : midnight + end_min] = True
    minutes[:MINUTES_PER_DAY] |= minutes[7 * MINUTES_PER_DAY :]
    return minutes[: 7 * MINUTES_PER_DAY].reshape(7, MINUTES_PER_DAY)


def _parse_time(text: str) -> int:
    """Return the minutes since midnight of a time like 09:30, 0930 or 09:30:00."""
    match = re.fullmatch(r"([01]?[0-9]|2[0-4]):?([0-5][0-9])(?::00)?", text)
    if not match:
        raise ValueError(phrase("{} is not a time of day", f"{text!r}"))
    hours, minutes = map(int, match.groups())
    return min(60 * hours + minutes, MINUTES_PER_DAY)


def occurrences_of_days(days_of_month: Iterable[int]) -> str:
    """Return days like 8 to 14 as the occurrences "[2]", or "" unless they are whole weeks."""
    days = set(days_of_month)
    weeks = sorted({(day + 6) // 7 for day in days})
    whole_weeks = {day for day in range(1, _MAX_DAYS_IN_MONTH + 1) if (day + 6) // 7 in weeks}
    return f"[{','.join(map(str, weeks))}]" if days and days == whole_weeks else ""


def runs_past_midnight(week: Bools) -> bool:
    """Return whether a period goes on into part of the next day, which may be in another week."""
    return bool((week[:, -1] & np.roll(week[:, 0] & ~week.all(axis=1), -1)).any())


def format_month_and_day(date: datetime.date) -> str:
    """Return a day of every year in `opening_hours` syntax, such as `Apr 01`."""
    return f"{MONTHS[date.month - 1]} {date.day:02}"


def format_date_range(first: datetime.date, last: datetime.date) -> str:
    """Return a range of dates in `opening_hours` syntax, such as `2026 Apr 01-2026 Sep 30`."""
    return "-".join(f"{date.year} {format_month_and_day(date)}" for date in (first, last))


def resolve_rules(rules: Iterable[Rule]) -> Enforcement | None:
    """Return the times of a kerb with these rules, or None if no vehicle may ever park or load.

    At each minute the rule with the best priority holds.
    """
    # All of these masks are indexed by [weekday, minute].
    decided = np.zeros((7, MINUTES_PER_DAY), bool)
    banned = np.zeros((7, MINUTES_PER_DAY), bool)
    checked_by_season: dict[str, Bools] = {}
    dated_bans: list[str] = []
    is_ever_used = False
    for rule in sorted(rules, key=_precedence):
        if rule.activity not in _ACTIVITIES:
            raise ValueError(phrase("the activity {} is not known", f"{rule.activity!r}"))
        is_use = rule.activity in _USES
        needs_checks = rule.has_terms or not rule.is_for_everyone or rule.activity != "parking"
        for span in rule.spans:
            in_force = span.week & ~decided
            if is_use:
                is_ever_used |= bool(in_force.any())
                if needs_checks:
                    already_checked = checked_by_season.get(span.season, False)
                    checked_by_season[span.season] = in_force | already_checked
            # A ban on some vehicles, or a rule for some weeks, leaves the lower rules standing.
            is_seasonal = span.season and not span.is_lasting
            if (is_use or rule.is_general_ban) and not (is_seasonal or span.is_occasional):
                decided |= span.week
                if rule.is_general_ban:
                    banned |= in_force
            elif rule.is_general_ban and in_force.any() and span.has_known_dates:
                dated_bans.append(span.hours_of(in_force))
    if not is_ever_used and decided.all():
        return None
    hours = _enforced_hours(checked_by_season, banned)
    weekly_bans = [to_opening_hours(banned)] if banned.any() else []
    return Enforcement(
        union_of_hours([hours, *dated_bans]), union_of_hours([*weekly_bans, *dated_bans])
    )


def _precedence(rule: Rule) -> tuple[float, int]:
    """Return a key that sorts the rules that win first.

    Within one priority, a rule for everyone is only the default for those whom no other rule
    names. So a use for some comes first, then a ban, and then a use for all.
    """
    if rule.activity not in _USES:
        return rule.priority, 1
    return rule.priority, 2 if rule.is_for_everyone else 0


def _enforced_hours(checked_by_season: dict[str, Bools], banned: Bools) -> str:
    """Return the hours in which there are terms to check, together with those of any ban.

    A ban has to be enforced too, since cars may park there at other times.
    """
    weeks = {season: week for season, week in checked_by_season.items() if week.any()}
    if len(weeks) == 1 and (_ALL_YEAR in weeks or not banned.any()):
        ((season, checked),) = weeks.items()
        # Where a ban is the usual state of the kerb, no car is expected during it.
        enforced = checked if _is_mostly_banned(checked, banned) else checked | banned
        return to_opening_hours(enforced, season)
    all_hours = [to_opening_hours(checked, season) for season, checked in weeks.items()]
    if weeks and banned.any():
        all_hours.append(to_opening_hours(banned))
    return union_of_hours(all_hours)


def _is_mostly_banned(allowed: Bools, banned: Bools) -> bool:
    """Return whether a ban fills all the rest of the week, and the greater part of it."""
    return bool((allowed | banned).all() and banned.sum() > allowed.sum())


def time_columns(pieces: Sequence[Enforcement]) -> dict[str, str]:
    """Return the `hours` and `no_parking` cells of a row that covers these pieces of kerb."""
    return {
        "hours": union_of_hours([piece.hours for piece in pieces]),
        "no_parking": union_of_hours([piece.no_parking for piece in pieces if piece.no_parking]),
    }
