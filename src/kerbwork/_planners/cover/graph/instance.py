"""Restate a problem as arrays on a plain directed graph, which is all that the methods see."""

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
"""The capacity or the length of a shift that has none."""
ANY_TRUCK = -1
"""The truck of a task that is not pinned."""
UNLOAD = -1
"""The `task` of a visit that is an unloading."""
BREAK = -2
"""The `task` of a visit that is the break."""
DEMAND_SCALE = 10**6
"""The factor that turns a problem's demands and capacities into whole numbers."""
TICK_TOLERANCE = 1e-6
"""The floating-point error that is ignored when ticks are compared or rounded."""
_MAX_PRIZE = 10**5
"""The prize that the highest priority is held to, as far as the number of priorities allows."""
_MIN_LINK_TICKS = 1e-12
"""The length of a link that takes no time. A sparse graph could drop a link of length 0."""


class Visit(NamedTuple):
    """A `Visit` is one step of a route: serving a task, unloading, or taking the break."""

    task: int
    """The task's index, or `UNLOAD`, or `BREAK`."""
    way: int
    """0 or 1 for the way in which the task is served, or the gate of an unloading."""


Routes = list[list[Visit]]
"""One route for each shift. The last unloading is not listed: it is the best on the way home."""


class Trip(NamedTuple):
    """A `Trip` is the part of a route that ends with one unloading."""

    visits: list[Visit]
    """The tasks, and the break if it falls in this trip."""
    gate: int
    """The index of the gate at which the truck then unloads."""


