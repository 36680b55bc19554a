"""Carry out the steps that the planning commands share: loading, searching and writing."""

import datetime
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Event
from typing import Any

import typer

from kerbwork._base.clock import today
from kerbwork._base.text import format_number
from kerbwork._base.verdict import NoPlanError
from kerbwork._cli.flags import Flags
from kerbwork._cli.interrupts import interrupt_handler
from kerbwork._cli.naming import as_flag
from kerbwork._cli.terminal import (
    ExitStatus,
    print_message,
    print_result,
    print_warnings,
    showing_progress,
    showing_stage,
)
from kerbwork._jobs.plan import (
    draw_plan,
    load_problem,
    prepare_run,
    solve,
    write_drawn_plan,
    write_plan,
)
from kerbwork._jobs.results import ChartResults
from kerbwork._jobs.saved_plans import better_saved_objective
from kerbwork._outputs.drawing import KeyFigure
from kerbwork._outputs.writing import check_output_folder
from kerbwork._planners.plan_file import PlanFile, describe_bound
from kerbwork._planners.protocol import AnyProblem
from kerbwork._planners.registry import load_planner
from kerbwork._search.budget import Progress, ProgressCallback, SolveParams


@contextmanager
def loaded_problem(
    kind: str, source: Path, out: Path, load_flags: Flags, run_flags: Flags, results_name: str = ""
) -> Iterator[tuple[AnyProblem, Event]]:
    """Load a problem, and yield it with the event that Ctrl-C sets.

    `run_flags` say how to solve and write, and `results_name` is as for `prepare_run`. If the
    event has been set when the block ends, the command exits as interrupted.
    """
    stop = interrupt_handler.stop
    interrupt_handler.has_plan = False
    with showing_stage("Reading the case"):
        problem = load_problem(load_planner(kind), source, **load_flags)
        problem = prepare_run(problem, out, results_name, **run_flags)
    print_warnings(problem.notices)
    try:
        yield problem, stop
    except NoPlanError as error:
        if error.impossible or not stop.is_set():
            raise
        print_message("Interrupted before any valid plan was found.")
    if stop.is_set():
        raise typer.Exit(ExitStatus.INTERRUPTED)


@contextmanager
def watching_search() -> Iterator[ProgressCallback]:
    """Yield a callback that shows progress, and lets Ctrl-C know when there is a plan to keep."""
    with showing_progress() as show:

        def on_progress(progress: Progress) -> None:
            interrupt_handler.has_plan |= progress.has_plan
            show(progress)

        yield on_progress
    interrupt_handler.has_plan = True


def plan_once(problem: AnyProblem, out: Path, stop: Event) -> None:
    """Make one plan, and write it to `out`."""
    with watching_search() as progress:
        plan = solve(problem, progress=progress, stop=stop)
    output_plan(problem, plan, out, stop)


def plan_zones(
    problem: AnyProblem, out: Path, zones: int, cluster: str | None, stop: Event
) -> None:
    """Make one plan of patrols zone by zone, and write it to `out`."""
    from kerbwork import patrol

    assert isinstance(problem, patrol.Problem)
    with watching_search() as progress:
        plan = patrol.solve_zones(
            problem, zones=zones, cluster=cluster, progress=progress, stop=stop
        )
    output_plan(problem, plan, out, stop)


def plan_days(problem: AnyProblem, out: Path, days: int, stop: Event) -> None:
    """Plan several days of patrols, and write each to a folder in `out` as soon as it is done."""
    from kerbwork._jobs.days import chart_days, day_figures, solve_each_day

    params = SolveParams.from_settings(problem.settings)
    first_date = getattr(problem.settings, "date", None) or today(problem.settings.timezone)
    for offset in range(days):
        folder = out / str(first_date + datetime.timedelta(days=offset))
        check_output_folder(folder, problem.kind, problem.sources)

    figures = []
    with watching_search() as progress:
        for day in solve_each_day(problem, params, days, progress, stop, also_alone=True):
            date = str(day.plan.date)
            if stop.is_set() and _keep_better_saved_plan(day.problem, day.plan, out / date):
                continue
            written = write_plan(day.problem, day.plan, out / date, as_flag)
            print_warnings([*day.plan.notices, *written.notices], subject=date)
            if day.spread:
                figures.append(day_figures(day))
    output_results(chart_days(problem, params, figures), out)


def output_plan(problem: AnyProblem, plan: PlanFile, out: Path, stop: Event | None = None) -> None:
    """Write a plan to `out`, unless it was stopped early and a better one is there."""
    # A Ctrl-C from here on comes too late to have cut the search short.
    is_draft = bool(stop and stop.is_set())
    if is_draft and _keep_better_saved_plan(problem, plan, out):
        return
    print_warnings(plan.notices)
    with showing_stage("Writing the plan"):
        drawing = draw_plan(problem, plan, as_flag)
        written = write_drawn_plan(problem, plan, drawing, out)
    print_warnings(written.notices)
    lines = list(map(_figure_line, drawing.figures))
    if getattr(plan, "partial", False):
        lines.insert(0, "Partial plan.")
    if problem.settings.details:
        bound = describe_bound(plan, drawing.objective)
        lines.append(f"Objective {format_number(drawing.objective)}; {bound}.")
    print_message("\n".join([*lines, written.summary]))
    if is_draft:
        print_message("Interrupted: this is the best plan so far.")


def _figure_line(figure: KeyFigure) -> str:
    note = f" ({figure.note})" if figure.note else ""
    return f"{figure.label}: {figure.value}{note}"


def _keep_better_saved_plan(problem: AnyProblem, draft: PlanFile, out: Path) -> bool:
    """Return True, and tell the user, if the plan in `out` is better than the draft."""
    saved_objective = better_saved_objective(out, problem, draft)
    if saved_objective is None:
        return False
    print_message(
        f"Interrupted at {format_number(draft.objective or 0)}. "
        f"The plan that is already in {out} "
        f"is better, with {format_number(saved_objective)}, so it is kept."
    )
    return True


def output_results(results: ChartResults[Any], out: Path) -> None:
    """Print a job's table and write its files to `out`, unless it has no rows."""
    if not results:
        return
    print_result(results.summary)
    paths = results.write(out)
    for notice in results.notices:
        print_message(notice)
    print_message(f"Wrote {', '.join(map(str, paths))}")
