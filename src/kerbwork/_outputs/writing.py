"""Writing a plan's files, once the checker has passed it."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from itertools import count
from pathlib import Path

from kerbwork._base.files import read_bytes
from kerbwork._base.languages import Translator
from kerbwork._base.saving import changing_folder, check_not_a_source, check_writable, write_files
from kerbwork._base.text import comma_list, phrase
from kerbwork._outputs.drawing import Drawing
from kerbwork._outputs.options import OutputOptions
from kerbwork._outputs.report import report_html
from kerbwork._tables.files.crew_sheets import has_entries
from kerbwork._tables.files.writer import csv_text

FORMATS = {
    "pdf": ("print.sheets", "sheets.pdf"),
    "gpx": ("gpx", "gpx"),
    "geojson": ("geojson", "plan.geojson"),
    "xlsx": ("workbook", "plan.xlsx"),
    "csv": ("tables", "routes.csv"),
}
"""The module whose `files` makes each, and its main file or folder."""

_ALWAYS = ("plan.json", "report.html")
_WITH_SECTORS = ("sectors.csv", "rota.csv")
_TO_FILL_IN = ("inspections-to-fill-in.csv", "collections-to-fill-in.csv")
_EARLIER = "earlier-plan"


def prepare_output(folder: Path, kind: str, sources: Sequence[Path]) -> None:
    """Make sure that a plan can go to `folder` without replacing a file that it was read from."""
    check_writable(folder, [*_ALWAYS, *_WITH_SECTORS, *_further_files(folder)])
    for name in _ALWAYS + _WITH_SECTORS * (kind == "sectors"):
        check_not_a_source(folder / name, sources)


def write_outputs(
    folder: Path, plan_json: str, drawing: Drawing, settings: OutputOptions, sources: Sequence[Path]
) -> list[Path]:
    translate = Translator(settings.language)
    contents: dict[str, str | bytes] = {
        "plan.json": plan_json,
        "report.html": report_html(drawing, translate),
    }
    for name, rows in drawing.tables.items():
        header, *body = ([translate.translated(cell) for cell in row] for row in rows)
        contents[f"{name}.csv"] = csv_text(header, body)
    for name in _asked(settings):
        contents |= import_module(f"kerbwork._outputs.{FORMATS[name][0]}").files(drawing, settings)
    with changing_folder(folder):
        for name in contents:
            check_not_a_source(folder / name, sources)
        for name in [name for name in contents if has_entries(folder / name)]:
            contents[_spare_name(folder, name)] = read_bytes(folder / name)
        # A sheet or a track of an earlier plan would send a crew the wrong way.
        outdated = _outdated(folder, contents, sources)
        for name in outdated:
            is_filled_in = has_entries(folder / name)
            kept_as = _spare_name(folder, name) if is_filled_in else f"{_EARLIER}/{name}"
            contents[kept_as] = read_bytes(folder / name)
        return write_files(folder, contents, removing=outdated)


def _further_files(folder: Path) -> list[str]:
    """Those that the further formats have left there."""
    names = [name for _, name in FORMATS.values()] + list(_TO_FILL_IN)
    for path in sorted(folder.glob("gpx/[0-9][0-9][0-9]*-*.gpx")):
        if b'creator="Kerbwork"' in read_bytes(path, 999):
            names.append(f"gpx/{path.name}")
    return [name for name in names if (folder / name).is_file()]


def _outdated(
    folder: Path, contents: Mapping[str, str | bytes], sources: Sequence[Path]
) -> list[str]:
    """The files of the folder's earlier plan that the new one would not replace."""
    earlier = folder / "plan.json"
    if not earlier.is_file() or read_bytes(earlier) == str(contents["plan.json"]).encode():
        return []
    inputs = {source.resolve() for source in sources}
    return [
        name
        for name in _further_files(folder)
        if name not in contents and (folder / name).resolve() not in inputs
    ]


def _spare_name(folder: Path, name: str) -> str:
    names = (f"filled-in-{number}-{name.replace('-to-fill-in', '')}" for number in count(1))
    return next(own for own in names if not (folder / own).exists())


def output_notices(folder: Path, written: Sequence[Path], settings: OutputOptions) -> list[str]:
    """What was asked for and could not be made, and what has become of another plan's files."""
    made, told = {path.relative_to(folder).parts[0] for path in written}, []
    if "gpx" in _asked(settings) and "gpx" not in made:
        told.append(
            phrase("There is no GPX, which needs lon and lat, or x and y with the setting crs.")
        )
    if kept := [name for name in made if name.startswith("filled-in-")]:
        told.append(
            phrase(
                "A sheet here had been filled in, so it is kept as {}.", comma_list(sorted(kept))
            )
        )
    if _EARLIER in made:
        told.append(
            phrase("An earlier plan's other formats have been moved to {}.", folder / _EARLIER)
        )
    return told


def _asked(settings: OutputOptions) -> list[str]:
    return [name for name in FORMATS if {name, "all"}.intersection(settings.formats)]
