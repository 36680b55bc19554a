"""Run a memetic search, which keeps a few good and diverse plans and recombines them.

One annealing run gets some parts of a city right, and a longer one does little better. Plans from
separate runs get different parts right, so crossover can combine those.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Generic, NamedTuple, Self, TypeVar

import numpy as np

from kerbwork._base.arrays import Ints
from kerbwork._search.budget import Stage
from kerbwork._search.metaheuristics.annealing import Cooling, anneal

_MIGRATIONS = 20
"""The threads share their populations so many times during a search."""
_SINGLE_COOLING_SHARE = 0.85
"""A problem that is too large for several coolings gets one, with this share of the budget."""

Plan = TypeVar("Plan")


class Individual(NamedTuple, Generic[Plan]):
    """An individual is one plan of a population, with what is needed to compare it."""

    fitness: tuple[float, ...]
    """A sort key, in which higher is better."""
    traits: frozenset[int]
    """The features by which plans are told apart, such as which stop follows which."""
    plan: Plan
    objective: float


class PopulationParams(NamedTuple):
    """These parameters tune a memetic search for one planner."""

    size: int
    """The largest number of plans that the population holds."""
    min_diversity: float
    """The share of their traits in which plans must differ at first. It falls to 0 by the end."""
    crossover_from: float
    """The share of the budget after which no more fresh plans are made, only offspring."""
    offspring_effort: float
    """The iterations spent on an offspring, as a share of those spent on a fresh plan."""
    max_cooling_share: float
    """If the first cooling would need more than this share of the budget, it gets nearly all."""


def adjacent_pairs(stops: Ints) -> frozenset[int]:
    """Return a route's traits: each pair of successive stops, in either order, as one number."""
    low, high = np.sort([stops[:-1], stops[1:]], axis=0).astype(np.int64)
    return frozenset((low << 32 | high).tolist())


class Population(Generic[Plan]):
    """A population keeps the fittest plans that differ enough from one another."""

    def __init__(self, size: int, min_diversity: float) -> None:
        self.size = size
        self._min_diversity = min_diversity
        self.members: list[Individual[Plan]] = []
        """The individuals, with the fittest first."""

    def offer(self, newcomer: Individual[Plan], cooled: float) -> None:
        """Let a plan replace the members that are similar to it, unless one of them is as fit.

        `cooled` is the share of the stage that has gone. The later it is, the less plans need
        differ.
        """
        min_difference = self._min_diversity * (1 - cooled)
        different = []
        for member in self.members:
            if _difference(member, newcomer) > min_difference:
                different.append(member)
            elif member.fitness >= newcomer.fitness:
                return
        ranked = sorted([*different, newcomer], key=lambda member: member.fitness, reverse=True)
        self.members = ranked[: self.size]

    def parents(self, rng: np.random.Generator, cooled: float) -> tuple[Plan, Plan]:
        """Choose a plan to build on, and another to borrow from.

        The further the stage has gone, the likelier the first is to be among the fittest.
        """
        count = len(self.members)
        first = int(count * (1 - cooled) * rng.random())
        second = (first + 1 + rng.integers(max(count - 1, 1))) % count
        return self.members[first].plan, self.members[second].plan


def _difference(one: Individual[Plan], other: Individual[Plan]) -> float:
    """Return the share of their traits that two plans do not have in common."""
    return 1 - len(one.traits & other.traits) / max(len(one.traits), len(other.traits), 1)


