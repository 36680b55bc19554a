"""Numbers, with either decimal mark, thousands marks, currency signs, percentages and units."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from kerbwork._base.mentions import mention
from kerbwork._base.text import format_number, join_phrases, phrase
from kerbwork._tables.cells.values import BadValueError, ColumnParser, Parser, ValueStyle, all_match
from kerbwork._tables.columns.vocabulary import UNITS
from kerbwork._tables.files.grids import Cell

SET_DECIMAL = phrase(
    'Set decimal to "." or "," in settings.toml, or import the file with {}', mention("decimal")
)

_SCIENTIFIC = re.compile(r"[-+]?[0-9]+([.,][0-9]*)?[eE][-+]?[0-9]+")
_EITHER_WAY = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_WITH_MARK = {
    ".": re.compile(r"[-+]?(?=\.?[0-9])([0-9]*|[1-9][0-9]{0,2}([, '][0-9]{3})+)(\.[0-9]*)?"),
    ",": re.compile(r"[-+]?(?=,?[0-9])([0-9]*|[1-9][0-9]{0,2}([. '][0-9]{3})+)(,[0-9]*)?"),
}
_BARE = re.compile(r"[-+0-9.,]*")
_CURRENCY = re.compile(r"(?:[A-Z]{1,2})?\$|[€£¥]|\b(?:EUR|USD|BRL|GBP|CHF)\b")
_SIGNS = str.maketrans({"−": "-", "\u202f": " ", "\u2009": " ", "\u2019": "'"})


@dataclass(frozen=True)
class NumberParser(ColumnParser):
    least: float = 0.0
    most: float = 1e9
    whole: bool = False
    hint: str = ""

    def parser(self, name: str, cells: Collection[Cell], style: ValueStyle) -> Parser:
        shown = decimal_marks(cells)
        mark = shown if len(shown) == 1 else style.decimal if shown else style.likely_decimal
        units = [unit for suffix, unit in UNITS.items() if name.endswith(suffix)]
        unit = re.compile(rf" ?({units[0] if units else '(?!)'})\Z")

        def parse(cell: Cell) -> float:
            number = self._read(cell, mark, unit) if isinstance(cell, str) else cell
            if not self.least <= number <= self.most:
                cause = "is negative" if number < 0 <= self.least else "is out of range"
                remedy = phrase(
                    "Give a number from {} to {}",
                    format_number(self.least),
                    format_number(round(self.most)),
                )
                raise BadValueError(cause, join_phrases("", (remedy, self.hint)))
            if self.whole and not number.is_integer():
                raise BadValueError("is not a whole number", "Round it")
            return int(number) if self.whole else number

        return parse

    def at_once(self, cells: Sequence[Cell], style: ValueStyle) -> list[float] | None:
        pointed = style.likely_decimal in (".", ".,") and not self.whole
        if not (pointed and all_match(r"-?[0-9]+(?:\.[0-9]+)?", cells)):
            return None
        numbers = list(map(float, cells))
        return numbers if self.least <= min(numbers) and max(numbers) <= self.most else None

    def _read(self, cell: str, mark: str | None, unit: re.Pattern[str]) -> float:
        digits = cell if _BARE.fullmatch(cell) else _bare(unit.sub("", cell))
        power = "e-2" if cell.endswith("%") else ""
        if _EITHER_WAY.fullmatch(digits):
            readings = {m: _as_float(digits, m, power) for m in ".,"}
            possible = [n for n in readings.values() if self.least <= n <= self.most]
            if len(possible) == 1 or (
                possible and self.whole and not mark and digits[-3:] != "000"
            ):
                return max(possible, key=abs)
            if not mark:
                cause = "could have a decimal mark or a thousands mark"
                raise BadValueError(cause, SET_DECIMAL)
            return readings[mark if len(mark) == 1 else digits[-4]]
        for fitting, form in _WITH_MARK.items():
            if form.fullmatch(digits):
                return _as_float(digits, fitting, power)
        if _SCIENTIFIC.fullmatch(cell):
            return float(cell.replace(",", "."))
        raise BadValueError("is not a number", "Write it like 12.5, in the column's own unit")


def decimal_marks(cells: Iterable[Cell]) -> str:
    """Those that some of these cells can only be read with."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and not cell.isdigit():
            digits = cell if _BARE.fullmatch(cell) else _bare(cell).rstrip("hminutes ")
            fitting = [mark for mark, form in _WITH_MARK.items() if form.fullmatch(digits)]
            if len(fitting) == 1:
                marks.add(fitting[0])
    return "".join(sorted(marks))


def needs_a_mark(cells: Collection[Cell]) -> bool:
    """Whether some are like 1.234, and none of the others settles it."""
    unsure = any(_EITHER_WAY.fullmatch(_bare(cell)) for cell in cells if isinstance(cell, str))
    return unsure and not decimal_marks(cells)


def _bare(cell: str) -> str:
    digits = _CURRENCY.sub("", cell.translate(_SIGNS), count=1).removesuffix("%").strip()
    if digits == "-" and _CURRENCY.search(cell):  # as accountants write nothing
        return "0"
    if digits[:1] + digits[-1:] == "()":
        digits = f"-{digits[1:-1].strip()}"
    return digits.replace("- ", "-", 1) if digits.startswith("-") else digits


def _as_float(digits: str, mark: str, power: str) -> float:
    for other in (" ", "'", "," if mark == "." else "."):
        digits = digits.replace(other, "")
    return float(digits.replace(",", ".") + power)
