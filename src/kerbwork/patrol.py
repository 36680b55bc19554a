"""Walking routes for every officer's shifts: `load`, `solve`, `check` and `write`."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from threading import Event

from kerbwork._files import StrPath
from kerbwork._outputs.writing import write_outputs
from kerbwork._patrol import solve as _solve
from kerbwork._patrol.check import Replay, check
from kerbwork._patrol.describe import describe
from kerbwork._patrol.loading import load_problem
from kerbwork._patrol.plan import Plan, Route, Visit
from kerbwork._patrol.problem import Problem
from kerbwork._plan_file import read_plan_file
from kerbwork._search.budget import Budget, Run, Watcher
from kerbwork._tables.case import Case

__all__ = ["Plan", "Problem", "Route", "Visit", "check", "load", "read_plan", "solve", "write"]
_METHODS = _solve.METHODS


def load(
    case: StrPath, *, date: datetime.date | None = None, walk_m_per_min: float | None = None
) -> Problem:
    """Read a folder of tables or a workbook. The options win over the case's settings.toml.

    Raises `InputError` with every fault found.
    """
    return load_problem(Case(case, date=date, walk_m_per_min=walk_m_per_min))


def solve(
    problem: Problem,
    budget: Budget | None = None,
    *,
    method: str | None = None,
    parameters: Mapping[str, float] | None = None,
    progress: Watcher | None = None,
    stop: Event | None = None,
) -> Plan:
    """The best plan found, with an upper bound. `method` is "search" or "exact".

    What is not given comes from the case's settings. `progress` is called now and then, and
    setting `stop` ends the work early with the best plan so far.
    """
    run = Run.under(problem.settings, budget, method, progress, stop, parameters)
    return _solve.solve(problem, run)


def read_plan(path: StrPath) -> Plan:
    """Read a plan.json. Raises `InputError` if it does not have the form of a patrol plan."""
    return read_plan_file(path, Plan)


def write(problem: Problem, plan: Plan, folder: StrPath) -> list[Path]:
    """Write plan.json and report.html. Raises `InvalidPlanError` if the plan breaks a rule."""
    replay = Replay(problem, plan)
    return write_outputs(folder, plan, replay.verdict, lambda: describe(problem, plan, replay))
