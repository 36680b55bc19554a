"""Separate what has been done of a day from what remains to be planned."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import format_clock, phrase
from kerbwork._planners.patrol.checking.check import PlanChecker
from kerbwork._planners.patrol.plan import Plan
from kerbwork._planners.patrol.problem import Problem, Resumption, Shift
from kerbwork._planners.patrol.replanning.checkoffs import SplitRoute, split_by_checkoffs
from kerbwork._planners.replanning.checkoffs import DaySoFar, read_day_so_far
from kerbwork._tables.records.day import DayRecord

_FATAL_RULES = {"kerb", "access", "direction", "hour", "repeat", "at-once"}
"""An earlier plan is refused if a visit that had begun breaks one of these rules."""
_MIN_SPARE_MIN = 0.1
"""A shift with no more time than this, beyond its way home, gets no further visits."""
_TOLERANCE_MIN = 1e-6


class RestOfDay(NamedTuple):
    """A `RestOfDay` is the part of a day that is still to be planned."""

    problem: Problem
    """What is left, as a problem of its own."""
    shift_indices: Sequence[int]
    """For each shift of that problem, its index among the whole day's shifts."""
    value_done: float
    """The total value of the visits that are already done."""


def add_resumption(problem: Problem, earlier_plan: Plan | None, record: DayRecord) -> Problem:
    """Return the problem with a `Resumption`, which holds what is done by `resume_at`.

    An officer with a phone has done what they checked off. Any other has kept to `earlier_plan`.
    """

    def can_be_inspected(kerb_id: str) -> bool:
        return kerb_id in problem.kerb_index and not problem.why_unreachable(
            problem.kerb_index[kerb_id]
        )

    settings = problem.settings
    plan_path = settings.done or Path()
    if earlier_plan and earlier_plan.date and settings.date not in (None, earlier_plan.date):
        cause = phrase("it is the plan of {}, and not of {}", earlier_plan.date, settings.date)
        remedy = phrase("Give that day's plan, or change {}", mention("date"))
        raise InputError(Fault(plan_path.name, cause, remedy))
    asked_min = problem.parse_minute(f"{settings.resume_at:%H:%M}")
    day = read_day_so_far(record, can_be_inspected, asked_min)
    splits = list(_split_by_plan(problem, earlier_plan, day, plan_path)) if earlier_plan else []
    splits += split_by_checkoffs(problem, earlier_plan.routes if earlier_plan else (), day)
    done = tuple(split.done for split in splits if split.done.visits)
    planned = tuple(split.to_do for split in splits) if settings.steady and earlier_plan else ()
    return replace(
        problem,
        notices=(*problem.notices, *day.notices),
        sources=[*problem.sources, plan_path] if earlier_plan else problem.sources,
        resumption=Resumption(day.resume_minute, done, planned, day.is_postponed),
    )


def _split_by_plan(
    problem: Problem, earlier_plan: Plan, day: DaySoFar, plan_path: Path
) -> Iterator[SplitRoute]:
    """Split the routes of the officers with no phone, after the last visit that had begun.

    Raise `InputError` if the plan names an unknown kerb, or could not have been walked so far.
    """
    # The other routes are emptied, and not removed, so that messages number them as the file does.
    routes = tuple(
        route.model_copy(update={"visits": ()}) if route.officer in day.checkoffs_by_crew else route
        for route in earlier_plan.routes
    )
    replay = PlanChecker(problem, earlier_plan.model_copy(update={"routes": routes}))
    for route, timed in zip(routes, replay.routes, strict=True):
        begun_steps = [
            inspection.location
            for inspection in timed.inspections
            if inspection.start_min < day.resume_minute
        ]
        for violation in replay.verdict.violations:
            is_relevant = violation.where in begun_steps or violation.rule == "kerb"
            if is_relevant and violation.rule in _FATAL_RULES:
                remedy = "Give a plan of this case, as it was walked"
                raise InputError(Fault(plan_path.name, str(violation).removesuffix("."), remedy))
        if route.officer not in day.checkoffs_by_crew:
            done = tuple(
                visit if visit.done else visit.model_copy(update={"done": True, "minute": None})
                for visit in route.visits[: len(begun_steps)]
            )
            yield SplitRoute(
                route.model_copy(update={"visits": done}),
                route.model_copy(update={"visits": route.visits[len(begun_steps) :]}),
            )


def rest_of_day(problem: Problem) -> RestOfDay:
    """Return what is left to plan, which is the whole day if the problem has no `resumption`.

    Each officer sets out again from the end of their last inspection.
    """
    if problem.resumption is None:
        return RestOfDay(problem, range(len(problem.shifts)), 0.0)
    resume_min = problem.resumption.minute
    done_plan = Plan(
        replanned_at=format_clock(resume_min),
        replanned_minute=resume_min,
        routes=problem.resumption.done,
    )
    replay = PlanChecker(problem, done_plan)
    criticality = problem.criticality.copy()
    hours_done = np.zeros(len(problem.kerbs), np.int64)
    orders = list(problem.orders)
    for done in replay.inspections:
        # The repeat rule blocks the hour on either side, and a long inspection blocks more.
        last_blocked_hour = max(done.hour + 1, int(done.end_min // 60))
        blocked_hours = [hour % 24 for hour in range(done.hour - 1, last_blocked_hour + 1)]
        criticality[done.kerb, blocked_hours] = np.nan
        hours_done[done.kerb] |= 1 << done.hour
        orders = [order for order in orders if not order.is_met_by(done.kerb, done.hour)]
    shifts = _remaining_shifts(problem, replay, resume_min)
    remaining = replace(
        problem,
        shifts=list(shifts.values()),
        criticality=criticality,
        check_min=np.where(np.isnan(criticality), np.nan, problem.check_min),
        orders=orders,
        hours_done=hours_done,
        resumption=None,
    )
    return RestOfDay(remaining, list(shifts), sum(done.value for done in replay.inspections))


def _remaining_shifts(problem: Problem, done: PlanChecker, resume_min: int) -> dict[int, Shift]:
    """Return what is left of each shift that still has time, by its index in the whole day."""
    last_inspections = {route.shift: route.inspections[-1] for route in done.routes}
    shifts = {}
    for index, shift in enumerate(problem.shifts):
        origin: int | None
        if last := last_inspections.get(shift):
            free_min = last.end_min
            origin = last.end_node
            home_min = problem.from_depot.minutes_to(origin)
        else:
            free_min = done.free_from_min.get(shift.officer, 0) - _TOLERANCE_MIN
            origin = None
            home_min = 0.0
        start_min = max(shift.start, resume_min, int(np.ceil(free_min)))
        if start_min + home_min + _MIN_SPARE_MIN < shift.end:
            shifts[index] = shift._replace(start=start_min, origin=origin)
    return shifts
