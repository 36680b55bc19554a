"""Several methods on one problem, each with several seeds."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import fmean
from threading import Event
from typing import NamedTuple

from kerbwork._base.faults import InputError
from kerbwork._base.text import counted, figure, joined
from kerbwork._base.verdict import NoPlanError
from kerbwork._jobs.arguments import expect_problem
from kerbwork._jobs.options import SEEDS, refuse_unsound
from kerbwork._jobs.results import Charted
from kerbwork._outputs.charts import Chart, Findings
from kerbwork._planners.protocol import AnyProblem
from kerbwork._planners.registry import OUTLINES, planner
from kerbwork._search.budget import Budget, Effort, Run, Watcher
from kerbwork._search.cluster import Workers
from kerbwork._search.options import DEFAULT_METHOD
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
    problem: AnyProblem,
    budget: Budget | None = None,
    *,
    methods: Sequence[str] | None = None,
    seeds: int = SEEDS,
    parameters: Mapping[str, float] | None = None,
    cluster: str | None = None,
    progress: Watcher | None = None,
    stop: Event | None = None,
) -> Charted[Trial]:
    """A row for each method and seed. The seeds count up from the budget's.

    Without `methods`, all but `exact` are run. `cluster` is the address of a Dask scheduler.
    """
    expect_problem(problem)
    refuse_unsound(seeds=seeds)
    effort = Effort.of(problem.settings, budget, parameters=parameters)
    methods, first = methods_of(problem, methods), effort.budget.seed
    runs = {
        f"{method}, seed {seed}": Effort(
            replace(effort.budget, seed=seed), method, effort.parameters
        )
        for method in methods
        for seed in range(first, first + seeds)
    }
    warming = DEFAULT_METHOD if DEFAULT_METHOD in methods else methods[0]
    _warm_up(
        problem, Run(Budget(iterations=0, threads=1), warming, progress, None, effort.parameters)
    )
    found = Workers(progress, stop, cluster).do(_trial, problem, runs)
    trials = [trial for trial in found.values() if trial]
    findings = _findings(problem, trials, f"{counted(seeds, 'seed')} · {effort}")
    return Charted(trials, findings, "compare", csv_text(Trial._fields, trials))


def methods_of(problem: AnyProblem, chosen: Sequence[str] | None) -> list[str]:
    """Those chosen, which may be joined by commas, or else all but the exact one."""
    known, names = OUTLINES[problem.kind].methods, names_in(chosen)
    for name in names:
        Run(Budget(), name).choose(dict.fromkeys(known))
    return list(dict.fromkeys(names)) or [name for name in known if name != "exact"]


def names_in(chosen: Sequence[str] | None) -> list[str]:
    texts = [chosen] if isinstance(chosen, str) else chosen or ()
    return [name.strip() for text in texts for name in text.split(",")]


def _warm_up(problem: AnyProblem, run: Run) -> None:
    """Compile before any clock runs, and let what is wrong for every method be told once."""
    try:
        planner(problem.kind).solve(problem, run)
    except NoPlanError as error:
        if error.impossible:
            raise


def _trial(problem: AnyProblem, effort: Effort, progress: Watcher, stop: Event) -> Trial | None:
    """None if it was stopped."""
    began, objective, bound = time.monotonic(), None, None
    try:
        plan = planner(problem.kind).solve(problem, effort.run(progress, stop))
        objective, bound, remark = plan.objective, plan.bound, joined(" ", plan.notices)
    except (NoPlanError, InputError) as error:
        remark = error.message
    seconds = round(time.monotonic() - began, 2)
    trial = Trial(effort.method, effort.budget.seed, objective, bound, seconds, remark)
    return None if stop.is_set() else trial


def _findings(problem: AnyProblem, trials: Sequence[Trial], subtitle: str) -> Findings:
    maximises = planner(problem.kind).plan_type._MAXIMISES
    methods = dict.fromkeys(trial.method for trial in trials)
    groups = [[trial for trial in trials if trial.method == method] for method in methods]
    points = [[(t.seconds, t.objective) for t in own if t.objective is not None] for own in groups]
    title = f"Objective against time; {'higher' if maximises else 'lower'} is better"
    return Findings(
        f"Methods compared: {problem.name}",
        subtitle,
        ("Method", "Plans", "Best", "Mean", "Worst", "Behind", "Seconds"),
        list(_scores(groups, maximises)),
        "“Behind” is how far the mean lies from the best plan of all. Seconds leave out reading.",
        [Chart(title, "seconds", points)],
        list(dict.fromkeys(joined(": ", (t.method, t.remark)) for t in trials if t.remark)),
    )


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
        seconds = fmean(trial.seconds for trial in own)
        yield own[0].method, f"{len(values)} of {len(own)}", *scores, f"{seconds:.1f}"
