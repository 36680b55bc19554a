"""A flow of officers through the streets, hour by hour.

The relaxation forgets who is who, and the order of things within an hour. It keeps the officers'
minutes in each hour, that whoever enters a node leaves it, and the repeat rule. Any prices on the
first two give a valid bound, so the work can stop at any moment.
"""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from kerbwork._base.arrays import Bools, Floats, Ints
from kerbwork._planners.patrol.bounds.cuts import Arcs, Cuts, Visits
from kerbwork._planners.patrol.problem import Base, Problem
from kerbwork._search.programmes.linear import ProgrammeBuilder
from kerbwork._streets.paths import directed_graph


class Rides(NamedTuple):
    """The columns for shifts with the same times: out and home by each base, or stay in."""

    shifts: int
    out: Ints
    home: Ints
    stay_in: Ints


class Flow:
    """The relaxation, with a layer of the network for each hour from the first shift's start.

    A walk or an inspection that spans two hours is a share of one in each layer.
    """

    def __init__(self, problem: Problem, worthwhile: Bools) -> None:
        self._problem = problem
        self._first_hour = min(shift.hours.start for shift in problem.shifts)
        self._hours = np.arange(self._first_hour, len(worthwhile))
        of_day = self._hours % 24
        self._open = worthwhile[self._hours]
        values = np.where(self._open, problem.criticality.T[of_day], 0)
        self._minutes = minutes = np.where(self._open, problem.inspection_min.T[of_day], 0)
        self._recovery = problem.recovery_h.T[of_day]
        # In units of a typical inspection, so that one step size suits every case.
        self.value_unit = float(values[self._open].mean()) or 1.0
        self._minute = 0.5 / (float(minutes[self._open].mean()) + 0.1)
        self._values = values / self.value_unit

        self._builder = builder = ProgrammeBuilder()
        self._arcs: list[Any] = []
        on_duty = sum(self._minutes_by_hour(shift.start, shift.end) for shift in problem.shifts)
        self._time = builder.add_constraints(on_duty * self._minute)
        self._node = builder.add_constraints(
            np.zeros((len(of_day), len(problem.network.nodes))), is_equality=True
        )
        self._add_inspections(minutes)
        self._add_walks()
        spans = Counter((shift.start, shift.end) for shift in problem.shifts)
        self._rides = [self._add_rides(*span, count) for span, count in spans.items()]
        self.programme = builder.build()
        arcs, nodes = Arcs(*np.concatenate(self._arcs, axis=1)), self._node.size + 1
        del builder, self._builder, self._arcs  # They hold hundreds of megabytes for a city.
        self.cuts = Cuts(arcs, self._visits(), nodes, self._node.shape[1])

    def _minutes_by_hour(self, start: Floats | float, end: Floats | float) -> Floats:
        """How much of each span falls in each hour, along a new last axis."""
        since = np.maximum(np.expand_dims(start, -1), 60.0 * self._hours)
        until = np.minimum(np.expand_dims(end, -1), 60.0 * (self._hours + 1))
        return np.maximum(until - since, 0)

    def _move(self, columns: Ints, origins: Ints, goals: Ints) -> None:
        self._builder.add_coefficients(origins, columns, 1.0)
        self._builder.add_coefficients(goals, columns, -1.0)
        self._note_arcs(columns, origins, goals)

    def _note_arcs(self, columns: Ints, *ends: Ints | int) -> None:
        nodes = (end - self._node[0, 0] for end in ends)
        self._arcs.append([own.ravel() for own in np.broadcast_arrays(columns, *nodes)])

    def _visits(self) -> Visits:
        network, (layer, kerb), late = self._problem.network, self._job_at, self._late
        # Two inspections that begin in successive hours exclude one another, so they may be summed.
        soon = late <= 1
        cells = np.ravel_multi_index(((layer + late)[soon], kerb[soon]), self._open.shape)
        keys, visit = np.unique(cells, return_inverse=True)
        layer, kerb = np.unravel_index(keys, self._open.shape)
        entries = np.ones(len(visit)), (visit, self._jobs[soon])
        streets = np.array([own.street for own in self._problem.kerbs])[kerb]
        ends = np.c_[network.tail[streets], network.head[streets]]
        ends = ends + layer[:, None] * self._node.shape[1]
        return Visits(csr_array(entries, (len(keys), len(self.programme.profit))), ends)

    def _add_inspections(self, minutes: Floats) -> None:
        problem, builder = self._problem, self._builder
        kerbs = np.flatnonzero(self._open.any(axis=0)).tolist()
        passages = np.array([(k, *ends) for k in kerbs for ends in problem.passages(k).items()])
        open_ways, lengths = self._open[:, passages[:, 0]], minutes[:, passages[:, 0]]
        # One column for each hour that an inspection may run into, `late` hours after its own.
        overrun = np.arange(int(lengths.max() // 60) + 2)[:, None, None]
        in_the_day = np.arange(len(minutes))[:, None] + overrun < len(minutes)
        late, layer, passage = np.nonzero(open_ways & in_the_day & (lengths > 60 * (overrun - 1)))
        kerb, start, end = passages[passage].T
        self._job_at, self._late = (layer, kerb), late
        self._jobs = builder.add_variables(self._values[layer, kerb], 1.0)
        self._move(self._jobs, self._node[layer + late, start], self._node[layer + late, end])
        builder.add_coefficients(
            self._time[layer + late], self._jobs, minutes[layer, kerb] * self._minute
        )
        # Only each officer's last inspection of an hour can run past its end.
        staying = [
            sum(shift.start < 60 * (hour + 1) < shift.end for shift in problem.shifts)
            for hour in self._hours
        ]
        self._overruns = builder.add_constraints(np.array(staying))
        builder.add_coefficients(self._overruns[layer[late > 0]], self._jobs[late > 0], 1.0)
        # Row h allows a kerb one inspection in the hours h - 1 and h together.
        once = builder.add_constraints(np.ones(self._open.shape))
        builder.add_coefficients(once[layer, kerb], self._jobs, 1.0)
        more = layer + 1 < len(once)
        builder.add_coefficients(once[layer[more] + 1, kerb[more]], self._jobs[more], 1.0)

    def _add_walks(self) -> None:
        network, builder = self._problem.network, self._builder
        tail, head = network.tail[network.walkable], network.head[network.walkable]
        self._street_time = np.tile(network.walk_min[network.walkable], 2) * self._minute
        self._street_ends = self._node[:, np.r_[tail, head]], self._node[:, np.r_[head, tail]]
        self._walks = walks = builder.add_variables(np.zeros(self._street_ends[0].shape))
        self._move(walks, *self._street_ends)
        builder.add_coefficients(self._time[:, None], walks, self._street_time)
        self._waits = builder.add_variables(np.zeros(self._node[1:].shape))
        self._move(self._waits, self._node[:-1], self._node[1:])

    def _add_rides(self, start: int, end: int, count: int) -> Rides:
        """An officer loses nothing by riding out first of all, and home at the last moment."""
        builder = self._builder
        bases = [base for base in self._problem.bases if base.access_min <= end - start]
        # Where officers already are, they may start as from a base.
        bases += [Base(s.origin, 0, "") for s in self._problem.shifts if s.origin is not None]
        nodes = np.array([base.node for base in bases], int)
        ride = np.array([base.access_min for base in bases], float)
        out, home = builder.add_variables(np.zeros((2, len(bases))), float(count))
        for columns, since, at_base, sign in (
            (out, start + 0 * ride, start + ride, -1.0),
            (home, end - ride, end - ride, 1.0),
        ):
            layer = np.minimum(at_base // 60, self._hours[-1]).astype(int) - self._first_hour
            builder.add_coefficients(self._node[layer, nodes], columns, sign)
            self._note_arcs(columns, self._node[layer, nodes], self._node[-1, -1] + 1)
            riding = self._minutes_by_hour(since, since + ride) * self._minute
            builder.add_coefficients(self._time, columns[:, None], riding)
        stay_in = builder.add_variables(0.0, float(count))
        builder.add_coefficients(
            self._time, stay_in, self._minutes_by_hour(start, end) * self._minute
        )
        builder.add_coefficients(
            builder.add_constraints(float(count), is_equality=True), np.r_[out, stay_in], 1.0
        )
        builder.add_coefficients(
            builder.add_constraints(0.0, is_equality=True), np.array([out, home]), [[1.0], [-1.0]]
        )
        return Rides(count, out, home, stay_in)

    def flat_prices(self) -> tuple[Floats, float]:
        """About the best single price for a minute, as in a knapsack, and its bound."""
        prices = np.zeros(len(self.programme.limit))
        unlimited = self._lagrangian(prices)
        values, minutes = self._values[self._open], self._minutes[self._open] * self._minute
        rates = values / np.maximum(minutes, 1e-9)
        order = np.argsort(-rates)
        # The repeat rule leaves about every other hour of a kerb.
        last = np.cumsum(minutes[order] / 2).searchsorted(self.programme.limit[self._time].sum())
        prices[self._time] = rates[order[last]] if last < len(order) else 0
        return prices, min(unlimited, self._lagrangian(prices))

    def bound_at(self, rough: Floats) -> float:
        """Level the nodes' prices until no walk or wait makes a profit, and evaluate."""
        time_price, node_price = rough[self._time], rough[self._node].ravel()
        origins, goals = (
            np.r_[street.ravel(), waiting.ravel()] - self._node[0, 0]
            for street, waiting in zip(
                self._street_ends, (self._node[:-1], self._node[1:]), strict=True
            )
        )
        rows, walking = len(self.programme.limit), np.outer(time_price, self._street_time).ravel()
        cut_price = self.cuts.affordable(rough[rows:], self._walks.ravel(), walking)
        earned = self.cuts.crossings.T @ cut_price
        # Waiting earns from cuts too. Tilting the prices from hour to hour keeps its cost above 0.
        steepest = earned[self._waits].max(initial=0)
        tilt = steepest * np.arange(len(time_price)).repeat(self._node.shape[1])
        costs = np.r_[walking - earned[self._walks.ravel()], steepest - earned[self._waits.ravel()]]
        node_price = node_price + tilt
        lowered = _levelled(node_price, origins, goals, costs)
        raised = -_levelled(-node_price, goals, origins, costs)
        prices = np.zeros(rows)
        prices[self._time], prices[self._node.ravel()] = time_price, (lowered + raised) / 2 - tilt
        prices[self._overruns] = rough[self._overruns]
        return self._lagrangian(prices, self.cuts.matrix.T @ cut_price)

    def _lagrangian(self, prices: Floats, cut_charges: Floats | float = 0.0) -> float:
        """The bound, for level prices on time, overruns, nodes and cuts alone."""
        programme = self.programme
        profit = programme.profit - programme.matrix.T @ prices - cut_charges

        def best(columns: Ints) -> float:
            return float(profit[columns].max(initial=-np.inf))

        best_way = np.full(self._open.shape, -np.inf)
        np.maximum.at(best_way, self._job_at, profit[self._jobs])
        rides = sum(
            shifts * max(best(out) + best(home), profit[stay_in])
            for shifts, out, home, stay_in in self._rides
        )
        return float(prices @ programme.limit + rides + self._best_days(best_way).sum())

    def _best_days(self, profit: Floats) -> Floats:
        """Each kerb's greatest profit over the day, under the repeat and recovery rules."""
        ending_at = profit.copy()
        for layer in range(2, len(profit)):
            earlier = ending_at[: layer - 1]
            if (self._recovery[layer] > 2).any():
                gaps = layer - np.arange(layer - 1)[:, None]
                regained = gaps / np.fmax(self._recovery[layer], gaps)
                earlier = earlier - self._values[layer] * (1 - regained)
            ending_at[layer] += np.maximum(earlier.max(axis=0), 0)
        return np.maximum(ending_at.max(axis=0), 0)


def _levelled(prices: Floats, origins: Ints, goals: Ints, costs: Floats) -> Floats:
    """The highest prices, none above its own, that rise along no link by more than its cost."""
    size, lowest = len(prices), prices.min()
    from_source = np.full(size, size), np.arange(size), prices - lowest
    links = (np.r_[pair] for pair in zip((origins, goals, costs), from_source, strict=True))
    return dijkstra(directed_graph(size + 1, *links), indices=size)[:size] + lowest
