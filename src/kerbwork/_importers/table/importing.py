"""Import one table into a case: read the file, locate and parse its rows, and write them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from kerbwork._base.faults import OPTIONS_SOURCE, Fault, InputError
from kerbwork._base.mentions import mention, mentions_in
from kerbwork._base.saving import check_not_a_source, write_files
from kerbwork._base.text import as_phrase, comma_list, format_number, join_phrases, phrase, quoted
from kerbwork._importers.addresses.corrections import describe_unplaced, unplaced_file_name
from kerbwork._importers.clashes import check_no_clashes
from kerbwork._importers.options import TableOptions
from kerbwork._importers.summary import ImportSummary, Tally
from kerbwork._importers.table.address_ranges import add_addresses_from_ranges, find_range_headers
from kerbwork._importers.table.addresses import GEOCODABLE_SCHEMAS, find_address_column
from kerbwork._importers.table.appending import StoredImport, append_to_file_table
from kerbwork._importers.table.draft import Columns, Draft
from kerbwork._importers.table.kept_choices import (
    ANSWERS_ABOUT_VALUES,
    READING_OPTIONS,
    KeptChoices,
    combined,
    describe_kept,
    given_choices,
    layout_of,
)
from kerbwork._importers.table.kerb_matching import match_kerbs_to_streets
from kerbwork._importers.table.kerb_merging import merge_bays_into_kerbs
from kerbwork._importers.table.locating import add_coordinate_columns, locate_rows
from kerbwork._importers.table.meter_stops import choose_stop_streets
from kerbwork._importers.table.misleading_headers import check_has_header, correct_by_values
from kerbwork._importers.table.network import build_network, prepare_lines
from kerbwork._importers.table.parsing import normalise_hours, parse_draft
from kerbwork._importers.table.polygons import read_polygons
from kerbwork._importers.table.questions.asking import ask_questions
from kerbwork._importers.table.recognising import recognise_columns
from kerbwork._importers.table.record_checks import (
    count_known_ids,
    draw_timeline,
    drop_ends_of_forms,
    match_offences,
    warn_about_time_zone,
)
from kerbwork._importers.table.rewriting import apply_rewrites, rewrites_asked_for
from kerbwork._importers.table.rosters import read_roster, with_single_days
from kerbwork._importers.table.sources import Source, warn_if_truncated
from kerbwork._importers.table.street_columns import CROSS_STREET_COLUMNS, find_stretch_columns
from kerbwork._importers.table.street_rows import (
    SCHEMAS_ON_STREETS,
    StreetRows,
    set_aside_stated_sides,
)
from kerbwork._importers.table.timetables import compose_hours
from kerbwork._tables import rows, settings
from kerbwork._tables.case import Case, table_name
from kerbwork._tables.cells.values import cell_text
from kerbwork._tables.columns.headers import matching_header_indices
from kerbwork._tables.columns.layout import find_layout
from kerbwork._tables.columns.reshaping import reshape
from kerbwork._tables.columns.time_columns import is_date_or_time_header
from kerbwork._tables.columns.vocabulary import COORDINATE_COLUMNS
from kerbwork._tables.files.frames import Frame
from kerbwork._tables.files.grids import NOT_UNICODE
from kerbwork._tables.files.writer import table_text
from kerbwork._tables.reader import detect_value_style, warn_about_times
from kerbwork._tables.records.record import RECORD_SCHEMAS
from kerbwork._tables.schema import Schema

_DATE_OR_TIME = re.compile("[0-9][-/:.][0-9]{2}")


def import_file_as_table(
    file: Path | Frame, case: Case, table: str, options: TableOptions
) -> ImportSummary:
    """Import a file as the named table of a case. A layer of streets gives the nodes table too."""
    rewritten = [rewrite.column for rewrite in rewrites_asked_for(options)]
    schema = _find_schema(table, [*options.columns, *options.values, *rewritten])
    if options.add_kerbs and schema is not rows.OFFENCES:
        remedy = phrase("Drop {}", mention("add_kerbs", True))
        raise InputError(Fault(OPTIONS_SOURCE, "only offences show where kerbs are", remedy))
    kept_choices = KeptChoices(case)
    given = given_choices(options, case)
    # A call that says how to read the file means just what it says, whatever was kept.
    starts_afresh = options.forget or bool(given.keys() - ANSWERS_ABOUT_VALUES)
    source, kept = kept_choices.read_file(file, schema.name, given, case.warnings, starts_afresh)
    may_be_empty = options.append and schema.name in RECORD_SCHEMAS
    if may_be_empty and _has_no_rows(source, schema, bool(kept or given)):
        tally = Tally()
        tally.found["rows in the file"] = 0
        return _with_nothing_added(tally, source)
    choices = combined(kept, given)
    kept = {name: choices[name] for name in kept}
    case.settings = case.settings.overridden(
        **{name: value for name, value in choices.items() if name in READING_OPTIONS}
    )
    options = options.overridden(
        **{name: value for name, value in choices.items() if name not in READING_OPTIONS}
    )
    choices_file = kept_choices.files_with(schema.name, layout_of(source), choices)
    try:
        draft = _start_draft(source, schema, case, options)
        if may_be_empty and options.where and not draft.row_count:
            return _with_nothing_added(draft.tally, source)
        draft.amended_files |= choices_file
        summary = _import_draft(file, draft, source, schema, case, options)
    except InputError as error:
        # A wrong encoding garbles the headers, and so may be the real cause.
        hints = [fault for fault in case.warnings if fault.cause == NOT_UNICODE]
        if kept:
            remedy = phrase("Give {} to start afresh", mention("forget", True))
            hints.append(Fault(file.name, describe_kept(kept), remedy))
        if not hints:
            raise
        raise InputError(*error.faults, *hints) from None
    if not kept:
        return summary
    notice = phrase("It is {}. {} starts afresh.", describe_kept(kept), mention("forget", True))
    return replace(summary, notices=(*summary.notices, notice))


def _with_nothing_added(tally: Tally, source: Source) -> ImportSummary:
    tally.found["rows kept"] = 0
    tally.notices.append(phrase("{} has no rows to keep, so nothing is added.", source.grid.source))
    return tally.to_summary()


def _has_no_rows(source: Source, schema: Schema[Any], has_choices: bool) -> bool:
    """Return whether a file has at most a header that fits, as a day with no tickets gives."""
    filled_rows = (row for row in zip(*source.grid.columns, strict=True) if any(row))
    first_two = list(islice(filled_rows, 2))
    header = [
        text for text in map(cell_text, chain(*first_two)) if text not in source.added_headers
    ]
    # A single line with a time in it holds records, whose header or line ends are missing.
    if len(first_two) > 1 or any(map(_DATE_OR_TIME.search, header)):
        return False
    is_known = any(matching_header_indices(schema, name, header) for name in schema.column_names)
    return has_choices or is_known or not header or any(map(is_date_or_time_header, header))


def _import_draft(
    file: Path | Frame,
    draft: Draft,
    source: Source,
    schema: Schema[Any],
    case: Case,
    options: TableOptions,
) -> ImportSummary:
    """Build the tables of a draft, check and describe them, and write them."""
    tables = _build_tables(draft, source, schema, case, options)

    if "ended" not in options.columns:
        drop_ends_of_forms(draft, tables[schema.name])
    draft.tally.found["rows kept"] = draft.row_count
    draft.tally.columns = dict(draft.layout.origins)
    if "time" in tables[schema.name]:
        _check_records(draft, schema, tables[schema.name], case, options.add_kerbs)
    draft.tally.questions += ask_questions(draft, schema, options)
    draft.tally.notices[:0] = draft.tally.questions
    draft.tally.notices += case.warnings.messages()
    _describe_columns(draft)

    stored_import = None
    # A table that the case keeps as a file stays one, so that its owner's scripts still find it.
    if schema.name in RECORD_SCHEMAS and case.stored_records and not case.has_file(schema):
        stored_import = StoredImport(case, schema, tables.pop(schema.name), draft)
        stored_import.compare(options.append, options.overwrite)
        if case.stored_records.is_borrowed:
            # A trial on a copy of the case may not write to the database, so it gets a file.
            tables[schema.name] = stored_import.columns()
            draft.amended_files |= stored_import.moved_file()
            stored_import = None
    elif options.append and case.has(schema):
        is_trial = case.stored_records and case.stored_records.is_borrowed
        if draft.has_geocoded_rows and schema is rows.OFFENCES and is_trial:
            # The trial's file holds only an earlier file of the same upload, and not the records.
            in_database = StoredImport(case, schema, tables[schema.name], draft)
            tables[schema.name] = in_database.columns()
            draft.amended_files |= in_database.moved_file()
        tables = {schema.name: append_to_file_table(case, schema, tables[schema.name], draft)}
    elif schema in (rows.SHIFTS, rows.VANS, rows.TRUCKS):
        tables = {schema.name: with_single_days(draft, schema, tables[schema.name], case)}
    _write_files([file] if isinstance(file, Path) else [], case, schema, tables, draft, options)
    if stored_import:
        stored_import.apply(replaces=options.overwrite and not options.append)
    return draft.tally.to_summary()


def _find_schema(table: str, column_names: Sequence[str]) -> Schema[Any]:
    """Return a table's schema. Raise `InputError` if the table or any of the columns is unknown."""
    schema = rows.SCHEMAS.get(table_name(table))
    if schema is None:
        cause = phrase("there is no table {}", quoted(table))
        remedy = phrase("Use one of {}", comma_list(rows.SCHEMAS, 99))
        raise InputError(Fault(OPTIONS_SOURCE, cause, remedy))
    known = [column.name for column in schema.columns]
    if schema in GEOCODABLE_SCHEMAS:
        known.append("address")
    if schema in SCHEMAS_ON_STREETS:
        known += (*CROSS_STREET_COLUMNS, *COORDINATE_COLUMNS)
    for name in column_names:
        if name not in known:
            cause = phrase("the table {} has no column {}", schema.name, quoted(name))
            remedy = phrase("Put one of these first: {}", comma_list(known, 99))
            raise InputError(Fault(OPTIONS_SOURCE, cause, remedy))
    return schema


