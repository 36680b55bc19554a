"""Find a table in a grid of cells: its header row, its rows of data, and which column is which.

Here a *header* is a column's title as the file has it, and a *name* is the schema's name for it.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import compress
from typing import Any

from kerbwork._base.faults import FaultCollector
from kerbwork._base.mentions import column_mention, mention
from kerbwork._base.text import and_list, comma_list, join_phrases, phrase, quoted, slug
from kerbwork._tables.cells.values import cell_text, parse_id
from kerbwork._tables.columns import vocabulary
from kerbwork._tables.columns.headers import matching_header_indices, ranked_spellings
from kerbwork._tables.files.grids import Cell, Grid
from kerbwork._tables.schema import Schema

_PLACEHOLDER = re.compile(r"\{([^{}]+)\}")
"""A header in braces, within a template that joins columns, like "{Street} {Number}"."""
_LETTER = re.compile(r"[^\W\d]")
_MAX_HEADERS_LISTED = 40


@dataclass
class Layout:
    """A `Layout` holds a table's unparsed cells, and which of its columns have been recognised.

    The steps of reading and importing change it in place.
    """

    source: str
    """The name by which a fault refers to the file or sheet."""
    header_row: int
    """The number of the header's row, or 0 for a map layer, which has no such row."""
    headers: list[str]
    """The headers as they were typed, one for each of `columns`."""
    columns: list[list[Cell]]
    """All the cells below the header, indexed by [column][row]."""
    row_numbers: list[int]
    """The number of each row, as a spreadsheet shows it. Empty rows have been left out."""
    is_comma_separated: bool
    """Whether commas separate the file's cells, so that its decimal mark is probably a point."""
    counts_from_1904: bool = False
    """Whether day numbers count from 1904, as in workbooks from old Macs."""
    is_complete: bool = True
    """False if some rows have more cells than there are headers."""
    named: dict[str, list[Cell]] = field(default_factory=dict)
    """The cells of each recognised column, by name."""
    origins: dict[str, str] = field(default_factory=dict)
    """The header, or the template of headers, from which each named column comes."""
    used_headers: set[str] = field(default_factory=set)
    """The other headers whose cells have gone into named columns."""
    notes: dict[str, list[str]] = field(default_factory=dict)
    """Phrases that tell the user how each named column was read."""

    @property
    def header_rows(self) -> tuple[int, ...]:
        """Return the header's row as the `rows` of a fault, which are empty for a map layer."""
        return (self.header_row,) if self.header_row else ()

    @property
    def ignored_headers(self) -> list[str]:
        """Return the headers whose cells have gone into no named column."""
        recognised = {"", *self.origins.values(), *self.used_headers}
        return [header for header in self.headers if header not in recognised]

    def find_header(self, header: str) -> str | None:
        """Return the file's header that equals this one, or else has the same slug, or None."""
        if header in self.headers:
            return header
        return next((other for other in self.headers if slug(other) == slug(header)), None)

    def column(self, header: str) -> list[Cell] | None:
        """Return the cells under a header, which need only have the same slug, or None."""
        file_header = self.find_header(header)
        return None if file_header is None else self.columns[self.headers.index(file_header)]

    def planned_times(self) -> list[Cell] | None:
        """Return the cells of the planned times if this is a crew's sheet, and otherwise None."""
        return next(filter(None, map(self.column, vocabulary.PLANNED_HEADERS)), None)

    def assign_column(self, name: str, index: int) -> None:
        """Use the file's column at `index` as the column `name`."""
        self.named[name] = self.columns[index]
        self.origins[name] = self.headers[index]

    def note(self, name: str, how: str, *headers: str) -> None:
        """Record a phrase about how a column was read, and any further headers that it used."""
        self.notes.setdefault(name, []).append(how)
        self.used_headers.update(headers)

    def pass_over(self, name: str) -> None:
        """Give up a named column, so that the header which it came from counts as unused."""
        del self.named[name]
        self.origins.pop(name, None)
        self.notes.pop(name, None)

    def provenance(self) -> list[str]:
        """Return a phrase on the origin of each column that was not simply read under its name."""
        descriptions = []
        for name in dict.fromkeys([*self.origins, *self.notes]):
            header = self.origins.get(name)
            notes = self.notes.get(name, [])
            if header == name and not notes:
                continue
            if header:
                origin = phrase("{} from {}", column_mention(name), quoted(header))
                descriptions.append(join_phrases(", ", [origin, *notes]))
            else:
                descriptions.append(join_phrases(" ", [column_mention(name), *notes]))
        return descriptions

    def column_label(self, name: str) -> str:
        """Return a column's name for the start of a fault, with its header if that differs."""
        header = self.origins.get(name, name)
        return name if slug(header) == name else phrase("{}, from {},", name, quoted(header))

    def totals_row_flags(self) -> list[bool]:
        """Return a flag for each row that is True for a last row of totals, or [] with none."""
        last_cells = [cells[-1] for cells in self.columns if cells and cells[-1] != ""]
        if not last_cells or slug(cell_text(last_cells[0])) not in vocabulary.TOTALS_LABELS:
            return []
        return [number == self.row_numbers[-1] for number in self.row_numbers]

    def keep_rows(self, is_wanted: Sequence[bool]) -> None:
        """Drop every row whose flag is False."""
        self.row_numbers = list(compress(self.row_numbers, is_wanted))
        self.columns = [list(compress(cells, is_wanted)) for cells in self.columns]
        self.named = {name: list(compress(cells, is_wanted)) for name, cells in self.named.items()}


