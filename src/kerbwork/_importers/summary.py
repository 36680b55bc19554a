"""What an import found, assumed and dropped."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from kerbwork._base.text import as_phrase, join_phrases, phrase


class Unplaced(NamedTuple):
    """An address, or a street's name in several, that could not be found."""

    text: str
    rows: int
    why: str
    example: str
    candidates: str
    means: str = ""


@dataclass(frozen=True, repr=False)
class ImportSummary:
    """Counts by description. The descriptions are for people, and may be reworded."""

    found: Mapping[str, int]
    assumed: Mapping[str, int]
    dropped: Mapping[str, int]
    notices: tuple[str, ...]
    timeline: tuple[str, ...] = ()
    """For records: lines that give their first and last time, and draw them by hour and weekday."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """For a table: the file's header for each of our columns that it has."""
    unplaced: tuple[Unplaced, ...] = ()

    def __str__(self) -> str:
        return str(self.message)

    __repr__ = __str__

    @property
    def message(self) -> str:
        lines = []
        for title, counts in sections_of(self).items():
            lines += [title] if counts else []
            lines += [join_phrases("  ", (f"{count:>9,}", what)) for what, count in counts.items()]
        return join_phrases("\n", [*lines, *self.timeline, *self.notices])


def sections_of(summary: ImportSummary) -> dict[str, Mapping[str, int]]:
    return {
        phrase("Found"): summary.found,
        phrase("Assumed"): summary.assumed,
        phrase("Dropped"): summary.dropped,
    }


@dataclass
class Tally:
    """The summary while it is being counted."""

    found: Counter[str] = field(default_factory=Counter)
    assumed: Counter[str] = field(default_factory=Counter)
    dropped: Counter[str] = field(default_factory=Counter)
    notices: list[str] = field(default_factory=list)
    timeline: list[str] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)
    unplaced: list[Unplaced] = field(default_factory=list)

    def summary(self) -> ImportSummary:
        found, assumed, dropped = (
            {as_phrase(what): count for what, count in counts.items()}
            for counts in (self.found, +self.assumed, +self.dropped)
        )
        told = tuple(self.notices), tuple(self.timeline)
        return ImportSummary(found, assumed, dropped, *told, self.columns, tuple(self.unplaced))
