"""Count and report what an import found, assumed and dropped."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from kerbwork._base.text import as_phrase, join_phrases, phrase


class Unplaced(NamedTuple):
    """An `Unplaced` is an address, or a street name in several, that could not be geocoded.

    The names of the fields are the header of the file TABLE-unplaced.csv.
    """

    text: str
    """The address or the street name, as the imported file has it."""
    rows: int
    """The number of rows that it affects."""
    why: str
    """The reason why it could not be geocoded."""
    example: str
    """One of the affected addresses in full."""
    candidates: str
    """The most similar street names in the case, separated by commas."""
    means: str = ""
    """An empty cell in which the user can write a correction."""


@dataclass(frozen=True, repr=False)
class ImportSummary:
    """An `ImportSummary` says what an import found, assumed and dropped.

    `found`, `assumed` and `dropped` map descriptions to counts. The descriptions are for people,
    and may be reworded.
    """

    found: Mapping[str, int]
    assumed: Mapping[str, int]
    dropped: Mapping[str, int]
    notices: tuple[str, ...]
    """Warnings and assumptions, as they are shown to the user."""
    timeline: tuple[str, ...] = ()
    """Lines with the first and last time of imported records, and charts by hour and weekday."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The header in an imported table's file, by the name of the Kerbwork column that it fills."""
    unplaced: tuple[Unplaced, ...] = ()
    """The addresses that could not be geocoded, the most frequent first."""
    questions: tuple[str, ...] = ()
    """Those of the notices that ask about the file. They quote columns that were passed over."""

    def __str__(self) -> str:
        return str(self.message)

    __repr__ = __str__

    @property
    def message(self) -> str:
        """Return the whole summary as text that can be translated."""
        lines = []
        for title, counts in sections_of(self).items():
            if counts:
                lines.append(title)
            for description, count in counts.items():
                lines.append(join_phrases("  ", (f"{count:>9,}", description)))
        return join_phrases("\n", [*lines, *self.timeline, *self.notices])


def sections_of(summary: ImportSummary) -> dict[str, Mapping[str, int]]:
    """Return the three groups of counts in a summary, by their titles."""
    return {
        phrase("Found"): summary.found,
        phrase("Assumed"): summary.assumed,
        phrase("Dropped"): summary.dropped,
    }


def added_up(first: ImportSummary, second: ImportSummary) -> ImportSummary:
    """Return the summary of two files that were imported in turn, with the first one's columns."""

    def total(name: str) -> dict[str, int]:
        counts = Counter(getattr(first, name))
        counts.update(getattr(second, name))
        return dict(counts)

    return replace(
        first,
        found=total("found"),
        assumed=total("assumed"),
        dropped=total("dropped"),
        notices=tuple(dict.fromkeys((*first.notices, *second.notices))),
        unplaced=(*first.unplaced, *second.unplaced),
        questions=(*first.questions, *second.questions),
    )


@dataclass
class Tally:
    """A `Tally` collects the fields of an `ImportSummary` while an import runs.

    Counts are shown in the order in which their descriptions were first used.
    """

    found: Counter[str] = field(default_factory=Counter)
    assumed: Counter[str] = field(default_factory=Counter)
    dropped: Counter[str] = field(default_factory=Counter)
    notices: list[str] = field(default_factory=list)
    timeline: list[str] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)
    unplaced: list[Unplaced] = field(default_factory=list)
    questions: list[str] = field(default_factory=list)

    def to_summary(self) -> ImportSummary:
        """Return the finished summary, in which only `found` keeps its counts of zero."""
        return ImportSummary(
            found=_with_phrases(self.found),
            assumed=_with_phrases(+self.assumed),
            dropped=_with_phrases(+self.dropped),
            notices=tuple(self.notices),
            timeline=tuple(self.timeline),
            columns=self.columns,
            unplaced=tuple(self.unplaced),
            questions=tuple(self.questions),
        )


def _with_phrases(counts: Mapping[str, int]) -> dict[str, int]:
    """Return the counts with descriptions that can be translated."""
    return {as_phrase(description): count for description, count in counts.items()}
