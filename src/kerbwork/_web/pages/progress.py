"""Hand a plan out to phones, show the day's progress, and review past days."""

import datetime
import gzip
import io
import json
from typing import Any
from urllib.parse import urlsplit

import segno
from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import JSONResponse

from kerbwork._base import clock
from kerbwork._base.faults import outdated_page_error
from kerbwork._base.text import MINUTES_PER_DAY, format_clock, phrase, to_epoch_minutes
from kerbwork._outputs.pages import View
from kerbwork._tables.records.day import TABLE_OF_PLANNER
from kerbwork._web.guard import is_loopback
from kerbwork._web.pages.common import (
    CaseDep,
    FormDep,
    Services,
    ServicesDep,
    VisitorCase,
    VisitorDep,
    date_in_address,
    not_found,
    redirect_back,
    redirect_to,
    status_of,
)
from kerbwork._web.pages.runs import PlannedDep
from kerbwork._workspace.access.audit import Action
from kerbwork._workspace.editing.corrections import count_owed
from kerbwork._workspace.live.board import board_of
from kerbwork._workspace.live.feed import SILENT_AFTER, Feed
from kerbwork._workspace.live.links import Links
from kerbwork._workspace.live.live_plan import LivePlan, routes_of
from kerbwork._workspace.live.playing import DayPlayer
from kerbwork._workspace.live.routes import read_gzipped_map, read_routes
from kerbwork._workspace.planning import date_planned, days_to_review
from kerbwork._workspace.privacy.expiry import names_expired_before
from kerbwork._workspace.results import CaseVersion
from kerbwork._workspace.runs import StoredRun
from kerbwork._workspace.tasks import Lane
from kerbwork._workspace.work.reviewing import review_view

router = APIRouter(prefix="/cases/{number}")

_ROUTES_WAIT_S = 1.0
_ONE_DAY = datetime.timedelta(1)


def address_of(request: Request, services: Services) -> str:
    """Return the address at which phones and the feed reach the app."""
    return services.url or str(request.base_url).rstrip("/")


def links_to(request: Request, services: Services, case: VisitorCase, run: int) -> dict[str, str]:
    """Return each person's link, if this is a plan that phones follow.

    A link can write records, so a viewer gets none.
    """
    links = Links(case.stored)
    if not case.may_change or (handout := links.handout_of_run(run)) is None:
        return {}
    address = address_of(request, services)
    return {
        person: f"{address}/crew/{link.key}/"
        for person, link in links.of_day(handout.date, handout.kind).items()
        if not link.is_withdrawn
    }


def send_to_phones(case: VisitorCase, run: StoredRun, services: Services) -> datetime.date:
    """Make the phones of a plan's day follow it, and return that day."""
    date = date_planned(case.stored, run)
    before = Links(case.stored).handout(date, run.kind)
    if services.workspace.live_plans.hand_out(case.stored, run, date) != before:
        case.note_run(Action.SENT, run)
    return date


@router.post("/runs/{run}/handout")
def hand_out(case: CaseDep, planned: PlannedDep, services: ServicesDep) -> Response:
    """Make the phones of the plan's day follow it."""
    if planned.kind == "sectors":
        raise not_found()
    date = send_to_phones(case, planned, services)
    return redirect_to(f"{case.url}/progress?date={date}&kind={planned.kind}")


@router.get("/progress")
def show_progress(
    request: Request, case: CaseDep, services: ServicesDep, visitor: VisitorDep, kind: str = ""
) -> Response:
    """Show how a day stands, which is today unless the address names another."""
    stored = case.stored
    links = Links(stored)
    today = stored.city_now().date()
    date = date_in_address(request) or _day_under_way(case, today)
    handouts = {
        handout.kind: handout
        for handout in links.handouts_between(date, date)
        if case.may_see(handout.kind)
    }
    address = address_of(request, services)
    shown: dict[str, Any] = {
        "tab": "progress",
        "date": date,
        "today": today,
        "kinds": list(handouts),
        "address": address,
        "is_local": is_loopback(urlsplit(address).hostname or ""),
        "feed_key": Feed(stored).key(),
    }
    planners = filter(case.may_see, TABLE_OF_PLANNER)
    runs = (run for planner in planners for run in stored.runs.of_date(date, planner))
    plans = sorted((run for run in runs if run.has_plan), key=lambda run: -run.number)
    if not (handout := handouts.get(kind) or next(iter(handouts.values()), None)):
        return visitor.page("no_handout.html", plans=plans, owed=count_owed(stored), **shown)

    live_plan = services.workspace.live_plans.live_plan(stored, handout)
    live_plan.load_routes().is_over_within(_ROUTES_WAIT_S)
    board = board_of(live_plan)
    now = live_plan.minute_at(clock.now())
    newer = (run.number for run in plans if run.kind == handout.kind and run.number > handout.run)
    return visitor.page(
        "progress.html",
        board=board,
        handout=handout,
        links=links.of_day(handout.date, handout.kind),
        now=format_clock(now) if 0 <= now < 2 * MINUTES_PER_DAY else "",
        faults=live_plan.faults(),
        owed=count_owed(stored) if handout.kind == "collect" else 0,
        record_file=stored.record_file(TABLE_OF_PLANNER[handout.kind]),
        newer=next(newer, None),
        map_url=f"{case.url}/runs/{handout.run}/map.json",
        **_state_of_feed(case, live_plan, now, has_key=bool(shown["feed_key"])),
        **shown,
    )


