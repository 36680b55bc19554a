"""What the supervisor's page shows of a day in the street."""

import datetime
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from kerbwork._base import clock
from kerbwork._base.faults import InputError
from kerbwork._base.files import read_json
from kerbwork._base.text import counted, format_duration, format_number, join_phrases, phrase
from kerbwork._outputs.colours import colour
from kerbwork._outputs.drawing import KeyFigure
from kerbwork._outputs.options import OutputOptions
from kerbwork._tables.records.day import Checkoff, written_up
from kerbwork._tables.records.store import RecordStore
from kerbwork._workspace.live.links import Links
from kerbwork._workspace.live.live_plan import LivePlan
from kerbwork._workspace.live.routes import Line, PlannedRoutes, stops_in_plan
from kerbwork._workspace.live.tally import Matching, Tally
from kerbwork._workspace.live.tracker import RouteTracker
from kerbwork._workspace.run_input import RunInput

if TYPE_CHECKING:
    from kerbwork._workspace.live.dispatcher import Dispatcher

_ON_TIME_MIN = 5


class CrewStatus(NamedTuple):
    """One line of the team."""

    person: str
    colour: str
    tally: Tally
    state: str
    is_late: bool
    takings: str


class Board:
    """How a day stands at the minute `now`."""

    def __init__(
        self,
        tracker: RouteTracker,
        dispatcher: "Dispatcher | None",
        settings: OutputOptions,
        now: float,
        from_files: Sequence[Checkoff] = (),
        linked: Iterable[str] = (),
    ) -> None:
        """`from_files` is work that was typed in, and `linked` are all who were given a link."""
        self._tracker = tracker
        self._dispatcher = dispatcher
        self._settings = settings
        self._now = now
        from_phones = (checkoff for listed in tracker.by_person.values() for checkoff in listed)
        self._matching = Matching(tracker.routes.stops, [*from_phones, *from_files])
        people = filter(None, dict.fromkeys([*self._matching.people, *linked]))
        self.rows = [self._row(number, person) for number, person in enumerate(people)]
        self.total = sum((row.tally for row in self.rows), self._matching.tally(""))
        self.figures = list(self._figures())
        self.map_data = self._map_data()

    def _row(self, number: int, person: str) -> CrewStatus:
        when_planned = self._tracker.ticked_when_planned.by_person.get(person, ())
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
        behind = tracker.minutes_behind(person, self._now) if person in tracker.by_person else None
        if behind is None and not tracker.by_person.get(person):
            return phrase("no tick yet"), False
        if behind is None:
            is_under_way = not routes.by_the_clock and tally.done + tally.skipped < tally.planned
            return phrase("under way" if is_under_way else "no route just now"), False
        if abs(behind) < _ON_TIME_MIN:
            return phrase("on time"), False
        return phrase(
            "{} behind" if behind > 0 else "{} ahead", format_duration(abs(behind))
        ), behind > 0

    def _figures(self) -> Iterable[KeyFigure]:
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
        is_cash = self._tracker.planner == "collect"
        return self._settings.money(value) if is_cash else format_number(round(value, 1))

    def _map_data(self) -> dict[str, Any]:
        people = []
        for row in self.rows:
            checkoffs = self._tracker.by_person.get(row.person, ())
            done = self._lines(dict.fromkeys(tick.item for tick in checkoffs if tick.is_done))
            last = self._lines(tick.item for tick in checkoffs[-1:])
            people.append({"name": row.person, "colour": row.colour, "done": done, "last": last})
        offences = self._dispatcher.open_offences(self._now) if self._dispatcher else []
        return {"people": people, "offences": self._lines(offences)}

    def _lines(self, items: Iterable[str]) -> list[Line]:
        return list(filter(None, map(self._tracker.routes.lines.get, items)))


def board_of(live_plan: LivePlan) -> Board:
    """Return how a plan that has been handed out stands now."""
    case = live_plan.case
    handout = live_plan.handout
    with live_plan.lock:
        live_plan.catch_up()
        tracker = live_plan.tracker
        if not live_plan.has_routes:
            routes = bare_routes(RunInput.of(case, live_plan.run))
            tracker = RouteTracker(routes, handout.kind, planned_at=0)
            tracker.by_person = live_plan.tracker.by_person
        from_files = []
        if handout.practice_since is None:
            with case.database.reading() as connection:
                from_files = work_from_files(
                    RecordStore(connection), handout.kind, handout.date, tracker.routes
                )
        now = live_plan.minute_at(clock.now())
        linked = Links(case).of_day(handout.date, handout.kind)
        return Board(tracker, live_plan.dispatcher, case.settings, now, from_files, linked)


def work_from_files(
    store: RecordStore, planner: str, date: datetime.date, routes: PlannedRoutes
) -> list[Checkoff]:
    """Return the day's work that was typed in, with what the plan expected of it."""
    return [
        checkoff._replace(expected=routes.expected_at(checkoff.item, checkoff.minute))
        for checkoff in written_up(store, planner, date, routes.first_record_minute)
    ]


def bare_routes(asked: RunInput) -> PlannedRoutes:
    """Return as much of a run's routes as its plan.json tells, which is their stops."""
    try:
        return PlannedRoutes(stops_in_plan(read_json(asked.plan_file())))
    except (InputError, KeyError, TypeError, AttributeError):
        return PlannedRoutes({})
