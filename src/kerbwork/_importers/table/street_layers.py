"""Find by their values the columns of a layer of streets: names, classes and one-way codes."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from kerbwork._base.text import slug
from kerbwork._importers.table import clues
from kerbwork._importers.table.profiles import (
    Profile,
    has_words,
    profile_column,
    profile_unused_columns,
)
from kerbwork._tables.cells.values import cell_text
from kerbwork._tables.columns.layout import Layout, join_columns
from kerbwork._tables.columns.vocabulary import NO_WORDS, ONE_WAY_BY_WORD, YES_WORDS

_SIGNED_CODES = {"0", "1", "-1"}
_FROM_TO_CODES = {"ft", "tf", "b", "n", "nt"}
_ROWS_COMPARED = 500
_MAX_ENDING = len("North  Boulevard")
"""A text that adds more to a name is a description."""
_MIN_NAMES_OF_STREETS = 20
_NAME = re.compile(r"(?:[0-9]{1,3} ?)?[^\W\d_]{2}(?:[^\W\d_]|[ .,'\u2019()/-]| [0-9]+){0,60}")
_COMPASS_POINT = re.compile("[NS][EW]?|[EW]")


def class_columns(_: Layout, profiles: Sequence[Profile]) -> Iterator[Profile]:
    """Yield the first column of classes of street, if any, that marks footways or expressways."""
    for profile in profiles:
        # Among endings of names, such as St and Ave, a Trail or a Path is a road like any other.
        is_class = profile.is_called(clues.STREET_CLASS_HEADER) and not _holds_endings(profile)
        is_of_a_part = profile.is_called(f"{clues.OTHER_TRAFFIC_HEADER}|side|pavem|facilit|fund")
        if is_class and not is_of_a_part and profile.has(access_of_class):
            yield profile
            return


def access_of_class(kind: str) -> str | None:
    """Return who alone may use what a layer calls this kind of street, or None if everyone may."""
    if has_words(clues.EXPRESSWAY, kind):
        return "drive"
    return "walk" if has_words(clues.FOOTWAY, kind) else None


def one_way_columns(_: Layout, profiles: Sequence[Profile]) -> Iterator[Profile]:
    """Yield the columns of codes that can only be about one-way streets."""
    for profile in profiles:
        if profile.is_called(clues.OTHER_TRAFFIC_HEADER):
            continue
        codes = {value.lower() for value in profile.counts}
        is_from_to = codes <= _FROM_TO_CODES and codes >= {"ft", "tf"}
        is_signed = codes <= _SIGNED_CODES and "-1" in codes
        is_yes_or_no = codes <= YES_WORDS | NO_WORDS | _SIGNED_CODES | _FROM_TO_CODES
        if (
            is_from_to
            or {slug(code) for code in codes} == ONE_WAY_BY_WORD.keys()
            or (is_signed and profile.is_called(clues.DIRECTION_HEADER))
            or (is_yes_or_no and profile.is_called(clues.ONE_WAY_HEADER))
        ):
            yield profile


def name_columns(layout: Layout, profiles: Sequence[Profile]) -> Iterator[Profile]:
    """Yield the column with the fullest names of streets, unless the one in use has those.

    A layer often has `Alder` under one header, and `Alder St` under another.
    """
    candidates = [
        profile
        for profile in profiles
        if (profile.is_called(clues.STREET_NAME_HEADER) or profile.mostly(_has_street_word))
        and not profile.is_called(clues.OTHER_NAME_HEADER)
        and profile.mostly(lambda value: " " in value or re.fullmatch(r"\D{8,}", value))
    ]
    if names := layout.named.get("name"):
        if profile_column("", names).mostly(_has_street_word):
            return
        candidates = [
            profile for profile in candidates if _extends(layout.column(profile.header), names)
        ]
    if candidates:
        yield max(candidates, key=_fitness_as_names)
    elif not names and (in_words := list(filter(_may_hold_names, profiles))):
        # A town has more streets than it has districts, surfaces or anything else with a name.
        yield max(in_words, key=lambda profile: len(profile.counts))


def _may_hold_names(profile: Profile) -> bool:
    return (
        len(profile.counts) >= _MIN_NAMES_OF_STREETS
        and not profile.is_called(clues.OTHER_NAME_HEADER)
        and profile.mostly(_NAME.fullmatch)
    )


def _fitness_as_names(profile: Profile) -> tuple[bool, int, int]:
    # A label is for drawing, and may be shortened or left out.
    mixed_case_count = sum(not value.isupper() for value in profile.counts)
    return profile.words != "label", profile.counts.total(), mixed_case_count


def _has_street_word(value: str) -> bool:
    return has_words(clues.STREET_WORD, value)


def _extends(cells: Any, names: Sequence[Any]) -> bool:
    """Return whether most cells hold the name in their row, and something more."""
    step = len(names) // _ROWS_COMPARED + 1
    pairs = [
        (cell_text(cell).casefold(), cell_text(name).casefold())
        for cell, name in zip(cells[::step], names[::step], strict=True)
        if name != ""
    ]
    return 2 * sum(
        name in cell and 0 < len(cell) - len(name) <= _MAX_ENDING for cell, name in pairs
    ) > len(pairs)


def complete_names(layout: Layout) -> None:
    """Join names like `14TH` to the file's columns of endings and compass points, as in `ST NW`."""
    header = layout.origins.get("name", "")
    if not header or profile_column(header, layout.named["name"]).mostly(_has_street_word):
        return
    profiles = profile_unused_columns(layout)
    endings = [
        profile.header
        for profile in profiles
        if _holds_endings(profile)
        and profile.mostly(_has_street_word)
        and not profile.is_called(r"\b(from|to|cross|alt|alias|old|owner)")
    ]
    if len(endings) != 1:
        return
    compass = [profile for profile in profiles if profile.mostly(_COMPASS_POINT.fullmatch)]
    before = [profile.header for profile in compass if profile.is_called("pre")]
    after = [profile.header for profile in compass if profile.is_called("quad|suf|post")]
    parts = [*before[:1], header, *endings, *after[:1]]
    join_columns(layout, "name", " ".join(f"{{{part}}}" for part in parts), parts)


def _holds_endings(profile: Profile) -> bool:
    return profile.has(lambda value: slug(value) in ("st", "ave", "av", "rd"))
