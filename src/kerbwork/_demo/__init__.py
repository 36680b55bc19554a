"""The example cases that ship with the package."""

from pathlib import Path

from kerbwork._base.files import read_bytes, read_text
from kerbwork._base.saving import changing_folder, write_files

# The planner, the case, and where in the output folder its plan goes.
EXAMPLES = (
    ("patrol", "helsinki", "."),
    ("collect", "helsinki", "collect"),
    ("cover", "helsinki", "cover"),
    ("sectors", "ponta-grossa", "sectors"),
)


def lay_out(name: str, out: Path) -> tuple[Path, bool]:
    """Copy an example into `out`, keeping any file already there; say whether one differs."""
    folder = out / name
    files = {path.name: read_text(path) for path in (Path(__file__).parent / name).iterdir()}
    with changing_folder(folder):
        missing = {file: text for file, text in files.items() if not (folder / file).exists()}
        write_files(folder, missing)
    return folder, any(read_bytes(folder / file) != text.encode() for file, text in files.items())
