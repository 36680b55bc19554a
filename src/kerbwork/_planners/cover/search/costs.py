"""Work out what a change to a route would cost, without making it.

A site is a task or a facility, as the table of distances numbers them. Its two ways, 0 and 1, are
the directions in which it can be served. An element is a site's entry in a route. An element's
`prefix_delta` is what taking it as way 1, and not as way 0, adds to the cost of the route before
it. Its `suffix_delta` is the same for the route after it.
"""

import numpy as np

from kerbwork._planners.cover.search.data import SearchData
from kerbwork._planners.cover.search.distances import distance
from kerbwork._planners.cover.search.state import State
from kerbwork._search.kernels import inline


@inline
def forward_costs(data: SearchData, origin: int, prefix_delta: int, goal: int) -> tuple[int, int]:
    """Return the least ticks to reach the site `goal` as way 0 and as way 1, after `origin`.

    `prefix_delta` is that of the element at `origin`. Both figures are relative to the cost of
    the route up to that element as way 0.
    """
    ticks_00, ticks_01, ticks_10, ticks_11 = distance(data.distances, origin, goal)
    return min(ticks_00, prefix_delta + ticks_10), min(ticks_01, prefix_delta + ticks_11)


@inline
def backward_costs(data: SearchData, origin: int, goal: int, suffix_delta: int) -> tuple[int, int]:
    """Return the least ticks to go on to `goal` from the site `origin` as way 0 and as way 1.

    `suffix_delta` is that of the element at `goal`. Both figures are relative to the cost of
    the route from that element on, as way 0.
    """
    ticks_00, ticks_01, ticks_10, ticks_11 = distance(data.distances, origin, goal)
    return min(ticks_00, ticks_01 + suffix_delta), min(ticks_10, ticks_11 + suffix_delta)


@inline
def gap_cost(state: State, element: int) -> int:
    """Return the ticks that the gap before an element costs now.

    An insertion's detour is its `forward_costs` plus its `backward_costs`, less this.
    """
    record = state.elements[np.uint32(element)]
    return record.ticks_from_previous + min(0, record.prefix_delta + record.suffix_delta)


@inline
def split_weight(data: SearchData, state: State, task: int, head: int) -> int:
    """Return the weight of the tasks that should share a route with a task, but are in others.

    Those are the tasks on the same street, or that meet it. `head` is the first element of the
    task's route, and so identifies that route.
    """
    weight = 0
    if data.has_same_block:
        for rank in range(data.same_block.shape[1]):
            mate = data.same_block[np.uint32(task), rank]
            record = state.elements[np.uint32(mate.task)]
            weight += mate.weight * ((record.trip >= 0) & (record.route != head))
    return weight


@inline
def excess_added(excess: int, change: int) -> int:
    """Return how much further a limit is passed after a change. `excess` is negative within it."""
    return max(excess + change, 0) - max(excess, 0)
