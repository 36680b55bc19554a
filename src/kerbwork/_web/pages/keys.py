"""Let an administrator make and withdraw the keys of other programs."""

from fastapi import APIRouter, Response

from kerbwork._base.text import phrase
from kerbwork._web.pages.common import (
    CaseDep,
    FormDep,
    Services,
    ServicesDep,
    VisitorCase,
    VisitorDep,
    redirect_to,
)
from kerbwork._web.pages.progress import address_of
from kerbwork._web.pages.rendering import Visitor
from kerbwork._workspace.access.audit import Action
from kerbwork._workspace.access.rights import Grant, Role
from kerbwork._workspace.labels import describe_grant

router = APIRouter(prefix="/cases/{number}/keys")


@router.get("")
def show_keys(case: CaseDep, services: ServicesDep, visitor: VisitorDep) -> Response:
    """List a case's keys, and offer to make another."""
    return _page(case, services, visitor, secret="")


@router.post("")
def add_key(case: CaseDep, form: FormDep, services: ServicesDep, visitor: VisitorDep) -> Response:
    """Make a key, and show its secret this once. Nobody can give a right that they lack."""
    grant = Grant(
        Role.SUPERVISOR if form.get("role") == "supervisor" else Role.VIEWER, "cash" in form
    )
    if grant.sees_cash:
        case.check_cash()
    key, secret = services.workspace.keys.add(case.id, form.get("name", ""), grant)
    detail = phrase("Made the key {}. {}", key.user.name, describe_grant(grant))
    case.note(Action.ACCESS, detail)
    return _page(case, services, visitor, secret)


@router.post("/withdraw")
def withdraw_key(case: CaseDep, form: FormDep, services: ServicesDep) -> Response:
    """Withdraw the key whose id is the form's `key`."""
    for key in services.workspace.keys.of_case(case.id):
        if str(key.id) == form.get("key"):
            services.workspace.keys.withdraw(key)
            case.note(Action.ACCESS, phrase("Withdrew the key {}", key.user.name))
    return redirect_to(f"{case.url}/keys")


def _page(case: VisitorCase, services: Services, visitor: Visitor, secret: str) -> Response:
    return visitor.page(
        "keys.html",
        tab="data",
        keys=services.workspace.keys.of_case(case.id),
        secret=secret,
        address=address_of(visitor.request, services),
    )
