"""Fix tasks in routes, as in the matheuristic's second phase (section 4.2 of the study).

Routes grow from seeds far from the depot, on the graph of the links that the aggregate solution
uses. All distances are those of that graph.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from kerbwork._base.arrays import Floats
from kerbwork._planners.cover.graph.instance import Routes, Visit
from kerbwork._planners.cover.studies.flow_models import FlowModel
from kerbwork._streets.paths import directed_graph

_MIN_LINK_TICKS = 1e-4
"""The least length of a link, so that one which takes no time still leads nearer to the depot."""

# Each test is alpha, mu and a_posteriori. These are from the study's Table 2.
_TESTS_ON_MVAL = (
    (0.8, 0, 0),
    (0.8, 0, 1),
    (0.7, 0, 1),
    (0.8, 0.1, 0),
    (0.8, 0.1, 1),
)
_DEFAULT_MVAL_TEST = 4
# These are from its Tables 4 and 5.
_TESTS_ON_LPR = (
    (0.8, 0, 0),
    (0.8, 0.2, 0),
    (0.8, 0, 1),
    (0.8, 0.2, 1),
    (0.9, 0, 1),
    (0.9, 0.1, 1),
    (0.9, 0.2, 1),
    (0.95, 0, 1),
    (0.95, 0.1, 1),
    (0.99, 0, 1),
    (0.99, 0.1, 1),
    (0.995, 0, 1),
    (0.995, 0.1, 1),
)


class Parameters(NamedTuple):
    """A `Parameters` holds the matheuristic's settings, under the study's own symbols.

    The defaults are the study's best setting on `mval`.
    """

    alpha: Annotated[float, (0, 1)] = 0.8
    """The share of a truck's capacity up to which tasks are fixed."""
    mu: Annotated[float, (0, 1)] = 0.1
    """The share of capacity up to which a route may stray away from the depot."""
    a_posteriori: Annotated[int, (0, 1)] = 0
    """If 1, the tasks that remain are then fixed by cheapest insertion."""
    theta: Annotated[float, (1.01, 100)] = 1.1
    """The divisor that relaxes a seed's least distance from the depot."""
    delta: Annotated[float, (1.01, 100)] = 1.1
    """The divisor that relaxes a seed's least distance from the other seeds."""
    t: int = 3
    """Under R2, a task may lead outwards if fewer links than this close the loop that it opens."""
    r: int = 4
    """A link may stray outwards by less than the least distance between two seeds, over this."""
    spare_trucks: Annotated[int, (0, 1000)] = 2
    """The trucks that are allowed beyond the fewest that the demand needs."""
    aggregate_s: Annotated[float, (0, 10**6)] = 0
    """The aggregate model's time limit, or 0 for its share of the budget."""
    valid_s: Annotated[float, (0, 10**6)] = 0
    """The valid model's time limit, or 0 for the rest of the budget."""
    mval: Annotated[int, (1, 5)] = 0
    """The number of one of the study's tests on the mval files, or 0."""
    lpr: Annotated[int, (1, 13)] = 0
    """The number of one of its tests on the lpr files, or 0. So 12 is its RR 12 or MR 12."""

    def named_test_values(self) -> dict[str, Any]:
        """Return `alpha`, `mu` and `a_posteriori` for the test that `lpr` or `mval` names."""
        if self.lpr:
            values = _TESTS_ON_LPR[self.lpr - 1]
        else:
            values = _TESTS_ON_MVAL[(self.mval or _DEFAULT_MVAL_TEST) - 1]
        return dict(zip(("alpha", "mu", "a_posteriori"), values, strict=True))


class _Link(NamedTuple):
    """A `_Link` is a task or a stretch of deadheading that the aggregate solution uses."""

    tail: int
    head: int
    ticks: float
    """The time to drive along it without serving it."""
    visit: Visit | None
    """The task and its way, or None for deadheading."""


@dataclass
class _GrowingRoute:
    """A `_GrowingRoute` grows both ways from its seed, until its two ends reach the depot."""

    first_node: int
    last_node: int
    capacity: int
    """The truck's capacity, in scaled demand."""
    load: int = 0
    """The scaled demand of the tasks that are fixed in it."""
    served: list[_Link] = field(default_factory=list)
    deadheaded: list[_Link] = field(default_factory=list)


