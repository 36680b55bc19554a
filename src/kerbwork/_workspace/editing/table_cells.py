"""Read a plain file of a case as rows of text, even if it has faults."""

from pathlib import Path
from typing import NamedTuple

from kerbwork._base.faults import FaultCollector
from kerbwork._base.files import decode
from kerbwork._tables.cells.values import cell_text
from kerbwork._tables.files.grids import TEXT_SUFFIXES, read_delimited
from kerbwork._tables.files.writer import csv_text

_LINE_HEADER = ["name", "value"]


class TableCells(NamedTuple):
    """A `TableCells` holds a file's header and rows as text.

    In a file of settings, each line is a row of two cells: a name and a value.
    """

    cells: list[list[str]]
    delimiter: str
    """The character between cells. It is empty if the file is not a table."""

    def as_text(self) -> str:
        """Return the file's content."""
        header, *rows = self.cells
        if self.delimiter:
            return csv_text(header, rows, self.delimiter)
        return "".join(f"{''.join(row)}\n" for row in rows)


def read_cells(path: Path, encoding: str | None) -> TableCells:
    """Read a text file. Raise `InputError` if it cannot even be split into cells."""
    if path.suffix.lower() not in TEXT_SUFFIXES:
        lines = decode(path, encoding or "cp1252")[0].splitlines()
        parts = (line.partition("=") for line in lines)
        return TableCells(
            [_LINE_HEADER, *([name, sign + value] for name, sign, value in parts)], ""
        )
    grid = read_delimited(path, encoding, FaultCollector())
    cells = [list(map(cell_text, row)) for row in zip(*grid.columns, strict=True)]
    return TableCells(cells, "," if grid.comma_separated else ";")
