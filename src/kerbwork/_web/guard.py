"""Refuse any request that is not from the app's own pages, under a known name."""

import ipaddress
import re
from collections.abc import Awaitable, Callable, Collection
from urllib.parse import urlsplit

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import PlainTextResponse, RedirectResponse

from kerbwork._web.identity import TOKEN_COOKIE, Identities, set_secret_cookie

HEALTH_PATH = "/healthz"
KEYED_PATHS = ("/crew/", "/feed/")
"""Every address under these checks a key of its own, and so needs no token."""
API_PATH = "/api/"
"""Every address under this takes a program's key, and no session or token."""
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
    """Return whether a host name or IP address means this computer."""
    address = _ip_address(host)
    return address.is_loopback if address else host == "localhost"


def _ip_address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


class Guard:
    """A `Guard` is the middleware that checks every request and adds the security headers."""

    def __init__(
        self, identities: Identities, host_names: Collection[str], url: str | None
    ) -> None:
        """Accept `host_names` as well as loopback.

        `url` is the address at which browsers reach the app, if a proxy stands before it.
        """
        self._url = (url or "").rstrip("/").lower()
        self._identities = identities
        self._host_names = {name.lower() for name in host_names}

    async def __call__(
        self, request: Request, call_next: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        response = None
        # A monitor asks by any name, and learns nothing.
        if request.scope["path"] != HEALTH_PATH:
            response = self._check_site(request)
            if response is None and not request.scope["path"].startswith(KEYED_PATHS):
                response = await run_in_threadpool(self._identify, request)
        if response is None:
            response = await call_next(request)
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        return response

    def _check_site(self, request: Request) -> Response | None:
        """Return the response that refuses an unknown host or another site, or None to go on."""
        headers = request.headers
        host = headers.get("host", "")
        if not self._is_known_host(host):
            return PlainTextResponse("The app is not known by that name; see --allow-host.", 400)
        origin = headers.get("origin")
        if origin is not None and not self._is_own_origin(origin, request):
            return PlainTextResponse("Requests from other sites are refused.", 403)
        is_cross_site = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        is_navigation = request.method == "GET" and headers.get("sec-fetch-dest") == "document"
        if is_cross_site and not is_navigation:
            return PlainTextResponse("Requests from other sites are refused.", 403)
        return None

    def _is_own_origin(self, origin: str, request: Request) -> bool:
        """Return whether the page that sent a request is one of the app's."""
        host = request.headers.get("host", "")
        if origin in (f"http://{host}", f"https://{host}") or origin == self._url != "":
            return True
        # A proxy may pass the name on without its port. The browser then has to vouch for the
        # port, unless the request has a key of its own, and so does not rest on a cookie.
        is_vouched_for = request.headers.get("sec-fetch-site") == "same-origin"
        has_key = request.scope["path"].startswith(KEYED_PATHS)
        has_same_name = re.fullmatch(rf"https?://{re.escape(host)}:[0-9]+", origin)
        return bool(has_same_name) and (is_vouched_for or has_key)

    def _identify(self, request: Request) -> Response | None:
        """Note who is asking. Return the response that asks for the token or stores it, if any."""
        identities = self._identities
        if request.scope["path"].startswith(API_PATH):
            request.state.user = identities.program_of(request)
            return None
        request.state.user = identities.user_of(request)
        if request.state.user:
            return None
        if identities.is_token(request.query_params.get("token", "")):
            # The token leaves the address bar, and so the history.
            redirect = RedirectResponse("/", 303)
            set_secret_cookie(request, redirect, TOKEN_COOKIE, identities.token_cookie)
            return redirect
        if identities.has_accounts():
            return None  # The route's rule leads them to the sign-in page.
        return PlainTextResponse("Open the address that has ?token= at its end.", 401)

    def _is_known_host(self, host: str) -> bool:
        """Return whether a Host header names this app.

        Another site can point a name of its own at this machine (DNS rebinding), but not a bare
        IP address. So any IP address is accepted where visitors must prove who they are.
        """
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        if "@" in host:
            return False
        if is_loopback(name) or name in self._host_names:
            return True
        return bool(_ip_address(name)) and self._identities.is_guarded()
