"""A plan as rows, for CSV files, the workbook and GeoJSON."""

import datetime

from kerbwork._base.text import DAY_MIN, clock
from kerbwork._outputs.drawing import Drawing, Rows
from kerbwork._outputs.languages import Language
from kerbwork._tables.settings import Settings
from kerbwork._tables.writer import csv_text

# Excel takes a file without this mark for its own code page.
_MARK = "\ufeff"


def files(drawing: Drawing, settings: Settings) -> dict[str, str]:
    tell, tables = Language(settings.language), {}
    if drawing.words:
        tables["routes.csv"] = step_rows(drawing, tell)
    if drawing.words and drawing.words.record:
        tables[f"{drawing.words.record}-to-fill-in.csv"] = rows_to_fill_in(drawing, tell)
    return {name: _MARK + csv_text(rows[0], rows[1:]) for name, rows in tables.items()}


def step_rows(drawing: Drawing, tell: Language) -> Rows:
    words = drawing.words
    assert words
    header = "route", words.owner.lower(), "step", "kind", "time", "minutes", words.item
    return [
        [tell.word(name) for name in (*header, "place", "detail", words.value)],
        *(
            (
                route,
                itinerary.owner,
                number,
                tell.word(step.kind),
                clock(step.minute) if drawing.by_the_clock else round(float(step.minute), 2),
                round(float(step.minutes), 2),
                " ".join(step.items),
                tell(step.title),
                tell(step.detail),
                None if step.value is None else round(float(step.value), 4),
            )
            for route, itinerary in enumerate(drawing.itineraries, start=1)
            for number, step in itinerary.numbered(drawing.turn_by_turn)
        ),
    ]


def rows_to_fill_in(drawing: Drawing, tell: Language) -> Rows:
    """A row for each stop, which `import` takes back once it has a time."""
    words, date = drawing.words, drawing.date
    assert words
    blank = ["time", "amount"] if words.record == "collections" else ["time"]
    header = words.owner.lower(), "step", "planned", "place", words.item, "date", *blank
    return [
        [tell.word(name) for name in header],
        *(
            (
                itinerary.owner,
                number,
                clock(step.minute),
                tell(step.title),
                *step.items,
                date and str(date + datetime.timedelta(days=step.minute // DAY_MIN)),
                *[None] * len(blank),
            )
            for itinerary in drawing.itineraries
            for number, step in itinerary.numbered(drawing.turn_by_turn)
            if step.kind == "work"
        ),
    ]
