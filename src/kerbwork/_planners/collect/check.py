"""The collection rules, in plain Python. Nothing here is shared with the search."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from kerbwork._base.text import clock, counted, figure, quoted
from kerbwork._base.verdict import Verdict, Violation
from kerbwork._planners.collect.plan import Plan, Route
from kerbwork._planners.collect.problem import DEPOT, Problem, Shift

_ROUNDING = 1e-6


@dataclass
class Call:
    """A stop with its time, and the van's load as it leaves."""

    where: str
    place: int
    approach: int
    arrives: float
    leaves: float
    cash: float = 0.0
    size_aboard: float = 0.0
    cash_aboard: float = 0.0


@dataclass
class TimedRoute:
    name: str
    shift: Shift
    calls: list[Call] = field(default_factory=list)
    back: float = 0.0


class _Way(NamedTuple):
    """The start of a route, in minutes of driving."""

    minutes: float
    arrivals: list[float]
    approaches: list[int]


def check(problem: Problem, plan: Plan) -> Verdict:
    """Score any plan afresh, and list every rule that it breaks."""
    return Replay(problem, plan).verdict


class Replay:
    """Drives each route, and then counts the cash in order of time."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem = problem
        self._violations: list[Violation] = []
        self.routes: list[TimedRoute] = []
        for number, route in enumerate(plan.routes, start=1):
            self.routes.append(self._drive(route, number))
        self._count_cash()
        for route, timed in zip(plan.routes, self.routes, strict=True):
            self._check_loads(timed)
            self._check_forced_count(timed, route.short_of_forced)
        self._check_keys()
        calls = [call for route in self.routes for call in route.calls]
        excused = {call.place for call in calls} | {
            problem.place_of.get(m.meter) for m in plan.missed
        }
        for place, meter in enumerate(problem.meters, start=1):
            if meter.forced and place not in excused:
                self._broken(
                    "forced", f"Meter {quoted(meter.id)}", f"it {meter.forced}, but is not emptied"
                )
        self.verdict = Verdict(math.fsum(call.cash for call in calls), tuple(self._violations))

    def keys_of(self, route: TimedRoute) -> set[str]:
        return {self._problem.meters[c.place - 1].key for c in route.calls if c.place != DEPOT} - {
            ""
        }

    def _broken(self, rule: str, where: str, detail: str) -> None:
        self._violations.append(Violation(rule, where, detail))

    def _shift_of(self, route: Route, name: str) -> Shift:
        """The route's shift; failing that an endless one, so that its steps are still checked."""
        for shift in self._problem.shifts:
            named = route.van in (None, shift.van) and route.start in (None, clock(shift.start))
            named |= self._problem.is_benchmark
            if named and not any(earlier.shift is shift for earlier in self.routes):
                return shift
        self._broken("shift", name, "no unused row of the vans table has this van and start")
        hours, minutes = map(int, (route.start or "00:00").split(":"))
        return Shift(route.van or "", 60 * hours + minutes, math.inf)

    def _drive(self, route: Route, number: int) -> TimedRoute:
        name = f"Route {number}" + (f" ({quoted(route.van)}, {route.start})" if route.start else "")
        timed = TimedRoute(name, self._shift_of(route, name))
        problem, now, at = self._problem, timed.shift.start, DEPOT
        wheres, choices = [], []
        for step, stop in enumerate(route.stops, start=1):
            where = f"{name}, step {step}" + (
                "" if stop.unload else f", meter {quoted(stop.meter)}"
            )
            place = problem.place_of.get(stop.meter) if stop.meter is not None else DEPOT
            if place is None or (place == DEPOT and problem.is_benchmark):
                self._broken("meter", where, "the input has no such stop")
                continue
            wheres.append(where)
            choices.append(self._approaches(place, stop.street, where))
        for where, approach in zip(wheres, self._quickest(choices), strict=True):
            place = int(problem.place_at[approach])
            now += self._minutes(at, approach, timed.shift, where)
            stay = problem.meters[place - 1].service_min if place != DEPOT else problem.unload_min
            timed.calls.append(Call(where, place, approach, now, now + stay))
            now, at = now + stay, approach
        where = f"{name}, after step {len(route.stops)}"
        timed.back = now + (self._minutes(at, DEPOT, timed.shift, where) if timed.calls else 0)
        if timed.back > timed.shift.end + _ROUNDING:
            late = f"{timed.back - timed.shift.end:.3g} min"
            self._broken(
                "shift-end", where, f"back at {clock(timed.back)}, {late} after the shift's end"
            )
        return timed

    def _approaches(self, place: int, street: str | None, where: str) -> list[int]:
        approaches = self._problem.approaches(place)
        if street is None or len(approaches) == 1:
            return approaches
        named = [own for own in approaches if self._problem.street_of(own) == street]
        if not named:
            self._broken("travel", where, f"no van can come to it by the street {quoted(street)}")
        return named or approaches

    def _quickest(self, choices: list[list[int]]) -> list[int]:
        """An approach for each stop. Of equally quick ways, the one that arrives first."""
        if all(len(own) == 1 for own in choices):
            return [own[0] for own in choices]
        ways = [_Way(0.0, [], [DEPOT])]
        for own in [*choices, [DEPOT]]:
            ways = [min(self._on_to(approach, way) for way in ways) for approach in own]
        return ways[0].approaches[1:-1]

    def _on_to(self, approach: int, way: _Way) -> _Way:
        minutes = round(way.minutes + self._problem.travel[way.approaches[-1], approach], 9)
        return _Way(minutes, [*way.arrivals, minutes], [*way.approaches, approach])

    def _minutes(self, origin: int, goal: int, shift: Shift, where: str) -> float:
        minutes = self._problem.travel[origin, goal]
        if math.isinf(minutes):
            self._broken("travel", where, "no way or time is known for the drive there")
            return 0.0
        return minutes * shift.pace

    def _count_cash(self) -> None:
        earlier: dict[int, list[tuple[Call, TimedRoute]]] = defaultdict(list)
        calls = [
            (call, route) for route in self.routes for call in route.calls if call.place != DEPOT
        ]
        for call, route in sorted(calls, key=lambda pair: pair[0].arrives):
            gone = self._problem.gone_before(call.place, route.shift.start)
            for other, _ in earlier[call.place]:
                gone = max(gone, self._problem.gathered(call.place, other.arrives))
            call.cash = self._problem.gathered(call.place, call.arrives) - gone
            for other, its_route in earlier[call.place]:
                if its_route.shift.overlaps(route.shift):
                    self._broken(
                        "twice", call.where, f"it is also emptied in that time ({other.where})"
                    )
            earlier[call.place].append((call, route))
            least = self._problem.settings.min_cash
            if (
                call.cash < least - _ROUNDING
                and least
                and not self._problem.meters[call.place - 1].forced
            ):
                self._broken(
                    "min-cash", call.where, f"it holds {figure(call.cash)}, under {figure(least)}"
                )

    def _check_loads(self, route: TimedRoute) -> None:
        size = cash = 0.0
        for call in route.calls:
            if call.place == DEPOT:
                size = cash = 0.0
                continue
            added = self._problem.meters[call.place - 1].size
            for rule, before, more, limit in (
                ("capacity", size, added, route.shift.capacity),
                ("max-cash", cash, call.cash, route.shift.max_cash),
            ):
                if before <= limit + _ROUNDING < before + more:
                    load = figure(before + more)
                    detail = f"the van's load reaches {load}, over its {rule} of {figure(limit)}"
                    self._broken(rule, call.where, detail)
            call.size_aboard, call.cash_aboard = size, cash = size + added, cash + call.cash

    def _check_forced_count(self, route: TimedRoute, may_be_short: bool) -> None:
        settings, meters = self._problem.settings, self._problem.meters
        count = sum(
            bool(meters[call.place - 1].forced) for call in route.calls if call.place != DEPOT
        )
        made = f"it makes {counted(count, 'forced collection')}"
        if settings.max_forced is not None and count > settings.max_forced:
            self._broken("max-forced", route.name, f"{made}, and may make {settings.max_forced}")
        if count < settings.min_forced and not may_be_short:
            self._broken("min-forced", route.name, f"{made}, and must make {settings.min_forced}")

    def _check_keys(self) -> None:
        held = [(route, self.keys_of(route)) for route in self.routes]
        for key, copies in self._problem.copies.items():
            holders = [route for route, keys in held if key in keys]
            concurrent_groups = (
                [o for o in holders if o.shift.start <= r.shift.start < o.shift.end]
                for r in holders
            )
            if len(group := max(concurrent_groups, key=len, default=[])) > copies:
                names = " and ".join(route.name for route in group)
                detail = f"it has {counted(copies, 'copy')}, but is out with {names}"
                self._broken("key", f"Key {quoted(key)}", detail)
