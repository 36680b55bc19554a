"""One call of a function, in a process of its own.

The call comes pickled on standard input, and its progress and outcome go out likewise. Any further
input stops the search. The end of the input means that the app has gone, and so ends the worker.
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
    """Import some modules, and then make the call that comes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    (orders, answers), stop, speaking = _take_the_pipes(), Event(), Lock()

    def tell(news: object) -> None:
        with speaking:
            answers.write(pickle.dumps(news))
            answers.flush()

    # Importing makes next to no garbage, and looking for it would slow every start.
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
        call, scratch, held_at = pickle.load(orders)
    except EOFError:  # The app has gone, with no work for this spare.
        os._exit(0)
    clock.hold_at(held_at)
    gc.freeze()
    gc.enable()
    Thread(target=_listen, args=(orders, stop), daemon=True).start()
    try:
        tell(call(WorkerContext(tell, stop, scratch)))
    except EXPECTED_ERRORS as error:
        tell(DisplayedError(*faults_to_display(error)))
    except OSError as error:
        tell(DisplayedError(*faults_to_display(error)))
    except Exception:
        traceback.print_exc()
    # Tidying up would wait on the listener, and on freeing a large problem.
    os._exit(0)


def _take_the_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Under numbers of their own, so that no library can read from or print into them.

    On Windows, NumPy's and SciPy's libraries look at standard input as they load, and hang if a
    thread is waiting on it.
    """
    orders, answers = (os.dup(own.fileno()) for own in (sys.stdin, sys.stdout))
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    return os.fdopen(orders, "rb"), os.fdopen(answers, "wb")


def _listen(orders: BinaryIO, stop: Event) -> None:
    while orders.read(1):
        stop.set()
    os._exit(1)
