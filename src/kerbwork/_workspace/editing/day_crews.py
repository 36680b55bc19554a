"""Find who works on one date and when, and change that for that date alone."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import (
    MINUTES_PER_DAY,
    format_clock,
    natural_key,
    phrase,
    quoted,
)
from kerbwork._tables import daily
from kerbwork._tables.shift_spans import MAX_USUAL_SHIFT_MIN, break_lies_outside_shift
from kerbwork._workspace.editing.day_tables import DayTable, Files
from kerbwork._workspace.editing.typed_times import (
    HALF_DAY_MIN,
    ask_if_doubtful,
    during,
    parse_clock,
    parse_minute,
)

Times = tuple[str, str]
"""A shift's start and end as text. Either may be empty."""
_EARLIEST_USUAL_START = 4 * 60
_MAX_BREAK_MIN = 240


class Break(NamedTuple):
    """A `Break` holds the cells of a vehicle's break as text, under the names of their columns."""

    break_min: str
    break_from: str
    break_until: str


NO_BREAK = Break("", "", "")


class CrewMember(NamedTuple):
    """A `CrewMember` is an officer, a van or a truck on one date."""

    name: str
    shifts: Sequence[Times]
    """The shifts of that date, in order. There are none on a day off."""
    sector: str
    """An officer's sector. It is empty for one who may go anywhere."""
    is_changed: bool
    """Whether the member has rows for this date alone."""
    could_be_usual: bool
    """Whether those rows can be kept for every day, which a rota by weekday rules out."""
    break_: Break
    """A vehicle's break on that date."""
    misses_break: bool
    """Whether the break lies outside the shift, so that none is taken."""


