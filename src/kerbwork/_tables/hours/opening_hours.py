"""Parse opening hours, in OpenStreetMap's `opening_hours` syntax or as people write them.

Hours that people write, like "8 AM - 6 PM Mon-Sat", are rewritten in that syntax. Text that could
be read in two ways is refused, and never guessed at.
"""

import re
from collections.abc import Iterator
from itertools import chain, groupby
from typing import NamedTuple

from kerbwork._base.text import MINUTES_PER_DAY, strip_accents
from kerbwork._tables.cells.values import BadValueError, cell_text
from kerbwork._tables.columns.vocabulary import (
    EXCEPT_SUNDAYS,
    HOURS_FILLERS,
    HOURS_REPLACEMENTS,
    RANGE_WORDS,
    SHORT_WEEKS,
    WEEKDAY_BY_WORD,
)
from kerbwork._tables.files.grids import Cell
from kerbwork._tables.hours.signs import split_off_dates

WEEKDAYS = ("Mo", "Tu", "We", "Th", "Fr", "Sa", "Su")
"""The days of the week as the syntax writes them, indexed as by `date.weekday()`."""

_MAX_TEXT_LENGTH = 2000
_HALF_DAY_MIN = 12 * 60
_ONE_PM_MIN = 13 * 60
"""From this time on, a clock's reading cannot be one of a twelve-hour clock."""
_SPACE_IN_LIST_OF_DAYS = re.compile(
    rf"(?<={'|'.join(WEEKDAYS)}|PH|.\]), +(?={'|'.join(WEEKDAYS)}|PH)"
)
"""With this space, the syntax reads `Mo, Tu 08:00-10:00` as all of Monday."""
_CLAUSE_END = re.compile(r"[;|\n]")
_ALWAYS = re.compile(r"24 ?(/ ?7|h|hrs?|hours|horas)|always|sempre|siempre")
_TOKEN = re.compile(
    r"(?P<hour>[0-9]{1,2}?)(?:(?:[:h.]|(?<=[0-9]{2}))(?P<minute>[0-5][0-9]))?(?![0-9])(?::00)?h? ?"
    r"(?:(?P<am_pm>[ap])\.?m\b\.?)?"
    r"|[a-z]+|[^\s.,:&()]"
)
"""A time like 9, 9h30, 0930 or 9:30 pm, or else a word, or else a sign that means something."""


class _WrittenTime(NamedTuple):
    """A `_WrittenTime` is a time of day before its a.m. or p.m. has been applied."""

    minutes: int
    am_pm: str
    """Either "a" or "p", or empty if neither was written."""


_OFF = _WrittenTime(-1, "")
"""The word "off", which stands where times would."""


class _Rule(NamedTuple):
    """A `_Rule` gives the hours of some days, with both parts in `opening_hours` syntax."""

    days: str
    """The days, like "Mo-Fr,Su", or empty if none were named."""
    times: str
    """The times, like "09:00-13:00,14:00-19:00", or "off"."""


def parse_hours_cell(cell: Cell) -> str:
    """Return a cell's hours in `opening_hours` syntax, or raise a `BadValueError`."""
    hours = parse_written_hours(cell_text(cell))
    if hours is None:
        raise BadValueError("is not understood as opening hours", "Write it like Mo-Fr 09:00-19:00")
    return hours


def parse_written_hours(written: str) -> str | None:
    """Return hours in `opening_hours` syntax, or None unless every word is understood."""
    from opening_hours import validate

    if len(written) > _MAX_TEXT_LENGTH:
        return None
    if not _would_be_misread_as_syntax(written) and validate(written):
        return _SPACE_IN_LIST_OF_DAYS.sub(",", written)
    if with_dates := _parse_with_dates(written):
        return with_dates
    words = _normalise(written)
    if _ALWAYS.fullmatch(words):
        return "24/7"
    rules_by_clause = [_parse_rules(part) for part in _CLAUSE_END.split(words) if part.strip()]
    if not rules_by_clause or not all(rules_by_clause):
        return None
    return _join_rules([rule for rules in rules_by_clause for rule in rules])


def parse_weekdays(cell: Cell) -> str:
    """Return days of the week, like `Mon-Wed` or `2ª a 4ª`, as a list like `Mo,Tu,We`."""
    # With times added, the parser of opening hours can read the days.
    match _parse_rules(_normalise(f"{cell_text(cell)} 00:00-24:00")):
        case [_Rule(days, times="00:00-24:00")] if days:
            return ",".join(WEEKDAYS[day] for day in sorted(set(_weekday_indices(days))))
    raise BadValueError("is not understood as days of the week", "Write it like Mo-Fr or Mo,We")