def _start_draft(source: Source, schema: Schema[Any], case: Case, options: TableOptions) -> Draft:
    """Identify the file's columns, drop the rows that are not wanted, and add any fixed values."""
    layout = find_layout(source.grid, schema, case.faults, options.columns)
    layout.used_headers |= source.added_headers
    settled = {*options.columns, *options.values}
    if not source.added_headers:  # A layer or JSON names its columns itself.
        check_has_header(layout)
    correct_by_values(layout, settled)
    recognise_columns(layout, schema, settled)
    if schema is rows.SHIFTS:
        read_roster(layout, settled)
    if schema in SCHEMAS_ON_STREETS and case.has(rows.STREETS):
        find_stretch_columns(layout, options.columns, has_sides=schema is rows.TASKS)
    rewrites = rewrites_asked_for(options)
    # Messages quote hours as they are once put together, so that is when they are replaced.
    late = [
        asked for asked in rewrites if (asked.option, asked.column) == ("replacements", "hours")
    ]
    waiting = apply_rewrites(layout, [asked for asked in rewrites if asked not in late]) + late
    if schema is rows.TASKS:
        set_aside_stated_sides(layout)
    reshape(layout, schema, case.faults)
    if schema is rows.ADDRESSES or any(rewrite.column == "address" for rewrite in waiting):
        find_address_column(layout)
    if "hours" in schema.column_names and "hours" not in settled:
        compose_hours(layout, is_for_tasks=schema is rows.TASKS)
    # A column such as `time` may only now have been found, or joined from several.
    for rewrite in apply_rewrites(layout, waiting):
        cause = phrase("no cell of {} was changed by {}", rewrite.column, mention(rewrite.option))
        remedy = phrase("Check that, and {}", mention("columns"))
        case.warnings.add(layout.source, cause, remedy)
    if schema is rows.ADDRESSES and find_range_headers(layout):
        remedy = "Import it as streets into a case with no addresses, which makes both tables"
        case.faults.add(layout.source, "its house numbers are ranges along streets", remedy)
    case.faults.raise_any()
    warn_if_truncated(source, len(layout.row_numbers), case.warnings)
    draft = Draft(layout)
    draft.clean()
    for reason in sorted(set(source.left_out.values())):
        draft.drop([source.left_out.get(row) == reason for row in layout.row_numbers], reason)
    for condition in options.where:
        draft.keep_where(condition)
    for name, value in options.values.items():
        layout.named[name] = [value] * draft.row_count
    return draft


