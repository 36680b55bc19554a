"""Several methods on one problem, each with several seeds."""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from statistics import fmean
from threading import Event
from typing import NamedTuple

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import counted, format_number, join_phrases
from kerbwork._base.verdict import NoPlanError
from kerbwork._jobs.arguments import expect_problem
from kerbwork._jobs.options import SEEDS, refuse_unsound
from kerbwork._jobs.results import ChartResults
from kerbwork._outputs.charts import Chart, ChartPage
from kerbwork._planners.protocol import AnyProblem
from kerbwork._planners.registry import OUTLINES, planner
from kerbwork._search.budget import Budget, ProgressCallback, SolveContext, SolveParams
from kerbwork._search.cluster import WorkerPool
from kerbwork._search.options import DEFAULT_METHOD
from kerbwork._tables.files.writer import csv_text

_CUT_SHORT = "cut short"


class Trial(NamedTuple):
    method: str
    seed: int
    objective: float | None
    """None if the method gave no plan; `remark` then says why."""
    bound: float | None
    seconds: float
    remark: str


class Measure(NamedTuple):
    method: str
    seed: int
    name: str
    value: float


class Comparison(ChartResults[Trial]):
    measures: Sequence[Measure] = ()
    """Further figures of each run, such as each start's value before and after improvement."""


def compare(
    problem: AnyProblem,
    budget: Budget | None = None,
    *,
    methods: Sequence[str] | None = None,
    seeds: int = SEEDS,
    parameters: Mapping[str, float | Sequence[float]] | None = None,
    cluster: str | None = None,
    progress: ProgressCallback | None = None,
    stop: Event | None = None,
) -> Comparison:
    """A row for each method and seed. The seeds count up from the budget's.

    A parameter with a list of values is swept: each gets rows, with a method like `hcga alpha=0.2`.
    Without `methods`, all but `exact` are run. `cluster` is the address of a Dask scheduler.
    """
    expect_problem(problem)
    refuse_unsound(seeds=seeds)
    settings = _settings(problem, parameters or {})
    effort = SolveParams.from_settings(
        problem.settings, budget, parameters=next(iter(settings.values()))
    )
    methods, first = methods_of(problem, methods), effort.budget.seed
    runs, labels = {}, {}
    for method in methods:
        for told, own in ({"": {}} if method == DEFAULT_METHOD else settings).items():
            for seed in range(first, first + seeds):
                labels[name := f"{method}{told}, seed {seed}"] = method + told
                runs[name] = SolveParams(
                    replace(effort.budget, seed=seed), method, {**effort.parameters, **own}
                )
    warming = DEFAULT_METHOD if DEFAULT_METHOD in methods else methods[0]
    _warm_up(
        problem,
        SolveContext(Budget(iterations=0, threads=1), warming, progress, None, effort.parameters),
    )
    found = WorkerPool(progress, stop, cluster).map(_trial, problem, runs)
    ended = [(own[0]._replace(method=labels[name]), own[1]) for name, own in found.items() if own]
    trials = [trial for trial, _ in ended]
    measures = [Measure(*trial[:2], *pair) for trial, own in ended for pair in own.items()]
    findings = _findings(problem, trials, measures, f"{counted(seeds, 'seed')} · {effort}")
    further = {"compare-measures.csv": csv_text(Measure._fields, measures)} if measures else {}
    comparison = Comparison(trials, findings, "compare", csv_text(Trial._fields, trials), further)
    comparison.measures = measures
    return comparison


def _settings(
    problem: AnyProblem, parameters: Mapping[str, float | Sequence[float]]
) -> dict[str, dict[str, float]]:
    """Each combination of values, by what tells it from the others."""
    values = {
        n: list(own) if isinstance(own, Iterable) and not isinstance(own, str) else [own]
        for n, own in parameters.items()
    }
    found = {}
    for chosen in product(*values.values()):
        checked = problem.settings.overridden(parameters=dict(zip(values, chosen, strict=True)))
        swept = (f" {name}={checked.parameters[name]:g}" for name in values if values[name][1:])
        found["".join(swept)] = checked.parameters
    if not found:
        raise InputError(Fault("options", "a parameter has no value", "Give one"))
    return found


