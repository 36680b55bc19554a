"""Follow one route of a plan stop by stop, to find its times and its violations on the way.

Times are minutes after the day's first midnight.
"""

import math
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple

from kerbwork._base.text import format_clock, quoted
from kerbwork._base.verdict import Violation
from kerbwork._planners.collect.plan import Route, Stop
from kerbwork._planners.collect.problem import DEPOT, Problem, Shift
from kerbwork._planners.vehicles.timekeeping import Timekeeper

TOLERANCE = 1e-6
"""The rounding error that the checker allows on a limit of time, size or cash."""


@dataclass
class Visit:
    """A `Visit` is a stop at a meter or an unloading, with its times, its cash and the load."""

    where: str
    """The words by which a violation names this step of the plan."""
    place: int
    approach: int
    arrival: float
    """The minute at which the van gets there."""
    service_start: float
    """The minute at which the work starts, after any wait for the meter's time window."""
    departure: float
    """The minute at which the work ends."""
    is_done: bool = False
    """True if the visit had been made when the rest of the day was planned."""
    cash: float = 0.0
    """The cash collected."""
    size_aboard: float = 0.0
    """The size of the boxes aboard as the van leaves."""
    cash_aboard: float = 0.0
    """The cash aboard as the van leaves."""


class TimedBreak(NamedTuple):
    """A `TimedBreak` says when a route takes its break."""

    visits_before: int
    """The number of visits that come before the break."""
    start: float
    is_done: bool


@dataclass
class TimedRoute:
    """A `TimedRoute` is a route of a plan, matched to its shift and given its times."""

    name: str
    """The words by which a violation names the route."""
    shift: Shift
    visits: list[Visit] = field(default_factory=list)
    """The route's visits in order, without its final return to the depot."""
    back_at: float = 0.0
    """The minute at which the van is back at its depot."""
    break_: TimedBreak | None = None
    departure: float = 0.0
    """The minute at which the van sets out on the stops that are not yet done."""

    @property
    def meter_visits(self) -> list[Visit]:
        """Return the visits that empty a meter, leaving out unloadings."""
        return [visit for visit in self.visits if visit.place != DEPOT]


class _KnownStop(NamedTuple):
    """A `_KnownStop` is a stop of the plan that the problem has too."""

    where: str
    stop: Stop
    approaches: list[int]
    """The approaches by which the van could come to it. A break has none."""


class _Path(NamedTuple):
    """A `_Path` is one choice of approaches for a route's first stops. The quickest sorts first."""

    drive_min: float
    drive_min_to_each: list[float]
    """The driving up to each stop so far, which settles ties."""
    approaches: list[int]


