"""What a cell may hold. Each parser turns one filled cell into a value, or says why not."""

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import shapely

from kerbwork._base.text import phrase, slug
from kerbwork._tables.columns.vocabulary import KEYWORDS, NO, YES
from kerbwork._tables.files.grids import Cell

Parser = Callable[[Cell], object]

FORMULA = re.compile(r"'*(?![-+][0-9.]+\Z)[-+=@]")
_WHOLE_WITH_ZEROS = re.compile(r"(-?[1-9][0-9]*|0)[.,](00?|0{4,})")
_LISBON_TYPES = {"1": "forward", "2": "type-2", "3": "three-pass", "4": "out-and-back"}


class BadValueError(ValueError):
    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy


class ValueStyle(NamedTuple):
    """What the settings, or else the rest of the table, say of how values are written."""

    decimal: str | None = None
    likely_decimal: str | None = None
    day_first: bool | None = None
    timezone: str | None = None
    clock_times: bool = False


class ColumnParser(ABC):
    """For values that are read in bulk, or need a look at the others in their column."""

    @abstractmethod
    def parser(self, name: str, cells: Collection[Cell], style: ValueStyle) -> Parser: ...

    @abstractmethod
    def at_once(self, cells: Sequence[Cell], style: ValueStyle) -> list[Any] | None:
        """Filled cells in bulk, which is much quicker. None unless all are clean."""


def all_match(form: str, cells: Sequence[Any]) -> bool:
    if set(map(type, cells)) != {str}:
        return False
    lines = "\n".join(["", *cells, ""])
    return lines.count("\n") == len(cells) + 1 and not re.search(rf"\n(?!{form}\n|\Z)", lines)


def text(cell: Cell) -> str:
    """Text as typed. A workbook's 12.0 is the 12 that the user sees."""
    if not isinstance(cell, str):
        return repr(cell).removesuffix(".0")
    return cell[1:] if cell.startswith("'") and FORMULA.match(cell, 1) else cell


def identifier(cell: Cell) -> str:
    """Leading zeros stay, but the 12.0 that an export makes of 12 is 12."""
    whole = _WHOLE_WITH_ZEROS.fullmatch(typed := text(cell))
    # A Mac may save ã as two characters, where another file has one.
    return whole[1] if whole else unicodedata.normalize("NFC", typed)


def yes_or_no(cell: Cell) -> bool:
    word = identifier(cell)
    if word.startswith("-") or slug(word) not in YES | NO:
        raise BadValueError("is neither yes nor no", "Write 1 or 0")
    return slug(word) in YES


def one_of(*words: str) -> Callable[[Cell], str]:
    known = {slug(o): word for word in words for o in (word, *KEYWORDS.get(word, "").split())}

    def keyword(cell: Cell) -> str:
        if (word := known.get(slug(text(cell)))) is None:
            raise BadValueError("is unknown", phrase("Use one of {}", ", ".join(words)))
        return word

    return keyword


def urgency(cell: Cell) -> float:
    """Higher is more urgent."""
    if re.fullmatch(r"-?[0-9]{1,9}([.,][0-9]{1,2})?", text(cell)):
        return float(text(cell).replace(",", "."))
    try:
        return {"low": -1.0, "normal": 0.0, "high": 1.0}[one_of("low", "normal", "high")(cell)]
    except BadValueError:
        remedy = "Write a number, higher for what matters more, or low, normal or high"
        raise BadValueError("is no priority", remedy) from None


def pattern_or_type(*patterns: str) -> Callable[[Cell], str]:
    """The Lisbon studies' street types stand for patterns. Type 2 is settled by `paired`."""
    named = one_of(*patterns)

    def pattern(cell: Cell) -> str:
        number = re.sub(r"^(type|tipo)\W*", "", identifier(cell).lower())
        return _LISBON_TYPES.get(number) or named(cell)

    return pattern


class WktLine(ColumnParser):
    """The points of a WKT line."""

    def parser(self, name: str, cells: Collection[Cell], style: ValueStyle) -> Parser:
        def parse(cell: Cell) -> object:
            if lines := self.at_once([cell], style):
                return lines[0]
            raise BadValueError("is not one WKT line", "Write it like LINESTRING (0 0, 10 5)")

        return parse

    def at_once(self, cells: Sequence[Cell], style: ValueStyle) -> list[Any] | None:
        texts = list(map(text, cells))
        if not all(own.upper().startswith(("LINESTRING", "MULTILINESTRING")) for own in texts):
            return None
        shapes = shapely.from_wkt(np.array(texts, object), on_invalid="ignore")
        points, counts = shapely.get_coordinates(shapes), shapely.get_num_coordinates(shapes)
        is_one_line = (shapely.get_num_geometries(shapes) == 1) & (counts > 0)
        if not (is_one_line.all() and np.isfinite(points).all()):
            return None
        pairs = zip(*points.T.tolist(), strict=True)
        return [tuple(islice(pairs, count)) for count in counts.tolist()]
