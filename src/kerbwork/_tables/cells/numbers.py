"""Parse numbers with either decimal mark, thousands marks, currencies, percentages and units."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from kerbwork._base.mentions import mention
from kerbwork._base.text import format_number, join_phrases, phrase
from kerbwork._tables.cells.values import BadValueError, ColumnParser, Parser, ValueStyle, all_match
from kerbwork._tables.columns.vocabulary import unit_pattern_for
from kerbwork._tables.files.grids import Cell

SET_DECIMAL_REMEDY = phrase(
    'Set decimal to "." or "," in settings.toml, or import the file with {}', mention("decimal")
)

_SCIENTIFIC = re.compile(r"[-+]?[0-9]+([.,][0-9]*)?[eE][-+]?[0-9]+")
_AMBIGUOUS = re.compile(r"[-+]?[1-9][0-9]{0,2}(?P<mark>[.,])[0-9]{3}")
"""A number like 1.234, whose one mark could be a decimal mark or a thousands mark."""
_NUMBER_BY_DECIMAL_MARK = {
    ".": re.compile(r"[-+]?(?=\.?[0-9])([0-9]*|[1-9][0-9]{0,2}([, '][0-9]{3})+)(\.[0-9]*)?"),
    ",": re.compile(r"[-+]?(?=,?[0-9])([0-9]*|[1-9][0-9]{0,2}([. '][0-9]{3})+)(,[0-9]*)?"),
}
_ONLY_DIGITS_AND_MARKS = re.compile(r"[-+0-9.,]*")
_CURRENCY = re.compile(r"(?:[A-Z]{1,2})?\$|[€£¥]|\b(?:EUR|USD|BRL|GBP|CHF)\b")
_TYPOGRAPHIC_TO_ASCII = str.maketrans({"−": "-", "\u202f": " ", "\u2009": " ", "\u2019": "'"})
_UNIT_LETTERS = "hminutes "
"""The characters to strip from a number's end, to be rid of a unit like m, min or h."""
_MATCHES_NOTHING = "(?!)"


