"""Make and undo changes to a case. Each has an author and a time, and can be undone alone."""

import datetime
import json
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from threading import RLock
from typing import Any, NamedTuple

from kerbwork._base import clock
from kerbwork._base.faults import outdated_page_error
from kerbwork._base.saving import changing_folder, write_files
from kerbwork._base.stored_text import phrase_from_json, phrase_to_json
from kerbwork._base.text import phrase
from kerbwork._tables.records.database import Database
from kerbwork._tables.records.store import RecordStore
from kerbwork._workspace.access.audit import Action
from kerbwork._workspace.editing.undoing import FileChange, UndoBuilder
from kerbwork._workspace.versions import Versions

UNKNOWN_AUTHOR = ""
"""The author of a change that anybody is offered to undo."""
_COLUMNS = "number, author, made_at, what, files, records_after, records_up_to"


class Change(NamedTuple):
    """A `Change` is one edit or upload that has not been undone."""

    number: int
    author: str
    """Its account, or else an id of the browser from which it came."""
    made_at: datetime.datetime | None
    """The instant at which it was made. It is None for a change from workspace format 1."""
    description: str
    """What it did, in words."""
    files: Mapping[str, FileChange]
    """The versions of each changed file before and after, by the file's name."""
    records_after: int
    """The last record number before the change."""
    records_up_to: int
    """The last record number after it. The numbers between are its additions and withdrawals."""


class Changes:
    """Make, list and undo every change of the app to one case's tables and records."""

    def __init__(
        self,
        tables: Path,
        database: Database,
        scratch: Callable[[], Any],
        on_change: Callable[[str, Action, Change], None],
    ) -> None:
        """Take charge of a folder of tables.

        `scratch` is a context manager that lends a folder. `on_change` is told who has made or
        undone each change.
        """
        self._on_change = on_change
        self._tables = tables
        self._database = database
        self._versions = Versions(database)
        self._scratch = scratch
        self._lock = RLock()

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other editors out, from reading the tables until after the change.

        Phones can still store checkoffs meanwhile.
        """
        with self._lock, changing_folder(self._tables):
            yield

    def recent(self, limit: int) -> list[Change]:
        """Return the latest changes, the newest first."""
        return self._select("ORDER BY number DESC LIMIT ?", limit)

    def latest_by(self, author: str) -> Change | None:
        """Return the change that this author's Undo button takes back, or None."""
        clauses = "AND author IN (?, ?) ORDER BY number DESC LIMIT 1"
        return next(iter(self._select(clauses, author, UNKNOWN_AUTHOR)), None)

    def make(
        self,
        author: str,
        description: str,
        files: Mapping[str, str | bytes],
        removing: Collection[str] = (),
        change_records: Callable[[RecordStore], None] | None = None,
    ) -> None:
        """Write and remove files, and change records, as one change.

        Nothing is recorded if that leaves the case as it was.
        """
        contents = {
            name: content.encode() if isinstance(content, str) else content
            for name, content in files.items()
        }
        with self.locked():
            after: dict[str, str | None] = dict.fromkeys(removing)
            after |= {name: self._versions.keep(content) for name, content in contents.items()}
            changed = {
                name: FileChange(self._keep_version(name), digest) for name, digest in after.items()
            }
            changed = {name: pair for name, pair in changed.items() if pair.before != pair.after}
            with self._database.writing() as connection:
                store = RecordStore(connection)
                records_after = store.last_number
                if change_records:
                    change_records(store)
                if not changed and store.last_number == records_after:
                    return
                connection.execute(
                    f"INSERT INTO changes ({_COLUMNS}) VALUES (NULL, ?, ?, ?, ?, ?, ?)",
                    (
                        author,
                        clock.now().timestamp(),
                        json.dumps(phrase_to_json(description)),
                        json.dumps(changed),
                        records_after,
                        store.last_number,
                    ),
                )
                self._write({name: contents[name] for name in changed if name in contents})
            # A file whose rows have become records may go only once they are safely stored.
            self._write({}, removing)
            (change,) = self.recent(1)
            self._on_change(author, Action.CHANGED, change)

    def numbered(self, number: int) -> Change:
        """Return a change. Raise `InputError` if it has been undone, or was never made."""
        if not (found := self._select("AND number = ?", number)):
            raise outdated_page_error(phrase("The case"))
        return found[0]

    def undo(self, number: int, author: str = UNKNOWN_AUTHOR) -> None:
        """Take one change back, and keep all that has happened since."""
        with self.locked(), self._scratch() as folder:
            change = self.numbered(number)
            undo = UndoBuilder(self._tables, self._versions, folder)
            for name, file_change in change.files.items():
                self._keep_version(name)
                undo.add_file(name, file_change)
            with self._database.writing() as connection:
                store = RecordStore(connection)
                undo.revert_records(store, change.records_after, change.records_up_to)
                query = "UPDATE changes SET undone_at = ? WHERE number = ?"
                connection.execute(query, (clock.now().timestamp(), number))
                self._write(undo.to_write, undo.to_remove)
            self._on_change(author, Action.UNDID, change)

    def _keep_version(self, name: str) -> str | None:
        """Store a file's present version and return its digest, or None if it is missing."""
        path = self._tables / name
        return self._versions.keep_file(path) if path.exists() else None

    def _write(self, contents: Mapping[str, bytes], removing: Collection[str] = ()) -> None:
        if contents or removing:
            write_files(self._tables, contents, removing)

    def _select(self, clauses: str, *values: object) -> list[Change]:
        query = f"SELECT {_COLUMNS} FROM changes WHERE undone_at IS NULL {clauses}"
        return list(map(_change_from, self._database.rows(query, *values)))


def _change_from(row: Sequence[Any]) -> Change:
    number, author, made_at, description, files, records_after, records_up_to = row
    return Change(
        number,
        author,
        made_at and clock.from_timestamp(made_at),
        phrase_from_json(json.loads(description)),
        {name: FileChange(*pair) for name, pair in json.loads(files).items()},
        records_after,
        records_up_to,
    )
