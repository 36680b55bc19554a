"""Times and dates whose form shows only in their whole column, such as 905 or 13.5."""

import datetime
import re
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from kerbwork._base.text import phrase
from kerbwork._tables.cells.dates_and_times import is_date_alone, is_time_alone
from kerbwork._tables.cells.values import BadValueError, identifier, text
from kerbwork._tables.files.grids import Cell

_LETTERED = re.compile(r"([0-9]{1,2})[:.]?([0-5][0-9]) ?([ap])\.? ?m?\.?", re.IGNORECASE)
_NUMBER = re.compile(r"([0-9]{1,6})(?:[.,]([0-9]+))?")
_YEAR_FIRST = re.compile(r"((?:19|20)[0-9]{2})(0[1-9]|1[0-2])([0-3][0-9])")
_YEAR_LAST = re.compile(r"([0-3]?[0-9])([0-3][0-9])((?:19|20)[0-9]{2})")
_ON_THE_HOUR = re.compile(
    r"(?P<date>.+?)[ T](?P<hour>[0-9]{1,2}):(?:00|30)(?::00(?:[.,]0+)?)?(?P<am> ?AM)?"
    r" ?(?P<zone>Z|UTC|GMT|[-+][0-9]{2}(?::?[0-9]{2})?)?",
    re.IGNORECASE,
)
_MILLISECONDS = re.compile(r"1[0-9]{12}")
_MOSTLY = 0.9


class ColumnFormat(NamedTuple):
    rewritten: Mapping[Cell, Cell]
    """Those cells that need it, in a form that can be read one by one."""
    name: str = ""

    def applied(self, cells: list[Cell]) -> list[Cell]:
        return [self.rewritten.get(cell, cell) for cell in cells] if self.rewritten else cells


def clock_form(cells: Collection[Cell], typed_by_hand: bool = False) -> ColumnFormat:
    """If `typed_by_hand`, 9 is nine o'clock even beside 1300. In an export it is 00:09."""
    distinct = set(cells) - {""}
    lettered: dict[Cell, Cell] = {
        cell: clock
        for cell in distinct
        if isinstance(cell, str) and not is_time_alone(cell) and (clock := _with_letter(cell))
    }
    numbers = {cell: found for cell in distinct if (found := _NUMBER.fullmatch(text(cell)))}
    has_decimals = any(int(found[2] or 0) for found in numbers.values())
    form = _pointed(numbers) if has_decimals else _run_together(numbers, typed_by_hand)
    return ColumnFormat({**form.rewritten, **lettered}, form.name)


def _with_letter(cell: str) -> str | None:
    """Like 0837A. Handhelds also write 0037A and 1437P."""
    found = _LETTERED.fullmatch(cell)
    if not found or int(found[1]) > (23 if found[3] in "pP" else 12):
        return None
    return f"{int(found[1]) % 12 + 12 * (found[3] in 'pP')}:{found[2]}"


def _run_together(numbers: Mapping[Cell, re.Match[str]], typed_by_hand: bool) -> ColumnFormat:
    digits = {cell: found[1] for cell, found in numbers.items()}
    longest = max(map(len, digits.values()), default=0)
    if longest < 3:
        return ColumnFormat({})
    name = "HHMM" if longest <= 4 else "HHMMSS"
    clocks: dict[Cell, Cell] = {}
    for cell, own in digits.items():
        parts = re.findall("..", own.zfill(len(name)))
        if int(parts[0]) <= 24 and all(int(part) < 60 for part in parts[1:]):
            clocks[cell] = own if typed_by_hand and len(own) < 3 else ":".join(parts)
    if len(clocks) < _MOSTLY * len(digits) and not typed_by_hand:
        cause = phrase("holds numbers that are neither hours nor {}", name)
        raise BadValueError(cause, "Write the times like 09:05, or name another column")
    return ColumnFormat(clocks, name)


def _pointed(numbers: Mapping[Cell, re.Match[str]]) -> ColumnFormat:
    """Hours and minutes, or decimal hours. Halves and quarters alone could be either."""
    decimals = {cell: (found[2] or "").rstrip("0").ljust(2, "0") for cell, found in numbers.items()}
    telling = [own for cell, own in decimals.items() if int(numbers[cell][1]) and own != "00"]
    value = {cell: float(found[0].replace(",", ".")) for cell, found in numbers.items()}
    if not telling:
        return ColumnFormat({cell: day for cell, day in value.items() if 0 < day < 1})
    as_minutes = [own for own in telling if len(own) == 2 and int(own) < 60]
    if len(as_minutes) >= _MOSTLY * len(telling):
        if set(as_minutes) <= {"25", "50"}:
            return ColumnFormat({})
        return ColumnFormat(
            {cell: f"{numbers[cell][1]}:{own}" for cell, own in decimals.items()}, "H.MM"
        )
    minutes = {cell: round(60 * hours) for cell, hours in value.items()}
    return ColumnFormat(
        {cell: f"{m // 60}:{m % 60:02}" for cell, m in minutes.items()}, phrase("decimal hours")
    )


def date_form(cells: Collection[Cell], has_clock: bool) -> ColumnFormat:
    """Dates without their midnights. `has_clock` says that another column gives the time."""
    typed = {cell: identifier(cell) for cell in set(cells) - {""}}
    for form, parts in ((_YEAR_FIRST, "{}-{}-{}"), (_YEAR_LAST, "{}/{}/{}")):
        if found := _mostly(form.fullmatch, typed):
            return ColumnFormat({cell: parts.format(*own.groups()) for cell, own in found.items()})
    for cell, own in typed.items():
        if _MILLISECONDS.fullmatch(own):
            typed[cell] = str(datetime.datetime.fromtimestamp(int(own) / 1000, datetime.UTC))
    stamps = {cell: stamp for cell in typed if (stamp := _ON_THE_HOUR.fullmatch(typed[cell]))}
    if not all(cell in stamps or is_date_alone(cell) for cell in typed):
        return ColumnFormat({})
    hours = {int(own["hour"]) % (12 if own["am"] else 24) for own in stamps.values()}
    if hours <= {0}:
        return ColumnFormat({cell: own["date"] for cell, own in stamps.items()})
    # A local midnight given in UTC: one hour in winter, and maybe the next to it in summer.
    is_local_midnight = len(hours) <= 2 and max(hours) - min(hours) in (0, 1, 23)
    # West of Greenwich it falls on the same date, however the file mixes it with UTC's own.
    is_local_midnight |= len(hours) <= 3 and max(hours) <= 10
    if has_clock and is_local_midnight and all(own["zone"] for own in stamps.values()):
        return ColumnFormat({cell: _nearest_date(own) or cell for cell, own in stamps.items()})
    return ColumnFormat({})


def _mostly(
    match: Callable[[str], re.Match[str] | None], typed: Mapping[Cell, str]
) -> dict[Cell, re.Match[str]]:
    found = {cell: own for cell in typed if (own := match(typed[cell]))}
    return found if 2 * len(found) > len(typed) else {}


def _nearest_date(stamp: re.Match[str]) -> str | None:
    """East of Greenwich, midnight comes on the day before."""
    if int(stamp["hour"]) <= 10:
        return stamp["date"]
    try:
        date = datetime.date.fromisoformat(stamp["date"].replace("/", "-"))
    except ValueError:
        return None
    return str(date + datetime.timedelta(days=1))