@dataclass(frozen=True, eq=False)
class Instance:
    """An `Instance` is a problem in numbers. Costs are in ticks, and nodes are those of `graph`.

    Here a depot is a pair of nodes at which routes start and end. A truck that is underway starts
    from where it stands, and so counts as having a depot of its own.
    """

    ticks_per_unit: int
    """The ticks in one unit of the objective."""
    graph: Graph
    """The ticks of deadheading along each link."""
    waypoint_of: Ints
    """The node of the full `Waypoints` graph, indexed by [node]."""
    junction_of: Ints
    """The street junction, indexed by [node]. Its nodes differ in which way the truck faces."""
    origins: Ints
    """The node at which routes start, indexed by [depot]."""
    homes: Ints
    """The node at which routes end, indexed by [depot]."""
    gates: Ints
    """The node at which to unload, indexed by [gate]. Without dump sites, these are the `homes`."""
    unload_ticks: Floats
    """The time that unloading takes, indexed by [gate]."""
    has_dumps: bool

    tasks: Sequence[Task]
    starts: Ints
    """The node at which service starts, indexed by [task, way]. A single way is given twice."""
    ends: Ints
    """The node at which service ends, indexed by [task, way]."""
    service_ticks: Floats
    """The service time in ticks, indexed by [task]."""
    deadhead_ticks: Floats
    """The time to drive a task's slower way without serving it, indexed by [task]."""
    demand: Ints
    """The demand times `DEMAND_SCALE`, indexed by [task]."""
    pinned_truck: Ints
    """The truck that must serve it, or `ANY_TRUCK`, indexed by [task]."""

    shifts: Sequence[Shift]
    depot_of: Ints
    """The depot, indexed by [shift]."""
    truck_of: Ints
    """The truck, indexed by [shift]. One truck may work several shifts."""
    capacity: Ints
    """The capacity times `DEMAND_SCALE`, or `NO_LIMIT`, indexed by [shift]."""
    max_ticks: Ints
    """The shift's length, or `NO_LIMIT`, indexed by [shift]."""

    @cached_property
    def ticks_from_origin(self) -> Floats:
        """Return the ticks from a route's start to a node, indexed by [depot, node]."""
        return dijkstra(self.graph, indices=self.origins)

    @cached_property
    def ticks_to_unload(self) -> Floats:
        """Return the ticks to drive from a node to a gate and unload, indexed by [gate, node]."""
        return dijkstra(self.graph.T, indices=self.gates) + self.unload_ticks[:, None]

    @cached_property
    def ticks_from_gate_home(self) -> Floats:
        """Return the ticks from a gate to a route's end, indexed by [depot, gate]."""
        if not self.has_dumps:  # Each truck may unload only at its own depot.
            return np.where(np.eye(len(self.homes)), 0, np.inf)
        return dijkstra(self.graph.T, indices=self.homes)[:, self.gates]

    @cached_property
    def ticks_to_finish(self) -> Floats:
        """Return the ticks to unload and then go home from a node, indexed by [depot, node]."""
        return np.array(
            [
                (self.ticks_to_unload + from_gates[:, None]).min(axis=0)
                for from_gates in self.ticks_from_gate_home
            ]
        )

    @cached_property
    def is_underway(self) -> bool:
        """Return True if any truck is in the middle of its route."""
        return any(shift.underway for shift in self.shifts)

    @cached_property
    def empty_route_ticks(self) -> Floats:
        """Return the ticks of a route with no task, indexed by [depot].

        They are 0 except for a truck that is underway, which must still get home.
        """
        ticks = np.zeros(len(self.origins))
        for shift, depot in zip(self.shifts, self.depot_of, strict=True):
            if shift.underway and shift.underway.must_unload:
                ticks[depot] = self.ticks_to_finish[depot, self.origins[depot]]
            elif shift.underway:
                ticks[depot] = self.ticks_from_origin[depot, self.homes[depot]]
        return ticks

    @cached_property
    def single_task_ticks(self) -> Floats:
        """Return the ticks of a route that serves just one task, indexed by [depot, task, way]."""
        outward = self.ticks_from_origin[:, self.starts]
        homeward = self.ticks_to_finish[:, self.ends]
        return outward + self.service_ticks[:, None] + homeward

    @cached_property
    def has_hours(self) -> bool:
        """Return True if any task must be served within certain hours."""
        return any(task.windows != ALWAYS for task in self.tasks)

    @cached_property
    def is_timed(self) -> bool:
        """Return True if the time of day matters, because there are hours or breaks."""
        return self.has_hours or any(shift.break_ for shift in self.shifts)

    @cached_property
    def prizes(self) -> Ints:
        """Return what serving a task is worth if not all can be served, indexed by [task].

        A task is worth more than all tasks of lower priority together, unless there are so many
        priorities that the prizes would pass `_MAX_PRIZE`.
        """
        priorities = [task.priority for task in self.tasks]
        _, level_of, task_counts = np.unique(priorities, return_inverse=True, return_counts=True)
        max_ratio = _MAX_PRIZE ** (1 / max(len(task_counts) - 1, 1))
        level_prizes = [1]
        for level in range(1, len(task_counts)):
            above_all_lower = int(task_counts[:level] @ level_prizes) + 1
            capped = min(above_all_lower, int(max_ratio**level))
            level_prizes.append(max(capped, level_prizes[-1] + 1))
        return np.array(level_prizes)[level_of]

    @cached_property
    def departure_min(self) -> Ints:
        """Return the minute after midnight at which each truck leaves, indexed by [shift].

        A shift with a length but no start leaves in time for the earliest hours of any task. One
        with neither leaves at midnight, since waiting costs it nothing.
        """
        drive_min = (
            self.ticks_from_origin[:, self.starts].min(axis=2).max(axis=0) / self.ticks_per_unit
        )
        timely_departures = []
        for task, minutes in zip(self.tasks, drive_min.tolist(), strict=True):
            if task.windows != ALWAYS and minutes < math.inf:
                opens, _ = task.windows[0]
                timely_departures.append(opens - minutes)
        earliest = max(int(min(timely_departures, default=0)), 0)

        def departure_of(shift: Shift) -> int:
            if shift.start is not None:
                return shift.start
            return earliest if shift.minutes < math.inf else 0

        return np.array([departure_of(shift) for shift in self.shifts])

    @cached_property
    def is_homogeneous(self) -> bool:
        """Return True if the shifts are interchangeable: all alike, and with no task pinned."""
        if any(np.ptp(values) for values in (self.capacity, self.max_ticks, self.depot_of)):
            return False
        if self.is_timed and len({(shift.start, shift.break_) for shift in self.shifts}) > 1:
            return False
        return not any(self.pinned_truck != ANY_TRUCK)

    @cached_property
    def two_way_tasks(self) -> Ints:
        """Return the indices of the tasks that can be served in two different ways."""
        return np.flatnonzero(np.ptp(self.starts, axis=1) + np.ptp(self.ends, axis=1))

    def split_into_trips(self, route: Sequence[Visit], depot: int = 0) -> list[Trip]:
        """Return a route's trips. The last one ends at the best gate on the way home."""
        trips: list[Trip] = []
        visits: list[Visit] = []
        for visit in route:
            if visit.task == UNLOAD:
                trips.append(Trip(visits, visit.way))
                visits = []
            else:
                visits.append(visit)
        if visits:
            last_visit = next(visit for visit in reversed(visits) if visit.task != BREAK)
            trips.append(Trip(visits, self.best_last_gate(depot, self.ends[last_visit])))
        return trips

    def best_last_gate(self, depot: int, node: int) -> int:
        """Return the gate through which a truck at `node` is soonest unloaded and home."""
        ticks_by_gate = self.ticks_to_unload[:, node] + self.ticks_from_gate_home[depot]
        return int(ticks_by_gate.argmin())

    def min_trips(self, demand: Ints | int) -> Ints:
        """Return how many trips the largest truck needs for each demand, which is at least 1."""
        return np.maximum(-(-demand // max(self.capacity.max(), 1)), 1)

    def rounded_up(self) -> Self:
        """Return a copy in whole ticks, so that what fits a shift here fits it in the checker."""
        graph = self.graph.copy()
        graph.data = np.maximum(np.ceil(graph.data - TICK_TOLERANCE), _MIN_LINK_TICKS)
        return replace(
            self,
            graph=graph,
            service_ticks=np.ceil(self.service_ticks - TICK_TOLERANCE),
            unload_ticks=np.ceil(self.unload_ticks - TICK_TOLERANCE),
        )

    def with_first_shifts(self, count: int) -> Self:
        """Return a copy with only the first `count` shifts."""
        return replace(
            self,
            shifts=self.shifts[:count],
            depot_of=self.depot_of[:count],
            truck_of=self.truck_of[:count],
            capacity=self.capacity[:count],
            max_ticks=self.max_ticks[:count],
        )

    def on_subgraph(self, nodes: Ints, graph: Graph) -> Self:
        """Return a copy on a graph of only these nodes, which must be in rising order."""
        return replace(
            self,
            graph=graph,
            waypoint_of=self.waypoint_of[nodes],
            junction_of=self.junction_of[nodes],
            origins=np.searchsorted(nodes, self.origins),
            homes=np.searchsorted(nodes, self.homes),
            gates=np.searchsorted(nodes, self.gates),
            starts=np.searchsorted(nodes, self.starts),
            ends=np.searchsorted(nodes, self.ends),
        )


def build_instances(problem: Problem, waypoints: Waypoints) -> list[Instance]:
    """Return the instances to solve: one, or on foot one for each sector.

    The tasks that are left out are in none of them.
    """
    tasks = problem.servable_tasks
    if problem.variant == "on-foot":
        tasks_by_sector = defaultdict(list)
        for task in tasks:
            tasks_by_sector[task.truck].append(task)
        return [
            _crop(build_instance(problem, waypoints, tasks_by_sector[shift.truck], [shift]))
            for shift in problem.shifts
        ]
    # A task may be servable in one way only, if no legal route leads through the other.
    with_all_ways = build_instance(problem, waypoints, tasks, problem.shifts)
    is_usable = np.isfinite(with_all_ways.single_task_ticks.min(axis=0))  # [task, way]
    tasks = [
        task._replace(ways=tuple(compress(task.ways, is_way_usable)))
        for task, is_way_usable in zip(tasks, is_usable, strict=True)
    ]
    return [build_instance(problem, waypoints, tasks, problem.shifts)]


def build_instance(
    problem: Problem, waypoints: Waypoints, tasks: Sequence[Task], shifts: Sequence[Shift]
) -> Instance:
    """Return the instance of these tasks and shifts. Each task must have at least one way."""
    if problem.has_unlimited_fleet and min(shifts[0].capacity, shifts[0].minutes) < math.inf:
        # No plan needs more trucks than there are tasks.
        shifts = [shifts[0]._replace(truck=f"truck-{index + 1}") for index in range(len(tasks))]
    truck_names = dict.fromkeys(shift.truck for shift in shifts)
    truck_index = {name: index for index, name in enumerate(truck_names)}

    depots = list(dict.fromkeys((shift.depot, shift.underway) for shift in shifts))
    route_ends = [waypoints.route_ends(depot.node, underway) for depot, underway in depots]
    origins, homes = np.array(route_ends).T
    gates = [(gate, dump.unload_min) for dump in problem.dumps for gate in waypoints.gates(dump)]
    if not gates:
        gates = [(home, depot.unload_min) for home, (depot, _) in zip(homes, depots, strict=True)]
    gate_nodes, unload_min = zip(*gates, strict=True)

    scale = waypoints.ticks_per_unit
    way_pairs = [(task.ways[0], task.ways[-1]) for task in tasks]
    first_arcs = np.array([[way[0] for way in pair] for pair in way_pairs], int).reshape(-1, 2)
    last_arcs = np.array([[way[-1] for way in pair] for pair in way_pairs], int).reshape(-1, 2)
    arc_ticks = (scale * problem.roads.minutes).tolist()
    deadhead_ticks = [max(sum(arc_ticks[arc] for arc in way) for way in pair) for pair in way_pairs]
    capacities = [round(min(shift.capacity * DEMAND_SCALE, NO_LIMIT)) for shift in shifts]
    max_ticks = [int(min(shift.minutes * scale + TICK_TOLERANCE, NO_LIMIT)) for shift in shifts]
    return Instance(
        ticks_per_unit=scale,
        graph=waypoints.graph,
        waypoint_of=np.arange(len(waypoints.junction_of)),
        junction_of=waypoints.junction_of,
        origins=origins,
        homes=homes,
        gates=np.array(gate_nodes),
        unload_ticks=scale * np.array(unload_min),
        has_dumps=bool(problem.dumps),
        tasks=tasks,
        starts=waypoints.start_of_arc[first_arcs],
        ends=waypoints.end_of_arc[last_arcs],
        service_ticks=scale * np.array([task.service_min for task in tasks]),
        deadhead_ticks=np.array(deadhead_ticks),
        demand=np.array([round(task.demand * DEMAND_SCALE) for task in tasks]),
        pinned_truck=np.array([truck_index.get(task.truck, ANY_TRUCK) for task in tasks]),
        shifts=shifts,
        depot_of=np.array([depots.index((shift.depot, shift.underway)) for shift in shifts]),
        truck_of=np.array([truck_index[shift.truck] for shift in shifts]),
        capacity=np.array(capacities),
        max_ticks=np.array(max_ticks),
    )


def _crop(instance: Instance) -> Instance:
    """Return a walker's instance without the nodes that are too far away to be of use.

    On two-way streets, no shortest walk between tasks strays more than twice as far from the start
    as the furthest task.
    """
    (ticks_away,) = instance.ticks_from_origin
    furthest = max(ticks_away[instance.starts].max(), ticks_away[instance.ends].max())
    nodes = np.flatnonzero(ticks_away <= 2 * furthest + 1)
    return instance.on_subgraph(nodes, instance.graph[nodes][:, nodes])
