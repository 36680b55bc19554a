"""Compiling the searches ahead of their first use."""

from pathlib import Path

from kerbwork._jobs.plan import load_problem, solve
from kerbwork._planners.patrol.openings import find_openings
from kerbwork._planners.patrol.problem import Problem
from kerbwork._planners.patrol.search.driver import compile_team
from kerbwork._planners.registry import planner
from kerbwork._search.budget import Budget
from kerbwork._search.kernels import compiled_marker_file


def compile_search(kind: str, example: Path) -> None:
    """A short plan of an example calls the kernels that an ordinary plan needs."""
    if (mark := compiled_marker_file(kind)) and not mark.exists():
        problem = load_problem(planner(kind), example)
        solve(problem, Budget(seconds=1))
        if isinstance(problem, Problem):
            compile_team(problem, find_openings(problem).worthwhile)
        mark.touch()
