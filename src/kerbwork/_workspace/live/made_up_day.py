"""Simulate a day of offences and officers, to show the dispatcher at work."""

import numpy as np

from kerbwork._base.text import to_epoch_minutes
from kerbwork._planners.patrol.criticality.records import Events
from kerbwork._planners.patrol.live.offence_durations import usual_open_offences
from kerbwork._planners.patrol.live.replaying import RecordedFeed
from kerbwork._tables.records.day import Checkoff
from kerbwork._workspace.live.dispatcher import Dispatcher
from kerbwork._workspace.live.routes import PhoneStep, PlannedRoutes
from kerbwork._workspace.live.tracker import RouteTracker

_MEAN_DURATION_MIN = 35
"""The mean duration of an offence."""
_OPEN_FOR_EACH_OFFICER = 15
"""How many offences are open at the busiest hour, on average, for each officer."""


class MadeUpDay:
    """Simulate offences that begin and end at random, mostly where the plan expects them.

    Times are minutes after the day's midnight.
    """

    def __init__(self, routes: PlannedRoutes, dispatcher: Dispatcher) -> None:
        self.dispatcher = dispatcher
        self.tracker = RouteTracker(routes, "patrol", planned_at=0)
        problem = dispatcher.problem
        assert problem.settings.date
        self.first_minute = min(shift.start for shift in problem.shifts)
        self.last_minute = max(shift.end for shift in problem.shifts)
        self._free_at = dict.fromkeys(routes.shifts, float(self.first_minute))
        self._at_work: dict[str, Checkoff] = {}
        """The checkoff that each officer will send when the present inspection ends."""

        rng = np.random.default_rng(0)
        hours = np.arange(max(self.first_minute // 60 - 1, 0), self.last_minute // 60 + 1)
        usual = usual_open_offences(problem)[:, hours % 24]
        usual = usual * _OPEN_FOR_EACH_OFFICER * len(routes.shifts) / (usual.sum(axis=0).max() or 1)
        counts = rng.poisson(usual * 60 / _MEAN_DURATION_MIN)
        self._kerb, hour = (
            index.ravel().repeat(counts.ravel()) for index in np.indices(counts.shape)
        )
        self._began = 60 * (hours[hour] + rng.random(len(self._kerb)))
        self._ended = self._began + rng.exponential(_MEAN_DURATION_MIN, len(self._kerb))
        midnight = to_epoch_minutes(problem.settings.date)
        offences = Events.from_times(self._kerb, midnight + self._began)
        self._feed = RecordedFeed(
            offences._replace(ended=midnight + self._ended), dispatcher.dispatch
        )

    def run_to(self, now: float) -> None:
        """Advance to the minute `now`. Each officer does what the phone says, and checks it off."""
        dispatcher = self.dispatcher
        while (minute := min(self._free_at.values())) <= min(now, self.last_minute):
            officer = min(self._free_at, key=self._free_at.__getitem__)
            self._feed.run_to(minute)
            if checkoff := self._at_work.pop(officer, None):
                so_far = [*self.tracker.by_person.get(officer, ()), checkoff]
                self.tracker.by_person[officer] = so_far
                dispatcher.update(officer, so_far)
            shifts = dispatcher.dispatch.shifts[officer]
            is_on_shift = any(shift.start <= minute < shift.end for shift in shifts)
            route = dispatcher.route(officer, minute) if is_on_shift else []
            self._free_at[officer] = minute + 1
            if route and dispatcher.follows_the_feed(officer, minute):
                self._free_at[officer] = max(route[0].minute + route[0].minutes, minute + 0.1)
                self._at_work[officer] = self._inspect(officer, route[0])
        self._feed.run_to(min(now, self.last_minute))

    def _inspect(self, officer: str, step: PhoneStep) -> Checkoff:
        """Return the checkoff for a step of one kerb, with a ticket for each open offence."""
        (kerb,) = step.items
        is_here = self._kerb == self.dispatcher.problem.kerb_index[kerb]
        found = int((is_here & (self._began <= step.minute) & (step.minute < self._ended)).sum())
        expected = self.dispatcher.sent_by_feed[officer][kerb]
        return Checkoff(officer, kerb, step.minute, True, found, expected, by_feed=True)
