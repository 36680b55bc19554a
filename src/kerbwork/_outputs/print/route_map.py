"""Draw the map of one page of a route, and its legend. Widths and sizes are in points."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from kerbwork._base.arrays import Floats
from kerbwork._base.languages import Translator
from kerbwork._base.text import phrase
from kerbwork._outputs.drawing import Drawing, Step
from kerbwork._outputs.print.paper import (
    BLACK,
    BUTT,
    MARGIN,
    REGULAR_FONT,
    ROUND,
    Document,
    text_width,
)
from kerbwork._outputs.print.paper_map import (
    CLOSURE_DASHES,
    CLOSURE_WIDTH,
    PaperMap,
    right_normals,
)
from kerbwork._streets.paths import Leg

LEGEND_FONT_SIZE = 7
_LEGEND_LABEL_WIDTH = 200
_SINGLE_DOT = (0, 99)
"""With round caps, this dash pattern draws a short line as one dot."""

_LANE_OFFSETS = (1.7, 4.5, 7.3)
"""Each pass along one side of a street is drawn further from its middle, so that all show."""
_WORK_WIDTH = 1.7
_TRAVEL_WIDTH = 0.8
_TRAVEL_DASHES = (1.8, 1.9)
_SOLID_TRAVEL_WIDTH = 1.2
"""Where work is done at points, travel is drawn as a solid line of this width."""
_STOP_RADIUS = 3.2
_WORK_ARROW_SIZE = 4
_TRAVEL_ARROW_SIZE = 3
_NUMBER_FONT_SIZE = 6
_NUMBER_SHARE = 0.35
_MAX_NUMBER_DISTANCE = 7
"""A step's number is put that share of the way along its first line, but no further than this."""


class MappedStep(NamedTuple):
    """A `MappedStep` is a step of a route, with the number that is printed beside it, if any."""

    number: int | None
    step: Step


class _Stroke(NamedTuple):
    """A `_Stroke` is an unbroken line of work or of travel within one step."""

    line: Floats
    """Its shape in metres, moved into its lane."""
    is_work: bool
    number: int | None
    """The number to put on it, which only the first work of a step has."""


def mapped_pieces(steps: Sequence[MappedStep]) -> list[Step]:
    """Return the pieces of these steps that have a place on the map."""
    return [piece for _, step in steps for piece in step.pieces if piece.legs]


def draw_route(
    paper_map: PaperMap,
    drawing: Drawing,
    steps: Sequence[MappedStep],
    markers: Sequence[Floats],
    end_labels: tuple[str, str],
) -> None:
    """Draw some steps with their numbers, the `markers`, and labels where they start and end."""
    is_work_at_points = bool(drawing.words and drawing.words.at_points)
    strokes = list(_strokes(drawing, steps, paper_map.frame.scale))
    travel_lines = [stroke.line for stroke in strokes if not stroke.is_work]
    work_lines = [stroke.line for stroke in strokes if stroke.is_work]
    if is_work_at_points:
        paper_map.draw_lines(travel_lines, _SOLID_TRAVEL_WIDTH, BLACK)
    else:
        paper_map.draw_lines(travel_lines, _TRAVEL_WIDTH, BLACK, _TRAVEL_DASHES)
        paper_map.draw_lines(work_lines, _WORK_WIDTH, BLACK)
    for line in travel_lines:
        paper_map.draw_arrows(line, _TRAVEL_ARROW_SIZE)
    for line in work_lines:
        if is_work_at_points:
            paper_map.draw_dot(line[0], _STOP_RADIUS)
        else:
            paper_map.draw_arrows(line, _WORK_ARROW_SIZE)
    for point in markers:
        paper_map.draw_square(point)

    route_streets = [leg.street for piece in mapped_pieces(steps) for leg in piece.legs]
    # A closed street's name must stand beside its bars too, or it could not be read.
    route_streets += drawing.backdrop.closed
    worked_streets = [
        leg.street for piece in mapped_pieces(steps) if piece.kind == "work" for leg in piece.legs
    ]
    paper_map.label_route_streets(route_streets, worked_streets)
    start_label, end_label = end_labels
    paper_map.draw_badge(strokes[0].line[0], start_label, _NUMBER_FONT_SIZE, is_inverted=True)
    paper_map.draw_badge(strokes[-1].line[-1], end_label, _NUMBER_FONT_SIZE, is_inverted=True)
    for line, _, number in strokes:
        if number:
            shape = shapely.LineString(line)
            along_m = min(
                _NUMBER_SHARE * shape.length, _MAX_NUMBER_DISTANCE / paper_map.frame.scale
            )
            (spot,) = shapely.get_coordinates(shape.interpolate(along_m))
            paper_map.draw_badge(spot, str(number), _NUMBER_FONT_SIZE)
    paper_map.label_other_streets(route_streets)


