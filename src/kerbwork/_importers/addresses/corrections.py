"""Read and keep the user's corrections to addresses, and list those that still need one."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import zip_longest

from kerbwork._base.mentions import mention
from kerbwork._base.text import comma_list, counted, format_number, join_phrases, phrase, quoted
from kerbwork._importers.addresses.names import normalise, parse_street_name
from kerbwork._importers.summary import Unplaced
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.cells.values import cell_text
from kerbwork._tables.columns.layout import find_layout
from kerbwork._tables.files.grids import read_delimited
from kerbwork._tables.files.writer import csv_text

_FILE_NAME = "corrections.csv"
_USED_FILE_NAME = "offences-corrected.csv"
"""This file lists every correction by which a ticket may have been placed."""
_MAX_ADDRESSES_SHOWN = 10


def unplaced_file_name(table: str) -> str:
    """Return the name of the file that lists a table's addresses that could not be geocoded."""
    return f"{table}-unplaced.csv"


class Corrections:
    """Gather what the user has said that addresses and street names mean.

    There are three sources, each overriding the one before: the case's corrections table, the
    `means` column in the last import's list of unplaced addresses, and those `given` as an option.
    """

    def __init__(self, case: Case, table: str, given: Mapping[str, str]) -> None:
        self._stored_table = case.optional_table(rows.CORRECTIONS)
        stored_rows = self._stored_table.rows if self._stored_table else []
        stored = {row.text: row.means for row in stored_rows}
        self._stored = stored
        self._all = {**stored, **dict(_read_pairs(case, unplaced_file_name(table))), **given}
        self._is_for_offences = table == rows.OFFENCES.name
        self._used = _read_pairs(case, _USED_FILE_NAME) if self._is_for_offences else []
        self._failed: list[str] = []
        self.meanings = {normalise(typed): means for typed, means in self._all.items() if means}
        """What each address or street name means, by its normalised text."""

    def earlier_meanings(self) -> list[dict[str, str]]:
        """Return some sets of meanings that between them hold all that tickets were placed by.

        One of them is empty, since a ticket may have been placed before it had any correction.
        """
        earlier: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for typed, means in dict.fromkeys([*self._used, *self._stored.items()]):
            text = normalise(typed)
            if means and means != self.meanings.get(text):
                earlier[text].append((text, means))
        versions = [dict(filter(None, pairs)) for pairs in zip_longest(*earlier.values())]
        return [{}, *versions] if self.meanings else versions

    def withdraw_failed(self, unplaced: Sequence[Unplaced]) -> None:
        """Take back each new correction whose text is still unplaced, so that it is not kept."""
        unplaced_names = {parse_street_name(normalise(address.text)) for address in unplaced}
        for typed, means in list(self._all.items()):
            is_new = means != self._stored.get(typed)
            if is_new and means and parse_street_name(normalise(typed)) in unplaced_names:
                self._failed.append(typed)
                del self._all[typed]
        self._all = self._stored | self._all

    def files(self) -> dict[str, str]:
        """Return the new text of those files of corrections that have changed, by name."""
        files = {}
        has_extra_columns = self._stored_table and self._stored_table.ignored_headers
        # Writing the table would lose any columns that the user has added.
        if self._all != self._stored and not has_extra_columns:
            files[_FILE_NAME] = csv_text(("text", "means"), self._all.items())
        known = dict.fromkeys([*self._used, *self._stored.items(), *self._all.items()])
        used = [(typed, means) for typed, means in known if means]
        if self._is_for_offences and used != self._used:
            files[_USED_FILE_NAME] = csv_text(("text", "means"), used)
        return files

    def notices(self) -> list[str]:
        """Return notices that say whether new corrections work and are kept, if there are any."""
        notices = []
        if self._failed:
            texts = comma_list(map(quoted, self._failed))
            notices.append(phrase("These corrections place nothing, and are not kept: {}.", texts))
        if _FILE_NAME in self.files():
            notices.append(phrase("The corrections are kept in {}, for later imports.", _FILE_NAME))
        elif self._all != self._stored:
            notices.append(
                phrase(
                    "The corrections are used but not kept, as {} has further columns.", _FILE_NAME
                )
            )
        return notices


def _read_pairs(case: Case, file_name: str) -> list[tuple[str, str]]:
    """Return each `text` in one of the case's lists that has a `means`, with that meaning."""
    path = case.path / file_name
    if not path.is_file():
        return []
    grid = read_delimited(path, case.settings.encoding, case.warnings)
    columns = find_layout(grid, rows.CORRECTIONS, case.faults).named
    pairs = zip(columns.get("text", ()), columns.get("means", ()), strict=False)
    return [(cell_text(typed), cell_text(means)) for typed, means in pairs if means != ""]


def describe_unplaced(unplaced: Sequence[Unplaced], takes_places: bool = True) -> str:
    """Return a notice that lists the first few unplaced addresses, and says how to correct one."""
    lines = [phrase("Addresses that are left out, most frequent first:")]
    lines += map(_describe_one, unplaced[:_MAX_ADDRESSES_SHOWN])
    if len(unplaced) > _MAX_ADDRESSES_SHOWN:
        lines.append(phrase("  and {} more.", format_number(len(unplaced) - _MAX_ADDRESSES_SHOWN)))
    meaning = phrase("STREET, ADDRESS or LAT, LON" if takes_places else "STREET")
    option = mention("corrections", {unplaced[0].text: meaning})
    lines.append(phrase("To say what one means, import again with {}", option))
    return join_phrases("\n", lines)


def _describe_one(address: Unplaced) -> str:
    row_count = counted(address.rows, "row")
    example = (
        phrase(", like {}", quoted(address.example)) if address.example != address.text else ""
    )
    nearest = phrase(" Nearest names: {}.", address.candidates) if address.candidates else ""
    return phrase(
        "  {} ({}{}): {}.{}", quoted(address.text), row_count, example, address.why, nearest
    )
