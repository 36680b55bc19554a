"""`compare` and `simulate`: several methods on one input. They serve every planner."""

import datetime
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from threading import Event
from typing import Any, NamedTuple

import typer

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import write_files
from kerbwork._base.text import counted, figure, listed, plain
from kerbwork._base.verdict import NoPlanError
from kerbwork._cli.planning import Job
from kerbwork._cli.terminal import Exit, progress_shown, say, show
from kerbwork._outputs.charts import Chart, Findings
from kerbwork._search.budget import DEFAULT_SECONDS, Budget, Run, Watcher
from kerbwork._search.cluster import Workers
from kerbwork._tables.writer import csv_text


class Trial(NamedTuple):
    method: str
    seed: int
    objective: float | None
    """None if the method gave no plan; `remark` then says why."""
    bound: float | None
    seconds: float
    remark: str


def compare(
    job: Job, out: Path, chosen: list[str] | None, seeds: int, stop: Event, cluster: str | None
) -> None:
    methods, first = _methods(job, chosen), job.budget.seed
    runs = {f"{m}, seed {s}": (m, s) for m in methods for s in range(first, first + seeds)}
    with progress_shown() as progress:
        _warm_up(job, "search" if "search" in methods else methods[0], progress)
        found = Workers(progress, stop, cluster).do(_trial, job, runs)
    trials = [trial for trial in found.values() if trial]

    maximises = job.module.Plan._MAXIMISES
    groups = [own for method in methods if (own := [t for t in trials if t.method == method])]
    points = [[(t.seconds, t.objective) for t in own if t.objective is not None] for own in groups]
    findings = Findings(
        f"Methods compared: {job.problem.name}",
        f"{counted(seeds, 'seed')} · {effort(job.budget)}",
        ("Method", "Plans", "Best", "Mean", "Worst", "Behind", "Seconds"),
        list(_scores(groups, maximises)),
        "“Behind” is how far the mean lies from the best plan of all. Seconds leave out reading.",
        [
            Chart(
                f"Objective against time; {'higher' if maximises else 'lower'} is better",
                "seconds",
                points,
            )
        ],
        list(dict.fromkeys(f"{t.method}: {t.remark}" for t in trials if t.remark)),
    )
    deliver(findings, out, "compare", csv_text(Trial._fields, trials), stop)
    if not any(points):
        raise typer.Exit(Exit.NO_VALID_PLAN)


def simulate(
    job: Job, out: Path, chosen: list[str] | None, days: int, stop: Event, cluster: str | None
) -> None:
    """Each method lives with the results of its own plans."""
    simulation, first = job.module._SIMULATION, job.problem.settings.date
    if first is None:
        raise InputError(
            Fault(job.problem.name, "there is no first day", "Give a case, and --date")
        )
    with progress_shown() as progress:
        runs = {method: (method, days) for method in _methods(job, chosen)}
        found = Workers(progress, stop, cluster).do(_diary, job, runs)
    diaries = {method: diary for method, diary in found.items() if diary}

    names = simulation.MEASURES
    findings = Findings(
        f"Day after day: {job.problem.name}",
        f"{counted(days, 'day')} from {first:%A %d %B %Y} · {effort(job.budget)}",
        ("Method", "Days", *names),
        [
            (
                method,
                str(len(diary)),
                *(
                    figure(sum(days))
                    for days in list(zip(*diary, strict=True))[: simulation.SUMMED]
                ),
                *map(figure, diary[-1][simulation.SUMMED :]),
            )
            for method, diary in diaries.items()
        ],
        f"Summed over all days: {listed(names[: simulation.SUMMED]).lower()}.",
        [
            Chart(
                name,
                "day",
                [
                    list(enumerate((day[at] for day in diary), start=1))
                    for diary in diaries.values()
                ],
                joined=True,
            )
            for at, name in enumerate(names)
        ],
    )
    rows = (
        (method, first + datetime.timedelta(day), *measures)
        for method, diary in diaries.items()
        for day, measures in enumerate(diary)
    )
    deliver(findings, out, "simulate", table_of(("method", "date", *names), rows), stop)


def table_of(names: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    rounded = ([round(c, 2) if isinstance(c, float) else c for c in row] for row in rows)
    return csv_text([plain(name.replace("%", "percent")) for name in names], rounded)


def _methods(job: Job, chosen: list[str] | None) -> list[str]:
    names = [name.strip() for text in chosen or () for name in text.split(",")]
    for name in names:
        Run(job.budget, name).choose(job.module._METHODS)
    return list(dict.fromkeys(names)) or [name for name in job.module._METHODS if name != "exact"]


def effort(budget: Budget) -> str:
    each = f"{figure(budget.seconds or DEFAULT_SECONDS)} s"
    if budget.iterations is not None:
        each = counted(budget.iterations, "iteration")
    return f"up to {each} a plan · {counted(Run(budget).threads, 'thread')}"


def deliver(findings: Findings, out: Path, name: str, table: str, stop: Event) -> None:
    if findings.rows:
        show(str(findings))
        written = write_files(out, {f"{name}.csv": table, f"{name}.html": findings.html()})
        say("\n".join([*findings.remarks, f"Wrote {', '.join(map(str, written))}"]))
    if stop.is_set():
        raise typer.Exit(Exit.INTERRUPTED)


def _warm_up(job: Job, method: str, progress: Watcher) -> None:
    """Compile before any clock runs, and let what is wrong for every method be told once."""
    try:
        job.solve(method, Budget(iterations=0, threads=1), progress, Event())
    except NoPlanError as error:
        if error.impossible:
            raise


def _trial(job: Job, run: tuple[str, int], progress: Watcher, stop: Event) -> Trial | None:
    """None if it was stopped."""
    plan: Any = None
    (method, seed), began = run, time.monotonic()
    try:
        plan = job.solve(method, replace(job.budget, seed=seed), progress, stop)
        remark = " ".join(plan.notices)
    except (NoPlanError, InputError) as error:
        remark = str(error)
    figures = plan and plan.objective, plan and plan.bound, round(time.monotonic() - began, 2)
    return None if stop.is_set() else Trial(method, seed, *figures, remark)


def _diary(
    job: Job, run: tuple[str, int], progress: Watcher, stop: Event
) -> list[tuple[float, ...]]:
    (method, days), diary = run, []
    for _ in range(days):
        plan = job.solve(method, job.budget, progress, stop)
        if stop.is_set():
            break
        measures, problem = job.module._SIMULATION.live_through(job.problem, plan)
        diary.append(measures)
        job = job._replace(problem=problem)
    return diary


def _scores(groups: Sequence[Sequence[Trial]], maximises: bool) -> Iterator[tuple[str, ...]]:
    ranked = [
        sorted((t.objective for t in own if t.objective is not None), reverse=maximises)
        for own in groups
    ]
    best = (max if maximises else min)((values[0] for values in ranked if values), default=0)
    for own, values in zip(groups, ranked, strict=True):
        scores = ["–"] * 4
        if values:
            behind = f"{abs(fmean(values) / best - 1):.2%}" if best else "–"
            scores = [*map(figure, (values[0], fmean(values), values[-1])), behind]
        yield (
            own[0].method,
            f"{len(values)} of {len(own)}",
            *scores,
            f"{fmean(t.seconds for t in own):.1f}",
        )
