"""Show, compare and download plans."""

from contextlib import suppress
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Request, Response

from kerbwork._base.faults import InputError
from kerbwork._base.languages import Translator, languages
from kerbwork._base.text import MINUTES_PER_DAY, phrase, to_epoch_minutes
from kerbwork._jobs.plan import open_case
from kerbwork._outputs.pages import View, recover_view, render_page
from kerbwork._outputs.writing import FORMATS
from kerbwork._tables import rows
from kerbwork._web.pages.common import (
    CaseDep,
    Services,
    ServicesDep,
    VisitorCase,
    VisitorDep,
    attachment,
    not_found,
    progress_json,
)
from kerbwork._web.pages.progress import links_to
from kerbwork._web.pages.runs import PlannedDep, RunDep
from kerbwork._workspace import planning
from kerbwork._workspace.access.audit import Action
from kerbwork._workspace.access.rights import CASH_PLANNER
from kerbwork._workspace.displayed_faults import DisplayedError
from kerbwork._workspace.labels import run_description
from kerbwork._workspace.live.links import Links
from kerbwork._workspace.outdating import changed_inputs
from kerbwork._workspace.run_input import RunInput
from kerbwork._workspace.runs import StoredRun
from kerbwork._workspace.tasks import Lane, UnderWayError
from kerbwork._workspace.work import views

router = APIRouter(prefix="/cases/{number}")

# A report has its own inline script, so it gets no share of the app's origin.
_REPORT_POLICY = "sandbox allow-scripts; frame-ancestors 'self'"
_PLANS_ON_A_PAGE = 100


@router.get("/plans")
def all_plans(
    case: CaseDep, visitor: VisitorDep, before: Annotated[int | None, Query(gt=0, lt=10**12)] = None
) -> Response:
    """List the latest runs, or those before a number."""
    hidden = "" if case.grant.sees_cash else CASH_PLANNER
    runs = case.stored.runs.page(before, _PLANS_ON_A_PAGE + 1, without=hidden)
    shown = runs[:_PLANS_ON_A_PAGE]
    return visitor.page("plans.html", tab="plans", runs=shown, has_earlier=len(runs) > len(shown))


@router.get("/runs/{run}")
def show_run(case: CaseDep, stored: RunDep, services: ServicesDep, visitor: VisitorDep) -> Response:
    """Show a run's plan, or how far it has got, or why it has none."""
    number = stored.number
    url = f"{case.url}/runs/{number}"
    shown: dict[str, Any] = {"tab": stored.kind, "run": stored, "url": url}
    if stored.state != "done":
        return visitor.page("run.html", faults=stored.faults, **shown)
    if findings := stored.findings:
        view = findings.view(visitor.translate)
        days = case.stored.runs.days_of(stored)
        changed = changed_inputs(services.workspace, case.stored, stored)
        return visitor.page("findings.html", view=view, days=days, changed=changed, **shown)
    try:
        view = _view(services, case, stored, visitor.language, wait=False)
    except UnderWayError as waiting:
        return visitor.page("waiting.html", 202, task=waiting.task, report=f"{url}/report")
    except DisplayedError as error:
        return visitor.page("run.html", faults=error.faults, **shown)
    rest_of_day = _for_the_rest_of_the_day(case, stored)
    if rest_of_day["stops_made"] and rest_of_day["now"]:
        services.expect_a_plan()
    same_day = case.stored.runs.of_date(stored.date, stored.kind)
    plan_numbers = [run.number for run in same_day if run.has_plan]
    newest = plan_numbers[0]
    changed = changed_inputs(services.workspace, case.stored, stored)
    return visitor.page(
        "plan.html",
        view=view,
        number=number,
        earlier=stored.after or next((other for other in plan_numbers if other < number), None),
        newer=newest if newest > number and stored.kind != "sectors" else None,
        changed=changed,
        use_of_sectors=_use_of_sectors(case, stored, bool(changed)),
        is_handed_out=Links(case.stored).handout_of_run(number) is not None,
        **rest_of_day,
        **shown,
    )


@router.get("/runs/{run}/report")
def report_as_written(case: CaseDep, planned: PlannedDep) -> Response:
    """Show a plan's own report.html."""
    content = (RunInput.of(case.stored, planned).out_folder / "report.html").read_bytes()
    return Response(
        content, media_type="text/html", headers={"Content-Security-Policy": _REPORT_POLICY}
    )


@router.get("/runs/{run}/download")
def download(
    request: Request,
    case: CaseDep,
    planned: RunDep,
    services: ServicesDep,
    what: str,
    language: str = "en",
) -> Response:
    """Give a plan in one of its formats, or the sheets of a whole week."""
    name, content = _file(request, services, case, planned, what, language, wait=True)
    case.note(Action.DOWNLOADED, phrase("{}: {}", run_description(planned), name), planned.kind)
    return attachment(content, f"{planned.kind}-{planned.date or 'run'}-{planned.number}-{name}")


@router.get("/runs/{run}/download/progress")
def download_progress(
    case: CaseDep,
    planned: RunDep,
    services: ServicesDep,
    visitor: VisitorDep,
    what: str,
    language: str,
) -> dict[str, Any]:
    """Start on a file, so that a page can show the work before it asks for the file itself."""
    try:
        _file(visitor.request, services, case, planned, what, language, wait=False)
    except UnderWayError as waiting:
        return progress_json(waiting.task.progress, visitor)
    return progress_json(None, visitor)


