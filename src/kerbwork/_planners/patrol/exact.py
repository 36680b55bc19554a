"""Find the best plan of a tiny case, by branch and bound over every plan."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Bools
from kerbwork._planners.patrol.problem import MIN_REPEAT_GAP_H, Problem, Shift, Stop, Stops
from kerbwork._search.budget import Stage
from kerbwork._streets.paths import MultiSourceSearch

MAX_KERB_HOURS = 400
"""The exact method refuses a case with more worthwhile pairs of a kerb and an hour."""
_MAX_STORED_STATES = 2_000_000
"""This limits the memory of the dominance test."""
_STEPS_PER_BUDGET_CHECK = 200
_EPSILON = 1e-9
"""A smaller relative gain is rounding. It also stands in for a duration of 0 in a division."""
_HOUR_END_MARGIN_MIN = 1e-5
"""An inspection must begin at least this long before its hour ends."""
_SHIFT_END_TOLERANCE_MIN = 1e-7


class ExactResult(NamedTuple):
    """An `ExactResult` is what branch and bound has found."""

    stops: Stops | None
    """The best plan found, or None if none beats the incumbent's value."""
    is_complete: bool
    """Whether the whole tree was searched, which proves that no plan is better."""


class _Job(NamedTuple):
    """A `_Job` is one possible inspection: a kerb, a direction and an hour."""

    stop: Stop
    end_node: int
    bit: int
    """A mask with one bit set, which both directions of a kerb in an hour share."""
    duration_min: float
    value: float
    recovery_h: float


class _Booking(NamedTuple):
    """A `_Booking` is a job that has been put into a route."""

    job: _Job
    start_min: float

    @property
    def end_min(self) -> float:
        """Return when the inspection ends, in minutes after midnight."""
        return self.start_min + self.job.duration_min


class _OutOfBudgetError(Exception):
    """This error unwinds the recursion when the budget is spent."""


def branch_and_bound(
    problem: Problem, worthwhile: Bools, incumbent_value: float, stage: Stage
) -> ExactResult:
    """Search for the best plan that is worth more than `incumbent_value`.

    `worthwhile` marks the inspections to consider, and is indexed by [hour, kerb].
    """
    tree = _SearchTree(problem, worthwhile, incumbent_value, stage)
    try:
        tree.start_shift(0, 0, 0.0)
    except _OutOfBudgetError:
        return ExactResult(tree.best_stops, is_complete=False)
    return ExactResult(tree.best_stops, is_complete=True)


