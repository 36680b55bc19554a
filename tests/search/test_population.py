import numpy as np

from kerbwork._search.metaheuristics.population import Individual, Population, adjacent_pairs


def individual(fitness, *traits):
    return Individual((fitness,), frozenset(traits), fitness, fitness)


def kept(population):
    return [member.plan for member in population.members]


def test_a_plan_competes_with_those_that_are_like_it():
    population = Population(size=3, min_diversity=0.5)
    for plan in (
        individual(5, 1, 2, 3),
        individual(4, 1, 2, 9),
        individual(2, 7, 8, 9),
        individual(6, 1, 2, 4),
    ):
        population.offer(plan, cooled=0)
    assert kept(population) == [6, 2]


def test_by_the_end_only_twins_and_the_least_fit_are_dropped():
    population = Population(size=3, min_diversity=0.5)
    for plan in (
        individual(5, 1, 2),
        individual(5, 1, 2),
        individual(4, 1, 3),
        individual(2, 8),
        individual(3, 9),
    ):
        population.offer(plan, cooled=1)
    assert kept(population) == [5, 4, 3]
    parent, donor = population.parents(np.random.default_rng(0), cooled=1)
    assert parent == 5 != donor


def test_a_route_has_the_same_links_both_ways():
    assert (
        adjacent_pairs(np.array([1, 2, 3]))
        == adjacent_pairs(np.array([3, 2, 1]))
        != adjacent_pairs(np.r_[2, 1, 3])
    )
