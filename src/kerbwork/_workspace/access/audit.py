"""Keep the audit log of who changed, planned, sent, downloaded or removed what."""

import datetime
import json
import logging
from enum import StrEnum
from typing import NamedTuple

from kerbwork._base import clock
from kerbwork._base.faults import StorageError
from kerbwork._base.stored_text import phrase_from_json, phrase_to_json
from kerbwork._base.text import phrase
from kerbwork._tables.records.database import Database

COMMAND_LINE = "\tcommand line"
THE_APP = "\tthe app"
"""These stand in for a name. No account can be called so."""
_ACCOUNT_MARK = "@"


class Action(StrEnum):
    """An `Action` is the kind of an entry. Its value is stored."""

    CHANGED = "changed"
    UNDID = "undid"
    PLANNED = "planned"
    SENT = "sent"
    DOWNLOADED = "downloaded"
    REMOVED = "removed"
    ACCESS = "access"
    """Someone signed in or failed to, or an account, a link or a key was changed."""


_ACTIONS_THAT_NAME_OFFICERS = Action.CHANGED, Action.UNDID, Action.ACCESS


class Entry(NamedTuple):
    """An `Entry` is one line of the audit log."""

    number: int
    at: datetime.datetime
    who: str
    """An account's name, one of the stand-ins above, or "" for someone with no account."""
    case: int | None
    action: Action
    detail: str
    is_about_cash: bool


def author_of(account_name: str, browser_id: str) -> str:
    """Return the author of someone's changes, which is their account, or else their browser."""
    return _ACCOUNT_MARK + account_name if account_name else browser_id.lstrip(_ACCOUNT_MARK)


def account_name_in(author: str) -> str:
    """Return the name of the account that an author stands for, or "" if it is a browser."""
    return author[1:] if author.startswith(_ACCOUNT_MARK) else ""


class AuditLog:
    """Add and list the entries. Nothing in the app removes one."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def add(
        self,
        who: str,
        action: Action,
        detail: str,
        case: int | None = None,
        is_about_cash: bool = False,
    ) -> None:
        """Add an entry. On a full disk it goes to the app's log, since the deed is done by now."""
        stored_detail = json.dumps(phrase_to_json(detail))
        values = clock.now().timestamp(), who, case, action, stored_detail, is_about_cash
        try:
            with self._database.writing() as connection:
                connection.execute("INSERT INTO audit VALUES (NULL, ?, ?, ?, ?, ?, ?)", values)
        except StorageError:
            log = logging.getLogger("kerbwork.app")
            log.error("Missing from the audit log: %a %s, case %s: %a", who, action, case, detail)

    def expire_details(self, case: int, before: datetime.datetime) -> None:
        """Blank what a case's older entries say of changes and links, which may name officers."""
        blank = json.dumps(phrase_to_json(phrase("(expired)")))
        with self._database.writing() as connection:
            connection.execute(
                "UPDATE audit SET detail = ? WHERE case_number = ? AND at < ? AND detail != ? "
                "AND action IN (?, ?, ?)",
                (blank, case, before.timestamp(), blank, *_ACTIONS_THAT_NAME_OFFICERS),
            )
        self._database.erase_deleted()

    def entries(
        self,
        limit: int,
        case: int | None = None,
        action: Action | None = None,
        before: int | None = None,
    ) -> list[Entry]:
        """Return the newest entries, of one case or action if given, and from `before` a number."""
        wanted = {"case_number = ?": case, "action = ?": action, "number < ?": before}
        conditions = {condition: value for condition, value in wanted.items() if value is not None}
        where = " AND ".join(conditions) or "1"
        query = f"SELECT * FROM audit WHERE {where} ORDER BY number DESC LIMIT ?"
        return [
            Entry(
                number,
                clock.from_timestamp(at),
                who,
                case_number,
                Action(stored_action),
                phrase_from_json(json.loads(detail)),
                bool(is_about_cash),
            )
            for number, at, who, case_number, stored_action, detail, is_about_cash in (
                self._database.rows(query, *conditions.values(), limit)
            )
        ]
