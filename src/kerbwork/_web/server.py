"""Check how the app is to be reached, and serve it."""

import gc
import os
import re
import signal
import socket
import ssl
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

import uvicorn
from fastapi import FastAPI

import kerbwork
from kerbwork._base.faults import OPTIONS_SOURCE, Fault, InputError
from kerbwork._base.text import quoted
from kerbwork._web.app import build_app
from kerbwork._web.connections import ImpatientProtocol
from kerbwork._web.guard import is_loopback
from kerbwork._web.log import log, logging_to
from kerbwork._web.provider import Provider, ProviderOptions
from kerbwork._workspace.access.administering import has_accounts
from kerbwork._workspace.workspace import Workspace

_CLOSING_WAIT_S = 2
_GOOD_TOKEN = re.compile(r"[\w-]{12,}", re.ASCII)
_GOOD_URL = re.compile(r"https?://(\[[0-9a-fA-F:]+\]|[\w.-]+)(:[0-9]+)?/?")


class ServerOptions(NamedTuple):
    """A `ServerOptions` says where the app listens, and who may use it."""

    host: str
    port: int
    """The port to listen on. With 0, the system chooses a free one."""
    token: str | None
    """The secret that a browser must have, or None if none is needed."""
    names: Sequence[str]
    """The further host names under which the app may be reached."""
    url: str | None
    """The address at which phones reach the app, such as that of a proxy."""
    certificate: Path | None
    """The PEM file for HTTPS. With None, the app speaks plain HTTP."""
    private_key: Path | None
    """The certificate's key, if that is in a file of its own."""
    provider: ProviderOptions | None = None
    """How people sign in through the city's own provider, if they do."""


def serve(folder: Path, access: ServerOptions, on_message: Callable[[str], None]) -> None:
    """Serve the workspace in a folder until Ctrl-C, or until the system asks it to stop.

    `on_message` is called with each line for the administrator, such as the address to open.
    """
    _check_access(access, has_accounts(folder))
    provider = Provider(access.provider) if access.provider else None
    with _listen(access.host, access.port) as listener:
        # Without this, each answer on a connection that is kept open would wait some 40 ms.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        workspace = Workspace(folder, on_message)
        app = build_app(
            workspace,
            access.token,
            _host_names(access),
            url=access.url,
            warms_up=True,
            provider=provider,
        )
        port = listener.getsockname()[1]
        on_message(f"Open {_address_to_open(access, port)} in a browser.")
        config = server_config(app, access.certificate, access.private_key)
        _tune_for_quick_answers()
        # Once it has shut down, the server passes the signal on, which would be taken for a crash.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with logging_to(workspace.log_file), suppress(KeyboardInterrupt):
            log.info("Kerbwork %s listens on %s, port %s", kerbwork.__version__, access.host, port)
            uvicorn.Server(config).run([listener])


def server_config(
    app: FastAPI, certificate: Path | None = None, private_key: Path | None = None
) -> uvicorn.Config:
    """Return the settings of the HTTP server."""
    return uvicorn.Config(
        app,
        http=ImpatientProtocol,
        ws="none",
        log_config=None,
        log_level="warning",
        access_log=False,
        proxy_headers=False,
        server_header=False,
        # Without this, Ctrl-C would wait for ever for a phone that has sent half a request.
        timeout_graceful_shutdown=_CLOSING_WAIT_S,
        ssl_certfile=certificate,
        ssl_keyfile=private_key,
    )


def _listen(host: str, port: int) -> socket.socket:
    """Return a listening socket, or raise `InputError`."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError as error:
        cause = f"it cannot listen on {host}, port {port} ({error.strerror})"
        raise InputError(Fault(OPTIONS_SOURCE, cause, "Give another --port or --host")) from None


def _host_names(access: ServerOptions) -> list[str]:
    """Return the names, besides loopback, under which the guard accepts requests."""
    names = list(access.names)
    if access.token or not is_loopback(access.host):
        names.append(access.host)
    if access.url:
        names.append(urlsplit(access.url).hostname or "")
    return names


def _address_to_open(access: ServerOptions, port: int) -> str:
    """Return the address of the first page, with the token if there is one."""
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(access.host, access.host)
    if ":" in host:
        host = f"[{host}]"
    scheme = "https" if access.certificate else "http"
    root = access.url or f"{scheme}://{host}:{port}"
    # A service gets its token from the environment, and what it prints goes to the system's log.
    is_secret = access.token == os.environ.get("KERBWORK_TOKEN") and not sys.stderr.isatty()
    query = f"?token={access.token}" if access.token and not is_secret else ""
    return f"{root.rstrip('/')}/{query}"


def _tune_for_quick_answers() -> None:
    """Set up the interpreter so that a large page does not delay the answers to phones."""
    # Storing a tap releases the GIL at each query. While another thread makes a large page, it
    # would by default wait 5 ms to get the GIL back every time.
    sys.setswitchinterval(0.0005)
    # Every request waits while garbage is collected, so do it often and in small amounts.
    gc.freeze()
    gc.set_threshold(10_000, 2, 500)


def _check_access(access: ServerOptions, can_sign_in: bool) -> None:
    """Raise `InputError` for a malformed URL, a missing or weak token, or a bad certificate."""
    url = access.url
    if url and not _GOOD_URL.fullmatch(url):
        cause = f"--url cannot be {quoted(url)}"
        raise InputError(
            Fault(OPTIONS_SOURCE, cause, "Write it like https://kerbwork.example:8765")
        )
    if access.provider and not can_sign_in:
        cause = "single sign-on lets in only those who have an account, and there is none"
        remedy = "Make one first, with `kerbwork account --new-administrator`"
        raise InputError(Fault(OPTIONS_SOURCE, cause, remedy))
    # Behind a proxy, phones would otherwise reach the supervisor's pages too.
    is_exposed = bool(url) or not is_loopback(access.host)
    needs_token = is_exposed and not can_sign_in
    is_token_weak = access.token and not _GOOD_TOKEN.fullmatch(access.token)
    if (needs_token and not access.token) or is_token_weak:
        cause = f"listening on {url or access.host} needs a good token"
        remedy = "Give --token, or set KERBWORK_TOKEN, with 12 or more letters and digits"
        if not is_token_weak:
            remedy += ". Or make an account first, with `kerbwork account --new-administrator`"
        raise InputError(Fault(OPTIONS_SOURCE, cause, remedy))
    if access.certificate or access.private_key:
        try:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(access.certificate or "", access.private_key, "")
        except OSError as error:
            source = str(access.certificate or access.private_key)
            cause = f"it is no certificate with its key ({error.strerror})"
            remedy = "Give --certificate and --private-key as PEM files, with no password"
            raise InputError(Fault(source, cause, remedy)) from None