def parse_time_span(written: str) -> tuple[int, int] | None:
    """Return the start and end of one span like `9h-11h` or `1-2 PM`, in minutes, or else None."""
    match _parse_rules(_normalise(written)):
        case [_Rule(days="", times=times)] if span := re.fullmatch(r"(..):(..)-(..):(..)", times):
            start_hour, start_minute, end_hour, end_minute = map(int, span.groups())
            return 60 * start_hour + start_minute, 60 * end_hour + end_minute
    return None


def format_time_span(start_min: int, end_min: int) -> str:
    """Return a span of minutes after midnight like 09:00-24:00, as the syntax writes it."""
    return "-".join(f"{minute // 60:02}:{minute % 60:02}" for minute in (start_min, end_min))


def _parse_with_dates(written: str) -> str | None:
    """Return hours that name a season or weeks of the month, or None if they are not understood.

    A season in a clause of its own holds for all the others.
    """
    plain = strip_accents(written.casefold().replace("–", "-").replace(".ª", "ª"))
    clauses = [split_off_dates(part) for part in _CLAUSE_END.split(plain) if part.strip()]
    lone_seasons = [dates.season for words, dates in clauses if not _has_content(words)]
    if len(lone_seasons) > 1 or not any(any(dates) for _, dates in clauses):
        return None
    joined = []
    for words, dates in clauses:
        if not _has_content(words):
            continue
        rules = _parse_rules(_normalise(words))
        if not (rules and _join_rules(rules)) or (lone_seasons and dates.season):
            return None
        for days, times in rules:
            # With several rules in a clause, it is not clear which of them its dates are about.
            if times == "off" or (len(rules) > 1 and (any(dates) or not days)):
                return None
            if dates.occurrences:
                days = ",".join(WEEKDAYS[day] + dates.occurrences for day in _weekday_indices(days))
            joined.append(" ".join(filter(None, (dates.season, *lone_seasons, days, times))))
    return ", ".join(joined) or None


def _has_content(words: str) -> bool:
    return not HOURS_FILLERS.issuperset(re.findall(r"\w+", words))


def _would_be_misread_as_syntax(written: str) -> bool:
    """Return whether text must not be taken as `opening_hours` syntax, even if it is valid.

    That is so if it has a.m. or p.m. It is also so for 8:00-6:00, which the syntax reads as a
    night, and for Mar 9-19, which it reads as dates in March and not as Tuesday in Spanish.
    """
    if re.search(r"(?i)[ap]\.?m\b|^mar [0-9]+-[0-9]+$", written):
        return True
    hour_pairs = re.findall(r"\b([0-9]|1[0-2]):[0-9]{2} ?- ?([0-9]):", written)
    return any(int(start_hour) > int(end_hour) for start_hour, end_hour in hour_pairs)


def _normalise(written: str) -> str:
    """Return hours in lower case and without accents, with common phrases in a standard form."""
    words = written.casefold().replace("–", "-")
    if re.search(r"[0-9]p\b", words):  # 6a-6p is short for 6am-6pm.
        words = re.sub(r"(?<=[0-9])([ap])\b(?!\.m)", r"\1m", words)
    words = re.sub(r"\b([2-6])\.?[ªºa](?!\.?\w)", _portuguese_weekday, words)
    words = _translate_short_weekdays(strip_accents(words))
    for pattern, replacement in HOURS_REPLACEMENTS.items():
        words = re.sub(rf"\b({pattern})\b", replacement, words)
    other_words = re.findall("[a-z]+", re.sub(EXCEPT_SUNDAYS, "", words))
    if WEEKDAY_BY_WORD.keys().isdisjoint(other_words):
        words = re.sub(EXCEPT_SUNDAYS, "mo-sa", words)
    # After Monday to Friday, a lone S is Saturday.
    return re.sub(r"(?<=mo-fr )(.*)\bs\b", r"\1sa", words)


def _translate_short_weekdays(words: str) -> str:
    """Return text with days like `di` and `do` in English, unless languages differ about them."""
    weeks = [week.split() for week in SHORT_WEEKS]
    short_days = set(re.findall("[a-z]+", words)) & set(chain(*weeks))
    readings = [
        {day: WEEKDAYS[week.index(day)].lower() for day in short_days}
        for week in weeks
        if short_days.issubset(week)
    ]
    if not readings or any(reading != readings[0] for reading in readings):
        return words
    return re.sub("[a-z]+", lambda word: readings[0].get(word[0], word[0]), words)


def _portuguese_weekday(ordinal: re.Match[str]) -> str:
    """Return the weekday for an ordinal. In Portuguese, 2ª is Monday and 6ª is Friday."""
    return WEEKDAYS[int(ordinal[1]) - 2].lower()


