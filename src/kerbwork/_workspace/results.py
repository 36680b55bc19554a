"""Keep the latest result of each slow page, to show while a newer one is being made."""

import datetime
import gzip
import hashlib
import json
import shutil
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
"""The key of a result: all that a page's address says, such as its case, date and language."""

_MAX_IN_MEMORY = 24
_MAX_ON_DISK = 60
_WAIT_S = 1.0
"""How long a request waits for a result before it shows a progress page instead."""
_JUST_MADE_S = 10
"""For this long, the first request for a new result does not start a newer one."""


class CaseVersion(NamedTuple):
    """A `CaseVersion` identifies the state of a case from which a result is made."""

    tables: str = ""
    """A stamp that changes when someone edits the case, which makes an earlier result wrong."""
    records: str = ""
    """A stamp that changes with each checkoff, which makes an earlier result a little old."""


class PageResult(NamedTuple):
    """A `PageResult` is the latest result of a slow page, with how old it is."""

    value: Any
    made_at: datetime.datetime
    """The instant at which the result was asked for."""
    is_current: bool
    """Whether it was made from the present version of the case."""
    is_before_an_edit: bool
    """Whether the case's tables have been edited since."""
    next_task: Task[Any] | None
    """The task that is making a newer result, if any."""


@dataclass
class _Slot:
    """A `_Slot` holds the result that is kept under one name, and the task for the next one."""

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
    """Keep results by name, and queue the making of those that are missing or old."""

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
        """Return the result for exactly this version, making it with `work` if need be.

        Raise `UnderWayError` if that takes over a second, unless `wait` is set.
        """
        with self._lock:
            slot = self._slot(name)
            if slot.version == CaseVersion(version):
                return slot.value
            task = self._task_for(slot, lane, name, work, CaseVersion(version), is_saved=False)
        if not task.is_over_within(None if wait else _WAIT_S):
            raise UnderWayError(task)
        return self._result_of(slot, task)

    def latest(
        self, name: Name, work: Callable[[Task[Any]], Any], version: CaseVersion
    ) -> PageResult:
        """Return the newest result that there is, and start on a newer one if it is out of date.

        Raise `UnderWayError` if there is none yet. The result is saved as JSON to outlast a
        restart, so its value must be made of text, numbers and lists. A tuple may come back as a
        list.
        """
        with self._lock:
            slot = self._slot(name)
            if slot.version is None:
                self._load(name, slot)
            has_same_tables = slot.version is not None and slot.version.tables == version.tables
            # A page that reloads itself to show a new result must not start yet another.
            is_just_made = has_same_tables and time.monotonic() < slot.unseen_until
            task = None
            if slot.version != version and not is_just_made:
                task = self._task_for(slot, Lane.PAGES, name, work, version, is_saved=True)
        if task and task.is_over_within(0 if has_same_tables else _WAIT_S):
            self._result_of(slot, task)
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

    def forget(self) -> None:
        """Drop every result that has been made, in memory and on disk."""
        with self._lock:
            self._slots = {name: slot for name, slot in self._slots.items() if slot.task}
            shutil.rmtree(self._folder, ignore_errors=True)

    def _slot(self, name: Name) -> _Slot:
        """Return the slot for a name, evicting the least recently used one to make room."""
        self._slots[name] = slot = self._slots.pop(name, None) or _Slot()
        if len(self._slots) > _MAX_IN_MEMORY:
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
        """Return the task that fills a slot, starting one unless a suitable one is under way.

        With `is_saved`, the result is also written to disk.
        """
        # Checkoffs never cancel a task, or it would never end while crews are out.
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

        # The key is unique, so that a cancelled task is never joined. The slot prevents doubles.
        slot.task = self._tasks.submit(lane, (name, version, object()), make)
        slot.task_tables = version.tables
        return slot.task

    def _result_of(self, slot: _Slot, task: Task[Value]) -> Value:
        """Return the result of a task that has ended.

        A failure is raised once, and the next request tries again.
        """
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
            for path in oldest_first[:-_MAX_ON_DISK]:
                path.unlink()

    def _load(self, name: Name, slot: _Slot) -> None:
        with suppress(Exception):  # A file that is missing or cut short is made again.
            value, version, made_at = json.loads(gzip.decompress(self._file_for(name).read_bytes()))
            slot.value = phrase_from_json(value)
            slot.made_at = clock.from_timestamp(made_at)
            slot.version = CaseVersion(*version)


@cache
def _code_stamp() -> int:
    """Return a number that changes with Kerbwork's own files, since results may then differ."""
    files = (
        path for path in Path(kerbwork.__path__[0]).rglob("*.*") if "__pycache__" not in path.parts
    )
    return max(path.stat().st_mtime_ns for path in files)
