"""The address at which sensors, scan cars and complaints report offences. See docs/live.md."""

import datetime
import json
import secrets
from typing import Any

from fastapi import APIRouter, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from kerbwork._base.text import clock, local_minutes
from kerbwork._web.pages.common import Services, ServicesDep, body_within, case_in, city_of
from kerbwork._workspace.city import City
from kerbwork._workspace.live.live_plan import city_time
from kerbwork._workspace.live.log import FieldLog, Report

router = APIRouter(prefix="/feed/v1")

_MOST_AHEAD_MIN = 10


class Offence(BaseModel):
    model_config = ConfigDict(coerce_numbers_to_str=True, allow_inf_nan=False)

    id: str = Field(min_length=1, max_length=200)
    began: datetime.datetime | None = None
    ended: datetime.datetime | None = None
    kerb: str | None = None
    bay: str | None = None
    lon: float | None = None
    lat: float | None = None
    x: float | None = None
    y: float | None = None


@router.post("/offences")
async def take_offences(request: Request, services: ServicesDep) -> JSONResponse:
    key = request.headers.get("authorization", "").removeprefix("Bearer ")
    case, log = await run_in_threadpool(case_in, key, services)
    own = await run_in_threadpool(log.feed_key) if log else None
    if not (log and own and secrets.compare_digest(key.encode(), own.encode())):
        return JSONResponse({"error": "Send the feed's key as Authorization: Bearer KEY."}, 401)
    body = b"".join([chunk async for chunk in body_within(request, 10**6)])
    try:
        listed = json.loads(body)["offences"]
    except (ValueError, KeyError, TypeError, RecursionError):
        listed = None
    if not isinstance(listed, list):
        return JSONResponse({"error": 'Send JSON like {"offences": []}.'}, 400)
    return JSONResponse(await run_in_threadpool(_take, listed, case, log, services))


def _take(listed: list[Any], case: int, log: FieldLog, services: Services) -> dict[str, Any]:
    city, reports, refused = city_of(case, services, wait=True), [], []
    now = city_time(city.map.case.settings.timezone)
    for index, written in enumerate(listed):
        try:
            reports.append(_report(Offence.model_validate(written), city, now))
        except ValidationError as error:
            first = error.errors()[0]
            reason = f"{'.'.join(map(str, first['loc'])) or 'offence'}: {first['msg']}."
            refused.append({"index": index, "reason": reason})
        except (ValueError, OverflowError) as error:
            refused.append({"index": index, "reason": str(error)})
    log.add_reports(reports)
    # A feed of which nothing can be used must not take officers off their plan.
    if reports or not refused:
        services.field.heard[case] = now
    return {"accepted": len(reports), "refused": refused}


def _report(offence: Offence, city: City, now: float) -> Report:
    zone, network = city.map.case.settings.timezone, city.map.network
    began, ended = (
        local_minutes(own, zone) if own else None for own in (offence.began, offence.ended)
    )
    if began is None and ended is None:
        raise ValueError("It has neither began nor ended. Give one or both.")
    if max(began or 0, ended or 0) > now + _MOST_AHEAD_MIN:
        raise ValueError(f"Its time is in the future: the city's is {clock(now)}. Give an offset.")
    if began is not None and ended is not None and ended < began:
        raise ValueError("It ended before it began. Correct one of the two.")
    if began is None:
        return Report(offence.id, None, None, ended)
    in_degrees = bool(network and network.plane and network.plane.geographic)
    east, north = (offence.lon, offence.lat) if in_degrees else (offence.x, offence.y)
    place = None if east is None or north is None else (east, north)
    return Report(
        offence.id, city.kerb_of(offence.id, offence.kerb or offence.bay, place), began, ended
    )
