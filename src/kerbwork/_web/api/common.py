"""Provide what every route of the interface needs."""

from typing import Annotated

from fastapi import APIRouter, Depends, Request, Security
from fastapi.security import HTTPBearer

from kerbwork._web.api.shapes import Error
from kerbwork._web.pages.common import ServicesDep, VisitorCase, VisitorDep, case_numbered

PREFIX = "/api/v1"
# The guard checks the key. This only puts it into the description.
_BEARER = HTTPBearer(scheme_name="key", auto_error=False)


def new_router() -> APIRouter:
    """Return a router whose routes are described as needing a key."""
    return APIRouter(
        prefix=PREFIX,
        dependencies=[Security(_BEARER)],
        responses={"4XX": {"model": Error}, 503: {"model": Error}},
        generate_unique_id_function=lambda route: route.name,
    )


def _case_of_key(request: Request, services: ServicesDep, visitor: VisitorDep) -> VisitorCase:
    (number,) = visitor.user.grants
    return case_numbered(number, request, services)


KeyCaseDep = Annotated[VisitorCase, Depends(_case_of_key)]
