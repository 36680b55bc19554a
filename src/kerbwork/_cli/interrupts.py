"""Handle Ctrl-C, which stops a search that has a plan, and ends anything else at once."""

import os
import signal
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Thread

from kerbwork._base import locks, saving
from kerbwork._cli.terminal import ExitStatus, print_message

_SHOW_CURSOR = "\x1b[?25h"


class InterruptHandler:
    """An `InterruptHandler` decides what each Ctrl-C does to the command that is running."""

    def __init__(self) -> None:
        self.stop = Event()
        """The event that asks a search to end with its best plan so far."""
        self.has_plan = False
        """True once there is work that a stop should keep."""

    @contextmanager
    def installed(self) -> Iterator[None]:
        """Handle Ctrl-C in a thread of its own while the block runs.

        An ordinary signal handler would have to wait for compiled code to return. Python writes
        each signal's number to the wake-up socket at once, so a thread can listen there.
        """
        self.stop = Event()
        self.has_plan = False
        receiver, sender = socket.socketpair()
        sender.setblocking(False)
        listener = Thread(target=self._listen, args=(receiver,), daemon=True)
        listener.start()
        previous_wakeup_fd = signal.set_wakeup_fd(sender.fileno())
        previous_handler = signal.signal(signal.SIGINT, _do_nothing)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous_handler)
            signal.set_wakeup_fd(previous_wakeup_fd)
            sender.close()
            listener.join()

    def leave_to_python(self) -> None:
        """Let Ctrl-C raise `KeyboardInterrupt` again, for a command that shuts itself down."""
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGINT, signal.default_int_handler)

    def _listen(self, receiver: socket.socket) -> None:
        with receiver:
            while received := receiver.recv(1):
                if received[0] == signal.SIGINT:
                    self._on_interrupt()

    def _on_interrupt(self) -> None:
        """Stop the search if it has a plan and has not been stopped yet, or else quit."""
        if self.has_plan and not self.stop.is_set():
            self.stop.set()
            print_message("Stopping with the best plan so far. A second Ctrl-C quits without it.")
            return
        try:
            saving.change_in_progress_lock.acquire()  # Never quit halfway through replacing files.
            locks.remove_lock_files()
            if sys.stderr.isatty():
                # A progress bar hides the cursor, and leaves its line open.
                print(_SHOW_CURSOR, file=sys.stderr)
            print_message("Interrupted.")
        finally:
            os._exit(ExitStatus.INTERRUPTED)


def _do_nothing(*_: object) -> None:
    """Stand in as the signal's handler, so that it is left to the listening thread."""


interrupt_handler = InterruptHandler()
