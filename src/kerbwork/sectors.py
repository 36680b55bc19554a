"""Divide a city's kerbs into compact, evenly loaded sectors, and group those into areas.

Call `load` to read a case, `solve` to make a plan, `check` to verify one, and `write` to save it.
"""

from pathlib import Path

from kerbwork._base.files import StrPath
from kerbwork._jobs.arguments import CaseSource
from kerbwork._jobs.plan import check, load_problem, solve, write
from kerbwork._jobs.sectors_in_use import adjust
from kerbwork._planners.plan_file import read_plan_file
from kerbwork._planners.sectors import planner
from kerbwork._planners.sectors.plan import Plan, Sector
from kerbwork._planners.sectors.problem import Problem

__all__ = ["Plan", "Problem", "Sector", "adjust", "check", "load", "read_plan", "solve", "write"]


def load(
    case: CaseSource,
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
    """Read a case or a benchmark file as a sectors problem.

    Options given here override the case's settings.toml. `today` is the path of a plan.json whose
    sectors are to be redrawn. `problem` picks one problem, counting from 1, from a benchmark file
    that holds several. Bad input raises `InputError`, which lists every fault found.
    """
    return load_problem(
        planner,
        case,
        count=count,
        areas=areas,
        min_load=min_load,
        max_load=max_load,
        unbalanced=unbalanced,
        today=today and Path(today),
        fresh=fresh,
        problem=problem,
    )


def read_plan(path: StrPath) -> Plan:
    """Read a plan.json, or raise `InputError` if it is not a sectors plan."""
    return read_plan_file(path, Plan)
