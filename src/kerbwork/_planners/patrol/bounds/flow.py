"""Relax the patrol problem to a flow of officers through the streets, hour by hour.

The relaxation forgets who is who, and the order of things within an hour. It keeps three rules:
the officers' minutes in each hour, that whoever enters a node leaves it, and the repeat rule. Any
dual values for the first two give a valid Lagrangian bound, so the work can stop at any moment.
"""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._planners.patrol.bounds.cuts import CutPool, FlowArcs, FlowVisits
from kerbwork._planners.patrol.problem import MIN_REPEAT_GAP_H, Base, Problem
from kerbwork._search.programmes.linear import ProgrammeBuilder
from kerbwork._streets.paths import directed_graph


class _RideColumns(NamedTuple):
    """`_RideColumns` are the variables for a group of shifts with the same times."""

    shift_count: int
    out: Ints
    """The column for riding out to each base."""
    home: Ints
    """The column for riding home from each base."""
    stay_in: Ints
    """The column for never leaving the depot."""


class FlowRelaxation:
    """A `FlowRelaxation` is the linear programme, with a layer of the network for each hour.

    The layers start at the first shift's hour. A walk or an inspection that spans two hours is a
    share of one in each layer. Attributes that end in `_rows` or `_columns` hold the numbers of the
    programme's constraints or variables. Hourly arrays are indexed by [layer, kerb or node].
    """

    def __init__(self, problem: Problem, worthwhile: Bools) -> None:
        self._problem = problem
        self._first_hour = min(shift.hours.start for shift in problem.shifts)
        self._hours = np.arange(self._first_hour, len(worthwhile))
        hours_of_day = self._hours % 24
        self._is_open = worthwhile[self._hours]
        self._duration_min = np.where(self._is_open, problem.inspection_min.T[hours_of_day], 0)
        self._recovery_h = problem.recovery_h.T[hours_of_day]
        values = np.where(self._is_open, problem.criticality.T[hours_of_day], 0)
        # Values and times are in units of a typical inspection, so one step size suits every case.
        self.value_unit = float(values[self._is_open].mean()) or 1.0
        """The criticality for which a value of 1 in the programme stands."""
        self._values = values / self.value_unit
        self._time_per_min = 0.5 / (float(self._duration_min[self._is_open].mean()) + 0.1)

        self._builder = ProgrammeBuilder()
        self._arc_blocks: list[Any] = []
        on_duty_min = sum(self._minutes_by_hour(shift.start, shift.end) for shift in problem.shifts)
        self._time_rows = self._builder.add_constraints(on_duty_min * self._time_per_min)
        nodes_per_layer = len(problem.network.nodes)
        self._node_rows = self._builder.add_constraints(
            np.zeros((len(self._hours), nodes_per_layer)), is_equality=True
        )
        self._add_inspections()
        self._add_overrun_limits()
        self._add_repeat_rule()
        self._add_walks_and_waits()
        shift_counts = Counter((shift.start, shift.end) for shift in problem.shifts)
        self._rides = [
            self._add_rides(start, end, count) for (start, end), count in shift_counts.items()
        ]
        self.programme = self._builder.build()
        arcs = FlowArcs(*np.concatenate(self._arc_blocks, axis=1))
        del self._builder, self._arc_blocks  # They hold hundreds of megabytes for a city.
        node_count = self._node_rows.size + 1  # The last node is the depot.
        self.cuts = CutPool(arcs, self._list_visits(), node_count, nodes_per_layer)

    def _minutes_by_hour(self, start_min: Floats | float, end_min: Floats | float) -> Floats:
        """Return how many minutes of each span fall in each layer, along a new last axis."""
        since = np.maximum(np.expand_dims(start_min, -1), 60.0 * self._hours)
        until = np.minimum(np.expand_dims(end_min, -1), 60.0 * (self._hours + 1))
        return np.maximum(until - since, 0)

    def _add_arcs(self, columns: Ints, tail_rows: Ints, head_rows: Ints) -> None:
        """Make these columns carry officers between the nodes that have these rows."""
        self._builder.add_coefficients(tail_rows, columns, 1.0)
        self._builder.add_coefficients(head_rows, columns, -1.0)
        self._record_arcs(columns, tail_rows, head_rows)

    def _record_arcs(self, columns: Ints, tail_rows: Ints, head_rows: Ints | int) -> None:
        """Note these arcs for the cuts, which number the nodes from 0."""
        first_row = self._node_rows[0, 0]
        block = np.broadcast_arrays(columns, tail_rows - first_row, head_rows - first_row)
        self._arc_blocks.append([array.ravel() for array in block])

    def _add_inspections(self) -> None:
        """Add a column for each passage, hour and number of hours that the inspection overruns."""
        problem = self._problem
        open_kerbs = np.flatnonzero(self._is_open.any(axis=0)).tolist()
        passages = np.array(
            [(kerb, *nodes) for kerb in open_kerbs for nodes in problem.passages(kerb).items()]
        )
        is_open = self._is_open[:, passages[:, 0]]
        duration_min = self._duration_min[:, passages[:, 0]]
        layer_count = len(self._hours)
        possible_overruns = np.arange(int(duration_min.max() // 60) + 2)[:, None, None]
        ends_within_day = np.arange(layer_count)[:, None] + possible_overruns < layer_count
        is_long_enough = duration_min > 60 * (possible_overruns - 1)
        overruns, layers, chosen = np.nonzero(is_open & ends_within_day & is_long_enough)
        kerbs, start_nodes, end_nodes = passages[chosen].T

        columns = self._builder.add_variables(self._values[layers, kerbs], 1.0)
        end_layers = layers + overruns
        self._add_arcs(
            columns,
            self._node_rows[end_layers, start_nodes],
            self._node_rows[end_layers, end_nodes],
        )
        durations = self._duration_min[layers, kerbs] * self._time_per_min
        self._builder.add_coefficients(self._time_rows[end_layers], columns, durations)
        self._inspection_columns = columns
        self._inspection_layers = layers
        self._inspection_kerbs = kerbs
        self._inspection_overruns_h = overruns

    def _add_overrun_limits(self) -> None:
        """Let only each officer's last inspection of an hour run past the end of that hour."""
        officers_staying = [
            sum(shift.start < 60 * (hour + 1) < shift.end for shift in self._problem.shifts)
            for hour in self._hours
        ]
        self._overrun_rows = self._builder.add_constraints(np.array(officers_staying))
        is_overrun = self._inspection_overruns_h > 0
        rows = self._overrun_rows[self._inspection_layers[is_overrun]]
        self._builder.add_coefficients(rows, self._inspection_columns[is_overrun], 1.0)

    def _add_repeat_rule(self) -> None:
        """Allow each kerb only one inspection in any two successive hours."""
        layers = self._inspection_layers
        kerbs = self._inspection_kerbs
        columns = self._inspection_columns
        rows = self._builder.add_constraints(np.ones(self._is_open.shape))
        self._builder.add_coefficients(rows[layers, kerbs], columns, 1.0)
        has_next = layers + 1 < len(rows)
        next_rows = rows[layers[has_next] + 1, kerbs[has_next]]
        self._builder.add_coefficients(next_rows, columns[has_next], 1.0)

    def _add_walks_and_waits(self) -> None:
        """Add columns for walking each street either way, and for waiting into the next layer."""
        network = self._problem.network
        tails = network.tail[network.walkable]
        heads = network.head[network.walkable]
        self._street_times = np.tile(network.walk_min[network.walkable], 2) * self._time_per_min
        self._walk_tail_rows = self._node_rows[:, np.r_[tails, heads]]
        self._walk_head_rows = self._node_rows[:, np.r_[heads, tails]]
        self._walk_columns = self._builder.add_variables(np.zeros(self._walk_tail_rows.shape))
        self._add_arcs(self._walk_columns, self._walk_tail_rows, self._walk_head_rows)
        self._builder.add_coefficients(
            self._time_rows[:, None], self._walk_columns, self._street_times
        )
        self._wait_columns = self._builder.add_variables(np.zeros(self._node_rows[1:].shape))
        self._add_arcs(self._wait_columns, self._node_rows[:-1], self._node_rows[1:])

    def _add_rides(self, start_min: int, end_min: int, shift_count: int) -> _RideColumns:
        """Add the rides out and home for the shifts that have these times.

        An officer loses nothing by riding out first of all, and home at the last moment.
        """
        problem = self._problem
        builder = self._builder
        bases = [base for base in problem.bases if base.access_min <= end_min - start_min]
        # Officers who are already out may start from where they are, as if from a base.
        bases += [Base(shift.origin, 0, "") for shift in problem.shifts if shift.origin is not None]
        nodes = np.array([base.node for base in bases], int)
        ride_min = np.array([base.access_min for base in bases], float)
        depot_row = self._node_rows[-1, -1] + 1

        def connect(columns: Ints, departure_min: Floats, at_base_min: Floats, sign: float) -> None:
            """Join one direction's rides to the bases' nodes, and charge their time."""
            layers = np.minimum(at_base_min // 60, self._hours[-1]).astype(int) - self._first_hour
            builder.add_coefficients(self._node_rows[layers, nodes], columns, sign)
            self._record_arcs(columns, self._node_rows[layers, nodes], depot_row)
            riding_min = self._minutes_by_hour(departure_min, departure_min + ride_min)
            builder.add_coefficients(
                self._time_rows, columns[:, None], riding_min * self._time_per_min
            )

        out, home = builder.add_variables(np.zeros((2, len(bases))), float(shift_count))
        connect(out, np.full(len(bases), float(start_min)), start_min + ride_min, sign=-1.0)
        connect(home, end_min - ride_min, end_min - ride_min, sign=1.0)
        stay_in = builder.add_variables(0.0, float(shift_count))
        shift_time = self._minutes_by_hour(start_min, end_min) * self._time_per_min
        builder.add_coefficients(self._time_rows, stay_in, shift_time)
        # Every officer rides out or stays in, and as many ride home as rode out.
        headcount_row = builder.add_constraints(float(shift_count), is_equality=True)
        builder.add_coefficients(headcount_row, np.r_[out, stay_in], 1.0)
        balance_row = builder.add_constraints(0.0, is_equality=True)
        builder.add_coefficients(balance_row, np.array([out, home]), [[1.0], [-1.0]])
        return _RideColumns(shift_count, out, home, stay_in)

    def _list_visits(self) -> FlowVisits:
        """Group the inspections' columns by their kerb and the layer in which they end."""
        # Two inspections that begin in successive hours exclude one another, so they may be summed.
        is_included = self._inspection_overruns_h <= 1
        end_layers = self._inspection_layers + self._inspection_overruns_h
        cells = np.ravel_multi_index(
            (end_layers[is_included], self._inspection_kerbs[is_included]), self._is_open.shape
        )
        visit_cells, visit_of_column = np.unique(cells, return_inverse=True)
        columns = csr_array(
            (np.ones(len(cells)), (visit_of_column, self._inspection_columns[is_included])),
            (len(visit_cells), len(self.programme.profit)),
        )
        layers, kerbs = np.unravel_index(visit_cells, self._is_open.shape)
        network = self._problem.network
        streets = np.array([kerb.street for kerb in self._problem.kerbs])[kerbs]
        end_nodes = np.c_[network.tail[streets], network.head[streets]]
        return FlowVisits(columns, end_nodes + layers[:, None] * self._node_rows.shape[1])

    def knapsack_duals(self) -> tuple[Floats, float]:
        """Return dual values that put one price on every minute, as in a knapsack, and a bound.

        The price is close to the best such price.
        """
        duals = np.zeros(len(self.programme.limit))
        bound_with_free_time = self._lagrangian_bound(duals)
        durations = self._duration_min[self._is_open] * self._time_per_min
        rates = self._values[self._is_open] / np.maximum(durations, 1e-9)
        best_first = np.argsort(-rates)
        available_time = self.programme.limit[self._time_rows].sum()
        # The repeat rule leaves about every other hour of a kerb.
        marginal = np.cumsum(durations[best_first] / 2).searchsorted(available_time)
        duals[self._time_rows] = rates[best_first[marginal]] if marginal < len(rates) else 0
        return duals, min(bound_with_free_time, self._lagrangian_bound(duals))

    def bound_from_duals(self, rough_duals: Floats) -> float:
        """Return a valid bound from approximate dual values, in which the cuts' come last.

        Walks and waits have no upper limit, so the values are first repaired until none of them
        makes a profit.
        """
        row_count = len(self.programme.limit)
        time_duals = rough_duals[self._time_rows]
        walk_columns = self._walk_columns.ravel()
        walk_costs = np.outer(time_duals, self._street_times).ravel()
        cut_duals = self.cuts.cap_duals(rough_duals[row_count:], walk_columns, walk_costs)
        cut_earnings = self.cuts.crossings.T @ cut_duals
        # Waiting earns from cuts too. Tilting the duals from hour to hour keeps its cost above 0.
        slope = cut_earnings[self._wait_columns].max(initial=0)
        tilt = slope * np.arange(len(time_duals)).repeat(self._node_rows.shape[1])

        first_row = self._node_rows[0, 0]
        tails = np.r_[self._walk_tail_rows.ravel(), self._node_rows[:-1].ravel()] - first_row
        heads = np.r_[self._walk_head_rows.ravel(), self._node_rows[1:].ravel()] - first_row
        costs = np.r_[
            walk_costs - cut_earnings[walk_columns],
            slope - cut_earnings[self._wait_columns.ravel()],
        ]
        node_duals = rough_duals[self._node_rows].ravel() + tilt
        lowered = _lower_to_feasible(node_duals, tails, heads, costs)
        raised = -_lower_to_feasible(-node_duals, heads, tails, costs)

        duals = np.zeros(row_count)
        duals[self._time_rows] = time_duals
        duals[self._node_rows.ravel()] = (lowered + raised) / 2 - tilt
        duals[self._overrun_rows] = rough_duals[self._overrun_rows]
        return self._lagrangian_bound(duals, self.cuts.matrix.T @ cut_duals)

    def _lagrangian_bound(self, duals: Floats, cut_charges: Floats | float = 0.0) -> float:
        """Return the bound for dual values at which no walk or wait makes a profit.

        Only the rows for time, overruns and nodes may have dual values. `cut_charges` is what the
        cuts take from each column's profit.
        """
        programme = self.programme
        profits = programme.profit - programme.matrix.T @ duals - cut_charges

        def best_profit(columns: Ints) -> float:
            return float(profits[columns].max(initial=-np.inf))

        inspection_profits = np.full(self._is_open.shape, -np.inf)
        np.maximum.at(
            inspection_profits,
            (self._inspection_layers, self._inspection_kerbs),
            profits[self._inspection_columns],
        )
        ride_profit = sum(
            rides.shift_count
            * max(best_profit(rides.out) + best_profit(rides.home), profits[rides.stay_in])
            for rides in self._rides
        )
        kerb_profit = self._best_profit_by_kerb(inspection_profits).sum()
        return float(duals @ programme.limit + ride_profit + kerb_profit)

    def _best_profit_by_kerb(self, profits: Floats) -> Floats:
        """Return each kerb's greatest profit over the day, under the repeat and recovery rules.

        This is a dynamic programme over the layer of the kerb's last inspection.
        """
        best_ending_in = profits.copy()
        for layer in range(MIN_REPEAT_GAP_H, len(profits)):
            earlier = best_ending_in[: layer - MIN_REPEAT_GAP_H + 1]
            if (self._recovery_h[layer] > MIN_REPEAT_GAP_H).any():
                gaps_h = layer - np.arange(len(earlier))[:, None]
                recovered_share = gaps_h / np.fmax(self._recovery_h[layer], gaps_h)
                earlier = earlier - self._values[layer] * (1 - recovered_share)
            best_ending_in[layer] += np.maximum(earlier.max(axis=0), 0)
        return np.maximum(best_ending_in.max(axis=0), 0)


def _lower_to_feasible(duals: Floats, tails: Ints, heads: Ints, costs: Floats) -> Floats:
    """Return the highest values, none above `duals`, that rise along no arc by more than its cost.

    They are the distances from an extra source node, which reaches each node at its dual value.
    """
    node_count = len(duals)
    source = node_count
    lowest = duals.min()  # Dijkstra's search needs costs of at least 0.
    graph = directed_graph(
        node_count + 1,
        np.r_[tails, np.full(node_count, source)],
        np.r_[heads, np.arange(node_count)],
        np.r_[costs, duals - lowest],
    )
    return dijkstra(graph, indices=source)[:node_count] + lowest