def _build_tables(
    draft: Draft, source: Source, schema: Schema[Any], case: Case, options: TableOptions
) -> dict[str, Columns]:
    """Locate and parse the draft's rows, and return the tables that they make, by name."""
    if not draft.row_count:
        raise _no_rows_error(draft)
    layout = draft.layout
    style = detect_value_style(layout, schema, case.settings, case.warnings)
    if columns := read_polygons(draft, schema, source, style, case, options):
        return {schema.name: columns}
    is_geographic = locate_rows(draft, schema, source, style, case, options)
    is_street_layer = schema is rows.STREETS and draft.shapes is not None
    if is_street_layer:
        if not case.has(rows.ADDRESSES):
            add_addresses_from_ranges(draft, is_geographic)
        prepare_lines(draft)
    street_rows = None
    if schema in SCHEMAS_ON_STREETS:
        street_rows = StreetRows.place(draft, schema, source, style, case, options)
    if "id" in schema.key:
        draft.assign_ids(*(street_rows.places_and_hours() if street_rows else ()))
    matched_kerbs = None
    if draft.shapes is not None and not is_street_layer:
        if schema is rows.KERBS:
            matched_kerbs = match_kerbs_to_streets(
                draft, case, is_geographic, source.is_kerb_inventory
            )
        elif schema is rows.METERS:
            choose_stop_streets(draft, case)
        add_coordinate_columns(draft, is_geographic)
    normalise_hours(draft)
    if "time" in layout.named:
        warn_about_time_zone(layout.source, layout.named["time"], style, case.warnings)
    if schema not in (rows.STREETS, rows.KERBS):
        draft.shapes = None  # They are no longer needed, and take much memory.

    derived_later = ("from", "to") if is_street_layer else ()
    columns = parse_draft(draft, schema, style, derived_later, options.skip_bad_rows)
    if not draft.row_count:
        raise _no_rows_error(draft)
    if is_street_layer:
        return build_network(draft, columns, is_geographic, options.tolerance_m, options.crossings)
    if street_rows:
        columns = street_rows.expand(columns)
    if matched_kerbs:
        columns = merge_bays_into_kerbs(
            draft, columns, matched_kerbs, case, may_split_streets=options.overwrite
        )
    return {schema.name: columns}


