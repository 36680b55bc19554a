"""Simulate a day on which crews check off work on their phones, and plan it again and again."""

import datetime
from typing import NamedTuple

import pytest

import kerbwork
from kerbwork import Budget
from kerbwork._base.text import format_clock
from kerbwork._planners.plan_file import minute_of_day
from kerbwork._planners.registry import load_planner
from kerbwork._tables.records.record import Outcome
from tests.cases import write_case
from tests.stored import DAY, store_of, tick


class Day:
    """A `Day` holds one planner's case, with the latest plan that was made for it."""

    def __init__(self, folder, kind, tables, iterations=2000, **options):
        self.kind = kind
        self.api = getattr(kerbwork, kind)
        self.case = write_case(folder / "case", **tables)
        self.options = options
        self.budget = Budget(iterations=iterations, threads=1)
        self.problem = None
        self.plan = None
        self.drawing = None
        self._file = None

    def change(self, **tables):
        """Replace some of the case's tables."""
        write_case(self.case, **tables)

    def start(self, routes=None):
        """Plan the whole day, or take the routes given."""
        self.problem = self.api.load(self.case, date=DAY, **self.options)
        plan = self.api.solve(self.problem, self.budget)
        return self.keep(plan.model_copy(update={"routes": tuple(routes)}) if routes else plan)

    def again(self, minute, **options):
        """Plan the rest of the day. The plan must be drawable, and pass `kerbwork check`."""
        time = datetime.time.fromisoformat(format_clock(minute))
        options = self.options | options | {"resume_at": time, "done": self._file}
        self.problem = self.api.load(self.case, date=DAY, **options)
        plan = self.keep(self.api.solve(self.problem, self.budget))
        verdict = kerbwork.check_plan(self.case, self._file)
        assert verdict.violations == ()
        assert verdict.objective == pytest.approx(plan.objective)
        for itinerary in self.drawing.itineraries:
            assert all(step.minutes > -1e-3 for step in itinerary.steps)
        return plan

    def open(self, crew):
        """Record that a crew has opened its route, which shows that it has a phone."""
        tick(self.case, self.kind, crew, "", 0, Outcome.OPENED)

    def tick(self, crew, item, minute, found=None):
        """Record that a crew has done an item."""
        tick(self.case, self.kind, crew, item, minute, found=found)

    def skip(self, crew, item, minute):
        """Record that a crew has skipped an item."""
        tick(self.case, self.kind, crew, item, minute, Outcome.SKIPPED)

    def undo(self, item):
        """Withdraw the latest checkoff of an item."""
        with store_of(self.case) as store:
            store.withdraw(list(store.select("subject = ?", item))[-1:])

    def keep(self, plan):
        """Make a plan the day's latest, save it as plan.json, and return it."""
        self.plan = plan
        self.drawing = load_planner(self.kind).describe(self.problem, plan)
        self._file = self.case.parent / "plan.json"
        self._file.write_text(plan.model_dump_json(by_alias=True))
        return plan


class Report(NamedTuple):
    """A `Report` is one checkoff that a simulated crew makes."""

    crew: str
    item: str
    minute: float
    is_done: bool


class Crews:
    """These crews do and skip work at random, and report late, out of order, or with no signal."""

    def __init__(self, day, rng, names, items):
        self.day = day
        self.rng = rng
        self.items = [*items, "gone"]
        self.with_phone = [name for name in names if rng.random() < 0.8] or names[:1]
        self._waiting = []
        self._arrived = []
        for name in self.with_phone:
            day.open(name)

    def work(self, since, until):
        """Report a stretch of the latest plan. Some reports arrive only with the next stretch."""
        rng = self.rng
        reports = self._waiting
        self._waiting = []
        for crew in self.with_phone:
            delay_min = rng.choice([0, 0, 5, 25, -10, -35])
            taps = list(self._planned_taps(crew, since, delay_min))
            strays = rng.sample(self.items, rng.choice([0, 0, 1, 3]))
            taps += [(item, rng.uniform(since - 20, until + 3)) for item in strays]
            for item, minute in taps:
                if minute < until + 3 and rng.random() < 0.9:
                    report = Report(crew, item, minute + rng.random() / 10, rng.random() < 0.8)
                    has_signal = rng.random() < 0.8
                    if has_signal:
                        reports.append(report)
                    else:
                        self._waiting.append(report)
        for crew, item, minute, is_done in reports:
            if is_done:
                self.day.tick(crew, item, minute, rng.choice([None, 0, 3, 150]))
            else:
                self.day.skip(crew, item, minute)
        self._arrived += reports
        for _ in range(min(rng.choice([0, 1, 2]), len(self._arrived))):
            item = rng.choice(self._arrived).item
            self.day.undo(item)
            self._arrived.remove([report for report in self._arrived if report.item == item][-1])

    def _planned_taps(self, crew, since, delay_min):
        """Yield the crew's planned items from `since` on, each with the minute of its checkoff."""
        for itinerary in self.day.drawing.itineraries:
            for step in itinerary.steps:
                if itinerary.owner != crew or step.minute < since:
                    continue
                # An inspection is recorded at its start, and a vehicle's work at its end.
                minute = step.minute if self.day.kind == "patrol" else step.minute + step.minutes
                for item in step.items:
                    yield item, minute + delay_min

    def ticked(self, crew):
        """Return the items that the crew is known to have done, in order of time."""
        reports = sorted(self._arrived, key=lambda report: round(60 * report.minute))
        return [
            report.item
            for report in reports
            if report.crew == crew and report.is_done and report.item != "gone"
        ]


def sent_home(table, rng, minute):
    """Return a table of crews in which the first stops at that minute, or is taken off."""
    header, first, *others = table.splitlines()
    columns = header.split(",")
    cells = first.split(",")
    cells[columns.index("end")] = format_clock(minute)
    is_taken_off = rng.random() < 0.5 or cells[columns.index("start")] >= format_clock(minute)
    return "\n".join([header, *others] if is_taken_off else [header, ",".join(cells), *others])


def later_by(table, minutes, columns=("start", "end", "break_from", "break_until")):
    """Return a table of crews with all its times moved on."""
    header, *rows = (line.split(",") for line in table.splitlines())
    for row in rows:
        for index, name in enumerate(header):
            if name in columns:
                row[index] = format_clock(minute_of_day(row[index]) + minutes)
    return "\n".join(",".join(row) for row in [header, *rows])
