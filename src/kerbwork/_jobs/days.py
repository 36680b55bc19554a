"""Plan patrols for several days in a row, steering each day away from those before it."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from threading import Event
from typing import NamedTuple

from kerbwork._base.clock import today
from kerbwork._base.faults import OPTIONS_SOURCE, Fault, InputError
from kerbwork._base.mentions import mention
from kerbwork._base.text import (
    counted,
    format_number,
    format_percent,
    format_short_date,
    join_phrases,
    phrase,
)
from kerbwork._jobs.arguments import expect_problem
from kerbwork._jobs.options import DEFAULT_DAYS, check_job_options
from kerbwork._jobs.results import ChartResults, Results, rounded_csv
from kerbwork._outputs.charts import Chart, ChartPage
from kerbwork._planners.patrol.days.rotation import CoverageStats, DaySequence
from kerbwork._planners.patrol.describe.outcome import describe_objective
from kerbwork._planners.patrol.plan import Plan
from kerbwork._planners.patrol.problem import Problem
from kerbwork._planners.patrol.solve import solve
from kerbwork._planners.protocol import AnyProblem
from kerbwork._search.budget import Budget, ProgressCallback, SolveParams
from kerbwork._search.cluster import relabelled_progress


class SolvedDay(NamedTuple):
    """A `SolvedDay` is one day of a series, with its plan."""

    problem: Problem
    plan: Plan
    spread: CoverageStats | None
    """How well the days so far spread their inspections, or None if this day was stopped."""
    unsteered_objective: float
    """The best objective found for this day as if there were no others.

    If no such plan was asked for, this is the objective of `plan`.
    """


class DayFigures(NamedTuple):
    """These figures are one day's row in the table of a series."""

    date: datetime.date
    value: float
    """The objective of the day's plan."""
    given_up_percent: float
    """How much of the unsteered objective was given up in order to spread the inspections."""
    covered_percent: float
    """How many of the kerbs that can be inspected have been, on this day or an earlier one."""
    as_yesterday_percent: float
    """How many of the day's inspections repeat the kerb and hour of one on the day before."""
    longest_wait_days: float
    """The longest that any kerb has now gone without an inspection."""


_TITLE_OF_FIGURE = {
    "value": phrase("Value"),
    "given_up_percent": phrase("Given up, %"),
    "covered_percent": phrase("Covered so far, %"),
    "as_yesterday_percent": phrase("As yesterday, %"),
    "longest_wait_days": phrase("Longest wait, days"),
}


def solve_days(
    problem: Problem,
    budget: Budget | None = None,
    *,
    days: int = DEFAULT_DAYS,
    method: str | None = None,
    parameters: Mapping[str, float] | None = None,
    progress: ProgressCallback | None = None,
    stop: Event | None = None,
) -> Results[Plan]:
    """Plan patrols for several working days in a row, and return a `Plan` for each.

    `problem` comes from `patrol.load`, and its date is the first day. `days` is how many working
    days to plan, and each gets the whole `budget`. Each day is steered towards the kerbs and hours
    that the days before it missed, as `load`'s `rise`, `variety` and `max_wait_days` say.
    `method`, `parameters` and `progress` are as for `solve`.

    There are fewer plans if the shifts run out, or if the event `stop` is set, which ends the
    current day with its best plan so far. Each plan has its own `date`, so check and write it with
    `kerbwork.check_plan` and `kerbwork.export`.

    Raise `InputError` if an option is invalid, or if the problem was loaded with `resume_at`.
    """
    expect_problem(problem, "patrol")
    params = SolveParams.from_settings(problem.settings, budget, method, parameters)
    plans = [
        day.plan for day in solve_each_day(problem, params, days, progress, stop, also_alone=False)
    ]
    summary = "\n".join(f"{plan.date}: {plan}" for plan in plans)
    notices = [
        join_phrases(": ", (str(plan.date), notice)) for plan in plans for notice in plan.notices
    ]
    return Results(plans, summary, notices)


