"""Explain an error, or a wait, in the form that whoever asked can use."""

from collections.abc import Mapping
from typing import Any

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from kerbwork._base.faults import StorageError
from kerbwork._base.mentions import reword_options
from kerbwork._base.text import Phrase, phrase
from kerbwork._web.guard import API_PATH, KEYED_PATHS
from kerbwork._web.pages.common import not_found
from kerbwork._web.pages.rendering import Visitor
from kerbwork._web.pages.signing_in import sign_in_page
from kerbwork._workspace.displayed_faults import (
    EXPECTED_ERRORS,
    DisplayedError,
    DisplayedFault,
    faults_to_display,
)
from kerbwork._workspace.editing.typed_times import DoubtfulTimeError
from kerbwork._workspace.labels import label_of_mention
from kerbwork._workspace.tasks import UnderWayError


def show_waiting_page(request: Request, waiting: UnderWayError) -> Response:
    """Show the progress of the work that a page waits for."""
    return Visitor(request).page("waiting.html", 202, task=waiting.task)


def ask_to_sign_in(request: Request, _: Exception) -> Response:
    """Show the sign-in page in place of the one that was asked for, which comes after it."""
    if request.url.path.startswith(API_PATH):
        refusal = {"error": "Send a key of the case as Authorization: Bearer KEY."}
        return JSONResponse(refusal, 401, {"WWW-Authenticate": "Bearer"})
    visitor = Visitor(request)
    if visitor.is_script:
        html = visitor.html("signed_out.html")
        return JSONResponse({"trouble": html}, 401)
    return sign_in_page(visitor, 401, back=visitor.here)


def show_error(request: Request, error: Exception) -> Response:
    """Explain an error in the form that the asker needs: a page, or JSON for a script or phone."""
    visitor = Visitor(request)
    is_for_a_program = request.url.path.startswith(API_PATH)
    headers = getattr(error, "headers", None)
    status = 400
    if isinstance(error, StorageError | OSError):
        status = 503
        faults = faults_to_display(error)
    elif isinstance(error, EXPECTED_ERRORS):
        faults = faults_to_display(error)
    elif isinstance(error, RequestValidationError) and is_for_a_program:
        faults = [DisplayedFault(_describe_invalid(detail)) for detail in error.errors()]
    else:
        # Only the app's own messages are phrases. FastAPI's are replaced, as they mean little.
        if not (isinstance(error, HTTPException) and isinstance(error.detail, Phrase)):
            error = HTTPException(getattr(error, "status_code", status), not_found().detail)
        status = error.status_code
        faults = [DisplayedFault(error.detail)]
    request.state.error_status = status
    if is_for_a_program:
        message = reword_options(DisplayedError(*faults).message, label_of_mention)
        # A request may hold half of a surrogate pair, which its fault then quotes.
        return JSONResponse({"error": message.encode(errors="replace").decode()}, status, headers)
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


def _describe_invalid(detail: Mapping[str, Any]) -> str:
    """Return one of Pydantic's faults in a request, like "body.date: Field required"."""
    place = ".".join(map(str, detail["loc"]))
    return f"{place}: {detail['msg'].removeprefix('Value error, ')}."
