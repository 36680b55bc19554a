"""Compute a lower bound on any plan's cost, by Lagrangian relaxation.

The rule that each kerb is served exactly once is relaxed: instead, each kerb offers its Lagrange
multiplier as a reward for being served. Every candidate centre then fills a knapsack with kerbs,
to between the minimum and the maximum load, and the centres that gain most are opened. The rule
that sectors are connected is left out.
"""

import numpy as np

from kerbwork._base.arrays import Floats
from kerbwork._planners.sectors.bounds.knapsacks import (
    ITEM,
    Knapsack,
    RelaxationData,
    overestimate_gains,
    solve_knapsacks,
)
from kerbwork._planners.sectors.instance import PMedianInstance
from kerbwork._planners.sectors.search.distances import KerbDistances
from kerbwork._search.budget import Stage
from kerbwork._search.shortest_paths.distances import CELL

_MULTIPLIER_SHARE = 0.8
"""The share of the range of exact distances that a multiplier may pay for.

The rest of that range is left for a bonus on load.
"""
_MAX_KNAPSACK_ENTRIES = 3_000_000
"""The largest product of kerb count and maximum load at which knapsacks take whole kerbs only."""

# The factor on Polyak's step starts at the first value, and is multiplied by the second whenever
# the bound stalls. The ascent ends when it is below the third.
_FIRST_STEP_FACTOR = 0.4
_STEP_DECAY = 0.7
_MIN_STEP_FACTOR = 1e-4
_DEFLECTION = 0.7
"""The weight of the previous direction in the next one."""

# The bound's share of the budget grows from the minimum, by up to the extra share, with the work
# of one step. That work is taken as kerbs times kerbs per sector.
_MIN_BUDGET_SHARE = 0.04
_EXTRA_BUDGET_SHARE = 0.16
_WORK_FOR_FULL_SHARE = 2_500_000


