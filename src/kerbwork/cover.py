"""Plan the least-cost routes that serve every listed street.

Call `load`, `solve`, `check` and `write`, in that order.
"""

import datetime
from collections.abc import Sequence

from kerbwork._base.files import StrPath
from kerbwork._jobs.arguments import CaseSource
from kerbwork._jobs.plan import check, load_problem, solve, write
from kerbwork._planners.cover import planner
from kerbwork._planners.cover.plan import Plan, Route, Service
from kerbwork._planners.cover.problem import Problem
from kerbwork._planners.plan_file import Passing, read_plan_file

__all__ = [
    "Passing",
    "Plan",
    "Problem",
    "Route",
    "Service",
    "check",
    "load",
    "read_plan",
    "solve",
    "write",
]


def load(
    case: CaseSource,
    *,
    date: datetime.date | None = None,
    trucks: int | None = None,
    capacity: float | None = None,
    shift_min: float | None = None,
    height_m: float | None = None,
    weight_t: float | None = None,
    width_m: float | None = None,
    even_out: bool | None = None,
    compact: bool | None = None,
    partial: bool | None = None,
    u_turn_min: float | None = None,
    dead_end_min: float | None = None,
    cross_turn_min: float | None = None,
    streets: str | None = None,
    both_sides: bool | None = None,
    service_km_per_h: float | None = None,
    leave_dead_ends_m: float | None = None,
    on_foot: bool | None = None,
    walk_m_per_min: float | None = None,
    closed_streets: Sequence[str] | None = None,
    resume_at: datetime.time | None = None,
    done: StrPath | None = None,
    behind: Sequence[str] | None = None,
) -> Problem:
    """Read a case or a benchmark file, and return its covering problem.

    Options that are given here override the case's settings.toml. With `resume_at`, only the rest
    of the day is planned, and the work that the plan.json at `done` had begun is kept.
    If the input has faults, an `InputError` that lists them all is raised.
    """
    return load_problem(
        planner,
        case,
        date=date,
        trucks=trucks,
        capacity=capacity,
        shift_min=shift_min,
        height_m=height_m,
        weight_t=weight_t,
        width_m=width_m,
        even_out=even_out,
        compact=compact,
        partial=partial,
        u_turn_min=u_turn_min,
        dead_end_min=dead_end_min,
        cross_turn_min=cross_turn_min,
        streets=streets,
        both_sides=both_sides,
        service_km_per_h=service_km_per_h,
        leave_dead_ends_m=leave_dead_ends_m,
        on_foot=on_foot,
        walk_m_per_min=walk_m_per_min,
        closed_streets=closed_streets,
        resume_at=resume_at,
        done=done,
        behind=behind,
    )


def read_plan(path: StrPath) -> Plan:
    """Read a plan.json, and raise `InputError` if it is not a covering plan."""
    return read_plan_file(path, Plan)
