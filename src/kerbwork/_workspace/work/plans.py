"""Carrying out a run."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from kerbwork._base.languages import Translator
from kerbwork._base.stored_text import stored
from kerbwork._base.text import figure, phrase
from kerbwork._jobs.days import charted_days, each_day, measures, working_days
from kerbwork._jobs.plan import drawing_of, load_problem, solve, write_drawn
from kerbwork._jobs.results import findings_of
from kerbwork._jobs.saved_plans import read_any
from kerbwork._jobs.sectors_in_use import adjust
from kerbwork._jobs.staffing import most_tried, staffing
from kerbwork._outputs.pages import View
from kerbwork._outputs.report import report_view
from kerbwork._planners.plan_file import PlanFile
from kerbwork._planners.protocol import AnyProblem
from kerbwork._planners.registry import planner
from kerbwork._search.budget import Budget, Effort, Progress, Watcher
from kerbwork._workspace.processes import WorkerContext
from kerbwork._workspace.words import as_field
from kerbwork._workspace.workspace import StoredRun

_WEEK = 7
_MOST_TEAMS = 8


class Run(NamedTuple):
    """All that a worker needs to know of one."""

    record: StoredRun
    folder: Path
    case_name: str

    @property
    def out(self) -> Path:
        return self.folder / "out"

    @property
    def tables(self) -> Path:
        return self._sibling(self.record.within) / "tables"

    def plan(self, number: int | None = None) -> PlanFile:
        return read_any(self._sibling(number) / "out" / "plan.json")

    def problem(self, context: WorkerContext) -> AnyProblem:
        context.tell(phrase("Reading the case"))
        record, options = self.record, dict(self.record.options)
        if "resume_at" in options:
            options["done"] = self._sibling(record.after) / "out" / "plan.json"
        problem = load_problem(planner(record.kind), self.tables, **options)
        return replace(problem, name=self.case_name)

    def _sibling(self, number: int | None) -> Path:
        return self.folder if number is None else self.folder.with_name(str(number))


class Ending(NamedTuple):
    fields: dict[str, Any]
    """Of the run's record."""
    view: View | None = None
    days: tuple[tuple[str, "Ending"], ...] = ()
    """Of a week. Each day's plan is in the folder of its date."""


def carry_out(context: WorkerContext, run: Run) -> Ending:
    record = run.record
    problem: Any = run.problem(context)
    settings = problem.settings
    budget = Budget(seconds=record.seconds, seed=settings.seed, threads=settings.threads)
    if record.job == "week":
        return _week(context, run, problem, Effort.of(settings, budget))
    if record.job == "staffing":
        return _staffing(context, run, problem, budget)
    if record.job == "adjust":
        earlier: Any = run.plan(record.after)
        return _written(context, run, problem, adjust(problem, earlier, record.moves), run.out)
    plan = solve(problem, budget, progress=context.watch, stop=context.stop)
    context.tell(phrase("Drawing the plan"))
    return _written(context, run, problem, plan, run.out)


def _written(
    context: WorkerContext, run: Run, problem: AnyProblem, plan: PlanFile, out: Path
) -> Ending:
    was_stopped, language = context.stop.is_set(), run.record.language
    drawing = drawing_of(problem, plan, as_field)
    write_drawn(problem, plan, drawing, out, formats=[], language=language)
    fields = {"message": str(plan), "stopped": was_stopped, "figures": drawing.figures}
    view = report_view(drawing, Translator(language))
    return Ending(fields | {"stored_figures": stored(drawing.figures)}, view)


def _week(context: WorkerContext, run: Run, problem: AnyProblem, effort: Effort) -> Ending:
    count, days, diary = working_days(problem, _WEEK), [], []
    watch = _in_turns(context.watch, count)
    for day in each_day(problem, effort, count, watch, context.stop, also_alone=False):
        date = str(day.plan.date)
        days.append((date, _written(context, run, day.problem, day.plan, run.out / date)))
        diary += [measures(day)] if day.spread else []
    findings = findings_of(charted_days(problem, effort, diary))
    fields = {"stopped": context.stop.is_set(), "stored_findings": stored(findings)}
    return Ending(fields, days=tuple(days))


def _staffing(context: WorkerContext, run: Run, problem: Any, budget: Budget) -> Ending:
    step = math.ceil(most_tried(problem) / _MOST_TEAMS)
    watch = _in_turns(context.watch, math.ceil(most_tried(problem) / step))
    curve = staffing(problem, budget, step=step, progress=watch, stop=context.stop)
    curve.write(run.out)
    return Ending({"stopped": context.stop.is_set(), "stored_findings": stored(findings_of(curve))})


def _in_turns(watch: Watcher, count: int) -> Watcher:
    """One bar for so many searches, each of which has a stage of its own name."""
    names: dict[str, None] = {}

    def tell(now: Progress) -> None:
        if now.done is None:
            return
        names[now.stage] = None
        stage = phrase("Plan {} of {}", figure(len(names)), figure(count))
        watch(replace(now, stage=stage, done=(len(names) - 1 + now.done) / count))

    return tell
