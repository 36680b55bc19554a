"""Pick centres by tabu search over swaps of one centre (sections 4.5.3 and 5.2.2.3)."""

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._planners.sectors.studies.medians import IMPROVEMENT_RATIO, MedianSearch


def tabu_search(search: MedianSearch, start: Ints | None) -> Ints:
    """Take the best swap again and again, even if it costs more, and return the best centres seen.

    The study does not say what becomes tabu. Here a centre that has been closed may not reopen for
    `tenure` iterations, unless that beats the best cost. A `start` of None means random centres.
    """
    centres = search.random_centres() if start is None else start.copy()
    best_centres = centres.copy()
    best_cost = search.cost(centres)
    tabu_until = np.zeros(len(search.costs), int)
    iteration = best_iteration = 0
    while iteration - best_iteration <= search.parameters.stability and search.take_step():
        iteration += 1
        candidates = search.non_centres(centres)
        costs = search.costs_after_swaps(centres, candidates)
        cost_to_beat = best_cost * IMPROVEMENT_RATIO
        is_tabu = tabu_until[candidates, None] >= iteration
        costs[is_tabu & (costs >= cost_to_beat)] = np.inf
        if not np.isfinite(costs).any():
            break
        candidate, slot = np.unravel_index(costs.argmin(), costs.shape)
        tabu_until[centres[slot]] = iteration + search.parameters.tenure
        centres[slot] = candidates[candidate]
        if costs[candidate, slot] < cost_to_beat:
            best_centres = centres.copy()
            best_cost = costs[candidate, slot]
            best_iteration = iteration
    return best_centres
