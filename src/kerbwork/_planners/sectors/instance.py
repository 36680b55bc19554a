"""Define the capacitated p-median instance that every method solves, and what a method returns."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.sectors.metric import Metric


@dataclass(frozen=True, eq=False)
class PMedianInstance:
    """An instance of the capacitated p-median problem asks for kerbs to be divided into sectors.

    It also serves to group sectors into areas. Each "kerb" is then a sector, and each "sector"
    an area.
    """

    metric: Metric
    loads: Ints
    """The demand of each kerb."""
    weights: Ints
    """The factor by which each kerb's distance to its centre counts in the cost."""
    sector_count: int
    """The number of medians, p."""
    min_load: int
    """The lower limit on a sector's load, which is 0 if there is none."""
    max_load: int
    """The upper limit on a sector's load, which is the total load if there is none."""
    junctions: Ints | None = None
    """The junctions of each kerb, indexed by [kerb, end]. None lets sectors be disconnected."""
    home_sector: Ints | None = None
    """The sector that each kerb is in today, counting from 0, or -1 if it is in none.

    If this is given, as few kerbs as possible are to leave their home sectors.
    """
    has_fallback: bool = False
    """True if looser rules will be tried when no plan is found under these."""

    @property
    def kerb_count(self) -> int:
        """Return the number of kerbs."""
        return len(self.loads)

    @property
    def has_load_limits(self) -> bool:
        """Return whether either limit could rule out a sector."""
        return self.min_load > 0 or self.max_load < self.loads.sum()

    def sector_loads(self, sector_of: Ints) -> Ints:
        """Return the total load under each label of `sector_of`, and 0 for labels not in use."""
        return np.bincount(sector_of, self.loads).astype(int)

    def is_within_limits(self, sector_of: Ints) -> bool:
        """Return whether every sector meets the load limits. A sector's label may be its centre."""
        loads = self.sector_loads(sector_of)[np.unique(sector_of)]
        return bool(self.min_load <= loads.min() and loads.max() <= self.max_load)

    def cost_matrix(self) -> Floats:
        """Return weight times distance, indexed by [centre, kerb], for a small instance only."""
        kerbs = np.arange(self.kerb_count)
        return self.metric.between(kerbs, kerbs) * self.weights


class MethodResult(NamedTuple):
    """A `MethodResult` holds the assignment that a method found, and any bound that it proved."""

    centre_of: Ints | None
    """The centre of each kerb's sector, or None if the method found no plan.

    If the default search cannot meet the load limits, it gives the plan that misses them least.
    """
    bound: float | None = None
    """The method's lower bound, if any. It is infinite if the method proved it can find no plan."""
