"""Call a function in a worker process, so that running out of memory cannot end the app."""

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
"""A priority class on Windows, and a niceness elsewhere."""
_START_SCRIPT = (
    "import sys; sys.path.append(sys.argv[1]); "
    "from kerbwork._workspace.worker import main; main(sys.argv[2:])"
)


class WorkerContext(NamedTuple):
    """A `WorkerContext` is the link to the app that every function in a worker is given."""

    on_progress: ProgressCallback
    stop: Event
    """An event that is set when the user asks the search to stop."""
    scratch: Path
    """An empty folder, which is removed when the function has returned."""

    def report_progress(self, stage: str) -> None:
        """Report the stage that the work has reached."""
        self.on_progress(Progress(stage))


class WorkerCall(NamedTuple):
    """A `Call` is a module-level function and its arguments, ready to be pickled.

    The first argument is left out. It is a `WorkerContext`, which the worker supplies.
    """

    function: Callable[..., Any]
    arguments: Sequence[object] = ()

    def __call__(self, context: WorkerContext) -> Any:
        return self.function(context, *self.arguments)


class Worker:
    """A `Worker` is a process that makes one call and then exits."""

    def __init__(self, log: Path, preloading: Sequence[str] = ()) -> None:
        """Start the process, which imports the modules in `preloading` while it waits.

        Its standard error is appended to `log`.
        """
        # -P keeps the current folder off the path, where a random.py would pass for Python's own.
        command = [
            sys.executable,
            "-P",
            "-c",
            _START_SCRIPT,
            str(Path(kerbwork.__path__[0]).parent),
        ]
        pipe = subprocess.PIPE
        with log.open("ab") as errors:
            self._process = subprocess.Popen(
                [*command, *preloading], stdin=pipe, stdout=pipe, stderr=errors
            )

    @property
    def is_alive(self) -> bool:
        """Return whether the process is still running."""
        return self._process.poll() is None

    def lower_priority(self) -> None:
        """Let the process have the processor only when others leave it free."""
        with suppress(psutil.Error):
            psutil.Process(self._process.pid).nice(_LOW_PRIORITY)

    def start_call(self, call: WorkerCall, scratch: Path) -> None:
        """Send the process its call, with a scratch folder and the state of the clock."""
        self._send(pickle.dumps((call, scratch, clock.frozen_at())))

    def stop(self) -> None:
        """Ask a search to end with its best plan."""
        self._send(b"\n")

    def kill(self) -> None:
        """End the process at once."""
        self._process.kill()

    def wait_for_result(self, on_progress: ProgressCallback | None = None) -> Any:
        """Wait for the call to end, and return its result.

        Raise `DisplayedError` if the call ends in an expected error, or if the worker dies.
        """
        assert self._process.stdout
        result: Any = DisplayedError(DisplayedFault(ENDED_UNEXPECTEDLY))
        with suppress(EOFError, OSError, pickle.UnpicklingError), self._process:
            while isinstance(message := pickle.load(self._process.stdout), Progress):
                if on_progress:
                    on_progress(message)
            result = message
        if isinstance(result, DisplayedError):
            raise result
        return result

    def _send(self, content: bytes) -> None:
        assert self._process.stdin
        with suppress(OSError, ValueError):  # It has ended already.
            self._process.stdin.write(content)
            self._process.stdin.flush()
