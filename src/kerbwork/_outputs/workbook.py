"""Write plan.xlsx: a summary, every step, the sheet that crews fill in, and the report's lists."""

import io
import re
from collections.abc import Sequence
from typing import Any

import xlsxwriter

from kerbwork._base.languages import Translator
from kerbwork._base.text import phrase
from kerbwork._outputs.drawing import Drawing, Listing, Rows
from kerbwork._outputs.options import OutputOptions
from kerbwork._outputs.tables import (
    BLANK_COLUMN_COUNT,
    importable_heading,
    rows_to_fill_in,
    step_rows,
)

_BOOK_OPTIONS = {
    "in_memory": True,
    # Users' text must stay text.
    "strings_to_formulas": False,
    "strings_to_urls": False,
    "strings_to_numbers": False,
}
_MAX_SHEET_NAME_LENGTH = 31
"""Excel allows no longer name."""
_ROWS_MEASURED = 500
"""A column's width is set from this many of its first rows."""
# These widths are in characters.
_COLUMN_PADDING = 3
_MAX_COLUMN_WIDTH = 60
_BLANK_COLUMN_WIDTH = 12
_BLANK_CELL_STYLE = {"bg_color": "#FFF6DC", "border": 4}
"""The cells for a crew to fill in are pale yellow, with a dotted border."""


def files(drawing: Drawing, settings: OutputOptions) -> dict[str, bytes]:
    """Return the content of plan.xlsx under its name."""
    translate = Translator(settings.language)
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, _BOOK_OPTIONS) as book:
        summary = _summary_rows(drawing, translate)
        _add_sheet(book, translate.phrase("Summary"), summary, is_table=False)
        if drawing.words:
            _add_sheet(
                book, translate.phrase("Routes"), step_rows(drawing, translate, settings.crs)
            )
            if drawing.words.record:
                _add_sheet_to_fill_in(book, drawing, drawing.words.record, translate)
        for name, rows in drawing.tables.items():
            _add_sheet(book, name, [list(map(translate.translated, row)) for row in rows])
        for listing in drawing.listings:
            if not listing.repeats_a_table:
                _add_listing(book, listing, translate)
    return {"plan.xlsx": content.getvalue()}


def _summary_rows(drawing: Drawing, translate: Translator) -> Rows:
    # The first row sets the number of columns, which are a figure's label, value and note.
    rows: list[Sequence[str]] = [(drawing.title, "", ""), [drawing.subtitle], [""]]
    rows += [*drawing.figures, *drawing.details]
    rows += [[text] for text in ("", *drawing.notices, drawing.credit)]
    return [list(map(translate, row)) for row in rows]


def _add_sheet_to_fill_in(book: Any, drawing: Drawing, record: str, translate: Translator) -> None:
    """Add the sheet of stops for the table `record`, with its blank columns shaded."""
    rows = rows_to_fill_in(drawing, translate)
    sheet = _add_sheet(book, importable_heading(record, translate), rows)
    time_column = len(rows[0]) - BLANK_COLUMN_COUNT
    number_formats = ("hh:mm", "0.00" if record == "collections" else "0")
    for column, number_format in enumerate(number_formats, start=time_column):
        style = book.add_format(_BLANK_CELL_STYLE | {"num_format": number_format})
        sheet.set_column(column, column, _BLANK_COLUMN_WIDTH, style)
    hint = phrase("Write the time, or an x, at each stop that you make. Leave the others empty.")
    sheet.write_comment(0, time_column, translate(hint))


def _add_listing(book: Any, listing: Listing, translate: Translator) -> None:
    # The sheet is named by the title up to any colon, without punctuation that Excel may refuse.
    name = re.sub(r":.*|[^\w ]", "", translate(listing.title))[:_MAX_SHEET_NAME_LENGTH]
    rows = [listing.columns, *(entry.cells for entry in listing.entries)]
    _add_sheet(book, name, [list(map(translate, row)) for row in rows])


def _add_sheet(book: Any, name: str, rows: Rows, is_table: bool = True) -> Any:
    """Add and return a sheet whose first row is bold. A table's is also frozen, with filters."""
    sheet = book.add_worksheet(name)
    bold = book.add_format({"bold": True})
    for row_index, row in enumerate(rows):
        for column, cell in enumerate(row):
            # Even with formulas off, `write` would take {=...} for one.
            if isinstance(cell, str) and cell:
                sheet.write_string(row_index, column, cell, bold if row_index == 0 else None)
            elif isinstance(cell, int | float):
                sheet.write_number(row_index, column, cell)
    column_count = len(rows[0])
    full_rows = [row for row in rows[:_ROWS_MEASURED] if len(row) == column_count]
    for column in range(column_count):
        longest = max(len(str(row[column] or "")) for row in full_rows)
        sheet.set_column(column, column, min(longest + _COLUMN_PADDING, _MAX_COLUMN_WIDTH))
    if is_table:
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(rows) - 1, column_count - 1)
        sheet.repeat_rows(0)
    sheet.fit_to_pages(1, 0)  # It prints one page wide, and as long as it needs.
    return sheet
