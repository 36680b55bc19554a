"""Who may talk to the app: its own pages, under its own name, with the token if there is one."""

import ipaddress
import secrets
from collections.abc import Awaitable, Callable, Collection
from urllib.parse import urlsplit

from fastapi import Request, Response
from fastapi.responses import PlainTextResponse, RedirectResponse

OWN_KEYS = ("/crew/", "/feed/")
"""Every address under these checks a key of its own, and so needs no token."""
_COOKIE = "kerbwork_token"
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; form-action 'self'; "
        "base-uri 'none'; style-src-attr 'unsafe-inline'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host == "localhost"


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


class Guard:
    def __init__(self, token: str | None, names: Collection[str]) -> None:
        self._token, self._names = token, {name.lower() for name in names}

    async def __call__(
        self, request: Request, proceed: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        response = self._stopped(request) or await proceed(request)
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        return response

    def _stopped(self, request: Request) -> Response | None:
        headers, host = request.headers, request.headers.get("host", "")
        if not self._is_ours(host):
            return PlainTextResponse("The app is not known by that name; see --allow-host.", 400)
        origin = headers.get("origin")
        if origin is not None and origin not in (f"http://{host}", f"https://{host}"):
            return PlainTextResponse("Requests from other sites are refused.", 403)
        foreign = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        if foreign and (request.method, headers.get("sec-fetch-dest")) != ("GET", "document"):
            return PlainTextResponse("Requests from other sites are refused.", 403)
        if request.scope["path"].startswith(OWN_KEYS):
            return None
        if self._token is None or self._fits(request.cookies.get(_COOKIE, "")):
            return None
        if not self._fits(request.query_params.get("token", "")):
            return PlainTextResponse("Open the address that has ?token= at its end.", 401)
        # The token moves to a cookie, and so out of the address bar and the history.
        welcome = RedirectResponse("/", 303)
        welcome.set_cookie(
            _COOKIE,
            self._token,
            httponly=True,
            samesite="lax",
            secure=request.url.scheme == "https",
        )
        return welcome

    def _is_ours(self, host: str) -> bool:
        """Another site can point a name of its own at this machine, but not a bare address."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        return "@" not in host and (
            is_loopback(name) or name in self._names or bool(self._token and _address(name))
        )

    def _fits(self, given: str) -> bool:
        return secrets.compare_digest(given.encode(), (self._token or "").encode())
