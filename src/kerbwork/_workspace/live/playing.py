"""A made-up day, played at speed."""

import time
from threading import Lock

from kerbwork._search.budget import Watcher
from kerbwork._workspace.live.board import Board
from kerbwork._workspace.live.live_plan import Prepared
from kerbwork._workspace.work.plans import Run

_MINUTES_A_SECOND = 6
_LONGEST_PAUSE_S = 2
"""The day stands still while nobody is watching."""


class Player(Prepared):
    def __init__(self, run: Run, watch: Watcher) -> None:
        from kerbwork._workspace.live.made_up_day import MadeUpDay

        super().__init__(run, watch)
        self._day, self._lock = MadeUpDay(self.duty), Lock()
        self._minute, self._seen = float(self._day.first), time.monotonic()
        self._day.run_to(self._minute)

    def board(self) -> tuple[float, Board, bool]:
        """The minute that it has got to, how things stand then, and whether it is over."""
        with self._lock:
            passed_s = min(time.monotonic() - self._seen, _LONGEST_PAUSE_S)
            self._minute = min(self._minute + passed_s * _MINUTES_A_SECOND, self._day.last)
            self._day.run_to(self._minute)
            self._seen = time.monotonic()
            board = Board(self.duty, self.settings, "patrol", self._minute)
            return self._minute, board, self._minute == self._day.last
