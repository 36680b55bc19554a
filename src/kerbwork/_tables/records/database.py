"""Open and migrate a case's SQLite database, and turn SQLite's errors into faults."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from threading import Lock, RLock, get_ident
from typing import Any, Self

from kerbwork._base.faults import Fault, StorageError
from kerbwork._base.text import phrase
from kerbwork._tables.records.migrations import APPLICATION_ID, STEPS

DATABASE_FILE_NAME = "kerbwork.sqlite"
WORKSPACE_DATABASE_NAME = "workspace.sqlite"
_WAIT_FOR_WRITER_S = 120
_WAIT_FOR_READERS_MS = 2000
_MAX_LOG_BYTES = 16 * 2**20
"""The size to which SQLite cuts its write-ahead log back."""
_PRIMARY_CODE_MASK = 0xFF
"""SQLite keeps the kind of an error in the lowest byte of its code."""


class Database:
    """Lend connections to one database, so that many threads can read while writers take turns.

    A write is on the disk by the time that its transaction ends.
    """

    steps: Sequence[str] = STEPS
    """The migrations that lead to the database's layout."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._writer: sqlite3.Connection | None = None
        self._writer_lock = RLock()
        self._writing_thread: int | None = None
        self._idle_readers: list[sqlite3.Connection] = []
        self._readers_lock = Lock()
        self._is_closed = False

    @classmethod
    def create(cls, path: Path, is_draft: bool = False) -> Self:
        """Make an empty database where there is no file yet.

        A draft is quicker to fill, but has no other readers until `enable_wal` is called.
        """
        database = cls(path)
        with database._errors_explained():
            connection = sqlite3.connect(path, isolation_level=None)
            try:
                connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
                _migrate(connection, cls.steps)
            finally:
                connection.close()
        if not is_draft:
            database.enable_wal()
        return database

    def enable_wal(self) -> None:
        """Switch to write-ahead logging, so that reads go on during writes. Nothing may be open."""
        with self._errors_explained(), closing(self._connect()) as connection:
            connection.execute("PRAGMA journal_mode = WAL")

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """Lend a connection that sees the database as it is now, whatever is written meanwhile."""
        if self._writer and self._writing_thread == get_ident():
            yield self._writer  # A thread that is writing sees what it has written.
            return
        with self._errors_explained():
            with self._readers_lock:
                idle = self._idle_readers.pop() if self._idle_readers else None
            connection = idle or self._connect()
            try:
                connection.execute("BEGIN")
                yield connection
                connection.rollback()
            except BaseException:
                connection.close()
                raise
            with self._readers_lock:
                if self._is_closed:
                    connection.close()
                else:
                    self._idle_readers.append(connection)

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """Lend the connection for a transaction, which is kept whole or not at all."""
        with self._writer_lock, self._errors_explained():
            connection = self._writer = self._writer or self._connect()
            if connection.in_transaction:
                yield connection
                return
            try:
                connection.execute("BEGIN IMMEDIATE")
                self._writing_thread = get_ident()
                yield connection
                connection.commit()
            except BaseException as error:
                # A new connection also sees a file that has been mended or put back.
                if isinstance(error, sqlite3.Error):
                    self._close_writer()
                else:
                    connection.rollback()
                raise
            finally:
                self._writing_thread = None
                if self._is_closed:
                    self._close_writer()

    def rows(self, query: str, *values: object) -> list[Any]:
        """Return every row of one query."""
        with self.reading() as connection:
            return connection.execute(query, values).fetchall()

    def erase_deleted(self, is_thorough: bool = False) -> None:
        """Clear what has been deleted out of the write-ahead log, unless a reader still needs it.

        With `is_thorough`, first build the whole file anew. Other writers wait meanwhile.
        """
        with self._writer_lock, self._errors_explained(), closing(self._connect()) as connection:
            if is_thorough:
                connection.execute("VACUUM")
            connection.execute(f"PRAGMA busy_timeout = {_WAIT_FOR_READERS_MS}")
            connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")

    def close(self) -> None:
        """Close every idle connection. Any later use opens the file only while it is needed."""
        with self._writer_lock, self._readers_lock:
            self._is_closed = True
            self._close_writer()
            while self._idle_readers:
                self._idle_readers.pop().close()

    def _close_writer(self) -> None:
        if self._writer:
            self._writer.close()
            self._writer = None

    def _connect(self) -> sqlite3.Connection:
        """Return a new connection, which is read-only if the folder cannot be written to."""
        try:
            return self._open("mode=rw")
        except sqlite3.OperationalError as error:
            # In a folder that cannot be written, SQLite cannot make the files that readers share.
            # Without its log, nothing is writing to the database, so it can be read without them.
            is_refused = _code_of(error) in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY)
            if not is_refused or Path(f"{self.path}-wal").exists():
                raise
            return self._open("immutable=1&mode=ro")

    def _open(self, uri_query: str) -> sqlite3.Connection:
        """Connect, check that the file is Kerbwork's and not too new, and migrate it."""
        connection = sqlite3.connect(
            f"{self.path.absolute().as_uri()}?{uri_query}",
            timeout=_WAIT_FOR_WRITER_S,
            isolation_level=None,
            check_same_thread=False,
            uri=True,
        )
        try:
            if connection.execute("PRAGMA application_id").fetchone() != (APPLICATION_ID,):
                raise damaged_database_error(self.path)
            if _version_of(connection) > len(self.steps):
                cause = "it is from another version"
                raise StorageError(Fault(str(self.path), cause, "Upgrade Kerbwork"))
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute("PRAGMA secure_delete = ON")
            connection.execute(f"PRAGMA journal_size_limit = {_MAX_LOG_BYTES}")
            _migrate(connection, self.steps)
        except BaseException:
            connection.close()
            raise
        return connection

    @contextmanager
    def _errors_explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise to_storage_error(error, self.path) from error