def draw_legend(document: Document, drawing: Drawing, y: float, translate: Translator) -> None:
    """Draw one line that explains the map's symbols."""
    canvas = document.canvas
    words = drawing.words
    assert words
    # Each sample is a label, a line width, a dash pattern and the shape of the dashes' ends.
    samples: list[tuple[str, float, Sequence[float], int]]
    if words.at_points:
        samples = [(words.work, 5, _SINGLE_DOT, ROUND), (words.travel, _TRAVEL_WIDTH, (), ROUND)]
    else:
        samples = [
            (words.work, _WORK_WIDTH, (), ROUND),
            (words.travel, _TRAVEL_WIDTH, _TRAVEL_DASHES, ROUND),
        ]
    if drawing.backdrop.closed:
        samples.append((phrase("Closed"), CLOSURE_WIDTH, CLOSURE_DASHES, BUTT))
    style = (REGULAR_FONT, LEGEND_FONT_SIZE, _LEGEND_LABEL_WIDTH)
    canvas.saveState()
    canvas.setFillGray(BLACK)
    canvas.setStrokeGray(BLACK)
    x = float(MARGIN)
    for label, line_width, dashes, cap in samples:
        text = translate(label)
        canvas.setLineWidth(line_width)
        canvas.setLineCap(cap)
        canvas.setDash(list(dashes))
        canvas.line(x + 3, y + 2.5, x + 18, y + 2.5)
        document.draw_text(text, x + 23, y, *style)
        x += 34 + text_width(text, REGULAR_FONT, LEGEND_FONT_SIZE)
    document.draw_text(f"□ {translate(words.marker)}", x, y, *style)
    canvas.restoreState()


def _strokes(drawing: Drawing, steps: Sequence[MappedStep], scale: float) -> Iterator[_Stroke]:
    """Yield the lines of some steps in order, each joined to the end of the one before."""
    is_work_at_points = bool(drawing.words and drawing.words.at_points)
    pass_counts = Counter[Leg]()
    last_point = np.empty((0, 2))
    for number, step in steps:
        runs: list[tuple[bool, list[Floats]]] = []
        for piece in step.pieces:
            is_work = piece.kind == "work"
            for leg in piece.legs:
                line = drawing.backdrop.line(leg)
                if is_work and is_work_at_points:
                    runs.append((True, [line]))
                    continue
                # A lane is known by the direction that has it on the right.
                lane = Leg(leg.street, leg.forward != piece.is_on_left)
                offset = _LANE_OFFSETS[min(pass_counts[lane], len(_LANE_OFFSETS) - 1)]
                offset *= -1 if piece.is_on_left else 1
                pass_counts[lane] += 1
                if not runs or runs[-1][0] != is_work:
                    runs.append((is_work, [] if is_work_at_points else [last_point]))
                runs[-1][1].append(line + offset / scale * right_normals(line))
                last_point = runs[-1][1][-1][-1:]
        for is_work, lines in runs:
            yield _Stroke(np.concatenate(lines), is_work, number if is_work else None)
            if is_work:
                number = None
