"""Serve each planner's day page, and the maps of expected offences and cash."""

import datetime
import re

from fastapi import APIRouter, Response

from kerbwork._base.faults import outdated_page_error
from kerbwork._base.text import format_short_date, join_phrases, phrase
from kerbwork._jobs.plan import open_case
from kerbwork._outputs.pages import View
from kerbwork._planners.registry import PLANNER_OUTLINES
from kerbwork._tables import rows
from kerbwork._web.forms import starting_values
from kerbwork._web.pages.common import (
    DATE_COOKIE,
    CaseDep,
    FormDep,
    ServicesDep,
    VisitorDep,
    not_allowed,
    not_found,
    redirect_back,
    redirect_to,
    status_of,
)
from kerbwork._web.pages.schedule import has_schedule_trouble
from kerbwork._workspace.editing.corrections import count_owed
from kerbwork._workspace.editing.day import DayEditor
from kerbwork._workspace.outdating import plan_in_use
from kerbwork._workspace.results import CaseVersion
from kerbwork._workspace.work import views

router = APIRouter(prefix="/cases/{number}")

_ONE_DAY = datetime.timedelta(1)
_ONE_MINUTE = datetime.timedelta(minutes=1)


@router.get("")
def first_page(case: CaseDep, services: ServicesDep, visitor: VisitorDep) -> Response:
    """Show the day page of the first planner that has all its tables, or else of patrols.

    A viewer is led to the list of plans.
    """
    if not case.may_change:
        return redirect_to(f"{case.url}/plans")
    city = case.city()
    ready = (
        kind
        for kind in ("patrol", "collect", "sectors", "cover")
        if case.may_see(kind) and not DayEditor(city, kind, None).missing_tables
    )
    return day_page(case, next(ready, "patrol"), services, visitor)


@router.get("/day/{kind}")
def day_page(case: CaseDep, kind: str, services: ServicesDep, visitor: VisitorDep) -> Response:
    """Show a planner's day, and remember the date that the visitor has chosen."""
    if kind not in PLANNER_OUTLINES:
        raise not_found()
    case.check_cash(kind)
    services.expect_a_plan()
    day = DayEditor(case.city(), kind, case.date)
    runs = case.stored.runs.of_date(day.date, kind)
    in_use = None
    if kind == "sectors":
        runs += case.stored.runs.of_date(None, kind)
        in_use = plan_in_use(case.stored, day.case)
    instructions = day.streets.instructions() if day.page.crew else []
    now = case.stored.city_now()
    today = now.date()
    response = visitor.page(
        "day.html",
        tab=kind,
        day=day,
        url=f"{case.url}/day/{kind}?date={day.date}",
        today=today,
        has_schedule_trouble=has_schedule_trouble(case),
        in_use=in_use,
        instructions=instructions,
        day_data=day.map_data(instructions),
        map_url=f"{case.url}/map.json?version={case.stored.city_stamp()}",
        values=starting_values(kind, day.case.settings, case.stored.runs.latest_of(kind)),
        runs=sorted(runs, key=lambda run: -run.number),
        owed=count_owed(case.stored) if kind == "collect" else 0,
    )
    if case.date:
        # The cookie lasts until midnight, so that the next morning opens on its own day.
        midnight = datetime.datetime.combine(today + _ONE_DAY, datetime.time())
        seconds_left = int((midnight - now).total_seconds())
        response.set_cookie(
            DATE_COOKIE, str(case.date), max_age=seconds_left, path=case.url, httponly=True
        )
    return response


@router.post("/day/{kind}")
def change_day(case: CaseDep, kind: str, form: FormDep) -> Response:
    """Make the edit that one of the day page's forms asks for."""
    if kind not in PLANNER_OUTLINES:
        raise not_found()
    case.check_cash(kind)
    city = case.city(wait=True)
    with case.stored.changes.locked():
        day = DayEditor(city, kind, case.date)
        action, files = day.change(form)
        description = join_phrases(" · ", (action, format_short_date(day.date)))
        case.stored.changes.make(case.author, description, files)
    return redirect_to(f"{case.url}/day/{kind}?date={day.date}")


@router.post("/sectors/stop")
def stop_using_sectors(case: CaseDep) -> Response:
    """Remove the sectors and their rota, so that every officer may go anywhere."""
    from kerbwork._jobs.sectors_in_use import drop_sectors

    with case.stored.changes.locked():
        edits = drop_sectors(open_case(case.tables))
        case.stored.changes.make(case.author, phrase("Sectors are no longer in use"), *edits)
    return redirect_to(f"{case.url}/day/sectors")


@router.post("/undo")
def undo(case: CaseDep, form: FormDep) -> Response:
    """Take back the change whose number is the form's `mark`."""
    mark = form.get("mark", "")
    if not re.fullmatch("[0-9]{1,15}", mark):
        raise outdated_page_error(phrase("The case"))
    if not case.may_undo(case.stored.changes.numbered(int(mark))):
        raise not_allowed()
    case.stored.changes.undo(int(mark), case.author)
    return redirect_back(form)


@router.get("/map.json")
def map_data(case: CaseDep) -> Response:
    """Give the case's map. Pages put its version in the address, so a browser may cache it."""
    headers = {"Content-Encoding": "gzip", "Cache-Control": "private, max-age=86400"}
    packed = case.city(wait=True).gzipped_map
    return Response(packed, media_type="application/json", headers=headers)


@router.get("/outlook/{kind}")
def outlook(case: CaseDep, kind: str, services: ServicesDep, visitor: VisitorDep) -> Response:
    """Show the hot spots of offences for patrols, or the forecast of cash for vans."""
    tables_needed = {
        "patrol": PLANNER_OUTLINES["patrol"].required_tables,
        "collect": (rows.METERS.name, rows.COLLECTIONS.name),
    }
    if kind not in tables_needed:
        raise not_found()
    case.check_cash(kind)
    day = DayEditor(case.city(), kind, case.date)
    tab = "hot spots" if kind == "patrol" else kind
    if missing_tables := [table for table in tables_needed[kind] if not day.has(table)]:
        return visitor.page("missing_tables.html", tab=tab, missing_tables=missing_tables)
    time = datetime.datetime.combine(day.date, datetime.time())
    records_stamp = case.stored.checkoffs_stamp(kind, before=day.date)
    if kind == "collect":
        # Today's forecast is for now, so that a meter which has just been emptied shows as empty.
        now = case.stored.city_now().replace(second=0, microsecond=0) + _ONE_MINUTE
        time = now if now.date() == day.date else time
        records_stamp = f"{case.stored.checkoffs_stamp(kind)} {time.hour}"
    result = services.latest_result_of(
        ("outlook", case.id, case.name, kind, day.date, visitor.language),
        CaseVersion(case.stored.edits_stamp(), records_stamp),
        views.outlook,
        kind,
        case.tables,
        case.name,
        time,
        visitor.language,
    )
    shown = {"tab": tab, "view": View(*result.value), "result": result, "kind": kind}
    return visitor.page("outlook.html", status_of(result), **shown)
