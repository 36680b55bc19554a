"""Keep the plans that crews are following, in every case, for as long as their links work."""

import datetime
from threading import Lock

from kerbwork._base.faults import outdated_page_error
from kerbwork._base.text import MINUTES_PER_DAY, phrase, to_epoch_minutes
from kerbwork._workspace.case import StoredCase
from kerbwork._workspace.live.links import Handout, Links
from kerbwork._workspace.live.live_plan import LivePlan, routes_of
from kerbwork._workspace.runs import StoredRun
from kerbwork._workspace.tasks import Lane, TaskQueue

_DISPATCHER_WAIT_S = 60
_MAX_PAST_DAYS = 3
"""The number of past days that stay in memory, for whoever is looking at their Progress."""


class LivePlans:
    """Hand plans out to phones, and keep the `LivePlan` of each hand-out."""

    def __init__(self, tasks: TaskQueue) -> None:
        self._tasks = tasks
        self._lock = Lock()
        self._plans: dict[tuple[int, datetime.date, str], LivePlan] = {}
        """The live plans by case number, date and planner."""
        self._dispatch_inputs: dict[int, tuple[int, bytes]] = {}
        """By case number: the latest patrol run's number, and its pickled dispatcher input."""

    def hand_out(self, case: StoredCase, run: StoredRun, date: datetime.date) -> Handout:
        """Make a date's phones follow a run. A day that is over is handed out as practice."""
        key = "routes", case.number, run.number
        loading = self._tasks.submit(Lane.PHONES, key, lambda task: routes_of(case, run, task))
        routes = loading.future.result()
        now = to_epoch_minutes(case.city_now()) - to_epoch_minutes(date)
        is_over = now > max(routes.last_minute, MINUTES_PER_DAY)
        links = Links(case)
        links.hand_out(date, run.kind, run.number, routes.stops, is_practice=is_over)
        handout = links.handout(date, run.kind)
        assert handout
        live_plan = self.live_plan(case, handout)
        if run.kind == "patrol":
            number, prepared = self._dispatch_inputs.pop(case.number, (0, None))
            task = live_plan.load_dispatcher(prepared if number == run.number else None)
            task.is_over_within(_DISPATCHER_WAIT_S)
        live_plan.load_routes().is_over_within(None)
        return handout

    def live_plan(self, case: StoredCase, handout: Handout) -> LivePlan:
        """Return a hand-out's `LivePlan`, which loads nothing until it is asked to."""
        key = case.number, handout.date, handout.kind
        with self._lock:
            kept = self._plans.get(key)
            if kept and kept.handout == handout:
                return kept
            # The request may have read its hand-out just before another plan was sent.
            handout = Links(case).handout(handout.date, handout.kind) or handout
            if kept and kept.handout == handout:
                return kept
            if (run := case.runs.get(handout.run)) is None:
                raise outdated_page_error(phrase("The case"))
            if kept:
                kept.cancel()
            self._drop_past_days(case)
            self._plans[key] = LivePlan(case, handout, run, self._tasks)
            return self._plans[key]

    def offer_dispatch_input(self, case: StoredCase, run: int, prepared: bytes) -> None:
        """Keep a run's input for the dispatcher, in case that run is handed out next."""
        self._dispatch_inputs[case.number] = run, prepared

    def resume(self, case: StoredCase) -> None:
        """Start loading today's routes, before the first phone asks for them."""
        today = case.city_now().date()
        for handout in Links(case).handouts_between(today, today):
            self.live_plan(case, handout).load_routes()

    def forget(self, case: StoredCase) -> None:
        """Drop all that is kept of a case."""
        with self._lock:
            self._dispatch_inputs.pop(case.number, None)
            for key in [key for key in self._plans if key[0] == case.number]:
                self._plans.pop(key).cancel()

    def _drop_past_days(self, case: StoredCase) -> None:
        """Free the dispatchers of days whose links have expired, and drop all but a few days."""
        links = Links(case)
        past = [
            key
            for key, plan in self._plans.items()
            if plan.case is case and not links.is_open(plan.handout)
        ]
        for key in past:
            self._plans[key].dispatcher = None
        for key in past[:-_MAX_PAST_DAYS]:
            self._plans.pop(key).cancel()
