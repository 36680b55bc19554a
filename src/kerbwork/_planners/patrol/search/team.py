"""Threads that cool one large plan together, each on the routes and kerbs of its own region.

The regions are cut afresh for each round. A kerb belongs to one thread; the others may only take
out and put back the visits that they already make there, so no two can ever clash.
"""

from collections.abc import Sequence

import numpy as np

from kerbwork._base.arrays import Floats, Ints
from kerbwork._planners.patrol.search.chain import Chain
from kerbwork._planners.patrol.search.data import Encoding, SearchData
from kerbwork._planners.patrol.search.state import State
from kerbwork._search.annealing import anneal
from kerbwork._search.budget import Stage
from kerbwork._search.kernels import kernel
from kerbwork._search.regions import regions, team_size

_LEAST_ROUNDS, _MOST_ROUNDS = 10, 100
_ROUND_S_A_KERB = 1e-5  # so that regrouping, on one thread, is a small part of a round
_LEAST_SHIFTS = 8  # for each thread
_SHARED = -2
_UNVISITED = -1


def members_for(encoding: Encoding, threads: int) -> int:
    return team_size(threads, len(encoding.data.shifts) // _LEAST_SHIFTS)


class Team:
    def __init__(
        self, encoding: Encoding, leader: Chain, members: Sequence[Chain], seed: int
    ) -> None:
        """The leader holds the whole plan, and takes no moves of its own."""
        self._encoding, self._leader, self._members = encoding, leader, members
        self._rng = np.random.default_rng(seed)
        self._team = np.zeros(len(encoding.data.shifts), int)
        self._deal()
        self._gather()

    def cool(self, stage: Stage) -> Chain:
        self._leader.start()
        self._deal()
        leader, rounds = self._leader, _MOST_ROUNDS
        if stage.steps is None:
            affordable = int(stage.seconds / (_ROUND_S_A_KERB * len(self._encoding.profile)))
            rounds = min(max(affordable, _LEAST_ROUNDS), _MOST_ROUNDS)
        anneal(self._members, stage, rounds, self._regroup, objective=lambda: leader.objective)
        return leader

    def _regroup(self) -> None:
        self._gather()
        self._deal()

    def _gather(self) -> None:
        whole = self._leader.state
        for number, member in enumerate(self._members):
            whole.length[self._team == number] = member.state.length[self._team == number]
        self._leader.recount()

    def _deal(self) -> None:
        encoding, whole = self._encoding, self._leader.state
        middles = np.zeros((len(self._team), encoding.profile.shape[1]))
        middles[:] = encoding.profile[self._rng.integers(len(encoding.profile), size=len(middles))]
        _find_middles(encoding.data, whole, encoding.profile, middles)
        weights = np.r_[whole.length + 1, np.zeros(len(encoding.profile))]
        found = regions(np.r_[middles, encoding.profile], weights, len(self._members), self._rng)
        self._team, owner = found[: len(middles)], found[len(middles) :]
        _claim_visited(encoding.data, whole, self._team, owner, np.full(len(owner), _UNVISITED))
        for number, member in enumerate(self._members):
            member.join(self._leader, self._team == number, owner == number)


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
