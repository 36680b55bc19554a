"""One thread's search for balanced sectors.

It anneals the whole plan once. From then on it reheats a few neighbouring sectors at a time, cools
them quickly, and accepts the result by a second, slower temperature. If that stalls, it restarts.
"""

import math

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._planners.sectors.division import Division
from kerbwork._planners.sectors.search.data import SearchData
from kerbwork._planners.sectors.search.distances import KerbDistances
from kerbwork._planners.sectors.search.members import Batch, Best, iterate
from kerbwork._planners.sectors.search.splice import splice
from kerbwork._planners.sectors.search.starts import from_today, spread_centres
from kerbwork._planners.sectors.search.state import (
    TOTALS,
    Region,
    empty,
    new_state,
    rearrange,
)
from kerbwork._planners.sectors.search.surroundings import Surroundings
from kerbwork._search.kernels.rng import new_rng
from kerbwork._search.metaheuristics.annealing import Cooling, temperature_at

MOVES_AN_ITERATION = 250

# Costs and temperatures are in units of a mean kerb's cost.
_HOT, _WARM, _COLD = 1.0, 0.7, 0.07
_REGION_TEMPERATURE = 0.4
_PRICE_OF_MOVING = 20.0
_FIRST_PRICE, _LEAST_PRICE = 0.6, 0.1
# The share of its time that a sector spends beyond a limit, when hot and when cold.
_VIOLATING = (0.35, 0.04)
# Moves for each kerb.
_REPAIR_EFFORT, _REGION_REPAIR_EFFORT, _WHOLE_EFFORT, _REGION_EFFORT = 400, 200, 4000, 700
_LEAST_REPAIR_MOVES = 2_000_000
_NEAR_SECTORS = 4
_WHOLE_SHARE = 0.5
_FORGET_AT, _TIGHTEN_AT = 0.3, 0.9  # of a cooling
_REPAIR_BATCH = 20
_MOST_MOVES_A_REVIEW = 64
_REGION_SECTORS = (8, 18)
_RELOCATION_CHANCE = 0.4
_ROUNDS_TO_WANDER = 60
_PATIENCE = 1.2  # regions without a gain, for each sector, before starting over

_WORST = (2**62, 0, 0.0)


