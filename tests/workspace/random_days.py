"""Play random days against a workspace with a seeded state machine, beside a model of the truth.

python -m tests.workspace.random_days DAYS [SEED [STEPS_A_DAY]]

A feature that stores something adds a step to `Days`, and what must then hold to `Model`.
"""

import datetime
import random
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from threading import Event

import pytest

from kerbwork import InputError
from kerbwork._base import clock
from kerbwork._base.text import to_epoch_minutes
from kerbwork._jobs.plan import check, open_case
from kerbwork._tables import rows
from kerbwork._tables.records.day import TABLE_OF_PLANNER
from kerbwork._workspace import planning
from kerbwork._workspace.editing import corrections
from kerbwork._workspace.editing.adding import add_files
from kerbwork._workspace.editing.day import DayEditor
from kerbwork._workspace.live.board import board_of, routes_from_plan_file
from kerbwork._workspace.live.feed import Feed
from kerbwork._workspace.live.links import Links
from kerbwork._workspace.live.taps import Tap
from kerbwork._workspace.processes import WorkerContext
from kerbwork._workspace.run_input import RunInput
from kerbwork._workspace.work.reviewing import reviewed_days
from kerbwork._workspace.workspace import Workspace
from tests.workspace.town import (
    CREWS,
    KERBS,
    TOWN,
    ZONE,
    add_town,
    finished,
    planned,
    planning_inline,
)

# Melbourne's clocks go back in the night after this day.
FIRST_DAY = datetime.date(2026, 4, 4)
ONE_DAY = datetime.timedelta(1)
USUAL_START = "09:00"


@dataclass
class Press:
    """A `Press` is a tap as the crew made it, whether or not the app has heard of it."""

    id: str
    date: datetime.date
    planner: str
    person: str
    what: str
    items: list
    found: float | None
    instant: datetime.datetime
    is_counted: bool = False
    """Whether the office has given it an amount."""


@dataclass
class Edit:
    """An `Edit` is a change to an officer's start, which may yet be undone."""

    change_number: int
    officer: str
    start_before: str | None


@dataclass
class Model:
    """A `Model` holds what must be true, from only what people did and the app acknowledged."""

    presses: dict = field(default_factory=dict)
    undone: set = field(default_factory=set)
    ended_offences: set = field(default_factory=set)
    uploaded: set = field(default_factory=set)
    starts: dict = field(default_factory=dict)
    """By date and officer: the start, or None for a day off."""

    def acknowledge(self, press):
        if press.what == "undo":
            self.undone.add(press.id)
        else:
            self.presses.setdefault(press.id, press)

    def taps_in_force(self, planner, date=None, what="done"):
        """Return the taps of one kind that have not been undone, of one date or of all."""
        return [
            press
            for press in self.presses.values()
            if press.planner == planner
            and press.what == what
            and date in (None, press.date)
            and press.id not in self.undone
        ]

    def stops(self, planner, date=None, what="done"):
        """Count the items in those taps, by person and item."""
        presses = self.taps_in_force(planner, date, what)
        return Counter((press.person, item) for press in presses for item in press.items)

    def found(self, planner, date):
        """Return the tickets or cash that were found on a date."""
        return sum(press.found or 0 for press in self.taps_in_force(planner, date))

    def start_of(self, date, officer):
        return self.starts.get((date, officer), USUAL_START)

    def forget_before(self, date):
        """Drop old taps, so that a run of years stays quick. Return how many rows they had made."""
        made = Counter()
        for press in [press for press in self.presses.values() if press.date < date]:
            if press.what == "done" and press.id not in self.undone:
                made[press.planner] += len(press.items)
                made["owed"] += press.planner == "collect" and press.found is None
            del self.presses[press.id]
        return made


