"""Finding a table in a grid: its header, which column is which, and its rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

from kerbwork._base.faults import Faults
from kerbwork._base.mentions import mention
from kerbwork._base.text import listed, phrase, plain, quoted
from kerbwork._tables import vocabulary
from kerbwork._tables.grids import Cell, Grid
from kerbwork._tables.headers import meaning, spellings
from kerbwork._tables.schema import Schema
from kerbwork._tables.values import text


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
    used: set[str] = field(default_factory=set)
    """Other headers whose cells have gone into those."""

    @property
    def header_rows(self) -> tuple[int, ...]:
        """For a message. A map layer has no such row."""
        return (self.header_row,) if self.header_row else ()

    @property
    def passed_over(self) -> list[str]:
        known = {"", *self.origins.values(), *self.used}
        return [header for header in self.header if header not in known]

    def spelt(self, header: str) -> str | None:
        """As the file has it."""
        forms = (own for form in (str, plain) for own in self.header if form(own) == form(header))
        return next(forms, None)

    def column(self, header: str) -> list[Cell] | None:
        own = self.spelt(header)
        return None if own is None else self.columns[self.header.index(own)]

    def take(self, name: str, at: int) -> None:
        self.named[name], self.origins[name] = self.columns[at], self.header[at]

    def called(self, name: str) -> str:
        """Our name for a column, with the file's if that is another."""
        own = self.origins.get(name, name)
        return name if plain(own) == name else f"{name}, from {quoted(own)},"

    def totals_row(self) -> list[bool]:
        """Which rows are the totals with which a spreadsheet may end: the last, or none."""
        last = [cell for cells in self.columns for cell in cells[-1:] if cell != ""]
        found = bool(last) and plain(text(last[0])) in vocabulary.TOTALS
        return [row == self.numbers[-1] for row in self.numbers] if found else []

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
    ranks = (rank for column in schema.columns for rank in spellings(schema, column.name))
    known = set(map(plain, chosen.values())).union(*ranks)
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
    while top[at + 1 : at + 2] == [header]:  # Its cells are merged over several rows.
        at += 1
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

    _name_columns(layout, schema, chosen, faults)
    return layout


def _name_columns(
    layout: Layout, schema: Schema[Any], chosen: Mapping[str, str], faults: Faults
) -> None:
    taken = {*map(plain, chosen.values()), *(column.name for column in schema.columns)}
    for name in (column.name for column in schema.columns):
        if name in chosen:
            if chosen[name] and (header := layout.spelt(chosen[name])) is not None:
                layout.take(name, layout.header.index(header))
            elif chosen[name]:
                cause = f"there is no column {quoted(chosen[name])}"
                faults.add(layout.source, cause, f"Use one of {headers_of(layout)}")
            continue
        found = meaning(schema, name, layout.header, taken)
        if len(found) > 1:
            both = " and ".join(quoted(layout.header[at]) for at in found)
            cause = f"the column {name} appears twice, as {both}"
            choice = mention("columns", {name: "THEIRS"})
            remedy = phrase("Remove or rename one, or import the file with {}", choice)
            faults.add(layout.source, cause, remedy, layout.header_rows)
        if found:
            layout.take(name, found[0])


def headers_of(layout: Layout) -> str:
    return listed((quoted(header) for header in layout.header if header), 40) or "nothing"
