"""Parse the cells of a laid-out table into typed rows, and collect the faults in them."""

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
from kerbwork._tables.cells.numbers import (
    SET_DECIMAL_REMEDY,
    NumberParser,
    decimal_marks,
    is_mark_ambiguous,
)
from kerbwork._tables.cells.values import (
    BadValueError,
    ColumnParser,
    Parser,
    ValueStyle,
    cell_text,
    parse_id,
)
from kerbwork._tables.columns.layout import Layout, format_headers
from kerbwork._tables.columns.vocabulary import COORDINATE_COLUMNS
from kerbwork._tables.files.grids import Cell
from kerbwork._tables.options import CaseOptions
from kerbwork._tables.schema import Column, Row, Schema, Table

TableLookup = Callable[[Schema[Any]], Table[Any] | None]
"""A function that returns the table whose ids a column refers to, or None to skip that check."""

FAULTY = object()
"""The value that stands for a cell which could not be parsed."""
_SAMPLE_ROWS = 5000
"""How many rows are looked at to find a table's decimal mark."""
_MIN_MISSPELLING_SIMILARITY = 0.8
"""How like a column's name a header must be, from 0 to 1, to be pointed out as a misspelling."""
_MAX_CITY_SPAN_DEGREES = 1.5
_MIN_DEGREES_FROM_ORIGIN = 3
"""Points that all lie closer than this to (0, 0) are a small drawing, not a city in the sea."""


def read_table(
    layout: Layout,
    schema: Schema[Row],
    *,
    needs: Collection[str],
    settings: CaseOptions,
    look_up_table: TableLookup,
    faults: FaultCollector,
    warnings: FaultCollector,
) -> Table[Row]:
    """Return a layout's rows as the schema's row type, without those that have a fault.

    The optional columns in `needs` count as required. The layout's cells are released as they are
    parsed, so it cannot be read again. Parsing goes column by column, since some things, such as
    the decimal mark, show only across cells.
    """
    source = layout.source
    max_rows = limits.MAX_ROWS_BY_TABLE.get(schema.name, limits.MAX_ROWS)
    limits.check_limit(source, schema.name, _count_rows_for_one_day(layout), max_rows)
    required = [column.name for column in schema.columns if column.required or column.name in needs]
    missing = _check_header(layout, schema, required, faults, warnings)
    style = detect_value_style(layout, schema, settings, warnings)
    layout.columns.clear()

    values: dict[str, Iterable[Any]] = {}
    file_columns: dict[str, list[Cell]] = {}  # This becomes `Table.cells`.
    faulty_indices: set[int] = set()
    for column in schema.columns:
        cells = layout.named.pop(column.name, None)
        if cells is None:
            values[column.name] = repeat(column.default)
            continue
        file_columns[column.name] = cells if column.parse is parse_id else []
        must_be_filled = column.name in required and not column.may_be_empty
        parsed = _parse_in_bulk(column, cells, style, must_be_filled)
        if column.is_newer_than_cases and not parsed:
            parsed = _parse_or_pass_over(layout, column, cells, style, warnings)
        if not parsed:
            referred_table = look_up_table(column.refers_to) if column.refers_to else None
            parse = _parser_with_checks(column, cells, style, must_be_filled, referred_table)
            parsed = parse_column(layout, column.name, cells, parse, faults)
            faulty_indices.update(index for index, value in enumerate(parsed) if value is FAULTY)
        values[column.name] = parsed
    if missing:
        return Table(source, [], file_columns)

    has_only_x_and_y = "x" in file_columns and file_columns.keys().isdisjoint(("lon", "lat"))
    if has_only_x_and_y and "lon" in values:
        _move_degrees_to_lon_lat(source, values, warnings)
    key_values = {name: values[name] for name in schema.key if name in file_columns}
    _check_unique(source, layout.row_numbers, key_values, faults)
    all_rows = zip(layout.row_numbers, *values.values(), strict=False)
    rows = [
        schema.row_type(*row) for index, row in enumerate(all_rows) if index not in faulty_indices
    ]
    if "unread_hours" in file_columns:
        _warn_of_unread_hours(source, rows, warnings)
    is_complete = layout.is_complete and len(rows) == len(layout.row_numbers)
    if is_complete:
        rows = schema.post_process(rows, source, faults)
    if "time" in file_columns:
        warn_about_times(source, values["time"], warnings)
    return Table(source, rows, file_columns, is_complete, layout.ignored_headers)


