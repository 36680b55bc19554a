"""Limit how much a crew's link or a program's key may ask, so that none can slow the others."""

import asyncio
import time
from collections import OrderedDict
from typing import NamedTuple

from starlette.datastructures import Headers
from starlette.requests import Request
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from kerbwork._base.text import phrase
from kerbwork._web.guard import API_PATH, HEALTH_PATH
from kerbwork._web.identity import bearer_key
from kerbwork._web.log import log
from kerbwork._web.pages.rendering import Visitor

_BYTES_PER_REQUEST = 2000
"""A body counts as one more request for each so many bytes."""
_MAX_KEYS = 10_000
"""Wrong keys are counted too, so only the latest are remembered."""
_REFUSAL_PAUSE_S = 0.2
"""A refusal waits this long, or a program that tries again at once would keep the app busy."""
_RETRY_AFTER_S = 5


class Allowance(NamedTuple):
    """An `Allowance` is what one key may ask of the app."""

    burst: int
    """The requests that it may make in a row, after a rest."""
    per_s: float
    """The requests that it may go on making each second."""
    open_at_once: int
    served_at_once: int
    """How many of its open requests that bring a body are worked on together."""


CREW = Allowance(burst=600, per_s=5, open_at_once=32, served_at_once=1)
"""A phone makes three requests a minute, and twenty when its page is first opened."""
FEED = Allowance(burst=5000, per_s=200, open_at_once=128, served_at_once=4)
PROGRAM = Allowance(burst=10_000, per_s=50, open_at_once=8, served_at_once=1)
"""The burst has room for the largest request twice."""
HEALTH = Allowance(burst=200, per_s=20, open_at_once=8, served_at_once=1)


class _Use:
    """A `_Use` is how much of its allowance one key has left."""

    def __init__(self, allowance: Allowance) -> None:
        self._allowance = allowance
        self._counted_at = time.monotonic()
        self.requests_left = float(allowance.burst)
        self.open_count = 0
        self.turn = asyncio.Semaphore(allowance.served_at_once)
        self.is_logged = False

    def may_ask(self) -> bool:
        """Add the requests that time has earned, and return whether one may be made now."""
        now = time.monotonic()
        earned = (now - self._counted_at) * self._allowance.per_s
        self.requests_left = min(self.requests_left + earned, self._allowance.burst)
        self._counted_at = now
        return self.requests_left >= 1 and self.open_count < self._allowance.open_at_once


class KeyLimits:
    """`KeyLimits` is the middleware that refuses a key's requests beyond its allowance."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._uses: OrderedDict[str, _Use] = OrderedDict()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        use = self._use_of(scope) if scope["type"] == "http" else None
        if use is None:
            await self._app(scope, receive, send)
        elif use.may_ask():
            await self._serve(use, scope, receive, send)
        else:
            await _refuse(use, scope, receive, send)

    def _use_of(self, scope: Scope) -> _Use | None:
        """Return the use of the request's key, or None if its address takes no key."""
        path = scope["path"]
        if path.startswith("/crew/"):
            allowance = CREW
            key = f"crew {path.split('/')[2]}"
        elif path.startswith("/feed/"):
            allowance = FEED
            key = f"feed {bearer_key(Headers(scope=scope))}"
        elif path.startswith(API_PATH):
            allowance = PROGRAM
            key = f"program {bearer_key(Headers(scope=scope))}"
        elif path == HEALTH_PATH:
            allowance = HEALTH
            key = path
        else:
            return None
        key = key[:100]
        if key not in self._uses:
            self._uses[key] = _Use(allowance)
        self._uses.move_to_end(key)
        if len(self._uses) > _MAX_KEYS:
            self._uses.popitem(last=False)
        return self._uses[key]

    async def _serve(self, use: _Use, scope: Scope, receive: Receive, send: Send) -> None:
        has_turn = False

        async def receive_in_turn() -> Message:
            # The turn is taken only once the body is whole, so a stalled request holds up no other.
            nonlocal has_turn
            message = await receive()
            use.requests_left -= len(message.get("body", b"")) / _BYTES_PER_REQUEST
            if message["type"] == "http.request" and not message.get("more_body") and not has_turn:
                await use.turn.acquire()
                has_turn = True
            return message

        use.requests_left -= 1
        use.open_count += 1
        try:
            await self._app(scope, receive_in_turn if scope["method"] == "POST" else receive, send)
        finally:
            use.open_count -= 1
            if has_turn:
                use.turn.release()


async def _refuse(use: _Use, scope: Scope, receive: Receive, send: Send) -> None:
    if not use.is_logged:
        use.is_logged = True
        log.warning("A key is asking too much, and is being refused: %s", ascii(scope["path"]))
    await asyncio.sleep(_REFUSAL_PAUSE_S)
    message = Visitor(Request(scope)).translate(phrase("Too many requests. Wait a moment."))
    response = JSONResponse({"error": message}, 429, {"Retry-After": str(_RETRY_AFTER_S)})
    await response(scope, receive, send)
