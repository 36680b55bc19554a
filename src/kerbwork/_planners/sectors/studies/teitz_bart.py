"""Teitz and Bart's vertex substitution (section 4.3.2.4)."""

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._planners.sectors.studies.medians import Medians


def teitz_bart(medians: Medians, start: Ints | None) -> Ints:
    """Each outside vertex in turn replaces the centre that it best can, until none improves."""
    centres = medians.random() if start is None else start.copy()
    value, improved = medians.transmission(centres), True
    while improved and medians.goes_on():
        improved = False
        for vertex in np.setdiff1d(np.arange(len(medians.costs)), centres):
            (after,) = medians.after_swaps(centres, np.array([vertex]))
            if after.min() < value * (1 - 1e-12):
                centres[after.argmin()], value, improved = vertex, after.min(), True
            if medians.stage.share_used(0) == 1:
                medians.stage.context.cut_short = True
                break
    return centres
