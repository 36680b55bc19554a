"""What the records say that a plan will find, and how much of that is owed to them."""

from dataclasses import replace

import numpy as np

from kerbwork._planners.patrol.checking.check import Replay
from kerbwork._planners.patrol.openings import find_openings
from kerbwork._planners.patrol.problem import Problem
from kerbwork._planners.patrol.search.driver import Search
from kerbwork._planners.patrol.solve import plan_of
from kerbwork._search.budget import SEARCHING, Budget, SolveContext

_ITERATIONS_A_SHIFT, _MOST_ITERATIONS = 1000, 20_000


def offences_expected(problem: Problem, replay: Replay) -> float:
    """A repeat visit finds less, by as much as it is worth less."""
    assert problem.offences is not None
    total = 0.0
    for visit in (visit for route in replay.routes for visit in route.inspections):
        when = visit.kerb, visit.hour % 24
        if problem.criticality[when] > 0:
            total += problem.offences[when] * visit.value / problem.criticality[when]
    return total


def gain_over_spaces(problem: Problem) -> float | None:
    """The share by which going by the records finds more than going by spaces; None if untold.

    It takes two short searches of one length, since the plan's own has had longer than either.
    """
    if problem.offences is None or not problem.cars.any():
        return None
    whole_day = replace(problem, resumption=None)
    cars = np.where(np.isnan(problem.criticality), np.nan, problem.cars[:, None])
    by_records, by_spaces = _found(whole_day), _found(replace(whole_day, preference=cars))
    return by_records / by_spaces - 1 if by_spaces else None


def _found(problem: Problem) -> float:
    worthwhile = find_openings(problem).worthwhile
    if not worthwhile.any():
        return 0.0
    iterations = min(_ITERATIONS_A_SHIFT * len(problem.shifts), _MOST_ITERATIONS)
    run = SolveContext(Budget(iterations=iterations, threads=1))
    stops = Search(problem, worthwhile, run).best_routes(run.stage(SEARCHING, until=1))
    return offences_expected(problem, Replay(problem, plan_of(problem, stops)))
