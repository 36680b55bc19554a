"""Queue all of the app's slow work, in lanes that do not hold each other up."""

from collections.abc import Callable, Hashable
from concurrent import futures
from contextlib import AbstractContextManager, suppress
from enum import Enum
from functools import partial
from itertools import count
from pathlib import Path
from queue import SimpleQueue
from threading import Lock, Thread, Timer
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar

from kerbwork._base.text import phrase
from kerbwork._search.budget import Progress
from kerbwork._workspace.displayed_faults import DisplayedError, DisplayedFault
from kerbwork._workspace.processes import Worker, WorkerCall, WorkerContext

Value = TypeVar("Value")
Other = TypeVar("Other")
Arguments = ParamSpec("Arguments")


class Lane(Enum):
    """A `Lane` is a queue of its own, so that pages never hold up plans or phones."""

    PLANS = "plans"
    PHONES = "phones"
    MAPS = "maps"
    FILES = "files"
    PAGES = "pages"
    UPKEEP = "upkeep"
    SCHEDULE = "schedule"


_THREADS_IN_LANE = dict.fromkeys(Lane, 2) | {Lane.PLANS: 1, Lane.UPKEEP: 1}
"""The number of tasks that each lane runs at the same time."""
_LOW_PRIORITY_LANES = (Lane.PAGES, Lane.UPKEEP)
"""The workers of these lanes get the processor only when others leave it free."""
_PRELOADED_MODULES = ("kerbwork._workspace.work.plans", "kerbwork._planners.patrol.planner")
"""The modules that a spare worker imports while it waits."""
_SPARE_KEPT_S = 300


