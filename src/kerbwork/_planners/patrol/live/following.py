"""Keep to a plan's route when the officer is ahead of it or behind."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from kerbwork._base.arrays import Floats
from kerbwork._planners.patrol.live.dispatch_data import DispatchEncoding
from kerbwork._planners.patrol.problem import MIN_REPEAT_GAP_H, Problem, Shift, Stop

_SHIFT_END_TOLERANCE_MIN = 0.05
"""A route may overrun its shift by this much, since walks here are rounded up."""
_LAST_HOUR = 47
"""This is the last hour of the second day. Any later visit is looked up under it."""


class Call(NamedTuple):
    """A `Call` is an inspection with its times, which an officer is sent to or has made."""

    kerb: int
    start_node: int
    end_node: int
    start_min: float
    """When the inspection begins, in minutes after midnight."""
    end_min: float
    """When it ends, in minutes after midnight."""
    expected_offences: float = 0.0
    """The number of offences that it should find."""


class Position(NamedTuple):
    """A `Position` says where and when an officer is free to set out."""

    shift: Shift
    node: int | None
    """The officer's node, or None at the depot."""
    minute: float
    """The time, in minutes after midnight."""


class PlanFollower:
    """A `PlanFollower` fits planned stops into what is left of a shift."""

    def __init__(self, problem: Problem, encoding: DispatchEncoding) -> None:
        self._problem = problem
        self._encoding = encoding

    def fit_route(self, stops: Sequence[Stop], position: Position, opens_min: Floats) -> list[Call]:
        """Return the stops that can still be made, with their times.

        Those with the least value for their time are dropped until the rest fit the shift.
        `opens_min` says when each kerb may next be inspected.
        """
        while timed := self._time_stops(stops, position, opens_min):
            calls = [call for _, call in timed]
            return_min = calls[-1].end_min + self._encoding.travel_min(calls[-1].end_node, None)
            if return_min <= position.shift.end + _SHIFT_END_TOLERANCE_MIN:
                return calls
            # Dropping a stop that comes before a wait would only make the wait longer.
            after_waits = [
                index
                for index, (stop, call) in enumerate(timed)
                if call.start_min == 60 * stop.hour
            ]
            droppable = range(max(after_waits, default=0), len(calls))
            dropped = min(droppable, key=lambda index: self._value_per_min(calls, index, position))
            stops = [stop for index, (stop, _) in enumerate(timed) if index != dropped]
        return []

    def _time_stops(
        self, stops: Sequence[Stop], position: Position, opens_min: Floats
    ) -> list[tuple[Stop, Call]]:
        """Time the stops in order, and skip any whose kerb may not be inspected by then.

        None begins before its planned hour, or the repeat rule could shut another officer's kerb.
        """
        offences = self._problem.expected_offences
        node = position.node
        now_min = position.minute
        reopens_min: dict[int, float] = {}
        timed = []
        for stop in stops:
            arrives = now_min + self._encoding.travel_min(node, stop.start_node)
            begins = max(arrives, 60 * stop.hour)
            hour = int(min(begins // 60, _LAST_HOUR))
            duration_min = float(self._encoding.data.duration_min[hour, stop.kerb])
            is_open = begins >= reopens_min.get(stop.kerb, opens_min[stop.kerb])
            if duration_min < math.inf and is_open:
                node = self._problem.passages(stop.kerb)[stop.start_node]
                now_min = begins + duration_min
                expected = 0.0 if offences is None else float(offences[stop.kerb, hour % 24])
                call = Call(stop.kerb, stop.start_node, node, begins, now_min, expected)
                timed.append((stop, call))
                reopens_min[stop.kerb] = 60 * (hour + MIN_REPEAT_GAP_H)
        return timed

    def _value_per_min(self, calls: Sequence[Call], index: int, position: Position) -> float:
        """Return a call's value over the time that it adds, or infinity if it meets an order."""
        call = calls[index]
        hour = int(call.start_min // 60)
        if any(order.is_met_by(call.kerb, hour) for order in self._problem.orders):
            return math.inf
        travel_min = self._encoding.travel_min
        before = calls[index - 1].end_node if index else position.node
        after = calls[index + 1].start_node if index + 1 < len(calls) else None
        via_call_min = travel_min(before, call.start_node) + travel_min(call.end_node, after)
        detour_min = via_call_min - travel_min(before, after)
        value = float(self._problem.planning_value[call.kerb, hour % 24])
        return value / max(call.end_min - call.start_min + detour_min, 0.01)
