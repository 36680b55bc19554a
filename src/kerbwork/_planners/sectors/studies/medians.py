"""What the study's three ways of picking centres share."""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._search.budget import Stage


class Parameters(NamedTuple):
    """The defaults are those of the study's best runs."""

    starts: int = 5
    population: int = 100
    generations: int = 1000
    tenure: int = 15
    stability: int = 5
    weighted: Annotated[int, (0, 1)] = 1
    """Whether DTComb weighs distances by load. As printed, it does not."""
    own_areas: Annotated[int, (0, 1)] = 0
    """Whether areas too are made as in the study, and not by the default search."""


@dataclass
class Medians:
    costs: Floats
    """[centre, kerb]"""
    count: int
    parameters: Parameters
    rng: np.random.Generator
    stage: Stage
    steps: int = 0

    def goes_on(self) -> bool:
        self.steps += 1
        self.stage.context.cut_short |= not (has_time := self.stage.keep_going(self.steps))
        return has_time

    def random(self) -> Ints:
        return self.rng.choice(len(self.costs), self.count, replace=False)

    def transmission(self, centres: Ints) -> float:
        return float(self.costs[centres].min(axis=0).sum())

    def after_swaps(self, centres: Ints, candidates: Ints) -> Floats:
        """[candidate, slot]: the transmission number if the candidate took that centre's place."""
        ranked = np.sort(np.r_[self.costs[centres], [self.costs.max(axis=0)]], axis=0)
        served_by = self.costs[centres].argmin(axis=0) == np.arange(len(centres))[:, None]
        kept, lost = (np.minimum(self.costs[candidates], ranked[rank]) for rank in (0, 1))
        return kept.sum(axis=1, keepdims=True) + (lost - kept) @ served_by.T
