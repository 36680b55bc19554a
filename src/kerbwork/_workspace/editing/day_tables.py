"""Change a table for one date, by adding and removing dated rows while the usual rows stay.

A row's subject is the officer, vehicle, base or depot that the row is about.
"""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import count
from typing import Any

from kerbwork._base.faults import Fault, InputError, outdated_page_error
from kerbwork._base.text import format_clock
from kerbwork._importers.table.editing import Changes, TableFile
from kerbwork._jobs.case_map import NO_PLACE
from kerbwork._tables import daily, rows
from kerbwork._tables.case import Case
from kerbwork._tables.files.grids import Cell
from kerbwork._tables.schema import Schema

Files = dict[str, str]
"""The content of each file that an edit needs written, by the file's name."""


class DayTable:
    """Edit one table for one date.

    An instance serves for one edit. After that, the table must be read again.
    """

    def __init__(self, case: Case[Any], schema: Schema[Any], date: datetime.date) -> None:
        self.case = case
        self.schema = schema
        self.date = date
        self._table = case.optional_table(schema)
        self.rows: Sequence[Any] = self._table.rows if self._table else []
        self.source = self._table.source if self._table else f"{schema.name}.csv"

    @cached_property
    def file(self) -> TableFile:
        """Return the table's file, for editing. Raise `InputError` if it has faults."""
        if self._table and not self._table.is_complete:
            raise InputError(Fault(self.source, "it has faults", "Mend them first"))
        return TableFile(self.case, self.schema)

    @cached_property
    def by_subject(self) -> dict[str, list[Any]]:
        """Return the rows of each subject, whatever their dates."""
        grouped = defaultdict(list)
        for row in self.rows:
            grouped[str(daily.subject_of(row))].append(row)
        return dict(grouped)

    @property
    def this_date_only(self) -> dict[str, Cell]:
        """Return the cells that make a row hold on this date alone."""
        return {"weekdays": "", "off": "", "date": str(self.date)}

    def dated(self, candidates: Iterable[Any]) -> list[Any]:
        """Return the rows among `candidates` that name this date."""
        return [row for row in candidates if daily.date_of(row) == self.date]

    def in_force(self) -> set[tuple[Any, ...]]:
        """Return the rows that hold on this date, in a form in which versions can be compared.

        Row numbers are left out, and so is whether a row holds by its date, its weekday or always.
        """
        if "off" in (column.name for column in self.schema.columns):
            holding = [
                row._replace(weekdays="") for row in daily.rows_on_date(self.rows, self.date)
            ]
        else:
            holding = [row for row in self.rows if daily.holds_on(row, self.date)]
            if self.schema is rows.CLOSURES:
                holding = [row._replace(until=None) for row in holding]
        return {tuple(row._replace(row=0, date=None)) for row in holding}

    def rows_about(self, subject: str) -> list[Any]:
        """Return a subject's rows. If it has none, raise the error for an outdated page."""
        if subject not in self.by_subject:
            raise outdated_page_error(self.source)
        return self.by_subject[subject]

    def remove(self, unwanted: Iterable[Any]) -> None:
        """Remove some rows from the file."""
        for row in unwanted:
            self.file.replace(row.row, [])

    def take_off(self, subject: str) -> Files:
        """Give a subject this date off."""
        subject_rows = self.rows_about(subject)
        if working := daily.rows_on_date(subject_rows, self.date):
            self.file.add(self.this_date_only | {"off": "1"}, like=working[0].row)
        return self.file.files()

    def back_to_usual(self, subject: str | None) -> Files:
        """Remove this date's rows for one subject, or with None for all."""
        self.remove(self.dated(self.rows_about(subject) if subject else self.rows))
        return self.file.files()

    def make_usual(self, subject: str | None) -> Files:
        """Make what holds on this date hold on every day, for one subject or with None for all."""
        groups = [self.rows_about(subject)] if subject else self.by_subject.values()
        for subject_rows in groups:
            usual = [row for row in subject_rows if row.date is None]
            dated = self.dated(subject_rows)
            kept = daily.rows_on_date(dated, self.date)
            if dated and usual:
                self.remove([*usual, *dated])
                self.file.replace(usual[0].row, list(map(_editable_cells, kept)))
            elif dated:
                self.remove(dated)
                for row in kept:
                    self.file.replace(row.row, [{"date": ""}])
        return self.file.files()


class DayPlaces(DayTable):
    """Edit the table of bases or depots for one date."""

    def in_use(self) -> list[Any]:
        """Return the rows of the bases or depots that are in use on this date."""
        return daily.rows_on_date(self.rows, self.date)

    def add(self, place: Changes, name: str) -> Files:
        """Add a base or a depot for this date. The first in an empty table stays for every day."""
        named = {"name": name}
        if self.schema is rows.DEPOTS:
            ids = (f"{name} {number}" if number > 1 else name for number in count(1))
            named = {"id": next(id_ for id_ in ids if id_ not in self.by_subject)}
        when = self.this_date_only if self.rows else {}
        self.file.add({**place, **named, **when})
        return self.file.files()

    def move(self, subject: str, place: Changes) -> Files:
        """Move a base or a depot to another place for this date."""
        for row in daily.rows_on_date(self.rows_about(subject), self.date):
            if row.date is not None:
                self.file.replace(row.row, [place])
                continue
            # A base is identified and named by its place, so the old one must be taken off.
            if self.schema is rows.BASES:
                self.file.add(self.this_date_only | {"off": "1"}, like=row.row)
                place = {**place, "name": ""}
            self.file.add({**self.this_date_only, **place}, like=row.row)
        return self.file.files()


def _editable_cells(row: Any) -> Changes:
    """Return the cells of a row that an edit for one day can have touched."""
    if hasattr(row, "node"):
        place = {name: getattr(row, name) for name in NO_PLACE}
        return {name: "" if value is None else value for name, value in place.items()}
    times = {
        name: getattr(row, name, None) for name in ("start", "end", "break_from", "break_until")
    }
    return {
        **{name: "" if minute is None else format_clock(minute) for name, minute in times.items()},
        "break_min": getattr(row, "break_min", None) or "",
        "sector": getattr(row, "sector", ""),
    }
