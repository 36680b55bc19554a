"""Check a patrol plan against the rules, in plain Python. No code is shared with the search."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

from kerbwork._base.text import format_clock, format_number, phrase, quoted
from kerbwork._base.verdict import Verdict, Violation
from kerbwork._planners.patrol.plan import Plan, Route, Visit
from kerbwork._planners.patrol.problem import MIN_REPEAT_GAP_H, Problem, Shift
from kerbwork._planners.replanning.resume import resume_minute_of
from kerbwork._streets.paths import Walk

_TOLERANCE_MIN = 1e-6
"""A smaller difference between two times is rounding."""
_ENDLESS_MIN = 10**9
"""The end of the stand-in shift of a route that has no shift."""
_NOT_BEGUN = "it is marked as done, but had not begun at replanned_at"


@dataclass
class Inspection:
    """An `Inspection` is a visit with its times and the walk that leads to it."""

    location: str
    """The route, step and kerb, as a violation names them."""
    kerb: int
    hour: int
    """The hour in which it begins, counting on past midnight."""
    start_node: int
    end_node: int
    approach: Walk | None
    """The way from the previous inspection or from the depot. None means that there is none."""
    arrival_min: float
    """When the officer reaches the start node, in minutes after midnight."""
    start_min: float
    """When the inspection begins, after any wait for its hour, in minutes after midnight."""
    end_min: float
    """When it ends, in minutes after midnight."""
    value: float = 0.0
    """What it adds to the objective, allowing for the kerb's recovery."""
    is_done: bool = False
    """Whether it had begun when the day was re-planned."""
    is_checked_off: bool = False
    """Whether its time comes from the officer's phone, and not from walking the route."""


@dataclass
class TimedRoute:
    """A `TimedRoute` is one shift's route with the times of its inspections."""

    shift: Shift
    inspections: list[Inspection] = field(default_factory=list)
    way_home: Walk | None = None
    """The way from the depot to the last kerb, ride included. The officer takes it backwards."""

    @property
    def return_min(self) -> float:
        """Return when the officer is back at the depot. The route must not be empty."""
        return self.inspections[-1].end_min + (self.way_home.minutes if self.way_home else 0)


def check(problem: Problem, plan: Plan) -> Verdict:
    """Score any plan from scratch, and list every rule that it breaks."""
    return PlanChecker(problem, plan).verdict


