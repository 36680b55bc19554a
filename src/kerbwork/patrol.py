"""Plan a walking route for every officer's shift, with `load`, `solve`, `check` and `write`."""

import datetime
from collections.abc import Sequence
from pathlib import Path

from kerbwork._base.files import StrPath
from kerbwork._jobs.arguments import CaseSource
from kerbwork._jobs.criticality import criticality
from kerbwork._jobs.days import solve_days
from kerbwork._jobs.dispatcher import Assignment, Dispatcher
from kerbwork._jobs.plan import check, load_problem, solve, write
from kerbwork._jobs.replay import replay
from kerbwork._jobs.staffing import staffing
from kerbwork._jobs.zones import solve_zones
from kerbwork._planners.patrol import planner
from kerbwork._planners.patrol.plan import Plan, Route, Visit
from kerbwork._planners.patrol.problem import Problem
from kerbwork._planners.plan_file import read_plan_file

__all__ = [
    "Assignment",
    "Dispatcher",
    "Plan",
    "Problem",
    "Route",
    "Visit",
    "check",
    "criticality",
    "load",
    "read_plan",
    "replay",
    "solve",
    "solve_days",
    "solve_zones",
    "staffing",
    "write",
]


def load(
    case: CaseSource,
    *,
    date: datetime.date | None = None,
    walk_m_per_min: float | None = None,
    walk_cost: float | None = None,
    spaces_only: bool | None = None,
    rise: float | None = None,
    variety: float | None = None,
    max_wait_days: int | None = None,
    resume_at: datetime.time | None = None,
    done: StrPath | None = None,
    steady: bool | None = None,
    closed_streets: Sequence[str] | None = None,
    records_from: Sequence[str] | None = None,
) -> Problem:
    """Read a folder, a workbook or a dict of frames, and return one day's problem.

    An option that is given overrides the case's settings.toml. With `resume_at`, only the rest of
    the day is planned, and the visits that the plan.json at `done` had begun by then are kept.
    Raise `InputError` with every fault found.
    """
    if isinstance(resume_at, datetime.datetime):
        resume_at = resume_at.time()
    return load_problem(
        planner,
        case,
        date=date,
        walk_m_per_min=walk_m_per_min,
        walk_cost=walk_cost,
        spaces_only=spaces_only,
        rise=rise,
        variety=variety,
        max_wait_days=max_wait_days,
        resume_at=resume_at,
        steady=steady,
        done=done and Path(done),
        closed_streets=closed_streets,
        records_from=records_from,
    )


def read_plan(path: StrPath) -> Plan:
    """Read a plan.json. Raise `InputError` if it does not hold a patrol plan."""
    return read_plan_file(path, Plan)
