"""Lay out and draw the two-column list at the bottom of a page. Lengths are in points."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from kerbwork._outputs.print.paper import (
    BLACK,
    BOLD_FONT,
    CONTENT_WIDTH,
    MAP_TOP,
    MARGIN,
    REGULAR_FONT,
    Document,
)
from kerbwork._outputs.print.wrapping import Span, wrap

_LIST_BOTTOM = 40
"""The height on the page at which the space for the list begins."""
_MIN_LIST_HEIGHT = 150
_GUTTER = 10
"""The space between the two columns."""
_COLUMN_WIDTH = (CONTENT_WIDTH - _GUTTER) / 2
_TEXT_INDENT = 50
"""The space at the left of a row for its checkbox, number and time."""
_TRAVEL_INDENT = 12
_BLANK_WIDTH = 44
"""The width of each space at the right of a row for a crew to write in."""

_DETAIL_FONT_SIZE = 7
_CHECKBOX_SIZE = 7


class ListStyle(NamedTuple):
    """A `ListStyle` says how tightly a list is set."""

    title_size: float
    line_gap: float
    padding: float
    """The space above and below a row's text, taken together."""
    squeeze: float
    """The share of their natural width that the letters get."""
    is_run_in: bool
    """True if a detail follows its title on the same line, and travel has no time or indent."""
    max_height: float
    """The most of a page that the list may take from the map."""


ROOMY = ListStyle(8.2, line_gap=1.4, padding=3.8, squeeze=1, is_run_in=False, max_height=370)
COMPACT = ListStyle(7, line_gap=0.7, padding=1.9, squeeze=0.86, is_run_in=True, max_height=410)
BRIEF = COMPACT._replace(line_gap=0.5, padding=1.6, squeeze=0.82, max_height=450)


class ListRow(NamedTuple):
    """A `ListRow` is one entry of a printed list, with its text already wrapped."""

    number: str
    """The number that the entry has on the map, or '' for none."""
    time: str
    lines: Sequence[Sequence[Span]]
    indent: float
    has_checkbox: bool
    blank_count: int
    """The number of lines that it has for a crew to write on."""
    style: ListStyle

    @classmethod
    def lay_out(
        cls,
        title: str,
        detail: str,
        number: str = "",
        time: str = "",
        is_work: bool = True,
        blank_count: int = 0,
        style: ListStyle = ROOMY,
    ) -> "ListRow":
        """Wrap an entry's text. Only work gets a bold title, a checkbox and any blanks."""
        blank_count *= is_work
        is_outdented = style.is_run_in and not (is_work or number or time)
        indent = _TRAVEL_INDENT if is_outdented else _TEXT_INDENT
        width = (_COLUMN_WIDTH - indent - blank_count * _BLANK_WIDTH) / style.squeeze
        small_print = Span(REGULAR_FONT, _DETAIL_FONT_SIZE, detail)
        if not (is_work or number):
            text = f"{title} · {detail}" if detail else title
            lines = wrap([small_print._replace(text=text)], width)
        elif style.is_run_in:
            heading = Span(BOLD_FONT, style.title_size, f"{title}," if detail else title)
            lines = wrap([heading, small_print], width)
        else:
            lines = wrap([Span(BOLD_FONT, style.title_size, title)], width)
            lines += wrap([small_print], width)
        return cls(number, time, lines, indent, is_work, blank_count, style)

    @property
    def height(self) -> float:
        """Return the height of the row, with its padding."""
        text_height = sum(line[0].size + self.style.line_gap for line in self.lines)
        return max(text_height, _CHECKBOX_SIZE) + self.style.padding


def paginate(rows: Sequence[ListRow], min_pages: int = 1) -> list[slice]:
    """Split the rows into as few pages as will hold them, all about equally full.

    There are at least `min_pages` pages, unless there are too few rows for that.
    """
    if not rows:
        return [slice(0)]
    heights = [row.height for row in rows]
    total_height = sum(heights)
    # A row is never split, so as much as one row's height can go unused.
    page_capacity = 2 * rows[0].style.max_height - max(heights)
    page_count = max(-(-total_height // page_capacity), min_pages)
    height_per_page = total_height / page_count
    page_starts = [0]
    height_so_far = 0.0
    for index, height in enumerate(heights):
        if height_so_far >= len(page_starts) * height_per_page - 1e-6:
            # The way to a step is of no use on the page before it.
            follows_travel = index - 1 > page_starts[-1] and not rows[index - 1].has_checkbox
            page_starts.append(index - 1 if follows_travel and rows[index].has_checkbox else index)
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


def print_plain_list(
    document: Document, heading: str, rows: Sequence[ListRow], summary: str = ""
) -> None:
    """Print some rows with no map, on as many pages as they need."""
    for page in paginate(rows):
        document.begin_page(heading, summary, is_bookmarked=not page.start)
        draw_list(document, rows[page], MAP_TOP)
        document.end_page()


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
        box_bottom = top - _CHECKBOX_SIZE - 0.6 * row.style.padding
        canvas.rect(left + 0.5, box_bottom, _CHECKBOX_SIZE, _CHECKBOX_SIZE)
    blank_y = top - row.height + 2.5
    for index in range(row.blank_count):
        blank_right = right - index * _BLANK_WIDTH
        canvas.line(blank_right - _BLANK_WIDTH + 4, blank_y, blank_right, blank_y)

    line_top = top + 0.7 - row.style.padding / 2
    baseline = line_top - (row.lines[0][0].size if row.lines else _DETAIL_FONT_SIZE)
    document.draw_right_text(row.number, left + 25, baseline, BOLD_FONT, size=7, max_width=16)
    time_right = left + _TEXT_INDENT - 3
    document.draw_right_text(row.time, time_right, baseline, REGULAR_FONT, size=6.5, max_width=22)
    text = canvas.beginText()
    text.setHorizScale(100 * row.style.squeeze)
    for line in row.lines:
        text.setTextOrigin(left + row.indent, line_top - line[0].size)
        for span in line:
            text.setFont(span.font, span.size)
            text.textOut(span.text)
        line_top -= line[0].size + row.style.line_gap
    text.setHorizScale(100)
    canvas.drawText(text)
