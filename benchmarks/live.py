"""What a feed of offences is worth in Melbourne: python -m benchmarks.live DATA"""

import datetime
from argparse import Namespace
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

import kerbwork
from benchmarks.measure import arguments, print_parts
from kerbwork import patrol
from kerbwork._base.text import to_epoch_minutes
from kerbwork._planners.patrol.days.simulation import live_through
from kerbwork._planners.patrol.problem import Shift, Stop
from kerbwork._planners.patrol.solve import plan_of
from kerbwork._streets.paths import walking_graph

WEEK_3 = datetime.date(2016, 11, 21)
_BEAM, _TRIED, _ROUNDS = 4, 25, 3


class _Walk(NamedTuple):
    caught: int
    ends: float
    node: int | None
    visits: tuple[tuple[int, int, float], ...]
    """The kerb, the start node and the minute of each."""


class Seer:
    """Plans a day knowing every offence. It is a heuristic, so the best possible is higher.

    Each shift in turn gets a beam search through time, with the others' visits held fixed.
    """

    def __init__(self, problem: patrol.Problem) -> None:
        self._problem, network = problem, problem.network
        ways = [
            (k, *ends) for k in range(len(problem.kerbs)) for ends in problem.passages(k).items()
        ]
        self._kerb, self._start, self._end = np.array(ways).T
        graph = walking_graph(network, network.walk_min)
        walks = dijkstra(graph, indices=self._end)[:, self._start]
        self._walk = dict(zip(self._end.tolist(), walks, strict=True))
        depot = np.vectorize(problem.from_depot.minutes_to)
        self._walk[None], self._home = depot(self._start), depot(self._end)
        offences, midnight = problem.source.offences(), to_epoch_minutes(problem.settings.date)
        own = offences.where((offences.time < midnight + 1440) & (offences.ended > midnight))
        self._offences = own._replace(time=own.time - midnight, ended=own.ended - midnight)
        # [offence, passage], as pairs
        self._pairs = np.nonzero(own.kerb[:, None] == self._kerb)

    def plan(self) -> patrol.Plan:
        routes = dict.fromkeys(self._problem.shifts, ())
        for shift in [*routes] * _ROUNDS:
            others = [visit for own, route in routes.items() if own != shift for visit in route]
            routes[shift] = self._best(shift, others)
        stops = [[Stop(k, node, int(t // 60)) for k, node, t in own] for own in routes.values()]
        return plan_of(self._problem, stops)

    def _best(self, shift: Shift, others: list[tuple[int, int, float]]) -> tuple:
        slots = [[] for _ in range(shift.end - shift.start + 2)]
        slots[0].append(best := _Walk(0, shift.start, None, ()))
        fixed = self._marked(
            others,
            np.zeros((len(self._problem.kerbs), 26), bool),
            np.zeros(len(self._offences.kerb), bool),
        )
        for slot, walks in enumerate(slots):
            for walk in sorted(walks, key=lambda own: (-own.caught, own.ends))[:_BEAM]:
                best = max(best, walk, key=lambda own: own.caught)
                for longer in self._longer(walk, shift, *self._marked(walk.visits, *fixed)):
                    slots[max(int(longer.ends) - shift.start, slot + 1)].append(longer)
        return best.visits

    def _marked(self, visits: list, shut: np.ndarray, caught: np.ndarray) -> tuple:
        shut, caught, own = shut.copy(), caught.copy(), self._offences
        for kerb, _, minute in visits:
            shut[kerb, int(minute // 60) - 1 : int(minute // 60) + 2] = True
            caught |= (own.kerb == kerb) & (own.time <= minute) & (minute < own.ended)
        return shut, caught

    def _longer(
        self, walk: _Walk, shift: Shift, shut: np.ndarray, caught: np.ndarray
    ) -> Iterator[_Walk]:
        begins = walk.ends + self._walk[walk.node]
        hours = np.minimum(begins // 60, 23).astype(int)
        ends = begins + self._problem.inspection_min[self._kerb, hours]
        offence, passage = self._pairs
        own, then = self._offences, begins[passage]
        found = ~caught[offence] & (own.time[offence] <= then) & (then < own.ended[offence])
        counts = np.bincount(passage, found, len(begins))
        counts *= (ends + self._home <= shift.end) & ~shut[self._kerb, hours]
        for at in np.argsort(-counts / (ends - walk.ends))[: min(_TRIED, np.count_nonzero(counts))]:
            visit = int(self._kerb[at]), int(self._start[at]), begins[at]
            yield _Walk(
                walk.caught + int(counts[at]), ends[at], int(self._end[at]), (*walk.visits, visit)
            )


def melbourne(options: Namespace) -> Iterator[list[object]]:
    problem = patrol.load(options.data / "cases" / "history-melbourne", date=WEEK_3)
    methods, budget = ["lookahead", "greedy", "search"], kerbwork.Budget(seconds=5, threads=1)
    days = list(kerbwork.simulate(problem, budget, live=True, methods=methods))
    for _ in range(5):
        day, problem = live_through(problem, Seer(problem).plan())
        days.append(day._replace(method="knowing the future"))
    for method in dict.fromkeys(day.method for day in days):
        own = [day for day in days if day.method == method]
        yield [method, f"{sum(day.caught for day in own):,}", sum(day.inspections for day in own)]


PARTS = {"melbourne": (("Method", "Caught", "Inspections"), melbourne)}

if __name__ == "__main__":
    print_parts(PARTS, arguments(__doc__, *PARTS))
