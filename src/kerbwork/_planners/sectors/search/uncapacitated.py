"""One thread's search where loads are free. It cools again and again, for as long as it may."""

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._planners.sectors.division import Division
from kerbwork._planners.sectors.search.centres import interchange, new_centres
from kerbwork._planners.sectors.search.distances import KerbDistances
from kerbwork._planners.sectors.search.starts import spread_centres
from kerbwork._search.kernels.rng import new_rng
from kerbwork._search.metaheuristics.annealing import Cooling, temperature_at

_MOVES_AN_ITERATION = 10
_MOVES_A_KERB = 100
# As shares of a mean sector's cost.
_HOT, _COLD = 0.08, 0.005


class PlainChain:
    batch_size = 20

    def __init__(
        self, division: Division, distances: KerbDistances, seed: int, stream: int
    ) -> None:
        self._division, self._distances = division, distances
        self._rng, self._numpy_rng = new_rng(seed, stream), np.random.default_rng([seed, stream])
        self.state = new_centres(division.weights[distances.kerb_at].astype(float), division.count)
        self._cooling = Cooling(_MOVES_A_KERB * division.size)

    def start(self) -> None:
        centres = spread_centres(self._division, self._distances.profile, self._numpy_rng)
        self.state.centres[:] = self._distances.place[centres]
        interchange(self._distances.table, self.state, self._rng, 0, 0.0, True)

    def advance(self, iterations: int, cooled: float) -> None:
        if self._cooling.share_done(cooled) >= 1:
            self._cooling = Cooling(self._cooling.max_iterations, cooled)
            self.start()
        sector_cost = -self.fitness[0] / self._division.count
        temperature = sector_cost * temperature_at(_HOT, _COLD, self._cooling.share_done(cooled))
        moves = iterations * _MOVES_AN_ITERATION
        interchange(self._distances.table, self.state, self._rng, moves, temperature, False)
        self._cooling.iterations_done += moves

    @property
    def fitness(self) -> tuple[float]:
        return (-float(self.state.totals["best"][0]),)

    @property
    def objective(self) -> float | None:
        cost = -self.fitness[0] / self._distances.scale
        return cost if cost < np.inf else None

    def centre_of(self) -> Ints:
        centres = np.sort(self._distances.kerb_at[self.state.best])
        return centres[self._division.metric.nearest_of(centres)]