class DayCrews(DayTable):
    """Edit the table of shifts, vans or trucks for one date.

    Each edit returns the files that must be written for it.
    """

    def members(self) -> list[CrewMember]:
        """Return everyone who has usual rows or rows for this date, in order of name."""
        members = []
        for name, rows in self.by_subject.items():
            working = daily.rows_on_date(rows, self.date)
            dated = self.dated(rows)
            if dated or any(row.date is None for row in rows):
                sector = getattr(working[0], "sector", "") if working else ""
                could_be_usual = bool(dated and working) and not any(row.weekdays for row in rows)
                break_ = max(map(_break_of, working), default=NO_BREAK)
                times = _times(working)
                misses_break = any(map(break_lies_outside_shift, working))
                members.append(
                    CrewMember(
                        name, times, sector, bool(dated), could_be_usual, break_, misses_break
                    )
                )
        return sorted(members, key=lambda member: natural_key(member.name))

    def spans(self) -> list[tuple[int, int]]:
        """Return the start and end of each of the day's shifts, in minutes after midnight."""
        return list(map(_span, daily.rows_on_date(self.rows, self.date)))

    def bring_in(self, name: str) -> Files:
        """Cancel someone's day off.

        They get the shifts that they had before they were taken off, or else their usual ones.
        """
        rows = self.rows_about(name)
        kept = [row for row in rows if not (row.off and row in self.dated(rows))]
        self.remove(row for row in rows if row not in kept)
        if not daily.rows_on_date(kept, self.date):
            patterns = [row for row in rows if not row.off] or rows
            first = patterns[0]
            for row in patterns:
                if row.date == first.date and row.weekdays == first.weekdays:
                    self.file.add(self.this_date_only, like=row.row)
        return self.file.files()

    def set_shifts(self, name: str, typed: Sequence[Times], sector: str | None = None) -> Files:
        """Give someone the typed shifts on this date. A `sector` of None keeps the present one."""
        rows = self.rows_about(name)
        for number, times in enumerate(typed):
            _ask_about_doubtful_times(name, number, times)
        self._replace_shifts(rows, self._parse_shifts(name, typed), sector)
        return self.file.files()

    def set_everyones_shifts(self, given: Mapping[str, Sequence[Times]]) -> Files:
        """Have just these people work on this date, with these shifts. Others get the day off."""
        for name in {**self.by_subject, **given}:
            rows = self.by_subject.get(name, [])
            shifts = self._parse_shifts(name, given.get(name, ()))
            if not rows:
                for start, end in shifts:
                    cells = {self.schema.columns[0].name: name, "start": start, "end": end}
                    self.file.add(cells | self.this_date_only)
            elif sorted(shifts) != _times(daily.rows_on_date(rows, self.date)):
                self._replace_shifts(rows, shifts, None)
        return self.file.files()

    def set_break(self, name: str, typed: Break) -> Files:
        """Give a vehicle a break on this date, in the shift that holds it. No minutes mean none."""
        rows = self.rows_about(name)
        working = daily.rows_on_date(rows, self.date)
        break_ = self._parse_break(name, typed, working)
        self.remove(self.dated(rows) if working else ())
        for row in working:
            holds_it = break_ != NO_BREAK and during([_span(row)])(
                parse_minute(name, break_.break_from)
            )
            cells = (break_ if holds_it else NO_BREAK)._asdict()
            self.file.add(self.this_date_only | cells, like=row.row)
        return self.file.files()

    def _parse_break(self, name: str, typed: Break, working: Sequence[Any]) -> Break:
        """Return a typed break with its times as HH:MM, or raise `InputError`."""
        minutes = typed.break_min.strip()
        if not minutes.strip("0"):
            return NO_BREAK
        if not (minutes.isdecimal() and int(minutes) <= _MAX_BREAK_MIN):
            cause = phrase("a break cannot last {} minutes", quoted(minutes))
            raise InputError(
                Fault(name, cause, phrase("Give a whole number from {} to {}", 1, _MAX_BREAK_MIN))
            )
        if any(row.start is None for row in working):
            raise InputError(Fault(name, "a break needs a shift with a start", "Type one first"))
        is_in_shift = during(map(_span, working))
        ask_if_doubtful(name, "break_from", typed.break_from, is_in_shift)
        ask_if_doubtful(name, "break_until", typed.break_until, is_in_shift)
        since = parse_clock(name, typed.break_from)
        until = parse_clock(name, typed.break_until) or since
        if since:
            first, last = parse_minute(name, since), parse_minute(name, until)
            for start, end in map(_span, working):
                if (
                    (first - start) % MINUTES_PER_DAY
                    <= (last - start) % MINUTES_PER_DAY
                    <= end - start
                ):
                    return Break(str(int(minutes)), since, until)
        cause = "the break must begin between two times of one shift"
        raise InputError(
            Fault(name, cause, "Type the earliest and the latest, like 12:00 and 13:00")
        )

    def add(self, name: str, typed: Times) -> Files:
        """Add an officer or a vehicle, or for this date a further shift if the name is known.

        A new vehicle works every day, and so does the first officer. Others stand in on this date.
        """
        name = " ".join(name.split())
        if not name:
            raise InputError(Fault(self.source, "there is no name", "Type one"))
        _ask_about_doubtful_times(name, 0, typed)
        if rows := self.by_subject.get(name):
            return self.set_shifts(name, [*_times(daily.rows_on_date(rows, self.date)), typed])
        shifts = self._parse_shifts(name, [typed])
        if not shifts:
            raise InputError(Fault(name, "there is no start and end", "Type them like 09:00"))
        ((start, end),) = shifts
        when = self.this_date_only if self.by_subject and self.schema.name == "shifts" else {}
        self.file.add({self.schema.columns[0].name: name, "start": start, "end": end, **when})
        return self.file.files()

    def send_home(self, names: Iterable[str], time: datetime.time) -> Files:
        """End some people's shifts at a time of day, and drop their later shifts."""
        for name in names:
            rows = self.rows_about(name)
            spans = [_span(row) for row in daily.rows_on_date(rows, self.date)]
            minute = 60 * time.hour + time.minute
            # A time that only a night shift reaches belongs to the next morning.
            is_before_all = all(minute < start for start, _ in spans)
            if is_before_all and any(minute + MINUTES_PER_DAY < end for _, end in spans):
                minute += MINUTES_PER_DAY
            shortened = [
                (format_clock(start), format_clock(min(end, minute)))
                for start, end in spans
                if start < minute
            ]
            self._replace_shifts(rows, shortened, None)
        return self.file.files()

    def _replace_shifts(
        self, rows: Sequence[Any], shifts: Sequence[Times], sector: str | None
    ) -> None:
        """Replace one member's rows for this date. Usual shifts need no such rows."""
        patterns = daily.rows_on_date(rows, self.date) or rows
        usual = daily.rows_on_date([row for row in rows if row.date is None], self.date)
        self.remove(self.dated(rows))
        keeps_sector = sector is None or all(row.sector == sector for row in usual)
        keeps_break = set(map(_break_of, patterns)) == set(map(_break_of, usual))
        if sorted(shifts) == sorted(_times(usual)) and keeps_sector and keeps_break:
            return
        if not shifts:
            self.file.add(self.this_date_only | {"off": "1"}, like=patterns[0].row)
        for number, (start, end) in enumerate(shifts):
            changes = self.this_date_only | {"start": start, "end": end}
            if sector is not None:
                changes["sector"] = sector
            self.file.add(changes, like=patterns[min(number, len(patterns) - 1)].row)

    def _parse_shifts(self, name: str, typed: Iterable[Times]) -> list[Times]:
        """Return typed shifts as HH:MM and in order, or raise `InputError`.

        A shift with neither time is dropped, except that a truck needs no times.
        """
        typed = [(start.strip(), end.strip()) for start, end in typed]
        if self.schema.name == "trucks" and len(typed) == 1:
            ((typed_start, typed_end),) = typed
            if not typed_end:
                return [(parse_clock(name, typed_start), "")]
        spans = sorted(
            (parse_minute(name, start), parse_minute(name, end))
            for start, end in typed
            if start or end
        )
        spans = [(start, _end_after(start, end)) for start, end in spans]
        if any(next_start < end for (_, end), (next_start, _) in pairwise(spans)):
            raise InputError(Fault(name, "the shifts overlap", "Change the times"))
        if any(end - start > MAX_USUAL_SHIFT_MIN for start, end in spans):
            remedy = "Check that it starts before it ends, and write afternoons like 17:00"
            raise InputError(Fault(name, "the shift would last over 14 hours", remedy))
        return [(format_clock(start), format_clock(end)) for start, end in spans]


