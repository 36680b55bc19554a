"""What the rows of vans and of trucks say alike."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

from kerbwork._base.text import MINUTES_PER_DAY, and_list, comma_list, phrase, quoted, slug
from kerbwork._planners.vehicles.timekeeping import ALWAYS, Break, Windows
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.hours.holidays import HolidayCalendar
from kerbwork._tables.hours.schedules import open_spans
from kerbwork._tables.schema import Table

Vehicle = rows.Van | rows.Truck

_LIKE_TIMING = re.compile("_hours|hours_|horario|window|break|lunch|pausa|almoco|descanso")
_WIDEST_BREAK_WINDOW_MIN = 12 * 60


def check_depots_exist(
    case: Case, source: str, vehicles: Sequence[Vehicle], depots: Table[rows.Depot] | None
) -> None:
    """`depots` are those of the day planned."""
    known = [row.id for row in depots.rows] if depots else []
    for row in vehicles if depots is None or depots.is_complete else ():
        if row.depot and row.depot not in known:
            remedy = (
                phrase("Use one of {}", comma_list(known))
                if known
                else phrase("Add a depots table")
            )
            case.faults.add(
                source, "depot is unknown, or not open on this day", remedy, [row.row], row.depot
            )


def warn_about_ignored_timing(case: Case, *tables: Table[Any] | None) -> None:
    """Columns that look like hours or a break must not be passed over without a word."""
    for table in filter(None, tables):
        for header in (own for own in table.ignored_headers if _LIKE_TIMING.search(slug(own))):
            cause = phrase("the column {} is ignored", quoted(header))
            remedy = "Name a task's times hours, and a break break_min, break_from and break_until"
            case.warnings.add(table.source, cause, remedy)


def read_break(case: Case, source: str, row: Vehicle) -> Break | None:
    """Times before the shift's start are those of the next morning."""
    if not row.break_min:
        if row.break_min is None and (row.break_from, row.break_until) != (None, None):
            case.warnings.add(
                source, "break_min is empty, so there is no break", "Add it", [row.row]
            )
        return None
    if row.start is None or row.break_from is None or row.break_until is None:
        missing = [
            name for name in ("start", "break_from", "break_until") if getattr(row, name) is None
        ]
        cause = phrase("the break lacks {}", and_list(missing))
        case.faults.add(source, cause, "Give each as a time, like 12:00", [row.row])
        return None
    start, width = row.start % MINUTES_PER_DAY, (row.break_until - row.break_from) % MINUTES_PER_DAY
    if row.break_until < row.break_from and width > _WIDEST_BREAK_WINDOW_MIN:
        case.faults.add(source, "break_until is before break_from", "Swap them", [row.row])
        return None
    latest = start + (row.break_until - start) % MINUTES_PER_DAY
    length = (
        MINUTES_PER_DAY
        if row.end is None
        else (row.end - start) % MINUTES_PER_DAY or MINUTES_PER_DAY
    )
    if latest - width >= start + length and row.break_until < start:
        cause = "the break lies outside the shift, so none is taken"
        case.warnings.add(source, cause, "Correct the times if that is not meant", [row.row])
        return None
    return Break(row.break_min, latest - width, latest)


def windows_on(hours: str, almanac: HolidayCalendar, date: datetime.date, until: float) -> Windows:
    """Those that open before the minute `until`, or on the date itself."""
    if not hours:
        return ALWAYS
    tomorrow = open_spans(hours, almanac, date + datetime.timedelta(days=1))
    spans = [
        *open_spans(hours, almanac, date),
        *((a + MINUTES_PER_DAY, b + MINUTES_PER_DAY) for a, b in tomorrow),
    ]
    merged: list[tuple[float, float]] = []
    for opens, closes in spans:
        if merged and opens <= merged[-1][1]:
            merged[-1] = merged[-1][0], closes
        elif opens < max(until, MINUTES_PER_DAY):
            merged.append((opens, closes))
    return ALWAYS if merged == [(0, 2 * MINUTES_PER_DAY)] else tuple(merged)
