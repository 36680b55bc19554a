"""Read the field.sqlite in which format 1 kept links, checkoffs and the feed's reports."""

import datetime
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from kerbwork._base.faults import Fault, StorageError
from kerbwork._base.text import phrase

_FILE_NAME = "field.sqlite"
_CHECKOFF_COLUMNS = (
    "rowid, tap, date, kind, person, item, minute, is_done, found, expected, "
    "practice, undone, filed"
)


class OldCheckoff(NamedTuple):
    """An `OldCheckoff` is a row of format 1's table `ticks`."""

    rowid: int
    tap: str
    """The id of the tap that it came from."""
    date: str
    planner: str
    person: str
    item: str
    minute: float
    """When it was made, in minutes after its date's midnight."""
    is_done: bool
    found: float | None
    expected: float | None
    is_practice: bool
    is_undone: bool
    is_filed: bool
    """Whether it had been written into the case's tables."""


class FieldLog:
    """Read a case's field.sqlite. If the case has none, every query gives no rows."""

    def __init__(self, path: Path, connection: sqlite3.Connection | None) -> None:
        self._path = path
        self._connection = connection

    @property
    def files(self) -> list[Path]:
        """Return the paths of SQLite's side files, and then that of the log itself."""
        if not self._path.exists():
            return []
        return [Path(f"{self._path}{ending}") for ending in ("-shm", "-wal", "")]

    def rows(self, query: str, *values: object) -> Iterator[Any]:
        """Yield the rows of a query."""
        if self._connection:
            with _damage_explained(self._path):
                yield from self._connection.execute(query, values)

    def checkoffs(self, date: datetime.date | None = None) -> Iterator[OldCheckoff]:
        """Yield the checkoffs of one date, or all of them, in the order in which they came."""
        if date:
            found = self.rows(
                f"SELECT {_CHECKOFF_COLUMNS} FROM ticks WHERE date = ? ORDER BY rowid", str(date)
            )
        else:
            found = self.rows(f"SELECT {_CHECKOFF_COLUMNS} FROM ticks ORDER BY rowid")
        return map(OldCheckoff._make, found)


@contextmanager
def opened(case_folder: Path) -> Iterator[FieldLog]:
    """Open a case's field.sqlite. Raise `StorageError` if it is damaged."""
    path = case_folder / _FILE_NAME
    if not path.exists():
        yield FieldLog(path, None)
        return
    with closing(sqlite3.connect(path)) as connection:
        with _damage_explained(path):
            (version,) = connection.execute("PRAGMA user_version").fetchone()
        if version > 1:
            raise StorageError(Fault(str(path), "it is from another version", "Upgrade Kerbwork"))
        yield FieldLog(path, connection if version else None)


@contextmanager
def _damage_explained(path: Path) -> Iterator[None]:
    """Turn an error of SQLite into a `StorageError` that says what to do."""
    try:
        yield
    except sqlite3.Error as error:
        cause = phrase("it cannot be read ({})", str(error))
        remedy = phrase(
            "Put back a copy of this file. Or move it out of its folder, and the case opens "
            "without its links and without the ticks that are not yet in its tables"
        )
        raise StorageError(Fault(str(path), cause, remedy)) from None
