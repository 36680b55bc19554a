"""Planning the rest of a day, keeping what was done."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import clock, phrase
from kerbwork._planners.patrol.check import Replay
from kerbwork._planners.patrol.plan import Plan, Route
from kerbwork._planners.patrol.problem import Problem, Resumption


def resumed(problem: Problem, earlier: Plan | None) -> Problem:
    """The visits of the `earlier` plan that had begun by `resume_at` count as done."""
    at, done = problem.minute_of(f"{problem.settings.resume_at:%H:%M}"), list[Route]()
    source, planned = problem.settings.done or Path(), list[Route]()
    if earlier:
        if earlier.date and problem.settings.date not in (None, earlier.date):
            cause = phrase(
                "it is the plan of {}, and not of {}", earlier.date, problem.settings.date
            )
            remedy = phrase("Give that day's plan, or change {}", mention("date"))
            raise InputError(Fault(source.name, cause, remedy))
        replay = Replay(problem, earlier)
        unsound = {"kerb", "access", "direction", "hour", "repeat", "at-once"}
        for route, timed in zip(earlier.routes, replay.routes, strict=True):
            begun = [inspection.where for inspection in timed.inspections if inspection.begins < at]
            for broken in replay.verdict.violations:
                if broken.rule in unsound and (broken.where in begun or broken.rule == "kerb"):
                    remedy = "Give a plan of this case, as it was walked"
                    raise InputError(Fault(source.name, str(broken).removesuffix("."), remedy))
            visits = [
                visit.model_copy(update={"done": True}) for visit in route.visits[: len(begun)]
            ]
            done += [route.model_copy(update={"visits": tuple(visits)})] if visits else []
            planned.append(route.model_copy(update={"visits": route.visits[len(begun) :]}))
    resumption = Resumption(at, tuple(done), tuple(planned) if problem.settings.steady else ())
    sources = [*problem.sources, *[source] * bool(earlier)]
    return replace(problem, sources=sources, resumption=resumption)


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
    at, done, _ = problem.resumption
    replay = Replay(problem, Plan(replanned_at=clock(at), routes=done))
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