def methods_of(problem: AnyProblem, chosen: Sequence[str] | None) -> list[str]:
    """Those chosen, which may be joined by commas, or else all but the exact one."""
    known, names = OUTLINES[problem.kind].methods, names_in(chosen)
    for name in names:
        SolveContext(Budget(), name).choose_method(dict.fromkeys(known))
    return list(dict.fromkeys(names)) or [name for name in known if name != "exact"]


def names_in(chosen: Sequence[str] | None) -> list[str]:
    texts = [chosen] if isinstance(chosen, str) else chosen or ()
    return [name.strip() for text in texts for name in text.split(",")]


def _warm_up(problem: AnyProblem, run: SolveContext) -> None:
    """Compile before any clock runs, and let what is wrong for every method be told once."""
    try:
        planner(problem.kind).solve(problem, run)
    except NoPlanError as error:
        if error.impossible:
            raise


def _trial(
    problem: AnyProblem, effort: SolveParams, progress: ProgressCallback, stop: Event
) -> tuple[Trial, Mapping[str, float]] | None:
    """With its measures. None if it was stopped."""
    began, objective, bound, measures = time.monotonic(), None, None, {}
    try:
        plan = planner(problem.kind).solve(problem, effort.new_context(progress, stop))
        objective, bound, remark = plan.objective, plan.bound, join_phrases(" ", plan.notices)
        measures = plan.measures | ({_CUT_SHORT: 1} if plan.cut_short else {})
    except (NoPlanError, InputError) as error:
        remark = error.message
    seconds = round(time.monotonic() - began, 2)
    trial = Trial(effort.method, effort.budget.seed, objective, bound, seconds, remark)
    return None if stop.is_set() else (trial, measures)


def _findings(
    problem: AnyProblem, trials: Sequence[Trial], measures: Sequence[Measure], subtitle: str
) -> ChartPage:
    maximises = planner(problem.kind).plan_type._MAXIMISES
    methods = dict.fromkeys(trial.method for trial in trials)
    groups = [[trial for trial in trials if trial.method == method] for method in methods]
    points = [[(t.seconds, t.objective) for t in own if t.objective is not None] for own in groups]
    title = f"Objective against time; {'higher' if maximises else 'lower'} is better"
    further = {
        title: cells
        for title, summed_up in _FURTHER.items()
        if any(cells := [summed_up([m for m in measures if m.method == own]) for own in methods])
    }
    rows = zip(_scores(groups, maximises), *further.values(), strict=True)
    return ChartPage(
        f"Methods compared: {problem.name}",
        subtitle,
        ("Method", "Plans", "Best", "Mean", "Worst", "Behind", "Seconds", *further),
        [(*scores, *cells) for scores, *cells in rows],
        "“Behind” is how far the mean lies from the best plan of all. Seconds leave out reading.",
        [Chart(title, "seconds", points)],
        list(dict.fromkeys(join_phrases(": ", (t.method, t.remark)) for t in trials if t.remark)),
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
            scores = [*map(format_number, (values[0], fmean(values), values[-1])), behind]
        seconds = fmean(trial.seconds for trial in own)
        yield own[0].method, f"{len(values)} of {len(own)}", *scores, f"{seconds:.1f}"


def _times_cut_short(measures: Sequence[Measure]) -> str:
    count = sum(own.name == _CUT_SHORT for own in measures)
    return str(count) if count else ""


def _inspecting(measures: Sequence[Measure]) -> str:
    shares = [own.value for own in measures if own.name == "share of time inspecting"]
    return f"{fmean(shares):.0%}" if shares else ""


def _gain(measures: Sequence[Measure]) -> str:
    before, after = (
        sum(m.value for m in measures if m.name.endswith(end)) for end in ("before", "after")
    )
    return f"{after / before - 1:.1%}" if before else ""


_FURTHER = {"Cut short": _times_cut_short, "Inspecting": _inspecting, "Gain on its starts": _gain}
