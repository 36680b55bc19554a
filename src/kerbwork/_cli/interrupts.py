"""Ctrl-C: it stops a search that has a plan, and ends anything else at once."""

import os
import signal
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Thread

from kerbwork._base import locks, saving
from kerbwork._cli.terminal import Exit, say

_SHOW_CURSOR = "\x1b[?25h"


class CtrlC:
    def __init__(self) -> None:
        self.stop = Event()
        self.has_plan = False
        """Whether there is work that a stop should keep."""

    @contextmanager
    def answered(self) -> Iterator[None]:
        """By a thread of its own, since Python's handlers wait for compiled code to return."""
        self.stop, self.has_plan = Event(), False
        signals, bell = socket.socketpair()
        bell.setblocking(False)
        listener = Thread(target=self._listen, args=(signals,), daemon=True)
        listener.start()
        earlier_bell = signal.set_wakeup_fd(bell.fileno())
        earlier_handler = signal.signal(signal.SIGINT, _leave_to_the_listener)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, earlier_handler)
            signal.set_wakeup_fd(earlier_bell)
            bell.close()
            listener.join()

    def leave_to_python(self) -> None:
        """For a command that has its own way of closing down."""
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGINT, signal.default_int_handler)

    def _listen(self, signals: socket.socket) -> None:
        with signals:
            while number := signals.recv(1):
                if number[0] == signal.SIGINT:
                    self._answer()

    def _answer(self) -> None:
        if self.has_plan and not self.stop.is_set():
            self.stop.set()
            say("Stopping with the best plan so far. A second Ctrl-C quits without it.")
            return
        try:
            saving.under_way.acquire()
            locks.remove_lock_files()
            # A progress bar hides the cursor, and leaves its line open.
            print(f"{_SHOW_CURSOR}\n" * sys.stderr.isatty(), end="", file=sys.stderr)
            say("Interrupted.")
        finally:
            os._exit(Exit.INTERRUPTED)


def _leave_to_the_listener(*_: object) -> None:
    pass


ctrl_c = CtrlC()
