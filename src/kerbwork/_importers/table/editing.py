"""Changing some rows of a table that the case has, while all else in its file stays as it is."""

from collections.abc import Mapping, Sequence
from typing import Any

from kerbwork._base.faults import Fault, FaultCollector, InputError
from kerbwork._base.text import phrase
from kerbwork._tables.case import Case, find_tables
from kerbwork._tables.cells.values import text
from kerbwork._tables.columns.layout import find_layout
from kerbwork._tables.files.grids import Cell, grid_of, read_delimited
from kerbwork._tables.files.writer import csv_text
from kerbwork._tables.schema import Schema

Changes = Mapping[str, Cell]
"""By our name for the column."""


def is_editable(home: Case, schema: Schema[Any]) -> bool:
    return all(
        path.suffix.lower() == ".csv" for path, _ in find_tables(home.path).get(schema.name, ())
    )


class TableFile:
    """If the case has no such table, or an empty file, it starts one."""

    def __init__(self, home: Case, schema: Schema[Any]) -> None:
        places = find_tables(home.path).get(schema.name)
        self._path = places[0][0] if places else home.path / f"{schema.name}.csv"
        if not is_editable(home, schema):
            remedy = phrase("Save it as {}.csv", schema.name)
            raise InputError(Fault(self._path.name, "rows cannot be added to it", remedy))
        grid = (
            read_delimited(self._path, home.settings.encoding, FaultCollector()) if places else None
        )
        if not (grid and grid.columns):
            header = [column.name for column in schema.columns if column.required] or ["node"]
            grid = grid_of(self._path.name, [header])._replace(comma_separated=True)
        # By row of the file: the rows that stand in its place.
        self._rows = [[list(map(text, row))] for row in zip(*grid.columns, strict=True)]
        self._as_read = [own[0] for own in self._rows]
        self._layout = find_layout(grid, schema, FaultCollector())
        (self._header,) = self._rows[self._layout.header_row - 1]
        self._end = self._layout.numbers[-1] - 1 if self._layout.totals_row() else len(self._rows)

    def cell(self, row: int, name: str) -> str:
        cells = dict(zip(self._header, self._as_read[row - 1], strict=False))
        return cells.get(self._layout.origins.get(name, name), "")

    def replace(self, row: int, copies: Sequence[Changes]) -> None:
        """With a copy for each set of changes. Rows count from 1."""
        old = self._as_read[row - 1]
        self._rows[row - 1] = [self._changed(old, changes) for changes in copies]

    def add(self, changes: Changes, like: int | None = None) -> None:
        """At the end. Its other cells are empty, or those of the row `like`."""
        pattern = self._as_read[like - 1] if like else []
        self._rows.insert(self._end, [self._changed(pattern, changes)])
        self._end += 1

    def files(self) -> dict[str, str]:
        rows = [[*row, *[""] * (len(self._header) - len(row))] for own in self._rows for row in own]
        delimiter = "," if self._layout.comma_separated else ";"
        return {self._path.name: csv_text(rows[0], rows[1:], delimiter)}

    def _changed(self, row: Sequence[str], changes: Changes) -> list[str]:
        cells = dict(enumerate(row))
        for name, value in changes.items():
            if (header := self._layout.origins.get(name, name)) not in self._header:
                if value == "":
                    continue
                self._header.append(header)
            cells[self._header.index(header)] = self._written(name, value)
        return [cells.get(at, "") for at in range(len(self._header))]

    def _written(self, name: str, value: Cell) -> str:
        if isinstance(value, str):
            return value
        # With four decimals or more, no point can pass for a thousands mark.
        number = f"{value:.0f}" if float(value).is_integer() else f"{value:.7f}".removesuffix("000")
        has_commas = any("," in text(cell) for cell in self._layout.named.get(name, [])[:200])
        return (
            number.replace(".", ",") if has_commas and not self._layout.comma_separated else number
        )