@router.get("/runs/{run}/map.json")
def planned_map(case: CaseDep, planned: PlannedDep, services: ServicesDep) -> Response:
    """Give the streets, and the lines that a plan has crews work along."""
    if planned.kind == "sectors":
        raise not_found()
    folder = case.stored.runs.folder(planned.number)
    if (routes := read_routes(folder)) is None:
        key = "routes", case.id, planned.number
        making = services.workspace.tasks.submit(
            Lane.PAGES, key, lambda task: routes_of(case.stored, planned, task)
        )
        routes = making.future.result()
    streets = json.loads(gzip.decompress(read_gzipped_map(folder)))
    lines = [line for steps in routes.steps.values() for step in steps for line in step.lines]
    return JSONResponse(streets | {"planned": lines})


@router.post("/links")
def change_link(case: CaseDep, form: FormDep) -> Response:
    """Withdraw one person's link, or the feed's key, and perhaps make a new one."""
    renew = "renew" in form
    if "person" not in form:
        Feed(case.stored).change_key(renew)
        detail = (
            phrase("Made a new key for the feed") if renew else phrase("Withdrew the feed's key")
        )
        case.note(Action.ACCESS, detail)
        return redirect_back(form)
    try:
        date = datetime.date.fromisoformat(form.get("day", ""))
    except ValueError:
        raise not_found() from None
    kind = form.get("kind", "")
    person = form["person"]
    case.check_cash(kind)
    links = Links(case.stored)
    if person not in links.of_day(date, kind):
        raise outdated_page_error(phrase("The case"))
    links.withdraw(date, kind, person, renew)
    if renew:
        detail = phrase("Made a new link for {}, for {}", person, str(date))
    else:
        detail = phrase("Withdrew the link of {}, for {}", person, str(date))
    case.note(Action.ACCESS, detail, kind)
    return redirect_back(form)


@router.get("/links/{key}.svg")
def link_as_code(request: Request, case: CaseDep, key: str, services: ServicesDep) -> Response:
    """Draw a link as a QR code."""
    if (link := Links(case.stored).with_key(key)) is None:
        raise not_found()
    case.check_cash(link.kind)
    code = segno.make_qr(f"{address_of(request, services)}/crew/{key}/")
    content = io.BytesIO()
    code.save(content, "svg", scale=5, border=4, light="#fff")
    return Response(content.getvalue(), media_type="image/svg+xml")


@router.get("/review/{kind}")
def show_review(case: CaseDep, kind: str, services: ServicesDep, visitor: VisitorDep) -> Response:
    """Show each of the latest days beside its plan."""
    if kind not in ("patrol", "collect"):
        raise not_found()
    case.check_cash(kind)
    if not (days := days_to_review(case.stored, kind)):
        if kind == "patrol" and (date := names_expired_before(case.stored)):
            cause = phrase("Plans from before {} have expired, and there is none since.", str(date))
            raise HTTPException(404, cause)
        raise HTTPException(404, phrase("No day up to today has been planned yet."))
    runs = [day.run_input.run.number for day in days]
    result = services.latest_result_of(
        ("review", case.id, case.name, kind, visitor.language),
        CaseVersion(case.stored.edits_stamp(), f"{case.stored.checkoffs_stamp(kind)} {runs}"),
        review_view,
        case.tables,
        kind,
        days,
        visitor.language,
    )
    shown = {"tab": "progress", "view": View(*result.value), "result": result, "kind": kind}
    return visitor.page("outlook.html", status_of(result), **shown)


@router.get("/runs/{run}/play")
def play(
    case: CaseDep, planned: PlannedDep, services: ServicesDep, visitor: VisitorDep, take: int = 0
) -> Response:
    """Play a made-up day, of which nothing is stored. A new `take` starts it again."""
    if planned.kind != "patrol" or not planned.date:
        raise not_found()
    player = services.workspace.results.exact(
        Lane.PAGES,
        ("play", case.id, case.author),
        lambda task: DayPlayer(case.stored, planned, task),
        version=f"{planned.number} {take}",
    )
    now, board, is_over = player.board()
    run_url = f"{case.url}/runs/{planned.number}"
    return visitor.page(
        "playing.html",
        tab="progress",
        board=board,
        date=planned.date,
        now=format_clock(now),
        is_over=is_over,
        again=f"{run_url}/play?take={take + 1}",
        map_url=f"{run_url}/map.json",
    )


def _day_under_way(case: VisitorCase, today: datetime.date) -> datetime.date:
    """Return the date that the Progress page opens on.

    That is today if a plan has been handed out for it, or else yesterday while its night shift is
    still out. Otherwise it is the settings' date, or today.
    """
    stored = case.stored
    handouts = Links(stored).handouts_between(today - _ONE_DAY, today)
    if any(handout.date == today for handout in handouts):
        return today
    for handout in handouts:
        routes = read_routes(stored.runs.folder(handout.run))
        now = to_epoch_minutes(stored.city_now()) - to_epoch_minutes(handout.date)
        if routes and now < routes.last_minute:
            return handout.date
    return stored.settings.date or today


def _state_of_feed(
    case: VisitorCase, live_plan: LivePlan, now: float, has_key: bool
) -> dict[str, Any]:
    """Return when the feed last reported and whether it has stopped, for a day under way."""
    is_under_way = 0 <= now < max(live_plan.routes.last_minute, MINUTES_PER_DAY)
    if not (live_plan.heard_at and has_key and is_under_way):
        return {"heard": None, "is_feed_silent": False}
    heard = clock.from_timestamp(live_plan.heard_at)
    return {"heard": case.city_time(heard), "is_feed_silent": clock.now() - heard > SILENT_AFTER}
