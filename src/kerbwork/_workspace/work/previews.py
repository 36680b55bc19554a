"""Try an upload on a copy of the case, to show what it would do before anything changes."""

import filecmp
import json
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kerbwork._base.faults import Fault, FaultCollector, InputError
from kerbwork._base.languages import ENGLISH, Translator
from kerbwork._base.saving import write_files
from kerbwork._base.text import (
    counted,
    format_number,
    format_percent,
    from_epoch_minutes,
    join_phrases,
    phrase,
)
from kerbwork._importers.guessing import CASE, MAP, guess_contents, sheet_names
from kerbwork._importers.kerb_rules.cds import joined_feed
from kerbwork._importers.summary import ImportSummary, added_up
from kerbwork._importers.table.kept_choices import KeptChoices, combined, layout_of
from kerbwork._importers.table.repeated_tickets import take_moved_numbers
from kerbwork._importers.table.sources import Source, guess_header
from kerbwork._jobs.case_map import CaseMap
from kerbwork._jobs.importing import import_osm, import_table
from kerbwork._jobs.plan import open_case
from kerbwork._tables import rows
from kerbwork._tables.cells.values import cell_text
from kerbwork._tables.columns.headers import matching_header_indices
from kerbwork._tables.files.crew_sheets import recognise_crew_sheet
from kerbwork._tables.records.record import RECORD_SCHEMAS
from kerbwork._tables.settings import SETTINGS_FILE_NAME
from kerbwork._workspace.case import copy_case, stamp_of
from kerbwork._workspace.displayed_faults import DisplayedFault, faults_to_display
from kerbwork._workspace.editing.generated_names import translate_generated_names
from kerbwork._workspace.editing.record_files import record_table_of
from kerbwork._workspace.editing.uploads import holds_named_tables, unpack
from kerbwork._workspace.privacy.unread_columns import strip_record_files
from kerbwork._workspace.processes import WorkerContext
from kerbwork._workspace.versions import plain_files
from kerbwork._workspace.work.preview_map import preview_map

MAP_CHOICES = ("assume_parking", "traffic")
"""The options that the user is offered for importing a map."""
TABLE_CHOICES = (
    "append",
    "add_kerbs",
    "skip_bad_rows",
    "clock_times",
    "day_first",
    "timezone",
    "crs",
    "layer",
    "encoding",
    "decimal",
    "where",
    "crossings",
    "tolerance_m",
    "columns",
    "values",
    "parts",
    "replacements",
    "time_formats",
    "corrections",
)
"""The options that the user is offered for importing a table."""
_SAMPLE_ROWS = 3
_ROWS_SEARCHED_FOR_SAMPLES = 100


class Upload(NamedTuple):
    """An `Upload` is some uploaded files, with all that the user has chosen about them."""

    files: Sequence[Path]
    contents: str
    """What they hold: `MAP`, `CASE` or the name of a table.

    It is empty if that is to be guessed.
    """
    options: Mapping[str, Any]
    """The options that the user has chosen for importing a map or a table."""
    tables: Path | None
    """The folder of tables of the case that is open, or None."""
    starts_case: bool | None
    """Whether they start a new case. It is None if the user has not said."""
    language: str = ENGLISH
    has_every_choice: bool = False
    """True if `options` come from a form that showed the kept choices, and so replace them."""


@dataclass
class Preview:
    """A `Preview` describes what an upload would do."""

    trial: Path
    """The folder that holds the case as it would be."""
    version: str
    """The stamp of the open case's tables when they were copied."""
    contents: str
    """What the files were taken to hold: `MAP`, `CASE` or the name of a table."""
    starts_case: bool = True
    options: dict[str, Any] = field(default_factory=dict)
    """The options of the import, with the defaults filled in."""
    uses_kept_choices: bool = False
    """True if some of those options are kept from an earlier file with the same columns."""
    layout: str = ""
    """These are a table's headers, by which a later file of the same kind is known."""
    sheets: Sequence[str] = ()
    """The names of a workbook's sheets."""
    samples: dict[str, list[str]] = field(default_factory=dict)
    """The first values under each of the file's headers."""
    columns: dict[str, str] = field(default_factory=dict)
    """The file's header for each of the table's columns."""
    summary: ImportSummary | None = None
    headline: str = ""
    """The one sentence of the summary that the user most needs to know."""
    passed_over: str = ""
    """For `CASE`: the notice of what was passed over, if anything was."""
    credit: str = ""
    """The credit that the case's data asks for."""
    faults: Sequence[DisplayedFault] = ()
    """The faults that stopped the import."""
    written: Sequence[str] = ()
    """The names of the trial's files that differ from the case's."""
    replaced: Sequence[str] = ()
    """The names among `written` that replace a file or records of the case."""
    removed: Sequence[str] = ()
    """The names of the case's files that the trial lacks."""
    moved_records: Sequence[int] = ()
    """The numbers of the stored tickets that the upload puts at other places."""
    map_data: dict[str, Any] | None = None
    """What guide.js draws, or None if nothing has a place."""
    date_range: tuple[Any, ...] = ()
    """For records: the first date and the last."""
    by_hour: Sequence[int] = ()
    """For records: how many fall in each hour of the day."""

    @property
    def replaces_records(self) -> bool:
        """Return whether the upload's records replace those that came from earlier files."""
        return not self.options.get("append")