def _parse_rules(words: str) -> list[_Rule]:
    """Return the rules in one clause of normalised text, or [] if it is not understood.

    Days and times must take turns, and either may come first.
    """
    day_lists = []
    time_lists = []
    for token_type, tokens in groupby(_tokenise(words), type):
        if token_type is str:
            day_lists.append(",".join(map(str, tokens)))
        else:
            times = [token for token in tokens if isinstance(token, _WrittenTime)]
            time_lists.append(_format_times(times))
    if len(time_lists) != max(len(day_lists), 1) or not all(time_lists):
        return []
    if any(re.search("-..-", days) for days in day_lists):  # Mo-We-Fr is no range.
        return []
    return [_Rule(days, times) for days, times in zip(day_lists or [""], time_lists, strict=True)]


def _tokenise(words: str) -> list[str | _WrittenTime]:
    """Return the days, ranges of days and times in normalised text, or [] if a word is unknown."""
    tokens: list[str | _WrittenTime] = []
    follows_range_word = False
    for match in _TOKEN.finditer(words):
        word = match[0]
        if match["hour"]:
            minutes = 60 * int(match["hour"]) + int(match["minute"] or 0)
            tokens.append(_WrittenTime(minutes, match["am_pm"] or ""))
        elif word == "off":
            tokens.append(_OFF)
        elif word in WEEKDAY_BY_WORD:
            if follows_range_word and tokens and isinstance(tokens[-1], str):
                tokens[-1] += f"-{WEEKDAY_BY_WORD[word]}"
            else:
                tokens.append(WEEKDAY_BY_WORD[word])
        elif word not in RANGE_WORDS and word not in HOURS_FILLERS:
            return []
        follows_range_word = word in RANGE_WORDS
    return tokens


def _format_times(times: list[_WrittenTime]) -> str:
    """Return opening and closing times, in turn, as the syntax writes them, or "" if unclear."""
    if _OFF in times:
        return "off" if len(times) == 1 else ""
    if len(times) % 2:
        return ""
    spans = list(map(_format_span, times[::2], times[1::2]))
    return ",".join(spans) if all(spans) else ""


def _format_span(start: _WrittenTime, end: _WrittenTime) -> str:
    """Return one span like 08:00-18:00, or "" if it is impossible or could be read in two ways."""
    if end.am_pm and not start.am_pm:
        # 1-2 PM lies in one half of the day, while 8-6 PM starts in the other.
        is_same_half = start.minutes % _HALF_DAY_MIN < end.minutes % _HALF_DAY_MIN
        other_half = "p" if end.am_pm == "a" else "a"
        start = start._replace(am_pm=end.am_pm if is_same_half else other_half)
    opens = _minutes_after_midnight(start)
    closes = _minutes_after_midnight(end)
    if max(opens, closes) > MINUTES_PER_DAY:
        return ""
    # Without a.m. and p.m., 9-5 could be a day or a night.
    if not end.am_pm and 0 < closes <= opens < _ONE_PM_MIN:
        return ""
    # Fr 24:00-02:00 could be Friday's first hours or Saturday's.
    if opens == MINUTES_PER_DAY:
        return ""
    return format_time_span(opens, closes or MINUTES_PER_DAY)


def _minutes_after_midnight(time: _WrittenTime) -> int:
    if not time.am_pm:
        return time.minutes
    minutes = time.minutes % _HALF_DAY_MIN
    return minutes + _HALF_DAY_MIN if time.am_pm == "p" else minutes


def _join_rules(rules: list[_Rule]) -> str | None:
    """Return rules as one text in `opening_hours` syntax, or None if they conflict or never open.

    Times with no days belong to the days before them. A day in two rules with times is a conflict.
    """
    times_by_days: dict[str, list[str]] = {}
    days = ""
    for rule in rules:
        days = rule.days or days
        times_by_days.setdefault(days, []).append(rule.times)
    open_days: list[int] = []
    for days, times in times_by_days.items():
        if "off" not in times:
            open_days += _weekday_indices(days)
        elif len(times) > 1:
            return None
    if not open_days or len(open_days) > len(set(open_days)):
        return None
    return "; ".join(f"{days} {','.join(times)}".strip() for days, times in times_by_days.items())


def _weekday_indices(days: str) -> Iterator[int]:
    """Yield the index of each day in a list like "Mo-We,Fr". An empty list means every day."""
    for day_range in (days or "Mo-Su").split(","):
        first = WEEKDAYS.index(day_range[:2])
        last = WEEKDAYS.index(day_range[-2:])
        for offset in range((last - first) % 7 + 1):
            yield (first + offset) % 7
