"""Times of day, and dates with times."""

import datetime
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from kerbwork._base.mentions import mention
from kerbwork._base.text import MINUTES_PER_DAY, format_clock, phrase, slug, to_epoch_minutes
from kerbwork._tables.cells.values import (
    BadValueError,
    ColumnParser,
    Parser,
    ValueStyle,
    all_match,
    identifier,
    text,
)
from kerbwork._tables.columns.vocabulary import MONTHS
from kerbwork._tables.files.grids import Cell

_TIME = (
    r"(?P<hour>[0-9]{1,2})(?:(?:[:h] ?)(?P<minute>[0-5][0-9])(?:min|m| ?h)?|\s?h(?:rs?|s|oras?)?)?"
    r"(?::(?P<second>[0-5][0-9](?:[.,][0-9]+)?))? ?(?:(?P<half>[ap])\.? ?m\.?)?"
)
_CLOCK = re.compile(rf"(?P<epoch>1899-12-3[01] |1900-01-0[01] )?{_TIME}", re.IGNORECASE)
_MOMENT = re.compile(
    r"(?:[^\W\d][-\w]{2,13}\.?, )?"  # the day of the week
    r"(?P<a>[0-9]{1,4}|[^\W\d]{3,9})(?P<mark>[-/. ])(?:de )?(?P<b>[0-9]{1,2}|[^\W\d]{3,9})"
    rf"[-/., ]{{1,2}}(?:de )?(?P<c>[0-9]{{1,4}})(?:(?:,? +|T){_TIME})?"
    r" ?(?P<offset>Z|UTC|GMT|[-+][01][0-9](?::?[0-5][0-9])?)?",
    re.IGNORECASE,
)
_OFFSET = re.compile(r":.*?(Z|UTC|GMT|[-+][0-9]{2}:?(?:[0-9]{2})?)\Z", re.IGNORECASE)
_CLEAN = r"2[01][0-9]{2}-[0-9]{2}-[0-9]{2}[ T][0-9]{2}:[0-9]{2}(?::[0-9]{2})?"
_DAY_NUMBER = re.compile(r"[3-7][0-9]{4}([.,][0-9]+)?")
_MIDNIGHT = re.compile(r"[ T](0?0:00(:00([.,]0+)?)?|12:00(:00)? ?AM)\Z", re.IGNORECASE)
_MILLISECONDS = re.compile(r"1[0-9]{12}")
_OTHER_DAYS = {1: " the next day", -1: " the day before"}
_SPREADSHEET_EPOCH = datetime.datetime(1899, 12, 30)
_SET_TIMEZONE = phrase(
    'Set timezone, like "Europe/Lisbon", or import with {}, to move them to the local clock. '
    "If they are local already, set clock_times, or import with {}",
    mention("timezone"),
    mention("clock_times", True),
)
_SET_DAY_FIRST = phrase(
    "Set day_first in settings.toml, or import with {} or {}, and keep to one order",
    *(mention("day_first", choice) for choice in (True, False)),
)


def time_of_day(cell: Cell) -> int:
    """Minutes after midnight, from 00:00 to 24:00."""
    minutes = None
    if not isinstance(cell, str) and 0 < cell < 1:
        minutes = round(cell * MINUTES_PER_DAY, 3)
    elif cell in ("1899-12-31", "1900-01-01"):  # A workbook's 24:00 comes as its first whole day.
        minutes = MINUTES_PER_DAY
    elif match := _CLOCK.fullmatch(identifier(cell)):
        minutes = _minutes(match)
        if minutes == 0 and (match["epoch"] or "").startswith(("1900", "1899-12-31")):
            minutes = MINUTES_PER_DAY
    if minutes is None or minutes % 1 or minutes > MINUTES_PER_DAY:
        raise BadValueError("is not a time of day", "Write it like 09:00, from 00:00 to 24:00")
    return int(minutes)


def hour_of_day(cell: Cell) -> int:
    with suppress(BadValueError):
        hour, minutes = divmod(time_of_day(cell), 60)
        if hour < 24 and not minutes:
            return hour
    raise BadValueError("is not an hour of the day", "Give a whole number from 0 to 23")


def is_time_alone(cell: Cell) -> bool:
    return bool(_CLOCK.fullmatch(cell)) if isinstance(cell, str) else 0 <= cell < 1


def is_date_alone(cell: Cell) -> bool:
    if not isinstance(cell, str) or cell.isdigit():
        return text(cell).isdigit() and bool(_DAY_NUMBER.fullmatch(text(cell)))
    match = _MOMENT.fullmatch(_MIDNIGHT.sub("", cell))
    return bool(match and not match["hour"])


def is_moment(cell: Cell) -> bool:
    """Whether it is a date, with or without a time, that can be read by itself."""
    for day_first in (True, False):
        with suppress(ValueError, OverflowError):
            return bool(_datetime(cell, day_first))
    return False


@lru_cache(maxsize=1 << 16)
def on_day(day: Cell, time: Cell, days_later: int = 0) -> Cell:
    """A time of day with its date, in a form that `Moment` reads."""
    if day == "" or not is_time_alone(time):
        return time
    if _DAY_NUMBER.fullmatch(date := _MIDNIGHT.sub("", text(day))):
        date = str(_datetime(date, None).date())
    if not isinstance(time, str):
        time = format_clock(round(time * MINUTES_PER_DAY))
    time = re.sub(r"^(1899-12-3[01]|1900-01-0[01]) ", "", time)
    return f"{date} {time}{':00' * time.isdigit()}{_OTHER_DAYS.get(days_later, '')}"


