"""A problem as numbers on a plain directed graph, which is all that the methods see."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse.csgraph import dijkstra

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.cover.graph.waypoints import Waypoints
from kerbwork._planners.cover.problem import Problem, Shift, Task
from kerbwork._planners.vehicles.timekeeping import ALWAYS
from kerbwork._streets.paths import Graph

NO_LIMIT = 1 << 60
ANY_TRUCK = -1
UNLOAD, BREAK = -1, -2
UNITS_OF_DEMAND = 10**6
_MOST_WORTH = 10**5


class Visit(NamedTuple):
    """A task and which of its ways is taken; `UNLOAD` and at which gate; or `BREAK`."""

    task: int
    way: int


Routes = list[list[Visit]]
"""One for each shift. The last unloading is not listed: it is the best on the way home."""


@dataclass(frozen=True, eq=False)
class Instance:
    """Costs are in ticks. Nodes are those of `graph`."""

    scale: int
    """Ticks in a unit of the objective."""
    graph: Graph
    waypoint: Ints
    """[node]"""
    junction: Ints
    """[node]: the same for nodes that differ only in which way the truck faces."""
    origins: Ints
    """[yard]: where its routes start. A truck that is underway counts as a yard of its own."""
    homes: Ints
    gates: Ints
    """[gate]: a node at which to unload. Without dump sites, the gates are the `homes`."""
    unload: Floats
    """[gate]"""
    has_dumps: bool

    tasks: Sequence[Task]
    starts: Ints
    """[task, way]. A task with one way has it twice."""
    ends: Ints
    service: Floats
    passing: Floats
    """[task]: the most that it takes to get from its start to its end without serving it."""
    demand: Ints
    pinned: Ints

    shifts: Sequence[Shift]
    yard: Ints
    truck: Ints
    capacity: Ints
    limit: Ints

    @cached_property
    def from_origins(self) -> Floats:
        """[yard, node]"""
        return dijkstra(self.graph, indices=self.origins)

    @cached_property
    def to_gates(self) -> Floats:
        """[gate, node]: the ticks to get there and unload."""
        return dijkstra(self.graph.T, indices=self.gates) + self.unload[:, None]

    @cached_property
    def homeward(self) -> Floats:
        """[yard, gate]: the ticks from the gate to the yard."""
        if not self.has_dumps:
            return np.where(np.eye(len(self.homes)), 0, np.inf)
        return dijkstra(self.graph.T, indices=self.homes)[:, self.gates]

    @cached_property
    def closings(self) -> Floats:
        """[yard, node]: the ticks from a node to the route's end, unloading on the way."""
        return np.array([(self.to_gates + home[:, None]).min(axis=0) for home in self.homeward])

    @cached_property
    def is_underway(self) -> bool:
        return any(shift.underway for shift in self.shifts)

    @cached_property
    def homecomings(self) -> Floats:
        """[yard]: the ticks of a route with no task, which only a truck that is underway has."""
        ticks = np.zeros(len(self.origins))
        for shift, yard in zip(self.shifts, self.yard, strict=True):
            if shift.underway and shift.underway.must_unload:
                ticks[yard] = self.closings[yard, self.origins[yard]]
            elif shift.underway:
                ticks[yard] = self.from_origins[yard, self.homes[yard]]
        return ticks

    @cached_property
    def round_trips(self) -> Floats:
        """[yard, task, way]: the ticks of a route that serves it alone."""
        out, back = self.from_origins[:, self.starts], self.closings[:, self.ends]
        return out + self.service[:, None] + back

    @cached_property
    def has_hours(self) -> bool:
        return any(task.windows != ALWAYS for task in self.tasks)

    @cached_property
    def is_timed(self) -> bool:
        """Whether the time of day matters."""
        return self.has_hours or any(shift.break_ for shift in self.shifts)

    @cached_property
    def worth(self) -> Ints:
        """[task]: more than all those of lower priority together, unless there are many levels."""
        priorities = [task.priority for task in self.tasks]
        _, level, counts = np.unique(priorities, return_inverse=True, return_counts=True)
        widest_step, worth = _MOST_WORTH ** (1 / max(len(counts) - 1, 1)), [1]
        for number in range(1, len(counts)):
            enough = int(counts[:number] @ worth) + 1
            worth.append(max(min(enough, int(widest_step**number)), worth[-1] + 1))
        return np.array(worth)[level]

    @cached_property
    def departures(self) -> Ints:
        """[shift], in minutes. With a length but no start, it is in time for the first hours."""
        drives = self.from_origins[:, self.starts].min(axis=2).max(axis=0) / self.scale
        in_time = [
            task.windows[0][0] - drive
            for task, drive in zip(self.tasks, drives.tolist(), strict=True)
            if task.windows != ALWAYS and drive < math.inf
        ]
        first = max(int(min(in_time, default=0)), 0)
        return np.array(
            [first * (s.minutes < math.inf) if s.start is None else s.start for s in self.shifts]
        )

    @cached_property
    def alike(self) -> bool:
        """Whether one truck is as good as another."""
        differ = any(np.ptp(own) for own in (self.capacity, self.limit, self.yard))
        if self.is_timed:
            differ |= len({(shift.start, shift.break_) for shift in self.shifts}) > 1
        return not (differ or any(self.pinned != ANY_TRUCK))

    @cached_property
    def two_way(self) -> Ints:
        """The tasks that have a choice."""
        return np.flatnonzero(np.ptp(self.starts, axis=1) + np.ptp(self.ends, axis=1))

    def trips(self, route: Sequence[Visit], yard: int = 0) -> list[tuple[list[Visit], int]]:
        """Each trip's tasks with any break, and the gate at which it ends."""
        found: list[tuple[list[Visit], int]] = []
        visits: list[Visit] = []
        for visit in route:
            if visit.task == UNLOAD:
                found, visits = [*found, (visits, visit.way)], []
            else:
                visits.append(visit)
        if visits:
            last = next(visit for visit in reversed(visits) if visit.task != BREAK)
            found.append((visits, self.last_gate(yard, self.ends[last])))
        return found

    def last_gate(self, yard: int, node: int) -> int:
        home_by = self.to_gates[:, node] + self.homeward[yard]
        return int(home_by.argmin())

    def least_trips(self, demand: Ints | int) -> Ints:
        return np.maximum(-(-demand // max(self.capacity.max(), 1)), 1)

    def rounded_up(self) -> Self:
        """In whole ticks, so that what fits a shift here fits it in the checker."""
        graph = self.graph.copy()
        graph.data = np.maximum(np.ceil(graph.data - 1e-6), 1e-12)
        service, unload = (np.ceil(ticks - 1e-6) for ticks in (self.service, self.unload))
        return replace(self, graph=graph, service=service, unload=unload)

    def with_shifts(self, count: int) -> Self:
        """With only the first so many."""
        fields = ("shifts", "yard", "truck", "capacity", "limit")
        return replace(self, **{name: getattr(self, name)[:count] for name in fields})

    def on_nodes(self, nodes: Ints, graph: Graph) -> Self:
        """The same on a graph of only these nodes, which are in rising order."""
        moved = {
            name: np.searchsorted(nodes, getattr(self, name))
            for name in ("origins", "homes", "gates", "starts", "ends")
        }
        kept = {"waypoint": self.waypoint[nodes], "junction": self.junction[nodes]}
        return replace(self, graph=graph, **moved, **kept)  # type: ignore[arg-type]


def instances(problem: Problem, waypoints: Waypoints) -> list[Instance]:
    """One, or on foot one for each sector. The tasks that are left out are in none."""
    tasks = [task for task in problem.tasks if task.id not in problem.left_out]
    if problem.variant != "on-foot":
        whole = instance_of(problem, waypoints, tasks, problem.shifts)
        usable = np.isfinite(whole.round_trips.min(axis=0))
        tasks = [
            task._replace(ways=tuple(compress(task.ways, own)))
            for task, own in zip(tasks, usable, strict=True)
        ]
        return [instance_of(problem, waypoints, tasks, problem.shifts)]
    by_sector = defaultdict(list)
    for task in tasks:
        by_sector[task.truck].append(task)
    return [
        _cropped(instance_of(problem, waypoints, by_sector[shift.truck], [shift]))
        for shift in problem.shifts
    ]


def instance_of(
    problem: Problem, waypoints: Waypoints, tasks: Sequence[Task], shifts: Sequence[Shift]
) -> Instance:
    if problem.free_fleet and (shifts[0].capacity, shifts[0].minutes) != (math.inf, math.inf):
        shifts = [shifts[0]._replace(truck=f"truck-{n + 1}") for n in range(len(tasks))]
    numbers = {name: n for n, name in enumerate(dict.fromkeys(shift.truck for shift in shifts))}
    yards = list(dict.fromkeys((shift.depot, shift.underway) for shift in shifts))
    depots = [depot for depot, _ in yards]
    origins, homes = np.array([waypoints.terminals(d.node, underway) for d, underway in yards]).T
    gates = [(gate, dump.unload_min) for dump in problem.dumps for gate in waypoints.gates(dump)]
    at_home = [(home, depot.unload_min) for home, depot in zip(homes, depots, strict=True)]
    nodes, unload_min = zip(*gates or at_home, strict=True)
    ways = [(task.ways[0], task.ways[-1]) for task in tasks]
    arc_ticks = (waypoints.scale * problem.roads.minutes).tolist()
    first_arcs = np.array([[way[0] for way in both] for both in ways], int).reshape(-1, 2)
    last_arcs = np.array([[way[-1] for way in both] for both in ways], int).reshape(-1, 2)
    return Instance(
        scale=waypoints.scale,
        graph=waypoints.graph,
        waypoint=np.arange(len(waypoints.junction)),
        junction=waypoints.junction,
        origins=origins,
        homes=homes,
        gates=np.array(nodes),
        unload=waypoints.scale * np.array(unload_min),
        has_dumps=bool(problem.dumps),
        tasks=tasks,
        starts=waypoints.before[first_arcs],
        ends=waypoints.after[last_arcs],
        service=waypoints.scale * np.array([task.service_min for task in tasks]),
        passing=np.array([max(sum(arc_ticks[a] for a in way) for way in both) for both in ways]),
        demand=np.array([round(task.demand * UNITS_OF_DEMAND) for task in tasks]),
        pinned=np.array([numbers.get(task.truck, ANY_TRUCK) for task in tasks]),
        shifts=shifts,
        yard=np.array([yards.index((shift.depot, shift.underway)) for shift in shifts]),
        truck=np.array([numbers[shift.truck] for shift in shifts]),
        capacity=np.array([round(min(s.capacity * UNITS_OF_DEMAND, NO_LIMIT)) for s in shifts]),
        limit=np.array([int(min(s.minutes * waypoints.scale + 1e-6, NO_LIMIT)) for s in shifts]),
    )


def _cropped(instance: Instance) -> Instance:
    """On two-way streets, no shortest walk between tasks strays twice as far as the furthest."""
    (away,) = instance.from_origins
    furthest = max(away[instance.starts].max(), away[instance.ends].max())
    nodes = np.flatnonzero(away <= 2 * furthest + 1)
    return instance.on_nodes(nodes, instance.graph[nodes][:, nodes])
