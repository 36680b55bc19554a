"""Give access to one case of a workspace: its plain files, its database and its caches."""

import datetime
import hashlib
import shutil
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from threading import Lock
from typing import Any

from pydantic import BaseModel, ValidationError

from kerbwork._base import clock
from kerbwork._base.saving import write_files
from kerbwork._base.stored_text import phrase_from_json
from kerbwork._jobs.plan import open_case
from kerbwork._planners.registry import Settings
from kerbwork._tables.case import find_tables
from kerbwork._tables.records.database import DATABASE_FILE_NAME, Database
from kerbwork._tables.records.record import SourceKind
from kerbwork._tables.records.snapshot import Snapshot, snapshot_for
from kerbwork._tables.records.store import RecordStore, TableState
from kerbwork._tables.settings import settings_file
from kerbwork._workspace.access.audit import Action, AuditLog, account_name_in
from kerbwork._workspace.access.rights import has_cash_table
from kerbwork._workspace.city import NOT_IN_CITY, City
from kerbwork._workspace.editing.changes import Change, Changes
from kerbwork._workspace.runs import Runs
from kerbwork._workspace.tasks import Lane, Task, TaskQueue
from kerbwork._workspace.versions import Versions, plain_files

DETAILS_FILE = "case.json"


class CaseDetails(BaseModel):
    """A `CaseDetails` holds a case's name and the summary of its last import.

    It is stored as case.json, so the names of its fields cannot change.
    """

    name: str
    told: str = ""
    """The summary of the last import, as English text."""
    stored_told: Any = None
    """The same summary as a list of stored phrases, which can be shown in any language."""
    may_tell_of_cash: bool = True
    """False if the last import is known to have touched no table of cash."""

    @property
    def import_summary(self) -> list[str]:
        """Return the summary of the last import, line by line."""
        return phrase_from_json(self.stored_told) or self.told.splitlines()


def read_details(folder: Path) -> CaseDetails:
    """Return a case's details.

    If their file is missing or damaged, the case is named by its number until someone renames it.
    """
    with suppress(OSError, ValidationError):
        return CaseDetails.model_validate_json((folder / DETAILS_FILE).read_bytes())
    return CaseDetails(name=f"{folder.name} ({DETAILS_FILE}?)")


def write_details(folder: Path, details: CaseDetails) -> None:
    """Store a case's details."""
    write_files(folder, {DETAILS_FILE: details.model_dump_json(indent=1)})


def stamp_of(tables: Path, ignoring: Collection[str] = ()) -> str:
    """Return a short text that changes whenever one of a case's plain files does.

    The tables named in `ignoring` are left out.
    """
    stamps = []
    for path in plain_files(tables):
        with suppress(FileNotFoundError):
            status = path.stat()
            if path.stem not in ignoring:
                stamps.append((path.name, status.st_mtime_ns, status.st_size, status.st_ino))
    return hashlib.sha256(repr(stamps).encode()).hexdigest()[:16]


def copy_case(tables: Path, folder: Path) -> None:
    """Copy a case's plain files into a new folder, and let the copy read the case's records."""
    folder.mkdir()
    for path in plain_files(tables):
        shutil.copy2(path, folder)
    if snapshot := snapshot_for(tables):
        snapshot.write_pointer_in(folder)


