"""Parse times of day, and dates with or without a time."""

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
    cell_text,
    parse_id,
)
from kerbwork._tables.columns.vocabulary import MONTH_BY_ABBREVIATION
from kerbwork._tables.files.grids import Cell

UNIX_MILLISECONDS = re.compile(r"1[0-9]{12}")
"""An instant from 2001 to 2033, as milliseconds since 1970 in UTC."""

_ZERO_DATE_PATTERN = r"(?:1899-12-3[01]|1900-01-0[01]|1970-01-01|0001-01-01)[ T]"
_TIME_PATTERN = (
    r"(?P<hour>[0-9]{1,2})(?:(?:[:h] ?)(?P<minute>[0-5][0-9])(?:min|m| ?h)?|\s?h(?:rs?|s|oras?)?)?"
    r"(?::(?P<second>[0-5][0-9](?:[.,][0-9]+)?)|(?<=:[0-9]{2}):)?"
    r" ?(?:(?P<am_pm>[ap])\.? ?m\.?)?"
)
"""A time like 9, 9h, 9h05, 09:05:30 or 9:05 p.m. The seconds may be cut off after their colon."""
_TIME_OF_DAY = re.compile(
    rf"(?P<epoch>{_ZERO_DATE_PATTERN})?{_TIME_PATTERN}(?(epoch)Z?)", re.IGNORECASE
)
"""A time alone. A workbook or a database may give it the date on which its calendar starts."""
_DATE_AND_TIME = re.compile(
    r"(?:[^\W\d][-\w]{2,13}\.?, )?"  # the day of the week
    r"(?P<first>[0-9]{1,4}|[^\W\d]{3,9})[-/. ](?:de )?(?P<middle>[0-9]{1,2}|[^\W\d]{3,9})"
    rf"[-/., ]{{1,2}}(?:de )?(?P<last>[0-9]{{1,4}})(?:(?:,? +|T){_TIME_PATTERN})?"
    r" ?(?P<offset>Z|UTC|GMT|[-+][01][0-9](?::?[0-5][0-9])?)?",
    re.IGNORECASE,
)
"""A date of three parts, whose month may be a name, and then perhaps a time and a zone."""
_UTC_OFFSET = re.compile(r":.*?(Z|UTC|GMT|[-+][0-9]{2}:?(?:[0-9]{2})?)\Z", re.IGNORECASE)
_ISO_PATTERN = r"2[01][0-9]{2}-[0-9]{2}-[0-9]{2}[ T][0-9]{2}:[0-9]{2}(?::[0-9]{2})?"
_DAY_NUMBER = re.compile(r"[3-7][0-9]{4}([.,][0-9]+)?")
"""A date from 1982 to 2119 as a spreadsheet holds it, in days since `_SPREADSHEET_EPOCH`."""
_SPREADSHEET_EPOCH = datetime.datetime(1899, 12, 30)
_SECONDS_PER_DAY = 60 * MINUTES_PER_DAY
_MIDNIGHT_SUFFIX = re.compile(r"[ T](0?0:00(:00([.,]0+)?)?Z?|12:00(:00)? ?AM)\Z", re.IGNORECASE)
_SUFFIX_BY_DAYS_LATER = {1: " the next day", -1: " the day before"}
"""What `join_date_and_time` adds to a cell whose time is not on its date."""
_SET_TIMEZONE_REMEDY = phrase(
    'Set timezone, like "Europe/Lisbon", or import with {}, to move them to the local clock. '
    "If they are local already, set clock_times, or import with {}",
    mention("timezone"),
    mention("clock_times", True),
)
_SET_DAY_FIRST_REMEDY = phrase(
    "Set day_first in settings.toml, or import with {} or {}, and keep to one order",
    mention("day_first", True),
    mention("day_first", False),
)


def parse_time_of_day(cell: Cell) -> int:
    """Return a time from 00:00 to 24:00 as whole minutes after midnight."""
    minutes = None
    if not isinstance(cell, str) and 0 < cell < 1:  # A workbook holds a time as a part of a day.
        minutes = round(cell * MINUTES_PER_DAY, 3)
    elif cell in ("1899-12-31", "1900-01-01"):  # A workbook's 24:00 comes as its first whole day.
        minutes = MINUTES_PER_DAY
    elif match := _TIME_OF_DAY.fullmatch(parse_id(cell)):
        minutes = _minutes_after_midnight(match)
        if minutes == 0 and (match["epoch"] or "").startswith(("1900", "1899-12-31")):
            minutes = MINUTES_PER_DAY
    if minutes is None or minutes % 1 or minutes > MINUTES_PER_DAY:
        raise BadValueError("is not a time of day", "Write it like 09:00, from 00:00 to 24:00")
    return int(minutes)


