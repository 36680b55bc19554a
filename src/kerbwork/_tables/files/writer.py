"""Tables as the clean CSV that the reader likes best."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from kerbwork._base.text import from_epoch_minutes
from kerbwork._tables.cells.dates_and_times import DateTimeParser, time_of_day
from kerbwork._tables.cells.values import FORMULA, identifier, text
from kerbwork._tables.schema import Schema


def csv_text(
    header: Sequence[object], rows: Iterable[Sequence[object]], delimiter: str = ","
) -> str:
    lines = io.StringIO()
    writer = csv.writer(lines, delimiter=delimiter, lineterminator="\n")
    writer.writerow(map(_inert, header))
    writer.writerows(map(_inert, row) for row in rows)
    return lines.getvalue()


def table_text(schema: Schema[Any], columns: Mapping[str, Sequence[Any]]) -> str:
    """From parsed values, so that reading it gives them back."""
    parsers = {column.name: column.parse for column in schema.columns}
    written = (map(partial(_written, parsers[name]), own) for name, own in columns.items())
    return csv_text(list(columns), zip(*written, strict=True))


def _written(parser: object, value: Any) -> object:
    if value is None or isinstance(value, str):
        return "2" if value == "type-2" and parser not in (text, identifier) else value
    if parser is time_of_day:
        return f"{value // 60:02}:{value % 60:02}"
    if isinstance(parser, DateTimeParser):
        return str(from_epoch_minutes(round(value * 60) / 60)).removesuffix(":00")
    if isinstance(value, tuple):
        return f"LINESTRING ({', '.join(f'{x} {y}' for x, y in value)})" if value else ""
    # With an exponent, a negative number would pass for a formula.
    return f"{value:.12f}".rstrip("0") if 0 < abs(value) < 1e-4 else text(float(value))


def _inert(cell: object) -> object:
    """An apostrophe keeps a spreadsheet from running text as a formula. The reader drops it."""
    return f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else cell