@dataclass(frozen=True)
class NumberParser(ColumnParser):
    """Parse numbers that must lie between two limits, both of which are allowed."""

    min_value: float = 0.0
    max_value: float = 1e9
    is_whole: bool = False
    """Whether each number must be whole, and is returned as an `int`."""
    hint: str = ""
    """Text that is added to the remedy for a number out of range, with its own punctuation."""

    def parser(self, name: str, cells: Collection[Cell], style: ValueStyle) -> Parser:
        """Return a parser for single cells, which may end in the unit that `name` implies."""
        marks_shown = decimal_marks(cells)
        decimal_mark: str | None
        if len(marks_shown) == 1:
            decimal_mark = marks_shown
        elif marks_shown:
            decimal_mark = style.decimal
        else:
            decimal_mark = style.likely_decimal
        unit_suffix = re.compile(rf" ?({unit_pattern_for(name) or _MATCHES_NOTHING})\Z")

        def parse(cell: Cell) -> float:
            number = self._read(cell, decimal_mark, unit_suffix) if isinstance(cell, str) else cell
            if not self.min_value <= number <= self.max_value:
                raise self._out_of_range_error(number)
            if self.is_whole and not number.is_integer():
                raise BadValueError("is not a whole number", "Round it")
            return int(number) if self.is_whole else number

        return parse

    def parse_in_bulk(self, cells: Sequence[Cell], style: ValueStyle) -> list[float] | None:
        """Return the numbers if all are in range and written like -12.5, and otherwise None."""
        if self.is_whole or style.likely_decimal not in (".", ".,"):
            return None
        if not all_match(r"-?[0-9]+(?:\.[0-9]+)?", cells):
            return None
        numbers = list(map(float, cells))
        are_in_range = self.min_value <= min(numbers) and max(numbers) <= self.max_value
        return numbers if are_in_range else None

    def _read(self, cell: str, decimal_mark: str | None, unit_suffix: re.Pattern[str]) -> float:
        """Return the number in a cell. `decimal_mark` matters only if the cell is ambiguous."""
        digits = cell
        if not _ONLY_DIGITS_AND_MARKS.fullmatch(cell):
            digits = _strip_symbols(unit_suffix.sub("", cell))
        exponent = "e-2" if cell.endswith("%") else ""
        if ambiguous := _AMBIGUOUS.fullmatch(digits):
            return self._read_ambiguous(ambiguous, decimal_mark, exponent)
        for mark, pattern in _NUMBER_BY_DECIMAL_MARK.items():
            if pattern.fullmatch(digits):
                return _to_float(digits, mark, exponent)
        if _SCIENTIFIC.fullmatch(cell):
            return float(cell.replace(",", "."))
        raise BadValueError("is not a number", "Write it like 12.5, in the column's own unit")

    def _read_ambiguous(
        self, number: re.Match[str], decimal_mark: str | None, exponent: str
    ) -> float:
        """Read a number like 1.234 in the only way that is in range, or else by `decimal_mark`."""
        digits = number[0]
        readings = {mark: _to_float(digits, mark, exponent) for mark in ".,"}
        in_range = [
            value for value in readings.values() if self.min_value <= value <= self.max_value
        ]
        # Where the number must be whole, 1.234 can only be thousands, but 1.000 could still be 1.
        must_be_thousands = self.is_whole and not decimal_mark and not digits.endswith("000")
        if len(in_range) == 1 or (in_range and must_be_thousands):
            return max(in_range, key=abs)
        if not decimal_mark:
            cause = "could have a decimal mark or a thousands mark"
            raise BadValueError(cause, SET_DECIMAL_REMEDY)
        return readings[decimal_mark if len(decimal_mark) == 1 else number["mark"]]

    def _out_of_range_error(self, number: float) -> BadValueError:
        cause = "is negative" if number < 0 <= self.min_value else "is out of range"
        remedy = phrase(
            "Give a number from {} to {}",
            format_number(self.min_value),
            format_number(round(self.max_value)),
        )
        return BadValueError(cause, join_phrases("", (remedy, self.hint)))


def decimal_marks(cells: Iterable[Cell]) -> str:
    """Return the decimal marks that some cells show beyond doubt: "", ".", "," or ",."."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and not cell.isdigit():
            digits = cell
            if not _ONLY_DIGITS_AND_MARKS.fullmatch(cell):
                digits = _strip_symbols(cell).rstrip(_UNIT_LETTERS)
            possible_marks = [
                mark
                for mark, pattern in _NUMBER_BY_DECIMAL_MARK.items()
                if pattern.fullmatch(digits)
            ]
            if len(possible_marks) == 1:
                marks.add(possible_marks[0])
    return "".join(sorted(marks))


def is_mark_ambiguous(cells: Collection[Cell]) -> bool:
    """Return whether some cells are like 1.234, while none of the others shows the decimal mark."""
    texts = (cell for cell in cells if isinstance(cell, str))
    has_ambiguous_cell = any(_AMBIGUOUS.fullmatch(_strip_symbols(text)) for text in texts)
    return has_ambiguous_cell and not decimal_marks(cells)


def _strip_symbols(cell: str) -> str:
    """Return a number without its currency or per cent sign, and with a plain minus if negative."""
    digits = _CURRENCY.sub("", cell.translate(_TYPOGRAPHIC_TO_ASCII), count=1)
    digits = digits.removesuffix("%").strip()
    # Accountants write zero as "$ -", and a negative number in brackets.
    if digits == "-" and _CURRENCY.search(cell):
        return "0"
    if digits.startswith("(") and digits.endswith(")"):
        digits = f"-{digits[1:-1].strip()}"
    return digits.replace("- ", "-", 1) if digits.startswith("-") else digits


def _to_float(digits: str, decimal_mark: str, exponent: str) -> float:
    for thousands_mark in (" ", "'", "," if decimal_mark == "." else "."):
        digits = digits.replace(thousands_mark, "")
    return float(digits.replace(",", ".") + exponent)
