"""Find the columns that name a row's street and its cross streets, by headers or by values."""

import re
from collections.abc import Collection, Sequence
from functools import partial

from kerbwork._base.text import phrase, quoted
from kerbwork._importers.table import clues
from kerbwork._importers.table.draft import unused_header
from kerbwork._importers.table.profiles import Profile, has_words, profile_unused_columns
from kerbwork._tables.cells.values import parse_id
from kerbwork._tables.columns import vocabulary
from kerbwork._tables.columns.layout import Layout

CROSS_STREET_COLUMNS = ("from_street", "to_street")
"""An import of tasks or closures reads these columns too, though the tables do not keep them."""

_MIN_SHARE_OF_STREETS = 0.5
_TWO_STREETS = re.compile(
    r"(?:(?:between|from|entre|de|zwischen|von) )?(?P<from_street>\D.*?|\d+\w+ .*?)"
    r" (?:[-\u2013\u2014/]|to|and|&|e|y|et|até|hasta|und|bis) (?P<to_street>.+)",
    re.IGNORECASE,
)


def holds_streets(profile: Profile) -> bool:
    """Return whether a column's values are addresses or the names of streets."""
    if profile.is_called(clues.NO_PLACE_HEADER):
        return False
    if profile.is_called(clues.NAMES_A_STREET_HEADER) and not profile.is_called("side|dir|id$"):
        return profile.mostly(re.compile("[A-Za-z]{3}").search)
    return profile.share(partial(has_words, clues.STREET_WORD)) >= _MIN_SHARE_OF_STREETS


def find_addresses_by_values(layout: Layout) -> None:
    """Give a layout its `address`, if just one unused column holds streets."""
    _take_if_alone(layout, "address", list(filter(holds_streets, profile_unused_columns(layout))))


def find_stretch_columns(layout: Layout, chosen: Collection[str], has_sides: bool) -> None:
    """Name any columns of a street, its cross streets and its side, apart from those `chosen`."""
    headers = {
        "street": f"{vocabulary.STREET_NAME_HEADERS} {vocabulary.STRETCH_HEADERS}",
        "from_street": vocabulary.CROSS_STREET_HEADERS[0],
        "to_street": vocabulary.CROSS_STREET_HEADERS[1],
        "side": vocabulary.SIDE_HEADERS if has_sides else "",
        **{
            name: f"{name} {vocabulary.COLUMN_SYNONYMS[name]}"
            for name in vocabulary.COORDINATE_COLUMNS
        },
    }
    for name, slugs in headers.items():
        is_settled = name in layout.named or name in chosen
        if not is_settled and (header := unused_header(layout, slugs)):
            layout.assign_column(name, layout.headers.index(header))
    if {*layout.named, *chosen}.isdisjoint(CROSS_STREET_COLUMNS):
        _find_cross_streets_by_values(layout)
    if "street" not in {*layout.named, *chosen}:
        profiles = profile_unused_columns(layout)
        _take_if_alone(layout, "street", list(filter(holds_streets, profiles)))


def _find_cross_streets_by_values(layout: Layout) -> None:
    """Take a column for each cross street, or one that has both, like `Oak St - Elm St`."""
    profiles = list(filter(holds_streets, profile_unused_columns(layout)))
    starts = [profile for profile in profiles if profile.is_called(clues.STRETCH_START_HEADER)]
    ends = [profile for profile in profiles if profile.is_called(clues.STRETCH_END_HEADER)]
    if len(starts) == len(ends) == 1 and starts != ends:
        _take_if_alone(layout, "from_street", starts)
        _take_if_alone(layout, "to_street", ends)
        return
    with_both = [
        profile.header
        for profile in profiles
        if profile.is_called(clues.STRETCH_LIMITS_HEADER) and profile.mostly(_TWO_STREETS.fullmatch)
    ]
    if len(with_both) != 1:
        return
    (header,) = with_both
    texts = list(map(parse_id, layout.column(header) or []))
    matches = list(map(_TWO_STREETS.fullmatch, texts))
    for name in CROSS_STREET_COLUMNS:
        # A text that cannot be split stays whole, so that its row is not taken for a whole street.
        pairs = zip(texts, matches, strict=True)
        layout.named[name] = [match[name] if match else text for text, match in pairs]
        layout.note(name, phrase("from {}", quoted(header)), header)


def _take_if_alone(layout: Layout, name: str, profiles: Sequence[Profile]) -> None:
    if len(profiles) == 1:
        layout.assign_column(name, layout.headers.index(profiles[0].header))
        layout.note(name, phrase("going by its values"))
