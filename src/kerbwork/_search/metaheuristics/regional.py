"""Let several threads improve one large plan together, each in a region of its own."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic

import numpy as np

from kerbwork._search.budget import Stage
from kerbwork._search.metaheuristics.annealing import SomeChain, anneal


def regional_thread_count(threads: int, max_regions: int) -> int:
    """Return how many threads should share one plan, or 0 if all had better search apart.

    Threads that share a plan gain about in proportion to their number. Independent searches gain
    far more slowly, so sharing pays even if it leaves some cores idle.
    """
    count = min(threads, max_regions)
    return count if count > 1 and count * count >= threads else 0


class RegionalSearch(ABC, Generic[SomeChain]):
    """A regional search splits one plan among its chains, anneals the parts and merges them.

    The regions are cut afresh for each round, so that no border between them lasts.
    """

    rounds = 50

    def __init__(self, chains: Sequence[SomeChain], seed: int) -> None:
        self.chains = chains
        self.rng = np.random.default_rng(seed)

    @abstractmethod
    def split(self) -> None:
        """Give each chain its part of the plan."""

    @abstractmethod
    def merge(self) -> None:
        """Put the chains' parts together again, and keep the plan if it is the best so far."""

    @abstractmethod
    def objective(self) -> float | None:
        """Return the objective of the best whole plan, or None if there is no valid one yet."""

    def cool(self, stage: Stage) -> None:
        """Anneal the plan until the stage ends. `split` must have been called first."""
        anneal(self.chains, stage, self.rounds, self._merge_and_split, objective=self.objective)

    def _merge_and_split(self) -> None:
        self.merge()
        self.split()
