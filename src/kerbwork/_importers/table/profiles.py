"""Count the values in each column that an import has not used, to tell what it holds."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from kerbwork._base.text import comma_list, format_number, join_phrases, phrase, quoted, slug
from kerbwork._tables.cells.dates_and_times import is_readable_date
from kerbwork._tables.cells.values import parse_id
from kerbwork._tables.columns.layout import Layout
from kerbwork._tables.files.grids import Cell

NULL_MARKERS = {"NULL", "null", "<Null>", "None", "NaN", "nan", "NA", "N/A", "n/a", "#N/A", "#N/D"}
"""These texts say in words that a cell is empty."""
MAX_CODES = 12
"""A column of directions or of states has no more different values than this."""

_SHORT_NUMBER = re.compile(r"[0-9]{1,5}([.,][0-9]+)?")
_SAMPLE_ROWS = 2000
_MAX_CATEGORIES = 400
"""A column with more different values than this in its sample holds no set of categories."""
_MAX_VALUES_SHOWN = 6
_MAX_COLUMNS_SHOWN = 4
_MOST = 0.8
_BETWEEN_WORDS = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=[0-9])")


class Profile(NamedTuple):
    """A `Profile` describes one column of a file by its values."""

    header: str
    counts: Counter[str]
    """The number of rows that have each value. Empty cells are left out."""
    is_sampled: bool
    """True if the column has so many values that only some of its rows were counted."""

    @property
    def words(self) -> str:
        """Return the header in lower case with a space between its words, as in `meter status`."""
        return split_words(self.header)

    @property
    def is_category(self) -> bool:
        """Return whether the column sorts the rows into a few kinds."""
        return 1 < len(self.counts) <= MAX_CODES

    def is_called(self, pattern: str) -> bool:
        """Return whether a regular expression is found in the header's `words`."""
        return bool(re.search(pattern, self.words))

    def mostly(self, fits: Callable[[str], object]) -> bool:
        """Return whether four in five of the filled cells pass a test."""
        return self.share(fits) >= _MOST

    def share(self, fits: Callable[[str], object]) -> float:
        """Return the share of the filled cells that pass a test, going by the commonest values."""
        commonest = self.counts.most_common(_MAX_CATEGORIES)
        passed = sum(count for value, count in commonest if fits(value))
        return passed / max(sum(count for _, count in commonest), 1)

    def has(self, fits: Callable[[str], object]) -> bool:
        """Return whether any of the commonest values passes a test."""
        return any(fits(value) for value, _ in self.counts.most_common(_MAX_CATEGORIES))

    def describe(self, values: Iterable[str] | None = None) -> str:
        """Return the commonest of some values, or of all, with their counts."""
        wanted = set(self.counts if values is None else values)
        listed = (
            phrase("{} ({})", quoted(value), format_number(count))
            for value, count in self.counts.most_common()
            if value in wanted
        )
        return comma_list(listed, _MAX_VALUES_SHOWN)

    def describe_with_header(self) -> str:
        """Return the header, and the commonest values with their counts."""
        return phrase("{} with {}", quoted(self.header), self.describe())


def describe_columns(profiles: Sequence[Profile]) -> str:
    """Return the headers of the first few columns, each with its commonest values."""
    return join_phrases("; ", (one.describe_with_header() for one in profiles[:_MAX_COLUMNS_SHOWN]))


def with_columns_that_may_say(question: str, profiles: Sequence[Profile]) -> str:
    """Return a question, followed by any columns in which the user may find its answer."""
    if not profiles:
        return question
    return phrase("{} These columns may say: {}.", question, describe_columns(profiles))


def split_words(name: str) -> str:
    """Return a name like `MeterStatus` in lower case, with a space between its words."""
    return slug(_BETWEEN_WORDS.sub(" ", name)).replace("_", " ")


def has_words(pattern: str, value: str) -> bool:
    """Return whether one of the patterns in `clues` is found in a value."""
    return bool(re.search(pattern, slug(value).replace("_", " ")))


def is_date(value: str) -> bool:
    """Return whether a text is a date, and not just a number that could count days."""
    return is_readable_date(value) and not _SHORT_NUMBER.fullmatch(value)


def profile_unused_columns(layout: Layout) -> list[Profile]:
    """Return a profile of each unused column that has any value."""
    unused = set(layout.ignored_headers)
    profiles = (
        profile_column(header, cells)
        for header, cells in zip(layout.headers, layout.columns, strict=True)
        if header in unused
    )
    return [profile for profile in profiles if profile.counts]


def profile_column(header: str, cells: list[Cell]) -> Profile:
    """Return the profile of some cells."""
    sample = cells[:: len(cells) // _SAMPLE_ROWS + 1]
    is_sampled = len(sample) < len(cells) and len(set(sample)) > _MAX_CATEGORIES
    counts = Counter[str]()
    for cell, count in Counter(sample if is_sampled else cells).items():
        if (value := parse_id(cell)) and value not in NULL_MARKERS:
            counts[value] += count
    return Profile(header, counts, is_sampled)
