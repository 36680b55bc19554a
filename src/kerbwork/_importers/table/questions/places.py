"""Ask about the unused columns that may say which place a row is, and how large."""

import re
from collections.abc import Iterator, Sequence
from statistics import median

from kerbwork._base.mentions import mention
from kerbwork._base.text import phrase, quoted, slug
from kerbwork._importers.table import clues
from kerbwork._importers.table.kerb_matching import is_stated_side
from kerbwork._importers.table.profiles import Profile, describe_columns
from kerbwork._importers.table.recognising import columns_of_ids
from kerbwork._importers.table.street_columns import CROSS_STREET_COLUMNS, holds_streets
from kerbwork._tables.columns.layout import Layout

_MAX_USUAL_SPACES = 60
_COUNT_IN_WORDS = re.compile(r"[0-9]{1,2} (?!min|h\b|h[or]|heu|std|m\b)\D{4,}", re.IGNORECASE)


def about_spaces(profiles: Sequence[Profile]) -> Iterator[str]:
    """Ask about the columns of small whole numbers, where no column gives the spaces."""
    counts = list(filter(_holds_counts, profiles))
    named = [profile for profile in counts if profile.is_called(clues.SPACES_HEADER)]
    others = [profile for profile in counts if not profile.is_called(clues.NO_COUNT_HEADER)]
    if candidates := named or others:
        likeliest = min(candidates, key=_usual_count)
        yield phrase(
            "Does one of these columns give the number of spaces? They are not used: {}. If so, "
            "name it, like {}.",
            describe_columns(candidates),
            mention("columns", {"spaces": likeliest.header}),
        )
        return
    for profile in profiles:
        if profile.mostly(_COUNT_IN_WORDS.fullmatch) and not holds_streets(profile):
            yield phrase(
                "Does {} begin with the number of spaces? It holds {}. If so, give {} and {}.",
                quoted(profile.header),
                profile.describe(),
                mention("columns", {"spaces": profile.header}),
                mention("parts", {"spaces": "{} *"}),
            )


def _holds_counts(profile: Profile) -> bool:
    return (
        len(profile.counts) > 1
        and profile.mostly(str.isdecimal)
        and 0 < _usual_count(profile) <= _MAX_USUAL_SPACES
    )


def _usual_count(profile: Profile) -> float:
    """Return the median of a column's whole numbers above 0, or 0 if it has none."""
    numbers = (int(value) for value in profile.counts.elements() if value.isdecimal())
    return median([*filter(None, numbers)] or [0])


def about_meter_numbers(layout: Layout, profiles: Sequence[Profile]) -> Iterator[str]:
    """Ask about a column that is named for the meters' numbers, where a plain `id` is in use."""
    if slug(layout.origins.get("id", "")) != "id":
        return
    for profile in columns_of_ids(layout, profiles)[:1]:
        if profile.is_called(clues.METER_OR_BAY):
            yield phrase(
                "Do crews know the meters by {}, and not by {}? It holds {}. If so, give {}.",
                quoted(profile.header),
                quoted(layout.origins["id"]),
                profile.describe(),
                mention("columns", {"id": profile.header}),
            )


def about_sides(profiles: Sequence[Profile]) -> Iterator[str]:
    """Ask about the columns that may give a side, where kerbs lie on their street's centre line."""
    for profile in profiles:
        if profile.is_called(clues.SIDE_HEADER) and profile.has(is_stated_side):
            yield phrase(
                "Does {} say on which side cars park? It holds {}. If so, give {}, which reads "
                "left, right and both, or L, R and B.",
                quoted(profile.header),
                profile.describe(),
                mention("columns", {"side": profile.header}),
            )


def about_cross_streets(profiles: Sequence[Profile]) -> Iterator[str]:
    """Ask about further columns of streets, where each row is taken for a whole street."""
    if with_streets := list(filter(holds_streets, profiles)):
        yield phrase(
            "Each row is taken for its whole street. Do these columns say which part? They are "
            "not used: {}. If so, give {}.",
            describe_columns(with_streets),
            mention("columns", dict.fromkeys(CROSS_STREET_COLUMNS, "THEIRS")),
        )
