"""Keep the rest of a day close to the routes that officers have already been given.

In both functions, `remaining` is the problem of the rest of the day, `full_shifts` has its shifts
as they were before they were shortened, and `planned` has the earlier plan's visits still to come.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kerbwork._base.text import format_clock
from kerbwork._planners.patrol.plan import Route
from kerbwork._planners.patrol.problem import Problem, Shift, Stops

_PLANNED_VISIT_FACTOR = 3
"""Another visit must be worth this many times as much to take a planned one's place."""


def favour_planned_visits(
    remaining: Problem, full_shifts: Sequence[Shift], planned: Sequence[Route]
) -> Problem:
    """Return the problem with the planned visits worth more.

    Those of an officer who has left are so only where another has borrowed the kerb. Otherwise the
    helpers' own visits would always win, and nobody would go to the sector that they share.
    """
    if not planned:
        return remaining
    working = {_route_key(shift) for shift in full_shifts}
    borrowed = {kerb for shift in full_shifts for kerb in shift.borrowed}
    values = remaining.planning_value.copy()
    for route in planned:
        for visit in route.visits:
            kerb = remaining.kerb_index[visit.kerb]
            if (route.officer, route.start) in working or kerb in borrowed:
                kerb_hour = kerb, visit.hour % 24
                values[kerb_hour] = _PLANNED_VISIT_FACTOR * remaining.planning_value[kerb_hour]
    return replace(remaining, adjusted_criticality=values)


def reassign_routes(
    remaining: Problem, full_shifts: Sequence[Shift], planned: Sequence[Route], stops: Stops
) -> Stops:
    """Exchange routes among identical shifts, so that officers keep as many kerbs as they can."""
    if not planned:
        return stops
    from scipy.optimize import linear_sum_assignment

    planned_kerbs = {
        (route.officer, route.start): {visit.kerb for visit in route.visits} for route in planned
    }
    identical_shifts = defaultdict(list)
    for index, shift in enumerate(remaining.shifts):
        identical_shifts[shift._replace(officer="")].append(index)
    reassigned = list(stops)
    for group in identical_shifts.values():
        old_kerbs = [planned_kerbs.get(_route_key(full_shifts[index]), set()) for index in group]
        new_kerbs = [{remaining.kerbs[stop.kerb].id for stop in stops[index]} for index in group]
        overlaps = np.array([[len(old & new) for new in new_kerbs] for old in old_kerbs])
        for shift_row, route_column in zip(*linear_sum_assignment(-overlaps), strict=True):
            reassigned[group[shift_row]] = stops[group[route_column]]
    return reassigned


def _route_key(shift: Shift) -> tuple[str, str]:
    """Return the officer and the start time, by which a plan's route names its shift."""
    return shift.officer, format_clock(shift.start)
