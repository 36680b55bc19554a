"""Routes as the studies see them: every street walked, with or without inspecting."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from kerbwork._planners.patrol.problem import Problem, Stop, Stops

_LEAST_STEP_MIN = 0.01  # so that a walk over streets of no length still ends


class Arc(NamedTuple):
    """The way to `node`, where the officer then is at `ends`. A connector has no `stop`."""

    node: int
    ends: float
    stop: Stop | None = None
    criticality: float = 0.0


class Day:
    """A plan being made. A route's first arc is the ride to its base."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.value = problem, 0.0
        self.routes: list[list[Arc]] = [[] for _ in problem.shifts]
        self.home = problem.from_depot.minutes_to
        self._hourly = np.stack([problem.worth, problem.inspection_min, problem.recovery_h], -1)
        self._rows: dict[int, list[list[float]]] = {}
        self._booked: dict[int, dict[int, int]] = defaultdict(dict)
        """By kerb and hour begun: the last hour that the inspection holds."""
        self._kerbs_from: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for kerb in range(len(problem.kerbs)):
            for start, end in () if problem.obstacle(kerb) else problem.passages(kerb).items():
                self._kerbs_from[start].append((kerb, end))

    def segments(self, route: int, node: int, now: float) -> list[Arc]:
        """What may be inspected from here at this moment, whether or not there is time."""
        hour, sector, found = int(now + 1e-4) // 60, self.problem.shifts[route].sector, []
        for kerb, end in self._kerbs_from.get(node, ()):
            value, minutes, _ = self._row(kerb)[hour % 24]
            enforced = hour < 48 and self.problem.enforced[kerb, hour]
            if value > 0 and enforced and sector in ("", self.problem.kerbs[kerb].sector):
                ends = max(now, 60 * hour) + minutes
                last, booked = _last_held(hour, ends), self._booked[kerb].items()
                if all(last < other or until < hour for other, until in booked):
                    found.append(Arc(end, ends, Stop(kerb, node, hour), value))
        return found

    def connectors(self, node: int, now: float) -> list[Arc]:
        exits = self.problem.walks.exits(node)
        return [Arc(end, now + max(minutes, _LEAST_STEP_MIN)) for end, minutes, _ in exits]

    def fits(self, route: int, arc: Arc) -> bool:
        return arc.ends + self.home(arc.node) <= self.problem.shifts[route].end

    def extend(self, route: int, arcs: Iterable[Arc]) -> None:
        for arc in arcs:
            self.routes[route].append(arc)
            if arc.stop:
                self.value -= self._kerb_value(arc.stop.kerb)
                self._booked[arc.stop.kerb][arc.stop.hour] = _last_held(arc.stop.hour, arc.ends)
                self.value += self._kerb_value(arc.stop.kerb)

    def cut(self, route: int, length: int) -> list[Arc]:
        """Keep so many arcs, and return the rest."""
        gone, self.routes[route] = self.routes[route][length:], self.routes[route][:length]
        for stop in (arc.stop for arc in gone if arc.stop):
            self.value -= self._kerb_value(stop.kerb)
            del self._booked[stop.kerb][stop.hour]
            self.value += self._kerb_value(stop.kerb)
        return gone

    def replace(self, route: int, length: int, arcs: Sequence[Arc]) -> None:
        self.cut(route, length)
        self.extend(route, arcs)

    def follow(self, route: int, nodes: Iterable[int]) -> None:
        """Walk on through these nodes, inspecting where that is allowed, while there is time."""
        for node in nodes:
            here = self.routes[route][-1]
            ways = self.segments(route, *here[:2]) + self.connectors(*here[:2])
            if fitting := [arc for arc in ways if arc.node == node and self.fits(route, arc)]:
                self.extend(route, [max(fitting, key=lambda arc: (arc.criticality, -arc.ends))])
            elif node != here.node:
                return

    def stops(self) -> Stops:
        return [[arc.stop for arc in route if arc.stop] for route in self.routes]

    def _row(self, kerb: int) -> list[list[float]]:
        if kerb not in self._rows:
            self._rows[kerb] = self._hourly[kerb].tolist()
        return self._rows[kerb]

    def _kerb_value(self, kerb: int) -> float:
        total, previous = 0.0, -math.inf
        for hour in sorted(self._booked[kerb]):
            value, _, recovery_h = self._row(kerb)[hour % 24]
            total, previous = total + value * min(1, (hour - previous) / max(recovery_h, 1)), hour
        return total


def _last_held(hour: int, ends: float) -> int:
    return max(hour + 1, int(ends // 60))
