"""The patrol rules, in plain Python. Nothing here is shared with the search."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

from kerbwork._base.text import format_clock, format_number, phrase, quoted
from kerbwork._base.verdict import Verdict, Violation
from kerbwork._planners.patrol.plan import Plan, Route, Visit
from kerbwork._planners.patrol.problem import Problem, Shift
from kerbwork._planners.replanning.resume import resumes_at
from kerbwork._streets.paths import Walk

_ROUNDING_MIN = 1e-6
_NOT_BEGUN = "it is marked as done, but had not begun at replanned_at"


@dataclass
class Inspection:
    """A visit with its times, in minutes after midnight, and the walk that leads to it."""

    where: str
    kerb: int
    hour: int
    start_node: int
    end_node: int
    approach: Walk | None
    arrives: float
    begins: float
    ends: float
    value: float = 0.0
    done: bool = False
    is_ticked: bool = False
    """Whether its time comes from the officer's phone, and not from walking the route."""


@dataclass
class TimedRoute:
    shift: Shift
    inspections: list[Inspection] = field(default_factory=list)
    way_home: Walk | None = None
    """From the base to the last kerb, ride included; the officer takes it backwards."""


def check(problem: Problem, plan: Plan) -> Verdict:
    """Score any plan afresh, and list every rule that it breaks."""
    return Replay(problem, plan).verdict


