"""The matheuristic's second phase (4.2), on the graph that the aggregate solution uses."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Annotated, Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from kerbwork._base.arrays import Floats
from kerbwork._planners.cover.graph.instance import Visit
from kerbwork._planners.cover.studies.flow_models import Model
from kerbwork._streets.paths import directed_graph

# The least length of a link, so that one of none still leads nearer to the depot.
_STRIDE = 1e-4

# Each is alpha, mu and a_posteriori, as in the study's Table 2, and its Tables 4 and 5.
_TESTS_ON_MVAL = (0.8, 0, 0), (0.8, 0, 1), (0.7, 0, 1), (0.8, 0.1, 0), (0.8, 0.1, 1)
_TESTS_ON_LPR = (
    *((0.8, 0, 0), (0.8, 0.2, 0), (0.8, 0, 1), (0.8, 0.2, 1)),
    *((0.9, 0, 1), (0.9, 0.1, 1), (0.9, 0.2, 1), (0.95, 0, 1), (0.95, 0.1, 1)),
    *((0.99, 0, 1), (0.99, 0.1, 1), (0.995, 0, 1), (0.995, 0.1, 1)),
)


class Parameters(NamedTuple):
    """The study's best setting on `mval`."""

    alpha: Annotated[float, (0, 1)] = 0.8
    mu: Annotated[float, (0, 1)] = 0.1
    a_posteriori: Annotated[int, (0, 1)] = 0
    theta: Annotated[float, (1.01, 100)] = 1.1
    delta: Annotated[float, (1.01, 100)] = 1.1
    t: int = 3
    r: int = 4
    spare_trucks: Annotated[int, (0, 1000)] = 2
    aggregate_s: Annotated[float, (0, 10**6)] = 0
    valid_s: Annotated[float, (0, 10**6)] = 0
    mval: Annotated[int, (1, 5)] = 0
    lpr: Annotated[int, (1, 13)] = 0

    def of_named_test(self) -> dict[str, Any]:
        """The values of one of the study's tests: `lpr` 12 is RR 12 or MR 12 on those files."""
        values = _TESTS_ON_LPR[self.lpr - 1] if self.lpr else _TESTS_ON_MVAL[(self.mval or 4) - 1]
        return dict(zip(("alpha", "mu", "a_posteriori"), values, strict=True))


class _Link(NamedTuple):
    tail: int
    head: int
    length: float
    visit: Visit | None


@dataclass
class _Route:
    """It grows both ways from its seed: back to `first`, and on to `last`."""

    first: int
    last: int
    capacity: int
    load: int = 0
    served: list[_Link] = field(default_factory=list)
    passed: list[_Link] = field(default_factory=list)


def fix_tasks(
    model: Model, values: Floats, routes: int, parameters: Parameters, in_turn: bool
) -> list[list[Visit]]:
    fixer = _Fixer(model, values, parameters, routes)
    growing = fixer.routes
    while growing:
        if in_turn:
            growing = [route for route in growing if fixer.grow(route)]
        elif not fixer.grow(growing[0]):
            growing = growing[1:]
    if parameters.a_posteriori:
        fixer.fix_the_rest()
    return [[link.visit for link in route.served if link.visit] for route in fixer.routes]


