"""Van routes that empty the meters with the most cash: `load`, `solve`, `check` and `write`."""

import datetime
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from kerbwork._base.files import StrPath
from kerbwork._jobs.plan import Face
from kerbwork._outputs.writing import Review
from kerbwork._planners.collect import simulation as _simulation
from kerbwork._planners.collect import solve as _solve
from kerbwork._planners.collect.benchmarks import read_benchmark
from kerbwork._planners.collect.check import Replay, check
from kerbwork._planners.collect.describe import describe
from kerbwork._planners.collect.loading import load_problem
from kerbwork._planners.collect.plan import Plan, Route, Stop
from kerbwork._planners.collect.problem import Problem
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


def _review(problem: Problem, plan: Plan) -> Review:
    replay = Replay(problem, plan)
    return replay.verdict, lambda: describe(problem, plan, replay)


_face = Face(Plan, _solve.solve, _review)
solve, read_plan, write = _face.solve, _face.read_plan, _face.write
