"""Several days in a row, each leaning away from those before it."""

from dataclasses import replace
from typing import NamedTuple

from kerbwork._planners.patrol.checking.check import Replay
from kerbwork._planners.patrol.criticality.estimate import days_waited
from kerbwork._planners.patrol.days.simulation import next_day, visits_made
from kerbwork._planners.patrol.openings import find_openings
from kerbwork._planners.patrol.plan import Plan
from kerbwork._planners.patrol.problem import Problem

_DEFAULTS = {"rise": 0.1, "variety": 0.25}


class Spread(NamedTuple):
    """How well the days so far have spread their inspections."""

    covered: float
    """The share of the kerbs that can be inspected."""
    as_yesterday: float
    """The share of the day's inspections that repeat yesterday's kerb and hour."""
    longest_wait_days: float


class Rotation:
    def __init__(self, problem: Problem) -> None:
        self._open = find_openings(problem).hours.any(axis=0)
        self._covered, self._yesterday = set[int](), set[tuple[int, int]]()
        unset = {
            name: v for name, v in _DEFAULTS.items() if getattr(problem.settings, name) is None
        }
        self.today = problem.source.problem(problem.settings.overridden(**unset), None)

    @property
    def alone(self) -> Problem:
        """Today, as if there were no other days."""
        plain = replace(self.today.settings, rise=None, variety=None, max_wait_days=None)
        return replace(self.today, settings=plain)

    def advance(self, plan: Plan) -> Spread:
        visits = visits_made(self.today, Replay(self.today, plan))
        made = set(zip(visits.kerb.tolist(), (visits.time // 60 % 24).tolist(), strict=True))
        repeated, self._yesterday = len(made & self._yesterday) / max(len(made), 1), made
        self._covered.update(visits.kerb.tolist())
        self.today = today = next_day(self.today, visits, None)
        assert today.settings.date
        waited = days_waited(today.past, len(today.kerbs), today.settings.date)[self._open] - 1
        return Spread(
            len(self._covered) / max(self._open.sum(), 1), repeated, waited.max(initial=0)
        )
