"""Compiling the searches while the user is still looking at the first page."""

from contextlib import suppress
from pathlib import Path

import psutil

from kerbwork import _demo
from kerbwork._jobs.plan import load_problem, solve
from kerbwork._planners.registry import planner
from kerbwork._search.budget import Budget
from kerbwork._web.processes import Line

_LOW_PRIORITY = getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 10)


def warm_up(line: Line) -> None:
    """A short plan of each example calls every kernel that an ordinary plan needs."""
    from kerbwork._search.kernels import readiness_mark

    with suppress(psutil.Error):
        psutil.Process().nice(_LOW_PRIORITY)
    for kind, example, _ in _demo.EXAMPLES:
        if (mark := readiness_mark(kind)) and not mark.exists():
            problem = load_problem(planner(kind), Path(_demo.__file__).with_name(example))
            solve(problem, Budget(seconds=1))
            mark.touch()