def solve_each_day(
    problem: AnyProblem,
    params: SolveParams,
    days: int,
    progress: ProgressCallback | None,
    stop: Event | None,
    also_alone: bool,
) -> Iterator[SolvedDay]:
    """Plan up to so many working days of patrols, and yield each as soon as it is planned.

    `also_alone` plans each day a second time without steering, to show what steering gives up.
    """
    check_job_options(days=days)
    assert isinstance(problem, Problem)
    if problem.resumption:
        cause = phrase("{} is for one day", mention("resume_at"))
        raise InputError(Fault(OPTIONS_SOURCE, cause, phrase("Drop it, or {}", mention("days"))))

    def solve_as_stage(day_problem: Problem, stage: str) -> Plan:
        return solve(day_problem, params.new_context(relabelled_progress(progress, stage), stop))

    rotation = DaySequence(problem)
    for _ in range(days):
        day_problem = rotation.problem
        if not day_problem.shifts:  # The rota has run out.
            return
        date = day_problem.settings.date
        plan = solve_as_stage(day_problem, str(date))
        unsteered_plan = (
            solve_as_stage(rotation.standalone_problem, f"{date} alone") if also_alone else plan
        )
        if stop and stop.is_set():
            yield SolvedDay(day_problem, plan, None, 0.0)
            return
        spread = rotation.advance(plan)
        yield SolvedDay(day_problem, plan, spread, unsteered_plan.objective or 0.0)


def count_working_days(problem: AnyProblem, calendar_days: int) -> int:
    """Count the days on which anyone works, among so many from the problem's date on."""
    assert isinstance(problem, Problem)
    first_date = problem.settings.date or today(problem.settings.timezone)
    dates = (first_date + datetime.timedelta(days=offset) for offset in range(calendar_days))
    return sum(problem.source.working_day(date) == date for date in dates)


def day_figures(day: SolvedDay) -> DayFigures:
    """Return the figures of a day whose search was not stopped."""
    assert day.plan.date
    assert day.spread
    value = day.plan.objective or 0.0
    given_up = max(1 - value / day.unsteered_objective, 0) if day.unsteered_objective > 0 else 0
    covered, as_yesterday, longest_wait_days = day.spread
    return DayFigures(
        day.plan.date, value, 100 * given_up, 100 * covered, 100 * as_yesterday, longest_wait_days
    )


def chart_days(
    problem: AnyProblem, params: SolveParams, days: Sequence[DayFigures]
) -> ChartResults[DayFigures]:
    """Return the figures of a series of days, with the page that charts them."""
    assert isinstance(problem, Problem)
    value_title, value_meaning = describe_objective(problem)
    title_of = _TITLE_OF_FIGURE | {"value": value_title}
    notes = [value_meaning]
    # Without a second plan of each day, nothing is known of what was given up.
    if any(day.given_up_percent for day in days):
        notes.append(phrase("“Given up” is against the best plan found for that day alone."))
    else:
        del title_of["given_up_percent"]
    notes.append(
        phrase(
            "“As yesterday” is the share of inspections made on the same kerb and in the same hour "
            "as the day before. Searched for {}.",
            params.description(),
        )
    )

    table = []
    for day in days:
        cells = [format_number(round(getattr(day, figure), 1)) for figure in title_of]
        table.append((format_short_date(day.date), *cells))
    charts = [
        Chart.by_day(title, [[getattr(day, figure) for day in days]])
        for figure, title in title_of.items()
        if figure != "value"
    ]
    covered = format_percent(days[-1].covered_percent / 100 if days else 0)
    page = ChartPage(
        phrase("Several days: {}", problem.name),
        counted(len(days), "day"),
        (phrase("Date"), *title_of.values()),
        table,
        join_phrases(" ", notes),
        charts,
        rows_are_series=False,
        answer=phrase("These days inspect {} of the kerbs at least once.", covered),
        language=problem.settings.language,
    )
    return ChartResults(days, page, "days", rounded_csv(("date", *_TITLE_OF_FIGURE.values()), days))
