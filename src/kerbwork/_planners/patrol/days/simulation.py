"""Simulate patrols day after day, and count the recorded offences that they would have caught."""

import datetime
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import MINUTES_PER_DAY, phrase, to_epoch_minutes
from kerbwork._planners.patrol.checking.check import PlanChecker
from kerbwork._planners.patrol.criticality.records import Events
from kerbwork._planners.patrol.plan import Plan
from kerbwork._planners.patrol.problem import MIN_REPEAT_GAP_H, Problem

summed_measure_count = 3
"""All three measures of a `SimulatedDay` add up over the days."""


class SimulatedDay(NamedTuple):
    """A `SimulatedDay` is the outcome of one day's patrols."""

    method: str | None
    date: datetime.date
    caught: int
    """The recorded offences that the visits found, and that no earlier day had found."""
    expected: float
    """What the method expected of the visits. For a plan, this is its objective."""
    inspections: int
    """The number of visits made."""


def simulate_day(problem: Problem, plan: Plan) -> tuple[SimulatedDay, Problem]:
    """Return what the plan would have caught, and the problem of the next working day."""
    replay = PlanChecker(problem, plan)
    visits = inspection_events(problem, replay)
    return simulate_visits(problem, plan.method, visits, replay.verdict.objective)


def require_recorded_offences(problem: Problem) -> None:
    """Raise `InputError` unless some offences have ends, and some fall on the problem's date."""
    offences = problem.source.offences()
    if not np.isfinite(offences.ended).any():
        remedy = "Add an offences table with a column ended"
        raise InputError(Fault(problem.name, "no offence has an end to replay against", remedy))
    assert problem.settings.date
    today = to_epoch_minutes(problem.settings.date) // MINUTES_PER_DAY
    if not (offences.time // MINUTES_PER_DAY == today).any():
        cause = f"no offence is recorded on {problem.settings.date}, so it cannot be replayed"
        remedy = phrase("Choose {} and {} within the records", mention("date"), mention("days"))
        raise InputError(Fault(problem.name, cause, remedy))


def simulate_visits(
    problem: Problem, method: str | None, visits: Events, expected: float
) -> tuple[SimulatedDay, Problem]:
    """Return what these visits caught, and the problem of the next working day.

    The next day's estimate uses the same records as this day's, so it learns nothing new.
    """
    require_recorded_offences(problem)
    assert problem.settings.date
    caught = set(_offences_caught(problem.source.offences(), visits)) - problem.caught_offences
    tomorrow = next_day_problem(problem, visits, problem.records_cutoff)
    day = SimulatedDay(method, problem.settings.date, len(caught), expected, len(visits.kerb))
    return day, replace(tomorrow, caught_offences=problem.caught_offences | caught)


def inspection_events(problem: Problem, replay: PlanChecker) -> Events:
    """Return a timed plan's inspections in the form of records."""
    assert problem.settings.date
    midnight = to_epoch_minutes(problem.settings.date)
    inspections = replay.inspections
    return Events.from_times(
        [inspection.kerb for inspection in inspections],
        [midnight + inspection.start_min for inspection in inspections],
    )


def _offences_caught(offences: Events, visits: Events) -> Iterator[int]:
    """Yield the index of each offence on whose kerb an officer starts while it lasts."""
    visit_times_by_kerb = defaultdict(list)
    for kerb, time in zip(visits.kerb.tolist(), visits.time.tolist(), strict=True):
        visit_times_by_kerb[kerb].append(time)
    first_time = visits.time.min(initial=np.inf)
    last_time = visits.time.max(initial=-np.inf)
    overlaps_day = (offences.time <= last_time) & (offences.ended > first_time)
    for index in np.flatnonzero(overlaps_day).tolist():
        began = offences.time[index]
        ended = offences.ended[index]
        if any(began <= time < ended for time in visit_times_by_kerb[offences.kerb[index]]):
            yield index


def next_day_problem(
    problem: Problem, visits: Events, records_cutoff: datetime.date | None
) -> Problem:
    """Return the problem of the next day on which someone works, given this day's visits.

    If nobody works again, the problem has no shifts.
    """
    assert problem.settings.date
    date = problem.settings.date + datetime.timedelta(days=1)
    date = problem.source.working_day(date) or date
    tomorrow = problem.source.problem(problem.settings.overridden(date=date), records_cutoff)
    # The repeat rule holds across midnight too.
    is_closed = tomorrow.is_closed.copy()
    visit_hours = (visits.time - to_epoch_minutes(date)) // 60
    for hour in tomorrow.hours_worked:
        if hour < 24:
            is_closed[visits.kerb[np.abs(visit_hours - hour) < MIN_REPEAT_GAP_H], hour] = True
    past_inspections = problem.past_inspections.concatenate(visits)
    return replace(tomorrow, past_inspections=past_inspections, is_closed=is_closed)
