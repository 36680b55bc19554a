"""Patrol plans that exist already, set against the offences that were recorded."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import NamedTuple, cast

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import StrPath
from kerbwork._base.mentions import mention
from kerbwork._base.text import counted, format_number, phrase
from kerbwork._jobs.results import ChartResults, table_of
from kerbwork._jobs.saved_plans import load_as_planned
from kerbwork._jobs.simulate import titles_of
from kerbwork._outputs.charts import ChartPage
from kerbwork._planners.patrol.checking.check import check
from kerbwork._planners.patrol.days.simulation import live_through
from kerbwork._planners.patrol.plan import Plan
from kerbwork._planners.patrol.problem import Problem
from kerbwork._planners.plan_file import read_plan_file


class Replayed(NamedTuple):
    plan: str
    date: datetime.date
    caught: int
    expected: float
    inspections: int


def replay(
    case: StrPath, plans: StrPath | Sequence[StrPath], *, date: datetime.date | None = None
) -> ChartResults[Replayed]:
    """A row for each plan.json, on its own date or on `date`. An offence is caught once in all."""
    rows, caught, name = [], frozenset[int](), ""
    for path in map(Path, [plans] if isinstance(plans, str | PathLike) else plans):
        plan = read_plan_file(path, Plan)
        if (date or plan.date) is None:
            remedy = phrase("Give {}", mention("date"))
            raise InputError(Fault(path.name, "the plan has no date", remedy))
        problem = replace(cast(Problem, load_as_planned(case, plan, date=date)), caught=caught)
        check(problem, plan).valid_objective()
        day, tomorrow = live_through(problem, plan)
        caught, name = tomorrow.caught, problem.name
        rows.append(Replayed(str(path), *day[1:]))
    titles = titles_of(Replayed)
    findings = ChartPage(
        f"Plans replayed: {name}",
        f"{counted(len(caught), 'offence')} caught",
        titles,
        [(row.plan, str(row.date), *map(format_number, row[2:])) for row in rows],
        "An offence is caught when an officer starts on its kerb while it lasts.",
        [],
    )
    return ChartResults(rows, findings, "simulate", table_of(titles, rows))