class MemeticSearch(ABC, Generic[Plan]):
    """A memetic search anneals some fresh plans on one thread, and then offspring of the best.

    It is a `Chain`. Each planner supplies the annealing and the crossover in a subclass.
    """

    batch_size: int

    def __init__(self, params: PopulationParams, rng: np.random.Generator) -> None:
        self._params = params
        self._generator = rng
        self._population = Population[Plan](params.size, params.min_diversity)
        self._cooling_length = 1.0
        """The iterations spent on annealing a fresh plan."""
        self._cooling = Cooling(1)
        self._cooled = 0.0
        """The share of the stage that had gone at the latest batch."""
        self.coolings = 0
        """The number of coolings that have been completed."""
        self.is_offspring = False
        """True if the plan that is being annealed came from a crossover."""

    @abstractmethod
    def start(self) -> None:
        """Make a first plan, and call `_set_cooling_length`."""

    @abstractmethod
    def _cool(self, iterations: int, share: float) -> None:
        """Take some iterations, at the temperature for this share of the present cooling."""

    @abstractmethod
    def _current_best(self) -> Individual[Plan] | None:
        """Return the best valid plan of the present cooling, if it has found one."""

    @abstractmethod
    def _current_score(self) -> tuple[tuple[float, ...], float | None]:
        """Return the fitness and objective of the present cooling's best plan.

        Another thread may call this while this one is at work.
        """

    @abstractmethod
    def _begin_cooling(self, parents: tuple[Plan, Plan] | None) -> None:
        """Load the next plan to anneal: an offspring of the parents, or else a fresh plan."""

    def _set_cooling_length(self, iterations: float) -> None:
        """Set the number of iterations that are spent on annealing a fresh plan."""
        self._cooling_length = iterations
        self._cooling = Cooling(iterations, until=self._params.crossover_from)

    def advance(self, iterations: int, cooled: float) -> None:
        """Take some iterations, after starting the next cooling if the present one is over."""
        self._cooled = cooled
        if self._cooling.share_done(cooled) >= 1:
            self._next_cooling(cooled)
        cooling = self._cooling
        if self.coolings == 0 and self._is_cooling_too_slow(cooled):
            cooling.max_iterations = math.inf
            cooling.until = _SINGLE_COOLING_SHARE
        self._cool(iterations, cooling.share_done(cooled))
        cooling.iterations_done += iterations

    def import_population(self, other: Self) -> None:
        """Offer another thread's plans to this population, so that they can become parents."""
        for member in other._population.members:
            self._population.offer(member, self._cooled)

    @property
    def fitness(self) -> tuple[float, ...]:
        """Return the sort key of the best plan seen."""
        fitness, _ = self._best_score()
        return fitness

    @property
    def objective(self) -> float | None:
        """Return the objective of the best plan seen, or None if no valid one has been found."""
        _, objective = self._best_score()
        return objective

    def best_plan(self) -> Plan | None:
        """Return the best valid plan seen, in the population or in the present cooling."""
        candidates = self._population.members[:1]
        if current := self._current_best():
            candidates.append(current)
        return max(candidates, key=lambda member: member.fitness).plan if candidates else None

    def _is_cooling_too_slow(self, cooled: float) -> bool:
        """Return whether, at its pace so far, the first cooling would outlast its share."""
        done = self._cooling.iterations_done
        return done > 0 and cooled * self._cooling_length > self._params.max_cooling_share * done

    def _next_cooling(self, cooled: float) -> None:
        """Offer the annealed plan to the population, and start on a fresh plan or an offspring."""
        params = self._params
        population = self._population
        if current := self._current_best():
            population.offer(current, cooled)
        self.coolings += 1
        is_still_filling = cooled < params.crossover_from and self.coolings < params.size
        self.is_offspring = bool(population.members) and not is_still_filling
        iterations = self._cooling_length * (params.offspring_effort if self.is_offspring else 1)
        until = params.crossover_from if is_still_filling else 1.0
        self._cooling = Cooling(iterations, cooled, until)
        parents = population.parents(self._generator, cooled) if self.is_offspring else None
        self._begin_cooling(parents)

    def _best_score(self) -> tuple[tuple[float, ...], float | None]:
        fittest = [(member.fitness, member.objective) for member in self._population.members[:1]]
        return max([self._current_score(), *fittest], key=lambda score: score[0])


SomeMemeticSearch = TypeVar("SomeMemeticSearch", bound=MemeticSearch[Any])


def evolve(
    searches: Sequence[SomeMemeticSearch],
    stage: Stage,
    is_optimal: Callable[[SomeMemeticSearch], bool] = lambda _: False,
) -> SomeMemeticSearch:
    """Run one memetic search on each thread, and return the one that has seen the best plan.

    The threads share their populations between rounds.
    """
    first, *others = searches

    def migrate() -> None:
        for other in others:
            first.import_population(other)
        for other in others:
            other.import_population(first)

    return anneal(searches, stage, _MIGRATIONS, migrate, is_optimal)
