"""What each further officer adds to a day's patrols."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from threading import Event
from typing import NamedTuple

from kerbwork._base.text import counted, format_number, format_percent, phrase
from kerbwork._jobs.arguments import expect_problem
from kerbwork._jobs.options import refuse_unsound
from kerbwork._jobs.results import ChartResults, table_of
from kerbwork._outputs.charts import Chart, ChartPage
from kerbwork._planners.patrol.loading.kerb_values import name_of_value
from kerbwork._planners.patrol.problem import Problem
from kerbwork._planners.patrol.solve import solve
from kerbwork._search.budget import Budget, ProgressCallback, SolveParams
from kerbwork._search.cluster import WorkerPool

_TITLES = phrase("Officers"), phrase("Hours on shift"), phrase("Value"), phrase("Added by each")


class Staffed(NamedTuple):
    officers: int
    hours_on_shift: float
    objective: float
    added_by_each: float
    """Of the officers who came since the row before."""


def staffing(
    problem: Problem,
    budget: Budget | None = None,
    *,
    officers: int | None = None,
    step: int = 1,
    method: str | None = None,
    parameters: Mapping[str, float] | None = None,
    cluster: str | None = None,
    progress: ProgressCallback | None = None,
    stop: Event | None = None,
) -> ChartResults[Staffed]:
    """A row for every `step` officers up to `officers`, or to half as many again as there are."""
    expect_problem(problem, "patrol")
    refuse_unsound(officers=officers, step=step)
    effort = SolveParams.from_settings(problem.settings, budget, method, parameters)
    now, most = len({shift.officer for shift in problem.shifts}), officers or most_tried(problem)
    runs = {
        counted(count, "officer"): (effort, count) for count in (*range(step, most, step), most)
    }
    found = WorkerPool(progress, stop, cluster).map(_staffed, problem, runs)

    curve, fewer = [], Staffed(0, 0.0, 0.0, 0.0)
    for row in filter(None, found.values()):
        added = (row.objective - fewer.objective) / (row.officers - fewer.officers)
        curve.append(fewer := row._replace(added_by_each=added))
    value, meaning = name_of_value(problem)
    titles = *_TITLES[:2], value, _TITLES[3]
    findings = ChartPage(
        phrase("Staffing: {}", problem.name),
        phrase("{} today", counted(now, "officer")),
        titles,
        [tuple(format_number(round(own, 1)) for own in row) for row in curve],
        phrase(
            "{} Officers come in order of name. Each further one copies the shifts of one of "
            "today's. Searched for {}.",
            meaning,
            effort.description(),
        ),
        [
            Chart(
                titles[at],
                phrase("officers"),
                [[(row.officers, row[at]) for row in curve]],
                joined=True,
            )
            for at in (2, 3)
        ],
        rows_are_series=False,
        answer=_answer(curve),
        language=problem.settings.language,
    )
    return ChartResults(curve, findings, "staffing", table_of(_TITLES, curve))


def most_tried(problem: Problem) -> int:
    now = len({shift.officer for shift in problem.shifts})
    return now + max(2, now // 2)


def _answer(curve: Sequence[Staffed]) -> str:
    if len(curve) < 2 or curve[0].added_by_each <= 0:
        return ""
    worthwhile = list(takewhile(lambda row: 2 * row.added_by_each >= curve[0].added_by_each, curve))
    share = format_percent(max(curve[-1].added_by_each, 0) / curve[0].added_by_each)
    if len(worthwhile) == len(curve):
        return phrase(
            "With {}, the last still adds {} of what the first does.",
            counted(curve[-1].officers, "officer"),
            share,
        )
    return phrase(
        "Up to {}, each adds at least half of what the first does. With {}, the last adds {}.",
        counted(worthwhile[-1].officers, "officer"),
        format_number(curve[-1].officers),
        share,
    )


def _staffed(
    problem: Problem, run: tuple[SolveParams, int], progress: ProgressCallback, stop: Event
) -> Staffed | None:
    """None if it was stopped."""
    effort, count = run
    problem = with_officers(problem, count)
    plan = solve(problem, effort.new_context(progress, stop))
    hours = sum(shift.end - shift.start for shift in problem.shifts) / 60
    return None if stop.is_set() else Staffed(count, hours, plan.objective or 0.0, 0.0)


def with_officers(problem: Problem, count: int) -> Problem:
    """With the first so many; beyond those there are, their shifts are copied in turn."""
    officers = list(dict.fromkeys(shift.officer for shift in problem.shifts))
    shifts = [
        shift if number < len(officers) else shift._replace(officer=f"further officer {number + 1}")
        for number in range(count)
        for shift in problem.shifts
        if shift.officer == officers[number % len(officers)]
    ]
    return replace(problem, shifts=shifts)