class Chain:
    batch_size = 200

    def __init__(
        self, division: Division, distances: KerbDistances, data: SearchData, seed: int, stream: int
    ) -> None:
        self.state = new_state(division)
        self._division, self._distances = division, distances
        self._data = data._replace(kerbs=data.kerbs.copy())
        self._rng, self._numpy_rng = new_rng(seed, stream), np.random.default_rng([seed, stream])
        self._redrawing = division.home is not None
        self._jumps = not self._redrawing
        self._territory = Region.of(np.arange(division.count), np.arange(division.size))
        # The best of the present cooling, the plan before it, and the best of all.
        self._latest = self._accepted = self._best = self._blank()
        self._region, self._cooling = self._territory, Cooling(1)
        self.annealing = True
        """Whether it is cooling all its sectors at once."""
        self._unit, self._regions, self._stalled = 1.0, 0, 0
        self._last_share = self._cooled = 0.0
        self._best_since_restart, self._repairing = _WORST, False

    def start(self) -> None:
        """Get within the limits by the quickest way, or failing that near them."""
        self._start_over(0.0)
        cooling = self._cooling
        self._cool(0, _WARM, 0.0)
        attempt = _REPAIR_EFFORT * self._division.size
        many = self._division.count > 2 * _REGION_SECTORS[1]
        moves = attempt if many else max(attempt, _LEAST_REPAIR_MOVES)
        self._repairing = True
        while self.objective is None and cooling.iterations_done < moves:
            self._cool(
                _REPAIR_BATCH, _WARM, min(0.5 + cooling.iterations_done / attempt % 1, 1), pace=0
            )
        self._repairing = False
        self._jumps |= self.objective is None
        if self.objective is None and many:
            self._repair_by_regions(3 * attempt)
        self._reheat_all(0.0)

    def _repair_by_regions(self, moves: int) -> None:
        """Among many sectors some are beyond a limit, unless they are cooled a few at a time."""
        while self.objective is None and moves > 0:
            self._end_cooling(1.0)
            self._reheat_region(0.0, repairing=True)
            while (share := self._cooling.share_done(0.0)) < 1:
                self._cool(self.batch_size, _WARM, 0.5 + share / 2, pace=0.5)
            moves -= self._cooling.iterations_done
        self._end_cooling(1.0)
        self._regions = self._stalled = 0

    def advance(self, iterations: int, cooled: float) -> None:
        while iterations > 0:
            share = self._cooling.share_done(cooled)
            if share >= 1 or cooled < self._cooled:  # The second: a new stage has begun.
                share = self._next_cooling(cooled)
            elif not self.annealing and share >= _FORGET_AT > self._last_share:
                self._latest.totals[0] = _WORST  # What comes now need not beat the plan before.
            self._last_share, self._cooled = share, cooled
            iterations -= self._cool(iterations, _HOT if self.annealing else _WARM, share)

    def _next_cooling(self, cooled: float) -> float:
        """Returns the share of it that has gone."""
        self._end_cooling(cooled)
        if self._stalled > self._division.count * _PATIENCE:
            self._start_over(cooled)
        else:
            self._reheat_region(cooled)
        return 0.0

    def adopt(self, plan: Best) -> None:
        self._best = self._combined(self._best, plan)

    def _cool(self, most: int, heat: float, share: float, pace: float = 1.0) -> int:
        """From `share` on, but not past a change of phase. Returns the iterations taken."""
        each = pace * MOVES_AN_ITERATION / self._cooling.max_iterations
        ahead = [turn - share for turn in (_FORGET_AT, _TIGHTEN_AT, 1) if turn > share]
        iterations = min(most, int(ahead[0] / each) + 1) if ahead and each else most
        self._move(iterations, heat, share, min(share + iterations * each, 1))
        return iterations

    def _moves_a_review(self) -> int:
        """A small sector gets few moves, so its prices must change after fewer."""
        kerbs = self._division.size / self._division.count
        return min(math.ceil(kerbs if self._repairing else kerbs**2), _MOST_MOVES_A_REVIEW)

    def _price_of_moving(self) -> float:
        return _PRICE_OF_MOVING * self._redrawing

    def _move(self, iterations: int, heat: float, first: float, last: float) -> None:
        heat *= 1 + 0.3 * self._price_of_moving()
        # At the end prices only rise, or among many sectors some would always break a limit.
        eases = first < _TIGHTEN_AT
        batch = Batch(
            moves=iterations * MOVES_AN_ITERATION,
            temperature=(
                self._unit * temperature_at(heat, _COLD, first),
                self._unit * temperature_at(heat, _COLD, last),
            ),
            violating=(
                eases * temperature_at(*_VIOLATING, first),
                eases * temperature_at(*_VIOLATING, last),
            ),
            price_of_moving=self._unit * self._price_of_moving(),
            moves_a_review=self._moves_a_review(),
            least_price=self._unit * _LEAST_PRICE / self._data.typical_load,
            jumps=bool(self._jumps),
        )
        iterate(self._data, self.state, self._latest, self._region, self._rng, batch)
        self._cooling.iterations_done += batch.moves

    def _start_over(self, cooled: float) -> None:
        division, distances, state = self._division, self._distances, self.state
        if division.home is None:
            centres = spread_centres(division, distances.profile, self._numpy_rng)
            sector_of = division.metric.nearest_of(centres)
        else:
            sector_of, home = from_today(division, distances.profile, self._numpy_rng)
            self._data.kerbs["home"] = home[distances.kerb_at]
        empty(self._data, state)
        rearrange(self._data, state, self._territory, sector_of[distances.kerb_at].astype(np.int32))
        if self._redrawing and division.count > _NEAR_SECTORS:
            # Or the fewest moves would scatter a sector's kerbs to wherever there is room.
            apart = distances.measure(distances.kerb_at[state.sectors["centre"]], distances.kerb_at)
            self._data.kerbs["reach"] = np.sort(apart, axis=0)[_NEAR_SECTORS]
        self._unit = max(float(state.totals["cost"][0]) / division.size, 1.0)
        price = self._unit * (_FIRST_PRICE + self._price_of_moving()) / self._data.typical_load
        state.sectors["over"] = state.sectors["under"] = price
        self._latest, self._accepted = self._blank(), self._blank()
        self._stalled, self._best_since_restart = 0, _WORST
        self._reheat_all(cooled)

    def _reheat_all(self, cooled: float) -> None:
        until = cooled + _WHOLE_SHARE * (1 - cooled)
        self._cooling = Cooling(_WHOLE_EFFORT * self._division.size, cooled, until)
        self._reheat(self._territory)

    def _reheat_region(self, cooled: float, until: float = 1.0, repairing: bool = False) -> None:
        """Every other time, or when `repairing`, round a sector that is beyond a limit."""
        sectors, rng = self.state.sectors, self._numpy_rng
        territory, kerbs = self._territory
        loads = sectors["load"][territory]
        violating = territory[(loads < self._data.least) | (loads > self._data.most)]
        if len(violating) and (repairing or self._regions % 2):
            kerbs = sectors["centre"][violating]
        count = int(rng.integers(*_REGION_SECTORS, endpoint=True))
        around = Surroundings(self._distances, self.state, territory)
        # With a least load, each part of town needs about as many sectors as it has.
        is_bound = len(violating) or self._redrawing or self._data.one_piece or self._data.least
        if not is_bound and len(territory) > 2 * count and rng.random() < _RELOCATION_CHANCE:
            chosen = around.relocate(self._data, count, rng)
        else:
            chosen = around.sectors_near(kerbs[rng.integers(len(kerbs))], count)
        kerbs = np.concatenate([self.state.kerbs_of[s, : sectors["size"][s]] for s in chosen])
        self._regions += 1
        effort = _REGION_REPAIR_EFFORT if repairing else _REGION_EFFORT
        self._cooling = Cooling(effort * len(kerbs), cooled, until)
        self._reheat(Region.of(chosen, kerbs))

    def _reheat(self, region: Region) -> None:
        self._region, self.annealing, self._last_share = region, region is self._territory, 0.0
        self.state.sectors["active"] = 0
        self.state.sectors["active"][region.sectors] = 1

    def _end_cooling(self, cooled: float) -> None:
        """End a cooling with its best plan, or with the one before."""
        self._stalled += 1
        if self._latest.score() < self._best_since_restart:
            self._best_since_restart, self._stalled = self._latest.score(), 0
        self.adopt(self._latest)
        # Accepting worse plans pays only if the budget will come back to each sector many times.
        reheated = self._regions * sum(_REGION_SECTORS) / 2 / len(self._territory.sectors)
        rounds = reheated / max(cooled, 1e-9)
        temperature = _REGION_TEMPERATURE * (1 - cooled) * min(1, rounds / _ROUNDS_TO_WANDER) ** 2
        violation, moved, cost = self._accepted.score()
        cost -= self._unit * temperature * math.log(1 - self._numpy_rng.random())
        if self._latest.score() <= (violation, moved, cost):
            self._accepted = self._latest.copy()
        else:
            self._latest = self._accepted.copy()
        rearrange(self._data, self.state, self._region, self._accepted.sector_of)

    def _combined(self, plan: Best, other: Best) -> Best:
        if self._redrawing or plan.score()[0] or other.score()[0]:
            return min(plan, other, key=Best.score).copy()
        return splice(plan, other)

    def _blank(self) -> Best:
        count, size = self._division.count, self._division.size
        return Best(
            np.zeros(count, np.int32),
            np.zeros(count),
            np.zeros(size, np.int32),
            np.array([_WORST], TOTALS),
        )

    def best(self) -> Best:
        return min(self._best, self._latest, key=Best.score)

    @property
    def fitness(self) -> tuple[float, ...]:
        return tuple(-part for part in self.best().score())

    @property
    def objective(self) -> float | None:
        violation, _, cost = self.best().score()
        return None if violation else cost / self._distances.scale

    def centre_of(self) -> Ints:
        best, distances = self.best(), self._distances
        return distances.kerb_at[best.centres[best.sector_of]][distances.place]
