"""Ask about the unused columns that may say when a row holds."""

import re
from collections.abc import Collection, Iterator, Sequence

from kerbwork._base.mentions import mention
from kerbwork._base.text import comma_list, counted, join_phrases, phrase, quoted
from kerbwork._importers.table import clues
from kerbwork._importers.table.profiles import Profile, is_date
from kerbwork._importers.table.timetables import holds_days, names_a_day, names_some_days, says_when
from kerbwork._importers.table.written_hours import has_time_span, has_weekday, hours_in
from kerbwork._tables.cells.dates_and_times import is_readable_date
from kerbwork._tables.cells.values import cell_text
from kerbwork._tables.columns.layout import Layout

_MIN_SHARE_WITH_HOURS = 0.2
"""A column may hold the hours if this share of its filled cells have a span of time."""
_HOUR = r"(?<![0-9.,/])(?:[01]?[0-9]|2[0-4])(?:[03]0)?(?![0-9])"
_TWO_HOURS = re.compile(rf"^(?!.*\S{{30}}).*?{_HOUR}(?![.,/])\D{{1,6}}{_HOUR}")
"""This finds two numbers that may be hours of the day, in a text that is no long code."""
_MAX_TIMETABLES = 40
"""A column with more different pairs of numbers holds codes or house numbers."""
_DURATION = re.compile(r"(?i)[0-9]+([.,/][0-9]+)? ?(p|h|hrs?|hours?|heures?|horas?|std|min\w*)\.?")


def about_hours(layout: Layout, profiles: Sequence[Profile], is_settled: bool) -> Iterator[str]:
    """Ask about the columns that may say when a row holds.

    Where the user has settled the hours, only the days that those leave open are asked about.
    """
    hours = set(map(cell_text, layout.named.get("hours", ()))) - {""}
    timed = list(filter(says_when, profiles))
    days = list(filter(holds_days, timed))
    hours_header = layout.origins.get("hours", "")
    if hours and not any(map(names_a_day, hours)) and len(days) == 1 and hours_header:
        template = hours_header if "{" in hours_header else f"{{{hours_header}}}"
        yield phrase(
            "The hours are taken to hold on every day. Does {} give the days? It holds {}. If so, "
            "give {}.",
            quoted(days[0].header),
            days[0].describe(),
            mention("columns", {"hours": f"{{{days[0].header}}} {template}"}),
        )
        timed.remove(days[0])
    if is_settled:
        return
    candidates = []
    if "hours" not in layout.named:
        candidates = [one for one in profiles if one not in timed and _may_hold_hours(one)]
        candidates.sort(key=_fitness_as_hours, reverse=True)
    if timed:
        example = "Mo-Fr {THEIRS}; Sa {THEIRS}"
        if days and candidates:
            fullest_days = max(days, key=lambda profile: profile.counts.total())
            example = f"{{{fullest_days.header}}} {{{candidates[0].header}}}"
        described = (profile.describe_with_header() for profile in (*timed, *candidates))
        yield phrase(
            "Do these columns say when a row holds? They are not used: {}. "
            "If so, join them like {}.",
            join_phrases("; ", described),
            mention("columns", {"hours": example}),
        )
    elif candidates:
        yield _about_missing_hours(*candidates)


def _about_missing_hours(likeliest: Profile, *others: Profile) -> str:
    question = phrase(
        "No row has hours, so each holds at all times. Does {} give them? It holds {}. If "
        "so, give {}.",
        quoted(likeliest.header),
        likeliest.describe(),
        mention("columns", {"hours": likeliest.header}),
    )
    if others:
        headers = comma_list(quoted(profile.header) for profile in others)
        question = phrase("{} There are also times under {}.", question, headers)
    return question


def _may_hold_hours(profile: Profile) -> bool:
    if (
        names_some_days(profile)
        or profile.is_called("add?ress")
        or profile.mostly(is_readable_date)
    ):
        return False
    has_few_values = len(profile.counts) <= min(_MAX_TIMETABLES, profile.counts.total() / 2)
    if (has_few_values or profile.is_called(clues.HOURS_HEADER)) and profile.mostly(
        _TWO_HOURS.search
    ):
        return True
    return profile.share(has_time_span) >= _MIN_SHARE_WITH_HOURS or profile.mostly(has_weekday)


def _fitness_as_hours(profile: Profile) -> tuple[bool, float, int]:
    is_about_something_else = profile.is_called(clues.OTHER_HOURS_HEADER)
    understood_count = profile.share(hours_in) * profile.counts.total()
    return not is_about_something_else, understood_count, profile.counts.total()


def about_dates_in_a_roster(profiles: Sequence[Profile]) -> Iterator[str]:
    """Ask about a column of weeks, in a roster whose rows are taken to hold in every week."""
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


def about_closure_dates(
    layout: Layout, profiles: Sequence[Profile], known: Collection[str]
) -> Iterator[str]:
    """Ask about closures that lack a first or a last day. The `known` columns are not asked for."""
    missing = dict.fromkeys((name for name in ("date", "until") if name not in known), "THEIRS")
    with_dates = [profile.describe_with_header() for profile in profiles if _holds_dates(profile)]
    if missing and with_dates:
        yield phrase(
            "Without a first and a last day, a street may be closed on the wrong days. Do these "
            "columns give them? They are not used: {}. If so, give {}.",
            join_phrases("; ", with_dates),
            mention("columns", missing),
        )
    elif len(missing) > 1:
        yield phrase(
            "No dates were found, so these streets are closed on every day. If the file has a "
            "first and a last day, give {}.",
            mention("columns", missing),
        )
    blank = [None] * len(layout.row_numbers)
    periods = list(zip(*(layout.named.get(name, blank) for name in ("date", "until")), strict=True))
    if len(missing) < 2 and (undated_count := periods.count((None, None))):
        yield phrase(
            "Streets are closed on every day by {} with no date at all.",
            counted(undated_count, "row"),
        )
    if "until" in layout.named and any(first and not last for first, last in periods):
        yield phrase(
            "Some rows have no last day, so they close their street for one day only. {} gives "
            "them one.",
            mention("replacements", {"until:": "DATE"}),
        )


def _holds_dates(profile: Profile) -> bool:
    return 2 * profile.share(is_date) >= 1


def about_time_limits(profiles: Sequence[Profile]) -> Iterator[str]:
    """Name each column of time limits."""
    for profile in profiles:
        holds_limits = profile.is_called(clues.TIME_LIMIT_HEADER) or profile.mostly(
            _DURATION.fullmatch
        )
        if holds_limits and not profile.mostly(has_time_span):
            yield phrase(
                "{} holds time limits: {}. Plans do not use them, so no visit is timed to prove "
                "an overstay.",
                quoted(profile.header),
                profile.describe(),
            )
