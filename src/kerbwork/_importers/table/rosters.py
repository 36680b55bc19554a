"""Read a roster as offices keep it: with a column for each weekday, or with days off."""

import re
from collections.abc import Collection
from typing import Any

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import format_clock, phrase, quoted, slug
from kerbwork._importers.table import clues
from kerbwork._importers.table.draft import Columns, Draft
from kerbwork._importers.table.profiles import profile_unused_columns
from kerbwork._tables.case import Case
from kerbwork._tables.cells.values import BadValueError, cell_text
from kerbwork._tables.columns.layout import Layout
from kerbwork._tables.columns.vocabulary import WEEKDAY_BY_WORD
from kerbwork._tables.files.grids import Cell
from kerbwork._tables.hours.opening_hours import WEEKDAYS, parse_time_span, parse_weekdays
from kerbwork._tables.schema import Schema

_NO_DAYS = {"", "0", "none", "n_a", "null", "nenhum", "nenhuma", "ninguno"}
_BETWEEN_SHIFTS = re.compile(r"[,;/&+\n]| (?:and|e|y) ")
_DAY_OFF = re.compile(
    r"[-–x ]*|off|rest( day)?|rd|leave|folga|descanso|libre|ferias", re.IGNORECASE
)


def read_roster(layout: Layout, settled: Collection[str]) -> None:
    """Rewrite a layout of shifts so that each row is one shift, with the weekdays that it is on."""
    if not {"start", "end"} & {*layout.named, *settled}:
        _unpivot_week(layout)
    if "weekdays" in {*layout.named, *settled}:
        return
    for profile in profile_unused_columns(layout):
        if profile.is_called(clues.DAYS_OFF_HEADER) and profile.has(_are_weekdays):
            days_off = layout.column(profile.header) or []
            layout.named["weekdays"] = [_working_days(cell_text(cell)) for cell in days_off]
            layout.note(
                "weekdays", phrase("as all but those in {}", quoted(profile.header)), profile.header
            )
            return


def weekday_columns(headers: Collection[str]) -> dict[str, str]:
    """Return the weekday of each header that is just the name of one."""
    words = {header: slug(header).removesuffix("_feira") for header in headers}
    return {
        header: WEEKDAY_BY_WORD[word] for header, word in words.items() if word in WEEKDAY_BY_WORD
    }


def _working_days(days_off: str) -> str:
    """Return the weekdays that are left beside some days off, or a text that will be refused."""
    if slug(days_off) in _NO_DAYS:
        return ""
    if not _are_weekdays(days_off):
        return f"all but {days_off}"
    return ",".join(day for day in WEEKDAYS if day not in parse_weekdays(days_off))


def _are_weekdays(text: str) -> bool:
    try:
        return bool(parse_weekdays(text))
    except BadValueError:
        return False


def _unpivot_week(layout: Layout) -> None:
    """Turn cells like 08:00-16:00, under a header for each weekday, into a row for each shift."""
    day_by_header = weekday_columns(layout.ignored_headers)
    if len(day_by_header) < 2:
        return
    if "date" in layout.named:
        cause = "it has a column for each weekday, and also dates"
        remedy = phrase("Give {} to take it as the usual week", mention("columns", {"date": ""}))
        raise InputError(Fault(layout.source, cause, remedy))
    days_by_shift: dict[tuple[int, str, str], list[str]] = {}
    for row in range(len(layout.row_numbers)):
        for header, day in day_by_header.items():
            text = cell_text((layout.column(header) or [])[row]).strip()
            for part in () if _DAY_OFF.fullmatch(text) else _BETWEEN_SHIFTS.split(text):
                span = parse_time_span(part)
                # A cell that is not understood goes on as it is, to be reported with its row.
                start, end = map(format_clock, span) if span else (part, part)
                days_by_shift.setdefault((row, start, end), []).append(day)
    shifts = list(days_by_shift)

    def repeated(cells: list[Cell]) -> list[Cell]:
        return [cells[row] for row, _, _ in shifts]

    layout.row_numbers = [layout.row_numbers[row] for row, _, _ in shifts]
    layout.columns = list(map(repeated, layout.columns))
    layout.named = {name: repeated(cells) for name, cells in layout.named.items()}
    layout.named["start"] = [start for _, start, _ in shifts]
    layout.named["end"] = [end for _, _, end in shifts]
    layout.named["weekdays"] = [",".join(days) for days in days_by_shift.values()]
    layout.note(
        "weekdays", phrase("from {}", ", ".join(map(quoted, day_by_header))), *day_by_header
    )


def with_single_days(draft: Draft, schema: Schema[Any], columns: Columns, case: Case) -> Columns:
    """Return a new roster with the old one's rows for single days, unless it has dates itself.

    Such rows are the days off and the changes that supervisors have entered, and they still hold.
    """
    # A separate Case keeps a fault in the old table from stopping its replacement.
    old = Case(case.path, case.settings, missing_ok=True).optional_table(schema)
    if old is None or any(columns.get("date", ())):
        return columns
    subject = schema.columns[0].name
    # Each row starts with its number, and then names its officer or vehicle.
    in_both = {row[1] for row in old.rows if row.date is None} & set(columns[subject])
    stand_ins = {row[1] for row in old.rows} - {row[1] for row in old.rows if row.date is None}
    kept = [row for row in old.rows if row.date is not None and row[1] in in_both | stand_ins]
    if not (kept and in_both):
        return columns
    draft.tally.assumed["rows for single days, kept from the table that is replaced"] = len(kept)
    blank = [None] * len(columns[subject])
    return {
        column.name: [*columns.get(column.name, blank), *(row[field] for row in kept)]
        for field, column in enumerate(schema.columns, start=1)
        if column.name in columns or any(row[field] != column.default for row in kept)
    }
