"""A day of made-up offences and officers, to show the dispatcher at work."""

import numpy as np

from kerbwork._base.text import minutes_of
from kerbwork._planners.patrol.criticality.records import Events
from kerbwork._planners.patrol.live.lasting import usually_open
from kerbwork._planners.patrol.live.replaying import Feed
from kerbwork._workspace.live.patrol_tracker import PatrolDuty
from kerbwork._workspace.live.tracker import Duty, Tick

_LASTING_MIN = 35
_OPEN_FOR_EACH_OFFICER = 15


class MadeUpDay:
    def __init__(self, duty: Duty) -> None:
        assert isinstance(duty, PatrolDuty)
        problem, rng, self.duty = duty.problem, np.random.default_rng(0), duty
        assert problem.settings.date
        self.first = min(shift.start for shift in problem.shifts)
        self.last = max(shift.end for shift in problem.shifts)
        hours = np.arange(max(self.first // 60 - 1, 0), self.last // 60 + 1)
        usual = usually_open(problem)[:, hours % 24]
        usual = usual * _OPEN_FOR_EACH_OFFICER * len(duty.planned) / (usual.sum(axis=0).max() or 1)
        counts = rng.poisson(usual * 60 / _LASTING_MIN)
        kerb, hour = (own.ravel().repeat(counts.ravel()) for own in np.indices(counts.shape))
        self._kerb, self._began = kerb, 60 * (hours[hour] + rng.random(len(kerb)))
        self._ended = self._began + rng.exponential(_LASTING_MIN, len(kerb))
        midnight = minutes_of(problem.settings.date)
        offences = Events.of(kerb, midnight + self._began)._replace(ended=midnight + self._ended)
        self._feed = Feed(offences, duty.dispatch)
        self._free = dict.fromkeys(duty.planned, float(self.first))
        self._at_work: dict[str, Tick] = {}

    def run_to(self, now: float) -> None:
        """Each officer does what the phone says, and ticks it off."""
        while (minute := min(self._free.values())) <= min(now, self.last):
            officer = min(self._free, key=self._free.__getitem__)
            self._feed.run_to(minute)
            if tick := self._at_work.pop(officer, None):
                self.duty.note(tick)
            is_on_shift = any(s.start <= minute < s.end for s in self.duty.dispatch.shifts[officer])
            route = self.duty.route(officer, minute) if is_on_shift else []
            step = route[0].step if route and self.duty.follows_the_feed(officer) else None
            self._free[officer] = (
                max(step.minute + step.minutes, minute + 0.1) if step else minute + 1
            )
            if step:
                here = self._kerb == self.duty.problem.kerb_index[step.items[0]]
                found = int(
                    (here & (self._began <= step.minute) & (step.minute < self._ended)).sum()
                )
                ends = step.minute + step.minutes
                (self._at_work[officer],) = self.duty.ticks_for(
                    officer, step.items, ends, True, found
                )
        self._feed.run_to(min(now, self.last))
