"""State and solve the two flow models of Gouveia, Mourão and Pinto.

The valid model has variables for each trip. The aggregate model has a single set that stands for
all trips together, so it gives only a lower bound. Shifts, pinned tasks and dump sites are
Kerbwork's additions. Numbers in brackets are those of the study's constraints.

Here an arc is one way of a task, and a link is a stretch of deadheading. The builder maximises and
takes upper limits, so costs and lower limits are negated.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._planners.cover.graph.instance import (
    ANY_TRUCK,
    DEMAND_SCALE,
    NO_LIMIT,
    UNLOAD,
    Instance,
    Routes,
    Visit,
)
from kerbwork._search.budget import Stage
from kerbwork._search.programmes.highs import solve_mip
from kerbwork._search.programmes.linear import ProgrammeBuilder

_FULL_FLOW = 100.0
"""The flow that stands for a full truck."""
_MAX_TASKS_PER_FLOW = 1000
"""Every task draws at least a truckload over this, since one with no flow could be cut off."""
_COST_DECIMALS = 9


class Solution(NamedTuple):
    """A `Solution` is the result of solving a model."""

    values: Floats | None
    """The value of each variable, or None if no solution was found."""
    bound_ticks: float
    """A lower bound in ticks, which is infinite if the model has no solution."""


class _TripVariables(NamedTuple):
    """A `_TripVariables` holds the numbers of one trip's variables."""

    serves: Ints
    """Whether the trip serves an arc, indexed by [arc]."""
    deadheads: Ints
    """How often it drives along a link, indexed by [link]."""
    begins: Ints
    """Whether it begins at a place, indexed by 0 for the depot or by 1 + a gate."""
    unloads: Ints
    """Whether it ends at a gate, indexed by [gate]."""
    goes_home: Ints
    """Whether the truck then goes home from that gate, indexed by [gate]."""

    @property
    def leaving(self) -> Ints:
        """Return the variables that leave a node along the graph: arcs, and then links."""
        return np.r_[self.serves, self.deadheads]

    @property
    def entering(self) -> Ints:
        """Return the variables that enter a node: arcs, links, and then beginnings."""
        return np.r_[self.serves, self.deadheads, self.begins]


