"""A4 pages: the heading, the list with its boxes, and the foot. Lengths are in points."""

import io
from collections.abc import Sequence
from functools import cache
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

import segno
from reportlab.lib.pagesizes import A4
from reportlab.lib.utils import simpleSplit
from reportlab.pdfbase import pdfmetrics, ttfonts
from reportlab.pdfgen.canvas import Canvas

PLAIN, BOLD = "DejaVuSans", "DejaVuSans-Bold"
MARGIN = 30
WIDTH = A4[0] - 2 * MARGIN
MAP_TOP = A4[1] - 84
LIST_BOTTOM = 40
MOST_LIST_HEIGHT = 370

_CODE = 60
_GUTTER = 14
_COLUMN = (WIDTH - _GUTTER) / 2
_TITLE_PT, _DETAIL_PT = 8.2, 7
_INDENT, _BLANK = 58, 44
_MOST_LINES = 8


class Row(NamedTuple):
    number: str
    time: str
    lines: Sequence[tuple[str, float, str]]
    """Font, size and text."""
    ticked: bool
    """Whether it has a box."""
    blank: bool
    """Whether it has room to write."""

    @classmethod
    def of(cls, number: str, time: str, title: str, detail: str, work: bool, blank: bool) -> "Row":
        parts = [(BOLD, _TITLE_PT, title), (PLAIN, _DETAIL_PT, detail)]
        if not work:
            parts = [(PLAIN, _DETAIL_PT, f"{title} · {detail}" if detail else title)]
        width = _COLUMN - _INDENT - _BLANK * (work and blank)
        lines = [(*style, line) for *style, text in parts for line in _wrapped(text, *style, width)]  # type: ignore
        return cls(number, time, lines, work, work and blank)  # type: ignore

    @property
    def height(self) -> float:
        return max(sum(size + 1.4 for _, size, _ in self.lines), 9.6 * self.ticked) + 3.4


def _wrapped(text: str, font: str, size: float, width: float) -> list[str]:
    _register_fonts()
    lines = simpleSplit(text[:1000], font, size, width)
    lines[_MOST_LINES - 1 :] = [" ".join(lines[_MOST_LINES - 1 :])] * (len(lines) >= _MOST_LINES)
    return [fitted(line, font, size, width) for line in lines]


def fitted(text: str, font: str, size: float, width: float) -> str:
    if text_width(text, font, size) <= width:
        return text
    text = text[: int(width)]
    while text and text_width(f"{text}…", font, size) > width:
        text = text[:-1]
    return f"{text}…"


def text_width(text: str, font: str, size: float) -> float:
    return float(pdfmetrics.stringWidth(text, font, size))


def columns_of(rows: Sequence[Row]) -> tuple[int, float]:
    """Where to start the second column so that the two are level, and their height."""
    heights = [row.height for row in rows]
    total, above, best = sum(heights), 0.0, (0, sum(heights))
    for count, height in enumerate(heights, start=1):
        above += height
        if max(above, total - above) <= best[1]:
            best = count, max(above, total - above)
    return best


