"""Parse the cells of a draft into values, and drop or report the rows that cannot be read."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from kerbwork._base.faults import Fault, FaultCollector, InputError
from kerbwork._base.mentions import mention, mentions_in
from kerbwork._base.text import MINUTES_PER_DAY, as_phrase, comma_list, or_list, phrase, quoted
from kerbwork._importers.table.draft import Columns, Draft
from kerbwork._importers.table.written_hours import hours_in
from kerbwork._tables import rows
from kerbwork._tables.cells.dates_and_times import DateTimeParser, parse_time_of_day
from kerbwork._tables.cells.values import Parser, ValueStyle, cell_text, parse_id
from kerbwork._tables.columns.layout import format_headers
from kerbwork._tables.reader import FAULTY, cell_parser_for, parse_column
from kerbwork._tables.schema import Column, Schema

_FORMAT_OPTIONS = {"decimal", "day_first", "timezone"}
"""These options say how a whole column is written."""
_MAX_VALUES_TO_REPLACE = 12
"""With more unreadable values than this, replacing each is not advised."""


def normalise_hours(draft: Draft) -> None:
    """Rewrite any `hours` in `opening_hours` syntax, and set aside those not understood."""
    cells = draft.layout.named.get("hours")
    if not cells:
        return
    hours_by_cell = {cell: hours_in(cell_text(cell)) for cell in set(cells) - {""}}
    unknown = Counter(cell for cell in cells if cell != "" and hours_by_cell[cell] is None)
    draft.layout.named["hours"] = [hours_by_cell.get(cell) or "" for cell in cells]
    draft.tally.assumed["rows whose hours are not understood, left empty"] += unknown.total()
    if unknown:
        draft.layout.named["unread_hours"] = [cell if cell in unknown else "" for cell in cells]
        examples = [f"{quoted(cell)} ({count:,})" for cell, count in unknown.most_common()]
        draft.tally.notices.append(
            phrase(
                "Hours not understood, so taken as always open: {}. {} says what is meant.",
                comma_list(examples, 100),
                mention("replacements", _to_replace("hours", unknown)),
            )
        )


def parse_draft(
    draft: Draft,
    schema: Schema[Any],
    style: ValueStyle,
    derived_later: Sequence[str],
    skip_bad_rows: bool,
) -> Columns:
    """Return the values of the schema's columns, with None for an empty cell.

    The columns in `derived_later` may be missing even if the schema requires them. A cell that
    cannot be read raises `InputError`, unless `skip_bad_rows` lets its row be dropped. Rows that
    lack a required value are always dropped. So are those whose key a later row repeats, unless the
    key is an id.
    """
    layout = draft.layout
    _drop_incomplete_rows(draft, schema, derived_later)
    blocking = []
    for column in schema.columns:
        if cells := layout.named.get(column.name):
            faults = FaultCollector()
            parse = _allowing_empty(cell_parser_for(column, cells, style))
            values = parse_column(layout, column.name, cells, parse, faults)
            layout.named[column.name] = values
            for fault in faults:
                if _needs_format_option(fault):
                    blocking.append(fault)
                elif not skip_bad_rows:
                    pairs = zip(cells, values, strict=True)
                    unread = Counter(parse_id(cell) for cell, value in pairs if value is FAULTY)
                    blocking.append(_with_advice(fault, column, unread))
    if blocking:
        raise InputError(*blocking)
    is_bad = [FAULTY in row for row in zip(*layout.named.values(), strict=True)]
    draft.drop(is_bad, "rows with a value that cannot be read")
    if schema is rows.CLOSURES and layout.named.keys() >= {"date", "until"}:
        is_backward = map(_ends_before_start, layout.named["date"], layout.named["until"])
        draft.drop(list(is_backward), "rows that end before they begin")
    if schema.key and "id" not in schema.key:
        draft.drop_duplicates(*(layout.named[name] for name in schema.key))
    names = [column.name for column in schema.columns if column.name in layout.named]
    return {name: list(layout.named[name]) for name in names}


def _ends_before_start(first: Any, last: Any) -> bool:
    return bool(first and last and last // MINUTES_PER_DAY < first // MINUTES_PER_DAY)


def _drop_incomplete_rows(draft: Draft, schema: Schema[Any], derived_later: Sequence[str]) -> None:
    """Drop the rows that lack a required value. Raise `InputError` if a whole column is missing."""
    layout = draft.layout
    required = [
        column.name
        for column in schema.columns
        if column.required and column.name not in derived_later
    ]
    if schema is rows.ADDRESSES:
        required.append("address")
    if missing := [name for name in required if name not in layout.named]:
        cause = phrase(
            "there is no column {}; the header has {}", or_list(missing), format_headers(layout)
        )
        remedy = phrase(
            "Give {}, or {}",
            mention("columns", {missing[0]: "THEIRS"}),
            mention("values", {missing[0]: "VALUE"}),
        )
        raise InputError(Fault(layout.source, cause, remedy, layout.header_rows))
    may_be_empty = [column.name for column in schema.columns if column.may_be_empty]
    for name in required:
        if name not in may_be_empty:
            draft.drop([cell == "" for cell in layout.named[name]], phrase("rows with no {}", name))
    if schema is rows.COLLECTIONS:
        count = layout.named["amount"].count("")
        draft.tally.assumed["rows with no amount, taken as emptied and not yet counted"] += count


def _allowing_empty(parse: Parser) -> Parser:
    return lambda cell: None if cell == "" else parse(cell)


def _needs_format_option(fault: Fault) -> bool:
    """Return whether a fault is mended by stating the decimal mark, date order or time zone.

    The user has to settle such a fault, so its rows are never skipped.
    """
    return any(mentioned.option in _FORMAT_OPTIONS for mentioned in mentions_in(fault.remedy))


def _to_replace(column: str, unread: Counter[Any]) -> dict[str, str]:
    """Return a value of the option `replacements`, for the user to fill in."""
    commonest = unread.most_common(_MAX_VALUES_TO_REPLACE)
    return {f"{column}:{parse_id(cell)}": "VALUE" for cell, _ in commonest}


def _with_advice(fault: Fault, column: Column, unread: Counter[str]) -> Fault:
    """Return a fault whose remedy also names the options that can mend its `unread` cells."""
    name = column.name
    if isinstance(column.parse, DateTimeParser) or column.parse is parse_time_of_day:
        mending = phrase("{} says how it is written", mention("time_formats", {name: "FORMAT"}))
    elif len(unread) <= _MAX_VALUES_TO_REPLACE and not any("=" in text for text in unread):
        mending = phrase(
            "{} says what is meant", mention("replacements", _to_replace(name, unread))
        )
    else:
        mending = phrase("{} keeps a part of each cell", mention("parts", {name: "PATTERN"}))
    remedy = phrase(
        "{}. {}, {} leaves such rows out, and {} passes over a column",
        as_phrase(fault.remedy),
        mending,
        mention("skip_bad_rows", True),
        mention("columns", {"NAME": ""}),
    )
    return replace(fault, remedy=remedy)
