"""Sign people in through a city's own provider of OpenID Connect, with the library Authlib."""

import secrets
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from fastapi import Request, Response

from kerbwork._base.faults import OPTIONS_SOURCE, Fault, InputError
from kerbwork._base.text import quoted
from kerbwork._web.guard import is_loopback
from kerbwork._web.identity import set_secret_cookie

_ATTEMPT_COOKIE = "kerbwork_attempt"
_MAX_ATTEMPTS = 10_000
_MAX_ADDRESS_LENGTH = 2000
_TIMEOUT_S = 10


class ProviderOptions(NamedTuple):
    """A `ProviderOptions` says how the app is registered with the provider."""

    issuer: str
    """The provider's address, under which it publishes `.well-known/openid-configuration`."""
    client_id: str
    client_secret: str
    claim: str = "email"
    """The claim that holds the name of a person's account."""


class Person(NamedTuple):
    """A `Person` is someone whom the provider has vouched for."""

    issuer: str
    subject: str
    """The provider's lasting id for them."""
    name: str
    """The value of the claim, which is empty if it is missing or not verified."""
    back: str
    """The address at which they had asked to sign in."""


class ProviderError(Exception):
    """A `ProviderError` says, for the log, why the provider or its answer cannot be used."""


class Provider:
    """Send browsers to the provider, and check the answers that they come back with."""

    def __init__(self, options: ProviderOptions) -> None:
        """Raise `InputError` if the options are unfit. The provider is not asked anything yet."""
        _check_options(options)
        try:
            from authlib.integrations.starlette_client import OAuth
        except ImportError:
            remedy = "Install Kerbwork with its extra, kerbwork[sso]"
            cause = "single sign-on is not installed"
            raise InputError(Fault(OPTIONS_SOURCE, cause, remedy)) from None
        self._options = options
        self._client: Any = OAuth().register(
            "provider",
            client_id=options.client_id,
            client_secret=options.client_secret,
            server_metadata_url=f"{options.issuer.rstrip('/')}/.well-known/openid-configuration",
            client_kwargs={
                "scope": "openid email profile",
                "code_challenge_method": "S256",
                "timeout": _TIMEOUT_S,
            },
        )
        self._attempts: OrderedDict[str, dict[str, Any]] = OrderedDict()
        """What is known of each sign-in under way, by the cookie of its browser.

        It is kept here and not in the cookie, so that each can be used only once.
        """

    async def begin(self, request: Request, answer_url: str, back: str) -> Response:
        """Return the redirect to the provider. Raise `ProviderError` if that cannot be reached."""
        attempt = request.scope["session"] = {"back": back[:_MAX_ADDRESS_LENGTH]}
        with _as_provider_error():
            response: Response = await self._client.authorize_redirect(request, answer_url)
        secret = secrets.token_urlsafe(24)
        self._attempts[secret] = attempt
        if len(self._attempts) > _MAX_ATTEMPTS:
            self._attempts.popitem(last=False)
        set_secret_cookie(request, response, _ATTEMPT_COOKIE, secret)
        return response

    async def finish(self, request: Request) -> Person:
        """Return whom an answer vouches for. Raise `ProviderError` if it is wrong, old or used."""
        options = self._options
        attempt = self._attempts.pop(request.cookies.get(_ATTEMPT_COOKIE, ""), {})
        request.scope["session"] = attempt
        issuer = options.issuer.rstrip("/")
        required = {
            "iss": {"essential": True, "values": [issuer, f"{issuer}/"]},
            "aud": {"essential": True, "values": [options.client_id]},
        }
        with _as_provider_error():
            token = await self._client.authorize_access_token(request, claims_options=required)
            if "id_token" not in token:
                raise ProviderError("the answer has no ID token")
            claims = token["userinfo"]
            subject = str(claims["sub"])
            metadata = await self._client.load_server_metadata()
            if options.claim not in claims and "userinfo_endpoint" in metadata:
                claims = await self._client.userinfo(token=token)
        is_unverified = claims.get(f"{options.claim}_verified") in (False, "false")
        name = "" if is_unverified else str(claims.get(options.claim) or "")
        return Person(issuer, subject, name, attempt["back"])


@contextmanager
def _as_provider_error() -> Iterator[None]:
    import httpx2
    from authlib.common.errors import AuthlibBaseError
    from joserfc.errors import JoseError

    try:
        yield
    # Authlib raises the built-in ones for metadata or a token that lacks a part, or is not JSON.
    except (
        AuthlibBaseError,
        JoseError,
        httpx2.HTTPError,
        KeyError,
        RuntimeError,
        ValueError,
    ) as error:
        raise ProviderError(f"{type(error).__name__}: {error}") from error


def _check_options(options: ProviderOptions) -> None:
    try:
        address = urlsplit(options.issuer)
    except ValueError:
        address = urlsplit("")
    is_local = address.scheme == "http" and is_loopback(address.hostname or "")
    if not (is_local or (address.scheme == "https" and address.hostname)):
        cause = f"--oidc-issuer cannot be {quoted(options.issuer)}"
        raise InputError(Fault(OPTIONS_SOURCE, cause, "Write it like https://login.example/city"))
    if not (options.client_id and options.client_secret):
        cause = "single sign-on needs the id and secret that the provider has given the app"
        remedy = "Give --oidc-client, and set KERBWORK_OIDC_SECRET"
        raise InputError(Fault(OPTIONS_SOURCE, cause, remedy))
