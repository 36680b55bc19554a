"""Make, change and close the accounts of a workspace."""

import json
import sqlite3
from collections.abc import Mapping
from typing import NamedTuple

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import phrase, quoted
from kerbwork._tables.records.database import Database
from kerbwork._workspace.access.passwords import hash_password
from kerbwork._workspace.access.rights import ALL_CASES, Grant, Role, User

_MAX_NAME_LENGTH = 100


class Account(NamedTuple):
    """An `Account` is one person's way in."""

    id: int
    name: str
    password_hash: str | None
    """None for an account that has only single sign-on."""
    identity: str | None
    """Whom the provider of single sign-on has vouched for, once it has."""
    is_closed: bool
    grants: Mapping[int, Grant]
    """What the account may do, by the number of the case."""

    @property
    def user(self) -> User:
        """Return the user who has signed in with this account."""
        return User(self.name, self.grants)


def tidy_account_name(typed: str) -> str:
    """Return a name as it is stored. Letter case and stray spaces do not matter."""
    return " ".join(typed.split()).lower()


class Accounts:
    """Store and look up accounts. A change that takes a way in from someone ends their sessions."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._exist = False

    def exist(self) -> bool:
        """Return whether there is any account, open or closed. People must then sign in."""
        self._exist = self._exist or bool(self._database.rows("SELECT 1 FROM accounts LIMIT 1"))
        return self._exist

    def all(self) -> list[Account]:
        """Return every account, with the closed ones last."""
        return self._select("1 ORDER BY is_closed, name")

    def named(self, name: str) -> Account | None:
        """Return the account of this name, if there is one."""
        return next(iter(self._select("name = ?", tidy_account_name(name))), None)

    def with_id(self, account_id: int) -> Account | None:
        """Return the account with this id, if there is one."""
        return next(iter(self._select("id = ?", float(account_id))), None)

    def add(self, name: str, password: str | None, grants: Mapping[int, Grant]) -> Account:
        """Make an account, and return it. Raise `InputError` for an unfit name or password."""
        name = tidy_account_name(name)
        if not (0 < len(name) <= _MAX_NAME_LENGTH and name.isprintable()):
            remedy = "Use the person's e-mail address, or a short name"
            raise InputError(Fault(quoted(name), "it cannot be an account's name", remedy))
        password_hash = None if password is None else hash_password(password)
        with self._database.writing() as connection:
            if self.named(name):
                cause = "there is an account of this name already"
                raise InputError(Fault(quoted(name), cause, "Change that one, or use another name"))
            query = "INSERT INTO accounts (name, password_hash) VALUES (?, ?)"
            connection.execute(query, (name, password_hash))
            account = self.named(name)
            assert account
            self.set_grants(account, grants)
        return account._replace(grants=grants)

    def set_grants(self, account: Account, grants: Mapping[int, Grant]) -> None:
        """Replace all of an account's grants. They hold from its next request."""
        given = {case: grant for case, grant in grants.items() if grant != Grant()}
        with self._database.writing() as connection:
            connection.execute("DELETE FROM grants WHERE account = ?", [account.id])
            connection.executemany(
                "INSERT INTO grants VALUES (?, ?, ?, ?)",
                [(account.id, case, *grant) for case, grant in given.items()],
            )
            _check_has_administrator(connection, account)

    def set_password(self, account: Account, password: str) -> None:
        """Give an account a new password. Raise `InputError` if it is unfit."""
        self._update(account, "password_hash = ?", hash_password(password))

    def set_closed(self, account: Account, is_closed: bool) -> None:
        """Close an account, or open it again for whoever its provider next vouches for."""
        self._update(account, "identity = NULL, is_closed = ?", is_closed)

    def vouched_for(self, issuer: str, subject: str, name: str) -> Account | None:
        """Return the open account of someone whom a provider has vouched for, or None.

        The name counts only the first time. A later holder of that name is someone else.
        """
        identity = json.dumps([issuer, subject])
        with self._database.writing() as connection:
            if not self._select("identity = ?", identity):
                connection.execute(
                    "UPDATE accounts SET identity = ? WHERE name = ? AND NOT is_closed "
                    "AND (identity IS NULL OR json_extract(identity, '$[0]') != ?)",
                    (identity, tidy_account_name(name), issuer),
                )
            return next(iter(self._select("identity = ? AND NOT is_closed", identity)), None)

    def _update(self, account: Account, assignments: str, value: object) -> None:
        with self._database.writing() as connection:
            query = f"UPDATE accounts SET {assignments} WHERE id = ?"
            connection.execute(query, (value, account.id))
            connection.execute("DELETE FROM sessions WHERE account = ?", [account.id])
            _check_has_administrator(connection, account)

    def _select(self, clauses: str, *values: object) -> list[Account]:
        accounts = []
        with self._database.reading() as connection:
            found = connection.execute(f"SELECT * FROM accounts WHERE {clauses}", values).fetchall()
            for account_id, name, password_hash, identity, is_closed in found:
                query = "SELECT case_number, role, sees_cash FROM grants WHERE account = ?"
                grants = {
                    case: Grant(Role(role), bool(sees_cash))
                    for case, role, sees_cash in connection.execute(query, [account_id])
                }
                accounts.append(
                    Account(account_id, name, password_hash, identity, bool(is_closed), grants)
                )
        return accounts


def _check_has_administrator(connection: sqlite3.Connection, changed: Account) -> None:
    """Raise `InputError`, and so undo a change, if it has left nobody to look after accounts."""
    query = (
        "SELECT 1 FROM accounts JOIN grants ON account = id "
        "WHERE NOT is_closed AND case_number = ? AND role = ?"
    )
    if not connection.execute(query, (ALL_CASES, Role.ADMINISTRATOR)).fetchone():
        cause = "no administrator of all cases would be left"
        raise InputError(Fault(quoted(changed.name), cause, phrase("Make another one first")))
