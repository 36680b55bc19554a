"""Give a case its database, in such a way that being killed at any point loses nothing.

The database is built under another name and checked. Renaming it is the one step that changes the
case. It lists the files that it replaces, and those are removed afterwards, or at the next start.
"""

import os
import shutil
import sqlite3
from collections.abc import Mapping
from contextlib import closing, suppress
from pathlib import Path

from kerbwork._base.faults import Fault, StorageError
from kerbwork._base.saving import changing_folder, move
from kerbwork._jobs.plan import open_case
from kerbwork._tables.records.database import DATABASE_FILE_NAME, Database
from kerbwork._workspace.recent_records import pack_recent_days
from kerbwork._workspace.upgrading import field_log, history, runs
from kerbwork._workspace.upgrading.records import move_records_in
from kerbwork._workspace.versions import Versions, digest_of_file, plain_files

_DRAFT_NAME = f".{DATABASE_FILE_NAME}.draft"


def needs_upgrade(folder: Path) -> bool:
    """Return whether a case's folder has no database yet."""
    return not (folder / "tables" / DATABASE_FILE_NAME).exists()


def upgrade_case(folder: Path) -> None:
    """Give a case its database unless it has one, and clear away what that has replaced."""
    tables = folder / "tables"
    if needs_upgrade(folder):
        with changing_folder(tables):
            draft = tables / _DRAFT_NAME
            try:
                _remove_draft(tables)
                _build(folder, draft)
                # The log of a database that has been moved away would be played into this one.
                for stale in tables.glob(f"{DATABASE_FILE_NAME}-*"):
                    stale.unlink()
                move(draft, tables / DATABASE_FILE_NAME)
            finally:
                _remove_draft(tables)
    with suppress(StorageError):  # The pages that need a damaged database say so.
        _remove_replaced(folder)


def _build(folder: Path, draft: Path) -> None:
    """Build a case's database at the path `draft`, and check it."""
    tables = folder / "tables"
    settings = open_case(tables).settings
    with closing(Database.create(draft, is_draft=True)) as database:
        versions = Versions(database)
        with database.writing() as connection, field_log.opened(folder) as log:
            digests = {path.name: versions.keep_file(path) for path in plain_files(tables)}
            replaced: dict[Path, str | None] = {
                path: digests[path.name]
                for path in move_records_in(connection, tables, settings, log)
            }
            replaced |= dict.fromkeys(log.files)
            replaced |= dict.fromkeys(runs.move_runs_in(database, folder, digests))
            replaced |= dict.fromkeys(history.move_history_in(database, folder))
            _list_replaced(connection, folder, replaced)
        pack_recent_days(database, settings)
        _check(database, versions)
    database.enable_wal()
    # An account that could add to the files of records, such as a nightly job's, still can.
    with suppress(OSError):
        draft.chmod(tables.stat().st_mode & 0o666)


def _list_replaced(
    connection: sqlite3.Connection, folder: Path, replaced: Mapping[Path, str | None]
) -> None:
    """Store the files that are to be removed. One with a digest goes only if it still has it."""
    listed = [(path.relative_to(folder).as_posix(), digest) for path, digest in replaced.items()]
    connection.executemany("INSERT INTO replaced_files VALUES (?, ?)", listed)


def _check(database: Database, versions: Versions) -> None:
    """Raise `StorageError` unless the database and every version in it read back whole."""
    if database.rows("PRAGMA quick_check") != [("ok",)]:
        remedy = "Check the disk, and start the app again"
        raise StorageError(Fault(str(database.path), "it is not as it was written", remedy))
    for (digest,) in database.rows("SELECT digest FROM versions"):
        versions.check(digest)


def _remove_draft(tables: Path) -> None:
    for path in tables.glob(f"{_DRAFT_NAME}*"):
        path.unlink()


def _remove_replaced(folder: Path) -> None:
    """Remove the files that the database lists as replaced, and then empty that list."""
    tables = folder / "tables"
    with closing(Database(tables / DATABASE_FILE_NAME)) as database:
        if not (listed := database.rows("SELECT path, digest FROM replaced_files")):
            return
        _flush_folder(tables)
        with changing_folder(tables):
            for name, digest in listed:
                path = folder / name
                # The folder may have come from anywhere, and its database with it.
                if not path.parent.resolve().is_relative_to(folder.resolve()):
                    continue
                if path.is_dir():
                    shutil.rmtree(path, ignore_errors=True)
                # A table that someone has changed meanwhile stays, and is read beside the database.
                elif path.exists() and digest in (None, digest_of_file(path)):
                    path.unlink()
        with database.writing() as connection:
            connection.execute("DELETE FROM replaced_files")


def _flush_folder(folder: Path) -> None:
    """Flush a folder to disk, so that a power cut cannot lose the database's new name."""
    with suppress(OSError):  # Windows cannot open a folder, and has no need to.
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
