"""Put the web app together, and serve it."""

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

from kerbwork._base.faults import OPTIONS_SOURCE, Fault, InputError, StorageError
from kerbwork._base.mentions import reword_options
from kerbwork._base.text import Phrase, phrase, quoted
from kerbwork._web.guard import KEYED_PATHS, Guard, is_loopback
from kerbwork._web.pages import (
    amounts,
    crews,
    data,
    days,
    feed,
    files,
    guide,
    home,
    manual,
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
from kerbwork._workspace.editing.typed_times import DoubtfulTimeError
from kerbwork._workspace.labels import label_of_mention
from kerbwork._workspace.tasks import Lane, UnderWayError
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
    )
]
_CLOSING_WAIT_S = 2
_GOOD_TOKEN = re.compile(r"[\w-]{12,}", re.ASCII)
_GOOD_URL = re.compile(r"https?://(\[[0-9a-fA-F:]+\]|[\w.-]+)(:[0-9]+)?/?")
_YEAR_S = 366 * 24 * 3600


class ServerOptions(NamedTuple):
    """An `Access` says where the app listens, and who may use it."""

    host: str
    port: int
    """The port to listen on. With 0, the system chooses a free one."""
    token: str | None
    """The secret that a browser must have, or None if none is needed."""
    names: Sequence[str]
    """The further host names under which the app may be reached."""
    url: str | None
    """The address at which phones reach the app, such as that of a proxy."""
    certificate: Path | None
    """The PEM file for HTTPS. With None, the app speaks plain HTTP."""
    private_key: Path | None
    """The certificate's key, if that is in a file of its own."""


