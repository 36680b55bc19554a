"""Set a case's schedule, and show what its rounds have done."""

import datetime
import os
from collections.abc import Mapping
from pathlib import Path

from fastapi import APIRouter, Response

from kerbwork._base.faults import Fault, InputError, outdated_page_error
from kerbwork._base.text import comma_list, join_phrases, phrase, quoted
from kerbwork._tables.records.day import TABLE_OF_PLANNER
from kerbwork._web.pages.common import (
    CaseDep,
    FormDep,
    ServicesDep,
    VisitorCase,
    VisitorDep,
    redirect_to,
)
from kerbwork._workspace.access.audit import Action
from kerbwork._workspace.editing.typed_times import parse_clock
from kerbwork._workspace.labels import PLANNER_PAGES
from kerbwork._workspace.scheduling.rounds import round_under_way, start_round
from kerbwork._workspace.scheduling.schedule import Report, Schedule, Schedules

router = APIRouter(prefix="/cases/{number}/schedule")


@router.get("")
def show_schedule(case: CaseDep, services: ServicesDep, visitor: VisitorDep) -> Response:
    """Show the schedule, and the reports of its latest rounds."""
    schedule = Schedules(case.stored).get()
    next_due = schedule and schedule.latest_due(case.stored.city_now()) + datetime.timedelta(1)
    return visitor.page(
        "schedule.html",
        tab="plans",
        under_way=round_under_way(services.workspace, case.stored),
        schedule=schedule,
        next_due=next_due,
        planners=list(filter(case.may_see, TABLE_OF_PLANNER)),
        reports=_visible_reports(case),
    )


@router.post("")
def set_schedule(
    case: CaseDep, form: FormDep, services: ServicesDep, visitor: VisitorDep
) -> Response:
    """Save the schedule, or with `off` remove it. What the visitor may not change stays."""
    schedules = Schedules(case.stored)
    if "off" in form:
        schedules.set(None)
        case.note(Action.CHANGED, phrase("Turned the schedule off"))
        return redirect_to(f"{case.url}/schedule")
    earlier = schedules.get()
    if not (time := parse_clock(phrase("Schedule"), form.get("time", ""))):
        raise InputError(Fault(phrase("Schedule"), "there is no time", "Write it like 09:00"))
    folder = earlier.folder if earlier else None
    # A folder may be anywhere on the server, and so is not for one case's administrator to choose.
    if visitor.user.is_administrator:
        folder = _folder_in(form, services.workspace.root)
    hidden = [name for name in (earlier.planners if earlier else ()) if not case.may_see(name)]
    ticked = [name for name in TABLE_OF_PLANNER if name in form and case.may_see(name)]
    schedule = Schedule(
        time=datetime.time.fromisoformat(time),
        folder=folder,
        planners=[*ticked, *hidden],
        sends="sends" in form,
    )
    schedules.set(schedule)
    case.note(Action.CHANGED, _describe(schedule))
    return redirect_to(f"{case.url}/schedule")


@router.post("/now")
def run_now(case: CaseDep, services: ServicesDep) -> Response:
    """Make a round at once."""
    if Schedules(case.stored).get() is None:
        raise outdated_page_error(phrase("Schedule"))
    start_round(services.workspace, case.stored, is_asked_for=True)
    case.note(Action.PLANNED, phrase("A round of the schedule"))
    return redirect_to(f"{case.url}/schedule")


def has_schedule_trouble(case: VisitorCase) -> bool:
    """Return whether the schedule's latest round had trouble that the visitor may see."""
    if Schedules(case.stored).get() is None:
        return False
    return any(line.is_trouble for report in _visible_reports(case)[:1] for line in report.lines)


def _visible_reports(case: VisitorCase) -> list[Report]:
    return [
        report._replace(lines=[line for line in report.lines if case.may_see(line.subject)])
        for report in Schedules(case.stored).reports()
    ]


def _folder_in(form: Mapping[str, str], workspace: Path) -> Path | None:
    """Return the folder that a form names, if any. Raise `InputError` if it cannot be used."""
    if not (typed := form.get("folder", "").strip()):
        return None
    folder = Path(typed)
    if not (typed.isprintable() and folder.is_absolute() and _is_readable(folder)):
        remedy = "Give the whole path of a folder on the computer that runs the app"
        raise InputError(Fault(quoted(typed), "the app cannot read such a folder", remedy))
    if folder.resolve().is_relative_to(workspace):
        cause = "it is inside the workspace"
        raise InputError(Fault(quoted(typed), cause, "Name a folder elsewhere"))
    return folder


def _is_readable(folder: Path) -> bool:
    return os.access(folder, os.R_OK | os.X_OK) and folder.is_dir()


def _describe(schedule: Schedule) -> str:
    planners = comma_list(PLANNER_PAGES[name].tab for name in schedule.planners)
    sends = phrase("Send to phones") if schedule.sends else ""
    facts = (f"{schedule.time:%H:%M}", str(schedule.folder or ""), planners, sends)
    return phrase("{}: {}", phrase("Schedule"), join_phrases(" · ", facts))
