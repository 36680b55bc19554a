"""A table on its way in, with an account of every row that leaves it."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import compress
from typing import Any

import shapely

from kerbwork._base.arrays import Bools
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import phrase, quoted, slug
from kerbwork._importers.summary import Tally
from kerbwork._tables.cells.values import identifier, text
from kerbwork._tables.columns.layout import Layout, headers_of
from kerbwork._tables.columns.vocabulary import IDS_OF_PLACES
from kerbwork._tables.files.grids import Cell
from kerbwork._tables.files.writer import csv_text

_BLANKS = {"NULL", "null", "<Null>", "None", "NaN", "nan", "NA", "N/A", "n/a", "#N/A", "#N/D"}
_NO_BAN = {"0", "no", "none", "nao", "nenhum", "nenhuma"}


class Draft:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.tally = layout, Tally()
        self.shapes: Any = None
        self.files: dict[str, str] = {}
        """To be written beside the table."""
        self.amended: dict[str, str] = {}
        """The case's own files, with what this import adds to them."""
        self._left_out: list[tuple[object, ...]] = []
        self.tally.found["rows in the file"] = len(layout.numbers)

    def drop(self, unwanted: Sequence[bool] | Bools, reason: str) -> None:
        if not any(unwanted):
            return
        layout = self.layout
        rows = zip(layout.numbers, *layout.columns, strict=True)
        gone = [(row[0], reason, *map(text, row[1:])) for row in compress(rows, unwanted)]
        self._left_out += gone
        self.tally.dropped[reason] += len(gone)
        layout.keep(wanted := [not flag for flag in unwanted])
        self.shapes = None if self.shapes is None else self.shapes[wanted]

    def left_out_csv(self) -> str | None:
        """The dropped rows as they were, with why."""
        header = ("row", "reason", *self.layout.header)
        return csv_text(header, sorted(self._left_out)) if self._left_out else None

    def tidy(self) -> None:
        """Exports mark what they lack in words, and spreadsheets end with a row of totals."""
        layout = self.layout
        self.drop(layout.totals_row(), "a row of totals")
        for name, cells in layout.named.items():
            if name not in ("id", "name") and not _BLANKS.isdisjoint(cells):
                layout.named[name] = ["" if cell in _BLANKS else cell for cell in cells]
                blanked = layout.named[name].count("") - cells.count("")
                self.tally.assumed["cells like NULL or n/a, taken as empty"] += blanked
        if bans := layout.named.get("no_parking"):
            layout.named["no_parking"] = ["" if slug(text(c)) in _NO_BAN else c for c in bans]

    def keep_where(self, condition: str) -> None:
        """Like `status=open|new`, `status!=removed`, or `closed_on=` for an empty cell."""
        parts = re.fullmatch(r"(.+?)(!?=)(.*)", condition, re.DOTALL)
        cells = parts and self.layout.column(parts[1].strip())
        if parts is None or cells is None:
            cause = phrase("{} is not COLUMN=VALUE or COLUMN!=VALUE", quoted(condition))
            raise InputError(
                Fault("options", cause, phrase("The columns are {}", headers_of(self.layout)))
            )
        values = {identifier(value.strip()).casefold() for value in parts[3].split("|")}
        unwanted = [(identifier(c).casefold() in values) != (parts[2] == "=") for c in cells]
        self.drop(unwanted, phrase("rows that fail the filter {}", condition))

    def settle_ids(self) -> None:
        """Of rows with one id and place the last is kept. At another place, it gets a suffix."""
        layout = self.layout
        spare = {slug(header): header for header in layout.ignored_headers}
        if "id" not in layout.named and (names := [n for n in IDS_OF_PLACES.split() if n in spare]):
            layout.take("id", layout.header.index(spare[names[0]]))
        given = [identifier(cell) for cell in layout.named.get("id", [""] * len(layout.numbers))]
        self.tally.assumed["rows with no id, named after their row"] += given.count("")
        layout.named["id"] = [
            name or f"row-{row}" for name, row in zip(given, layout.numbers, strict=True)
        ]
        places = [] if self.shapes is None else [shapely.to_wkb(self.shapes).tolist()]
        if not layout.named.keys().isdisjoint(("date", "weekdays")):
            return  # A depot may have a row for each day.
        self.keep_last(layout.named["id"], *places)
        taken, seen = set(layout.named["id"]), Counter[Cell]()
        for at, name in enumerate(layout.named["id"]):
            seen[name] += 1
            if seen[name] > 1:
                while f"{name}~{seen[name]}" in taken:
                    seen[name] += 1
                layout.named["id"][at] = f"{name}~{seen[name]}"
                self.tally.assumed["rows that repeat an id elsewhere, kept as id~2 and so on"] += 1

    def keep_last(self, *key: Sequence[object]) -> None:
        keys = list(zip(*key, strict=True))
        last = {value: at for at, value in enumerate(keys)}
        self.drop(
            [last[value] != at for at, value in enumerate(keys)], "rows that a later one repeats"
        )
