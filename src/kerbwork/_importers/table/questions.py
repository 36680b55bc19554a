"""Ask about the unused columns that would change a plan, and about results that no city has.

Each question shows the values that raise it, and offers the option that answers it.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from kerbwork._base import clock
from kerbwork._base.mentions import Mention, mention, reword_options
from kerbwork._base.text import counted, format_number, join_phrases, phrase, quoted, slug
from kerbwork._importers.options import TableOptions
from kerbwork._importers.table import clues
from kerbwork._importers.table.profiles import Profile, profile_unused_columns
from kerbwork._importers.table.timetables import names_some_days, says_when
from kerbwork._tables import rows
from kerbwork._tables.cells.dates_and_times import is_readable_date
from kerbwork._tables.cells.values import cell_text
from kerbwork._tables.columns.layout import Layout
from kerbwork._tables.columns.vocabulary import NO_WORDS, YES_WORDS
from kerbwork._tables.hours.opening_hours import parse_written_hours
from kerbwork._tables.records.record import RECORD_SCHEMAS
from kerbwork._tables.schema import Schema

_MIN_STREETS_OF_A_TOWN = 50
"""A layer with this many streets is expected to have some that are one-way."""
_MAX_CODES = 12
"""A column of directions or of states has no more different values than this."""
_TWO_CLOCK_TIMES = re.compile(r"(?s)(?!.*(?:19|20)[0-9]{2}\b)(?:.*?\b[0-9]{1,2}:[0-9]{2}){2}.*")
"""This matches a text that has two times of day, and no year."""
_YEAR = re.compile("(?:19|2[0-9])[0-9]{2}")


def ask_questions(layout: Layout, schema: Schema[Any], options: TableOptions) -> Iterator[str]:
    """Yield the questions that a layout's kept rows raise, and that the options leave open."""

    def with_present_filters(advised: Mention) -> str:
        """Add the filters in use to an advised one, which would otherwise take their place."""
        if advised.option == "where" and isinstance(advised.value, list):
            return mention("where", [*options.where, *advised.value])
        return advised

    for question in _questions(layout, schema, {*options.columns, *options.values}):
        yield reword_options(question, with_present_filters)


def _questions(layout: Layout, schema: Schema[Any], settled: Collection[str]) -> Iterator[str]:
    profiles = profile_unused_columns(layout)
    row_count = len(layout.row_numbers)
    if schema is rows.OFFENCES:
        yield from _about_kinds_of_offence(profiles, row_count)
        yield from _about_statuses(profiles, row_count, clues.NOT_A_TICKET)
    elif schema.name not in RECORD_SCHEMAS:
        yield from _about_statuses(profiles, row_count, clues.NOT_IN_USE)
        if schema is not rows.CLOSURES:
            yield from _about_end_dates(profiles, row_count)
    if schema is rows.STREETS and "oneway" not in settled:
        yield from _about_one_way_streets(layout, profiles)
    if "hours" in schema.column_names and "hours" not in {*layout.named, *settled}:
        yield from _about_hours(profiles)
    if "hours" in schema.column_names and "hours" not in settled:
        yield from _about_days_and_times(profiles)
    if schema is rows.SHIFTS and "date" not in {*layout.named, *settled}:
        yield from _about_dates_in_a_roster(profiles)
    if None in layout.named.get("until", ()):
        yield phrase(
            "Some rows have no last day, so they close their street for one day only. {} gives "
            "them one.",
            mention("replacements", {"until:": "DATE"}),
        )
    if schema is rows.KERBS:
        yield from _about_statuses(profiles, row_count, clues.BANNED, clues.RULE_HEADER)
        yield from _about_time_limits(profiles)
    if schema is rows.CLOSURES:
        yield from _about_partial_closures(profiles, row_count)
    if schema is rows.CLOSURES and not {"date", "until"} & {*layout.named, *settled}:
        yield phrase(
            "No dates were found, so these streets are closed on every day. If the file has a "
            "first and a last day, give {}.",
            mention("columns", {"date": "THEIRS", "until": "THEIRS"}),
        )


def _has_words(pattern: str, value: str) -> bool:
    return bool(re.search(pattern, slug(value).replace("_", " ")))


def _leaving_out(profile: Profile, values: Sequence[str]) -> str:
    """Return a mention of the filter that leaves out the rows with these values."""
    return mention("where", [f"{profile.header}!={'|'.join(values)}"])


def _rows_with(profile: Profile, values: Sequence[str]) -> int:
    return sum(profile.counts[value] for value in values)


def _about_statuses(
    profiles: Sequence[Profile], row_count: int, pattern: str, header: str = clues.STATUS_HEADER
) -> Iterator[str]:
    """Ask about each column that marks some rows as not in use."""
    for profile in profiles:
        values = []
        if (
            pattern == clues.NOT_IN_USE
            and profile.is_called(clues.IN_USE_HEADER)
            and profile.mostly(_is_yes_or_no)
        ):
            values = [value for value in profile.counts if slug(value) in NO_WORDS]
        elif profile.is_called(header) or len(profile.counts) <= _MAX_CODES:
            values = [value for value in profile.counts if _has_words(pattern, value)]
        if values and not profile.is_sampled:
            yield phrase(
                "Should {} of the {} count? Under {} they say {}. {} leaves them out.",
                format_number(_rows_with(profile, values)),
                counted(row_count, "row"),
                quoted(profile.header),
                profile.describe(values),
                _leaving_out(profile, values),
            )