@router.get("/compare")
def compare(
    case: CaseDep,
    services: ServicesDep,
    visitor: VisitorDep,
    run: Annotated[list[int], Query()] = [],  # noqa: B006
) -> Response:
    """Compare two plans of one planner by what changed, and any others by their figures."""
    runs = {
        stored.number: stored
        for stored in reversed(case.stored.runs.with_numbers(run))
        if stored.has_plan
    }
    for stored in runs.values():
        case.check_cash(stored.kind)
    if len(runs) < 2:
        raise HTTPException(400, phrase("Tick two plans to compare."))
    if len(runs) == 2 and len({stored.kind for stored in runs.values()}) == 1:
        both = [RunInput.of(case.stored, stored) for stored in runs.values()]
        name = "comparison", case.id, *runs, visitor.language
        view = services.result_of(Lane.PAGES, name, views.comparison, *both, visitor.language)
        return visitor.page("changes.html", tab="plans", view=view, runs=runs)
    figures = [{figure.label: figure for figure in stored.key_figures} for stored in runs.values()]
    labels = dict.fromkeys(label for by_label in figures for label in by_label)
    return visitor.page("compare.html", tab="plans", runs=runs, figures=figures, labels=labels)


def _use_of_sectors(case: VisitorCase, run: StoredRun, is_outdated: bool) -> str:
    """Return how much of a run's sectors is in use: "all", "no rota" or "none".

    It is empty if the run or the case has no sectors.
    """
    from kerbwork._jobs.sectors_in_use import is_in_use, is_rota_in_use

    if run.kind != "sectors":
        return ""
    tables = open_case(case.tables)
    if not tables.has(rows.SECTORS):
        return ""
    with suppress(InputError):
        plan = RunInput.of(case.stored, run).plan()
        if not is_in_use(tables, plan):
            return "none"
        # An outdated plan's rota is of other officers, which its page says already.
        if is_outdated or is_rota_in_use(tables, plan, case.stored.city_now().date()):
            return "all"
        return "no rota"
    return ""


def _for_the_rest_of_the_day(case: VisitorCase, run: StoredRun) -> dict[str, Any]:
    """Return the template's values for the form that plans the rest of the day.

    They are who works, how many stops each crew with a phone has made, and the time now, which is
    empty on any other day.
    """
    if run.kind == "sectors":
        return {"crew": [], "stops_made": {}, "now": ""}
    crews = planning.crews_of(case.stored, run)
    working = [member for member in crews.members() if member.shifts]
    has_starts = all(start for member in working for start, _ in member.shifts)
    by_person = planning.day_record_of(case.stored, run).by_person
    now = case.stored.city_now()
    day_ends = max([MINUTES_PER_DAY, *(end for _, end in crews.spans())])
    is_that_day = run.date and 0 <= to_epoch_minutes(now) - to_epoch_minutes(run.date) < day_ends
    return {
        "crew": [member.name for member in working if has_starts],
        "stops_made": {
            name: sum(checkoff.is_done for checkoff in checkoffs)
            for name, checkoffs in by_person.items()
        },
        "now": f"{now:%H:%M}" if is_that_day else "",
    }


def _view(services: Services, case: VisitorCase, run: StoredRun, language: str, wait: bool) -> View:
    """Return a plan's view from its report, or else have it drawn again."""
    run_input = RunInput.of(case.stored, run)
    with suppress(OSError, UnicodeError):
        report = (run_input.out_folder / "report.html").read_bytes().decode()
        if view := recover_view(report, Translator(language)):
            return view
    name = "plan", case.id, run.number, language
    return services.result_of(Lane.PAGES, name, views.plan_view, run_input, language, wait=wait)


def _file(
    request: Request,
    services: Services,
    case: VisitorCase,
    run: StoredRun,
    what: str,
    language: str,
    wait: bool,
) -> tuple[str, bytes]:
    """Return the name and content of a plan's file.

    `what` is a format, "plan.json" or "report.html". Raise `UnderWayError` if making it is slow,
    unless `wait` is set.
    """
    if language not in languages() or what not in ("plan.json", "report.html", *FORMATS):
        raise not_found()
    if what == "pdf" and run.job == "week":
        return _sheets_of_week(request, services, case, run, language, wait)
    if not run.has_plan:
        raise not_found()
    run_input = RunInput.of(case.stored, run)
    if what == "plan.json":
        run_input.plan()  # A damaged one must not be handed on as if it were whole.
        return what, run_input.plan_file().read_bytes()
    if what == "report.html" and language == run.language:
        return what, (run_input.out_folder / what).read_bytes()
    if what == "report.html":
        view = _view(services, case, run, language, wait)
        return what, render_page(view, Translator(language)).encode()
    links = links_to(request, services, case, run.number) if what in ("pdf", "turns") else {}
    name = "file", case.id, run.number, what, language, case.may_change
    return services.result_of(
        Lane.FILES,
        name,
        views.exported,
        run_input,
        what,
        language,
        links,
        version=repr(links),
        wait=wait,
    )


def _sheets_of_week(
    request: Request,
    services: Services,
    case: VisitorCase,
    week: StoredRun,
    language: str,
    wait: bool,
) -> tuple[str, bytes]:
    """Return the name and content of one PDF with the sheets of all of a week's days."""
    days = [
        (RunInput.of(case.stored, day), links_to(request, services, case, day.number))
        for day in case.stored.runs.days_of(week)
    ]
    if not days:
        raise not_found()
    name = "file", case.id, week.number, "pdf", language, case.may_change
    version = repr([links for _, links in days])
    return services.result_of(
        Lane.FILES, name, views.sheets_of_days, days, language, version=version, wait=wait
    )
