"""Writing a plan's files, once the checker has passed it."""

import re
from collections.abc import Iterable, Sequence
from importlib import import_module
from itertools import count
from pathlib import Path

from kerbwork._base.files import prepare_folder, read_bytes, refuse_replacing, write_files
from kerbwork._base.text import listed
from kerbwork._outputs.drawing import Drawing
from kerbwork._outputs.options import OutputOptions
from kerbwork._outputs.report import report_html
from kerbwork._tables.crew_sheets import has_entries
from kerbwork._tables.writer import csv_text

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


def prepare_output(folder: Path, kind: str, sources: Iterable[Path]) -> None:
    """Make sure that a plan can go to `folder` without replacing a file that it was read from."""
    prepare_folder(folder)
    for name in _ALWAYS + _WITH_SECTORS * (kind == "sectors"):
        refuse_replacing(folder / name, sources)


def write_outputs(
    folder: Path, plan_json: str, drawing: Drawing, settings: OutputOptions, sources: Sequence[Path]
) -> list[Path]:
    contents: dict[str, str | bytes] = {
        "plan.json": plan_json,
        "report.html": report_html(drawing),
        **{f"{name}.csv": csv_text(rows[0], rows[1:]) for name, rows in drawing.tables.items()},
    }
    for name in _asked(settings):
        contents |= import_module(f"kerbwork._outputs.{FORMATS[name][0]}").files(drawing, settings)
    for name in contents:
        refuse_replacing(folder / name, sources)
    for name in [name for name in contents if has_entries(folder / name)]:
        contents[_spare_name(folder, name)] = read_bytes(folder / name)
    written = write_files(folder, contents)
    if "gpx" in _asked(settings):
        # A track from an earlier plan with more routes would send a crew the wrong way.
        for path in set((folder / "gpx").glob("*.gpx")).difference(written):
            if (
                re.match(r"[0-9]{3,}-", path.name)
                and b'creator="Kerbwork"' in path.read_bytes()[:999]
            ):
                path.unlink()
    return written


def _spare_name(folder: Path, name: str) -> str:
    names = (f"filled-in-{number}-{name.replace('-to-fill-in', '')}" for number in count(1))
    return next(own for own in names if not (folder / own).exists())


def shortcomings(folder: Path, written: Sequence[Path], settings: OutputOptions) -> list[str]:
    """What was asked for and could not be made, and what is left from another plan."""
    made, told = {path.relative_to(folder).parts[0] for path in written}, []
    if "gpx" in _asked(settings) and "gpx" not in made:
        told.append("There is no GPX, which needs lon and lat, or x and y with the setting crs.")
    if kept := [name for name in made if name.startswith("filled-in-")]:
        told.append(f"A sheet here had been filled in, so it is kept as {listed(sorted(kept))}.")
    if old := [n for _, n in FORMATS.values() if n not in made and (folder / n).exists()]:
        told.append(f"Left from an earlier run, and not of this plan: {listed(old)}.")
    return told


def _asked(settings: OutputOptions) -> list[str]:
    return [name for name in FORMATS if {name, "all"}.intersection(settings.formats)]
