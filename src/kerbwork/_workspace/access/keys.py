"""Make, look up and withdraw the keys with which other programs use a case."""

import datetime
import secrets
from typing import NamedTuple

from kerbwork._base import clock
from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import quoted
from kerbwork._tables.records.database import Database
from kerbwork._workspace.access.rights import Grant, Role, User
from kerbwork._workspace.access.sessions import digest_of_secret

_MAX_NAME_LENGTH = 60


class Key(NamedTuple):
    """A `Key` is one program's way into one case. Its secret is not kept."""

    id: int
    name: str
    case: int
    grant: Grant
    made_at: datetime.datetime

    @property
    def user(self) -> User:
        """Return who the program is, for its rights and for the audit log."""
        return User(f"{self.name} (key {self.id})", {self.case: self.grant})


class Keys:
    """Store the keys of every case. One that has been withdrawn is never found again."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, case: int, name: str, grant: Grant) -> tuple[Key, str]:
        """Make a key, and return it with its secret. Raise `InputError` for an unfit name."""
        name = " ".join(name.split())
        if not (0 < len(name) <= _MAX_NAME_LENGTH and name.isprintable()):
            remedy = "Give it the short name of the program that will use it"
            raise InputError(Fault(quoted(name), "it cannot be a key's name", remedy))
        secret = f"{case}-{secrets.token_urlsafe(18)}"
        values = digest_of_secret(secret), name, case, *grant, clock.now().timestamp()
        with self._database.writing() as connection:
            connection.execute("INSERT INTO keys VALUES (NULL, ?, ?, ?, ?, ?, ?, 0)", values)
            (key,) = self._select("id = last_insert_rowid()")
        return key, secret

    def of_case(self, case: int) -> list[Key]:
        """Return a case's keys, the oldest first."""
        return self._select("case_number = ?", case)

    def with_secret(self, secret: str) -> Key | None:
        """Return the key that has this secret, if any has."""
        return next(iter(self._select("digest = ?", digest_of_secret(secret))), None)

    def withdraw(self, key: Key) -> None:
        """Stop a key from working."""
        with self._database.writing() as connection:
            connection.execute("UPDATE keys SET is_withdrawn = 1 WHERE id = ?", [key.id])

    def _select(self, condition: str, *values: object) -> list[Key]:
        query = (
            "SELECT id, name, case_number, role, sees_cash, made_at FROM keys "
            f"WHERE NOT is_withdrawn AND {condition} ORDER BY id"
        )
        return [
            Key(key_id, name, case, Grant(Role(role), bool(sees_cash)), clock.from_timestamp(at))
            for key_id, name, case, role, sees_cash, at in self._database.rows(query, *values)
        ]
