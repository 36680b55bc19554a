"""Least-cost routes that serve every listed street: `load`, `solve`, `check` and `write`."""

from collections.abc import Sequence
from pathlib import Path

from kerbwork._base.files import StrPath
from kerbwork._jobs.plan import Face
from kerbwork._outputs.writing import Review
from kerbwork._planners.cover import solve as _solve
from kerbwork._planners.cover.benchmarks import read_benchmark
from kerbwork._planners.cover.check import Replay, check
from kerbwork._planners.cover.describe import describe
from kerbwork._planners.cover.loading import load_problem
from kerbwork._planners.cover.plan import Plan, Route, Service
from kerbwork._planners.cover.problem import Problem
from kerbwork._planners.plan_file import Passing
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


def _review(problem: Problem, plan: Plan) -> Review:
    replay = Replay(problem, plan)
    return replay.verdict, lambda: describe(problem, plan, replay)


_face = Face(Plan, _solve.solve, _review)
solve, read_plan, write = _face.solve, _face.read_plan, _face.write
