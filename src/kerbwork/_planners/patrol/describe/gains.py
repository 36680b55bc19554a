"""Estimate the offences that a plan will find, and how much of that is owed to the records."""

from dataclasses import replace

import numpy as np

from kerbwork._planners.patrol.checking.check import PlanChecker
from kerbwork._planners.patrol.openings import find_openings
from kerbwork._planners.patrol.problem import Problem
from kerbwork._planners.patrol.search.driver import Search
from kerbwork._planners.patrol.solve import build_checked_plan
from kerbwork._search.budget import SEARCHING, Budget, SolveContext

_ITERATIONS_PER_SHIFT = 1000
"""Each of the two short searches takes this many iterations for each shift."""
_MAX_ITERATIONS = 20_000


def expected_offences(problem: Problem, replay: PlanChecker) -> float:
    """Return the offences that a timed plan should find. The problem must have an estimate of them.

    A repeat visit finds fewer, in the same proportion as it is worth less.
    """
    assert problem.expected_offences is not None
    total = 0.0
    for inspection in replay.inspections:
        kerb_hour = inspection.kerb, inspection.hour % 24
        if problem.criticality[kerb_hour] > 0:
            total += (
                problem.expected_offences[kerb_hour]
                * inspection.value
                / problem.criticality[kerb_hour]
            )
    return total


def gain_over_spaces(problem: Problem) -> float | None:
    """Return the share by which planning by records finds more offences than planning by spaces.

    None means that the two cannot be compared. This runs two short searches of the same length,
    since the real plan's search has had longer than either.
    """
    if problem.expected_offences is None or not problem.expected_cars.any():
        return None
    whole_day = replace(problem, resumption=None)
    cars = np.where(np.isnan(problem.criticality), np.nan, problem.expected_cars[:, None])
    by_records = _offences_after_short_search(whole_day)
    by_spaces = _offences_after_short_search(replace(whole_day, adjusted_criticality=cars))
    return by_records / by_spaces - 1 if by_spaces else None


def _offences_after_short_search(problem: Problem) -> float:
    worthwhile = find_openings(problem).worthwhile
    if not worthwhile.any():
        return 0.0
    iterations = min(_ITERATIONS_PER_SHIFT * len(problem.shifts), _MAX_ITERATIONS)
    context = SolveContext(Budget(iterations=iterations, threads=1))
    stops = Search(problem, worthwhile, context).run(context.stage(SEARCHING, until=1))
    return expected_offences(problem, PlanChecker(problem, build_checked_plan(problem, stops)))
