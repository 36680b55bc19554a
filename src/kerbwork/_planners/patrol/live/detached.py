"""Strip a day's problem of the case behind it, so that it is small enough for another process."""

from dataclasses import replace
from typing import NoReturn

import numpy as np

from kerbwork._base import clock
from kerbwork._planners.patrol.criticality.records import Events
from kerbwork._planners.patrol.problem import Problem, ProblemSource


class _DetachedSource:
    """A `_DetachedSource` stands in for the case, with only what dispatching reads of it."""

    def __init__(self, source: ProblemSource) -> None:
        self.calendar = source.calendar
        offences = source.offences()
        self._ended_offences = offences.select(np.isfinite(offences.ended))

    def offences(self) -> Events:
        """Return the offences that have ends, which show how long offences last."""
        return self._ended_offences

    def _refuse(self, *_: object) -> NoReturn:
        raise TypeError("A detached problem can only be dispatched.")

    problem = working_day = inspections = kerb_finder = _refuse


def detach_from_case(problem: Problem) -> Problem:
    """Return the problem with just enough of its records for a dispatcher."""
    today = clock.today(problem.settings.timezone)
    return replace(
        problem,
        source=_DetachedSource(problem.source),
        past_inspections=Events.empty(),
        records_cutoff=problem.records_cutoff or today,
    )
