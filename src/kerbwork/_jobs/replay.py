"""Replay existing patrol plans against the recorded offences, to count what they would catch."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, cast

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import StrPath
from kerbwork._base.mentions import mention
from kerbwork._base.text import counted, format_number, phrase
from kerbwork._jobs.arguments import CaseSource, as_paths
from kerbwork._jobs.results import ChartResults, field_titles, rounded_csv
from kerbwork._jobs.saved_plans import load_as_planned
from kerbwork._outputs.charts import ChartPage
from kerbwork._planners.patrol.checking.check import check
from kerbwork._planners.patrol.days.simulation import simulate_day
from kerbwork._planners.patrol.plan import Plan
from kerbwork._planners.patrol.problem import Problem
from kerbwork._planners.plan_file import read_plan_file


class ReplayedPlan(NamedTuple):
    """A `ReplayedPlan` says what one plan would have caught."""

    plan: str
    """The path of its plan.json."""
    date: datetime.date
    """The day whose offences it was replayed against."""
    caught: int
    """The number of offences that it catches and no earlier plan in the list did."""
    expected: float
    """The plan's objective on that day."""
    inspections: int
    """The number of inspections in the plan."""


def replay(
    case: CaseSource, plans: StrPath | Sequence[StrPath], *, date: datetime.date | None = None
) -> ChartResults[ReplayedPlan]:
    """Count the recorded offences that some patrol plans would have caught.

    `case` is the path of a case whose offences have an `ended` time. `plans` is the path of a
    plan.json, or a list of them. Each is replayed on its own date, or on `date` if that is given.
    An offence is caught if an officer starts on its kerb while it lasts, and it counts only for
    the first plan that catches it.

    Return a `ReplayedPlan` for each plan. The list also has a `summary` and `write(folder)`. Raise
    `InvalidPlanError` if a plan breaks a rule, and `InputError` if a plan has no date or there are
    no offences to replay it against.
    """
    rows = []
    caught_so_far = frozenset[int]()
    case_name = ""
    for path in as_paths(plans):
        plan = read_plan_file(path, Plan)
        if (date or plan.date) is None:
            remedy = phrase("Give {}", mention("date"))
            raise InputError(Fault(path.name, "the plan has no date", remedy))
        problem = cast(Problem, load_as_planned(case, plan, date=date))
        problem = replace(problem, caught_offences=caught_so_far)
        check(problem, plan).valid_objective()  # This raises an error for a broken rule.
        day, next_problem = simulate_day(problem, plan)
        rows.append(ReplayedPlan(str(path), day.date, day.caught, day.expected, day.inspections))
        caught_so_far = next_problem.caught_offences
        case_name = problem.name

    titles = field_titles(ReplayedPlan)
    table = [
        (row.plan, str(row.date), *map(format_number, (row.caught, row.expected, row.inspections)))
        for row in rows
    ]
    page = ChartPage(
        f"Plans replayed: {case_name}",
        f"{counted(len(caught_so_far), 'offence')} caught",
        titles,
        table,
        "An offence is caught when an officer starts on its kerb while it lasts.",
        [],
    )
    return ChartResults(rows, page, "simulate", rounded_csv(titles, rows))
