"""The one reader: a grid and a schema in, typed rows and faults out."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from difflib import get_close_matches
from functools import partial
from typing import Any

from kerbwork._faults import Faults
from kerbwork._tables.grids import HEADER_WITHIN_ROWS, Cell, Grid
from kerbwork._tables.schema import Column, Row, Schema, Table
from kerbwork._tables.values import BadValueError, Number, decimal_mark, text
from kerbwork._text import listed, quoted

_FAULTY = object()


def read_table(
    grid: Grid,
    schema: Schema[Row],
    *,
    needs: Collection[str],
    referred: Callable[[Schema[Any]], Table[Any] | None],
    faults: Faults,
    doubts: Faults,
) -> Table[Row]:
    """Read `grid`, treating the optional columns in `needs` as required.

    It goes column by column, since some things, such as the decimal mark, show only across cells.
    """
    header_at = _header_position(grid, schema)
    header = [_header_name(cell) for cell in grid.rows[header_at]] if grid.rows else []
    required = [c.name for c in schema.columns if c.required or c.name in needs]
    missing = _check_header(grid.source, header_at + 1, header, schema, required, faults, doubts)
    numbers, body, complete = _body(grid, header_at, faults)
    cells = {
        column.name: [row[position] for row in body]
        for column in schema.columns
        if column.name in header
        for position in [header.index(column.name)]
    }
    mark = _decimal_mark(grid, schema, cells)

    values: dict[str, list[Any]] = {}
    for column in schema.columns:
        if column.name not in cells:
            values[column.name] = [_FAULTY if column.name in missing else column.default] * len(
                body
            )
            continue
        complain = partial(_complain, faults, grid.source, column, numbers, cells[column.name])
        target = referred(column.refers_to) if column.refers_to else None
        parse = _parser(column, column.name in required, mark, target)
        values[column.name] = _parse_column(cells[column.name], parse, complain)
    _refuse_repeats(grid.source, numbers, {name: values[name] for name in schema.key}, faults)

    parsed = zip(numbers, *values.values(), strict=True)
    faulty = {at for column in values.values() for at, v in enumerate(column) if v is _FAULTY}
    rows = [schema.row_type(*row) for at, row in enumerate(parsed) if at not in faulty]
    return Table(grid.source, rows, cells, whole=complete and not missing and not faulty)


def _header_name(cell: Cell) -> str:
    return re.sub(r"[\s-]+", "_", text(cell).lower())


def _header_position(grid: Grid, schema: Schema[Any]) -> int:
    """The first of the rows that name the most columns: a title may stand above it."""
    names = {column.name for column in schema.columns}
    top = grid.rows[:HEADER_WITHIN_ROWS]
    return max(
        range(len(top)),
        key=lambda at: (len(names.intersection(map(_header_name, top[at]))), any(top[at])),
        default=0,
    )


def _check_header(
    source: str,
    row: int,
    header: list[str],
    schema: Schema[Any],
    required: list[str],
    faults: Faults,
    doubts: Faults,
) -> list[str]:
    """Report missing, doubled and misspelt columns, and return the missing ones."""
    names = [column.name for column in schema.columns]
    missing = [name for name in required if name not in header]
    if missing:
        found = listed(quoted(name) for name in header if name) or "nothing"
        cause = f"there is no column {' or '.join(missing)}; the header has {found}"
        faults.add(source, cause, f"The table {schema.name} needs {listed(required)}", [row])
    unknown = [name for name in header if name not in names]
    for name in names:
        if header.count(name) > 1:
            faults.add(source, f"the column {name} appears twice", "Remove or rename one", [row])
        elif name not in (*header, *missing):
            for alike in get_close_matches(name, unknown, n=1, cutoff=0.8):
                cause = f"the column {quoted(alike)} is ignored"
                doubts.add(source, cause, f"If it means {name}, rename it", [row])
    return missing


def _body(grid: Grid, header_at: int, faults: Faults) -> tuple[list[int], list[list[Cell]], bool]:
    """The filled rows below the header, all as wide as it; their numbers; whether all are sound."""
    width = len(grid.rows[header_at]) if grid.rows else 0
    numbers, body, complete = [], [], True
    for number, row in enumerate(grid.rows[header_at + 1 :], start=header_at + 2):
        if row.count("") == len(row):
            continue
        if any(row[width:]):
            remedy = "Put quotes round a cell that holds the delimiter, such as a decimal comma"
            faults.add(grid.source, "there are more cells than headers", remedy, [number])
            complete = False
        numbers.append(number)
        body.append(row if len(row) >= width else row + [""] * (width - len(row)))
    return numbers, body, complete


def _decimal_mark(grid: Grid, schema: Schema[Any], cells: dict[str, list[Cell]]) -> str | None:
    """What settles a number like 1.234: the table's other numbers, else the kind of file."""
    numeric = [c.name for c in schema.columns if isinstance(c.parse, Number) and c.name in cells]
    shown = decimal_mark({cell for name in numeric for cell in cells[name]})
    return "." if shown == "" and grid.comma_separated else shown


def _parser(
    column: Column, required: bool, mark: str | None, target: Table[Any] | None
) -> Callable[[Cell], object]:
    known = target.names("id") if target else None

    def parse(cell: Cell) -> object:
        if cell == "":
            if required:
                raise BadValueError("is empty", "Fill it in, or remove the row")
            return column.default
        value = column.parse(cell, mark) if isinstance(column.parse, Number) else column.parse(cell)
        if target and known is not None and value not in known:
            raise BadValueError(
                f"is unknown: it is not in {target.source}", "Correct or add the id"
            )
        return value

    return parse


def _parse_column(
    cells: list[Cell],
    parse: Callable[[Cell], object],
    complain: Callable[[dict[Cell, BadValueError]], None],
) -> list[object]:
    """Parse each different cell once: long tables repeat a few values many times."""
    parsed: dict[Cell, object] = dict.fromkeys(cells, _FAULTY)
    errors = {}
    for cell in parsed:
        try:
            parsed[cell] = parse(cell)
        except BadValueError as error:
            errors[cell] = error.with_traceback(None)
    if errors:
        complain(errors)
    return [parsed[cell] for cell in cells]


def _complain(
    faults: Faults,
    source: str,
    column: Column,
    numbers: list[int],
    cells: list[Cell],
    errors: dict[Cell, BadValueError],
) -> None:
    for number, cell in zip(numbers, cells, strict=True):
        if error := errors.get(cell):
            cause = f"{column.name} {error.cause}"
            faults.add(source, cause, error.remedy, [number], text(cell) or None)


def _refuse_repeats(
    source: str, numbers: Sequence[int], key: dict[str, list[Any]], faults: Faults
) -> None:
    keys = list(zip(*key.values(), strict=True))
    if len(set(keys)) == len(keys):
        return
    rows_of = defaultdict(list)
    for number, values in zip(numbers, keys, strict=True):
        rows_of[values].append(number)
    for values, rows in rows_of.items():
        if len(rows) > 1 and _FAULTY not in values:
            cause = f"the same {' and '.join(key)} is repeated"
            remedy = "Keep one row of each, or tell them apart"
            faults.add(source, cause, remedy, rows, ", ".join(map(str, values)))
