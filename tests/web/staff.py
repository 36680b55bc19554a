"""Make accounts in a running app's workspace, and sign in with them."""

from contextlib import closing

import httpx

from kerbwork._workspace.access.accounts import Accounts
from kerbwork._workspace.access.database import open_access_database
from kerbwork._workspace.access.rights import EVERYTHING

PASSWORD = "a long enough password"


class Staff:
    """Give each account an HTTP client of its own. The first, `admin`, may do everything."""

    def __init__(self, url, workspace):
        self._url = url
        self._workspace = workspace
        self._clients = []
        self.admin = self.add("admin", EVERYTHING)

    def stranger(self):
        """Return a client that has no cookie."""
        client = httpx.Client(base_url=self._url, trust_env=False, timeout=120)
        self._clients.append(client)
        return client

    def sign_in(self, name, password=PASSWORD):
        client = self.stranger()
        answer = client.post("/sign-in", data={"name": name, "password": password})
        assert answer.status_code == 303
        return client

    def add(self, name, grants):
        """Make an account, and return a client that has signed in with it."""
        with closing(open_access_database(self._workspace)) as database:
            Accounts(database).add(name, PASSWORD, grants)
        return self.sign_in(name)

    def close(self):
        for client in self._clients:
            client.close()