def read_fact(connection: sqlite3.Connection, name: str) -> Any:
    """Return a named value from the table `facts`, or None if it has not been set."""
    row = connection.execute("SELECT value FROM facts WHERE name = ?", [name]).fetchone()
    return row and row[0]


def write_fact(connection: sqlite3.Connection, name: str, value: object) -> None:
    """Set a named value in the table `facts`."""
    connection.execute("INSERT OR REPLACE INTO facts VALUES (?, ?)", (name, value))


def damaged_database_error(path: Path) -> StorageError:
    """Return the error for a database that cannot be trusted."""
    remedy = phrase(
        "Stop the app, and put back a copy of this file. Or move it out of its folder, and the "
        "case opens with its tables and plans, but without its records, links and undo history"
    )
    if path.name == WORKSPACE_DATABASE_NAME:
        remedy = phrase(
            "Stop the app, and restore a backup. Or move this file away, and make the accounts "
            "again. The audit log then starts anew"
        )
    return StorageError(Fault(str(path), "it is damaged", remedy))


def _version_of(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def _migrate(connection: sqlite3.Connection, steps: Sequence[str]) -> None:
    """Apply each migration that the database lacks, as a transaction of its own."""
    while (version := _version_of(connection)) < len(steps):
        script = f"BEGIN IMMEDIATE; {steps[version]}; PRAGMA user_version = {version + 1}; COMMIT"
        connection.executescript(script)


def _code_of(error: sqlite3.Error) -> int:
    return int(getattr(error, "sqlite_errorcode", 0)) & _PRIMARY_CODE_MASK


def to_storage_error(error: sqlite3.Error, path: Path) -> StorageError:
    """Return an error that tells the user what an error of SQLite means, and what to do."""
    match _code_of(error):
        case sqlite3.SQLITE_CORRUPT | sqlite3.SQLITE_NOTADB:
            return damaged_database_error(path)
        case sqlite3.SQLITE_FULL:
            cause = "its disk is full"
            remedy = "Free some space on that disk, and try again"
        case sqlite3.SQLITE_BUSY | sqlite3.SQLITE_LOCKED:
            cause = "another Kerbwork has been changing it for too long"
            remedy = "Wait for that one to end, or stop it"
        case _:
            cause = phrase("it cannot be read or written ({})", str(error))
            remedy = "Check that its disk has room, and that this account may write to its folder"
    return StorageError(Fault(str(path), cause, remedy))
