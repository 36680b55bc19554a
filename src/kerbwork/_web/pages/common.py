"""Provide what every page needs: the services, the open case, the form and common responses."""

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
from kerbwork._tables.settings import SETTINGS_FILE_NAME
from kerbwork._web.pages.rendering import Visitor
from kerbwork._web.provider import Provider
from kerbwork._workspace.access.audit import Action, account_name_in
from kerbwork._workspace.access.rights import CASH_PLANNER, CASH_TABLES, Grant, Role
from kerbwork._workspace.case import StoredCase
from kerbwork._workspace.city import City
from kerbwork._workspace.editing.changes import Change
from kerbwork._workspace.labels import run_description
from kerbwork._workspace.results import CaseVersion, Name, PageResult
from kerbwork._workspace.runs import StoredRun
from kerbwork._workspace.tasks import Lane, Task, UnderWayError
from kerbwork._workspace.workspace import Workspace

Value = TypeVar("Value")

DATE_COOKIE = "kerbwork_date"
_MAX_FORM_BYTES = 5 * 10**6
_YEARS = range(1970, 2200)
"""The years that a date in an address or a cookie may have."""
_WAIT_S = 1.0
"""How long a request waits for the streets before it shows a progress page instead."""


class NotSignedInError(Exception):
    """A `NotSignedInError` is raised for a stranger who asks for a page that needs an account."""


class Services(NamedTuple):
    """A `Services` holds what all requests share for as long as the app runs."""

    workspace: Workspace
    url: str | None
    """The address at which phones reach the app, if that has been given."""
    warms_up: bool
    """Whether to prepare for work that nobody has asked for yet."""
    provider: Provider | None
    """The provider of single sign-on, if there is one."""

    def expect_a_plan(self) -> None:
        """Start a spare worker, because the page being shown has a button that asks for a plan."""
        if self.warms_up:
            self.workspace.tasks.start_spare_worker()

    def result_of(
        self,
        lane: Lane,
        name: Name,
        work: Callable[..., Value],
        *arguments: object,
        version: str = "",
        wait: bool = False,
    ) -> Value:
        """Return the result of calling `work` in a worker, cached by `name` and `version`.

        Raise `UnderWayError` if it is slow, unless `wait` is set.
        """
        return self.workspace.results.exact(
            lane, name, lambda task: task.call(work, *arguments), version, wait
        )

    def latest_result_of(
        self, name: Name, version: CaseVersion, work: Callable[..., Any], *arguments: object
    ) -> PageResult:
        """Return the latest result of a slow page, and have a worker update it if need be."""
        return self.workspace.results.latest(
            name, lambda task: task.call(work, *arguments), version
        )


class VisitorCase(NamedTuple):
    """A `VisitorCase` is a case together with what one visitor is doing in it."""

    stored: StoredCase
    name: str
    date: datetime.date | None
    """The date that the visitor is working on, if they have chosen one."""
    author: str
    """The visitor's account, or else the id of their browser."""
    grant: Grant
    """What the visitor may do in the case."""

    @property
    def may_change(self) -> bool:
        """Return whether the visitor may plan, and change the case."""
        return self.grant.role >= Role.SUPERVISOR

    @property
    def may_administer(self) -> bool:
        """Return whether the visitor may change the case's settings, or remove it."""
        return self.grant.role >= Role.ADMINISTRATOR

    def may_see(self, name: str) -> bool:
        """Return whether the visitor may see a planner's pages, or a table."""
        return self.grant.sees_cash or name not in (CASH_PLANNER, *CASH_TABLES)

    def check_cash(self, name: str = CASH_PLANNER) -> None:
        """Raise a 403 error if a planner or table is about cash, and the visitor may not see it."""
        if not self.may_see(name):
            cause = phrase("That needs the right to see cash and van routes. Ask an administrator.")
            raise HTTPException(403, cause)

    def may_see_change(self, change: Change) -> bool:
        """Return whether the visitor may see a change."""
        return self.grant.sees_cash or not self.stored.is_about_cash(change)

    def may_undo(self, change: Change) -> bool:
        """Return whether the visitor may undo a change. The settings are an administrator's."""
        is_of_settings = SETTINGS_FILE_NAME in map(str.lower, change.files)
        is_theirs = self.may_administer or change.author == self.author or not is_of_settings
        return is_theirs and self.may_see_change(change)

    def note(self, action: Action, detail: str, planner: str = "") -> None:
        """Enter what the visitor has done in the audit log."""
        who = account_name_in(self.author)
        self.stored.audit.add(who, action, detail, self.id, planner == CASH_PLANNER)

    def note_run(self, action: Action, run: StoredRun) -> None:
        """Enter what the visitor has done with a run in the audit log."""
        self.note(action, run_description(run), run.kind)

    @property
    def id(self) -> int:
        """Return the case's number."""
        return self.stored.number

    @property
    def url(self) -> str:
        """Return the address of the case's first page."""
        return f"/cases/{self.id}"

    @property
    def tables(self) -> Path:
        """Return the case's folder of tables."""
        return self.stored.tables

    def latest_change(self) -> Change | None:
        """Return the change that this visitor can undo next."""
        change = self.stored.changes.latest_by(self.author)
        return change if change and self.may_undo(change) else None

    def city_time(self, instant: datetime.datetime) -> datetime.datetime:
        """Return the city's local time at an instant."""
        return clock.city_time(instant, self.stored.settings.timezone)

    def city(self, wait: bool = False) -> City:
        """Return the case's streets, kerbs and meters.

        Raise `UnderWayError` if they are slow to read, unless `wait` is set.
        """
        task = self.stored.city()
        if not task.is_over_within(None if wait else _WAIT_S):
            raise UnderWayError(task)
        return task.future.result()


