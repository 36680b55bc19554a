"""Starting a run, following it, and carrying on from its plan."""

import json
from collections.abc import Mapping
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Response

from kerbwork._base.faults import Fault, InputError, outdated_page_error
from kerbwork._base.text import phrase
from kerbwork._jobs.plan import open_case
from kerbwork._planners.registry import OUTLINES, Settings
from kerbwork._web.forms import own_fields, run_asked
from kerbwork._web.pages.common import (
    CaseDep,
    FormDep,
    OpenCase,
    Services,
    ServicesDep,
    VisitorDep,
    go_to,
    news_of,
    not_found,
)
from kerbwork._workspace import planning
from kerbwork._workspace.editing.day_crews import minute_typed
from kerbwork._workspace.planning import RestOfDay, run_like
from kerbwork._workspace.run_input import RunInput
from kerbwork._workspace.runs import StoredRun

router = APIRouter(prefix="/cases/{number}/runs")


def _run(case: CaseDep, run: int) -> StoredRun:
    if (stored := case.stored.runs.get(run)) is None:
        raise not_found()
    return stored


def _planned(stored: Annotated[StoredRun, Depends(_run)]) -> StoredRun:
    if not stored.has_plan:
        raise not_found()
    return stored


RunDep = Annotated[StoredRun, Depends(_run)]
PlannedDep = Annotated[StoredRun, Depends(_planned)]
"""A run that has made a plan of one day."""


@router.post("")
def start(case: CaseDep, form: FormDep, services: ServicesDep, visitor: VisitorDep) -> Response:
    """Queue what a day page asks for."""
    kind = form.get("kind", "")
    job = form.get("job", "plan")
    jobs = ("plan", "week", "staffing") if kind == "patrol" else ("plan",)
    if kind not in OUTLINES or job not in jobs:
        raise not_found()
    asked = run_asked(kind, form, case.stored.settings)
    return _queued(case, services, run_like(asked, visitor.language, job=job))


@router.get("/{run}/progress")
def progress(
    case: CaseDep, stored: RunDep, services: ServicesDep, visitor: VisitorDep
) -> dict[str, Any]:
    """Say how far a run has got."""
    return news_of(services.workspace.run_queue.progress(case.stored, stored), visitor)


@router.post("/{run}/stop")
def stop(case: CaseDep, stored: RunDep, services: ServicesDep) -> Response:
    """End a run, and keep its best plan so far."""
    services.workspace.run_queue.stop(case.stored, stored.number)
    return go_to(f"{case.url}/runs/{stored.number}")


@router.post("/{run}/again")
def again(
    case: CaseDep, stored: RunDep, form: FormDep, services: ServicesDep, visitor: VisitorDep
) -> Response:
    """Ask the same of the case as it is now, perhaps with a box ticked."""
    boxes = {option.name for option in own_fields(stored.kind) if option.type is bool}
    options = stored.options | dict.fromkeys(boxes & {form.get("tick")}, True)
    carried = {"job": stored.job, "after": stored.after, "moves": stored.moves}
    return _queued(case, services, run_like(stored, visitor.language, options=options, **carried))


@router.post("/{run}/rest")
def plan_the_rest(
    case: CaseDep, planned: PlannedDep, form: FormDep, services: ServicesDep, visitor: VisitorDep
) -> Response:
    """Plan from the time `at`, or `from_now`, when those who are ticked as absent go home."""
    if planned.kind == "sectors":
        raise not_found()
    typed = f"{case.stored.city_now():%H:%M}" if "from_now" in form else form.get("at", "").strip()
    if not typed:
        raise InputError(Fault(phrase("From"), "there is no time", "Write it like 09:00"))
    going_home = [name for field, name in form.items() if field.startswith("absent-")]
    rest = RestOfDay(minute_typed(phrase("From"), typed), going_home, _behind(form))
    run = planning.plan_the_rest(
        services.workspace, case.stored, planned, rest, case.author, visitor.language
    )
    return go_to(f"{case.url}/runs/{run.number}")


def _behind(form: Mapping[str, str]) -> list[str]:
    typed = {
        name.removeprefix("behind-"): minutes.strip()
        for name, minutes in form.items()
        if name.startswith("behind-")
    }
    behind = [f"{vehicle}={minutes}" for vehicle, minutes in typed.items() if minutes.strip("0")]
    return list(Settings().overridden(behind=behind).behind)


@router.post("/{run}/sectors")
def take_sectors(
    case: CaseDep, planned: PlannedDep, form: FormDep, services: ServicesDep, visitor: VisitorDep
) -> Response:
    """Put sectors to use with the `moves` made by hand, or else keep them as a plan of
    their own.
    """
    from kerbwork._jobs.sectors_in_use import files_to_use

    if planned.kind != "sectors":
        raise not_found()
    try:
        moves = {
            kerb: str(sector) for kerb, sector in json.loads(form.get("moves") or "{}").items()
        }
    except (ValueError, AttributeError):
        raise outdated_page_error(phrase("Sectors")) from None
    if "keep" in form:
        run = run_like(planned, visitor.language, job="adjust", after=planned.number, moves=moves)
        return _queued(case, services, run)
    with case.stored.changes.alone():
        plan = RunInput.of(case.stored, planned).plan()
        files = files_to_use(open_case(case.tables), plan, moves)
        case.stored.changes.make(case.author, phrase("New sectors are in use"), files)
    return go_to(case.url)


def _queued(case: OpenCase, services: Services, run: StoredRun) -> Response:
    return go_to(f"{case.url}/runs/{services.workspace.run_queue.add(case.stored, run).number}")
