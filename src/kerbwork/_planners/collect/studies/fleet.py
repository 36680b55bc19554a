"""Hold routes that grow at their end, which is how all the study's heuristics build them."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from kerbwork._planners.collect.problem import DEPOT, Problem, Shift

_NO_DEADLINE = 1e12
"""A minute later than any finite return, so that only a van with no way back misses it."""


class Parameters(NamedTuple):
    """These parameters default to the values in the study's simulations (section 4.1)."""

    neighbourhood_s: int = 300
    """The width, in driving time, of each ring in which HC2 looks for the next meter."""
    seeds_apart_s: int = 360
    """The shortest drive between the first meters of two of HC2's routes."""
    shortlist: int = 80
    """The number of rich meters that HC1 starts from, beside the forced collections."""


class NextVisit(NamedTuple):
    """A `NextVisit` is a feasible visit at the end of a route."""

    place: int
    arrival: float
    """The minute at which the van would reach the meter."""
    cash: float
    """The cash that the van would find."""
    unload_first: bool
    """True if the van goes there by way of an unloading."""


@dataclass(eq=False)
class GrowingRoute:
    """A `GrowingRoute` is one shift's route so far, with the van's state at its end."""

    shift: Shift
    now: float
    """The minute at which the van leaves its last stop."""
    stops: list[int] = field(default_factory=list)
    """The places visited, with `DEPOT` for each unloading."""
    cash_by_place: dict[int, float] = field(default_factory=dict)
    """The cash collected from each meter, in order of visit."""
    accrued_by_place: dict[int, float] = field(default_factory=dict)
    """The cash that each meter had accrued when it was emptied, with what others had taken."""
    keys: set[str] = field(default_factory=set)
    size_aboard: float = 0.0
    cash_aboard: float = 0.0
    forced_count: int = 0

    @property
    def last_place(self) -> int:
        """Return the place at which the van now is."""
        return self.stops[-1] if self.stops else DEPOT

    def reset_to(self, other: "GrowingRoute") -> None:
        """Take over all the other's fields, so that lists that hold this route see the change."""
        vars(self).update(vars(other))


class Fleet:
    """A `Fleet` holds the day's routes. Earlier shifts must be complete before later ones begin."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.routes = [GrowingRoute(shift, shift.start) for shift in problem.shifts]

    def cash_at(self, route: GrowingRoute, place: int, minute: float) -> float:
        """Return the cash that the route would find in a meter, after all earlier emptyings."""
        taken_in_records = self.problem.cash_taken_by(place, route.shift.start)
        taken_by_routes = (other.accrued_by_place.get(place, 0) for other in self.routes)
        return self.problem.accrued_cash(place, minute) - max(taken_in_records, *taken_by_routes)

    def may_visit(self, route: GrowingRoute, place: int) -> bool:
        """Return whether a meter is free, and its key and `max_forced` let the route visit it."""
        problem = self.problem
        meter = problem.meters[place - 1]
        max_forced = problem.settings.max_forced
        if any(
            place in other.cash_by_place and other.shift.overlaps(route.shift)
            for other in self.routes
        ):
            return False
        if meter.forced_reason and max_forced is not None and route.forced_count >= max_forced:
            return False
        if meter.key in route.keys or meter.key not in problem.key_copies:
            return True
        route_index = self.routes.index(route)
        copies = problem.key_copies[meter.key]
        return all(
            sum(meter.key in self.routes[index].keys for index in group) < copies
            for group in problem.concurrent_groups
            if route_index in group
        )

    def is_due(self, place: int) -> bool:
        """Return whether the meter is a forced collection that no route has made yet."""
        if not self.problem.meters[place - 1].forced_reason:
            return False
        return not any(place in route.cash_by_place for route in self.routes)

    def try_visit(
        self, route: GrowingRoute, place: int, unload_first: bool = False, may_be_late: bool = False
    ) -> NextVisit | None:
        """Return the visit to a meter at the route's end, without making it.

        Return None if the box or the cash does not fit aboard, or the meter is not worth a stop, or
        the van could not be back by the shift's end. `may_be_late` waives the last of these.
        """
        problem = self.problem
        shift = route.shift
        meter = problem.meters[place - 1]
        now = route.now
        origin = route.last_place
        size_aboard = route.size_aboard
        cash_aboard = route.cash_aboard
        if unload_first:
            now = now + self._drive_min(now, origin, DEPOT) + problem.unload_min
            origin = DEPOT
            size_aboard = 0
            cash_aboard = 0
        arrival = now + self._drive_min(now, origin, place)
        if arrival == math.inf:
            return None
        departure = arrival + meter.service_min
        back_at = departure + self._drive_min(departure, place, DEPOT)
        if back_at > (_NO_DEADLINE if may_be_late else shift.end):
            return None
        cash = self.cash_at(route, place, arrival)
        fits = size_aboard + meter.size <= shift.capacity and cash_aboard + cash <= shift.max_cash
        is_worth_a_stop = meter.forced_reason or (cash > 0 and cash >= problem.settings.min_cash)
        return NextVisit(place, arrival, cash, unload_first) if fits and is_worth_a_stop else None

    def _drive_min(self, now: float, origin: int, goal: int) -> float:
        return self.problem.hourly_factor_at(now) * self.problem.travel[origin, goal]

    def append(self, route: GrowingRoute, visit: NextVisit) -> None:
        """Add a visit that `try_visit` has returned to the end of the route."""
        meter = self.problem.meter_at(visit.place)
        if visit.unload_first:
            route.stops.append(DEPOT)
            route.size_aboard = 0
            route.cash_aboard = 0
        route.stops.append(visit.place)
        route.cash_by_place[visit.place] = visit.cash
        route.accrued_by_place[visit.place] = self.problem.accrued_cash(visit.place, visit.arrival)
        route.keys.add(meter.key)
        route.now = visit.arrival + meter.service_min
        route.size_aboard += meter.size
        route.cash_aboard += visit.cash
        if meter.forced_reason:
            route.forced_count += 1

    def rebuild(self, route: GrowingRoute, places: list[int], keep_first: bool) -> bool:
        """Rebuild the route through `places` by nearest neighbour, and return whether it is valid.

        The van unloads only when it cannot take the nearest meter. With `keep_first`, the first of
        `places` stays first.
        """
        unvisited = list(places)
        route.reset_to(GrowingRoute(route.shift, route.shift.start))
        while unvisited:
            if keep_first and not route.stops:
                place = unvisited[0]
            else:
                place = self._nearest(route.last_place, unvisited)
            visit = self.try_visit(route, place, may_be_late=True)
            if visit is None and route.stops:
                place = self._nearest(DEPOT, unvisited)
                visit = self.try_visit(route, place, unload_first=True, may_be_late=True)
            if visit is None:
                return False
            self.append(route, visit)
            unvisited.remove(place)
        if not places:
            return True
        return route.now + self._drive_min(route.now, route.last_place, DEPOT) <= route.shift.end

    def _nearest(self, origin: int, places: list[int]) -> int:
        return min(places, key=self.problem.travel.from_origin(origin).__getitem__)
