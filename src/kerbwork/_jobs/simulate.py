"""Day after day by several methods, each living with the results of its own plans."""

from collections.abc import Mapping, Sequence
from threading import Event
from typing import Any

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import comma_list, counted, format_number, phrase
from kerbwork._jobs.arguments import expect_problem
from kerbwork._jobs.compare import methods_of, names_in
from kerbwork._jobs.options import DAYS, refuse_unsound
from kerbwork._jobs.results import ChartResults, table_of
from kerbwork._outputs.charts import Chart, ChartPage
from kerbwork._planners.protocol import AnyProblem
from kerbwork._planners.registry import planner
from kerbwork._search.budget import Budget, ProgressCallback, SolveParams
from kerbwork._search.cluster import WorkerPool

_FIRST_MEASURE = 2  # after the method and the date


def simulate(
    problem: AnyProblem,
    budget: Budget | None = None,
    *,
    methods: Sequence[str] | None = None,
    days: int = DAYS,
    live: bool = False,
    parameters: Mapping[str, float] | None = None,
    cluster: str | None = None,
    progress: ProgressCallback | None = None,
    stop: Event | None = None,
) -> ChartResults[Any]:
    """A row for each method and day, from the problem's date on. For patrols and collection.

    With `live`, officers are also dispatched to the recorded offences as those begin.
    """
    expect_problem(problem)
    refuse_unsound(days=days)
    simulation, first = planner(problem.kind).simulation, problem.settings.date
    if simulation is None:
        cause = f"a {problem.kind} problem is the same every day"
        raise InputError(Fault(problem.name, cause, "Simulate patrols or collection"))
    if first is None:
        remedy = phrase("Give a case, and {}", mention("date"))
        raise InputError(Fault(problem.name, "there is no first day", remedy))
    effort = SolveParams.from_settings(problem.settings, budget, parameters=parameters)
    workers, diaries, files = WorkerPool(progress, stop, cluster), list[list[Any]](), {}
    if live:
        from kerbwork._jobs.simulate_live import live_diary, split_methods, visit_files

        dispatching, methods = split_methods(names_in(methods))
        lived = workers.map(live_diary, problem, {name: (name, days) for name in dispatching})
        diaries = [diary for diary, _ in lived.values()]
        files = visit_files({name: visits for name, (_, visits) in lived.items()})
    planning = methods_of(problem, methods) if methods or not live else []
    runs = {name: (effort._replace(method=name), days) for name in planning}
    diaries = list(filter(None, [*diaries, *workers.map(_diary, problem, runs).values()]))

    rows = [day for diary in diaries for day in diary]
    titles = titles_of(rows[0]) if rows else ["Method", "Date"]
    summed = range(_FIRST_MEASURE, _FIRST_MEASURE + simulation.summed_measures)
    findings = ChartPage(
        f"Day after day: {problem.name}",
        f"{counted(days, 'day')} from {first:%A %d %B %Y} · {effort}",
        ("Method", "Days", *titles[_FIRST_MEASURE:]),
        [_totals(diary, summed) for diary in diaries],
        f"Summed over all days: {comma_list(titles[summed.start : summed.stop]).lower()}.",
        [
            Chart.by_day(titles[at], [[day[at] for day in diary] for diary in diaries])
            for at in range(_FIRST_MEASURE, len(titles))
        ],
    )
    return ChartResults(rows, findings, "simulate", table_of(titles, rows), files)


def titles_of(row: Any) -> list[str]:
    return [name.replace("_", " ").capitalize() for name in row._fields]


def _diary(
    problem: AnyProblem, run: tuple[SolveParams, int], progress: ProgressCallback, stop: Event
) -> list[Any]:
    (effort, days), by, diary = run, planner(problem.kind), []
    assert by.simulation
    for _ in range(days):
        plan = by.solve(problem, effort.new_context(progress, stop))
        if stop.is_set():
            break
        day, problem = by.simulation.live_through(problem, plan)
        diary.append(day)
    return diary


def _totals(diary: Sequence[Any], summed: range) -> tuple[str, ...]:
    """What does not add up is given as it stood on the last day."""
    sums = [sum(day[at] for day in diary) for at in summed]
    return diary[0].method, str(len(diary)), *map(format_number, [*sums, *diary[-1][summed.stop :]])
