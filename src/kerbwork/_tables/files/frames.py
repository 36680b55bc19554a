"""Read a table that is in memory: a data frame, a list of rows, or a dict of columns.

No library of frames is imported. Each kind is known by the methods that it has.
"""

import decimal
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import phrase
from kerbwork._tables.files.grids import Cell, Grid, grid_of
from kerbwork._tables.files.workbooks import cell_of

_MAX_EXACT_INTEGER = 2**53
_MISSING_TYPES = ("NAType", "NaTType")
"""These are the classes of pandas' missing values."""


class Frame(NamedTuple):
    """A `Frame` is a table in memory, as plain Python values."""

    name: str
    """The name by which a fault refers to it."""
    columns: Mapping[str, Sequence[object]]
    shapes: Sequence[Any] | None = None
    """Each row's Shapely geometry or None, if the table has a column of those."""
    crs: str | None = None
    """The coordinate reference system of the shapes, if the table states it."""

    @property
    def row_count(self) -> int:
        """Return the number of rows."""
        return len(next(iter(self.columns.values()), self.shapes or ()))

    def grid(self) -> Grid:
        """Return the cells, with rows that count from 1. The shapes are not among them."""
        rows = (list(map(to_cell, row)) for row in zip(*self.columns.values(), strict=True))
        grid = grid_of(self.name, [list(self.columns), *rows])
        # As in a comma-separated file, numbers that are held as text have a decimal point.
        return grid._replace(top_rows=grid.top_rows[:1], comma_separated=True, first_row=0)


def read_frame(name: str, table: Any) -> Frame:
    """Return a table as a `Frame`, and leave it as it was. Raise `TypeError` if it is no table."""
    if hasattr(table, "collect_schema") and hasattr(table, "collect"):  # A lazy frame of Polars.
        table = table.collect()
    columns = {
        header: list(map(_joined_if_list, cells))
        for header, cells in _columns_of(name, table).items()
    }
    if len({len(cells) for cells in columns.values()}) > 1:
        raise InputError(
            Fault(name, "its columns differ in length", "Give each a value for every row")
        )
    with_shapes = [header for header, cells in columns.items() if _holds_shapes(cells)]
    if not with_shapes:
        return Frame(name, columns)
    # A GeoDataFrame says which of its columns of shapes is the one that counts.
    active = getattr(table, "active_geometry_name", None)
    cells = columns.pop(active if active in with_shapes else with_shapes[0])
    shapes = [
        shapely.force_2d(cell) if isinstance(cell, shapely.Geometry) and not cell.is_empty else None
        for cell in cells
    ]
    crs = getattr(table, "crs", None) if active else None
    return Frame(name, columns, shapes, crs.to_string() if crs else None)


def to_cell(value: object) -> Cell:
    """Return any value of a frame or of a map layer as a cell."""
    if isinstance(value, np.datetime64 | np.timedelta64):
        value = value.astype(f"{value.dtype.char}8[us]").item()
    elif isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    elif isinstance(value, decimal.Decimal):
        value = float(value)
    is_missing = value is None or type(value).__name__ in _MISSING_TYPES
    if is_missing or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, dict | list):
        return json.dumps(value, default=str)
    if isinstance(value, int) and abs(value) > _MAX_EXACT_INTEGER:
        return str(value)
    return cell_of(value)


def columns_of_rows(rows: Sequence[Mapping[Any, object]]) -> dict[str, list[object]]:
    """Return some dicts as columns. A key that a dict lacks gives an empty cell."""
    keys = dict.fromkeys(key for row in rows for key in row)
    return {str(key): [row.get(key) for row in rows] for key in keys}


def _columns_of(name: str, table: Any) -> dict[str, list[object]]:
    if hasattr(table, "reset_index") and hasattr(table, "columns"):
        return _columns_of_pandas(name, table)
    if hasattr(table, "get_columns"):  # Polars
        return {column.name: column.to_list() for column in table.get_columns()}
    if hasattr(table, "to_pydict"):  # Arrow
        return dict(table.to_pydict())
    if isinstance(table, Mapping):
        if all(map(_is_list, table.values())):
            return {str(header): list(cells) for header, cells in table.items()}
    elif _is_list(table):
        rows = [row._asdict() if hasattr(row, "_asdict") else row for row in table]
        if all(isinstance(row, Mapping) for row in rows):
            return columns_of_rows(rows)
    kind = type(table).__name__
    raise TypeError(f"Give {name} as a data frame or a list of dicts, and not as this {kind}.")


def _columns_of_pandas(name: str, table: Any) -> dict[str, list[object]]:
    """Return a frame's columns, led by the levels of its index that have names."""
    columns = {
        str(level): table.index.get_level_values(level).tolist()
        for level in table.index.names
        if level is not None and level not in table.columns
    }
    for header, cells in table.items():
        if str(header) in columns:
            cause = phrase("it has two columns called {}", str(header))
            raise InputError(Fault(name, cause, "Keep one of them"))
        columns[str(header)] = cells.tolist()
    return columns


def _joined_if_list(cell: object) -> object:
    """Return a list of ids or words as a table writes it, with semicolons."""
    if isinstance(cell, list | tuple) and all(isinstance(item, str | int) for item in cell):
        return ";".join(map(str, cell))
    return cell


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _holds_shapes(cells: Sequence[object]) -> bool:
    filled = (cell for cell in cells if to_cell(cell) != "")
    return isinstance(next(filled, None), shapely.Geometry)
