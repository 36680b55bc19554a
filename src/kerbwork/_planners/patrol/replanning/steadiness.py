"""Keeping the rest of a day close to what officers have already been told."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kerbwork._base.text import format_clock
from kerbwork._planners.patrol.plan import Route
from kerbwork._planners.patrol.problem import Problem, Shift, Stops

_PREFERENCE = 3
"""Another visit must be worth so many times as much, to take a planned one's place."""


def leaning_to(rest: Problem, whole_day: Sequence[Shift], planned: Sequence[Route]) -> Problem:
    """`whole_day` has its shifts as they began. The visits of those who left get no favour."""
    working = {(shift.officer, format_clock(shift.start)) for shift in whole_day}
    preference = rest.worth.copy()
    for route in planned:
        for visit in route.visits if (route.officer, route.start) in working else ():
            when = rest.kerb_index[visit.kerb], visit.hour % 24
            preference[when] = _PREFERENCE * rest.worth[when]
    return replace(rest, preference=preference) if planned else rest


def handed_back(
    rest: Problem, whole_day: Sequence[Shift], planned: Sequence[Route], found: Stops
) -> Stops:
    """Of shifts that are alike, each gets the route that has most of its own planned kerbs."""
    if not planned:
        return found
    from scipy.optimize import linear_sum_assignment

    kerbs = {(route.officer, route.start): {v.kerb for v in route.visits} for route in planned}
    alike, routes = defaultdict(list), list(found)
    for number, shift in enumerate(rest.shifts):
        alike[shift._replace(officer="")].append(number)
    for numbers in alike.values():
        own = [
            kerbs.get((whole_day[n].officer, format_clock(whole_day[n].start)), set())
            for n in numbers
        ]
        new = [{rest.kerbs[stop.kerb].id for stop in found[n]} for n in numbers]
        shared = np.array([[len(one & other) for other in new] for one in own])
        for shift_at, route_at in zip(*linear_sum_assignment(-shared), strict=True):
            routes[numbers[shift_at]] = found[numbers[route_at]]
    return routes
