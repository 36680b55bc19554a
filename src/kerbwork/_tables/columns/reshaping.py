"""Rewrite a layout's columns where they do not match a schema's one for one.

For example, a file may have a column for each hour, or its dates apart from its times.
"""

import re
from collections.abc import Collection
from contextlib import suppress
from functools import lru_cache
from typing import Any

from kerbwork._base.faults import FaultCollector
from kerbwork._base.text import slug
from kerbwork._tables.cells.column_formats import detect_date_format, detect_time_format
from kerbwork._tables.cells.dates_and_times import hour_of_day, parse_time_of_day
from kerbwork._tables.cells.values import (
    BadValueError,
    Parser,
    cell_text,
    parse_priority,
    yes_or_no,
)
from kerbwork._tables.columns import vocabulary
from kerbwork._tables.columns.layout import Layout
from kerbwork._tables.columns.time_columns import is_date_or_time_header, join_times
from kerbwork._tables.files.grids import Cell
from kerbwork._tables.files.workbooks import convert_days_from_1904
from kerbwork._tables.hours.opening_hours import parse_time_span, parse_weekdays
from kerbwork._tables.rows import CRITICALITY, SHARE_PARSER, TASKS, parse_side
from kerbwork._tables.schema import Schema

_HOURLY_COLUMNS = ("criticality", "check_min", "recovery_h")
"""The columns of the criticality table that a file may give once for each hour."""
_HOURLY_HEADER = re.compile(r"(?P<prefix>[^0-9]*)(?P<hours>[0-9].*)")
_TWO_OR_MORE = re.compile(r"([2-9]|[1-9][0-9]+)([.,][0-9]*)?")


def reshape(layout: Layout, schema: Schema[Any], faults: FaultCollector) -> None:
    """Rewrite a layout's named columns in place, so that each cell can be parsed by itself."""
    if layout.counts_from_1904:
        _convert_days_from_1904(layout)
    if schema.name == CRITICALITY.name and "hour" not in layout.named:
        _unpivot_hours(layout, faults)
    if "time" in schema.column_names:
        ignore_unless_any_fits(layout, "tickets", _find_digit)
        _replace_marks_with_planned_times(layout)
        join_times(layout, faults)
    if "weekdays" in schema.column_names:
        _split_weekdays_from_dates(layout)
        ignore_unless_any_fits(layout, "date", _find_date)
        ignore_unless_any_fits(layout, "weekdays", parse_weekdays)
        ignore_unless_any_fits(layout, "off", yes_or_no)
        _fill_times_of_days_off(layout)
    ignore_unless_any_fits(layout, "assumed", yes_or_no)
    ignore_unless_any_fits(layout, "dump", yes_or_no)
    if schema.name == TASKS.name:
        ignore_unless_any_fits(layout, "side", parse_side)
        ignore_unless_any_fits(layout, "hours", _none_if_duration)
        ignore_unless_any_fits(layout, "priority", parse_priority)
    _apply_column_formats(layout, schema)
    share_names = [column.name for column in schema.columns if column.parse is SHARE_PARSER]
    _add_percent_signs(layout, share_names)


def _convert_days_from_1904(layout: Layout) -> None:
    """Turn an old Mac's day numbers into dates, in the columns that hold dates and times."""
    date_headers = {layout.origins.get(name) for name in ("time", "ended", "date", "until")}
    for header, cells in zip(layout.headers, layout.columns, strict=True):
        if header in date_headers or is_date_or_time_header(header):
            cells[:] = convert_days_from_1904(cells)


def _unpivot_hours(layout: Layout, faults: FaultCollector) -> None:
    """Turn a column for each hour, like 9h or criticality_9, into a row for each kerb and hour."""
    hourly_cells = _find_hourly_columns(layout, faults)
    # A new row is made for each filled cell of criticality, from its old row's index and its hour.
    new_rows = [
        (index, hour)
        for (name, hour), cells in hourly_cells.items()
        for index, cell in enumerate(cells)
        if name == "criticality" and cell != ""
    ]
    if not new_rows:
        return
    blank: list[Cell] = [""] * len(layout.row_numbers)
    named: dict[str, list[Cell]] = {}
    for name in {*layout.named, *(name for name, _ in hourly_cells)}:
        all_day = layout.named.get(name, blank)
        named[name] = [hourly_cells.get((name, hour), all_day)[index] for index, hour in new_rows]
    named["hour"] = [float(hour) for _, hour in new_rows]
    layout.named = named
    layout.row_numbers = [layout.row_numbers[index] for index, _ in new_rows]
    layout.columns = [[cells[index] for index, _ in new_rows] for cells in layout.columns]


def _find_hourly_columns(
    layout: Layout, faults: FaultCollector
) -> dict[tuple[str, int], list[Cell]]:
    """Return the cells of the columns whose headers name hours, by column name and hour."""
    hourly_cells: dict[tuple[str, int], list[Cell]] = {}
    for header, cells in zip(layout.headers, layout.columns, strict=True):
        parts = _HOURLY_HEADER.fullmatch(header)
        if not parts:
            continue
        name = _hourly_column_name(parts["prefix"])
        if not name:
            continue
        hours = _hours_in(parts["hours"])
        if not hours or any((name, hour) in hourly_cells for hour in hours):
            cause = "a header is no hour of the day, or repeats one"
            remedy = "Write it like 9, 9h or 9h-11h, or remove the column"
            faults.add(layout.source, cause, remedy, [layout.header_row], header)
        hourly_cells |= {(name, hour): cells for hour in hours}
        layout.used_headers.add(header)
    return hourly_cells


