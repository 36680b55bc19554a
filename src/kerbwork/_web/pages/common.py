"""What pages need from a request."""

import asyncio
import datetime
import re
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, NamedTuple, TypeVar
from urllib.parse import parse_qsl, quote

from fastapi import Depends, HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from kerbwork._base import clock
from kerbwork._base.text import as_phrase, format_number, phrase, quoted
from kerbwork._search.budget import Progress
from kerbwork._web.pages.rendering import Visitor
from kerbwork._workspace.case import StoredCase
from kerbwork._workspace.city import City
from kerbwork._workspace.editing.changes import Change
from kerbwork._workspace.results import CaseVersion, Name, PageResult
from kerbwork._workspace.tasks import Lane, Task, UnderWayError
from kerbwork._workspace.workspace import Workspace

Value = TypeVar("Value")

DATE_COOKIE = "kerbwork_date"
_MOST_FORM_BYTES = 5 * 10**6
_YEARS = range(1970, 2200)
_WAIT_S = 1.0


class Services(NamedTuple):
    """What the app has for as long as it runs."""

    workspace: Workspace
    url: str | None
    """The address at which phones reach the app, if that has been given."""
    warms_up: bool
    """Whether to prepare for work that nobody has asked for yet."""

    def expect_a_plan(self) -> None:
        """Get ready for the button of a page that asks for a plan."""
        if self.warms_up:
            self.workspace.tasks.expect_a_plan()

    def made(
        self,
        lane: Lane,
        name: Name,
        work: Callable[..., Value],
        *arguments: object,
        version: str = "",
        wait: bool = False,
    ) -> Value:
        """Return what a worker makes. Raises UnderWayError if it is slow, unless told to wait."""
        return self.workspace.results.exact(
            lane, name, lambda task: task.call(work, *arguments), version, wait
        )

    def latest(
        self, name: Name, version: CaseVersion, work: Callable[..., Any], *arguments: object
    ) -> PageResult:
        """Return the latest result of a slow page, and have a worker make a newer one if
        need be.
        """
        return self.workspace.results.latest(
            name, lambda task: task.call(work, *arguments), version
        )


class OpenCase(NamedTuple):
    """A case, as one visitor has it before them."""

    stored: StoredCase
    name: str
    date: datetime.date | None
    """The one that the visitor is working on, if they have chosen one."""
    author: str

    @property
    def id(self) -> int:
        """Return its number."""
        return self.stored.number

    @property
    def url(self) -> str:
        """Return the address of its first page."""
        return f"/cases/{self.id}"

    @property
    def tables(self) -> Path:
        """Return its folder of tables."""
        return self.stored.tables

    def latest_change(self) -> Change | None:
        """Return the change that this visitor can undo next."""
        return self.stored.changes.latest_by(self.author)

    def city_time(self, instant: datetime.datetime) -> datetime.datetime:
        """Return what the city's clocks show at an instant."""
        return clock.city_time(instant, self.stored.settings.timezone)

    def city(self, wait: bool = False) -> City:
        """Return its streets.

        Raises UnderWayError if they are slow to read, unless told to wait.
        """
        task = self.stored.city()
        if not task.is_over_within(None if wait else _WAIT_S):
            raise UnderWayError(task)
        return task.future.result()


def case_in(key: str, services: Services) -> StoredCase | None:
    """Return the case of a crew's or a feed's key, which starts with that case's number."""
    numbered = re.match("([0-9]{1,9})-", key)
    return services.workspace.case(int(numbered[1])) if numbered else None


async def wait_for(task: Task[Any], most_s: float | None) -> None:
    """Wait for a task's end without holding a thread, of which phones and pages share few."""
    if not task.future.done():
        waiting = asyncio.wrap_future(task.future)
        waiting.add_done_callback(lambda ended: ended.cancelled() or ended.exception())
        await asyncio.wait([waiting], timeout=most_s)


def status_of(result: PageResult) -> int:
    """Return 202 for a result from before an edit, since the page then waits for the right one."""
    return 202 if result.is_before_an_edit else 200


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
    return {"over": False, "text": visitor.translate(as_phrase(now.stage)), "done": now.done}


async def body_within(request: Request, most: int) -> AsyncIterator[bytes]:
    cause = phrase("That is over {} MB, which is the limit.", format_number(most // 10**6))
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


async def _services(request: Request) -> Services:
    return request.app.state.services


ServicesDep = Annotated[Services, Depends(_services)]
FormDep = Annotated[dict[str, str], Depends(_form)]
VisitorDep = Annotated[Visitor, Depends(Visitor)]


def case_numbered(number: int, request: Request, services: ServicesDep) -> OpenCase:
    """Return the case that an address names."""
    if (stored := services.workspace.case(number)) is None:
        raise not_found()
    date = date_in_address(request) or _as_date(request.cookies.get(DATE_COOKIE, ""))
    request.state.case = OpenCase(stored, stored.details.name, date, Visitor(request).author)
    return request.state.case


def date_in_address(request: Request) -> datetime.date | None:
    """Return the date that the address names, if it names one."""
    written = request.query_params.get("date", "")
    if (date := _as_date(written)) is None and written:
        raise HTTPException(400, phrase("{} is not a date that can be planned.", quoted(written)))
    return date


def _as_date(written: str) -> datetime.date | None:
    with suppress(ValueError):
        date = datetime.date.fromisoformat(written)
        if date.year in _YEARS:
            return date
    return None


CaseDep = Annotated[OpenCase, Depends(case_numbered)]
