"""What the commands that plan have in common: loading, watching the work, and handing it over."""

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
from kerbwork._cli.interrupts import ctrl_c
from kerbwork._cli.naming import as_flag
from kerbwork._cli.terminal import Exit, progress_shown, say, show, stage_shown, warn
from kerbwork._jobs.plan import load_problem, prepared, solve, write_plan
from kerbwork._jobs.results import ChartResults
from kerbwork._jobs.saved_plans import better_one_in
from kerbwork._outputs.writing import prepare_output
from kerbwork._planners.plan_file import PlanFile
from kerbwork._planners.protocol import AnyProblem
from kerbwork._planners.registry import planner
from kerbwork._search.budget import Progress, ProgressCallback, SolveParams


@contextmanager
def loaded(
    kind: str, source: Path, out: Path, options: Flags, running: Flags, results: str = ""
) -> Iterator[tuple[AnyProblem, Event]]:
    """The problem, and the event that Ctrl-C sets. If it was set, the command ends with 130."""
    stop, ctrl_c.has_plan = ctrl_c.stop, False
    with stage_shown("Reading the case"):
        problem = prepared(load_problem(planner(kind), source, **options), out, results, **running)
    warn(problem.notices)
    try:
        yield problem, stop
    except NoPlanError as error:
        if error.impossible or not stop.is_set():
            raise
        say("Interrupted before any valid plan was found.")
    if stop.is_set():
        raise typer.Exit(Exit.INTERRUPTED)


@contextmanager
def watched() -> Iterator[ProgressCallback]:
    """Shows progress, and lets Ctrl-C know when there is a plan to keep."""
    with progress_shown() as draw:

        def watch(now: Progress) -> None:
            ctrl_c.has_plan |= now.has_plan
            draw(now)

        yield watch
    ctrl_c.has_plan = True


def plan_once(problem: AnyProblem, out: Path, stop: Event) -> None:
    with watched() as progress:
        plan = solve(problem, progress=progress, stop=stop)
    hand_over(problem, plan, out, stop)


def plan_zones(
    problem: AnyProblem, out: Path, zones: int, cluster: str | None, stop: Event
) -> None:
    from kerbwork import patrol

    assert isinstance(problem, patrol.Problem)
    with watched() as progress:
        plan = patrol.solve_zones(
            problem, zones=zones, cluster=cluster, progress=progress, stop=stop
        )
    hand_over(problem, plan, out, stop)


def plan_days(problem: AnyProblem, out: Path, days: int, stop: Event) -> None:
    """Each day is written as soon as it is planned."""
    from kerbwork._jobs.days import charted_days, each_day, measures

    effort, diary = SolveParams.from_settings(problem.settings), []
    first = getattr(problem.settings, "date", None) or today(problem.settings.timezone)
    for ahead in range(days):
        prepare_output(out / str(first + datetime.timedelta(ahead)), problem.kind, problem.sources)
    with watched() as progress:
        for day in each_day(problem, effort, days, progress, stop, also_alone=True):
            date = str(day.plan.date)
            if stop.is_set() and _keeps_earlier(day.problem, day.plan, out / date):
                continue
            written = write_plan(day.problem, day.plan, out / date, as_flag)
            warn([*day.plan.notices, *written.notices], about=date)
            diary += [measures(day)] if day.spread else []
    deliver(charted_days(problem, effort, diary), out)


def hand_over(problem: AnyProblem, plan: PlanFile, out: Path, stop: Event | None = None) -> None:
    # A Ctrl-C from here on comes too late to have cut the search short.
    is_draft = bool(stop and stop.is_set())
    if is_draft and _keeps_earlier(problem, plan, out):
        return
    warn(plan.notices)
    with stage_shown("Writing the plan"):
        written = write_plan(problem, plan, out, as_flag)
    warn(written.notices)
    say(f"{plan}\n{written.summary}")
    if is_draft:
        say("Interrupted: this is the best plan so far.")


def _keeps_earlier(problem: AnyProblem, draft: PlanFile, out: Path) -> bool:
    objective = better_one_in(out, problem, draft)
    if objective is not None:
        say(
            f"Interrupted at {format_number(draft.objective or 0)}. "
            f"The plan that is already in {out} "
            f"is better, with {format_number(objective)}, so it is kept."
        )
    return objective is not None


def deliver(results: ChartResults[Any], out: Path) -> None:
    if results:
        show(results.summary)
        written = results.write(out)
        for notice in results.notices:
            say(notice)
        say(f"Wrote {', '.join(map(str, written))}")
