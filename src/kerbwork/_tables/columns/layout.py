"""Finding a table in a grid: its header, which column is which, and its rows."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import compress
from typing import Any

from kerbwork._base.faults import FaultCollector
from kerbwork._base.mentions import column_mention, mention
from kerbwork._base.text import and_list, comma_list, join_phrases, phrase, quoted, slug
from kerbwork._tables.cells.values import identifier, text
from kerbwork._tables.columns import vocabulary
from kerbwork._tables.columns.headers import meaning, spellings
from kerbwork._tables.files.grids import Cell, Grid
from kerbwork._tables.schema import Schema

_PART = re.compile(r"\{([^{}]+)\}")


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
    counts_from_1904: bool = False
    complete: bool = True
    named: dict[str, list[Cell]] = field(default_factory=dict)
    """The columns that are the table's, by our names."""
    origins: dict[str, str] = field(default_factory=dict)
    """The header of each of those."""
    used: set[str] = field(default_factory=set)
    """Other headers whose cells have gone into those."""
    notes: dict[str, list[str]] = field(default_factory=dict)
    """More about how each of those was read."""

    @property
    def header_rows(self) -> tuple[int, ...]:
        """For a message. A map layer has no such row."""
        return (self.header_row,) if self.header_row else ()

    @property
    def ignored_headers(self) -> list[str]:
        known = {"", *self.origins.values(), *self.used}
        return [header for header in self.header if header not in known]

    def spelt(self, header: str) -> str | None:
        """As the file has it."""
        forms = (own for form in (str, slug) for own in self.header if form(own) == form(header))
        return next(forms, None)

    def column(self, header: str) -> list[Cell] | None:
        own = self.spelt(header)
        return None if own is None else self.columns[self.header.index(own)]

    def take(self, name: str, at: int) -> None:
        self.named[name], self.origins[name] = self.columns[at], self.header[at]

    def note(self, name: str, how: str, *headers: str) -> None:
        self.notes.setdefault(name, []).append(how)
        self.used.update(headers)

    def provenance(self) -> list[str]:
        """Where the values of each column came from, unless from one of the same name."""
        told = []
        for name in dict.fromkeys([*self.origins, *self.notes]):
            header, notes = self.origins.get(name), self.notes.get(name, [])
            if header != name or notes:
                ours = column_mention(name)
                start = phrase("{} from {}", ours, quoted(header)) if header else ours
                told.append(join_phrases(", " if header else " ", [start, *notes]))
        return told

    def called(self, name: str) -> str:
        """Our name for a column, with the file's if that is another."""
        own = self.origins.get(name, name)
        return name if slug(own) == name else phrase("{}, from {},", name, quoted(own))

    def totals_row(self) -> list[bool]:
        """Which rows are the totals with which a spreadsheet may end: the last, or none."""
        last = [cell for cells in self.columns for cell in cells[-1:] if cell != ""]
        found = bool(last) and slug(text(last[0])) in vocabulary.TOTALS
        return [row == self.numbers[-1] for row in self.numbers] if found else []

    def keep(self, wanted: Sequence[bool]) -> None:
        """Only these rows."""
        self.numbers = list(compress(self.numbers, wanted))
        self.columns = [list(compress(cells, wanted)) for cells in self.columns]
        self.named = {name: list(compress(cells, wanted)) for name, cells in self.named.items()}


def find_layout(
    grid: Grid, schema: Schema[Any], faults: FaultCollector, chosen: Mapping[str, str] | None = None
) -> Layout:
    """`chosen` gives some columns' headers outright; an empty one means that there is none."""
    chosen = chosen or {}
    ranks = (rank for column in schema.columns for rank in spellings(schema, column.name))
    given = (header for own in chosen.values() for header in (own, *_PART.findall(own)))
    known = set(map(slug, given)).union(*ranks) - {""}
    top = [[text(cell).strip() for cell in row] for row in grid.top] or [[]]
    at = _header_row(top, known)
    header, columns = top[at], grid.columns
    while top[at + 1 : at + 2] == [header]:  # Its cells are merged over several rows.
        at += 1
    for cells in columns:
        del cells[: at + 1]
    first = at + 1 + grid.first_row
    numbers = list(range(first, first + len(columns[0] if columns else ())))
    layout = Layout(
        grid.source,
        first - 1,
        header,
        columns,
        numbers,
        grid.comma_separated,
        grid.counts_from_1904,
    )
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


def _header_row(top: Sequence[Sequence[str]], known: set[str]) -> int:
    """The first of the rows that name the most columns, since a title may stand above it."""
    merits, widest_of_words = [], 1
    for row in top:
        filled = [cell for cell in row if cell]
        names = known.intersection(map(slug, filled))
        figures = sum(not re.search(r"[^\W\d]", cell) for cell in filled)
        # Under a full row of words, a cell like X or No is data that happens to be a name.
        is_data = widest_of_words >= max(len(filled), 2) and len(names) < 2 + bool(figures)
        merits.append((0 if is_data else len(names), len(filled)))
        if not figures:
            widest_of_words = max(widest_of_words, len(filled))
    return merits.index(max(merits))


def _join(layout: Layout, name: str, template: str, faults: FaultCollector) -> None:
    headers = [layout.spelt(part) or "" for part in _PART.findall(template)]
    if all(headers):
        join_columns(layout, name, template, headers)
    else:
        cause = phrase("there is no column {}", quoted(_PART.findall(template)[headers.index("")]))
        faults.add(layout.source, cause, phrase("Use one of {}", headers_of(layout)))


def join_columns(layout: Layout, name: str, template: str, headers: Sequence[str]) -> None:
    """Make a column of others and of text, as in `{Street} between {Block}`."""
    between = _PART.split(template)[::2]
    # A date without its time would pass for midnight.
    is_enough = all if name in ("time", "ended") else any
    form = "{}".join(own.replace("{", "{{").replace("}", "}}") for own in between)

    @cache
    def joined(*cells: Cell) -> str:
        parts = list(map(identifier, cells))
        return " ".join(form.format(*parts).split()) if is_enough(parts) else ""

    layout.named[name] = list(map(joined, *(layout.column(header) or [] for header in headers)))
    layout.origins[name] = template
    layout.used.update(headers)


def _name_columns(
    layout: Layout, schema: Schema[Any], chosen: Mapping[str, str], faults: FaultCollector
) -> None:
    taken = {*map(slug, chosen.values()), *(column.name for column in schema.columns)}
    for name in dict.fromkeys([*(column.name for column in schema.columns), *chosen]):
        if name in chosen:
            if chosen[name] and (header := layout.spelt(chosen[name])) is not None:
                layout.take(name, layout.header.index(header))
            elif _PART.search(chosen[name]):
                _join(layout, name, chosen[name], faults)
            elif chosen[name]:
                cause = phrase("there is no column {}", quoted(chosen[name]))
                faults.add(layout.source, cause, phrase("Use one of {}", headers_of(layout)))
            continue
        found = meaning(schema, name, layout.header, taken)
        if len(found) > 1:
            both = and_list(quoted(layout.header[at]) for at in found)
            cause = phrase("the column {} appears twice, as {}", name, both)
            choice = mention("columns", {name: "THEIRS"})
            remedy = phrase("Remove or rename one, or import the file with {}", choice)
            faults.add(layout.source, cause, remedy, layout.header_rows)
        if found:
            layout.take(name, found[0])


def headers_of(layout: Layout) -> str:
    return comma_list((quoted(header) for header in layout.header if header), 40) or phrase(
        "nothing"
    )