def hour_of_day(cell: Cell) -> int:
    """Return an hour from 0 to 23, which may be written like 9, 9h or 09:00."""
    with suppress(BadValueError):
        hour, minutes = divmod(parse_time_of_day(cell), 60)
        if hour < 24 and not minutes:
            return hour
    raise BadValueError("is not an hour of the day", "Give a whole number from 0 to 23")


def is_time_alone(cell: Cell) -> bool:
    """Return whether a cell looks like a time of day with no date."""
    return bool(_TIME_OF_DAY.fullmatch(cell)) if isinstance(cell, str) else 0 <= cell < 1


def is_date_alone(cell: Cell) -> bool:
    """Return whether a cell looks like a date with no time of day, or with midnight."""
    if not isinstance(cell, str) or cell.isdigit():
        return cell_text(cell).isdigit() and bool(_DAY_NUMBER.fullmatch(cell_text(cell)))
    match = _DATE_AND_TIME.fullmatch(_MIDNIGHT_SUFFIX.sub("", cell))
    return bool(match and not match["hour"])


def is_readable_date(cell: Cell) -> bool:
    """Return whether a cell is a date, with or without a time, that needs no other column."""
    for day_first in (True, False):
        with suppress(ValueError, OverflowError):
            _parse_datetime(cell, day_first)
            return True
    return False


@lru_cache(maxsize=1 << 16)
def join_date_and_time(date: Cell, time: Cell, days_later: int = 0) -> Cell:
    """Return a date and a time of day as one cell that `DateTimeParser` can read.

    `days_later` is 1 if the time is on the day after the date, and -1 if on the day before. With no
    date, or if `time` is not a time alone, `time` is returned as it is.
    """
    if date == "" or not is_time_alone(time):
        return time
    date = _MIDNIGHT_SUFFIX.sub("", cell_text(date))
    if _DAY_NUMBER.fullmatch(date):
        date = str(_parse_datetime(date, None).date())
    if not isinstance(time, str):
        time = format_clock(round(time * MINUTES_PER_DAY))
    time = re.sub(rf"^{_ZERO_DATE_PATTERN}(.*?)Z?$", r"\1", time)
    if time.isdigit():
        time += ":00"
    return f"{date} {time}{_SUFFIX_BY_DAYS_LATER.get(days_later, '')}"


def minutes_after(time: Cell, reference: Cell) -> float:
    """Return how many minutes later on the clock one time of day is than another.

    The result lies between minus a day and a day. It is 0 unless both cells are times of day.
    """
    if not (is_time_alone(time) and is_time_alone(reference)):
        return 0
    return _minutes_or_zero(time) - _minutes_or_zero(reference)


def _minutes_or_zero(time: Cell) -> float:
    """Return a time of day as minutes after midnight, or 0 if it is impossible, like 13 PM."""
    if not isinstance(time, str):
        return time * MINUTES_PER_DAY
    match = _TIME_OF_DAY.fullmatch(time)
    return (match and _minutes_after_midnight(match)) or 0


def _minutes_after_midnight(match: re.Match[str]) -> float | None:
    """Return the time that `_TIME_PATTERN` matched, or None if its hour cannot have AM or PM."""
    hour = int(match["hour"] or 0)
    if match["am_pm"]:
        if not 1 <= hour <= 12:
            return None
        hour %= 12
        if match["am_pm"] in "pP":
            hour += 12
    seconds = float((match["second"] or "0").replace(",", "."))
    return 60 * hour + int(match["minute"] or 0) + seconds / 60


class DateTimeParser(ColumnParser):
    """Parse a date, with or without a time, as minutes since 1970 on the city's clock."""

    def parser(self, name: str, cells: Collection[Cell], style: ValueStyle) -> Parser:
        """Return a parser for single cells, which has learnt the column's order and zone."""
        texts = [cell for cell in cells if isinstance(cell, str)]
        day_first = _infer_day_first(texts, style.day_first)
        zone = ZoneInfo(style.timezone) if style.timezone else None
        is_utc_suspect = not zone and _may_be_utc(texts)

        def parse(cell: Cell) -> float:
            try:
                when = _parse_datetime(cell, day_first)
                if style.clock_times:
                    when = when.replace(tzinfo=None)
                elif when.tzinfo and zone:
                    when = when.astimezone(zone)
            except BadValueError:
                raise
            except (ValueError, OverflowError):
                if is_time_alone(cell):
                    remedy = "Write it like 2026-03-04 15:00, or add a column of dates"
                    raise BadValueError("has no date", remedy) from None
                remedy = "Write it like 2026-03-04 15:00"
                raise BadValueError("is not a date and time", remedy) from None
            if when.tzinfo and is_utc_suspect and not when.utcoffset():
                cause = "is in UTC, which may not be the local time"
                raise BadValueError(cause, _SET_TIMEZONE_REMEDY)
            if not 1970 <= when.year < 2200:
                raise BadValueError("is not between 1970 and 2200", "Correct the year")
            return to_epoch_minutes(when.replace(tzinfo=None) if when.tzinfo else when)

        return parse

    def parse_in_bulk(self, cells: Sequence[Cell], style: ValueStyle) -> list[float] | None:
        """Return the times if all are written like 2026-03-04 15:00, and otherwise None."""
        with suppress(ValueError):
            if all_match(_ISO_PATTERN, cells):
                return (np.array(cells, "datetime64[s]").astype(np.int64) / 60).tolist()
        return None


