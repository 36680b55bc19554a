"""Open the database of a workspace's accounts, sessions, keys and audit log.

A released step is never edited. Every moment is an instant: seconds since 1970 in UTC.
"""

from contextlib import suppress
from pathlib import Path

from kerbwork._base.locks import locked
from kerbwork._base.saving import move
from kerbwork._tables.records.database import WORKSPACE_DATABASE_NAME, Database

_STEP_1 = """
-- An account is never deleted, so its name stays taken and the audit log keeps its meaning.
CREATE TABLE accounts (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    password_hash TEXT,
    identity TEXT UNIQUE,  -- The issuer and subject of its single sign-on, once it has used that.
    is_closed INTEGER NOT NULL DEFAULT 0
);

-- The case 0 stands for every case, present and future.
CREATE TABLE grants (
    account INTEGER NOT NULL,
    case_number INTEGER NOT NULL,
    role INTEGER NOT NULL,
    sees_cash INTEGER NOT NULL,
    PRIMARY KEY (account, case_number)
) WITHOUT ROWID;

-- Only the digest of a session's secret is kept, so that this file signs nobody in.
CREATE TABLE sessions (
    digest TEXT PRIMARY KEY, account INTEGER NOT NULL, began REAL NOT NULL, used REAL NOT NULL
) WITHOUT ROWID;

CREATE TABLE audit (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    at REAL NOT NULL,
    who TEXT NOT NULL,
    case_number INTEGER,
    action TEXT NOT NULL,
    detail TEXT NOT NULL,
    is_about_cash INTEGER NOT NULL
);
CREATE INDEX audit_by_case ON audit (case_number);
"""

_STEP_2 = """
-- A key lets another program into one case. As for sessions, only its digest is kept.
CREATE TABLE keys (
    id INTEGER PRIMARY KEY,
    digest TEXT NOT NULL UNIQUE,
    name TEXT NOT NULL,
    case_number INTEGER NOT NULL,
    role INTEGER NOT NULL,
    sees_cash INTEGER NOT NULL,
    made_at REAL NOT NULL,
    is_withdrawn INTEGER NOT NULL DEFAULT 0
);
"""


class AccessDatabase(Database):
    """An `AccessDatabase` holds what belongs to the whole workspace, and to no one case."""

    steps = (_STEP_1, _STEP_2)


def open_access_database(root: Path) -> AccessDatabase:
    """Return a workspace's database, which is made if there is none yet."""
    path = root / WORKSPACE_DATABASE_NAME
    with locked(root):
        if not path.exists():
            draft = root / f".{WORKSPACE_DATABASE_NAME}.draft"
            for cut_off in root.glob(f"{draft.name}*"):
                cut_off.unlink()
            draft.touch(0o600)
            try:
                AccessDatabase.create(draft)
                # The log of a database that has been moved away would be played into this one.
                for stale in root.glob(f"{WORKSPACE_DATABASE_NAME}-*"):
                    stale.unlink()
                move(draft, path)
            finally:
                with suppress(FileNotFoundError):
                    draft.unlink()
    return AccessDatabase(path)