class PlanChecker:
    """Walk each route of a plan as early as it can go, and note every violation on the way.

    Afterwards `routes` holds the timed routes in the plan's order, and `verdict` holds the
    objective and the violations.
    """

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem = problem
        self._violations: list[Violation] = []
        self._shift_by_officer_and_start = {
            (shift.officer, format_clock(shift.start)): shift for shift in problem.shifts
        }
        self._used_shifts: set[Shift] = set()
        resume_min = resume_minute_of(plan, ((shift.start, shift.end) for shift in problem.shifts))
        self.resume_min = -math.inf if resume_min is None else resume_min
        """The minute from which the day was planned again, or minus infinity if it was not."""
        self.free_from_min: dict[str, float] = {}
        """When each officer is back from routes that are wholly done. No other starts earlier."""

        self.routes = self._time_routes(plan)
        inspections_by_kerb = self._score_inspections()
        self._check_orders(plan, inspections_by_kerb)
        objective = math.fsum(inspection.value for inspection in self.inspections)
        if walk_cost := problem.settings.walk_cost:
            objective -= walk_cost * sum(self._walking_min(route) for route in self.routes)
        self.verdict = Verdict(objective, tuple(self._violations))

    @property
    def inspections(self) -> list[Inspection]:
        """Return the inspections of all routes, one route after another."""
        return [inspection for route in self.routes for inspection in route.inspections]

    def _add_violation(self, rule: str, where: str, detail: str) -> None:
        self._violations.append(Violation(rule, where, detail))

    def _time_routes(self, plan: Plan) -> list[TimedRoute]:
        """Time the routes, and return them in the plan's order."""
        # Those that are wholly done go first, because the officer's other routes wait for them.
        done_first = sorted(enumerate(plan.routes), key=lambda pair: not _is_wholly_done(pair[1]))
        timed_routes = {}
        for index, route in done_first:
            name = f"Route {index + 1} ({quoted(route.officer)}, {route.start})"
            timed_routes[index] = self._time_route(route, name)
        return [timed_routes[index] for index in range(len(plan.routes))]

    def _time_route(self, route: Route, name: str) -> TimedRoute:
        """Time one route's visits, and check that the officer is back by the end of the shift."""
        is_wholly_done = _is_wholly_done(route)
        timed = TimedRoute(self._find_shift(route, name, is_wholly_done))
        for step, visit in enumerate(route.visits, start=1):
            where = f"{name}, step {step}, kerb {quoted(visit.kerb)}"
            if inspection := self._time_visit(timed, visit, where):
                timed.inspections.append(inspection)
        if not timed.inspections:
            return timed

        timed.way_home = self._problem.from_depot.walk_to(timed.inspections[-1].end_node)
        return_min = timed.return_min
        if is_wholly_done:
            other_return_min = self.free_from_min.get(route.officer, return_min)
            self.free_from_min[route.officer] = max(return_min, other_return_min)
        elif return_min > timed.shift.end + _TOLERANCE_MIN:
            delay = _format_delay(return_min - timed.shift.end)
            detail = (
                f"back at the depot at {format_clock(return_min)}, {delay} after the shift's end"
            )
            self._add_violation("shift-end", f"{name}, after step {len(route.visits)}", detail)
        return timed

    def _find_shift(self, route: Route, name: str, is_wholly_done: bool) -> Shift:
        """Return the route's shift, or else a stand-in, so that its steps are still checked."""
        shift = self._shift_by_officer_and_start.get((route.officer, route.start))
        if shift is not None:
            if shift in self._used_shifts:
                self._add_violation("shift", name, "an earlier route already has this shift")
            self._used_shifts.add(shift)
            return shift

        hours, minutes = map(int, route.start.split(":"))
        start_min = 60 * hours + minutes
        if is_wholly_done:
            end_min = max(start_min + 1, int(max(self.resume_min, 0)))
        else:
            self._add_violation("shift", name, "this officer has no shift that starts then")
            end_min = _ENDLESS_MIN
        return Shift(route.officer, start_min, end_min, sector="")

    def _time_visit(self, route: TimedRoute, visit: Visit, where: str) -> Inspection | None:
        """Time and check the route's next visit. Return None for an unknown or unreachable kerb."""
        problem = self._problem
        kerb = problem.kerb_index.get(visit.kerb)
        if kerb is None:
            self._add_violation("kerb", where, "the case has no such kerb")
            return None
        is_in_sector = route.shift.sector in ("", problem.kerbs[kerb].sector)
        if not (is_in_sector or kerb in route.shift.borrowed or visit.done):
            detail = f"it lies outside the shift's sector, {quoted(route.shift.sector)}"
            self._add_violation("sector", where, detail)
        start_node, end_node = self._find_passage(kerb, visit, where)
        if obstacle := problem.why_unreachable(kerb):
            self._add_violation("access", where, f"it is {obstacle}")
            return None

        if route.inspections:
            approach = problem.walks.between(route.inspections[-1].end_node, start_node)
        else:
            approach = problem.from_depot.walk_to(start_node)
        checkoff_min = visit.minute if visit.done else None
        if checkoff_min is not None:
            self._accept_checkoff(route, checkoff_min, where)
            approach = approach or Walk(0.0, start_node, ())
            arrives = begins = checkoff_min
            hour = int(begins // 60)
            duration_min = self._likely_duration_min(kerb, hour)
        else:
            if approach is None:
                self._add_violation("access", where, "no walk leads to it from the step before")
            arrives = self._departure_min(route, visit) + (approach.minutes if approach else 0)
            hour = visit.hour
            begins = max(arrives, 60 * hour)
            self._check_start(kerb, visit, where, arrives, begins)
            duration_min = self._planned_duration_min(kerb, hour, where)
        return Inspection(
            location=where,
            kerb=kerb,
            hour=hour,
            start_node=start_node,
            end_node=end_node,
            approach=approach,
            arrival_min=arrives,
            start_min=begins,
            end_min=begins + duration_min,
            is_done=visit.done,
            is_checked_off=checkoff_min is not None,
        )

    def _find_passage(self, kerb: int, visit: Visit, where: str) -> tuple[int, int]:
        """Return the visit's start and end nodes. A wrong start is reported and replaced."""
        network = self._problem.network
        passages = self._problem.passages(kerb)
        start_node = network.node_index.get(visit.from_node)
        if start_node is None or start_node not in passages:
            allowed = " or ".join(quoted(network.nodes[node]) for node in passages)
            detail = f"its inspection starts from node {allowed}, not {quoted(visit.from_node)}"
            self._add_violation("direction", where, detail)
            start_node = next(iter(passages))
        return start_node, passages[start_node]

    def _accept_checkoff(self, route: TimedRoute, begins: float, where: str) -> None:
        """Check a start time that a phone reported, and end the previous inspection by then."""
        if begins > self.resume_min:
            self._add_violation("done", where, _NOT_BEGUN)
        if route.inspections:
            # The officer had left the previous kerb, however long it was expected to take.
            previous = route.inspections[-1]
            previous.end_min = max(previous.start_min, min(previous.end_min, begins))

    def _departure_min(self, route: TimedRoute, visit: Visit) -> float:
        """Return the earliest minute at which the officer can set out for the visit."""
        ready_min = route.inspections[-1].end_min if route.inspections else route.shift.start
        if visit.done:
            return ready_min
        if not route.inspections:
            ready_min = max(ready_min, self.free_from_min.get(route.shift.officer, ready_min))
        return max(ready_min, self.resume_min, route.shift.start)

    def _check_start(
        self, kerb: int, visit: Visit, where: str, arrives: float, begins: float
    ) -> None:
        """Check that a visit begins in its hour, and that the kerb may be inspected then."""
        hour_of_day = visit.hour % 24
        if begins >= 60 * (visit.hour + 1) - _TOLERANCE_MIN:
            detail = (
                f"the officer arrives at {format_clock(arrives)}, after hour {visit.hour} has ended"
            )
            self._add_violation("hour", where, detail)
        if visit.done:
            if begins >= self.resume_min:
                self._add_violation("done", where, _NOT_BEGUN)
        elif self._problem.is_closed[kerb, hour_of_day]:
            self._add_violation("closed", where, f"it is closed by order in hour {hour_of_day}")
        elif not self._problem.is_enforced[kerb, visit.hour % 48]:
            detail = f"its hours do not touch hour {hour_of_day} on this date"
            self._add_violation("hours", where, detail)

    def _planned_duration_min(self, kerb: int, hour: int, where: str) -> float:
        """Return how long an inspection takes. An hour with no row is a violation, and gives 0."""
        duration_min = float(self._problem.inspection_min[kerb, hour % 24])
        if math.isnan(duration_min):
            self._add_violation("closed", where, f"it has no criticality for hour {hour % 24}")
            return 0
        return duration_min

    def _likely_duration_min(self, kerb: int, hour: int) -> float:
        """Return how long an inspection takes, even in an hour for which the kerb has no row."""
        by_hour = self._problem.inspection_min[kerb].tolist()
        if not math.isnan(by_hour[hour % 24]):
            return float(by_hour[hour % 24])
        return min((minutes for minutes in by_hour if not math.isnan(minutes)), default=0.0)

    def _score_inspections(self) -> dict[int, list[Inspection]]:
        """Value every inspection, and return each kerb's inspections in order of time."""
        by_kerb: dict[int, list[Inspection]] = defaultdict(list)
        in_time_order = sorted(
            self.inspections, key=lambda inspection: (inspection.hour, inspection.start_min)
        )
        for inspection in in_time_order:
            self._score_inspection(inspection, by_kerb[inspection.kerb])
            by_kerb[inspection.kerb].append(inspection)
        return by_kerb

    def _score_inspection(self, inspection: Inspection, earlier: list[Inspection]) -> None:
        """Value and check an inspection, given the earlier ones of its kerb by any officer."""
        kerb_hour = inspection.kerb, inspection.hour % 24
        if not math.isnan(self._problem.criticality[kerb_hour]):
            inspection.value = float(self._problem.criticality[kerb_hour])
        if not earlier:
            return
        previous = earlier[-1]
        gap_h = inspection.hour - previous.hour
        recovery_h = float(self._problem.recovery_h[kerb_hour])
        if recovery_h > gap_h:
            inspection.value *= gap_h / recovery_h
        if gap_h < MIN_REPEAT_GAP_H and _is_exempt_from_repeat_rule(inspection, previous):
            inspection.value = 0.0
        binding = [other for other in earlier if not _is_exempt_from_repeat_rule(inspection, other)]
        if binding:
            self._check_repeat(inspection, binding)

    def _check_repeat(self, inspection: Inspection, earlier: list[Inspection]) -> None:
        """Check that an inspection neither follows an earlier one too soon nor overlaps it."""
        previous = earlier[-1]
        last_to_end = max(earlier, key=lambda other: other.end_min)
        if inspection.hour - previous.hour < MIN_REPEAT_GAP_H:
            detail = f"repeated in hour {inspection.hour}, too soon after hour {previous.hour}"
            self._add_violation("repeat", inspection.location, f"{detail} ({previous.location})")
        elif last_to_end.end_min > inspection.start_min + _TOLERANCE_MIN:
            until = format_clock(last_to_end.end_min)
            detail = f"two officers at once: another is there until {until}"
            self._add_violation(
                "at-once", inspection.location, f"{detail} ({last_to_end.location})"
            )

    def _check_orders(self, plan: Plan, inspections_by_kerb: dict[int, list[Inspection]]) -> None:
        """Check that each order is either met, or listed in the plan as missed."""
        admitted = {(missed.kerb, missed.hours) for missed in plan.missed}
        for order in self._problem.orders:
            is_met = any(
                order.is_met_by(inspection.kerb, inspection.hour)
                for inspection in inspections_by_kerb[order.kerb]
            )
            kerb_id = self._problem.kerbs[order.kerb].id
            if not is_met and (kerb_id, order.hours) not in admitted:
                detail = f"it must be inspected {format_hours(order.hours)}"
                self._add_violation("must", f"Kerb {quoted(kerb_id)}", detail)

    def _walking_min(self, route: TimedRoute) -> float:
        """Return the time spent walking without inspecting. Rides do not count."""
        walks = [*(inspection.approach for inspection in route.inspections), route.way_home]
        legs = (leg for walk in walks if walk for leg in walk.legs)
        return float(sum(self._problem.network.walk_min[leg.street] for leg in legs))


def _is_exempt_from_repeat_rule(one: Inspection, other: Inspection) -> bool:
    """Return whether both are done, and a phone rather than a plan gave the time of either."""
    return one.is_done and other.is_done and (one.is_checked_off or other.is_checked_off)


def _is_wholly_done(route: Route) -> bool:
    """Return whether the route has visits, and all of them are done.

    Such a route need not fit its shift, which may since have been moved, cut short or removed.
    """
    return bool(route.visits) and all(visit.done for visit in route.visits)


def format_hours(hours: tuple[int, ...]) -> str:
    """Return successive hours in words, as in "between 09:00 and 11:00" for 9 and 10."""
    return phrase("between {} and {}", f"{hours[0]:02}:00", f"{hours[-1] + 1:02}:00")


def _format_delay(minutes: float) -> str:
    return f"{format_number(minutes)} min" if minutes >= 1 else f"{math.ceil(60 * minutes)} s"
