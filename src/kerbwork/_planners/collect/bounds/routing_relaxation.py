"""Bound the cash by a linear relaxation of the routing, for up to some hundreds of meters.

The relaxation has a variable for each arc, which is a drive from one place to another. The vans'
minutes are pooled, and each meter is entered and left as often as it is emptied. It starts with the
arcs between near meters. Each round then adds violated cuts, and arcs whose reduced profit is
positive. Any dual values give a valid bound, so the work can stop after any round.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from kerbwork._base.arrays import Bools, Floats
from kerbwork._planners.collect.bounds.cuts import Arcs, Cuts, find_violated_cuts
from kerbwork._search.budget import Stage
from kerbwork._search.programmes.cuts import has_stalled
from kerbwork._search.programmes.highs import IncrementalLp, LpSolution
from kerbwork._search.programmes.linear import LinearProgramme, ProgrammeBuilder

_INITIAL_NEIGHBOURS = 5
"""The number of near meters to which each meter has arcs from the start."""
_MAX_ARC_TIME = 2
"""The cap on an arc's time, in shifts. It keeps impossible arcs finite, and still impossible."""
_MAX_UNLOAD_TIME = 1e6
"""The cap on an unloading's time, in shifts, which keeps its coefficient finite."""
_MIN_REDUCED_PROFIT = 1e-7
_SAFETY_MARGIN = 1e-7
"""The share by which the bound is raised, to cover the solver's rounding."""


class RoutingData(NamedTuple):
    """`RoutingData` is the problem as the relaxation sees it.

    Place 0 stands for all the depots, and the other places are the meters that some van can empty.
    """

    minutes: Floats
    """The least time for a drive and the service after it, indexed by [from place, to place].

    It is infinite where there is no way.
    """
    cash: Floats
    """The most cash that vans could take from each place."""
    size: Floats
    """The size of each place's cash box."""
    working_min: Floats
    """The time for which each shift can work."""
    unload_min: float
    """The time of the quickest unloading, which is infinite if vans never unload."""
    capacity: float
    """The capacity of the largest van."""
    max_cash: Floats
    """The most cash that each shift's van may carry."""


def solve_relaxation(data: RoutingData, stage: Stage) -> float:
    """Return an upper bound on the cash, which is infinite if there is no time for one round."""
    relaxation = _Relaxation(data, stage)
    bounds = [np.inf]
    while stage.keep_going(len(bounds) - 1):
        solution = relaxation.programme.solve()
        if not solution:
            break
        reduced_profits = relaxation.reduced_profits(solution.duals)
        # Each meter is left once at most, so only the best missing arc out of it can add anything.
        # All the arcs out of the depots are there from the start.
        bound = solution.objective + reduced_profits.max(axis=1).sum()
        bounds.append(min(bounds[-1], bound))
        has_new_cuts = relaxation.add_violated_cuts(solution)
        has_new_arcs = relaxation.add_profitable_arcs(reduced_profits)
        if not (has_new_cuts or has_new_arcs) or has_stalled(bounds):
            break
    return bounds[-1] * (1 + _SAFETY_MARGIN)


