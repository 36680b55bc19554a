"""Least-cost routes that serve every listed street: `load`, `solve`, `check` and `write`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from threading import Event

from kerbwork._cover import solve as _solve
from kerbwork._cover.benchmarks import read_benchmark
from kerbwork._cover.check import Replay, check
from kerbwork._cover.describe import describe
from kerbwork._cover.loading import load_problem
from kerbwork._cover.plan import Plan, Route, Service
from kerbwork._cover.problem import Problem
from kerbwork._files import StrPath
from kerbwork._outputs.writing import Review, write_outputs
from kerbwork._plan_file import Passing, read_plan_file
from kerbwork._search.budget import Budget, Run, Watcher
from kerbwork._tables.case import Case, is_case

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
_METHODS = _solve.METHODS


def load(
    case: StrPath,
    *,
    trucks: int | None = None,
    capacity: float | None = None,
    shift_min: float | None = None,
    even_out: bool | None = None,
    partial: bool | None = None,
    u_turn_min: float | None = None,
    streets: str | None = None,
    both_sides: bool | None = None,
    service_km_per_h: float | None = None,
    on_foot: bool | None = None,
    walk_m_per_min: float | None = None,
    closed_streets: Sequence[str] | None = None,
) -> Problem:
    """Read a case or a benchmark file. The options win over the case's settings.toml.

    Raises `InputError` with every fault found.
    """
    flags = {name: value for name, value in locals().items() if name != "case"}
    if is_case(Path(case)):
        return load_problem(Case(case, **flags))
    return read_benchmark(Path(case), flags)


def solve(
    problem: Problem,
    budget: Budget | None = None,
    *,
    method: str | None = None,
    parameters: Mapping[str, float] | None = None,
    progress: Watcher | None = None,
    stop: Event | None = None,
) -> Plan:
    """The best plan found, with a lower bound. Raises `NoPlanError` if there is none.

    What is not given comes from the case's settings. `progress` is called now and then, and
    setting `stop` ends the work early with the best plan so far.
    """
    run = Run.under(problem.settings, budget, method, progress, stop, parameters)
    return _solve.solve(problem, run)


def read_plan(path: StrPath) -> Plan:
    """Read a plan.json. Raises `InputError` if it does not have the form of a covering plan."""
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
