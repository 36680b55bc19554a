"""Why a plan leaves a meter out."""

import math

import numpy as np

from kerbwork._base.text import phrase
from kerbwork._planners.collect.bounds.upper_bound import most_at_each
from kerbwork._planners.collect.checking.check import Replay
from kerbwork._planners.collect.problem import DEPOT, Problem
from kerbwork._planners.vehicles.timekeeping import ALWAYS


def is_too_large(problem: Problem, place: int) -> bool:
    return all(problem.meters[place - 1].size > shift.capacity for shift in problem.shifts)


def is_too_full(problem: Problem, place: int) -> bool:
    """For every van that has room for its box."""
    return not is_too_large(problem, place) and all(
        problem.gathered(place, shift.start) - problem.gone_before(place, shift.start)
        > shift.max_cash
        for shift in problem.shifts
        if problem.meters[place - 1].size <= shift.capacity
    )


class Reasons:
    def __init__(self, problem: Problem, replay: Replay) -> None:
        self._problem, self._routes = problem, replay.routes
        self._most = most_at_each(problem)
        trips = [problem.travel.earliest(home, home).sum(axis=0) for home in problem.depots]
        self._round_trip = problem.least_by_place(np.min(trips, axis=0))
        self._known_until = max((route.sets_out for route in replay.routes), default=0)
        self._keys = [replay.keys_of(route) for route in replay.routes]

    def why_not(self, place: int) -> str:
        problem, meter, most = self._problem, self._problem.meters[place - 1], self._most[place - 1]
        if math.isinf(self._round_trip[place]):
            return phrase("No van can drive there and back")
        if problem.copies.get(meter.key) == 0:
            return phrase("There is no copy of its key")
        if is_too_large(problem, place):
            return phrase("Its box is too large for every van")
        if math.isnan(most) and meter.windows != ALWAYS:
            return phrase("No van can be there within its visiting hours")
        if math.isnan(most):
            return phrase("It is too far for any shift")
        if is_too_full(problem, place):
            return phrase("It holds more than any van may carry")
        if any(minute <= self._known_until for minute in meter.emptied):
            return phrase("It has already been emptied on this day")
        if meter.forced and self._all_routes_at_their_most():
            return phrase("Every route has its greatest number of forced collections")
        if not meter.forced and (most < problem.settings.min_cash or most <= 0):
            return phrase("It holds too little to be worth a stop")
        if meter.key in problem.copies and not any(meter.key in keys for keys in self._keys):
            return phrase("No route carries its key, and none had time for it")
        if meter.forced:
            return phrase("Other forced collections take the time or the keys")
        if problem.copies.get(meter.key, math.inf) < len(problem.shifts):
            return phrase("The vans that carry its key earn more elsewhere")
        return phrase("The time and room aboard earn more elsewhere")

    def _all_routes_at_their_most(self) -> bool:
        meters, most = self._problem.meters, self._problem.settings.max_forced
        return most is not None and all(
            sum(bool(meters[call.place - 1].forced) for call in route.calls if call.place != DEPOT)
            >= most
            for route in self._routes
        )
