"""The one queue for slow work."""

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
from kerbwork._workspace.processes import Call, Worker, WorkerContext

Value = TypeVar("Value")
Other = TypeVar("Other")
Arguments = ParamSpec("Arguments")


class Lane(Enum):
    """A task waits only for those in its own lane, so pages never hold up plans or phones."""

    PLANS = "plans"
    PHONES = "phones"
    MAPS = "maps"
    FILES = "files"
    PAGES = "pages"
    UPKEEP = "upkeep"


_AT_ONCE = dict.fromkeys(Lane, 2) | {Lane.PLANS: 1, Lane.UPKEEP: 1}
_GIVING_WAY = (Lane.PAGES, Lane.UPKEEP)
"""The workers of these lanes get the processor only when others leave it free."""
_FOR_PLANS = ("kerbwork._workspace.work.plans", "kerbwork._planners.patrol.planner")
_SPARE_KEPT_S = 300


class Task(Generic[Value]):
    """One piece of slow work, from when it is asked for until it is over."""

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

    def tell(self, progress: Progress) -> None:
        """Say how far the work has got."""
        self.progress = progress

    def call(
        self,
        function: Callable[Concatenate[WorkerContext, Arguments], Other],
        *arguments: Arguments.args,
        **named: Arguments.kwargs,
    ) -> Other:
        """Call a function in a process of its own, where it cannot take the app down with it."""
        with self._queue.scratch() as folder:
            with self._lock:
                if self._is_cancelled:
                    raise TaskCancelledError
                self._worker = worker = self._queue.worker_for(self._lane)
                worker.begin(Call(partial(function, **named), arguments), folder)
                if self._is_stopped:
                    worker.stop()
            try:
                return worker.outcome(self.tell)
            except DisplayedError:
                if self._is_cancelled:
                    raise TaskCancelledError from None
                raise

    def is_over_within(self, seconds: float | None) -> bool:
        """Wait so long for the end, or with None for as long as it takes."""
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
    """The task was ended before it had a result."""

    def __init__(self) -> None:
        super().__init__(
            DisplayedFault(phrase("The work was ended before its result. Ask for it again."))
        )


class UnderWayError(Exception):
    """The page must wait for this task."""

    def __init__(self, task: Task[Any]) -> None:
        self.task = task


class TaskQueue:
    """Runs tasks in turn, in the order in which they came to their lane."""

    def __init__(self, log: Path, scratch: Callable[[], AbstractContextManager[Path]]) -> None:
        """Workers write unexpected errors to `log`, and each is lent a folder by `scratch`."""
        self._log = log
        self._spare: Worker | None = None
        self.scratch = scratch
        self._unfinished: dict[Hashable, Task[Any]] = {}
        self._lanes: dict[Lane, SimpleQueue[Callable[[], None] | None]] = {}
        self._numbers = count(1)
        self._lock = Lock()
        self._is_closed = False

    def submit(self, lane: Lane, key: Hashable, work: Callable[[Task[Any]], Value]) -> Task[Value]:
        """Queue some work. `key` is its whole input, so the same work is never under way twice."""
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
                for _ in range(_AT_ONCE[lane]):
                    Thread(target=_take_turns, args=[self._lanes[lane]], daemon=True).start()
            self._lanes[lane].put(lambda: self._carry_out(key, task, work))
            return task

    def expect_a_plan(self) -> None:
        """Start a spare worker, so that the next plan or slow page starts a second sooner."""
        with self._lock, suppress(OSError):
            if self._spare is None and not self._is_closed:
                self._spare = Worker(self._log, _FOR_PLANS)
                expiry = Timer(_SPARE_KEPT_S, self._drop_spare, [self._spare])
                expiry.daemon = True
                expiry.start()

    def worker_for(self, lane: Lane) -> Worker:
        """Return a worker that has made no call yet."""
        worker = None
        if lane in (Lane.PLANS, Lane.PAGES):
            with self._lock:
                worker = self._spare
                self._spare = None
        if worker is None or not worker.is_alive:
            worker = Worker(self._log)
        if lane in _GIVING_WAY:
            worker.give_way()
        return worker

    def find(self, key: Hashable) -> Task[Any] | None:
        """Return the task with this key, unless it is over."""
        with self._lock:
            return self._unfinished.get(key)

    def numbered(self, number: int) -> Task[Any] | None:
        """Return the task with this number, unless it is over."""
        with self._lock:
            return next((task for task in self._unfinished.values() if task.number == number), None)

    def close(self) -> None:
        """Cancel every task, and take no more."""
        with self._lock:
            self._is_closed = True
            for task in self._unfinished.values():
                task.cancel()
            for lane, waiting in self._lanes.items():
                for _ in range(_AT_ONCE[lane]):
                    waiting.put(None)
        self._drop_spare(self._spare)

    def _drop_spare(self, spare: Worker | None) -> None:
        with self._lock:
            if spare is None or spare is not self._spare:
                return
            self._spare = None
        spare.kill()
        with suppress(DisplayedError):
            spare.outcome()

    def _carry_out(
        self, key: Hashable, task: Task[Value], work: Callable[[Task[Any]], Value]
    ) -> None:
        try:
            try:
                if self._is_closed:
                    raise TaskCancelledError
                task.tell(Progress(phrase("Starting")))
                value = work(task)
            finally:
                with self._lock:
                    del self._unfinished[key]
        except Exception as error:  # One task's failure must not end its lane.
            task.future.set_exception(error)
        else:
            task.future.set_result(value)


def _take_turns(waiting: SimpleQueue[Callable[[], None] | None]) -> None:
    while turn := waiting.get():
        turn()
        del turn  # It holds the task's result, which may be large.
