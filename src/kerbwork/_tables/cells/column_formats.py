"""Recognise times and dates whose format shows only in their whole column, like 905 or 13.5."""

import datetime
import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from kerbwork._base.text import phrase
from kerbwork._tables.cells.dates_and_times import UNIX_MILLISECONDS, is_date_alone, is_time_alone
from kerbwork._tables.cells.values import BadValueError, cell_text, parse_id
from kerbwork._tables.files.grids import Cell

_TIME_WITH_LETTER = re.compile(
    r"(?P<hour>[0-9]{1,2})[:.]?(?P<minute>[0-5][0-9]) ?(?P<am_pm>[ap])\.? ?m?\.?", re.IGNORECASE
)
_NUMBER = re.compile(r"(?P<whole>[0-9]{1,6})(?:[.,](?P<decimals>[0-9]+))?")
_DIGITS_YEAR_FIRST = re.compile(r"((?:19|20)[0-9]{2})(0[1-9]|1[0-2])([0-3][0-9])")
_DIGITS_YEAR_LAST = re.compile(r"([0-3]?[0-9])([0-3][0-9])((?:19|20)[0-9]{2})")
_ROUND_TIMESTAMP = re.compile(
    r"(?P<date>.+?)[ T](?P<hour>[0-9]{1,2}):(?:00|30)(?::00(?:[.,]0+)?)?(?P<am> ?AM)?"
    r" ?(?P<zone>Z|UTC|GMT|[-+][0-9]{2}(?::?[0-9]{2})?)?",
    re.IGNORECASE,
)
"""A date with a time on the hour or half hour, which may be some zone's midnight."""
_MIN_FITTING_SHARE = 0.9
"""The share of a column's different numbers that must fit a format of times."""
_MAX_WESTERN_MIDNIGHT_HOUR = 10
"""The latest hour, in UTC, that is taken for a midnight west of Greenwich."""


class ColumnFormat(NamedTuple):
    """A `ColumnFormat` says how to rewrite a column so that its cells can be parsed one by one."""

    replacements: Mapping[Cell, Cell]
    """The new form of each cell that needs one."""
    name: str = ""
    """The format's name for the user, such as "HHMM", or empty if it needs no mention."""

    def apply(self, cells: list[Cell]) -> list[Cell]:
        """Return the cells with the replacements made."""
        if not self.replacements:
            return cells
        return [self.replacements.get(cell, cell) for cell in cells]


def detect_time_format(cells: Collection[Cell], is_typed_by_hand: bool = False) -> ColumnFormat:
    """Return the format of a column of times of day, such as 905, 9.05, 13.5 or 0837A.

    If the column `is_typed_by_hand`, 9 is nine o'clock even beside 1300. In an export it is 00:09.
    Raise a `BadValueError` if an export holds long numbers that cannot be times.
    """
    times_with_letter: dict[Cell, Cell] = {}
    numbers: dict[Cell, re.Match[str]] = {}
    for cell in set(cells) - {""}:
        if number := _NUMBER.fullmatch(cell_text(cell)):
            numbers[cell] = number
        elif isinstance(cell, str) and not is_time_alone(cell):
            time = _read_time_with_letter(cell)
            if time is not None:
                times_with_letter[cell] = time
    if any(int(number["decimals"] or 0) for number in numbers.values()):
        number_format = _format_of_decimals(numbers)
    else:
        number_format = _format_of_whole_numbers(numbers, is_typed_by_hand)
    return ColumnFormat({**number_format.replacements, **times_with_letter}, number_format.name)


def _read_time_with_letter(cell: str) -> str | None:
    """Return a time like 0837A as 8:37, or None. Handheld devices also write 0037A and 1437P."""
    match = _TIME_WITH_LETTER.fullmatch(cell)
    if not match:
        return None
    hour = int(match["hour"])
    is_pm = match["am_pm"] in "pP"
    if hour > (23 if is_pm else 12):
        return None
    hour = hour % 12 + 12 if is_pm else hour % 12
    return f"{hour}:{match['minute']}"


def _format_of_whole_numbers(
    numbers: Mapping[Cell, re.Match[str]], is_typed_by_hand: bool
) -> ColumnFormat:
    """Return the format of times that are whole numbers: plain hours, HHMM or HHMMSS."""
    digits_by_cell = {cell: number["whole"] for cell, number in numbers.items()}
    max_length = max(map(len, digits_by_cell.values()), default=0)
    if max_length <= len("HH"):
        return ColumnFormat({})
    name = "HHMM" if max_length <= len("HHMM") else "HHMMSS"
    times: dict[Cell, Cell] = {}
    for cell, digits in digits_by_cell.items():
        hour, *smaller_parts = re.findall("..", digits.zfill(len(name)))
        if int(hour) <= 24 and all(int(part) < 60 for part in smaller_parts):
            is_plain_hour = is_typed_by_hand and len(digits) <= len("HH")
            times[cell] = digits if is_plain_hour else ":".join([hour, *smaller_parts])
    if len(times) < _MIN_FITTING_SHARE * len(digits_by_cell) and not is_typed_by_hand:
        cause = phrase("holds numbers that are neither hours nor {}", name)
        raise BadValueError(cause, "Write the times like 09:05, or name another column")
    return ColumnFormat(times, name)


