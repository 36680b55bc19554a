"""Plan van routes that empty the parking meters with the most cash.

The steps are `load`, `solve`, `check` and `write`. `forecast` estimates the cash in each meter from
past collections, and `backtest` measures how good those estimates are.
"""

import datetime
from collections.abc import Sequence
from typing import Literal

from kerbwork._base.files import StrPath
from kerbwork._jobs.arguments import CaseSource
from kerbwork._jobs.forecast import backtest, forecast
from kerbwork._jobs.plan import check, load_problem, solve, write
from kerbwork._planners.collect import planner
from kerbwork._planners.collect.plan import Plan, Route, Stop
from kerbwork._planners.collect.problem import Problem
from kerbwork._planners.plan_file import read_plan_file

__all__ = [
    "Plan",
    "Problem",
    "Route",
    "Stop",
    "backtest",
    "check",
    "forecast",
    "load",
    "read_plan",
    "solve",
    "write",
]


def load(
    case: CaseSource,
    *,
    date: datetime.date | None = None,
    min_cash: float | None = None,
    assumed_cash: float | None = None,
    min_forced: int | None = None,
    max_forced: int | None = None,
    even_out: bool | None = None,
    u_turn_min: float | None = None,
    dead_end_min: float | None = None,
    cross_turn_min: float | None = None,
    travel_factor: float | None = None,
    calibrate: Literal["no", "all-day", "hourly"] | None = None,
    model: Literal["default", "study"] | None = None,
    closed_streets: Sequence[str] | None = None,
    hourly_factors: Sequence[str] | None = None,
    compact: bool | None = None,
    show_cash: bool | None = None,
    resume_at: datetime.time | None = None,
    done: StrPath | None = None,
    behind: Sequence[str] | None = None,
    records_from: Sequence[str] | None = None,
) -> Problem:
    """Read a case or a benchmark file, or raise `InputError` with every fault found.

    An option that is given here overrides the case's settings.toml. With `resume_at`, only the
    rest of the day is planned, and what the plan.json at `done` had begun by then is kept.
    """
    return load_problem(
        planner,
        case,
        date=date,
        min_cash=min_cash,
        assumed_cash=assumed_cash,
        min_forced=min_forced,
        max_forced=max_forced,
        even_out=even_out,
        u_turn_min=u_turn_min,
        dead_end_min=dead_end_min,
        cross_turn_min=cross_turn_min,
        travel_factor=travel_factor,
        calibrate=calibrate,
        model=model,
        closed_streets=closed_streets,
        hourly_factors=hourly_factors,
        compact=compact,
        show_cash=show_cash,
        resume_at=resume_at,
        done=done,
        behind=behind,
        records_from=records_from,
    )


def read_plan(path: StrPath) -> Plan:
    """Read a plan.json, or raise `InputError` if it is not a well-formed collection plan."""
    return read_plan_file(path, Plan)
