"""Putting the app together, and listening."""

import re
import socket
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from importlib.resources import files
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.mentions import reworded
from kerbwork._outputs.pages import asset, leaflet
from kerbwork._web.forms import as_field
from kerbwork._web.guard import Guard, is_loopback
from kerbwork._web.pages import cases, runs
from kerbwork._web.pages.common import Services, page
from kerbwork._web.runner import Runner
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
        app = build_app(Workspace(folder), token, [*names, *[host] * bool(token)])
        shown = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(
            host, f"[{host}]" if ":" in host else host
        )
        query = f"?token={token}" if token else ""
        say(f"Open http://{shown}:{listener.getsockname()[1]}/{query} in a browser.")
        with suppress(KeyboardInterrupt):
            uvicorn.Server(uvicorn.Config(app, log_level="warning", proxy_headers=False)).run(
                [listener]
            )


def build_app(workspace: Workspace, token: str | None, names: Sequence[str]) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.state.services = Services(workspace, runner := Runner(workspace))
        yield
        runner.close()
        workspace.close()

    # FastAPI's own documentation pages load from the internet.
    app = FastAPI(
        lifespan=lifespan, docs_url=None, redoc_url=None, openapi_url=None, redirect_slashes=False
    )
    app.middleware("http")(Guard(token, names))
    app.include_router(cases.router)
    app.include_router(runs.router)
    app.get("/static/{name}")(_static)
    for trouble in (InputError, HTTPException, RequestValidationError, OSError):
        app.add_exception_handler(trouble, _explain)
    return app


def _static(name: str) -> Response:
    own = files("kerbwork._web") / "static"
    readers: dict[str, Callable[[str], str]] = {
        **dict.fromkeys(("leaflet.js", "leaflet.css"), leaflet),
        **dict.fromkeys(("atlas.js", "report.css"), asset),
        **{path.name: lambda name: (own / name).read_text("utf-8") for path in own.iterdir()},
    }
    if name not in readers:
        raise HTTPException(404, "There is no such file.")
    kind = "text/css" if name.endswith(".css") else "text/javascript"
    return Response(str(readers[name](name)), media_type=kind)


def _explain(request: Request, error: Exception) -> Response:
    status, message = 400, str(error)
    if isinstance(error, InputError):
        message = reworded(error.message, as_field)
    elif isinstance(error, HTTPException):
        status, message = error.status_code, error.detail
    elif isinstance(error, RequestValidationError):
        message = "That address is not one of the app's."
    elif isinstance(error, OSError):
        status, message = 500, f"The workspace cannot be read or written ({error.strerror})."
    if request.url.path == "/uploads":
        # A file that is refused is an answer, which the page shows, and not a failed request.
        return JSONResponse({"error": message}, 200 if isinstance(error, InputError) else status)
    return page("trouble.html", status, message=message)
