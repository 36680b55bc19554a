"""Pick centres by Teitz and Bart's vertex substitution (section 4.3.2.4)."""

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._planners.sectors.studies.medians import IMPROVEMENT_RATIO, MedianSearch


def substitute_vertices(search: MedianSearch, start: Ints | None) -> Ints:
    """Try each other kerb in place of the centre that it best replaces, until none lowers the cost.

    Return the final centres. A `start` of None means random centres.
    """
    centres = search.random_centres() if start is None else start.copy()
    cost = search.cost(centres)
    has_improved = True
    while has_improved and search.take_step():
        has_improved = False
        for candidate in search.non_centres(centres):
            (costs,) = search.costs_after_swaps(centres, np.array([candidate]))
            if costs.min() < cost * IMPROVEMENT_RATIO:
                centres[costs.argmin()] = candidate
                cost = costs.min()
                has_improved = True
            # One pass is slow on a large problem, so the clock is read within it too.
            if search.stage.share_used(0) == 1:
                search.stage.context.cut_short = True
                break
    return centres