class RouteDriver:
    """Drive one route. The results are in `timed` and `violations` once `drive` has run."""

    def __init__(
        self, problem: Problem, name: str, shift: Shift, resume_minute: int | None
    ) -> None:
        """Set the van at its depot. `resume_minute` is None unless the day was planned again."""
        self.timed = TimedRoute(name, shift)
        self.violations: list[Violation] = []
        self._problem = problem
        self._resume_minute = resume_minute
        self._timekeeper = Timekeeper(shift.start, shift.break_)
        self._current_approach = shift.depot

    def drive(self, route: Route) -> None:
        """Go through the stops that are done, then the others, and then back to the depot."""
        stops = self._known_stops(route)
        approaches = iter(self._quickest_approaches(stops))
        done_stops = list(takewhile(lambda known: known.stop.done, stops))
        remaining_stops = stops[len(done_stops) :]
        for where, stop, _ in done_stops:
            start = self._go_to_done_stop(where, stop)
            if stop.is_break:
                self.timed.break_ = TimedBreak(len(self.timed.visits), start, is_done=True)
            else:
                self._serve(where, next(approaches), arrival=start, is_done=True)
        if self._resume_minute is not None:
            self._timekeeper.resume(self._resume_minute)
        self.timed.departure = self._timekeeper.now

        for where, stop, _ in remaining_stops:
            if stop.done:
                self._add_violation("done", where, "it is done, but a stop before it is not")
            if stop.is_break:
                start = self._timekeeper.take_break(where)
                self.timed.break_ = TimedBreak(len(self.timed.visits), start, is_done=False)
            else:
                self._visit(where, next(approaches))
        where = f"{self.timed.name}, after step {len(route.stops)}"
        self._return_to_depot(where, is_bound_by_rules=bool(remaining_stops))
        self.violations += self._timekeeper.violations

    def _add_violation(self, rule: str, where: str, detail: str) -> None:
        self.violations.append(Violation(rule, where, detail))

    def _known_stops(self, route: Route) -> list[_KnownStop]:
        """Return the stops that the problem has, and note a violation for each of the others."""
        problem = self._problem
        known_stops = []
        for step, stop in enumerate(route.stops, start=1):
            where = f"{self.timed.name}, step {step}"
            place: int | None = DEPOT
            if stop.meter is not None:
                where += f", meter {quoted(stop.meter)}"
                place = problem.place_by_id.get(stop.meter)
            if place is None or (place == DEPOT and problem.is_benchmark):
                self._add_violation("meter", where, "the input has no such stop")
            else:
                approaches = self._possible_approaches(place, stop, where)
                known_stops.append(_KnownStop(where, stop, approaches))
        return known_stops

    def _possible_approaches(self, place: int, stop: Stop, where: str) -> list[int]:
        """Return the approaches by the stop's street, or all of them if none has that street."""
        if stop.is_break:
            return []
        if place == DEPOT:
            return [self.timed.shift.depot]
        approaches = self._problem.approaches_to(place)
        street = stop.street
        if street is None or len(approaches) == 1:
            return approaches
        by_street = [
            approach for approach in approaches if self._problem.street_id_of(approach) == street
        ]
        if not (by_street or stop.done):
            detail = f"no van can come to it by the street {quoted(street)}"
            self._add_violation("travel", where, detail)
        return by_street or approaches

    def _quickest_approaches(self, stops: list[_KnownStop]) -> list[int]:
        """Return an approach for each stop but a break, so that the whole route drives least.

        Among equally quick choices, the one that reaches its stops sooner wins.
        """
        choices = [known.approaches for known in stops if known.approaches]
        if all(len(approaches) == 1 for approaches in choices):
            return [approaches[0] for approaches in choices]
        depot = self.timed.shift.depot
        paths = [_Path(0.0, [], [depot])]
        for approaches in [*choices, [depot]]:
            paths = [min(self._extend(path, approach) for path in paths) for approach in approaches]
        (round_trip,) = paths
        return round_trip.approaches[1:-1]

    def _extend(self, path: _Path, approach: int) -> _Path:
        drive_min = round(path.drive_min + self._problem.travel[path.approaches[-1], approach], 9)
        return _Path(drive_min, [*path.drive_min_to_each, drive_min], [*path.approaches, approach])

    def _go_to_done_stop(self, where: str, stop: Stop) -> float:
        """Set the clock to a stop that is done, and return the minute at which it began."""
        start = self._timekeeper.go_to_done_step(stop.minute, stop.is_break)
        if self._resume_minute is None or stop.minute is None or start > self._resume_minute:
            self._add_violation("done", where, "it is done, but has no minute up to replanned_at")
        return start

    def _visit(self, where: str, approach: int) -> None:
        """Drive to an approach, wait for any time window, and do the work there."""
        if not self._drive_to(approach):
            self._add_no_way_violation(where)
        arrival = self._timekeeper.now
        if approach not in self._problem.depots:
            meter = self._problem.meter_at(self._problem.place_by_approach[approach])
            self._timekeeper.wait_for(meter.windows, meter.service_min, where)
        self._serve(where, approach, arrival, is_done=False)

    def _serve(self, where: str, approach: int, arrival: float, is_done: bool) -> None:
        """Empty the meter or unload, starting now, and add the visit to the route."""
        problem = self._problem
        place = int(problem.place_by_approach[approach])
        service_start = self._timekeeper.now
        if place == DEPOT:
            self._timekeeper.now += problem.depots[approach].unload_min
        else:
            self._timekeeper.now += problem.meter_at(place).service_min
        departure = self._timekeeper.now
        visit = Visit(where, place, approach, arrival, service_start, departure, is_done)
        self.timed.visits.append(visit)
        self._current_approach = approach

    def _drive_to(self, approach: int) -> bool:
        """Add a drive's time to the clock, and return whether there is a way at all."""
        drive_min = self._problem.travel[self._current_approach, approach]
        if math.isinf(drive_min):
            return False
        self._timekeeper.now += drive_min * self._problem.hourly_factor_at(self._timekeeper.now)
        return True

    def _add_no_way_violation(self, where: str) -> None:
        self._add_violation("travel", where, "no way or time is known for the drive there")

    def _return_to_depot(self, where: str, is_bound_by_rules: bool) -> None:
        """End the route. No rule binds a route that had no stops left to plan."""
        shift = self.timed.shift
        has_way_back = self._drive_to(shift.depot) if self.timed.visits else True
        back_at = self._timekeeper.now
        self.timed.back_at = back_at
        if not is_bound_by_rules:
            return
        if not has_way_back:
            self._add_no_way_violation(where)
        self._timekeeper.return_to_depot(where)
        if back_at > shift.end + TOLERANCE:
            lateness = f"{back_at - shift.end:.3g} min after the shift's end"
            self._add_violation("shift-end", where, f"back at {format_clock(back_at)}, {lateness}")
