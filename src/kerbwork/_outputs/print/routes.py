"""Print the pages of each route. A page has a list of steps, and a map of just those steps."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from kerbwork._base.arrays import Floats
from kerbwork._base.languages import Translator
from kerbwork._base.text import format_clock, join_phrases
from kerbwork._outputs.drawing import Drawing, Itinerary, Step
from kerbwork._outputs.print.lists import (
    BRIEF,
    COMPACT,
    ROOMY,
    ListRow,
    ListStyle,
    draw_list,
    list_top,
    paginate,
    print_plain_list,
)
from kerbwork._outputs.print.map_frame import IndexedBackdrop, Rectangle
from kerbwork._outputs.print.panels import Panel, arrange_panels
from kerbwork._outputs.print.paper import CONTENT_WIDTH, MARGIN, REGULAR_FONT, Document
from kerbwork._outputs.print.paper_map import PaperMap
from kerbwork._outputs.print.route_map import (
    LEGEND_FONT_SIZE,
    MappedStep,
    draw_legend,
    draw_route,
    mapped_pieces,
)

_MINUTES_PER_MAP = 125
"""A patrol that crosses itself gets a map for about every two hours, or nobody could follow it."""
_MAX_DRIVER_PAGES = 8
"""A driver's long list gets a page an hour up to this many, and fewer words beyond that."""
_MAX_ROOMY_STEPS = 100
"""A driver's list with more steps than this is set tightly, to keep it to a few pages."""
_MAX_ON_ONE_MAP = 20
"""A driver's page with more steps than this may have several maps."""
_PLAIN_WORK_M = 60
"""Work of this length counts as one unit of detail on a map, and shorter work as more."""
_MAX_DETAIL_OF_PIECE = 2
_DETAIL_OF_ANY_STEP = 0.5
_LEGEND_HEIGHT = 17
_LEGEND_BASELINE = 6
"""The legend's text stands this far above the list."""


class _Entry(NamedTuple):
    """An `_Entry` is one row of a route's list, with the part of the route that it stands for."""

    mapped: MappedStep
    row: ListRow


def print_routes(
    document: Document,
    base_map: IndexedBackdrop,
    drawing: Drawing,
    translate: Translator,
    is_turn_by_turn: bool = False,
) -> None:
    """Add the pages of the drawing's routes. Those with nothing to do share one list at the end."""
    printer = _RoutePrinter(document, base_map, drawing, translate)
    list_entries = printer.list_turns if is_turn_by_turn else printer.list_steps
    entries_by_route = {
        route: list(list_entries(itinerary))
        for route, itinerary in enumerate(drawing.itineraries)
        if itinerary.steps
    }
    page_counts = [printer.count_pages(entries) for entries in entries_by_route.values()]
    # When it is printed on both sides, no sheet of paper may carry two crews' routes.
    is_two_sided = any(page_count > 1 for page_count in page_counts)
    for (route, entries), page_count in zip(entries_by_route.items(), page_counts, strict=True):
        if is_two_sided and page_count % 2:
            page_count += 1
        pages = [entries[page] for page in paginate([entry.row for entry in entries], page_count)]
        while len(pages) < page_count:
            pages.append([])
        for page_number, page_entries in enumerate(pages, start=1):
            is_last = not any(pages[page_number:])
            printer.print_page(route, page_entries, page_number, len(pages), is_last)
    printer.print_without_routes()


