"""Share the sector of an officer who is off among the officers of the sectors next to it.

Ponta Grossa's supervisors join sectors in this way on the days when officers are missing.
"""

import datetime
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from kerbwork._base.text import MINUTES_PER_DAY, comma_list, format_clock, natural_key, phrase
from kerbwork._planners.patrol.problem import Kerb, Shift
from kerbwork._streets.network import Network
from kerbwork._streets.paths import MultiSourceSearch, WalkFinder
from kerbwork._tables import daily, rows

_MIN_ABSENCE_MIN = 60
"""A sector that is left for less than this just waits for its officer."""
_MIN_OVERLAP_MIN = 30
"""A shift helps only if it works for this much of an absence."""

_Span = tuple[int, int]
"""A start and an end, in minutes after midnight."""


class Absence(NamedTuple):
    """An `Absence` is a time for which a sector has nobody, because its officer is off."""

    sector: str
    start: int
    end: int


def find_absences(
    shift_rows: Sequence[rows.Shift],
    date: datetime.date | None,
    sector_of: Callable[[rows.Shift], str],
) -> list[Absence]:
    """Return the parts of the usual shifts that nobody works in their sectors on a date."""
    working = daily.rows_on_date(shift_rows, date)
    usual = daily.rows_on_date([row for row in shift_rows if row.date is None], date)
    with_usual_shifts = {row.officer for row in usual}
    taken_off = [
        row
        for row in shift_rows
        if row.off and date and daily.date_of(row) == date and row.officer not in with_usual_shifts
    ]
    absences = []
    for row in (*usual, *taken_off):
        if sector := sector_of(row):
            covering = [
                _span(other)
                for other in working
                if other.officer == row.officer or sector_of(other) == sector
            ]
            absences += [Absence(sector, *span) for span in _uncovered(_span(row), covering)]
    return list(dict.fromkeys(absences))


def sectors_shared(
    shift_rows: Sequence[rows.Shift], date: datetime.date, sector_of: Callable[[rows.Shift], str]
) -> set[str]:
    """Return the sectors whose officer is off at a time when one of another sector works."""
    working = daily.rows_on_date(shift_rows, date)
    return {
        absence.sector
        for absence in find_absences(shift_rows, date, sector_of)
        if any(_can_help(sector_of(row), _span(row), absence) for row in working)
    }


def share_out(
    absences: Sequence[Absence], shifts: Sequence[Shift], kerbs: Sequence[Kerb], network: Network
) -> tuple[list[Shift], list[str]]:
    """Return the shifts with the kerbs that they borrow, and a notice for each absence.

    Each kerb goes to the nearest sector on foot, among those that have somebody at that time.
    """
    if not absences:
        return list(shifts), []
    walks = WalkFinder(network)
    borrowed: list[set[int]] = [set() for _ in shifts]
    notices = []
    for absence in absences:
        helpers = [
            index
            for index, shift in enumerate(shifts)
            if _can_help(shift.sector, (shift.start, shift.end), absence)
        ]
        helping_sectors = {shifts[index].sector for index in helpers}
        sector_at = {
            int(ends[kerb.street]): kerb.sector
            for kerb in kerbs
            if kerb.sector in helping_sectors
            for ends in (network.tail, network.head)
        }
        search = MultiSourceSearch(walks, dict.fromkeys(sector_at, 0.0))
        shares = defaultdict(list)
        for index, kerb in enumerate(kerbs):
            if kerb.sector == absence.sector:
                ends = int(network.tail[kerb.street]), int(network.head[kerb.street])
                if walk := search.walk_to(min(ends, key=search.minutes_to)):
                    shares[sector_at[walk.origin]].append(index)
        for index in helpers:
            borrowed[index].update(shares.get(shifts[index].sector, ()))
        if shares:
            notices.append(_sharing_notice(absence, shares))
    pairs = zip(shifts, borrowed, strict=True)
    return [shift._replace(borrowed=frozenset(extra)) for shift, extra in pairs], notices


def _span(row: rows.Shift) -> _Span:
    return row.start, row.end if row.end > row.start else row.end + MINUTES_PER_DAY


def _uncovered(span: _Span, covering: Iterable[_Span]) -> list[_Span]:
    """Return the parts of a span that no other covers, and that are long enough to matter."""
    start, end = span
    gaps = []
    for other_start, other_end in sorted(covering):
        gaps.append((start, min(other_start, end)))
        start = max(start, other_end)
    gaps.append((start, end))
    return [(since, until) for since, until in gaps if until - since >= _MIN_ABSENCE_MIN]


def _can_help(sector: str, span: _Span, absence: Absence) -> bool:
    start, end = span
    overlap_min = min(end, absence.end) - max(start, absence.start)
    return sector not in ("", absence.sector) and overlap_min >= _MIN_OVERLAP_MIN


def _sharing_notice(absence: Absence, helping_sectors: Iterable[str]) -> str:
    return phrase(
        "The officer of sector {} is off from {} to {}, so help may come from these sectors: {}.",
        absence.sector,
        format_clock(absence.start),
        format_clock(absence.end),
        comma_list(sorted(helping_sectors, key=natural_key)),
    )
