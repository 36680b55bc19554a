"""Patrols, collection and covering as vehicle routing problems, for any peer."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from kerbwork import Verdict, collect, cover, patrol
from kerbwork._base.text import format_clock
from kerbwork._planners import plan_file
from kerbwork._streets.paths import directed_graph, walking_graph

START, END = 0, 1
LONGEST = 10**9
_TICKS = 600  # in a minute
_ON_OFFER = 1.1  # inspections' minutes, over the officers'; with more, the peers do worse


class Client(NamedTuple):
    place: int
    group: int
    """At most one of a group is visited; just one, if it has no prize."""
    prize: int = 0
    demand: int = 0
    service: int = 0
    window: tuple[int, int] = (0, LONGEST)


class Vehicle(NamedTuple):
    start: int = 0
    end: int = LONGEST
    capacity: int = 0
    fixed_cost: int = 0


class Routing(NamedTuple):
    """The aim is the least travel, less the prizes."""

    apart: np.ndarray
    """[place, place]: both cost and time."""
    clients: Sequence[Client]
    """The most promising first."""
    vehicles: Sequence[Vehicle]
    check: Callable[[list[list[int]]], Verdict]
    """Of each vehicle's clients."""

    @property
    def groups(self) -> list[list[int]]:
        members = defaultdict(list)
        for number, client in enumerate(self.clients):
            members[client.group].append(number)
        return list(members.values())


def of_patrol(problem: patrol.Problem) -> Routing:
    """A client is a kerb, a direction and an hour, among the best for their time.

    The peers cannot state the repeat rule, so each kerb keeps the better of its odd and even hours.
    """
    hours = sorted({hour for shift in problem.shifts for hour in shift.hours})
    values = np.nan_to_num(problem.criticality[:, hours])
    odd = values[:, 1::2].sum(axis=1) > values[:, ::2].sum(axis=1)
    values[np.arange(len(hours)) % 2 != odd[:, None]] = 0
    values[[bool(problem.obstacle(kerb)) for kerb in range(len(values))]] = 0
    kerbs, columns = np.nonzero(values)
    minutes, worth = problem.inspection_min[:, hours][kerbs, columns], values[kerbs, columns]
    order = np.argsort(minutes / worth)
    on_duty = sum(shift.end - shift.start for shift in problem.shifts)
    order = order[: np.cumsum(minutes[order]).searchsorted(_ON_OFFER * on_duty)]
    unit = 4 * _TICKS * minutes[order].sum() / worth[order].sum()
    places, clients, visits = {}, [], []
    for job in order.tolist():
        kerb, hour = int(kerbs[job]), hours[columns[job]]
        window = hour * 60 * _TICKS, (hour + 1) * 60 * _TICKS - 1
        for ends in problem.passages(kerb).items():
            place, service = (
                places.setdefault((kerb, *ends), len(places) + 2),
                np.ceil(minutes[job] * _TICKS),
            )
            clients.append(Client(place, job, round(unit * worth[job]), 0, int(service), window))
            node = problem.network.nodes[ends[0]]
            visits.append(patrol.Visit(kerb=problem.kerbs[kerb].id, from_node=node, hour=hour))
    _, starts, ends = np.array(list(places)).T
    apart = np.zeros((len(places) + 2,) * 2)
    graph = walking_graph(problem.network, problem.network.walk_min)
    apart[2:, 2:] = dijkstra(graph, indices=ends)[:, starts]
    apart[START, 2:], apart[2:, END] = (
        [*map(problem.from_depot.minutes_to, nodes.tolist())] for nodes in (starts, ends)
    )
    # Visits at one place are hours apart, so there is time for the walk that this leaves out.
    np.fill_diagonal(apart, 0)

    def check(routes: list[list[int]]) -> Verdict:
        made = [
            patrol.Route(
                officer=s.officer, start=format_clock(s.start), visits=[visits[c] for c in own]
            )
            for s, own in zip(problem.shifts, routes, strict=True)
        ]
        return patrol.check(problem, patrol.Plan(routes=made))

    vehicles = [Vehicle(shift.start * _TICKS, shift.end * _TICKS) for shift in problem.shifts]
    return Routing(np.ceil(apart * _TICKS).astype(int), clients, vehicles, check)


def of_collect(problem: collect.Problem) -> Routing:
    """Team orienteering. A mean prize is worth a fifth of a route's length."""
    length, points = 100_000, problem.points
    points = points[[0, -1, *range(1, len(points) - 1)]] * length / problem.shifts[0].end
    apart = np.ceil(np.linalg.norm(points[:, None] - points, axis=2)).astype(int)
    unit = length / 5 / np.mean([meter.cash for meter in problem.meters])
    clients = [
        Client(number + 2, number, max(round(unit * meter.cash), 1))
        for number, meter in enumerate(problem.meters)
    ]

    def check(routes: list[list[int]]) -> Verdict:
        stops = [[collect.Stop(meter=problem.meters[c].id) for c in own] for own in routes]
        return collect.check(problem, collect.Plan(routes=[collect.Route(stops=s) for s in stops]))

    return Routing(apart, clients, [Vehicle(end=length)] * len(problem.shifts), check)


def of_cover(problem: cover.Problem) -> Routing:
    """A client is one way of a task, so a two-way task is a group of two."""
    roads, (shift,) = problem.roads, problem.shifts
    ways = [(n, task, arc) for n, task in enumerate(problem.tasks) for (arc,) in task.ways]
    arcs, depot = [arc for *_, arc in ways], [shift.depot.node] * 2
    links = (own[roads.allowed] for own in (roads.tail, roads.head, roads.minutes))
    apart = dijkstra(directed_graph(len(roads.network.nodes), *links)).round().astype(int)
    apart = apart[np.ix_([*depot, *roads.head[arcs]], [*depot, *roads.tail[arcs]])]
    np.fill_diagonal(apart, 0)
    clients = [Client(at + 2, n, demand=int(task.demand)) for at, (n, task, _) in enumerate(ways)]
    trucks = 2 * int(sum(task.demand for task in problem.tasks) / shift.capacity) + 2
    truck = Vehicle(capacity=int(shift.capacity), fixed_cost=int(shift.depot.unload_min))

    def service(client: int) -> cover.Service:
        _, task, arc = ways[client]
        passing = plan_file.passing_for_arc(roads, arc)
        return cover.Service(task=task.id, from_node=passing.from_node, to_node=passing.to_node)

    def check(routes: list[list[int]]) -> Verdict:
        made = [cover.Route(tasks=list(map(service, own))) for own in routes if own]
        return cover.check(problem, cover.Plan(routes=made))

    return Routing(apart, clients, [truck] * trucks, check)


MODELS = {"patrol": of_patrol, "collect": of_collect, "cover": of_cover}
