"""State patrols, collection and covering as vehicle routing problems, for any peer to solve."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from kerbwork import Verdict, collect, cover, patrol
from kerbwork._base.text import format_clock
from kerbwork._planners import plan_file
from kerbwork._streets.paths import directed_graph, walking_graph

START = 0
"""The place at which every route starts."""
END = 1
"""The place at which every route ends."""
FIRST_CLIENT_PLACE = 2
NO_LIMIT = 10**9

Routes = list[list[int]]
"""The clients that each vehicle visits, in order, as indices into `RoutingProblem.clients`."""

_UNITS_PER_MIN = 600
"""The peers need whole numbers, so the times of patrols are in tenths of a second."""
_OFFERED_WORK = 1.1
"""The minutes of inspection on offer, for each minute on shift. With more, the peers do worse."""
_PRIZE_PER_SERVICE_UNIT = 4
"""The mean prize of an inspection, for each unit of time that it takes."""
_ROUTE_LENGTH = 100_000
"""The length to which the limit on a route is scaled, in team orienteering."""


class Client(NamedTuple):
    """A `Client` is one possible visit. Its times and its prize are in the units of travel."""

    place: int
    """Its index in the matrix of travel."""
    group: int
    """At most one client of a group is visited. If they have no prize, exactly one is."""
    prize: int = 0
    demand: int = 0
    service: int = 0
    """How long the visit takes."""
    window: tuple[int, int] = (0, NO_LIMIT)
    """The earliest and the latest time at which the visit may begin."""


class Vehicle(NamedTuple):
    """A `Vehicle` makes one route. Its times and its cost are in the units of travel."""

    start: int = 0
    end: int = NO_LIMIT
    capacity: int = 0
    fixed_cost: int = 0


class RoutingProblem(NamedTuple):
    """A `RoutingProblem` asks for the routes with the least travel, less the prizes collected."""

    travel: np.ndarray
    """Both the cost and the time of travel, indexed by [from place, to place]."""
    clients: Sequence[Client]
    """The clients. In patrols, the most promising come first."""
    vehicles: Sequence[Vehicle]
    check: Callable[[Routes], Verdict]
    """The function that turns routes into a plan, and checks it against the original problem."""

    @property
    def has_prizes(self) -> bool:
        """Return True if visits are optional and earn prizes, and False if they are required."""
        return self.clients[0].prize > 0

    @property
    def groups(self) -> list[list[int]]:
        """Return the indices of the clients in each group."""
        members = defaultdict(list)
        for index, client in enumerate(self.clients):
            members[client.group].append(index)
        return list(members.values())


def from_patrol(problem: patrol.Problem) -> RoutingProblem:
    """State patrols with a client for each promising kerb and hour, in each direction."""
    hours = sorted({hour for shift in problem.shifts for hour in shift.hours})
    value_table = _values_without_repeats(problem, hours)
    # Each of these arrays is indexed by [inspection], which is a kerb in an hour.
    kerbs, hour_columns = np.nonzero(value_table)
    values = value_table[kerbs, hour_columns]
    minutes = problem.inspection_min[:, hours][kerbs, hour_columns]

    ranked = np.argsort(minutes / values)
    shift_minutes = sum(shift.end - shift.start for shift in problem.shifts)
    offered = ranked[: np.cumsum(minutes[ranked]).searchsorted(_OFFERED_WORK * shift_minutes)]
    prize_per_value = (
        _PRIZE_PER_SERVICE_UNIT * _UNITS_PER_MIN * minutes[offered].sum() / values[offered].sum()
    )

    place_of_passage = {}
    clients = []
    visits = []
    for inspection in offered.tolist():
        kerb = int(kerbs[inspection])
        hour = hours[hour_columns[inspection]]
        prize = round(prize_per_value * values[inspection])
        service = int(np.ceil(minutes[inspection] * _UNITS_PER_MIN))
        window = (hour * 60 * _UNITS_PER_MIN, (hour + 1) * 60 * _UNITS_PER_MIN - 1)
        for start_node, end_node in problem.passages(kerb).items():
            new_place = FIRST_CLIENT_PLACE + len(place_of_passage)
            place = place_of_passage.setdefault((kerb, start_node, end_node), new_place)
            clients.append(Client(place, inspection, prize, service=service, window=window))
            node_id = problem.network.nodes[start_node]
            visits.append(patrol.Visit(kerb=problem.kerbs[kerb].id, from_node=node_id, hour=hour))

    def check(routes: Routes) -> Verdict:
        plan_routes = [
            patrol.Route(
                officer=shift.officer,
                start=format_clock(shift.start),
                visits=[visits[client] for client in route],
            )
            for shift, route in zip(problem.shifts, routes, strict=True)
        ]
        return patrol.check(problem, patrol.Plan(routes=plan_routes))

    _, start_nodes, end_nodes = np.array(list(place_of_passage)).T
    travel = np.ceil(_walking_minutes(problem, start_nodes, end_nodes) * _UNITS_PER_MIN).astype(int)
    vehicles = [
        Vehicle(shift.start * _UNITS_PER_MIN, shift.end * _UNITS_PER_MIN)
        for shift in problem.shifts
    ]
    return RoutingProblem(travel, clients, vehicles, check)


def _values_without_repeats(problem: patrol.Problem, hours: Sequence[int]) -> np.ndarray:
    """Return the value of each inspection that a peer may make, indexed by [kerb, index of hour].

    The peers cannot state the repeat rule, so each kerb keeps the better of its odd and even hours.
    """
    values = np.nan_to_num(problem.criticality[:, hours])
    keeps_odd = values[:, 1::2].sum(axis=1) > values[:, ::2].sum(axis=1)
    values[np.arange(len(hours)) % 2 != keeps_odd[:, None]] = 0
    has_obstacle = [bool(problem.why_unreachable(kerb)) for kerb in range(len(values))]
    values[has_obstacle] = 0
    return values


def _walking_minutes(
    problem: patrol.Problem, start_nodes: np.ndarray, end_nodes: np.ndarray
) -> np.ndarray:
    """Return the walks between places, given the nodes at which each passage starts and ends."""
    place_count = FIRST_CLIENT_PLACE + len(start_nodes)
    client_places = slice(FIRST_CLIENT_PLACE, None)
    minutes = np.zeros((place_count, place_count))
    graph = walking_graph(problem.network, problem.network.walk_min)
    minutes[client_places, client_places] = dijkstra(graph, indices=end_nodes)[:, start_nodes]
    minutes_from_base = problem.from_depot.minutes_to
    minutes[START, client_places] = [minutes_from_base(node) for node in start_nodes.tolist()]
    minutes[client_places, END] = [minutes_from_base(node) for node in end_nodes.tolist()]
    # Visits at one place are hours apart, so there is time for the walk that this leaves out.
    np.fill_diagonal(minutes, 0)
    return minutes


def from_collect(problem: collect.Problem) -> RoutingProblem:
    """State a team orienteering file, with a mean prize worth a fifth of a route's length."""
    # The file's first point is the start, and its last is the end.
    point_order = [0, -1, *range(1, len(problem.points) - 1)]
    points = problem.points[point_order] * _ROUTE_LENGTH / problem.shifts[0].end
    travel = np.ceil(np.linalg.norm(points[:, None] - points, axis=2)).astype(int)
    prize_per_cash = _ROUTE_LENGTH / 5 / np.mean([meter.cash for meter in problem.meters])
    clients = [
        Client(FIRST_CLIENT_PLACE + index, index, prize=max(round(prize_per_cash * meter.cash), 1))
        for index, meter in enumerate(problem.meters)
    ]

    def check(routes: Routes) -> Verdict:
        plan_routes = []
        for route in routes:
            stops = [collect.Stop(meter=problem.meters[client].id) for client in route]
            plan_routes.append(collect.Route(stops=stops))
        return collect.check(problem, collect.Plan(routes=plan_routes))

    vehicles = [Vehicle(end=_ROUTE_LENGTH)] * len(problem.shifts)
    return RoutingProblem(travel, clients, vehicles, check)


