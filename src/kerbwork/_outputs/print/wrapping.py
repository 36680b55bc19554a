"""Break a paragraph whose words differ in font into lines. Lengths are in points."""

from collections.abc import Sequence
from typing import NamedTuple

from kerbwork._outputs.print.paper import register_fonts, shorten_to_fit, text_width

# A paragraph is cut off at these limits.
_MAX_CHARACTERS = 2000
_MAX_LINES = 14


class Span(NamedTuple):
    """A `Span` is some text in one font."""

    font: str
    size: float
    text: str

    @property
    def width(self) -> float:
        """Return the width of the text."""
        return text_width(self.text, self.font, self.size)


def wrap(spans: Sequence[Span], width: float) -> list[list[Span]]:
    """Return the lines that hold the spans one after another, with a space between any two.

    A word that is too long for a line, or a paragraph that is too long, ends in an ellipsis.
    """
    register_fonts()
    lines: list[list[Span]] = []
    room = 0.0
    for font, size, text in spans:
        # Only a plain space may break a line.
        for word in filter(None, text[:_MAX_CHARACTERS].replace("\n", " ").split(" ")):
            spaced = Span(font, size, f" {word}")
            if spaced.width <= room:
                room -= spaced.width
                _append(lines[-1], spaced)
            elif len(lines) < _MAX_LINES:
                first = Span(font, size, shorten_to_fit(word, font, size, width))
                room = width - first.width
                lines.append([first])
            else:
                _append(lines[-1], Span(font, size, "…"))
                return lines
    return lines


def _append(line: list[Span], span: Span) -> None:
    """Add a span to a line, as part of the last one if the font is the same."""
    last = line[-1]
    if (last.font, last.size) == (span.font, span.size):
        line[-1] = last._replace(text=last.text + span.text)
    else:
        line.append(span)
