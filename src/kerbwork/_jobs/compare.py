"""Compare several methods on one problem, running each with several seeds."""

import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from statistics import fmean
from threading import Event
from typing import NamedTuple

from kerbwork._base.faults import OPTIONS_SOURCE, Fault, InputError, ParameterError
from kerbwork._base.text import comma_list, counted, format_number, join_phrases, phrase
from kerbwork._base.verdict import NoPlanError
from kerbwork._jobs.arguments import expect_problem
from kerbwork._jobs.methods import methods_to_run
from kerbwork._jobs.options import DEFAULT_SEEDS, check_job_options
from kerbwork._jobs.results import NO_VALUE, ChartResults
from kerbwork._outputs.charts import Chart, ChartPage
from kerbwork._planners.protocol import AnyProblem
from kerbwork._planners.registry import load_planner
from kerbwork._search.budget import Budget, ProgressCallback, SolveContext, SolveParams
from kerbwork._search.cluster import WorkerPool
from kerbwork._search.options import DEFAULT_METHOD
from kerbwork._tables.files.writer import csv_text

# These names of measures are public: users find them in compare-measures.csv.
_CUT_SHORT = "cut short"
_INSPECTING_SHARE = "share of time inspecting"


class Trial(NamedTuple):
    """A `Trial` is the result of running one method with one seed."""

    method: str
    """The method's name, followed by the values of any swept parameters, like `hcga alpha=0.2`."""
    seed: int
    objective: float | None
    """The plan's score, or None if the method gave no plan."""
    bound: float | None
    """A score that no plan can beat, or None if the method gave none."""
    seconds: float
    """The wall time that solving took."""
    remark: str
    """The plan's notices, or the reason why there is no plan."""


class Measure(NamedTuple):
    """A `Measure` is one further figure that a method reported about a trial."""

    method: str
    seed: int
    name: str
    value: float


class Comparison(ChartResults[Trial]):
    """A `Comparison` is the list of trials that `compare` returns."""

    measures: Sequence[Measure] = ()
    """Further figures of each trial, such as each start's value before and after improvement."""


class _Outcome(NamedTuple):
    """An `_Outcome` is what a worker hands back of one trial."""

    trial: Trial
    measures: Mapping[str, float]
    refusal: ParameterError | None
    """The error, if the method could not take the parameters."""


def compare(
    problem: AnyProblem,
    budget: Budget | None = None,
    *,
    methods: Sequence[str] | None = None,
    seeds: int = DEFAULT_SEEDS,
    parameters: Mapping[str, float | Sequence[float]] | None = None,
    cluster: str | None = None,
    progress: ProgressCallback | None = None,
    stop: Event | None = None,
) -> Comparison:
    """Solve one problem with several methods and seeds, and return a `Trial` for each pair.

    `problem` comes from any planner's `load`, and each trial gets the whole `budget`. `methods`
    names the methods to run, by default all but "exact". `seeds` is how many seeds to try,
    counting up from the budget's.

    `parameters` gives values to the parameters of the published methods. A parameter with a list
    of values is swept: each combination gets its own rows, with a method like `hcga alpha=0.2`.
    The default search takes no parameters, so it is not repeated.

    `cluster` is the address of a Dask scheduler on which to run the trials. `progress` is called
    now and then with a `Progress`. Setting the event `stop` ends the work, and keeps only the
    trials that had finished.

    The list also has a `summary`, further figures in `measures`, and `write(folder)`. A method
    that gives no plan has None as its objective, and says why in its `remark`. Raise `InputError`
    for an unknown method or an invalid option, and `NoPlanError` if the problem is found to be
    impossible before the trials begin.
    """
    expect_problem(problem)
    check_job_options(seeds=seeds)
    combinations = _parameter_combinations(problem, parameters or {})
    first_combination = next(iter(combinations.values()))
    params = SolveParams.from_settings(problem.settings, budget, parameters=first_combination)
    methods = methods_to_run(problem, methods)

    runs = {}
    label_of_run = {}
    for label, trial_params in _trials_to_run(params, methods, combinations, seeds):
        run_name = f"{label}, seed {trial_params.budget.seed}"
        runs[run_name] = trial_params
        label_of_run[run_name] = label
    _warm_up(problem, methods, params.parameters, progress)
    outcomes = WorkerPool(progress, stop, cluster).map(_run_trial, problem, runs)
    _check_parameters_were_taken(runs, outcomes)

    trials = []
    measures = []
    for run_name, outcome in outcomes.items():
        if outcome is None:
            continue
        trial, figures, _ = outcome
        label = label_of_run[run_name]
        if parameters and set(methods) == {DEFAULT_METHOD}:
            unused = phrase(
                "It takes no parameters, so these are not used: {}.", comma_list(parameters)
            )
            trial = trial._replace(remark=join_phrases(" ", (unused, trial.remark)))
        trials.append(trial._replace(method=label))
        measures += [Measure(label, trial.seed, name, value) for name, value in figures.items()]

    page = _chart_page(problem, trials, measures, f"{counted(seeds, 'seed')} · {params}")
    extra_files = {"compare-measures.csv": csv_text(Measure._fields, measures)} if measures else {}
    comparison = Comparison(trials, page, "compare", csv_text(Trial._fields, trials), extra_files)
    comparison.measures = measures
    return comparison


