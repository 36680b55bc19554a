"""Pick the rows that hold on a date, in the tables that can differ from day to day.

Rows of shifts, vans, trucks, bases and depots can each name a `date` or `weekdays`, and be `off`.
Closures can name a `date`, or a first and a last.
"""

import datetime
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from kerbwork._base import clock
from kerbwork._base.faults import Fault
from kerbwork._base.mentions import mention
from kerbwork._base.text import from_epoch_minutes, phrase
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.hours.opening_hours import WEEKDAYS
from kerbwork._tables.schema import Schema, Table

DailyRow = TypeVar("DailyRow", rows.Shift, rows.Van, rows.Truck, rows.Base, rows.Depot)

_LOOK_AHEAD_DAYS = 366


def date_of(row: Any) -> datetime.date | None:
    """Return the one date on which a row holds, or None if it names no date."""
    return None if row.date is None else from_epoch_minutes(row.date).date()


def subject_of(row: Any) -> Hashable:
    """Return the id of a row's officer, vehicle or depot. A base has none, so return its place."""
    if isinstance(row, rows.Base):
        return row.node or (row.lon, row.lat, row.x, row.y)
    return row[1]  # The field after the row's number is `officer`, `van`, `truck` or `id`.


def varies_by_date(table_rows: Iterable[Any]) -> bool:
    """Return whether any row holds only on some date or on some weekdays."""
    return any(last_date_of(row) or getattr(row, "weekdays", "") for row in table_rows)


def rows_on_date(table_rows: Sequence[DailyRow], date: datetime.date | None) -> list[DailyRow]:
    """Return the rows that hold on a date.

    A subject's rows for this very date replace its undated ones. If one of the rows that are left
    is `off`, the subject has none. With no date, all undated rows count, whatever their weekdays.
    """
    weekday = WEEKDAYS[date.weekday()] if date else ""
    usual: dict[Hashable, list[DailyRow]] = {subject_of(row): [] for row in table_rows}
    dated: dict[Hashable, list[DailyRow]] = {}
    for row in table_rows:
        if row.date is None and (not row.weekdays or weekday in row.weekdays):
            usual[subject_of(row)].append(row)
        elif row.date is not None and date_of(row) == date:
            dated.setdefault(subject_of(row), []).append(row)
    holding: list[DailyRow] = []
    for subject_rows in (usual | dated).values():
        if not any(row.off for row in subject_rows):
            holding += subject_rows
    return holding


def next_working_day(table_rows: Sequence[DailyRow], since: datetime.date) -> datetime.date | None:
    """Return the first date from `since` on that has a row, or None if a whole year has none."""
    days = (since + datetime.timedelta(offset) for offset in range(_LOOK_AHEAD_DAYS))
    return next((day for day in days if rows_on_date(table_rows, day)), None)


def default_date(crew_rows: Sequence[DailyRow], zone: str | None) -> tuple[datetime.date, str]:
    """Return the date to plan when none is given, and a notice that says so.

    That is the next day on which someone works, or else the last date that a row names.
    """
    today = clock.today(zone)
    last_named = max(filter(None, map(date_of, crew_rows)), default=today)
    date = next_working_day(crew_rows, today) or last_named
    if date == today:
        return date, phrase("No date is given, so the plan is for today, {}.", date)
    return date, phrase("No date is given, so the plan is for {}, when someone works.", date)


def nobody_works_fault(source: str, date: datetime.date | None) -> Fault:
    """Return the fault for a date on which no shift holds."""
    remedy = phrase("Give someone a shift, or choose another {}", mention("date"))
    return Fault(source, phrase("nobody works on {}", date), remedy)


def rows_for_case_date(case: Case, schema: Schema[DailyRow]) -> Table[DailyRow]:
    """Return a table with only the rows for the case's date. If there are none, add a fault."""
    table = case.required_table(schema)
    date = case.settings.date
    day_rows = rows_on_date(table.rows, date)
    if table.is_complete and table.rows and not day_rows:
        if schema.name == rows.DEPOTS.name:
            fault = Fault(table.source, phrase("there is no depot on {}", date), "Add it")
        else:
            fault = nobody_works_fault(table.source, date)
        case.faults.add(fault.source, fault.cause, fault.remedy)
    return replace(table, rows=day_rows)


def streets_closed_on(closures: Iterable[rows.Closure], date: datetime.date | None) -> list[str]:
    """Return the ids or names of the streets that are closed on a date, or on every day."""
    return [row.street for row in closures if holds_on(row, date)]


def last_date_of(row: Any) -> datetime.date | None:
    """Return the last date on which a closure or an order holds, or None if it holds for ever."""
    until = getattr(row, "until", None)
    return date_of(row) if until is None else from_epoch_minutes(max(until, row.date or 0)).date()


def holds_on(row: Any, date: datetime.date | None) -> bool:
    """Return whether a closure or an order holds on a date. With no date, only standing ones do."""
    last = last_date_of(row)
    if last is None or date is None:
        return last is None
    return (date_of(row) or date) <= date <= last
