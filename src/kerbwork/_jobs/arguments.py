"""Take the arguments of public functions, and explain a mix-up of case, problem and plan."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from kerbwork._base.files import StrPath
from kerbwork._planners.plan_file import PlanFile
from kerbwork._planners.protocol import BaseProblem

CaseSource = StrPath | Mapping[str, Any]
"""A case is given by its path, or as its tables in memory by name."""


def as_paths(paths: StrPath | Sequence[StrPath]) -> list[Path]:
    """Return a list of paths, from either one path or several."""
    if isinstance(paths, str | os.PathLike):
        return [Path(paths)]
    return [Path(path) for path in paths]


def expect_path(case: object) -> None:
    """Raise `TypeError` unless `case` is a path."""
    if not isinstance(case, str | os.PathLike):
        raise TypeError(f"Give the path of a case here, and not {_describe(case)}.")


def expect_problem(problem: object, kind: str | None = None) -> None:
    """Raise `TypeError` unless `problem` belongs to the planner `kind`, or with None to any."""
    if not isinstance(problem, BaseProblem) or kind not in (None, problem.kind):
        loader = f"{kind}.load" if kind else "a planner's load"
        raise TypeError(f"Give the problem that {loader} returns, and not {_describe(problem)}.")


def expect_plan(plan: object, kind: str) -> None:
    """Raise `TypeError` unless `plan` is a plan of the planner `kind`."""
    if not isinstance(plan, PlanFile) or plan.kind != kind:
        functions = f"{kind}.solve or {kind}.read_plan"
        raise TypeError(f"Give a plan from {functions}, and not {_describe(plan)}.")


def _describe(argument: object) -> str:
    """Return what an argument is, in words like "a patrol plan"."""
    if isinstance(argument, PlanFile):
        return f"a {argument.kind} plan"
    if isinstance(argument, BaseProblem):
        return f"a {argument.kind} problem"
    return f"a value of the type {type(argument).__name__}"
