"""What the methods solve: kerbs into sectors, or sectors into areas."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.sectors.metric import Metric


@dataclass(frozen=True, eq=False)
class Division:
    metric: Metric
    loads: Ints
    weights: Ints
    count: int
    least: int
    most: int
    junctions: Ints | None = None
    """[kerb, end], if each sector must be in one piece."""
    home: Ints | None = None
    """[kerb]: today's sector, from 0, or -1; given if as few as possible are to leave it."""
    gives_way: bool = False
    """Whether looser rules will be tried if no plan is found under these."""

    @property
    def size(self) -> int:
        return len(self.loads)

    @property
    def balanced(self) -> bool:
        return self.least > 0 or self.most < self.loads.sum()

    def loads_of(self, sector_of: Ints) -> Ints:
        return np.bincount(sector_of, self.loads).astype(int)

    def fits(self, sector_of: Ints) -> bool:
        loads = self.loads_of(sector_of)[np.unique(sector_of)]
        return bool(self.least <= loads.min() and loads.max() <= self.most)

    def costs(self) -> Floats:
        """[centre, kerb], dense: for small problems only."""
        everyone = np.arange(self.size)
        return self.metric.between(everyone, everyone) * self.weights


class Outcome(NamedTuple):
    centre_of: Ints | None
    """[kerb]: the centre of its sector. The search gives its nearest miss if nothing fits."""
    bound: float | None = None
    """If the method has one of its own; infinite if it has shown that it can find no plan."""
