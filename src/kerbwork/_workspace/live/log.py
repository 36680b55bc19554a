"""A case's field.sqlite. Each write is on the disk before it returns."""

import datetime
import secrets
import sqlite3
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from threading import RLock
from typing import Any, NamedTuple

from kerbwork._base.faults import Fault, InputError
from kerbwork._workspace.live.tracker import Tick

FORMAT = 1
# Times are minutes: for ticks after their day's midnight, and for offences since 1970.
# A row's `change` rises whenever it changes, so that a reader can ask for what is new.
_TABLES = f"""
BEGIN;
CREATE TABLE handouts (
    date TEXT, kind TEXT, run INTEGER, practice_since REAL, PRIMARY KEY (date, kind)
);
CREATE TABLE links (
    key TEXT PRIMARY KEY, date TEXT, kind TEXT, person TEXT, withdrawn INTEGER DEFAULT 0
);
CREATE TABLE ticks (
    tap TEXT, date TEXT, kind TEXT, person TEXT, item TEXT, minute REAL, is_done INTEGER,
    found REAL, expected REAL, practice INTEGER, undone INTEGER DEFAULT 0, filed INTEGER DEFAULT 0,
    change INTEGER, UNIQUE (date, kind, person, tap, item)
);
CREATE INDEX ticks_changed ON ticks (change);
CREATE TABLE offences (
    id TEXT PRIMARY KEY, kerb TEXT, began REAL, ended REAL, filed INTEGER DEFAULT 0, change INTEGER
);
CREATE INDEX offences_changed ON offences (change);
CREATE TABLE feed (key TEXT);
PRAGMA user_version = {FORMAT};
COMMIT;
"""
_NEXT_TICK = "(SELECT coalesce(max(change), 0) + 1 FROM ticks)"
_NEXT_OFFENCE = "(SELECT coalesce(max(change), 0) + 1 FROM offences)"
_TICK = "person, item, minute, is_done, found, expected"


class Handout(NamedTuple):
    """The plan that crews' phones follow on a date."""

    date: str
    kind: str
    run: int
    practice_since: float | None
    """For a day that was over by then: when it was handed out, in seconds since 1970."""

    @property
    def day(self) -> datetime.date:
        return datetime.date.fromisoformat(self.date)


class Link(NamedTuple):
    key: str
    date: str
    kind: str
    person: str
    withdrawn: bool


class Report(NamedTuple):
    """What a feed has said of an offence."""

    id: str
    kerb: str | None
    began: float | None
    ended: float | None