class _Extension(NamedTuple):
    """An `_Extension` is a link by which one end of a route could grow."""

    link: _Link
    is_at_end: bool
    """True if the link would come last in the route, and False if it would come first."""
    depot_ticks: float
    """The distance between the depot and the route's new end."""
    progress_ticks: float
    """How much nearer to the depot that is than the old end."""
    loop_links: float
    """The fewest links that would close a loop with this one."""


def fix_tasks(
    model: FlowModel, values: Floats, route_count: int, parameters: Parameters, grow_in_turn: bool
) -> Routes:
    """Return the tasks to fix in each route, given the `values` of the aggregate model.

    With `grow_in_turn`, each route grows by one link in turn (MR). Otherwise one route is finished
    before the next begins (RR).
    """
    fixer = _TaskFixer(model, values, parameters, route_count)
    growing = fixer.routes
    while growing:
        if grow_in_turn:
            growing = [route for route in growing if fixer.grow(route)]
        elif not fixer.grow(growing[0]):
            growing = growing[1:]
    if parameters.a_posteriori:
        fixer.fix_remaining_tasks()
    return [[link.visit for link in route.served if link.visit] for route in fixer.routes]


class _TaskFixer:
    """Choose the routes' seeds, and grow the routes from them one link at a time."""

    def __init__(
        self, model: FlowModel, values: Floats, parameters: Parameters, route_count: int
    ) -> None:
        instance = model.instance
        self._instance = instance
        self._parameters = parameters
        self._depot = instance.origins[0]

        links = _used_links(model, values)
        task_links = [link for link in links if link.visit]
        self._unfixed = dict.fromkeys(task_links)  # an ordered set
        self._links_into = defaultdict(list)
        self._links_out_of = defaultdict(list)
        for link in links:
            self._links_into[link.head].append(link)
            self._links_out_of[link.tail].append(link)
        graph = directed_graph(
            instance.graph.shape[0],
            np.array([link.tail for link in links]),
            np.array([link.head for link in links]),
            np.maximum([link.ticks for link in links], _MIN_LINK_TICKS),
        )
        self._ticks_between = dijkstra(graph)
        self._links_between = dijkstra(graph, unweighted=True)

        task_nodes = sorted({node for link in task_links for node in (link.tail, link.head)})
        seeds = self._choose_seeds(task_nodes, route_count)
        self.routes = [
            _GrowingRoute(seed, seed, capacity)
            for seed, capacity in zip(seeds, instance.capacity, strict=False)
        ]
        seed_gaps = [
            self._ticks_between[seed, other] for seed in seeds for other in seeds if seed != other
        ]
        self._max_stray_ticks = min(seed_gaps, default=0) / parameters.r

    def _choose_seeds(self, nodes: list[int], count: int) -> list[int]:
        """Return up to `count` nodes that are far from the depot and from one another.

        Both least distances start at the mean distance, and are relaxed until some node fits.
        """
        between = self._ticks_between
        depot = self._depot
        among_nodes = between[np.ix_(nodes, nodes)]
        mean_ticks = among_nodes.sum() / max(among_nodes.size - len(nodes), 1)
        min_from_depot = mean_ticks
        min_from_seeds = mean_ticks
        either_way = np.minimum(between, between.T)
        candidates = [node for node in nodes if node != depot]
        seeds: list[int] = []
        while candidates and len(seeds) < count:
            remote = [node for node in candidates if either_way[depot, node] >= min_from_depot]
            fitting = [node for node in remote if all(either_way[node, seeds] >= min_from_seeds)]
            if not remote:
                min_from_depot /= self._parameters.theta
            elif not fitting:
                min_from_seeds /= self._parameters.delta
            else:
                seed = max(fitting, key=lambda node: between[depot, node] + between[node, depot])
                seeds.append(seed)
                candidates.remove(seed)
        return seeds

    def grow(self, route: _GrowingRoute) -> bool:
        """Add one link to a route, under the first of the requirements R1 to R3 that any meets.

        Return False if none does.
        """
        may_stray = route.load < self._parameters.mu * route.capacity
        stray_ticks = self._max_stray_ticks if may_stray else 0
        extensions = self._list_extensions(route)
        at_open_ends = [
            extension
            for extension in extensions
            if (route.last_node if extension.is_at_end else route.first_node) != self._depot
        ]
        candidates = (
            self._tasks_towards_depot(route, extensions, stray_ticks)
            or self._tasks_in_short_loops(route, at_open_ends)
            or self._deadheading_towards_depot(route, at_open_ends, stray_ticks)
        )
        if not candidates:
            return False
        best = max(candidates, key=lambda extension: (extension.depot_ticks, extension.is_at_end))
        if best.is_at_end:
            route.last_node = best.link.head
        else:
            route.first_node = best.link.tail
        if best.link.visit:
            self._fix(route, best.link)
        else:
            route.deadheaded.append(best.link)
        return True

    def _list_extensions(self, route: _GrowingRoute) -> list[_Extension]:
        """Return the links into a route's first node, and then those out of its last."""
        from_depot = self._ticks_between[self._depot]
        to_depot = self._ticks_between[:, self._depot]
        at_start = [
            _Extension(
                link,
                is_at_end=False,
                depot_ticks=from_depot[link.tail],
                progress_ticks=from_depot[route.first_node] - from_depot[link.tail],
                loop_links=self._links_between[route.first_node, link.tail],
            )
            for link in self._links_into[route.first_node]
        ]
        at_end = [
            _Extension(
                link,
                is_at_end=True,
                depot_ticks=to_depot[link.head],
                progress_ticks=to_depot[route.last_node] - to_depot[link.head],
                loop_links=self._links_between[link.head, route.last_node],
            )
            for link in self._links_out_of[route.last_node]
        ]
        return at_start + at_end

    def _tasks_towards_depot(
        self, route: _GrowingRoute, extensions: Sequence[_Extension], stray_ticks: float
    ) -> list[_Extension]:
        """Return the extensions that meet R1: tasks that fit, and do not stray too far."""
        return [
            extension
            for extension in extensions
            if extension.progress_ticks > -stray_ticks and self._fits(route, extension.link)
        ]

    def _tasks_in_short_loops(
        self, route: _GrowingRoute, extensions: Sequence[_Extension]
    ) -> list[_Extension]:
        """Return the extensions that meet R2: tasks that fit, and open a short loop."""
        return [
            extension
            for extension in extensions
            if extension.loop_links < self._parameters.t and self._fits(route, extension.link)
        ]

    def _deadheading_towards_depot(
        self, route: _GrowingRoute, extensions: Sequence[_Extension], stray_ticks: float
    ) -> list[_Extension]:
        """Return the extensions that meet R3: deadheading that does not stray too far.

        The study's text lets a route deadhead along tasks too, but only the links that are no tasks
        give the study's results. As printed, a route that may still stray could also circle for
        ever, so here a link that it has used before must lead towards the depot.
        """
        candidates = []
        for extension in extensions:
            min_progress = 0 if extension.link in route.deadheaded else -stray_ticks
            if not extension.link.visit and extension.progress_ticks > min_progress:
                candidates.append(extension)
        return candidates

    def fix_remaining_tasks(self) -> None:
        """Fix each task that remains in the route to which it adds least, if it fits in any."""
        between = self._ticks_between
        for task in list(self._unfixed):
            detours = []
            for index, route in enumerate(self.routes):
                if not self._fits(route, task):
                    continue
                # A task can go before one that is served, or in place of some deadheading.
                gaps = [_Link(link.tail, link.tail, 0.0, None) for link in route.served]
                for gap in gaps + route.deadheaded:
                    detour = between[gap.tail, task.tail] + between[task.head, gap.head] - gap.ticks
                    detours.append((detour, index))
            if detours:
                _, index = min(detours)
                self._fix(self.routes[index], task)

    def _fits(self, route: _GrowingRoute, link: _Link) -> bool:
        """Return True if the link is a task that is not yet fixed, and that fits the route."""
        room = self._parameters.alpha * route.capacity - route.load
        return link in self._unfixed and self._demand(link) <= room

    def _fix(self, route: _GrowingRoute, link: _Link) -> None:
        del self._unfixed[link]
        route.served.append(link)
        route.load += self._demand(link)

    def _demand(self, link: _Link) -> int:
        return int(self._instance.demand[link.visit.task]) if link.visit else 0


def _used_links(model: FlowModel, values: Floats) -> list[_Link]:
    """Return an aggregate solution's tasks, its deadheading, and a link through the depot."""
    instance = model.instance
    visits, deadheaded = model.read_aggregate(values)
    links = []
    for visit in visits:
        ticks = instance.deadhead_ticks[visit.task]
        links.append(_Link(instance.starts[visit], instance.ends[visit], ticks, visit))
    for index in deadheaded:
        ticks = model.links.data[index]
        links.append(_Link(model.links.row[index], model.links.col[index], ticks, None))
    links.append(_Link(instance.homes[0], instance.origins[0], 0.0, None))
    return links
