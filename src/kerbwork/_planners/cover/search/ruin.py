"""Removing strings of tasks that lie near one another."""

import numpy as np

from kerbwork._planners.cover.search.data import SearchData
from kerbwork._planners.cover.search.state import LEFT_OUT, State, remove, take_up
from kerbwork._search.kernels import subroutine
from kerbwork._search.kernels.rng import Rng, randrange, uniform

_LONGEST_STRING = 4.5
_MOST_STRINGS = 5.5
_SAME_TRIP_AGAIN = 0.1
_MOST_LEFT_STANDING = 4
_MOST_TAKEN_UP = 6


@subroutine
def ruin(data: SearchData, state: State, rng: Rng, seed: int) -> None:
    elements, totals = state.elements, state.totals[0]
    strings = 1 + int(uniform(rng) * _MOST_STRINGS)
    near = data.after if randrange(rng, 2) else data.before
    totals.scan += 1
    for rank in range(-1, near.shape[1]):
        task = seed if rank < 0 else near[np.uint32(seed), np.uint32(rank)]
        trip = elements[np.uint32(task)].trip
        if trip < 0:
            continue
        if elements[trip].seen == totals.scan and uniform(rng) > _SAME_TRIP_AGAIN:
            continue
        elements[trip].seen = totals.scan
        length = 1 + int(uniform(rng) * _LONGEST_STRING)
        for _ in range(randrange(rng, length)):
            if elements[np.uint32(task)].prev < data.tasks:
                task = elements[np.uint32(task)].prev
        if length > 1 and randrange(rng, 2):
            # Leave some standing in the middle.
            first = 1 + randrange(rng, length - 1)
            task, length = elements[remove(data, state, task, first)].next, length - first
            for _ in range(1 + randrange(rng, _MOST_LEFT_STANDING)):
                if task < data.tasks:
                    task = elements[np.uint32(task)].next
        if task < data.tasks:
            remove(data, state, task, length)
        strings -= 1
        if not strings:
            return


@subroutine
def take_up_near(data: SearchData, state: State, rng: Rng, seed: int) -> None:
    """Give some tasks that were left out another chance."""
    wanted = 1 + randrange(rng, _MOST_TAKEN_UP)
    for rank in range(-1, data.after.shape[1]):
        task = seed if rank < 0 else data.after[seed, rank]
        if wanted and state.elements[task].trip == LEFT_OUT:
            take_up(data, state, task)
            wanted -= 1
