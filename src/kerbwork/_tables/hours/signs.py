"""Take the season and the weeks of the month out of hours as signs word them.

The text is in lower case and has no accents, apart from the marks of ordinals.
"""

import calendar
import re
from typing import NamedTuple

from kerbwork._tables.columns.vocabulary import (
    MONTH_BY_WORD,
    MONTH_PARITY_WORDS,
    OCCURRENCE_BY_WORD,
    RANGE_WORDS,
    WEEKDAY_BY_WORD,
)

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
"""The months as `opening_hours` syntax writes them."""

_LEAP_YEAR = 2000
_MONTH = rf"({'|'.join(MONTH_BY_WORD)})\b\.?"
_DAY = r"([0-3]?[0-9])(?:st|nd|rd|th)?"
_TO = rf" ?(?:{'|'.join(RANGE_WORDS)}) ?"
_OF = r" ?(?:de |of )?"
_MONTH_THEN_DAY = re.compile(rf"\b{_MONTH} ?{_DAY}{_TO}{_MONTH} ?{_DAY}\b")
_DAY_THEN_MONTH = re.compile(rf"\b{_DAY}{_OF}{_MONTH}{_TO}{_DAY}{_OF}{_MONTH}")
_WHOLE_MONTHS = re.compile(rf"\b{_MONTH}{_TO}{_MONTH}")
_NUMBERS = re.compile(rf"\b{_DAY}/{_DAY}{_TO}{_DAY}/{_DAY}\b(?!/)")
_ALTERNATE_MONTHS = re.compile(rf"\b(?:(?:of|in|dos|nos|de) )?({'|'.join(MONTH_PARITY_WORDS)})\b")
_ORDINAL = rf"(?:{'|'.join(OCCURRENCE_BY_WORD)})\b"
_OCCURRENCES = re.compile(
    rf"\b{_ORDINAL}(?:(?:[ ,&+/]|\b(?:and|e|y)\b)+{_ORDINAL})*"
    rf"(?= +(?:{'|'.join(WEEKDAY_BY_WORD)})\b)"
)
"""This matches ordinals like "1st and 3rd", if a weekday follows."""
_OF_THE_MONTH = re.compile(r"\b(of (the|each|every) month|monthly|d(o|el|e cada) mes)\b")


class Dates(NamedTuple):
    """`Dates` narrow down the days of a rule. Both parts are in `opening_hours` syntax."""

    season: str = ""
    """The part of each year, like "Apr 01-Nov 30", or empty for all of it."""
    occurrences: str = ""
    """Which of each weekday in the month, like "[1,3]", or empty for all of them."""


def split_off_dates(words: str) -> tuple[str, Dates]:
    """Return one clause without its season and its ordinals, and what those say.

    Anything doubtful stays in the text, which is then not understood.
    """
    words, season = _split_off_season(words)
    occurrences = ""
    if match := _OCCURRENCES.search(words):
        before = words[: match.start()]
        after = _OF_THE_MONTH.sub(" ", words[match.end() :])
        # The ordinals must be about every weekday of the clause, so none may come before them.
        # In Portuguese, an ordinal by itself is a weekday too.
        is_counted_from_end = re.search(r"(?<!and)(?<=\w) +last", match[0])
        if not is_counted_from_end and set(re.findall(r"\w+", before)).isdisjoint(
            (*WEEKDAY_BY_WORD, *OCCURRENCE_BY_WORD)
        ):
            numbers = (OCCURRENCE_BY_WORD[word] for word in re.findall(_ORDINAL, match[0]))
            occurrences = f"[{','.join(map(str, numbers))}]"
            words = before + after
    return words, Dates(season, occurrences)


def _split_off_season(words: str) -> tuple[str, str]:
    season = ""
    if match := _MONTH_THEN_DAY.search(words):
        month, day, last_month, last_day = match.groups()
        season = _date_range(MONTH_BY_WORD[month], day, MONTH_BY_WORD[last_month], last_day)
    elif match := _DAY_THEN_MONTH.search(words):
        day, month, last_day, last_month = match.groups()
        season = _date_range(MONTH_BY_WORD[month], day, MONTH_BY_WORD[last_month], last_day)
    elif match := _WHOLE_MONTHS.search(words):
        season = "-".join(MONTHS[MONTH_BY_WORD[month] - 1] for month in match.groups())
    elif match := _NUMBERS.search(words):
        first, second, third, fourth = match.groups()
        month_first = _date_range(int(first), second, int(third), fourth)
        day_first = _date_range(int(second), first, int(fourth), third)
        season = "" if month_first and day_first else month_first or day_first
    elif match := _ALTERNATE_MONTHS.search(words):
        season = ",".join(MONTHS[MONTH_PARITY_WORDS[match[1]] - 1 :: 2])
    if not (match and season):
        return words, ""
    return f"{words[: match.start()]} {words[match.end() :]}", season


def _date_range(month: int, day: str, last_month: int, last_day: str) -> str:
    """Return a range of days in every year, or "" if there is no such day."""
    ends = (month, int(day)), (last_month, int(last_day))
    for end_month, end_day in ends:
        if not 1 <= end_month <= len(MONTHS):
            return ""
        if not 1 <= end_day <= calendar.monthrange(_LEAP_YEAR, end_month)[1]:
            return ""
    return "-".join(f"{MONTHS[end_month - 1]} {end_day:02}" for end_month, end_day in ends)
