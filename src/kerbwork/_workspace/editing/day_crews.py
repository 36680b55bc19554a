"""Who works on one date and when, and changing that for that date alone."""

import datetime
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import (
    MINUTES_PER_DAY,
    as_phrase,
    format_clock,
    join_phrases,
    natural_key,
    quoted,
)
from kerbwork._tables import daily
from kerbwork._tables.cells.dates_and_times import time_of_day
from kerbwork._tables.cells.values import BadValueError
from kerbwork._tables.shift_spans import LONGEST_USUAL_MIN
from kerbwork._workspace.editing.day_tables import DayTable, Files

Times = tuple[str, str]
"""A shift's start and end, as typed."""


class CrewMember(NamedTuple):
    """An officer, a van or a truck."""

    name: str
    shifts: Sequence[Times]
    """Empty on a day off."""
    sector: str
    is_changed: bool
    could_be_usual: bool


class DayCrews(DayTable):
    """Of shifts, vans or trucks. Each change returns the files to be written."""

    def members(self) -> list[CrewMember]:
        found = []
        for name, own in self.by_subject.items():
            working, dated = daily.rows_on_date(own, self.date), self.dated(own)
            if dated or any(row.date is None for row in own):
                sector = getattr(working[0], "sector", "") if working else ""
                could = bool(dated and working) and not any(row.weekdays for row in own)
                found.append(CrewMember(str(name), _times(working), sector, bool(dated), could))
        return sorted(found, key=lambda member: natural_key(member.name))

    def spans(self) -> list[tuple[int, int]]:
        """Return the start and end of each of the day's shifts, in minutes after midnight."""
        return list(map(_span, daily.rows_on_date(self.rows, self.date)))

    def bring_in(self, name: str) -> Files:
        """With the shifts that they had before they were taken off, or else their usual ones."""
        own = self.rows_about(name)
        kept = [row for row in own if not (row.off and row in self.dated(own))]
        self.remove(row for row in own if row not in kept)
        if not daily.rows_on_date(kept, self.date):
            pattern = [row for row in own if not row.off] or own
            for row in pattern:
                if (row.date, row.weekdays) == (pattern[0].date, pattern[0].weekdays):
                    self.file.add(self.only_today, like=row.row)
        return self.file.files()

    def set_shifts(self, name: str, typed: Iterable[Times], sector: str | None = None) -> Files:
        own = self.rows_about(name)
        self._set(own, self._understood(name, typed), sector)
        return self.file.files()

    def add(self, name: str, typed: Times) -> Files:
        """The first of a table works every day. A name that is there gets a further shift."""
        if not (name := " ".join(name.split())):
            raise InputError(Fault(self.source, "there is no name", "Type one"))
        if own := self.by_subject.get(name):
            return self.set_shifts(name, [*_times(daily.rows_on_date(own, self.date)), typed])
        if not (shifts := self._understood(name, [typed])):
            raise InputError(Fault(name, "there is no start and end", "Type them like 09:00"))
        ((start, end),) = shifts
        when = self.only_today if self.by_subject else {}
        self.file.add({self.schema.columns[0].name: name, "start": start, "end": end, **when})
        return self.file.files()

    def send_home(self, names: Iterable[str], at: datetime.time) -> Files:
        """Their shifts end then, and any later ones are dropped."""
        for name in names:
            own = self.rows_about(name)
            working, minute = daily.rows_on_date(own, self.date), 60 * at.hour + at.minute
            spans = [_span(row) for row in working]
            # A time that only a night shift reaches is one of the next morning.
            if all(minute < start for start, _ in spans):
                minute += MINUTES_PER_DAY * any(minute + MINUTES_PER_DAY < end for _, end in spans)
            cut = [
                (format_clock(start), format_clock(min(end, minute)))
                for start, end in spans
                if start < minute
            ]
            self._set(own, cut, None)
        return self.file.files()

    def _set(self, own: Sequence[Any], shifts: Sequence[Times], sector: str | None) -> None:
        patterns = daily.rows_on_date(own, self.date) or own
        usual = daily.rows_on_date([row for row in own if row.date is None], self.date)
        self.remove(self.dated(own))
        keeps_sector = sector is None or all(row.sector == sector for row in usual)
        if sorted(shifts) == sorted(_times(usual)) and keeps_sector:
            return
        if not shifts:
            self.file.add(self.only_today | {"off": "1"}, like=patterns[0].row)
        for number, (start, end) in enumerate(shifts):
            changes = self.only_today | {"start": start, "end": end}
            if sector is not None:
                changes["sector"] = sector
            self.file.add(changes, like=patterns[min(number, len(patterns) - 1)].row)

    def _understood(self, name: str, typed: Iterable[Times]) -> list[Times]:
        """A shift with neither time is dropped, except that a truck needs none."""
        typed = [(start.strip(), end.strip()) for start, end in typed]
        if self.schema.name == "trucks" and len(typed) == 1 and not typed[0][1]:
            return [(typed[0][0] and format_clock(minute_typed(name, typed[0][0])), "")]
        spans = sorted((minute_typed(name, a), minute_typed(name, b)) for a, b in typed if a or b)
        spans = [(start, end + MINUTES_PER_DAY * (end <= start)) for start, end in spans]
        if any(later[0] < earlier[1] for earlier, later in pairwise(spans)):
            raise InputError(Fault(name, "the shifts overlap", "Change the times"))
        if any(end - start > LONGEST_USUAL_MIN for start, end in spans):
            remedy = "Check that it starts before it ends, and write afternoons like 17:00"
            raise InputError(Fault(name, "the shift would last over 14 hours", remedy))
        return [(format_clock(start), format_clock(end)) for start, end in spans]


def minute_typed(name: str, typed: str) -> int:
    try:
        return time_of_day(
            f"{typed[:-2]}:{typed[-2:]}" if typed.isdecimal() and typed[2:] else typed
        )
    except BadValueError as error:
        cause = join_phrases(" ", (quoted(typed), as_phrase(error.cause)))
        raise InputError(Fault(name, cause, error.remedy)) from None


def _span(row: Any) -> tuple[int, int]:
    """A truck that has no end works until midnight."""
    start, end = row.start or 0, row.end or 0
    return start, end + MINUTES_PER_DAY * (end <= start)


def _times(working: Sequence[Any]) -> list[Times]:
    def written(minute: int | None) -> str:
        return "" if minute is None else format_clock(minute)

    return sorted((written(row.start), written(row.end)) for row in working)
