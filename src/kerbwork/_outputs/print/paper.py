"""Make a PDF of A4 pages, and draw each page's header and footer. Lengths are in points."""

import io
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import segno
from reportlab.lib.pagesizes import A4
from reportlab.pdfbase import pdfmetrics, ttfonts
from reportlab.pdfgen.canvas import Canvas

REGULAR_FONT = "DejaVuSans"
BOLD_FONT = "DejaVuSans-Bold"
BLACK = 0
WHITE = 1
# These are PDF's codes for the shape of a line's ends. The second also gives round corners.
BUTT = 0
ROUND = 1

_PAGE_WIDTH, _PAGE_HEIGHT = A4
MARGIN = 30
"""The margin at the left and at the right."""
CONTENT_WIDTH = _PAGE_WIDTH - 2 * MARGIN
MAP_TOP = _PAGE_HEIGHT - 84
"""The height at which the header ends and the map begins."""
_HEADING_BASELINE = _PAGE_HEIGHT - 44
_FOOTER_BASELINE = 16
_SIGNATURE_BASELINE = 26
_SIGNATURE_LENGTH = 30
_QR_SIZE = 74
_QR_BORDER = 4
"""A QR code needs this many blank modules on each side, which are part of its size."""


def text_width(text: str, font: str, size: float) -> float:
    """Return the width of a text in points."""
    return float(pdfmetrics.stringWidth(text, font, size))


def shorten_to_fit(text: str, font: str, size: float, max_width: float) -> str:
    """Return the text, cut short with an ellipsis if it is wider than `max_width`."""
    if text_width(text, font, size) <= max_width:
        return text
    text = text[: int(max_width)]  # No more characters than points can fit.
    while text and text_width(f"{text}…", font, size) > max_width:
        text = text[:-1]
    return f"{text}…"


@cache
def register_fonts() -> None:
    """Load DejaVu, which has the letters of most alphabets, unlike the fonts built into PDF."""
    folder = Path(__file__).with_name("fonts")
    for name in (REGULAR_FONT, BOLD_FONT):
        pdfmetrics.registerFont(ttfonts.TTFont(name, folder / f"{name}.ttf"))


class Document:
    """A `Document` is a PDF being written. Every page shows its title, subtitle and footer."""

    def __init__(self, title: str, language: str) -> None:
        register_fonts()
        self._title = title
        self._subtitle = ""
        self._footer = ""
        self._content = io.BytesIO()
        self.canvas: Any = Canvas(self._content, A4, invariant=True, lang=language)
        """The ReportLab canvas of the current page."""
        self.canvas.setTitle(title)
        self.canvas.setCreator("Kerbwork")
        self.canvas.setViewerPreference("Duplex", "DuplexFlipLongEdge")

    def begin_part(self, subtitle: str, footer: str) -> None:
        """Set the texts of the pages to come, which start on the front of a sheet of paper."""
        if self.canvas.getPageNumber() % 2 == 0:
            self.end_page()
        self._subtitle = subtitle
        self._footer = footer

    def draw_text(
        self, text: str, x: float, y: float, font: str, size: float, max_width: float
    ) -> None:
        """Draw one line of text that starts at `x`, cut short if it is too wide."""
        self.canvas.setFont(font, size)
        self.canvas.drawString(x, y, shorten_to_fit(text, font, size, max_width))

    def draw_right_text(
        self, text: str, x: float, y: float, font: str, size: float, max_width: float
    ) -> None:
        """Draw one line of text that ends at `x`, cut short if it is too wide."""
        self.canvas.setFont(font, size)
        self.canvas.drawRightString(x, y, shorten_to_fit(text, font, size, max_width))

    def begin_page(
        self,
        heading: str,
        summary: str,
        note: str = "",
        page_label: str = "",
        is_bookmarked: bool = False,
        link: str = "",
        heading_end: str = "",
    ) -> None:
        """Draw a page's header and footer. A `link` is shown as a QR code in the top corner.

        The heading, the summary and the note are on the left. The page's label, and the document's
        title and subtitle, are on the right. A long heading is cut short before its `heading_end`.
        """
        top = _HEADING_BASELINE
        second_line = top - 16
        third_line = top - 29
        right = MARGIN + CONTENT_WIDTH
        self.canvas.setFillGray(BLACK)
        if link:
            self._draw_qr_code(link, left=right - _QR_SIZE, top=MAP_TOP + 1 + _QR_SIZE)
            right -= _QR_SIZE
        width = right - MARGIN
        ending = f"  {heading_end}" if heading_end else ""
        room = 0.62 * width - text_width(ending, BOLD_FONT, 15)
        shown_heading = shorten_to_fit(heading, BOLD_FONT, 15, room) + ending
        self.draw_text(shown_heading, MARGIN, top, BOLD_FONT, 15, width)
        self.draw_right_text(page_label, right, top, BOLD_FONT, 10, 0.36 * width)
        self.draw_text(summary, MARGIN, second_line, REGULAR_FONT, 8.5, 0.6 * width)
        self.draw_text(note, MARGIN, third_line, BOLD_FONT, 8.5, width)
        self.draw_right_text(self._title, right, second_line, REGULAR_FONT, 7.5, 0.39 * width)
        # A crew needs its note more than the date, so the subtitle goes to the top if need be.
        needed = text_width(note, BOLD_FONT, 8.5) + text_width(self._subtitle, REGULAR_FONT, 7.5)
        subtitle_line = top + 13 if needed > 0.98 * width else third_line
        self.draw_right_text(self._subtitle, right, subtitle_line, REGULAR_FONT, 7.5, width)
        self.draw_text(self._footer, MARGIN, _FOOTER_BASELINE, REGULAR_FONT, 6, CONTENT_WIDTH)
        if is_bookmarked:
            key = str(self.canvas.getPageNumber())
            self.canvas.bookmarkPage(key)
            self.canvas.addOutlineEntry(heading + ending, key)

    def draw_signature_lines(self, labels: Iterable[str]) -> None:
        """Draw a line to sign on for each label, at the right of the footer."""
        text = "   ".join(f"{label} {'_' * _SIGNATURE_LENGTH}" for label in labels)
        right = MARGIN + CONTENT_WIDTH
        self.draw_right_text(text, right, _SIGNATURE_BASELINE, REGULAR_FONT, 7.5, CONTENT_WIDTH)

    def end_page(self) -> None:
        """Close the current page, so that what is drawn next goes on a new one."""
        self.canvas.showPage()

    def finish(self) -> bytes:
        """Close the document, and return the content of its file."""
        self.canvas.save()
        return self._content.getvalue()

    def _draw_qr_code(self, link: str, left: float, top: float) -> None:
        matrix = list(segno.make_qr(link, error="L").matrix_iter(border=_QR_BORDER))
        side = _QR_SIZE / len(matrix)
        path = self.canvas.beginPath()
        for row, modules in enumerate(matrix):
            for column, is_dark in enumerate(modules):
                if is_dark:
                    path.rect(left + column * side, top - (row + 1) * side, side, side)
        self.canvas.drawPath(path, stroke=0, fill=1)
