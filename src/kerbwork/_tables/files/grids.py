"""Text files as grids of cells, before any meaning is given to them."""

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
"""Trimmed text, or a number that the file stored as one."""

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
HEADER_WITHIN_ROWS = 30

_DELIMITERS = ",;\t|"
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[,;]*[\r\n]', re.IGNORECASE)
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_ROWS_AT_ONCE = 5000


class Grid(NamedTuple):
    source: str
    top: list[Sequence[Cell]]
    """The first rows, among which is the header."""
    columns: list[list[Cell]]
    """From the first row of the file, empty ones too, so that row numbers are the user's."""
    comma_separated: bool = False
    first_row: int = 1
    counts_from_1904: bool = False
    """Whether day numbers do, as in workbooks from old Macs."""


def grid_of(source: str, rows: Iterable[Sequence[Cell]]) -> Grid:
    """By columns, in which cells that are alike share their memory."""
    top: list[Sequence[Cell]] = []
    columns: list[list[Cell]] = []
    height, rows = 0, iter(rows)
    while some := list(islice(rows, _ROWS_AT_ONCE)):
        top, width = top or some[:HEADER_WITHIN_ROWS], max(len(columns), *map(len, some))
        refuse_large_grid(source, height + len(some), width)
        columns += [[""] * height for _ in range(width - len(columns))]
        for column, cells in zip_longest(columns, zip_longest(*some, fillvalue="")):
            trimmed = {c: c.strip() if isinstance(c, str) else c for c in set(cells or ())}
            column.extend(map(trimmed.__getitem__, cells) if cells else [""] * len(some))
        height += len(some)
    return Grid(source, top, columns)


def plain_spaces(text: str) -> str:
    return text.replace("\xa0", " ").replace("\u202f", " ")


def refuse_large_grid(source: str, rows: int, columns: int) -> None:
    limits.check_limit(source, phrase("rows"), rows, limits.MAX_ROWS)
    limits.check_limit(source, phrase("columns"), columns, limits.MAX_COLUMNS)
    limits.check_limit(source, phrase("cells"), rows * columns, limits.MAX_CELLS)


def read_delimited(path: Path, encoding: str | None, doubts: FaultCollector) -> Grid:
    text, is_legacy = decode(path, encoding or "cp1252")
    if is_legacy and not encoding:
        remedy = 'If names look wrong, save it as UTF-8 or set encoding, like "cp1251"'
        doubts.add(path.name, "it is not UTF-8, so it is read as Windows-1252", remedy)
    text = re.sub('" +(?=[,;\t|\r\n]|\\Z)', '"', plain_spaces(text).removesuffix("\x1a"))
    delimiter = _delimiter(text)
    # The default limit is too small for a long street's geometry.
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))

    def rows() -> Iterator[list[str]]:
        lines, count = (line[0] for line in _LINE.finditer(text)), 0
        try:
            for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True):
                count += 1
                yield row
        except csv.Error:
            cause = "a quotation mark is out of place or never closed"
            remedy = 'Put quotes round the whole cell, and write a quote inside it as ""'
            raise InputError(Fault(path.name, cause, remedy, (count + 1,))) from None

    return grid_of(path.name, rows())._replace(comma_separated=delimiter == ",")


def _delimiter(text: str) -> str:
    """The declared one, else the one that splits the most of the first lines alike."""
    if (declared := _DECLARED_DELIMITER.match(text)) and declared[1] not in '" \r':
        return declared[1]
    lines = re.sub(r'"[^"]*"', "x", text[:20_000]).splitlines()[:HEADER_WITHIN_ROWS]

    def merit(mark: str) -> tuple[int, int]:
        counts = Counter(line.count(mark) for line in lines if mark in line)
        # Decimal commas can split as many lines, but never a header, where names follow.
        names = (len(re.findall(rf"[{mark}] *[^\W\d]", line)) for line in lines)
        return counts.total() + max(counts.values(), default=0), max(names, default=0)

    return max(_DELIMITERS, key=merit)
