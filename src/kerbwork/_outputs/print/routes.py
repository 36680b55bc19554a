"""A route's sheets. Each has the map of just the steps that it lists."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
import shapely

from kerbwork._base.arrays import Floats
from kerbwork._base.languages import Translator
from kerbwork._base.text import clock, joined, phrase
from kerbwork._outputs.drawing import Drawing, Step
from kerbwork._outputs.print.chart import Chart, Streets
from kerbwork._outputs.print.paper import (
    LIST_BOTTOM,
    MARGIN,
    PLAIN,
    Paper,
    Row,
    columns_of,
    pages_of,
    text_width,
)

Entry = tuple[int | None, Step, Row]

_ASIDE = 2.2
_DASHES = (2.2, 2.4)
_LEGEND_HEIGHT = 20


def print_route(
    paper: Paper, streets: Streets, drawing: Drawing, number: int, translate: Translator
) -> None:
    itinerary, words = drawing.itineraries[number], drawing.words
    assert words
    entries = [
        (n, step, _row(drawing, n, step, translate))
        for n, step in itinerary.numbered(drawing.turn_by_turn)
    ]
    sheets = list(_sheets(drawing, entries)) or [[]]
    for at, sheet in enumerate(sheets, start=1):
        name = joined("  ", (itinerary.owner, itinerary.title))
        times = (
            (clock(sheet[0][1].minute), clock(sheet[-1][1].minute + sheet[-1][1].minutes))
            if sheet
            else ()
        )
        span = "–".join(times) if drawing.by_the_clock and sheets[1:] else ""
        which = joined(" · ", (span, translate.phrase("Sheet {} of {}", at, len(sheets))))
        paper.head(
            translate(name), translate(itinerary.summary), translate(itinerary.note), which, at == 1
        )
        rows = [row for _, _, row in sheet]
        top = LIST_BOTTOM + max(columns_of(rows)[1], 150)
        if any(step.legs for _, step, _ in sheet):
            _map(paper, streets, drawing, number, sheet, top + _LEGEND_HEIGHT, translate)
            _legend(paper, drawing, top + 8, len(sheets) > 1, translate)
        paper.list(rows, top)
        paper.pen.showPage()


def _row(drawing: Drawing, number: int | None, step: Step, translate: Translator) -> Row:
    time = clock(step.minute) if drawing.by_the_clock else f"{step.minute:.0f}"
    blank = bool(drawing.words and drawing.words.record)
    return Row.of(
        str(number or ""),
        time,
        translate(step.title),
        translate(step.detail),
        step.kind == "work",
        blank,
    )


def _sheets(drawing: Drawing, entries: Sequence[Entry]) -> Iterator[Sequence[Entry]]:
    """A patrol that crosses itself is split by hour, and any list where the page is full."""
    parts = [list(entries)]
    legs = [leg for _, step, _ in entries for leg in step.legs]
    if legs and drawing.words and drawing.words.record == "inspections":
        line = shapely.LineString(np.concatenate([drawing.backdrop.line(leg) for leg in legs]))
        if not shapely.remove_repeated_points(line, 0.01).is_simple:
            # The way to a kerb goes with that kerb, and the way home with the last.
            hours = [int(step.minute + 1e-6) // 60 for _, step, _ in entries if step.kind == "work"]
            done = np.cumsum([0, *(step.kind == "work" for _, step, _ in entries)])
            hourly = groupby(
                enumerate(entries), lambda own: hours[min(done[own[0]], len(hours) - 1)]
            )
            parts = [[entry for _, entry in own] for _, own in hourly]
    for part in filter(None, parts):
        yield from (part[page] for page in pages_of([row for _, _, row in part]))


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

    steps = [(number, step) for number, step, _ in sheet if step.legs]
    work = [(number, step) for number, step in steps if step.kind == "work"]
    travel = [line(step) for _, step in steps if step.kind != "work"]
    with Chart(paper.pen, streets, np.concatenate([line(s) for _, s in steps]), bottom) as chart:
        chart.lines((line(s) for s in drawing.itineraries[route].steps if s.legs), 1.6, 0.72)
        chart.lines(travel, 1.2 if at_points else 0.9, 0, () if at_points else _DASHES, _ASIDE)
        passes = [] if at_points else [backdrop.line(leg) for _, step in work for leg in step.legs]
        chart.lines(passes, 2.4, 0, aside=_ASIDE)
        for own in travel:
            chart.arrows(own, 3.8, _ASIDE)
        for own in [] if at_points else [backdrop.line(step.legs[0]) for _, step in work]:
            chart.arrows(own, 6.2, _ASIDE)
        for marker in drawing.markers:
            if marker.itinerary == route:
                chart.square(marker.point)
        for end, step in ((0, steps[0][1]), (-1, steps[-1][1])):
            chart.badge(line(step)[end], translate.phrase("End" if end else "Start"), 6)
        for number, step in work:
            first = backdrop.line(step.legs[0])
            if at_points:
                chart.dot(first[0], 3.2)
            spot = shapely.LineString(first).interpolate(0.3, normalized=True)
            chart.badge(shapely.get_coordinates(spot)[0], str(number))
        chart.name_streets((leg.street for _, step in steps for leg in step.legs), translate)


def _legend(
    paper: Paper, drawing: Drawing, y: float, with_rest: bool, translate: Translator
) -> None:
    pen, x, words = paper.pen, float(MARGIN), drawing.words
    assert words
    keys = [
        (words.work, 5 if words.at_points else 2.4, 0, [0, 99] if words.at_points else []),
        (words.travel, 0.9, 0, [] if words.at_points else list(_DASHES)),
        *[(phrase("Rest of the route"), 1.6, 0.72, list[float]())] * with_rest,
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
    pen.restoreState()
