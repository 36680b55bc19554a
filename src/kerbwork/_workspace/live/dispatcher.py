"""Officers' routes as they are walked: mended when they fall behind, and steered by the feed."""

from collections import defaultdict
from collections.abc import Sequence

from kerbwork._base.text import counted, format_clock, phrase
from kerbwork._outputs.backdrop import Backdrop
from kerbwork._planners.patrol.checking.check import Inspection
from kerbwork._planners.patrol.describe.narration import Narrator
from kerbwork._planners.patrol.live.dispatch import Dispatch
from kerbwork._planners.patrol.live.following import Call
from kerbwork._planners.patrol.plan import Plan
from kerbwork._planners.patrol.problem import Problem
from kerbwork._tables.records.day import EARLY_MIN, Checkoff
from kerbwork._workspace.live.routes import RouteStep

_MOST_FROM_A_FEED = 8
"""The kerbs after the first are only for a phone that loses its signal."""
_MOST_WORDED = 50_000


class Dispatcher:
    """Gives each officer their route from here on. Times are minutes after the day's midnight."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem = problem
        self.dispatch = Dispatch(problem, plan, "lookahead")
        self._narrator = Narrator(problem)
        self._backdrop = Backdrop.of(problem.network)
        self._checkoffs: dict[str, Sequence[Checkoff]] = {}
        self._told: dict[str, tuple[float, list[RouteStep]]] = {}
        """Each officer's route, and until when it stands if they report nothing."""
        self._worded: dict[tuple[tuple[int, int], ...], RouteStep] = {}
        self._following_the_feed: set[str] = set()
        self.sent_by_feed: dict[str, dict[str, float]] = defaultdict(dict)
        """For each officer: the kerbs of a route that the feed gave, with the tickets expected."""

    def update(self, officer: str, checkoffs: Sequence[Checkoff]) -> None:
        """Take in all that an officer has reported so far."""
        known = self._checkoffs.get(officer, [])
        if list(checkoffs) == list(known):
            return
        if list(checkoffs[: len(known)]) != list(known):
            self.dispatch.forget(officer)
            known = []
        for checkoff in checkoffs[len(known) :]:
            if (kerb := self.problem.kerb_index.get(checkoff.item)) is not None:
                report = self.dispatch.inspected if checkoff.is_done else self.dispatch.skipped
                report(officer, kerb, checkoff.minute)
        self._checkoffs[officer] = list(checkoffs)
        self._told.pop(officer, None)

    def route(self, officer: str, now: float) -> list[RouteStep]:
        """Return an officer's route, which stays the same until they report something."""
        if officer not in self._told or self._told[officer][0] <= now:
            self._told[officer] = self._route_from(officer, now)
        return self._told[officer][1]

    def follows_the_feed(self, officer: str, now: float) -> bool:
        """Return whether the feed is working, and has chosen where the officer is going."""
        return officer in self._following_the_feed and self.dispatch.board.is_live(now)

    def hear(self, now: float) -> None:
        """Note that the feed was working then."""
        self.dispatch.board.hear(now)

    def report(self, offence: str, kerb: str | None, began: float | None, has_ended: bool) -> None:
        """Take in all that the feed has said of one offence."""
        if has_ended:
            self.dispatch.board.ended(offence)
        elif began is not None and kerb in self.problem.kerb_index:
            self.dispatch.board.began(offence, self.problem.kerb_index[kerb], began)

    def open_offences(self, now: float) -> list[str]:
        """Return the kerb of each offence that is open."""
        return [self.problem.kerbs[kerb].id for kerb in self.dispatch.open_offences(now)]

    def _route_from(self, officer: str, now: float) -> tuple[float, list[RouteStep]]:
        dispatch = self.dispatch
        self._following_the_feed.discard(officer)
        self.sent_by_feed.pop(officer, None)
        if not (way := dispatch.way_on(officer, now)):
            return now + 1, []
        shifts = dispatch.shifts[officer]
        shift = next(shift for shift in shifts if way[0].begins <= shift.end)
        lead = []
        checkoffs = self._checkoffs.get(officer, ())
        if not any(checkoff.minute >= shift.start - EARLY_MIN for checkoff in checkoffs):
            lead.append(self._setting_out(way[0], max(shift.start, now)))
        if dispatch.board.is_live(now) and now >= shift.start:
            route = self._route_by_the_feed(officer, way[:_MOST_FROM_A_FEED])
            if reported := dispatch.open_offences(now).count(way[0].kerb):
                lead.append(phrase("Reported here: {}.", counted(reported, "offence")))
        else:
            route = self._steps(way)
        route[0] = route[0]._replace(lead=lead)

        later_ways = dispatch.later_ways(officer, way[0].begins)
        for later_shift, later_way in zip(shifts[-len(later_ways) :], later_ways, strict=False):
            if steps := self._steps(later_way):
                lead = [self._setting_out(later_way[0], later_shift.start)]
                route += [steps[0]._replace(lead=lead), *steps[1:]]
        # A route that was made before its shift is made again when a feed can be followed.
        is_provisional = now < shift.start and dispatch.board.is_live(now)
        return shift.start if is_provisional else shift.end, route

    def _route_by_the_feed(self, officer: str, way: Sequence[Call]) -> list[RouteStep]:
        self._following_the_feed.add(officer)
        expected = {self.problem.kerbs[call.kerb].id: call.expected for call in reversed(way)}
        self.sent_by_feed[officer] = expected
        return [step for call in way for step in self._steps([call])]

    def _steps(self, way: Sequence[Call]) -> list[RouteStep]:
        inspections = [
            Inspection(
                where="",
                kerb=call.kerb,
                hour=int(call.begins // 60),
                start_node=call.start_node,
                end_node=call.end_node,
                approach=None,
                arrives=call.begins,
                begins=call.begins,
                ends=call.ends,
            )
            for call in way
        ]
        return list(map(self._step, self._narrator.in_stretches(inspections)))

    def _step(self, inspections: Sequence[Inspection]) -> RouteStep:
        """Return a stretch as a step.

        After a tick, most of a route has new times but the same words.
        """
        key = tuple((inspection.kerb, inspection.start_node) for inspection in inspections)
        # What is said of a ban on parking depends on the time.
        has_bans = any(self.problem.kerbs[kerb].no_parking for kerb, _ in key)
        if has_bans or key not in self._worded:
            if len(self._worded) > _MOST_WORDED:
                self._worded.clear()
            self._worded[key] = RouteStep.of(self._narrator.stretch(inspections), self._backdrop)
        return self._worded[key]._replace(
            minute=inspections[0].begins,
            minutes=inspections[-1].ends - inspections[0].begins,
            begins=[inspection.begins for inspection in inspections],
        )

    def _setting_out(self, call: Call, minute: float) -> str:
        walk = self.problem.from_depot.walk_to(call.start_node)
        assert walk
        base = self._narrator.base_name(walk.origin)
        return phrase("Set out at {}, and start from {}.", format_clock(minute), base)
