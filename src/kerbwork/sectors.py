"""Compact, evenly loaded sectors and areas: `load`, `solve`, `check` and `write`."""

from pathlib import Path

from kerbwork._base.files import StrPath
from kerbwork._jobs.plan import check, load_problem, solve, write
from kerbwork._jobs.sectors_in_use import adjust
from kerbwork._planners.plan_file import read_plan_file
from kerbwork._planners.sectors import planner
from kerbwork._planners.sectors.plan import Plan, Sector
from kerbwork._planners.sectors.problem import Problem

__all__ = ["Plan", "Problem", "Sector", "adjust", "check", "load", "read_plan", "solve", "write"]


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
    """Read a plan.json. Raises `InputError` if it does not have this planner's form."""
    return read_plan_file(path, Plan)
