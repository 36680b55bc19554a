"""Hold what the study's three ways of picking centres share."""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._search.budget import Stage

IMPROVEMENT_RATIO = 1 - 1e-12
"""A cost is an improvement only if it is below the old one times this, to ignore rounding."""


class StudyParams(NamedTuple):
    """Users set these with `--parameter`. The defaults are those of the study's best runs."""

    starts: int = 5
    """The number of independent runs, of which the best is kept."""
    population: int = 100
    """The number of individuals in the genetic algorithm."""
    generations: int = 1000
    """The number of offspring that the genetic algorithm makes."""
    tenure: int = 15
    """The number of iterations for which a closed centre stays tabu."""
    stability: int = 5
    """Tabu search stops after more than this many iterations without a new best."""
    weighted: Annotated[int, (0, 1)] = 1
    """1 if DTComb weights distances by load. As printed in the study, it does not."""
    own_areas: Annotated[int, (0, 1)] = 0
    """1 if areas too are made as in the study, and 0 if by the default search."""


@dataclass
class MedianSearch:
    """A `MedianSearch` holds an uncapacitated p-median problem, and the budget spent on it."""

    costs: Floats
    """Weight times distance, indexed by [centre, kerb]."""
    centre_count: int
    parameters: StudyParams
    rng: np.random.Generator
    stage: Stage
    steps: int = 0
    """The steps taken so far, which count against an iteration budget."""

    def take_step(self) -> bool:
        """Count a step, and return whether budget remains. If not, mark the run as cut short."""
        self.steps += 1
        has_budget = self.stage.keep_going(self.steps)
        if not has_budget:
            self.stage.context.cut_short = True
        return has_budget

    def random_centres(self) -> Ints:
        """Draw a set of distinct centres."""
        return self.rng.choice(len(self.costs), self.centre_count, replace=False)

    def non_centres(self, centres: Ints) -> Ints:
        """Return the kerbs that are not among `centres`, in order."""
        return np.setdiff1d(np.arange(len(self.costs)), centres)

    def cost(self, centres: Ints) -> float:
        """Return the cost with each kerb at its nearest centre: the study's transmission number."""
        return float(self.costs[centres].min(axis=0).sum())

    def costs_after_swaps(self, centres: Ints, candidates: Ints) -> Floats:
        """Return the cost if a candidate replaced a centre, indexed by [candidate, slot]."""
        # The added row stands in for the second nearest centre where there is only one.
        ranked = np.sort(np.r_[self.costs[centres], [self.costs.max(axis=0)]], axis=0)
        is_served_by = self.costs[centres].argmin(axis=0) == np.arange(len(centres))[:, None]
        if_nearest_stays = np.minimum(self.costs[candidates], ranked[0])
        if_nearest_closes = np.minimum(self.costs[candidates], ranked[1])
        closing_costs = (if_nearest_closes - if_nearest_stays) @ is_served_by.T
        return if_nearest_stays.sum(axis=1, keepdims=True) + closing_costs
