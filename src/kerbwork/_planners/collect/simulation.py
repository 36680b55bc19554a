"""Collection day after day, taking the forecast as true, as in the study's section 4.1."""

import datetime
from dataclasses import replace
from typing import NamedTuple

from kerbwork._planners.collect.checking.check import Replay
from kerbwork._planners.collect.describe.drawing import cash_left
from kerbwork._planners.collect.loading.load import open_minutes_by_meter, with_counting_time
from kerbwork._planners.collect.plan import Plan
from kerbwork._planners.collect.problem import Problem
from kerbwork._planners.vehicles.loading import windows_on

summed_measures = 1


class SimulatedDay(NamedTuple):
    method: str | None
    date: datetime.date
    collected: float
    left_on_the_street: float
    in_the_fullest_meter: float


def live_through(problem: Problem, plan: Plan) -> tuple[SimulatedDay, Problem]:
    assert problem.settings.date
    replay = Replay(problem, plan)
    left = cash_left(problem, replay)
    emptied = {stop.meter for route in plan.routes for stop in route.stops}
    date = problem.settings.date + datetime.timedelta(days=1)
    last_end = max(shift.end for shift in problem.shifts)
    meters = [
        meter._replace(
            cash=cash,
            emptied=(),
            forced="" if meter.id in emptied else meter.forced,
            windows=windows_on(meter.visit_hours, problem.almanac, date, last_end),
        )
        for meter, cash in zip(problem.meters, left.tolist(), strict=True)
    ]
    tomorrow = replace(
        problem,
        settings=problem.settings.overridden(date=date),
        meters=meters,
        open_min=open_minutes_by_meter(problem.hours, date, problem.almanac),
    )
    measures = replay.verdict.objective, float(left.clip(0).sum()), float(left.max())
    return SimulatedDay(plan.method, problem.settings.date, *measures), with_counting_time(tomorrow)
