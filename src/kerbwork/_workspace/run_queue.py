"""Take runs from their request to their end, one at a time."""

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
from kerbwork._workspace.labels import label_of_mention
from kerbwork._workspace.live.registry import LivePlans
from kerbwork._workspace.live.routes import FOLDER_NAME as PHONES_FOLDER
from kerbwork._workspace.recent_records import pack_recent_days, records_from
from kerbwork._workspace.run_input import RunInput
from kerbwork._workspace.runs import StoredRun
from kerbwork._workspace.tasks import Lane, Task, TaskCancelledError, TaskQueue
from kerbwork._workspace.versions import plain_files
from kerbwork._workspace.work.plans import RunResult, execute_run

_CLOSING_WAIT_S = 10
_PHONE_FILES_KEPT = datetime.timedelta(days=100)
"""How long a run's files for phones are kept. The review reads them, and shows fewer days."""
_PRUNED_AT_ONCE = 50


class RunQueue:
    """A `RunQueue` holds the waiting and running runs of every case."""

    def __init__(self, tasks: TaskQueue, live_plans: LivePlans) -> None:
        self._tasks = tasks
        self._live_plans = live_plans
        self._lock = RLock()
        self._running: Task[None] | None = None
        self._is_closed = False

    def add(self, case: StoredCase, run: StoredRun) -> StoredRun:
        """Queue a run on the case as it is now, and return it with its number."""
        with case.changes.locked():
            versions = {
                path.name: case.versions.keep_file(path) for path in plain_files(case.tables)
            }
            snapshot = case.snapshot()
            settings = case.settings.overridden(max_wait_days=run.options.get("max_wait_days"))
            inputs = {
                "asked": clock.now(),
                "versions": versions,
                "last_record": snapshot.last_record,
                "records_from": records_from(snapshot, settings, run.kind, run.date),
            }
            run = case.runs.add(run.model_copy(update=inputs))
        self._submit(case, run)
        return run

    def resume(self, case: StoredCase) -> None:
        """Queue the runs that were waiting when the app stopped, and end one that was running."""
        for run in reversed(case.runs.unfinished()):
            if run.state == "waiting":
                self._submit(case, run)
            else:
                self._end_unfinished(case, run, phrase("The app was closed during this run."))

    def progress(self, case: StoredCase, run: StoredRun) -> Progress | None:
        """Return how far a run has got, or None if it is over."""
        if run.is_over:
            return None
        task = self._tasks.find(_task_key(case, run))
        return task.progress if task else Progress(phrase("Starting"))

    def wait_for(self, case: StoredCase, run: StoredRun) -> StoredRun:
        """Return a run once it has ended. Raise `TaskCancelledError` if the app closes first."""
        if task := self._tasks.find(_task_key(case, run)):
            task.is_over_within(None)
        ended = case.runs.get(run.number)
        if self._is_closed or ended is None:
            raise TaskCancelledError
        return ended

    def stop(self, case: StoredCase, number: int) -> None:
        """End a run. One that is under way keeps its best plan."""
        with self._lock:
            run = case.runs.get(number)
            if run is None or run.is_over:
                return
            if run.state == "running" and (task := self._tasks.find(_task_key(case, run))):
                task.stop()
            else:
                self._end_unfinished(case, run, phrase("It was stopped before its turn came."))

    def close(self) -> None:
        """Start no more runs, and give the running one a moment to save its best plan."""
        with self._lock:
            self._is_closed = True
            running = self._running
        if running:
            running.stop()
            running.is_over_within(_CLOSING_WAIT_S)

    def _submit(self, case: StoredCase, run: StoredRun) -> None:
        self._tasks.submit(
            Lane.PLANS, _task_key(case, run), lambda task: self._execute(task, case, run)
        )

    def _execute(self, task: Task[None], case: StoredCase, run: StoredRun) -> None:
        """Carry out a run unless it has been stopped, and store how it ended."""
        try:
            with self._lock:
                latest = case.runs.get(run.number)
                if self._is_closed or latest is None or latest.is_over:
                    return
                self._running = task
                case.runs.save(run.model_copy(update={"state": "running"}))
            self._store_result(case, run, task.call(execute_run, RunInput.of(case, run)))
        except (*EXPECTED_ERRORS, OSError) as error:
            self._fail(case, run, DisplayedError(*faults_to_display(error)))
        except Exception as error:  # Whatever happens, a run must not stay under way for ever.
            self._end_unfinished(case, run, phrase("It could not be run ({}).", str(error)))
        else:
            self._tasks.submit(Lane.UPKEEP, ("upkeep", case.number), lambda _: _tidy_up(case))

    def _store_result(self, case: StoredCase, run: StoredRun, result: RunResult) -> None:
        """Store a run's result. Each day of a week becomes a run of its own."""
        for date, fields in result.days.items():
            options = run.options | {"date": date}
            day = _ended(run, job="plan", within=run.number, options=options, **fields)
            with case.database.writing():
                day = case.runs.add(day)
                move(case.runs.folder(run.number) / date, case.runs.folder(day.number))
        if result.dispatch_input:
            self._live_plans.offer_dispatch_input(case, run.number, result.dispatch_input)
        _save_end(case, _ended(run, **result.fields))

    def _end_unfinished(self, case: StoredCase, run: StoredRun, reason: str) -> None:
        """End a run that did not finish. It counts as done if its report had been written."""
        if (RunInput.of(case, run).out_folder / "report.html").exists():
            _save_end(case, _ended(run))
        else:
            self._fail(case, run, DisplayedError(DisplayedFault(reason)))

    def _fail(self, case: StoredCase, run: StoredRun, error: DisplayedError) -> None:
        message = reword_options(error.message, label_of_mention)
        failed = _ended(
            run, state="failed", message=message, stored_troubles=phrase_to_json(error.faults)
        )
        _save_end(case, failed)


def _task_key(case: StoredCase, run: StoredRun) -> tuple[str, int, int]:
    return "run", case.number, run.number


def _ended(run: StoredRun, **fields: Any) -> StoredRun:
    """Return a copy of a run with some fields replaced, and by default the state "done"."""
    return StoredRun.model_validate({**dict(run), "state": "done", **fields})


def _save_end(case: StoredCase, run: StoredRun) -> None:
    """Store a run that has ended, or else keep it in memory if the disk will not take it."""
    try:
        case.runs.save(run)
    except StorageError:
        case.runs.remember(run)


def _tidy_up(case: StoredCase) -> None:
    """Pack the records of past days, and remove old runs' files for phones.

    Those files can be made again if they are needed.
    """
    pack_recent_days(case.database, case.settings)
    oldest_kept = case.city_now().date() - _PHONE_FILES_KEPT
    for number in case.runs.dated_before(oldest_kept, _PRUNED_AT_ONCE):
        with suppress(OSError):
            shutil.rmtree(case.runs.folder(number) / PHONES_FOLDER)