def pages_of(rows: Sequence[Row], fewest: int = 1) -> list[slice]:
    """As few more than `fewest` as will hold the rows, about equally full."""
    total = sum(row.height for row in rows)
    room = 2 * MOST_LIST_HEIGHT - max((row.height for row in rows), default=0)
    share, starts, filled = total / max(-(-total // room), fewest), [0], 0.0
    for at, row in enumerate(rows):
        if filled >= len(starts) * share - 1e-6:
            starts.append(at)
        filled += row.height
    return [slice(*ends) for ends in zip(starts, [*starts[1:], len(rows)], strict=True)]


@cache
def _register_fonts() -> None:
    """DejaVu has the letters of most alphabets, which the fonts built into PDF lack."""
    folder = Path(__file__).with_name("fonts")
    for name in (PLAIN, BOLD):
        pdfmetrics.registerFont(ttfonts.TTFont(name, folder / f"{name}.ttf"))


class Paper:
    def __init__(self, title: str, subtitle: str, foot: str, language: str) -> None:
        _register_fonts()
        self._content, self._about = io.BytesIO(), (title, subtitle, foot)
        self.pen: Any = Canvas(self._content, A4, invariant=True, lang=language)
        self.pen.setTitle(title)
        self.pen.setCreator("Kerbwork")
        self.pen.setViewerPreference("Duplex", "DuplexFlipLongEdge")

    def write(self, text: str, x: float, y: float, font: str, size: float, room: float) -> None:
        """From the left; or, where `room` is negative, up to x."""
        self.pen.setFont(font, size)
        draw = self.pen.drawString if room > 0 else self.pen.drawRightString
        draw(x, y, fitted(text, font, size, abs(room)))

    def head(
        self, name: str, summary: str, note: str, sheet: str, bookmarked: bool, link: str = ""
    ) -> None:
        title, subtitle, foot = self._about
        top, right = A4[1] - 44, MARGIN + WIDTH
        self.pen.setFillGray(0)
        if link:
            right -= _CODE + 8
            self._code(link, MARGIN + WIDTH - _CODE, MAP_TOP + 6 + _CODE)
        width = right - MARGIN
        self.write(name, MARGIN, top, BOLD, 15, 0.62 * width)
        self.write(sheet, right, top, BOLD, 10, -0.36 * width)
        self.write(summary, MARGIN, top - 16, PLAIN, 8.5, 0.6 * width)
        self.write(note, MARGIN, top - 29, BOLD, 8.5, width)
        self.write(title, right, top - 16, PLAIN, 7.5, -0.39 * width)
        # A crew needs its note more than the date, which then moves above the page's number.
        is_crowded = text_width(note, BOLD, 8.5) > 0.5 * width
        self.write(subtitle, right, top + 13 if is_crowded else top - 29, PLAIN, 7.5, -0.49 * width)
        self.write(foot, MARGIN, 24, PLAIN, 6, WIDTH)
        if bookmarked:
            self.pen.bookmarkPage(key := str(self.pen.getPageNumber()))
            self.pen.addOutlineEntry(name, key)

    def _code(self, link: str, left: float, top: float) -> None:
        matrix = segno.make_qr(link, error="L").matrix
        side, path = _CODE / len(matrix), self.pen.beginPath()
        for down, row in enumerate(matrix):
            for across in compress(range(len(row)), row):
                path.rect(left + across * side, top - (down + 1) * side, side, side)
        self.pen.drawPath(path, stroke=0, fill=1)

    def list(self, rows: Sequence[Row], top: float) -> None:
        pen, (second, _) = self.pen, columns_of(rows)
        for x, column in ((MARGIN, rows[:second]), (MARGIN + _COLUMN + _GUTTER, rows[second:])):
            y = top
            for row in column:
                pen.setLineWidth(0.3)
                pen.setStrokeGray(0.6)
                pen.line(x, y, x + _COLUMN, y)
                pen.setLineWidth(0.7)
                pen.setStrokeGray(0)
                if row.ticked:
                    pen.rect(x + 0.5, y - 10.5, 8, 8)
                if row.blank:
                    pen.line(
                        x + _COLUMN - _BLANK + 4,
                        y - row.height + 4,
                        x + _COLUMN,
                        y - row.height + 4,
                    )
                base = y - 1.2 - (_TITLE_PT if row.ticked else _DETAIL_PT)
                self.write(row.number, x + 29, base, BOLD if row.ticked else PLAIN, 7, -21)
                self.write(row.time, x + _INDENT - 4, base, PLAIN, 7, -24)
                line_y = y - 1.2
                for font, size, text in row.lines:
                    self.write(text, x + _INDENT, line_y - size, font, size, _COLUMN)
                    line_y -= size + 1.4
                y -= row.height

    def finish(self) -> bytes:
        self.pen.save()
        return self._content.getvalue()
