"""Keep a plan that has been handed out up to date with its case's database.

All that a `LivePlan` knows comes from there, so a new one carries on where another left off.
"""

import datetime
import pickle
from collections.abc import Callable, Sequence
from contextlib import suppress
from threading import RLock
from typing import TYPE_CHECKING, Any, NamedTuple

from kerbwork._base import clock
from kerbwork._base.faults import StorageError
from kerbwork._base.text import MINUTES_PER_DAY, to_epoch_minutes
from kerbwork._tables.records.day import (
    Checkoff,
    checkoffs_from_files,
    people_changed,
    what_happened,
)
from kerbwork._tables.records.record import Outcome
from kerbwork._tables.records.store import RecordStore
from kerbwork._workspace.case import StoredCase
from kerbwork._workspace.displayed_faults import EXPECTED_ERRORS, DisplayedFault, faults_to_display
from kerbwork._workspace.live.feed import last_heard, reports_since
from kerbwork._workspace.live.links import Handout
from kerbwork._workspace.live.routes import PhoneStep, PlannedRoutes, read_routes
from kerbwork._workspace.live.taps import PhoneRecorder, Tap, checkoffs_for
from kerbwork._workspace.live.tracker import RouteTracker
from kerbwork._workspace.run_input import RunInput
from kerbwork._workspace.runs import StoredRun
from kerbwork._workspace.tasks import Lane, Task, TaskQueue
from kerbwork._workspace.work.phones import prepare_dispatch, prepare_routes

if TYPE_CHECKING:
    from kerbwork._workspace.live.dispatcher import Dispatcher

_RETRY_AFTER = datetime.timedelta(minutes=2)
"""How long to wait before loading again what has failed to load."""
_MAX_TAP_AGE_S = 3 * 24 * 3600
"""A tap that claims to be older is taken to be this old."""
_OVERRUN_MIN = 3 * 60
"""A night's work may go on for this long after the last step of its plan."""


class PhoneAnswer(NamedTuple):
    """A `PhoneAnswer` is what a phone gets back after its taps have been stored."""

    steps: Sequence[PhoneStep] | None
    """The steps still to do. It is None if the plan cannot be read, and the phone keeps its own."""
    closing: Sequence[Any]
    """The lines that say what to do after the last step."""
    done: int
    """How many stops the crew has made."""
    is_early: bool
    """Whether the plan's day has not begun yet."""
    is_over: bool
    """Whether that day has ended."""
    is_provisional: bool
    """Whether these are the planned steps only, since the dispatcher is not ready yet."""


