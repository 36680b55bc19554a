"""Make the column `hours` from a file's own columns of times, days, weeks and seasons.

The parts of a row are put together as a sign would word them, and are then read like any hours.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache

from kerbwork._base.text import format_clock, phrase, quoted, slug
from kerbwork._importers.table import clues
from kerbwork._importers.table.profiles import NULL_MARKERS, Profile, profile_unused_columns
from kerbwork._importers.table.written_hours import has_weekday
from kerbwork._tables.cells.dates_and_times import parse_time_of_day
from kerbwork._tables.cells.values import BadValueError, parse_id
from kerbwork._tables.columns.layout import Layout
from kerbwork._tables.columns.vocabulary import NO_WORDS, WEEKDAY_BY_WORD, YES_WORDS
from kerbwork._tables.hours.opening_hours import WEEKDAYS, parse_written_hours

_ORDINALS = ("1st", "2nd", "3rd", "4th", "5th")
_TIME_BY_WORD = {"noon": "12:00", "midnight": "24:00"}
_SOME_TIMES = "09:00-10:00"
_NAMES_A_DAY = re.compile(rf"\b({'|'.join(WEEKDAYS)}|24/7)\b")

_Part = tuple[list[str], Callable[..., str]]
"""The headers of some columns, and a function that words the cells of one row under them."""


def compose_hours(layout: Layout, is_for_tasks: bool) -> None:
    """Give a layout `hours`, or add days to those that it has, from its unused columns."""
    profiles = [
        profile
        for profile in profile_unused_columns(layout)
        if not profile.is_called(clues.EXCEPTION_HEADER)
    ]
    if not is_for_tasks:
        profiles = [
            profile for profile in profiles if not profile.is_called(clues.OTHER_HOURS_HEADER)
        ]
    # Hours for some days, like `Saturday hours`, are not those of the whole week.
    general = [profile for profile in profiles if not names_some_days(profile)]
    has_others = any(profile.mostly(_are_hours) for profile in profiles if profile not in general)
    found = _only(general, clues.HOURS_HEADER, _are_hours)
    if "hours" not in layout.named and found and not has_others:
        layout.assign_column("hours", layout.headers.index(found.header))
        layout.note("hours", phrase("going by its values"))
    times = None if "hours" in layout.named else _times_part(profiles)
    if not (times or "hours" in layout.named) and any(map(holds_times, profiles)):
        return  # Days without their times would hold all day. The user is asked about both.
    season = _only(profiles, clues.SEASON_HEADER, _is_season)
    parts = [
        season and ([season.header], str),
        _weeks_part(profiles),
        _days_part(profiles, is_for_tasks),
    ]
    if not (times or any(parts)):
        return
    blank = [""] * len(layout.row_numbers)
    words = [_word_rows(layout, part) if part else blank for part in parts]
    hours = _word_rows(layout, times) if times else layout.named.get("hours", blank)
    layout.named["hours"] = list(map(cache(_join), hours, *words))
    headers = [header for part in (*parts, times) if part for header in part[0]]
    layout.note("hours", phrase("put together from {}", ", ".join(map(quoted, headers))), *headers)


def says_when(profile: Profile) -> bool:
    """Return whether a column holds times of day, weekdays, weeks or a season."""
    if names_some_days(profile) or profile.is_called(clues.WEEK_HEADER):
        return profile.mostly(_is_flag) or holds_times(profile)
    is_season = profile.is_called(clues.SEASON_HEADER) and profile.mostly(_is_season)
    is_an_end = profile.is_called(f"{clues.START_HEADER}|{clues.END_HEADER}")
    return holds_days(profile) or is_season or (is_an_end and holds_times(profile))


def holds_days(profile: Profile) -> bool:
    """Return whether a column holds days of the week, with no times."""
    return profile.mostly(lambda text: has_weekday(text) and _are_days(text)) or (
        profile.is_called(clues.DAYS_HEADER) and profile.mostly(_are_days)
    )


def names_a_day(hours: str) -> bool:
    """Return whether hours in `opening_hours` syntax say on which days they hold."""
    return bool(_NAMES_A_DAY.search(hours))


def names_some_days(profile: Profile) -> bool:
    """Return whether a header names a day of the week, the weekdays or the weekend."""
    words = profile.words.split()
    return any(word in WEEKDAY_BY_WORD or word == "weekend" for word in words) or (
        len(words) > 1 and words[0] in ("weekday", "weekdays")
    )


def holds_times(profile: Profile) -> bool:
    """Return whether a column mostly holds times of day, alone or as hours."""
    return profile.mostly(
        lambda text: _are_hours(text) or (not text.isdigit() and _clock_time(text))
    )


def _join(hours: object, season: str, weeks: str, days: str) -> str:
    """Return the parts of one row as one text. Hours that name their own days keep those."""
    times = "" if hours in NULL_MARKERS else str(hours)
    if names_a_day(parse_written_hours(times) or ""):
        days = ""
    if "off" in (weeks, days):
        return "off"
    dates = " ".join(filter(None, (season, weeks, days)))
    return f"{dates} {times or '00:00-24:00'}" if dates else times


def _word_rows(layout: Layout, part: _Part) -> list[str]:
    headers, word = part

    @cache
    def word_row(*cells: str | float) -> str:
        return word(*("" if cell in NULL_MARKERS else parse_id(cell) for cell in cells))

    return list(map(word_row, *(layout.column(header) or [] for header in headers)))


def _only(
    profiles: Sequence[Profile], header: str, fits: Callable[[str], object]
) -> Profile | None:
    """Return the column with such a header and such values, unless there are none or several."""
    found = [profile for profile in profiles if profile.is_called(header) and profile.mostly(fits)]
    return found[0] if len(found) == 1 else None


def _are_hours(text: str) -> bool:
    return bool(re.search(r"\D", text) and re.search("[0-9]", text) and parse_written_hours(text))


def _are_days(text: str) -> bool:
    has_times = re.search(r"[0-9](?![ªºaos]|nd|rd|th|\.[ªº])|am\b", text.lower())
    return not has_times and bool(parse_written_hours(f"{text} {_SOME_TIMES}"))


def _is_season(text: str) -> bool:
    return bool(re.search(r"\D", text) and parse_written_hours(f"Monday {text} {_SOME_TIMES}"))


def _is_flag(text: str) -> bool:
    return slug(text) in YES_WORDS | NO_WORDS


def _days_part(profiles: Sequence[Profile], is_for_tasks: bool) -> _Part | None:
    """Return the columns that each flag a day of the week, or else one that names the days."""
    day_by_header = {
        profile.header: WEEKDAY_BY_WORD[profile.words]
        for profile in profiles
        if profile.words in WEEKDAY_BY_WORD and profile.mostly(_is_flag)
    }

    def word(*flags: str) -> str:
        pairs = zip(day_by_header.values(), flags, strict=True)
        return ",".join(day for day, flag in pairs if slug(flag) in YES_WORDS) or "off"

    # Flags for only the weekend, say, add to the other days and do not replace them.
    working_days = set(day_by_header.values()) & set(WEEKDAYS[:5])
    if len(working_days) >= (2 if is_for_tasks else 5):
        return list(day_by_header), word
    own_words = clues.TASK_DAYS_WORDS if is_for_tasks else clues.OWN_DAYS_WORDS
    found = [
        profile
        for profile in profiles
        if profile.is_called(rf"^(({own_words})( |$))+$")
        and profile.is_called(clues.DAYS_HEADER)
        and profile.has(_are_days)
    ]
    return ([found[0].header], str) if len(found) == 1 else None


def _weeks_part(profiles: Sequence[Profile]) -> _Part | None:
    """Return the columns that each flag a week of the month."""
    ordinal_by_header = {
        profile.header: _ORDINALS[int(match[1]) - 1]
        for profile in profiles
        if (match := re.search(clues.WEEK_HEADER, profile.words)) and profile.mostly(_is_flag)
    }

    def word(*flags: str) -> str:
        pairs = zip(ordinal_by_header.values(), flags, strict=True)
        ordinals = [ordinal for ordinal, flag in pairs if slug(flag) in YES_WORDS]
        # A file with no column for the fifth week means every week by all the other four.
        is_weekly = len(ordinals) == len(flags) >= len(_ORDINALS) - 1
        return "" if is_weekly else " and ".join(ordinals) or "off"

    return (list(ordinal_by_header), word) if ordinal_by_header else None


def _times_part(profiles: Sequence[Profile]) -> _Part | None:
    """Return the columns of the first and the last time of day."""
    named_for_times = [
        profile for profile in profiles if profile.is_called(r"time|hour|hora|heure|zeit")
    ]
    unmistakable = [profile for profile in profiles if profile.mostly(lambda text: ":" in text)]
    candidates = [profile for profile in profiles if profile in (*named_for_times, *unmistakable)]
    start = _only(candidates, clues.START_HEADER, _clock_time)
    end = _only(candidates, clues.END_HEADER, _clock_time)
    if not (start and end) or start is end:
        return None

    has_hhmm = any(time.isdigit() and len(time) > 2 for time in (*start.counts, *end.counts))

    def word_time(time: str) -> str:
        # Beside 1400, a 15 may be 00:15 or 15:00, so it is left to be not understood.
        is_doubtful = has_hhmm and time.isdigit() and len(time) <= 2 and int(time)
        return f"{time}?" if is_doubtful else _clock_time(time) or time

    def word(*times: str) -> str:
        return "-".join(map(word_time, times)) if any(times) else ""

    return [start.header, end.header], word


def _clock_time(text: str) -> str:
    """Return a time such as 8, 830 or 8:30 pm as HH:MM, or "" if it is none."""
    text = _TIME_BY_WORD.get(text.lower(), text)
    if text.isdigit() and len(text) > 2:
        text = f"{text[:-2]}:{text[-2:]}"
    with suppress(BadValueError):
        minutes = parse_time_of_day(text)
        return "24:00" if minutes == 24 * 60 else format_clock(minutes)
    return ""
