"""Putting the app together, and listening."""

import asyncio
import gc
import logging
import re
import secrets
import socket
import ssl
import sys
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from kerbwork._base.faults import Fault, InputError, StorageError
from kerbwork._base.mentions import reword_options
from kerbwork._base.text import Phrase, phrase, quoted
from kerbwork._web.guard import OWN_KEYS, Guard, is_loopback
from kerbwork._web.pages import (
    amounts,
    crews,
    data,
    days,
    feed,
    files,
    guide,
    home,
    plans,
    progress,
    runs,
)
from kerbwork._web.pages.common import Services, not_found
from kerbwork._web.pages.rendering import AUTHOR_COOKIE, Visitor
from kerbwork._workspace.displayed_faults import (
    EXPECTED_ERRORS,
    DisplayedError,
    DisplayedFault,
    faults_to_display,
)
from kerbwork._workspace.tasks import Lane, UnderWayError
from kerbwork._workspace.words import as_field
from kerbwork._workspace.work.warming import warm_up
from kerbwork._workspace.workspace import Workspace

ROUTERS = [
    own.router
    for own in (home, files, guide, days, runs, plans, data, progress, amounts, crews, feed)
]
_CLOSING_WAIT_S = 2
_YEAR_S = 366 * 24 * 3600


class Access(NamedTuple):
    """Where the app listens, and for whom."""

    host: str
    port: int
    token: str | None
    names: Sequence[str]
    url: str | None
    certificate: Path | None
    private_key: Path | None


def serve(folder: Path, access: Access, say: Callable[[str], None]) -> None:
    host, port, token, names, url, certificate, private_key = access
    _refuse_unsafe(access)
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        cause = f"it cannot listen on {host}, port {port} ({error.strerror})"
        raise InputError(Fault("options", cause, "Give another --port or --host")) from None
    with listener:
        # Or each answer on a connection that is kept open would wait some 40 ms.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        names = [*names, *[host] * bool(token), *[urlsplit(url or "").hostname or ""] * bool(url)]
        app = build_app(Workspace(folder, say), token, names, url=url, warms_up=True)
        shown = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(
            host, f"[{host}]" if ":" in host else host
        )
        own = f"{'https' if certificate else 'http'}://{shown}:{listener.getsockname()[1]}"
        say(f"Open {(url or own).rstrip('/')}/{f'?token={token}' if token else ''} in a browser.")
        config = uvicorn.Config(
            app,
            log_level="warning",
            proxy_headers=False,
            # Or Ctrl-C would wait for ever for a phone that has sent half of a request.
            timeout_graceful_shutdown=_CLOSING_WAIT_S,
            ssl_certfile=certificate,
            ssl_keyfile=private_key,
        )
        # A tick lets go of Python's lock at each query. While another thread makes a large page,
        # it would wait 5 ms to get the lock back every time.
        sys.setswitchinterval(0.0005)
        # Every request waits while garbage is collected, so do it often and in small amounts.
        gc.freeze()
        gc.set_threshold(10_000, 2, 500)
        logging.getLogger("uvicorn.error").addFilter(_is_no_cut_off_request)
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])


def _is_no_cut_off_request(record: logging.LogRecord) -> bool:
    """Return False for the traceback of a request that was cut off as the app closed."""
    return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))


def _refuse_unsafe(access: Access) -> None:
    host, _, token, _, url, certificate, private_key = access
    if url and not re.fullmatch(r"https?://(\[[0-9a-fA-F:]+\]|[\w.-]+)(:[0-9]+)?/?", url):
        raise InputError(
            Fault(
                "options",
                f"--url cannot be {quoted(url)}",
                "Write it like https://kerbwork.example:8765",
            )
        )
    # Behind a proxy, phones would otherwise reach the supervisor's pages too.
    is_open = bool(url) or not is_loopback(host)
    if (token is None and is_open) or not re.fullmatch(r"[\w-]{12,}", token or "x" * 12, re.A):
        remedy = "Give --token, or set KERBWORK_TOKEN, with 12 or more letters and digits"
        raise InputError(Fault("options", f"listening on {url or host} needs a good token", remedy))
    if certificate or private_key:
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(
                certificate or "", private_key, ""
            )
        except OSError as error:
            cause = f"it is no certificate with its key ({error.strerror})"
            remedy = "Give --certificate and --private-key as PEM files, with no password"
            raise InputError(Fault(str(certificate or private_key), cause, remedy)) from None