def _ask_about_doubtful_times(name: str, number: int, typed: Times) -> None:
    """Ask about a start in the small hours or long before the end, and an end before the start."""
    start, end = (text.strip() for text in typed)
    end_minute = parse_minute(name, end) if end else 0

    def is_likely_start(minute: int) -> bool:
        # An end before noon may itself mean the afternoon, so it says nothing of the start.
        fits_end = end_minute < HALF_DAY_MIN or 0 < end_minute - minute <= HALF_DAY_MIN
        return minute >= _EARLIEST_USUAL_START and fits_end

    ask_if_doubtful(name, f"start-{number}", start, is_likely_start)
    if start:
        start_minute = parse_minute(name, start)
        ask_if_doubtful(name, f"end-{number}", end, lambda minute: minute > start_minute)


def _break_of(row: Any) -> Break:
    """Return the cells of a row's break as text. An officer's row has none."""
    if not getattr(row, "break_min", None):
        return NO_BREAK
    since, until = (
        "" if at is None else format_clock(at) for at in (row.break_from, row.break_until)
    )
    return Break(f"{row.break_min:g}", since, until)


def _span(row: Any) -> tuple[int, int]:
    """Return a row's start and end in minutes after midnight. With no end, it ends at midnight."""
    start = row.start or 0
    return start, _end_after(start, row.end or 0)


def _end_after(start: int, end: int) -> int:
    """Return a shift's end, moved to the next day unless it is later than its start."""
    return end if end > start else end + MINUTES_PER_DAY


def _times(working: Sequence[Any]) -> list[Times]:
    """Return the start and end of each row as text, in order."""

    def written(minute: int | None) -> str:
        return "" if minute is None else format_clock(minute)

    return sorted((written(row.start), written(row.end)) for row in working)
