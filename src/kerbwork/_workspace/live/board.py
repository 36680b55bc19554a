"""Work out what the Progress page shows of a day in the street."""

import datetime
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

from kerbwork._base import clock
from kerbwork._base.faults import InputError
from kerbwork._base.files import read_json
from kerbwork._base.text import counted, format_duration, format_number, join_phrases, phrase
from kerbwork._outputs.colours import colour
from kerbwork._outputs.drawing import KeyFigure
from kerbwork._outputs.options import OutputOptions
from kerbwork._tables.records.day import Checkoff, checkoffs_from_files
from kerbwork._tables.records.store import RecordStore
from kerbwork._workspace.live.links import Links
from kerbwork._workspace.live.live_plan import LivePlan
from kerbwork._workspace.live.routes import Line, PlannedRoutes, stops_in_plan
from kerbwork._workspace.live.tally import StopMatching, Tally
from kerbwork._workspace.live.tracker import RouteTracker
from kerbwork._workspace.run_input import RunInput

if TYPE_CHECKING:
    from kerbwork._workspace.live.dispatcher import Dispatcher

_ON_TIME_MIN = 5
"""A crew that is less than this far behind or ahead of its plan is on time."""


class CrewStatus(NamedTuple):
    """A `CrewStatus` is one crew's line on the Progress page."""

    person: str
    colour: str
    tally: Tally
    state: str
    """How the crew is getting on, in words."""
    is_late: bool
    takings: str
    """The tickets or cash found so far and what was expected, in words."""


class Board:
    """A `Board` holds the crews' lines, the key figures and the map of a day at one minute."""

    def __init__(
        self,
        tracker: RouteTracker,
        dispatcher: "Dispatcher | None",
        settings: OutputOptions,
        now: float,
        from_files: Sequence[Checkoff] = (),
        linked: Iterable[str] = (),
    ) -> None:
        """Work out the board at the minute `now`.

        `from_files` is the work that the office entered, and `linked` is everyone who was given a
        link.
        """
        self._tracker = tracker
        self._dispatcher = dispatcher
        self._settings = settings
        self._now = now
        from_phones = chain.from_iterable(tracker.by_person.values())
        self._matching = StopMatching(tracker.routes.stops, [*from_phones, *from_files])
        people = filter(None, dict.fromkeys([*self._matching.people, *linked]))
        self.rows = [self._row(number, person) for number, person in enumerate(people)]
        # Work that the office entered with no crew's name has no line, but counts in the total.
        self.total = sum((row.tally for row in self.rows), self._matching.tally(""))
        self.figures = list(self._figures())
        self.map_data = self._map_data()

    def _row(self, number: int, person: str) -> CrewStatus:
        when_planned = self._tracker.record_when_planned.by_person.get(person, ())
        tally = self._matching.tally(person, when_planned)
        state, is_late = self._state(person, tally)
        takings = ""
        if tally.found is not None:
            takings = phrase("{} found", self._amount(tally.found))
        if tally.found is not None and tally.expected is not None:
            takings = phrase("{}, about {} expected", takings, self._amount(tally.expected))
        return CrewStatus(person, colour(number), tally, state, is_late, takings)

    def _state(self, person: str, tally: Tally) -> tuple[str, bool]:
        """Return a crew's state in words, and whether it is late."""
        tracker = self._tracker
        routes = tracker.routes
        if routes.shifts and person not in routes.shifts and not routes.steps.get(person):
            return phrase("taken off this day"), False
        if self._dispatcher and self._dispatcher.follows_the_feed(person, self._now):
            return phrase("following the feed"), False
        behind_min = (
            tracker.minutes_behind(person, self._now) if person in tracker.by_person else None
        )
        if behind_min is None and not tracker.by_person.get(person):
            return phrase("no tick yet"), False
        if behind_min is None:
            is_under_way = not routes.by_the_clock and tally.done + tally.skipped < tally.planned
            return phrase("under way" if is_under_way else "no route just now"), False
        if abs(behind_min) < _ON_TIME_MIN:
            return phrase("on time"), False
        is_late = behind_min > 0
        return phrase(
            "{} behind" if is_late else "{} ahead", format_duration(abs(behind_min))
        ), is_late

    def _figures(self) -> Iterable[KeyFigure]:
        """Yield the key figures: the stops made, and then the cash or the tickets."""
        total = self.total
        planner = self._tracker.planner
        note = phrase(
            "of {} planned; {} skipped", format_number(total.planned), format_number(total.skipped)
        )
        if total.extra:
            note = phrase("{}; {} extra", note, format_number(total.extra))
        yield KeyFigure(phrase("Stops made"), format_number(total.done), note)
        if planner == "cover":
            return
        notes = []
        if total.expected is not None:
            notes.append(phrase("about {} expected there", self._amount(total.expected)))
        if total.uncounted and planner == "collect":
            notes.append(phrase("{} with no amount yet", counted(total.uncounted, "meter")))
        label = phrase("Cash" if planner == "collect" else "Tickets")
        yield KeyFigure(label, self._amount(total.found or 0), join_phrases("; ", notes))

    def _amount(self, value: float) -> str:
        """Format a sum of cash, or a number of tickets."""
        is_cash = self._tracker.planner == "collect"
        return self._settings.format_amount(value) if is_cash else format_number(round(value, 1))

    def _map_data(self) -> dict[str, Any]:
        """Return what progress.js draws: each crew's finished work, and the open offences."""
        people = []
        for row in self.rows:
            checkoffs = self._tracker.by_person.get(row.person, ())
            done = self._lines(
                dict.fromkeys(checkoff.item for checkoff in checkoffs if checkoff.is_done)
            )
            last = self._lines(checkoff.item for checkoff in checkoffs[-1:])
            people.append({"name": row.person, "colour": row.colour, "done": done, "last": last})
        offences = self._dispatcher.open_offences(self._now) if self._dispatcher else []
        return {"people": people, "offences": self._lines(offences)}

    def _lines(self, items: Iterable[str]) -> list[Line]:
        return list(filter(None, map(self._tracker.routes.lines.get, items)))


