"""The two flow models of Gouveia, Mourão and Pinto. Numbers in brackets are the study's.

The valid model has variables for each trip. The aggregate one has a single set that stands for all
trips together, so it is only a bound. Shifts, pins and dump sites are our additions.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.cover.graph.instance import (
    ANY_TRUCK,
    NO_LIMIT,
    UNITS_OF_DEMAND,
    UNLOAD,
    Instance,
    Routes,
    Visit,
)
from kerbwork._search.budget import Stage
from kerbwork._search.programmes.highs import solve_mip
from kerbwork._search.programmes.linear import ProgrammeBuilder

_FULL_FLOW = 100.0


class Solution(NamedTuple):
    values: Floats | None
    bound: float
    """In ticks; infinite if the model has no solution."""


class _Trip(NamedTuple):
    """Its variables' numbers."""

    serves: Ints
    """[arc]"""
    passes: Ints
    """[link]"""
    begins: Ints
    """[0 for the depot, or 1 + gate]"""
    unloads: Ints
    """[gate]"""
    goes_home: Ints
    """[gate]"""


class Model:
    """On a reduced instance with one yard. An arc is one way of a task."""

    def __init__(self, instance: Instance, trips_a_shift: int | None) -> None:
        """The aggregate model if `trips_a_shift` is None."""
        self.instance, self.links = instance, instance.graph.tocoo()
        count = len(instance.tasks)
        self.task = np.r_[np.arange(count), instance.two_way]
        self.way = (np.arange(len(self.task)) >= count).astype(int)
        self.tail, self.head = (n[self.task, self.way] for n in (instance.starts, instance.ends))
        self._aggregate, self._builder = trips_a_shift is None, ProgrammeBuilder()
        self._flows: list[Ints] = []
        self._served = self._builder.add_constraints(np.ones(count), is_equality=True)  # (3), (4)
        self._enough = self._builder.add_constraints(
            -instance.least_trips(instance.demand.sum())
        )  # (14)
        shifts = [0] if self._aggregate else range(len(instance.shifts))
        self._trips = [self._add_shift(shift, trips_a_shift or 1) for shift in shifts]
        self._break_symmetry()
        self._programme = self._builder.build()

    def solve(self, stage: Stage, start: Routes | None, is_the_method: bool = False) -> Solution:
        whole = np.ones(len(self._programme.profit), bool)
        whole[np.concatenate(self._flows)] = False
        values = self._values_of(start) if start else None
        answer = solve_mip(self._programme, stage, whole, values, is_the_method)
        found = values if answer.values is None else np.rint(answer.values)
        return Solution(found, -answer.bound * self.instance.scale)

    def used(self, values: Floats) -> tuple[Ints, Ints]:
        """The arcs that an aggregate solution serves, and the links that it passes."""
        ((trip,),) = self._trips
        return np.flatnonzero(values[trip.serves]), np.flatnonzero(values[trip.passes])

    def routes(self, values: Floats) -> Routes:
        """Of a valid solution."""
        routes: Routes = [[] for _ in self._trips]
        for route, trips in zip(routes, self._trips, strict=True):
            for trip in trips:
                if visits := self._visits(trip, values):
                    route += [*visits, Visit(UNLOAD, int(values[trip.unloads].argmax()))]
            del route[-1:]
        return routes

    def _add_shift(self, shift: int, count: int) -> list[_Trip]:
        instance, builder = self.instance, self._builder
        chosen = slice(None) if self._aggregate else [shift]
        capacity, limit = instance.capacity[chosen].max(), instance.limit[chosen].max()
        allowed = np.isin(instance.pinned, [ANY_TRUCK, *instance.truck[chosen]])[self.task]
        trucks = len(instance.shifts) if self._aggregate else 1
        resumes = len(instance.tasks) if self._aggregate else 1
        trips, time = [], builder.add_constraints(0) if limit < NO_LIMIT else None
        for number in range(count):
            may_resume = instance.has_dumps and (number > 0 or self._aggregate)
            begins = [trucks * (number == 0), *[resumes * may_resume] * len(instance.gates)]
            trips.append(self._add_trip(capacity, allowed, np.array(begins), time))
        if time is not None:
            builder.add_coefficients(time, trips[0].begins[0], -limit / instance.scale)
        # A trip ends where the next one begins, unless the truck goes home from there.
        following = trips if self._aggregate else trips[1:]
        for number, trip in enumerate(trips):
            rows = builder.add_constraints(np.zeros(len(instance.gates)), is_equality=True)
            builder.add_coefficients(rows, [trip.unloads, trip.goes_home], [[1], [-1]])
            if number < len(following):
                builder.add_coefficients(rows, following[number].begins[1:], -1)
        builder.add_coefficients(
            builder.add_constraints(-1.0 * self._aggregate), trips[0].begins[0], -1
        )
        return trips

    def _add_trip(self, capacity: int, allowed: Ints, begins: Ints, time: Ints | None) -> _Trip:
        instance, builder, links = self.instance, self._builder, self.links
        gates = instance.gates
        (home,) = instance.homeward
        leads_home = np.isfinite(home)
        costs = instance.service[self.task], links.data, 0 * begins, instance.unload
        # No link is passed twice between two stops. Without this limit, branching on a ring of
        # links that take no time never ends.
        most_passes = np.where(links.data < 1, len(instance.tasks) + begins.sum(), np.inf)
        most = allowed, most_passes, begins, np.inf, np.where(leads_home, np.inf, 0)
        minutes = [
            np.round(ticks / instance.scale, 9) for ticks in (*costs, np.where(leads_home, home, 0))
        ]
        trip = _Trip(
            *(builder.add_variables(-m, top) for m, top in zip(minutes, most, strict=True))
        )
        if time is not None:
            builder.add_coefficients(time, np.concatenate(trip), np.concatenate(minutes))
        builder.add_coefficients(self._served[self.task], trip.serves, 1)
        builder.add_coefficients(self._enough, trip.unloads, -1)

        balance = builder.add_constraints(np.zeros(links.shape[0]), is_equality=True)  # (2)
        builder.add_coefficients(
            balance[np.r_[self.head, links.col, instance.origins, gates]], np.r_[trip[:3]], 1
        )
        builder.add_coefficients(balance[np.r_[self.tail, links.row]], np.r_[trip[:2]], -1)
        builder.add_coefficients(balance[gates], trip.unloads, -1)
        if capacity < instance.demand.sum():
            aboard = builder.add_constraints(0)
            builder.add_coefficients(
                aboard, trip.serves, instance.demand[self.task] / UNITS_OF_DEMAND
            )
            builder.add_coefficients(aboard, trip.begins, -capacity / UNITS_OF_DEMAND)
        self._add_flow(trip, capacity, int(begins.sum()))
        return trip

    def _add_flow(self, trip: _Trip, capacity: int, copies: int) -> None:
        """What is still to be served flows out along the trip, which ties it to its start."""
        instance, builder, links = self.instance, self._builder, self.links
        room = min(capacity, instance.demand.sum()) or 1
        # Tasks with next to no demand must draw some flow too.
        weight = np.maximum(instance.demand, room / 1000)
        room += (weight - instance.demand).sum()
        weight, unit = (_FULL_FLOW * w / room for w in (weight, min(weight.min(), UNITS_OF_DEMAND)))
        moves = np.r_[trip[:3]]
        flow = builder.add_variables(np.zeros(len(moves)))
        self._flows.append(flow)
        arcs, passing = flow[: len(self.task)], flow[len(self.task) :][: links.nnz]

        kept = builder.add_constraints(np.zeros(links.shape[0]), is_equality=True)  # (5) to (7)
        builder.add_coefficients(
            kept[np.r_[self.head, links.col, instance.origins, instance.gates]], flow, 1
        )
        builder.add_coefficients(kept[np.r_[self.tail, links.row]], np.r_[arcs, passing], -1)
        builder.add_coefficients(kept[self.head], trip.serves, -weight[self.task])
        builder.add_coefficients(
            builder.add_constraints(np.zeros(len(moves))), [flow, moves], [[1], [-_FULL_FLOW]]
        )  # (9)
        least = builder.add_constraints(np.zeros(len(arcs)))  # (12)
        builder.add_coefficients(least, arcs, -1)
        builder.add_coefficients(least, trip.serves, weight[self.task])
        repeats = builder.add_constraints(
            np.full(links.nnz, unit * (copies if self._aggregate else 1))
        )
        builder.add_coefficients(repeats, [passing, trip.passes], [[-1], [unit]])  # (13)

    def _break_symmetry(self) -> None:
        """(15): of trucks that are alike, the earlier ones go out first."""
        instance = self.instance
        last: dict[tuple[int, int], int] = {}
        for shift, (trip, *_) in enumerate(self._trips):
            if instance.truck[shift] not in instance.pinned:
                kind = instance.capacity[shift], instance.limit[shift]
                if kind in last:
                    self._builder.add_coefficients(
                        self._builder.add_constraints(0), [trip.begins[0], last[kind]], [1, -1]
                    )
                last[kind] = trip.begins[0]

    def _values_of(self, routes: Routes) -> Floats | None:
        """The whole-number variables; None if the model has no room for these routes."""
        instance, values = self.instance, np.zeros(len(self._programme.profit))
        _, came_from = dijkstra(instance.graph, return_predecessors=True)
        link_of = {
            ends: n for n, ends in enumerate(zip(self.links.row, self.links.col, strict=True))
        }
        arc_of = {visit: n for n, visit in enumerate(zip(self.task, self.way, strict=True))}
        for shift, route in enumerate(routes):
            at, source = instance.origins[0], 0
            for number, (visits, gate) in enumerate(instance.trips(route)):
                place = (0, 0) if self._aggregate else (shift, number)
                if place[0] >= len(self._trips) or place[1] >= len(self._trips[0]):
                    return None
                trip = self._trips[place[0]][place[1]]
                stops = [(instance.starts[v], instance.ends[v]) for v in visits]
                for goal, end in [*stops, (instance.gates[gate],) * 2]:
                    while goal != at:
                        values[trip.passes[link_of[came_from[at, goal], goal]]] += 1
                        goal = came_from[at, goal]
                    at = end
                served = [arc_of.get(visit, visit.task) for visit in visits]
                values[[*trip.serves[served], trip.begins[source], trip.unloads[gate]]] += 1
                source = 1 + gate
            if source:
                values[trip.goes_home[source - 1]] += 1
        return values

    def _visits(self, trip: _Trip, values: Floats) -> list[Visit]:
        """In the order of an Euler trail, by Hierholzer's method."""
        exits: dict[int, list[tuple[int, int | None]]] = defaultdict(list)
        for link in np.repeat(np.arange(self.links.nnz), values[trip.passes].astype(int)):
            exits[self.links.row[link]].append((self.links.col[link], None))
        for arc in np.flatnonzero(values[trip.serves]).tolist():
            exits[self.tail[arc]].append((self.head[arc], arc))
        sources = *self.instance.origins, *self.instance.gates
        stack: list[tuple[int, int | None]] = [(sources[values[trip.begins].argmax()], None)]
        visits = []
        while stack:
            if exits[stack[-1][0]]:
                stack.append(exits[stack[-1][0]].pop())
            elif (served := stack.pop()[1]) is not None:
                visits.append(Visit(int(self.task[served]), int(self.way[served])))
        return visits[::-1]
