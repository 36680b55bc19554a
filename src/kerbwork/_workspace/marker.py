"""Tell a workspace from any other folder, and let only one process have it open."""

import json
import sqlite3
from contextlib import suppress
from pathlib import Path

from kerbwork._base.faults import Fault, InputError, StorageError
from kerbwork._base.files import read_json
from kerbwork._base.saving import check_writable, write_files
from kerbwork._base.text import phrase

FORMAT = 2
MARKER = "workspace.json"


def open_workspace_folder(root: Path, shown_as: str) -> sqlite3.Connection:
    """Make a folder a workspace of the present format, unless it is something else, and lock it.

    The lock lasts until the returned connection is closed. Faults name the folder as `shown_as`.
    """
    check_is_workspace_or_empty(root, shown_as)
    marker = root / MARKER
    stored_format = _format_in(marker)
    if stored_format not in (None, 1, FORMAT):
        raise InputError(Fault(str(marker), "it is from another version", "Upgrade Kerbwork"))
    lock = lock_workspace(root, shown_as)
    # This comes before any case is upgraded, so that an earlier release never opens half of one.
    if stored_format != FORMAT:
        write_files(root, {MARKER: json.dumps({"format": FORMAT})})
    return lock


def check_is_workspace(root: Path) -> None:
    """Raise `InputError` unless a folder is a workspace, of any format."""
    if not (root / MARKER).is_file():
        remedy = "Name the folder that comes after `kerbwork serve`"
        raise InputError(Fault(str(root), "it is not a workspace", remedy))


def check_is_workspace_or_empty(root: Path, shown_as: str) -> None:
    """Make a folder if need be. Raise `InputError` if it cannot be written, or has other files."""
    check_writable(root)
    root.mkdir(exist_ok=True)
    has_files = any(not path.name.startswith(".") for path in root.iterdir())
    if has_files and not (root / MARKER).exists():
        cause = "it holds other files, and is not a workspace"
        raise InputError(Fault(shown_as, cause, "Name a new or empty folder"))


def lock_workspace(root: Path, shown_as: str) -> sqlite3.Connection:
    """Lock a workspace against other processes, until the returned connection is closed."""
    # SQLite's locks work on every system, and go with the process that holds them.
    lock = sqlite3.connect(root / ".lock", timeout=2, check_same_thread=False)
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        lock.close()
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            cause = "another Kerbwork is serving this workspace"
            raise InputError(Fault(shown_as, cause, "Use that one, or stop it")) from None
        cause = phrase("it cannot be read or written ({})", str(error))
        remedy = "If no other Kerbwork is serving this workspace, delete this file"
        raise StorageError(Fault(str(root / ".lock"), cause, remedy)) from None
    return lock


def _format_in(marker: Path) -> object:
    """Return the format that a marker file names, or None if it is missing or cut short."""
    with suppress(InputError):
        content = read_json(marker)
        return content.get("format", content) if isinstance(content, dict) else content
    return None