def minutes_after(time: Cell, other: Cell) -> float:
    """By the clock, from minus a day to a day; 0 unless both are times of day."""

    def minutes(cell: Cell) -> float:
        match = _CLOCK.fullmatch(cell) if isinstance(cell, str) else None
        return (match and _minutes(match)) or (
            0 if isinstance(cell, str) else cell * MINUTES_PER_DAY
        )

    return minutes(time) - minutes(other) if is_time_alone(time) and is_time_alone(other) else 0


def _minutes(match: re.Match[str]) -> float | None:
    hour = int(match["hour"] or 0)
    if match["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (match["half"] in "pP")
    seconds = float((match["second"] or "0").replace(",", "."))
    return 60 * hour + int(match["minute"] or 0) + seconds / 60


class DateTimeParser(ColumnParser):
    """A local date and time, as minutes since 1970 on the city's clocks."""

    def parser(self, name: str, cells: Collection[Cell], style: ValueStyle) -> Parser:
        written = [cell for cell in cells if isinstance(cell, str)]
        day_first = _day_first(written, style.day_first)
        zone = ZoneInfo(style.timezone) if style.timezone else None
        offsets = {match[1] for cell in written if (match := _OFFSET.search(cell))}
        # An offset that follows the city's clocks changes nothing, but UTC throughout may not.
        all_utc = not any(re.search("[1-9]", offset) for offset in offsets)
        some_utc = any(offset.isalpha() for offset in offsets)

        def parse(cell: Cell) -> float:
            try:
                when = _datetime(cell, day_first)
                if style.clock_times:
                    when = when.replace(tzinfo=None)
                elif when.tzinfo and zone:
                    when = when.astimezone(zone)
            except BadValueError:
                raise
            except (ValueError, OverflowError):
                remedy = "Write it like 2026-03-04 15:00"
                if is_time_alone(cell):
                    raise BadValueError(
                        "has no date", "Write it like 2026-03-04 15:00, or add a column of dates"
                    ) from None
                raise BadValueError("is not a date and time", remedy) from None
            if when.tzinfo and not zone and (all_utc or some_utc) and not when.utcoffset():
                raise BadValueError("is in UTC, which may not be the local time", _SET_TIMEZONE)
            if not 1970 <= when.year < 2200:
                raise BadValueError("is not between 1970 and 2200", "Correct the year")
            return to_epoch_minutes(when.replace(tzinfo=None) if when.tzinfo else when)

        return parse

    def at_once(self, cells: Sequence[Cell], style: ValueStyle) -> list[float] | None:
        with suppress(ValueError):
            if all_match(_CLEAN, cells):
                return (np.array(cells, "datetime64[s]").astype(np.int64) / 60).tolist()
        return None


def _day_first(cells: Collection[str], setting: bool | None) -> bool | None:
    """As the dates show, else as set. Nobody writes the month first with dots."""
    shown, dotted = set(), False
    for start in {cell[:6] for cell in cells}:
        if match := re.match(r"([0-9]{1,2})([-/.])([0-9]{1,2})[-/.]", start):
            dotted |= match[2] == "."
            if max(int(match[1]), int(match[3])) > 12:
                shown.add(int(match[1]) > 12)
    if shown:
        return shown.pop() if len(shown) == 1 else None
    return dotted or None if setting is None else setting


def _datetime(cell: Cell, day_first: bool | None) -> datetime.datetime:
    typed = text(cell)
    for days, words in _OTHER_DAYS.items():
        if typed.endswith(words):
            return _datetime(typed.partition(words)[0], day_first) + datetime.timedelta(days)
    if _MILLISECONDS.fullmatch(typed):
        return datetime.datetime.fromtimestamp(int(typed) / 1000, datetime.UTC)
    if _DAY_NUMBER.fullmatch(typed):
        seconds = round(float(typed.replace(",", ".")) * 86_400)
        return _SPREADSHEET_EPOCH + datetime.timedelta(seconds=seconds)
    if typed.isdigit() and len(typed) in (12, 14):
        typed = f"{typed[:8]}T{typed[8:]}"
    if typed[:4].isdigit():
        with suppress(ValueError):
            return datetime.datetime.fromisoformat(typed)
    match = _MOMENT.fullmatch(typed)
    if match is None or (minutes := _minutes(match)) is None or minutes > MINUTES_PER_DAY:
        raise ValueError
    offset = (match["offset"] or "").upper()
    zone = datetime.time.fromisoformat(f"00:00{'Z' if offset.isalpha() else offset}").tzinfo
    day = datetime.datetime(*_year_month_day(match, day_first), tzinfo=zone)
    return day + datetime.timedelta(minutes=minutes)


def _year_month_day(match: re.Match[str], day_first: bool | None) -> tuple[int, int, int]:
    first, second, year = match["a"], match["b"], match["c"]
    if first.isdigit() and len(first) == 4:
        year, month, day = first, second, year
    elif not (first + second).isdigit():
        day, month = (first, second) if first.isdigit() else (second, first)
    elif day_first is None and int(first) != int(second):
        cause = "could have the day or the month first, and the column does not settle it"
        raise BadValueError(cause, _SET_DAY_FIRST)
    else:
        day, month = (first, second) if day_first else (second, first)
    number = int(month) if month.isdigit() else MONTHS.get(slug(month)[:3], 0)
    return int(year) + 2000 * (len(year) == 2), number, int(day)
