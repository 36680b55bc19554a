"""Simulate day after day with several methods, each living with the results of its own plans."""

from collections.abc import Mapping, Sequence
from threading import Event
from typing import Any

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import comma_list, counted, format_number, phrase
from kerbwork._jobs.arguments import expect_problem
from kerbwork._jobs.methods import methods_to_run, split_method_names
from kerbwork._jobs.options import DEFAULT_DAYS, check_job_options
from kerbwork._jobs.results import ChartResults, field_titles, rounded_csv
from kerbwork._outputs.charts import Chart, ChartPage
from kerbwork._planners.protocol import AnyProblem
from kerbwork._planners.registry import load_planner
from kerbwork._search.budget import Budget, ProgressCallback, SolveParams
from kerbwork._search.cluster import WorkerPool

_FIRST_MEASURE = 2
"""The index of the first measure in a day's row, which starts with the method and the date."""


def simulate(
    problem: AnyProblem,
    budget: Budget | None = None,
    *,
    methods: Sequence[str] | None = None,
    days: int = DEFAULT_DAYS,
    live: bool = False,
    parameters: Mapping[str, float] | None = None,
    cluster: str | None = None,
    progress: ProgressCallback | None = None,
    stop: Event | None = None,
) -> ChartResults[Any]:
    """Plan patrols or collection day after day, and return a row for each method and day.

    `problem` comes from `patrol.load` or `collect.load`, and its date is the first of the `days`.
    Each day's plan gets the whole `budget`, and the next day starts from what that plan left.
    `methods` names the methods to run, by default all but "exact".

    With `live`, officers are also dispatched to the recorded offences as those begin. `methods`
    may then name the dispatcher's "lookahead" and "greedy" too. If it names neither, "lookahead"
    is added, and by default that is compared with "search" alone.

    `parameters` and `progress` are as for `solve`. `cluster` is the address of a Dask scheduler on
    which to run the methods. Setting the event `stop` ends the work, and drops unfinished days.

    Each row has the `method` and the `date`. For patrols it adds the offences `caught`, those
    `expected` and the number of `inspections`. For collection it adds the cash `collected`,
    `left_on_the_street` and `in_the_fullest_meter`. The list also has a `summary` and
    `write(folder)`.

    Raise `InputError` if the problem has no date or belongs to another planner, or if patrols have
    no offences with an `ended` time to catch. Raise `NoPlanError` if a day has no valid plan.
    """
    expect_problem(problem)
    check_job_options(days=days)
    simulation = load_planner(problem.kind).simulation
    if simulation is None:
        cause = f"a {problem.kind} problem is the same every day"
        raise InputError(Fault(problem.name, cause, "Simulate patrols or collection"))
    first_date = problem.settings.date
    if first_date is None:
        remedy = phrase("Give a case, and {}", mention("date"))
        raise InputError(Fault(problem.name, "there is no first day", remedy))
    params = SolveParams.from_settings(problem.settings, budget, parameters=parameters)
    workers = WorkerPool(progress, stop, cluster)

    series: list[Sequence[Any]] = []  # Each item holds one method's days.
    extra_files = {}
    if live:
        # This imports the patrol planner, which a simulation of collection should not wait for.
        from kerbwork._jobs.simulate_live import assignment_files, dispatch_days, partition_methods

        live_methods, planning_methods = partition_methods(split_method_names(methods))
        live_runs = {method: (method, days) for method in live_methods}
        dispatched = workers.map(dispatch_days, problem, live_runs)
        series += [outcome.days for outcome in dispatched.values()]
        extra_files = assignment_files(dispatched)
        methods = methods_to_run(problem, planning_methods) if planning_methods else []
    else:
        methods = methods_to_run(problem, methods)
    runs = {method: (params._replace(method=method), days) for method in methods}
    series += workers.map(_plan_days, problem, runs).values()
    series = [method_days for method_days in series if method_days]

    rows = [day for method_days in series for day in method_days]
    titles = field_titles(rows[0]) if rows else ["Method", "Date"]
    subtitle = f"{counted(days, 'day')} from {first_date:%A %d %B %Y} · {params}"
    page = _chart_page(problem.name, subtitle, titles, series, simulation.summed_measure_count)
    return ChartResults(rows, page, "simulate", rounded_csv(titles, rows), extra_files)


def _plan_days(
    problem: AnyProblem, run: tuple[SolveParams, int], progress: ProgressCallback, stop: Event
) -> list[Any]:
    """Plan and simulate day after day with one method, and return a row for each finished day.

    `run` holds how to solve each day, and the number of days.
    """
    params, day_count = run
    planner_module = load_planner(problem.kind)
    assert planner_module.simulation
    days = []
    for _ in range(day_count):
        plan = planner_module.solve(problem, params.new_context(progress, stop))
        if stop.is_set():
            break
        day, problem = planner_module.simulation.simulate_day(problem, plan)
        days.append(day)
    return days


def _chart_page(
    case_name: str,
    subtitle: str,
    titles: Sequence[str],
    series: Sequence[Sequence[Any]],
    summed_count: int,
) -> ChartPage:
    """Return a table with a row for each method's days, and a chart of each measure by day.

    The table adds up the first `summed_count` measures over the days. The rest do not add up, so
    it gives them as they stood on the last day.
    """
    first_unsummed = _FIRST_MEASURE + summed_count
    table = []
    for days in series:
        sums = [sum(day[field] for day in days) for field in range(_FIRST_MEASURE, first_unsummed)]
        last_values = days[-1][first_unsummed:]
        table.append((days[0].method, str(len(days)), *map(format_number, [*sums, *last_values])))

    charts = []
    for field in range(_FIRST_MEASURE, len(titles)):
        values = [[day[field] for day in days] for days in series]
        charts.append(Chart.by_day(titles[field], values))
    return ChartPage(
        f"Day after day: {case_name}",
        subtitle,
        ("Method", "Days", *titles[_FIRST_MEASURE:]),
        table,
        f"Summed over all days: {comma_list(titles[_FIRST_MEASURE:first_unsummed]).lower()}.",
        charts,
    )
