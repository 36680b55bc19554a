"""The latest result of each slow page, which is shown while a newer one is made."""

import datetime
import gzip
import hashlib
import json
import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from threading import Lock
from typing import Any, NamedTuple, TypeVar

import kerbwork
from kerbwork._base import clock
from kerbwork._base.stored_text import phrase_from_json, phrase_to_json
from kerbwork._workspace.tasks import Lane, Task, TaskCancelledError, TaskQueue, UnderWayError

Value = TypeVar("Value")
Name = tuple[Hashable, ...]
"""All that a page's address says of what is wanted, such as its case, date and language."""

_MOST_IN_MEMORY = 24
_MOST_ON_DISK = 60
_WAIT_S = 1.0
_JUST_MADE_S = 10


class CaseVersion(NamedTuple):
    """The state of a case from which a result is made."""

    tables: str = ""
    """It changes when someone edits the case, and then a result from before is wrong."""
    records: str = ""
    """It changes with each tick, and then a result from before is only a little old."""


class PageResult(NamedTuple):
    """What a page has to show."""

    value: Any
    made_at: datetime.datetime
    is_current: bool
    is_before_an_edit: bool
    next_task: Task[Any] | None
    """The one that is making a newer result, if any."""


@dataclass
class _Slot:
    """What is known under one name."""

    value: Any = None
    version: CaseVersion | None = None
    """None until there is a value."""
    made_at: datetime.datetime | None = None
    unseen_until: float = 0.0
    """Up to this reading of the monotonic clock, a first look at the value starts no newer one."""
    task: Task[Any] | None = None
    task_tables: str = ""
    """The `tables` of the version that the task is making."""


class PageResults:
    """Keeps results by name, and has the queue make those that are missing or old."""

    def __init__(self, tasks: TaskQueue, folder: Path) -> None:
        self._tasks = tasks
        self._folder = folder
        self._slots: dict[Name, _Slot] = {}
        self._lock = Lock()

    def exact(
        self,
        lane: Lane,
        name: Name,
        work: Callable[[Task[Any]], Value],
        version: str = "",
        wait: bool = False,
    ) -> Value:
        """Return the result for this very version.

        Raises UnderWayError if it is slow, unless told to wait.
        """
        with self._lock:
            slot = self._slot(name)
            if slot.version == CaseVersion(version):
                return slot.value
            task = self._task_for(slot, lane, name, work, CaseVersion(version), is_saved=False)
        if not task.is_over_within(None if wait else _WAIT_S):
            raise UnderWayError(task)
        return self._outcome(slot, task)

    def latest(
        self, name: Name, work: Callable[[Task[Any]], Any], version: CaseVersion
    ) -> PageResult:
        """Return the newest result that there is. Raises UnderWayError if there is none yet.

        It outlasts a restart, so its value is made of text, numbers and lists, and comes back so.
        """
        with self._lock:
            slot = self._slot(name)
            if slot.version is None:
                self._load(name, slot)
            is_after_edits = slot.version is not None and slot.version.tables == version.tables
            # A page that reloads itself to show a new result must not start yet another.
            is_new = is_after_edits and time.monotonic() < slot.unseen_until
            task = None
            if slot.version != version and not is_new:
                task = self._task_for(slot, Lane.PAGES, name, work, version, is_saved=True)
        if task and task.is_over_within(0 if is_after_edits else _WAIT_S):
            self._outcome(slot, task)
            task = None
        with self._lock:
            if slot.version is None or slot.made_at is None:
                assert task
                raise UnderWayError(task)
            slot.unseen_until = 0
            is_before_an_edit = slot.version.tables != version.tables
            return PageResult(
                slot.value, slot.made_at, slot.version == version, is_before_an_edit, task
            )

    def _slot(self, name: Name) -> _Slot:
        """Return a name's slot. The one that was wanted longest ago makes room for it."""
        self._slots[name] = slot = self._slots.pop(name, None) or _Slot()
        if len(self._slots) > _MOST_IN_MEMORY:
            oldest = self._slots.pop(next(iter(self._slots)))
            if oldest.task:
                oldest.task.cancel()
        return slot

    def _task_for(
        self,
        slot: _Slot,
        lane: Lane,
        name: Name,
        work: Callable[[Task[Any]], Any],
        version: CaseVersion,
        is_saved: bool,
    ) -> Task[Any]:
        # Ticks never cancel a task, or it would never end while crews are out.
        if slot.task and slot.task_tables == version.tables:
            return slot.task
        if slot.task:
            slot.task.cancel()
        asked_at = clock.now()

        def make(task: Task[Any]) -> Any:
            value = work(task)
            if is_saved:
                self._save(name, value, version, asked_at)
            with self._lock:
                if slot.task is task:
                    slot.value = value
                    slot.version = version
                    slot.made_at = asked_at
                    slot.unseen_until = time.monotonic() + _JUST_MADE_S
                    slot.task = None
            return value

        # The slot sees to it that work is not doubled, and a cancelled task must not be joined.
        slot.task = self._tasks.submit(lane, (name, version, object()), make)
        slot.task_tables = version.tables
        return slot.task

    def _outcome(self, slot: _Slot, task: Task[Value]) -> Value:
        """Return what a finished task made. A failure is raised once, and then tried again."""
        with self._lock:
            successor = slot.task
            if successor is task:
                slot.task = None
        try:
            return task.future.result()
        except TaskCancelledError:
            if successor and successor is not task:
                raise UnderWayError(successor) from None
            raise

    def _file_for(self, name: Name) -> Path:
        digest = hashlib.sha256(repr((name, _code_stamp())).encode()).hexdigest()
        return self._folder / f"{digest[:24]}.json.gz"

    def _save(
        self, name: Name, value: Any, version: CaseVersion, made_at: datetime.datetime
    ) -> None:
        content = json.dumps([phrase_to_json(value), version, made_at.timestamp()]).encode()
        with suppress(OSError):  # It can be made again.
            self._folder.mkdir(exist_ok=True)
            self._file_for(name).write_bytes(gzip.compress(content, 1))
            oldest_first = sorted(self._folder.iterdir(), key=lambda path: path.stat().st_mtime)
            for path in oldest_first[:-_MOST_ON_DISK]:
                path.unlink()

    def _load(self, name: Name, slot: _Slot) -> None:
        with suppress(Exception):  # A file that is missing or cut short is made again.
            value, version, made_at = json.loads(gzip.decompress(self._file_for(name).read_bytes()))
            slot.value = phrase_from_json(value)
            slot.made_at = clock.from_timestamp(made_at)
            slot.version = CaseVersion(*version)


@cache
def _code_stamp() -> int:
    """Return a number that changes with Kerbwork's own files, whose results may then differ."""
    files = (
        path for path in Path(kerbwork.__path__[0]).rglob("*.*") if "__pycache__" not in path.parts
    )
    return max(path.stat().st_mtime_ns for path in files)
