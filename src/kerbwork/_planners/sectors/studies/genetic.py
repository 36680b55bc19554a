"""The steady-state genetic algorithm (sections 4.4.12 and 5.2.2.2)."""

import math
from bisect import insort

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._planners.sectors.studies.medians import Medians


def genetic(medians: Medians, start: Ints | None) -> Ints:
    """Each generation, one child of two parents, picked by rank, replaces the worst individual."""
    size = max(medians.parameters.population, 3)
    founders = (medians.random() for _ in range(size))
    ranked = sorted(((medians.transmission(c), c) for c in founders), key=lambda pair: pair[0])
    for generation in range(medians.parameters.generations):
        if ranked[0][0] == ranked[-1][0] or (generation % 100 == 0 and not medians.goes_on()):
            break
        ranked.pop()
        first = second = _select(medians, len(ranked))
        while second == first:
            second = _select(medians, len(ranked))
        child = _child(medians, ranked[first][1], ranked[second][1])
        insort(ranked, (medians.transmission(child), child), key=lambda pair: pair[0])
    return ranked[0][1]


def _select(medians: Medians, size: int) -> int:
    """Mayerle's rule: the chance falls in a straight line from the best to the worst."""
    draw = (1 - medians.rng.random()) * (size**2 + size)
    return size - math.ceil((math.sqrt(1 + 4 * draw) - 1) / 2)


def _child(medians: Medians, mother: Ints, father: Ints) -> Ints:
    """The better of a one-point crossover's two; if a vertex repeats, one of them, mutated."""
    cut = medians.rng.integers(medians.count)
    twins = np.r_[mother[:cut], father[cut:]], np.r_[father[:cut], mother[cut:]]
    if all(len(set(twin)) == medians.count for twin in twins):
        return min(twins, key=medians.transmission)
    child = twins[medians.rng.integers(2)]
    repeats = np.setdiff1d(np.arange(medians.count), np.unique(child, return_index=True)[1])
    absent = np.setdiff1d(np.arange(len(medians.costs)), child)
    child[repeats] = medians.rng.choice(absent, len(repeats), replace=False)
    return child
