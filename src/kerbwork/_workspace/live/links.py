"""Store which plan the phones follow on each day, and the links by which crews reach it."""

import datetime
import secrets
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from kerbwork._base import clock
from kerbwork._base.text import MINUTES_PER_DAY, to_epoch_minutes
from kerbwork._tables.records.record import Outcome, SourceKind
from kerbwork._tables.records.store import RecordStore
from kerbwork._workspace.case import StoredCase

_OPEN_FOR_MIN = 2 * MINUTES_PER_DAY
"""How long links work. A phone with no signal until the next day can still send its taps."""


class Handout(NamedTuple):
    """A `Handout` names the plan that one planner's crews follow on a date."""

    date: datetime.date
    kind: str
    """The name of the planner."""
    run: int
    """The number of the run that made the plan."""
    practice_since: float | None
    """When a day that was already over was handed out as practice, in seconds since 1970.

    It is None for a day that is worked for real.
    """


class Link(NamedTuple):
    """A `Link` gives one person access to their page for one day."""

    key: str
    """The secret part of the page's address."""
    date: datetime.date
    kind: str
    """The name of the planner."""
    person: str
    """The name of the officer, van or truck."""
    is_withdrawn: bool


def new_key(case: StoredCase) -> str:
    """Return a secret for a link or a feed. It starts with the number of its case."""
    return f"{case.number}-{secrets.token_urlsafe(18)}"


class Links:
    """Store and look up the hand-outs and links of one case."""

    def __init__(self, case: StoredCase) -> None:
        self._case = case
        self._database = case.database

    def hand_out(
        self, date: datetime.date, planner: str, run: int, people: Iterable[str], is_practice: bool
    ) -> None:
        """Make phones follow a run, and give a link to each person who has none.

        Links outlast a change of plan, and one that was withdrawn stays so. A day that has been
        worked for real never becomes practice.
        """
        with self._database.writing() as connection:
            practice_since = clock.now().timestamp() if is_practice else None
            if earlier := self.handout(date, planner):
                if earlier.practice_since is None or (is_practice and self.is_open(earlier)):
                    practice_since = earlier.practice_since
                else:
                    self._end_practice(RecordStore(connection), earlier)
            connection.execute(
                "INSERT INTO handouts VALUES (?, ?, ?, ?) ON CONFLICT (date, planner) "
                "DO UPDATE SET run = excluded.run, practice_since = excluded.practice_since",
                (str(date), planner, run, practice_since),
            )
            linked = self.of_day(date, planner)
            for person in people:
                if person not in linked:
                    self._add(date, planner, person)

    def handout(self, date: datetime.date, planner: str) -> Handout | None:
        """Return one planner's hand-out for a date, or None."""
        return next(iter(self._handouts("date = ? AND planner = ?", str(date), planner)), None)

    def handouts_between(self, first: datetime.date, last: datetime.date) -> list[Handout]:
        """Return the hand-outs from one date to another, both included."""
        return self._handouts("date BETWEEN ? AND ?", str(first), str(last))

    def handout_of_run(self, run: int) -> Handout | None:
        """Return the hand-out in which phones follow this run, if they do."""
        return next(iter(self._handouts("run = ?", run)), None)

    def is_open(self, handout: Handout) -> bool:
        """Return whether a hand-out's links still work.

        They work until the end of the city's next day, or for practice for two days after it was
        handed out.
        """
        if handout.practice_since:
            return clock.now().timestamp() - handout.practice_since < 60 * _OPEN_FOR_MIN
        minute = to_epoch_minutes(self._case.city_now()) - to_epoch_minutes(handout.date)
        return minute < _OPEN_FOR_MIN

    def of_day(self, date: datetime.date, planner: str) -> dict[str, Link]:
        """Return each person's latest link."""
        found = self._links("date = ? AND planner = ?", str(date), planner)
        return {link.person: link for link in found}

    def with_key(self, key: str) -> Link | None:
        """Return the link that has this key, if any has."""
        return next(iter(self._links("key = ?", key)), None)

    def withdraw(self, date: datetime.date, planner: str, person: str, renew: bool) -> None:
        """Stop a person's link, and with `renew` make a new one. Their checkoffs stay."""
        with self._database.writing() as connection:
            query = "UPDATE links SET withdrawn = 1 WHERE date = ? AND planner = ? AND person = ?"
            if not connection.execute(query, (str(date), planner, person)).rowcount:
                return
            if renew:
                self._add(date, planner, person)
            # Someone who has checked nothing off is again taken to have no phone.
            store = RecordStore(connection)
            source = store.get_or_add_source(SourceKind.PHONE, person, str(date), planner)
            store.withdraw(list(store.select("source = ? AND outcome = ?", source, Outcome.OPENED)))

    def _end_practice(self, store: RecordStore, handout: Handout) -> None:
        """Withdraw the checkoffs that were made for practice, so that the day starts clean."""
        for person in self.of_day(handout.date, handout.kind):
            source = store.get_or_add_source(
                SourceKind.PHONE, person, str(handout.date), handout.kind
            )
            store.withdraw(list(store.select("source = ?", source)))

    def _add(self, date: datetime.date, planner: str, person: str) -> None:
        with self._database.writing() as connection:
            values = new_key(self._case), str(date), planner, person
            connection.execute("INSERT INTO links VALUES (?, ?, ?, ?, 0)", values)

    def _handouts(self, condition: str, *values: object) -> list[Handout]:
        found = self._database.rows(
            f"SELECT * FROM handouts WHERE {condition} ORDER BY date, rowid", *values
        )
        return [Handout(datetime.date.fromisoformat(date), *rest) for date, *rest in found]

    def _links(self, condition: str, *values: object) -> list[Link]:
        found = self._database.rows(
            f"SELECT * FROM links WHERE {condition} ORDER BY rowid", *values
        )
        return list(map(_link_from, found))


def _link_from(row: Sequence[Any]) -> Link:
    key, date, planner, person, withdrawn = row
    return Link(key, datetime.date.fromisoformat(date), planner, person, bool(withdrawn))
