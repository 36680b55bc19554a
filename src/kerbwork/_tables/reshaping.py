"""Columns that are not one for one with ours: hours side by side, dates apart from times."""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from itertools import islice, repeat
from typing import Any

from kerbwork._base.faults import Faults
from kerbwork._base.text import DAY_MIN, plain
from kerbwork._tables import vocabulary
from kerbwork._tables.grids import Cell
from kerbwork._tables.layout import Layout
from kerbwork._tables.moments import (
    hour_of_day,
    is_date_alone,
    is_time_alone,
    minutes_after,
    on_day,
)
from kerbwork._tables.opening_hours import span_of
from kerbwork._tables.rows import Share
from kerbwork._tables.schema import Schema
from kerbwork._tables.values import BadValueError, text

_HOURLY = ("criticality", "check_min", "recovery_h")
_SAMPLE = 200
_ABOVE_ONE = re.compile(r"([2-9]|[1-9][0-9]+)([.,][0-9]*)?")


def reshape(layout: Layout, schema: Schema[Any], faults: Faults) -> None:
    if schema.name == "criticality" and "hour" not in layout.named:
        _unfold_hours(layout, faults)
    if any(column.name == "time" for column in schema.columns):
        _join_dates(layout)
    _mark_percentages(layout, [column.name for column in schema.columns if column.parse is Share])


def _unfold_hours(layout: Layout, faults: Faults) -> None:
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
    word = re.sub(r"(^|_)(h|hour|hora|das|de|from)$", "", plain(prefix))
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


def _join_dates(layout: Layout) -> None:
    """A column of dates completes those that hold only times, or stands in for a missing `time`."""
    given = layout.named.get("time")
    if given is None or _holds_times(given):
        dates, times = _find(layout, "date"), given or _find(layout, "time")
    else:
        lacks_times = all(map(is_date_alone, _some(given)))
        dates, times = given, _find(layout, "time") if lacks_times else None
    if dates is None:
        return
    layout.named["time"] = starts = times or dates
    days_later: Iterable[int] = repeat(0)
    if planned := next(filter(None, map(layout.column, vocabulary.PLANNED)), None):
        # On a crew's sheet the date is that of the planned time, which may be across midnight.
        days_later = [-round(late / DAY_MIN) for late in map(minutes_after, starts, planned)]
    if _holds_times(starts):
        layout.named["time"] = list(map(on_day, dates, starts, days_later))
    if _holds_times(ends := layout.named.get("ended", [])):
        overnight = (int(lasts < 0) for lasts in map(minutes_after, ends, starts))
        layout.named["ended"] = list(map(on_day, dates, ends, overnight))


def _some(cells: list[Cell]) -> list[Cell]:
    return list(islice((cell for cell in cells if cell != ""), _SAMPLE))


def _holds_times(cells: list[Cell]) -> bool:
    return any(map(is_time_alone, _some(cells)))


def _find(layout: Layout, word: str) -> list[Cell] | None:
    """The spare column called `date` or `time`, or else the only one with that in its name."""
    words = vocabulary.WORDS_FOR[word].split()
    holds = is_date_alone if word == "date" else _is_clock
    spare = {
        header: cells
        for header, cells in zip(layout.header, layout.columns, strict=True)
        if header in layout.passed_over and not set(words).isdisjoint(plain(header).split("_"))
    }
    found = [header for header in spare if plain(header) in words] or [
        header for header, cells in spare.items() if any(map(holds, _some(cells)))
    ]
    if len(found) != 1:
        return None
    layout.used.add(found[0])
    return spare[found[0]]


def _is_clock(cell: Cell) -> bool:
    return is_time_alone(cell) and not text(cell).isdigit()


def _mark_percentages(layout: Layout, shares: Collection[str]) -> None:
    """Under a header with a per cent sign, 30 is 30%. A workbook may still hold that as 0.3."""
    for name in layout.named.keys() & set(shares):
        cells = layout.named[name]
        if "%" in layout.origins[name] and any(_ABOVE_ONE.fullmatch(text(c)) for c in cells):
            layout.named[name] = [c if c == "" else f"{text(c).removesuffix('%')}%" for c in cells]
