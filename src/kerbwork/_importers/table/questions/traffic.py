"""Ask about the columns of a layer of streets that may say who can drive where."""

from collections.abc import Iterator, Sequence

from kerbwork._base.mentions import mention
from kerbwork._base.text import phrase, quoted, slug
from kerbwork._importers.table import clues
from kerbwork._importers.table.profiles import Profile, with_columns_that_may_say
from kerbwork._tables.cells.values import cell_text
from kerbwork._tables.columns.layout import Layout
from kerbwork._tables.columns.vocabulary import NO_WORDS

_MIN_STREETS_OF_A_TOWN = 50
"""A layer with this many streets is expected to have some that are one-way."""
_MAX_DIRECTIONS = 4
"""Traffic goes along a line, against it, both ways or neither."""


def about_one_way_streets(layout: Layout, profiles: Sequence[Profile]) -> Iterator[str]:
    """Ask which column gives the direction of traffic, if no street is one-way."""
    codes = {slug(cell_text(cell)) for cell in set(layout.named.get("oneway", ()))}
    if codes - NO_WORDS - {"", "b", "none"}:
        return
    candidates = [
        profile
        for profile in profiles
        if profile.is_called(clues.DIRECTION_HEADER) and profile.is_category
    ]
    for profile in candidates:
        yield phrase(
            "No street is one-way. Does {} say which are? It holds {}. If so, give {}.",
            quoted(profile.header),
            profile.describe(),
            mention("columns", {"oneway": profile.header}),
        )
    if not candidates and len(layout.row_numbers) >= _MIN_STREETS_OF_A_TOWN:
        question = phrase(
            "No street is one-way, so vehicles will be sent both ways along all of them. If a "
            "column says which are, give {}.",
            mention("columns", {"oneway": "THEIRS"}),
        )
        coded = [profile for profile in profiles if 1 < len(profile.counts) <= _MAX_DIRECTIONS]
        yield with_columns_that_may_say(question, coded)


def about_limits_on_trucks(profiles: Sequence[Profile]) -> Iterator[str]:
    """Ask about each column that may keep heavy or tall vehicles out of some streets."""
    for profile in profiles:
        if profile.is_category and profile.is_called(clues.TRUCK_LIMIT_HEADER):
            yield phrase(
                "Does {} keep trucks out of some streets? It holds {}. If it is about weight, give "
                "{}, and {} for each value that is no number of tonnes.",
                quoted(profile.header),
                profile.describe(),
                mention("columns", {"max_weight_t": profile.header}),
                mention("replacements"),
            )
