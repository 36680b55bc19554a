"""Threads that improve one plan together, in rounds, each on a part of its own."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic

import numpy as np

from kerbwork._search.budget import Stage
from kerbwork._search.metaheuristics.annealing import SomeChain, anneal


def regional_thread_count(threads: int, most_regions: int) -> int:
    """How many threads should share one plan; 0 if they had better all search apart.

    A team gains about in step with its size, and a crowd of lone searches far more slowly.
    """
    size = min(threads, most_regions)
    return size if size > 1 and size * size >= threads else 0


class RegionalSearch(ABC, Generic[SomeChain]):
    """The parts are cut afresh for each round, so no border between them lasts."""

    rounds = 50

    def __init__(self, members: Sequence[SomeChain], seed: int) -> None:
        self.chains, self.rng = members, np.random.default_rng(seed)

    @abstractmethod
    def split(self) -> None:
        """Give each member its part of the plan."""

    @abstractmethod
    def merge(self) -> None:
        """Put the members' parts together again, and keep the plan if it is the best so far."""

    @abstractmethod
    def objective(self) -> float | None:
        """That of the best whole plan."""

    def cool(self, stage: Stage) -> None:
        """The plan has been split."""
        anneal(self.chains, stage, self.rounds, self._regroup, objective=self.objective)

    def _regroup(self) -> None:
        self.merge()
        self.split()
