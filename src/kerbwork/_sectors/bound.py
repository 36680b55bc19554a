"""A lower bound on any plan's cost, by Lagrangian relaxation.

Each kerb offers a prize for being served, in place of the rule that it is served once. Every
candidate centre then fills a knapsack with the kerbs whose prize exceeds their cost, and the best
centres open. The least load and the one-piece rule are left out.
"""

from typing import NamedTuple

import numpy as np

from kerbwork._arrays import Floats, Ints
from kerbwork._search.budget import Stage
from kerbwork._search.distances import nearest
from kerbwork._search.kernels import inline, kernel
from kerbwork._sectors.division import Division
from kerbwork._sectors.search.ground import Ground

_MOST_PAIRS = 8_000_000
_PATIENCE = 12


class Pairs(NamedTuple):
    """Centre c could serve the kerbs from `first[c]` up to `first[c + 1]`, each at its cost."""

    first: Ints
    kerb: Ints
    cost: Floats


class Relaxation:
    """Made before the clock starts, so that its kernel is compiled by then."""

    def __init__(self, division: Division, ground: Ground) -> None:
        size = division.size
        self._scale = ground.scale
        self._loads = division.loads[ground.kerb_at].astype(float)
        weights = division.weights[ground.kerb_at].astype(float)
        ranks = min(size, 3 * size // division.count + 20, max(_MOST_PAIRS // size, 20))
        centres, apart = nearest(ground.distances, np.arange(size), ranks)
        # A prize no higher than this is of no interest to the centres that are not listed.
        radius = np.maximum(np.minimum(apart[:, -1], ground.exact_within - 2), 0)
        self._ceiling = weights * (radius if ranks < size else 4.0 * radius)
        self._start = weights * np.minimum(apart[:, min(size // division.count, ranks - 1)], radius)
        order = np.argsort(centres, axis=None, kind="stable")
        kerbs = (order // ranks).astype(np.int32)
        first = np.r_[0, np.cumsum(np.bincount(centres.ravel(), minlength=size))]
        self._pairs = Pairs(first, kerbs, apart.ravel()[order] * weights[kerbs])
        self._evaluate(division, self._start)
        self.share = 0.04 + 0.16 * len(kerbs) / _MOST_PAIRS
        """Of the budget: more where each step is slower."""

    def lower_bound(self, division: Division, cost: float, stage: Stage) -> float:
        """Climb by deflected subgradient steps aimed at `cost`, that of a known plan."""
        target, prizes, direction = cost * self._scale, self._start, np.zeros(len(self._start))
        # Steps in proportion to weight move all kerbs' reach at about the same pace.
        metric = self._ceiling / max(self._ceiling.mean(), 1) + 1e-9
        best, pace, stalled, steps = 0.0, 1.0, 0, 0
        while True:
            value, served = self._evaluate(division, prizes)
            best, stalled = (value, 0) if value > best else (best, stalled + 1)
            if stalled == _PATIENCE:
                pace, stalled = 0.6 * pace, 0
            slope = np.where((prizes >= self._ceiling) & (served < 1), 0, 1 - served)
            steps += 1
            if not stage.goes_on(steps, cost) or pace < 1e-4 or best >= target or not slope.any():
                return best / self._scale * (1 - 1e-12)
            direction = slope + 0.7 * direction
            length = pace * (target - value) / max(direction**2 @ metric, 1e-12)
            prizes = np.clip(prizes + length * metric * direction, 0, self._ceiling)

    def _evaluate(self, division: Division, prizes: Floats) -> tuple[float, Floats]:
        """The bound at these prizes, and how many times each kerb is then served."""
        size, count, most = len(prizes), division.count, float(division.most)
        hopes, served, everyone = np.empty(size), np.zeros(size), np.arange(size)
        _fill(self._pairs, prizes, self._loads, np.inf, everyone, hopes, served)
        # Only a centre whose unlimited gain could make the cut needs its knapsack solved.
        ranked, gains, done = np.argsort(-hopes, kind="stable"), np.full(size, -np.inf), 0
        while done < size and hopes[ranked[done]] > np.partition(gains, -count)[-count]:
            batch = ranked[done : 2 * done + count]
            _fill(self._pairs, prizes, self._loads, most, batch, gains, served)
            done += len(batch)
        opened = np.argsort(-gains, kind="stable")[:count].copy()
        served[:] = 0
        _fill(self._pairs, prizes, self._loads, most, opened, gains, served)
        return float(prizes.sum() - gains[opened].sum()), served


@kernel
def _fill(
    pairs: Pairs,
    prizes: Floats,
    loads: Floats,
    most: float,
    centres: Ints,
    gains: Floats,
    served: Floats,
) -> None:
    """Set each centre's gain from a knapsack that may take part of a kerb, and add to `served`."""
    for centre in centres:
        gain, load = _above(pairs, prizes, loads, centre, 0.0)
        low, high, load_low, load_high = 0.0, 0.0, load, load
        if load > most:
            # Bisect on the price of a unit of load. Any price gives a gain that is high enough.
            high, load_high = gain / max(most, 1e-9), 0.0
            for _ in range(12):
                price = (low + high) / 2
                surplus, load = _above(pairs, prizes, loads, centre, price)
                gain = min(gain, surplus + price * most)
                if load > most:
                    low, load_low = price, load
                else:
                    high, load_high = price, load
        gains[centre] = gain
        if most < np.inf:
            part = (most - load_high) / max(load_low - load_high, 1e-9)
            for pair in range(pairs.first[centre], pairs.first[centre + 1]):
                kerb = pairs.kerb[pair]
                profit = prizes[kerb] - pairs.cost[pair]
                if profit > low * loads[kerb]:
                    served[kerb] += 1.0 if profit > high * loads[kerb] else part


@inline
def _above(
    pairs: Pairs, prizes: Floats, loads: Floats, centre: int, price: float
) -> tuple[float, float]:
    """The surplus and the load of the kerbs that are worth serving at this price on load."""
    surplus = load = 0.0
    for pair in range(pairs.first[centre], pairs.first[centre + 1]):
        kerb = np.uint32(pairs.kerb[pair])
        profit = prizes[kerb] - pairs.cost[pair] - price * loads[kerb]
        surplus += max(profit, 0.0)
        load += loads[kerb] * (profit > 0)
    return surplus, load
