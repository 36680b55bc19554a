"""The collection rules, in plain Python. Nothing here is shared with the search."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple

from kerbwork._base.text import counted, format_clock, format_number, quoted
from kerbwork._base.verdict import Verdict, Violation
from kerbwork._planners.collect.plan import Plan, Route, Stop
from kerbwork._planners.collect.problem import DEPOT, Problem, Shift
from kerbwork._planners.plan_file import minute_of_day
from kerbwork._planners.replanning.resume import resumes_at
from kerbwork._planners.vehicles.timekeeping import Timekeeper

_ROUNDING = 1e-6
_JUST_BEFORE_MIN = 1e-3


@dataclass
class Call:
    """A stop with its time, and the van's load as it leaves."""

    where: str
    place: int
    approach: int
    reached: float
    arrives: float
    """After any wait for the meter's hours."""
    leaves: float
    done: bool = False
    cash: float = 0.0
    size_aboard: float = 0.0
    cash_aboard: float = 0.0


@dataclass
class TimedRoute:
    name: str
    shift: Shift
    calls: list[Call] = field(default_factory=list)
    back: float = 0.0
    rest: "Rest | None" = None
    sets_out: float = 0.0
    """On what is not yet done."""


class Rest(NamedTuple):
    """The break, which follows so many calls."""

    calls: int
    begins: float
    done: bool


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
        spans = ((shift.start, shift.end) for shift in problem.shifts)
        self._resumes = resumes_at(plan, spans)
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
            is_emptied = any(minute <= (self._resumes or -1) for minute in meter.emptied)
            if meter.forced and not (place in excused or is_emptied):
                self._broken(
                    "forced", f"Meter {quoted(meter.id)}", f"it {meter.forced}, but is not emptied"
                )
        self.verdict = Verdict(math.fsum(call.cash for call in calls), tuple(self._violations))

    def keys_of(self, route: TimedRoute, only_done: bool = False) -> set[str]:
        calls = (c for c in route.calls if c.place != DEPOT and (c.done or not only_done))
        return {self._problem.meters[call.place - 1].key for call in calls} - {""}

    def _broken(self, rule: str, where: str, detail: str) -> None:
        self._violations.append(Violation(rule, where, detail))

    def _shift_of(self, route: Route, name: str) -> Shift:
        """The route's shift; failing that an endless one, so that its steps are still checked."""
        for shift in self._problem.shifts:
            named = route.van in (None, shift.van) and route.start in (
                None,
                format_clock(shift.start),
            )
            named |= self._problem.is_benchmark
            if named and not any(earlier.shift is shift for earlier in self.routes):
                return shift
        start = minute_of_day(route.start or "00:00")
        if self._resumes is not None and route.stops and all(stop.done for stop in route.stops):
            return Shift(route.van or "", start, self._resumes)  # It has been taken off since.
        self._broken("shift", name, "no unused row of the vans table has this van and start")
        return Shift(route.van or "", start, math.inf)

    def _drive(self, route: Route, number: int) -> TimedRoute:
        name = f"Route {number}" + (f" ({quoted(route.van)}, {route.start})" if route.start else "")
        timed = TimedRoute(name, self._shift_of(route, name))
        shift, stops = timed.shift, self._known_stops(route, name)
        choices = [own for _, _, own in stops if own]
        choices = [[shift.home] if own == [DEPOT] else own for own in choices]
        approaches = iter(self._quickest(choices, shift.home))
        keeper, at = Timekeeper(shift.start, shift.break_), shift.home
        done = sum(1 for _ in takewhile(lambda own: own[1].done, stops))
        for where, stop, _ in stops[:done]:
            at = self._recall(timed, keeper, where, stop, at if stop.is_break else next(approaches))
        if self._resumes is not None:
            keeper.resume(self._resumes)
        timed.sets_out = keeper.now
        for where, stop, _ in stops[done:]:
            if stop.done:
                self._broken("done", where, "it is done, but a stop before it is not")
            if stop.is_break:
                timed.rest = Rest(len(timed.calls), keeper.take_break(where), False)
            else:
                at = self._call(timed, keeper, where, at, next(approaches))
        where, is_over = f"{name}, after step {len(route.stops)}", len(stops) == done
        if timed.calls:
            keeper.now += self._minutes(at, shift.home, keeper.now, None if is_over else where)
        timed.back = keeper.now
        if not is_over:
            keeper.come_home(where)
            if timed.back > shift.end + _ROUNDING:
                late = f"{timed.back - shift.end:.3g} min after the shift's end"
                self._broken("shift-end", where, f"back at {format_clock(timed.back)}, {late}")
        self._violations += keeper.violations
        return timed

    def _known_stops(self, route: Route, name: str) -> list[tuple[str, Stop, list[int]]]:
        """Each with where it is in the plan, and its approaches. A break has none."""
        problem, found = self._problem, list[tuple[str, Stop, list[int]]]()
        for step, stop in enumerate(route.stops, start=1):
            meter = "" if stop.meter is None else f", meter {quoted(stop.meter)}"
            where = f"{name}, step {step}{meter}"
            place = problem.place_of.get(stop.meter) if stop.meter is not None else DEPOT
            if place is None or (place == DEPOT and problem.is_benchmark):
                self._broken("meter", where, "the input has no such stop")
            else:
                found.append(
                    (where, stop, [] if stop.is_break else self._approaches(place, stop, where))
                )
        return found

    def _stay(self, approach: int) -> float:
        problem, place = self._problem, self._problem.place_at[approach]
        return (
            problem.depots[approach].unload_min
            if place == DEPOT
            else problem.meters[place - 1].service_min
        )

    def _recall(
        self, timed: TimedRoute, keeper: Timekeeper, where: str, stop: Stop, approach: int
    ) -> int:
        """A stop that is done. Returns where the van then is."""
        begins = keeper.recall(stop.minute, stop.is_break)
        if self._resumes is None or stop.minute is None or begins > self._resumes:
            self._broken("done", where, "it is done, but has no minute up to replanned_at")
        if stop.is_break:
            timed.rest = Rest(len(timed.calls), begins, True)
        else:
            keeper.now += self._stay(approach)
            place = int(self._problem.place_at[approach])
            timed.calls.append(Call(where, place, approach, begins, begins, keeper.now, True))
        return approach

    def _call(
        self, timed: TimedRoute, keeper: Timekeeper, where: str, at: int, approach: int
    ) -> int:
        """Returns where the van then is."""
        place, stay = int(self._problem.place_at[approach]), self._stay(approach)
        reached = keeper.now = keeper.now + self._minutes(at, approach, keeper.now, where)
        if place != DEPOT:
            keeper.wait_for(self._problem.meters[place - 1].windows, stay, where)
        timed.calls.append(Call(where, place, approach, reached, keeper.now, keeper.now + stay))
        keeper.now += stay
        return approach

    def _approaches(self, place: int, stop: Stop, where: str) -> list[int]:
        approaches, street = self._problem.approaches(place), stop.street
        if street is None or len(approaches) == 1:
            return approaches
        named = [own for own in approaches if self._problem.street_of(own) == street]
        if not (named or stop.done):
            self._broken("travel", where, f"no van can come to it by the street {quoted(street)}")
        return named or approaches

    def _quickest(self, choices: list[list[int]], home: int) -> list[int]:
        """An approach for each stop. Of equally quick ways, the one that arrives first."""
        if all(len(own) == 1 for own in choices):
            return [own[0] for own in choices]
        ways = [_Way(0.0, [], [home])]
        for own in [*choices, [home]]:
            ways = [min(self._on_to(approach, way) for way in ways) for approach in own]
        return ways[0].approaches[1:-1]

    def _on_to(self, approach: int, way: _Way) -> _Way:
        minutes = round(way.minutes + self._problem.travel[way.approaches[-1], approach], 9)
        return _Way(minutes, [*way.arrivals, minutes], [*way.approaches, approach])

    def _minutes(self, origin: int, goal: int, now: float, where: str | None) -> float:
        """Without `where`, it is no fault if there is no way."""
        minutes = self._problem.travel[origin, goal]
        if math.isinf(minutes):
            if where:
                self._broken("travel", where, "no way or time is known for the drive there")
            return 0.0
        return minutes * self._problem.pace(now)

    def _count_cash(self) -> None:
        earlier: dict[int, list[tuple[Call, TimedRoute]]] = defaultdict(list)
        calls = [
            (call, route) for route in self.routes for call in route.calls if call.place != DEPOT
        ]
        for call, route in sorted(calls, key=lambda pair: pair[0].arrives):
            since = route.shift.start if call.done else max(route.shift.start, self._resumes or 0)
            if call.arrives < route.shift.start:
                # It was ticked early, and its own record must not count as an earlier emptying.
                since = call.arrives - _JUST_BEFORE_MIN
            gone = self._problem.gone_before(call.place, since)
            for other, _ in earlier[call.place]:
                gone = max(gone, self._problem.gathered(call.place, other.arrives))
            call.cash = self._problem.gathered(call.place, call.arrives) - gone
            for other, its_route in earlier[call.place]:
                if its_route.shift.overlaps(route.shift) and not call.done:
                    self._broken(
                        "twice", call.where, f"it is also emptied in that time ({other.where})"
                    )
            earlier[call.place].append((call, route))
            least = self._problem.settings.min_cash
            if (
                call.cash < least - _ROUNDING
                and least
                and not call.done
                and not self._problem.meters[call.place - 1].forced
            ):
                self._broken(
                    "min-cash",
                    call.where,
                    f"it holds {format_number(call.cash)}, under {format_number(least)}",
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
                if before <= limit + _ROUNDING < before + more and not call.done:
                    load = format_number(before + more)
                    detail = (
                        f"the van's load reaches {load}, over its {rule} of {format_number(limit)}"
                    )
                    self._broken(rule, call.where, detail)
            call.size_aboard, call.cash_aboard = size, cash = size + added, cash + call.cash

    def _check_forced_count(self, route: TimedRoute, may_be_short: bool) -> None:
        settings, meters = self._problem.settings, self._problem.meters
        forced = [c for c in route.calls if c.place != DEPOT and meters[c.place - 1].forced]
        count = len(forced)
        made = f"it makes {counted(count, 'forced collection')}"
        # What is done cannot be helped, and a meter that has been emptied since is no longer due.
        done = sum(call.done for call in forced)
        due = sum(not (call.done or self._is_emptied_already(call.place)) for call in forced)
        if settings.max_forced is not None and due and done + due > settings.max_forced:
            self._broken("max-forced", route.name, f"{made}, and may make {settings.max_forced}")
        if count < settings.min_forced and not may_be_short:
            self._broken("min-forced", route.name, f"{made}, and must make {settings.min_forced}")

    def _is_emptied_already(self, place: int) -> bool:
        """Return whether the meter had been emptied when the rest of the day was planned."""
        if self._resumes is None:
            return False
        if any(minute <= self._resumes for minute in self._problem.meters[place - 1].emptied):
            return True
        return any(
            call.done and call.place == place for route in self.routes for call in route.calls
        )

    def _check_keys(self) -> None:
        held = [(route, self.keys_of(route)) for route in self.routes]
        for key, copies in self._problem.copies.items():
            holders = [route for route, keys in held if key in keys]
            concurrent_groups = (
                [o for o in holders if o.shift.start <= r.shift.start < o.shift.end]
                for r in holders
            )
            # Keys that went out before the day was planned again cannot be helped.
            avoidable = (
                group
                for group in concurrent_groups
                if any(key not in self.keys_of(route, only_done=True) for route in group)
            )
            if len(group := max(avoidable, key=len, default=[])) > copies:
                names = " and ".join(route.name for route in group)
                detail = f"it has {counted(copies, 'copy')}, but is out with {names}"
                self._broken("key", f"Key {quoted(key)}", detail)
