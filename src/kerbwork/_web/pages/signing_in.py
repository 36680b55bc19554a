"""Sign people in and out, and let them change their own password."""

from fastapi import APIRouter, HTTPException, Response

from kerbwork._base.text import phrase
from kerbwork._web.identity import SESSION_COOKIE, TOKEN_COOKIE, set_secret_cookie
from kerbwork._web.log import client_address
from kerbwork._web.pages.common import (
    FormDep,
    Services,
    ServicesDep,
    VisitorDep,
    redirect_back,
    redirect_to,
)
from kerbwork._web.pages.rendering import Visitor
from kerbwork._workspace.access.accounts import Account
from kerbwork._workspace.access.audit import Action
from kerbwork._workspace.access.password_check import TooSoonError
from kerbwork._workspace.displayed_faults import DisplayedFault

router = APIRouter()

_WRONG = phrase("That name and password do not fit an open account.")


def sign_in_page(
    visitor: Visitor, status: int, back: str, refusal: str = "", name: str = ""
) -> Response:
    """Return the sign-in page, which leads on to the address `back`."""
    faults = [DisplayedFault(refusal)] if refusal else []
    return visitor.page("sign_in.html", status, tab="sign in", back=back, faults=faults, name=name)


@router.get("/sign-in")
def show_sign_in(services: ServicesDep, visitor: VisitorDep) -> Response:
    """Show the sign-in page to anybody who has an account to sign in with."""
    if visitor.user.name or not services.workspace.accounts.exist():
        return redirect_to("/")
    return sign_in_page(visitor, 200, back="/")


@router.post("/sign-in")
def sign_in(form: FormDep, services: ServicesDep, visitor: VisitorDep) -> Response:
    """Begin a session for whoever gives an account's name and password."""
    name = form.get("name", "")
    back = form.get("back", "/")
    try:
        account = _account_with(name, form.get("password", ""), services, visitor)
    except HTTPException as refusal:
        return sign_in_page(visitor, refusal.status_code, back, refusal.detail, name)
    if account is None:
        return sign_in_page(visitor, 401, back, _WRONG, name)
    return begin_session(account, back, services, visitor)


def begin_session(account: Account, back: str, services: Services, visitor: Visitor) -> Response:
    """Return the response that signs a browser in, and sends it on to the address `back`."""
    workspace = services.workspace
    request = visitor.request
    if (secret := workspace.sessions.begin(account)) is None:
        return sign_in_page(visitor, 401, back, _WRONG)
    workspace.sessions.end(request.cookies.get(SESSION_COOKIE, ""))
    detail = phrase("Signed in, from {}", client_address(request.scope))
    workspace.audit.add(account.name, Action.ACCESS, detail)
    response = redirect_back({"back": back})
    set_secret_cookie(request, response, SESSION_COOKIE, secret)
    # Otherwise the end of the session would leave this browser with all of the token's rights.
    response.delete_cookie(TOKEN_COOKIE)
    return response


@router.post("/sign-out")
def sign_out(services: ServicesDep, visitor: VisitorDep) -> Response:
    """End this browser's session."""
    if visitor.user.name:
        services.workspace.sessions.end(visitor.request.cookies[SESSION_COOKIE])
        services.workspace.audit.add(visitor.user.name, Action.ACCESS, phrase("Signed out"))
    response = redirect_to("/sign-in")
    response.delete_cookie(SESSION_COOKIE)
    response.delete_cookie(TOKEN_COOKIE)
    return response


@router.get("/account")
def show_own_account(services: ServicesDep, visitor: VisitorDep, changed: bool = False) -> Response:
    """Show what the visitor may do, and the form that changes their password."""
    if (account := services.workspace.accounts.named(visitor.user.name)) is None:
        return redirect_to("/sign-in")
    cases = services.workspace.cases()
    return visitor.page("own_account.html", account=account, cases=cases, changed=changed)


@router.post("/account")
def change_own_password(form: FormDep, services: ServicesDep, visitor: VisitorDep) -> Response:
    """Change the visitor's password, which ends their sessions in every other browser."""
    workspace = services.workspace
    if form.get("new") != form.get("again"):
        raise HTTPException(400, phrase("The two new passwords differ. Type them again."))
    account = _account_with(visitor.user.name, form.get("present", ""), services, visitor)
    if account is None:
        raise HTTPException(403, phrase("That is not your present password."))
    workspace.accounts.set_password(account, form.get("new", ""))
    workspace.audit.add(account.name, Action.ACCESS, phrase("Gave {} a new password", account.name))
    changed = workspace.accounts.with_id(account.id) or account
    return begin_session(changed, "/account?changed=1", services, visitor)


def _account_with(name: str, password: str, services: Services, visitor: Visitor) -> Account | None:
    """Return the account that a name and a password open, or None. Raise 429 for a guesser."""
    address = client_address(visitor.request.scope)
    try:
        return services.workspace.password_check.account_with(name, password, address)
    except TooSoonError as error:
        cause = phrase("There have been too many tries. Wait {} s, and try again.", error.wait_s)
        raise HTTPException(429, cause) from None
