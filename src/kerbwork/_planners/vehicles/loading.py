"""Read what the van and truck planners' tables have in common: depots, breaks and time windows."""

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
from kerbwork._tables.shift_spans import break_lies_outside_shift

VehicleRow = rows.Van | rows.Truck

_TIMING_HEADER = re.compile("_hours|hours_|horario|window|break|lunch|pausa|almoco|descanso")
"""Parts of a column's header, in English or Portuguese, that suggest hours or a break."""
_MAX_OVERNIGHT_BREAK_WINDOW_MIN = 12 * 60
"""A break's window that crosses midnight and is wider than this has had its ends swapped."""


def check_depots_exist(
    case: Case, source: str, vehicles: Sequence[VehicleRow], depots: Table[rows.Depot] | None
) -> None:
    """Add a fault for each vehicle whose depot is not among `depots`, those of the day planned."""
    if depots is not None and not depots.is_complete:
        return
    depot_ids = [depot.id for depot in depots.rows] if depots else []
    for vehicle in vehicles:
        if vehicle.depot and vehicle.depot not in depot_ids:
            cause = "depot is unknown, or not open on this day"
            if depot_ids:
                remedy = phrase("Use one of {}", comma_list(depot_ids))
            else:
                remedy = phrase("Add a depots table")
            case.faults.add(source, cause, remedy, [vehicle.row], vehicle.depot)


def warn_about_ignored_timing(case: Case, *tables: Table[Any] | None) -> None:
    """Add a warning for each ignored column whose header suggests hours or a break."""
    for table in filter(None, tables):
        for header in table.ignored_headers:
            if not _TIMING_HEADER.search(slug(header)):
                continue
            cause = phrase("the column {} is ignored", quoted(header))
            remedy = "Name a task's times hours, and a break break_min, break_from and break_until"
            case.warnings.add(table.source, cause, remedy)


def read_break(case: Case, source: str, vehicle: VehicleRow) -> Break | None:
    """Return the break in a vehicle's row, or None if there is none that can be taken.

    Times before the shift's start are those of the next morning. Any fault or warning is added
    to the case.
    """
    if not vehicle.break_min:
        has_window = vehicle.break_from is not None or vehicle.break_until is not None
        if vehicle.break_min is None and has_window:
            cause = "break_min is empty, so there is no break"
            case.warnings.add(source, cause, "Add it", [vehicle.row])
        return None
    if vehicle.start is None or vehicle.break_from is None or vehicle.break_until is None:
        columns = ("start", "break_from", "break_until")
        missing = [column for column in columns if getattr(vehicle, column) is None]
        cause = phrase("the break lacks {}", and_list(missing))
        case.faults.add(source, cause, "Give each as a time, like 12:00", [vehicle.row])
        return None

    window_min = (vehicle.break_until - vehicle.break_from) % MINUTES_PER_DAY
    if vehicle.break_until < vehicle.break_from and window_min > _MAX_OVERNIGHT_BREAK_WINDOW_MIN:
        case.faults.add(source, "break_until is before break_from", "Swap them", [vehicle.row])
        return None

    shift_start = vehicle.start % MINUTES_PER_DAY
    latest = shift_start + (vehicle.break_until - shift_start) % MINUTES_PER_DAY
    earliest = latest - window_min
    if break_lies_outside_shift(vehicle):
        cause = "the break lies outside the shift, so none is taken"
        case.warnings.add(source, cause, "Correct the times if that is not meant", [vehicle.row])
        return None
    return Break(vehicle.break_min, earliest, latest)


def windows_on(hours: str, calendar: HolidayCalendar, date: datetime.date, until: float) -> Windows:
    """Return the time windows that the opening hours `hours` give on a date.

    The next day's windows are included if they open before the minute `until`. Windows that touch
    are merged, and empty `hours` mean always.
    """
    if not hours:
        return ALWAYS
    next_day_spans = open_spans(hours, calendar, date + datetime.timedelta(days=1))
    spans = [
        *open_spans(hours, calendar, date),
        *((opens + MINUTES_PER_DAY, closes + MINUTES_PER_DAY) for opens, closes in next_day_spans),
    ]
    windows: list[tuple[float, float]] = []
    for opens, closes in spans:
        if windows and opens <= windows[-1][1]:
            windows[-1] = (windows[-1][0], closes)
        elif opens < max(until, MINUTES_PER_DAY):
            windows.append((opens, closes))
    return ALWAYS if windows == [(0, 2 * MINUTES_PER_DAY)] else tuple(windows)
