"""Columns that are not one for one with ours: hours side by side, dates apart from times."""

import re
from collections.abc import Collection
from contextlib import suppress
from functools import lru_cache
from typing import Any

from kerbwork._base.faults import FaultCollector
from kerbwork._base.text import slug
from kerbwork._tables.cells.column_formats import clock_form, date_form
from kerbwork._tables.cells.dates_and_times import (
    hour_of_day,
    time_of_day,
)
from kerbwork._tables.cells.values import BadValueError, Parser, text, urgency, yes_or_no
from kerbwork._tables.columns import vocabulary
from kerbwork._tables.columns.layout import Layout
from kerbwork._tables.columns.time_columns import join_times, names_a_time
from kerbwork._tables.files.grids import Cell
from kerbwork._tables.files.workbooks import from_1904
from kerbwork._tables.hours.opening_hours import span_of, weekdays
from kerbwork._tables.rows import Share, side_of_street
from kerbwork._tables.schema import Schema

_HOURLY = ("criticality", "check_min", "recovery_h")
_ABOVE_ONE = re.compile(r"([2-9]|[1-9][0-9]+)([.,][0-9]*)?")


def reshape(layout: Layout, schema: Schema[Any], faults: FaultCollector) -> None:
    if layout.counts_from_1904:
        _count_days_from_1900(layout)
    if schema.name == "criticality" and "hour" not in layout.named:
        _unfold_hours(layout, faults)
    if any(column.name == "time" for column in schema.columns):
        _settle_ticks(layout)
        join_times(layout, faults)
    if any(column.name == "weekdays" for column in schema.columns):
        _settle_days(layout)
    _pass_over_unless_any_fits(layout, "assumed", yes_or_no)
    _pass_over_unless_any_fits(layout, "dump", yes_or_no)
    if schema.name == "tasks":
        _pass_over_unless_any_fits(layout, "side", side_of_street)
        _pass_over_unless_any_fits(layout, "hours", _unlike_a_duration)
        _pass_over_unless_any_fits(layout, "priority", urgency)
    _settle_forms(layout, schema)
    _mark_percentages(layout, [column.name for column in schema.columns if column.parse is Share])


def _unfold_hours(layout: Layout, faults: FaultCollector) -> None:
    """Criticality with a column for each hour, like 9h or criticality_9, gets a row for each."""
    hourly: dict[tuple[str, int], list[Cell]] = {}
    for header, cells in zip(layout.header, layout.columns, strict=True):
        parts = re.fullmatch(r"([^0-9]*)([0-9].*)", header)
        if parts and (name := _hourly_name(parts[1])):
            hours = _hours_in(parts[2])
            if not hours or any((name, hour) in hourly for hour in hours):
                cause = "a header is no hour of the day, or repeats one"
                remedy = "Write it like 9, 9h or 9h-11h, or remove the column"
                faults.add(layout.source, cause, remedy, [layout.header_row], header)
            hourly |= {(name, hour): cells for hour in hours}
            layout.used.add(header)
    places = [
        (row, hour)
        for (name, hour), cells in hourly.items()
        for row, cell in enumerate(cells)
        if name == "criticality" and cell != ""
    ]
    if places:
        blank: list[Cell] = [""] * len(layout.numbers)
        layout.named = {
            name: [hourly.get((name, h), layout.named.get(name, blank))[row] for row, h in places]
            for name in {*layout.named, *(name for name, _ in hourly)}
        } | {"hour": [float(hour) for _, hour in places]}
        layout.numbers = [layout.numbers[row] for row, _ in places]
        layout.columns = [[cells[row] for row, _ in places] for cells in layout.columns]


def _hourly_name(prefix: str) -> str | None:
    word = re.sub(r"(^|_)(h|hour|hora|das|de|from)$", "", slug(prefix))
    if word in ("", "c", "crit"):
        return "criticality"
    return next((n for n in _HOURLY if word in (n, *vocabulary.COLUMNS.get(n, "").split())), None)


def _hours_in(written: str) -> list[int]:
    with suppress(BadValueError):
        return [hour_of_day(written.strip())]
    opens, closes = span_of(written) or (1, 0)
    if opens % 60 or closes % 60 not in (0, 59):
        return []
    first, beyond = opens // 60, (closes + 1) // 60
    return [hour % 24 for hour in range(first, beyond + 24 * (beyond < first))]


