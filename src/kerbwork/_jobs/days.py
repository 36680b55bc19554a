"""Patrols for several days in a row, each leaning away from the days before it."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from threading import Event
from typing import NamedTuple

from kerbwork._base.clock import today
from kerbwork._base.faults import Fault, InputError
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
from kerbwork._jobs.options import DAYS, refuse_unsound
from kerbwork._jobs.results import ChartResults, Results, table_of
from kerbwork._outputs.charts import Chart, ChartPage
from kerbwork._planners.patrol.days.rotation import Rotation, Spread
from kerbwork._planners.patrol.loading.kerb_values import name_of_value
from kerbwork._planners.patrol.plan import Plan
from kerbwork._planners.patrol.problem import Problem
from kerbwork._planners.patrol.solve import solve
from kerbwork._planners.protocol import AnyProblem
from kerbwork._search.budget import Budget, ProgressCallback, SolveParams
from kerbwork._search.cluster import relabelled_progress

_TITLES = (
    phrase("Value"),
    phrase("Given up, %"),
    phrase("Covered so far, %"),
    phrase("As yesterday, %"),
    phrase("Longest wait, days"),
)


class Day(NamedTuple):
    problem: Problem
    plan: Plan
    spread: Spread | None
    """None if the day's search was stopped."""
    value_alone: float
    """Of the best plan found for this day as if there were no others."""


def solve_days(
    problem: Problem,
    budget: Budget | None = None,
    *,
    days: int = DAYS,
    method: str | None = None,
    parameters: Mapping[str, float] | None = None,
    progress: ProgressCallback | None = None,
    stop: Event | None = None,
) -> Results[Plan]:
    """A plan for each working day from the problem's date on. Each gets the whole budget."""
    expect_problem(problem, "patrol")
    effort = SolveParams.from_settings(problem.settings, budget, method, parameters)
    plans = [day.plan for day in each_day(problem, effort, days, progress, stop, also_alone=False)]
    summary = "\n".join(f"{plan.date}: {plan}" for plan in plans)
    notices = (
        join_phrases(": ", (str(plan.date), told)) for plan in plans for told in plan.notices
    )
    return Results(plans, summary, notices)


def each_day(
    problem: AnyProblem,
    effort: SolveParams,
    days: int,
    progress: ProgressCallback | None,
    stop: Event | None,
    also_alone: bool,
) -> Iterator[Day]:
    """`also_alone` plans each day twice, to show what evening out the days gives up."""
    refuse_unsound(days=days)
    assert isinstance(problem, Problem)
    if problem.resumption:
        cause = phrase("{} is for one day", mention("resume_at"))
        raise InputError(Fault("options", cause, phrase("Drop it, or {}", mention("days"))))
    rotation = Rotation(problem)
    for _ in range(days):
        today, date = rotation.today, rotation.today.settings.date
        if not today.shifts:  # The rota has run out.
            return
        alone = plan = solve(
            today, effort.new_context(relabelled_progress(progress, str(date)), stop)
        )
        if also_alone:
            alone = solve(
                rotation.alone,
                effort.new_context(relabelled_progress(progress, f"{date} alone"), stop),
            )
        if stop and stop.is_set():
            yield Day(today, plan, None, 0.0)
            return
        yield Day(today, plan, rotation.advance(plan), alone.objective or 0.0)


def working_days(problem: AnyProblem, within: int) -> int:
    """How many of so many days, from the problem's date on, anyone works."""
    assert isinstance(problem, Problem)
    first = problem.settings.date or today(problem.settings.timezone)
    dates = (first + datetime.timedelta(ahead) for ahead in range(within))
    return sum(problem.source.working_day(date) == date for date in dates)


def measures(day: Day) -> tuple[datetime.date, *tuple[float, ...]]:
    """Its date, and a figure for each title."""
    assert day.plan.date
    assert day.spread
    value, (covered, as_yesterday, longest_wait) = day.plan.objective or 0.0, day.spread
    given_up = max(1 - value / day.value_alone, 0) if day.value_alone > 0 else 0
    return day.plan.date, value, 100 * given_up, 100 * covered, 100 * as_yesterday, longest_wait


def charted_days(
    problem: AnyProblem,
    effort: SolveParams,
    diary: Sequence[tuple[datetime.date, *tuple[float, ...]]],
) -> ChartResults[Sequence[object]]:
    assert isinstance(problem, Problem)
    # Without a second plan of each day, there is nothing to tell of what was given up.
    shown = [at for at in range(len(_TITLES)) if at != 1 or any(day[1:][at] for day in diary)]
    value, meaning = name_of_value(problem)
    titles = value, *_TITLES[1:]
    notes = [
        meaning,
        phrase("“Given up” is against the best plan found for that day alone.")
        if 1 in shown
        else "",
        phrase(
            "“As yesterday” is the share of inspections made on the same kerb and in the same hour "
            "as the day before. Searched for {}.",
            effort.description(),
        ),
    ]
    covered = format_percent(diary[-1][1:][2] / 100 if diary else 0)
    findings = ChartPage(
        phrase("Several days: {}", problem.name),
        counted(len(diary), "day"),
        (phrase("Date"), *(titles[at] for at in shown)),
        [
            (format_short_date(day[0]), *(format_number(round(day[1:][at], 1)) for at in shown))
            for day in diary
        ],
        join_phrases(" ", notes),
        [Chart.by_day(_TITLES[at], [[day[1:][at] for day in diary]]) for at in shown[1:]],
        rows_are_series=False,
        answer=phrase("These days inspect {} of the kerbs at least once.", covered),
        language=problem.settings.language,
    )
    return ChartResults(diary, findings, "days", table_of(("date", *_TITLES), diary))
