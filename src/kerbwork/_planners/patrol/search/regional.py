"""Threads that cool one large plan together, each on the routes and kerbs of its own region.

A kerb belongs to one thread; the others may only take out and put back the visits that they
already make there, so no two can ever clash.
"""

from collections.abc import Sequence

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.patrol.search.chain import Chain
from kerbwork._planners.patrol.search.data import Encoding, SearchData
from kerbwork._planners.patrol.search.state import State
from kerbwork._search.budget import Stage
from kerbwork._search.kernels import kernel
from kerbwork._search.metaheuristics.regional import RegionalSearch, regional_thread_count
from kerbwork._search.metaheuristics.regions import split_into_regions

_LEAST_ROUNDS, _MOST_ROUNDS = 10, 100
_ROUND_S_A_KERB = 1e-5  # so that regrouping, on one thread, is a small part of a round
_LEAST_SHIFTS = 8  # for each thread
_SHARED = -2
_UNVISITED = -1


def members_for(encoding: Encoding, threads: int) -> int:
    return regional_thread_count(threads, len(encoding.data.shifts) // _LEAST_SHIFTS)


class PatrolTeam(RegionalSearch[Chain]):
    rounds = _MOST_ROUNDS

    def __init__(
        self, encoding: Encoding, members: Sequence[Chain], leader: Chain, seed: int
    ) -> None:
        """The leader holds the whole plan, and takes no moves of its own."""
        super().__init__(members, seed)
        self._encoding, self.leader = encoding, leader
        self._region_of = np.zeros(len(encoding.data.shifts), int)
        self.split()  # With empty routes, to have these kernels compiled before the clock starts.
        self.merge()

    def cool(self, stage: Stage) -> None:
        self.leader.start()
        self.split()
        if stage.steps is None:
            affordable = int(stage.seconds / (_ROUND_S_A_KERB * len(self._encoding.profile)))
            self.rounds = min(max(affordable, _LEAST_ROUNDS), _MOST_ROUNDS)
        super().cool(stage)

    def objective(self) -> float:
        return self.leader.objective

    def merge(self) -> None:
        for region, member in enumerate(self.chains):
            own = self._region_of == region
            self.leader.state.length[own] = member.state.length[own]
        self.leader.recount()

    def split(self) -> None:
        data, profile, whole = self._encoding.data, self._encoding.profile, self.leader.state
        # An empty route has no middle, and keeps the random kerb that it starts with.
        middles = profile[self.rng.integers(len(profile), size=len(whole.length))]
        _find_middles(data, whole, profile, middles)
        # Routes are shared out by their visits, and kerbs go along with no weight.
        weights = np.r_[whole.length + 1, np.zeros(len(profile))]
        found = split_into_regions(np.r_[middles, profile], weights, len(self.chains), self.rng)
        self._region_of, owner = found[: len(middles)], found[len(middles) :]
        _claim_visited(data, whole, self._region_of, owner, np.full(len(owner), _UNVISITED))
        for region, member in enumerate(self.chains):
            member.join(self.leader, self._region_of == region, owner == region)


@kernel
def _find_middles(data: SearchData, state: State, profile: Floats, middles: Floats) -> None:
    for route in range(len(state.length)):
        for position in range(1, state.length[route] + 1):
            kerb = data.passages[state.visits[route, position].passage].kerb
            for axis in range(profile.shape[1]):
                middles[route, axis] += (profile[kerb, axis] - middles[route, axis]) / position


@kernel
def _claim_visited(data: SearchData, state: State, team: Ints, owner: Ints, visitor: Ints) -> None:
    """A kerb that only one thread's routes visit is that thread's, wherever it lies."""
    for route in range(len(state.length)):
        for position in range(1, state.length[route] + 1):
            kerb = data.passages[state.visits[route, position].passage].kerb
            alone = visitor[kerb] == _UNVISITED or visitor[kerb] == team[route]
            visitor[kerb] = team[route] if alone else _SHARED
    for kerb in range(len(owner)):
        if visitor[kerb] >= 0:
            owner[kerb] = visitor[kerb]
