"""Rows that hold on some days only: those of shifts, vans, trucks, bases and depots."""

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

Daily = TypeVar("Daily", rows.Shift, rows.Van, rows.Truck, rows.Base, rows.Depot)

_LOOK_AHEAD_DAYS = 366


def date_of(row: Any) -> datetime.date | None:
    return None if row.date is None else from_epoch_minutes(row.date).date()


def subject_of(row: Any) -> Hashable:
    """Who or what the row is about. A base has no id, so it is known by its place."""
    if isinstance(row, rows.Base):
        return row.node or (row.lon, row.lat, row.x, row.y)
    return row[1]


def varies_by_date(listed: Iterable[Any]) -> bool:
    return any(row.date is not None or getattr(row, "weekdays", "") for row in listed)


def rows_on_date(listed: Sequence[Daily], date: datetime.date | None) -> list[Daily]:
    """An officer's rows for this very date stand in for their usual ones, and `off` for none."""
    weekday = WEEKDAYS[date.weekday()] if date else ""
    usual: dict[Hashable, list[Daily]] = {subject_of(row): [] for row in listed}
    dated: dict[Hashable, list[Daily]] = {}
    for row in listed:
        if row.date is None and (not row.weekdays or weekday in row.weekdays):
            usual[subject_of(row)].append(row)
        elif row.date is not None and date_of(row) == date:
            dated.setdefault(subject_of(row), []).append(row)
    groups = (usual | dated).values()
    return [row for own in groups if not any(row.off for row in own) for row in own]


def next_working_day(listed: Sequence[Daily], since: datetime.date) -> datetime.date | None:
    """The first from `since` on for which there is a row."""
    days = (since + datetime.timedelta(later) for later in range(_LOOK_AHEAD_DAYS))
    return next((day for day in days if rows_on_date(listed, day)), None)


def default_date(crew: Sequence[Daily], zone: str | None) -> tuple[datetime.date, str]:
    """The day to plan when none is given, and a notice that says so."""
    today = clock.today(zone)
    last = max(filter(None, map(date_of, crew)), default=today)
    if (date := next_working_day(crew, today) or last) == today:
        return date, phrase("No date is given, so the plan is for today, {}.", date)
    return date, phrase("No date is given, so the plan is for {}, when someone works.", date)


def nobody_works_fault(source: str, date: datetime.date | None) -> Fault:
    remedy = phrase("Give someone a shift, or choose another {}", mention("date"))
    return Fault(source, phrase("nobody works on {}", date), remedy)


def rows_for_case_date(case: Case, schema: Schema[Daily]) -> Table[Daily]:
    """The table's rows for the case's date. If there are none, that is a fault."""
    table, date = case.required_table(schema), case.settings.date
    own = rows_on_date(table.rows, date)
    if table.is_complete and table.rows and not own:
        fault = nobody_works_fault(table.source, date)
        if schema.name == "depots":
            fault = Fault(table.source, phrase("there is no depot on {}", date), "Add it")
        case.faults.add(fault.source, fault.cause, fault.remedy)
    return replace(table, rows=own)


def closed_on(closures: Iterable[rows.Closure], date: datetime.date | None) -> list[str]:
    return [row.street for row in closures if date_of(row) in (None, date)]
