"""The best of two plans, part by part."""

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._planners.sectors.search.members import Best
from kerbwork._search.kernels import inline, kernel


def splice(plan: Best, donor: Best) -> Best:
    """`plan`, with the donor's sectors wherever those divide the same kerbs more cheaply.

    This is partition crossover (Whitley, Hains and Howe). Both plans must be within the limits.
    """
    count = len(plan.centres)
    parts, part = 2 * count, np.arange(2 * count)
    _join_overlapping(plan.sector_of, donor.sector_of, part)
    # Parts that differ in their number of sectors can only change hands together.
    uneven = np.bincount(part[:count], minlength=parts) != np.bincount(
        part[count:], minlength=parts
    )
    part[uneven[part]] = parts
    saving = np.bincount(part, np.r_[plan.costs, -donor.costs])
    replaced, given = (np.flatnonzero(saving[side] > 0) for side in (part[:count], part[count:]))

    child = plan.copy()
    if not len(given):
        return child
    slot = np.full(count, -1)
    slot[given] = replaced
    taken = slot[donor.sector_of] >= 0
    child.sector_of[taken] = slot[donor.sector_of[taken]]
    child.centres[replaced], child.costs[replaced] = donor.centres[given], donor.costs[given]
    child.totals["cost"] = child.costs.sum()
    return child


@kernel
def _join_overlapping(sector_of: Ints, donors: Ints, part: Ints) -> None:
    """`part` has a plan's sectors, then the donor's. Those that share a kerb get one number."""
    for kerb in range(len(sector_of)):
        part[_root(part, len(part) // 2 + donors[kerb])] = _root(part, sector_of[kerb])
    for sector in range(len(part)):
        part[sector] = _root(part, sector)


@inline
def _root(part: Ints, sector: int) -> int:
    while part[sector] != sector:
        part[sector] = part[part[sector]]
        sector = part[sector]
    return sector
