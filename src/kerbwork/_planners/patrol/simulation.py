"""Patrols day after day, and what they would have caught."""

import datetime
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import DAY_MIN, minutes_of, phrase
from kerbwork._planners.patrol.check import Replay
from kerbwork._planners.patrol.criticality.estimate import days_waited
from kerbwork._planners.patrol.criticality.records import Events
from kerbwork._planners.patrol.openings import find_openings
from kerbwork._planners.patrol.plan import Plan
from kerbwork._planners.patrol.problem import Problem

MEASURES = ("Caught", "Expected", "Inspections")
SUMMED = 3
"""How many of those add up over the days."""

ROTATION = ("Value", "Given up, %", "Covered so far, %", "As yesterday, %", "Longest wait, days")
ROTATING = {"rise": 0.1, "variety": 0.25}
"""The settings' defaults for several days in a row."""


def live_through(problem: Problem, plan: Plan) -> tuple[tuple[float, ...], Problem]:
    """The day's `MEASURES`, and the problem of the day after, which learns nothing new."""
    replay, offences = Replay(problem, plan), problem.source.offences()
    visits = _visits(problem, replay)
    if not np.isfinite(offences.ended).any():
        remedy = "Add an offences table with a column ended"
        raise InputError(Fault(problem.name, "no offence has an end to replay against", remedy))
    assert problem.settings.date
    if not (offences.time // DAY_MIN == minutes_of(problem.settings.date) // DAY_MIN).any():
        cause = f"no offence is recorded on {problem.settings.date}, so it cannot be replayed"
        remedy = phrase("Choose {} and {} within the records", mention("date"), mention("days"))
        raise InputError(Fault(problem.name, cause, remedy))
    caught = set(_caught(offences, visits)) - problem.caught
    tomorrow = next_day(problem, visits, problem.learnt_before)
    measures = len(caught), replay.verdict.objective, len(visits.kerb)
    return measures, replace(tomorrow, caught=problem.caught | caught)


def _visits(problem: Problem, replay: Replay) -> Events:
    assert problem.settings.date
    made = [inspection for route in replay.routes for inspection in route.inspections]
    midnight = minutes_of(problem.settings.date)
    return Events.of([visit.kerb for visit in made], [midnight + visit.begins for visit in made])


def _caught(offences: Events, visits: Events) -> Iterator[int]:
    """Those on whose kerb an officer starts while they last."""
    starts = defaultdict(list)
    for kerb, time in zip(visits.kerb.tolist(), visits.time.tolist(), strict=True):
        starts[kerb].append(time)
    first, last = visits.time.min(initial=np.inf), visits.time.max(initial=-np.inf)
    for number in np.flatnonzero((offences.time <= last) & (offences.ended > first)).tolist():
        since, until = offences.time[number], offences.ended[number]
        if any(since <= time < until for time in starts[offences.kerb[number]]):
            yield number


def next_day(problem: Problem, visits: Events, learnt_before: datetime.date | None) -> Problem:
    assert problem.settings.date
    date = problem.settings.date + datetime.timedelta(days=1)
    tomorrow = problem.source.problem(problem.settings.overridden(date=date), learnt_before)
    # The repeat rule holds across midnight too.
    closed, hours = tomorrow.closed.copy(), (visits.time - minutes_of(date)) // 60
    for hour in {hour for shift in tomorrow.shifts for hour in shift.hours if hour < 24}:
        closed[visits.kerb[np.abs(hours - hour) < 2], hour] = True
    return replace(tomorrow, past=problem.past.joined(visits), closed=closed)


class Rotation:
    """Keeps the account of several days in a row."""

    def __init__(self, problem: Problem) -> None:
        self._open = find_openings(problem).hours.any(axis=0)
        self._covered, self._yesterday = np.zeros_like(self._open), set[tuple[int, int]]()
        unset = {name: v for name, v in ROTATING.items() if getattr(problem.settings, name) is None}
        self.today = problem.source.problem(problem.settings.overridden(**unset), None)

    @property
    def alone(self) -> Problem:
        """Today, as if there were no other days."""
        plain = dict.fromkeys(("rise", "variety", "max_wait_days"))
        return replace(self.today, settings=self.today.settings.model_copy(update=plain))

    def advance(self, plan: Plan, alone: Plan) -> tuple[float, ...]:
        """The day's `ROTATION`."""
        visits = _visits(self.today, Replay(self.today, plan))
        made = set(zip(visits.kerb.tolist(), (visits.time // 60 % 24).tolist(), strict=True))
        repeated, self._yesterday = len(made & self._yesterday) / max(len(made), 1), made
        self._covered[visits.kerb] = True
        self.today = today = next_day(self.today, visits, None)
        assert today.settings.date
        waited = days_waited(today.past, len(today.kerbs), today.settings.date)[self._open] - 1
        value, best = plan.objective or 0.0, max(plan.objective or 0.0, alone.objective or 0.0)
        shares = 1 - value / best if best else 0, self._covered.sum() / max(self._open.sum(), 1)
        return value, *(100 * share for share in (*shares, repeated)), waited.max(initial=0)


def with_officers(problem: Problem, count: int) -> Problem:
    """With the first so many; beyond those there are, their shifts are copied in turn."""
    officers = list(dict.fromkeys(shift.officer for shift in problem.shifts))
    shifts = [
        shift if number < len(officers) else shift._replace(officer=f"further officer {number + 1}")
        for number in range(count)
        for shift in problem.shifts
        if shift.officer == officers[number % len(officers)]
    ]
    return replace(problem, shifts=shifts)
