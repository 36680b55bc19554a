"""What the rows of vans and of trucks say alike."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

from kerbwork._base.text import DAY_MIN, all_of, listed, phrase, plain, quoted
from kerbwork._planners.timekeeping import ALWAYS, Break, Windows
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.holidays import Almanac
from kerbwork._tables.schedules import open_spans
from kerbwork._tables.schema import Table

Vehicle = rows.Van | rows.Truck

_LIKE_TIMING = re.compile("_hours|hours_|horario|window|break|lunch|pausa|almoco|descanso")
_WIDEST_BREAK_WINDOW_MIN = 12 * 60


def refuse_unknown_depots(
    case: Case, source: str, vehicles: Sequence[Vehicle], depots: Table[rows.Depot] | None
) -> None:
    """`depots` are those of the day planned."""
    known = [row.id for row in depots.rows] if depots else []
    for row in vehicles if depots is None or depots.whole else ():
        if row.depot and row.depot not in known:
            remedy = (
                phrase("Use one of {}", listed(known)) if known else phrase("Add a depots table")
            )
            case.faults.add(
                source, "depot is unknown, or not open on this day", remedy, [row.row], row.depot
            )


def doubt_own_timing(case: Case, *tables: Table[Any] | None) -> None:
    """Columns that look like hours or a break must not be passed over without a word."""
    for table in filter(None, tables):
        for header in (own for own in table.unknown if _LIKE_TIMING.search(plain(own))):
            cause = phrase("the column {} is ignored", quoted(header))
            remedy = "Name a task's times hours, and a break break_min, break_from and break_until"
            case.doubts.add(table.source, cause, remedy)


def read_break(case: Case, source: str, row: Vehicle) -> Break | None:
    """Times before the shift's start are those of the next morning."""
    if not row.break_min:
        if row.break_min is None and (row.break_from, row.break_until) != (None, None):
            case.doubts.add(source, "break_min is empty, so there is no break", "Add it", [row.row])
        return None
    if row.start is None or row.break_from is None or row.break_until is None:
        missing = [
            name for name in ("start", "break_from", "break_until") if getattr(row, name) is None
        ]
        cause = phrase("the break lacks {}", all_of(missing))
        case.faults.add(source, cause, "Give each as a time, like 12:00", [row.row])
        return None
    start, width = row.start % DAY_MIN, (row.break_until - row.break_from) % DAY_MIN
    if row.break_until < row.break_from and width > _WIDEST_BREAK_WINDOW_MIN:
        case.faults.add(source, "break_until is before break_from", "Swap them", [row.row])
        return None
    latest = start + (row.break_until - start) % DAY_MIN
    length = DAY_MIN if row.end is None else (row.end - start) % DAY_MIN or DAY_MIN
    if latest - width >= start + length and row.break_until < start:
        cause = "the break lies outside the shift, so none is taken"
        case.doubts.add(source, cause, "Correct the times if that is not meant", [row.row])
        return None
    return Break(row.break_min, latest - width, latest)


def windows_on(hours: str, almanac: Almanac, date: datetime.date, until: float) -> Windows:
    """Those that open before the minute `until`, or on the date itself."""
    if not hours:
        return ALWAYS
    tomorrow = open_spans(hours, almanac, date + datetime.timedelta(days=1))
    spans = [*open_spans(hours, almanac, date), *((a + DAY_MIN, b + DAY_MIN) for a, b in tomorrow)]
    merged: list[tuple[float, float]] = []
    for opens, closes in spans:
        if merged and opens <= merged[-1][1]:
            merged[-1] = merged[-1][0], closes
        elif opens < max(until, DAY_MIN):
            merged.append((opens, closes))
    return ALWAYS if merged == [(0, 2 * DAY_MIN)] else tuple(merged)
