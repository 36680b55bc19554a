"""Calling a function in a worker. Heavy work may take all the memory, but not the app with it."""

import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from threading import Event
from typing import Any, Concatenate, Generic, NamedTuple, ParamSpec, TypeVar

from kerbwork._base.text import phrase
from kerbwork._search.budget import Progress, Watcher
from kerbwork._workspace.troubles import Trouble, TroubleError

Outcome = TypeVar("Outcome")
Arguments = ParamSpec("Arguments")

ENDED_UNEXPECTEDLY = phrase(
    "The work ended unexpectedly, perhaps for lack of memory. The workspace's errors.txt says more."
)


class WorkerContext(NamedTuple):
    """What a function in a worker has of the app."""

    watch: Watcher
    stop: Event

    def tell(self, stage: str) -> None:
        self.watch(Progress(stage))


class Worker(Generic[Outcome]):
    def __init__(
        self,
        log: Path,
        work: Callable[Concatenate[WorkerContext, Arguments], Outcome],
        *arguments: Arguments.args,
        **named: Arguments.kwargs,
    ) -> None:
        command, pipe = [sys.executable, "-m", "kerbwork._workspace.worker"], subprocess.PIPE
        with log.open("ab") as errors:
            self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=errors)
        self._send(pickle.dumps((work, arguments, named)))

    def stop(self) -> None:
        """A search then ends with its best plan."""
        self._send(b"\n")

    def outcome(self, watch: Watcher | None = None) -> Outcome:
        """Waits for the end. Raises TroubleError if the work is refused, or the worker dies."""
        assert self._process.stdout
        last: Any = TroubleError(Trouble(ENDED_UNEXPECTEDLY))
        with suppress(EOFError, OSError, pickle.UnpicklingError), self._process:
            while isinstance(news := pickle.load(self._process.stdout), Progress):
                if watch:
                    watch(news)
            last = news
        if isinstance(last, TroubleError):
            raise last
        return last

    def _send(self, content: bytes) -> None:
        assert self._process.stdin
        with suppress(OSError, ValueError):  # It has ended already.
            self._process.stdin.write(content)
            self._process.stdin.flush()
