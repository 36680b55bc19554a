"""Lay out and draw the two-column list at the bottom of a page. Lengths are in points."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from reportlab.lib.utils import simpleSplit

from kerbwork._outputs.print.paper import (
    BLACK,
    BOLD_FONT,
    CONTENT_WIDTH,
    MARGIN,
    REGULAR_FONT,
    Document,
    register_fonts,
    shorten_to_fit,
)

_LIST_BOTTOM = 40
"""The height on the page at which the space for the list begins."""
_MIN_LIST_HEIGHT = 150
_MAX_LIST_HEIGHT = 370
_GUTTER = 14
"""The space between the two columns."""
_COLUMN_WIDTH = (CONTENT_WIDTH - _GUTTER) / 2
_TEXT_INDENT = 58
"""The space at the left of a row for its checkbox, number and time."""
_BLANK_WIDTH = 44
"""The space at the right of a row for a crew to write in."""

_TITLE_FONT_SIZE = 8.2
_DETAIL_FONT_SIZE = 7
_LINE_GAP = 1.4
_ROW_PADDING = 3.4
"""The space above and below a row's text, taken together."""
_TOP_PADDING = 1.2
"""The part of that space that lies above the text."""
_CHECKBOX_SIZE = 8
_CHECKBOX_LINE_HEIGHT = 9.6
"""A row with a checkbox is at least this high, apart from its padding."""
# A title or a detail is cut off at these limits.
_MAX_CHARACTERS = 1000
_MAX_LINES = 8


class TextLine(NamedTuple):
    """A `TextLine` is one line of a row's text, which is known to fit its column."""

    font: str
    size: float
    text: str


class ListRow(NamedTuple):
    """A `ListRow` is one entry of a printed list, with its text already wrapped."""

    number: str
    """The number that the entry has on the map, or '' for none."""
    time: str
    lines: Sequence[TextLine]
    has_checkbox: bool
    has_blank: bool
    """True if it has a line for a crew to write on."""

    @classmethod
    def lay_out(
        cls,
        title: str,
        detail: str,
        number: str = "",
        time: str = "",
        is_work: bool = True,
        wants_blank: bool = False,
    ) -> "ListRow":
        """Wrap an entry's text. Only work gets a bold title, a checkbox and, if wanted, a blank."""
        has_blank = is_work and wants_blank
        width = _COLUMN_WIDTH - _TEXT_INDENT
        if has_blank:
            width -= _BLANK_WIDTH
        if is_work:
            lines = _wrap(title, BOLD_FONT, _TITLE_FONT_SIZE, width)
            lines += _wrap(detail, REGULAR_FONT, _DETAIL_FONT_SIZE, width)
        else:
            text = f"{title} · {detail}" if detail else title
            lines = _wrap(text, REGULAR_FONT, _DETAIL_FONT_SIZE, width)
        return cls(number, time, lines, has_checkbox=is_work, has_blank=has_blank)

    @property
    def height(self) -> float:
        """Return the height of the row, with its padding."""
        text_height = sum(line.size + _LINE_GAP for line in self.lines)
        return max(text_height, _CHECKBOX_LINE_HEIGHT if self.has_checkbox else 0) + _ROW_PADDING


def paginate(rows: Sequence[ListRow], min_pages: int = 1) -> list[slice]:
    """Split the rows into as few pages as will hold them, all about equally full.

    There are at least `min_pages` pages, unless there are too few rows for that.
    """
    heights = [row.height for row in rows]
    total_height = sum(heights)
    # A row is never split, so as much as one row's height can go unused.
    page_capacity = 2 * _MAX_LIST_HEIGHT - max(heights, default=0)
    page_count = max(-(-total_height // page_capacity), min_pages)
    height_per_page = total_height / page_count
    page_starts = [0]
    height_so_far = 0.0
    for index, height in enumerate(heights):
        if height_so_far >= len(page_starts) * height_per_page - 1e-6:
            page_starts.append(index)
        height_so_far += height
    return [slice(start, stop) for start, stop in pairwise([*page_starts, len(rows)])]


def list_top(rows: Sequence[ListRow], min_height: float = _MIN_LIST_HEIGHT) -> float:
    """Return the height on the page at which a list of these rows must start."""
    _, height = _balance_columns(rows)
    return _LIST_BOTTOM + max(height, min_height)


def draw_list(document: Document, rows: Sequence[ListRow], top: float) -> None:
    """Draw the rows downwards from `top`, in two columns of about the same height."""
    left_count, _ = _balance_columns(rows)
    right_x = MARGIN + _COLUMN_WIDTH + _GUTTER
    for x, column in ((MARGIN, rows[:left_count]), (right_x, rows[left_count:])):
        y = top
        for row in column:
            _draw_row(document, row, x, y)
            y -= row.height


def _wrap(text: str, font: str, size: float, width: float) -> list[TextLine]:
    register_fonts()
    lines = simpleSplit(text[:_MAX_CHARACTERS], font, size, width)
    if len(lines) > _MAX_LINES:
        # The last line takes all the rest, so that it is cut short with an ellipsis.
        lines[_MAX_LINES - 1 :] = [" ".join(lines[_MAX_LINES - 1 :])]
    return [TextLine(font, size, shorten_to_fit(line, font, size, width)) for line in lines]


def _balance_columns(rows: Sequence[ListRow]) -> tuple[int, float]:
    """Return the number of left-hand rows that levels the columns best, and the taller's height."""
    heights = [row.height for row in rows]
    total_height = sum(heights)
    best_count = 0
    best_height = total_height
    left_height = 0.0
    for count, height in enumerate(heights, start=1):
        left_height += height
        taller_height = max(left_height, total_height - left_height)
        if taller_height <= best_height:
            best_count = count
            best_height = taller_height
    return best_count, best_height


def _draw_row(document: Document, row: ListRow, left: float, top: float) -> None:
    """Draw a grey rule along the top of a row, and under it the row's boxes and text."""
    canvas = document.canvas
    right = left + _COLUMN_WIDTH
    canvas.setLineWidth(0.3)
    canvas.setStrokeGray(0.6)
    canvas.line(left, top, right, top)
    canvas.setLineWidth(0.7)
    canvas.setStrokeGray(BLACK)
    if row.has_checkbox:
        canvas.rect(left + 0.5, top - 10.5, _CHECKBOX_SIZE, _CHECKBOX_SIZE)
    if row.has_blank:
        blank_y = top - row.height + 4
        canvas.line(right - _BLANK_WIDTH + 4, blank_y, right, blank_y)

    text_left = left + _TEXT_INDENT
    line_top = top - _TOP_PADDING
    baseline = line_top - (_TITLE_FONT_SIZE if row.has_checkbox else _DETAIL_FONT_SIZE)
    number_font = BOLD_FONT if row.has_checkbox else REGULAR_FONT
    document.draw_right_text(row.number, left + 29, baseline, number_font, size=7, max_width=21)
    document.draw_right_text(row.time, text_left - 4, baseline, REGULAR_FONT, size=7, max_width=24)
    for font, size, text in row.lines:
        document.draw_text(text, text_left, line_top - size, font, size, _COLUMN_WIDTH)
        line_top -= size + _LINE_GAP