class FieldLog:
    def __init__(self, folder: Path, case: int) -> None:
        self._case, self._lock = case, RLock()
        self._db = sqlite3.connect(folder / "field.sqlite", check_same_thread=False)
        self._db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")
        ((version,),) = self._rows("PRAGMA user_version")
        if version == 0:
            self._db.executescript(_TABLES)
        elif version != FORMAT:
            self._db.close()
            raise InputError(
                Fault("field.sqlite", "it is from another version", "Upgrade Kerbwork")
            )

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def hand_out(
        self, date: str, kind: str, run: int, people: Iterable[str], is_practice: bool
    ) -> None:
        """Links outlast a change of plan, and one that was withdrawn stays so."""
        with self._writing() as db:
            db.execute(
                "INSERT INTO handouts VALUES (?, ?, ?, ?) "
                "ON CONFLICT (date, kind) DO UPDATE SET run = excluded.run",
                (date, kind, run, time.time() if is_practice else None),
            )
            for person in set(people) - self.links(date, kind).keys():
                self._add_link(date, kind, person)

    def handouts(self) -> list[Handout]:
        return [Handout(*row) for row in self._rows("SELECT * FROM handouts ORDER BY date")]

    def handout(self, date: str, kind: str) -> Handout | None:
        found = self._rows("SELECT * FROM handouts WHERE date = ? AND kind = ?", date, kind)
        return Handout(*found[0]) if found else None

    def links(self, date: str, kind: str) -> dict[str, Link]:
        """Each person's latest."""
        found = self._rows(
            "SELECT * FROM links WHERE date = ? AND kind = ? ORDER BY rowid", date, kind
        )
        return {link.person: link for link in map(Link._make, found)}

    def link(self, key: str) -> Link | None:
        found = self._rows("SELECT * FROM links WHERE key = ?", key)
        return Link(*found[0]) if found else None

    def withdraw(self, date: str, kind: str, person: str, renew: bool) -> None:
        with self._writing() as db:
            query = "UPDATE links SET withdrawn = 1 WHERE date = ? AND kind = ? AND person = ?"
            if db.execute(query, (date, kind, person)).rowcount and renew:
                self._add_link(date, kind, person)

    def add_ticks(self, handout: Handout, tap: str, ticks: Sequence[Tick]) -> None:
        """A tap that comes again changes nothing."""
        is_practice = handout.practice_since is not None
        with self._writing() as db:
            db.executemany(
                f"INSERT OR IGNORE INTO ticks (tap, date, kind, {_TICK}, practice, change) "
                f"VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, {_NEXT_TICK})",
                [(tap, handout.date, handout.kind, *tick, is_practice) for tick in ticks],
            )

    def undo(self, link: Link, tap: str) -> None:
        with self._writing() as db:
            db.execute(
                f"UPDATE ticks SET undone = 1, change = {_NEXT_TICK} "
                "WHERE date = ? AND kind = ? AND person = ? AND tap = ?",
                (link.date, link.kind, link.person, tap),
            )

    def ticks_since(self, handout: Handout, change: int) -> list[tuple[int, bool, Tick]]:
        """Each with its change, and whether it has been undone."""
        found = self._rows(
            f"SELECT change, undone, {_TICK} FROM ticks "
            "WHERE change > ? AND date = ? AND kind = ? ORDER BY change",
            change,
            handout.date,
            handout.kind,
        )
        return [(row[0], bool(row[1]), Tick(*row[2:])) for row in found]

    def feed_key(self) -> str | None:
        return next((key for (key,) in self._rows("SELECT key FROM feed")), None)

    def change_feed_key(self, renew: bool) -> None:
        with self._writing() as db:
            db.execute("DELETE FROM feed")
            if renew:
                db.execute("INSERT INTO feed VALUES (?)", (self._new_key(),))

    def add_reports(self, reports: Sequence[Report]) -> None:
        """What is known of an offence only grows, so its reports may come in any order."""
        with self._writing() as db:
            db.executemany(
                "INSERT INTO offences (id, kerb, began, ended, change) "
                f"VALUES (?, ?, ?, ?, {_NEXT_OFFENCE}) ON CONFLICT (id) DO UPDATE SET "
                "change = excluded.change, kerb = coalesce(kerb, excluded.kerb), "
                "began = coalesce(began, excluded.began), ended = coalesce(ended, excluded.ended)",
                reports,
            )

    def reports_since(self, change: int, not_before: float) -> list[tuple[int, Report]]:
        found = self._rows(
            "SELECT change, id, kerb, began, ended FROM offences "
            "WHERE change > ? AND coalesce(began, ended) >= ? ORDER BY change",
            change,
            not_before,
        )
        return [(row[0], Report(*row[1:])) for row in found]

    def unfiled_ticks(self) -> list[tuple[int, str, str, bool, Tick]]:
        """The row, date and planner of each, and whether it is to be taken out of the records."""
        found = self._rows(
            f"SELECT rowid, date, kind, undone, {_TICK} FROM ticks "
            "WHERE is_done AND NOT practice AND filed = undone ORDER BY change"
        )
        return [
            (row, date, kind, bool(undone), Tick(*own)) for row, date, kind, undone, *own in found
        ]

    def unfiled_reports(self) -> list[Report]:
        found = self._rows(
            "SELECT id, kerb, began, ended FROM offences "
            "WHERE NOT filed AND kerb NOTNULL AND began NOTNULL AND ended NOTNULL"
        )
        return list(map(Report._make, found))

    def mark_filed(self, ticks: Iterable[tuple[bool, int]], reports: Iterable[Report]) -> None:
        """`ticks` says whether each row is now in the records."""
        with self._writing() as db:
            db.executemany("UPDATE ticks SET filed = ? WHERE rowid = ?", ticks)
            db.executemany(
                "UPDATE offences SET filed = 1 WHERE id = ?", ((own.id,) for own in reports)
            )

    def _add_link(self, date: str, kind: str, person: str) -> None:
        self._db.execute(
            "INSERT INTO links VALUES (?, ?, ?, ?, 0)", (self._new_key(), date, kind, person)
        )

    def _new_key(self) -> str:
        return f"{self._case}-{secrets.token_urlsafe(18)}"

    def _rows(self, query: str, *values: object) -> list[Any]:
        with self._lock:
            return self._db.execute(query, values).fetchall()

    @contextmanager
    def _writing(self) -> Iterator[sqlite3.Connection]:
        with self._lock, self._db:
            yield self._db
