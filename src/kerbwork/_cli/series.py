"""Runs of patrol plans: days in a row, zones, a staffing curve, and replays of given plans."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import Any

from kerbwork import patrol
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import counted, figure
from kerbwork._base.verdict import InvalidPlanError
from kerbwork._cli.options import Flags
from kerbwork._cli.planning import Job, conclude, load_as_planned, notify
from kerbwork._cli.terminal import progress_shown
from kerbwork._cli.trials import deliver, effort, table_of
from kerbwork._outputs.charts import Chart, Findings
from kerbwork._outputs.writing import shortcomings
from kerbwork._planners.patrol import simulation
from kerbwork._planners.patrol.solve import solve
from kerbwork._planners.patrol.zones import Zoning
from kerbwork._search.budget import Run, Watcher
from kerbwork._search.cluster import Workers, labelled


def several_days(
    job: Job, out: Path, method: str | None, days: int, writing: Flags, stop: Event
) -> None:
    """Each day is also planned alone, to show what evening out the days gives up."""
    if job.problem.resumption:
        raise InputError(Fault("options", "--from is for one day", "Drop it, or --days"))
    rotation, diary = simulation.Rotation(job.problem), list[tuple[Any, ...]]()
    with progress_shown() as progress:
        for _ in range(days):
            today, date = rotation.today, rotation.today.settings.date
            plan, alone = (
                job._replace(problem=problem).solve(
                    method, job.budget, labelled(progress, name), stop
                )
                for problem, name in ((today, str(date)), (rotation.alone, f"{date} alone"))
            )
            notify([f"{date}: {notice}" for notice in plan.notices])
            written = job.module.write(today, plan, out / str(date), **writing)
            left = shortcomings(out / str(date), written, today.settings.overridden(**writing))
            notify([f"{date}: {notice}" for notice in left])
            if stop.is_set():
                break
            diary.append((date, *rotation.advance(plan, alone)))
    names = simulation.ROTATION
    findings = Findings(
        f"Several days: {job.problem.name}",
        f"{counted(len(diary), 'day')} · {effort(job.budget)}",
        ("Date", *names),
        [(f"{date:%a %d %b}", *map(figure, figures)) for date, *figures in diary],
        "“Given up” is against the best plan found for that day alone. “As yesterday” is the share "
        "of inspections made on the same kerb and in the same hour as the day before.",
        [
            Chart(name, "day", [[(n, day[at]) for n, day in enumerate(diary, 1)]], joined=True)
            for at, name in enumerate(names, start=1)
            if at > 1
        ],
        rows_are_series=False,
    )
    deliver(findings, out, "days", table_of(("date", *names), diary), stop)


def by_zones(
    job: Job,
    out: Path,
    method: str | None,
    zones: int,
    writing: Flags,
    stop: Event,
    cluster: str | None,
) -> None:
    with progress_shown() as progress:
        run = Run.under(job.problem.settings, job.budget, method, progress, stop, job.parameters)
        plan = solve(job.problem, run, Zoning(zones, Workers(progress, stop, cluster)))
    conclude(job, plan, out, writing, stop)


def _staffed(
    job: Job, run: tuple[str | None, int], progress: Watcher, stop: Event
) -> tuple[int, float, float] | None:
    """The officers, their hours and their plan's value; None if it was stopped."""
    method, count = run
    problem = simulation.with_officers(job.problem, count)
    plan = job._replace(problem=problem).solve(method, job.budget, progress, stop)
    hours = sum(shift.end - shift.start for shift in problem.shifts) / 60
    return None if stop.is_set() else (count, hours, plan.objective)


def staffing(
    job: Job,
    out: Path,
    method: str | None,
    most: int | None,
    step: int,
    stop: Event,
    cluster: str | None,
) -> None:
    now = len({shift.officer for shift in job.problem.shifts})
    most, curve = most or now + max(2, now // 2), [(0, 0.0, 0.0, 0.0)]
    runs = {counted(n, "officer"): (method, n) for n in sorted({*range(step, most, step), most})}
    with progress_shown() as progress:
        found = Workers(progress, stop, cluster).do(_staffed, job, runs)
    for count, hours, value in filter(None, found.values()):
        fewer, _, before, _ = curve[-1]
        curve.append((count, hours, value, (value - before) / (count - fewer)))
    names = "Officers", "Hours on shift", "Value", "Added by each"
    findings = Findings(
        f"Staffing: {job.problem.name}",
        f"{counted(now, 'officer')} today · {effort(job.budget)}",
        names,
        [tuple(map(figure, point)) for point in curve[1:]],
        "Officers come in order of name. Each further one copies the shifts of one of today's.",
        [
            Chart(names[at], "officers", [[(point[0], point[at]) for point in curve[1:]]], True)
            for at in (2, 3)
        ],
        rows_are_series=False,
    )
    deliver(findings, out, "staffing", table_of(names, curve[1:]), stop)


def replay(source: Path, paths: Sequence[Path], out: Path, date: datetime.date | None) -> None:
    """Plans that exist already, each on its own date. An offence is caught once in all."""
    diary, caught = list[tuple[Any, ...]](), frozenset[int]()
    for path in paths:
        plan = patrol.read_plan(path)
        if (day := date or plan.date) is None:
            raise InputError(Fault(path.name, "the plan has no date", "Give --date"))
        problem = replace(load_as_planned(source, plan, {"date": day}), caught=caught)
        if not (verdict := patrol.check(problem, plan)).valid:
            raise InvalidPlanError(verdict)
        measures, tomorrow = simulation.live_through(problem, plan)
        caught = tomorrow.caught
        diary.append((str(path), day, *measures))
    names = "Plan", "Date", *simulation.MEASURES
    findings = Findings(
        f"Plans replayed: {problem.name}",
        f"{counted(len(caught), 'offence')} caught",
        names,
        [(path, str(day), *map(figure, measures)) for path, day, *measures in diary],
        "An offence is caught when an officer starts on its kerb while it lasts.",
        [],
    )
    deliver(findings, out, "simulate", table_of(names, diary), Event())
