"""Write a workspace into one file, while the app goes on running."""

import os
import sqlite3
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from os import PathLike
from pathlib import Path

import kerbwork
from kerbwork._base import clock
from kerbwork._base.faults import Fault, InputError, StorageError
from kerbwork._base.saving import changing_folder, move
from kerbwork._base.text import phrase
from kerbwork._tables.records.database import damaged_database_error, to_storage_error
from kerbwork._workspace.backups.archive import (
    MANIFEST_NAME,
    Manifest,
    copy_with_digest,
    is_backup,
    read_backup,
)
from kerbwork._workspace.marker import check_is_workspace

_FOLDERS_OF_CASES = ("cases", "removed")
"""A case that is removed meanwhile moves from the first to the second, and so is not missed."""
_MADE_AGAIN = "phones"
_SQLITE_SIDE_FILES = ("-wal", "-shm", "-journal")
_WAIT_FOR_WRITER_S = 120


def backup(workspace: str | PathLike[str], file: str | PathLike[str]) -> None:
    """Write a workspace into one file, and check that file. The app may be running.

    The backup holds every tick that was acknowledged before it began. An earlier backup of the same
    name is replaced only once the new one has been checked. Raise `InputError` on failure.
    """
    root = Path(workspace)
    target = Path(file)
    check_is_workspace(root)
    if target.exists() and not is_backup(target):
        cause = "it is there already, and is not a backup"
        raise InputError(Fault(str(target), cause, "Name a new file"))
    if any(target.resolve().is_relative_to(root.resolve() / name) for name in _FOLDERS_OF_CASES):
        raise InputError(Fault(str(target), "it is among the cases", "Name a file elsewhere"))
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".kerbwork-", dir=target.parent) as scratch:
            draft = Path(scratch, "backup.zip")
            draft.touch(0o600)  # It holds crews' links, and hashes of passwords.
            with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                _BackupWriter(root, archive, Path(scratch)).write()
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
            read_backup(draft, None)
            move(draft, target)
    except OSError as error:
        cause = phrase("it cannot be read or written ({})", error.strerror)
        remedy = "Check that its disk has room, and that this account may write to its folder"
        raise StorageError(Fault(str(error.filename or target), cause, remedy)) from None


class _BackupWriter:
    """Copy the files of a workspace into an open zip, and list them."""

    def __init__(self, root: Path, archive: zipfile.ZipFile, scratch: Path) -> None:
        self._root = root
        self._archive = archive
        self._scratch = scratch
        self._manifest = Manifest(version=kerbwork.__version__, began=clock.now().isoformat())

    def write(self) -> None:
        """Write everything that cannot be made again, and last of all the manifest."""
        for path in sorted(self._root.glob("workspace.*")):
            if path.suffix == ".sqlite":
                with _snapshot(path) as snapshot:
                    self._add_database(path, snapshot)
            elif path.suffix == ".json":
                self._add(path, path)
        for name in _FOLDERS_OF_CASES:
            for case in sorted((self._root / name).glob("[0-9]*/")):
                self._manifest.folders.append(self._name_of(case))
                if name == "removed" and not _has_sound_databases(case):
                    self._add_as_it_is(case)
                else:
                    self._add_case(case)
        self._archive.writestr(MANIFEST_NAME, self._manifest.model_dump_json(indent=1))

    def _add_case(self, case: Path) -> None:
        """Add a case, whose tables and databases are all as they were at one moment."""
        tables = case / "tables"
        if not tables.is_dir():
            return
        with ExitStack() as stack:
            # Editors wait while the plain tables are copied, but phones do not.
            with changing_folder(tables):
                databases = sorted([*case.glob("*.sqlite"), *tables.glob("[!.]*.sqlite")])
                snapshots = {path: stack.enter_context(_snapshot(path)) for path in databases}
                for path in _plain_files_under(tables):
                    self._add(path, path)
            for path, snapshot in snapshots.items():
                self._add_database(path, snapshot)
        # A run's files are written before the database says that it is done, so these come last.
        for path in _plain_files_under(case):
            if not path.is_relative_to(tables):
                with suppress(FileNotFoundError):  # Old files are cleared away now and then.
                    self._add(path, path)

    def _add_as_it_is(self, case: Path) -> None:
        """Add a removed case that is damaged, since it must not stop every backup from now on."""
        for path in [*_plain_files_under(case), *sorted(case.rglob("[!.]*.sqlite"))]:
            self._add(path, path)

    def _add_database(self, path: Path, snapshot: sqlite3.Connection) -> None:
        copy = self._scratch / "copy.sqlite"
        with closing(sqlite3.connect(copy)) as connection:
            try:
                snapshot.backup(connection)
            except sqlite3.Error as error:
                raise to_storage_error(error, self._scratch.parent) from None
            snapshot.close()  # While it is open, the original's log cannot be cut back.
            if connection.execute("PRAGMA quick_check").fetchall() != [("ok",)]:
                raise damaged_database_error(path)
        self._add(path, copy)
        copy.unlink()

    def _add(self, path: Path, content: Path) -> None:
        """Add the file `content` under the name of `path`."""
        name = self._name_of(path)
        with (
            content.open("rb") as source,
            self._archive.open(name, "w", force_zip64=True) as member,
        ):
            self._manifest.digests[name] = copy_with_digest(source, member)

    def _name_of(self, path: Path) -> str:
        return path.relative_to(self._root).as_posix()


@contextmanager
def _snapshot(database: Path) -> Iterator[sqlite3.Connection]:
    """Lend a connection that goes on seeing a database as it is now.

    Nothing is migrated, so a new version can back up an old one's workspace before upgrading it.
    """
    try:
        uri = f"{database.absolute().as_uri()}?mode=rw"
        with closing(sqlite3.connect(uri, _WAIT_FOR_WRITER_S, uri=True)) as connection:
            connection.execute("BEGIN")
            connection.execute("SELECT count(*) FROM sqlite_master").fetchone()
            yield connection
    except sqlite3.Error as error:
        raise to_storage_error(error, database) from None


def _has_sound_databases(case: Path) -> bool:
    try:
        for database in case.rglob("[!.]*.sqlite"):
            with _snapshot(database) as snapshot:
                if snapshot.execute("PRAGMA quick_check").fetchall() != [("ok",)]:
                    return False
    except StorageError:
        return False
    return True


def _plain_files_under(folder: Path) -> Iterator[Path]:
    """Yield the files below a folder, but for databases, hidden files and those for phones."""
    for parent, folders, names in os.walk(folder, onerror=_raise_unless_gone, followlinks=True):
        folders[:] = sorted(name for name in folders if name[0] != "." and name != _MADE_AGAIN)
        for name in sorted(names):
            is_of_database = name.endswith((".sqlite", *_SQLITE_SIDE_FILES))
            if not (name.startswith(".") or is_of_database):
                yield Path(parent, name)


def _raise_unless_gone(error: OSError) -> None:
    if not isinstance(error, FileNotFoundError):
        raise error
