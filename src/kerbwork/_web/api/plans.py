"""Let other programs ask for a plan, follow it, read it and send it to phones."""

from typing import Annotated

from fastapi import Depends, Header, HTTPException
from shapely.geometry import mapping

from kerbwork._base.text import phrase
from kerbwork._outputs import stops
from kerbwork._web.api.common import KeyCaseDep, new_router
from kerbwork._web.api.shapes import Date, Plan, Planner, PlanRequest, Stop
from kerbwork._web.pages.common import ServicesDep, VisitorCase, not_found
from kerbwork._web.pages.progress import send_to_phones
from kerbwork._workspace.access.audit import Action
from kerbwork._workspace.labels import run_description
from kerbwork._workspace.live.links import Links
from kerbwork._workspace.planning import date_planned, usual_run
from kerbwork._workspace.run_input import RunInput
from kerbwork._workspace.runs import StoredRun
from kerbwork._workspace.tasks import Lane
from kerbwork._workspace.work import views

router = new_router()

_MAX_WAITING = 20
"""A program that has gone wrong must not keep supervisors' plans waiting for days."""


def _run(plan: int, case: KeyCaseDep) -> StoredRun:
    run = case.stored.runs.get(plan)
    if run is None or run.job != "plan" or run.kind == "sectors":
        raise not_found()
    case.check_cash(run.kind)
    return run


RunDep = Annotated[StoredRun, Depends(_run)]


def _finished(run: RunDep) -> StoredRun:
    if not run.has_plan:
        raise HTTPException(409, phrase("There is no plan until its state is done."))
    return run


FinishedDep = Annotated[StoredRun, Depends(_finished)]


@router.post("/plans")
def ask_for_plan(
    asked: PlanRequest,
    case: KeyCaseDep,
    services: ServicesDep,
    idempotency_key: Annotated[str, Header(max_length=200)] = "",
) -> Plan:
    """Queue a plan of the case as it is now, with the choices of the planner's latest plan.

    A request for the same planner and date gets the earlier plan if it has the same
    Idempotency-Key. With no such header it does so if the case has not been edited since, and that
    plan has not failed.
    """
    case.check_cash(asked.planner)
    stored = case.stored
    with stored.changes.locked():
        request_id = f"key {idempotency_key}"
        if not idempotency_key:
            request_id = f"edits {stored.edits_stamp()} {asked.seconds}"
        for earlier in stored.runs.of_date(asked.date, asked.planner):
            if earlier.request_id == request_id and (idempotency_key or earlier.state != "failed"):
                return _plan(case, earlier)
        if len(stored.runs.unfinished()) >= _MAX_WAITING:
            raise HTTPException(429, phrase("Too many plans are waiting. Ask again later."))
        run = usual_run(stored, asked.planner, asked.date, request_id)
        run = run.model_copy(update={"seconds": asked.seconds or run.seconds})
        queued = services.workspace.run_queue.add(stored, run)
    case.note_run(Action.PLANNED, queued)
    return _plan(case, queued)


@router.get("/days/{date}/plans")
def list_plans(date: Date, case: KeyCaseDep, planner: Planner = "patrol") -> list[Plan]:
    """List a date's plans, the newest first, whoever has asked for them."""
    case.check_cash(planner)
    runs = case.stored.runs.of_date(date, planner)
    return [_plan(case, run) for run in runs if run.job == "plan"]


@router.get("/plans/{plan}")
def read_plan(run: RunDep, case: KeyCaseDep) -> Plan:
    """Say how a plan stands."""
    return _plan(case, run)


@router.get("/plans/{plan}/stops")
def read_stops(run: FinishedDep, case: KeyCaseDep, services: ServicesDep) -> list[Stop]:
    """List a plan's stops, route by route. A plan of the rest of a day has only what is left."""
    run_input = RunInput.of(case.stored, run)
    date = date_planned(case.stored, run)
    name = "stops", case.id, run.number
    listed = services.result_of(Lane.FILES, name, views.stops_of, run_input, date, wait=True)
    case.note(Action.DOWNLOADED, phrase("{}: {}", run_description(run), "stops"), run.kind)
    return list(map(_stop, listed))


@router.post("/plans/{plan}/send")
def send_plan(run: FinishedDep, case: KeyCaseDep, services: ServicesDep) -> Plan:
    """Make crews' phones, and the page Progress, follow a plan on its day.

    It is refused if a newer plan has been sent, so that a late request cannot undo a new plan.
    """
    handout = Links(case.stored).handout(date_planned(case.stored, run), run.kind)
    if handout and handout.run > run.number:
        raise HTTPException(409, phrase("A newer plan has been sent for that day."))
    send_to_phones(case, run, services)
    return _plan(case, run)


def _plan(case: VisitorCase, run: StoredRun) -> Plan:
    facts = {"id": run.number, "planner": run.kind, "state": run.state, "message": run.message}
    is_sent = Links(case.stored).handout_of_run(run.number) is not None
    return Plan.model_validate(facts | {"date": date_planned(case.stored, run), "is_sent": is_sent})


def _stop(stop: stops.Stop) -> Stop:
    as_json = {
        "start": stop.start and stop.start.isoformat(),
        "end": stop.end and stop.end.isoformat(),
        "geometry": stop.geometry and mapping(stop.geometry),
    }
    return Stop.model_validate(stop._asdict() | as_json)