def preview_upload(context: WorkerContext, upload: Upload, trial: Path) -> Preview:
    """Build the case as it would be in the folder `trial`, and return a description of it.

    Faults in the upload are not raised, but returned in the preview.
    """
    preview = Preview(trial, stamp_of(upload.tables) if upload.tables else "", upload.contents)
    context.report_progress(phrase("Reading the file"))
    for earlier in trial.parent.glob("trial-*"):
        shutil.rmtree(earlier, ignore_errors=True)
    try:
        _import_upload(context, upload, trial, preview)
    except InputError as error:
        # The faults are in the upload, so they must not link to the case's own tables.
        preview.faults = [fault._replace(table="") for fault in faults_to_display(error)]
        return preview
    _list_differences(None if preview.starts_case else upload.tables, trial, preview)
    context.report_progress(phrase("Drawing the map"))
    _describe_trial(trial, preview)
    return preview


def _list_differences(tables: Path | None, trial: Path, preview: Preview) -> None:
    """Note which files of the trial differ from the case's `tables`, which a new case lacks."""
    old_files = {path.name: path for path in plain_files(tables)} if tables else {}
    new_files = {path.name: path for path in plain_files(trial)}
    preview.written = sorted(
        name
        for name, path in new_files.items()
        if name not in old_files or not filecmp.cmp(path, old_files[name])
    )
    preview.replaced = [
        name
        for name in preview.written
        if name in old_files or (tables and _replaces_records(tables, name, preview))
    ]
    preview.removed = sorted(old_files.keys() - new_files.keys())


def _replaces_records(tables: Path, name: str, preview: Preview) -> bool:
    """Return whether the trial's file of this name replaces records that the case has."""
    table = record_table_of(tables / name)
    return bool(table and preview.replaces_records and open_case(tables).has(RECORD_SCHEMAS[table]))


def _import_upload(context: WorkerContext, upload: Upload, trial: Path, preview: Preview) -> None:
    """Decide what the files hold and whether they start a case, and import them into `trial`."""
    file, *others = _files_to_read(upload.files, trial)
    contents = upload.contents
    if not contents:
        seen = KeptChoices(open_case(upload.tables)).table_by_layout if upload.tables else {}
        is_case = others and any(map(holds_named_tables, (file, *others)))
        contents = CASE if is_case else guess_contents(file, upload.options.get("encoding"), seen)
    preview.contents = contents
    if not contents:
        remedy = phrase("Choose under “{}”", phrase("This file holds"))
        raise InputError(Fault(file.name, "it is not clear what it holds", remedy))
    if others and contents != CASE and contents not in RECORD_SCHEMAS:
        cause = "it would replace the other file, as only records such as tickets add up"
        raise InputError(Fault(others[0].name, cause, "Join them into one, or add one at a time"))

    unpacked = trial.with_name(f"{trial.name}-unpacked")
    has_streets = bool(upload.tables and (upload.tables / "streets.csv").exists())
    brings_streets = contents == MAP
    if contents == CASE:
        preview.passed_over = unpack(upload.files, unpacked)
        has_own_settings = (unpacked / SETTINGS_FILE_NAME).exists()
        settings = open_case(unpacked if has_own_settings else upload.tables or unpacked).settings
        notices = preview.passed_over, strip_record_files(unpacked, settings.encoding)
        preview.passed_over = join_phrases(" ", filter(None, notices))
        brings_streets = (unpacked / "streets.csv").exists()
    # Unless the user says otherwise, a second set of streets is taken for another city.
    is_new_city = has_streets and brings_streets
    starts_case = is_new_city if upload.starts_case is None else upload.starts_case
    preview.starts_case = starts_case or upload.tables is None

    if upload.tables and not preview.starts_case:
        copy_case(upload.tables, trial)
    if contents == CASE:
        shutil.copytree(unpacked, trial, dirs_exist_ok=True)
    elif contents == MAP:
        context.report_progress(phrase("Reading the map"))
        preview.options = _options(upload, MAP_CHOICES, assume_parking=True)
        preview.summary = import_osm(file, trial, overwrite=True, **preview.options)
        if preview.starts_case:
            translate_generated_names(trial, Translator(upload.language))
    else:
        _import_table(context, [file, *others], upload, trial, preview)