def build_app(
    workspace: Workspace,
    token: str | None,
    names: Sequence[str],
    url: str | None = None,
    warms_up: bool = False,
) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.state.services = Services(workspace, url and url.rstrip("/"), warms_up)
        workspace.resume()
        if warms_up:
            # If it fails, the first plan compiles the searches, or says what is wrong.
            workspace.tasks.submit(Lane.UPKEEP, "warm up", lambda task: task.call(warm_up))
        yield
        workspace.close()

    # FastAPI's own documentation pages load from the internet.
    app = FastAPI(
        lifespan=lifespan, docs_url=None, redoc_url=None, openapi_url=None, redirect_slashes=False
    )
    app.add_middleware(GZipMiddleware, compresslevel=3)
    app.middleware("http")(_for_browsers)
    app.middleware("http")(Guard(token, names))
    for router in ROUTERS:
        app.include_router(router)
    app.exception_handler(UnderWayError)(_wait)
    app.exception_handler(ClientDisconnect)(lambda *_: Response(status_code=400))
    for trouble in (*EXPECTED_ERRORS, HTTPException, RequestValidationError, OSError):
        app.add_exception_handler(trouble, _explain)
    return app


async def _for_browsers(
    request: Request, proceed: Callable[[Request], Awaitable[Response]]
) -> Response:
    """Tell a script the next address in place of a redirect, and give a new browser its id."""
    response = await proceed(request)
    if response.status_code == 303 and Visitor(request).is_script:
        response = JSONResponse({"url": response.headers["location"]})
    is_page = response.headers.get("content-type", "").startswith("text/html")
    if (
        is_page
        and AUTHOR_COOKIE not in request.cookies
        and not request.url.path.startswith(OWN_KEYS)
    ):
        response.set_cookie(AUTHOR_COOKIE, secrets.token_hex(8), max_age=_YEAR_S, httponly=True)
    return response


def _wait(request: Request, waiting: UnderWayError) -> Response:
    return Visitor(request).page("waiting.html", 202, task=waiting.task)


def _explain(request: Request, error: Exception) -> Response:
    status, visitor = 400, Visitor(request)
    if isinstance(error, StorageError | OSError):
        status, troubles = 503, faults_to_display(error)
    elif isinstance(error, EXPECTED_ERRORS):
        troubles = faults_to_display(error)
    else:
        if not (isinstance(error, HTTPException) and isinstance(error.detail, Phrase)):
            error = HTTPException(getattr(error, "status_code", status), not_found().detail)
        status, troubles = error.status_code, [DisplayedFault(error.detail)]
    if request.url.path.startswith(OWN_KEYS):
        message = troubles[0].message
        # The workspace's paths and faults are for the supervisor, who sees them on every page.
        if not isinstance(error, HTTPException):
            status = 503
            message = phrase("The app cannot store or read this just now. Tell your supervisor.")
        message = visitor.translate(message)
        if request.method == "GET":
            return visitor.page("no_link.html", status, message=message)
        return JSONResponse({"error": message}, status)
    # What is refused is an answer, which the page shows, and not a failed request.
    if visitor.is_script:
        return JSONResponse({"trouble": visitor.html("troubles.html", troubles=troubles)})
    if request.url.path == "/uploads":
        message = reword_options(DisplayedError(*troubles).message, as_field)
        return JSONResponse(
            {"error": message}, 200 if isinstance(error, EXPECTED_ERRORS) else status
        )
    return visitor.page("trouble.html", status, troubles=troubles)
