"""Trying an upload on a copy of the case, to show what it would do before anything changes."""

import filecmp
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kerbwork._base.faults import Fault, FaultCollector, InputError
from kerbwork._base.languages import ENGLISH, Translator
from kerbwork._base.text import counted, format_number, format_percent, from_epoch_minutes, phrase
from kerbwork._importers.guessing import CASE, MAP, guess_contents, header_of, sheets_of
from kerbwork._importers.summary import ImportSummary
from kerbwork._importers.table.sources import read_source
from kerbwork._jobs.case_map import CaseMap
from kerbwork._jobs.importing import import_osm, import_table
from kerbwork._jobs.plan import open_case
from kerbwork._outputs.map_data import in_steps
from kerbwork._tables import rows
from kerbwork._tables.cells.values import text
from kerbwork._tables.columns.headers import meaning
from kerbwork._tables.files.crew_sheets import crew_sheet
from kerbwork._tables.records.record import RECORD_SCHEMAS
from kerbwork._workspace.case import copy_case, stamp_of
from kerbwork._workspace.displayed_faults import DisplayedFault, faults_to_display
from kerbwork._workspace.editing.own_names import translate_own_names
from kerbwork._workspace.editing.record_files import record_table_of
from kerbwork._workspace.editing.uploads import unpack
from kerbwork._workspace.processes import WorkerContext
from kerbwork._workspace.versions import plain_files

MAP_CHOICES = ("assume_parking", "traffic")
TABLE_CHOICES = (
    *("append", "add_kerbs", "skip_bad_rows", "clock_times", "day_first", "timezone", "crs"),
    *("layer", "encoding", "decimal", "where", "crossings", "tolerance_m"),
    *("columns", "values", "corrections"),
)
_MOST_DOTS = 20_000
_SAMPLE_ROWS = 3


class Upload(NamedTuple):
    files: Sequence[Path]
    contents: str
    """`MAP`, `CASE` or a table; empty if it is to be guessed."""
    options: Mapping[str, Any]
    """Those that the user has chosen, for the import of a map or of a table."""
    tables: Path | None
    """Of the case that is open."""
    starts_case: bool | None
    """None if the user has not said."""
    language: str = ENGLISH


@dataclass
class Preview:
    trial: Path
    version: str
    """Of the case's tables when they were copied."""
    contents: str
    starts_case: bool = True
    options: dict[str, Any] = field(default_factory=dict)
    sheets: Sequence[str] = ()
    samples: dict[str, list[str]] = field(default_factory=dict)
    """The first values under each of the file's headers."""
    columns: dict[str, str] = field(default_factory=dict)
    summary: ImportSummary | None = None
    upshot: str = ""
    """What the user most needs to know of the summary."""
    told: str = ""
    credit: str = ""
    troubles: Sequence[DisplayedFault] = ()
    written: Sequence[str] = ()
    """The files of the trial that differ from the case's."""
    replaced: Sequence[str] = ()
    removed: Sequence[str] = ()
    map_data: dict[str, Any] | None = None
    span: tuple[Any, ...] = ()
    """For records: the first date and the last."""
    by_hour: Sequence[int] = ()

    @property
    def replaces_records(self) -> bool:
        """Return whether its records are to stand in for those that came from earlier files."""
        return not self.options.get("append")


def try_out(context: WorkerContext, upload: Upload, trial: Path) -> Preview:
    """`trial` becomes the case as it would be. What is refused is among the troubles."""
    preview = Preview(trial, stamp_of(upload.tables) if upload.tables else "", upload.contents)
    context.report_progress(phrase("Reading the file"))
    for earlier in trial.parent.glob("trial-*"):
        shutil.rmtree(earlier, ignore_errors=True)
    try:
        _take(context, upload, trial, preview)
    except InputError as error:
        preview.troubles = [trouble._replace(table="") for trouble in faults_to_display(error)]
        return preview
    home = None if preview.starts_case else upload.tables
    there = {path.name: path for path in plain_files(home)} if home else {}
    made = {path.name: path for path in plain_files(trial)}
    preview.written = sorted(
        name for name in made if name not in there or not filecmp.cmp(made[name], there[name])
    )
    preview.replaced = [
        name
        for name in preview.written
        if name in there or (home and _replaces_records(home, name, preview))
    ]
    preview.removed = sorted(there.keys() - made.keys())
    context.report_progress(phrase("Drawing the map"))
    _draw(trial, preview)
    return preview


def _replaces_records(home: Path, name: str, preview: Preview) -> bool:
    table = record_table_of(home / name)
    return bool(table and preview.replaces_records and open_case(home).has(RECORD_SCHEMAS[table]))


