"""Parse cells that hold text, ids, keywords and lines, and define what every parser is like."""

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import shapely

from kerbwork._base.text import phrase, slug
from kerbwork._tables.columns.vocabulary import KEYWORD_SYNONYMS, NO_WORDS, YES_WORDS
from kerbwork._tables.files.grids import Cell

Parser = Callable[[Cell], object]
"""A function that turns one filled cell into a value, or raises a `BadValueError`."""

FORMULA_START = re.compile(r"'*(?![-+][0-9.]+\Z)[-+=@]")
"""The start of text that a spreadsheet would run as a formula, after any apostrophes."""
PAIRED_PATTERN = "type-2"
"""The pattern of a kerb of Lisbon's type 2, until its table makes that forward or backward."""
_LISBON_TYPES = {"1": "forward", "2": PAIRED_PATTERN, "3": "three-pass", "4": "out-and-back"}
_WHOLE_WITH_ZEROS = re.compile(r"(-?[1-9][0-9]*|0)[.,](00?|0{4,})")
"""A whole number like 12.0. Exactly three zeros are left out, since they may be thousands."""
_PRIORITY_BY_WORD = {"low": -1.0, "normal": 0.0, "high": 1.0}


class BadValueError(ValueError):
    """A cell cannot be parsed. The `cause` follows the column's name, like "is not a number"."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy


class ValueStyle(NamedTuple):
    """A `ValueStyle` says how a table's values are written, for cells that do not show it."""

    decimal: str | None = None
    """The decimal mark that the settings give, for a column that shows both marks."""
    likely_decimal: str | None = None
    """The decimal mark for a column that shows neither. With ".," either mark is a decimal one."""
    day_first: bool | None = None
    """Whether 04/03 is 4 March, or None if the settings do not say."""
    timezone: str | None = None
    """The city's time zone, to which times that name a zone are converted."""
    clock_times: bool = False
    """Whether times are taken as they read, whatever zone they name."""


class ColumnParser(ABC):
    """Parse values that can be read in bulk, or that depend on the others in their column."""

    @abstractmethod
    def parser(self, name: str, cells: Collection[Cell], style: ValueStyle) -> Parser:
        """Return a parser for single cells of the column `name`, which holds these `cells`."""

    @abstractmethod
    def parse_in_bulk(self, cells: Sequence[Cell], style: ValueStyle) -> list[Any] | None:
        """Return the values of filled cells, or None unless all are valid and plainly written.

        This is much quicker than parsing the cells one by one.
        """


def all_match(pattern: str, cells: Sequence[Any]) -> bool:
    """Return whether there are cells, and all are text that a regular expression matches in full.

    The cells are joined as lines, because one search is much quicker than one for each cell.
    """
    if set(map(type, cells)) != {str}:
        return False
    lines = "\n".join(["", *cells, ""])
    has_line_breaks = lines.count("\n") != len(cells) + 1
    return not has_line_breaks and not re.search(rf"\n(?!{pattern}\n|\Z)", lines)


def cell_text(cell: Cell) -> str:
    """Return a cell as the text that the user typed.

    A workbook's 12.0 is the 12 that the user sees. An apostrophe that guards a formula is dropped.
    """
    if not isinstance(cell, str):
        return repr(cell).removesuffix(".0")
    return cell[1:] if cell.startswith("'") and FORMULA_START.match(cell, 1) else cell


def parse_id(cell: Cell) -> str:
    """Return a cell as an id. Leading zeros stay, but the 12.0 that an export makes of 12 is 12."""
    typed = cell_text(cell)
    if whole_number := _WHOLE_WITH_ZEROS.fullmatch(typed):
        return whole_number[1]
    # A Mac may save ã as two characters, where another file has one.
    return unicodedata.normalize("NFC", typed)


def yes_or_no(cell: Cell) -> bool:
    """Return the truth of a cell like 1, 0, yes or não."""
    word = parse_id(cell)
    # The slug of -1 would be 1.
    if word.startswith("-") or slug(word) not in YES_WORDS | NO_WORDS:
        raise BadValueError("is neither yes nor no", "Write 1 or 0")
    return slug(word) in YES_WORDS


def one_of(*keywords: str) -> Callable[[Cell], str]:
    """Return a parser that accepts these keywords and their synonyms, and gives the keyword."""
    keyword_by_slug = {}
    for keyword in keywords:
        for spelling in (keyword, *KEYWORD_SYNONYMS.get(keyword, "").split()):
            keyword_by_slug[slug(spelling)] = keyword

    def parse_keyword(cell: Cell) -> str:
        keyword = keyword_by_slug.get(slug(cell_text(cell)))
        if keyword is None:
            raise BadValueError("is unknown", phrase("Use one of {}", ", ".join(keywords)))
        return keyword

    return parse_keyword


def parse_priority(cell: Cell) -> float:
    """Return a priority, where higher is more urgent. Low, normal and high are −1, 0 and 1."""
    if re.fullmatch(r"-?[0-9]{1,9}([.,][0-9]{1,2})?", cell_text(cell)):
        return float(cell_text(cell).replace(",", "."))
    parse_word = one_of(*_PRIORITY_BY_WORD)
    try:
        return _PRIORITY_BY_WORD[parse_word(cell)]
    except BadValueError:
        remedy = "Write a number, higher for what matters more, or low, normal or high"
        raise BadValueError("is no priority", remedy) from None


def pattern_or_lisbon_type(*patterns: str) -> Callable[[Cell], str]:
    """Return a parser for a kerb's pattern, which also takes the Lisbon studies' types 1 to 4.

    Type 2 gives `PAIRED_PATTERN`, since its direction depends on the street's other kerb.
    """
    parse_name = one_of(*patterns)

    def parse_pattern(cell: Cell) -> str:
        type_number = re.sub(r"^(type|tipo)\W*", "", parse_id(cell).lower())
        return _LISBON_TYPES.get(type_number) or parse_name(cell)

    return parse_pattern


class WktLineParser(ColumnParser):
    """Parse one line in well-known text (WKT) as a tuple of its points."""

    def parser(self, name: str, cells: Collection[Cell], style: ValueStyle) -> Parser:
        """Return a parser for single cells, which needs nothing from the rest of the column."""

        def parse(cell: Cell) -> object:
            if lines := self.parse_in_bulk([cell], style):
                return lines[0]
            raise BadValueError("is not one WKT line", "Write it like LINESTRING (0 0, 10 5)")

        return parse

    def parse_in_bulk(self, cells: Sequence[Cell], style: ValueStyle) -> list[Any] | None:
        """Return each cell's points, or None unless every cell is one line with finite points."""
        texts = list(map(cell_text, cells))
        if not all(wkt.upper().startswith(("LINESTRING", "MULTILINESTRING")) for wkt in texts):
            return None
        shapes = shapely.from_wkt(np.array(texts, object), on_invalid="ignore")
        coordinates = shapely.get_coordinates(shapes)
        point_counts = shapely.get_num_coordinates(shapes)
        is_one_line = (shapely.get_num_geometries(shapes) == 1) & (point_counts > 0)
        if not (is_one_line.all() and np.isfinite(coordinates).all()):
            return None
        points = zip(*coordinates.T.tolist(), strict=True)
        return [tuple(islice(points, count)) for count in point_counts.tolist()]
