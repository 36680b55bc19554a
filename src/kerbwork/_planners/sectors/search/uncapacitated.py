"""Run one thread's search for an uncapacitated p-median, as a series of annealing runs."""

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._planners.sectors.instance import PMedianInstance
from kerbwork._planners.sectors.search.construction import spread_centres
from kerbwork._planners.sectors.search.distances import KerbDistances
from kerbwork._planners.sectors.search.interchange import new_interchange_state, try_interchanges
from kerbwork._search.kernels.rng import new_rng
from kerbwork._search.metaheuristics.annealing import Cooling, temperature_at

_MOVES_PER_ITERATION = 10
"""This many moves count as one iteration of the budget."""
_MOVES_PER_KERB = 100
"""The length of an annealing run, in moves for each kerb."""
# The first and last temperatures of a run, as shares of a sector's mean cost in the best plan.
_HOT = 0.08
_COLD = 0.005


class UncapacitatedChain:
    """Anneal the choice of centres on one thread, as a `Chain` for `anneal`."""

    batch_size = 20

    def __init__(
        self, instance: PMedianInstance, distances: KerbDistances, seed: int, stream: int
    ) -> None:
        self._instance = instance
        self._distances = distances
        self._rng = new_rng(seed, stream)
        self._numpy_rng = np.random.default_rng([seed, stream])
        weights = instance.weights[distances.kerb_at].astype(float)
        self._state = new_interchange_state(weights, instance.sector_count)
        self._run = Cooling(_MOVES_PER_KERB * instance.kerb_count)

    def start(self) -> None:
        """Spread a new set of centres over the town. The best plan so far is remembered."""
        centres = spread_centres(self._instance, self._distances.coordinates, self._numpy_rng)
        self._state.centres[:] = self._distances.place_of[centres]
        self._try_moves(0, temperature=0.0, has_new_centres=True)

    def advance(self, iterations: int, stage_share: float) -> None:
        """Search for some iterations, from a new start if the last run has ended."""
        if self._run.share_done(stage_share) >= 1:
            self._run = Cooling(self._run.max_iterations, stage_share)
            self.start()
        sector_cost = self._best_cost / self._instance.sector_count
        temperature = sector_cost * temperature_at(_HOT, _COLD, self._run.share_done(stage_share))
        move_count = iterations * _MOVES_PER_ITERATION
        self._try_moves(move_count, temperature, has_new_centres=False)
        self._run.iterations_done += move_count

    @property
    def fitness(self) -> tuple[float]:
        """Return minus the best plan's cost, so that higher is better."""
        return (-self._best_cost,)

    @property
    def objective(self) -> float | None:
        """Return the best plan's cost in weighted metres, or None before the start."""
        cost = self._best_cost / self._distances.units_per_m
        return cost if cost < np.inf else None

    def centre_of(self) -> Ints:
        """Return each kerb's centre in the best plan, with kerbs numbered as in the instance."""
        centres = np.sort(self._distances.kerb_at[self._state.best_centres])
        return centres[self._instance.metric.nearest_source(centres)]

    @property
    def _best_cost(self) -> float:
        return float(self._state.costs["best"][0])

    def _try_moves(self, move_count: int, temperature: float, has_new_centres: bool) -> None:
        table = self._distances.table
        try_interchanges(table, self._state, self._rng, move_count, temperature, has_new_centres)