def _may_be_utc(cells: Collection[str]) -> bool:
    """Return whether an offset of zero in a column may mean UTC, and not the city's winter time.

    Offsets that follow the city's clocks, such as +00:00 and +01:00 in Lisbon, need no converting.
    """
    offsets = {match[1] for match in map(_UTC_OFFSET.search, cells) if match}
    are_all_zero = not any(re.search("[1-9]", offset) for offset in offsets)
    is_utc_named = any(offset.isalpha() for offset in offsets)
    return are_all_zero or is_utc_named


def _infer_day_first(cells: Collection[str], setting: bool | None) -> bool | None:
    """Return whether a column's dates have the day first, or None if that is not clear.

    A number above 12 shows the order. Failing that, the setting decides, and then dots, since
    nobody writes the month first with dots.
    """
    orders_shown = set()
    has_dots = False
    for start in {cell[: len("DD/MM/")] for cell in cells}:
        if match := re.match(r"([0-9]{1,2})([-/.])([0-9]{1,2})[-/.]", start):
            first, separator, second = match.groups()
            has_dots |= separator == "."
            if max(int(first), int(second)) > 12:
                orders_shown.add(int(first) > 12)
    if orders_shown:
        return orders_shown.pop() if len(orders_shown) == 1 else None
    if setting is not None:
        return setting
    return True if has_dots else None


def _parse_datetime(cell: Cell, day_first: bool | None) -> datetime.datetime:
    """Return the date and time in a cell, with its zone if it names one, or raise `ValueError`."""
    typed = cell_text(cell)
    for days_later, suffix in _SUFFIX_BY_DAYS_LATER.items():
        if typed.endswith(suffix):
            when = _parse_datetime(typed.partition(suffix)[0], day_first)
            return when + datetime.timedelta(days_later)
    if UNIX_MILLISECONDS.fullmatch(typed):
        return datetime.datetime.fromtimestamp(int(typed) / 1000, datetime.UTC)
    if _DAY_NUMBER.fullmatch(typed):
        seconds = round(float(typed.replace(",", ".")) * _SECONDS_PER_DAY)
        return _SPREADSHEET_EPOCH + datetime.timedelta(seconds=seconds)
    if typed.isdigit() and len(typed) in (12, 14):  # YYYYMMDDHHMM, perhaps with seconds
        typed = f"{typed[:8]}T{typed[8:]}"
    if typed[:4].isdigit():
        with suppress(ValueError):
            return datetime.datetime.fromisoformat(typed)
    match = _DATE_AND_TIME.fullmatch(typed)
    if match is None:
        raise ValueError
    minutes = _minutes_after_midnight(match)
    if minutes is None or minutes > MINUTES_PER_DAY:
        raise ValueError
    offset = (match["offset"] or "").upper()
    zone = datetime.time.fromisoformat(f"00:00{'Z' if offset.isalpha() else offset}").tzinfo
    midnight = datetime.datetime(*_year_month_day(match, day_first), tzinfo=zone)
    return midnight + datetime.timedelta(minutes=minutes)


def _year_month_day(match: re.Match[str], day_first: bool | None) -> tuple[int, int, int]:
    """Work out which part of a date that `_DATE_AND_TIME` matched is which."""
    first, middle, last = match.group("first", "middle", "last")
    year = last
    if first.isdigit() and len(first) == 4:
        year = first
        month = middle
        day = last
    elif not (first + middle).isdigit():  # The month is a name.
        day, month = (first, middle) if first.isdigit() else (middle, first)
    elif day_first is None and int(first) != int(middle):
        cause = "could have the day or the month first, and the column does not settle it"
        raise BadValueError(cause, _SET_DAY_FIRST_REMEDY)
    else:
        day, month = (first, middle) if day_first else (middle, first)
    # An unknown name gives the month 0, which `datetime` refuses.
    month_number = int(month) if month.isdigit() else MONTH_BY_ABBREVIATION.get(slug(month)[:3], 0)
    century = 2000 if len(year) == 2 else 0
    return century + int(year), month_number, int(day)