class Days:
    """Play two supervisors, six crews, a feed and a clock, all acting at random."""

    def __init__(self, folder, seed):
        self.random = random.Random(seed)
        self.model = Model()
        self.steps = Counter()
        self.date = FIRST_DAY
        self._folder = folder
        self._set_clock(FIRST_DAY, hour=8)
        self.workspace = Workspace(folder)
        self.case = add_town(self.workspace)
        self._older_rows = Counter()
        self._waiting = []
        """Taps on phones with no signal."""
        self._routes = {}
        """The items of each step that each phone shows."""
        self._pages = {}
        """The starts that each supervisor's page shows."""
        self._edits = []
        self._ids = iter(range(10**9))

    def play(self, days, steps_a_day=30):
        """Play some days, and check the workspace against the model after every step."""
        weights = {
            self.tap: 16,
            self.find_signal: 4,
            self.undo_tap: 2,
            self.wait: 5,
            self.replan: 2,
            self.edit: 5,
            self.undo_edit: 1,
            self.report: 2,
            self.upload: 1,
            self.fill_in: 1,
            self.count_cash: 1,
            self.restart: 1,
        }
        try:
            for _ in range(days):
                self._step(self.start_the_day)
                for step in self.random.choices(
                    list(weights), list(weights.values()), k=steps_a_day
                ):
                    self._step(step)
                self._step(self.end_the_day)
        finally:
            self.workspace.close()

    def start_the_day(self):
        self._pages = {author: dict.fromkeys(CREWS["patrol"], USUAL_START) for author in "AB"}
        self._edits = []
        self._routes = {}
        for planner in self.random.sample(list(CREWS), 2):
            run = planned(self.workspace, self.case, planner, self.date)
            assert run.has_plan, run.message
            assert (
                self.workspace.live_plans.hand_out(self.case, run, self.date).practice_since is None
            )
        self._set_clock(self.date, hour=9)

    def end_the_day(self):
        self._set_clock(self.date, hour=self.random.choice([14, 23]))
        for handout in self._handouts():
            if handout.kind != "cover":
                self._check_review(handout)
        self.date += ONE_DAY
        self._set_clock(self.date, hour=8)
        links = Links(self.case)
        for handout in links.handouts_between(self.date - 3 * ONE_DAY, self.date):
            assert links.is_open(handout) == (handout.date >= self.date - ONE_DAY)
        self._waiting = [press for press in self._waiting if press.date >= self.date - ONE_DAY]
        self._older_rows += self.model.forget_before(self.date - 2 * ONE_DAY)
        self.model.ended_offences = set()
        self._check_totals()
        # Each check reads these tables, so years of dated rows would slow it.
        if self.date.day == 1:
            tidied = {f"{name}.csv": TOWN[name] for name in ("shifts", "vans", "trucks")}
            self.case.changes.make("C", "tidied", tidied)

    def wait(self):
        clock.freeze_at(clock.now() + datetime.timedelta(minutes=self.random.randint(5, 40)))

    def tap(self):
        handout = self.random.choice(self._handouts())
        phone = self.date, handout.kind, self.random.choice(CREWS[handout.kind])
        if phone not in self._routes:
            self._send(phone, [])
        if not self._routes[phone]:
            return
        clock.freeze_at(clock.now() + datetime.timedelta(minutes=self.random.randint(1, 9)))
        what = self.random.choice(["done", "done", "done", "skipped"])
        figures = {"patrol": [0, 1, 3], "collect": [None, 80.5, 140], "cover": [None]}[handout.kind]
        found = self.random.choice(figures) if what == "done" else None
        items = self._routes[phone].pop(0)
        self._press(Press(str(next(self._ids)), *phone, what, items, found, clock.now()))

    def undo_tap(self):
        presses = [*self.model.presses.values(), *self._waiting]
        counted = {press.id for press in presses if press.is_counted}
        presses = [press for press in presses if press.id not in counted]
        if presses := [press for press in presses if press.date == self.date]:
            press = self.random.choice(presses)
            self._press(Press(press.id, *_phone_of(press), "undo", [], None, clock.now()))

    def find_signal(self):
        """Send the taps that have been waiting on one phone."""
        if self._waiting:
            phone = _phone_of(self.random.choice(self._waiting))
            presses = [press for press in self._waiting if _phone_of(press) == phone]
            self._send(phone, presses)
            if self.random.random() < 0.7:  # Otherwise the answer is lost, and they come again.
                self._waiting = [press for press in self._waiting if press not in presses]

    def replan(self):
        handout = self.random.choice(self._handouts())
        earlier = self.case.runs.get(handout.run)
        now = self.case.city_now()
        working = [
            member.name
            for member in planning.crews_of(self.case, earlier).members()
            if member.shifts
        ]
        may_stop = handout.kind != "patrol" and len(working) > 1 and self.random.random() < 0.2
        rest = planning.RestOfDay(60 * now.hour + now.minute, working[:1] if may_stop else [])
        queued = planning.plan_the_rest(self.workspace, self.case, earlier, rest, "C", "en")
        run = finished(self.workspace, self.case, queued)
        if not working:
            assert "nobody works" in run.message
            return
        assert run.has_plan, run.message
        stops = routes_from_plan_file(RunInput.of(self.case, run)).stops
        checked_off = self.model.stops(handout.kind, self.date)
        for person in {person for person, _ in checked_off}:
            held = {stop.item for stop in stops.get(person, ()) if stop.is_done}
            assert held <= {item for name, item in checked_off if name == person}
        held_by_any = {stop.item for route in stops.values() for stop in route if stop.is_done}
        assert {item for _, item in checked_off} <= held_by_any
        self.workspace.live_plans.hand_out(self.case, run, self.date)

    def edit(self):
        """Have one supervisor change an officer's day, on a page that may be out of date."""
        author = self.random.choice("AB")
        officer = self.random.choice(CREWS["patrol"])
        present = self.model.start_of(self.date, officer)
        if self.random.random() < 0.2:
            self._pages[author] = {
                name: self.model.start_of(self.date, name) for name in CREWS["patrol"]
            }
        shown = self._pages[author][officer]
        wanted = self.random.choice([None, None, "09:15", "09:30"])
        if shown is None or wanted == shown:
            return
        form = {"do": "member", "name": officer, "shown-0": f"{shown} 13:00", "end-0": "13:00"}
        form |= {"works": "on", "start-0": wanted} if wanted else {"start-0": shown}
        if wanted and present not in (shown, wanted):
            with pytest.raises(InputError, match="someone else"):
                self._change_day(author, form)
            return
        self._change_day(author, form)
        self.model.starts[self.date, officer] = wanted
        if wanted != present:
            self._edits.append(Edit(self.case.changes.latest_by(author).number, officer, present))

    def undo_edit(self):
        """Take back an officer's latest change, whatever has happened to the others since."""
        if latest := {edit.officer: edit for edit in self._edits}:
            edit = self.random.choice(list(latest.values()))
            self.case.changes.undo(edit.change_number)
            self._edits.remove(edit)
            self.model.starts[self.date, edit.officer] = edit.start_before

    def report(self):
        """Have the feed report two offences, of which some end, in any order."""
        now = self.case.city_now()
        began = {
            "kerb": self.random.choice(KERBS),
            "began": str(now - datetime.timedelta(minutes=9)),
        }
        ids = [f"o{next(self._ids)}" for _ in range(2)]
        ended = ids[: self.random.randint(0, 2)]
        reports = [began | {"id": offence} for offence in ids]
        reports += [{"id": offence, "ended": str(now)} for offence in ended] * 2
        self.random.shuffle(reports)
        assert Feed(self.case).take(reports, self.case.city().future.result())["refused"] == []
        self.model.ended_offences.update(ended)

    def upload(self):
        """Add a file of tickets, which repeats some of an earlier one."""
        day = self.date - ONE_DAY
        tickets = {(self.random.choice(KERBS[:3]), f"{day} 17:00") for _ in range(2)}
        with self.workspace.draft() as folder:
            lines = ["kerb,time", *map(",".join, sorted(tickets))]
            file = folder / "offences.csv"
            file.write_text("\n".join(lines))
            add_files(self.case, "C", "tickets", [file])
        self.model.uploaded |= tickets

    def fill_in(self):
        """Type in the amount of a meter that was emptied with none."""
        owed = [press for press in self._to_be_counted() if press.found is None]
        if owed:
            press = self.random.choice(owed)
            wanted = press.person, press.items[0], clock.city_time(press.instant, ZONE)
            candidates = corrections.owed_amounts(self.case, 100)
            record = next(
                row.record
                for row in candidates
                if (row.van, row.meter, _rounded(row.time)) == wanted
            )
            corrections.set_amounts(self.case, "C", {record: "61,25"})
            press.found = 61.25
            press.is_counted = True

    def count_cash(self):
        """Add the counting office's file, twice, with a row for a meter that was emptied once."""
        emptyings = Counter(
            press.items[0] for press in self.model.taps_in_force("collect", self.date)
        )
        presses = [press for press in self._to_be_counted() if emptyings[press.items[0]] == 1]
        if presses:
            press = self.random.choice(presses)
            date = clock.city_time(press.instant, ZONE).date()
            with self.workspace.draft() as folder:
                file = folder / "collections.csv"
                file.write_text(f"meter,time,amount\n{press.items[0]},{date} 23:30,77.5")
                for _ in range(2):
                    add_files(self.case, "C", "counts", [file])
            press.found = 77.5
            press.is_counted = True

    def restart(self):
        self.workspace.close()
        self.workspace = Workspace(self._folder)
        self.workspace.resume()
        self.case = self.workspace.case(1)

    def _to_be_counted(self):
        """Return today's emptyings with no amount from the office, and no undo on its way."""
        undoing = {press.id for press in self._waiting if press.what == "undo"}
        taps_in_force = self.model.taps_in_force("collect", self.date)
        return [
            press for press in taps_in_force if not press.is_counted and press.id not in undoing
        ]

    def _step(self, step):
        self.steps[step.__name__] += 1
        step()
        for date in (self.date - ONE_DAY, self.date):
            for handout in Links(self.case).handouts_between(date, date):
                self._check_day(handout)
        self._check_tables()

    def _check_day(self, handout):
        """Check that the day's record and Progress say what the model does."""
        planner = handout.kind
        checkoffs = open_case(self.case.tables).what_happened(planner, handout.date).checkoffs
        for what in ("done", "skipped"):
            recorded = (checkoff for checkoff in checkoffs if checkoff.is_done == (what == "done"))
            expected = self.model.stops(planner, handout.date, what)
            assert Counter((checkoff.person, checkoff.item) for checkoff in recorded) == expected
        if planner != "patrol":
            times = (
                clock.city_time(press.instant, ZONE)
                for press in self.model.taps_in_force(planner, handout.date)
            )
            minutes = {to_epoch_minutes(time) - to_epoch_minutes(handout.date) for time in times}
            assert {round(checkoff.minute) for checkoff in checkoffs if checkoff.is_done} == minutes
        board = board_of(self._live_plan(handout))
        assert (
            board.total.done + board.total.extra == self.model.stops(planner, handout.date).total()
        )
        assert (board.total.found or 0) == self.model.found(planner, handout.date)
        assert all(row.tally.done <= row.tally.planned for row in board.rows)
        assert {checkoff.person for checkoff in checkoffs} <= {row.person for row in board.rows}

    def _check_tables(self):
        """Check that commands read the same records, and that each supervisor's edits are kept."""
        opened = open_case(self.case.tables, records_from=[f"offences={self.date}"])
        table = opened.optional_table(rows.OFFENCES)
        offences = table.rows if table else []
        assert sum(row.ended is not None for row in offences) == len(self.model.ended_offences)
        assert sum(row.counted for row in offences) == self.model.found("patrol", self.date)
        members = DayEditor(self.case.city().future.result(), "patrol", self.date).members
        starts = {member.name: member.shifts[0][0] if member.shifts else None for member in members}
        assert starts == {name: self.model.start_of(self.date, name) for name in CREWS["patrol"]}

    def _check_totals(self):
        """Check the size of each table of records over all the days so far."""
        sizes = {name: state.size for name, state in self.case.record_tables().items()}
        for planner, table in TABLE_OF_PLANNER.items():
            assert (
                sizes.get(table, 0) == self._older_rows[planner] + self.model.stops(planner).total()
            )
        owed = sum(press.found is None for press in self.model.taps_in_force("collect"))
        assert corrections.count_owed(self.case) == self._older_rows["owed"] + owed
        query = "SELECT count(*) FROM records WHERE table_name = 'offences' AND source_id IS NULL"
        assert self.case.database.rows(query) == [(len(self.model.uploaded),)]

    def _check_review(self, handout):
        """Check that the review agrees with Progress, and that the plan is still valid."""
        day = planning.days_to_review(self.case, handout.kind)[-1]
        total = board_of(self._live_plan(handout)).total
        with self.workspace.draft() as scratch:
            context = WorkerContext(lambda _: None, Event(), scratch)
            (row,) = reviewed_days(context, self.case.tables, handout.kind, [day]).rows
            assert check(day.run_input.problem(context), day.run_input.plan()).valid
        assert row.planned == total.planned
        assert row.done == total.done
        assert row.unplanned == total.extra
        assert row.found == (total.found or 0)

    def _press(self, press):
        """Make a tap on a phone, which may or may not have a signal."""
        self._waiting.append(press)
        phone = _phone_of(press)
        if self.random.random() < 0.6:
            self._send(phone, [other for other in self._waiting if _phone_of(other) == phone])
            self._waiting = [other for other in self._waiting if _phone_of(other) != phone]

    def _send(self, phone, presses):
        """Send some taps from a phone, and note the route in the answer."""
        date, planner, person = phone
        live_plan = self._live_plan(Links(self.case).handout(date, planner))
        taps = [
            Tap(
                id=press.id,
                what=press.what,
                items=press.items,
                found=press.found,
                age_s=(clock.now() - press.instant).total_seconds(),
            )
            for press in presses
        ]
        live_plan.take_taps(person, taps)
        for press in presses:
            self.model.acknowledge(press)
        if planner == "patrol":
            live_plan.load_dispatcher().future.result()
        self._routes[phone] = [list(step.items) for step in live_plan.answer(person).steps]
        if planner != "patrol":
            done = {item for _, item in self.model.stops(planner, date)}
            assert done.isdisjoint(item for items in self._routes[phone] for item in items)

    def _live_plan(self, handout):
        live_plan = self.workspace.live_plans.live_plan(self.case, handout)
        live_plan.load_routes().future.result()
        return live_plan

    def _handouts(self):
        return Links(self.case).handouts_between(self.date, self.date)

    def _change_day(self, author, form):
        with self.case.changes.locked():
            description, files = DayEditor(
                self.case.city().future.result(), "patrol", self.date
            ).change(form)
            self.case.changes.make(author, description, files)

    def _set_clock(self, date, hour):
        time = datetime.datetime.combine(date, datetime.time(hour))
        earliest = clock.frozen_at()
        instant = clock.instant_of(time, ZONE)
        clock.freeze_at(max(instant, earliest) if earliest else instant)


def _phone_of(press):
    return press.date, press.planner, press.person


def _rounded(time):
    return (time + datetime.timedelta(seconds=0.5)).replace(microsecond=0)


def main(days, seed=0, steps_a_day=30):
    with tempfile.TemporaryDirectory() as folder, planning_inline():
        played = Days(Path(folder) / "workspace", seed)
        try:
            played.play(days, steps_a_day)
        finally:
            print(
                f"Seed {seed}, up to {played.date}: {played.steps.total():,} steps",
                dict(played.steps),
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
