"""A table as its file has it, faults and all, a page of rows at a time."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

from kerbwork._base.faults import Faults, outdated
from kerbwork._base.files import read_bytes
from kerbwork._jobs.plan import open_case
from kerbwork._tables.grids import read_delimited
from kerbwork._tables.headers import meaning
from kerbwork._tables.rows import SCHEMAS
from kerbwork._tables.values import text
from kerbwork._tables.writer import csv_text

PAGE_ROWS = 50
_NEW_ROWS = 3
_RARE = {"x", "y", "geometry"}


class Sheet:
    """Rows count from 1, as in faults."""

    def __init__(self, tables: Path, name: str) -> None:
        self.path, self.version, self._delimiter = tables / f"{name}.csv", "", ","
        self.rows = [[c.name for c in SCHEMAS[name].columns if c.name not in _RARE]]
        if self.path.exists():
            grid = read_delimited(self.path, open_case(tables).settings.encoding, Faults())
            self.version = hashlib.sha256(read_bytes(self.path)).hexdigest()
            self._delimiter = "," if grid.comma_separated else ";"
            self.rows = [
                list(map(text, row)) for row in zip(*grid.columns, strict=True)
            ] or self.rows
        known = {column.name for column in SCHEMAS[name].columns}
        if "weekdays" in known and not meaning(SCHEMAS[name], "weekdays", self.rows[0]):
            self.rows = [
                [*row, "" if number else "weekdays"] for number, row in enumerate(self.rows)
            ]
        # One spare column, for a missing one to be added.
        self.rows = [[*row, ""] for row in self.rows]
        self.rows += [[""] * len(self.rows[0]) for _ in range(_NEW_ROWS)]

    def page(self, around: int) -> list[int]:
        """The first row, and those of the page that holds `around`."""
        first = max(min(around, len(self.rows)) - 2, 0) // PAGE_ROWS * PAGE_ROWS + 2
        return [1, *range(first, min(first + PAGE_ROWS, len(self.rows) + 1))]

    def edit(self, form: Mapping[str, str]) -> None:
        """Fields are `cell-ROW-COLUMN` and `remove-ROW`."""
        if form.get("version") != self.version:
            raise outdated(self.path.name)
        shown = self.page(int(form["row"]) if form.get("row", "").isdecimal() else 1)
        for number in shown:
            row = self.rows[number - 1]
            row[:] = [form.get(f"cell-{number}-{at}", cell).strip() for at, cell in enumerate(row)]
        self.rows = [
            row for n, row in enumerate(self.rows, 1) if f"remove-{n}" not in form or n == 1
        ]

    def files(self) -> dict[str, str]:
        rows = self.rows
        while len(rows) > 1 and not any(rows[-1]):
            rows = rows[:-1]
        width = max((at + 1 for row in rows for at, cell in enumerate(row) if cell), default=1)
        header, *body = (row[:width] for row in rows)
        return {self.path.name: csv_text(header, body, self._delimiter)}
