"""Check a collection plan against the rules, and score it. No code is shared with the search."""

import math
from collections import defaultdict

import numpy as np

from kerbwork._base.arrays import Floats
from kerbwork._base.text import MINUTES_PER_DAY, counted, format_clock, format_number, quoted
from kerbwork._base.verdict import Verdict, Violation
from kerbwork._planners.collect.checking.driving import TOLERANCE, RouteDriver, TimedRoute, Visit
from kerbwork._planners.collect.plan import Plan, Route
from kerbwork._planners.collect.problem import DEPOT, Problem, Shift
from kerbwork._planners.plan_file import minute_of_day
from kerbwork._planners.replanning.resume import resume_minute_of

_JUST_BEFORE_MIN = 1e-3


def check(problem: Problem, plan: Plan) -> Verdict:
    """Score any plan from scratch, and list every rule that it breaks."""
    return Replay(problem, plan).verdict


class Replay:
    """Carry out a plan: drive each route, count the cash in order of time, and check the rules."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem = problem
        self._violations: list[Violation] = []
        shift_spans = ((shift.start, shift.end) for shift in problem.shifts)
        self.resume_minute = resume_minute_of(plan, shift_spans)
        self.routes: list[TimedRoute] = []
        """The plan's routes in the plan's order, with their times, cash and loads."""
        for number, route in enumerate(plan.routes, start=1):
            self.routes.append(self._drive(route, number))
        self._count_cash()
        for route, timed in zip(plan.routes, self.routes, strict=True):
            self._check_loads(timed)
            self._check_forced_count(timed, route.short_of_forced)
        self._check_keys()
        self._check_forced_meters(plan)
        cash = math.fsum(visit.cash for visit in self.meter_visits)
        self.verdict = Verdict(cash, tuple(self._violations))

    @property
    def meter_visits(self) -> list[Visit]:
        """Return every route's visits to meters, leaving out unloadings."""
        return [visit for route in self.routes for visit in route.meter_visits]

    def keys_of(self, route: TimedRoute, only_done: bool = False) -> set[str]:
        """Return the keys that a route needs, or with `only_done` those that it has used."""
        visits = (visit for visit in route.meter_visits if visit.is_done or not only_done)
        return {self._problem.meter_at(visit.place).key for visit in visits} - {""}

    def forced_visits_of(self, route: TimedRoute) -> list[Visit]:
        """Return the route's visits that are forced collections."""
        meter_at = self._problem.meter_at
        return [visit for visit in route.meter_visits if meter_at(visit.place).forced_reason]

    def cash_left_at_midnight(self) -> Floats:
        """Return the cash in each meter at the end of the day.

        Where a night route empties a meter after midnight, the entry is negative by what has come
        in between midnight and that visit.
        """
        problem = self._problem
        places = problem.place_by_id.values()
        accrued = np.array([problem.accrued_cash(place, MINUTES_PER_DAY) for place in places])
        taken = np.array([problem.cash_taken_by(place, MINUTES_PER_DAY) for place in places])
        for visit in self.meter_visits:
            taken_by_visit = problem.accrued_cash(visit.place, visit.service_start)
            taken[visit.place - 1] = max(taken[visit.place - 1], taken_by_visit)
        return accrued - taken

    def _add_violation(self, rule: str, where: str, detail: str) -> None:
        self._violations.append(Violation(rule, where, detail))

    def _drive(self, route: Route, number: int) -> TimedRoute:
        name = f"Route {number}"
        if route.start:
            name += f" ({quoted(route.van)}, {route.start})"
        shift = self._match_shift(route, name)
        driver = RouteDriver(self._problem, name, shift, self.resume_minute)
        driver.drive(route)
        self._violations += driver.violations
        return driver.timed

    def _match_shift(self, route: Route, name: str) -> Shift:
        """Return the first unused shift that fits the route.

        Failing that, return a shift with no end, so that the route's steps are still checked.
        """
        for shift in self._problem.shifts:
            is_same_van = route.van in (None, shift.van)
            is_same_start = route.start in (None, format_clock(shift.start))
            is_match = (is_same_van and is_same_start) or self._problem.is_benchmark
            if is_match and not any(earlier.shift is shift for earlier in self.routes):
                return shift
        van = route.van or ""
        start = minute_of_day(route.start or "00:00")
        is_all_done = bool(route.stops) and all(stop.done for stop in route.stops)
        if self.resume_minute is not None and is_all_done:
            return Shift(van, start, self.resume_minute)  # The van has been taken off since.
        self._add_violation("shift", name, "no unused row of the vans table has this van and start")
        return Shift(van, start, math.inf)

    def _count_cash(self) -> None:
        """Give each visit the cash that it finds, and check the rules on emptying a meter."""
        problem = self._problem
        visits = [(visit, route.shift) for route in self.routes for visit in route.meter_visits]
        visits.sort(key=lambda pair: pair[0].service_start)
        visits_by_place: dict[int, list[tuple[Visit, Shift]]] = defaultdict(list)
        for visit, shift in visits:
            cash_taken = problem.cash_taken_by(visit.place, self._records_cutoff(visit, shift))
            for earlier, earlier_shift in visits_by_place[visit.place]:
                cash_taken = max(
                    cash_taken, problem.accrued_cash(visit.place, earlier.service_start)
                )
                if earlier_shift.overlaps(shift) and not visit.is_done:
                    detail = f"it is also emptied in that time ({earlier.where})"
                    self._add_violation("twice", visit.where, detail)
            visit.cash = problem.accrued_cash(visit.place, visit.service_start) - cash_taken
            visits_by_place[visit.place].append((visit, shift))
            self._check_min_cash(visit)

    def _records_cutoff(self, visit: Visit, shift: Shift) -> float:
        """Return the minute up to which the day's records count as earlier than a visit."""
        if visit.service_start < shift.start:
            # It was checked off early, and its own record must not count as an earlier emptying.
            return visit.service_start - _JUST_BEFORE_MIN
        if visit.is_done:
            return shift.start
        return max(shift.start, self.resume_minute or 0)

    def _check_min_cash(self, visit: Visit) -> None:
        min_cash = self._problem.settings.min_cash
        is_exempt = visit.is_done or self._problem.meter_at(visit.place).forced_reason
        if min_cash and visit.cash < min_cash - TOLERANCE and not is_exempt:
            detail = f"it holds {format_number(visit.cash)}, under {format_number(min_cash)}"
            self._add_violation("min-cash", visit.where, detail)

    def _check_loads(self, route: TimedRoute) -> None:
        """Give each visit the van's load, and note where a trip first goes over a limit."""
        size_aboard = 0.0
        cash_aboard = 0.0
        for visit in route.visits:
            if visit.place == DEPOT:
                size_aboard = 0.0
                cash_aboard = 0.0
                continue
            visit.size_aboard = size_aboard + self._problem.meter_at(visit.place).size
            visit.cash_aboard = cash_aboard + visit.cash
            for rule, before, after, limit in (
                ("capacity", size_aboard, visit.size_aboard, route.shift.capacity),
                ("max-cash", cash_aboard, visit.cash_aboard, route.shift.max_cash),
            ):
                if before <= limit + TOLERANCE < after and not visit.is_done:
                    detail = (
                        f"the van's load reaches {format_number(after)},"
                        f" over its {rule} of {format_number(limit)}"
                    )
                    self._add_violation(rule, visit.where, detail)
            size_aboard = visit.size_aboard
            cash_aboard = visit.cash_aboard

    def _check_forced_count(self, route: TimedRoute, admits_too_few: bool) -> None:
        """Check the route's number of forced collections against `max_forced` and `min_forced`."""
        min_forced = self._problem.settings.min_forced
        max_forced = self._problem.settings.max_forced
        forced = self.forced_visits_of(route)
        made = f"it makes {counted(len(forced), 'forced collection')}"
        # What is done cannot be helped, and a meter that has been emptied since is no longer due.
        done_count = sum(visit.is_done for visit in forced)
        due_count = sum(
            not (visit.is_done or self._is_emptied_already(visit.place)) for visit in forced
        )
        if max_forced is not None and due_count and done_count + due_count > max_forced:
            self._add_violation("max-forced", route.name, f"{made}, and may make {max_forced}")
        if len(forced) < min_forced and not admits_too_few:
            self._add_violation("min-forced", route.name, f"{made}, and must make {min_forced}")

    def _is_emptied_already(self, place: int) -> bool:
        """Return whether the meter had been emptied when the rest of the day was planned."""
        if self.resume_minute is None:
            return False
        recorded_minutes = self._problem.meter_at(place).emptied_at
        if any(minute <= self.resume_minute for minute in recorded_minutes):
            return True
        return any(visit.is_done and visit.place == place for visit in self.meter_visits)

    def _check_keys(self) -> None:
        """Check that no key is out with more routes at once than it has copies."""
        keys_by_route = [(route, self.keys_of(route)) for route in self.routes]
        for key, copies in self._problem.key_copies.items():
            holders = [route for route, keys in keys_by_route if key in keys]
            largest_group: list[TimedRoute] = []
            for holder in holders:
                minute = holder.shift.start
                group = [
                    route for route in holders if route.shift.start <= minute < route.shift.end
                ]
                # Keys that went out before the day was planned again cannot be helped.
                if len(group) > len(largest_group) and not self._have_all_used(group, key):
                    largest_group = group
            if len(largest_group) > copies:
                names = " and ".join(route.name for route in largest_group)
                detail = f"it has {counted(copies, 'copy')}, but is out with {names}"
                self._add_violation("key", f"Key {quoted(key)}", detail)

    def _have_all_used(self, routes: list[TimedRoute], key: str) -> bool:
        return all(key in self.keys_of(route, only_done=True) for route in routes)

    def _check_forced_meters(self, plan: Plan) -> None:
        """Check that each forced meter is emptied, or else is listed in the plan as missed."""
        visited_places = {visit.place for visit in self.meter_visits}
        missed_ids = {missed.meter for missed in plan.missed}
        for place, meter in enumerate(self._problem.meters, start=1):
            if not meter.forced_reason or place in visited_places or meter.id in missed_ids:
                continue
            resume_minute = self.resume_minute
            if resume_minute and any(minute <= resume_minute for minute in meter.emptied_at):
                continue
            detail = f"it {meter.forced_reason}, but is not emptied"
            self._add_violation("forced", f"Meter {quoted(meter.id)}", detail)
