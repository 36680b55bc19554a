"""The day page of each planner, and the maps of what is to be expected."""

import datetime
import re

from fastapi import APIRouter, Response

from kerbwork._base.faults import outdated_page_error
from kerbwork._base.text import format_short_date, join_phrases, phrase
from kerbwork._outputs.pages import View
from kerbwork._planners.registry import OUTLINES
from kerbwork._tables import rows
from kerbwork._web.forms import starting_values
from kerbwork._web.pages.common import (
    DATE_COOKIE,
    CaseDep,
    FormDep,
    ServicesDep,
    VisitorDep,
    go_back,
    go_to,
    not_found,
    status_of,
)
from kerbwork._workspace.editing.corrections import count_owed
from kerbwork._workspace.editing.day import Day
from kerbwork._workspace.results import CaseVersion
from kerbwork._workspace.work import views

router = APIRouter(prefix="/cases/{number}")

_ONE_DAY = datetime.timedelta(1)
_ONE_MINUTE = datetime.timedelta(minutes=1)


@router.get("")
def first_desk(case: CaseDep, services: ServicesDep, visitor: VisitorDep) -> Response:
    """That of the first planner for which the case has everything."""
    city = case.city()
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
    services.expect_a_plan()
    day = Day(case.city(), kind, case.date)
    runs = case.stored.runs.of_date(day.date, kind)
    if kind == "sectors":
        runs += case.stored.runs.of_date(None, kind)
    instructions = day.streets.instructions() if day.desk.crew else []
    now = case.stored.city_now()
    today = now.date()
    answer = visitor.page(
        "day.html",
        tab=kind,
        day=day,
        url=f"{case.url}/day/{kind}?date={day.date}",
        today=today,
        instructions=instructions,
        day_data=day.map_data(instructions),
        map_url=f"{case.url}/map.json?version={case.stored.city_stamp()}",
        values=starting_values(kind, day.case.settings, case.stored.runs.latest_of(kind)),
        runs=sorted(runs, key=lambda run: -run.number),
        owed=count_owed(case.stored) if kind == "collect" else 0,
    )
    if case.date:
        # Until midnight, so that the next morning starts on that morning's day.
        midnight = datetime.datetime.combine(today + _ONE_DAY, datetime.time())
        left = int((midnight - now).total_seconds())
        answer.set_cookie(DATE_COOKIE, str(case.date), max_age=left, path=case.url, httponly=True)
    return answer


@router.post("/day/{kind}")
def change_day(case: CaseDep, kind: str, form: FormDep) -> Response:
    if kind not in OUTLINES:
        raise not_found()
    city = case.city(wait=True)
    with case.stored.changes.alone():
        day = Day(city, kind, case.date)
        what, files = day.change(form)
        case.stored.changes.make(
            case.author, join_phrases(" · ", (what, format_short_date(day.date))), files
        )
    return go_to(f"{case.url}/day/{kind}?date={day.date}")


@router.post("/undo")
def undo(case: CaseDep, form: FormDep) -> Response:
    """Take back the change whose number is the form's `mark`."""
    if not re.fullmatch("[0-9]{1,15}", mark := form.get("mark", "")):
        raise outdated_page_error(phrase("The case"))
    case.stored.changes.undo(int(mark))
    return go_back(form)


@router.get("/map.json")
def map_data(case: CaseDep) -> Response:
    """Pages ask with the map's version, so a browser may keep it."""
    headers = {"Content-Encoding": "gzip", "Cache-Control": "private, max-age=86400"}
    packed = case.city(wait=True).packed
    return Response(packed, media_type="application/json", headers=headers)


@router.get("/outlook/{kind}")
def outlook(case: CaseDep, kind: str, services: ServicesDep, visitor: VisitorDep) -> Response:
    needs = {
        "patrol": OUTLINES["patrol"].tables,
        "collect": (rows.METERS.name, rows.COLLECTIONS.name),
    }
    if kind not in needs:
        raise not_found()
    day, tab = Day(case.city(), kind, case.date), "hot spots" if kind == "patrol" else kind
    if lacking := [table for table in needs[kind] if not day.has(table)]:
        return visitor.page("lacking.html", tab=tab, lacking=lacking)
    at = datetime.datetime.combine(day.date, datetime.time())
    ticks = case.stored.ticks_stamp(kind, before=day.date)
    if kind == "collect":
        # Today's forecast is for now, so that a meter which has just been emptied shows as empty.
        now = case.stored.city_now().replace(second=0, microsecond=0) + _ONE_MINUTE
        at = now if now.date() == day.date else at
        ticks = f"{case.stored.ticks_stamp(kind)} {at.hour}"
    result = services.latest(
        ("outlook", case.id, case.name, kind, day.date, visitor.language),
        CaseVersion(case.stored.edits_stamp(), ticks),
        views.outlook,
        *(kind, case.tables, case.name, at, visitor.language),
    )
    shown = {"tab": tab, "view": View(*result.value), "result": result, "kind": kind}
    return visitor.page("outlook.html", status_of(result), **shown)
