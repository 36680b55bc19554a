"""Simulate collection day after day, taking the forecast as true (the study's section 4.1)."""

import datetime
from dataclasses import replace
from typing import NamedTuple

from kerbwork._planners.collect.checking.check import Replay
from kerbwork._planners.collect.loading.meters import (
    cumulative_open_minutes,
    with_counting_time,
    with_time_windows,
)
from kerbwork._planners.collect.plan import Plan
from kerbwork._planners.collect.problem import Problem

summed_measure_count = 1
"""The number of a day's measures that add up over the days. Only `collected` does."""


class SimulatedDay(NamedTuple):
    """A `SimulatedDay` is one row of a simulation's results. Its field names are the headers."""

    method: str | None
    date: datetime.date
    collected: float
    """The cash that the day's routes collected."""
    left_on_the_street: float
    """The cash in all the meters at the end of the day."""
    in_the_fullest_meter: float
    """The most cash in any one meter at the end of the day."""


def simulate_day(problem: Problem, plan: Plan) -> tuple[SimulatedDay, Problem]:
    """Carry out the plan, and return the day's results and the next day's problem."""
    assert problem.settings.date
    replay = Replay(problem, plan)
    cash_left = replay.cash_left_at_midnight()
    results = SimulatedDay(
        method=plan.method,
        date=problem.settings.date,
        collected=replay.verdict.objective,
        left_on_the_street=float(cash_left.clip(0).sum()),
        in_the_fullest_meter=float(cash_left.max()),
    )

    next_date = problem.settings.date + datetime.timedelta(days=1)
    emptied_ids = {stop.meter for route in plan.routes for stop in route.stops}
    last_shift_end = max(shift.end for shift in problem.shifts)
    meters = [
        meter._replace(
            cash=cash,
            emptied_at=(),
            forced_reason="" if meter.id in emptied_ids else meter.forced_reason,
        )
        for meter, cash in zip(problem.meters, cash_left.tolist(), strict=True)
    ]
    next_problem = replace(
        problem,
        settings=problem.settings.overridden(date=next_date),
        meters=with_time_windows(meters, problem.calendar, next_date, last_shift_end),
        open_min=cumulative_open_minutes(problem.opening_hours, next_date, problem.calendar),
    )
    return results, with_counting_time(next_problem)
