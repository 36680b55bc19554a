"""Begin, look up and end the sessions of those who have signed in."""

import datetime
import hashlib
import secrets
from contextlib import suppress

from kerbwork._base import clock
from kerbwork._base.faults import StorageError
from kerbwork._tables.records.database import Database
from kerbwork._workspace.access.accounts import Account, Accounts

_IDLE_S = datetime.timedelta(hours=12).total_seconds()
_LONGEST_S = datetime.timedelta(days=7).total_seconds()
_NOTED_EVERY_S = 600
"""A session's use is written down no more often, so that looking at pages writes little."""
_IS_LIVE = f"used > :now - {_IDLE_S} AND began > :now - {_LONGEST_S}"


class Sessions:
    """A session ends after 12 hours with no request, and after a week at the latest."""

    def __init__(self, database: Database, accounts: Accounts) -> None:
        self._database = database
        self._accounts = accounts

    def begin(self, account: Account) -> str | None:
        """Return the secret of a new session, or None if the account has changed meanwhile."""
        secret = secrets.token_urlsafe(32)
        now = clock.now().timestamp()
        with self._database.writing() as connection:
            # A password takes a moment to check, in which it may have been replaced.
            present = self._accounts.with_id(account.id)
            if not present or present.is_closed or present.password_hash != account.password_hash:
                return None
            connection.execute(f"DELETE FROM sessions WHERE NOT ({_IS_LIVE})", {"now": now})
            values = digest_of_secret(secret), account.id, now, now
            connection.execute("INSERT INTO sessions VALUES (?, ?, ?, ?)", values)
        return secret

    def account_of(self, secret: str) -> Account | None:
        """Return the account whose session has this secret, or None if it has ended."""
        values = {"digest": digest_of_secret(secret), "now": clock.now().timestamp()}
        with self._database.reading() as connection:
            query = (
                f"SELECT account, :now - used FROM sessions WHERE digest = :digest AND {_IS_LIVE}"
            )
            found = connection.execute(query, values).fetchone()
        if found is None:
            return None
        account_id, idle_s = found
        if idle_s > _NOTED_EVERY_S:
            # Pages can still be read on a full disk.
            with suppress(StorageError), self._database.writing() as connection:
                connection.execute("UPDATE sessions SET used = :now WHERE digest = :digest", values)
        return self._accounts.with_id(account_id)

    def end(self, secret: str) -> None:
        """End one session."""
        with self._database.writing() as connection:
            connection.execute("DELETE FROM sessions WHERE digest = ?", [digest_of_secret(secret)])

    def end_all(self) -> None:
        """End everybody's sessions."""
        with self._database.writing() as connection:
            connection.execute("DELETE FROM sessions")


def digest_of_secret(secret: str) -> str:
    """Return what is stored in place of a long random secret."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
