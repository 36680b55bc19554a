"""A plan as rows, for CSV files, the workbook and GeoJSON."""

import datetime

from kerbwork._base.languages import Translator
from kerbwork._base.text import MINUTES_PER_DAY, format_clock, phrase, slug
from kerbwork._outputs.drawing import Drawing, Rows
from kerbwork._outputs.options import OutputOptions
from kerbwork._tables.columns.vocabulary import words_for
from kerbwork._tables.files.writer import csv_text

# Excel takes a file without this mark for its own code page.
_MARK = "\ufeff"
_KINDS = {"work": phrase("work"), "travel": phrase("travel"), "pause": phrase("pause")}


def files(drawing: Drawing, settings: OutputOptions) -> dict[str, str]:
    translate, tables = Translator(settings.language), {}
    if drawing.words:
        tables["routes.csv"] = step_rows(drawing, translate)
    if drawing.words and drawing.words.record:
        tables[f"{drawing.words.record}-to-fill-in.csv"] = rows_to_fill_in(drawing, translate)
    return {name: _MARK + csv_text(rows[0], rows[1:]) for name, rows in tables.items()}


def step_rows(drawing: Drawing, translate: Translator) -> Rows:
    words = drawing.words
    assert words
    header = [phrase("route"), words.owner, phrase("step"), phrase("kind"), phrase("time")]
    header += [phrase("minutes"), words.item, phrase("place"), phrase("detail"), words.value]
    return [
        [translate(name).lower() for name in header],
        *(
            (
                route,
                itinerary.owner,
                number,
                translate(_KINDS[step.kind]),
                format_clock(step.minute) if drawing.by_the_clock else round(float(step.minute), 2),
                round(float(step.minutes), 2),
                " ".join(step.items),
                translate(step.title),
                translate(step.detail),
                None if step.value is None else round(float(step.value), 4),
            )
            for route, itinerary in enumerate(drawing.itineraries, start=1)
            for number, step in itinerary.itemised(drawing.turn_by_turn)
        ),
    ]


def readable(name: str, translate: Translator) -> str:
    """A heading that `import` must know again. It stays in English if it would not."""
    own = translate(name).lower()
    return own if slug(own) in words_for(name.lower()) else name.lower()


def rows_to_fill_in(drawing: Drawing, translate: Translator) -> Rows:
    """A row for each stop, which `import` takes back once it has a time."""
    words, date = drawing.words, drawing.date
    assert words
    blank = [phrase("time"), phrase("amount" if words.record == "collections" else "tickets")]
    header = [
        readable(words.owner, translate),
        translate.phrase("step"),
        readable(phrase("planned"), translate),
        translate.phrase("place"),
        *(readable(name, translate) for name in (words.item, phrase("date"), *blank)),
    ]
    return [
        header,
        *(
            (
                itinerary.owner,
                number,
                format_clock(step.minute),
                translate(step.title),
                *step.items,
                date and str(date + datetime.timedelta(days=step.minute // MINUTES_PER_DAY)),
                *[None] * len(blank),
            )
            for itinerary in drawing.itineraries
            for number, step in itinerary.itemised(drawing.turn_by_turn)
            if step.kind == "work"
        ),
    ]
