"""Carrying out a run."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from kerbwork._base.stored_text import phrase_to_json
from kerbwork._base.text import format_number, phrase
from kerbwork._jobs.plan import drawing_of, solve, write_drawn
from kerbwork._jobs.results import chart_page_of
from kerbwork._planners.plan_file import PlanFile
from kerbwork._planners.protocol import AnyProblem
from kerbwork._search.budget import Budget, Progress, ProgressCallback, SolveParams
from kerbwork._workspace.processes import WorkerContext
from kerbwork._workspace.run_input import RunInput
from kerbwork._workspace.words import as_field
from kerbwork._workspace.work.phones import dispatch_input, write_routes

_WEEK = 7
_MOST_TEAMS = 8

Fields = Mapping[str, Any]
"""Values for some of a `StoredRun`'s fields."""


class Ending(NamedTuple):
    """How a run has ended."""

    fields: Fields
    days: Mapping[str, Fields] = {}
    """For a week: each day by its date. Its files are in the run's folder of that name."""
    dispatch_input: bytes | None = None
    """For patrols: what the dispatcher needs, so that sending the plan need not read it again."""


def carry_out(context: WorkerContext, asked: RunInput) -> Ending:
    """Make and write what a run asks for."""
    run = asked.run
    problem: Any = asked.problem(context)
    settings = problem.settings
    budget = Budget(seconds=run.seconds, seed=settings.seed, threads=settings.threads)
    if run.job == "week":
        return _week(context, asked, problem, SolveParams.from_settings(settings, budget))
    if run.job == "staffing":
        return _staffing(context, asked, problem, budget)
    if run.job == "adjust":
        from kerbwork._jobs.sectors_in_use import adjust

        earlier: Any = asked.plan(run.after)
        plan = adjust(problem, earlier, run.moves)
        return Ending(_write(context, asked, problem, plan, asked.folder))
    plan = solve(problem, budget, progress=context.watch, stop=context.stop)
    context.report_progress(phrase("Drawing the plan"))
    fields = _write(context, asked, problem, plan, asked.folder)
    return Ending(fields, dispatch_input=dispatch_input(problem, plan))


def _write(
    context: WorkerContext, asked: RunInput, problem: AnyProblem, plan: PlanFile, folder: Path
) -> Fields:
    was_stopped = context.stop.is_set()
    drawing = drawing_of(problem, plan, as_field)
    write_drawn(problem, plan, drawing, folder / "out", formats=[], language=asked.run.language)
    if plan.kind != "sectors":
        write_routes(asked, problem, plan, drawing, folder)
    return {
        "message": str(plan),
        "stopped": was_stopped,
        "figures": drawing.figures,
        "stored_figures": phrase_to_json(drawing.figures),
    }


def _week(
    context: WorkerContext, asked: RunInput, problem: AnyProblem, effort: SolveParams
) -> Ending:
    from kerbwork._jobs.days import charted_days, each_day, measures, working_days

    count = working_days(problem, _WEEK)
    days = {}
    diary = []
    watch = _in_turns(context.watch, count)
    for day in each_day(problem, effort, count, watch, context.stop, also_alone=False):
        date = str(day.plan.date)
        days[date] = _write(context, asked, day.problem, day.plan, asked.folder / date)
        if day.spread:
            diary.append(measures(day))
    findings = chart_page_of(charted_days(problem, effort, diary))
    return Ending(
        {"stopped": context.stop.is_set(), "stored_findings": phrase_to_json(findings)}, days
    )


def _staffing(context: WorkerContext, asked: RunInput, problem: Any, budget: Budget) -> Ending:
    from kerbwork._jobs.staffing import most_tried, staffing

    step = math.ceil(most_tried(problem) / _MOST_TEAMS)
    watch = _in_turns(context.watch, math.ceil(most_tried(problem) / step))
    curve = staffing(problem, budget, step=step, progress=watch, stop=context.stop)
    curve.write(asked.out)
    return Ending(
        {"stopped": context.stop.is_set(), "stored_findings": phrase_to_json(chart_page_of(curve))}
    )


def _in_turns(watch: ProgressCallback, count: int) -> ProgressCallback:
    """Return one bar for so many searches, each of which has a stage of its own name."""
    names: dict[str, None] = {}

    def tell(now: Progress) -> None:
        if now.done is None:
            return
        names[now.stage] = None
        stage = phrase("Plan {} of {}", format_number(len(names)), format_number(count))
        watch(replace(now, stage=stage, done=(len(names) - 1 + now.done) / count))

    return tell
