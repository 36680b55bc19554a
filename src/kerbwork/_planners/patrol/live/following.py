"""Keeping to a plan's route when the officer is ahead of it or behind."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from kerbwork._base.arrays import Floats
from kerbwork._planners.patrol.live.dispatch_data import Layout
from kerbwork._planners.patrol.problem import Problem, Shift, Stop

_ROUNDING_MIN = 0.05


class Call(NamedTuple):
    """An inspection with its times, which an officer is sent to or has made."""

    kerb: int
    start_node: int
    end_node: int
    begins: float
    ends: float
    expected: float = 0.0


class Position(NamedTuple):
    shift: Shift
    node: int | None
    """None at the depot."""
    minute: float


class Follower:
    def __init__(self, problem: Problem, layout: Layout) -> None:
        self._problem, self._layout = problem, layout

    def mended(self, stops: Sequence[Stop], position: Position, opens_at: Floats) -> list[Call]:
        """Those that can still be made, less the poorest for their time until the rest fit."""
        stops = list(stops)
        while timed := self._timed(stops, position, opens_at):
            stops, calls = map(list, zip(*timed, strict=True))
            back = calls[-1].ends + self._layout.minutes(calls[-1].end_node, None)
            if back <= position.shift.end + _ROUNDING_MIN:
                return calls
            # Dropping one before a wait would only make the wait longer.
            waits = [at for at, (stop, call) in enumerate(timed) if call.begins == 60 * stop.hour]
            pressed = range(max(waits, default=0), len(calls))
            del stops[min(pressed, key=lambda at: self._worth_a_minute(calls, at, position))]
        return []

    def _timed(
        self, stops: Sequence[Stop], position: Position, opens_at: Floats
    ) -> list[tuple[Stop, Call]]:
        """None begins before its planned hour, or the repeat rule could shut another's kerb."""
        timed, (_, node, now) = [], position
        repeats: dict[int, float] = {}
        for stop in stops:
            arrives = now + self._layout.minutes(node, stop.start_node)
            begins = max(arrives, 60 * stop.hour)
            hour = int(min(begins // 60, 47))
            minutes = float(self._layout.ground.duration[hour, stop.kerb])
            if minutes < math.inf and begins >= repeats.get(stop.kerb, opens_at[stop.kerb]):
                node, now = self._problem.passages(stop.kerb)[stop.start_node], begins + minutes
                expected = (
                    self._problem.offences[stop.kerb, hour % 24]
                    if self._problem.offences is not None
                    else 0
                )
                timed.append(
                    (stop, Call(stop.kerb, stop.start_node, node, begins, now, float(expected)))
                )
                repeats[stop.kerb] = 60 * (hour + 2)
        return timed

    def _worth_a_minute(self, calls: Sequence[Call], at: int, position: Position) -> float:
        call, walk = calls[at], self._layout.minutes
        hour = int(call.begins // 60)
        if any(order.is_met_by(call.kerb, hour) for order in self._problem.orders):
            return math.inf
        before = calls[at - 1].end_node if at else position.node
        after = calls[at + 1].start_node if at + 1 < len(calls) else None
        detour = walk(before, call.start_node) + walk(call.end_node, after) - walk(before, after)
        return float(self._problem.planning_value[call.kerb, hour % 24]) / max(
            call.ends - call.begins + detour, 0.01
        )
