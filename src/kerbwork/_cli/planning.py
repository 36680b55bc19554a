"""What every planner's command does once its flags are parsed."""

import math
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import typer

from kerbwork._cli.terminal import Exit, progress_shown, say, stop_on_interrupt
from kerbwork._files import prepare_folder
from kerbwork._search.budget import budget_from
from kerbwork._text import counted, figure

PLANNERS = ("patrol",)


def planner(kind: str) -> Any:
    """The planner's public module. All have the same functions."""
    return import_module(f"kerbwork.{kind}")


def plan_and_write(kind: str, load: Callable[[Any], Any], out: Path, **flags: Any) -> None:
    """`load` gets the planner's module; `flags` are the budget and the method."""
    with stop_on_interrupt() as stop:
        module = planner(kind)
        problem = load(module)
        settings = problem.settings.overridden(**flags)
        budget = budget_from(settings)
        prepare_folder(out)
        _notify(problem.notices)
        with progress_shown() as progress:
            plan = module.solve(
                problem, budget, method=settings.method, progress=progress, stop=stop
            )
        _notify(plan.notices)
        written = module.write(problem, plan, out)
    if stop.is_set():
        say("Interrupted: this is the best plan so far.")
    say(f"Objective {figure(plan.objective)}; {_bound(plan.objective, plan.bound)}.")
    say(f"Wrote {', '.join(map(str, written))}")
    if stop.is_set():
        raise typer.Exit(Exit.INTERRUPTED)


def check_plan(source: Path, plan_path: Path, **options: Any) -> None:
    from kerbwork._plan_file import read_plan_file

    plan = read_plan_file(plan_path, *(planner(kind).Plan for kind in PLANNERS))
    module = planner(plan.kind)
    verdict = module.check(module.load(source, **options), plan)
    for violation in verdict.violations:
        say(str(violation))
    if plan.objective is not None and not math.isclose(
        plan.objective, verdict.objective, rel_tol=1e-6, abs_tol=1e-6
    ):
        say(
            f"Note: the file gives its objective as {figure(plan.objective)}, which is out of date."
        )
    state = "Valid" if verdict.valid else counted(len(verdict.violations), "broken rule")
    print(f"{state}. Objective: {round(verdict.objective, 6):.15g}")
    if not verdict.valid:
        raise typer.Exit(Exit.NO_VALID_PLAN)


def _notify(notices: tuple[str, ...]) -> None:
    for notice in notices:
        say(f"Warning: {notice}")


def _bound(objective: float, bound: float | None) -> str:
    if bound is None:
        return "no bound"
    if math.isclose(objective, bound):
        return "no plan can do better"
    gap = f" ({bound / objective - 1:+.1%})" if objective else ""
    return f"no plan can pass {figure(bound)}{gap}"
