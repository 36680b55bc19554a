"""Ask whether all of a file's rows should count, where a column sets some of them apart."""

import math
import re
from collections.abc import Iterator, Sequence

from kerbwork._base import clock
from kerbwork._base.mentions import mention
from kerbwork._base.text import counted, format_number, join_phrases, phrase, quoted, slug
from kerbwork._importers.table import clues
from kerbwork._importers.table.profiles import (
    MAX_CODES,
    Profile,
    has_words,
    is_date,
    with_columns_that_may_say,
)
from kerbwork._importers.table.street_columns import holds_streets
from kerbwork._tables.cells.dates_and_times import is_readable_date
from kerbwork._tables.columns.vocabulary import NO_WORDS, YES_WORDS

_YEAR = re.compile("(?:19|2[0-9])[0-9]{2}")
_MIN_ROWS_PER_KIND = 3
_MAX_WORDS_OF_A_KIND = 5
"""Longer values are remarks, which say nothing sure about the other rows."""


def about_marks(
    profiles: Sequence[Profile], row_count: int, mark: str, header: str = clues.STATUS_HEADER
) -> Iterator[str]:
    """Ask about each column in which some values have the words of the pattern `mark`."""
    asked_counts: list[int] = []
    for profile in sorted(profiles, key=lambda profile: len(profile.counts)):
        values = _marked_values(profile, mark, header)
        count = _rows_with(profile, values)
        # A file often says one thing in several columns, of which the briefest is asked about.
        if count and not any(math.isclose(count, asked, rel_tol=0.01) for asked in asked_counts):
            asked_counts.append(count)
            yield _should_they_count(profile, values, row_count)


def about_use(profiles: Sequence[Profile], row_count: int) -> Iterator[str]:
    """Ask about each column that marks some rows as out of use, or has states of unknown sense."""
    for profile in profiles:
        if values := _values_out_of_use(profile):
            yield _should_they_count(profile, values, row_count)
        elif (
            profile.is_category
            and profile.is_called(clues.PLAIN_STATUS_HEADER)
            and not profile.mostly(is_readable_date)
        ):
            ((commonest, _),) = profile.counts.most_common(1)
            yield phrase(
                "Are all {} in use? Under {} they say {}. {} leaves out all but the commonest.",
                counted(row_count, "row"),
                quoted(profile.header),
                profile.describe(),
                _leaving_out_all_but(profile, [commonest]),
            )


def about_partial_closures(profiles: Sequence[Profile], row_count: int) -> Iterator[str]:
    """Ask which road works close their street, unless a column says that all of them do."""
    in_words = [
        profile
        for profile in profiles
        if profile.mostly(_is_in_words) and not holds_streets(profile)
    ]
    closing = [
        (profile, values)
        for profile in in_words
        if len(profile.counts) <= MAX_CODES
        and profile.mostly(lambda value: len(value.split()) <= _MAX_WORDS_OF_A_KIND)
        and (values := _values_that_close(profile))
    ]
    if closing:
        # Where columns differ, the strictest is the one that tells a lane from a whole street.
        profile, values = min(closing, key=lambda pair: _rows_with(*pair))
        if _rows_with(profile, values) < row_count:
            yield phrase(
                "Do all {} close their street to vehicles? Under {} they say {}. {} leaves the "
                "others out.",
                counted(row_count, "row"),
                quoted(profile.header),
                profile.describe(),
                _leaving_out_all_but(profile, values),
            )
    elif in_words:
        question = phrase(
            "Do all {} close their street to vehicles? {} keeps only those that do.",
            counted(row_count, "row"),
            mention("where", ["THEIRS=VALUE"]),
        )
        kinds = [profile for profile in in_words if profile.is_category]
        kinds.sort(key=lambda kind: (not kind.is_called(clues.IMPACT_HEADER), len(kind.counts)))
        yield with_columns_that_may_say(question, kinds)


def about_priorities(profiles: Sequence[Profile]) -> Iterator[str]:
    """Ask about a column of priorities in the city's own words, which may leave some tasks out."""
    for profile in profiles:
        if profile.is_category and profile.is_called("priori"):
            yield phrase(
                "Every row is served alike. Does {} say which come first? It holds {}. If so, give "
                "{}, and {} for each, with low, normal or high.",
                quoted(profile.header),
                profile.describe(),
                mention("columns", {"priority": profile.header}),
                mention("replacements", {f"priority:{value}": "VALUE" for value in profile.counts}),
            )


def about_other_kinds(profiles: Sequence[Profile]) -> Iterator[str]:
    """Show every further column that sorts the rows into kinds, whatever its words may mean."""
    described = [
        profile.describe_with_header()
        for profile in profiles
        if profile.is_category
        and profile.counts.total() >= _MIN_ROWS_PER_KIND * len(profile.counts)
        and not profile.is_called(f"{clues.PERSONAL_HEADER}|{clues.EDIT_HEADER}|user|contact")
        and not profile.is_called("note|comment|remark|observ")
        and not profile.mostly(is_date)
    ]
    if described:
        yield phrase(
            "All rows count alike, though they differ under: {}. {} leaves some out.",
            join_phrases("; ", described),
            mention("where", ["THEIRS!=VALUE"]),
        )


