"""Serve the first page, and the addresses that belong to no case."""

from typing import Any

from fastapi import APIRouter, Response

from kerbwork import _demo
from kerbwork._base.languages import languages
from kerbwork._base.text import phrase
from kerbwork._demo.starter import TABLES_BY_PLANNER, build_starter_workbook
from kerbwork._web.pages.common import (
    FormDep,
    ServicesDep,
    VisitorDep,
    attachment,
    not_found,
    progress_json,
    redirect_back,
    redirect_to,
)
from kerbwork._web.pages.rendering import LANGUAGE_COOKIE
from kerbwork._workspace.case import CaseDetails
from kerbwork._workspace.editing.demo_dates import move_demo_to_today
from kerbwork._workspace.editing.generated_names import translate_generated_names

router = APIRouter()

_DEMOS = {
    "helsinki": phrase("Central Helsinki (demo)"),
    "ponta-grossa": phrase("Ponta Grossa (demo)"),
}
_YEAR_S = 366 * 24 * 3600


@router.get("/")
def home(services: ServicesDep, visitor: VisitorDep) -> Response:
    """List the visitor's cases, and offer the ways to start one."""
    cases = {
        number: details
        for number, details in services.workspace.cases().items()
        if visitor.user.grant_in(number).role
    }
    return visitor.page("home.html", cases=cases, has_accounts=services.workspace.accounts.exist())


@router.post("/demos")
def start_from_demo(form: FormDep, services: ServicesDep, visitor: VisitorDep) -> Response:
    """Make a new case from one of the demos, in the visitor's language."""
    if (name := form.get("demo", "")) not in _DEMOS:
        raise not_found()
    with services.workspace.draft() as draft:
        tables, _ = _demo.copy_example(name, draft)
        tables.rename(draft / "tables")
        translate_generated_names(draft / "tables", visitor.translate)
        first_day = move_demo_to_today(draft / "tables")
        details = CaseDetails(name=visitor.translate(_DEMOS[name]))
        url = f"/cases/{services.workspace.add_case(draft, details, visitor.user.name)}"
    return redirect_to(f"{url}?date={first_day}" if first_day else url)


@router.get("/starters/{job}")
def starter_workbook(job: str) -> Response:
    """Give the workbook to fill in for one planner."""
    if job not in TABLES_BY_PLANNER:
        raise not_found()
    return attachment(build_starter_workbook(job, f"{job}.xlsx"), f"{job}.xlsx")


@router.post("/language")
def choose_language(form: FormDep) -> Response:
    """Remember the visitor's choice of language in a cookie."""
    if (language := form.get("language", "")) not in languages():
        raise not_found()
    response = redirect_back(form)
    response.set_cookie(LANGUAGE_COOKIE, language, max_age=_YEAR_S, httponly=True)
    return response


@router.get("/errands/{number}")
def task_progress(number: int, services: ServicesDep, visitor: VisitorDep) -> dict[str, Any]:
    """Say how far some slow work has got."""
    task = services.workspace.tasks.with_number(number)
    return progress_json(task.progress if task else None, visitor)
