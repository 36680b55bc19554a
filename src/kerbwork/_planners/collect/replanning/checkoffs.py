"""Work out the stops that vans have made, from the checkoffs on their crews' phones."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from kerbwork._base.text import format_clock
from kerbwork._planners.collect.checking.driving import TimedRoute
from kerbwork._planners.collect.plan import Route, Stop
from kerbwork._planners.collect.problem import DEPOT, Problem
from kerbwork._planners.replanning.checkoffs import DaySoFar, split_by_shift
from kerbwork._planners.replanning.retracing import DoneStep, PlannedRoute, PlannedStep, retrace


class BegunRoute(NamedTuple):
    """A `BegunRoute` is a route as far as it is done."""

    route: Route
    counted_cash: float = 0.0
    """The sum of the amounts that the crew has reported since it last unloaded."""


def routes_from_checkoffs(
    problem: Problem,
    earlier_routes: Sequence[TimedRoute],
    last_replan_minute: int | None,
    day: DaySoFar,
) -> Iterator[BegunRoute]:
    """Yield what is done in each shift of the vans that have a phone.

    `earlier_routes` are the routes that the vans were given. They were planned from
    `last_replan_minute`, or for the whole day if that is None.
    """

    def service_min(meter_id: str) -> float:
        return problem.meter_at(problem.place_by_id[meter_id]).service_min

    for van, checkoffs in day.checkoffs_by_crew.items():
        shift_starts = [int(shift.start) for shift in problem.shifts if shift.van == van]
        route_by_start = {
            int(route.shift.start): route for route in earlier_routes if route.shift.van == van
        }
        for report in split_by_shift(checkoffs, shift_starts, route_by_start):
            planned_stops: list[Stop] = []
            planned = PlannedRoute()
            if report.planned_start is not None:
                earlier = route_by_start[report.planned_start]
                stops_and_steps = _planned_stops(problem, earlier)
                planned_stops = [stop for stop, _ in stops_and_steps]
                planned_steps = [step for _, step in stops_and_steps]
                planned = PlannedRoute(planned_steps, earlier.back_at, last_replan_minute)
            done_steps = retrace(planned, report.checkoffs, service_min, day.resume_minute).steps
            done_stops = tuple(_done_stop(step, planned_stops) for step in done_steps)
            route = Route(van=van, start=format_clock(report.start), stops=done_stops)
            yield BegunRoute(route, _counted_cash(done_stops, done_steps))


def _planned_stops(problem: Problem, route: TimedRoute) -> list[tuple[Stop, PlannedStep]]:
    """Return the route's stops that the case still has, each also as a step to retrace.

    The final return to the depot counts as a last unloading.
    """
    stops = []
    for visit in route.visits:
        if visit.place == DEPOT:
            stop = Stop(unload=True)
        else:
            meter = problem.meter_at(visit.place)
            stop = Stop(meter=meter.id, street=problem.street_id_of(visit.approach))
        step = PlannedStep(stop.meter, visit.service_start, visit.departure, visit.is_done)
        stops.append((stop, step))
    if break_ := route.break_:
        break_min = route.shift.break_.minutes if route.shift.break_ else 0
        step = PlannedStep(None, break_.start, break_.start + break_min, break_.is_done)
        stops.insert(break_.visits_before, (Stop(is_break=True), step))
    if route.visits and route.visits[-1].place != DEPOT:
        step = PlannedStep(None, route.back_at, route.back_at, is_marked_done=False)
        stops.append((Stop(unload=True), step))
    return stops


def _done_stop(step: DoneStep, planned_stops: Sequence[Stop]) -> Stop:
    """Return a retraced step as a stop that is marked as done."""
    if step.position is not None:
        return planned_stops[step.position].model_copy(update={"done": True, "minute": step.begins})
    assert step.checkoff
    return Stop(meter=step.checkoff.item, done=True, minute=step.begins)


def _counted_cash(stops: Sequence[Stop], steps: Sequence[DoneStep]) -> float:
    """Return the sum of the amounts that the crew has reported since its last unloading."""
    cash = 0.0
    for stop, step in zip(stops, steps, strict=True):
        if stop.unload:
            cash = 0.0
        elif step.checkoff:
            cash += step.checkoff.found or 0.0
    return cash
