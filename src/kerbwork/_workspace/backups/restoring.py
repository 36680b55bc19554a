"""Make a workspace from a backup."""

import tempfile
from contextlib import closing
from os import PathLike
from pathlib import Path

from kerbwork._base import clock
from kerbwork._base.faults import Fault, InputError, StorageError
from kerbwork._base.mentions import mention
from kerbwork._base.saving import move
from kerbwork._base.text import phrase
from kerbwork._tables.records.database import WORKSPACE_DATABASE_NAME
from kerbwork._workspace.access.accounts import Accounts
from kerbwork._workspace.access.audit import COMMAND_LINE, Action, AuditLog
from kerbwork._workspace.access.database import AccessDatabase
from kerbwork._workspace.access.sessions import Sessions
from kerbwork._workspace.backups.archive import read_backup
from kerbwork._workspace.marker import MARKER, check_is_workspace_or_empty, lock_workspace

_REPLACED = "replaced"
_STAYING = (_REPLACED, "logs")


def restore(
    file: str | PathLike[str], workspace: str | PathLike[str], *, overwrite: bool = False
) -> Path | None:
    """Make a workspace from a backup, in a new or empty folder. Raise `InputError` if it cannot.

    With `overwrite`, the folder may be a workspace that no app is serving. What it holds is then
    moved into a folder below it, which is returned. Nothing changes until the whole backup has been
    checked.
    """
    root = Path(workspace)
    read_backup(Path(file), None)
    check_is_workspace_or_empty(root, str(root))
    is_in_use = (root / MARKER).exists()
    if is_in_use and not overwrite:
        remedy = phrase("Name a new folder, or give {}", mention("overwrite", True))
        raise InputError(Fault(str(root), "it is a workspace already", remedy))
    try:
        # The files are unpacked inside the folder, which may be a disk of its own.
        with (
            closing(lock_workspace(root, str(root))),
            tempfile.TemporaryDirectory(prefix=".restoring-", dir=root) as scratch,
        ):
            manifest = read_backup(Path(file), Path(scratch))
            _note_restore(Path(scratch), manifest.began)
            replaced = _move_aside(root, Path(file)) if is_in_use else None
            # With the marker last, no app opens a workspace that is only half there.
            for path in sorted(Path(scratch).iterdir(), key=lambda path: path.name == MARKER):
                move(path, root / path.name)
    except OSError as error:
        cause = phrase("it cannot be read or written ({})", error.strerror)
        remedy = "Check that its disk has room, and that this account may write to its folder"
        raise StorageError(Fault(str(root), cause, remedy)) from None
    return replaced


def _note_restore(folder: Path, began: str) -> None:
    """End the sessions in a restored workspace, which may have been signed out of since."""
    path = folder / WORKSPACE_DATABASE_NAME
    if not path.exists():
        return
    path.chmod(0o600)
    with closing(AccessDatabase(path)) as database:
        Sessions(database, Accounts(database)).end_all()
        detail = phrase("Restored the backup of {}", began[:16].replace("T", " ") + " UTC")
        AuditLog(database).add(COMMAND_LINE, Action.CHANGED, detail)


def _move_aside(root: Path, backup: Path) -> Path:
    """Move what a workspace holds into a new folder, which is itself a workspace, and return it."""
    (root / _REPLACED).mkdir(exist_ok=True)
    replaced = Path(tempfile.mkdtemp(prefix=f"{clock.now():%Y%m%d-%H%M%S}-", dir=root / _REPLACED))
    for path in sorted(root.glob("[!.]*"), key=lambda path: path.name != MARKER):
        if path.name not in _STAYING and not backup.resolve().is_relative_to(path.resolve()):
            move(path, replaced / path.name)
    return replaced
