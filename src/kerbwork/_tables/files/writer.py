"""Write tables as plain CSV, which is read back quickly and with no guessing."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from kerbwork._base.text import from_epoch_minutes
from kerbwork._tables.cells.dates_and_times import DateTimeParser, parse_time_of_day
from kerbwork._tables.cells.values import FORMULA_START, PAIRED_PATTERN, cell_text, parse_id
from kerbwork._tables.schema import Schema

_MIN_WITHOUT_EXPONENT = 1e-4
"""Python writes a number that is nearer to zero than this with an exponent."""


def csv_text(
    header: Sequence[object], rows: Iterable[Sequence[object]], delimiter: str = ","
) -> str:
    """Return a header and rows as CSV, in which no text can run as a spreadsheet's formula."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=delimiter, lineterminator="\n")
    writer.writerow(map(_escape_formula, header))
    writer.writerows(map(_escape_formula, row) for row in rows)
    return buffer.getvalue()


def table_text(schema: Schema[Any], columns: Mapping[str, Sequence[Any]]) -> str:
    """Return columns of parsed values, by name, as CSV that is read back as the same values."""
    parsers = {column.name: column.parse for column in schema.columns}
    cells = (map(partial(_format_value, parsers[name]), values) for name, values in columns.items())
    return csv_text(list(columns), zip(*cells, strict=True))


def _format_value(parser: object, value: Any) -> object:
    """Return the cell from which a column's parser would read this value."""
    if value is None or isinstance(value, str):
        is_lisbon_type_2 = value == PAIRED_PATTERN and parser not in (cell_text, parse_id)
        return "2" if is_lisbon_type_2 else value
    if parser is parse_time_of_day:
        return f"{value // 60:02}:{value % 60:02}"
    if isinstance(parser, DateTimeParser):
        to_the_second = from_epoch_minutes(round(value * 60) / 60)
        return str(to_the_second).removesuffix(":00")
    if isinstance(value, tuple):
        points = ", ".join(f"{x} {y}" for x, y in value)
        return f"LINESTRING ({points})" if value else ""
    if 0 < abs(value) < _MIN_WITHOUT_EXPONENT:
        # With an exponent, a negative number would pass for a formula.
        return f"{value:.12f}".rstrip("0")
    return cell_text(float(value))


def _escape_formula(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run. Reading drops it again."""
    return f"'{cell}" if isinstance(cell, str) and FORMULA_START.match(cell) else cell
