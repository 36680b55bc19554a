"""A plan that has been handed out, kept up to date with its case's log."""

import datetime
import gzip
import json
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from threading import Event, RLock

from kerbwork._base.text import DAY_MIN, local_minutes, minutes_of, phrase
from kerbwork._outputs.map_data import backdrop_data
from kerbwork._search.budget import Progress, Watcher
from kerbwork._workspace.live.log import FieldLog, Handout
from kerbwork._workspace.live.tracker import Duty
from kerbwork._workspace.processes import WorkerContext
from kerbwork._workspace.work.plans import Run


def _now() -> datetime.datetime:
    return datetime.datetime.now(datetime.UTC)


def city_time(zone: str | None) -> float:
    """In minutes since 1970."""
    return local_minutes(_now(), zone)


class Prepared:
    """What takes long to make of a run."""

    def __init__(self, run: Run, watch: Watcher) -> None:
        from kerbwork._workspace.live.patrol_tracker import duty_of

        problem = run.problem(WorkerContext(watch, Event()))
        watch(Progress(phrase("Preparing the routes")))
        self.duty, self.settings = duty_of(problem, run.plan()), problem.settings
        # Overlays are the crews' routes, which are no business of one another's.
        streets = backdrop_data(replace(self.duty.backdrop, overlays=()))
        self.packed_map = gzip.compress(json.dumps(streets, separators=(",", ":")).encode(), 3)


class Watch(Prepared):
    """All that it knows comes from the log, so a new one carries on where another left off."""

    def __init__(self, run: Run, watch: Watcher) -> None:
        super().__init__(run, watch)
        self._lock, self._tick_seen, self._report_seen = RLock(), 0, 0

    def minute(self, handout: Handout) -> float:
        """Now, after the day's midnight. Practice starts with the first route."""
        if handout.practice_since is None:
            return city_time(self.settings.timezone) - minutes_of(handout.day)
        return self.duty.span[0] + (time.time() - handout.practice_since) / 60

    @contextmanager
    def current(self, log: FieldLog, handout: Handout, heard: float | None) -> Iterator[Duty]:
        """`heard` is when the feed last spoke."""
        with self._lock:
            self._take_ticks(log, handout)
            if handout.practice_since is None and handout.kind == "patrol":
                self._take_reports(log, minutes_of(handout.day), heard)
            yield self.duty

    def _take_ticks(self, log: FieldLog, handout: Handout) -> None:
        news = log.ticks_since(handout, self._tick_seen)
        self._tick_seen = news[-1][0] if news else self._tick_seen
        if mistaken := {tick.person for _, is_undone, tick in news if is_undone}:
            for person in mistaken:
                self.duty.forget(person)
            again = [
                own
                for own in log.ticks_since(handout, 0)
                if own[2].person in mistaken and own[0] <= self._tick_seen
            ]
            news = again + [own for own in news if own[2].person not in mistaken]
        for _, is_undone, tick in news:
            if not is_undone:
                self.duty.note(tick)

    def _take_reports(self, log: FieldLog, midnight: float, heard: float | None) -> None:
        for change, (offence, kerb, began, ended) in log.reports_since(
            self._report_seen, midnight - DAY_MIN
        ):
            self._report_seen = change
            self.duty.report(offence, kerb, began and began - midnight, ended is not None)
        if heard is not None:
            self.duty.hear(heard - midnight)
