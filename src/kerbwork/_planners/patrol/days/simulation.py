"""Patrols day after day, and what they would have caught."""

import datetime
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import MINUTES_PER_DAY, phrase, to_epoch_minutes
from kerbwork._planners.patrol.checking.check import Replay
from kerbwork._planners.patrol.criticality.records import Events
from kerbwork._planners.patrol.plan import Plan
from kerbwork._planners.patrol.problem import Problem

summed_measures = 3


class SimulatedDay(NamedTuple):
    method: str | None
    date: datetime.date
    caught: int
    expected: float
    inspections: int


def live_through(problem: Problem, plan: Plan) -> tuple[SimulatedDay, Problem]:
    replay = Replay(problem, plan)
    return day_of(problem, plan.method, visits_made(problem, replay), replay.verdict.objective)


def refuse_unless_recorded(problem: Problem) -> None:
    offences = problem.source.offences()
    if not np.isfinite(offences.ended).any():
        remedy = "Add an offences table with a column ended"
        raise InputError(Fault(problem.name, "no offence has an end to replay against", remedy))
    assert problem.settings.date
    if not (
        offences.time // MINUTES_PER_DAY
        == to_epoch_minutes(problem.settings.date) // MINUTES_PER_DAY
    ).any():
        cause = f"no offence is recorded on {problem.settings.date}, so it cannot be replayed"
        remedy = phrase("Choose {} and {} within the records", mention("date"), mention("days"))
        raise InputError(Fault(problem.name, cause, remedy))


def day_of(
    problem: Problem, method: str | None, visits: Events, expected: float
) -> tuple[SimulatedDay, Problem]:
    """What these visits caught, and the day after, which learns nothing new."""
    refuse_unless_recorded(problem)
    assert problem.settings.date
    caught = set(_caught(problem.source.offences(), visits)) - problem.caught
    tomorrow = next_day(problem, visits, problem.learnt_before)
    day = SimulatedDay(method, problem.settings.date, len(caught), expected, len(visits.kerb))
    return day, replace(tomorrow, caught=problem.caught | caught)


def visits_made(problem: Problem, replay: Replay) -> Events:
    assert problem.settings.date
    made = [inspection for route in replay.routes for inspection in route.inspections]
    midnight = to_epoch_minutes(problem.settings.date)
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
    """The next on which someone works. If there is none, the problem has no shifts."""
    assert problem.settings.date
    date = problem.settings.date + datetime.timedelta(days=1)
    date = problem.source.working_day(date) or date
    tomorrow = problem.source.problem(problem.settings.overridden(date=date), learnt_before)
    # The repeat rule holds across midnight too.
    closed, hours = tomorrow.closed.copy(), (visits.time - to_epoch_minutes(date)) // 60
    for hour in {hour for shift in tomorrow.shifts for hour in shift.hours if hour < 24}:
        closed[visits.kerb[np.abs(hours - hour) < 2], hour] = True
    return replace(tomorrow, past=problem.past.joined(visits), closed=closed)
