"""What every planner's command does once its flags are parsed."""

import inspect
import math
from importlib import import_module
from pathlib import Path
from threading import Event
from typing import Any, NamedTuple

import typer

from kerbwork._cli.options import Flags
from kerbwork._cli.terminal import Exit, progress_shown, say, stop_on_interrupt
from kerbwork._faults import Fault, InputError
from kerbwork._search.budget import Budget, Watcher, budget_from
from kerbwork._text import counted, figure, quoted
from kerbwork._verdict import NoPlanError

PLANNERS = ("patrol", "collect", "sectors", "cover")


def planner(kind: str) -> Any:
    """The planner's public module. All have the same functions."""
    return import_module(f"kerbwork.{kind}")


class Job(NamedTuple):
    module: Any
    problem: Any
    budget: Budget
    parameters: dict[str, float]

    @classmethod
    def prepare(cls, kind: str, source: Path, out: Path, options: Flags, flags: Flags) -> "Job":
        """Read the input and tell its notices. `flags` are those of the budget."""
        from kerbwork._outputs.writing import prepare_output

        module = planner(kind)
        problem = module.load(source, **options)
        settings = problem.settings.overridden(**flags)
        budget = budget_from(settings)
        prepare_output(out, problem.sources)
        _notify(problem.notices)
        return cls(module, problem, budget, settings.parameters)

    def solve(self, method: str | None, budget: Budget, progress: Watcher, stop: Event) -> Any:
        return self.module.solve(
            self.problem,
            budget,
            method=method,
            parameters=self.parameters,
            progress=progress,
            stop=stop,
        )


def plan_and_write(
    kind: str, source: Path, out: Path, options: Flags, flags: Flags, method: str | None = None
) -> None:
    with stop_on_interrupt() as stop:
        job = Job.prepare(kind, source, out, options, flags)
        try:
            with progress_shown() as progress:
                plan = job.solve(method, job.budget, progress, stop)
        except NoPlanError as error:
            if error.impossible or not stop.is_set():
                raise
            say("Interrupted before any valid plan was found.")
            raise typer.Exit(Exit.INTERRUPTED) from None
        _notify(plan.notices)
        written = job.module.write(job.problem, plan, out)
    if stop.is_set():
        say("Interrupted: this is the best plan so far.")
    say(f"{plan}\nWrote {', '.join(map(str, written))}")
    if stop.is_set():
        raise typer.Exit(Exit.INTERRUPTED)


def check_plan(source: Path, plan_path: Path, flags: Flags) -> None:
    """The input is read with the options that the plan records, unless `flags` give others."""
    from kerbwork._plan_file import read_plan_file

    plan = read_plan_file(plan_path, *(planner(kind).Plan for kind in PLANNERS))
    module = planner(plan.kind)
    options = {
        **plan.options,
        **{name: value for name, value in flags.items() if value is not None},
    }
    for name in options.keys() - set(list(inspect.signature(module.load).parameters)[1:]):
        cause = f"{quoted(name)} does not apply to checking a {plan.kind} plan"
        raise InputError(Fault("options", cause, "Drop it from the flags or the plan's options"))
    verdict = module.check(module.load(source, **options), plan)
    for violation in verdict.violations:
        say(str(violation))
    stated = verdict.objective if plan.objective is None else plan.objective
    if not math.isclose(stated, verdict.objective, rel_tol=1e-6, abs_tol=1e-6):
        say(f"Note: the file gives its objective as {figure(stated)}, which is out of date.")
    state = "Valid" if verdict.valid else counted(len(verdict.violations), "broken rule")
    print(f"{state}. Objective: {round(verdict.objective, 6):.15g}")
    if not verdict.valid:
        raise typer.Exit(Exit.NO_VALID_PLAN)


def _notify(notices: tuple[str, ...]) -> None:
    for notice in notices:
        say(f"Warning: {notice}")
