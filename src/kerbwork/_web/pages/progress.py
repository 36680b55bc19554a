"""Handing a plan out to phones, watching the day, and looking back on it."""

import datetime
import gzip
import io
import json
from typing import Any
from urllib.parse import urlsplit

import segno
from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import JSONResponse

from kerbwork._base.text import DAY_MIN, clock, minutes_of, phrase
from kerbwork._jobs.plan import open_case
from kerbwork._web.guard import is_loopback
from kerbwork._web.pages.common import (
    CaseDep,
    FormDep,
    Services,
    ServicesDep,
    UpToDate,
    VisitorDep,
    go_back,
    go_to,
    not_found,
)
from kerbwork._web.pages.runs import Planned
from kerbwork._workspace.city import version_of
from kerbwork._workspace.live.board import Board, lines_of
from kerbwork._workspace.live.live_plan import city_time
from kerbwork._workspace.live.playing import Player
from kerbwork._workspace.work import views

router = APIRouter(prefix="/cases/{number}")

_MOST_DAYS_REVIEWED = 60


def address_of(request: Request, services: Services) -> str:
    return services.field.url or str(request.base_url).rstrip("/")


def links_to(request: Request, services: Services, case: int, run: int) -> dict[str, str]:
    """By person, if this is a plan that phones follow."""
    log = services.field.log_in_use(case)
    for handout in log.handouts() if log else ():
        if log and handout.run == run:
            links, address = log.links(handout.date, handout.kind), address_of(request, services)
            return {
                n: f"{address}/crew/{own.key}/" for n, own in links.items() if not own.withdrawn
            }
    return {}


@router.post("/runs/{run}/handout")
def hand_out(case: CaseDep, run: int, record: Planned, services: ServicesDep) -> Response:
    if record.kind == "sectors":
        raise not_found()
    watch = services.field.watch(case.id, run, wait=True)
    date = record.date or watch.settings.date or record.asked.date()
    is_over = city_time(watch.settings.timezone) - minutes_of(date) > max(
        watch.duty.span[1], DAY_MIN
    )
    services.field.log(case.id).hand_out(str(date), record.kind, run, watch.duty.planned, is_over)
    return go_to(f"{case.url}/progress?date={date}&kind={record.kind}")


@router.get("/progress")
def watch_the_day(
    request: Request, case: CaseDep, services: ServicesDep, visitor: VisitorDep, kind: str = ""
) -> Response:
    date = case.date or open_case(case.tables).settings.date or datetime.date.today()
    log = services.field.log_in_use(case.id)
    handouts = {own.kind: own for own in (log.handouts() if log else ()) if own.day == date}
    address = address_of(request, services)
    shown: dict[str, Any] = {
        "tab": "progress",
        "date": date,
        "kinds": list(handouts),
        "address": address,
        "is_local": is_loopback(urlsplit(address).hostname or ""),
        "feed_key": log and log.feed_key(),
    }
    runs = services.workspace.runs(case.id).items()
    plans = {
        n: own for n, own in runs if own.has_plan and own.date == date and own.kind != "sectors"
    }
    if not (log and (handout := handouts.get(kind) or next(iter(handouts.values()), None))):
        return visitor.page("no_handout.html", plans=plans, **shown)
    watch, heard = (
        services.field.watch(case.id, handout.run, False),
        services.field.heard.get(case.id),
    )
    now = watch.minute(handout)
    with watch.current(log, handout, heard) as duty:
        board = Board(duty, watch.settings, handout.kind, now)
    return visitor.page(
        "progress.html",
        board=board,
        handout=handout,
        links=log.links(handout.date, handout.kind),
        now=clock(now) if 0 <= now < 2 * DAY_MIN else "",
        heard=clock(heard) if heard and handout.kind == "patrol" else "",
        newer=next(
            (n for n, own in plans.items() if own.kind == handout.kind and n > handout.run), None
        ),
        map_url=f"{case.url}/runs/{handout.run}/map.json",
        **shown,
    )


@router.get("/runs/{run}/map.json")
def planned_map(case: CaseDep, run: int, _: Planned, services: ServicesDep) -> Response:
    watch = services.field.watch(case.id, run, wait=True)
    streets, duty = json.loads(gzip.decompress(watch.packed_map)), watch.duty
    planned = [
        line for own in duty.planned.values() for step, _ in own for line in lines_of(duty, step)
    ]
    return JSONResponse(streets | {"planned": planned})


@router.post("/links")
def change_link(case: CaseDep, form: FormDep, services: ServicesDep) -> Response:
    """Withdraws one person's, or the feed's, and perhaps makes a new one."""
    log, renew = services.field.log(case.id), "renew" in form
    if "person" in form:
        log.withdraw(form.get("day", ""), form.get("kind", ""), form["person"], renew)
    else:
        log.change_feed_key(renew)
    return go_back(form)


@router.get("/links/{key}.svg")
def link_as_code(request: Request, case: CaseDep, key: str, services: ServicesDep) -> Response:
    if not ((log := services.field.log_in_use(case.id)) and log.link(key)):
        raise not_found()
    code = segno.make_qr(f"{address_of(request, services)}/crew/{key}/")
    code.save(content := io.BytesIO(), "svg", scale=5, light="#fff")
    return Response(content.getvalue(), media_type="image/svg+xml")


@router.get("/review/{kind}")
def look_back(case: UpToDate, kind: str, services: ServicesDep, visitor: VisitorDep) -> Response:
    """For each day so far, the plan that was handed out, or else its latest."""
    if kind not in ("patrol", "collect"):
        raise not_found()
    runs, log = sorted(services.workspace.runs(case.id).items()), services.field.log_in_use(case.id)
    chosen = {own.date: n for n, own in runs if own.has_plan and own.kind == kind and own.date}
    chosen |= {own.day: own.run for own in (log.handouts() if log else ()) if own.kind == kind}
    dates = sorted(date for date in chosen if date <= datetime.date.today())[-_MOST_DAYS_REVIEWED:]
    if not dates:
        raise HTTPException(404, phrase("No day up to today has been planned yet."))
    planned = [services.runner.run((case.id, chosen[date])) for date in dates]
    version = version_of(case.tables), [chosen[date] for date in dates], visitor.language
    asked = case.tables, planned, visitor.language
    view = services.made(("review", case.id, kind), views.reviewing, *asked, version=version)
    return visitor.page("outlook.html", tab="progress", view=view, kind=kind)


@router.get("/runs/{run}/play")
def play(
    case: CaseDep,
    run: int,
    record: Planned,
    services: ServicesDep,
    visitor: VisitorDep,
    take: int = 0,
) -> Response:
    """Another `take` starts it afresh. Nothing of it is stored."""
    if record.kind != "patrol" or not record.date:
        raise not_found()
    own = services.runner.run((case.id, run))
    player = services.errands.outcome(
        ("play", case.id), lambda watch: Player(own, watch), (run, take)
    )
    now, board, is_over = player.board()
    return visitor.page(
        "playing.html",
        tab="progress",
        board=board,
        date=record.date,
        now=clock(now),
        is_over=is_over,
        again=f"{case.url}/runs/{run}/play?take={take + 1}",
        map_url=f"{case.url}/runs/{run}/map.json",
    )
