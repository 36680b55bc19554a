"""Lay out a plan's routes as rows, for CSV files, the workbook and GeoJSON."""

import datetime
from collections.abc import Iterable, Sequence
from typing import Any

from kerbwork._base.languages import Translator
from kerbwork._base.text import MINUTES_PER_DAY, format_clock, phrase, slug
from kerbwork._outputs.drawing import Drawing, Rows, Step, Vocabulary
from kerbwork._outputs.options import OutputOptions
from kerbwork._outputs.stops import StopLister
from kerbwork._tables.columns.vocabulary import synonyms_of
from kerbwork._tables.files.writer import csv_text

BLANK_COLUMN_COUNT = 2
"""The sheet to fill in ends with blank columns for the time, and for the amount or the tickets."""
STOPS_FILE = "stops.csv"

_VALUE_COLUMNS = ("date", "start", "end", "side", "bay_ids", "geometry")
"""These are for programs, and so are never translated."""
_BYTE_ORDER_MARK = "\ufeff"
"""Without this, Excel reads a file in its local code page, and not as UTF-8."""
_KIND_NAMES = {"work": phrase("work"), "travel": phrase("travel"), "pause": phrase("pause")}


def files(drawing: Drawing, settings: OutputOptions) -> dict[str, str]:
    """Return the text of routes.csv, stops.csv and the sheet to fill in, if the plan has them."""
    translate = Translator(settings.language)
    tables = {}
    if drawing.words:
        tables["routes.csv"] = step_rows(drawing, translate, settings.crs)
        tables[STOPS_FILE] = _stop_rows(drawing, settings.crs)
        if drawing.words.record:
            tables[f"{drawing.words.record}-to-fill-in.csv"] = rows_to_fill_in(drawing, translate)
    return {
        name: _BYTE_ORDER_MARK + csv_text(header, rows) for name, (header, *rows) in tables.items()
    }


def _stop_rows(drawing: Drawing, crs: str | None) -> Rows:
    """Return a header, and a row for each kerb, meter or task that is served."""
    rows: list[Sequence[object]] = [("route", "crew", "step", "id", *_VALUE_COLUMNS)]
    for stop in _lister(drawing, crs).stops():
        values = _values(drawing, stop.start, stop.end, stop.side, stop.bay_ids, stop.geometry)
        rows.append((stop.route, stop.crew, stop.step, stop.id, *values))
    return rows


def _lister(drawing: Drawing, crs: str | None) -> StopLister:
    return StopLister(drawing, crs, drawing.date if drawing.by_the_clock else None)


def _values(
    drawing: Drawing,
    start: datetime.datetime | None,
    end: datetime.datetime | None,
    side: str,
    bay_ids: Iterable[str],
    shape: Any,
) -> Sequence[object]:
    """Return the cells under `_VALUE_COLUMNS`."""
    date = start.date() if start else drawing.date
    times = (moment and moment.isoformat() for moment in (date, start, end))
    return (*times, side, ";".join(bay_ids), None if shape is None else shape.wkt)


def _step_values(drawing: Drawing, lister: StopLister, step: Step) -> Sequence[object]:
    """Return a step's cells under `_VALUE_COLUMNS`. Only a single stop has a side and a shape."""
    start = lister.moment(step.minute)
    end = lister.moment(step.minute + step.minutes)
    if len(step.works) != 1:
        return _values(drawing, start, end, "", (), None)
    (work,) = step.works
    return _values(drawing, start, end, work.side, work.bay_ids, lister.shape(work.legs))


def step_rows(drawing: Drawing, translate: Translator, crs: str | None) -> Rows:
    """Return a header, and a row for every piece of every step of every route."""
    lister = _lister(drawing, crs)
    words = drawing.words
    assert words
    headings = (
        phrase("route"),
        words.owner,
        phrase("step"),
        phrase("kind"),
        phrase("time"),
        phrase("minutes"),
        words.item,
        phrase("place"),
        phrase("detail"),
        words.value,
    )
    rows: list[Sequence[object]] = [
        [*(translate(heading).lower() for heading in headings), *_VALUE_COLUMNS]
    ]
    for route_number, itinerary in enumerate(drawing.itineraries, start=1):
        for step_number, step in itinerary.itemised():
            row = (
                route_number,
                itinerary.owner,
                step_number,
                translate(_KIND_NAMES[step.kind]),
                format_clock(step.minute) if drawing.by_the_clock else round(float(step.minute), 2),
                round(float(step.minutes), 2),
                " ".join(step.items),
                translate(step.title),
                translate(step.detail),
                None if step.value is None else round(float(step.value), 4),
                *_step_values(drawing, lister, step),
            )
            rows.append(row)
    return rows


def rows_to_fill_in(drawing: Drawing, translate: Translator) -> Rows:
    """Return a header, and a row for each stop, which `import` takes back once it has a time."""
    words = drawing.words
    assert words
    header = [
        importable_heading(words.owner, translate),
        translate.phrase("step"),
        importable_heading(phrase("planned"), translate),
        translate.phrase("place"),
        importable_heading(words.item, translate),
        importable_heading(phrase("date"), translate),
        importable_heading(phrase("time"), translate),
        importable_heading(result_heading(words), translate),
    ]
    blanks = [None] * BLANK_COLUMN_COUNT
    rows: list[Sequence[object]] = [header]
    for itinerary in drawing.itineraries:
        for number, step in itinerary.itemised():
            if step.kind != "work":
                continue
            date = None
            if drawing.date:
                date = str(drawing.date + datetime.timedelta(days=step.minute // MINUTES_PER_DAY))
            planned = format_clock(step.minute)
            place = translate(step.title)
            rows.append((itinerary.owner, number, planned, place, *step.items, date, *blanks))
    return rows


def result_heading(words: Vocabulary) -> str:
    """Return the word for what a crew writes down at each stop, besides the time."""
    return phrase("amount" if words.record == "collections" else "tickets")


def importable_heading(heading: str, translate: Translator) -> str:
    """Translate a heading in lower case, unless `import` would then not recognise it."""
    translated = translate(heading).lower()
    return translated if slug(translated) in synonyms_of(heading.lower()) else heading.lower()
