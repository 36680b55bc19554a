"""Compile the searches ahead of their first use."""

from pathlib import Path

from kerbwork._jobs.plan import load_problem, solve
from kerbwork._planners.patrol.openings import find_openings
from kerbwork._planners.patrol.problem import Problem
from kerbwork._planners.patrol.search.driver import compile_regional_search
from kerbwork._planners.registry import load_planner
from kerbwork._search.budget import Budget
from kerbwork._search.kernels import compiled_marker_file


def compile_search(kind: str, example: Path) -> None:
    """Compile a planner's search, unless a marker file in the cache says that it has been.

    A short plan of the case `example` calls the kernels that an ordinary plan needs.
    """
    marker_file = compiled_marker_file(kind)
    if marker_file and not marker_file.exists():
        problem = load_problem(load_planner(kind), example)
        solve(problem, Budget(seconds=1))
        if isinstance(problem, Problem):
            compile_regional_search(problem, find_openings(problem).worthwhile)
        marker_file.touch()
