"""A crew's page for a phone. Its key opens one person's routes for one day, and nothing else."""

import hashlib
import time
from typing import Annotated, Any, Literal, NamedTuple

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field, ValidationError

from kerbwork._base.text import DAY_MIN, clock, minutes_of, phrase
from kerbwork._web.pages.common import (
    Services,
    ServicesDep,
    VisitorDep,
    body_within,
    case_in,
    go_to,
    not_found,
)
from kerbwork._web.pages.files import static_file
from kerbwork._web.pages.rendering import Visitor
from kerbwork._workspace.live.board import lines_of
from kerbwork._workspace.live.live_plan import Watch, city_time
from kerbwork._workspace.live.log import FieldLog, Handout, Link
from kerbwork._workspace.live.tracker import Duty, Stretch

router = APIRouter(prefix="/crew/{key}")

FILES = ("leaflet.js", "leaflet.css", "atlas.js", "report.css", "crew.css", "crew.js", "offline.js")
_OPEN_FOR_MIN = 2 * DAY_MIN
"""A phone that had no signal until the next day can still hand in its ticks."""


class Tap(BaseModel):
    id: str = Field(max_length=64)
    what: Literal["done", "skipped", "undo"]
    """An undo has the id of the tap that it takes back."""
    items: list[str] = Field([], max_length=200)
    found: float | None = Field(None, ge=0, le=1e6)
    age_s: float = Field(0, allow_inf_nan=False)
    """Since the tap, so that it makes no difference whether the phone's clock is right."""


class Taps(BaseModel):
    taps: list[Tap] = Field(max_length=1000)


class Crew(NamedTuple):
    case: int
    log: FieldLog
    link: Link
    handout: Handout
    watch: Watch


def _crew(key: str, services: ServicesDep) -> Crew:
    case, log = case_in(key, services)
    link = log and log.link(key)
    handout = log and link and not link.withdrawn and log.handout(link.date, link.kind)
    gone = HTTPException(404, phrase("This link is not in use. Ask your supervisor for a new one."))
    if not (log and link and handout):
        raise gone
    # Told from the date alone, so that an old link cannot make the app read an old plan.
    age_min = city_time(None) - minutes_of(handout.day)
    if handout.practice_since:
        age_min = (time.time() - handout.practice_since) / 60
    if age_min > _OPEN_FOR_MIN:
        raise gone
    return Crew(case, log, link, handout, services.field.watch(case, handout.run, wait=True))


OnDuty = Annotated[Crew, Depends(_crew)]


@router.get("/")
def page(crew: OnDuty, visitor: VisitorDep) -> Response:
    link = crew.link
    # Ticks that wait on the phone are kept under this, so a new link still sends them.
    store = hashlib.sha256(repr((crew.case, link.date, link.kind, link.person)).encode())
    return visitor.page("crew.html", link=link, handout=crew.handout, store=store.hexdigest()[:16])


@router.get("")
def without_its_slash(crew: OnDuty) -> Response:
    return go_to(f"/crew/{crew.link.key}/")


@router.get("/map.json")
def map_data(crew: OnDuty) -> Response:
    headers = {"Content-Encoding": "gzip", "Cache-Control": "private, max-age=86400"}
    return Response(crew.watch.packed_map, media_type="application/json", headers=headers)


@router.get("/{name}")
def file(name: str, _: OnDuty) -> Response:
    if name not in FILES:
        raise not_found()
    return static_file(name)


@router.post("/ticks")
async def take_ticks(
    request: Request, crew: OnDuty, services: ServicesDep, visitor: VisitorDep
) -> dict[str, Any]:
    """Stores the taps, if there are any, and then answers with the route from here on."""
    try:
        taps = Taps.model_validate_json(
            b"".join([own async for own in body_within(request, 10**6)])
        )
    except ValidationError:
        raise HTTPException(400, phrase("These ticks cannot be read.")) from None
    return await run_in_threadpool(_answer, crew, taps.taps, services, visitor)


def _answer(crew: Crew, taps: list[Tap], services: Services, visitor: Visitor) -> dict[str, Any]:
    case, log, link, handout, watch = crew
    now, heard = watch.minute(handout), services.field.heard.get(case)
    for tap in taps if now >= 0 else ():
        with watch.current(log, handout, heard) as duty:
            tapped = min(max(now - tap.age_s / 60, 0), now)
            found = min(tap.found, 1000) if tap.found and link.kind == "patrol" else tap.found
            items = list(dict.fromkeys(tap.items))
            ticks = duty.ticks_for(link.person, items, tapped, tap.what == "done", found)
        if tap.what == "undo":
            log.undo(link, tap.id)
        else:
            log.add_ticks(handout, tap.id, ticks)
    with watch.current(log, handout, heard) as duty:
        route = duty.route(link.person, now)
        done = sum(tick.is_done for tick in duty.ticks[link.person])
    stretches = [_shown(duty, stretch, visitor) for stretch in route]
    closing = list(map(visitor.translate, duty.closing[link.person]))
    return {"stretches": stretches, "closing": closing, "done": done, "isEarly": now < 0}


def _shown(duty: Duty, stretch: Stretch, visitor: Visitor) -> dict[str, Any]:
    step, translate = stretch.step, visitor.translate
    return {
        "time": clock(step.minute) if duty.by_the_clock else "",
        "title": translate(step.title),
        "detail": translate(step.detail),
        "lead": list(map(translate, stretch.lead)),
        "items": step.items,
        "lines": lines_of(duty, step),
    }