def _take(context: WorkerContext, upload: Upload, trial: Path, preview: Preview) -> None:
    # A shapefile comes with files that only describe it.
    layers = [file for file in upload.files if file.suffix.lower() == ".shp"]
    file, *others = layers or upload.files
    encoding = upload.options.get("encoding")
    preview.contents = contents = upload.contents or (
        CASE if others else guess_contents(file, encoding)
    )
    has_streets = bool(upload.tables and (upload.tables / "streets.csv").exists())
    is_city = contents == MAP and has_streets
    if contents == CASE:
        preview.told = unpack(upload.files, unpacked := trial.with_name(f"{trial.name}-unpacked"))
        is_city = has_streets and (unpacked / "streets.csv").exists()
    chosen = is_city if upload.starts_case is None else upload.starts_case
    preview.starts_case = chosen or upload.tables is None
    if upload.tables and not preview.starts_case:
        copy_case(upload.tables, trial)
    if contents == CASE:
        shutil.copytree(unpacked, trial, dirs_exist_ok=True)
    elif contents == MAP:
        context.report_progress(phrase("Reading the map"))
        preview.options = _options(upload, MAP_CHOICES, assume_parking=True)
        preview.summary = import_osm(file, trial, overwrite=True, **preview.options)
        if preview.starts_case:
            translate_own_names(trial, Translator(upload.language))
    else:
        _take_table(context, file, upload, trial, preview)


def _take_table(
    context: WorkerContext, file: Path, upload: Upload, trial: Path, preview: Preview
) -> None:
    table, preview.sheets = preview.contents, sheets_of(file)
    preview.options = options = _options(upload, TABLE_CHOICES, append=table in RECORD_SCHEMAS)
    if (sheet := crew_sheet(file)) and not sheet.has_entries:
        remedy = "Write the time at each stop that was made"
        raise InputError(Fault(file.name, "nothing is filled in", remedy))
    _sample(file, preview)
    context.report_progress(phrase("Placing the rows"))
    preview.summary = import_table(file, trial, table, overwrite=not options["append"], **options)
    preview.columns, found = dict(preview.summary.columns), preview.summary.found
    if (matched := found.get("rows that match a kerb")) is not None:
        kept = found["rows kept"]
        share = format_percent(1 - matched / kept)
        preview.upshot = (
            phrase("{} of the rows ({}) match no kerb.", format_number(kept - matched), share)
            if matched < kept
            else phrase("Every row matches a kerb.")
        )


def _options(upload: Upload, names: Sequence[str], **defaults: bool) -> dict[str, Any]:
    return defaults | {name: upload.options[name] for name in names if name in upload.options}


def _sample(file: Path, preview: Preview) -> None:
    """With the columns as they seem, for the user to correct even if the import is refused."""
    options, schema = preview.options, rows.SCHEMAS[preview.contents]
    source = read_source(
        file, schema.name, options.get("layer"), options.get("encoding"), FaultCollector()
    )
    header = header_of(source)
    for name, cells in zip(header, source.grid.columns, strict=False):
        top = [text(cell).strip() for cell in cells[:100]]
        below = top[top.index(name) + 1 :] if name in top else top
        preview.samples[name] = list(filter(None, below))[:_SAMPLE_ROWS]
    preview.samples.pop("", None)
    for column in schema.columns:
        for at in meaning(schema, column.name, header)[:1]:
            preview.columns[column.name] = header[at]
    preview.columns |= options.get("columns", {})


def _draw(trial: Path, preview: Preview) -> None:
    city = CaseMap(open_case(trial))
    schema, preview.credit = rows.SCHEMAS.get(preview.contents), city.case.settings.credit
    if preview.contents == MAP and (kerbs := city.rows_of(rows.KERBS)):
        assumed = format_number(sum(kerb.assumed for kerb in kerbs))
        preview.upshot = phrase(
            "{} of the {} are assumed: the map does not say that cars park there.",
            assumed,
            counted(len(kerbs), "kerb"),
        )
    table = schema and city.case.in_file(schema)
    listed = table.rows if table else []
    if preview.contents in RECORD_SCHEMAS and listed:
        minutes = np.array([row.time for row in listed])
        preview.span = (
            from_epoch_minutes(minutes.min()).date(),
            from_epoch_minutes(minutes.max()).date(),
        )
        preview.by_hour = np.bincount((minutes // 60 % 24).astype(int), minlength=24).tolist()
    subjects = {
        column: {row.id: row for row in city.rows_of(own)}
        for column, own in (("kerb", rows.KERBS), ("meter", rows.METERS))
    }
    dots = set()
    for row in listed[:: len(listed) // _MOST_DOTS + 1]:
        about = (own.get(getattr(row, column, "")) for column, own in subjects.items())
        placed = next(filter(None, about), row)
        if hasattr(placed, "node") and (point := city.point_of(placed)) is not None:
            dots.add(tuple(in_steps(point)))
    data = city.data() | {"ids": [], "dots": sorted(dots)}
    if any(data[name] for name in ("streets", "kerbs", "meters", "dots")):
        preview.map_data = data