class StoredCase:
    """A `StoredCase` is one city's tables, records, changes and runs."""

    def __init__(self, folder: Path, tasks: TaskQueue, audit: AuditLog) -> None:
        self.number = int(folder.name)
        self.folder = folder
        self.tables = folder / "tables"
        self.database = Database(self.tables / DATABASE_FILE_NAME)
        self.versions = Versions(self.database)
        self.changes = Changes(self.tables, self.database, tasks.scratch, self._note_change)
        self.runs = Runs(self.database, folder / "runs")
        self._tasks = tasks
        self.audit = audit
        self._lock = Lock()
        self._settings: tuple[object, Settings] | None = None
        """The content of the settings file when it was last read, and the settings in it."""
        self._city: tuple[str, Task[City]] | None = None
        """The latest `city_stamp`, and the task that reads the streets for it."""

    @property
    def details(self) -> CaseDetails:
        """Return the case's name and the summary of its last import."""
        return read_details(self.folder)

    @property
    def settings(self) -> Settings:
        """Return the case's settings, which are parsed again only when their file has changed."""
        file = settings_file(self.tables)
        content = file and file.read_bytes()
        if self._settings is None or self._settings[0] != content:
            self._settings = content, open_case(self.tables).settings
        return self._settings[1]

    def city_now(self) -> datetime.datetime:
        """Return the present local time in the city."""
        return clock.city_now(self.settings.timezone)

    def snapshot(self) -> Snapshot:
        """Return a snapshot of the case's records as they are now."""
        with self.database.reading() as connection:
            return Snapshot(self.database.path, RecordStore(connection).last_number)

    def record_tables(self) -> dict[str, TableState]:
        """Return the state of each table of stored records, by the table's name."""
        with self.database.reading() as connection:
            return RecordStore(connection).states()

    def record_file(self, table: str) -> str | None:
        """Return the name of a plain file that holds records of this table, or None.

        The rows of such a file are not in the database.
        """
        places = find_tables(self.tables).get(table)
        return places[0][0].name if places else None

    def edits_stamp(self) -> str:
        """Return a text that changes when someone edits the case or adds a file.

        Checkoffs do not change it.
        """
        (changes,) = self.database.rows("SELECT max(number), count(undone_at) FROM changes")
        query = "SELECT max(changed) FROM sources WHERE kind = ?"
        (imports,) = self.database.rows(query, SourceKind.FILE)
        return f"{stamp_of(self.tables)} {changes} {imports}"

    def checkoffs_stamp(self, planner: str, before: datetime.date = datetime.date.max) -> str:
        """Return a text that changes with a planner's checkoffs from before a date.

        For patrols it also changes with the feed of offences.
        """
        query = "SELECT max(changed) FROM sources WHERE kind = ? AND date < ? AND planner = ?"
        (checkoffs,) = self.database.rows(query, SourceKind.PHONE, str(before), planner)
        (feed,) = self.database.rows(query, SourceKind.FEED, str(before), "")
        return f"{checkoffs} {feed if planner == 'patrol' else ''}"

    def copy_to(self, folder: Path) -> None:
        """Copy the plain files into a new folder, which can read the records as they are now."""
        with self.changes.locked():
            copy_case(self.tables, folder)

    def city_stamp(self) -> str:
        """Return a short text that changes with any plain file that is not in `NOT_IN_CITY`."""
        return stamp_of(self.tables, ignoring=NOT_IN_CITY)

    def city(self) -> Task[City]:
        """Return the task that is reading the case's streets, or that has read them.

        The result is never evicted, because the feed needs it. A task that failed is started again.
        """
        stamp = self.city_stamp()
        with self._lock:
            if self._city and self._city[0] == stamp:
                future = self._city[1].future
                if not (future.done() and future.exception()):
                    return self._city[1]
            key = "city", self.number, stamp
            task = self._tasks.submit(
                Lane.MAPS, key, lambda task: City(self.tables, task.set_progress)
            )
            self._city = stamp, task
            return task

    def is_about_cash(self, change: Change) -> bool:
        """Return whether a change touches a table of cash, or a record of a collection."""
        span = change.records_after, change.records_up_to
        query = (
            "SELECT 1 FROM records WHERE +table_name = 'collections' "
            "AND (number > ? AND number <= ? OR withdrawn > ? AND withdrawn <= ?) LIMIT 1"
        )
        return has_cash_table(change.files) or bool(self.database.rows(query, *span, *span))

    def has_cash(self) -> bool:
        """Return whether the case has any table of cash."""
        names = [path.name for path in plain_files(self.tables)]
        names += [name for name, state in self.record_tables().items() if state.size]
        return has_cash_table(names)

    def _note_change(self, author: str, action: Action, change: Change) -> None:
        who = account_name_in(author)
        self.audit.add(who, action, change.description, self.number, self.is_about_cash(change))
