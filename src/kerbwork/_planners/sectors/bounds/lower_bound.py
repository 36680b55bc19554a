"""A lower bound on any plan's cost, by Lagrangian relaxation.

Each kerb offers a prize for being served, in place of the rule that it is served once. Every
candidate centre then fills a knapsack with kerbs, to between the least and the greatest load, and
the best centres open. The one-piece rule is left out.
"""

import numpy as np

from kerbwork._base.arrays import Floats
from kerbwork._planners.sectors.bounds.knapsacks import (
    ITEM,
    Duals,
    Knapsack,
    bound_gains,
    solve_knapsacks,
)
from kerbwork._planners.sectors.division import Division
from kerbwork._planners.sectors.search.distances import KerbDistances
from kerbwork._search.budget import Stage
from kerbwork._search.shortest_paths.distances import CELL

_PRIZE_SHARE = 0.8  # of the exact distances' reach; the rest is left for a bonus on load
_MOST_WHOLE_CELLS = 3_000_000  # kerbs times the greatest load, up to which kerbs are taken whole
_FIRST_PACE, _SLOWING, _DEFLECTION = 0.4, 0.7, 0.7


class Relaxation:
    """Made before the clock starts, so that its kernels are compiled by then."""

    def __init__(self, division: Division, distances: KerbDistances) -> None:
        size, table = division.size, distances.table
        self._scale = distances.scale
        loads, weights = (
            own[distances.kerb_at].astype(float) for own in (division.loads, division.weights)
        )
        exact_within = np.maximum(distances.exact_within - 2.0, 0)
        # Within these two limits, no centre wants a kerb that is beyond the table's near cells.
        self._ceiling = _PRIZE_SHARE * exact_within * weights
        lightest = (weights[loads > 0] / loads[loads > 0]).min(initial=1.0)
        most_bonus = (1 - _PRIZE_SHARE) * exact_within * lightest
        self._start = np.minimum(distances.radius * weights, self._ceiling)
        cells, others = np.nonzero(table.block >= 0)
        self._duals = Duals(
            table,
            first=np.searchsorted(cells, np.arange(len(table.block) + 1)),
            cells=others.copy(),
            closest=table.exact.reshape(-1, CELL).min(axis=1),
            weights=weights,
            loads=loads,
            lightest=float(lightest),
            most_bonus=most_bonus,
            prizes=np.zeros(size),
            reach=np.zeros(len(table.block)),
            prices=np.zeros(size),
        )
        self._evaluate(division, self._knapsack(division, whole=False), self._start)
        self.share = 0.04 + 0.16 * min(size * size / division.count / 2_500_000, 1)
        """Of the budget: more where each step is slower."""

    def lower_bound(self, division: Division, cost: float, stage: Stage) -> float:
        """Climb by deflected subgradient steps aimed at `cost`, that of a known plan."""
        target, prizes, direction = cost * self._scale, self._start, np.zeros(len(self._start))
        # Steps in proportion to weight move all kerbs' reach at about the same pace.
        metric = self._start / max(self._start.mean(), 1) + 1e-3 * (self._duals.weights > 0)
        knapsack = self._knapsack(
            division, division.balanced and division.most * division.size <= _MOST_WHOLE_CELLS
        )
        best, pace, stalled, steps = 0.0, _FIRST_PACE, 0, 0
        while True:
            value, served = self._evaluate(division, knapsack, prizes)
            best, stalled = (value, 0) if value > best else (best, stalled + 1)
            if stalled >= 3 + steps // 30:
                pace, stalled = _SLOWING * pace, 0
            slope = np.where((prizes >= self._ceiling) & (served < 1), 0, 1 - served)
            steps += 1
            if (
                not stage.keep_going(steps, cost)
                or pace < 1e-4
                or best >= target
                or not slope.any()
            ):
                return best / self._scale * (1 - 1e-12)
            direction = slope + _DEFLECTION * direction
            length = pace * (target - value) / max(direction**2 @ metric, 1e-12)
            prizes = np.minimum(prizes + length * metric * direction, self._ceiling)

    def _knapsack(self, division: Division, whole: bool) -> Knapsack:
        room = division.most + 1 if whole else 0
        return Knapsack(
            float(division.least),
            float(division.most),
            np.zeros(division.size, ITEM),
            np.zeros(room),
            np.zeros((division.size, room), bool),
        )

    def _evaluate(
        self, division: Division, knapsack: Knapsack, prizes: Floats
    ) -> tuple[float, Floats]:
        """The bound at these prizes, and how many times each kerb is then served."""
        duals, size, count = self._duals, len(prizes), division.count
        duals.prizes[:] = prizes
        radii = prizes / np.maximum(duals.weights, 1e-9)
        duals.reach[:] = np.maximum.reduceat(radii, np.arange(0, size, CELL))
        most_gained, served = np.empty(size), np.zeros(size)
        bound_gains(duals, knapsack, most_gained)
        # Only a centre whose bound could make the cut needs its knapsack solved.
        ranked, gains, done = np.argsort(-most_gained, kind="stable"), np.full(size, -np.inf), 0
        while done < size and most_gained[ranked[done]] > np.partition(gains, -count)[-count]:
            batch = ranked[done : done + count + done // 4]
            solve_knapsacks(duals, knapsack, batch, gains, served)
            done += len(batch)
        opened = np.argsort(-gains, kind="stable")[:count].copy()
        served[:] = 0
        solve_knapsacks(duals, knapsack, opened, gains, served)
        return float(prizes.sum() - gains[opened].sum()), served