class Replay:
    """Walks each route as early as it can go, noting every broken rule on the way."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem = problem
        self._violations: list[Violation] = []
        self._shifts = {
            (shift.officer, format_clock(shift.start)): shift for shift in problem.shifts
        }
        resumes = resumes_at(plan, ((shift.start, shift.end) for shift in problem.shifts))
        self._resumes = -math.inf if resumes is None else resumes
        self.routes: list[TimedRoute] = []
        self.back_from_history: dict[str, float] = {}
        """By officer: the return from routes that are wholly done. No other starts before it."""
        order = sorted(range(len(plan.routes)), key=lambda at: not _is_history(plan.routes[at]))
        for at in order:
            route = plan.routes[at]
            self._walk(route, f"Route {at + 1} ({quoted(route.officer)}, {route.start})")
        self.routes = [timed for _, timed in sorted(zip(order, self.routes, strict=True))]

        by_kerb: dict[int, list[Inspection]] = defaultdict(list)
        inspections = [inspection for route in self.routes for inspection in route.inspections]
        for inspection in sorted(inspections, key=lambda i: (i.hour, i.begins)):
            self._score(inspection, by_kerb[inspection.kerb])
            by_kerb[inspection.kerb].append(inspection)
        self.unmet = [
            order
            for order in problem.orders
            if not any(order.is_met_by(i.kerb, i.hour) for i in by_kerb[order.kerb])
        ]
        admitted = {(missed.kerb, missed.hours) for missed in plan.missed}
        for kerb, hours in ((problem.kerbs[order.kerb].id, order.hours) for order in self.unmet):
            if (kerb, hours) not in admitted:
                self._broken(
                    "must", f"Kerb {quoted(kerb)}", f"it must be inspected {during(hours)}"
                )
        objective = math.fsum(inspection.value for inspection in inspections)
        if cost := problem.settings.walk_cost:
            objective -= cost * sum(map(self._walking_min, self.routes))
        self.verdict = Verdict(objective, tuple(self._violations))

    def _broken(self, rule: str, where: str, detail: str) -> None:
        self._violations.append(Violation(rule, where, detail))

    def _walking_min(self, route: TimedRoute) -> float:
        walks = [*(inspection.approach for inspection in route.inspections), route.way_home]
        legs = (leg for walk in walks if walk for leg in walk.legs)
        return float(sum(self._problem.network.walk_min[leg.street] for leg in legs))

    def _walk(self, route: Route, name: str) -> None:
        is_history = _is_history(route)
        timed = TimedRoute(self._shift_of(route, name, is_history))
        self.routes.append(timed)
        for step, visit in enumerate(route.visits, start=1):
            where = f"{name}, step {step}, kerb {quoted(visit.kerb)}"
            if inspection := self._inspect(timed, visit, where):
                timed.inspections.append(inspection)
        if not timed.inspections:
            return
        last = timed.inspections[-1]
        timed.way_home = self._problem.from_depot.walk_to(last.end_node)
        back = last.ends + (timed.way_home.minutes if timed.way_home else 0)
        if is_history:
            earlier = self.back_from_history.get(route.officer, back)
            self.back_from_history[route.officer] = max(back, earlier)
        elif back > timed.shift.end + _ROUNDING_MIN:
            detail = (
                f"back at the depot at {format_clock(back)}, {_late(back - timed.shift.end)} after "
            )
            self._broken("shift-end", f"{name}, after step {step}", detail + "the shift's end")

    def _shift_of(self, route: Route, name: str, is_history: bool) -> Shift:
        """The route's shift; failing that an endless one, so that its steps are still checked."""
        shift = self._shifts.get((route.officer, route.start))
        if shift is None:
            if not is_history:
                self._broken("shift", name, "this officer has no shift that starts then")
            hours, minutes = map(int, route.start.split(":"))
            start = 60 * hours + minutes
            end = max(start + 1, int(max(self._resumes, 0))) if is_history else 10**9
            return Shift(route.officer, start, end, "")
        if any(earlier.shift is shift for earlier in self.routes):
            self._broken("shift", name, "an earlier route already has this shift")
        return shift

    def _inspect(self, route: TimedRoute, visit: Visit, where: str) -> Inspection | None:
        problem = self._problem
        kerb = problem.kerb_index.get(visit.kerb)
        if kerb is None:
            self._broken("kerb", where, "the case has no such kerb")
            return None
        if route.shift.sector not in ("", problem.kerbs[kerb].sector) and not visit.done:
            detail = f"it lies outside the shift's sector, {quoted(route.shift.sector)}"
            self._broken("sector", where, detail)
        start_node, end_node = self._passage(kerb, visit, where)

        if route.inspections:
            last = route.inspections[-1]
            now, approach = last.ends, problem.walks.between(last.end_node, start_node)
        else:
            now, approach = route.shift.start, problem.from_depot.walk_to(start_node)
            if not visit.done:
                now = max(now, self.back_from_history.get(route.shift.officer, now))
        if obstacle := problem.obstacle(kerb):
            self._broken("access", where, f"it is {obstacle}")
            return None
        if visit.done and visit.minute is not None:
            begins = visit.minute
            if begins > self._resumes:
                self._broken("done", where, _NOT_BEGUN)
            if route.inspections:
                # The officer had left the kerb before, however long it was expected to take.
                last.ends = max(last.begins, min(last.ends, begins))
            return Inspection(
                where,
                kerb,
                int(begins // 60),
                start_node,
                end_node,
                approach or Walk(0.0, start_node, ()),
                arrives=begins,
                begins=begins,
                ends=begins + self._likely_minutes(kerb, int(begins // 60)),
                done=True,
                is_ticked=True,
            )
        if approach is None:
            self._broken("access", where, "no walk leads to it from the step before")
        now = now if visit.done else max(now, self._resumes, route.shift.start)
        arrives = now + (approach.minutes if approach else 0)
        begins = max(arrives, 60 * visit.hour)
        if begins >= 60 * (visit.hour + 1) - _ROUNDING_MIN:
            detail = (
                f"the officer arrives at {format_clock(arrives)}, after hour {visit.hour} has ended"
            )
            self._broken("hour", where, detail)
        if visit.done and begins >= self._resumes:
            self._broken("done", where, _NOT_BEGUN)
        if problem.closed[kerb, visit.hour % 24] and not visit.done:
            self._broken("closed", where, f"it is closed by order in hour {visit.hour % 24}")
        elif not (visit.done or problem.enforced[kerb, visit.hour % 48]):
            self._broken(
                "hours", where, f"its hours do not touch hour {visit.hour % 24} on this date"
            )

        minutes = float(problem.inspection_min[kerb, visit.hour % 24])
        if math.isnan(minutes):
            self._broken("closed", where, f"it has no criticality for hour {visit.hour % 24}")
            minutes = 0
        ends = begins + minutes
        passage = start_node, end_node
        return Inspection(
            where, kerb, visit.hour, *passage, approach, arrives, begins, ends, done=visit.done
        )

    def _likely_minutes(self, kerb: int, hour: int) -> float:
        """Return how long an inspection takes, even in an hour for which the kerb has no row."""
        by_hour = self._problem.inspection_min[kerb].tolist()
        if not math.isnan(by_hour[hour % 24]):
            return float(by_hour[hour % 24])
        return min((minutes for minutes in by_hour if not math.isnan(minutes)), default=0.0)

    def _passage(self, kerb: int, visit: Visit, where: str) -> tuple[int, int]:
        """The nodes where the visit starts and ends; if it names a wrong start, a right one."""
        network, passages = self._problem.network, self._problem.passages(kerb)
        start = network.node_index.get(visit.from_node)
        if start is None or start not in passages:
            allowed = " or ".join(quoted(network.nodes[node]) for node in passages)
            detail = f"its inspection starts from node {allowed}, not {quoted(visit.from_node)}"
            self._broken("direction", where, detail)
            start = next(iter(passages))
        return start, passages[start]

    def _score(self, inspection: Inspection, earlier: list[Inspection]) -> None:
        """Value an inspection, given the earlier ones of its kerb by any officer."""
        when = inspection.kerb, inspection.hour % 24
        if not math.isnan(self._problem.criticality[when]):
            inspection.value = float(self._problem.criticality[when])
        if not earlier:
            return
        previous = earlier[-1]
        gap = inspection.hour - previous.hour
        if self._problem.recovery_h[when] > gap:
            inspection.value *= gap / float(self._problem.recovery_h[when])
        if gap < 2 and _cannot_be_helped(inspection, previous):
            inspection.value = 0.0
        binding = [other for other in earlier if not _cannot_be_helped(inspection, other)]
        if binding:
            self._check_repeat(inspection, binding)

    def _check_repeat(self, inspection: Inspection, earlier: list[Inspection]) -> None:
        previous = earlier[-1]
        ends_last = max(earlier, key=lambda other: other.ends)
        if inspection.hour - previous.hour < 2:
            detail = f"repeated in hour {inspection.hour}, too soon after hour {previous.hour}"
            self._broken("repeat", inspection.where, f"{detail} ({previous.where})")
        elif ends_last.ends > inspection.begins + _ROUNDING_MIN:
            detail = f"two officers at once: another is there until {format_clock(ends_last.ends)}"
            self._broken("at-once", inspection.where, f"{detail} ({ends_last.where})")


def _cannot_be_helped(one: Inspection, other: Inspection) -> bool:
    """Return whether both are done, and a phone rather than a plan put them so close together."""
    return one.done and other.done and (one.is_ticked or other.is_ticked)


def _is_history(route: Route) -> bool:
    """Its shift may have been moved, cut short or struck out since its visits were made."""
    return bool(route.visits) and all(visit.done for visit in route.visits)


def during(hours: tuple[int, ...]) -> str:
    return phrase("between {} and {}", f"{hours[0]:02}:00", f"{hours[-1] + 1:02}:00")


def _late(minutes: float) -> str:
    return f"{format_number(minutes)} min" if minutes >= 1 else f"{math.ceil(60 * minutes)} s"
