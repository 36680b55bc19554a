"""Ruin a plan by removing strings of tasks that lie near one another."""

import numpy as np

from kerbwork._planners.cover.search.data import SearchData
from kerbwork._planners.cover.search.edits import readmit, remove
from kerbwork._planners.cover.search.state import LEFT_OUT, State
from kerbwork._search.kernels import subroutine
from kerbwork._search.kernels.rng import Rng, randrange, uniform

_MAX_STRING_LENGTH = 4.5
"""A string has 1 task, plus a uniform draw below this, rounded down."""
_MAX_STRINGS = 5.5
"""A ruin removes 1 string, plus a uniform draw below this, rounded down."""
_SAME_TRIP_CHANCE = 0.1
"""The chance that a trip which has lost a string may lose another."""
_MAX_PRESERVED = 4
"""The most tasks that stay in the middle of a split string."""
_MAX_READMITTED = 6
"""The most left-out tasks that one move tries to serve again."""


@subroutine
def ruin(data: SearchData, state: State, rng: Rng, seed_task: int) -> None:
    """Remove a few strings of tasks, around `seed_task` and its neighbours in turn."""
    elements = state.elements
    totals = state.totals[0]
    strings_left = 1 + int(uniform(rng) * _MAX_STRINGS)
    neighbours = data.successors if randrange(rng, 2) else data.predecessors
    totals.scan_number += 1
    for rank in range(-1, neighbours.shape[1]):
        task = seed_task if rank < 0 else neighbours[np.uint32(seed_task), np.uint32(rank)]
        trip = elements[np.uint32(task)].trip
        if trip < 0:
            continue
        if elements[trip].seen_in_scan == totals.scan_number and uniform(rng) > _SAME_TRIP_CHANCE:
            continue
        elements[trip].seen_in_scan = totals.scan_number
        length = 1 + int(uniform(rng) * _MAX_STRING_LENGTH)
        # Step back, so that the neighbour may lie anywhere in the string.
        for _ in range(randrange(rng, length)):
            if elements[np.uint32(task)].prev < data.task_count:
                task = elements[np.uint32(task)].prev
        if length > 1 and randrange(rng, 2):
            # Split the string: remove its first part, and then step over some tasks that stay.
            first_length = 1 + randrange(rng, length - 1)
            before = remove(data, state, task, first_length)
            task = elements[before].next
            length -= first_length
            for _ in range(1 + randrange(rng, _MAX_PRESERVED)):
                if task < data.task_count:
                    task = elements[np.uint32(task)].next
        if task < data.task_count:
            remove(data, state, task, length)
        strings_left -= 1
        if not strings_left:
            return


@subroutine
def readmit_near(data: SearchData, state: State, rng: Rng, seed_task: int) -> None:
    """Put a few left-out tasks near `seed_task` back on the stack, for another chance."""
    wanted_count = 1 + randrange(rng, _MAX_READMITTED)
    for rank in range(-1, data.successors.shape[1]):
        task = seed_task if rank < 0 else data.successors[seed_task, rank]
        if wanted_count and state.elements[task].trip == LEFT_OUT:
            readmit(data, state, task)
            wanted_count -= 1
