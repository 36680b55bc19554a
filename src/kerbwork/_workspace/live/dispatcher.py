"""Give officers their routes as they walk, repaired after delays and steered by the feed."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from kerbwork._base.text import counted, format_clock, phrase
from kerbwork._outputs.backdrop import Backdrop
from kerbwork._planners.patrol.checking.check import Inspection
from kerbwork._planners.patrol.describe.narration import Narrator
from kerbwork._planners.patrol.live.dispatch import DispatchState
from kerbwork._planners.patrol.live.following import Call
from kerbwork._planners.patrol.plan import Plan
from kerbwork._planners.patrol.problem import Problem
from kerbwork._tables.records.day import MAX_EARLY_CHECKOFF_MIN, Checkoff
from kerbwork._workspace.live.routes import PhoneStep

_MAX_KERBS_FROM_FEED = 8
"""The kerbs in a route that the feed gives. All but the first are for a phone with no signal."""
_MAX_WORDED_STEPS = 50_000
"""The number of worded steps that are cached."""


class _GivenRoute(NamedTuple):
    """A `_GivenRoute` is the route that an officer was last given."""

    valid_until: float
    """The minute at which it is made again, if the officer reports nothing before then."""
    steps: list[PhoneStep]


class Dispatcher:
    """Give each officer their route from now on. Times are minutes after the day's midnight."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem = problem
        self.dispatch = DispatchState(problem, plan, "lookahead")
        self._narrator = Narrator(problem)
        self._backdrop = Backdrop.from_network(problem.network)
        self._checkoffs: dict[str, Sequence[Checkoff]] = {}
        self._routes: dict[str, _GivenRoute] = {}
        self._worded: dict[tuple[tuple[int, int], ...], PhoneStep] = {}
        """The steps that have been put into words, by each inspection's kerb and start node."""
        self._following_the_feed: set[str] = set()
        self.sent_by_feed: dict[str, dict[str, float]] = defaultdict(dict)
        """For each officer: the kerbs of a route that the feed gave, with the tickets expected."""

    def update(self, officer: str, checkoffs: Sequence[Checkoff]) -> None:
        """Take in all that an officer has reported so far."""
        known = self._checkoffs.get(officer, [])
        if list(checkoffs) == list(known):
            return
        if list(checkoffs[: len(known)]) != list(known):
            self.dispatch.forget_reports(officer)
            known = []
        for checkoff in checkoffs[len(known) :]:
            if (kerb := self.problem.kerb_index.get(checkoff.item)) is not None:
                report = (
                    self.dispatch.record_inspection
                    if checkoff.is_done
                    else self.dispatch.record_skip
                )
                report(officer, kerb, checkoff.minute)
        self._checkoffs[officer] = list(checkoffs)
        self._routes.pop(officer, None)

    def route(self, officer: str, now: float) -> list[PhoneStep]:
        """Return an officer's route, which stays the same until they report something."""
        if officer not in self._routes or self._routes[officer].valid_until <= now:
            self._routes[officer] = self._route_from(officer, now)
        return self._routes[officer].steps

    def follows_the_feed(self, officer: str, now: float) -> bool:
        """Return whether the feed is working, and has chosen where the officer is going."""
        return officer in self._following_the_feed and self.dispatch.reported_offences.is_live(now)

    def note_feed_alive(self, now: float) -> None:
        """Note that the feed was working at the minute `now`."""
        self.dispatch.reported_offences.record_heartbeat(now)

    def update_offence(
        self, offence: str, kerb: str | None, began: float | None, has_ended: bool
    ) -> None:
        """Take in all that the feed has said of one offence."""
        if has_ended:
            self.dispatch.reported_offences.record_end(offence)
        elif began is not None and kerb in self.problem.kerb_index:
            self.dispatch.reported_offences.record_start(
                offence, self.problem.kerb_index[kerb], began
            )

    def open_offences(self, now: float) -> list[str]:
        """Return the id of the kerb of each offence that is open."""
        return [self.problem.kerbs[kerb].id for kerb in self.dispatch.open_offences(now)]

    def _route_from(self, officer: str, now: float) -> _GivenRoute:
        """Make an officer's route for the rest of the present shift and for any later ones."""
        dispatch = self.dispatch
        self._following_the_feed.discard(officer)
        self.sent_by_feed.pop(officer, None)
        if not (visits := dispatch.next_route(officer, now)):
            return _GivenRoute(now + 1, [])
        shifts = dispatch.shifts[officer]
        shift = next(shift for shift in shifts if visits[0].start_min <= shift.end)
        lead = []
        checkoffs = self._checkoffs.get(officer, ())
        if not any(
            checkoff.minute >= shift.start - MAX_EARLY_CHECKOFF_MIN for checkoff in checkoffs
        ):
            lead.append(self._setting_out(visits[0], max(shift.start, now)))
        if dispatch.reported_offences.is_live(now) and now >= shift.start:
            route = self._route_by_the_feed(officer, visits[:_MAX_KERBS_FROM_FEED])
            if reported := dispatch.open_offences(now).count(visits[0].kerb):
                lead.append(phrase("Reported here: {}.", counted(reported, "offence")))
        else:
            route = self._steps(visits)
        route[0] = route[0]._replace(lead=lead)

        visits_by_shift = dispatch.later_routes(officer, visits[0].start_min)
        for later_shift, later_visits in zip(
            shifts[-len(visits_by_shift) :], visits_by_shift, strict=False
        ):
            if steps := self._steps(later_visits):
                lead = [self._setting_out(later_visits[0], later_shift.start)]
                route += [steps[0]._replace(lead=lead), *steps[1:]]
        # A route that was made before its shift is made again when a feed can be followed.
        is_provisional = now < shift.start and dispatch.reported_offences.is_live(now)
        return _GivenRoute(shift.start if is_provisional else shift.end, route)

    def _route_by_the_feed(self, officer: str, visits: Sequence[Call]) -> list[PhoneStep]:
        """Return a step for each kerb that the feed has chosen, and note the tickets expected."""
        self._following_the_feed.add(officer)
        expected = {
            self.problem.kerbs[visit.kerb].id: visit.expected_offences for visit in reversed(visits)
        }
        self.sent_by_feed[officer] = expected
        return [step for visit in visits for step in self._steps([visit])]

    def _steps(self, visits: Sequence[Call]) -> list[PhoneStep]:
        """Group some inspections into stretches, and return a step for each stretch."""
        inspections = [
            Inspection(
                location="",
                kerb=visit.kerb,
                hour=int(visit.start_min // 60),
                start_node=visit.start_node,
                end_node=visit.end_node,
                approach=None,
                arrival_min=visit.start_min,
                start_min=visit.start_min,
                end_min=visit.end_min,
            )
            for visit in visits
        ]
        return list(map(self._step, self._narrator.group_by_street(inspections)))

    def _step(self, inspections: Sequence[Inspection]) -> PhoneStep:
        """Put a stretch of inspections into words, as a step.

        The words are cached, because after a checkoff most of a route has only new times.
        """
        key = tuple((inspection.kerb, inspection.start_node) for inspection in inspections)
        # What is said of a ban on parking depends on the time.
        has_bans = any(self.problem.kerbs[kerb].no_parking for kerb, _ in key)
        if has_bans or key not in self._worded:
            if len(self._worded) > _MAX_WORDED_STEPS:
                self._worded.clear()
            self._worded[key] = PhoneStep.of(
                self._narrator.step_for_group(inspections), self._backdrop
            )
        return self._worded[key]._replace(
            minute=inspections[0].start_min,
            minutes=inspections[-1].end_min - inspections[0].start_min,
            begins=[inspection.start_min for inspection in inspections],
        )

    def _setting_out(self, visit: Call, minute: float) -> str:
        """Return the line that says when an officer sets out, and from which base."""
        walk = self.problem.from_depot.walk_to(visit.start_node)
        assert walk
        base = self._narrator.base_name(walk.origin)
        return phrase("Set out at {}, and start from {}.", format_clock(minute), base)
