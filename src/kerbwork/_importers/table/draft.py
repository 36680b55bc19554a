"""Hold a table while it is being imported, and account for every row that is dropped."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import compress
from typing import Any

import shapely

from kerbwork._base.arrays import Bools
from kerbwork._base.faults import OPTIONS_SOURCE, Fault, InputError
from kerbwork._base.text import phrase, quoted, slug
from kerbwork._importers.summary import Tally
from kerbwork._importers.table.profiles import NULL_MARKERS
from kerbwork._tables.cells.values import cell_text, parse_id
from kerbwork._tables.columns.layout import Layout, format_headers
from kerbwork._tables.columns.vocabulary import METER_OR_BAY_ID_HEADERS
from kerbwork._tables.files.grids import Cell
from kerbwork._tables.files.writer import csv_text

Columns = dict[str, list[object]]
"""These are the parsed values of a table, by column name."""
Coordinates = tuple[float, float]
"""These are a point's east and north, in the case's own degrees or metres."""

_WORDS_FOR_NO_BAN = {"0", "no", "none", "nao", "nenhum", "nenhuma"}
_FILTER = re.compile(r"(?P<header>.+?)(?P<operator>!?=)(?P<values>.*)", re.DOTALL)


class Draft:
    """A `Draft` is a table that is being imported, with the tally and the files that go with it."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        """The cells of the rows that are still kept."""
        self.tally = Tally()
        self.shapes: Any = None
        """An array with the geometry of each of those rows, or None if the rows have none."""
        self.has_geocoded_rows = False
        """True if any row was placed from its address."""
        self.earlier_points: dict[Coordinates, set[Coordinates]] = {}
        """Where tickets were put before a correction changed, by where they are put now."""
        self.extra_files: dict[str, str] = {}
        """The text of the new files to be written beside the table, by name."""
        self.amended_files: dict[str, str] = {}
        """The new text of the case's other files that this import changes, by name."""
        self._dropped_rows: list[tuple[object, ...]] = []
        self.tally.found["rows in the file"] = self.row_count

    @property
    def row_count(self) -> int:
        """Return the number of rows that are still kept."""
        return len(self.layout.row_numbers)

    def drop(self, is_dropped: Sequence[bool] | Bools, reason: str) -> None:
        """Drop the rows that a mask marks, and count them under `reason`."""
        if not any(is_dropped):
            return
        layout = self.layout
        rows = compress(zip(layout.row_numbers, *layout.columns, strict=True), is_dropped)
        dropped = [(number, reason, *map(cell_text, cells)) for number, *cells in rows]
        self._dropped_rows += dropped
        self.tally.dropped[reason] += len(dropped)
        is_kept = [not flag for flag in is_dropped]
        layout.keep_rows(is_kept)
        if self.shapes is not None:
            self.shapes = self.shapes[is_kept]

    def dropped_rows_csv(self) -> str | None:
        """Return the dropped rows with their reasons, or None if there are none.

        Only the columns that were read are given, since others may hold plates or names.
        """
        if not self._dropped_rows:
            return None
        headers = self.layout.headers
        passed_over = {"", *self.layout.ignored_headers}
        is_read = [True, True, *(header not in passed_over for header in headers)]
        rows = (list(compress(row, is_read)) for row in sorted(self._dropped_rows))
        return csv_text(list(compress(("row", "reason", *headers), is_read)), rows)

    def clean(self) -> None:
        """Drop a final row of totals, and empty the cells that say in words that they are empty."""
        layout = self.layout
        self.drop(layout.totals_row_flags(), "a row of totals")
        for name, cells in layout.named.items():
            if name not in ("id", "name") and not NULL_MARKERS.isdisjoint(cells):
                layout.named[name] = ["" if cell in NULL_MARKERS else cell for cell in cells]
                emptied_count = layout.named[name].count("") - cells.count("")
                self.tally.assumed["cells like NULL or n/a, taken as empty"] += emptied_count
        if bans := layout.named.get("no_parking"):
            layout.named["no_parking"] = [
                "" if slug(cell_text(cell)) in _WORDS_FOR_NO_BAN else cell for cell in bans
            ]

    def keep_where(self, condition: str) -> None:
        """Keep only the rows that pass a filter, ignoring case.

        A filter is like `status=open|new`, `status!=removed`, or `closed_on=` for an empty cell.
        """
        match = _FILTER.fullmatch(condition)
        cells = match and self.layout.column(match["header"].strip())
        if match is None or cells is None:
            cause = phrase("{} is not COLUMN=VALUE or COLUMN!=VALUE", quoted(condition))
            remedy = phrase("The columns are {}", format_headers(self.layout))
            raise InputError(Fault(OPTIONS_SOURCE, cause, remedy))
        values = {parse_id(value.strip()).casefold() for value in match["values"].split("|")}
        if "" in values:
            values.update(map(str.casefold, NULL_MARKERS))
        # A value may itself hold a bar.
        listed = f"|{match['values'].strip().casefold()}|"
        texts = (parse_id(cell).casefold() for cell in set(cells))
        values.update(text for text in texts if "|" in text and f"|{text}|" in listed)
        must_match = match["operator"] == "="
        fails = [(parse_id(cell).casefold() in values) != must_match for cell in cells]
        self.drop(fails, phrase("rows that fail the filter {}", condition))

    def assign_ids(self, *place_columns: Sequence[object]) -> None:
        """Give every row an id, and make the ids unique.

        Of rows with the same id, geometry and `place_columns`, the last is kept. A row that repeats
        an id at another place gets a suffix.
        """
        self._fill_in_ids()
        # A depot may have a row for each day, all with one id.
        if not self.layout.named.keys().isdisjoint(("date", "weekdays")):
            return
        key_columns = [self.layout.named["id"], *place_columns]
        if self.shapes is not None:
            key_columns.append(shapely.to_wkb(self.shapes).tolist())
        self.drop_duplicates(*key_columns)
        self._add_suffixes_to_repeated_ids()

    def drop_duplicates(self, *key_columns: Sequence[object]) -> None:
        """Keep only the last of the rows that agree in all these columns."""
        keys = list(zip(*key_columns, strict=True))
        last_index = {key: index for index, key in enumerate(keys)}
        is_repeated = [last_index[key] != index for index, key in enumerate(keys)]
        self.drop(is_repeated, "rows that a later one repeats")

    def _fill_in_ids(self) -> None:
        """Look for a column of ids if there is none, and name rows with no id by their number."""
        layout = self.layout
        if "id" not in layout.named and (header := unused_header(layout, METER_OR_BAY_ID_HEADERS)):
            layout.assign_column("id", layout.headers.index(header))
        ids = [parse_id(cell) for cell in layout.named.get("id", [""] * self.row_count)]
        self.tally.assumed["rows with no id, named after their row"] += ids.count("")
        layout.named["id"] = [
            row_id or f"row-{number}"
            for row_id, number in zip(ids, layout.row_numbers, strict=True)
        ]

    def _add_suffixes_to_repeated_ids(self) -> None:
        ids = self.layout.named["id"]
        original_ids = set(ids)
        counts = Counter[Cell]()
        for index, row_id in enumerate(ids):
            counts[row_id] += 1
            if counts[row_id] > 1:
                while f"{row_id}~{counts[row_id]}" in original_ids:
                    counts[row_id] += 1
                ids[index] = f"{row_id}~{counts[row_id]}"
                self.tally.assumed["rows that repeat an id elsewhere, kept as id~2 and so on"] += 1


def unused_header(layout: Layout, slugs: str) -> str | None:
    """Return the unused header that matches the first of some space-separated slugs, or None."""
    header_by_slug = {slug(header): header for header in layout.ignored_headers}
    return next((header_by_slug[name] for name in slugs.split() if name in header_by_slug), None)


def axis_names(is_geographic: bool) -> tuple[str, str]:
    """Return the names of the two coordinate columns, for degrees or for metres."""
    return ("lon", "lat") if is_geographic else ("x", "y")
