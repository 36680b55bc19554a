"""Walking routes for every officer's shifts: `load`, `solve`, `check` and `write`."""

import datetime
from collections.abc import Sequence
from pathlib import Path

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import StrPath
from kerbwork._base.mentions import mention
from kerbwork._base.text import phrase
from kerbwork._jobs.plan import Face
from kerbwork._outputs.writing import Review
from kerbwork._planners.patrol import simulation as _simulation
from kerbwork._planners.patrol import solve as _solve
from kerbwork._planners.patrol.check import Replay, check
from kerbwork._planners.patrol.describe import describe
from kerbwork._planners.patrol.loading import load_problem
from kerbwork._planners.patrol.plan import Plan, Route, Visit
from kerbwork._planners.patrol.problem import Problem
from kerbwork._planners.patrol.resuming import resumed
from kerbwork._tables.case import Case

__all__ = ["Plan", "Problem", "Route", "Visit", "check", "load", "read_plan", "solve", "write"]
_METHODS = _solve.METHODS
_SIMULATION = _simulation


def load(
    case: StrPath,
    *,
    date: datetime.date | None = None,
    walk_m_per_min: float | None = None,
    walk_cost: float | None = None,
    spaces_only: bool | None = None,
    rise: float | None = None,
    variety: float | None = None,
    max_wait_days: int | None = None,
    resume_at: datetime.time | None = None,
    done: StrPath | None = None,
    closed_streets: Sequence[str] | None = None,
) -> Problem:
    """Read a folder of tables or a workbook. The options win over the case's settings.toml.

    `resume_at` plans only the rest of the day, and keeps what the plan.json at `done` had begun.
    Raises `InputError` with every fault found.
    """
    flags = {n: v for n, v in locals().items() if n not in ("case", "resume_at", "done")}
    if done and resume_at is None:
        remedy = phrase("Give {} too", mention("resume_at"))
        raise InputError(Fault("options", "a plan is done, but up to no time", remedy))
    earlier = read_plan(done) if done else None
    flags["date"] = date or (earlier and earlier.date)
    problem = load_problem(Case(case, **flags))
    if resume_at is None:
        return problem
    return resumed(problem, f"{resume_at:%H:%M}", earlier, Path(done or ""))


def _review(problem: Problem, plan: Plan) -> Review:
    replay = Replay(problem, plan)
    return replay.verdict, lambda: describe(problem, plan, replay)


_face = Face(Plan, _solve.solve, _review)
solve, read_plan, write = _face.solve, _face.read_plan, _face.write
