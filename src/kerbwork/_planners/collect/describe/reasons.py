"""Explain why a plan leaves a meter out."""

import math

import numpy as np

from kerbwork._base.text import phrase
from kerbwork._planners.collect.bounds.upper_bound import max_cash_by_meter
from kerbwork._planners.collect.checking.check import Replay
from kerbwork._planners.collect.problem import Problem
from kerbwork._planners.vehicles.timekeeping import ALWAYS


def is_too_large(problem: Problem, place: int) -> bool:
    """Return whether the meter's cash box is too large for every van."""
    return all(problem.meter_at(place).size > shift.capacity for shift in problem.shifts)


def is_too_full(problem: Problem, place: int) -> bool:
    """Return whether the meter starts with too much cash for every van that has room for its box.

    The result is False if no van has room for the box.
    """
    size = problem.meter_at(place).size
    shifts_with_room = [shift for shift in problem.shifts if size <= shift.capacity]
    for shift in shifts_with_room:
        cash = problem.accrued_cash(place, shift.start) - problem.cash_taken_by(place, shift.start)
        if cash <= shift.max_cash:
            return False
    return bool(shifts_with_room)


class OmissionExplainer:
    """Give the likeliest reason why a plan does not visit a meter."""

    def __init__(self, problem: Problem, replay: Replay) -> None:
        self._problem = problem
        self._replay = replay
        self._max_cash = max_cash_by_meter(problem)
        round_trips_min = [
            problem.travel.quickest_out_and_back(depot, depot).sum(axis=0)
            for depot in problem.depots
        ]
        self._round_trip_min = problem.min_by_place(np.min(round_trips_min, axis=0))
        self._last_departure = max((route.departure for route in replay.routes), default=0)
        self._keys_carried = {key for route in replay.routes for key in replay.keys_of(route)}

    def reason_for(self, place: int) -> str:
        """Return the reason for the meter at `place`, as a sentence without its full stop."""
        problem = self._problem
        meter = problem.meter_at(place)
        max_cash = self._max_cash[place - 1]
        is_out_of_reach = math.isnan(max_cash)
        is_forced = bool(meter.forced_reason)
        if math.isinf(self._round_trip_min[place]):
            return phrase("No van can drive there and back")
        if problem.key_copies.get(meter.key) == 0:
            return phrase("There is no copy of its key")
        if is_too_large(problem, place):
            return phrase("Its box is too large for every van")
        if is_out_of_reach and meter.windows != ALWAYS:
            return phrase("No van can be there within its visiting hours")
        if is_out_of_reach:
            return phrase("It is too far for any shift")
        if is_too_full(problem, place):
            return phrase("It holds more than any van may carry")
        if any(minute <= self._last_departure for minute in meter.emptied_at):
            return phrase("It has already been emptied on this day")
        if is_forced and self._is_every_route_at_max_forced():
            return phrase("Every route has its greatest number of forced collections")
        if not is_forced and (max_cash < problem.settings.min_cash or max_cash <= 0):
            return phrase("It holds too little to be worth a stop")
        if meter.key in problem.key_copies and meter.key not in self._keys_carried:
            return phrase("No route carries its key, and none had time for it")
        if is_forced:
            return phrase("Other forced collections take the time or the keys")
        if problem.key_copies.get(meter.key, math.inf) < len(problem.shifts):
            return phrase("The vans that carry its key earn more elsewhere")
        return phrase("The time and room aboard earn more elsewhere")

    def _is_every_route_at_max_forced(self) -> bool:
        max_forced = self._problem.settings.max_forced
        return max_forced is not None and all(
            len(self._replay.forced_visits_of(route)) >= max_forced for route in self._replay.routes
        )