class _SearchTree:
    """Fill the shifts one after another, depth first.

    In the methods, `level` is the position of the current shift among those that have any job,
    `done_mask` holds the bits of the jobs booked so far, and `value` is their total value.
    """

    def __init__(
        self, problem: Problem, worthwhile: Bools, incumbent_value: float, stage: Stage
    ) -> None:
        self.best_stops: Stops | None = None
        self._best_value = incumbent_value
        self._problem = problem
        self._stage = stage
        self._steps = 0
        self._walks_from = cache(lambda node: MultiSourceSearch(problem.walks, {node: 0.0}))

        jobs = _list_jobs(problem, worthwhile)
        self._jobs_by_rate = list({job.bit: job for job in jobs}.values())
        """One job for each kerb and hour, with the most value per minute first."""
        self._jobs_by_shift = [_jobs_for_shift(problem, shift, jobs) for shift in problem.shifts]
        self._shift_indices = [index for index, jobs in enumerate(self._jobs_by_shift) if jobs]
        self._conflict_masks = {
            job.bit: _conflict_mask(job, self._jobs_by_rate) for job in self._jobs_by_rate
        }
        self._routes: Stops = [[] for _ in problem.shifts]
        self._bookings_by_kerb: dict[int, list[_Booking]] = {job.stop.kerb: [] for job in jobs}
        # Where an inspection can run into its kerb's next one, its exact time is part of the state.
        self._long_kerbs = {job.stop.kerb for job in jobs if job.duration_min > 60}
        self._long_bookings: list[tuple[int, float]] = []
        """The bit and the start of each booking at one of the `_long_kerbs`."""
        self._earliest_min_by_state: dict[object, float] = {}

    def start_shift(self, level: int, done_mask: int, value: float) -> None:
        """Branch on the routes of the shift at `level`, if there is such a shift."""
        if level < len(self._shift_indices):
            shift = self._problem.shifts[self._shift_indices[level]]
            self._branch(level, None, shift.start, done_mask, value)

    def _branch(
        self, level: int, node: int | None, now_min: float, done_mask: int, value: float
    ) -> None:
        """Try every next visit from `node`, which is None at the depot, and then going home."""
        self._count_step()
        if self._beats_incumbent(value):
            self._best_value = value
            self.best_stops = [route.copy() for route in self._routes]
        if self._is_dominated((level, node, done_mask, frozenset(self._long_bookings)), now_min):
            return
        barred_mask = self._barred_mask()
        if not self._beats_incumbent(value + self._knapsack_bound(level, now_min, barred_mask)):
            return

        shift_index = self._shift_indices[level]
        latest_return_min = self._problem.shifts[shift_index].end + _SHIFT_END_TOLERANCE_MIN
        from_depot = self._problem.from_depot
        from_here = from_depot if node is None else self._walks_from(node)
        for job in self._jobs_by_shift[shift_index]:
            start_min = max(now_min + from_here.minutes_to(job.stop.start_node), 60 * job.stop.hour)
            return_min = start_min + job.duration_min + from_depot.minutes_to(job.end_node)
            is_in_hour = start_min < 60 * (job.stop.hour + 1) - _HOUR_END_MARGIN_MIN
            if job.bit & barred_mask or not is_in_hour or return_min > latest_return_min:
                continue
            self._try_booking(level, _Booking(job, start_min), done_mask, value)
        self.start_shift(level + 1, done_mask, value)

    def _count_step(self) -> None:
        """Count a node of the tree, and raise `_OutOfBudgetError` if the budget is spent."""
        self._steps += 1
        is_check_due = self._steps % _STEPS_PER_BUDGET_CHECK == 0
        if is_check_due and not self._stage.keep_going(self._steps, self._best_value):
            raise _OutOfBudgetError

    def _beats_incumbent(self, value: float) -> bool:
        return value > self._best_value * (1 + _EPSILON)

    def _barred_mask(self) -> int:
        """Return the bits of the jobs that the repeat rule forbids, given the bookings so far."""
        mask = 0
        for bookings in self._bookings_by_kerb.values():
            for booking in bookings:
                mask |= self._conflict_masks[booking.job.bit]
        return mask

    def _try_booking(self, level: int, booking: _Booking, done_mask: int, value: float) -> None:
        """Make a booking, search on from it and undo it, unless it overlaps another at its kerb."""
        job = booking.job
        end_min = booking.end_min
        bookings = self._bookings_by_kerb[job.stop.kerb]
        route = self._routes[self._shift_indices[level]]
        if any(
            other.start_min < end_min and booking.start_min < other.end_min for other in bookings
        ):
            return
        gain = _kerb_value([*bookings, booking]) - _kerb_value(bookings)
        is_long_kerb = job.stop.kerb in self._long_kerbs
        if is_long_kerb:
            self._long_bookings.append((job.bit, booking.start_min))
        bookings.append(booking)
        route.append(job.stop)
        self._branch(level, job.end_node, end_min, done_mask | job.bit, value + gain)
        route.pop()
        bookings.pop()
        if is_long_kerb:
            self._long_bookings.pop()

    def _is_dominated(self, state: object, now_min: float) -> bool:
        """Return whether the same inspections have already led to the same node, and no later.

        If they have not, the state is remembered for next time.
        """
        if self._earliest_min_by_state.get(state, math.inf) <= now_min:
            return True
        if len(self._earliest_min_by_state) < _MAX_STORED_STATES:
            self._earliest_min_by_state[state] = now_min
        return False

    def _knapsack_bound(self, level: int, now_min: float, barred_mask: int) -> float:
        """Return an upper bound on the value that can still be gained.

        The best jobs left are packed into the minutes left, with no walking between them.
        """
        shift, *later_shifts = (
            self._problem.shifts[index] for index in self._shift_indices[level:]
        )
        left_min = shift.end - now_min + sum(later.end - later.start for later in later_shifts)
        first_hour = min([now_min, *(later.start for later in later_shifts)]) // 60
        total = 0.0
        for job in self._jobs_by_rate:
            if not job.bit & barred_mask and job.stop.hour >= first_hour:
                if job.duration_min > left_min:
                    return total + job.value * left_min / max(job.duration_min, _EPSILON)
                total += job.value
                left_min -= job.duration_min
        return total


def _list_jobs(problem: Problem, worthwhile: Bools) -> list[_Job]:
    """Return every worthwhile job, with the most value per minute first."""
    jobs = [
        _Job(
            Stop(kerb, start_node, hour),
            end_node,
            bit=1 << index,
            duration_min=float(problem.inspection_min[kerb, hour % 24]),
            value=float(problem.criticality[kerb, hour % 24]),
            recovery_h=float(problem.recovery_h[kerb, hour % 24]),
        )
        for index, (hour, kerb) in enumerate(np.argwhere(worthwhile).tolist())
        for start_node, end_node in problem.passages(kerb).items()
    ]
    return sorted(jobs, key=lambda job: -job.value / max(job.duration_min, _EPSILON))


def _jobs_for_shift(problem: Problem, shift: Shift, jobs: list[_Job]) -> list[_Job]:
    """Return the jobs within the shift's hours and sector, in order of hour."""
    is_open = problem.kerbs_open_to(shift)
    return [
        job
        for job in sorted(jobs, key=lambda job: job.stop.hour)
        if job.stop.hour in shift.starting_hours and is_open[job.stop.kerb]
    ]


def _conflict_mask(job: _Job, jobs: list[_Job]) -> int:
    """Return the bits of the jobs that the repeat rule forbids beside `job`, and its own bit."""
    return sum(
        other.bit
        for other in jobs
        if other.stop.kerb == job.stop.kerb
        and abs(other.stop.hour - job.stop.hour) < MIN_REPEAT_GAP_H
    )


def _kerb_value(bookings: list[_Booking]) -> float:
    """Return the total value of one kerb's bookings, allowing for its recovery between them."""
    total = 0.0
    previous_hour = -math.inf
    for job in sorted((booking.job for booking in bookings), key=lambda job: job.stop.hour):
        total += job.value * min(1.0, (job.stop.hour - previous_hour) / max(job.recovery_h, 1))
        previous_hour = job.stop.hour
    return total