def find_layout(
    grid: Grid, schema: Schema[Any], faults: FaultCollector, chosen: Mapping[str, str] | None = None
) -> Layout:
    """Find a table's header in a grid, and match its columns to those of a schema.

    `chosen` holds the user's own choices, by name: a header, a template that joins several, or an
    empty text for a column that the file lacks. The layout takes over the grid's columns.
    """
    chosen = chosen or {}
    top_rows = [[cell_text(cell).strip() for cell in row] for row in grid.top_rows] or [[]]
    header_index = _find_header_index(top_rows, _known_slugs(schema, chosen))
    header = top_rows[header_index]
    # A header whose cells are merged downwards comes once in each of its rows.
    while header_index + 1 < len(top_rows) and top_rows[header_index + 1] == header:
        header_index += 1
    for cells in grid.columns:
        del cells[: header_index + 1]
    header_row = grid.first_row + header_index
    row_count = len(grid.columns[0]) if grid.columns else 0
    layout = Layout(
        grid.source,
        header_row,
        header,
        grid.columns,
        list(range(header_row + 1, header_row + 1 + row_count)),
        grid.comma_separated,
        grid.counts_from_1904,
    )
    _drop_empty_rows(layout)
    _drop_columns_beyond_header(layout, faults)
    _name_columns(layout, schema, chosen, faults)
    return layout


def join_columns(layout: Layout, name: str, template: str, headers: Sequence[str]) -> None:
    """Make the column `name` by filling a template, like `{Street} between {Block}`, for each row.

    `headers` holds the file's header for each placeholder in turn.
    """
    literals = _PLACEHOLDER.split(template)[::2]
    row_format = "{}".join(literal.replace("{", "{{").replace("}", "}}") for literal in literals)
    # A date without its time would pass for midnight, so a time needs all of its parts.
    are_enough = all if name in ("time", "ended") else any

    @cache
    def join_row(*cells: Cell) -> str:
        parts = list(map(parse_id, cells))
        return " ".join(row_format.format(*parts).split()) if are_enough(parts) else ""

    columns = [layout.column(header) or [] for header in headers]
    layout.named[name] = list(map(join_row, *columns))
    layout.origins[name] = template
    layout.used_headers.update(headers)


def format_headers(layout: Layout) -> str:
    """Return a phrase that lists the file's headers, for a message."""
    headers = [quoted(header) for header in layout.headers if header]
    return comma_list(headers, _MAX_HEADERS_LISTED) or phrase("nothing")


