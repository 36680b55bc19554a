"""One case of a workspace: its plain files, its database, and what is kept in memory for it."""

import datetime
import hashlib
import secrets
import shutil
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from threading import Lock
from typing import Any

from pydantic import BaseModel, ValidationError

from kerbwork._base import clock
from kerbwork._base.saving import move, write_files
from kerbwork._base.stored_text import phrase_from_json
from kerbwork._jobs.plan import open_case
from kerbwork._planners.registry import Settings
from kerbwork._tables.case import find_tables
from kerbwork._tables.records.database import FILE_NAME, Database
from kerbwork._tables.records.record import SourceKind
from kerbwork._tables.records.snapshot import Snapshot, snapshot_for
from kerbwork._tables.records.store import RecordStore, TableState
from kerbwork._tables.settings import settings_file
from kerbwork._workspace.city import NOT_IN_CITY, City
from kerbwork._workspace.editing.changes import Changes
from kerbwork._workspace.runs import Runs
from kerbwork._workspace.tasks import Lane, Task, TaskQueue
from kerbwork._workspace.versions import Versions, plain_files

DETAILS_FILE = "case.json"


class CaseDetails(BaseModel):
    """A case's name, and what its last import said."""

    name: str
    told: str = ""
    stored_told: Any = None
    """The same, line by line, with its phrases."""

    @property
    def lines_told(self) -> list[str]:
        """Return what the last import said."""
        return phrase_from_json(self.stored_told) or self.told.splitlines()


def read_details(folder: Path) -> CaseDetails:
    """Return a case's details. If they are damaged, it goes by its number until it is renamed."""
    with suppress(OSError, ValidationError):
        return CaseDetails.model_validate_json((folder / DETAILS_FILE).read_bytes())
    return CaseDetails(name=f"{folder.name} ({DETAILS_FILE}?)")


def write_details(folder: Path, details: CaseDetails) -> None:
    """Store a case's details."""
    write_files(folder, {DETAILS_FILE: details.model_dump_json(indent=1)})


def stamp_of(tables: Path, but_for: Collection[str] = ()) -> str:
    """Return a short text that changes whenever one of a case's plain files does."""
    stamps = []
    for path in plain_files(tables):
        with suppress(FileNotFoundError):
            status = path.stat()
            if path.stem not in but_for:
                stamps.append((path.name, status.st_mtime_ns, status.st_size, status.st_ino))
    return hashlib.sha256(repr(stamps).encode()).hexdigest()[:16]


def copy_case(tables: Path, folder: Path) -> None:
    """Copy a case's plain files into a new folder, and lend that the case's records."""
    folder.mkdir()
    for path in plain_files(tables):
        shutil.copy2(path, folder)
    if snapshot := snapshot_for(tables):
        snapshot.lend_to(folder)


class StoredCase:
    """One city's tables, records, changes and runs."""

    def __init__(self, folder: Path, tasks: TaskQueue) -> None:
        self.number = int(folder.name)
        self.folder = folder
        self.tables = folder / "tables"
        self.database = Database(self.tables / FILE_NAME)
        self.versions = Versions(self.database)
        self.changes = Changes(self.tables, self.database, tasks.scratch)
        self.runs = Runs(self.database, folder / "runs")
        self._tasks = tasks
        self._lock = Lock()
        self._settings: tuple[object, Settings] | None = None
        self._city: tuple[str, Task[City]] | None = None

    @property
    def details(self) -> CaseDetails:
        """Return its name, and what its last import said."""
        return read_details(self.folder)

    @property
    def settings(self) -> Settings:
        """Return its settings, which are read again only when their file has changed."""
        file = settings_file(self.tables)
        content = file and file.read_bytes()
        if self._settings is None or self._settings[0] != content:
            self._settings = content, open_case(self.tables).settings
        return self._settings[1]

    def city_now(self) -> datetime.datetime:
        """Return what the city's clocks show."""
        return clock.city_now(self.settings.timezone)

    def snapshot(self) -> Snapshot:
        """Return its records as they are now."""
        with self.database.reading() as connection:
            return Snapshot(self.database.path, RecordStore(connection).last_number)

    def record_tables(self) -> dict[str, TableState]:
        """Return how each table of stored records stands."""
        with self.database.reading() as connection:
            return RecordStore(connection).states()

    def record_file(self, table: str) -> str | None:
        """Return the name of a file of one table's records that stands beside the database."""
        places = find_tables(self.tables).get(table)
        return places[0][0].name if places else None

    def edits_stamp(self) -> str:
        """Return a text that changes when someone edits the case or adds a file, but not with
        ticks.
        """
        (changes,) = self.database.rows("SELECT max(number), count(undone_at) FROM changes")
        query = "SELECT max(changed) FROM sources WHERE kind = ?"
        (imports,) = self.database.rows(query, SourceKind.FILE)
        return f"{stamp_of(self.tables)} {changes} {imports}"

    def ticks_stamp(self, planner: str, before: datetime.date = datetime.date.max) -> str:
        """Return a text that changes with the feed, and with a planner's ticks from before
        a date.
        """
        query = "SELECT max(changed) FROM sources WHERE kind = ? AND date < ? AND planner = ?"
        (ticks,) = self.database.rows(query, SourceKind.PHONE, str(before), planner)
        (feed,) = self.database.rows(query, SourceKind.FEED, str(before), "")
        return f"{ticks} {feed if planner == 'patrol' else ''}"

    def copy_to(self, folder: Path) -> None:
        """Copy its plain files into a new folder, and lend that its records as they are now."""
        with self.changes.alone():
            copy_case(self.tables, folder)

    def city_stamp(self) -> str:
        """Return a short text that changes with its streets, kerbs, meters and tasks."""
        return stamp_of(self.tables, but_for=NOT_IN_CITY)

    def city(self) -> Task[City]:
        """Return the task that reads its streets, or has read them.

        The feed needs it, so it stays.
        """
        stamp = self.city_stamp()
        with self._lock:
            if self._city and self._city[0] == stamp:
                future = self._city[1].future
                if not (future.done() and future.exception()):
                    return self._city[1]
            key = "city", self.number, stamp
            task = self._tasks.submit(Lane.MAPS, key, lambda task: City(self.tables, task.tell))
            self._city = stamp, task
            return task

    def keep_upload(self, file: Path) -> None:
        """Keep a file that has been added, as it came, under a name that says when."""
        folder = self.folder / "earlier"
        folder.mkdir(exist_ok=True)
        stamp = f"{self.city_now():%Y%m%d-%H%M%S}-{secrets.token_hex(2)}"
        move(file, folder / f"{stamp}-{file.name}")
