"""Read the times of day that users type, and ask about those that may mean the afternoon."""

import re
from collections.abc import Callable, Iterable

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import (
    MINUTES_PER_DAY,
    as_phrase,
    format_clock,
    join_phrases,
    phrase,
    quoted,
)
from kerbwork._tables.cells.dates_and_times import parse_time_of_day
from kerbwork._tables.cells.values import BadValueError

HALF_DAY_MIN = 12 * 60
_TWELVE_HOUR_TIME = re.compile(r"(?:[1-9]|1[01])(?:[:.hH]?[0-5][0-9]|[hH])?")
_WRITTEN_IN_FULL = re.compile(r"[0-9]{2}:[0-9]{2}")


class DoubtfulTimeError(InputError):
    """A time was typed as on a twelve-hour clock, and it fits the afternoon better."""

    def __init__(self, name: str, field: str, typed: str, minute: int) -> None:
        self.field = field
        """The name of the form's field that holds the time."""
        self.readings = format_clock(minute + HALF_DAY_MIN), format_clock(minute)
        """What it may mean, with the likelier first."""
        cause = phrase("{} may mean {} or {}", quoted(typed), *self.readings)
        super().__init__(Fault(name, cause, "Say which"))


def parse_clock(name: str, typed: str) -> str:
    """Return a typed time of day as HH:MM, or an empty text if nothing was typed."""
    typed = typed.strip()
    return format_clock(parse_minute(name, typed)) if typed else ""


def parse_minute(name: str, typed: str) -> int:
    """Return a typed time of day in minutes after midnight. A fault is reported under `name`.

    Digits alone will do, as in 930 for 09:30.
    """
    lacks_colon = typed.isdecimal() and len(typed) > 2
    try:
        return parse_time_of_day(f"{typed[:-2]}:{typed[-2:]}" if lacks_colon else typed)
    except BadValueError as error:
        cause = join_phrases(" ", (quoted(typed), as_phrase(error.cause)))
        raise InputError(Fault(name, cause, error.remedy)) from None


def ask_if_doubtful(name: str, field: str, typed: str, fits: Callable[[int], bool]) -> None:
    """Raise `DoubtfulTimeError` if a time such as "4" `fits` only in the afternoon."""
    typed = typed.strip()
    if _TWELVE_HOUR_TIME.fullmatch(typed) and not _WRITTEN_IN_FULL.fullmatch(typed):
        minute = parse_minute(name, typed)
        if fits(minute + HALF_DAY_MIN) and not fits(minute):
            raise DoubtfulTimeError(name, field, typed, minute)


def during(spans: Iterable[tuple[int, int]]) -> Callable[[int], bool]:
    """Return a test of whether a time of day lies in any of some shifts, given in minutes."""
    shifts = list(spans)

    def is_in_a_shift(minute: int) -> bool:
        readings = minute, minute + MINUTES_PER_DAY
        return any(start <= reading <= end for start, end in shifts for reading in readings)

    return is_in_a_shift
