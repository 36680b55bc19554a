"""Start a run, follow its progress, and carry on from its plan."""

import json
from collections.abc import Mapping
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Response

from kerbwork._base.faults import Fault, InputError, outdated_page_error
from kerbwork._base.text import phrase
from kerbwork._jobs.plan import open_case
from kerbwork._planners.registry import PLANNER_OUTLINES, Settings
from kerbwork._web.forms import planner_fields, run_from_form
from kerbwork._web.pages.common import (
    CaseDep,
    FormDep,
    Services,
    ServicesDep,
    VisitorCase,
    VisitorDep,
    not_found,
    progress_json,
    redirect_to,
)
from kerbwork._workspace import planning
from kerbwork._workspace.access.audit import Action
from kerbwork._workspace.editing.typed_times import ask_if_doubtful, during, parse_minute
from kerbwork._workspace.labels import run_description
from kerbwork._workspace.outdating import changed_inputs
from kerbwork._workspace.planning import RestOfDay, run_like
from kerbwork._workspace.run_input import RunInput
from kerbwork._workspace.runs import StoredRun

router = APIRouter(prefix="/cases/{number}/runs")


def _run(case: CaseDep, run: int) -> StoredRun:
    if (stored := case.stored.runs.get(run)) is None:
        raise not_found()
    case.check_cash(stored.kind)
    return stored


def _planned(stored: Annotated[StoredRun, Depends(_run)]) -> StoredRun:
    if not stored.has_plan:
        raise not_found()
    return stored


RunDep = Annotated[StoredRun, Depends(_run)]
PlannedDep = Annotated[StoredRun, Depends(_planned)]
"""A finished run that has a single plan, unlike a week or a staffing curve."""


@router.post("")
def start(case: CaseDep, form: FormDep, services: ServicesDep, visitor: VisitorDep) -> Response:
    """Queue what a day page asks for."""
    kind = form.get("kind", "")
    job = form.get("job", "plan")
    jobs = ("plan", "week", "staffing") if kind == "patrol" else ("plan",)
    if kind not in PLANNER_OUTLINES or job not in jobs:
        raise not_found()
    case.check_cash(kind)
    run = run_from_form(kind, form, case.stored.settings)
    return _queue_run(case, services, run_like(run, visitor.language, job=job))


@router.get("/{run}/progress")
def progress(
    case: CaseDep, stored: RunDep, services: ServicesDep, visitor: VisitorDep
) -> dict[str, Any]:
    """Say how far a run has got."""
    return progress_json(services.workspace.run_queue.progress(case.stored, stored), visitor)


@router.post("/{run}/stop")
def stop(case: CaseDep, stored: RunDep, services: ServicesDep) -> Response:
    """End a run, and keep its best plan so far."""
    services.workspace.run_queue.stop(case.stored, stored.number)
    if not stored.is_over:
        case.note(Action.PLANNED, phrase("Stopped {}", run_description(stored)), stored.kind)
    return redirect_to(f"{case.url}/runs/{stored.number}")


@router.post("/{run}/again")
def again(
    case: CaseDep, stored: RunDep, form: FormDep, services: ServicesDep, visitor: VisitorDep
) -> Response:
    """Repeat a run on the case as it is now, with the box that `tick` names ticked, if any."""
    boxes = {option.name for option in planner_fields(stored.kind) if option.type is bool}
    options = stored.options | dict.fromkeys(boxes & {form.get("tick")}, True)
    carried = {"job": stored.job, "after": stored.after, "moves": stored.moves}
    return _queue_run(
        case, services, run_like(stored, visitor.language, options=options, **carried)
    )


@router.post("/{run}/rest")
def plan_the_rest(
    case: CaseDep, planned: PlannedDep, form: FormDep, services: ServicesDep, visitor: VisitorDep
) -> Response:
    """Plan the rest of the day from the time `at`, or `from_now`.

    Those who are named in a field `absent-N` go home at that time.
    """
    if planned.kind == "sectors":
        raise not_found()
    typed = f"{case.stored.city_now():%H:%M}" if "from_now" in form else form.get("at", "").strip()
    if not typed:
        raise InputError(Fault(phrase("From"), "there is no time", "Write it like 09:00"))
    ask_if_doubtful(
        phrase("From"), "at", typed, during(planning.crews_of(case.stored, planned).spans())
    )
    going_home = [name for field, name in form.items() if field.startswith("absent-")]
    rest = RestOfDay(parse_minute(phrase("From"), typed), going_home, _behind(form))
    run = planning.plan_the_rest(
        services.workspace, case.stored, planned, rest, case.author, visitor.language
    )
    case.note_run(Action.PLANNED, run)
    return redirect_to(f"{case.url}/runs/{run.number}")


def _behind(form: Mapping[str, str]) -> list[str]:
    """Return the option `behind` from the form's fields `behind-VEHICLE`, or raise `InputError`."""
    typed = {
        name.removeprefix("behind-"): minutes.strip()
        for name, minutes in form.items()
        if name.startswith("behind-")
    }
    behind = [f"{vehicle}={minutes}" for vehicle, minutes in typed.items() if minutes.strip("0")]
    return list(Settings().overridden(behind=behind).behind)


@router.post("/{run}/sectors")
def use_sectors(
    case: CaseDep, planned: PlannedDep, form: FormDep, services: ServicesDep, visitor: VisitorDep
) -> Response:
    """Put a plan's sectors to use, with the `moves` that were made by hand.

    Moves are also stored as a new plan, whose sheets and rota show them. With `keep`, that is all.
    """
    from kerbwork._jobs.sectors_in_use import adopt_sectors

    if planned.kind != "sectors":
        raise not_found()
    try:
        moves = {
            kerb: str(sector) for kerb, sector in json.loads(form.get("moves") or "{}").items()
        }
    except (ValueError, AttributeError):
        raise outdated_page_error(phrase("Sectors")) from None
    adjusted = run_like(planned, visitor.language, job="adjust", after=planned.number, moves=moves)
    if "keep" in form:
        return _queue_run(case, services, adjusted)
    with case.stored.changes.locked():
        plan = RunInput.of(case.stored, planned).plan()
        today = case.stored.city_now().date()
        since = min(today, case.stored.settings.date or today)
        edits = adopt_sectors(open_case(case.tables), plan, moves, since)
        # The plan's own rota is of the officers that there were when it was drawn.
        needs_new_plan = moves or changed_inputs(services.workspace, case.stored, planned)
        case.stored.changes.make(case.author, phrase("New sectors are in use"), *edits)
        if needs_new_plan:
            return _queue_run(case, services, adjusted)
    return redirect_to(case.url)


def _queue_run(case: VisitorCase, services: Services, run: StoredRun) -> Response:
    """Queue a run, and return a redirect to its page."""
    queued = services.workspace.run_queue.add(case.stored, run)
    case.note_run(Action.PLANNED, queued)
    return redirect_to(f"{case.url}/runs/{queued.number}")