def _parameter_combinations(
    problem: AnyProblem, parameters: Mapping[str, float | Sequence[float]]
) -> dict[str, dict[str, float]]:
    """Return each combination of the parameters' values, checked and added to the case's own.

    A combination's key is the suffix that tells it from the others, like " alpha=0.2". The suffix
    names only the parameters that have several values.
    """
    values_of = {name: _as_list(values) for name, values in parameters.items()}
    swept_names = [name for name, values in values_of.items() if len(values) > 1]
    combinations = {}
    for values in product(*values_of.values()):
        settings = problem.settings.overridden(parameters=dict(zip(values_of, values, strict=True)))
        suffix = "".join(f" {name}={settings.parameters[name]:g}" for name in swept_names)
        combinations[suffix] = settings.parameters
    if not combinations:
        raise InputError(Fault(OPTIONS_SOURCE, "a parameter has no value", "Give one"))
    return combinations


def _as_list(values: float | Sequence[float]) -> list[object]:
    if isinstance(values, Iterable) and not isinstance(values, str):
        return list(values)
    return [values]


def _trials_to_run(
    params: SolveParams,
    methods: Sequence[str],
    combinations: Mapping[str, Mapping[str, float]],
    seeds: int,
) -> Iterator[tuple[str, SolveParams]]:
    """Yield the label and the `SolveParams` of each trial, by method, combination and seed."""
    first_seed = params.budget.seed
    for method in methods:
        # The default search takes no parameters, so a sweep would only repeat it.
        variants = {"": {}} if method == DEFAULT_METHOD else combinations
        for suffix, combination in variants.items():
            for seed in range(first_seed, first_seed + seeds):
                budget = replace(params.budget, seed=seed)
                parameters = {**params.parameters, **combination}
                yield method + suffix, SolveParams(budget, method, parameters)


def _warm_up(
    problem: AnyProblem,
    methods: Sequence[str],
    parameters: Mapping[str, float],
    progress: ProgressCallback | None,
) -> None:
    """Solve once with no iterations, so that the search is compiled before any clock runs.

    An error that would stop every method is raised here, once, instead of in each trial's remark.
    """
    method = DEFAULT_METHOD if DEFAULT_METHOD in methods else methods[0]
    context = SolveContext(Budget(iterations=0, threads=1), method, progress, None, parameters)
    try:
        load_planner(problem.kind).solve(problem, context)
    except NoPlanError as error:
        if error.impossible:
            raise


def _run_trial(
    problem: AnyProblem, params: SolveParams, progress: ProgressCallback, stop: Event
) -> _Outcome | None:
    """Solve once, and return the outcome, or None if it was stopped."""
    began = time.monotonic()
    refusal = None
    try:
        plan = load_planner(problem.kind).solve(problem, params.new_context(progress, stop))
    except (NoPlanError, InputError) as error:
        refusal = error if isinstance(error, ParameterError) else None
        objective = bound = None
        remark = error.message
        measures = {}
    else:
        objective = plan.objective
        bound = plan.bound
        remark = join_phrases(" ", plan.notices)
        measures = dict(plan.measures)
        if plan.cut_short:
            measures[_CUT_SHORT] = 1
    seconds = round(time.monotonic() - began, 2)
    if stop.is_set():
        return None
    trial = Trial(params.method, params.budget.seed, objective, bound, seconds, remark)
    return _Outcome(trial, measures, refusal)


