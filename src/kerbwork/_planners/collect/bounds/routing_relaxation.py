"""A closer bound on the cash, for up to some hundreds of meters: a linear programme on drives.

The vans' minutes are pooled, and each meter is entered and left as often as it is emptied. It
starts with the drives between near meters, and takes in others as their prices call for them. Any
prices give a valid bound, so it can stop after any round.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from kerbwork._base.arrays import Bools, Floats
from kerbwork._planners.collect.bounds.tour_cuts import Cuts, Drives, broken_cuts
from kerbwork._search.budget import Stage
from kerbwork._search.programmes.cuts import has_stalled
from kerbwork._search.programmes.highs import IncrementalLp, LpSolution
from kerbwork._search.programmes.linear import ProgrammeBuilder

_FIRST_NEIGHBOURS = 5


class Tours(NamedTuple):
    """Place 0 stands for all the depots."""

    minutes: Floats
    """[place, place]: the least for a drive and the service after it. Infinite if none is made."""
    cash: Floats
    """[place]"""
    size: Floats
    working_min: Floats
    """[shift]"""
    unload_min: float
    """Infinite if vans never unload."""
    capacity: float
    """The largest."""
    max_cash: Floats
    """[shift]"""


def tour_bound(tours: Tours, stage: Stage) -> float:
    """Infinite if there is no time for even one round."""
    relaxation, bounds = _Relaxation(tours, stage), [np.inf]
    while stage.keep_going(len(bounds) - 1) and (solution := relaxation.programme.solve()):
        gains = relaxation.gains_of_drives(solution.duals)
        # Each meter is left once at most. All drives from the depots are there from the start.
        bounds.append(min(bounds[-1], solution.objective + gains.max(axis=1).sum()))
        has_grown = relaxation.add_cuts(solution) | relaxation.add_drives(gains)
        if not has_grown or has_stalled(bounds):
            break
    return bounds[-1] * (1 + 1e-7)


class _Relaxation:
    """Its rows begin with leaving each place, entering each, and time. They end with the cuts."""

    def __init__(self, tours: Tours, stage: Stage) -> None:
        count, longest = len(tours.cash), tours.working_min.max()
        time = (tours.minutes / longest).clip(max=2)
        out, home = np.r_[0, time[0, 1:]], np.r_[0, time[1:, 0]]
        tails, heads = np.indices(time.shape)
        self._every = Drives(tails, heads, time, out[tails], home[heads])
        self._is_waiting = (out[tails] + time + home[heads] <= 1) & (tails != heads)
        """[place, place]: the drives that a van could make, and that are not yet taken in."""
        self._drives = self._every.where(tails < 0)
        self._cuts = Cuts(np.zeros((0, count), bool), np.zeros(0, bool))
        self._rng = np.random.default_rng(stage.context.budget.seed)

        builder = ProgrammeBuilder()
        self._visits = visits = builder.add_variables(
            np.zeros(count), np.r_[np.inf, np.ones(count - 1)]
        )
        trips, cash = visits[0], builder.add_variables(1.0)
        unloadings = builder.add_variables(0.0, np.inf if tours.unload_min < np.inf else 0.0)
        builder.add_coefficients(
            builder.add_constraints(np.zeros((2, count)), is_equality=True), visits, -1.0
        )
        self._time = builder.add_constraints(tours.working_min.sum() / longest)
        builder.add_coefficients(self._time, unloadings, min(tours.unload_min / longest, 1e6))
        builder.add_coefficients(
            builder.add_constraints(len(tours.working_min)), np.r_[trips, unloadings], [1.0, -1.0]
        )
        builder.add_coefficients(
            builder.add_constraints(0.0), np.r_[cash, visits], np.r_[1.0, -tours.cash]
        )
        if tours.capacity < np.inf:
            builder.add_coefficients(
                builder.add_constraints(0.0), visits, np.r_[-tours.capacity, tours.size[1:]]
            )
        if np.isfinite(tours.max_cash).all():
            aboard = builder.add_constraints(tours.max_cash.sum())
            builder.add_coefficients(aboard, np.r_[cash, unloadings], [1.0, -tours.max_cash.max()])
        first = builder.build()
        self._plain_rows, self._plain_columns = first.matrix.shape
        self.programme = IncrementalLp(first, stage)

        wanted = tails == 0
        nearest = np.argsort(time - time.min(axis=0), axis=1)[:, : _FIRST_NEIGHBOURS + 1]
        np.put_along_axis(wanted, nearest, True, axis=1)
        self._take_in((wanted | wanted.T) & self._is_waiting)

    def gains_of_drives(self, prices: Floats) -> Floats:
        """[place, place]: what each that is not yet taken in would earn at these prices."""
        leaving, entering = prices[: self._time].reshape(2, -1)
        charges = leaving[:, None] + entering + prices[self._time] * self._every.time
        charges += self._cuts.charges(self._every, prices[self._plain_rows :])
        return self._is_waiting * np.maximum(-charges, 0)

    def add_drives(self, gains: Floats) -> bool:
        """The best out of each place, and the best into it."""
        is_best = (gains == gains.max(axis=0)) | (gains == gains.max(axis=1, keepdims=True))
        self._take_in(wanted := is_best & (gains > 1e-7))
        return bool(wanted.any())

    def _take_in(self, wanted: Bools) -> None:
        new = self._every.where(wanted)
        count = len(new.time)
        rows = np.r_[new.tail, len(wanted) + new.head, np.full(count, self._time)]
        entries = np.r_[np.ones(2 * count), new.time], (np.tile(np.arange(count), 3), rows)
        plain = csr_array(entries, (count, self._plain_rows))
        self.programme.add_columns(hstack([plain, csr_array(self._cuts.of_drives(new).T)]))
        self._drives = Drives(*map(np.concatenate, zip(self._drives, new, strict=True)))
        self._is_waiting &= ~wanted

    def add_cuts(self, solution: LpSolution) -> bool:
        visits, flow = solution.values[self._visits], solution.values[self._plain_columns :]
        new = broken_cuts(visits, self._drives, flow, self._rng)
        plain = np.zeros((len(new.sets), self._plain_columns))
        plain[:, self._visits] = new.of_visits(visits)
        rows = hstack([csr_array(plain), csr_array(new.of_drives(self._drives))])
        is_kept = self.programme.renew_cuts(rows, np.zeros(len(plain)), solution)
        pairs = zip(self._cuts, new, strict=True)
        self._cuts = Cuts(*(np.r_[before[is_kept], added] for before, added in pairs))
        return len(plain) > 0
