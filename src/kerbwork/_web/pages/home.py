"""The first page, and what belongs to no case."""

from typing import Any

from fastapi import APIRouter, Response

from kerbwork import _demo
from kerbwork._base.languages import languages
from kerbwork._base.text import phrase
from kerbwork._demo.starter import JOBS, starter
from kerbwork._web.pages.common import (
    FormDep,
    ServicesDep,
    VisitorDep,
    attachment,
    go_back,
    go_to,
    news_of,
    not_found,
)
from kerbwork._web.pages.rendering import LANGUAGE_COOKIE
from kerbwork._workspace.case import CaseDetails
from kerbwork._workspace.editing.own_names import translate_own_names

router = APIRouter()

_DEMOS = {
    "helsinki": phrase("Central Helsinki (demo)"),
    "ponta-grossa": phrase("Ponta Grossa (demo)"),
}
_YEAR_S = 366 * 24 * 3600


@router.get("/")
def home(services: ServicesDep, visitor: VisitorDep) -> Response:
    return visitor.page("home.html", cases=services.workspace.cases())


@router.post("/demos")
def start_from_demo(form: FormDep, services: ServicesDep, visitor: VisitorDep) -> Response:
    if (name := form.get("demo", "")) not in _DEMOS:
        raise not_found()
    with services.workspace.draft() as draft:
        _demo.lay_out(name, draft)[0].rename(draft / "tables")
        translate_own_names(draft / "tables", visitor.translate)
        details = CaseDetails(name=visitor.translate(_DEMOS[name]))
        return go_to(f"/cases/{services.workspace.add_case(draft, details)}")


@router.get("/starters/{job}")
def starter_workbook(job: str) -> Response:
    if job not in JOBS:
        raise not_found()
    return attachment(starter(job, f"{job}.xlsx"), f"{job}.xlsx")


@router.post("/language")
def choose_language(form: FormDep) -> Response:
    if (language := form.get("language", "")) not in languages():
        raise not_found()
    answer = go_back(form)
    answer.set_cookie(LANGUAGE_COOKIE, language, max_age=_YEAR_S, httponly=True)
    return answer


@router.get("/errands/{number}")
def task_progress(number: int, services: ServicesDep, visitor: VisitorDep) -> dict[str, Any]:
    """Say how far some slow work has got."""
    task = services.workspace.tasks.numbered(number)
    return news_of(task.progress if task else None, visitor)
