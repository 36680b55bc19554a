"""Van routes that empty the meters with the most cash: `load`, `solve`, `check` and `write`."""

import datetime
from collections.abc import Mapping, Sequence
from pathlib import Path
from threading import Event
from typing import Literal

from kerbwork._collect import simulation as _simulation
from kerbwork._collect import solve as _solve
from kerbwork._collect.benchmarks import read_benchmark
from kerbwork._collect.check import Replay, check
from kerbwork._collect.describe import describe
from kerbwork._collect.loading import load_problem
from kerbwork._collect.plan import Plan, Route, Stop
from kerbwork._collect.problem import Problem
from kerbwork._files import StrPath
from kerbwork._outputs.writing import Review, write_outputs
from kerbwork._plan_file import read_plan_file
from kerbwork._search.budget import Budget, Run, Watcher
from kerbwork._tables.case import Case, is_case
from kerbwork._tables.settings import Settings

__all__ = ["Plan", "Problem", "Route", "Stop", "check", "load", "read_plan", "solve", "write"]
_METHODS = _solve.METHODS
_SIMULATION = _simulation


def load(
    case: StrPath,
    *,
    date: datetime.date | None = None,
    min_cash: float | None = None,
    min_forced: int | None = None,
    max_forced: int | None = None,
    even_out: bool | None = None,
    u_turn_min: float | None = None,
    travel_factor: float | None = None,
    calibrate: Literal["no", "all-day", "hourly"] | None = None,
    model: Literal["default", "study"] | None = None,
    closed_streets: Sequence[str] | None = None,
) -> Problem:
    """Read a case or a benchmark file. The options win over the case's settings.toml.

    Raises `InputError` with every fault found.
    """
    flags = {name: value for name, value in locals().items() if name != "case"}
    if is_case(Path(case)):
        return load_problem(Case(case, **flags))
    return read_benchmark(Path(case), Settings().overridden(even_out=even_out, min_cash=min_cash))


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
    """Read a plan.json. Raises `InputError` if it does not have the form of a collection plan."""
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
