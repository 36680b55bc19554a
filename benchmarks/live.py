"""Measure what a live feed of offences is worth, on Melbourne's records.

Run it as: python -m benchmarks.live DATA
"""

import datetime
from argparse import Namespace
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

import kerbwork
from benchmarks.parts import Part, Row, run_parts
from kerbwork import patrol
from kerbwork._base.text import MINUTES_PER_DAY, to_epoch_minutes
from kerbwork._planners.patrol.days.simulation import simulate_day
from kerbwork._planners.patrol.problem import Shift, Stop
from kerbwork._planners.patrol.solve import build_checked_plan
from kerbwork._streets.paths import walking_graph

THIRD_WEEK_MONDAY = datetime.date(2016, 11, 21)
DAY_COUNT = 5

_BEAM_WIDTH = 4
"""How many of the partial routes that end in one minute are extended."""
_MAX_EXTENSIONS = 25
"""How many next inspections are tried for each partial route."""
_ROUNDS = 3
"""How many times each shift is planned in turn."""
_HOUR_COLUMNS = 26
"""The hours of a day, with room for the repeat rule to reach past its end."""


class _Visit(NamedTuple):
    """A `_Visit` is one inspection."""

    kerb: int
    start_node: int
    minute: float
    """When it begins, in minutes after midnight."""


class _PartialRoute(NamedTuple):
    """A `_PartialRoute` is the start of a shift's route."""

    caught: int
    """The number of offences that it catches and no other route does."""
    end_minute: float
    end_node: int | None
    """Where the officer then is, or None at the base."""
    visits: tuple[_Visit, ...]


class _Effects(NamedTuple):
    """These are the effects that some visits have on any further visit."""

    is_blocked: np.ndarray
    """True where the repeat rule forbids an inspection, indexed by [kerb, hour]."""
    is_caught: np.ndarray
    """True for an offence that has been caught, indexed by [offence]."""


