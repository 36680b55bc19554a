"""CSV files and workbook sheets as grids of cells, before any meaning is given to them."""

import csv
import datetime
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from python_calamine import CalamineWorkbook

from kerbwork._faults import Fault, Faults, InputError
from kerbwork._files import decode, read_bytes

Cell = str | float
"""Trimmed text, or a number that a workbook stored as one."""

TEXT_SUFFIXES = (".csv", ".tsv")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
HEADER_WITHIN_ROWS = 30

_DELIMITERS = ",;\t|"
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[\r\n]', re.IGNORECASE)


class Grid(NamedTuple):
    source: str
    rows: list[list[Cell]]
    """From the first row of the file, empty ones too, so that row numbers are the user's."""
    comma_separated: bool = False


def read_delimited(path: Path, encoding: str | None, doubts: Faults) -> Grid:
    text, is_legacy = decode(path, encoding or "cp1252")
    if is_legacy and not encoding:
        remedy = (
            'If names look wrong, save it as UTF-8 or set encoding, like "cp1251", in settings.toml'
        )
        doubts.add(path.name, "it is not UTF-8, so it is read as Windows-1252", remedy)
    text = text.replace("\xa0", " ")
    delimiter = _delimiter(text)
    # The default limit is too small for a long street's geometry.
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    rows: list[list[Cell]] = []
    lines = io.StringIO(re.sub('" +(?=[,;\t|\r\n])', '"', text), newline="")
    try:
        for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True):
            rows.append([cell.strip() for cell in row])
    except csv.Error:
        cause = "a quotation mark is out of place or never closed"
        remedy = 'Put quotes round the whole cell, and write a quote inside it as ""'
        raise InputError(Fault(path.name, cause, remedy, (len(rows) + 1,))) from None
    return Grid(path.name, rows, comma_separated=delimiter == ",")


def sheet_names(path: Path) -> list[str]:
    with _workbook(path) as workbook:
        return workbook.sheet_names


def read_sheet(path: Path, sheet: str) -> Grid:
    with _workbook(path) as workbook:
        rows = workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    return Grid(f"{path.name}, sheet {sheet}", [[_cell(value) for value in row] for row in rows])


def _delimiter(text: str) -> str:
    """The declared delimiter, else the one that splits the most of the first lines."""
    if declared := _DECLARED_DELIMITER.match(text):
        return declared[1]
    lines = re.sub(r'"[^"]*"', "", text[:20_000]).splitlines()[:HEADER_WITHIN_ROWS]
    # Decimal commas split most lines too, but never a header, where a name follows the delimiter.
    return max(
        _DELIMITERS,
        key=lambda mark: sum(
            (mark in line) + bool(re.search(re.escape(mark) + r" *[^\W\d]", line)) for line in lines
        ),
    )


@contextmanager
def _workbook(path: Path) -> Iterator[CalamineWorkbook]:
    content = io.BytesIO(read_bytes(path))
    try:
        yield CalamineWorkbook.from_filelike(content)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A damaged file can make the reader panic, past Exception.
        cause = f"it is not a workbook that can be read ({error})"
        remedy = "Save it again as .xlsx, without a password"
        raise InputError(Fault(path.name, cause, remedy)) from None


def _cell(value: object) -> Cell:
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime.time):
        return _cell(datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min)
    return str(value).replace("\xa0", " ").strip()
