"""Rewrite the cells of a column as the user has asked, before they are parsed.

A user can take a part of each cell, replace whole values, and state the format of a date or a time.
"""

import datetime
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from kerbwork._base.faults import OPTIONS_SOURCE, Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import phrase, quoted
from kerbwork._importers.options import TableOptions
from kerbwork._tables.cells.values import parse_id
from kerbwork._tables.columns.layout import Layout
from kerbwork._tables.files.grids import Cell

_KEPT = "{}"
_ANYTHING = "*"
_MAX_WILDCARDS = 4
"""More could make a pattern take very long on a cell that it does not fit."""
_DATE_CODE = re.compile("%[YyxFcj]")
_TIME_CODE = re.compile("%[HIXTc]")


class Rewrite(NamedTuple):
    """A `Rewrite` changes the cells of one column."""

    option: str
    """The name of the option that asks for it."""
    column: str
    rewrite: Callable[[str], str | None]
    """This returns a cell's new text, or None if the cell is not of the kind that it is for."""
    note: str
    """A phrase that tells the user what was done."""


def rewrites_asked_for(options: TableOptions) -> list[Rewrite]:
    """Return the rewrites in the order in which they apply. Raise `InputError` if one is faulty."""
    return [
        *(_take_part(column, pattern) for column, pattern in options.parts.items()),
        *_replace_values(options),
        *(_read_format(column, codes) for column, codes in options.time_formats.items()),
    ]


def apply_rewrites(layout: Layout, rewrites: list[Rewrite]) -> list[Rewrite]:
    """Rewrite a layout's columns, and return the rewrites that fit no cell."""
    unused = []
    for asked in rewrites:
        cells = layout.named.get(asked.column, [])
        rewritten = {cell: asked.rewrite(parse_id(cell)) for cell in set(cells)}
        new_cells: dict[Cell, Cell] = {
            cell: text for cell, text in rewritten.items() if text is not None
        }
        if new_cells and asked.option == "time_formats":
            # Read in any other way, the rest could have the day and the month swapped.
            misfits = (cell for cell in rewritten if cell not in new_cells and cell != "")
            new_cells |= {cell: f"{parse_id(cell)} (not in that format)" for cell in misfits}
        if new_cells:
            layout.named[asked.column] = [new_cells.get(cell, cell) for cell in cells]
            layout.note(asked.column, asked.note)
        else:
            unused.append(asked)
    return unused


def _take_part(column: str, pattern: str) -> Rewrite:
    """Return the rewrite that keeps what `{}` stands for in a pattern like `Bay {} *`."""
    if pattern.count(_KEPT) != 1 or pattern.count(_ANYTHING) > _MAX_WILDCARDS:
        cause = phrase("{} is not a pattern of a cell", quoted(pattern))
        remedy = phrase(
            "Write {} once for the part to keep, and * for any other text, like {}",
            _KEPT,
            quoted(f"Bay {_KEPT} (*)"),
        )
        raise InputError(Fault(OPTIONS_SOURCE, cause, remedy))
    before, after = (
        ".*?".join(map(re.escape, side.split(_ANYTHING))) for side in pattern.split(_KEPT)
    )
    expression = re.compile(f"{before}(.+?){after}", re.IGNORECASE | re.DOTALL)

    def take(text: str) -> str | None:
        match = expression.fullmatch(text)
        return match[1].strip() if match else None

    return Rewrite("parts", column, take, phrase("taking the part in {}", quoted(pattern)))


def _replace_values(options: TableOptions) -> Iterator[Rewrite]:
    """Yield a rewrite for each column that has replacements, which ignores letter case."""
    by_column: dict[str, dict[str, str]] = defaultdict(dict)
    for key, value in options.replacements.items():
        column, colon, theirs = key.partition(":")
        if not colon:
            cause = phrase("{} does not name a column and a value", quoted(key))
            remedy = phrase("Give {}", mention("replacements", {"NAME:THEIRS": "VALUE"}))
            raise InputError(Fault(OPTIONS_SOURCE, cause, remedy))
        by_column[column.strip()][theirs.strip().casefold()] = value
    for column, values in by_column.items():
        yield _look_up(column, values)


def _look_up(column: str, values: dict[str, str]) -> Rewrite:
    note = phrase("with values replaced")
    return Rewrite("replacements", column, lambda text: values.get(text.casefold()), note)


def _read_format(column: str, codes: str) -> Rewrite:
    """Return the rewrite that reads a date, a time or both by the codes of `strptime`."""
    has_date = bool(_DATE_CODE.search(codes))
    has_time = bool(_TIME_CODE.search(codes))
    if not (has_date or has_time):
        cause = phrase("the format {} has neither a year nor an hour", quoted(codes))
        raise InputError(Fault(OPTIONS_SOURCE, cause, "Write it like %d/%m/%Y %H:%M"))

    def read(text: str) -> str | None:
        with suppress(ValueError, re.error):
            when = datetime.datetime.strptime(text, codes)
            if has_date and has_time:
                return when.isoformat(" ")
            return str(when.date() if has_date else when.time())
        return None

    return Rewrite("time_formats", column, read, phrase("read as {}", quoted(codes)))