class LivePlan:
    """Follow one planner's day in the street. Times are minutes after the day's midnight."""

    def __init__(
        self, case: StoredCase, handout: Handout, run: StoredRun, tasks: TaskQueue
    ) -> None:
        self.case = case
        self.handout = handout
        self.run = run
        self.lock = RLock()
        self.tracker = self._tracker_of(PlannedRoutes({}))
        self.has_routes = False
        self.dispatcher: Dispatcher | None = None
        self.heard_at: float | None = None
        """The instant at which the feed last sent anything, in seconds since 1970."""
        self._tasks = tasks
        self._loading: dict[str, tuple[Task[None], datetime.datetime]] = {}
        """For "routes" and "dispatcher": the task that loads it, and when that was started."""
        self._record_seen = 0
        """The number of the last record that has been taken in."""
        self._report_seen: int | None = None
        """The number of the last change to the feed's reports that has been taken in."""

    @property
    def routes(self) -> PlannedRoutes:
        """Return the planned routes, which are empty until they have been loaded."""
        return self.tracker.routes

    def load_routes(self) -> Task[None]:
        """Return the task that loads the routes, starting it if need be."""
        return self._loader("routes", self._load_routes)

    def load_dispatcher(self, prepared: bytes | None = None) -> Task[None]:
        """Return the task that loads the dispatcher, starting it if need be.

        `prepared` is the run's own `dispatch_input`, if that is at hand. Otherwise a worker makes
        it again.
        """
        return self._loader("dispatcher", lambda task: self._load_dispatcher(task, prepared))

    def cancel(self) -> None:
        """Stop loading, since phones no longer follow this plan."""
        for task, _ in list(self._loading.values()):
            task.cancel()

    def faults(self) -> list[DisplayedFault]:
        """Return the faults that kept the routes or the dispatcher from loading."""
        faults = []
        for task, _ in list(self._loading.values()):
            error = task.future.exception() if task.future.done() else None
            if isinstance(error, (*EXPECTED_ERRORS, OSError)):
                faults += faults_to_display(error)
        return list(dict.fromkeys(faults))

    def minute_at(self, instant: datetime.datetime) -> float:
        """Return the minute of the day at an instant. Practice starts with the first shift."""
        if self.handout.practice_since is None:
            city_time = clock.city_time(instant, self.case.settings.timezone)
            return to_epoch_minutes(city_time) - to_epoch_minutes(self.handout.date)
        minute = self.routes.first_minute + (instant.timestamp() - self.handout.practice_since) / 60
        if self.routes.replanned_at is not None and instant >= self.run.asked:
            since_replanning = (instant - self.run.asked).total_seconds() / 60
            return max(minute, self.routes.replanned_at + since_replanning)
        return minute

    def is_over_at(self, minute: float) -> bool:
        """Return whether the day's work has surely ended, so that a link only hands in old taps."""
        is_known = self.has_routes and self.handout.practice_since is None
        return is_known and minute >= max(MINUTES_PER_DAY, self.routes.last_minute + _OVERRUN_MIN)

    def take_taps(self, person: str, taps: Sequence[Tap]) -> None:
        """Store a phone's taps. They are on disk when this returns, and each counts only once."""
        now = clock.now()
        is_early = self.minute_at(now) < 0
        is_under_way = not (is_early or self.is_over_at(self.minute_at(now)))
        with self.lock:
            self.catch_up()
            is_first_contact = person not in self.tracker.by_person and is_under_way
            sent_by_feed = dict(self.dispatcher.sent_by_feed[person]) if self.dispatcher else {}
            earlier = self.tracker.by_person.get(person, ())
        if is_first_contact and not taps:
            # On a full disk, a phone that has nothing to hand in still gets its route.
            with suppress(StorageError), self.case.database.writing() as connection:
                phone = PhoneRecorder(RecordStore(connection), self.handout, person)
                phone.add_event(Outcome.OPENED, None, self._tapped(person, now))
        if not taps:
            return
        checkoff_minutes = [checkoff.minute for checkoff in earlier]
        with self.case.database.writing() as connection:
            phone = PhoneRecorder(RecordStore(connection), self.handout, person)
            phone.check_plausible(taps)
            for tap in taps:
                age = datetime.timedelta(seconds=min(max(tap.age_s, 0), _MAX_TAP_AGE_S))
                tapped = self._tapped(person, now - age)
                is_late = self.is_over_at(tapped.minute)
                if tap.what == "undo" and not is_late:
                    phone.undo(tap.id, tapped)
                elif phone.has_sent(tap.id):
                    continue
                elif is_early or is_late:
                    whole_tap = tapped._replace(item=" ".join(tap.items), found=tap.found)
                    outcome = Outcome.TOO_LATE if is_late else Outcome.TOO_EARLY
                    phone.add_event(outcome, tap.id, whole_tap)
                else:
                    before = (minute for minute in checkoff_minutes if minute <= tapped.minute)
                    not_before = max(before, default=0)
                    checkoffs = checkoffs_for(
                        tap, tapped, self.handout.kind, self.routes, not_before, sent_by_feed
                    )
                    phone.add(tap.id, checkoffs, tap.seal)
                    checkoff_minutes += [checkoff.minute for checkoff in checkoffs]

    def answer(self, person: str) -> PhoneAnswer:
        """Return the answer for a crew's phone, with its route from now on."""
        now = self.minute_at(clock.now())
        is_patrol = self.handout.kind == "patrol"
        is_over = self.is_over_at(now)
        if is_patrol and self.has_routes and not is_over:
            self.load_dispatcher()
        with self.lock:
            self.catch_up()
            steps: Sequence[PhoneStep] | None = None
            if is_over:
                steps = []
            elif self.dispatcher:
                steps = self.dispatcher.route(person, now)
            elif self.has_routes:
                steps = self.tracker.route(person)
            done = sum(checkoff.is_done for checkoff in self.tracker.by_person.get(person, ()))
            closing = [] if is_patrol or is_over else self.routes.closing.get(person, [])
            return PhoneAnswer(
                steps,
                closing,
                done,
                is_early=now < 0,
                is_over=is_over,
                is_provisional=is_patrol and not (self.dispatcher or is_over),
            )

    def catch_up(self) -> None:
        """Take in what has been stored since the last call. The caller must hold `lock`."""
        planner = self.handout.kind
        date = self.handout.date
        with self.case.database.reading() as connection:
            store = RecordStore(connection)
            if changed := people_changed(store, planner, date, self._record_seen):
                for person in changed:
                    self.tracker.by_person.pop(person, None)
                day_record = what_happened(store, planner, date, self._record_seen)
                self.tracker.by_person |= day_record.by_person
                if self.dispatcher:
                    for person in changed:
                        self._update_dispatcher(person)
            has_new_records = store.last_number != self._record_seen
            if has_new_records and planner != "patrol" and self.handout.practice_since is None:
                self.tracker.entered_since = checkoffs_from_files(
                    store, planner, date, self.routes.first_record_minute, self.run.last_record
                )
            self._record_seen = store.last_number
            if planner == "patrol" and self.handout.practice_since is None:
                self.heard_at = last_heard(connection)
                if self.dispatcher and self.heard_at:
                    self._take_reports(store, self.dispatcher, self.heard_at)

    def _take_reports(self, store: RecordStore, dispatcher: "Dispatcher", heard_at: float) -> None:
        """Pass the feed's new reports on to the dispatcher."""
        now = clock.now()
        minute = self.minute_at(now)

        def minute_of(instant: float) -> float:
            # Going by its age is right even across a change of the clocks.
            return minute - (now.timestamp() - instant) / 60

        a_day_ago = now.timestamp() - 60 * MINUTES_PER_DAY
        reports, self._report_seen = reports_since(store.connection, self._report_seen, a_day_ago)
        for report in reports:
            began = report.began_at and minute_of(report.began_at)
            dispatcher.update_offence(report.id, report.kerb, began, report.ended_at is not None)
        dispatcher.note_feed_alive(minute_of(heard_at))

    def _update_dispatcher(self, person: str) -> None:
        assert self.dispatcher
        self.dispatcher.update(person, self.tracker.checkoffs_in_force(person))

    def _tapped(self, person: str, instant: datetime.datetime) -> Checkoff:
        """Return a blank checkoff that holds only the person and the time of a tap."""
        minute = max(self.minute_at(instant), 0)
        return Checkoff(person, "", minute, is_done=False, tapped_at=instant.timestamp())

    def _tracker_of(self, routes: PlannedRoutes) -> RouteTracker:
        return RouteTracker(routes, self.handout.kind, self.run.asked.timestamp())

    def _loader(self, part: str, work: Callable[[Task[None]], None]) -> Task[None]:
        """Return the task that loads one part, starting it if need be.

        One that has failed is tried again, but not at every poll.
        """
        with self.lock:
            if part in self._loading:
                task, started = self._loading[part]
                has_failed = task.future.done() and task.future.exception()
                if not has_failed or abs(clock.now() - started) < _RETRY_AFTER:
                    return task
            # A day that is over is only looked at, and must not hold up today's phones.
            is_past = (
                not self.handout.practice_since
                and self.minute_at(clock.now()) > 2 * MINUTES_PER_DAY
            )
            task = self._tasks.submit(Lane.PAGES if is_past else Lane.PHONES, (part, self), work)
            self._loading[part] = task, clock.now()
            return task

    def _load_routes(self, task: Task[None]) -> None:
        """Load the routes into a new tracker, and take in the day's records from the start."""
        routes = routes_of(self.case, self.run, task)
        tracker = self._tracker_of(routes)
        if routes.replanned_at is not None:
            with self.case.database.reading() as connection:
                store_when_planned = RecordStore(connection, self.run.last_record)
                tracker.record_when_planned = what_happened(
                    store_when_planned, self.run.kind, self.handout.date
                )
        with self.lock:
            self.tracker = tracker
            self.has_routes = True
            self._record_seen = 0
            self.catch_up()

    def _load_dispatcher(self, task: Task[None], prepared: bytes | None) -> None:
        prepared = prepared or task.call(prepare_dispatch, RunInput.of(self.case, self.run))
        assert prepared
        from kerbwork._workspace.live.dispatcher import Dispatcher

        dispatcher = Dispatcher(*pickle.loads(prepared))
        with self.lock:
            self.dispatcher = dispatcher
            for person in self.tracker.by_person:
                self._update_dispatcher(person)


def routes_of(case: StoredCase, run: StoredRun, task: Task[Any]) -> PlannedRoutes:
    """Return a run's routes. If their files are missing or damaged, a worker makes them again."""
    folder = case.runs.folder(run.number)
    if routes := read_routes(folder):
        return routes
    task.call(prepare_routes, RunInput.of(case, run))
    routes = read_routes(folder)
    assert routes
    return routes
