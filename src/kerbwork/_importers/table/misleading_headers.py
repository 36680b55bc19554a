"""Undo what a header has led an import to believe, where the values under it say otherwise."""

import re
from collections.abc import Collection

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import phrase, quoted, slug
from kerbwork._importers.table.profiles import (
    has_words,
    is_date,
    profile_column,
    profile_unused_columns,
)
from kerbwork._tables import rows
from kerbwork._tables.cells.values import cell_text
from kerbwork._tables.columns.layout import Layout
from kerbwork._tables.columns.reshaping import ignore_unless_any_fits
from kerbwork._tables.columns.time_columns import is_date_or_time_header, is_of_record_event

_DECIMAL_NUMBER = re.compile(r"-?[0-9]+[.,][0-9]+")
_ISO_DATE = re.compile("[0-9]{4}-[0-9]{2}-[0-9]{2}")
_PLACE_WORD = r"\b(lon|lat|wkt|geo|coord|shape|addr)\w*$"
_MAX_ROWS_PER_REPEAT = 5
_MIN_REAL_DATES = 5
"""With fewer dates in the other column, the file may just be one day's."""
_BARE_NUMBER = re.compile(r"[0-9]+([.,][0-9]+)?")


def correct_by_values(layout: Layout, settled: Collection[str]) -> None:
    """Pass over or mend the columns that the user has not `settled`, and that are not as named."""
    by_header = layout.origins.keys() - set(settled)
    # An empty column of ids must not keep a filled one from being found.
    if "id" in by_header and set(layout.named["id"]) == {""}:
        layout.pass_over("id")
    # Bare numbers under Hours are time limits.
    if "hours" in by_header and profile_column("", layout.named["hours"]).mostly(
        _BARE_NUMBER.fullmatch
    ):
        layout.pass_over("hours")
    # In a city's own layer, a bay's type is how cars stand in it, or who may use it.
    if "pattern" in by_header and slug(layout.origins["pattern"]) in ("type", "tipo"):
        ignore_unless_any_fits(layout, "pattern", rows.parse_pattern)
    if "time" in by_header:
        _replace_dummy_date(layout)


def check_has_header(layout: Layout) -> None:
    """Raise `InputError` if what was taken for the header is a row of data, which would be lost."""
    if layout.named or any(has_words(_PLACE_WORD, header) for header in layout.headers):
        return
    for header, cells in zip(layout.headers, layout.columns, strict=True):
        is_value = _DECIMAL_NUMBER.fullmatch(header) or is_date(header)
        # Joined files repeat their header, but only now and then.
        is_usual = header and _MAX_ROWS_PER_REPEAT * cells.count(header) > len(cells)
        if is_value or is_usual:
            cause = phrase("it has no header: its first row holds {}", quoted(header))
            raise InputError(Fault(layout.source, cause, "Add a first row that names the columns"))


def _replace_dummy_date(layout: Layout) -> None:
    """Give times that all bear one date the dates of another column, if that is the rows' own."""
    times = layout.named["time"]
    first_date = _ISO_DATE.match(cell_text(times[0])) if times else None
    if not (
        first_date and all(cell_text(time).startswith(first_date[0]) for time in times if time)
    ):
        return
    dated = [
        profile
        for profile in profile_unused_columns(layout)
        if is_date_or_time_header(profile.header)
        and is_of_record_event(profile.header)
        and len(profile.counts) >= _MIN_REAL_DATES
        and profile.mostly(_ISO_DATE.match)
    ]
    if len(dated) != 1:
        return
    header = dated[0].header
    dates = (_ISO_DATE.match(cell_text(cell)) for cell in layout.column(header) or [])
    layout.named["time"] = [
        date[0] + cell_text(time).removeprefix(first_date[0]) if date and time else ""
        for date, time in zip(dates, times, strict=True)
    ]
    layout.note("time", phrase("with the date from {}", quoted(header)), header)
