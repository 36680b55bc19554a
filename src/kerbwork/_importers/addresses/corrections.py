"""What the user says a doubtful address means, and the list in which they can say it."""

from collections.abc import Mapping, Sequence

from kerbwork._base.mentions import mention
from kerbwork._base.text import counted, format_number, join_phrases, phrase, quoted
from kerbwork._importers.addresses.names import simplified
from kerbwork._importers.summary import Unplaced
from kerbwork._tables import rows
from kerbwork._tables.case import Case
from kerbwork._tables.cells.values import text
from kerbwork._tables.columns.layout import find_layout
from kerbwork._tables.files.grids import read_delimited
from kerbwork._tables.files.writer import csv_text

FILE_NAME = "corrections.csv"
_MOST_SHOWN = 10


def list_name(table: str) -> str:
    return f"{table}-unplaced.csv"


class Corrections:
    """Those in the case's table, those written into the last import's list, and those `given`."""

    def __init__(self, home: Case, table: str, given: Mapping[str, str]) -> None:
        self._stored = home.optional_table(rows.CORRECTIONS)
        kept = {row.text: row.means for row in self._stored.rows} if self._stored else {}
        self._pairs = {**kept, **_filled_in(home, table), **given}
        self._changed = self._pairs != kept
        self.meanings = {simplified(own): means for own, means in self._pairs.items() if means}

    def files(self) -> dict[str, str]:
        """The table, if it has gained anything. The user's own columns in it are never lost."""
        if not self._changed or (self._stored and self._stored.ignored_headers):
            return {}
        return {FILE_NAME: csv_text(("text", "means"), self._pairs.items())}

    def notices(self) -> list[str]:
        if self._changed and not self.files():
            return [
                phrase(
                    "The corrections are used but not kept, as {} has further columns.", FILE_NAME
                )
            ]
        return [
            phrase("The corrections are kept in {}, for later imports.", FILE_NAME)
        ] * self._changed


def _filled_in(home: Case, table: str) -> dict[str, str]:
    if not (path := home.path / list_name(table)).is_file():
        return {}
    grid = read_delimited(path, home.settings.encoding, home.warnings)
    named = find_layout(grid, rows.CORRECTIONS, home.faults).named
    pairs = zip(named.get("text", ()), named.get("means", ()), strict=False)
    return {text(own): text(means) for own, means in pairs if means != ""}


def told(unplaced: Sequence[Unplaced]) -> str:
    """The most frequent, and how to correct one."""
    lines = [phrase("Addresses that are left out, most frequent first:")]
    for own in unplaced[:_MOST_SHOWN]:
        like = phrase(", like {}", quoted(own.example)) if own.example != own.text else ""
        nearest = phrase(" Nearest names: {}.", own.candidates) if own.candidates else ""
        size = counted(own.rows, "row")
        lines.append(phrase("  {} ({}{}): {}.{}", quoted(own.text), size, like, own.why, nearest))
    if more := len(unplaced[_MOST_SHOWN:]):
        lines.append(phrase("  and {} more.", format_number(more)))
    example = mention("corrections", {unplaced[0].text: phrase("STREET, ADDRESS or LAT, LON")})
    return join_phrases(
        "\n", [*lines, phrase("To say what one means, import again with {}", example)]
    )
