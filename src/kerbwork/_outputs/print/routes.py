"""Print the pages of each route. A page has a list of steps, and a map of just those steps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from kerbwork._base.arrays import Floats
from kerbwork._base.languages import Translator
from kerbwork._base.text import format_clock, join_phrases
from kerbwork._outputs.drawing import Drawing, Itinerary, Step
from kerbwork._outputs.print.lists import ListRow, draw_list, list_top, paginate
from kerbwork._outputs.print.paper import (
    BLACK,
    CONTENT_WIDTH,
    MARGIN,
    REGULAR_FONT,
    ROUND,
    Document,
    text_width,
)
from kerbwork._outputs.print.paper_map import IndexedBackdrop, PaperMap
from kerbwork._outputs.tables import result_heading

_MINUTES_PER_MAP = 125
"""A patrol that crosses itself gets a map for about every two hours, or nobody could follow it."""
_LANE_OFFSET = 2.2
"""A route is drawn this far to the right of a street's middle, so that both directions show."""
_WORK_WIDTH = 2.4
_TRAVEL_WIDTH = 0.9
_TRAVEL_DASHES = (2.2, 2.4)
_SOLID_TRAVEL_WIDTH = 1.2
"""Where work is done at points, travel is drawn as a solid line of this width."""
_STOP_RADIUS = 3.2
_WORK_ARROW_SIZE = 6.2
_TRAVEL_ARROW_SIZE = 3.8
_END_LABEL_FONT_SIZE = 6
_NUMBER_POSITION = 0.3
"""A step's number is put this share of the way along its first street."""

_LEGEND_HEIGHT = 20
_LEGEND_BASELINE = 8
"""The legend's text stands this far above the list."""
_LEGEND_FONT_SIZE = 7
_LEGEND_LABEL_WIDTH = 200
_SINGLE_DOT = (0, 99)
"""With round caps, this dash pattern draws a short line as one dot."""


class _Entry(NamedTuple):
    """An `_Entry` is one step of a route, with the row that lists it."""

    number: int | None
    """The number that is printed beside the step, or None if it has none."""
    step: Step
    row: ListRow


def print_routes(
    document: Document, base_map: IndexedBackdrop, drawing: Drawing, translate: Translator
) -> None:
    """Add the pages of all the drawing's routes to the document."""
    printer = _RoutePrinter(document, base_map, drawing, translate)
    routes = [printer.list_entries(itinerary) for itinerary in drawing.itineraries]
    page_counts = [printer.count_pages(entries) for entries in routes]
    # When it is printed on both sides, no sheet of paper may carry two crews' routes.
    is_two_sided = any(page_count > 1 for page_count in page_counts)
    for route, (entries, page_count) in enumerate(zip(routes, page_counts, strict=True)):
        if is_two_sided and page_count % 2:
            page_count += 1
        pages = [entries[rows] for rows in paginate([entry.row for entry in entries], page_count)]
        while len(pages) < page_count:
            pages.append([])
        for page_number, page_entries in enumerate(pages, start=1):
            printer.print_page(route, page_entries, page_number, len(pages))


