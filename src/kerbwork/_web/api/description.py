"""Describe the interface in OpenAPI."""

from functools import cache
from typing import Any

from fastapi import APIRouter
from fastapi.openapi.utils import get_openapi

from kerbwork._web.api import days, plans, records
from kerbwork._web.api.common import PREFIX

router = APIRouter(prefix=PREFIX)


@router.get("/openapi.json")
def describe() -> dict[str, Any]:
    """Give the description, which holds nothing of any case."""
    return _description()


@cache
def _description() -> dict[str, Any]:
    routes = [route for module in (records, days, plans) for route in module.router.routes]
    return get_openapi(title="Kerbwork", version="1", routes=routes)
