"""Calling a function in a worker. Heavy work may take all the memory, but not the app with it."""

import pickle
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from threading import Event
from typing import Any, NamedTuple

import psutil

import kerbwork
from kerbwork._base import clock
from kerbwork._base.text import phrase
from kerbwork._search.budget import Progress, ProgressCallback
from kerbwork._workspace.displayed_faults import DisplayedError, DisplayedFault

ENDED_UNEXPECTEDLY = phrase(
    "The work ended unexpectedly, perhaps for lack of memory. The workspace's errors.txt says more."
)
_LOW_PRIORITY = getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 10)
_START = (
    "import sys; sys.path.append(sys.argv[1]); "
    "from kerbwork._workspace.worker import main; main(sys.argv[2:])"
)


class WorkerContext(NamedTuple):
    """What a function in a worker has of the app."""

    watch: ProgressCallback
    stop: Event
    scratch: Path
    """An empty folder, which is removed when the function has returned."""

    def report_progress(self, stage: str) -> None:
        """Say which stage the work has reached."""
        self.watch(Progress(stage))


class Call(NamedTuple):
    """A function of a module, with all its arguments but the first, which is a `WorkerContext`."""

    function: Callable[..., Any]
    arguments: Sequence[object] = ()

    def __call__(self, context: WorkerContext) -> Any:
        return self.function(context, *self.arguments)


class Worker:
    """A process that makes one call."""

    def __init__(self, log: Path, preloading: Sequence[str] = ()) -> None:
        """Start the process, which imports the modules `preloading` while it waits for its call."""
        # -P keeps the current folder off the path, where a random.py would pass for Python's own.
        command = [sys.executable, "-P", "-c", _START, str(Path(kerbwork.__path__[0]).parent)]
        pipe = subprocess.PIPE
        with log.open("ab") as errors:
            self._process = subprocess.Popen(
                [*command, *preloading], stdin=pipe, stdout=pipe, stderr=errors
            )

    @property
    def is_alive(self) -> bool:
        """Return whether the process is still there."""
        return self._process.poll() is None

    def give_way(self) -> None:
        """Have it get the processor only when others leave it free."""
        with suppress(psutil.Error):
            psutil.Process(self._process.pid).nice(_LOW_PRIORITY)

    def begin(self, call: Call, scratch: Path) -> None:
        """Have it make its call."""
        self._send(pickle.dumps((call, scratch, clock.held_at())))

    def stop(self) -> None:
        """Ask a search to end with its best plan."""
        self._send(b"\n")

    def kill(self) -> None:
        """End the process at once."""
        self._process.kill()

    def outcome(self, watch: ProgressCallback | None = None) -> Any:
        """Wait for the end. Raises TroubleError if the work is refused, or the worker dies."""
        assert self._process.stdout
        last: Any = DisplayedError(DisplayedFault(ENDED_UNEXPECTEDLY))
        with suppress(EOFError, OSError, pickle.UnpicklingError), self._process:
            while isinstance(news := pickle.load(self._process.stdout), Progress):
                if watch:
                    watch(news)
            last = news
        if isinstance(last, DisplayedError):
            raise last
        return last

    def _send(self, content: bytes) -> None:
        assert self._process.stdin
        with suppress(OSError, ValueError):  # It has ended already.
            self._process.stdin.write(content)
            self._process.stdin.flush()