def detect_value_style(
    layout: Layout, schema: Schema[Any], settings: CaseOptions, warnings: FaultCollector
) -> ValueStyle:
    """Return how a table's numbers and times are written.

    The decimal mark of a number like 1.234 is settled by the table's other numbers, and failing
    that by the settings and the kind of file.
    """
    samples = {
        column.name: set(layout.named.get(column.name, [])[:_SAMPLE_ROWS])
        for column in schema.columns
        if isinstance(column.parse, NumberParser)
    }
    quantities = {name: cells for name, cells in samples.items() if name not in COORDINATE_COLUMNS}
    marks_shown = decimal_marks(set().union(*samples.values()))
    # Pasted coordinates keep their points, even in a sheet whose other numbers have commas.
    is_settled = layout.is_comma_separated or any(map(decimal_marks, quantities.values()))
    if marks_shown == "." and not is_settled:
        ambiguous_columns = [name for name, cells in quantities.items() if is_mark_ambiguous(cells)]
        for name in ambiguous_columns:
            if settings.decimal:
                marks_shown = ""
            else:
                cause = phrase(
                    "the points in {} are read as decimal marks, like those of the places", name
                )
                warnings.add(layout.source, cause, SET_DECIMAL_REMEDY)
    likely_decimal = marks_shown if len(marks_shown) == 1 else settings.decimal
    if layout.is_comma_separated and not marks_shown:
        # Imported tables are written with points, whatever the setting says of the city's files.
        likely_decimal = ".," if settings.decimal == "," else "."
    return ValueStyle(
        settings.decimal,
        likely_decimal,
        settings.day_first,
        settings.timezone,
        settings.clock_times,
    )


def cell_parser_for(column: Column, cells: Collection[Cell], style: ValueStyle) -> Parser:
    """Return the function that parses one filled cell of a column, given all of its cells."""
    if isinstance(column.parse, ColumnParser):
        return column.parse.parser(column.name, set(cells), style)
    return column.parse


def parse_column(
    layout: Layout, name: str, cells: list[Cell], parse: Parser, faults: FaultCollector
) -> list[Any]:
    """Return the value of each cell. For a bad cell, add a fault and give `FAULTY`.

    Each different cell is parsed only once, since long tables repeat a few values many times.
    """
    value_of: dict[Cell, object] = dict.fromkeys(cells, FAULTY)
    complaints: dict[Cell, tuple[str, str]] = {}
    for cell in value_of:
        try:
            value_of[cell] = parse(cell)
        except BadValueError as error:
            complaints[cell] = error.cause, error.remedy
    if complaints:
        for row_number, cell in zip(layout.row_numbers, cells, strict=True):
            if cell in complaints:
                predicate, remedy = complaints[cell]
                cause = join_phrases(" ", (layout.column_label(name), as_phrase(predicate)))
                faults.add(layout.source, cause, remedy, [row_number], cell_text(cell) or None)
    return [value_of[cell] for cell in cells]


