"""Changing a table for one date: its rows for that date come and go, and the usual ones stay."""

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
"""What a change needs written, by name."""


class DayTable:
    """It serves for one change. After that, the table must be read again."""

    def __init__(self, case: Case[Any], schema: Schema[Any], date: datetime.date) -> None:
        self.case, self.schema, self.date = case, schema, date
        self._table = case.optional_table(schema)
        self.rows: Sequence[Any] = self._table.rows if self._table else []
        self.source = self._table.source if self._table else f"{schema.name}.csv"

    @cached_property
    def file(self) -> TableFile:
        if self._table and not self._table.is_complete:
            raise InputError(Fault(self.source, "it has faults", "Mend them first"))
        return TableFile(self.case, self.schema)

    @cached_property
    def by_subject(self) -> dict[str, list[Any]]:
        found = defaultdict(list)
        for row in self.rows:
            found[str(daily.subject_of(row))].append(row)
        return dict(found)

    @property
    def only_today(self) -> dict[str, Cell]:
        return {"weekdays": "", "off": "", "date": str(self.date)}

    def dated(self, listed: Iterable[Any]) -> list[Any]:
        return [row for row in listed if daily.date_of(row) == self.date]

    def in_force(self) -> set[tuple[Any, ...]]:
        """What its rows say of the date, wherever they stand and however they came to hold."""
        if "off" in (column.name for column in self.schema.columns):
            own = [row._replace(weekdays="") for row in daily.rows_on_date(self.rows, self.date)]
        else:
            own = [row for row in self.rows if daily.date_of(row) in (None, self.date)]
        return {tuple(row._replace(row=0, date=None)) for row in own}

    def rows_about(self, subject: str) -> list[Any]:
        if subject not in self.by_subject:
            raise outdated_page_error(self.source)
        return self.by_subject[subject]

    def remove(self, listed: Iterable[Any]) -> None:
        for row in listed:
            self.file.replace(row.row, [])

    def take_off(self, subject: str) -> Files:
        own = self.rows_about(subject)
        if working := daily.rows_on_date(own, self.date):
            self.file.add(self.only_today | {"off": "1"}, like=working[0].row)
        return self.file.files()

    def back_to_usual(self, subject: str | None) -> Files:
        """For one officer or place, or for all."""
        self.remove(self.dated(self.rows_about(subject) if subject else self.rows))
        return self.file.files()

    def make_usual(self, subject: str | None) -> Files:
        """What holds on this date is to hold on every day."""
        for own in [self.rows_about(subject)] if subject else self.by_subject.values():
            usual, dated = [row for row in own if row.date is None], self.dated(own)
            kept = daily.rows_on_date(dated, self.date)
            if dated and usual:
                self.remove([*usual, *dated])
                self.file.replace(usual[0].row, list(map(_changeable, kept)))
            elif dated:
                self.remove(dated)
                for row in kept:
                    self.file.replace(row.row, [{"date": ""}])
        return self.file.files()


class DayPlaces(DayTable):
    """Bases or depots."""

    def todays(self) -> list[Any]:
        return daily.rows_on_date(self.rows, self.date)

    def add(self, place: Changes, name: str) -> Files:
        """The first of a table stays for every day."""
        named = {"name": name}
        if self.schema is rows.DEPOTS:
            names = (f"{name} {number}" if number > 1 else name for number in count(1))
            named = {"id": next(own for own in names if own not in self.by_subject)}
        self.file.add({**place, **named, **(self.only_today if self.rows else {})})
        return self.file.files()

    def move(self, subject: str, place: Changes) -> Files:
        for row in daily.rows_on_date(self.rows_about(subject), self.date):
            if row.date is not None:
                self.file.replace(row.row, [place])
                continue
            # A base is known by its place, and its name is that place's.
            if self.schema is rows.BASES:
                self.file.add(self.only_today | {"off": "1"}, like=row.row)
                place = {**place, "name": ""}
            self.file.add({**self.only_today, **place}, like=row.row)
        return self.file.files()


def _changeable(row: Any) -> Changes:
    """The cells that a change for one day can have touched."""
    if hasattr(row, "node"):
        return {name: "" if (own := getattr(row, name)) is None else own for name in NO_PLACE}
    times = {
        name: "" if (own := getattr(row, name)) is None else format_clock(own)
        for name in ("start", "end")
    }
    return times | {"sector": getattr(row, "sector", "")}
