"""Pick centres with a steady-state genetic algorithm (sections 4.4.12 and 5.2.2.2)."""

import math
from bisect import insort
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._planners.sectors.studies.medians import MedianSearch

_MIN_POPULATION = 3
"""Two parents must remain once the worst individual is dropped."""
_GENERATIONS_PER_STEP = 100
"""This many generations count as one step of the budget."""
_BY_COST = attrgetter("cost")


class _Individual(NamedTuple):
    """An `_Individual` is one set of centres with its cost."""

    cost: float
    centres: Ints


def genetic_algorithm(search: MedianSearch, _start: Ints | None) -> Ints:
    """Evolve a random population, and return the centres of its best individual.

    In each generation two parents are picked by rank, and their offspring replaces the worst
    individual. The run ends early if all the individuals have the same cost.
    """
    population = []
    for _ in range(max(search.parameters.population, _MIN_POPULATION)):
        centres = search.random_centres()
        population.append(_Individual(search.cost(centres), centres))
    population.sort(key=_BY_COST)
    for generation in range(search.parameters.generations):
        if population[0].cost == population[-1].cost:
            break
        if generation % _GENERATIONS_PER_STEP == 0 and not search.take_step():
            break
        population.pop()
        first = second = _select_rank(search, len(population))
        while second == first:
            second = _select_rank(search, len(population))
        offspring = _crossover(search, population[first].centres, population[second].centres)
        insort(population, _Individual(search.cost(offspring), offspring), key=_BY_COST)
    return population[0].centres


def _select_rank(search: MedianSearch, size: int) -> int:
    """Draw a rank by Mayerle's rule: the chance falls linearly from the best, 0, to the worst."""
    draw = (1 - search.rng.random()) * (size**2 + size)
    return size - math.ceil((math.sqrt(1 + 4 * draw) - 1) / 2)


def _crossover(search: MedianSearch, mother: Ints, father: Ints) -> Ints:
    """Return the better of the two offspring of a one-point crossover.

    If either repeats a centre, one of them is picked at random, and its repeats are mutated.
    """
    cut = search.rng.integers(search.centre_count)
    candidates = [np.r_[mother[:cut], father[cut:]], np.r_[father[:cut], mother[cut:]]]
    if all(len(set(candidate)) == search.centre_count for candidate in candidates):
        return min(candidates, key=search.cost)
    offspring = candidates[search.rng.integers(2)]
    _, first_slots = np.unique(offspring, return_index=True)
    repeated_slots = np.setdiff1d(np.arange(search.centre_count), first_slots)
    unused = search.non_centres(offspring)
    offspring[repeated_slots] = search.rng.choice(unused, len(repeated_slots), replace=False)
    return offspring