def warn_about_times(source: str, times: Iterable[Any], warnings: FaultCollector) -> None:
    """Warn if records' times seem to have lost their times of day, or their AM and PM."""
    minutes_of_day = np.array([time for time in times if isinstance(time, float)]) % MINUTES_PER_DAY
    hours = set(np.unique(minutes_of_day // 60).tolist())
    if len(minutes_of_day) and not minutes_of_day.any():
        remedy = "If another column has the time of day, name the two date and time"
        warnings.add(source, "time holds only dates, so every row counts from midnight", remedy)
    elif hours <= set(range(1, 13)) and hours & {1, 2} and hours & set(range(9, 13)):
        cause = "every time is from 1:00 to 12:59, like a twelve-hour clock without its AM and PM"
        remedy = "If so, afternoons count as nights: export it with 24-hour times"
        warnings.add(source, cause, remedy)


def are_degrees(xs: Iterable[Any], ys: Iterable[Any]) -> bool:
    """Return whether columns called x and y hold a city's longitudes and latitudes, not metres."""
    points = [(x, y) for x, y in zip(xs, ys, strict=False) if isinstance(x, float) and x and y]
    if not points or not all(isinstance(y, float) for _, y in points):
        return False
    sorted_xs = sorted(x for x, _ in points)
    sorted_ys = sorted(y for _, y in points)
    max_abs_x = max(-sorted_xs[0], sorted_xs[-1])
    max_abs_y = max(-sorted_ys[0], sorted_ys[-1])
    return (
        max_abs_x <= 180
        and max_abs_y <= 90
        and max(max_abs_x, max_abs_y) > _MIN_DEGREES_FROM_ORIGIN
        and max(_span_of_bulk(sorted_xs), _span_of_bulk(sorted_ys)) < _MAX_CITY_SPAN_DEGREES
        # Two decimals of a degree are about a kilometre, which is too coarse for a place.
        and any(round(x, 2) != x for x in sorted_xs)
    )


def _span_of_bulk(sorted_values: Sequence[float]) -> float:
    """Return the range of some values without the lowest and highest 5%, which may be strays."""
    stray_count = len(sorted_values) // 20
    return sorted_values[-1 - stray_count] - sorted_values[stray_count]


def _move_degrees_to_lon_lat(
    source: str, values: dict[str, Iterable[Any]], warnings: FaultCollector
) -> None:
    if are_degrees(values["x"], values["y"]):
        values |= {"lon": values["x"], "lat": values["y"], "x": repeat(None), "y": repeat(None)}
        warnings.add(source, "x and y are read as degrees", "Name them lon and lat to say so")


def _count_rows_for_one_day(layout: Layout) -> int:
    """Count the rows with no date and those of the fullest date, as no plan reads more."""
    counts_by_date = Counter(layout.named.get("date", ()))
    del counts_by_date[""]
    undated_count = len(layout.row_numbers) - counts_by_date.total()
    return undated_count + max(counts_by_date.values(), default=0)


def _check_header(
    layout: Layout,
    schema: Schema[Any],
    required: list[str],
    faults: FaultCollector,
    warnings: FaultCollector,
) -> list[str]:
    """Report missing and misspelt columns, and return the names of the missing ones."""
    missing = [name for name in required if name not in layout.named]
    if missing:
        cause = phrase(
            "there is no column {}; the header has {}", or_list(missing), format_headers(layout)
        )
        remedy = phrase("The table {} needs {}", schema.name, comma_list(required))
        faults.add(layout.source, cause, remedy, [layout.header_row])
    ignored_by_slug = {slug(header): header for header in layout.ignored_headers}
    for name in schema.column_names:
        if name in layout.named or name in missing:
            continue
        for similar in get_close_matches(name, ignored_by_slug, 1, _MIN_MISSPELLING_SIMILARITY):
            cause = phrase("the column {} is ignored", quoted(ignored_by_slug[similar]))
            if similar == name:
                remedy = phrase("None of its values is understood, so correct them or rename it")
            else:
                remedy = phrase("If it means {}, rename it", name)
            warnings.add(layout.source, cause, remedy, [layout.header_row])
    return missing


def _warn_of_unread_hours(source: str, rows: Iterable[Any], warnings: FaultCollector) -> None:
    cause = "the import did not understand the hours, so they are taken as always"
    remedy = "Write them under hours, like Mo-Fr 09:00-19:00"
    for row in rows:
        if row.unread_hours and not row.hours:
            warnings.add(source, cause, remedy, [row.row], row.unread_hours)


def _parse_or_pass_over(
    layout: Layout, column: Column, cells: list[Cell], style: ValueStyle, warnings: FaultCollector
) -> list[Any]:
    """Return a column's values, or its default for every row if any cell cannot be read."""
    faults = FaultCollector()
    parse = _parser_with_checks(column, cells, style, False, None)
    parsed = list(parse_column(layout, column.name, cells, parse, faults))
    for fault in faults:
        cause = phrase("{}, so the column is not used", as_phrase(fault.cause))
        warnings.add(fault.source, cause, "Correct it, or rename the column", fault.rows)
    return [column.default] * len(cells) if any(value is FAULTY for value in parsed) else parsed


def _parse_in_bulk(
    column: Column, cells: list[Cell], style: ValueStyle, must_be_filled: bool
) -> list[Any] | None:
    """Return the values of a clean column quickly, or None if it must be parsed cell by cell."""
    if not isinstance(column.parse, ColumnParser):
        return None
    if "" not in cells:
        return column.parse.parse_in_bulk(cells, style)
    if must_be_filled:
        return None
    filled_values = column.parse.parse_in_bulk([cell for cell in cells if cell != ""], style)
    if not filled_values:
        return None
    remaining = iter(filled_values)
    return [column.default if cell == "" else next(remaining) for cell in cells]


def _parser_with_checks(
    column: Column,
    cells: list[Cell],
    style: ValueStyle,
    must_be_filled: bool,
    referred_table: Table[Any] | None,
) -> Parser:
    """Return a parser that also handles empty cells, and refuses ids not in `referred_table`."""
    known_ids = referred_table.ids_in("id") if referred_table else None
    parse_filled = cell_parser_for(column, cells, style)

    def parse(cell: Cell) -> object:
        if cell == "":
            if must_be_filled:
                raise BadValueError("is empty", "Fill it in, or remove the row")
            return column.default
        value = parse_filled(cell)
        if referred_table and known_ids is not None and value not in known_ids:
            cause = phrase("is unknown: it is not in {}", referred_table.source)
            raise BadValueError(cause, "Correct or add the id")
        return value

    return parse


def _check_unique(
    source: str,
    row_numbers: Sequence[int],
    key_values: dict[str, Iterable[Any]],
    faults: FaultCollector,
) -> None:
    """Add a fault for rows that have the same values in all the columns of `key_values`."""
    keys = list(zip(*key_values.values(), strict=True))
    if len(set(keys)) == len(keys):
        return
    rows_by_key = defaultdict(list)
    for row_number, key in zip(row_numbers, keys, strict=True):
        rows_by_key[key].append(row_number)
    for key, rows in rows_by_key.items():
        if len(rows) > 1 and FAULTY not in key:
            cause = phrase("the same {} is repeated", and_list(key_values))
            remedy = "Keep one row of each, or tell them apart"
            faults.add(source, cause, remedy, rows, ", ".join(map(str, key)))
