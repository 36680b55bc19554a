"""The one reader: a laid-out table and its schema in, typed rows and faults out."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from difflib import get_close_matches
from itertools import repeat
from typing import Any

import numpy as np

from kerbwork._base import limits
from kerbwork._base.faults import FaultCollector
from kerbwork._base.text import (
    MINUTES_PER_DAY,
    and_list,
    as_phrase,
    comma_list,
    join_phrases,
    or_list,
    phrase,
    quoted,
    slug,
)
from kerbwork._tables.cells.numbers import SET_DECIMAL, NumberParser, decimal_marks, needs_a_mark
from kerbwork._tables.cells.values import (
    BadValueError,
    ColumnParser,
    Parser,
    ValueStyle,
    identifier,
    text,
)
from kerbwork._tables.columns.layout import Layout, headers_of
from kerbwork._tables.columns.vocabulary import COORDINATES
from kerbwork._tables.files.grids import Cell
from kerbwork._tables.options import CaseOptions
from kerbwork._tables.schema import Column, Row, Schema, Table

FAULTY = object()
_SAMPLE = 5000


def read_table(
    layout: Layout,
    schema: Schema[Row],
    *,
    needs: Collection[str],
    settings: CaseOptions,
    referred: Callable[[Schema[Any]], Table[Any] | None],
    faults: FaultCollector,
    doubts: FaultCollector,
) -> Table[Row]:
    """The optional columns in `needs` count as required. The layout is used up.

    It goes column by column, since some things, such as the decimal mark, show only across cells.
    """
    source, numbers = layout.source, layout.numbers
    most = limits.MAX_ROWS_BY_TABLE.get(schema.name, limits.MAX_ROWS)
    limits.check_limit(source, schema.name, _rows_for_one_day(layout), most)
    required = [c.name for c in schema.columns if c.required or c.name in needs]
    missing = _check_header(layout, schema, required, faults, doubts)
    style, ids, faulty = style_of(layout, schema, settings, doubts), {}, set[int]()
    layout.columns.clear()

    values: dict[str, Iterable[Any]] = {}
    for column in schema.columns:
        cells = layout.named.pop(column.name, None)
        if cells is None:
            values[column.name] = repeat(column.default)
            continue
        ids[column.name] = cells if column.parse is identifier else []
        must_be_filled = column.name in required and not column.may_be_empty
        if clean := _at_once(column, cells, style, must_be_filled):
            values[column.name] = clean
            continue
        target = referred(column.refers_to) if column.refers_to else None
        parse = _with_checks(column, cells, style, must_be_filled, target)
        values[column.name] = own = parse_column(layout, column.name, cells, parse, faults)
        faulty.update(at for at, value in enumerate(own) if value is FAULTY)
    if missing:
        return Table(source, [], ids)
    if values.keys() >= {"x", "lon"} and not ids.keys() & {"lon", "lat"} and "x" in ids:
        _degrees_as_degrees(source, values, doubts)
    _refuse_repeats(
        source, numbers, {name: values[name] for name in schema.key if name in ids}, faults
    )
    parsed = zip(numbers, *values.values(), strict=False)
    rows = [schema.row_type(*row) for at, row in enumerate(parsed) if at not in faulty]
    whole = layout.complete and len(rows) == len(numbers)
    rows = schema.post_process(rows, source, faults) if whole else rows
    if "time" in ids:
        warn_about_times(source, values["time"], doubts)
    return Table(source, rows, ids, whole, layout.ignored_headers)


def _rows_for_one_day(layout: Layout) -> int:
    """Count the rows with no date and those of the fullest date, as no plan reads more."""
    by_date = Counter(layout.named.get("date", ()))
    del by_date[""]
    return len(layout.numbers) - by_date.total() + max(by_date.values(), default=0)


def style_of(
    layout: Layout, schema: Schema[Any], settings: CaseOptions, doubts: FaultCollector
) -> ValueStyle:
    """A number like 1.234 is settled by the table's other numbers, else by the kind of file."""
    numeric = [c.name for c in schema.columns if isinstance(c.parse, NumberParser)]
    samples = {name: set(layout.named.get(name, [])[:_SAMPLE]) for name in numeric}
    others = {name: cells for name, cells in samples.items() if name not in COORDINATES}
    shown = decimal_marks(set().union(*samples.values()))
    # Pasted coordinates keep their points, even in a sheet whose other numbers have commas.
    settled = layout.comma_separated or any(map(decimal_marks, others.values()))
    if shown == "." and not settled:
        for name in (name for name, cells in others.items() if needs_a_mark(cells)):
            if settings.decimal:
                shown = ""
            else:
                cause = phrase(
                    "the points in {} are read as decimal marks, like those of the places", name
                )
                doubts.add(layout.source, cause, SET_DECIMAL)
    likely = shown if len(shown) == 1 else settings.decimal
    if layout.comma_separated and not shown:
        # Imported tables are like this, whatever the setting says of the city's own.
        likely = ".," if settings.decimal == "," else "."
    return ValueStyle(
        settings.decimal, likely, settings.day_first, settings.timezone, settings.clock_times
    )


def parser_of(column: Column, cells: Collection[Cell], style: ValueStyle) -> Parser:
    if isinstance(column.parse, ColumnParser):
        return column.parse.parser(column.name, set(cells), style)
    return column.parse


