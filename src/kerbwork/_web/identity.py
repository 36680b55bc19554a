"""Find out who sent a request, from a session, the app's token or a program's key."""

import hmac
import secrets

from fastapi import Request, Response
from starlette.datastructures import Headers

from kerbwork._workspace.access.rights import UNNAMED_USER, User
from kerbwork._workspace.workspace import Workspace

SESSION_COOKIE = "kerbwork_session"
TOKEN_COOKIE = "kerbwork_token"


class Identities:
    """Tell who a visitor is. With no token and no account, everybody may do everything."""

    def __init__(self, workspace: Workspace, token: str | None) -> None:
        self._workspace = workspace
        self._token = token

    def has_accounts(self) -> bool:
        """Return whether people can sign in."""
        return self._workspace.accounts.exist()

    def is_guarded(self) -> bool:
        """Return whether a visitor needs the token or an account."""
        return self._token is not None or self.has_accounts()

    def user_of(self, request: Request) -> User | None:
        """Return who sent a request, or None if they have not been let in."""
        if not self.is_guarded():
            return UNNAMED_USER
        secret = request.cookies.get(SESSION_COOKIE)
        if secret and (account := self._workspace.sessions.account_of(secret)):
            return account.user
        cookie = request.cookies.get(TOKEN_COOKIE, "")
        # A program may send the token itself as the cookie.
        if self._token and (_is_same(cookie, self.token_cookie) or self.is_token(cookie)):
            return UNNAMED_USER
        return None

    def program_of(self, request: Request) -> User | None:
        """Return the program whose key a request has, or None. Cookies do not count."""
        key = self._workspace.keys.with_secret(bearer_key(request.headers))
        return key.user if key else None

    def is_token(self, given: str) -> bool:
        """Return whether the app has a token, and this is it."""
        return self._token is not None and _is_same(given, self._token)

    @property
    def token_cookie(self) -> str:
        """Return what a browser keeps in place of the token."""
        return hmac.new((self._token or "").encode(), b"cookie", "sha256").hexdigest()


def user_of(request: Request) -> User | None:
    """Return whom the guard has let in, or None for a crew, a feed or a stranger."""
    return getattr(request.state, "user", None)


def bearer_key(headers: Headers) -> str:
    """Return the key in a request's header Authorization, or "" if it has none."""
    scheme, _, key = headers.get("authorization", "").strip().rpartition(" ")
    return key if scheme.strip().lower() in ("bearer", "") else ""


def set_secret_cookie(request: Request, response: Response, name: str, value: str) -> None:
    """Set a cookie that no script can read. If it came by HTTPS, it goes back only by HTTPS."""
    url = request.app.state.services.url or ""
    is_https = (
        request.url.scheme == "https"
        or request.headers.get("x-forwarded-proto") == "https"
        or url.lower() == f"https://{request.headers.get('host', '').lower()}"
    )
    response.set_cookie(name, value, httponly=True, samesite="lax", secure=is_https)


def _is_same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())
