"""Patrols as they are walked. Their routes come from the dispatcher."""

import math
from collections.abc import Sequence

import numpy as np

from kerbwork._base.text import clock, counted, phrase
from kerbwork._jobs.plan import drawing_of
from kerbwork._outputs.backdrop import Backdrop
from kerbwork._outputs.drawing import Step
from kerbwork._planners.patrol.check import Inspection, Replay
from kerbwork._planners.patrol.live.dispatch import Dispatch
from kerbwork._planners.patrol.live.following import Call
from kerbwork._planners.patrol.narration import Narrator
from kerbwork._planners.patrol.outlook import kerb_legs
from kerbwork._planners.patrol.plan import Plan
from kerbwork._planners.patrol.problem import Problem
from kerbwork._planners.plan_file import PlanFile
from kerbwork._planners.protocol import AnyProblem
from kerbwork._workspace.live.tracker import EARLY_MIN, Duty, Stretch, Tick

_MOST_FROM_A_FEED = 8
"""The kerbs after the first are only for a phone that loses its signal."""


def duty_of(problem: AnyProblem, plan: PlanFile) -> Duty:
    if isinstance(problem, Problem) and isinstance(plan, Plan):
        return PatrolDuty(problem, plan)
    return Duty.of(drawing_of(problem, plan, str))


class PatrolDuty(Duty):
    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem, self._narrator, self._legs = problem, Narrator(problem), kerb_legs(problem)
        replay = Replay(problem, plan)
        replay.verdict.valid_objective()
        routes = (
            (own.shift.officer, self._narrator.stretches(own.inspections)) for own in replay.routes
        )
        super().__init__(Backdrop.of(problem.network), routes)
        self.dispatch = Dispatch(problem, plan, "lookahead")
        self.planned |= {name: [] for name in self.dispatch.shifts if name not in self.planned}
        self._told: dict[str, tuple[float, list[Stretch]]] = {}
        """Each officer's route, and until when it stands if they report nothing."""
        self._expected: dict[tuple[str, int], float] = {}
        self._by_the_feed: set[str] = set()

    def piece_of(self, item: str) -> Step | None:
        kerb = self.problem.kerb_index.get(item)
        return None if kerb is None else Step("work", 0, 0, "", legs=[self._legs[kerb]])

    def ticks_for(
        self, person: str, items: Sequence[str], tapped: float, is_done: bool, found: float | None
    ) -> list[Tick]:
        """The kerbs were walked in turn up to the tap, and share the tickets as was expected."""
        problem, hour = self.problem, int(tapped // 60) % 24
        kerbs = [problem.kerb_index[item] for item in items if item in problem.kerb_index]
        if not (is_done and kerbs):
            return [Tick(person, problem.kerbs[kerb].id, tapped, False) for kerb in kerbs]
        minutes = np.nan_to_num(problem.inspection_min[kerbs, hour])
        since = max((tick.minute for tick in self.ticks[person]), default=0)
        begins = np.maximum(tapped - np.cumsum(minutes[::-1])[::-1], min(since, tapped))
        usual = np.zeros(len(kerbs)) if problem.offences is None else problem.offences[kerbs, hour]
        expected = [
            self._expected.get((person, k), own)
            for k, own in zip(kerbs, usual.tolist(), strict=True)
        ]
        shares = np.cumsum(np.add(expected, 1e-6 * (problem.cars[kerbs] + 1)))
        tickets = np.diff(np.round(round(found or 0) * shares / shares[-1]), prepend=0)
        is_known = problem.offences is not None
        return [
            Tick(
                person,
                problem.kerbs[kerb].id,
                minute,
                True,
                count,
                hoped if is_known or hoped else None,
            )
            for kerb, minute, count, hoped in zip(
                kerbs, begins.tolist(), tickets.tolist(), expected, strict=True
            )
        ]

    def note(self, tick: Tick) -> None:
        super().note(tick)
        self._told.pop(tick.person, None)
        if (kerb := self.problem.kerb_index.get(tick.item)) is not None:
            report = self.dispatch.inspected if tick.is_done else self.dispatch.skipped
            report(tick.person, kerb, tick.minute)

    def forget(self, person: str) -> None:
        super().forget(person)
        self._told.pop(person, None)
        self.dispatch.forget(person)

    def route(self, person: str, now: float) -> list[Stretch]:
        """It stays the same while the officer is on the way, whatever is reported meanwhile."""
        if person not in self._told or self._told[person][0] <= now:
            self._told[person] = self._route_from(person, now)
        return self._told[person][1]

    def follows_the_feed(self, person: str) -> bool:
        return person in self._by_the_feed

    def hear(self, now: float) -> None:
        self.dispatch.board.hear(now)

    def report(self, offence: str, kerb: str | None, began: float | None, has_ended: bool) -> None:
        if has_ended:
            self.dispatch.board.ended(offence)
        elif began is not None and kerb in self.problem.kerb_index:
            self.dispatch.board.began(offence, self.problem.kerb_index[kerb], began)

    def open_offences(self, now: float) -> list[str]:
        return [self.problem.kerbs[kerb].id for kerb in self.dispatch.open_offences(now)]

    def _route_from(self, officer: str, now: float) -> tuple[float, list[Stretch]]:
        dispatch = self.dispatch
        if not (way := dispatch.way_on(officer, now)):
            return now + 1, []
        shift = next(own for own in dispatch.shifts[officer] if way[0].begins <= own.end)
        is_live = dispatch.board.is_live(now) and now >= shift.start
        (self._by_the_feed.add if is_live else self._by_the_feed.discard)(officer)
        if is_live:
            self._expected[officer, way[0].kerb] = way[0].expected
            route = [own for call in way[:_MOST_FROM_A_FEED] for own in self._stretches([call])]
        else:
            route = self._stretches(way)
        lead = []
        if not any(tick.minute >= shift.start - EARLY_MIN for tick in self.ticks[officer]):
            lead.append(self._start(way[0], max(shift.start, now)))
        if is_live and (reported := dispatch.open_offences(now).count(way[0].kerb)):
            lead.append(phrase("Reported here: {}.", counted(reported, "offence")))
        route[0] = route[0]._replace(lead=lead)
        later = dispatch.later_ways(officer, way[0].begins)
        for own, further in zip(dispatch.shifts[officer][-len(later) :], later, strict=False):
            if stretches := self._stretches(further):
                route += [
                    stretches[0]._replace(lead=[self._start(further[0], own.start)]),
                    *stretches[1:],
                ]
        # A route that was made before its shift is made again when a feed can be followed.
        return shift.start if now < shift.start and dispatch.board.is_live(
            now
        ) else shift.end, route

    def _stretches(self, way: Sequence[Call]) -> list[Stretch]:
        inspections = [
            Inspection(
                "",
                c.kerb,
                int(c.begins // 60),
                c.start_node,
                c.end_node,
                None,
                c.begins,
                c.begins,
                c.ends,
            )
            for c in way
        ]
        return list(map(Stretch, self._narrator.stretches(inspections)))

    def _start(self, call: Call, minute: float) -> str:
        walk = self.problem.from_depot.walk_to(call.start_node)
        assert walk
        return phrase(
            "Set out at {}, and start from {}.",
            clock(minute),
            self._narrator.base_name(walk.origin),
        )

    def _behind(self, person: str, now: float) -> float | None:
        return None if self.follows_the_feed(person) else super()._behind(person, now)

    def _working_since(self, person: str, now: float) -> float:
        return next((own.start for own in self.dispatch.shifts[person] if now < own.end), math.inf)
