"""Write the app's log, with a time on each line and no key or token in any."""

import asyncio
import logging
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from kerbwork._web.guard import KEYED_PATHS, is_loopback

log = logging.getLogger("kerbwork.app")
log.propagate = False
log.addHandler(logging.NullHandler())

_MAX_FILE_BYTES = 10**7
_OLD_FILES_KEPT = 4
_MAX_PATH_LENGTH = 200
_SECRET = re.compile(r"(?<=/crew/)[^/\s']+|\b[0-9]+-[\w-]{24}(?![\w-])|(?<=token=)[^&\s']+")
"""This finds what stands for a key in a crew's address, any whole key, and a token."""


class _Formatter(logging.Formatter):
    """Write a record with its time in UTC, and with its secrets taken out."""

    converter = staticmethod(time.gmtime)

    def __init__(self) -> None:
        super().__init__("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%SZ")

    def format(self, record: logging.LogRecord) -> str:
        return _SECRET.sub("KEY", super().format(record))


class _LogFile(RotatingFileHandler):
    """A `_LogFile` stays silent if it cannot be written, since pages tell of a full disk."""

    def handleError(self, record: logging.LogRecord) -> None:  # noqa: N802
        pass


@contextmanager
def logging_to(file: Path) -> Iterator[None]:
    """Write the log to a file while the block runs, and its warnings to standard error too."""
    with suppress(OSError):
        file.parent.mkdir(exist_ok=True)
    to_file = _LogFile(file, "a", _MAX_FILE_BYTES, _OLD_FILES_KEPT, "utf-8", delay=True)
    to_terminal = logging.StreamHandler()
    to_terminal.setLevel(logging.WARNING)
    loggers = (log, logging.getLogger("uvicorn.error"))
    log.setLevel(logging.INFO)
    for handler in (to_file, to_terminal):
        handler.setFormatter(_Formatter())
        handler.addFilter(_is_worth_logging)
        for logger in loggers:
            logger.addHandler(handler)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeHandler(to_file)
            logger.removeHandler(to_terminal)
        with suppress(OSError):
            to_file.close()


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """Return False for the traceback of a request that was cut off as the app closed."""
    return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))


def client_address(scope: Scope) -> str:
    """Return the address that a request came from. A proxy on this computer is believed."""
    peer = scope["client"][0] if scope.get("client") else ""
    forwarded = Headers(scope=scope).get("x-forwarded-for", "").rpartition(",")[2].strip()
    return forwarded[:45] if forwarded and is_loopback(peer) else peer


class RequestLog:
    """`RequestLog` is the middleware that logs each request that fails, or that asks for a change.

    Phones and the feed ask many times a second, so only their failures are logged.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        began = time.monotonic()

        async def send_and_log(message: Message) -> None:
            if message["type"] == "http.response.start":
                status = message["status"]
                if status == 200:  # That is also how a page's script is told of a fault.
                    status = scope.get("state", {}).get("error_status", status)
                _log_answer(scope, status, time.monotonic() - began)
            await send(message)

        await self._app(scope, receive, send_and_log)


def _log_answer(scope: Scope, status: int, seconds: float) -> None:
    is_a_change = scope["method"] == "POST" and not scope["path"].startswith(KEYED_PATHS)
    # A flood is logged once, where it is refused.
    if is_a_change or (status >= 400 and status != 429):
        request = ascii(f"{client_address(scope)} {scope['method']} {scope['path']}")[1:-1]
        log.info("%s %s %.3f s", request[:_MAX_PATH_LENGTH], status, seconds)