def serve(folder: Path, access: ServerOptions, on_message: Callable[[str], None]) -> None:
    """Serve the workspace in a folder until Ctrl-C.

    `on_message` is called with each line for the administrator, such as the address to open.
    """
    _check_access(access)
    with _listen(access.host, access.port) as listener:
        # Without this, each answer on a connection that is kept open would wait some 40 ms.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        workspace = Workspace(folder, on_message)
        app = build_app(workspace, access.token, _host_names(access), url=access.url, warms_up=True)
        port = listener.getsockname()[1]
        on_message(f"Open {_address_to_open(access, port)} in a browser.")
        config = uvicorn.Config(
            app,
            log_level="warning",
            proxy_headers=False,
            # Without this, Ctrl-C would wait for ever for a phone that has sent half a request.
            timeout_graceful_shutdown=_CLOSING_WAIT_S,
            ssl_certfile=access.certificate,
            ssl_keyfile=access.private_key,
        )
        _tune_for_quick_answers()
        logging.getLogger("uvicorn.error").addFilter(_is_worth_logging)
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    """Return a listening socket, or raise `InputError`."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError as error:
        cause = f"it cannot listen on {host}, port {port} ({error.strerror})"
        raise InputError(Fault(OPTIONS_SOURCE, cause, "Give another --port or --host")) from None


def _host_names(access: ServerOptions) -> list[str]:
    """Return the names, besides loopback, under which the guard accepts requests."""
    names = list(access.names)
    if access.token:
        names.append(access.host)
    if access.url:
        names.append(urlsplit(access.url).hostname or "")
    return names


def _address_to_open(access: ServerOptions, port: int) -> str:
    """Return the address of the first page, with the token if there is one."""
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(access.host, access.host)
    if ":" in host:
        host = f"[{host}]"
    scheme = "https" if access.certificate else "http"
    root = access.url or f"{scheme}://{host}:{port}"
    query = f"?token={access.token}" if access.token else ""
    return f"{root.rstrip('/')}/{query}"


def _tune_for_quick_answers() -> None:
    """Set up the interpreter so that a large page does not delay the answers to phones."""
    # Storing a tap releases the GIL at each query. While another thread makes a large page, it
    # would by default wait 5 ms to get the GIL back every time.
    sys.setswitchinterval(0.0005)
    # Every request waits while garbage is collected, so do it often and in small amounts.
    gc.freeze()
    gc.set_threshold(10_000, 2, 500)


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """Return False for the traceback of a request that was cut off as the app closed."""
    return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))


def _check_access(access: ServerOptions) -> None:
    """Raise `InputError` for a malformed URL, a missing or weak token, or a bad certificate."""
    url = access.url
    if url and not _GOOD_URL.fullmatch(url):
        cause = f"--url cannot be {quoted(url)}"
        raise InputError(
            Fault(OPTIONS_SOURCE, cause, "Write it like https://kerbwork.example:8765")
        )
    # Behind a proxy, phones would otherwise reach the supervisor's pages too.
    needs_token = bool(url) or not is_loopback(access.host)
    is_token_weak = access.token and not _GOOD_TOKEN.fullmatch(access.token)
    if (needs_token and not access.token) or is_token_weak:
        cause = f"listening on {url or access.host} needs a good token"
        remedy = "Give --token, or set KERBWORK_TOKEN, with 12 or more letters and digits"
        raise InputError(Fault(OPTIONS_SOURCE, cause, remedy))
    if access.certificate or access.private_key:
        try:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(access.certificate or "", access.private_key, "")
        except OSError as error:
            source = str(access.certificate or access.private_key)
            cause = f"it is no certificate with its key ({error.strerror})"
            remedy = "Give --certificate and --private-key as PEM files, with no password"
            raise InputError(Fault(source, cause, remedy)) from None


def build_app(
    workspace: Workspace,
    token: str | None,
    names: Sequence[str],
    url: str | None = None,
    warms_up: bool = False,
) -> FastAPI:
    """Return the ASGI app for a workspace, which it closes on shutdown.

    `token`, `names` and `url` are as in `Access`. With `warms_up`, it compiles the searches and
    starts spare workers before they are needed.
    """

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
    app.exception_handler(UnderWayError)(_show_waiting_page)
    app.exception_handler(ClientDisconnect)(lambda *_: Response(status_code=400))
    for error_type in (*EXPECTED_ERRORS, HTTPException, RequestValidationError, OSError):
        app.add_exception_handler(error_type, _show_error)
    return app


async def _for_browsers(
    request: Request, call_next: Callable[[Request], Awaitable[Response]]
) -> Response:
    """Give a script the next address in place of a redirect, and give a new browser its id."""
    response = await call_next(request)
    if response.status_code == 303 and Visitor(request).is_script:
        response = JSONResponse({"url": response.headers["location"]})
    is_page = response.headers.get("content-type", "").startswith("text/html")
    if (
        is_page
        and AUTHOR_COOKIE not in request.cookies
        and not request.url.path.startswith(KEYED_PATHS)
    ):
        response.set_cookie(AUTHOR_COOKIE, secrets.token_hex(8), max_age=_YEAR_S, httponly=True)
    return response


def _show_waiting_page(request: Request, waiting: UnderWayError) -> Response:
    return Visitor(request).page("waiting.html", 202, task=waiting.task)


def _show_error(request: Request, error: Exception) -> Response:
    """Explain an error in the form that the asker needs: a page, or JSON for a script or phone."""
    visitor = Visitor(request)
    status = 400
    if isinstance(error, StorageError | OSError):
        status = 503
        faults = faults_to_display(error)
    elif isinstance(error, EXPECTED_ERRORS):
        faults = faults_to_display(error)
    else:
        # Only the app's own messages are phrases. FastAPI's are replaced, as they mean little.
        if not (isinstance(error, HTTPException) and isinstance(error.detail, Phrase)):
            error = HTTPException(getattr(error, "status_code", status), not_found().detail)
        status = error.status_code
        faults = [DisplayedFault(error.detail)]
    if request.url.path.startswith(KEYED_PATHS):
        message = faults[0].message
        # The workspace's paths and faults are for the supervisor, who sees them on every page.
        if not isinstance(error, HTTPException):
            status = 503
            message = phrase("The app cannot store or read this just now. Tell your supervisor.")
        message = visitor.translate(message)
        if request.method == "GET":
            return visitor.page("no_link.html", status, message=message)
        return JSONResponse({"error": message}, status)
    # To a script, a fault is an answer to be shown on the page, so its status is 200.
    if visitor.is_script:
        doubt = error if isinstance(error, DoubtfulTimeError) else None
        return JSONResponse({"trouble": visitor.html("faults.html", faults=faults, doubt=doubt)})
    if request.url.path == "/uploads":
        message = reword_options(DisplayedError(*faults).message, label_of_mention)
        return JSONResponse(
            {"error": message}, 200 if isinstance(error, EXPECTED_ERRORS) else status
        )
    return visitor.page("error.html", status, faults=faults)
