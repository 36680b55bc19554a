"""What pages need from a request."""

import datetime
import re
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, NamedTuple, TypeVar
from urllib.parse import parse_qsl, quote

from fastapi import Depends, HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from kerbwork._base.text import figure, ours, phrase, quoted
from kerbwork._search.budget import Progress
from kerbwork._web.pages.rendering import Visitor
from kerbwork._workspace.city import City, city_version
from kerbwork._workspace.editing.changes import History
from kerbwork._workspace.live.log import FieldLog
from kerbwork._workspace.live.office import FieldOffice
from kerbwork._workspace.processes import Worker
from kerbwork._workspace.run_queue import Runner
from kerbwork._workspace.tasks import Errands
from kerbwork._workspace.workspace import CaseRecord, Workspace

Outcome = TypeVar("Outcome")

DATE_COOKIE = "kerbwork_date"
_MOST_FORM_BYTES = 5 * 10**6
_YEARS = range(1970, 2200)


class Services(NamedTuple):
    workspace: Workspace
    runner: Runner
    errands: Errands
    field: FieldOffice

    def made(
        self,
        name: tuple[object, ...],
        work: Callable[..., Outcome],
        *arguments: object,
        version: object = None,
        wait: bool = False,
    ) -> Outcome:
        """By a worker, as an errand."""
        return self.errands.outcome(
            name,
            lambda watch: Worker(self.workspace.log, work, *arguments).outcome(watch),
            version,
            wait,
        )


class OpenCase(NamedTuple):
    id: int
    record: CaseRecord
    tables: Path
    date: datetime.date | None
    """The one that the visitor is working on, if they have chosen one."""
    history: History

    @property
    def name(self) -> str:
        return self.record.name

    @property
    def url(self) -> str:
        return f"/cases/{self.id}"

    def city(self, services: Services, wait: bool = False) -> City:
        return city_of(self.id, services, wait)


def city_of(case: int, services: Services, wait: bool) -> City:
    tables = services.workspace.case(case) / "tables"
    return services.errands.outcome(
        ("city", case), lambda watch: City(tables, watch), city_version(tables), wait
    )


def case_in(key: str, services: Services) -> tuple[int, FieldLog | None]:
    """A crew's or a feed's key starts with the number of its case."""
    numbered = re.match("([0-9]{1,9})-", key)
    return (
        (int(numbered[1]), services.field.log_in_use(int(numbered[1]))) if numbered else (0, None)
    )


def go_to(url: str) -> RedirectResponse:
    return RedirectResponse(url, 303)


def go_back(form: dict[str, str]) -> RedirectResponse:
    """To the page that sent the form, if that is one of ours."""
    url = form.get("back", "")
    is_ours = url.startswith("/") and url[1:2] not in ("/", "\\") and url.isprintable()
    return go_to(url if is_ours else "/")


def not_found() -> HTTPException:
    return HTTPException(404, phrase("There is nothing at this address."))


def attachment(content: bytes, name: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{quote(name)}"'}
    return Response(content, headers=headers, media_type="application/octet-stream")


def news_of(now: Progress | None, visitor: Visitor) -> dict[str, Any]:
    """For a page that is waiting. None says that the work is over."""
    if now is None:
        return {"over": True, "text": "", "done": None}
    return {"over": False, "text": visitor.translate(ours(now.stage)), "done": now.done}


async def body_within(request: Request, most: int) -> AsyncIterator[bytes]:
    cause = phrase("That is over {} MB, which is the limit.", figure(most // 10**6))
    declared, size = request.headers.get("content-length", "0"), 0
    if not declared.isdecimal() or int(declared) > most:
        raise HTTPException(413, cause)
    async for chunk in request.stream():
        if (size := size + len(chunk)) > most:
            raise HTTPException(413, cause)
        yield chunk


async def _form(request: Request) -> dict[str, str]:
    body = b"".join([chunk async for chunk in body_within(request, _MOST_FORM_BYTES)])
    return dict(parse_qsl(body.decode(errors="replace"), keep_blank_values=True))


def _services(request: Request) -> Services:
    return request.app.state.services


ServicesDep = Annotated[Services, Depends(_services)]
FormDep = Annotated[dict[str, str], Depends(_form)]
VisitorDep = Annotated[Visitor, Depends(Visitor)]


def case_numbered(number: int, request: Request, services: ServicesDep) -> OpenCase:
    workspace = services.workspace
    if (record := workspace.cases().get(number)) is None:
        raise not_found()
    tables, history = workspace.case(number) / "tables", History(workspace, number)
    request.state.case = OpenCase(number, record, tables, _date_chosen(request), history)
    return request.state.case


def _date_chosen(request: Request) -> datetime.date | None:
    written = request.query_params.get("date")
    with suppress(ValueError):
        date = datetime.date.fromisoformat(written or request.cookies.get(DATE_COOKIE, ""))
        if date.year in _YEARS:
            return date
    if written:
        raise HTTPException(400, phrase("{} is not a date that can be planned.", quoted(written)))
    return None


CaseDep = Annotated[OpenCase, Depends(case_numbered)]


def _with_records(case: CaseDep, services: ServicesDep) -> OpenCase:
    services.field.file(case.id)
    return case


UpToDate = Annotated[OpenCase, Depends(_with_records)]
"""A case whose tables have all that has been ticked off or reported so far."""
