"""Serve a crew's page to its phone. A key opens one person's routes for one day, and no more."""

import hashlib
from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field, ValidationError

from kerbwork._base.stored_text import phrase_from_json
from kerbwork._base.text import format_clock, phrase
from kerbwork._web.pages.common import (
    ServicesDep,
    VisitorDep,
    case_of_key,
    not_found,
    read_body,
    redirect_to,
    wait_for,
)
from kerbwork._web.pages.files import static_file
from kerbwork._web.pages.rendering import Visitor
from kerbwork._workspace.live.links import Link, Links
from kerbwork._workspace.live.live_plan import LivePlan
from kerbwork._workspace.live.routes import PhoneStep, read_gzipped_map
from kerbwork._workspace.live.taps import ImplausibleTapsError, Tap
from kerbwork._workspace.tasks import Task

router = APIRouter(prefix="/crew/{key}")

FILES = ("leaflet.js", "leaflet.css", "atlas.js", "report.css", "crew.css", "crew.js", "offline.js")
"""The scripts and style sheets that a crew's key can fetch."""
_ROUTES_WAIT_S = 20
"""How long a request waits for the routes to load.

A phone gives up after 30 seconds. Its taps are stored before then, with or without the routes.
"""
_MAX_BODY_BYTES = 10**6


class TapsBody(BaseModel):
    """A `TapsBody` is the JSON that a phone sends."""

    taps: list[Tap] = Field(max_length=1000)


class Crew(NamedTuple):
    """A `Crew` is the holder of a working link, with the plan that it follows."""

    link: Link
    live_plan: LivePlan
    loading: Task[None]
    """The task that loads the plan's routes, or has loaded them."""


def _crew(key: str, services: ServicesDep) -> Crew:
    """Return the crew whose link has this key, or raise a 404 error if it does not work."""
    not_in_use = HTTPException(
        404, phrase("This link is not in use. Ask your supervisor for a new one.")
    )
    if (case := case_of_key(key, services)) is None:
        raise not_in_use
    links = Links(case)
    link = links.with_key(key)
    handout = links.handout(link.date, link.kind) if link and not link.is_withdrawn else None
    if not (link and handout and links.is_open(handout)):
        raise not_in_use
    live_plan = services.workspace.live_plans.live_plan(case, handout)
    return Crew(link, live_plan, live_plan.load_routes())


CrewDep = Annotated[Crew, Depends(_crew)]


@router.get("/")
def page(crew: CrewDep, visitor: VisitorDep) -> Response:
    """Show the page, whose script then asks for the route."""
    link = crew.link
    # Taps that wait on a phone are kept under this name, so it must never change.
    identity = crew.live_plan.case.number, str(link.date), link.kind, link.person
    store = hashlib.sha256(repr(identity).encode()).hexdigest()[:16]
    return visitor.page("crew.html", link=link, handout=crew.live_plan.handout, store=store)


@router.get("")
def add_slash(crew: CrewDep) -> Response:
    """Redirect to the address with a final slash, since the page's files are relative to it."""
    return redirect_to(f"/crew/{crew.link.key}/")


@router.get("/map.json")
async def map_data(crew: CrewDep) -> Response:
    """Give the streets, and nothing of anybody's route."""
    await wait_for(crew.loading, None)
    crew.loading.future.result()
    folder = crew.live_plan.case.runs.folder(crew.live_plan.run.number)
    headers = {"Content-Encoding": "gzip", "Cache-Control": "private, max-age=86400"}
    packed = await run_in_threadpool(read_gzipped_map, folder)
    return Response(packed, media_type="application/json", headers=headers)


@router.get("/{name}")
def file(name: str, _: CrewDep) -> Response:
    """Give one of the page's scripts or style sheets."""
    if name not in FILES:
        raise not_found()
    return static_file(name)


@router.post("/ticks")
async def take_taps(request: Request, crew: CrewDep, visitor: VisitorDep) -> Response:
    """Store the taps, if there are any, and then answer with the route from here on."""
    body = await read_body(request, _MAX_BODY_BYTES)
    try:
        taps = TapsBody.model_validate_json(body).taps
    except ValidationError:
        raise HTTPException(400, phrase("These ticks cannot be read.")) from None
    await wait_for(crew.loading, _ROUTES_WAIT_S)
    return await run_in_threadpool(_answer, crew, taps, visitor)


def _answer(crew: Crew, taps: Sequence[Tap], visitor: Visitor) -> Response:
    """Store a crew's taps, and return the JSON that crew.js expects."""
    live_plan = crew.live_plan
    try:
        live_plan.take_taps(crew.link.person, taps)
    except ImplausibleTapsError:
        cause = phrase("These ticks are more than any crew makes, so none was stored.")
        raise HTTPException(422, cause) from None
    answer = live_plan.answer(crew.link.person)
    body: dict[str, Any] = {"done": answer.done, "isEarly": answer.is_early}
    if answer.steps is None:
        message = phrase(
            "Your ticks are stored, but the plan cannot be read. Tell your supervisor."
        )
        if not crew.loading.future.done():
            message = phrase("Your ticks are stored. Your route is being prepared.")
        return JSONResponse(body | {"trouble": visitor.translate(message)})
    by_the_clock = live_plan.routes.by_the_clock
    body |= {
        "stretches": [_step_json(step, by_the_clock, visitor) for step in answer.steps],
        "closing": [visitor.translate(phrase_from_json(text)) for text in answer.closing],
        "run": live_plan.run.number,
        "isProvisional": answer.is_provisional,
        "isOver": answer.is_over,
    }
    if crew.link.kind == "collect" and not answer.is_over:
        body["mostUnasked"] = live_plan.routes.most_believable_cash(crew.link.person)
    return JSONResponse(body)


def _step_json(step: PhoneStep, by_the_clock: bool, visitor: Visitor) -> dict[str, Any]:
    """Return a step as the JSON that crew.js calls a stretch."""
    return {
        "time": format_clock(step.minute) if by_the_clock else "",
        "title": visitor.translate(phrase_from_json(step.title)),
        "detail": visitor.translate(phrase_from_json(step.detail)),
        "lead": [visitor.translate(phrase_from_json(text)) for text in step.lead],
        "items": step.items,
        "lines": step.lines,
    }