def _check_parameters_were_taken(
    runs: Mapping[str, SolveParams], outcomes: Mapping[str, _Outcome | None]
) -> None:
    """Raise the error for a combination of parameters that every published method has refused."""
    refusals = defaultdict(list)
    for run_name, outcome in outcomes.items():
        if outcome and runs[run_name].method != DEFAULT_METHOD:
            refusals[tuple(runs[run_name].parameters.items())].append(outcome.refusal)
    for errors in refusals.values():
        if all(errors):
            faults = (fault for error in errors if error for fault in error.faults)
            raise InputError(*dict.fromkeys(faults))


def _chart_page(
    problem: AnyProblem, trials: Sequence[Trial], measures: Sequence[Measure], subtitle: str
) -> ChartPage:
    """Return a table with a row for each method, and a chart of objective against time."""
    is_maximising = load_planner(problem.kind).plan_type._MAXIMISES
    trials_of: dict[str, list[Trial]] = {}
    for trial in trials:
        trials_of.setdefault(trial.method, []).append(trial)

    objectives = [trial.objective for trial in trials if trial.objective is not None]
    best = max(objectives, default=0) if is_maximising else min(objectives, default=0)
    measure_columns = _measure_columns(list(trials_of), measures)
    table = []
    series = []
    for method, method_trials in trials_of.items():
        measure_cells = [cell_of[method] for cell_of in measure_columns.values()]
        table.append((method, *_score_cells(method_trials, best, is_maximising), *measure_cells))
        series.append(
            [
                (trial.seconds, trial.objective)
                for trial in method_trials
                if trial.objective is not None
            ]
        )

    chart_title = f"Objective against time; {'higher' if is_maximising else 'lower'} is better"
    remarks = [join_phrases(": ", (trial.method, trial.remark)) for trial in trials if trial.remark]
    return ChartPage(
        f"Methods compared: {problem.name}",
        subtitle,
        ("Method", "Plans", "Best", "Mean", "Worst", "Behind", "Seconds", *measure_columns),
        table,
        "“Behind” is how far the mean lies from the best plan of all. Seconds leave out reading.",
        [Chart(chart_title, "seconds", series)],
        list(dict.fromkeys(remarks)),
    )


def _score_cells(trials: Sequence[Trial], best_of_all: float, is_maximising: bool) -> list[str]:
    """Return one method's cells in the columns from "Plans" to "Seconds"."""
    objectives = [trial.objective for trial in trials if trial.objective is not None]
    objectives.sort(reverse=is_maximising)
    best = mean = worst = behind = NO_VALUE
    if objectives:
        best = format_number(objectives[0])
        mean = format_number(fmean(objectives))
        worst = format_number(objectives[-1])
        if best_of_all:
            behind = f"{abs(fmean(objectives) / best_of_all - 1):.2%}"
    seconds = fmean(trial.seconds for trial in trials)
    return [f"{len(objectives)} of {len(trials)}", best, mean, worst, behind, f"{seconds:.1f}"]


def _measure_columns(
    methods: Sequence[str], measures: Sequence[Measure]
) -> dict[str, dict[str, str]]:
    """Return the cells that sum up the measures, indexed by [column title][method].

    A column is left out if all its cells would be empty.
    """
    cell_makers = {
        "Cut short": _cut_short_cell,
        "Inspecting": _inspecting_cell,
        "Gain on its starts": _gain_cell,
    }
    columns = {}
    for title, make_cell in cell_makers.items():
        cell_of = {
            method: make_cell([measure for measure in measures if measure.method == method])
            for method in methods
        }
        if any(cell_of.values()):
            columns[title] = cell_of
    return columns


def _cut_short_cell(measures: Sequence[Measure]) -> str:
    """Return how many trials the budget stopped before the method's own end."""
    count = sum(measure.name == _CUT_SHORT for measure in measures)
    return str(count) if count else ""


def _inspecting_cell(measures: Sequence[Measure]) -> str:
    """Return the mean share of their time that officers spend inspecting."""
    shares = [measure.value for measure in measures if measure.name == _INSPECTING_SHARE]
    return f"{fmean(shares):.0%}" if shares else ""


def _gain_cell(measures: Sequence[Measure]) -> str:
    """Return how much a method improved its starts, from measures named like "start 1 before"."""
    before = sum(measure.value for measure in measures if measure.name.endswith("before"))
    after = sum(measure.value for measure in measures if measure.name.endswith("after"))
    return f"{after / before - 1:.1%}" if before else ""
