"""From a file to a table in a case."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from kerbwork._base.faults import Fault, FaultCollector, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.saving import check_not_a_source, write_files
from kerbwork._base.text import (
    as_phrase,
    comma_list,
    format_number,
    join_phrases,
    or_list,
    phrase,
    quoted,
)
from kerbwork._importers.addresses.corrections import list_name
from kerbwork._importers.clashes import check_no_clashes
from kerbwork._importers.options import TableOptions
from kerbwork._importers.summary import ImportSummary
from kerbwork._importers.table.addresses import ADDRESSED, find_address_column
from kerbwork._importers.table.appending import StoredImport, after_those_there
from kerbwork._importers.table.draft import Draft
from kerbwork._importers.table.gathering import gather_kerbs
from kerbwork._importers.table.locating import locate, place_rows
from kerbwork._importers.table.network import Columns, build_network, prepare_lines
from kerbwork._importers.table.records import count_known_ids, doubt_zone, match_offences, timeline
from kerbwork._importers.table.sources import doubt_completeness, read_source
from kerbwork._tables import rows
from kerbwork._tables.case import Case, table_name
from kerbwork._tables.cells.values import ValueStyle, text
from kerbwork._tables.columns.layout import find_layout, headers_of
from kerbwork._tables.columns.reshaping import reshape
from kerbwork._tables.files.writer import table_text
from kerbwork._tables.hours.opening_hours import parse_written_hours
from kerbwork._tables.reader import FAULTY, parse_column, parser_of, style_of, warn_about_times
from kerbwork._tables.records.record import RECORD_SCHEMAS
from kerbwork._tables.schema import Schema


def make_table(file: Path, home: Case, table: str, options: TableOptions) -> ImportSummary:
    schema = _schema(table, [*options.columns, *options.values])
    if options.add_kerbs and schema is not rows.OFFENCES:
        remedy = phrase("Drop {}", mention("add_kerbs", True))
        raise InputError(Fault("options", "only offences show where kerbs are", remedy))
    source = read_source(file, schema.name, options.layer, home.settings.encoding, home.warnings)
    layout = find_layout(source.grid, schema, home.faults, options.columns)
    layout.used |= source.added
    reshape(layout, schema, home.faults)
    if schema is rows.ADDRESSES:
        find_address_column(layout)
    home.faults.raise_any()
    doubt_completeness(source, len(layout.numbers), home.warnings)
    draft = Draft(layout)
    draft.tidy()
    for reason in sorted(set(source.left_out.values())):
        draft.drop([source.left_out.get(row) == reason for row in layout.numbers], reason)
    for condition in options.where:
        draft.keep_where(condition)
    layout.named |= {name: [value] * len(layout.numbers) for name, value in options.values.items()}
    style = style_of(layout, schema, home.settings, home.warnings)

    geographic = locate(draft, schema, source, style, home, options)
    drawn = schema is rows.STREETS and draft.shapes is not None
    if drawn:
        prepare_lines(draft)
    if "id" in schema.key:
        draft.settle_ids()
    on_streets = None
    if draft.shapes is not None and not drawn:
        on_streets = place_rows(draft, schema, geographic, home, source.sided)
    _understand_hours(draft)
    if "time" in layout.named:
        doubt_zone(layout.source, layout.named["time"], style, home.warnings)
    draft.shapes = draft.shapes if schema in (rows.STREETS, rows.KERBS) else None  # to save memory
    parsed = _parse(draft, schema, style, ("from", "to") if drawn else (), options.skip_bad_rows)
    if not layout.numbers:
        account = comma_list(
            join_phrases(" ", (format_number(n), as_phrase(why)))
            for why, n in draft.tally.dropped.items()
        )
        cause = phrase("no row is left ({})", account) if account else "there are no rows"
        remedy = phrase("Check the file, {} and {}", mention("where"), mention("crs"))
        raise InputError(Fault(layout.source, cause, remedy))
    tables = {schema.name: parsed}
    if drawn:
        tables = build_network(draft, parsed, geographic, options.tolerance_m, options.crossings)
    elif on_streets:
        has_ids = "id" in layout.origins
        tables["kerbs"] = gather_kerbs(draft, parsed, on_streets, home, has_ids, options.overwrite)

    draft.tally.found["rows kept"] = len(layout.numbers)
    taken, draft.tally.columns = layout.provenance(), dict(layout.origins)
    if "time" in parsed:
        _review_records(draft, schema, parsed, home, options.add_kerbs)
    draft.tally.notices += [
        *home.warnings.messages(),
        *([phrase("Took {}.", join_phrases("; ", taken))] * bool(taken)),
    ]
    if spare := layout.ignored_headers:
        names = comma_list(map(quoted, spare), 40)
        draft.tally.notices.append(phrase("Passed over {}; see {}.", names, mention("columns")))
    _write(file, home, tables, draft, options.append, options.overwrite)
    return draft.tally.to_summary()


def _review_records(
    draft: Draft, schema: Schema[Any], parsed: Columns, home: Case, add_kerbs: bool
) -> None:
    warn_about_times(draft.layout.source, parsed["time"], home.warnings)
    draft.tally.timeline = timeline(np.array(parsed["time"], float))
    count_known_ids(draft, parsed, home)
    if schema is rows.OFFENCES and not match_offences(draft, parsed, home, add_kerbs) and add_kerbs:
        home.faults.raise_any()
        cause = "kerbs can be added only for offences with places, on streets with coordinates"
        raise InputError(Fault(draft.layout.source, cause, "Import a map into the case first"))


def _schema(table: str, names: Sequence[str]) -> Schema[Any]:
    if (schema := rows.SCHEMAS.get(table_name(table))) is None:
        cause = phrase("there is no table {}", quoted(table))
        raise InputError(
            Fault("options", cause, phrase("Use one of {}", comma_list(rows.SCHEMAS, 99)))
        )
    known = [column.name for column in schema.columns] + ["address"] * (schema in ADDRESSED)
    for name in set(names).difference(known):
        cause = phrase("the table {} has no column {}", schema.name, quoted(name))
        raise InputError(
            Fault("options", cause, phrase("Put one of these first: {}", comma_list(known, 99)))
        )
    return schema


def _understand_hours(draft: Draft) -> None:
    if cells := draft.layout.named.get("hours"):
        meaning = {cell: parse_written_hours(text(cell)) for cell in set(cells) - {""}}
        unknown = Counter(cell for cell in cells if cell != "" and meaning[cell] is None)
        draft.layout.named["hours"] = [meaning.get(cell) or "" for cell in cells]
        draft.tally.assumed["rows whose hours are not understood, left empty"] += unknown.total()
        if unknown:
            told = comma_list((f"{quoted(cell)} ({n:,})" for cell, n in unknown.most_common()), 100)
            draft.tally.notices.append(
                phrase("Hours not understood, so taken as always open: {}.", told)
            )


def _parse(
    draft: Draft,
    schema: Schema[Any],
    style: ValueStyle,
    to_come: Sequence[str],
    skip_bad_rows: bool,
) -> Columns:
    layout, faults = draft.layout, FaultCollector()
    required = [c.name for c in schema.columns if c.required and c.name not in to_come]
    required += ["address"] * (schema is rows.ADDRESSES)
    if missing := [name for name in required if name not in layout.named]:
        cause = phrase(
            "there is no column {}; the header has {}", or_list(missing), headers_of(layout)
        )
        ways = mention("columns", {missing[0]: "THEIRS"}), mention("values", {missing[0]: "VALUE"})
        remedy = phrase("Give {}, or {}", *ways)
        raise InputError(Fault(layout.source, cause, remedy, layout.header_rows))
    may_be_empty = [column.name for column in schema.columns if column.may_be_empty]
    for name in required:
        if name not in may_be_empty:
            draft.drop([cell == "" for cell in layout.named[name]], phrase("rows with no {}", name))
    if schema is rows.COLLECTIONS:
        uncounted = layout.named["amount"].count("")
        draft.tally.assumed["rows with no amount, taken as emptied and not yet counted"] += (
            uncounted
        )
    for column in schema.columns:
        if cells := layout.named.get(column.name):
            parse = parser_of(column, cells, style)
            layout.named[column.name] = parse_column(
                layout,
                column.name,
                cells,
                lambda cell, parse=parse: None if cell == "" else parse(cell),  # type: ignore[misc]
                faults,
            )
    # An order of day and month, or a decimal mark, is for the user to settle, never to skip.
    stops = not skip_bad_rows or any(fault.remedy.startswith("Set ") for fault in faults)
    if stops and any(faults):
        raise InputError(*map(_with_advice_on_skipping, faults))
    bad = [FAULTY in row for row in zip(*layout.named.values(), strict=True)]
    draft.drop(bad, "rows with a value that cannot be read")
    if schema.key and "id" not in schema.key:
        draft.keep_last(*(layout.named[name] for name in schema.key))
    return {c.name: list(layout.named[c.name]) for c in schema.columns if c.name in layout.named}


def _with_advice_on_skipping(fault: Fault) -> Fault:
    if fault.remedy.startswith("Set "):
        return fault
    ways = mention("skip_bad_rows", True), mention("columns", {"NAME": ""})
    advice = phrase(
        "{}. {} leaves such rows out, and {} passes over a column", as_phrase(fault.remedy), *ways
    )
    return replace(fault, remedy=advice)


def _write(
    file: Path,
    home: Case,
    tables: Mapping[str, Columns],
    draft: Draft,
    append: bool,
    overwrite: bool,
) -> None:
    name = next(iter(tables))
    schema = rows.SCHEMAS[name]
    to_store = None
    # A table that the case keeps as a file stays one, so that its owner's scripts still find it.
    if name in RECORD_SCHEMAS and home.stored_records and not home.has_file(schema):
        to_store = StoredImport(home, schema, tables[name], draft)
        to_store.compare(append, overwrite)
        if not home.stored_records.is_borrowed:
            tables = {}
        else:
            tables = {name: to_store.columns()}
            to_store = None
    elif append and home.has(schema):
        tables = {name: after_those_there(home, schema, tables[name], draft)}
    files = {f"{own}.csv": table_text(rows.SCHEMAS[own], cells) for own, cells in tables.items()}
    files |= draft.files
    if left_out := draft.left_out_csv():
        files[f"{name}-left-out.csv"] = left_out
        draft.tally.notices.append(phrase("The dropped rows are in {}-left-out.csv.", name))
    for written in (*files, *draft.amended):
        check_not_a_source(home.path / written, [file])
    check_no_clashes(home.path, files, overwrite or append)
    check_no_clashes(home.path, draft.amended, overwrite=True)
    # These told of the table that has just been replaced.
    reports = {f"{name}-left-out.csv", list_name(name)}.difference(files) if overwrite else ()
    outdated = [own for own in reports if (home.path / own).resolve() != file.resolve()]
    write_files(home.path, files | draft.amended, removing=outdated)
    if to_store:
        to_store.apply(replaces=overwrite and not append)