class LagrangianRelaxation:
    """Maximise the Lagrangian bound of an instance over its multipliers.

    Create it before the clock starts: that evaluates the bound once, which compiles the kernels.
    """

    def __init__(self, instance: PMedianInstance, distances: KerbDistances) -> None:
        kerb_count = instance.kerb_count
        table = distances.table
        loads = instance.loads[distances.kerb_at].astype(float)
        weights = instance.weights[distances.kerb_at].astype(float)
        exact_within = np.maximum(distances.exact_within - 2.0, 0)
        min_weight_per_load = (weights[loads > 0] / loads[loads > 0]).min(initial=1.0)
        # Under these two caps, no centre wants a kerb that is beyond the table's near cells.
        self._max_multipliers = _MULTIPLIER_SHARE * exact_within * weights
        max_bonus = (1 - _MULTIPLIER_SHARE) * exact_within * min_weight_per_load

        self._units_per_m = distances.units_per_m
        self._first_multipliers = np.minimum(
            distances.sector_radius * weights, self._max_multipliers
        )
        cells, near_cells = np.nonzero(table.block >= 0)
        self._data = RelaxationData(
            table,
            near_cell_start=np.searchsorted(cells, np.arange(len(table.block) + 1)),
            near_cells=near_cells.copy(),
            row_min_distance=table.exact.reshape(-1, CELL).min(axis=1),
            weights=weights,
            loads=loads,
            min_weight_per_load=float(min_weight_per_load),
            max_bonus=max_bonus,
            multipliers=np.zeros(kerb_count),
            cell_radius=np.zeros(len(table.block)),
            load_prices=np.zeros(kerb_count),
        )
        self._evaluate(
            instance, _new_knapsack(instance, is_integral=False), self._first_multipliers
        )
        work_per_step = kerb_count * kerb_count / instance.sector_count
        extra_share = _EXTRA_BUDGET_SHARE * min(work_per_step / _WORK_FOR_FULL_SHARE, 1)
        self.budget_share = _MIN_BUDGET_SHARE + extra_share
        """The share of the budget to set aside for the bound."""

    def lower_bound(self, instance: PMedianInstance, known_cost: float, stage: Stage) -> float:
        """Return the best bound found by deflected subgradient steps aimed at a plan's cost."""
        target = known_cost * self._units_per_m
        multipliers = self._first_multipliers
        direction = np.zeros(len(multipliers))
        # Steps in proportion to weight change the distance that each kerb pays for about equally.
        scaling = multipliers / max(multipliers.mean(), 1) + 1e-3 * (self._data.weights > 0)
        is_small = instance.max_load * instance.kerb_count <= _MAX_KNAPSACK_ENTRIES
        knapsack = _new_knapsack(instance, is_integral=instance.has_load_limits and is_small)
        best_bound = 0.0
        step_factor = _FIRST_STEP_FACTOR
        steps = stalled_steps = 0
        while True:
            bound, times_served = self._evaluate(instance, knapsack, multipliers)
            if bound > best_bound:
                best_bound = bound
                stalled_steps = 0
            else:
                stalled_steps += 1
            patience = 3 + steps // 30
            if stalled_steps >= patience:
                step_factor *= _STEP_DECAY
                stalled_steps = 0
            is_held_by_cap = (multipliers >= self._max_multipliers) & (times_served < 1)
            subgradient = np.where(is_held_by_cap, 0, 1 - times_served)
            steps += 1
            if (
                not stage.keep_going(steps, known_cost)
                or step_factor < _MIN_STEP_FACTOR
                or best_bound >= target
                or not subgradient.any()
            ):
                return best_bound / self._units_per_m * (1 - 1e-12)
            direction = subgradient + _DEFLECTION * direction
            step = step_factor * (target - bound) / max(direction**2 @ scaling, 1e-12)
            multipliers = np.minimum(
                multipliers + step * scaling * direction, self._max_multipliers
            )

    def _evaluate(
        self, instance: PMedianInstance, knapsack: Knapsack, multipliers: Floats
    ) -> tuple[float, Floats]:
        """Return the bound at these multipliers, and how many times each kerb is then served."""
        data = self._data
        kerb_count = len(multipliers)
        sector_count = instance.sector_count
        data.multipliers[:] = multipliers
        radii = multipliers / np.maximum(data.weights, 1e-9)
        data.cell_radius[:] = np.maximum.reduceat(radii, np.arange(0, kerb_count, CELL))
        max_gains = np.empty(kerb_count)
        overestimate_gains(data, knapsack, max_gains)

        # A centre's knapsack needs solving only if its overestimate could get it opened.
        ranked = np.argsort(-max_gains, kind="stable")
        gains = np.full(kerb_count, -np.inf)
        times_served = np.zeros(kerb_count)
        solved_count = 0
        while solved_count < kerb_count:
            gain_to_beat = np.partition(gains, -sector_count)[-sector_count]
            if not max_gains[ranked[solved_count]] > gain_to_beat:
                break
            batch = ranked[solved_count : solved_count + sector_count + solved_count // 4]
            solve_knapsacks(data, knapsack, batch, gains, times_served)
            solved_count += len(batch)

        opened = np.argsort(-gains, kind="stable")[:sector_count].copy()
        times_served[:] = 0
        solve_knapsacks(data, knapsack, opened, gains, times_served)
        return float(multipliers.sum() - gains[opened].sum()), times_served


def _new_knapsack(instance: PMedianInstance, is_integral: bool) -> Knapsack:
    """Return scratch space for 0-1 knapsacks if `is_integral`, or else for fractional ones."""
    load_count = instance.max_load + 1 if is_integral else 0
    return Knapsack(
        min_load=float(instance.min_load),
        max_load=float(instance.max_load),
        items=np.zeros(instance.kerb_count, ITEM),
        profit_by_load=np.zeros(load_count),
        is_taken=np.zeros((instance.kerb_count, load_count), bool),
    )
