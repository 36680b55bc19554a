"""Telling a Python user which of a case, a problem and a plan a function wants."""

import os

from kerbwork._planners.plan_file import PlanFile
from kerbwork._planners.protocol import BaseProblem


def expect_path(case: object) -> None:
    if not isinstance(case, str | os.PathLike):
        raise TypeError(f"Give the path of a case here, and not {_described(case)}.")


def expect_problem(problem: object, kind: str | None = None) -> None:
    if not isinstance(problem, BaseProblem) or kind not in (None, problem.kind):
        maker = f"{kind}.load" if kind else "a planner's load"
        raise TypeError(f"Give the problem that {maker} returns, and not {_described(problem)}.")


def expect_plan(plan: object, kind: str) -> None:
    if not isinstance(plan, PlanFile) or plan.kind != kind:
        makers = f"{kind}.solve or {kind}.read_plan"
        raise TypeError(f"Give a plan from {makers}, and not {_described(plan)}.")


def _described(given: object) -> str:
    if isinstance(given, BaseProblem | PlanFile):
        return f"a {given.kind} {'plan' if isinstance(given, PlanFile) else 'problem'}"
    return f"a value of the type {type(given).__name__}"