def _about_partial_closures(profiles: Sequence[Profile], row_count: int) -> Iterator[str]:
    """Ask about each column by which only some road works close their street."""
    for profile in profiles:
        closing = [value for value in profile.counts if _has_words(clues.WHOLLY_CLOSED, value)]
        is_category = profile.is_called(clues.IMPACT_HEADER) and len(profile.counts) <= _MAX_CODES
        if is_category and 0 < _rows_with(profile, closing) < row_count:
            yield phrase(
                "Do all {} close their street to vehicles? Under {} they say {}. {} leaves the "
                "others out.",
                counted(row_count, "row"),
                quoted(profile.header),
                profile.describe(),
                mention("where", [f"{profile.header}={'|'.join(closing)}"]),
            )


def _is_yes_or_no(value: str) -> bool:
    return slug(value) in YES_WORDS | NO_WORDS


def _about_end_dates(profiles: Sequence[Profile], row_count: int) -> Iterator[str]:
    """Ask about each column of dates on which things were removed, if some are not far off."""
    this_year = clock.today(None).year
    for profile in profiles:
        if not (profile.is_called(clues.ENDED_HEADER) and profile.mostly(is_readable_date)):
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
                mention("where", [f"{profile.header}={'|'.join(['', *lasting])}"]),
            )


def _about_kinds_of_offence(profiles: Sequence[Profile], row_count: int) -> Iterator[str]:
    """Ask about offences that no officer on foot finds, and tell the commonest kinds."""
    described = [
        profile
        for profile in profiles
        if not profile.is_sampled and profile.mostly(lambda value: re.search("[A-Za-z]{3}", value))
    ]
    kinds = [profile for profile in described if profile.is_called(clues.OFFENCE_HEADER)]
    # An address such as Speedwell Road is no kind of offence.
    suspects = {
        profile.header: [value for value in profile.counts if _is_by_camera(value)]
        for profile in described
        if profile in kinds or len(profile.counts) <= _MAX_CODES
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
    for profile in kinds[:1]:
        yield phrase(
            "The commonest kinds, under {}: {}.", quoted(profile.header), profile.describe()
        )


def _is_by_camera(value: str) -> bool:
    return _has_words(clues.BY_CAMERA, value) and not _has_words(clues.ABOUT_PARKING, value)


def _about_one_way_streets(layout: Layout, profiles: Sequence[Profile]) -> Iterator[str]:
    """Ask which column gives the direction of traffic, if no street is one-way."""
    codes = {slug(cell_text(cell)) for cell in set(layout.named.get("oneway", ()))}
    if codes - NO_WORDS - {"", "b", "none"}:
        return
    candidates = [
        profile
        for profile in profiles
        if profile.is_called(clues.DIRECTION_HEADER) and 1 < len(profile.counts) <= _MAX_CODES
    ]
    for profile in candidates:
        yield phrase(
            "No street is one-way. Does {} say which are? It holds {}. If so, give {}.",
            quoted(profile.header),
            profile.describe(),
            mention("columns", {"oneway": profile.header}),
        )
    if not candidates and len(layout.row_numbers) >= _MIN_STREETS_OF_A_TOWN:
        yield phrase(
            "No street is one-way, so vehicles will be sent both ways along all of them. If a "
            "column says which are, give {}.",
            mention("columns", {"oneway": "THEIRS"}),
        )


def _about_hours(profiles: Sequence[Profile]) -> Iterator[str]:
    """Ask about each column that may hold the hours, where the rows have none."""
    for profile in profiles:
        if names_some_days(profile):
            continue
        has_times = profile.mostly(lambda value: re.search("[0-9].*(-| to | a ).*[0-9]", value))
        is_named = profile.is_called(clues.HOURS_HEADER) and not profile.mostly(is_readable_date)
        is_in_other_text = profile.mostly(_TWO_CLOCK_TIMES.fullmatch)
        if is_in_other_text or (has_times and (is_named or profile.mostly(_are_clock_hours))):
            yield phrase(
                "No row has hours, so each holds at all times. Does {} give them? It holds {}. If "
                "so, give {}.",
                quoted(profile.header),
                profile.describe(),
                mention("columns", {"hours": profile.header}),
            )


def _about_days_and_times(profiles: Sequence[Profile]) -> Iterator[str]:
    """Ask about the columns of days, weeks, seasons and times that have not gone into the hours."""
    described = [
        phrase("{} with {}", quoted(profile.header), profile.describe())
        for profile in profiles
        if says_when(profile)
    ]
    if described:
        yield phrase(
            "Do these columns say when a row holds? They are not used: {}. "
            "If so, join them like {}.",
            join_phrases("; ", described),
            mention("columns", {"hours": "Mo-Fr {THEIRS}; Sa {THEIRS}"}),
        )


def _about_dates_in_a_roster(profiles: Sequence[Profile]) -> Iterator[str]:
    for profile in profiles:
        if (
            len(profile.counts) > 1
            and profile.is_called("week|semana")
            and profile.mostly(is_readable_date)
        ):
            yield phrase(
                "Are these the shifts of several weeks? Under {} they have {}, but all are taken "
                "to hold in every week. {} leaves the others out.",
                quoted(profile.header),
                profile.describe(),
                mention("where", [f"{profile.header}={next(iter(profile.counts))}"]),
            )


def _are_clock_hours(value: str) -> bool:
    """Return whether a text is understood as hours, and is not just two numbers like 10-12."""
    return bool(re.search("[:a-zA-Z]", value) and parse_written_hours(value))


def _about_time_limits(profiles: Sequence[Profile]) -> Iterator[str]:
    for profile in profiles:
        if profile.is_called(clues.TIME_LIMIT_HEADER):
            yield phrase(
                "{} holds time limits: {}. Plans do not use them, so no visit is timed to prove "
                "an overstay.",
                quoted(profile.header),
                profile.describe(),
            )
