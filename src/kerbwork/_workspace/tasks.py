"""Slow things that pages need. Each is made in the background, with progress, and then kept."""

from collections.abc import Callable, Hashable
from concurrent import futures
from concurrent.futures import Future
from itertools import count
from threading import Lock, Semaphore, Thread
from typing import Any, TypeVar

from kerbwork._base.text import phrase
from kerbwork._search.budget import Progress, Watcher

Outcome = TypeVar("Outcome")

_MOST_KEPT = 24
_MOST_AT_ONCE = 3
_PATIENCE_S = 1.0


class Errand:
    def __init__(self, number: int, version: object) -> None:
        self.number, self.version, self.future = number, version, Future[Any]()
        self.progress = Progress(phrase("Starting"))


class UnderWayError(Exception):
    """The page must wait for this errand."""

    def __init__(self, errand: Errand) -> None:
        self.errand = errand


class Errands:
    def __init__(self) -> None:
        self._kept: dict[Hashable, Errand] = {}
        self._lock, self._turns, self._numbers = Lock(), Semaphore(_MOST_AT_ONCE), count(1)

    def outcome(
        self,
        name: Hashable,
        work: Callable[[Watcher], Outcome],
        version: object = None,
        wait: bool = False,
    ) -> Outcome:
        """Raises UnderWayError if it is slow. What the work raises is raised once, and not kept."""
        with self._lock:
            errand = self._kept.get(name)
            if errand is None or errand.version != version:
                errand = Errand(next(self._numbers), version)
                Thread(target=self._run, args=(errand, work), daemon=True).start()
            self._keep(name, errand)
        if not futures.wait([errand.future], None if wait else _PATIENCE_S).done:
            raise UnderWayError(errand)
        if errand.future.exception():
            with self._lock:
                self._kept.pop(name, None)
        return errand.future.result()

    def remember(self, name: Hashable, outcome: object) -> None:
        """What was made anyway."""
        errand = Errand(0, None)
        errand.future.set_result(outcome)
        with self._lock:
            self._keep(name, errand)

    def progress_of(self, number: int) -> Progress | None:
        """None when it is over."""
        with self._lock:
            under_way = (own for own in self._kept.values() if not own.future.done())
            return next((own.progress for own in under_way if own.number == number), None)

    def _keep(self, name: Hashable, errand: Errand) -> None:
        """The one that was wanted longest ago makes room."""
        self._kept.pop(name, None)
        self._kept[name] = errand
        if len(self._kept) > _MOST_KEPT:
            del self._kept[next(iter(self._kept))]

    def _run(self, errand: Errand, work: Callable[[Watcher], object]) -> None:
        with self._turns:
            try:
                errand.future.set_result(work(lambda now: setattr(errand, "progress", now)))
            except Exception as error:
                errand.future.set_exception(error)
