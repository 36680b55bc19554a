"""Starting a run, following it, and carrying on from its plan."""

import datetime
import json
from collections.abc import Mapping
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Response

from kerbwork._base.faults import Fault, InputError, outdated
from kerbwork._base.text import briefly_dated, clock, joined, listed, phrase
from kerbwork._jobs.day_crews import Crews, minute_typed
from kerbwork._jobs.plan import open_case
from kerbwork._jobs.sectors_in_use import files_to_use
from kerbwork._planners.registry import OUTLINES, Settings
from kerbwork._search.budget import Progress
from kerbwork._tables import rows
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
from kerbwork._web.pages.rendering import Visitor
from kerbwork._workspace.words import PLANNER_PAGES
from kerbwork._workspace.workspace import StoredRun

router = APIRouter(prefix="/cases/{number}/runs")


def _run(case: CaseDep, run: int, services: ServicesDep) -> StoredRun:
    if (record := services.workspace.runs(case.id).get(run)) is None:
        raise not_found()
    return record


def _planned(record: Annotated[StoredRun, Depends(_run)]) -> StoredRun:
    if not record.has_plan:
        raise not_found()
    return record


AnyRun = Annotated[StoredRun, Depends(_run)]
Planned = Annotated[StoredRun, Depends(_planned)]


@router.post("")
def start(case: CaseDep, form: FormDep, services: ServicesDep, visitor: VisitorDep) -> Response:
    kind, job = form.get("kind", ""), form.get("job", "plan")
    if kind not in OUTLINES or job not in ("plan", *("week", "staffing") * (kind == "patrol")):
        raise not_found()
    record = run_asked(kind, form, open_case(case.tables).settings)
    return _queued(case, services, visitor, record, job=job)


@router.get("/{run}/progress")
def progress(
    case: CaseDep, run: int, record: AnyRun, services: ServicesDep, visitor: VisitorDep
) -> dict[str, Any]:
    stage = phrase("Starting" if record.state == "running" else "Waiting for its turn")
    now = services.runner.progress.get((case.id, run), Progress(stage))
    return news_of(None if record.over else now, visitor)


@router.post("/{run}/stop")
def stop(case: CaseDep, run: int, _: AnyRun, services: ServicesDep) -> Response:
    services.runner.stop((case.id, run))
    return go_to(f"{case.url}/runs/{run}")


@router.post("/{run}/again")
def again(
    case: CaseDep, record: AnyRun, form: FormDep, services: ServicesDep, visitor: VisitorDep
) -> Response:
    """From the case as it is now, and perhaps with a box ticked."""
    boxes = {option.name for option in own_fields(record.kind) if option.type is bool}
    options = record.options | dict.fromkeys(boxes & {form.get("tick")}, True)
    carried = {"job": record.job, "after": record.after, "moves": record.moves}
    return _queued(case, services, visitor, record, options=options, **carried)


@router.post("/{run}/rest")
def plan_the_rest(
    case: CaseDep,
    run: int,
    record: Planned,
    form: FormDep,
    services: ServicesDep,
    visitor: VisitorDep,
) -> Response:
    """From the time `at`, when those who are ticked go home. Vehicles may be behind their plan."""
    if record.kind == "sectors":
        raise not_found()
    if not (typed := form.get("at", "").strip()):
        raise InputError(Fault(phrase("From"), "there is no time", "Write it like 09:00"))
    at = clock(minute_typed(phrase("From"), typed))
    absent = [name for field, name in form.items() if field.startswith("absent-")]
    own: dict[str, Any] = {"steady": True}
    if record.kind != "patrol":
        own = {"behind": _behind(form)} | ({"partial": True} if record.kind == "cover" else {})
    with case.history.alone():
        crews = crews_of(case, record)
        if absent:
            what = phrase("Going home at {}: {}", at, listed(absent, 3))
            files = crews.send_home(absent, datetime.time.fromisoformat(at))
            case.history.change(joined(" · ", (what, briefly_dated(crews.date))), files)
        options = record.options | {"resume_at": at, "date": str(crews.date), **own}
        return _queued(case, services, visitor, record, options=options, after=run)


def _behind(form: Mapping[str, str]) -> list[str]:
    typed = {
        name.removeprefix("behind-"): own.strip()
        for name, own in form.items()
        if name.startswith("behind-")
    }
    behind = [f"{vehicle}={minutes}" for vehicle, minutes in typed.items() if minutes.strip("0")]
    return list(Settings().overridden(behind=behind).behind)


@router.post("/{run}/sectors")
def take_sectors(
    case: CaseDep,
    run: int,
    record: Planned,
    form: FormDep,
    services: ServicesDep,
    visitor: VisitorDep,
) -> Response:
    """With the `moves` made by hand, they are put to use, or else kept as a plan of their own."""
    if record.kind != "sectors":
        raise not_found()
    try:
        moves = {
            kerb: str(sector) for kerb, sector in json.loads(form.get("moves") or "{}").items()
        }
    except (ValueError, AttributeError):
        raise outdated(phrase("Sectors")) from None
    if "keep" in form:
        return _queued(case, services, visitor, record, job="adjust", after=run, moves=moves)
    with case.history.alone():
        plan = services.runner.run((case.id, run)).plan()
        files = files_to_use(open_case(case.tables), plan, moves)
        case.history.change(phrase("New sectors are in use"), files)
    return go_to(case.url)


def crews_of(case: OpenCase, record: StoredRun) -> Crews:
    opened = open_case(case.tables)
    schema = rows.SCHEMAS[PLANNER_PAGES[record.kind].crew]
    return Crews(opened, schema, record.date or opened.settings.date or record.asked.date())


def _queued(
    case: OpenCase, services: Services, visitor: Visitor, like: StoredRun, **own: Any
) -> Response:
    services.field.file(case.id)
    asked = like.model_dump(include={"kind", "options", "seconds"}) | own
    record = StoredRun(**asked, asked=datetime.datetime.now(), language=visitor.language)
    return go_to(f"{case.url}/runs/{services.runner.add(case.id, record)}")