class _Fixer:
    def __init__(self, model: Model, values: Floats, parameters: Parameters, routes: int) -> None:
        self._instance = instance = model.instance
        self._parameters, self._depot = parameters, instance.origins[0]
        arcs, links = model.used(values)
        visits = [Visit(int(model.task[arc]), int(model.way[arc])) for arc in arcs]
        tasks = [
            _Link(instance.starts[v], instance.ends[v], instance.passing[v.task], v) for v in visits
        ]
        empty = model.links
        used = [
            *tasks,
            *(_Link(empty.row[n], empty.col[n], empty.data[n], None) for n in links),
            _Link(instance.homes[0], instance.origins[0], 0.0, None),
        ]
        self._free = dict.fromkeys(tasks)
        self._entering, self._leaving = defaultdict(list), defaultdict(list)
        for link in used:
            self._entering[link.head].append(link)
            self._leaving[link.tail].append(link)
        tails, heads, lengths = (np.array([link[at] for link in used]) for at in range(3))
        graph = directed_graph(empty.shape[0], tails, heads, np.maximum(lengths, _STRIDE))
        self._apart, self._hops = dijkstra(graph), dijkstra(graph, unweighted=True)

        seeds = self._seeds(sorted({end for task in tasks for end in task[:2]}), routes)
        self.routes = [
            _Route(seed, seed, room) for seed, room in zip(seeds, instance.capacity, strict=False)
        ]
        gaps = [self._apart[one, other] for one in seeds for other in seeds if one != other]
        self._detour = min(gaps, default=0) / parameters.r

    def _seeds(self, nodes: list[int], count: int) -> list[int]:
        """Far from the depot and from each other; both limits are relaxed until some node is."""
        apart, depot = self._apart, self._depot
        among = apart[np.ix_(nodes, nodes)]
        from_depot = from_seeds = among.sum() / max(among.size - len(nodes), 1)
        nearer = np.minimum(apart, apart.T)
        free, seeds = [node for node in nodes if node != depot], list[int]()
        while free and len(seeds) < count:
            while not (remote := [node for node in free if nearer[depot, node] >= from_depot]):
                from_depot /= self._parameters.theta
            while not (fit := [node for node in remote if all(nearer[node, seeds] >= from_seeds)]):
                from_seeds /= self._parameters.delta
            seeds.append(max(fit, key=lambda node: apart[depot, node] + apart[node, depot]))
            free.remove(seeds[-1])
        return seeds

    def grow(self, route: _Route) -> bool:
        """By one link, under the first of the requirements R1 to R3 that any meets."""
        parameters, first, last = self._parameters, route.first, route.last
        out, home = self._apart[self._depot], self._apart[:, self._depot]
        slack = self._detour if route.load < parameters.mu * route.capacity else 0
        # Each is: how far out it leaves the route, whether it comes last, how much nearer the
        # depot that is, the links in the loop that it opens, and the link.
        options = [
            (out[link.tail], False, out[first] - out[link.tail], self._hops[first, link.tail], link)
            for link in self._entering[first]
        ] + [
            (home[link.head], True, home[last] - home[link.head], self._hops[link.head, last], link)
            for link in self._leaving[last]
        ]
        open_ = [o for o in options if (last if o[1] else first) != self._depot]
        serving = [o for o in options if o[2] > -slack and self._fits(route, o[4])] or [
            o for o in open_ if o[3] < parameters.t and self._fits(route, o[4])
        ]
        # As printed, a route that may still stray could circle for ever.
        # The text lets it pass along tasks too, but only empty links give the study's results.
        empty = [o for o in open_ if not o[4].visit]
        passing = [o for o in empty if o[2] > (0 if o[4] in route.passed else -slack)]
        if not (serving or passing):
            return False
        _, at_end, _, _, link = max(serving or passing, key=lambda option: option[:2])
        route.first, route.last = (first, link.head) if at_end else (link.tail, last)
        if serving:
            self._fix(route, link)
        else:
            route.passed.append(link)
        return True

    def fix_the_rest(self) -> None:
        """A posteriori: each free task goes to the route to which it adds least, if it fits."""
        apart = self._apart
        for task in list(self._free):
            added = [
                (apart[tail, task.tail] + apart[task.head, head] - length, number)
                for number, route in enumerate(self.routes)
                if self._fits(route, task)
                for tail, head, length in (
                    *((link.tail, link.tail, 0.0) for link in route.served),
                    *(link[:3] for link in route.passed),
                )
            ]
            if added:
                self._fix(self.routes[min(added)[1]], task)

    def _fits(self, route: _Route, link: _Link) -> bool:
        room = self._parameters.alpha * route.capacity - route.load
        return link in self._free and self._demand(link) <= room

    def _fix(self, route: _Route, link: _Link) -> None:
        del self._free[link]
        route.served.append(link)
        route.load += self._demand(link)

    def _demand(self, link: _Link) -> int:
        return int(self._instance.demand[link.visit.task]) if link.visit else 0