def _format_of_decimals(numbers: Mapping[Cell, re.Match[str]]) -> ColumnFormat:
    """Return the format of times that have decimals: parts of a day, H.MM or decimal hours."""
    values = {cell: float(number[0].replace(",", ".")) for cell, number in numbers.items()}
    decimals_by_cell = {
        cell: (number["decimals"] or "").rstrip("0").ljust(2, "0")
        for cell, number in numbers.items()
    }
    # Only a number above 1 that is not whole can show what its decimals mean.
    evidence = [
        decimals
        for cell, decimals in decimals_by_cell.items()
        if int(numbers[cell]["whole"]) and decimals != "00"
    ]
    if not evidence:
        return ColumnFormat({cell: share for cell, share in values.items() if 0 < share < 1})
    like_minutes = [decimals for decimals in evidence if len(decimals) == 2 and int(decimals) < 60]
    times: dict[Cell, Cell] = {}
    if len(like_minutes) >= _MIN_FITTING_SHARE * len(evidence):
        if set(like_minutes) <= {"25", "50"}:  # Quarters and halves alone could be either format.
            return ColumnFormat({})
        for cell, decimals in decimals_by_cell.items():
            times[cell] = f"{numbers[cell]['whole']}:{decimals}"
        return ColumnFormat(times, "H.MM")
    for cell, decimal_hours in values.items():
        hour, minute = divmod(round(60 * decimal_hours), 60)
        times[cell] = f"{hour}:{minute:02}"
    return ColumnFormat(times, phrase("decimal hours"))


def detect_date_format(cells: Collection[Cell], has_time_column: bool) -> ColumnFormat:
    """Return the format of a column of dates that are bare digits, or that all have a midnight.

    The format adds separators, or drops the midnights. If another column gives the time of day, as
    `has_time_column` says, the midnights may also be local ones that were written in UTC.
    """
    texts = {cell: parse_id(cell) for cell in set(cells) - {""}}
    for pattern, separator in ((_DIGITS_YEAR_FIRST, "-"), (_DIGITS_YEAR_LAST, "/")):
        matches = _matches_by_cell(pattern, texts)
        if 2 * len(matches) > len(texts):
            return ColumnFormat(
                {cell: separator.join(match.groups()) for cell, match in matches.items()}
            )
    for cell, typed in texts.items():
        if UNIX_MILLISECONDS.fullmatch(typed):
            texts[cell] = str(datetime.datetime.fromtimestamp(int(typed) / 1000, datetime.UTC))
    stamps = _matches_by_cell(_ROUND_TIMESTAMP, texts)
    if not all(cell in stamps or is_date_alone(cell) for cell in texts):
        return ColumnFormat({})
    hours = {int(stamp["hour"]) % (12 if stamp["am"] else 24) for stamp in stamps.values()}
    if hours <= {0}:
        return ColumnFormat({cell: stamp["date"] for cell, stamp in stamps.items()})
    have_zones = all(stamp["zone"] for stamp in stamps.values())
    if has_time_column and have_zones and _may_be_local_midnights(hours):
        return ColumnFormat({cell: _local_date(stamp) or cell for cell, stamp in stamps.items()})
    return ColumnFormat({})


def _matches_by_cell(
    pattern: re.Pattern[str], texts: Mapping[Cell, str]
) -> dict[Cell, re.Match[str]]:
    return {cell: match for cell, typed in texts.items() if (match := pattern.fullmatch(typed))}


def _may_be_local_midnights(utc_hours: Collection[int]) -> bool:
    """Return whether these different hours in UTC could all stand for one city's midnight."""
    # There is one hour in winter, and perhaps the one next to it in summer.
    if len(utc_hours) <= 2 and max(utc_hours) - min(utc_hours) in (0, 1, 23):
        return True
    # West of Greenwich the date is the same, even if the file mixes in UTC's own midnight.
    return len(utc_hours) <= 3 and max(utc_hours) <= _MAX_WESTERN_MIDNIGHT_HOUR


def _local_date(stamp: re.Match[str]) -> str | None:
    """Return the date that a local midnight in UTC begins, or None if it cannot be worked out.

    East of Greenwich, such a midnight falls on the day before.
    """
    if int(stamp["hour"]) <= _MAX_WESTERN_MIDNIGHT_HOUR:
        return stamp["date"]
    try:
        date = datetime.date.fromisoformat(stamp["date"].replace("/", "-"))
    except ValueError:
        return None
    return str(date + datetime.timedelta(days=1))
