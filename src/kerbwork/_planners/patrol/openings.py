"""Find the inspections that are possible at all."""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._planners.patrol.problem import Problem, Shift

_SHIFT_END_TOLERANCE_MIN = 1e-9


class Openings(NamedTuple):
    """`Openings` say where an inspection would fit into a shift that does nothing else."""

    feasible: Bools
    """Whether the inspection fits some shift, indexed by [hour, kerb]. Hours pass midnight."""
    worthwhile: Bools
    """Whether it fits and also has a value or meets an order, with the same indices."""
    shift_has_opening: Bools
    """Whether any inspection fits the shift, indexed by [shift]."""


class _Passages(NamedTuple):
    """`_Passages` describe every way to inspect a kerb. Each array is indexed by [passage]."""

    kerb: Ints
    out_min: Floats
    """The time from the depot to the start of the passage."""
    home_min: Floats
    """The time from the end of the passage to the depot."""
    is_reachable: Bools


def find_openings(problem: Problem) -> Openings:
    """Return the kerbs and hours that some shift could inspect, if it did nothing else."""
    passages = _list_passages(problem)
    hour_count = max(shift.starting_hours.stop for shift in problem.shifts)
    feasible = np.zeros((hour_count, len(problem.kerbs)), bool)
    # Shifts that differ only in their officer have the same openings.
    anonymous_shifts = [shift._replace(officer="") for shift in problem.shifts]
    has_opening = {}
    for shift in set(anonymous_shifts):
        hours, kerbs = _openings_in_shift(problem, passages, shift)
        feasible[hours, kerbs] = True
        has_opening[shift] = len(kerbs) > 0
    # If the last shift ends on the hour, only an inspection that takes no time can use that hour.
    if hour_count > max(shift.hours.stop for shift in problem.shifts) and not feasible[-1].any():
        feasible = feasible[:-1]

    is_wanted = problem.planning_value > 0
    for order in problem.orders:
        is_wanted[order.kerb, list(order.hours)] = True
    worthwhile = feasible & is_wanted.T[np.arange(len(feasible)) % 24]
    return Openings(
        feasible, worthwhile, np.array([has_opening[shift] for shift in anonymous_shifts])
    )


def _list_passages(problem: Problem) -> _Passages:
    """Return every kerb's passages, with their times from and to the depot."""
    minutes_to = problem.from_depot.minutes_to
    rows = [
        (kerb, minutes_to(start_node), minutes_to(end_node))
        for kerb in range(len(problem.kerbs))
        for start_node, end_node in problem.passages(kerb).items()
    ]
    kerbs, out_min, home_min = np.array(rows).T
    kerbs = kerbs.astype(int)
    is_walkable = problem.network.walkable[[kerb.street for kerb in problem.kerbs]]
    is_reachable = is_walkable[kerbs] & (out_min < np.inf)
    return _Passages(kerbs, out_min, home_min, is_reachable)


def _openings_in_shift(problem: Problem, passages: _Passages, shift: Shift) -> tuple[Ints, Ints]:
    """Return the hour and the kerb of each inspection that fits the shift, as two arrays."""
    is_allowed = passages.is_reachable & problem.kerbs_open_to(shift)[passages.kerb]
    kerbs = passages.kerb[is_allowed]
    hours = np.array(shift.starting_hours)[:, None]
    # An officer who is already out could be right beside any kerb.
    out_min = passages.out_min[is_allowed] if shift.origin is None else 0.0
    start_min = np.maximum(shift.start + out_min, 60 * hours)
    end_min = start_min + problem.inspection_min[kerbs, hours % 24]
    return_min = end_min + passages.home_min[is_allowed]
    fits = (start_min < 60 * (hours + 1)) & (return_min <= shift.end + _SHIFT_END_TOLERANCE_MIN)
    fits &= ~problem.is_closed[kerbs, hours % 24] & problem.is_enforced[kerbs, hours]
    rows, columns = np.nonzero(fits)
    return hours[rows, 0], kerbs[columns]
