"""Put the web app together from its pages and its guards."""

import asyncio
import secrets
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from kerbwork._web.api import days as api_days
from kerbwork._web.api import description, records
from kerbwork._web.api import plans as api_plans
from kerbwork._web.errors import ask_to_sign_in, show_error, show_waiting_page
from kerbwork._web.guard import KEYED_PATHS, Guard
from kerbwork._web.identity import Identities
from kerbwork._web.limits import KeyLimits
from kerbwork._web.log import RequestLog, log
from kerbwork._web.pages import (
    accounts,
    amounts,
    audit,
    crews,
    data,
    days,
    feed,
    files,
    guide,
    health,
    home,
    keys,
    manual,
    personal_data,
    plans,
    progress,
    runs,
    schedule,
    signing_in,
    single_sign_on,
)
from kerbwork._web.pages.common import NotSignedInError, Services
from kerbwork._web.pages.rendering import AUTHOR_COOKIE, Visitor
from kerbwork._web.provider import Provider
from kerbwork._web.rules import check_rule
from kerbwork._workspace.displayed_faults import (
    EXPECTED_ERRORS,
)
from kerbwork._workspace.scheduling.rounds import start_due_rounds
from kerbwork._workspace.tasks import Lane, UnderWayError
from kerbwork._workspace.upkeep import tidy_up
from kerbwork._workspace.work.warming import warm_up
from kerbwork._workspace.workspace import Workspace

ROUTERS = [
    module.router
    for module in (
        home,
        files,
        guide,
        days,
        runs,
        plans,
        data,
        progress,
        amounts,
        crews,
        feed,
        manual,
        health,
        signing_in,
        single_sign_on,
        accounts,
        audit,
        personal_data,
        keys,
        schedule,
        records,
        api_days,
        api_plans,
        description,
    )
]
_UPKEEP_EVERY_S = 3600
_SCHEDULES_EVERY_S = 20
_YEAR_S = 366 * 24 * 3600


def build_app(
    workspace: Workspace,
    token: str | None,
    names: Sequence[str],
    url: str | None = None,
    warms_up: bool = False,
    provider: Provider | None = None,
) -> FastAPI:
    """Return the ASGI app for a workspace, which it closes on shutdown.

    `token`, `names` and `url` are as in `ServerOptions`. With `warms_up`, it compiles the searches
    and starts spare workers before they are needed.
    """

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.state.services = Services(workspace, url and url.rstrip("/"), warms_up, provider)
        workspace.resume()
        if warms_up:
            # If it fails, the first plan compiles the searches, or says what is wrong.
            workspace.tasks.submit(Lane.UPKEEP, "warm up", lambda task: task.call(warm_up))
        timers = [
            asyncio.create_task(_every(_UPKEEP_EVERY_S, Lane.UPKEEP, tidy_up, workspace)),
            asyncio.create_task(
                _every(_SCHEDULES_EVERY_S, Lane.SCHEDULE, start_due_rounds, workspace)
            ),
        ]
        yield
        for timer in timers:
            timer.cancel()
        workspace.close()
        log.info("Stopped")

    # FastAPI's own documentation pages load from the internet.
    app = FastAPI(
        lifespan=lifespan,
        dependencies=[Depends(check_rule)],
        docs_url=None,
        redoc_url=None,
        openapi_url=None,
        redirect_slashes=False,
    )
    app.add_middleware(GZipMiddleware, compresslevel=3)
    app.middleware("http")(_for_browsers)
    app.middleware("http")(Guard(Identities(workspace, token), names, url))
    # What is added last comes first, so a flood is refused before any other work is done for it.
    app.add_middleware(KeyLimits)
    app.add_middleware(RequestLog)
    for router in ROUTERS:
        app.include_router(router)
    app.exception_handler(UnderWayError)(show_waiting_page)
    app.exception_handler(NotSignedInError)(ask_to_sign_in)
    app.exception_handler(ClientDisconnect)(lambda *_: Response(status_code=400))
    for error_type in (*EXPECTED_ERRORS, HTTPException, RequestValidationError, OSError):
        app.add_exception_handler(error_type, show_error)
    return app


async def _every(
    seconds: float, lane: Lane, work: Callable[[Workspace], object], workspace: Workspace
) -> None:
    """Queue some work now, and again after every so many seconds."""
    while True:
        workspace.tasks.submit(lane, work, lambda _: work(workspace))
        await asyncio.sleep(seconds)


async def _for_browsers(
    request: Request, call_next: Callable[[Request], Awaitable[Response]]
) -> Response:
    """Give a script the next address in place of a redirect, and give a new browser its id."""
    response = await call_next(request)
    if response.status_code == 303 and Visitor(request).is_script:
        cookies = response.headers.getlist("set-cookie")
        response = JSONResponse({"url": response.headers["location"]})
        for cookie in cookies:
            response.headers.append("set-cookie", cookie)
    is_page = response.headers.get("content-type", "").startswith("text/html")
    if (
        is_page
        and AUTHOR_COOKIE not in request.cookies
        and not request.url.path.startswith(KEYED_PATHS)
    ):
        response.set_cookie(AUTHOR_COOKIE, secrets.token_hex(8), max_age=_YEAR_S, httponly=True)
    return response
