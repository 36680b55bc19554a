"""`kerbwork compare`: chosen methods, over several seeds, on one input. It serves every planner."""

import time
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import Any

import typer

from kerbwork._cli.options import Flags
from kerbwork._cli.planning import Job, planner
from kerbwork._cli.terminal import Exit, progress_shown, say, stop_on_interrupt
from kerbwork._faults import InputError
from kerbwork._files import write_files
from kerbwork._outputs.comparison import Comparison, Trial
from kerbwork._search.budget import Budget, Run, Watcher
from kerbwork._text import counted, figure
from kerbwork._verdict import NoPlanError


def compare(
    kind: str, source: Path, out: Path, methods: list[str], seeds: int, options: Flags, flags: Flags
) -> None:
    with stop_on_interrupt() as stop:
        job = Job.prepare(kind, source, out, options, flags)
        known = planner(kind)._METHODS
        for method in methods:
            Run(job.budget, method).choose(known)
        methods = list(dict.fromkeys(methods)) or [name for name in known if name != "exact"]
        trials = []
        with progress_shown() as progress:
            _warm_up(job, methods[0] if "search" not in methods else "search", progress)
            for method in methods:
                for seed in range(job.budget.seed, job.budget.seed + seeds):
                    trial = _trial(job, method, seed, progress, stop)
                    trials += [] if stop.is_set() else [trial]

    if trials:
        budget = job.budget
        effort = f"{figure(budget.seconds or 10)} s"
        if budget.iterations is not None:
            effort = counted(budget.iterations, "iteration")
        about = (
            kind,
            counted(seeds, "seed"),
            f"up to {effort}",
            counted(Run(budget).threads, "thread"),
        )
        maximises = job.module.Plan._MAXIMISES
        comparison = Comparison(
            f"Methods compared: {job.problem.name}", " · ".join(about), maximises, trials
        )
        print(comparison)
        for method, remark in dict.fromkeys((t.method, t.remark) for t in trials if t.remark):
            say(f"{method}: {remark}")
        say(f"Wrote {', '.join(map(str, write_files(out, comparison.files())))}")
    if stop.is_set():
        raise typer.Exit(Exit.INTERRUPTED)
    if all(trial.objective is None for trial in trials):
        raise typer.Exit(Exit.NO_VALID_PLAN)


def _warm_up(job: Job, method: str, progress: Watcher) -> None:
    """Compile before any clock runs, and let what is wrong for every method be told once."""
    try:
        job.solve(method, Budget(iterations=0, threads=1), progress, Event())
    except NoPlanError as error:
        if error.impossible:
            raise


def _trial(job: Job, method: str, seed: int, progress: Watcher, stop: Event) -> Trial:
    def labelled(now: Any) -> None:
        progress(replace(now, stage=f"{method}, seed {seed}"))

    plan, remark, began = None, "Interrupted", time.monotonic()
    try:
        if not stop.is_set():
            plan = job.solve(method, replace(job.budget, seed=seed), labelled, stop)
            remark = " ".join(plan.notices)
    except (NoPlanError, InputError) as error:
        remark = str(error)
    seconds = round(time.monotonic() - began, 2)
    return Trial(method, seed, plan and plan.objective, plan and plan.bound, seconds, remark)
