"""What a cell may hold. Each parser turns one filled cell into a value, or says why not."""

import datetime
import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import shapely

from kerbwork._tables.grids import Cell
from kerbwork._text import minutes_of

FORMULA = re.compile(r"'*(?![-+][0-9.]+\Z)[-+=@]")
_PLAIN_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_THOUSANDS_OR_DECIMALS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_NUMBER_WITH_MARK = {
    ".": re.compile(r"[-+]?([0-9]*|[1-9][0-9]{0,2}([, \u202f][0-9]{3})+)(\.[0-9]*)?"),
    ",": re.compile(r"[-+]?([0-9]*|[1-9][0-9]{0,2}([. \u202f][0-9]{3})+)(,[0-9]*)?"),
}
_CLOCK = re.compile(r"([0-9]{1,2})[:h]([0-5][0-9])(?::00)?", re.IGNORECASE)
_YES_OR_NO = {"1": True, "yes": True, "true": True, "0": False, "no": False, "false": False}


class BadValueError(ValueError):
    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy


def text(cell: Cell) -> str:
    """Text as typed. A workbook's 12.0 is the 12 that the user sees."""
    if not isinstance(cell, str):
        return repr(cell).removesuffix(".0")
    return cell[1:] if cell.startswith("'") and FORMULA.match(cell, 1) else cell


@dataclass(frozen=True)
class Number:
    least: float = 0.0
    most: float = 1e9
    whole: bool = False
    hint: str = ""

    def __call__(self, cell: Cell, decimal_mark: str | None = ".") -> float:
        number = cell if isinstance(cell, float) else _number(cell, decimal_mark)
        if not self.least <= number <= self.most:
            cause = "is negative" if number < 0 <= self.least else "is out of range"
            remedy = f"Give a number from {self.least:g} to {self.most:,.0f}{self.hint}"
            raise BadValueError(cause, remedy)
        if self.whole and not number.is_integer():
            raise BadValueError("is not a whole number", "Round it")
        return int(number) if self.whole else number


def decimal_mark(cells: Iterable[Cell]) -> str | None:
    """The decimal mark that these cells show; '' if they show none, and None if both."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str):
            fitting = [mark for mark, form in _NUMBER_WITH_MARK.items() if form.fullmatch(cell)]
            if len(fitting) == 1:
                marks.add(fitting[0])
    return None if len(marks) > 1 else "".join(marks)


def _number(cell: str, mark: str | None) -> float:
    if _THOUSANDS_OR_DECIMALS.fullmatch(cell):
        if not mark:
            cause = "could have a decimal mark or a thousands mark"
            raise BadValueError(cause, "Drop the thousands mark, or add a fourth decimal")
    elif _PLAIN_NUMBER.fullmatch(cell):
        return float(cell)
    else:
        mark = "." if _NUMBER_WITH_MARK["."].fullmatch(cell) else ","
    if not (_NUMBER_WITH_MARK[mark].fullmatch(cell) and re.search("[0-9]", cell)):
        raise BadValueError("is not a number", "Write it like 12.5, without a unit")
    return float(re.sub(f"[^-0-9{mark}]", "", cell).replace(",", "."))


def time_of_day(cell: Cell) -> int:
    """Minutes after midnight, from 00:00 to 24:00."""
    if match := _CLOCK.fullmatch(text(cell)):
        minutes = 60 * int(match[1]) + int(match[2])
        if minutes <= 24 * 60:
            return minutes
    raise BadValueError("is not a time of day", "Write it like 09:00, from 00:00 to 24:00")


def moment(cell: Cell) -> float:
    """A local date and time, as minutes since 1970."""
    try:
        parsed = datetime.datetime.fromisoformat(re.sub(r" ([0-9]:)", r" 0\1", text(cell)))
    except ValueError:
        raise BadValueError("is not a date and time", "Write it like 2026-03-04 15:00") from None
    if parsed.tzinfo or not 1970 <= parsed.year < 2200:
        raise BadValueError("is not a local time of our age", "Write it like 2026-03-04 15:00")
    return minutes_of(parsed)


def opening_hours(cell: Cell) -> str:
    from opening_hours import validate

    if not validate(text(cell)):
        raise BadValueError("is not in opening_hours syntax", "Write it like Mo-Fr 09:00-19:00")
    return text(cell)


def yes_or_no(cell: Cell) -> bool:
    answer = _YES_OR_NO.get(text(cell).lower().removesuffix(".0"))
    if answer is None:
        raise BadValueError("is neither yes nor no", "Write 1 or 0")
    return answer


def one_of(*words: str) -> Callable[[Cell], str]:
    def keyword(cell: Cell) -> str:
        word = re.sub(r"[\s_]+", "-", text(cell).lower())
        if word not in words:
            raise BadValueError("is unknown", f"Use one of {', '.join(words)}")
        return word

    return keyword


def line(cell: Cell) -> tuple[tuple[float, float], ...]:
    """The points of a WKT line."""
    points: tuple[tuple[float, float], ...] = ()
    if text(cell).upper().startswith(("LINESTRING", "MULTILINESTRING")):
        shape = shapely.from_wkt(text(cell), on_invalid="ignore")
        if shape is not None and shapely.get_num_geometries(shape) == 1:
            points = tuple(map(tuple, shapely.get_coordinates(shape).tolist()))
    if not points or not all(math.isfinite(x + y) for x, y in points):
        raise BadValueError("is not one WKT line", "Write it like LINESTRING (0 0, 10 5)")
    return points
