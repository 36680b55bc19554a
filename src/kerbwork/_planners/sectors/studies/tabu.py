"""Tabu search over swaps of one centre (sections 4.5.3 and 5.2.2.3)."""

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._planners.sectors.studies.medians import Medians


def tabu(medians: Medians, start: Ints | None) -> Ints:
    """Take the best swap, even a worse one. The study does not say what becomes tabu.

    Here a vertex that has left may not return for `tenure` iterations, unless that beats the best.
    """
    centres = medians.random() if start is None else start.copy()
    best, best_value = centres.copy(), medians.transmission(centres)
    tabu_until = np.zeros(len(medians.costs), int)
    iteration = best_iteration = 0
    while iteration - best_iteration <= medians.parameters.stability and medians.goes_on():
        iteration += 1
        outside = np.setdiff1d(np.arange(len(medians.costs)), centres)
        after = medians.after_swaps(centres, outside)
        to_beat = best_value * (1 - 1e-12)
        after[(tabu_until[outside, None] >= iteration) & (after >= to_beat)] = np.inf
        if not np.isfinite(after).any():
            break
        candidate, slot = np.unravel_index(after.argmin(), after.shape)
        tabu_until[centres[slot]] = iteration + medians.parameters.tenure
        centres[slot] = outside[candidate]
        if after[candidate, slot] < to_beat:
            best, best_value, best_iteration = centres.copy(), after[candidate, slot], iteration
    return best
