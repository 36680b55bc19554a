"""Runs from when they are asked for until they are over. They take their turns one at a time."""

import datetime
import shutil
from contextlib import suppress
from threading import RLock
from typing import Any

from kerbwork._base import clock
from kerbwork._base.faults import StorageError
from kerbwork._base.mentions import reword_options
from kerbwork._base.saving import move
from kerbwork._base.stored_text import phrase_to_json
from kerbwork._base.text import phrase
from kerbwork._search.budget import Progress
from kerbwork._workspace.case import StoredCase
from kerbwork._workspace.displayed_faults import (
    EXPECTED_ERRORS,
    DisplayedError,
    DisplayedFault,
    faults_to_display,
)
from kerbwork._workspace.live.field import Field
from kerbwork._workspace.live.routes import FOLDER_NAME as PHONES_FOLDER
from kerbwork._workspace.recent_records import pack_recent_days, records_from
from kerbwork._workspace.run_input import RunInput
from kerbwork._workspace.runs import StoredRun
from kerbwork._workspace.tasks import Lane, Task, TaskQueue
from kerbwork._workspace.versions import plain_files
from kerbwork._workspace.words import as_field
from kerbwork._workspace.work.plans import Ending, carry_out

_CLOSING_WAIT_S = 10
_PHONE_FILES_KEPT = datetime.timedelta(days=100)
"""Longer than the days that the review shows, since it reads them too."""
_PRUNED_AT_ONCE = 50


class RunQueue:
    """The runs of every case."""

    def __init__(self, tasks: TaskQueue, field: Field) -> None:
        self._tasks = tasks
        self._field = field
        self._lock = RLock()
        self._running: Task[None] | None = None
        self._is_closed = False

    def add(self, case: StoredCase, run: StoredRun) -> StoredRun:
        """Queue a run on the case as it is now, and return it with its number."""
        with case.changes.alone():
            versions = {
                path.name: case.versions.keep_file(path) for path in plain_files(case.tables)
            }
            snapshot = case.snapshot()
            settings = case.settings.overridden(max_wait_days=run.options.get("max_wait_days"))
            seen = {
                "asked": clock.now(),
                "versions": versions,
                "last_record": snapshot.last_record,
                "records_from": records_from(snapshot, settings, run.kind, run.date),
            }
            run = case.runs.add(run.model_copy(update=seen))
        self._submit(case, run)
        return run

    def resume(self, case: StoredCase) -> None:
        """Queue the runs that were waiting when the app stopped, and end one that was under way."""
        for run in reversed(case.runs.unfinished()):
            if run.state == "waiting":
                self._submit(case, run)
            else:
                self._cut_off(case, run, phrase("The app was closed during this run."))

    def progress(self, case: StoredCase, run: StoredRun) -> Progress | None:
        """Return how far a run has got, or None if it is over."""
        if run.over:
            return None
        task = self._tasks.find(_key(case, run))
        return task.progress if task else Progress(phrase("Starting"))

    def stop(self, case: StoredCase, number: int) -> None:
        """End a run. One that is under way keeps its best plan."""
        with self._lock:
            run = case.runs.get(number)
            if run is None or run.over:
                return
            if run.state == "running" and (task := self._tasks.find(_key(case, run))):
                task.stop()
            else:
                self._cut_off(case, run, phrase("It was stopped before its turn came."))

    def close(self) -> None:
        """Start no more runs, and give the one that is under way a moment to keep its best plan."""
        with self._lock:
            self._is_closed = True
            running = self._running
        if running:
            running.stop()
            running.is_over_within(_CLOSING_WAIT_S)

    def _submit(self, case: StoredCase, run: StoredRun) -> None:
        self._tasks.submit(
            Lane.PLANS, _key(case, run), lambda task: self._take_turn(task, case, run)
        )

    def _take_turn(self, task: Task[None], case: StoredCase, run: StoredRun) -> None:
        try:
            with self._lock:
                latest = case.runs.get(run.number)
                if self._is_closed or latest is None or latest.over:
                    return
                self._running = task
                case.runs.save(run.model_copy(update={"state": "running"}))
            self._keep(case, run, task.call(carry_out, RunInput.of(case, run)))
        except (*EXPECTED_ERRORS, OSError) as error:
            self._fail(case, run, DisplayedError(*faults_to_display(error)))
        except Exception as error:  # Whatever happens, a run must not stay under way for ever.
            self._cut_off(case, run, phrase("It could not be run ({}).", str(error)))
        else:
            self._tasks.submit(Lane.UPKEEP, ("upkeep", case.number), lambda _: _keep_up(case))

    def _keep(self, case: StoredCase, run: StoredRun, ending: Ending) -> None:
        for date, fields in ending.days.items():
            options = run.options | {"date": date}
            day = _ended(run, job="plan", within=run.number, options=options, **fields)
            with case.database.writing():
                day = case.runs.add(day)
                move(case.runs.folder(run.number) / date, case.runs.folder(day.number))
        if ending.dispatch_input:
            self._field.offer_dispatch_input(case, run.number, ending.dispatch_input)
        _save_end(case, _ended(run, **ending.fields))

    def _cut_off(self, case: StoredCase, run: StoredRun, reason: str) -> None:
        if (RunInput.of(case, run).out / "report.html").exists():
            _save_end(case, _ended(run))
        else:
            self._fail(case, run, DisplayedError(DisplayedFault(reason)))

    def _fail(self, case: StoredCase, run: StoredRun, error: DisplayedError) -> None:
        message = reword_options(error.message, as_field)
        failed = _ended(
            run, state="failed", message=message, stored_troubles=phrase_to_json(error.troubles)
        )
        _save_end(case, failed)


def _key(case: StoredCase, run: StoredRun) -> tuple[str, int, int]:
    return "run", case.number, run.number


def _ended(run: StoredRun, **fields: Any) -> StoredRun:
    return StoredRun.model_validate({**dict(run), "state": "done", **fields})


def _save_end(case: StoredCase, run: StoredRun) -> None:
    try:
        case.runs.save(run)
    except StorageError:
        case.runs.remember(run)


def _keep_up(case: StoredCase) -> None:
    """Pack the days that are over, and remove old plans' files for phones, which can be
    made again.
    """
    pack_recent_days(case.database, case.settings)
    oldest_kept = case.city_now().date() - _PHONE_FILES_KEPT
    for number in case.runs.dated_before(oldest_kept, _PRUNED_AT_ONCE):
        with suppress(OSError):
            shutil.rmtree(case.runs.folder(number) / PHONES_FOLDER)
