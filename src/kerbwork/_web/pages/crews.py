"""A crew's page for a phone. Its key opens one person's routes for one day, and nothing else."""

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
    body_within,
    case_in,
    go_to,
    not_found,
    wait_for,
)
from kerbwork._web.pages.files import static_file
from kerbwork._web.pages.rendering import Visitor
from kerbwork._workspace.live.links import Link, Links
from kerbwork._workspace.live.live_plan import LivePlan
from kerbwork._workspace.live.routes import RouteStep, read_packed_map
from kerbwork._workspace.live.taps import Tap
from kerbwork._workspace.tasks import Task

router = APIRouter(prefix="/crew/{key}")

FILES = ("leaflet.js", "leaflet.css", "atlas.js", "report.css", "crew.css", "crew.js", "offline.js")
_ROUTES_WAIT_S = 20
"""A phone gives up after 30 seconds.

Its taps are stored before then, with or without the routes.
"""


class Taps(BaseModel):
    """The body of a phone's request."""

    taps: list[Tap] = Field(max_length=1000)


class Crew(NamedTuple):
    """The holder of a link that works."""

    link: Link
    live_plan: LivePlan
    loading: Task[None]
    """The task that loads the plan's routes, or has loaded them."""


def _crew(key: str, services: ServicesDep) -> Crew:
    gone = HTTPException(404, phrase("This link is not in use. Ask your supervisor for a new one."))
    if (case := case_in(key, services)) is None:
        raise gone
    links = Links(case)
    link = links.with_key(key)
    handout = links.handout(link.date, link.kind) if link and not link.is_withdrawn else None
    if not (link and handout and links.is_open(handout)):
        raise gone
    live_plan = services.workspace.field.live_plan(case, handout)
    return Crew(link, live_plan, live_plan.load_routes())


CrewDep = Annotated[Crew, Depends(_crew)]


@router.get("/")
def page(crew: CrewDep, visitor: VisitorDep) -> Response:
    """Show the page, whose script then asks for the route."""
    link = crew.link
    # Taps that wait on a phone are kept under this name, so it must never change.
    whose = crew.live_plan.case.number, str(link.date), link.kind, link.person
    store = hashlib.sha256(repr(whose).encode()).hexdigest()[:16]
    return visitor.page("crew.html", link=link, handout=crew.live_plan.handout, store=store)


@router.get("")
def without_its_slash(crew: CrewDep) -> Response:
    """Lead to the page, whose files are found relative to its address."""
    return go_to(f"/crew/{crew.link.key}/")


@router.get("/map.json")
async def map_data(crew: CrewDep) -> Response:
    """Give the streets, and nothing of anybody's route."""
    await wait_for(crew.loading, None)
    crew.loading.future.result()
    folder = crew.live_plan.case.runs.folder(crew.live_plan.run.number)
    headers = {"Content-Encoding": "gzip", "Cache-Control": "private, max-age=86400"}
    packed = await run_in_threadpool(read_packed_map, folder)
    return Response(packed, media_type="application/json", headers=headers)


@router.get("/{name}")
def file(name: str, _: CrewDep) -> Response:
    """Give one of the page's scripts or style sheets."""
    if name not in FILES:
        raise not_found()
    return static_file(name)


@router.post("/ticks")
async def take_ticks(request: Request, crew: CrewDep, visitor: VisitorDep) -> Response:
    """Store the taps, if there are any, and then answer with the route from here on."""
    body = b"".join([chunk async for chunk in body_within(request, 10**6)])
    try:
        taps = Taps.model_validate_json(body).taps
    except ValidationError:
        raise HTTPException(400, phrase("These ticks cannot be read.")) from None
    await wait_for(crew.loading, _ROUTES_WAIT_S)
    return await run_in_threadpool(_answer, crew, taps, visitor)


def _answer(crew: Crew, taps: Sequence[Tap], visitor: Visitor) -> Response:
    live_plan = crew.live_plan
    live_plan.take_taps(crew.link.person, taps)
    answer = live_plan.answer(crew.link.person)
    news: dict[str, Any] = {"done": answer.done, "isEarly": answer.is_early}
    if answer.steps is None:
        trouble = phrase(
            "Your ticks are stored, but the plan cannot be read. Tell your supervisor."
        )
        if not crew.loading.future.done():
            trouble = phrase("Your ticks are stored. Your route is being prepared.")
        return JSONResponse(news | {"trouble": visitor.translate(trouble)})
    by_the_clock = live_plan.routes.by_the_clock
    news |= {
        "stretches": [_shown(step, by_the_clock, visitor) for step in answer.steps],
        "closing": [visitor.translate(phrase_from_json(text)) for text in answer.closing],
        "run": live_plan.run.number,
        "isProvisional": answer.is_provisional,
    }
    return JSONResponse(news)


def _shown(step: RouteStep, by_the_clock: bool, visitor: Visitor) -> dict[str, Any]:
    return {
        "time": format_clock(step.minute) if by_the_clock else "",
        "title": visitor.translate(phrase_from_json(step.title)),
        "detail": visitor.translate(phrase_from_json(step.detail)),
        "lead": [visitor.translate(phrase_from_json(text)) for text in step.lead],
        "items": step.items,
        "lines": step.lines,
    }
