"""The day page of each planner, and the maps of what is to be expected."""

import datetime

from fastapi import APIRouter, Response

from kerbwork._base.text import briefly_dated, joined
from kerbwork._planners.registry import OUTLINES
from kerbwork._tables import rows
from kerbwork._web.forms import starting_values
from kerbwork._web.pages.common import (
    DATE_COOKIE,
    CaseDep,
    FormDep,
    ServicesDep,
    UpToDate,
    VisitorDep,
    go_back,
    go_to,
    not_found,
)
from kerbwork._workspace.city import city_version, version_of
from kerbwork._workspace.editing.day import Day
from kerbwork._workspace.work import views

router = APIRouter(prefix="/cases/{number}")

_ONE_DAY = datetime.timedelta(1)


@router.get("")
def first_desk(case: CaseDep, services: ServicesDep, visitor: VisitorDep) -> Response:
    """That of the first planner for which the case has everything."""
    city = case.city(services)
    ready = (
        kind
        for kind in ("patrol", "collect", "sectors", "cover")
        if not Day(city, kind, None).lacking
    )
    return day_page(case, next(ready, "patrol"), services, visitor)


@router.get("/day/{kind}")
def day_page(case: CaseDep, kind: str, services: ServicesDep, visitor: VisitorDep) -> Response:
    if kind not in OUTLINES:
        raise not_found()
    day, runs = Day(case.city(services), kind, case.date), services.workspace.runs(case.id)
    instructions = day.streets.instructions() if day.desk.crew else []
    dates = (day.date, None) if kind == "sectors" else (day.date,)
    today = datetime.date.today()
    answer = visitor.page(
        "day.html",
        tab=kind,
        day=day,
        url=f"{case.url}/day/{kind}?date={day.date}",
        steps={"before": day.date - _ONE_DAY, "after": day.date + _ONE_DAY},
        near={"today": today, "tomorrow": today + _ONE_DAY},
        instructions=instructions,
        day_data=day.map_data(instructions),
        map_url=f"{case.url}/map.json?version={city_version(case.tables)}",
        values=starting_values(kind, day.case.settings, runs.values()),
        runs={n: run for n, run in runs.items() if run.kind == kind and run.date in dates},
    )
    if case.date:
        # Until midnight, so that the next morning starts on that morning's day.
        midnight = datetime.datetime.combine(today + _ONE_DAY, datetime.time())
        left = int((midnight - datetime.datetime.now()).total_seconds())
        answer.set_cookie(DATE_COOKIE, str(case.date), max_age=left, path=case.url, httponly=True)
    return answer


@router.post("/day/{kind}")
def change_day(case: CaseDep, kind: str, form: FormDep, services: ServicesDep) -> Response:
    if kind not in OUTLINES:
        raise not_found()
    city = case.city(services, wait=True)
    with case.history.alone():
        day = Day(city, kind, case.date)
        what, files = day.change(form)
        case.history.change(joined(" · ", (what, briefly_dated(day.date))), files)
    return go_to(f"{case.url}/day/{kind}?date={day.date}")


@router.post("/undo")
def undo(case: CaseDep, form: FormDep) -> Response:
    case.history.undo(form.get("mark", ""))
    return go_back(form)


@router.get("/map.json")
def map_data(case: CaseDep, services: ServicesDep) -> Response:
    """Pages ask with the map's version, so a browser may keep it."""
    headers = {"Content-Encoding": "gzip", "Cache-Control": "private, max-age=86400"}
    packed = case.city(services, wait=True).packed
    return Response(packed, media_type="application/json", headers=headers)


@router.get("/outlook/{kind}")
def outlook(case: UpToDate, kind: str, services: ServicesDep, visitor: VisitorDep) -> Response:
    needs = {
        "patrol": OUTLINES["patrol"].tables,
        "collect": (rows.METERS.name, rows.COLLECTIONS.name),
    }
    if kind not in needs:
        raise not_found()
    day, tab = Day(case.city(services), kind, case.date), "hot spots" if kind == "patrol" else kind
    if lacking := [table for table in needs[kind] if not day.has(table)]:
        return visitor.page("lacking.html", tab=tab, lacking=lacking)
    asked = kind, case.tables, case.name, day.date, visitor.language
    version = version_of(case.tables), asked
    view = services.made(("outlook", case.id, kind), views.outlook, *asked, version=version)
    return visitor.page("outlook.html", tab=tab, view=view, kind=kind)