def board_of(live_plan: LivePlan) -> Board:
    """Return the board of a handed-out plan as it stands now."""
    case = live_plan.case
    handout = live_plan.handout
    with live_plan.lock:
        live_plan.catch_up()
        tracker = live_plan.tracker
        if not live_plan.has_routes:
            routes = routes_from_plan_file(RunInput.of(case, live_plan.run))
            tracker = RouteTracker(routes, handout.kind, planned_at=0)
            tracker.by_person = live_plan.tracker.by_person
        from_files = []
        if handout.practice_since is None:
            with case.database.reading() as connection:
                from_files = work_entered_by_office(
                    RecordStore(connection), handout.kind, handout.date, tracker.routes
                )
        now = live_plan.minute_at(clock.now())
        linked = Links(case).of_day(handout.date, handout.kind)
        return Board(tracker, live_plan.dispatcher, case.settings, now, from_files, linked)


def work_entered_by_office(
    store: RecordStore, planner: str, date: datetime.date, routes: PlannedRoutes
) -> list[Checkoff]:
    """Return the day's work that the office entered, with what the plan expected of it."""
    return [
        checkoff._replace(expected=routes.expected_at(checkoff.item, checkoff.minute))
        for checkoff in checkoffs_from_files(store, planner, date, routes.first_record_minute)
    ]


def routes_from_plan_file(run_input: RunInput) -> PlannedRoutes:
    """Return a run's routes with only their stops, which is all that its plan.json holds.

    They are empty if that file cannot be read.
    """
    try:
        return PlannedRoutes(stops_in_plan(read_json(run_input.plan_file())))
    except (InputError, KeyError, TypeError, AttributeError):
        return PlannedRoutes({})
