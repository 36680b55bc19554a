"""Anneal one large plan on several threads, each with the routes and kerbs of one region.

A kerb belongs to one thread. The others may only take out and put back the visits that they
already make there, so no two threads can ever clash.
"""

from collections.abc import Sequence

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.patrol.search.chain import Chain
from kerbwork._planners.patrol.search.data import SearchData
from kerbwork._planners.patrol.search.encoding import Encoding
from kerbwork._planners.patrol.search.state import SearchState
from kerbwork._search.budget import Stage
from kerbwork._search.kernels import kernel
from kerbwork._search.metaheuristics.regional import RegionalSearch, regional_thread_count
from kerbwork._search.metaheuristics.regions import split_into_regions

_MIN_ROUNDS = 10
_MAX_ROUNDS = 100
"""Regions are drawn again for each round. Under a time limit there may be fewer than this."""
_ROUND_S_PER_KERB = 1e-5
"""Under a time limit, a round aims to last this long for each kerb, within the limits on rounds.

Regrouping, which runs on one thread, is then a small part of it.
"""
_MIN_SHIFTS_PER_REGION = 8
_UNVISITED = -1
"""This marks a kerb that no route visits."""
_SHARED = -2
"""This marks a kerb that the routes of several regions visit."""


def count_regions(encoding: Encoding, threads: int) -> int:
    """Return how many threads should share one plan, or 0 if they had better search separately."""
    return regional_thread_count(threads, len(encoding.data.shifts) // _MIN_SHIFTS_PER_REGION)


class PatrolRegionalSearch(RegionalSearch[Chain]):
    """Anneal one plan in regions that are drawn again for each round.

    Each of the `chains` works on one region. The `leader` builds the first plan, and from then on
    only holds the whole plan and the incumbent.
    """

    rounds = _MAX_ROUNDS

    def __init__(
        self, encoding: Encoding, chains: Sequence[Chain], leader: Chain, seed: int
    ) -> None:
        super().__init__(chains, seed)
        self.leader = leader
        self._encoding = encoding
        self._route_regions = np.zeros(len(encoding.data.shifts), int)
        # The routes are still empty. This compiles the kernels before the clock starts.
        self.split()
        self.merge()

    def cool(self, stage: Stage) -> None:
        """Build a first plan, and anneal it until the stage ends."""
        self.leader.start()
        self.split()
        if stage.steps is None:
            round_s = _ROUND_S_PER_KERB * len(self._encoding.kerbs)
            self.rounds = min(max(int(stage.seconds / round_s), _MIN_ROUNDS), _MAX_ROUNDS)
        super().cool(stage)

    def objective(self) -> float:
        """Return the objective of the best whole plan so far."""
        return self.leader.objective

    def merge(self) -> None:
        """Collect the regions' routes in the leader, which keeps the plan if it is the best yet."""
        # All chains share the leader's array of visits, so only the lengths need copying.
        for region, chain in enumerate(self.chains):
            is_in_region = self._route_regions == region
            self.leader.state.length[is_in_region] = chain.state.length[is_in_region]
        self.leader.recompute()

    def split(self) -> None:
        """Draw new regions, and give each chain the routes and kerbs of one."""
        data = self._encoding.data
        kerb_to_landmarks = self._encoding.kerb_to_landmarks
        state = self.leader.state
        route_count = len(state.length)
        kerb_count = len(kerb_to_landmarks)
        # An empty route has no centre, and keeps the position of a random kerb.
        centres = kerb_to_landmarks[self.rng.integers(kerb_count, size=route_count)]
        _find_route_centres(data, state, kerb_to_landmarks, centres)
        # Regions are balanced by their routes' visits. Kerbs go along with no weight.
        coordinates = np.r_[centres, kerb_to_landmarks]
        weights = np.r_[state.length + 1, np.zeros(kerb_count)]
        regions = split_into_regions(coordinates, weights, len(self.chains), self.rng)
        self._route_regions = regions[:route_count]
        kerb_regions = regions[route_count:]
        visiting_regions = np.full(kerb_count, _UNVISITED)
        _claim_visited_kerbs(data, state, self._route_regions, kerb_regions, visiting_regions)
        for region, chain in enumerate(self.chains):
            chain.take_region(self.leader, self._route_regions == region, kerb_regions == region)


@kernel
def _find_route_centres(
    data: SearchData, state: SearchState, kerb_to_landmarks: Floats, centres: Floats
) -> None:
    """Set each row of `centres` to the mean position of that route's kerbs, if it has any."""
    for route in range(len(state.length)):
        for position in range(1, state.length[route] + 1):
            kerb = data.passages[state.visits[route, position].passage].kerb
            for axis in range(kerb_to_landmarks.shape[1]):
                offset = kerb_to_landmarks[kerb, axis] - centres[route, axis]
                centres[route, axis] += offset / position


@kernel
def _claim_visited_kerbs(
    data: SearchData,
    state: SearchState,
    route_regions: Ints,
    kerb_regions: Ints,
    visiting_regions: Ints,
) -> None:
    """Give each kerb that only one region's routes visit to that region, wherever the kerb lies.

    `visiting_regions` is scratch space, indexed by [kerb] and filled with `_UNVISITED`.
    """
    for route in range(len(state.length)):
        region = route_regions[route]
        for position in range(1, state.length[route] + 1):
            kerb = data.passages[state.visits[route, position].passage].kerb
            is_sole_visitor = visiting_regions[kerb] in (_UNVISITED, region)
            visiting_regions[kerb] = region if is_sole_visitor else _SHARED
    for kerb in range(len(kerb_regions)):
        if visiting_regions[kerb] >= 0:
            kerb_regions[kerb] = visiting_regions[kerb]