def _known_slugs(schema: Schema[Any], chosen: Mapping[str, str]) -> set[str]:
    """Return the slug of every header that would mean one of the schema's columns."""
    slugs = set()
    for choice in chosen.values():
        slugs.add(slug(choice))
        slugs.update(map(slug, _PLACEHOLDER.findall(choice)))
    for name in schema.column_names:
        slugs.update(*ranked_spellings(schema, name))
    return slugs - {""}


def _find_header_index(top_rows: Sequence[Sequence[str]], known_slugs: set[str]) -> int:
    """Return the index of the row that names the most columns, since a title may stand above it.

    Of rows that name equally many, the fullest wins, and then the first.
    """
    scores = []
    max_words_above = 1  # The most filled cells in any row so far that has only words.
    for row in top_rows:
        filled = [cell for cell in row if cell]
        name_count = len(known_slugs.intersection(map(slug, filled)))
        has_numbers = not all(map(_LETTER.search, filled))
        # Under a full row of words, a cell like X or No is data that happens to be a name.
        is_under_words = max_words_above >= max(len(filled), 2)
        is_data = is_under_words and name_count < (3 if has_numbers else 2)
        scores.append((0 if is_data else name_count, len(filled)))
        if not has_numbers:
            max_words_above = max(max_words_above, len(filled))
    return scores.index(max(scores))


def _drop_empty_rows(layout: Layout) -> None:
    # One full column shows that no row is empty, and is much quicker to find.
    if layout.columns and all("" in cells for cells in layout.columns):
        layout.keep_rows([row.count("") < len(row) for row in zip(*layout.columns, strict=True)])


def _drop_columns_beyond_header(layout: Layout, faults: FaultCollector) -> None:
    """Drop the columns to the right of the header, and add a fault for rows that fill them."""
    width = len(layout.headers)
    long_rows = {
        number
        for cells in layout.columns[width:]
        for number, cell in zip(layout.row_numbers, cells, strict=True)
        if cell != ""
    }
    layout.columns = layout.columns[:width]
    if long_rows:
        remedy = "Put quotes round a cell that holds the delimiter, such as a decimal comma"
        faults.add(layout.source, "there are more cells than headers", remedy, long_rows)
        layout.is_complete = False


def _name_columns(
    layout: Layout, schema: Schema[Any], chosen: Mapping[str, str], faults: FaultCollector
) -> None:
    """Fill in the layout's named columns, by the user's choices and else by their headers."""
    taken = {*map(slug, chosen.values()), *schema.column_names}
    for name in dict.fromkeys([*schema.column_names, *chosen]):
        if name in chosen:
            _take_chosen(layout, name, chosen[name], faults)
            continue
        indices = matching_header_indices(schema, name, layout.headers, taken)
        if len(indices) > 1:
            headers = and_list(quoted(layout.headers[index]) for index in indices)
            cause = phrase("the column {} appears twice, as {}", name, headers)
            choice = mention("columns", {name: "THEIRS"})
            remedy = phrase("Remove or rename one, or import the file with {}", choice)
            faults.add(layout.source, cause, remedy, layout.header_rows)
        if indices:
            layout.assign_column(name, indices[0])


def _take_chosen(layout: Layout, name: str, choice: str, faults: FaultCollector) -> None:
    """Make the column `name` from the header, or the template of headers, that the user chose."""
    if not choice:
        return
    header = layout.find_header(choice)
    if header is not None:
        layout.assign_column(name, layout.headers.index(header))
        return
    placeholders = _PLACEHOLDER.findall(choice)
    headers = [layout.find_header(placeholder) or "" for placeholder in placeholders]
    if headers and all(headers):
        join_columns(layout, name, choice, headers)
        return
    missing = placeholders[headers.index("")] if placeholders else choice
    cause = phrase("there is no column {}", quoted(missing))
    faults.add(layout.source, cause, phrase("Use one of {}", format_headers(layout)))