@dataclass(frozen=True)
class _RoutePrinter:
    """Print the routes of one drawing, which are known by the indices of their itineraries."""

    document: Document
    base_map: IndexedBackdrop
    drawing: Drawing
    translate: Translator

    def list_steps(self, itinerary: Itinerary) -> list[_Entry]:
        """Return a route's rows, which for a driver are set more tightly the more there are."""
        if not self.drawing.has_turn_list or len(itinerary.steps) <= _MAX_ROOMY_STEPS:
            return list(self._step_entries(itinerary, ROOMY))
        entries = list(self._step_entries(itinerary, COMPACT))
        if len(paginate([entry.row for entry in entries])) <= _MAX_DRIVER_PAGES:
            return entries
        return list(self._step_entries(itinerary, BRIEF))

    def _step_entries(self, itinerary: Itinerary, style: ListStyle) -> Iterator[_Entry]:
        """Yield a row for each step, or for each of its parts where each point has its own box."""
        is_work_at_points = bool(self.drawing.words and self.drawing.words.at_points)
        for number, step in itinerary.numbered():
            if not (is_work_at_points and step.parts):
                yield _Entry(MappedStep(number, step), self._row(number, step, style))
                continue
            heading, first, *others = step.parts
            yield _Entry(MappedStep(None, heading), self._row(number, heading))
            yield _Entry(MappedStep(number, first), self._row(None, first))
            yield from (_Entry(MappedStep(None, part), self._row(None, part)) for part in others)

    def list_turns(self, itinerary: Itinerary) -> Iterator[_Entry]:
        """Yield a row for each piece, with the number that its step has on the short sheet."""
        for number, piece in itinerary.itemised():
            yield _Entry(MappedStep(number, piece), self._row(number, piece))

    def count_pages(self, entries: Sequence[_Entry]) -> int:
        """Return how many pages a route needs for its list, and for maps that can be followed."""
        drawing = self.drawing
        page_count = len(paginate([entry.row for entry in entries]))
        steps = [entry.mapped for entry in entries]
        legs = [leg for piece in mapped_pieces(steps) for leg in piece.legs]
        is_patrol = drawing.words and drawing.words.record == "inspections"
        if legs and is_patrol:
            line = shapely.LineString(np.concatenate([drawing.backdrop.line(leg) for leg in legs]))
            if not shapely.remove_repeated_points(line, 0.01).is_simple:
                minutes = steps[-1].step.minute - steps[0].step.minute
                page_count = max(page_count, math.ceil(minutes / _MINUTES_PER_MAP))
        if entries[0].row.style is not ROOMY:
            hours = (steps[-1].step.minute - steps[0].step.minute) / 60
            page_count = max(page_count, min(math.ceil(hours), _MAX_DRIVER_PAGES))
        return page_count

    def print_page(
        self,
        route: int,
        entries: Sequence[_Entry],
        page_number: int,
        page_count: int,
        is_last: bool,
    ) -> None:
        """Print one page of a route, which has no map if its steps go nowhere."""
        translate = self.translate
        itinerary = self.drawing.itineraries[route]
        steps = [entry.mapped for entry in entries]
        time_span = ""
        if steps and page_count > 1 and self.drawing.by_the_clock:
            last_step = steps[-1].step
            start = format_clock(steps[0].step.minute)
            end = format_clock(last_step.minute + last_step.minutes)
            time_span = f"{start}–{end}"
        page_label = translate.phrase("Page {} of {}", page_number, page_count)
        is_first_page = page_number == 1
        self.document.begin_page(
            translate(itinerary.owner),
            heading_end=translate(itinerary.title),
            summary=translate(itinerary.summary),
            note=translate(itinerary.note),
            page_label=join_phrases(" · ", (time_span, page_label)),
            is_bookmarked=is_first_page,
            link=self.drawing.links.get(itinerary.owner, "") if is_first_page else "",
        )
        rows = [entry.row for entry in entries]
        top = list_top(rows)
        if mapped_pieces(steps):
            page_ends = (
                translate.phrase("Start" if is_first_page else "From here"),
                translate.phrase("End" if is_last else "Next page"),
            )
            self._draw_maps(route, steps, page_ends, Rectangle.above(top + _LEGEND_HEIGHT))
            draw_legend(self.document, self.drawing, top + _LEGEND_BASELINE, translate)
            self._explain_list(y=top + _LEGEND_BASELINE)
        draw_list(self.document, rows, top)
        if steps and self.drawing.words and self.drawing.words.signatures:
            self.document.draw_signature_lines(map(translate, self.drawing.words.signatures))
        self.document.end_page()

    def print_without_routes(self) -> None:
        """Print a list of those who have no route, with the reason for each, if there are any."""
        translate = self.translate
        rows = [
            ListRow.lay_out(
                translate(join_phrases(" ", (itinerary.owner, itinerary.title))),
                translate(itinerary.summary),
                is_work=False,
            )
            for itinerary in self.drawing.itineraries
            if not itinerary.steps
        ]
        if rows or not (self.drawing.itineraries or self.drawing.districts):
            print_plain_list(self.document, translate.phrase("No route"), rows)

    def _row(self, number: int | None, step: Step, style: ListStyle = ROOMY) -> ListRow:
        drawing = self.drawing
        if style.is_run_in and step.kind == "travel":
            time = ""
        elif drawing.by_the_clock:
            time = format_clock(step.minute)
        elif drawing.has_turn_list:
            time = "{}:{:02}".format(*divmod(int(step.minute), 60))
        else:
            time = f"{step.minute:.0f}"  # A benchmark's costs are not times.
        return ListRow.lay_out(
            self.translate(join_phrases(" ", (step.turn, step.title))),
            self.translate((style is BRIEF and step.brief) or step.detail),
            number=str(number or ""),
            time=time,
            is_work=step.kind == "work",
            blank_count=len(drawing.words.blanks) if drawing.words else 0,
            style=style,
        )

    def _draw_maps(
        self, route: int, steps: Sequence[MappedStep], page_ends: tuple[str, str], space: Rectangle
    ) -> None:
        """Draw a page's steps on one map, or for a driver on as many as make them clearest.

        `page_ends` are the labels for where the page's first step starts and its last one ends.
        """
        drawing = self.drawing
        translate = self.translate
        step_points = [self._points_of(step) for step in steps]
        panels = [Panel(space, slice(None))]
        if (
            drawing.has_turn_list
            and not drawing.backdrop.schematic
            and len(steps) > _MAX_ON_ONE_MAP
        ):
            panels = arrange_panels(space, step_points, list(map(self._detail_of, steps)))
        markers = [marker.point for marker in drawing.markers if marker.itinerary == route]
        for panel in panels:
            start_label, end_label = page_ends
            if panel is not panels[0]:
                start_label = translate.phrase("From here")
            if panel is not panels[-1]:
                end_label = translate.phrase("Next map")
            shown = steps[panel.steps]
            numbers = [number for number, _ in shown if number]
            focus = np.concatenate(step_points[panel.steps])
            with PaperMap(self.document.canvas, self.base_map, focus, panel.place) as paper_map:
                if len(panels) > 1 and numbers:
                    first, last = numbers[0], numbers[-1]
                    span = translate.phrase("{} to {}", first, last)
                    paper_map.draw_caption(str(first) if first == last else span)
                draw_route(paper_map, drawing, shown, markers, (start_label, end_label))

    def _detail_of(self, step: MappedStep) -> float:
        """Return how much a step asks of a map. Each short piece of work asks most."""
        detail = _DETAIL_OF_ANY_STEP
        for piece in step.step.pieces:
            if piece.kind == "work":
                length_m = shapely.LineString(self._points_of(MappedStep(None, piece))).length
                detail += min(_PLAIN_WORK_M / (length_m or 1), _MAX_DETAIL_OF_PIECE)
        return detail

    def _points_of(self, step: MappedStep) -> Floats:
        legs = (leg for piece in mapped_pieces([step]) for leg in piece.legs)
        return np.concatenate([np.empty((0, 2)), *map(self.drawing.backdrop.line, legs)])

    def _explain_list(self, y: float) -> None:
        """Say what goes in the list's blanks, or what its arrows and times mean."""
        drawing = self.drawing
        translate = self.translate
        assert drawing.words
        notes = [f"______ {translate(blank)}" for blank in drawing.words.blanks]
        if drawing.has_turn_list and not drawing.backdrop.schematic:
            notes.append(translate.phrase("↖ bear, ↰ turn, ↶ turn back, ◯2 second exit"))
        if drawing.has_turn_list and not drawing.by_the_clock:
            notes.append(translate.phrase("times from the start"))
        right = MARGIN + CONTENT_WIDTH
        text = "   ".join(notes)
        self.document.draw_right_text(text, right, y, REGULAR_FONT, LEGEND_FONT_SIZE, right / 2)
