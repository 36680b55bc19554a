"""Branch and bound over every plan, for tiny cases."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Bools
from kerbwork._planners.patrol.problem import Problem, Stop, Stops
from kerbwork._search.budget import Stage
from kerbwork._streets.paths import MultiSourceSearch

MOST_KERB_HOURS = 400
_MOST_REMEMBERED = 2_000_000
_ROUNDING = 1e-9


class Job(NamedTuple):
    stop: Stop
    end_node: int
    mark: int
    """One bit, shared by both directions of a kerb in an hour."""
    minutes: float
    value: float
    recovery_h: float


class Booking(NamedTuple):
    job: Job
    begins: float


class Outcome(NamedTuple):
    stops: Stops | None
    """None if no plan beats the value given."""
    complete: bool


class _OutOfBudgetError(Exception):
    pass


def enumerate_plans(problem: Problem, worthwhile: Bools, to_beat: float, stage: Stage) -> Outcome:
    tree = _Tree(problem, worthwhile, to_beat, stage)
    try:
        tree.start_shift(0, 0, 0.0)
    except _OutOfBudgetError:
        return Outcome(tree.best_stops, complete=False)
    return Outcome(tree.best_stops, complete=True)


class _Tree:
    """Fills the shifts one after another, depth first."""

    def __init__(self, problem: Problem, worthwhile: Bools, to_beat: float, stage: Stage) -> None:
        self.best_stops: Stops | None = None
        self._best = to_beat
        self._problem, self._stage, self._steps = problem, stage, 0
        self._reach = cache(lambda node: MultiSourceSearch(problem.walks, {node: 0.0}))
        hourly = np.stack([problem.inspection_min, problem.criticality, problem.recovery_h], -1)
        jobs = [
            Job(Stop(kerb, start, hour), end, 1 << number, *hourly[kerb, hour % 24].tolist())
            for number, (hour, kerb) in enumerate(np.argwhere(worthwhile).tolist())
            for start, end in problem.passages(kerb).items()
        ]
        jobs.sort(key=lambda job: -job.value / max(job.minutes, _ROUNDING))
        self._by_rate = list({job.mark: job for job in jobs}.values())
        self._jobs_of = [
            [
                job
                for job in sorted(jobs, key=lambda job: job.stop.hour)
                if job.stop.hour in shift.starting_hours
                and shift.sector in ("", problem.kerbs[job.stop.kerb].sector)
            ]
            for shift in problem.shifts
        ]
        self._shifts = [number for number, jobs in enumerate(self._jobs_of) if jobs]
        self._clashes = {
            job.mark: sum(
                other.mark
                for other in self._by_rate
                if other.stop.kerb == job.stop.kerb and abs(other.stop.hour - job.stop.hour) < 2
            )
            for job in self._by_rate
        }
        self._routes: Stops = [[] for _ in problem.shifts]
        self._bookings: dict[int, list[Booking]] = {job.stop.kerb: [] for job in jobs}
        # Where an inspection can run into its kerb's next one, its exact time is part of the state.
        self._long_kerbs = {job.stop.kerb for job in jobs if job.minutes > 60}
        self._long: list[tuple[int, float]] = []
        self._earliest: dict[object, float] = {}

    def start_shift(self, turn: int, made: int, value: float) -> None:
        if turn < len(self._shifts):
            self._extend(turn, None, self._problem.shifts[self._shifts[turn]].start, made, value)

    def _extend(self, turn: int, node: int | None, now: float, made: int, value: float) -> None:
        """Try every next visit from `node`, which is None at the depot, and then going home."""
        self._steps += 1
        if self._steps % 200 == 0 and not self._stage.keep_going(self._steps, self._best):
            raise _OutOfBudgetError
        if value > self._best * (1 + _ROUNDING):
            self._best, self.best_stops = value, [route.copy() for route in self._routes]
        if self._dominated((turn, node, made, frozenset(self._long)), now):
            return
        barred = 0
        for bookings in self._bookings.values():
            for booking in bookings:
                barred |= self._clashes[booking.job.mark]
        if value + self._most_still_to_gain(turn, now, barred) <= self._best * (1 + _ROUNDING):
            return

        number, depot = self._shifts[turn], self._problem.from_depot
        walk = depot if node is None else self._reach(node)
        for job in self._jobs_of[number]:
            begins = max(now + walk.minutes_to(job.stop.start_node), 60 * job.stop.hour)
            back = begins + job.minutes + depot.minutes_to(job.end_node)
            in_time = begins < 60 * (job.stop.hour + 1) - 1e-5
            if job.mark & barred or not in_time or back > self._problem.shifts[number].end + 1e-7:
                continue
            self._visit(turn, Booking(job, begins), made, value)
        self.start_shift(turn + 1, made, value)

    def _visit(self, turn: int, booking: Booking, made: int, value: float) -> None:
        job, ends = booking.job, booking.begins + booking.job.minutes
        bookings, route = self._bookings[job.stop.kerb], self._routes[self._shifts[turn]]
        if any(o.begins < ends and booking.begins < o.begins + o.job.minutes for o in bookings):
            return
        gain = _kerb_value([*bookings, booking]) - _kerb_value(bookings)
        timed = job.stop.kerb in self._long_kerbs
        self._long += [(job.mark, booking.begins)] * timed
        bookings.append(booking)
        route.append(job.stop)
        self._extend(turn, job.end_node, ends, made | job.mark, value + gain)
        route.pop()
        bookings.pop()
        del self._long[len(self._long) - timed :]

    def _dominated(self, state: object, now: float) -> bool:
        """Whether the same inspections have led to the same node no later."""
        if self._earliest.get(state, math.inf) <= now:
            return True
        if len(self._earliest) < _MOST_REMEMBERED:
            self._earliest[state] = now
        return False

    def _most_still_to_gain(self, turn: int, now: float, barred: int) -> float:
        """The best jobs left, packed into the minutes left with no walking between them."""
        shift, *later = (self._problem.shifts[number] for number in self._shifts[turn:])
        minutes = shift.end - now + sum(other.end - other.start for other in later)
        first_hour = min([now, *(other.start for other in later)]) // 60
        total = 0.0
        for job in self._by_rate:
            if not job.mark & barred and job.stop.hour >= first_hour:
                if job.minutes > minutes:
                    return total + job.value * minutes / max(job.minutes, _ROUNDING)
                total, minutes = total + job.value, minutes - job.minutes
        return total


def _kerb_value(bookings: list[Booking]) -> float:
    total, previous = 0.0, -math.inf
    for job in sorted((booking.job for booking in bookings), key=lambda job: job.stop.hour):
        total += job.value * min(1.0, (job.stop.hour - previous) / max(job.recovery_h, 1))
        previous = job.stop.hour
    return total
