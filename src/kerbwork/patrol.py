"""Walking routes for every officer's shifts: `load`, `solve`, `check` and `write`."""

import datetime
from collections.abc import Mapping, Sequence
from pathlib import Path
from threading import Event

from kerbwork._faults import Fault, InputError
from kerbwork._files import StrPath
from kerbwork._outputs.writing import Review, write_outputs
from kerbwork._patrol import simulation as _simulation
from kerbwork._patrol import solve as _solve
from kerbwork._patrol.check import Replay, check
from kerbwork._patrol.describe import describe
from kerbwork._patrol.loading import load_problem
from kerbwork._patrol.plan import Plan, Route, Visit
from kerbwork._patrol.problem import Problem
from kerbwork._patrol.resuming import resumed
from kerbwork._plan_file import read_plan_file
from kerbwork._search.budget import Budget, Run, Watcher
from kerbwork._tables.case import Case

__all__ = ["Plan", "Problem", "Route", "Visit", "check", "load", "read_plan", "solve", "write"]
_METHODS = _solve.METHODS
_SIMULATION = _simulation


def load(
    case: StrPath,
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
    closed_streets: Sequence[str] | None = None,
) -> Problem:
    """Read a folder of tables or a workbook. The options win over the case's settings.toml.

    `resume_at` plans only the rest of the day, and keeps what the plan.json at `done` had begun.
    Raises `InputError` with every fault found.
    """
    flags = {n: v for n, v in locals().items() if n not in ("case", "resume_at", "done")}
    if done and resume_at is None:
        raise InputError(Fault("options", "a plan is done, but up to no time", "Give --from too"))
    earlier = read_plan(done) if done else None
    flags["date"] = date or (earlier and earlier.date)
    problem = load_problem(Case(case, **flags))
    if resume_at is None:
        return problem
    return resumed(problem, f"{resume_at:%H:%M}", earlier, Path(done or ""))


def solve(
    problem: Problem,
    budget: Budget | None = None,
    *,
    method: str | None = None,
    parameters: Mapping[str, float] | None = None,
    progress: Watcher | None = None,
    stop: Event | None = None,
) -> Plan:
    """The best plan found, with an upper bound.

    What is not given comes from the case's settings. `progress` is called now and then, and
    setting `stop` ends the work early with the best plan so far.
    """
    run = Run.under(problem.settings, budget, method, progress, stop, parameters)
    return _solve.solve(problem, run)


def read_plan(path: StrPath) -> Plan:
    """Read a plan.json. Raises `InputError` if it does not have the form of a patrol plan."""
    return read_plan_file(path, Plan)


def write(
    problem: Problem,
    plan: Plan,
    folder: StrPath,
    *,
    formats: Sequence[str] | None = None,
    language: str | None = None,
) -> list[Path]:
    """Write plan.json, report.html and any further `formats`.

    Raises `InvalidPlanError` if the plan breaks a rule.
    """
    settings = problem.settings.overridden(formats=formats, language=language)
    return write_outputs(folder, plan, _review(problem, plan), settings, problem.sources)


def _review(problem: Problem, plan: Plan) -> Review:
    replay = Replay(problem, plan)
    return replay.verdict, lambda: describe(problem, plan, replay)