def _files_to_read(files: Sequence[Path], trial: Path) -> Sequence[Path]:
    """Return the files, or only one if they are the parts of a Shapefile or of a CDS feed."""
    if shapefiles := [file for file in files if file.suffix.lower() == ".shp"]:
        return shapefiles
    if len(files) > 1 and (feed := joined_feed(files)):
        folder = trial.with_name(f"{trial.name}-joined")
        write_files(folder, {"zones.json": json.dumps(feed)})
        return [folder / "zones.json"]
    return files


def _import_table(
    context: WorkerContext, files: Sequence[Path], upload: Upload, trial: Path, preview: Preview
) -> None:
    """Import some files into the trial, as the table that `preview.contents` names.

    The choices that are shown are those of the first file, and the others are read by them too.
    """
    file, *others = files
    table = preview.contents
    preview.sheets = sheet_names(file)
    options = _options(upload, TABLE_CHOICES, append=table in RECORD_SCHEMAS)
    preview.options = options
    if (sheet := recognise_crew_sheet(file)) and not sheet.has_entries:
        remedy = "Write the time at each stop that was made"
        raise InputError(Fault(file.name, "nothing is filled in", remedy))
    kept_choices = KeptChoices(open_case(trial, missing_ok=True))
    source, kept = kept_choices.read_file(
        file, table, options, FaultCollector(), upload.has_every_choice
    )
    options = combined(kept, options)
    preview.options = options
    preview.uses_kept_choices = bool(kept)
    preview.layout = layout_of(source)
    _sample_columns(source, preview)
    context.report_progress(phrase("Placing the rows"))
    preview.summary = import_table(
        file, trial, table, overwrite=not options["append"], forget=True, **options
    )
    further_options: dict[str, Any] = options | {"append": True}
    for other in others:
        summary = import_table(other, trial, table, forget=True, **further_options)
        preview.summary = added_up(preview.summary, summary)
    preview.moved_records = take_moved_numbers(trial)
    preview.columns = dict(preview.summary.columns)
    preview.headline = _headline(preview.summary)


def _headline(summary: ImportSummary) -> str:
    """Return how many of a file's rows are of no use, or that all are."""
    row_count = summary.found["rows in the file"]
    dropped_count = sum(summary.dropped.values())
    matched_count = summary.found.get("rows that match a kerb")
    sentences = []
    if dropped_count:
        share = format_percent(dropped_count / row_count)
        sentences.append(
            phrase("{} of the rows ({}) are left out.", format_number(dropped_count), share)
        )
    if matched_count is not None:
        if unmatched_count := row_count - dropped_count - matched_count:
            share = format_percent(unmatched_count / row_count)
            sentences.append(
                phrase("{} of the rows ({}) match no kerb.", format_number(unmatched_count), share)
            )
        elif not dropped_count:
            sentences.append(phrase("Every row matches a kerb."))
    return join_phrases(" ", sentences)


def _options(upload: Upload, names: Sequence[str], **defaults: bool) -> dict[str, Any]:
    """Return the defaults, overridden by the user's choices among the options in `names`."""
    return defaults | {name: upload.options[name] for name in names if name in upload.options}


def _sample_columns(source: Source, preview: Preview) -> None:
    """Note the first values under each header, and which column each header seems to be.

    This comes before the import, so that the user can correct the columns even if that fails.
    """
    options = preview.options
    schema = rows.SCHEMAS[preview.contents]
    header = guess_header(source)
    for name, cells in zip(header, source.grid.columns, strict=False):
        top = [cell_text(cell).strip() for cell in cells[:_ROWS_SEARCHED_FOR_SAMPLES]]
        below = top[top.index(name) + 1 :] if name in top else top
        preview.samples[name] = list(filter(None, below))[:_SAMPLE_ROWS]
    preview.samples.pop("", None)
    for column in schema.columns:
        if indices := matching_header_indices(schema, column.name, header):
            preview.columns[column.name] = header[indices[0]]
    preview.columns |= options.get("columns", {})


def _describe_trial(trial: Path, preview: Preview) -> None:
    """Add the trial's map to the preview, and for records their dates and hours."""
    case_map = CaseMap(open_case(trial))
    preview.credit = case_map.case.settings.credit
    if preview.contents == MAP and (kerbs := case_map.rows_of(rows.KERBS)):
        assumed = format_number(sum(kerb.assumed for kerb in kerbs))
        preview.headline = phrase(
            "{} of the {} are assumed: the map does not say that cars park there.",
            assumed,
            counted(len(kerbs), "kerb"),
        )
    schema = rows.SCHEMAS.get(preview.contents)
    table = schema and case_map.case.table_in_file(schema)
    table_rows = table.rows if table else []
    if preview.contents in RECORD_SCHEMAS and table_rows:
        minutes = np.array([row.time for row in table_rows])
        preview.date_range = (
            from_epoch_minutes(minutes.min()).date(),
            from_epoch_minutes(minutes.max()).date(),
        )
        preview.by_hour = np.bincount((minutes // 60 % 24).astype(int), minlength=24).tolist()
    preview.map_data = preview_map(case_map, preview.contents, table_rows)
