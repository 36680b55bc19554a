"""Compact, evenly loaded sectors and areas: `load`, `solve`, `check` and `write`."""

from pathlib import Path
from typing import Any

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import StrPath
from kerbwork._base.mentions import mention
from kerbwork._base.text import phrase
from kerbwork._jobs.plan import Face
from kerbwork._outputs.writing import Review
from kerbwork._planners.sectors import solve as _solve
from kerbwork._planners.sectors.benchmarks import read_benchmark
from kerbwork._planners.sectors.check import check
from kerbwork._planners.sectors.describe import describe
from kerbwork._planners.sectors.loading import load_problem
from kerbwork._planners.sectors.plan import Plan, Sector
from kerbwork._planners.sectors.problem import Problem
from kerbwork._tables.case import Case, is_case
from kerbwork._tables.settings import Settings

__all__ = ["Plan", "Problem", "Sector", "check", "load", "read_plan", "solve", "write"]
_METHODS = _solve.METHODS


def load(
    case: StrPath,
    *,
    count: int | None = None,
    areas: int | None = None,
    min_load: float | None = None,
    max_load: float | None = None,
    unbalanced: bool | None = None,
    today: StrPath | None = None,
    fresh: bool | None = None,
    problem: int | None = None,
) -> Problem:
    """Read a case or a benchmark file. The options win over the case's settings.toml.

    `today` is a plan.json to redraw from. `problem` picks one from a file that holds several.
    Raises `InputError` with every fault found.
    """
    limits = {"count": count, "min_load": min_load, "max_load": max_load, "unbalanced": unbalanced}
    flags: dict[str, Any] = {**limits, "areas": areas, "fresh": fresh}
    if is_case(Path(case)):
        if problem is not None:
            raise InputError(
                Fault(str(case), "a case holds one problem", phrase("Drop {}", mention("problem")))
            )
        return load_problem(Case(case, **flags), Path(today) if today else None)
    if today:
        raise InputError(
            Fault(str(case), "a benchmark cannot be redrawn", phrase("Drop {}", mention("today")))
        )
    return read_benchmark(Path(case), problem, Settings().overridden(**flags))


def _review(problem: Problem, plan: Plan) -> Review:
    verdict = check(problem, plan)
    return verdict, lambda: describe(problem, plan, verdict.objective)


_face = Face(Plan, _solve.solve, _review)
solve, read_plan, write = _face.solve, _face.read_plan, _face.write