def from_cover(problem: cover.Problem) -> RoutingProblem:
    """State an arc routing file, with a client for each direction in which a task can be served."""
    roads = problem.roads
    (shift,) = problem.shifts
    clients = []
    arcs = []
    for task_index, task in enumerate(problem.tasks):
        for (arc,) in task.ways:
            place = FIRST_CLIENT_PLACE + len(clients)
            clients.append(Client(place, group=task_index, demand=int(task.demand)))
            arcs.append(arc)

    allowed = roads.allowed
    graph = directed_graph(
        len(roads.network.nodes), roads.tail[allowed], roads.head[allowed], roads.minutes[allowed]
    )
    between_nodes = dijkstra(graph).round().astype(int)
    depot = shift.depot.node
    from_nodes = [depot, depot, *roads.head[arcs]]
    to_nodes = [depot, depot, *roads.tail[arcs]]
    travel = between_nodes[np.ix_(from_nodes, to_nodes)]
    np.fill_diagonal(travel, 0)

    # The file sets no limit on the fleet, so there are twice as many trucks as the demand needs.
    truck_count = 2 * int(sum(task.demand for task in problem.tasks) / shift.capacity) + 2
    truck = Vehicle(capacity=int(shift.capacity), fixed_cost=int(shift.depot.unload_min))

    def service(client: int) -> cover.Service:
        task = problem.tasks[clients[client].group]
        passing = plan_file.passage_for_arc(roads, arcs[client])
        return cover.Service(task=task.id, from_node=passing.from_node, to_node=passing.to_node)

    def check(routes: Routes) -> Verdict:
        plan_routes = [cover.Route(tasks=list(map(service, route))) for route in routes if route]
        return cover.check(problem, cover.Plan(routes=plan_routes))

    return RoutingProblem(travel, clients, [truck] * truck_count, check)


ROUTING_BUILDERS = {"patrol": from_patrol, "collect": from_collect, "cover": from_cover}