def _no_rows_error(draft: Draft) -> InputError:
    reasons = comma_list(
        join_phrases(" ", (format_number(count), as_phrase(reason)))
        for reason, count in draft.tally.dropped.items()
    )
    cause = phrase("no row is left ({})", reasons) if reasons else "there are no rows"
    if draft.tally.unplaced:
        remedy = describe_unplaced(draft.tally.unplaced, takes_places=False)
        return InputError(Fault(draft.layout.source, cause, remedy))
    remedy = phrase("Check the file, {} and {}", mention("where"), mention("crs"))
    advice = [notice for notice in draft.tally.notices if mentions_in(notice)]
    return InputError(Fault(draft.layout.source, cause, join_phrases(". ", [remedy, *advice])))


def _check_records(
    draft: Draft, schema: Schema[Any], columns: Columns, case: Case, add_kerbs: bool
) -> None:
    """Report on the times and places of imported records, and add kerbs for offences if asked."""
    warn_about_times(draft.layout.source, columns["time"], case.warnings)
    draft.tally.timeline = draw_timeline(np.array(columns["time"], float))
    count_known_ids(draft.tally, columns, case)
    if schema is not rows.OFFENCES:
        return
    could_match = match_offences(draft, columns, case, add_kerbs)
    if add_kerbs and not could_match:
        case.faults.raise_any()
        cause = "kerbs can be added only for offences with places, on streets with coordinates"
        raise InputError(Fault(draft.layout.source, cause, "Import a map into the case first"))


def _describe_columns(draft: Draft) -> None:
    """Tell the user where the columns came from, and which of the file's were not used."""
    if origins := draft.layout.provenance():
        draft.tally.notices.append(phrase("Took {}.", join_phrases("; ", origins)))
    if ignored := draft.layout.ignored_headers:
        headers = comma_list(map(quoted, ignored), 40)
        draft.tally.notices.append(phrase("Passed over {}; see {}.", headers, mention("columns")))


def _write_files(
    source_files: Sequence[Path],
    case: Case,
    schema: Schema[Any],
    tables: Mapping[str, Columns],
    draft: Draft,
    options: TableOptions,
) -> None:
    """Write the tables, the lists of dropped and unplaced rows, and any amended files."""
    files = {
        f"{name}.csv": table_text(rows.SCHEMAS[name], columns) for name, columns in tables.items()
    }
    files |= draft.extra_files
    if schema is rows.STREETS and not (case.has(schema) or settings.settings_file(case.path)):
        files[settings.SETTINGS_FILE_NAME] = settings.NEW_CASE_SETTINGS
    left_out_name = f"{schema.name}-left-out.csv"
    if dropped_rows := draft.dropped_rows_csv():
        files[left_out_name] = dropped_rows
        draft.tally.notices.append(phrase("The dropped rows are in {}-left-out.csv.", schema.name))
    for name in (*files, *draft.amended_files):
        check_not_a_source(case.path / name, source_files)
    check_no_clashes(case.path, files, options.overwrite or options.append)
    check_no_clashes(case.path, draft.amended_files, overwrite=True)
    outdated = []
    if options.overwrite:
        # Lists from an earlier import describe the table that is now being replaced.
        for name in (left_out_name, unplaced_file_name(schema.name)):
            is_source = (case.path / name).resolve() in map(Path.resolve, source_files)
            if name not in files and not is_source:
                outdated.append(name)
    write_files(case.path, files | draft.amended_files, removing=outdated)
