"""Receive the offences that sensors, scan cars and complaints report. See docs/live.md."""

import json
import secrets

from fastapi import APIRouter, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse

from kerbwork._web.identity import bearer_key
from kerbwork._web.pages.common import Services, ServicesDep, case_of_key, read_body, wait_for
from kerbwork._workspace.city import City
from kerbwork._workspace.live.feed import Feed
from kerbwork._workspace.tasks import Task

router = APIRouter(prefix="/feed/v1")

_MAX_BODY_BYTES = 10**6
_MAX_REPORTS = 30_000
"""A body of the largest size has no room for more reports that can be used."""


@router.post("/offences")
async def take_offences(request: Request, services: ServicesDep) -> JSONResponse:
    """Store a supplier's reports, and say which could not be used."""
    opened = await run_in_threadpool(_feed_with_key, bearer_key(request.headers), services)
    if opened is None:
        return JSONResponse({"error": "Send the feed's key as Authorization: Bearer KEY."}, 401)
    body = await read_body(request, _MAX_BODY_BYTES)
    try:
        offences = json.loads(body)["offences"]
    except (ValueError, KeyError, TypeError, RecursionError):
        offences = None
    if not isinstance(offences, list):
        return JSONResponse({"error": 'Send JSON like {"offences": []}.'}, 400)
    if len(offences) > _MAX_REPORTS:
        return JSONResponse({"error": f"Send at most {_MAX_REPORTS} offences at a time."}, 413)
    feed, city_task = opened
    await wait_for(city_task, None)
    return JSONResponse(await run_in_threadpool(feed.take, offences, city_task.future.result()))


def _feed_with_key(key: str, services: Services) -> tuple[Feed, Task[City]] | None:
    """Return the feed that has this key and the task that reads its streets, or None."""
    if (case := case_of_key(key, services)) is None:
        return None
    feed = Feed(case)
    right_key = feed.key()
    is_right = right_key and secrets.compare_digest(key.encode(), right_key.encode())
    return (feed, case.city()) if is_right else None
