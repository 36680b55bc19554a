"""Tell a monitor whether the app can read and write."""

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse

from kerbwork._base.faults import StorageError
from kerbwork._web.guard import HEALTH_PATH
from kerbwork._web.log import log
from kerbwork._web.pages.common import ServicesDep

router = APIRouter()


@router.api_route(HEALTH_PATH, methods=["GET", "HEAD"])
def health(services: ServicesDep) -> Response:
    """Answer 200 or 503. The reason is only in the log, since anybody may ask."""
    try:
        services.workspace.check_storage()
    except (StorageError, OSError) as error:
        log.error("The workspace cannot be read or written: %s", error)
        return PlainTextResponse("The app cannot read or write. See its log.\n", 503)
    return PlainTextResponse("ok\n")
