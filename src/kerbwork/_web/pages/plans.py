"""Viewing, comparing and downloading plans."""

import datetime
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import FileResponse

from kerbwork._base.languages import Translator, languages
from kerbwork._base.text import phrase
from kerbwork._jobs.day_tables import DayTable
from kerbwork._jobs.plan import open_case
from kerbwork._outputs.pages import View, page_of
from kerbwork._outputs.writing import FORMATS
from kerbwork._search.budget import Watcher
from kerbwork._tables.rows import SCHEMAS
from kerbwork._web.pages.common import (
    CaseDep,
    OpenCase,
    Services,
    ServicesDep,
    VisitorDep,
    attachment,
    news_of,
    not_found,
)
from kerbwork._web.pages.progress import links_to
from kerbwork._web.pages.runs import AnyRun, Planned, crews_of
from kerbwork._workspace.processes import Worker
from kerbwork._workspace.run_queue import Key, view_name
from kerbwork._workspace.tasks import UnderWayError
from kerbwork._workspace.troubles import TroubleError
from kerbwork._workspace.words import PLANNER_PAGES
from kerbwork._workspace.work import views
from kerbwork._workspace.work.plans import Run

router = APIRouter(prefix="/cases/{number}")

# A report has its own inline script, so it gets no share of the app's origin.
_REPORT_POLICY = "sandbox allow-scripts; frame-ancestors 'self'"


@router.get("/plans")
def all_plans(case: CaseDep, services: ServicesDep, visitor: VisitorDep) -> Response:
    return visitor.page("plans.html", tab="plans", runs=services.workspace.runs(case.id))


@router.get("/runs/{run}")
def result(
    case: CaseDep, run: int, record: AnyRun, services: ServicesDep, visitor: VisitorDep
) -> Response:
    runs = services.workspace.runs(case.id)
    shown: dict[str, Any] = {"tab": record.kind, "run": record, "url": f"{case.url}/runs/{run}"}
    if record.state != "done":
        return visitor.page("run.html", troubles=record.troubles, **shown)
    if findings := record.findings:
        days = {number: own for number, own in sorted(runs.items()) if own.within == run}
        return visitor.page(
            "findings.html", view=findings.view(visitor.translate), days=days, **shown
        )
    try:
        view = _view(services, (case.id, run), visitor.language)
    except TroubleError as error:
        return visitor.page("run.html", troubles=error.troubles, **shown)
    alike = [
        number
        for number, own in runs.items()
        if own.has_plan and (own.kind, own.date) == (record.kind, record.date)
    ]
    crew = crews_of(case, record).members() if record.kind != "sectors" else []
    working = [member for member in crew if member.shifts]
    has_starts = all(start for member in working for start, _ in member.shifts)
    return visitor.page(
        "plan.html",
        view=view,
        number=run,
        earlier=record.after or next((number for number in alike if number < run), None),
        newer=alike[0] if alike[0] > run and record.kind != "sectors" else None,
        is_outdated=_has_changed(services.runner.run((case.id, run)), case),
        is_handed_out=bool(links_to(visitor.request, services, case.id, run)),
        crew=[member.name for member in working if has_starts],
        now=f"{datetime.datetime.now():%H:%M}" if record.date == datetime.date.today() else "",
        **shown,
    )


@router.get("/runs/{run}/report")
def report_as_written(case: CaseDep, run: int, _: Planned, services: ServicesDep) -> Response:
    path = services.workspace.run(case.id, run) / "out" / "report.html"
    return FileResponse(path, headers={"Content-Security-Policy": _REPORT_POLICY})


@router.get("/runs/{run}/download")
def download(
    request: Request,
    case: CaseDep,
    run: int,
    record: Planned,
    services: ServicesDep,
    what: str,
    language: str = "en",
) -> Response:
    name, content = _file(request, services, (case.id, run), what, language, wait=True)
    return attachment(content, f"{record.kind}-{record.date or 'run'}-{run}-{name}")


@router.get("/runs/{run}/download/progress")
def download_progress(
    request: Request,
    case: CaseDep,
    run: int,
    _: Planned,
    services: ServicesDep,
    visitor: VisitorDep,
    what: str,
    language: str,
) -> dict[str, Any]:
    """Starts on the file, so that a page can show the work before it asks for the file itself."""
    try:
        _file(request, services, (case.id, run), what, language, wait=False)
    except UnderWayError as waiting:
        return news_of(waiting.errand.progress, visitor)
    return news_of(None, visitor)


@router.get("/compare")
def compare(
    case: CaseDep,
    services: ServicesDep,
    visitor: VisitorDep,
    run: Annotated[list[int], Query()] = [],  # noqa: B006
) -> Response:
    """Two of one planner by what changed, and any others by their figures."""
    runs = {
        n: own
        for n, own in sorted(services.workspace.runs(case.id).items())
        if n in run and own.has_plan
    }
    if len(runs) < 2:
        raise HTTPException(400, phrase("Tick two plans to compare."))
    if len(runs) == 2 and len({own.kind for own in runs.values()}) == 1:
        both = [services.runner.run((case.id, number)) for number in runs]
        name = "comparison", case.id, *runs, visitor.language
        view = services.made(name, views.comparison, *both, visitor.language)
        return visitor.page("changes.html", tab="plans", view=view, runs=runs)
    figures = [{figure.label: figure for figure in own.key_figures} for own in runs.values()]
    labels = dict.fromkeys(label for own in figures for label in own)
    return visitor.page("compare.html", tab="plans", runs=runs, figures=figures, labels=labels)


def _has_changed(run: Run, case: OpenCase) -> bool:
    """Whether the day's crews, places, closures or orders are no longer those that were planned."""
    date, desk = run.record.date, PLANNER_PAGES[run.record.kind]
    if date is None or not desk.crew:
        return False
    names = desk.crew, desk.places, "closures", *["orders"] * (run.record.kind == "patrol")
    then, now = (
        [DayTable(open_case(tables), SCHEMAS[name], date).in_force() for name in names]
        for tables in (run.tables, case.tables)
    )
    return then != now


def _view(services: Services, key: Key, language: str, wait: bool = False) -> View:
    run = services.runner.run(key)
    return services.made(view_name(key, language), views.plan_view, run, language, wait=wait)


def _file(
    request: Request, services: Services, key: Key, what: str, language: str, wait: bool
) -> tuple[str, bytes]:
    if language not in languages() or what not in ("plan.json", "report.html", *FORMATS):
        raise not_found()
    run = services.runner.run(key)
    if what == "plan.json" or (what == "report.html" and language == run.record.language):
        return what, (run.out / what).read_bytes()
    if what == "report.html":
        return what, page_of(_view(services, key, language, wait), Translator(language)).encode()

    links = links_to(request, services, *key) if what == "pdf" else {}

    def export(watch: Watcher) -> tuple[str, bytes]:
        with services.workspace.draft() as draft:
            return Worker(
                services.workspace.log, views.exported, run, what, language, links, draft
            ).outcome(watch)

    return services.errands.outcome(("file", *key, what, language), export, links, wait=wait)
