"""Write a checked plan's files to a folder, and set aside those of an earlier plan."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from itertools import count
from pathlib import Path
from typing import NamedTuple

from kerbwork._base.files import read_bytes
from kerbwork._base.languages import Translator
from kerbwork._base.saving import changing_folder, check_not_a_source, check_writable, write_files
from kerbwork._base.text import comma_list, phrase
from kerbwork._outputs.drawing import Drawing
from kerbwork._outputs.options import OutputOptions
from kerbwork._outputs.report import report_html
from kerbwork._outputs.tables import STOPS_FILE
from kerbwork._tables.files.crew_sheets import has_crew_entries
from kerbwork._tables.files.writer import csv_text


class FormatSpec(NamedTuple):
    """A `FormatSpec` says where an optional format's code is, and what it writes."""

    module: str
    """The module in this package whose function `files` makes it. It is imported when needed."""
    main_path: str
    """Its main file or folder, within the output folder."""


FORMATS = {
    "pdf": FormatSpec("print.sheets", "sheets.pdf"),
    "turns": FormatSpec("print.turns", "turn-by-turn.pdf"),
    "gpx": FormatSpec("gpx", "gpx"),
    "geojson": FormatSpec("geojson", "plan.geojson"),
    "xlsx": FormatSpec("workbook", "plan.xlsx"),
    "csv": FormatSpec("tables", "routes.csv"),
}
"""The formats that are written only if they are asked for."""

_STANDARD_FILES = ("plan.json", "report.html")
_SECTORS_FILES = ("sectors.csv", "rota.csv")
_SHEETS_TO_FILL_IN = ("inspections-to-fill-in.csv", "collections-to-fill-in.csv")
_FILLED_IN_PREFIX = "filled-in-"
"""A sheet that a crew has filled in is kept under a name that starts with this."""
_EARLIER_PLAN_FOLDER = "earlier-plan"
"""An earlier plan's other files are moved to this folder, within the output folder."""
_GPX_HEADER_BYTES = 999
"""A GPX file names its creator within this many bytes."""


def check_output_folder(folder: Path, kind: str, sources: Sequence[Path]) -> None:
    """Raise `InputError` unless a plan can be written to `folder` without replacing a source.

    `kind` is the planner's name, and `sources` are the files that its problem was read from.
    """
    check_writable(folder, [*_STANDARD_FILES, *_SECTORS_FILES, *_existing_optional_files(folder)])
    names = _STANDARD_FILES + _SECTORS_FILES if kind == "sectors" else _STANDARD_FILES
    for name in names:
        check_not_a_source(folder / name, sources)


def write_outputs(
    folder: Path, plan_json: str, drawing: Drawing, settings: OutputOptions, sources: Sequence[Path]
) -> list[Path]:
    """Write all of a plan's files in one change to the folder, and return their paths.

    None of the `sources` is replaced. A sheet that has been filled in is kept under a new name.
    """
    contents = _render_files(plan_json, drawing, settings)
    with changing_folder(folder):
        for name in contents:
            check_not_a_source(folder / name, sources)
        filled_in = [name for name in contents if has_crew_entries(folder / name)]
        for name in filled_in:
            contents[_name_for_filled_in(folder, name)] = read_bytes(folder / name)
        # A sheet or a track of an earlier plan would send a crew the wrong way.
        outdated = _outdated_files(folder, contents, sources)
        for name in outdated:
            if has_crew_entries(folder / name):
                new_name = _name_for_filled_in(folder, name)
            else:
                new_name = f"{_EARLIER_PLAN_FOLDER}/{name}"
            contents[new_name] = read_bytes(folder / name)
        return write_files(folder, contents, removing=outdated)


def output_notices(folder: Path, written: Sequence[Path], settings: OutputOptions) -> list[str]:
    """Return notices of formats that could not be made, and of earlier files set aside."""
    top_level_names = {path.relative_to(folder).parts[0] for path in written}
    notices = []
    if "gpx" in _requested_formats(settings) and FORMATS["gpx"].main_path not in top_level_names:
        notices.append(
            phrase("There is no GPX, which needs lon and lat, or x and y with the setting crs.")
        )
    if "turns" in settings.formats and FORMATS["turns"].main_path not in top_level_names:
        notices.append(phrase("Only covering routes on a case's streets are listed turn by turn."))
    if kept := sorted(name for name in top_level_names if name.startswith(_FILLED_IN_PREFIX)):
        notices.append(
            phrase("A sheet here had been filled in, so it is kept as {}.", comma_list(kept))
        )
    if _EARLIER_PLAN_FOLDER in top_level_names:
        new_folder = folder / _EARLIER_PLAN_FOLDER
        notices.append(phrase("An earlier plan's other formats have been moved to {}.", new_folder))
    return notices


def _render_files(
    plan_json: str, drawing: Drawing, settings: OutputOptions
) -> dict[str, str | bytes]:
    """Return the content of each file to be written, by its path within the output folder."""
    translate = Translator(settings.language)
    contents: dict[str, str | bytes] = {
        "plan.json": plan_json,
        "report.html": report_html(drawing, translate),
    }
    for name, rows in drawing.tables.items():
        header, *body = ([translate.translated(cell) for cell in row] for row in rows)
        contents[f"{name}.csv"] = csv_text(header, body)
    for name in _requested_formats(settings):
        module = import_module(f"kerbwork._outputs.{FORMATS[name].module}")
        contents |= module.files(drawing, settings)
    return contents


def _requested_formats(settings: OutputOptions) -> list[str]:
    return [name for name in FORMATS if name in settings.formats or "all" in settings.formats]


def _existing_optional_files(folder: Path) -> list[str]:
    """Return the files that the optional formats have left in the folder, but no user's GPX."""
    names = [spec.main_path for spec in FORMATS.values()] + [STOPS_FILE, *_SHEETS_TO_FILL_IN]
    for path in sorted(folder.glob("gpx/[0-9][0-9][0-9]*-*.gpx")):
        if b'creator="Kerbwork"' in read_bytes(path, _GPX_HEADER_BYTES):
            names.append(f"gpx/{path.name}")
    return [name for name in names if (folder / name).is_file()]


def _outdated_files(
    folder: Path, contents: Mapping[str, str | bytes], sources: Sequence[Path]
) -> list[str]:
    """Return the files of a different plan in the folder that the new files would not replace."""
    earlier_plan = folder / "plan.json"
    if (
        not earlier_plan.is_file()
        or read_bytes(earlier_plan) == str(contents["plan.json"]).encode()
    ):
        return []
    inputs = {source.resolve() for source in sources}
    return [
        name
        for name in _existing_optional_files(folder)
        if name not in contents and (folder / name).resolve() not in inputs
    ]


def _name_for_filled_in(folder: Path, name: str) -> str:
    """Return an unused name for a filled-in sheet, such as `filled-in-1-inspections.csv`."""
    short_name = name.replace("-to-fill-in", "")
    candidates = (f"{_FILLED_IN_PREFIX}{number}-{short_name}" for number in count(1))
    return next(candidate for candidate in candidates if not (folder / candidate).exists())
