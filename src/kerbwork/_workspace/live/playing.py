"""Play a made-up day at speed, for a page that shows it."""

import pickle
import time
from threading import Lock
from typing import Any

from kerbwork._workspace.case import StoredCase
from kerbwork._workspace.live.board import Board
from kerbwork._workspace.live.live_plan import routes_of
from kerbwork._workspace.run_input import RunInput
from kerbwork._workspace.runs import StoredRun
from kerbwork._workspace.tasks import Task
from kerbwork._workspace.work.phones import prepare_dispatch

_MINUTES_A_SECOND = 6
_MAX_ADVANCE_S = 2
"""The most real time that one look can advance, so the day stands still while nobody watches."""


class DayPlayer:
    """Play one patrol plan with made-up sensors and officers. Nothing is stored."""

    def __init__(self, case: StoredCase, run: StoredRun, task: Task[Any]) -> None:
        from kerbwork._workspace.live.dispatcher import Dispatcher
        from kerbwork._workspace.live.made_up_day import MadeUpDay

        prepared = task.call(prepare_dispatch, RunInput.of(case, run))
        assert prepared
        self._day = MadeUpDay(routes_of(case, run, task), Dispatcher(*pickle.loads(prepared)))
        self._settings = case.settings
        self._lock = Lock()
        self._minute = float(self._day.first_minute)
        self._last_look_s = time.monotonic()
        self._day.run_to(self._minute)

    def board(self) -> tuple[float, Board, bool]:
        """Advance the day, and return its minute, its board, and whether it is over."""
        with self._lock:
            day = self._day
            passed_s = min(time.monotonic() - self._last_look_s, _MAX_ADVANCE_S)
            self._minute = min(self._minute + passed_s * _MINUTES_A_SECOND, day.last_minute)
            day.run_to(self._minute)
            self._last_look_s = time.monotonic()
            board = Board(day.tracker, day.dispatcher, self._settings, self._minute)
            return self._minute, board, self._minute == day.last_minute
