"""Finding a table in a grid: its header, which column is which, and its rows."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

from kerbwork._faults import Faults
from kerbwork._tables import vocabulary
from kerbwork._tables.grids import Cell, Grid
from kerbwork._tables.moments import Moment, hour_of_day, is_time_alone
from kerbwork._tables.schema import Schema
from kerbwork._tables.values import BadValueError, text
from kerbwork._text import clock, listed, plain, quoted


@dataclass
class Layout:
    source: str
    header_row: int
    header: list[str]
    """As typed. `columns` matches it."""
    columns: list[list[Cell]]
    numbers: list[int]
    """Of the rows that hold anything."""
    comma_separated: bool
    complete: bool = True
    named: dict[str, list[Cell]] = field(default_factory=dict)
    """The columns that are the table's, by our names."""
    origins: dict[str, str] = field(default_factory=dict)
    """The header of each of those."""

    def column(self, header: str) -> list[Cell] | None:
        for spelling in (str, plain):
            for own, cells in zip(self.header, self.columns, strict=True):
                if spelling(own) == spelling(header):
                    return cells
        return None

    def keep(self, wanted: Sequence[bool]) -> None:
        """Only these rows."""
        self.numbers = list(compress(self.numbers, wanted))
        self.columns = [list(compress(cells, wanted)) for cells in self.columns]
        self.named = {name: list(compress(cells, wanted)) for name, cells in self.named.items()}


def lay_out(
    grid: Grid, schema: Schema[Any], faults: Faults, chosen: Mapping[str, str] | None = None
) -> Layout:
    """`chosen` gives some columns' headers outright; an empty one means that there is none."""
    chosen = chosen or {}
    others = _other_names(schema)
    known = {*others, *map(plain, chosen.values()), *(o for own in others.values() for o in own)}
    # The header is the first of the rows that name the most columns: a title may stand above it.
    top = [[text(cell).strip() for cell in row] for row in grid.top] or [[]]
    at = max(
        range(len(top)),
        key=lambda at: (
            len(known.intersection(map(plain, top[at])) - {""}),
            sum(map(bool, top[at])),
        ),
    )
    header, columns = top[at], grid.columns
    for cells in columns:
        del cells[: at + 1]
    first = at + 1 + grid.first_row
    numbers = list(range(first, first + len(columns[0] if columns else ())))
    layout = Layout(grid.source, first - 1, header, columns, numbers, grid.comma_separated)
    if columns and all("" in cells for cells in columns):
        layout.keep([row.count("") < len(row) for row in zip(*columns, strict=True)])
    beyond, layout.columns = layout.columns[len(header) :], layout.columns[: len(header)]
    if long := {
        n for cells in beyond for n, c in zip(layout.numbers, cells, strict=True) if c != ""
    }:
        remedy = "Put quotes round a cell that holds the delimiter, such as a decimal comma"
        faults.add(grid.source, "there are more cells than headers", remedy, long)
        layout.complete = False

    _name_columns(layout, others, chosen, faults)
    if schema.name == "criticality" and "hour" not in layout.named:
        _unfold_hours(layout)
    _join_dates(layout, [c.name for c in schema.columns if isinstance(c.parse, Moment)])
    return layout


def _other_names(schema: Schema[Any]) -> dict[str, list[str]]:
    own = vocabulary.OF_ONE_TABLE.get(schema.name, {})
    names = [column.name for column in schema.columns]
    return {
        name: [
            other
            for other in f"{own.get(name, '')} {vocabulary.COLUMNS.get(name, '')}".split()
            if other not in names
        ]
        for name in names
    }


def _name_columns(
    layout: Layout, others: Mapping[str, list[str]], chosen: Mapping[str, str], faults: Faults
) -> None:
    headers, taken = list(map(plain, layout.header)), set(map(plain, chosen.values()))
    for name, aliases in others.items():
        if name in chosen:
            if chosen[name] and (cells := layout.column(chosen[name])) is not None:
                layout.named[name], layout.origins[name] = cells, chosen[name]
            elif chosen[name]:
                cause = f"there is no column {quoted(chosen[name])}"
                faults.add(layout.source, cause, f"Use one of {headers_of(layout)}")
            continue
        found = [at for at, header in enumerate(headers) if header == name] or [
            at for at, header in enumerate(headers) if header in aliases and header not in taken
        ]
        if len(found) > 1:
            both = " and ".join(quoted(layout.header[at]) for at in found)
            cause = f"the column {name} appears twice, as {both}"
            remedy = f"Remove or rename one, or import the file with --column {name}=THEIRS"
            faults.add(layout.source, cause, remedy, [layout.header_row])
        if found:
            layout.named[name], layout.origins[name] = (
                layout.columns[found[0]],
                layout.header[found[0]],
            )


def headers_of(layout: Layout) -> str:
    return listed((quoted(header) for header in layout.header if header), 40) or "nothing"


def _unfold_hours(layout: Layout) -> None:
    """Criticality with a column for each hour, like 9, 9h or criticality_9, gets a row for each."""
    hourly: dict[tuple[str, int], list[Cell]] = {}
    for header, cells in zip(layout.header, layout.columns, strict=True):
        parts = re.fullmatch(r"([^0-9]*)([0-9][^-–]*)(?:[-–].*)?", header)
        word = re.sub(r"(^|_)(h|hour|hora)$", "", plain(parts[1])) if parts else None
        for name in ("criticality", "check_min", "recovery_h"):
            words = {name, *vocabulary.COLUMNS.get(name, "").split()}
            if parts and (word in words or (word in ("", "c", "crit") and name == "criticality")):
                with suppress(BadValueError):
                    hourly[name, hour_of_day(parts[2].strip())] = cells
    places = [
        (row, hour)
        for (name, hour), cells in hourly.items()
        for row, cell in enumerate(cells)
        if name == "criticality" and cell != ""
    ]
    if places:
        blank: list[Cell] = [""] * len(layout.numbers)
        layout.named = {
            name: [hourly.get((name, h), layout.named.get(name, blank))[row] for row, h in places]
            for name in {*layout.named, *(name for name, _ in hourly)}
        } | {"hour": [float(hour) for _, hour in places]}
        layout.numbers = [layout.numbers[row] for row, _ in places]
        layout.columns = [[cells[row] for row, _ in places] for cells in layout.columns]


def _join_dates(layout: Layout, moments: Collection[str]) -> None:
    """A column of dates completes those that hold only times, or stands in for a missing one."""
    spellings = ("date", *vocabulary.COLUMNS["date"].split())
    dates = next(filter(None, map(layout.column, spellings)), None)
    if "time" not in moments or dates is None:
        return
    layout.named.setdefault("time", dates)
    for name in moments:
        if layout.named.get(name, dates) is not dates:
            layout.named[name] = [
                f"{text(day).removesuffix(' 00:00:00')} {_as_clock(cell)}"
                if is_time_alone(cell)
                else cell
                for day, cell in zip(dates, layout.named[name], strict=True)
            ]


def _as_clock(cell: Cell) -> str:
    if not isinstance(cell, str):
        return clock(round(cell * 24 * 60))
    return f"{cell}:00" if cell.isdigit() else cell
