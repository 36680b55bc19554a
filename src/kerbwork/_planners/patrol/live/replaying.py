"""Replay a recorded day to the dispatcher, with its offences as they began and ended."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kerbwork._base.text import MINUTES_PER_DAY, to_epoch_minutes
from kerbwork._planners.patrol.criticality.records import Events
from kerbwork._planners.patrol.live.dispatch import DispatchState, round_up_to_second
from kerbwork._planners.patrol.live.following import Call
from kerbwork._planners.patrol.plan import Plan
from kerbwork._planners.patrol.problem import Problem, Shift, Stop
from kerbwork._planners.patrol.solve import build_checked_plan

_RETRY_MIN = 5
"""An officer who is given nothing to do asks again after this long."""
_ENDED = -1
"""This stands for the kerb in the message that an offence has ended."""


class DispatchedCall(NamedTuple):
    """A `DispatchedCall` is an inspection to which the dispatcher sent an officer."""

    shift: Shift
    sent_min: float
    """When the officer was sent, in minutes after midnight."""
    call: Call


class _Message(NamedTuple):
    """A `_Message` is a feed's report that an offence has begun or ended."""

    minute: float
    offence: int
    """The offence's index in the records."""
    kerb: int
    """The kerb where it began, or `_ENDED`."""


class RecordedFeed:
    """A `Feed` tells a dispatcher of recorded offences, up to a given moment and no further."""

    def __init__(self, offences: Events, dispatch: DispatchState) -> None:
        assert dispatch.problem.settings.date
        midnight = to_epoch_minutes(dispatch.problem.settings.date)
        began_min = offences.time - midnight
        ended_min = offences.ended - midnight
        is_near_day = (began_min > -MINUTES_PER_DAY) & (began_min < 2 * MINUTES_PER_DAY)
        messages = []
        for index in np.flatnonzero(is_near_day).tolist():
            messages.append(_Message(float(began_min[index]), index, int(offences.kerb[index])))
            if np.isfinite(ended_min[index]):
                messages.append(_Message(float(ended_min[index]), index, _ENDED))
        self._pending = sorted(messages, reverse=True)
        """The messages that are still to come, with the next one last."""
        self._reported_offences = dispatch.reported_offences

    def run_to(self, now: float) -> None:
        """Deliver all messages up to the minute `now`, and note that the feed is working."""
        self._reported_offences.record_heartbeat(now)
        while self._pending and self._pending[-1].minute <= now:
            message = self._pending.pop()
            if message.kerb == _ENDED:
                self._reported_offences.record_end(str(message.offence))
            else:
                self._reported_offences.record_start(
                    str(message.offence), message.kerb, message.minute
                )


def dispatch_day(problem: Problem, method: str) -> Iterator[DispatchedCall]:
    """Yield the day's calls, with each officer asking for the next as soon as they are free."""
    dispatch = DispatchState(problem, None, method)
    feed = RecordedFeed(problem.source.offences(), dispatch)
    # This heap holds the minute at which each shift's officer is next free.
    queue = sorted((float(shift.start), index) for index, shift in enumerate(problem.shifts))
    while queue:
        now_min, index = heapq.heappop(queue)
        shift = problem.shifts[index]
        if now_min >= shift.end:
            continue
        feed.run_to(now_min)
        if route := dispatch.next_route(shift.officer, now_min):
            call = route[0]
            dispatch.record_inspection(shift.officer, call.kerb, call.start_min)
            yield DispatchedCall(shift, now_min, call)
            free_min = round_up_to_second(call.end_min)
        else:
            free_min = now_min + _RETRY_MIN
        heapq.heappush(queue, (free_min, index))


def plan_from_calls(problem: Problem, calls: list[DispatchedCall]) -> Plan:
    """Return the calls as a plan. Raise `InvalidPlanError` if the checker finds a violation."""
    stops_by_shift = defaultdict(list)
    for shift, _, call in calls:
        stops_by_shift[shift].append(Stop(call.kerb, call.start_node, int(call.start_min // 60)))
    return build_checked_plan(problem, [stops_by_shift[shift] for shift in problem.shifts])
