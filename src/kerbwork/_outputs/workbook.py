"""plan.xlsx: a summary, every step, the sheet that crews fill in, and the report's lists."""

import io
import re
from typing import Any

import xlsxwriter

from kerbwork._base.languages import Translator
from kerbwork._base.text import phrase
from kerbwork._outputs.drawing import Drawing, Rows
from kerbwork._outputs.options import OutputOptions
from kerbwork._outputs.tables import readable, rows_to_fill_in, step_rows

_AS_TYPED = {"strings_to_formulas": False, "strings_to_urls": False, "strings_to_numbers": False}


def files(drawing: Drawing, settings: OutputOptions) -> dict[str, bytes]:
    translate, content, words = Translator(settings.language), io.BytesIO(), drawing.words
    summary = [
        (translate(drawing.title), "", ""),
        *([text] for text in (translate(drawing.subtitle), "")),
        *(list(map(translate, figure)) for figure in (*drawing.figures, *drawing.details)),
        *([translate(text)] for text in ("", *drawing.notices, drawing.credit)),
    ]
    with xlsxwriter.Workbook(content, {"in_memory": True, **_AS_TYPED}) as book:
        _add(book, translate.phrase("Summary"), summary, is_table=False)
        if words:
            _add(book, translate.phrase("Routes"), step_rows(drawing, translate))
        if words and words.record:
            rows = rows_to_fill_in(drawing, translate)
            sheet = _add(book, readable(words.record, translate), rows)
            at = list(rows[0]).index(readable(phrase("time"), translate))
            forms = "hh:mm", "0.00" if words.record == "collections" else "0"
            for column, form in enumerate(forms, start=at):
                shaded = book.add_format({"bg_color": "#FFF6DC", "num_format": form, "border": 4})
                sheet.set_column(column, column, 12, shaded)
            hint = phrase(
                "Write the time, or an x, at each stop that you make. Leave the others empty."
            )
            sheet.write_comment(0, at, translate(hint))
        for name, rows in drawing.tables.items():
            _add(book, name, [list(map(translate.translated, row)) for row in rows])
        for listing in drawing.listings:
            name = re.sub(r":.*|[^\w ]", "", translate(listing.title))[:31]
            if listing.title.lower() not in drawing.tables:
                cells = listing.columns, *(entry.cells for entry in listing.entries)
                _add(book, name, [list(map(translate, row)) for row in cells])
    return {"plan.xlsx": content.getvalue()}


def _add(book: Any, name: str, rows: Rows, is_table: bool = True) -> Any:
    sheet, bold = book.add_worksheet(name), book.add_format({"bold": True})
    for at, row in enumerate(rows):
        for column, cell in enumerate(row):
            # Even with formulas off, `write` takes {=...} for one.
            if isinstance(cell, str) and cell:
                sheet.write_string(at, column, cell, None if at else bold)
            elif isinstance(cell, int | float):
                sheet.write_number(at, column, cell)
    for column in range(len(rows[0])):
        lengths = (len(str(row[column] or "")) for row in rows[:500] if len(row) == len(rows[0]))
        sheet.set_column(column, column, min(max(lengths) + 3, 60))
    if is_table:
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(rows) - 1, len(rows[0]) - 1)
        sheet.repeat_rows(0)
    sheet.fit_to_pages(1, 0)
    return sheet
