"""Step through several days in a row, each of which is steered away from those before it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Bools
from kerbwork._planners.patrol.checking.check import PlanChecker
from kerbwork._planners.patrol.criticality.estimate import days_waited
from kerbwork._planners.patrol.days.simulation import inspection_events, next_day_problem
from kerbwork._planners.patrol.openings import find_openings
from kerbwork._planners.patrol.plan import Plan
from kerbwork._planners.patrol.problem import Problem

_DEFAULT_SETTINGS = {"rise": 0.1, "variety": 0.25}
"""These settings apply over several days, unless the user has set them."""


class CoverageStats(NamedTuple):
    """A `CoverageStats` says how well the days so far have spread their inspections."""

    covered_share: float
    """The kerbs inspected so far, as a share of those that could be on any of these days."""
    repeated_share: float
    """The share of the day's inspections that repeat yesterday's kerb and hour."""
    longest_wait_days: float
    """The most days in a row that any such kerb has now gone without an inspection."""


class DaySequence:
    """A `DaySequence` holds the next day to be planned, as `problem`, and what earlier days did."""

    def __init__(self, problem: Problem) -> None:
        self._is_inspectable = np.zeros(len(problem.kerbs), bool)
        self._covered_kerbs: set[int] = set()
        self._previous_kerb_hours: set[tuple[int, int]] = set()
        defaults = {
            name: value
            for name, value in _DEFAULT_SETTINGS.items()
            if getattr(problem.settings, name) is None
        }
        self.problem = problem.source.problem(problem.settings.overridden(**defaults), None)

    @property
    def standalone_problem(self) -> Problem:
        """Return today's problem as it would be if there were no other days."""
        settings = replace(self.problem.settings, rise=None, variety=None, max_wait_days=None)
        return replace(self.problem, settings=settings)

    def advance(self, plan: Plan) -> CoverageStats:
        """Take `plan` as today's work, move to the next working day, and return the spread."""
        visits = inspection_events(self.problem, PlanChecker(self.problem, plan))
        kerbs = visits.kerb.tolist()
        hours = (visits.time // 60 % 24).tolist()
        kerb_hours = set(zip(kerbs, hours, strict=True))
        repeated_share = len(kerb_hours & self._previous_kerb_hours) / max(len(kerb_hours), 1)
        self._previous_kerb_hours = kerb_hours
        self._covered_kerbs.update(kerbs)
        self._is_inspectable |= _inspectable_kerbs(self.problem)
        covered_share = len(self._covered_kerbs) / max(self._is_inspectable.sum(), 1)

        self.problem = next_day_problem(self.problem, visits, None)
        date = self.problem.settings.date
        assert date
        waited_days = days_waited(self.problem.past_inspections, len(self.problem.kerbs), date)
        missed_days = waited_days[self._is_inspectable] - 1
        return CoverageStats(covered_share, repeated_share, missed_days.max(initial=0))


def _inspectable_kerbs(problem: Problem) -> Bools:
    """Return which kerbs could be inspected, also in a sector that has no officer on this day."""
    free_shifts = [shift._replace(sector="", borrowed=frozenset()) for shift in problem.shifts]
    return np.asarray(find_openings(replace(problem, shifts=free_shifts)).feasible.any(axis=0))