def case_of_key(key: str, services: Services) -> StoredCase | None:
    """Return the case whose number starts a crew's or a feed's key, or None."""
    numbered = re.match("([0-9]{1,9})-", key)
    return services.workspace.case(int(numbered[1])) if numbered else None


async def wait_for(task: Task[Any], timeout_s: float | None) -> None:
    """Wait for a task's end without holding a thread, of which phones and pages share few."""
    if not task.future.done():
        waiting = asyncio.wrap_future(task.future)
        waiting.add_done_callback(lambda ended: ended.cancelled() or ended.exception())
        await asyncio.wait([waiting], timeout=timeout_s)


def status_of(result: PageResult) -> int:
    """Return 202 for a result from before an edit, which is about to be replaced, or else 200."""
    return 202 if result.is_before_an_edit else 200


def redirect_to(url: str) -> RedirectResponse:
    """Return a redirect that makes the browser GET an address."""
    return RedirectResponse(url, 303)


def redirect_back(form: dict[str, str]) -> RedirectResponse:
    """Return a redirect to the form's field `back`, or home if that leads to another site."""
    url = form.get("back", "")
    is_local = url.startswith("/") and url[1:2] not in ("/", "\\") and url.isprintable()
    return redirect_to(url if is_local else "/")


def not_found() -> HTTPException:
    """Return the error for an address at which there is nothing."""
    return HTTPException(404, phrase("There is nothing at this address."))


def not_allowed() -> HTTPException:
    """Return the error for something that the visitor's role does not allow."""
    return HTTPException(403, phrase("Your account may not do that. Ask an administrator."))


def attachment(content: bytes, name: str) -> Response:
    """Return a response that the browser saves as a file of this name."""
    headers = {"Content-Disposition": f'attachment; filename="{quote(name)}"'}
    return Response(content, headers=headers, media_type="application/octet-stream")


def progress_json(progress: Progress | None, visitor: Visitor) -> dict[str, Any]:
    """Return the JSON that a waiting page polls for. With None, the work is over."""
    if progress is None:
        return {"over": True, "text": "", "done": None}
    return {
        "over": False,
        "text": visitor.translate(as_phrase(progress.stage)),
        "done": progress.done,
    }


async def stream_body(request: Request, max_bytes: int) -> AsyncIterator[bytes]:
    """Yield a request's body in chunks, and raise a 413 error if it is over `max_bytes`."""
    cause = phrase("That is over {} MB, which is the limit.", format_number(max_bytes // 10**6))
    declared = request.headers.get("content-length", "0")
    if not declared.isdecimal() or int(declared) > max_bytes:
        raise HTTPException(413, cause)
    size = 0
    async for chunk in request.stream():
        size += len(chunk)
        if size > max_bytes:
            raise HTTPException(413, cause)
        yield chunk


async def read_body(request: Request, max_bytes: int) -> bytes:
    """Return a request's whole body, and raise a 413 error if it is over `max_bytes`."""
    return b"".join([chunk async for chunk in stream_body(request, max_bytes)])


async def _form(request: Request) -> dict[str, str]:
    body = await read_body(request, _MAX_FORM_BYTES)
    return dict(parse_qsl(body.decode(errors="replace"), keep_blank_values=True))


async def _services(request: Request) -> Services:
    return request.app.state.services


ServicesDep = Annotated[Services, Depends(_services)]
FormDep = Annotated[dict[str, str], Depends(_form)]
VisitorDep = Annotated[Visitor, Depends(Visitor)]


def case_numbered(number: int, request: Request, services: ServicesDep) -> VisitorCase:
    """Return the case that an address names, if the visitor has the role that the route needs."""
    visitor = Visitor(request)
    grant = visitor.user.grant_in(number)
    if grant.role == Role.NONE or (stored := services.workspace.case(number)) is None:
        raise not_found()
    date = date_in_address(request) or _as_date(request.cookies.get(DATE_COOKIE, ""))
    request.state.case = VisitorCase(stored, stored.details.name, date, visitor.author, grant)
    if grant.role < request.state.role_needed:
        raise not_allowed()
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


CaseDep = Annotated[VisitorCase, Depends(case_numbered)]
