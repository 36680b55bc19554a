"""The queue of runs, which take their turns one at a time."""

from contextlib import suppress
from queue import SimpleQueue
from threading import Thread
from typing import Any

from kerbwork._base.mentions import reworded
from kerbwork._base.stored_text import stored
from kerbwork._base.text import phrase
from kerbwork._search.budget import Progress
from kerbwork._workspace.processes import Worker
from kerbwork._workspace.tasks import Errands
from kerbwork._workspace.troubles import Trouble, TroubleError
from kerbwork._workspace.words import as_field
from kerbwork._workspace.work.plans import Ending, Run, carry_out
from kerbwork._workspace.workspace import StoredRun, Workspace

Key = tuple[int, int]
"""Of a case and its run."""
_DONE = {"state": "done"}


class Runner:
    def __init__(self, workspace: Workspace, errands: Errands) -> None:
        self._workspace, self._errands = workspace, errands
        self._queue, self._closed = SimpleQueue[Key | None](), False
        self._workers: dict[Key, Worker[Ending]] = {}
        self.progress: dict[Key, Progress] = {}
        """The latest from each run that is under way."""
        runs = [(r.asked, c, n, r) for c in workspace.cases() for n, r in workspace.runs(c).items()]
        for _, case, run, record in sorted(runs, key=lambda own: own[:3]):
            if record.state == "waiting":
                self._queue.put((case, run))
            elif record.state == "running":
                self._cut_off((case, run), phrase("The app was closed during this run."))
        self._thread = Thread(target=self._take_turns, daemon=True)
        self._thread.start()

    def add(self, case: int, record: StoredRun) -> int:
        run = self._workspace.add_run(case, record)
        self._queue.put((case, run))
        return run

    def run(self, key: Key) -> Run:
        name = self._workspace.cases()[key[0]].name
        return Run(self._record(key), self._workspace.run(*key), name)

    def stop(self, key: Key) -> None:
        """A run that is under way keeps its best plan."""
        with self._workspace.lock:
            if worker := self._workers.get(key):
                worker.stop()
            elif self._record(key).state == "waiting":
                self._cut_off(key, phrase("It was stopped before its turn came."))

    def close(self) -> None:
        with self._workspace.lock:
            self._closed = True
            for worker in self._workers.values():
                worker.stop()
        self._queue.put(None)
        self._thread.join(10)

    def _take_turns(self) -> None:
        while (key := self._queue.get()) and not self._closed:
            try:
                self._take_turn(key)
            except Exception as error:  # One run's trouble must not end the queue.
                with suppress(Exception):
                    self._cut_off(key, phrase("It could not be run ({}).", str(error)))
            finally:
                self._workers.pop(key, None)
                self.progress.pop(key, None)

    def _take_turn(self, key: Key) -> None:
        with self._workspace.lock:
            if self._record(key).state != "waiting":
                return
            self._update(key, state="running")
            self._workers[key] = worker = Worker(self._workspace.log, carry_out, self.run(key))
        try:
            ending = worker.outcome(lambda now: self.progress.update({key: now}))
        except TroubleError as error:
            self._fail(key, error)
            return
        week = self._record(key)
        for date, day in ending.days:
            own = {"job": "plan", "within": key[1], "options": week.options | {"date": date}}
            record = StoredRun.model_validate(week.model_dump() | own | day.fields | _DONE)
            number = self._workspace.add_day(key[0], record, self.run(key).out / date)
            self._errands.remember(view_name((key[0], number), week.language), day.view)
        self._errands.remember(view_name(key, week.language), ending.view)
        self._update(key, **ending.fields, **_DONE)

    def _cut_off(self, key: Key, reason: str) -> None:
        if (self._workspace.run(*key) / "out" / "report.html").exists():
            self._update(key, **_DONE)
        else:
            self._fail(key, TroubleError(Trouble(reason)))

    def _fail(self, key: Key, error: TroubleError) -> None:
        message = reworded(error.message, as_field)
        self._update(key, state="failed", message=message, stored_troubles=stored(error.troubles))

    def _record(self, key: Key) -> StoredRun:
        return self._workspace.runs(key[0])[key[1]]

    def _update(self, key: Key, **fields: Any) -> None:
        with self._workspace.lock:
            record = StoredRun.model_validate(self._record(key).model_dump() | fields)
            self._workspace.save_run(*key, record)


def view_name(key: Key, language: str) -> tuple[object, ...]:
    """Among the errands."""
    return "plan", *key, language
