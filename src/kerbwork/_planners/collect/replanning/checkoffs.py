"""The stops that vans have made, going by the ticks on their phones."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from kerbwork._base.text import format_clock
from kerbwork._planners.collect.checking.check import TimedRoute
from kerbwork._planners.collect.plan import Route, Stop
from kerbwork._planners.collect.problem import DEPOT, Problem
from kerbwork._planners.replanning.checkoffs import DaySoFar, by_shift
from kerbwork._planners.replanning.retracing import DoneStep, PlannedRoute, PlannedStep, retrace


class BegunRoute(NamedTuple):
    """A route as far as it is done."""

    route: Route
    counted_cash: float = 0.0
    """The amounts that its crew has ticked since it last unloaded."""


def as_ticked(
    problem: Problem, earlier: Sequence[TimedRoute], replanned: int | None, day: DaySoFar
) -> Iterator[BegunRoute]:
    """Yield each shift of the vans that have a phone.

    `earlier` are the routes that they were given, which were planned from the minute `replanned`.
    """

    def service_min(meter: str) -> float:
        return problem.meters[problem.place_of[meter] - 1].service_min

    for van, checkoffs in day.by_crew.items():
        starts = [int(shift.start) for shift in problem.shifts if shift.van == van]
        given = {int(route.shift.start): route for route in earlier if route.shift.van == van}
        for report in by_shift(checkoffs, starts, given):
            stops: list[Stop] = []
            planned = PlannedRoute()
            if report.planned_start is not None:
                timed = given[report.planned_start]
                listed = _planned_stops(problem, timed)
                stops = [stop for stop, _ in listed]
                planned = PlannedRoute([step for _, step in listed], timed.back, replanned)
            steps = retrace(planned, report.checkoffs, service_min, day.resumes).steps
            done = tuple(_stop(step, stops) for step in steps)
            counted_cash = 0.0
            for stop, step in zip(done, steps, strict=True):
                if stop.unload:
                    counted_cash = 0.0
                elif step.tick:
                    counted_cash += step.tick.found or 0.0
            yield BegunRoute(
                Route(van=van, start=format_clock(report.start), stops=done), counted_cash
            )


def _planned_stops(problem: Problem, route: TimedRoute) -> list[tuple[Stop, PlannedStep]]:
    """Return the route's stops that the case still has. Coming home is a last unloading."""
    found = []
    for call in route.calls:
        stop = Stop(unload=True)
        if call.place != DEPOT:
            meter = problem.meters[call.place - 1].id
            stop = Stop(meter=meter, street=problem.street_of(call.approach))
        found.append((stop, PlannedStep(stop.meter, call.arrives, call.leaves, call.done)))
    if rest := route.rest:
        ends = rest.begins + (route.shift.break_.minutes if route.shift.break_ else 0)
        step = PlannedStep(None, rest.begins, ends, rest.done)
        found.insert(rest.calls, (Stop(is_break=True), step))
    if route.calls and route.calls[-1].place != DEPOT:
        found.append((Stop(unload=True), PlannedStep(None, route.back, route.back, False)))
    return found


def _stop(step: DoneStep, planned: Sequence[Stop]) -> Stop:
    if step.position is not None:
        return planned[step.position].model_copy(update={"done": True, "minute": step.begins})
    assert step.tick
    return Stop(meter=step.tick.item, done=True, minute=step.begins)
