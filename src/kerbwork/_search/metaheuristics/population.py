"""A few good plans that differ from one another, for a search to recombine.

One cooling gets some parts of a city right, and a longer one does little better. Plans from several
coolings get different parts right.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Generic, NamedTuple, Self, TypeVar

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._search.budget import Stage
from kerbwork._search.metaheuristics.annealing import Cooling, anneal

_EXCHANGES = 20
_ONLY_COOLING = 0.85  # of the budget

Plan = TypeVar("Plan")


class Individual(NamedTuple, Generic[Plan]):
    fitness: tuple[float, ...]
    """Higher is better."""
    traits: frozenset[int]
    """What plans are compared by, such as which stop follows which."""
    plan: Plan
    objective: float


class PopulationParams(NamedTuple):
    size: int
    min_diversity: float
    """The share of their traits in which members differ at first. By the end they need not."""
    crossover_from: float
    """The share of the budget from which only crosses are cooled, at the latest."""
    offspring_effort: float
    """The moves for a cross, as a share of those for a fresh plan."""
    max_cooling_share: float
    """As a share of the budget. If the first would take longer, it had better take nearly all."""


def adjacent_pairs(stops: Ints) -> frozenset[int]:
    """As traits: the pairs of successive stops, whichever comes first."""
    low, high = np.sort([stops[:-1], stops[1:]], axis=0).astype(np.int64)
    return frozenset((low << 32 | high).tolist())


class Population(Generic[Plan]):
    def __init__(self, size: int, least_difference: float) -> None:
        self.size, self._least_difference = size, least_difference
        self.members: list[Individual[Plan]] = []
        """The fittest first."""

    def offer(self, newcomer: Individual[Plan], cooled: float) -> None:
        """It takes the place of those that are like it, unless one of them is as fit."""
        least = self._least_difference * (1 - cooled)
        unlike, alike = list[Individual[Plan]](), list[Individual[Plan]]()
        for member in self.members:
            (unlike if _difference(member, newcomer) > least else alike).append(member)
        if all(member.fitness < newcomer.fitness for member in alike):
            ranked = sorted([*unlike, newcomer], key=lambda member: member.fitness, reverse=True)
            self.members = ranked[: self.size]

    def parents(self, rng: np.random.Generator, cooled: float) -> tuple[Plan, Plan]:
        """One to build on, ever more likely to be among the fittest, and one to borrow from."""
        count = len(self.members)
        first = int(count * (1 - cooled) * rng.random())
        second = (first + 1 + rng.integers(max(count - 1, 1))) % count
        return self.members[first].plan, self.members[second].plan


def _difference(one: Individual[Plan], other: Individual[Plan]) -> float:
    return 1 - len(one.traits & other.traits) / max(len(one.traits), len(other.traits), 1)


class MemeticSearch(ABC, Generic[Plan]):
    """One thread's search. It cools some fresh plans, and then crosses of the best of them."""

    batch_size: int

    def __init__(self, recipe: PopulationParams, rng: np.random.Generator) -> None:
        self._recipe, self._generator = recipe, rng
        self._population = Population[Plan](recipe.size, recipe.min_diversity)
        self._effort, self._cooling, self._cooled = 1.0, Cooling(1), 0.0
        self.coolings, self.is_offspring = 0, False

    @abstractmethod
    def start(self) -> None:
        """Make a first plan, and call `_set_effort`."""

    @abstractmethod
    def _cool(self, iterations: int, share: float) -> None:
        """At this share of the present cooling."""

    @abstractmethod
    def _current_best(self) -> Individual[Plan] | None:
        """The best valid plan of the present cooling."""

    @abstractmethod
    def _current_score(self) -> tuple[tuple[float, ...], float | None]:
        """Its fitness and objective. Another thread may ask while this one works."""

    @abstractmethod
    def _begin_cooling(self, parents: tuple[Plan, Plan] | None) -> None:
        """A new cooling: of a cross, or without parents of a fresh plan."""

    def _set_cooling_length(self, moves: float) -> None:
        """For cooling a fresh plan."""
        self._effort, self._cooling = moves, Cooling(moves, until=self._recipe.crossover_from)

    def advance(self, iterations: int, cooled: float) -> None:
        self._cooled = cooled
        if self._cooling.share_done(cooled) >= 1:
            self._next_cooling(cooled)
        cooling = self._cooling
        is_slow = (
            cooled * self._effort > self._recipe.max_cooling_share * cooling.iterations_done > 0
        )
        if is_slow and not self.coolings:
            cooling.max_iterations, cooling.until = math.inf, _ONLY_COOLING
        self._cool(iterations, cooling.share_done(cooled))
        cooling.iterations_done += iterations

    def _next_cooling(self, cooled: float) -> None:
        recipe, population = self._recipe, self._population
        if latest := self._current_best():
            population.offer(latest, cooled)
        self.coolings += 1
        is_early = cooled < recipe.crossover_from and self.coolings < recipe.size
        self.is_offspring = bool(population.members) and not is_early
        effort = self._effort * (recipe.offspring_effort if self.is_offspring else 1)
        self._cooling = Cooling(effort, cooled, recipe.crossover_from if is_early else 1.0)
        self._begin_cooling(
            population.parents(self._generator, cooled) if self.is_offspring else None
        )

    def import_population(self, other: Self) -> None:
        """Take in the other's plans, to cross them with its own."""
        for member in other._population.members:
            self._population.offer(member, self._cooled)

    def _score(self) -> tuple[tuple[float, ...], float | None]:
        kept = [(member.fitness, member.objective) for member in self._population.members[:1]]
        return max([self._current_score(), *kept], key=lambda score: score[0])

    @property
    def fitness(self) -> tuple[float, ...]:
        return self._score()[0]

    @property
    def objective(self) -> float | None:
        return self._score()[1]

    def best_plan(self) -> Plan | None:
        known = [*self._population.members[:1], *filter(None, [self._current_best()])]
        return max(known, key=lambda member: member.fitness).plan if known else None


SomeMemeticSearch = TypeVar("SomeMemeticSearch", bound=MemeticSearch[Any])


def evolve(
    breeders: Sequence[SomeMemeticSearch],
    stage: Stage,
    is_optimal: Callable[[SomeMemeticSearch], bool] = lambda _: False,
) -> SomeMemeticSearch:
    """As `anneal`, with plans shared between rounds."""
    first, *others = breeders

    def share_plans() -> None:
        for other in others:
            first.import_population(other)
        for other in others:
            other.import_population(first)

    return anneal(breeders, stage, _EXCHANGES, share_plans, is_optimal)
