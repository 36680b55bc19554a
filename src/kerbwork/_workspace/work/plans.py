"""Carry out a run: make its plan or its study, and write its files."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from kerbwork._base.stored_text import phrase_to_json
from kerbwork._base.text import format_number, phrase
from kerbwork._jobs.plan import draw_plan, solve, write_drawn_plan
from kerbwork._jobs.results import chart_page_of
from kerbwork._planners.plan_file import PlanFile
from kerbwork._planners.protocol import AnyProblem
from kerbwork._search.budget import Budget, Progress, ProgressCallback, SolveParams
from kerbwork._workspace.labels import label_of_mention
from kerbwork._workspace.processes import WorkerContext
from kerbwork._workspace.run_input import RunInput
from kerbwork._workspace.work.phones import dispatch_input, write_routes

_DAYS_IN_WEEK = 7
_MAX_TEAM_SIZES = 8
"""The most sizes of team that a staffing curve tries."""

Fields = Mapping[str, Any]
"""Values for some of a `StoredRun`'s fields."""


class RunResult(NamedTuple):
    """A `RunResult` is what a worker hands back when a run is done."""

    fields: Fields
    days: Mapping[str, Fields] = {}
    """For a week: each day's fields by its date. Its files are in a subfolder of that name."""
    dispatch_input: bytes | None = None
    """For patrols: the dispatcher's input, so that a hand-out need not load the problem again."""


def execute_run(context: WorkerContext, run_input: RunInput) -> RunResult:
    """Make and write what a run asks for."""
    run = run_input.run
    problem: Any = run_input.problem(context)
    settings = problem.settings
    budget = Budget(seconds=run.seconds, seed=settings.seed, threads=settings.threads)
    if run.job == "week":
        return _plan_week(context, run_input, problem, SolveParams.from_settings(settings, budget))
    if run.job == "staffing":
        return _plan_staffing(context, run_input, problem, budget)
    if run.job == "adjust":
        from kerbwork._jobs.sectors_in_use import adjust

        earlier: Any = run_input.plan(run.after)
        plan = adjust(problem, earlier, run.moves)
        return RunResult(_write_plan(context, run_input, problem, plan, run_input.folder))
    plan = solve(problem, budget, progress=context.on_progress, stop=context.stop)
    context.report_progress(phrase("Drawing the plan"))
    fields = _write_plan(context, run_input, problem, plan, run_input.folder)
    return RunResult(fields, dispatch_input=dispatch_input(problem, plan))


def _write_plan(
    context: WorkerContext, run_input: RunInput, problem: AnyProblem, plan: PlanFile, folder: Path
) -> Fields:
    """Write a plan, its report and its files for phones, and return the run's fields."""
    was_stopped = context.stop.is_set()
    drawing = draw_plan(problem, plan, label_of_mention)
    write_drawn_plan(
        problem, plan, drawing, folder / "out", formats=[], language=run_input.run.language
    )
    if plan.kind != "sectors":
        write_routes(run_input, problem, plan, drawing, folder)
    return {
        "message": str(plan),
        "stopped": was_stopped,
        "figures": drawing.figures,
        "stored_figures": phrase_to_json(drawing.figures),
    }


def _plan_week(
    context: WorkerContext, run_input: RunInput, problem: AnyProblem, params: SolveParams
) -> RunResult:
    """Plan the working days of a week, each into a subfolder, and chart them."""
    from kerbwork._jobs.days import chart_days, count_working_days, day_figures, solve_each_day

    count = count_working_days(problem, _DAYS_IN_WEEK)
    days = {}
    day_measures = []
    on_progress = _combined_progress(context.on_progress, count)
    for day in solve_each_day(problem, params, count, on_progress, context.stop, also_alone=False):
        date = str(day.plan.date)
        days[date] = _write_plan(context, run_input, day.problem, day.plan, run_input.folder / date)
        if day.spread:
            day_measures.append(day_figures(day))
    findings = chart_page_of(chart_days(problem, params, day_measures))
    return RunResult(
        {"stopped": context.stop.is_set(), "stored_findings": phrase_to_json(findings)}, days
    )


def _plan_staffing(
    context: WorkerContext, run_input: RunInput, problem: Any, budget: Budget
) -> RunResult:
    """Plan the day with teams of several sizes, and chart the results."""
    from kerbwork._jobs.staffing import default_max_officers, staffing

    step = math.ceil(default_max_officers(problem) / _MAX_TEAM_SIZES)
    on_progress = _combined_progress(
        context.on_progress, math.ceil(default_max_officers(problem) / step)
    )
    curve = staffing(problem, budget, step=step, progress=on_progress, stop=context.stop)
    curve.write(run_input.out_folder)
    return RunResult(
        {"stopped": context.stop.is_set(), "stored_findings": phrase_to_json(chart_page_of(curve))}
    )


def _combined_progress(on_progress: ProgressCallback, count: int) -> ProgressCallback:
    """Return a callback that shows `count` or more searches in turn as one progress bar.

    Each search must have a stage with a name of its own.
    """
    stages: dict[str, None] = {}

    def report(progress: Progress) -> None:
        if progress.done is None:
            return
        stages[progress.stage] = None
        total = max(count, len(stages))
        stage = phrase("Plan {} of {}", format_number(len(stages)), format_number(total))
        on_progress(replace(progress, stage=stage, done=(len(stages) - 1 + progress.done) / total))

    return report