class Task(Generic[Value]):
    """A `Task` is one piece of slow work, from its request to its end."""

    def __init__(self, queue: "TaskQueue", number: int, lane: Lane) -> None:
        self.number = number
        self.future = futures.Future[Value]()
        self.progress = Progress(phrase("Waiting for its turn"))
        self._queue = queue
        self._lane = lane
        self._lock = Lock()
        self._worker: Worker | None = None
        self._is_stopped = False
        self._is_cancelled = False

    def set_progress(self, progress: Progress) -> None:
        """Record how far the work has got."""
        self.progress = progress

    def call(
        self,
        function: Callable[Concatenate[WorkerContext, Arguments], Other],
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> Other:
        """Call a function in a worker process, where it cannot take the app down with it."""
        with self._queue.scratch() as folder:
            with self._lock:
                if self._is_cancelled:
                    raise TaskCancelledError
                self._worker = worker = self._queue.worker_for(self._lane)
                worker.start_call(WorkerCall(partial(function, **keywords), arguments), folder)
                if self._is_stopped:
                    worker.stop()
            try:
                return worker.wait_for_result(self.set_progress)
            except DisplayedError:
                if self._is_cancelled:
                    raise TaskCancelledError from None
                raise

    def is_over_within(self, seconds: float | None) -> bool:
        """Wait up to `seconds` for the task to end, and return whether it has.

        With None, wait for as long as it takes.
        """
        return bool(futures.wait([self.future], seconds).done)

    def stop(self) -> None:
        """Ask a search to end now, with its best plan so far."""
        with self._lock:
            self._is_stopped = True
            if self._worker:
                self._worker.stop()

    def cancel(self) -> None:
        """End the work at once, since nobody wants its result any more."""
        with self._lock:
            self._is_cancelled = True
            if self._worker:
                self._worker.kill()


class TaskCancelledError(DisplayedError):
    """A `TaskCancelledError` says that a task was ended before it had a result."""

    def __init__(self) -> None:
        super().__init__(
            DisplayedFault(phrase("The work was ended before its result. Ask for it again."))
        )


class UnderWayError(Exception):
    """An `UnderWayError` says that a page must wait for a task that is still at work."""

    def __init__(self, task: Task[Any]) -> None:
        self.task = task


class TaskQueue:
    """Run tasks in the order in which they came to their lane."""

    def __init__(self, log: Path, scratch: Callable[[], AbstractContextManager[Path]]) -> None:
        """Start with no tasks.

        Workers write unexpected errors to `log`, and `scratch` lends each of them a folder.
        """
        self._log = log
        self._spare: Worker | None = None
        self.scratch = scratch
        self._unfinished: dict[Hashable, Task[Any]] = {}
        self._lanes: dict[Lane, SimpleQueue[Callable[[], None] | None]] = {}
        self._numbers = count(1)
        self._lock = Lock()
        self._is_closed = False

    def submit(self, lane: Lane, key: Hashable, work: Callable[[Task[Any]], Value]) -> Task[Value]:
        """Queue some work, or return the unfinished task that has the same `key`.

        The key must stand for the work's whole input. The same work is then never under way twice.
        """
        with self._lock:
            if key in self._unfinished:
                return self._unfinished[key]
            task = Task[Value](self, next(self._numbers), lane)
            if self._is_closed:
                task.future.set_exception(TaskCancelledError())
                return task
            self._unfinished[key] = task
            if lane not in self._lanes:
                self._lanes[lane] = SimpleQueue()
                for _ in range(_THREADS_IN_LANE[lane]):
                    Thread(target=_serve_lane, args=[self._lanes[lane]], daemon=True).start()
            self._lanes[lane].put(lambda: self._execute(key, task, work))
            return task

    def start_spare_worker(self) -> None:
        """Start a spare worker, so that the next plan or slow page starts a second sooner."""
        with self._lock, suppress(OSError):
            if self._spare is None and not self._is_closed:
                self._spare = Worker(self._log, _PRELOADED_MODULES)
                expiry = Timer(_SPARE_KEPT_S, self._drop_spare, [self._spare])
                expiry.daemon = True
                expiry.start()

    def worker_for(self, lane: Lane) -> Worker:
        """Return a worker that has made no call yet, which is the spare one where possible."""
        worker = None
        if lane in (Lane.PLANS, Lane.PAGES):
            with self._lock:
                worker = self._spare
                self._spare = None
        if worker is None or not worker.is_alive:
            worker = Worker(self._log)
        if lane in _LOW_PRIORITY_LANES:
            worker.lower_priority()
        return worker

    def find(self, key: Hashable) -> Task[Any] | None:
        """Return the unfinished task with this key, or None."""
        with self._lock:
            return self._unfinished.get(key)

    def with_number(self, number: int) -> Task[Any] | None:
        """Return the unfinished task with this number, or None."""
        with self._lock:
            return next((task for task in self._unfinished.values() if task.number == number), None)

    def close(self) -> None:
        """Cancel every task, and take no more."""
        with self._lock:
            self._is_closed = True
            for task in self._unfinished.values():
                task.cancel()
            for lane, waiting in self._lanes.items():
                for _ in range(_THREADS_IN_LANE[lane]):
                    waiting.put(None)
        self._drop_spare(self._spare)

    def _drop_spare(self, spare: Worker | None) -> None:
        with self._lock:
            if spare is None or spare is not self._spare:
                return
            self._spare = None
        spare.kill()
        with suppress(DisplayedError):
            spare.wait_for_result()

    def _execute(
        self, key: Hashable, task: Task[Value], work: Callable[[Task[Any]], Value]
    ) -> None:
        """Do a task's work in this thread, and put its result or error into its future."""
        try:
            try:
                if self._is_closed:
                    raise TaskCancelledError
                task.set_progress(Progress(phrase("Starting")))
                value = work(task)
            finally:
                with self._lock:
                    del self._unfinished[key]
        except Exception as error:  # One task's failure must not end its lane.
            task.future.set_exception(error)
        else:
            task.future.set_result(value)


def _serve_lane(waiting: SimpleQueue[Callable[[], None] | None]) -> None:
    """Call each function that comes to a lane's queue, until None comes."""
    while execute := waiting.get():
        execute()
        del execute  # It holds the task's result, which may be large.