class HindsightPlanner:
    """Plan a day knowing every offence. This is a heuristic, so the best possible is higher.

    Each shift in turn gets a beam search through time, with the others' visits held fixed. A
    passage is one way of walking along one kerb.
    """

    def __init__(self, problem: patrol.Problem) -> None:
        self._problem = problem
        passages = [
            (kerb, start_node, end_node)
            for kerb in range(len(problem.kerbs))
            for start_node, end_node in problem.passages(kerb).items()
        ]
        # Each of these three is indexed by [passage].
        self._kerb, self._start_node, self._end_node = np.array(passages).T

        graph = walking_graph(problem.network, problem.network.walk_min)
        walks_min = dijkstra(graph, indices=self._end_node)[:, self._start_node]
        minutes_from_base = np.vectorize(problem.from_depot.minutes_to)
        self._walk_min = dict(zip(self._end_node.tolist(), walks_min, strict=True))
        """The walk to the start of a passage, indexed by [node, or None for the base][passage]."""
        self._walk_min[None] = minutes_from_base(self._start_node)
        self._return_min = minutes_from_base(self._end_node)
        """The walk back to the base, indexed by [passage]."""

        offences = problem.source.offences()
        midnight = to_epoch_minutes(problem.settings.date)
        is_today = (offences.time < midnight + MINUTES_PER_DAY) & (offences.ended > midnight)
        offences = offences.select(is_today)
        self._offences = offences._replace(
            time=offences.time - midnight, ended=offences.ended - midnight
        )
        self._offence_passage_pairs = np.nonzero(offences.kerb[:, None] == self._kerb)
        """Two arrays, which pair each offence with each passage of its kerb."""

    def plan(self) -> patrol.Plan:
        """Return a checked plan for the day."""
        route_of = dict.fromkeys(self._problem.shifts, ())
        for _ in range(_ROUNDS):
            for shift in route_of:
                other_routes = [route for other, route in route_of.items() if other != shift]
                other_visits = [visit for route in other_routes for visit in route]
                route_of[shift] = self._best_route(shift, other_visits)
        stops = [
            [Stop(visit.kerb, visit.start_node, int(visit.minute // 60)) for visit in route]
            for route in route_of.values()
        ]
        return build_checked_plan(self._problem, stops)

    def _best_route(self, shift: Shift, other_visits: Sequence[_Visit]) -> tuple[_Visit, ...]:
        """Return the visits of the route that the beam search finds for one shift."""
        no_effects = _Effects(
            is_blocked=np.zeros((len(self._problem.kerbs), _HOUR_COLUMNS), bool),
            is_caught=np.zeros(len(self._offences.kerb), bool),
        )
        effects_of_others = self._with_visits(no_effects, other_visits)
        best = _PartialRoute(0, shift.start, None, ())
        # A bucket holds the partial routes that end in one minute of the shift.
        buckets = [[] for _ in range(shift.end - shift.start + 2)]
        buckets[0].append(best)
        for minute, bucket in enumerate(buckets):
            bucket.sort(key=lambda route: (-route.caught, route.end_minute))
            for route in bucket[:_BEAM_WIDTH]:
                if route.caught > best.caught:
                    best = route
                effects = self._with_visits(effects_of_others, route.visits)
                for extended in self._extensions(route, shift, effects):
                    buckets[max(int(extended.end_minute) - shift.start, minute + 1)].append(
                        extended
                    )
        return best.visits

    def _with_visits(self, effects: _Effects, visits: Sequence[_Visit]) -> _Effects:
        """Return a copy of some effects, with those of further visits added."""
        is_blocked = effects.is_blocked.copy()
        is_caught = effects.is_caught.copy()
        offences = self._offences
        for kerb, _, minute in visits:
            hour = int(minute // 60)
            is_blocked[kerb, hour - 1 : hour + 2] = True
            is_caught |= (
                (offences.kerb == kerb) & (offences.time <= minute) & (minute < offences.ended)
            )
        return _Effects(is_blocked, is_caught)

    def _extensions(
        self, route: _PartialRoute, shift: Shift, effects: _Effects
    ) -> Iterator[_PartialRoute]:
        """Yield the route with each of the next visits that catch the most for their time."""
        # These arrays are indexed by [passage].
        begins = route.end_minute + self._walk_min[route.end_node]
        hours = np.minimum(begins // 60, 23).astype(int)
        ends = begins + self._problem.inspection_min[self._kerb, hours]
        is_allowed = (ends + self._return_min <= shift.end) & ~effects.is_blocked[self._kerb, hours]

        # These are indexed by [pair of an offence and a passage].
        offences, passages = self._offence_passage_pairs
        arrival = begins[passages]
        is_open = (self._offences.time[offences] <= arrival) & (
            arrival < self._offences.ended[offences]
        )
        is_new_catch = is_open & ~effects.is_caught[offences]

        catches = np.bincount(passages, is_new_catch, len(begins)) * is_allowed
        ranked = np.argsort(-catches / (ends - route.end_minute))
        for passage in ranked[: min(_MAX_EXTENSIONS, np.count_nonzero(catches))]:
            visit = _Visit(
                int(self._kerb[passage]), int(self._start_node[passage]), begins[passage]
            )
            yield _PartialRoute(
                caught=route.caught + int(catches[passage]),
                end_minute=ends[passage],
                end_node=int(self._end_node[passage]),
                visits=(*route.visits, visit),
            )


def melbourne(options: Namespace) -> Iterator[Row]:
    """Yield the offences caught in five days by dispatch, by plans in advance and by hindsight."""
    problem = patrol.load(options.data / "cases" / "history-melbourne", date=THIRD_WEEK_MONDAY)
    methods = ["lookahead", "greedy", "search"]
    budget = kerbwork.Budget(seconds=5, threads=1)
    days = list(kerbwork.simulate(problem, budget, live=True, methods=methods, days=DAY_COUNT))
    for _ in range(DAY_COUNT):
        day, problem = simulate_day(problem, HindsightPlanner(problem).plan())
        days.append(day._replace(method="knowing the future"))
    for method in dict.fromkeys(day.method for day in days):
        caught = sum(day.caught for day in days if day.method == method)
        inspections = sum(day.inspections for day in days if day.method == method)
        yield [method, f"{caught:,}", inspections]


PARTS = {"melbourne": Part(("Method", "Caught", "Inspections"), melbourne)}

if __name__ == "__main__":
    run_parts(__doc__, PARTS)
