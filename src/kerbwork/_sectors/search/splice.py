"""The best of two plans, part by part."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from kerbwork._sectors.search.members import Best


def splice(plan: Best, donor: Best) -> Best:
    """`plan`, with the donor's sectors wherever those divide the same kerbs more cheaply.

    This is partition crossover (Whitley, Hains and Howe). Both plans must be within the limits.
    """
    count = len(plan.centres)
    overlaps = np.ones(len(plan.sector_of), bool), (plan.sector_of, count + donor.sector_of)
    parts, part = connected_components(coo_array(overlaps, (2 * count,) * 2), directed=False)
    # Parts that differ in their number of sectors can only change hands together.
    uneven = np.bincount(part[:count], minlength=parts) != np.bincount(
        part[count:], minlength=parts
    )
    part[uneven[part]] = parts
    saving = np.bincount(part, np.r_[plan.costs, -donor.costs])
    replaced, given = (np.flatnonzero(saving[side] > 0) for side in (part[:count], part[count:]))

    child = plan.copy()
    slot = np.full(count, -1)
    slot[given] = replaced
    taken = slot[donor.sector_of] >= 0
    child.sector_of[taken] = slot[donor.sector_of[taken]]
    child.centres[replaced], child.costs[replaced] = donor.centres[given], donor.costs[given]
    child.totals["cost"] = child.costs.sum()
    return child
