"""Putting the app together, and listening."""

import re
import socket
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from importlib.resources import files
from pathlib import Path
from threading import Thread

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import reworded
from kerbwork._base.text import Phrase, phrase
from kerbwork._outputs.pages import asset, leaflet
from kerbwork._web.errands import Errands, UnderWayError
from kerbwork._web.guard import Guard, is_loopback
from kerbwork._web.pages import data, days, guide, home, plans, runs
from kerbwork._web.pages.common import Services, not_found
from kerbwork._web.pages.rendering import Visitor
from kerbwork._web.processes import Worker
from kerbwork._web.runner import Runner
from kerbwork._web.troubles import REFUSALS, Trouble, TroubleError, troubles_of
from kerbwork._web.words import as_field
from kerbwork._web.work.warming import warm_up
from kerbwork._web.workspace import Workspace


def serve(
    folder: Path,
    host: str,
    port: int,
    token: str | None,
    names: Sequence[str],
    say: Callable[[str], None],
) -> None:
    if (token is None and not is_loopback(host)) or not re.fullmatch(
        r"[\w-]{12,}", token or "x" * 12, re.A
    ):
        remedy = "Give --token, or set KERBWORK_TOKEN, with 12 or more letters and digits"
        raise InputError(Fault("options", f"listening on {host} needs a good token", remedy))
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        cause = f"it cannot listen on {host}, port {port} ({error.strerror})"
        raise InputError(Fault("options", cause, "Give another --port or --host")) from None
    with listener:
        app = build_app(Workspace(folder), token, [*names, *[host] * bool(token)], warms_up=True)
        shown = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(
            host, f"[{host}]" if ":" in host else host
        )
        query = f"?token={token}" if token else ""
        say(f"Open http://{shown}:{listener.getsockname()[1]}/{query} in a browser.")
        with suppress(KeyboardInterrupt):
            uvicorn.Server(uvicorn.Config(app, log_level="warning", proxy_headers=False)).run(
                [listener]
            )


def build_app(
    workspace: Workspace, token: str | None, names: Sequence[str], warms_up: bool = False
) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        errands = Errands()
        app.state.services = Services(workspace, runner := Runner(workspace, errands), errands)
        if warms_up:
            Thread(target=_compile_searches, args=(workspace,), daemon=True).start()
        yield
        runner.close()
        workspace.close()

    # FastAPI's own documentation pages load from the internet.
    app = FastAPI(
        lifespan=lifespan, docs_url=None, redoc_url=None, openapi_url=None, redirect_slashes=False
    )
    app.add_middleware(GZipMiddleware, compresslevel=3)
    app.middleware("http")(_redirect_for_scripts)
    app.middleware("http")(Guard(token, names))
    for pages in (home, guide, days, runs, plans, data):
        app.include_router(pages.router)
    app.get("/static/{name}")(_static)
    app.exception_handler(UnderWayError)(_wait)
    for trouble in (*REFUSALS, HTTPException, RequestValidationError, OSError):
        app.add_exception_handler(trouble, _explain)
    return app


def _compile_searches(workspace: Workspace) -> None:
    with suppress(TroubleError):  # The first plan then compiles them, or says what is wrong.
        Worker(workspace.log, warm_up).outcome()


async def _redirect_for_scripts(
    request: Request, proceed: Callable[[Request], Awaitable[Response]]
) -> Response:
    """A script is told the next address, and decides whether to go there or to stay."""
    response = await proceed(request)
    if response.status_code == 303 and Visitor(request).is_script:
        return JSONResponse({"url": response.headers["location"]})
    return response


def _static(name: str) -> Response:
    own = files("kerbwork._web") / "static"
    readers: dict[str, Callable[[str], str]] = {
        **dict.fromkeys(("leaflet.js", "leaflet.css"), leaflet),
        **dict.fromkeys(("atlas.js", "routes.js", "districts.js", "report.css"), asset),
        **{path.name: lambda name: (own / name).read_text("utf-8") for path in own.iterdir()},
    }
    if name not in readers:
        raise not_found()
    kind = "text/css" if name.endswith(".css") else "text/javascript"
    return Response(str(readers[name](name)), media_type=kind)


def _wait(request: Request, waiting: UnderWayError) -> Response:
    return Visitor(request).page("waiting.html", 202, errand=waiting.errand)


def _explain(request: Request, error: Exception) -> Response:
    status, visitor = 400, Visitor(request)
    if isinstance(error, REFUSALS):
        troubles = troubles_of(error)
    elif isinstance(error, OSError):
        cause = phrase("The workspace cannot be read or written ({}).", error.strerror)
        status, troubles = 500, [Trouble(cause)]
    else:
        if not (isinstance(error, HTTPException) and isinstance(error.detail, Phrase)):
            error = HTTPException(getattr(error, "status_code", status), not_found().detail)
        status, troubles = error.status_code, [Trouble(error.detail)]
    # What is refused is an answer, which the page shows, and not a failed request.
    if visitor.is_script:
        return JSONResponse({"trouble": visitor.html("troubles.html", troubles=troubles)})
    if request.url.path == "/uploads":
        message = reworded(TroubleError(*troubles).message, as_field)
        return JSONResponse({"error": message}, 200 if isinstance(error, REFUSALS) else status)
    return visitor.page("trouble.html", status, troubles=troubles)
