"""The address at which sensors, scan cars and complaints report offences. See docs/live.md."""

import json
import secrets

from fastapi import APIRouter, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse

from kerbwork._web.pages.common import Services, ServicesDep, body_within, case_in, wait_for
from kerbwork._workspace.city import City
from kerbwork._workspace.live.feed import Feed
from kerbwork._workspace.tasks import Task

router = APIRouter(prefix="/feed/v1")


@router.post("/offences")
async def take_offences(request: Request, services: ServicesDep) -> JSONResponse:
    """Store a supplier's reports, and say which could not be used."""
    scheme, _, key = request.headers.get("authorization", "").strip().rpartition(" ")
    is_bearer = scheme.strip().lower() in ("bearer", "")
    opened = await run_in_threadpool(_feed_with_key, key, services) if is_bearer else None
    if opened is None:
        return JSONResponse({"error": "Send the feed's key as Authorization: Bearer KEY."}, 401)
    body = b"".join([chunk async for chunk in body_within(request, 10**6)])
    try:
        listed = json.loads(body)["offences"]
    except (ValueError, KeyError, TypeError, RecursionError):
        listed = None
    if not isinstance(listed, list):
        return JSONResponse({"error": 'Send JSON like {"offences": []}.'}, 400)
    feed, city = opened
    await wait_for(city, None)
    return JSONResponse(await run_in_threadpool(feed.take, listed, city.future.result()))


def _feed_with_key(key: str, services: Services) -> tuple[Feed, Task[City]] | None:
    if (case := case_in(key, services)) is None:
        return None
    feed = Feed(case)
    right_key = feed.key()
    is_right = right_key and secrets.compare_digest(key.encode(), right_key.encode())
    return (feed, case.city()) if is_right else None
