"""Provide the example cases that ship with the package."""

from pathlib import Path
from typing import NamedTuple

from kerbwork._base.files import read_bytes, read_text
from kerbwork._base.saving import changing_folder, write_files


class Example(NamedTuple):
    """An `Example` is one plan that the demo makes."""

    planner: str
    case: str
    """The name of the case's folder in this package."""
    plan_folder: str
    """Where the plan is written, relative to the demo's output folder."""


EXAMPLES = (
    Example("patrol", "helsinki", "."),
    Example("collect", "helsinki", "collect"),
    Example("cover", "helsinki", "cover"),
    Example("sectors", "ponta-grossa", "sectors"),
)


def copy_example(name: str, parent: Path) -> tuple[Path, bool]:
    """Copy an example's folder into `parent`, keeping any file that is already there.

    Return the copy's folder, and whether any of its files differs from the original.
    """
    folder = parent / name
    files = {path.name: read_text(path) for path in (Path(__file__).parent / name).iterdir()}
    with changing_folder(folder):
        missing = {file: text for file, text in files.items() if not (folder / file).exists()}
        write_files(folder, missing)
    is_edited = any(read_bytes(folder / file) != text.encode() for file, text in files.items())
    return folder, is_edited