def _hourly_column_name(prefix: str) -> str | None:
    """Return the column that the words before a header's hour mean, or None if they mean none."""
    word = re.sub(r"(^|_)(h|hour|hora|das|de|from)$", "", slug(prefix))
    if word in ("", "c", "crit"):
        return "criticality"
    for name in _HOURLY_COLUMNS:
        if word == name or word in vocabulary.COLUMN_SYNONYMS.get(name, "").split():
            return name
    return None


def _hours_in(written: str) -> list[int]:
    """Return the whole hours that text like 9h, 9h-11h or 14:00-14:59 covers, or else []."""
    with suppress(BadValueError):
        return [hour_of_day(written.strip())]
    span = parse_time_span(written)
    if span is None:
        return []
    start_min, end_min = span
    if start_min % 60 or end_min % 60 not in (0, 59):
        return []
    first_hour = start_min // 60
    end_hour = (end_min + 1) // 60
    if end_hour < first_hour:
        end_hour += 24
    return [hour % 24 for hour in range(first_hour, end_hour)]


def _replace_marks_with_planned_times(layout: Layout) -> None:
    """Take a check mark or an amount on a crew's sheet to mean that a stop was made on time."""
    planned_times = layout.planned_times()
    if not planned_times or "time" not in layout.named:
        return
    amounts = layout.named.get("tickets") or layout.named.get("amount") or [""] * len(planned_times)
    times = list(layout.named["time"])
    for index, cell in enumerate(times):
        mark = cell_text(cell).strip().casefold()
        if mark in vocabulary.NOT_DONE_MARKS:
            times[index] = ""
        elif mark in vocabulary.DONE_MARKS or (not mark and amounts[index] != ""):
            times[index] = planned_times[index]
    layout.named["time"] = times


def _split_weekdays_from_dates(layout: Layout) -> None:
    """Move weekdays out of the column of dates, since a column called `day` may hold both."""
    days = layout.named.get("date", [])
    if "weekdays" not in layout.named and any(_fits(parse_weekdays, cell) for cell in days):
        layout.named["weekdays"] = [cell if _fits(parse_weekdays, cell) else "" for cell in days]
        layout.named["date"] = ["" if _fits(parse_weekdays, cell) else cell for cell in days]


def _fill_times_of_days_off(layout: Layout) -> None:
    """Give 00:00 as the start and end of a day off that has none, so that its row is valid."""
    off_cells = layout.named.get("off", [""] * len(layout.row_numbers))
    are_off = [_fits(yes_or_no, cell) and yes_or_no(cell) for cell in off_cells]
    for name in layout.named.keys() & {"start", "end"}:
        cells = zip(layout.named[name], are_off, strict=True)
        layout.named[name] = ["00:00" if is_off and cell == "" else cell for cell, is_off in cells]


def ignore_unless_any_fits(layout: Layout, name: str, parse: Parser) -> None:
    """Ignore a column that has values but none that fits, as a city may mean something else."""
    filled = [cell for cell in layout.named.get(name, ()) if cell != ""]
    if filled and not any(_fits(parse, cell) for cell in filled):
        layout.pass_over(name)


@lru_cache(maxsize=1 << 14)
def _fits(parse: Parser, cell: Cell) -> bool:
    """Return whether a cell is filled, and `parse` neither refuses it nor returns None."""
    with suppress(BadValueError):
        return cell != "" and parse(cell) is not None
    return False


def _find_digit(cell: Cell) -> re.Match[str] | None:
    return re.search("[0-9]", cell_text(cell))


def _find_date(cell: Cell) -> re.Match[str] | None:
    """Search a cell for a year, or for something like 4/3/26."""
    return re.search(r"[0-9]{4}|[0-9][-/.]\w+[-/.][0-9]", cell_text(cell))


def _none_if_duration(cell: Cell) -> Cell | None:
    """Return None for a small number, which under `hours` is a duration and not opening hours."""
    return None if re.fullmatch(r"[0-9]{1,3}([.,][0-9]+)?", cell_text(cell)) else cell


def _apply_column_formats(layout: Layout, schema: Schema[Any]) -> None:
    """Rewrite the times of day and the dates whose format shows only in their whole column."""
    time_names = [
        column.name
        for column in schema.columns
        if column.parse is parse_time_of_day and column.name in layout.named
    ]
    # A table's starts and ends are written alike, so one format is found for all of them.
    all_times = [cell for name in time_names for cell in layout.named[name]]
    time_format = detect_time_format(all_times, is_typed_by_hand=True)
    for name in time_names:
        layout.named[name] = time_format.apply(layout.named[name])
    for name in ("date", "until"):
        if dates := layout.named.get(name):
            layout.named[name] = detect_date_format(dates, has_time_column=False).apply(dates)


def _add_percent_signs(layout: Layout, share_names: Collection[str]) -> None:
    """Read 30 as 30% under a header with a per cent sign.

    A column with no value of 2 or more is left alone, since a workbook may hold 30% as 0.3.
    """
    for name in layout.named.keys() & set(share_names):
        cells = layout.named[name]
        if "%" in layout.origins[name] and any(map(_TWO_OR_MORE.fullmatch, map(cell_text, cells))):
            layout.named[name] = [
                cell if cell == "" else f"{cell_text(cell).removesuffix('%')}%" for cell in cells
            ]
