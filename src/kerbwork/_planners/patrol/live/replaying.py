"""A recorded day, fed to the dispatcher as its offences began and ended."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kerbwork._base.text import MINUTES_PER_DAY, to_epoch_minutes
from kerbwork._planners.patrol.criticality.records import Events
from kerbwork._planners.patrol.live.dispatch import Dispatch, whole_seconds
from kerbwork._planners.patrol.live.following import Call
from kerbwork._planners.patrol.plan import Plan
from kerbwork._planners.patrol.problem import Problem, Shift, Stop
from kerbwork._planners.patrol.solve import plan_of

_ASKS_AGAIN_MIN = 5


class Sent(NamedTuple):
    shift: Shift
    minute: float
    call: Call


class Feed:
    """Tells a dispatcher of some offences, up to a moment and no further."""

    def __init__(self, offences: Events, dispatch: Dispatch) -> None:
        assert dispatch.problem.settings.date
        midnight = to_epoch_minutes(dispatch.problem.settings.date)
        began, ended = offences.time - midnight, offences.ended - midnight
        near = np.flatnonzero((began > -MINUTES_PER_DAY) & (began < 2 * MINUTES_PER_DAY)).tolist()
        news = [(float(began[n]), n, int(offences.kerb[n])) for n in near]
        news += [(float(ended[n]), n, -1) for n in near if np.isfinite(ended[n])]
        self._news, self._board = sorted(news, reverse=True), dispatch.board

    def run_to(self, now: float) -> None:
        self._board.hear(now)
        while self._news and self._news[-1][0] <= now:
            minute, number, kerb = self._news.pop()
            if kerb >= 0:
                self._board.began(str(number), kerb, minute)
            else:
                self._board.ended(str(number))


def dispatched(problem: Problem, method: str) -> Iterator[Sent]:
    """Each officer asks for the next kerb as soon as they are free."""
    dispatch = Dispatch(problem, None, method)
    feed = Feed(problem.source.offences(), dispatch)
    free = sorted((float(shift.start), number) for number, shift in enumerate(problem.shifts))
    while free:
        now, number = heapq.heappop(free)
        if now >= (shift := problem.shifts[number]).end:
            continue
        feed.run_to(now)
        if way := dispatch.way_on(shift.officer, now):
            dispatch.inspected(shift.officer, way[0].kerb, way[0].begins)
            yield Sent(shift, now, way[0])
        heapq.heappush(free, (whole_seconds(way[0].ends) if way else now + _ASKS_AGAIN_MIN, number))


def as_plan(problem: Problem, sent: list[Sent]) -> Plan:
    """Raises `InvalidPlanError` if the checker finds a broken rule."""
    stops = defaultdict(list)
    for shift, _, call in sent:
        stops[shift].append(Stop(call.kerb, call.start_node, int(call.begins // 60)))
    return plan_of(problem, [stops[shift] for shift in problem.shifts])
