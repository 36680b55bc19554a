"""Stand in for a provider of OpenID Connect, on a free port of loopback."""

import base64
import hashlib
import json
import secrets
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from joserfc import jwt
from joserfc.jwk import KeySet, RSAKey

CLIENT = "kerbwork"
SECRET = "the-client-secret"


class MockProvider(ThreadingHTTPServer):
    """Vouch for `ana@city.example` at once. A test spoils the answer through the attributes."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.published_key = self.signing_key = RSAKey.generate_key(parameters={"kid": "one"})
        self.claims = {}
        """These replace the ID token's claims. None leaves one out."""
        self.has_id_token = True
        self.requests_by_code = {}

    def id_token(self, asked):
        now = int(time.time())
        claims = {"iss": self.url, "aud": CLIENT, "sub": "id-1", "iat": now, "exp": now + 300}
        claims |= {"nonce": asked["nonce"], "email": "Ana@city.example", **self.claims}
        given = {name: value for name, value in claims.items() if value is not None}
        return jwt.encode({"alg": "RS256", "kid": "one"}, given, self.signing_key)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        provider = self.server
        address = urlsplit(self.path)
        if address.path == "/authorize":
            asked = dict(parse_qsl(address.query))
            code = secrets.token_hex(8)
            provider.requests_by_code[code] = asked
            answer = urlencode({"code": code, "state": asked["state"]})
            self._answer({}, 302, Location=f"{asked['redirect_uri']}?{answer}")
        elif address.path == "/keys":
            self._answer(KeySet([provider.published_key]).as_dict(private=False))
        elif address.path == "/userinfo":
            self._answer({"sub": "id-1", "email": "ana@city.example"})
        else:
            paths = {"authorization": "authorize", "token": "token", "userinfo": "userinfo"}
            urls = {f"{name}_endpoint": f"{provider.url}/{path}" for name, path in paths.items()}
            self._answer({"issuer": provider.url, "jwks_uri": f"{provider.url}/keys", **urls})

    def do_POST(self):
        """Give tokens for a code. It does not mind a code that comes twice, so the app must."""
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        asked = self.server.requests_by_code.get(form["code"], {})
        digest = hashlib.sha256(form["code_verifier"].encode()).digest()
        challenge = base64.urlsafe_b64encode(digest).decode().rstrip("=")
        client = base64.b64decode(self.headers["Authorization"].split()[1]).decode()
        if asked.get("code_challenge") != challenge or client != f"{CLIENT}:{SECRET}":
            self._answer({"error": "invalid_grant"}, 400)
            return
        tokens = {"access_token": "access", "token_type": "Bearer"}
        if self.server.has_id_token:
            tokens["id_token"] = self.server.id_token(asked)
        self._answer(tokens)

    def _answer(self, content, status=200, **headers):
        self.send_response(status)
        for name, value in {"Content-Type": "application/json", **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(json.dumps(content).encode())

    def log_message(self, *_):
        pass