def about_end_dates(profiles: Sequence[Profile], row_count: int) -> Iterator[str]:
    """Ask about each column of dates on which things were removed, if some are not far off."""
    this_year = clock.today(None).year
    for profile in profiles:
        is_an_end = profile.is_called(clues.ENDED_HEADER) and profile.mostly(is_readable_date)
        if not is_an_end or profile.is_called(clues.OTHER_END_HEADER):
            continue
        # Some databases write a year such as 2999 for what has not ended.
        lasting = [
            value
            for value in profile.counts
            if (year := _YEAR.search(value)) and int(year[0]) > this_year
        ]
        ended = [value for value in profile.counts if value not in lasting]
        if ended:
            yield phrase(
                "Have some of the {} come to an end? Under {} they have dates such as {}. {} "
                "leaves those out.",
                counted(row_count, "row"),
                quoted(profile.header),
                profile.describe(ended),
                _keeping(profile, ["", *lasting]),
            )


def about_kinds_of_offence(profiles: Sequence[Profile], row_count: int) -> Iterator[str]:
    """Ask about offences that no officer on foot finds, and tell the commonest kinds."""
    described = [
        profile for profile in profiles if _holds_kinds(profile) and profile.mostly(_is_in_words)
    ]
    kinds = [profile for profile in described if profile.is_called(clues.OFFENCE_HEADER)]
    # An address such as Speedwell Road is no kind of offence.
    suspects = {
        profile.header: [value for value in profile.counts if _is_by_camera(value)]
        for profile in described
        if profile in kinds or len(profile.counts) <= MAX_CODES
    }
    by_camera = [(profile, suspects.get(profile.header, [])) for profile in (*kinds, *described)]
    profile, values = max(by_camera, key=lambda pair: _rows_with(*pair), default=(None, []))
    if profile and values:
        yield phrase(
            "Are {} of the {} a camera's, or about moving traffic? Under {} they say {}. No "
            "officer on foot finds those, and {} leaves them out.",
            format_number(_rows_with(profile, values)),
            counted(row_count, "row"),
            quoted(profile.header),
            profile.describe(values),
            _leaving_out(profile, values),
        )
    yield from about_marks(kinds, row_count, clues.OFF_THE_STREET, clues.OFFENCE_HEADER)
    for profile in kinds[:1]:
        yield phrase(
            "The commonest kinds, under {}: {}.", quoted(profile.header), profile.describe()
        )


def _holds_kinds(profile: Profile) -> bool:
    """Return whether a column's values repeat, unlike remarks, which may be about a person."""
    most_kinds = max(MAX_CODES, profile.counts.total() / 2)
    return not profile.is_sampled and len(profile.counts) <= most_kinds


def _is_by_camera(value: str) -> bool:
    return has_words(clues.BY_CAMERA, value) and not has_words(clues.ABOUT_PARKING, value)


def _is_in_words(value: str) -> bool:
    return bool(re.search(r"[^\W\d_]{3}", value)) and not value.startswith("{")


def _is_yes_or_no(value: str) -> bool:
    return slug(value) in YES_WORDS | NO_WORDS


def _marked_values(profile: Profile, mark: str, header: str) -> list[str]:
    if profile.is_sampled or not (profile.is_called(header) or len(profile.counts) <= MAX_CODES):
        return []
    return [value for value in profile.counts if has_words(mark, value)]


def _values_out_of_use(profile: Profile) -> list[str]:
    if profile.mostly(_is_yes_or_no):
        if profile.is_called(clues.IN_USE_HEADER):
            return [value for value in profile.counts if slug(value) in NO_WORDS]
        if profile.is_called(clues.NOT_IN_USE):
            return [value for value in profile.counts if slug(value) in YES_WORDS]
    return _marked_values(profile, clues.NOT_IN_USE, clues.STATUS_HEADER)


def _values_that_close(profile: Profile) -> list[str]:
    """Return the values which say, by themselves or with their header, that a street is closed."""
    is_about_closing = profile.is_called(clues.CLOSED)
    if profile.is_called(clues.PARTLY_CLOSED):
        return []
    return [
        value
        for value in profile.counts
        if not has_words(clues.PARTLY_CLOSED, value)
        and (has_words(clues.CLOSED, value) or (is_about_closing and has_words(clues.WHOLE, value)))
    ]


def _should_they_count(profile: Profile, values: Sequence[str], row_count: int) -> str:
    return phrase(
        "Should {} of the {} count? Under {} they say {}. {} leaves them out.",
        format_number(_rows_with(profile, values)),
        counted(row_count, "row"),
        quoted(profile.header),
        profile.describe(values),
        _leaving_out(profile, values),
    )


def _leaving_out_all_but(profile: Profile, values: Sequence[str]) -> str:
    """Return a mention of a filter of the other values, so that a new one is asked about."""
    others = [value for value in profile.counts if value not in values]
    return _leaving_out(profile, others) if others else _keeping(profile, values)


def _keeping(profile: Profile, values: Sequence[str]) -> str:
    """Return a mention of the filter that keeps only the rows with these values."""
    return mention("where", [f"{profile.header}={'|'.join(values)}"])


def _leaving_out(profile: Profile, values: Sequence[str]) -> str:
    """Return a mention of the filter that leaves out the rows with these values."""
    return mention("where", [f"{profile.header}!={'|'.join(values)}"])


def _rows_with(profile: Profile, values: Sequence[str]) -> int:
    return sum(profile.counts[value] for value in values)