def _at_once(
    column: Column, cells: list[Cell], style: ValueStyle, required: bool
) -> list[Any] | None:
    if not isinstance(column.parse, ColumnParser):
        return None
    if "" not in cells:
        return column.parse.at_once(cells, style)
    filled = None if required else column.parse.at_once([c for c in cells if c != ""], style)
    values = iter(filled or ())
    return filled and [column.default if cell == "" else next(values) for cell in cells]


def parse_column(
    layout: Layout, name: str, cells: list[Cell], parse: Parser, faults: FaultCollector
) -> list[Any]:
    """Parse each different cell once: long tables repeat a few values many times."""
    parsed: dict[Cell, object] = dict.fromkeys(cells, FAULTY)
    errors = {}
    for cell in parsed:
        try:
            parsed[cell] = parse(cell)
        except BadValueError as error:
            errors[cell] = error.cause, error.remedy
    for number, cell in zip(layout.numbers, cells, strict=True) if errors else ():
        if cell in errors:
            cause, remedy = errors[cell]
            told = join_phrases(" ", (layout.called(name), as_phrase(cause)))
            faults.add(layout.source, told, remedy, [number], text(cell) or None)
    return [parsed[cell] for cell in cells]


def warn_about_times(source: str, times: Iterable[Any], doubts: FaultCollector) -> None:
    """Name what a column of records' times seems to have lost."""
    of_day = np.array([time for time in times if isinstance(time, float)]) % MINUTES_PER_DAY
    hours = set(np.unique(of_day // 60).tolist())
    if len(of_day) and not of_day.any():
        remedy = "If another column has the time of day, name the two date and time"
        doubts.add(source, "time holds only dates, so every row counts from midnight", remedy)
    elif hours <= set(range(1, 13)) and hours & {1, 2} and hours & set(range(9, 13)):
        cause = "every time is from 1:00 to 12:59, like a twelve-hour clock without its AM and PM"
        doubts.add(source, cause, "If so, afternoons count as nights: export it with 24-hour times")


def are_degrees(xs: Iterable[Any], ys: Iterable[Any]) -> bool:
    """Whether columns called x and y hold a city's longitudes and latitudes, and not metres."""
    points = [(x, y) for x, y in zip(xs, ys, strict=False) if isinstance(x, float) and x and y]
    if not points or not all(isinstance(y, float) for _, y in points):
        return False
    easts, norths = sorted(x for x, _ in points), sorted(y for _, y in points)
    edge = len(points) // 20
    return (
        3 < max(-easts[0], easts[-1], -norths[0], norths[-1]) <= 180
        and max(-norths[0], norths[-1]) <= 90
        and max(easts[~edge] - easts[edge], norths[~edge] - norths[edge]) < 1.5
        and any(round(x, 2) != x for x in easts)
    )


def _degrees_as_degrees(
    source: str, values: dict[str, Iterable[Any]], doubts: FaultCollector
) -> None:
    if are_degrees(values["x"], values["y"]):
        values |= {"lon": values["x"], "lat": values["y"], "x": repeat(None), "y": repeat(None)}
        doubts.add(source, "x and y are read as degrees", "Name them lon and lat to say so")


def _check_header(
    layout: Layout,
    schema: Schema[Any],
    required: list[str],
    faults: FaultCollector,
    doubts: FaultCollector,
) -> list[str]:
    """Report missing and misspelt columns, and return the missing ones."""
    source, row = layout.source, [layout.header_row]
    missing = [name for name in required if name not in layout.named]
    if missing:
        cause = phrase(
            "there is no column {}; the header has {}", or_list(missing), headers_of(layout)
        )
        faults.add(
            source, cause, phrase("The table {} needs {}", schema.name, comma_list(required)), row
        )
    unknown = {slug(header): header for header in layout.ignored_headers}
    for column in schema.columns:
        if column.name not in (*layout.named, *missing):
            for alike in get_close_matches(column.name, unknown, n=1, cutoff=0.8):
                cause = phrase("the column {} is ignored", quoted(unknown[alike]))
                remedy = phrase("If it means {}, rename it", column.name)
                if alike == column.name:
                    remedy = phrase(
                        "None of its values is understood, so correct them or rename it"
                    )
                doubts.add(source, cause, remedy, row)
    return missing


def _with_checks(
    column: Column, cells: list[Cell], style: ValueStyle, required: bool, target: Table[Any] | None
) -> Parser:
    known, own = target.ids_in("id") if target else None, parser_of(column, cells, style)

    def parse(cell: Cell) -> object:
        if cell == "":
            if required:
                raise BadValueError("is empty", "Fill it in, or remove the row")
            return column.default
        value = own(cell)
        if target and known is not None and value not in known:
            raise BadValueError(
                phrase("is unknown: it is not in {}", target.source), "Correct or add the id"
            )
        return value

    return parse


def _refuse_repeats(
    source: str, numbers: Sequence[int], key: dict[str, Iterable[Any]], faults: FaultCollector
) -> None:
    keys = list(zip(*key.values(), strict=True))
    if len(set(keys)) == len(keys):
        return
    rows_of = defaultdict(list)
    for number, values in zip(numbers, keys, strict=True):
        rows_of[values].append(number)
    for values, rows in rows_of.items():
        if len(rows) > 1 and FAULTY not in values:
            cause = phrase("the same {} is repeated", and_list(key))
            remedy = "Keep one row of each, or tell them apart"
            faults.add(source, cause, remedy, rows, ", ".join(map(str, values)))
