"""Read delimited text files as grids of cells, before any meaning is given to them."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, zip_longest
from pathlib import Path
from typing import NamedTuple

from kerbwork._base import limits
from kerbwork._base.faults import Fault, FaultCollector, InputError
from kerbwork._base.files import decode
from kerbwork._base.text import phrase

Cell = str | float
"""Trimmed text, or a number that the file stored as one. An empty cell is an empty text."""

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_HEADER_WITHIN_ROWS = 30
"""The header is looked for among this many rows at the top of a file."""

_DELIMITERS = ",;\t|"
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[,;]*[\r\n]', re.IGNORECASE)
"""A first line like `sep=;`, by which Excel is told a file's delimiter."""
_DELIMITER_SAMPLE_LENGTH = 20_000
"""How many characters at the start of a file are looked at to find its delimiter."""
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_QUOTE_AND_TRAILING_SPACES = re.compile('" +(?=[,;\t|\r\n]|\\Z)')
NOT_UNICODE = phrase("it is not UTF-8, so it is read as Windows-1252")
_DOS_END_OF_FILE = "\x1a"
_ROWS_PER_BATCH = 5000


class Grid(NamedTuple):
    """A `Grid` holds all the cells of one text file, sheet or map layer."""

    source: str
    """The name by which a fault refers to the file or sheet."""
    top_rows: list[Sequence[Cell]]
    """The first few rows, among which is the header."""
    columns: list[list[Cell]]
    """Every cell, indexed by [column][row]. Empty rows stay, so that row numbers are the user's."""
    comma_separated: bool = False
    """Whether commas separate the file's cells, so that its decimal mark is probably a point."""
    first_row: int = 1
    """The number of the first row. It is 0 for a map layer, whose header is not a row."""
    counts_from_1904: bool = False
    """Whether day numbers count from 1904, as in workbooks from old Macs."""


def grid_of(source: str, rows: Iterable[Sequence[Cell]]) -> Grid:
    """Return rows as a grid, with text trimmed and short rows padded with empty cells.

    Rows are turned into columns a batch at a time. Equal cells in a batch share their memory.
    """
    top: list[Sequence[Cell]] = []
    columns: list[list[Cell]] = []
    row_count = 0
    remaining_rows = iter(rows)
    while batch := list(islice(remaining_rows, _ROWS_PER_BATCH)):
        top = top or batch[:_HEADER_WITHIN_ROWS]
        width = max(len(columns), *map(len, batch))
        check_grid_size(source, row_count + len(batch), width)
        columns += [[""] * row_count for _ in range(width - len(columns))]
        for column, cells in zip_longest(columns, zip_longest(*batch, fillvalue="")):
            if cells is None:  # No row of this batch reaches the column.
                column.extend([""] * len(batch))
                continue
            trimmed = {cell: cell.strip() if isinstance(cell, str) else cell for cell in set(cells)}
            column.extend(map(trimmed.__getitem__, cells))
        row_count += len(batch)
    return Grid(source, top, columns)


def with_plain_spaces(text: str) -> str:
    """Return text with ordinary spaces in place of non-breaking ones."""
    return text.replace("\xa0", " ").replace("\u202f", " ")


def check_grid_size(source: str, row_count: int, column_count: int) -> None:
    """Raise an `InputError` if a grid has too many rows, columns or cells."""
    limits.check_limit(source, phrase("rows"), row_count, limits.MAX_ROWS)
    limits.check_limit(source, phrase("columns"), column_count, limits.MAX_COLUMNS)
    limits.check_limit(source, phrase("cells"), row_count * column_count, limits.MAX_CELLS)


def read_delimited(path: Path, encoding: str | None, warnings: FaultCollector) -> Grid:
    """Read a file like CSV, whatever its delimiter is.

    `encoding` is used only if the file is not Unicode. With None, such a file is read as
    Windows-1252, with a warning.
    """
    text, is_legacy = decode(path, encoding or "cp1252")
    if is_legacy and not encoding:
        remedy = 'If names look wrong, save it as UTF-8 or set encoding, like "cp1251"'
        warnings.add(path.name, NOT_UNICODE, remedy)
    text = with_plain_spaces(text).removesuffix(_DOS_END_OF_FILE)
    # The strict CSV reader would refuse spaces after a closing quote.
    text = _QUOTE_AND_TRAILING_SPACES.sub('"', text)
    delimiter = _detect_delimiter(text)
    grid = grid_of(path.name, _split_rows(path.name, text, delimiter))
    return grid._replace(comma_separated=delimiter == ",")


def _split_rows(source: str, text: str, delimiter: str) -> Iterator[list[str]]:
    """Yield the cells of each row, and raise an `InputError` for a misplaced quotation mark."""
    # The default limit is too small for a long street's geometry.
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    lines = (line[0] for line in _LINE.finditer(text))
    row_number = 1
    try:
        for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True):
            yield row
            row_number += 1
    except csv.Error:
        cause = "a quotation mark is out of place or never closed"
        remedy = 'Put quotes round the whole cell, and write a quote inside it as ""'
        raise InputError(Fault(source, cause, remedy, (row_number,))) from None


def _detect_delimiter(text: str) -> str:
    """Return the declared delimiter, or else the one that splits the most first lines alike."""
    declared = _DECLARED_DELIMITER.match(text)
    if declared and declared[1] not in '" \r':
        return declared[1]
    unquoted = re.sub(r'"[^"]*"', "x", text[:_DELIMITER_SAMPLE_LENGTH])
    lines = unquoted.splitlines()[:_HEADER_WITHIN_ROWS]

    def score(delimiter: str) -> tuple[int, int]:
        lines_by_count = Counter(line.count(delimiter) for line in lines if delimiter in line)
        lines_split = lines_by_count.total()
        lines_split_alike = max(lines_by_count.values(), default=0)
        # Decimal commas can split as many lines, but never a header, where words follow.
        word_counts = (len(re.findall(rf"[{delimiter}] *[^\W\d]", line)) for line in lines)
        return lines_split + lines_split_alike, max(word_counts, default=0)

    return max(_DELIMITERS, key=score)