class FlowModel:
    """A `Model` is a flow model of a reduced instance that has one depot.

    It is the valid model with so many `trips_per_shift`, or the aggregate model if that is None.
    """

    def __init__(self, instance: Instance, trips_per_shift: int | None) -> None:
        self.instance = instance
        self.links = instance.graph.tocoo()
        self._is_aggregate = trips_per_shift is None

        # The arcs are way 0 of every task, and then way 1 of those that have two.
        task_count = len(instance.tasks)
        self._task_of_arc = np.r_[np.arange(task_count), instance.two_way_tasks]
        self._way_of_arc = (np.arange(len(self._task_of_arc)) >= task_count).astype(int)
        self._arc_tails = instance.starts[self._task_of_arc, self._way_of_arc]
        self._arc_heads = instance.ends[self._task_of_arc, self._way_of_arc]
        self._nodes_left = np.r_[self._arc_tails, self.links.row]
        """The node that each of a trip's `leaving` variables leaves."""
        self._nodes_entered = np.r_[
            self._arc_heads, self.links.col, instance.origins, instance.gates
        ]
        """The node that each of a trip's `entering` variables enters."""

        builder = ProgrammeBuilder()
        self._builder = builder
        self._flow_variables: list[Ints] = []
        # (3) and (4): each task is served once.
        self._served_once = builder.add_constraints(np.ones(task_count), is_equality=True)
        # (14): there are enough trips for the demand.
        self._enough_trips = builder.add_constraints(-instance.min_trips(instance.demand.sum()))
        shifts = [0] if self._is_aggregate else range(len(instance.shifts))
        self._trips_by_shift = [self._add_shift(shift, trips_per_shift or 1) for shift in shifts]
        self._break_symmetry()
        self._programme = builder.build()

    def solve(
        self, stage: Stage, incumbent: Routes | None, reports_cut_short: bool = False
    ) -> Solution:
        """Solve the model within a stage, starting from the `incumbent` routes if there are any.

        With `reports_cut_short`, the plan will say so if the stage ends before the solver does.
        """
        is_integer = np.ones(len(self._programme.profit), bool)
        is_integer[np.concatenate(self._flow_variables)] = False
        start_values = self._values_of(incumbent) if incumbent else None
        result = solve_mip(self._programme, stage, is_integer, start_values, reports_cut_short)
        values = start_values if result.values is None else np.rint(result.values)
        return Solution(values, -result.bound * self.instance.ticks_per_unit)

    def read_aggregate(self, values: Floats) -> tuple[list[Visit], Ints]:
        """Return the visits that an aggregate solution makes, and the links that it drives."""
        ((trip,),) = self._trips_by_shift
        visits = [self._visit_of(arc) for arc in np.flatnonzero(values[trip.serves]).tolist()]
        return visits, np.flatnonzero(values[trip.deadheads])

    def read_routes(self, values: Floats) -> Routes:
        """Return the routes of a solution of the valid model."""
        routes: Routes = []
        for trips in self._trips_by_shift:
            route = []
            for trip in trips:
                if visits := self._order_visits(trip, values):
                    route += [*visits, Visit(UNLOAD, int(values[trip.unloads].argmax()))]
            routes.append(route[:-1])  # The last unloading is not listed.
        return routes

    def _visit_of(self, arc: int) -> Visit:
        return Visit(int(self._task_of_arc[arc]), int(self._way_of_arc[arc]))

    def _add_shift(self, shift: int, trip_count: int) -> list[_TripVariables]:
        """Add one shift's trips and tie them together. The aggregate model's stands for all."""
        instance = self.instance
        builder = self._builder
        shifts = slice(None) if self._is_aggregate else [shift]
        capacity = instance.capacity[shifts].max()
        max_ticks = instance.max_ticks[shifts].max()
        may_serve_task = np.isin(instance.pinned_truck, [ANY_TRUCK, *instance.truck_of[shifts]])
        may_serve_arc = may_serve_task[self._task_of_arc]
        max_from_depot = len(instance.shifts) if self._is_aggregate else 1
        max_from_gate = len(instance.tasks) if self._is_aggregate else 1
        time_row = builder.add_constraints(0) if max_ticks < NO_LIMIT else None

        trips = []
        for index in range(trip_count):
            max_begins = np.zeros(1 + len(instance.gates), int)
            if index == 0:
                max_begins[0] = max_from_depot
            if instance.has_dumps and (index > 0 or self._is_aggregate):
                max_begins[1:] = max_from_gate
            trips.append(self._add_trip(capacity, may_serve_arc, max_begins, time_row))
        leaves_depot = trips[0].begins[0]
        if time_row is not None:
            builder.add_coefficients(time_row, leaves_depot, -max_ticks / instance.ticks_per_unit)

        # A trip ends where the next one begins, unless the truck goes home from there.
        next_trips = trips if self._is_aggregate else trips[1:]
        for index, trip in enumerate(trips):
            gate_rows = builder.add_constraints(np.zeros(len(instance.gates)), is_equality=True)
            builder.add_coefficients(gate_rows, [trip.unloads, trip.goes_home], [[1], [-1]])
            if index < len(next_trips):
                builder.add_coefficients(gate_rows, next_trips[index].begins[1:], -1)
        min_departures = 1.0 if self._is_aggregate else 0.0
        builder.add_coefficients(builder.add_constraints(-min_departures), leaves_depot, -1)
        return trips

    def _add_trip(
        self, capacity: int, may_serve_arc: Bools, max_begins: Ints, time_row: Ints | None
    ) -> _TripVariables:
        """Add a trip's variables and constraints, and count its time in the shift's `time_row`."""
        instance = self.instance
        builder = self._builder
        trip, costs = self._add_trip_variables(may_serve_arc, max_begins)
        if time_row is not None:
            builder.add_coefficients(time_row, np.concatenate(trip), costs)
        builder.add_coefficients(self._served_once[self._task_of_arc], trip.serves, 1)
        builder.add_coefficients(self._enough_trips, trip.unloads, -1)

        # (2): the trip leaves each node as often as it enters it.
        balance = builder.add_constraints(np.zeros(self.links.shape[0]), is_equality=True)
        builder.add_coefficients(balance[self._nodes_entered], trip.entering, 1)
        builder.add_coefficients(balance[self._nodes_left], trip.leaving, -1)
        builder.add_coefficients(balance[instance.gates], trip.unloads, -1)
        if capacity < instance.demand.sum():
            load_row = builder.add_constraints(0)
            demands = instance.demand[self._task_of_arc] / DEMAND_SCALE
            builder.add_coefficients(load_row, trip.serves, demands)
            builder.add_coefficients(load_row, trip.begins, -capacity / DEMAND_SCALE)
        self._add_flow(trip, capacity, int(max_begins.sum()))
        return trip

    def _add_trip_variables(
        self, may_serve_arc: Bools, max_begins: Ints
    ) -> tuple[_TripVariables, Floats]:
        """Add a trip's variables. Return them, and all their costs in the objective's unit."""
        instance = self.instance
        costs = []

        def add(ticks: Floats | Ints, max_values: Floats | Ints | Bools | float) -> Ints:
            costs.append(np.round(ticks / instance.ticks_per_unit, _COST_DECIMALS))
            return self._builder.add_variables(-costs[-1], max_values)

        (home_ticks,) = instance.ticks_from_gate_home
        leads_home = np.isfinite(home_ticks)
        # No link is driven twice between two stops. Without this limit, branching on a ring of
        # links that take no time never ends.
        max_stops = len(instance.tasks) + max_begins.sum()
        trip = _TripVariables(
            serves=add(instance.service_ticks[self._task_of_arc], may_serve_arc),
            deadheads=add(self.links.data, np.where(self.links.data < 1, max_stops, np.inf)),
            begins=add(np.zeros_like(max_begins), max_begins),
            unloads=add(instance.unload_ticks, np.inf),
            goes_home=add(np.where(leads_home, home_ticks, 0), np.where(leads_home, np.inf, 0)),
        )
        return trip, np.concatenate(costs)

    def _add_flow(self, trip: _TripVariables, capacity: int, max_begins: int) -> None:
        """Tie a trip to its start, by a flow of the demand that it has still to serve."""
        instance = self.instance
        builder = self._builder
        truckload = min(capacity, instance.demand.sum()) or 1
        demands = np.maximum(instance.demand, truckload / _MAX_TASKS_PER_FLOW)
        truckload += (demands - instance.demand).sum()
        arc_demands = (_FULL_FLOW * demands / truckload)[self._task_of_arc]
        unit_flow = _FULL_FLOW * min(demands.min(), DEMAND_SCALE) / truckload

        flows = builder.add_variables(np.zeros(len(trip.entering)))
        self._flow_variables.append(flows)
        arc_count = len(trip.serves)
        link_count = len(trip.deadheads)
        arc_flows = flows[:arc_count]
        link_flows = flows[arc_count : arc_count + link_count]

        # (5) to (7): flow is conserved, but for what each served task draws.
        conserved = builder.add_constraints(np.zeros(self.links.shape[0]), is_equality=True)
        builder.add_coefficients(conserved[self._nodes_entered], flows, 1)
        builder.add_coefficients(conserved[self._nodes_left], np.r_[arc_flows, link_flows], -1)
        builder.add_coefficients(conserved[self._arc_heads], trip.serves, -arc_demands)
        # (9): flow goes only where the trip does, and never exceeds a truckload for each pass.
        max_flow = builder.add_constraints(np.zeros(len(flows)))
        builder.add_coefficients(max_flow, [flows, trip.entering], [[1], [-_FULL_FLOW]])
        # (12): a served arc carries at least its own demand.
        min_arc_flow = builder.add_constraints(np.zeros(arc_count))
        builder.add_coefficients(min_arc_flow, arc_flows, -1)
        builder.add_coefficients(min_arc_flow, trip.serves, arc_demands)
        # (13): a trip carries some flow on each pass of a link but its last.
        trip_count = max_begins if self._is_aggregate else 1
        min_link_flow = builder.add_constraints(np.full(link_count, unit_flow * trip_count))
        builder.add_coefficients(min_link_flow, [link_flows, trip.deadheads], [[-1], [unit_flow]])

    def _break_symmetry(self) -> None:
        """Add (15): of trucks that are alike, the earlier ones go out first."""
        instance = self.instance
        previous_of_kind: dict[tuple[int, int], int] = {}
        for shift, trips in enumerate(self._trips_by_shift):
            if instance.truck_of[shift] in instance.pinned_truck:
                continue
            kind = instance.capacity[shift], instance.max_ticks[shift]
            leaves_depot = trips[0].begins[0]
            if kind in previous_of_kind:
                row = self._builder.add_constraints(0)
                self._builder.add_coefficients(row, [leaves_depot, previous_of_kind[kind]], [1, -1])
            previous_of_kind[kind] = leaves_depot

    def _values_of(self, routes: Routes) -> Floats | None:
        """Return the integer variables' values for some routes, or None if they do not fit."""
        instance = self.instance
        values = np.zeros(len(self._programme.profit))
        _, predecessors = dijkstra(instance.graph, return_predecessors=True)
        link_ends = zip(self.links.row, self.links.col, strict=True)
        link_between = {ends: link for link, ends in enumerate(link_ends)}
        arc_of_visit = {self._visit_of(arc): arc for arc in range(len(self._task_of_arc))}

        def deadhead(trip: _TripVariables, origin: int, goal: int) -> None:
            while goal != origin:
                previous = predecessors[origin, goal]
                values[trip.deadheads[link_between[previous, goal]]] += 1
                goal = previous

        for shift, route in enumerate(routes):
            node = instance.origins[0]
            beginning = 0  # an index into `begins`
            for index, (visits, gate) in enumerate(instance.split_into_trips(route)):
                if self._is_aggregate:
                    trip = self._trips_by_shift[0][0]
                elif shift < len(self._trips_by_shift) and index < len(self._trips_by_shift[0]):
                    trip = self._trips_by_shift[shift][index]
                else:
                    return None
                for visit in visits:
                    deadhead(trip, node, instance.starts[visit])
                    node = instance.ends[visit]
                deadhead(trip, node, instance.gates[gate])
                node = instance.gates[gate]
                # A task with one way has only its first arc, whichever way the visit names.
                arcs = [arc_of_visit.get(visit, visit.task) for visit in visits]
                values[[*trip.serves[arcs], trip.begins[beginning], trip.unloads[gate]]] += 1
                beginning = 1 + gate
            if beginning:
                values[trip.goes_home[beginning - 1]] += 1
        return values

    def _order_visits(self, trip: _TripVariables, values: Floats) -> list[Visit]:
        """Return a trip's visits in the order of an Euler trail, found by Hierholzer's method."""
        # Each move is the node that it leads to, and the arc that it serves, if any.
        moves_from: dict[int, list[tuple[int, int | None]]] = defaultdict(list)
        for link in np.repeat(np.arange(self.links.nnz), values[trip.deadheads].astype(int)):
            moves_from[self.links.row[link]].append((self.links.col[link], None))
        for arc in np.flatnonzero(values[trip.serves]).tolist():
            moves_from[self._arc_tails[arc]].append((self._arc_heads[arc], arc))
        first_nodes = *self.instance.origins, *self.instance.gates
        stack: list[tuple[int, int | None]] = [(first_nodes[values[trip.begins].argmax()], None)]
        visits = []
        while stack:
            node, served_arc = stack[-1]
            if moves_from[node]:
                stack.append(moves_from[node].pop())
                continue
            stack.pop()
            if served_arc is not None:
                visits.append(self._visit_of(served_arc))
        return visits[::-1]
