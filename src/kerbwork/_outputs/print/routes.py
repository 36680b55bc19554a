"""A route's sheets. Each has the map of just the steps that it lists."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from kerbwork._base.arrays import Floats
from kerbwork._base.languages import Translator
from kerbwork._base.text import format_clock, join_phrases, phrase
from kerbwork._outputs.drawing import Drawing, Step
from kerbwork._outputs.print.paper import (
    LIST_BOTTOM,
    MARGIN,
    PLAIN,
    WIDTH,
    Paper,
    Row,
    columns_of,
    pages_of,
    text_width,
)
from kerbwork._outputs.print.paper_map import PaperMap, Streets

Entry = tuple[int | None, Step, Row]

_ASIDE = 2.2
_DASHES = (2.2, 2.4)
_LEGEND_HEIGHT = 20
_MINUTES_A_MAP = 125


def print_routes(paper: Paper, streets: Streets, drawing: Drawing, translate: Translator) -> None:
    lists = [
        [
            (n, step, _row(drawing, n, step, translate))
            for n, step in own.numbered(drawing.turn_by_turn)
        ]
        for own in drawing.itineraries
    ]
    # Printed on both sides, no sheet of paper may have two crews' routes.
    two_sided = any(_pages_needed(drawing, entries) > 1 for entries in lists)
    for number, entries in enumerate(lists):
        count = _pages_needed(drawing, entries)
        count += two_sided * (count % 2)
        pages = [entries[page] for page in pages_of([row for _, _, row in entries], count)]
        _print_route(
            paper, streets, drawing, number, pages + [[]] * (count - len(pages)), translate
        )


def _print_route(
    paper: Paper,
    streets: Streets,
    drawing: Drawing,
    number: int,
    sheets: Sequence[Sequence[Entry]],
    translate: Translator,
) -> None:
    itinerary = drawing.itineraries[number]
    for at, sheet in enumerate(sheets, start=1):
        name = join_phrases("  ", (itinerary.owner, itinerary.title))
        times = (
            (
                format_clock(sheet[0][1].minute),
                format_clock(sheet[-1][1].minute + sheet[-1][1].minutes),
            )
            if sheet
            else ()
        )
        span = "–".join(times) if drawing.by_the_clock and sheets[1:] else ""
        which = join_phrases(" · ", (span, translate.phrase("Page {} of {}", at, len(sheets))))
        title, summary, note = map(translate, (name, itinerary.summary, itinerary.note))
        link = drawing.links.get(itinerary.owner, "") if at == 1 else ""
        paper.head(title, summary, note, which, at == 1, link)
        rows = [row for _, _, row in sheet]
        top = LIST_BOTTOM + max(columns_of(rows)[1], 150)
        if any(piece.legs for _, step, _ in sheet for piece in step.pieces):
            _map(paper, streets, drawing, number, sheet, top + _LEGEND_HEIGHT, translate)
            _legend(paper, drawing, top + 8, translate)
        paper.list(rows, top)
        paper.pen.showPage()


def _row(drawing: Drawing, number: int | None, step: Step, translate: Translator) -> Row:
    time = format_clock(step.minute) if drawing.by_the_clock else f"{step.minute:.0f}"
    blank = bool(drawing.words and drawing.words.record)
    return Row.of(
        str(number or ""),
        time,
        translate(step.title),
        translate(step.detail),
        step.kind == "work",
        blank,
    )


def _pages_needed(drawing: Drawing, entries: Sequence[Entry]) -> int:
    """A patrol that crosses itself has a map for every two hours, or nobody could follow it."""
    count = len(pages_of([row for _, _, row in entries]))
    legs = [leg for _, step, _ in entries for piece in step.pieces for leg in piece.legs]
    if legs and drawing.words and drawing.words.record == "inspections":
        line = shapely.LineString(np.concatenate([drawing.backdrop.line(leg) for leg in legs]))
        if not shapely.remove_repeated_points(line, 0.01).is_simple:
            minutes = entries[-1][1].minute - entries[0][1].minute
            count = max(count, math.ceil(minutes / _MINUTES_A_MAP))
    return count


def _map(
    paper: Paper,
    streets: Streets,
    drawing: Drawing,
    route: int,
    sheet: Sequence[Entry],
    bottom: float,
    translate: Translator,
) -> None:
    backdrop, at_points = drawing.backdrop, bool(drawing.words and drawing.words.at_points)

    def line(step: Step) -> Floats:
        return np.concatenate([backdrop.line(leg) for leg in step.legs])

    pieces = [piece for _, step, _ in sheet for piece in step.pieces if piece.legs]
    work = [(number, step) for number, step, _ in sheet if step.kind == "work"]
    travel = [line(piece) for piece in pieces if piece.kind != "work"]
    with PaperMap(paper.pen, streets, np.concatenate(list(map(line, pieces))), bottom) as chart:
        chart.lines(travel, 1.2 if at_points else 0.9, 0, () if at_points else _DASHES, _ASIDE)
        passes = [] if at_points else [backdrop.line(leg) for _, step in work for leg in step.legs]
        chart.lines(passes, 2.4, 0, aside=_ASIDE)
        for own in travel:
            chart.arrows(own, 3.8, _ASIDE)
        for piece in [] if at_points else pieces:
            if piece.kind == "work":
                chart.arrows(backdrop.line(piece.legs[0]), 6.2, _ASIDE)
        for marker in drawing.markers:
            if marker.itinerary == route:
                chart.square(marker.point)
        goes_on = sheet[-1][1] is not drawing.itineraries[route].steps[-1]
        chart.badge(line(pieces[0])[0], translate.phrase("Start"), 6)
        chart.badge(line(pieces[-1])[-1], translate.phrase("Next page" if goes_on else "End"), 6)
        for number, step in work:
            first = backdrop.line(step.legs[0])
            if at_points:
                chart.dot(first[0], 3.2)
            spot = shapely.LineString(first).interpolate(0.3, normalized=True)
            chart.badge(shapely.get_coordinates(spot)[0], str(number))
        chart.name_streets((leg.street for piece in pieces for leg in piece.legs), translate)


def _legend(paper: Paper, drawing: Drawing, y: float, translate: Translator) -> None:
    pen, x, words = paper.pen, float(MARGIN), drawing.words
    assert words
    keys = [
        (words.work, 5 if words.at_points else 2.4, 0, [0, 99] if words.at_points else []),
        (words.travel, 0.9, 0, [] if words.at_points else list(_DASHES)),
    ]
    pen.saveState()
    pen.setFillGray(0)
    pen.setLineCap(1)
    for label, width, grey, dashes in keys:
        pen.setLineWidth(width)
        pen.setStrokeGray(grey)
        pen.setDash(dashes)
        pen.line(x + 3, y + 2.5, x + 18, y + 2.5)
        paper.write(translate(label), x + 23, y, PLAIN, 7, 200)
        x += 38 + text_width(translate(label), PLAIN, 7)
    paper.write(f"□ {translate(words.marker)}", x, y, PLAIN, 7, 200)
    if words.record:
        blank = phrase("amount" if words.record == "collections" else "tickets")
        paper.write(f"______ {translate(blank)}", MARGIN + WIDTH, y, PLAIN, 7, -200)
    pen.restoreState()