@dataclass(frozen=True)
class _RoutePrinter:
    """Print the routes of one drawing, which are known by the indices of their itineraries."""

    document: Document
    base_map: IndexedBackdrop
    drawing: Drawing
    translate: Translator

    def list_entries(self, itinerary: Itinerary) -> list[_Entry]:
        """Lay out a row for each step of a route."""
        drawing = self.drawing
        entries = []
        for number, step in itinerary.numbered(drawing.turn_by_turn):
            row = ListRow.lay_out(
                self.translate(step.title),
                self.translate(step.detail),
                number=str(number or ""),
                time=format_clock(step.minute) if drawing.by_the_clock else f"{step.minute:.0f}",
                is_work=step.kind == "work",
                wants_blank=bool(drawing.words and drawing.words.record),
            )
            entries.append(_Entry(number, step, row))
        return entries

    def count_pages(self, entries: Sequence[_Entry]) -> int:
        """Return how many pages a route needs for its list, and for maps that can be followed."""
        drawing = self.drawing
        page_count = len(paginate([entry.row for entry in entries]))
        legs = [leg for piece in _mapped_pieces(entries) for leg in piece.legs]
        is_patrol = drawing.words and drawing.words.record == "inspections"
        if legs and is_patrol:
            line = shapely.LineString(np.concatenate([drawing.backdrop.line(leg) for leg in legs]))
            if not shapely.remove_repeated_points(line, 0.01).is_simple:
                minutes = entries[-1].step.minute - entries[0].step.minute
                page_count = max(page_count, math.ceil(minutes / _MINUTES_PER_MAP))
        return page_count

    def print_page(
        self, route: int, entries: Sequence[_Entry], page_number: int, page_count: int
    ) -> None:
        """Print one page of a route, which has no map if its steps go nowhere."""
        translate = self.translate
        itinerary = self.drawing.itineraries[route]
        time_span = ""
        if entries and page_count > 1 and self.drawing.by_the_clock:
            last_step = entries[-1].step
            start = format_clock(entries[0].step.minute)
            end = format_clock(last_step.minute + last_step.minutes)
            time_span = f"{start}–{end}"
        page_label = translate.phrase("Page {} of {}", page_number, page_count)
        is_first_page = page_number == 1
        self.document.begin_page(
            translate(join_phrases("  ", (itinerary.owner, itinerary.title))),
            summary=translate(itinerary.summary),
            note=translate(itinerary.note),
            page_label=join_phrases(" · ", (time_span, page_label)),
            is_bookmarked=is_first_page,
            link=self.drawing.links.get(itinerary.owner, "") if is_first_page else "",
        )
        rows = [entry.row for entry in entries]
        top = list_top(rows)
        if _mapped_pieces(entries):
            self._draw_map(route, entries, bottom=top + _LEGEND_HEIGHT)
            self._draw_legend(y=top + _LEGEND_BASELINE)
        draw_list(self.document, rows, top)
        self.document.end_page()

    def _draw_map(self, route: int, entries: Sequence[_Entry], bottom: float) -> None:
        """Draw the map of one page's steps, with their numbers and where they start and end."""
        drawing = self.drawing
        translate = self.translate
        is_work_at_points = bool(drawing.words and drawing.words.at_points)
        pieces = _mapped_pieces(entries)
        lines = [self._line_of(piece) for piece in pieces]
        focus = np.concatenate(lines)
        with PaperMap(self.document.canvas, self.base_map, focus, bottom) as paper_map:
            self._draw_route(paper_map, entries, is_work_at_points)
            for marker in drawing.markers:
                if marker.itinerary == route:
                    paper_map.draw_square(marker.point)
            is_continued = entries[-1].step is not drawing.itineraries[route].steps[-1]
            end_label = translate.phrase("Next page" if is_continued else "End")
            paper_map.draw_badge(lines[0][0], translate.phrase("Start"), _END_LABEL_FONT_SIZE)
            paper_map.draw_badge(lines[-1][-1], end_label, _END_LABEL_FONT_SIZE)
            for number, step, _ in entries:
                if step.kind != "work":
                    continue
                first_line = drawing.backdrop.line(step.legs[0])
                if is_work_at_points:
                    paper_map.draw_dot(first_line[0], _STOP_RADIUS)
                spot = shapely.LineString(first_line).interpolate(_NUMBER_POSITION, normalized=True)
                paper_map.draw_badge(shapely.get_coordinates(spot)[0], str(number))
            streets = (leg.street for piece in pieces for leg in piece.legs)
            paper_map.label_streets(streets, translate)

    def _draw_route(
        self, paper_map: PaperMap, entries: Sequence[_Entry], is_work_at_points: bool
    ) -> None:
        """Draw the lines of travel and of work, and then their arrows."""
        backdrop = self.drawing.backdrop
        pieces = _mapped_pieces(entries)
        travel_lines = [self._line_of(piece) for piece in pieces if piece.kind != "work"]
        if is_work_at_points:
            paper_map.draw_lines(travel_lines, _SOLID_TRAVEL_WIDTH, BLACK, offset=_LANE_OFFSET)
        else:
            paper_map.draw_lines(travel_lines, _TRAVEL_WIDTH, BLACK, _TRAVEL_DASHES, _LANE_OFFSET)
            work = [entry.step for entry in entries if entry.step.kind == "work"]
            work_lines = [backdrop.line(leg) for step in work for leg in step.legs]
            paper_map.draw_lines(work_lines, _WORK_WIDTH, BLACK, offset=_LANE_OFFSET)
        for line in travel_lines:
            paper_map.draw_arrows(line, _TRAVEL_ARROW_SIZE, _LANE_OFFSET)
        if not is_work_at_points:
            for piece in pieces:
                if piece.kind == "work":
                    line = backdrop.line(piece.legs[0])
                    paper_map.draw_arrows(line, _WORK_ARROW_SIZE, _LANE_OFFSET)

    def _draw_legend(self, y: float) -> None:
        """Draw one line that explains the map's symbols, and the blanks in the list."""
        document = self.document
        canvas = document.canvas
        words = self.drawing.words
        assert words
        # Each sample is a label, a line width and a dash pattern.
        samples: list[tuple[str, float, Sequence[float]]]
        if words.at_points:
            samples = [(words.work, 5, _SINGLE_DOT), (words.travel, _TRAVEL_WIDTH, ())]
        else:
            samples = [(words.work, _WORK_WIDTH, ()), (words.travel, _TRAVEL_WIDTH, _TRAVEL_DASHES)]
        style = (REGULAR_FONT, _LEGEND_FONT_SIZE, _LEGEND_LABEL_WIDTH)
        canvas.saveState()
        canvas.setFillGray(BLACK)
        canvas.setLineCap(ROUND)
        x = float(MARGIN)
        for label, line_width, dashes in samples:
            text = self.translate(label)
            canvas.setLineWidth(line_width)
            canvas.setStrokeGray(BLACK)
            canvas.setDash(list(dashes))
            canvas.line(x + 3, y + 2.5, x + 18, y + 2.5)
            document.draw_text(text, x + 23, y, *style)
            x += 38 + text_width(text, REGULAR_FONT, _LEGEND_FONT_SIZE)
        document.draw_text(f"□ {self.translate(words.marker)}", x, y, *style)
        if words.record:
            text = f"______ {self.translate(result_heading(words))}"
            document.draw_right_text(text, MARGIN + CONTENT_WIDTH, y, *style)
        canvas.restoreState()

    def _line_of(self, step: Step) -> Floats:
        return np.concatenate([self.drawing.backdrop.line(leg) for leg in step.legs])


def _mapped_pieces(entries: Sequence[_Entry]) -> list[Step]:
    """Return the pieces of these steps that have a place on the map."""
    return [piece for entry in entries for piece in entry.step.pieces if piece.legs]