class _Relaxation:
    """Hold the linear programme as it grows by arcs and cuts.

    Its rows are, in order: one for leaving each place, one for entering each place, the pooled
    time, the other fixed rows, and the cuts. Its columns are the fixed variables and then the arcs.
    Times are in shares of the longest shift.
    """

    def __init__(self, data: RoutingData, stage: Stage) -> None:
        longest_shift_min = data.working_min.max()
        time = (data.minutes / longest_shift_min).clip(max=_MAX_ARC_TIME)
        from_depot = np.r_[0, time[0, 1:]]
        to_depot = np.r_[0, time[1:, 0]]
        tails, heads = np.indices(time.shape)
        self._all_arcs = Arcs(tails, heads, time, from_depot[tails], to_depot[heads])
        self._is_missing = (from_depot[tails] + time + to_depot[heads] <= 1) & (tails != heads)
        """True for an arc that fits in a shift and is not yet added, indexed by [tail, head]."""
        self._arcs = self._all_arcs.select(np.zeros(time.shape, bool))
        """The arcs that have been added, in the order of their columns."""
        self._cuts = Cuts(np.zeros((0, len(time)), bool), np.zeros(0, bool))
        self._rng = np.random.default_rng(stage.context.budget.seed)

        fixed_part = self._build_fixed_part(data, longest_shift_min)
        self._fixed_row_count, self._fixed_column_count = fixed_part.matrix.shape
        self.programme = IncrementalLp(fixed_part, stage)

        is_initial = tails == 0
        # Taking off each column's minimum keeps a long service from making a meter seem far.
        nearest = np.argsort(time - time.min(axis=0), axis=1)[:, : _INITIAL_NEIGHBOURS + 1]
        np.put_along_axis(is_initial, nearest, True, axis=1)
        self._add_arcs((is_initial | is_initial.T) & self._is_missing)

    def _build_fixed_part(self, data: RoutingData, longest_shift_min: float) -> LinearProgramme:
        """Return the programme without arcs or cuts, and note its visit columns and time row."""
        place_count = len(data.cash)
        builder = ProgrammeBuilder()
        max_visits = np.r_[np.inf, np.ones(place_count - 1)]
        visits = builder.add_variables(np.zeros(place_count), max_visits)
        self._visit_columns = visits
        trips = visits[0]  # Each visit to a depot starts one trip.
        cash = builder.add_variables(1.0)
        unloadings = builder.add_variables(0.0, np.inf if data.unload_min < np.inf else 0.0)

        degree_rows = builder.add_constraints(np.zeros((2, place_count)), is_equality=True)
        builder.add_coefficients(degree_rows, visits, -1.0)
        self._time_row = builder.add_constraints(data.working_min.sum() / longest_shift_min)
        unload_time = min(data.unload_min / longest_shift_min, _MAX_UNLOAD_TIME)
        builder.add_coefficients(self._time_row, unloadings, unload_time)
        # Each shift makes one trip, and one more for each unloading.
        trips_row = builder.add_constraints(len(data.working_min))
        builder.add_coefficients(trips_row, np.r_[trips, unloadings], [1.0, -1.0])
        cash_row = builder.add_constraints(0.0)
        builder.add_coefficients(cash_row, np.r_[cash, visits], np.r_[1.0, -data.cash])
        if data.capacity < np.inf:
            capacity_row = builder.add_constraints(0.0)
            builder.add_coefficients(capacity_row, visits, np.r_[-data.capacity, data.size[1:]])
        if np.isfinite(data.max_cash).all():
            max_cash_row = builder.add_constraints(data.max_cash.sum())
            builder.add_coefficients(
                max_cash_row, np.r_[cash, unloadings], [1.0, -data.max_cash.max()]
            )
        return builder.build()

    def reduced_profits(self, duals: Floats) -> Floats:
        """Return what each missing arc would earn at these dual values, indexed by [tail, head].

        The entry is 0 for an arc that would earn nothing, or that is not missing.
        """
        leaving, entering = duals[: self._time_row].reshape(2, -1)
        costs = leaving[:, None] + entering + duals[self._time_row] * self._all_arcs.time
        costs += self._cuts.dual_costs(self._all_arcs, duals[self._fixed_row_count :])
        return self._is_missing * np.maximum(-costs, 0)

    def add_profitable_arcs(self, reduced_profits: Floats) -> bool:
        """Add the best missing arc out of each place and into it. Return whether there were any."""
        is_best_in = reduced_profits == reduced_profits.max(axis=0)
        is_best_out = reduced_profits == reduced_profits.max(axis=1, keepdims=True)
        is_chosen = (is_best_in | is_best_out) & (reduced_profits > _MIN_REDUCED_PROFIT)
        self._add_arcs(is_chosen)
        return bool(is_chosen.any())

    def _add_arcs(self, is_chosen: Bools) -> None:
        """Add a column for each arc that `is_chosen` marks, which is indexed by [tail, head]."""
        new_arcs = self._all_arcs.select(is_chosen)
        arc_count = len(new_arcs.time)
        place_count = len(is_chosen)
        # An arc has three fixed entries: it leaves its tail, enters its head and takes time.
        rows = np.r_[new_arcs.tail, place_count + new_arcs.head, np.full(arc_count, self._time_row)]
        values = np.r_[np.ones(2 * arc_count), new_arcs.time]
        columns = np.tile(np.arange(arc_count), 3)
        fixed_entries = csr_array((values, (columns, rows)), (arc_count, self._fixed_row_count))
        cut_entries = csr_array(self._cuts.arc_coefficients(new_arcs).T)
        self.programme.add_columns(hstack([fixed_entries, cut_entries]))
        self._arcs = Arcs(*map(np.concatenate, zip(self._arcs, new_arcs, strict=True)))
        self._is_missing &= ~is_chosen

    def add_violated_cuts(self, solution: LpSolution) -> bool:
        """Add cuts that the solution violates, and drop idle ones. Return whether any was added."""
        visits = solution.values[self._visit_columns]
        flows = solution.values[self._fixed_column_count :]
        new_cuts = find_violated_cuts(visits, self._arcs, flows, self._rng)
        cut_count = len(new_cuts.sets)
        fixed_entries = np.zeros((cut_count, self._fixed_column_count))
        fixed_entries[:, self._visit_columns] = new_cuts.visit_coefficients(visits)
        rows = hstack([csr_array(fixed_entries), csr_array(new_cuts.arc_coefficients(self._arcs))])
        is_kept = self.programme.renew_cuts(rows, np.zeros(cut_count), solution)
        self._cuts = Cuts(
            sets=np.r_[self._cuts.sets[is_kept], new_cuts.sets],
            is_time_cut=np.r_[self._cuts.is_time_cut[is_kept], new_cuts.is_time_cut],
        )
        return cut_count > 0
