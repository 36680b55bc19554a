"""Edit some rows of a table's CSV file, and leave its other cells as they are."""

from collections.abc import Mapping, Sequence
from typing import Any

from kerbwork._base.faults import Fault, FaultCollector, InputError
from kerbwork._base.text import phrase
from kerbwork._tables.case import Case, find_tables
from kerbwork._tables.cells.values import cell_text
from kerbwork._tables.columns.layout import find_layout
from kerbwork._tables.files.grids import Cell, grid_of, read_delimited
from kerbwork._tables.files.writer import csv_text
from kerbwork._tables.schema import Schema

Changes = Mapping[str, Cell]
"""These are new values for one row, by Kerbwork's name for the column."""

_ROWS_SAMPLED_FOR_COMMAS = 200


def is_editable(case: Case, schema: Schema[Any]) -> bool:
    """Return whether a case keeps a table as a CSV file, or does not have it at all."""
    locations = find_tables(case.path).get(schema.name, ())
    return all(path.suffix.lower() == ".csv" for path, _ in locations)


class TableFile:
    """Edit a table's CSV file in memory, keeping the user's headers and extra columns.

    If the case has no such table, or an empty file, a new table is started. Row numbers count from
    1, as in a spreadsheet, and always refer to the file as it was read.
    """

    def __init__(self, case: Case, schema: Schema[Any]) -> None:
        paths = [path for path, _ in find_tables(case.path).get(schema.name, ())]
        self._path = paths[0] if paths else case.path / f"{schema.name}.csv"
        if not is_editable(case, schema):
            remedy = phrase("Save it as {}.csv", schema.name)
            raise InputError(Fault(self._path.name, "rows cannot be added to it", remedy))
        grid = None
        if paths:
            grid = read_delimited(self._path, case.settings.encoding, FaultCollector())
        if not (grid and grid.columns):
            header = [column.name for column in schema.columns if column.required] or ["node"]
            grid = grid_of(self._path.name, [header])._replace(comma_separated=True)
        self._original_rows = [list(map(cell_text, row)) for row in zip(*grid.columns, strict=True)]
        self._row_groups = [[row] for row in self._original_rows]
        """The rows to be written in place of each original row, and then any that are added."""
        self._layout = find_layout(grid, schema, FaultCollector())
        self._header = self._original_rows[self._layout.header_row - 1]
        self._insert_index = len(self._row_groups)
        if self._layout.totals_row_flags():
            self._insert_index = self._layout.row_numbers[-1] - 1

    def cell(self, row: int, name: str) -> str:
        """Return the original text of a cell, or '' if the file has no such column."""
        cells = dict(zip(self._header, self._original_rows[row - 1], strict=False))
        return cells.get(self._header_for(name), "")

    def replace(self, row: int, copies: Sequence[Changes]) -> None:
        """Replace a row with one copy for each set of changes. With no copies, it is deleted."""
        original = self._original_rows[row - 1]
        self._row_groups[row - 1] = [self._apply(changes, original) for changes in copies]

    def add(self, changes: Changes, like: int | None = None) -> None:
        """Add a row at the end, above any totals. Its other cells copy row `like`, or are empty."""
        template = self._original_rows[like - 1] if like else []
        self._row_groups.insert(self._insert_index, [self._apply(changes, template)])
        self._insert_index += 1

    def files(self) -> dict[str, str]:
        """Return the edited text of the file, by its name."""
        width = len(self._header)
        rows = [row + [""] * (width - len(row)) for group in self._row_groups for row in group]
        delimiter = "," if self._layout.is_comma_separated else ";"
        return {self._path.name: csv_text(rows[0], rows[1:], delimiter)}

    def _header_for(self, name: str) -> str:
        return self._layout.origins.get(name, name)

    def _apply(self, changes: Changes, row: Sequence[str]) -> list[str]:
        """Return a changed copy of a row, adding to the header any column that a value needs."""
        cells = dict(enumerate(row))
        for name, value in changes.items():
            header = self._header_for(name)
            if header not in self._header:
                if value == "":
                    continue
                self._header.append(header)
            cells[self._header.index(header)] = self._format_cell(name, value)
        return [cells.get(index, "") for index in range(len(self._header))]

    def _format_cell(self, name: str, value: Cell) -> str:
        """Return a value as text, with the decimal mark that its column already uses."""
        if isinstance(value, str):
            return value
        # With four decimals or more, no point can pass for a thousands mark.
        number = f"{value:.0f}" if float(value).is_integer() else f"{value:.7f}".removesuffix("000")
        sample = self._layout.named.get(name, [])[:_ROWS_SAMPLED_FOR_COMMAS]
        if not self._layout.is_comma_separated and any("," in cell_text(cell) for cell in sample):
            return number.replace(".", ",")
        return number
