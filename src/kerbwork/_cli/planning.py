"""What every planner's command does once its flags are parsed."""

import inspect
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import Any, NamedTuple

import typer

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import counted, figure, joined, listed, quoted
from kerbwork._base.verdict import NoPlanError
from kerbwork._cli.options import Flags, given
from kerbwork._cli.terminal import Exit, progress_shown, say, show
from kerbwork._planners import PLANNERS, planner
from kerbwork._search.budget import Budget, Run, Watcher, budget_from


class Job(NamedTuple):
    kind: str
    problem: Any
    budget: Budget
    parameters: dict[str, float]

    @classmethod
    def prepare(
        cls,
        kind: str,
        source: Path,
        out: Path,
        options: Flags,
        flags: Flags,
        writing: Flags | None = None,
    ) -> "Job":
        """Read the input and tell its notices. `flags` are those of the budget."""
        from kerbwork._outputs.writing import prepare_output

        module = planner(kind)
        problem = module.load(source, **options)
        settings = problem.settings.overridden(**flags, **(writing or {}))
        budget = budget_from(settings)
        prepare_output(out, kind, problem.sources)
        notify(problem.notices)
        # Workers on other machines must use as many threads as this one would.
        budget = replace(budget, threads=Run(budget).threads)
        return cls(kind, problem, budget, settings.parameters)

    @property
    def module(self) -> Any:
        return planner(self.kind)

    def solve(self, method: str | None, budget: Budget, progress: Watcher, stop: Event) -> Any:
        return self.module.solve(
            self.problem,
            budget,
            method=method,
            parameters=self.parameters,
            progress=progress,
            stop=stop,
        )


def plan_and_write(job: Job, out: Path, method: str | None, writing: Flags, stop: Event) -> None:
    try:
        with progress_shown() as progress:
            plan = job.solve(method, job.budget, progress, stop)
    except NoPlanError as error:
        if error.impossible or not stop.is_set():
            raise
        say("Interrupted before any valid plan was found.")
        raise typer.Exit(Exit.INTERRUPTED) from None
    conclude(job, plan, out, writing, stop)


def conclude(job: Job, plan: Any, out: Path, writing: Flags, stop: Event) -> None:
    notify(plan.notices)
    _write(job.problem, plan, out, writing)
    if stop.is_set():
        say("Interrupted: this is the best plan so far.")
        raise typer.Exit(Exit.INTERRUPTED)


def _write(problem: Any, plan: Any, out: Path, writing: Flags) -> None:
    from kerbwork._outputs.writing import shortcomings

    written = planner(plan.kind).write(problem, plan, out, **writing)
    notify(shortcomings(out, written, problem.settings.overridden(**writing)))
    say(f"{plan}\nWrote {listed(map(str, written), 8)}")


def export_plan(source: Path, plan_path: Path, out: Path, writing: Flags) -> None:
    plan = _read_any(plan_path)
    _write(load_as_planned(source, plan, {}), plan, out, writing)


def check_plan(source: Path, plan_path: Path, flags: Flags) -> None:
    plan = _read_any(plan_path)
    verdict = planner(plan.kind).check(load_as_planned(source, plan, flags), plan)
    for violation in verdict.violations:
        say(str(violation))
    stated = verdict.objective if plan.objective is None else plan.objective
    if not math.isclose(stated, verdict.objective, rel_tol=1e-6, abs_tol=1e-6):
        say(f"Note: the file gives its objective as {figure(stated)}, which is out of date.")
    state = "Valid" if verdict.valid else counted(len(verdict.violations), "broken rule")
    show(f"{state}. Objective: {round(verdict.objective, 6):.15g}")
    if not verdict.valid:
        raise typer.Exit(Exit.NO_VALID_PLAN)


def _read_any(path: Path) -> Any:
    from kerbwork._planners.plan_file import kind_of, read_plan_file

    return read_plan_file(path, planner(kind_of(path, PLANNERS)).Plan)


def load_as_planned(source: Path, plan: Any, flags: Flags) -> Any:
    """With the options that the plan records, unless `flags` give others."""
    module, dated = planner(plan.kind), given({"date": getattr(plan, "date", None)})
    options = dated | plan.options | given(flags)
    known = set(list(inspect.signature(module.load).parameters)[1:]) - {
        "today",
        "done",
        "resume_at",
    }
    for name in options.keys() - known:
        cause = f"{quoted(name)} does not apply to checking a {plan.kind} plan"
        raise InputError(Fault("options", cause, "Drop it from the flags or the plan's options"))
    return module.load(source, **options)


def notify(notices: Sequence[str]) -> None:
    for notice in notices:
        say(joined(" ", ("Warning:", notice)))
