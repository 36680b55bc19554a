"""Work out the hours in which each kerb is enforced."""

import datetime
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from kerbwork._base.arrays import Bools, Floats
from kerbwork._base.text import phrase
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.hours.holidays import holiday_calendar
from kerbwork._tables.hours.opening_hours import parse_written_hours
from kerbwork._tables.hours.schedules import hours_touched
from kerbwork._tables.hours.spaces import Part, parse_spaces_by_hours

_ALWAYS = ""
"""The schedule of a kerb that gives no hours, or hours that are not understood."""


class EnforcedHours:
    """An `Enforcement` says in which hours of a date each kerb is enforced.

    Making one adds a warning to the case for each kerb whose hours are not understood.
    """

    def __init__(self, case: Case, kerbs: Sequence[rows.Kerb]) -> None:
        nodes = case.optional_table(rows.NODES)
        self.calendar = holiday_calendar(case, [*kerbs[:1], *(nodes.rows[:1] if nodes else ())])
        written_hours = {kerb.hours for kerb in kerbs} - {""}
        parsed = {written: parse_written_hours(written) for written in written_hours}
        for kerb in kerbs:
            if kerb.hours and parsed[kerb.hours] is None:
                source = case.required_table(rows.KERBS).source
                cause = "hours is not understood, so the kerb is taken as always enforced"
                remedy = phrase("Write it like Mo-Fr 09:00-19:00")
                case.warnings.add(source, cause, remedy, [kerb.row], kerb.hours)
        self._schedules = sorted({_ALWAYS, *filter(None, parsed.values())})
        """The distinct schedules. Many kerbs share each, so each is evaluated only once."""
        schedule_index = {schedule: index for index, schedule in enumerate(self._schedules)}
        self._schedule_of_kerb = np.array(
            [schedule_index[parsed.get(kerb.hours) or _ALWAYS] for kerb in kerbs], int
        )
        self._parts_of_kerb = dict(_read_parts(case, kerbs))
        self.has_limited_hours = bool(
            set(self._schedules) - {_ALWAYS, "24/7"} or self._parts_of_kerb
        )
        """Whether any kerb is enforced for only part of the time."""

    def on_date(self, date: datetime.date | None) -> Bools:
        """Return whether enforcement touches each hour, indexed by [kerb, hour of the day].

        With no date, every kerb is enforced in every hour.
        """
        if date is None:
            return np.ones((len(self._schedule_of_kerb), 24), bool)
        by_schedule = [hours_touched(schedule, self.calendar, date) for schedule in self._schedules]
        return np.array(by_schedule)[self._schedule_of_kerb]

    def share_of_spaces(self, date: datetime.date | None) -> Floats:
        """Return the share of a kerb's spaces that count, indexed by [kerb, hour of the day].

        In an hour that none of its parts has, only the kerb's own hours decide, so that share is 1.
        """
        shares = np.ones((len(self._schedule_of_kerb), 24))
        if date is None:
            return shares
        touched = cache(lambda hours: hours_touched(hours, self.calendar, date))
        for kerb, parts in self._parts_of_kerb.items():
            enforced = np.sum([spaces * touched(hours) for spaces, hours in parts], axis=0)
            shares[kerb, enforced > 0] = enforced[enforced > 0] / sum(spaces for spaces, _ in parts)
        return shares

    def over_two_days(self, date: datetime.date | None) -> Bools:
        """Return whether enforcement touches each hour, indexed by [kerb, hour from 0 to 47].

        The second day is the one into which a night shift runs.
        """
        next_date = date + datetime.timedelta(days=1) if date else None
        return np.c_[self.on_date(date), self.on_date(next_date)]


def _read_parts(case: Case, kerbs: Sequence[rows.Kerb]) -> Iterator[tuple[int, list[Part]]]:
    """Yield the index and the parts of each kerb whose spaces differ in their hours."""
    parse = cache(parse_spaces_by_hours)
    for index, kerb in enumerate(kerbs):
        if parts := parse(kerb.spaces_by_hours):
            yield index, parts
        elif parts is None:
            source = case.required_table(rows.KERBS).source
            cause = "spaces_by_hours is not understood, so all the spaces count in every hour"
            remedy = "Write it like 10 @ Mo-Fr 09:00-18:00 | 2 @ 24/7"
            case.warnings.add(source, cause, remedy, [kerb.row], kerb.spaces_by_hours)
