"""Make one call of a function, as the main program of a worker process.

The call comes pickled on standard input. Its progress and its result go out pickled on standard
output. Any further input stops the search. The end of the input means that the app has gone, and so
ends the worker.
"""

import gc
import os
import pickle
import signal
import sys
import traceback
from collections.abc import Sequence
from importlib import import_module
from threading import Event, Lock, Thread
from typing import BinaryIO


def main(preloading: Sequence[str] = ()) -> None:
    """Import the modules in `preloading`, wait for a call, and make it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    from_app, to_app = _take_the_pipes()
    stop = Event()
    sending = Lock()

    def send(message: object) -> None:
        with sending:
            to_app.write(pickle.dumps(message))
            to_app.flush()

    # Importing makes almost no garbage, so collecting would only slow down every start.
    gc.disable()
    from kerbwork._base import clock
    from kerbwork._workspace.displayed_faults import (
        EXPECTED_ERRORS,
        DisplayedError,
        faults_to_display,
    )
    from kerbwork._workspace.processes import WorkerContext

    for module in preloading:
        import_module(module)
    try:
        call, scratch, held_at = pickle.load(from_app)
    except EOFError:  # The app has gone, with no work for this spare.
        os._exit(0)
    clock.freeze_at(held_at)
    gc.freeze()
    gc.enable()
    Thread(target=_listen, args=(from_app, stop), daemon=True).start()
    try:
        send(call(WorkerContext(send, stop, scratch)))
    except (*EXPECTED_ERRORS, OSError) as error:
        send(DisplayedError(*faults_to_display(error)))
    except Exception:
        traceback.print_exc()
    # Tidying up would wait on the listener, and on freeing a large problem.
    os._exit(0)


def _take_the_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move standard input and output to new file descriptors, and return those as files.

    No library can then read from the pipes or print into them. On Windows, NumPy's and SciPy's
    libraries look at standard input as they load, and hang if a thread is waiting on it.
    """
    from_app = os.dup(sys.stdin.fileno())
    to_app = os.dup(sys.stdout.fileno())
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    return os.fdopen(from_app, "rb"), os.fdopen(to_app, "wb")


def _listen(from_app: BinaryIO, stop: Event) -> None:
    """Set `stop` when the app sends anything, and exit when the app closes the pipe."""
    while from_app.read(1):
        stop.set()
    os._exit(1)
