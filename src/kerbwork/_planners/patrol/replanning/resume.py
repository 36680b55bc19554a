"""Planning the rest of a day, keeping what was done."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import format_clock, phrase
from kerbwork._planners.patrol.checking.check import Replay
from kerbwork._planners.patrol.plan import Plan
from kerbwork._planners.patrol.problem import Problem, Resumption
from kerbwork._planners.patrol.replanning.checkoffs import SplitRoute, as_ticked
from kerbwork._planners.replanning.checkoffs import DaySoFar, day_so_far
from kerbwork._tables.records.day import DayRecord


def resumed(problem: Problem, earlier: Plan | None, record: DayRecord) -> Problem:
    """Return the problem with what is done by `resume_at`.

    An officer with a phone has done what they ticked. Any other has kept to the `earlier` plan.
    """

    def can_be_inspected(kerb: str) -> bool:
        return kerb in problem.kerb_index and not problem.obstacle(problem.kerb_index[kerb])

    settings = problem.settings
    source = settings.done or Path()
    if earlier and earlier.date and settings.date not in (None, earlier.date):
        cause = phrase("it is the plan of {}, and not of {}", earlier.date, settings.date)
        remedy = phrase("Give that day's plan, or change {}", mention("date"))
        raise InputError(Fault(source.name, cause, remedy))
    day = day_so_far(record, can_be_inspected, problem.minute_of(f"{settings.resume_at:%H:%M}"))
    splits = list(_as_planned(problem, earlier, day, source)) if earlier else []
    splits += as_ticked(problem, earlier.routes if earlier else (), day)
    done = tuple(split.done for split in splits if split.done.visits)
    planned = tuple(split.to_do for split in splits) if settings.steady and earlier else ()
    return replace(
        problem,
        notices=(*problem.notices, *day.notices),
        sources=[*problem.sources, source] if earlier else problem.sources,
        resumption=Resumption(day.resumes, done, planned, day.is_postponed),
    )


def _as_planned(
    problem: Problem, earlier: Plan, day: DaySoFar, source: Path
) -> Iterator[SplitRoute]:
    """Split the routes of the officers with no phone, after the last visit that had begun."""
    # The other routes are emptied, and not removed, so that messages number them as the file does.
    routes = tuple(
        route.model_copy(update={"visits": ()}) if route.officer in day.by_crew else route
        for route in earlier.routes
    )
    replay = Replay(problem, earlier.model_copy(update={"routes": routes}))
    unsound = {"kerb", "access", "direction", "hour", "repeat", "at-once"}
    for route, timed in zip(routes, replay.routes, strict=True):
        begun = [visit.where for visit in timed.inspections if visit.begins < day.resumes]
        for broken in replay.verdict.violations:
            if broken.rule in unsound and (broken.where in begun or broken.rule == "kerb"):
                remedy = "Give a plan of this case, as it was walked"
                raise InputError(Fault(source.name, str(broken).removesuffix("."), remedy))
        if route.officer not in day.by_crew:
            done = tuple(
                visit if visit.done else visit.model_copy(update={"done": True, "minute": None})
                for visit in route.visits[: len(begun)]
            )
            yield SplitRoute(
                route.model_copy(update={"visits": done}),
                route.model_copy(update={"visits": route.visits[len(begun) :]}),
            )


class Remainder(NamedTuple):
    problem: Problem
    """What is left, as a problem of its own."""
    shifts: Sequence[int]
    """For each of its shifts, the number of the whole day's."""
    value_done: float


def remainder(problem: Problem) -> Remainder:
    """Each officer sets out again from the end of their last inspection."""
    if problem.resumption is None:
        return Remainder(problem, range(len(problem.shifts)), 0.0)
    at = problem.resumption.minute
    done = Plan(replanned_at=format_clock(at), replanned_minute=at, routes=problem.resumption.done)
    replay = Replay(problem, done)
    last = {route.shift: route.inspections[-1] for route in replay.routes}
    criticality, earlier = problem.criticality.copy(), np.zeros(len(problem.kerbs), np.int64)
    orders = list(problem.orders)
    for visit in (visit for route in replay.routes for visit in route.inspections):
        held = range(visit.hour - 1, max(visit.hour + 1, int(visit.ends // 60)) + 1)
        criticality[visit.kerb, [hour % 24 for hour in held]] = np.nan
        earlier[visit.kerb] |= 1 << visit.hour
        orders = [order for order in orders if not order.is_met_by(visit.kerb, visit.hour)]
    shifts = {}
    for number, shift in enumerate(problem.shifts):
        start, origin, home = max(shift.start, at), None, 0.0
        if shift in last:
            start, origin = max(start, int(np.ceil(last[shift].ends))), last[shift].end_node
            home = problem.from_depot.minutes_to(origin)
        else:
            start = max(start, int(np.ceil(replay.back_from_history.get(shift.officer, 0) - 1e-6)))
        if start + home + 0.1 < shift.end:
            shifts[number] = shift._replace(start=start, origin=origin)
    rest = replace(
        problem,
        shifts=list(shifts.values()),
        criticality=criticality,
        check_min=np.where(np.isnan(criticality), np.nan, problem.check_min),
        orders=orders,
        earlier=earlier,
        resumption=None,
    )
    return Remainder(rest, list(shifts), sum(i.value for r in replay.routes for i in r.inspections))