def _count_days_from_1900(layout: Layout) -> None:
    """Day numbers in columns of dates and times, as most workbooks would have them."""
    moments = {layout.origins.get(name) for name in ("time", "ended", "date")}
    for header, cells in zip(layout.header, layout.columns, strict=True):
        if header in moments or names_a_time(header):
            cells[:] = from_1904(cells)


def _settle_days(layout: Layout) -> None:
    """A column `day` may hold dates, weekdays or both."""
    named, blank = layout.named, [""] * len(layout.numbers)
    if "weekdays" not in named and any(_fits(weekdays, cell) for cell in named.get("date", ())):
        named["weekdays"] = [cell if _fits(weekdays, cell) else "" for cell in named["date"]]
        named["date"] = ["" if _fits(weekdays, cell) else cell for cell in named["date"]]
    for name, parse in (("date", _like_a_date), ("weekdays", weekdays), ("off", yes_or_no)):
        _pass_over_unless_any_fits(layout, name, parse)
    is_off = [_fits(yes_or_no, cell) and yes_or_no(cell) for cell in named.get("off", blank)]
    for name in named.keys() & {"start", "end"}:  # which a day off does not need
        cells = zip(named[name], is_off, strict=True)
        named[name] = ["00:00" if off and cell == "" else cell for cell, off in cells]


def _settle_ticks(layout: Layout) -> None:
    """On a crew's sheet, a tick or a count says that the stop was made when it was planned."""
    _pass_over_unless_any_fits(layout, "tickets", lambda cell: re.search("[0-9]", text(cell)))
    planned = next(filter(None, map(layout.column, vocabulary.PLANNED)), None)
    if not (planned and "time" in layout.named):
        return
    counts = layout.named.get("tickets") or layout.named.get("amount") or [""] * len(planned)
    for at, cell in enumerate(times := list(layout.named["time"])):
        mark = text(cell).strip().casefold()
        if mark in vocabulary.NOT_DONE:
            times[at] = ""
        elif mark in vocabulary.TICKS or (not mark and counts[at] != ""):
            times[at] = planned[at]
    layout.named["time"] = times


def _pass_over_unless_any_fits(layout: Layout, name: str, parse: Parser) -> None:
    """For columns whose names a city may already use for something else."""
    filled = [cell for cell in layout.named.get(name, ()) if cell != ""]
    if filled and not any(_fits(parse, cell) for cell in filled):
        del layout.named[name], layout.origins[name]


@lru_cache(maxsize=1 << 14)
def _fits(parse: Parser, cell: Cell) -> bool:
    with suppress(BadValueError):
        return cell != "" and parse(cell) is not None
    return False


def _like_a_date(cell: Cell) -> re.Match[str] | None:
    return re.search(r"[0-9]{4}|[0-9][-/.]\w+[-/.][0-9]", text(cell))


def _unlike_a_duration(cell: Cell) -> bool | None:
    return None if re.fullmatch(r"[0-9]{1,3}([.,][0-9]+)?", text(cell)) else True


def _settle_forms(layout: Layout, schema: Schema[Any]) -> None:
    """A table's starts and ends are written alike, so they are settled together."""
    clocks = [c.name for c in schema.columns if c.parse is time_of_day and c.name in layout.named]
    form = clock_form([cell for name in clocks for cell in layout.named[name]], typed_by_hand=True)
    for name in clocks:
        layout.named[name] = form.applied(layout.named[name])
    if dates := layout.named.get("date"):
        layout.named["date"] = date_form(dates, has_clock=False).applied(dates)


def _mark_percentages(layout: Layout, shares: Collection[str]) -> None:
    """Under a header with a per cent sign, 30 is 30%. A workbook may still hold that as 0.3."""
    for name in layout.named.keys() & set(shares):
        cells = layout.named[name]
        if "%" in layout.origins[name] and any(_ABOVE_ONE.fullmatch(text(c)) for c in cells):
            layout.named[name] = [c if c == "" else f"{text(c).removesuffix('%')}%" for c in cells]
