"""Let an administrator make accounts, give them rights, and close them."""

from collections.abc import Mapping
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Response

from kerbwork._base.faults import outdated_page_error
from kerbwork._base.text import phrase
from kerbwork._web.pages.common import FormDep, ServicesDep, VisitorDep, not_found, redirect_to
from kerbwork._workspace.access.accounts import Account
from kerbwork._workspace.access.audit import Action
from kerbwork._workspace.access.rights import ALL_CASES, Grant, Role
from kerbwork._workspace.case import CaseDetails
from kerbwork._workspace.labels import describe_grants

router = APIRouter(prefix="/accounts")


def _account(account: int, services: ServicesDep) -> Account:
    if not 0 < account < 2**53 or not (found := services.workspace.accounts.with_id(account)):
        raise not_found()
    return found


AccountDep = Annotated[Account, Depends(_account)]


@router.get("")
def list_accounts(services: ServicesDep, visitor: VisitorDep) -> Response:
    """List every account with its rights, and offer to make another."""
    workspace = services.workspace
    return visitor.page("accounts.html", accounts=workspace.accounts.all(), cases=workspace.cases())


@router.post("")
def add_account(form: FormDep, services: ServicesDep, visitor: VisitorDep) -> Response:
    """Make an account. One that is given no password has only single sign-on."""
    workspace = services.workspace
    if not workspace.accounts.exist():
        raise HTTPException(409, phrase("The first administrator is made on the command line."))
    cases = workspace.cases()
    grants = _grants_in(form, cases)
    account = workspace.accounts.add(form.get("name", ""), form.get("password") or None, grants)
    detail = phrase("Made the account {}. {}", account.name, describe_grants(grants, cases))
    workspace.audit.add(visitor.user.name, Action.ACCESS, detail)
    return redirect_to("/accounts")


@router.get("/{account}")
def show_account(found: AccountDep, services: ServicesDep, visitor: VisitorDep) -> Response:
    """Show the forms that change one account."""
    cases = services.workspace.cases()
    return visitor.page("account.html", account=found, cases=cases, version=_version_of(found))


@router.post("/{account}")
def change_account(
    found: AccountDep, form: FormDep, services: ServicesDep, visitor: VisitorDep
) -> Response:
    """Close an account, open it again, give it a password, or else replace its rights."""
    workspace = services.workspace
    if "close" in form:
        workspace.accounts.set_closed(found, True)
        detail = phrase("Closed the account {}", found.name)
    elif "reopen" in form:
        workspace.accounts.set_closed(found, False)
        detail = phrase("Opened the account {} again", found.name)
    elif "password" in form:
        workspace.accounts.set_password(found, form["password"])
        detail = phrase("Gave {} a new password", found.name)
    else:
        # An old page must not give back a right that another administrator has taken away.
        if form.get("version") != _version_of(found):
            raise outdated_page_error(found.name)
        cases = workspace.cases()
        grants = _grants_in(form, cases)
        workspace.accounts.set_grants(found, grants)
        detail = phrase("Changed the rights of {}. {}", found.name, describe_grants(grants, cases))
    workspace.audit.add(visitor.user.name, Action.ACCESS, detail)
    return redirect_to("/accounts")


def _version_of(account: Account) -> str:
    grants = sorted(account.grants.items())
    return " ".join(f"{case}:{grant.role:d}:{grant.sees_cash:d}" for case, grant in grants)


def _grants_in(form: Mapping[str, str], cases: Mapping[int, CaseDetails]) -> dict[int, Grant]:
    """Return the grants in a form's fields `role-CASE` and `cash-CASE`."""
    roles = {role.name.lower(): role for role in Role}
    grants = {
        case: Grant(roles.get(form.get(f"role-{case}", ""), Role.NONE), f"cash-{case}" in form)
        for case in (ALL_CASES, *cases)
    }
    return {case: grant for case, grant in grants.items() if grant != Grant()}
