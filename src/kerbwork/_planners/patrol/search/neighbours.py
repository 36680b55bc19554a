"""Build each place's neighbour lists: the passages that could come just after it or just before."""

import numpy as np

from kerbwork._base.arrays import Floats, Ints, StructArray
from kerbwork._search.budget import SolveContext
from kerbwork._search.kernels import kernel
from kerbwork._search.shortest_paths.distances import DistanceTable, distance, nearest_items

LEAVING = 0
"""The index of the lists of passages that start near a place."""
ARRIVING = 1
"""The index of the lists of passages that end near a place."""
NEIGHBOUR_COUNT = 32
"""The length of every neighbour list."""
_ALWAYS_KEPT = 8
"""This many of the nearest passages are kept, whatever their value."""
_CANDIDATE_COUNT = 64
"""A list is chosen from this many of the nearest passages."""

NEIGHBOUR_LIST = np.dtype(
    [
        ("kerb", "i4", NEIGHBOUR_COUNT),
        ("near_ticks", "f4", NEIGHBOUR_COUNT),  # between the place and the passage's near end
        ("far_ticks", "f4", NEIGHBOUR_COUNT),  # between the place and the passage's far end
        ("passage", "i4", NEIGHBOUR_COUNT),
        ("far_place", "i4", NEIGHBOUR_COUNT),  # that far end
    ]
)
"""This record lists one place's neighbours, nearest first.

Each field is an array of its own, so that the processor can weigh many neighbours at once.
"""


def build_neighbour_lists(
    distances: DistanceTable,
    passages: StructArray,
    values: Floats,
    duration_ticks: Ints,
    context: SolveContext,
) -> StructArray:
    """Return the `NEIGHBOUR_LIST` records, indexed by [LEAVING or ARRIVING, place].

    A list has the nearest few passages, and of the next nearest those that best repay the walk.
    `values` and `duration_ticks` are indexed by [kerb], and are those of each kerb's best hour.
    """
    all_lists = np.zeros((2, len(distances.to_hub)), NEIGHBOUR_LIST)
    for side, near_end, far_end in ((LEAVING, "start", "end"), (ARRIVING, "end", "start")):
        candidates, walk_ticks = nearest_items(
            distances, passages[near_end], _CANDIDATE_COUNT, context
        )
        kerbs = passages["kerb"][candidates]
        rates = values[kerbs] / (1.0 + walk_ticks + duration_ticks[kerbs])
        rates[:, :_ALWAYS_KEPT] = np.inf
        rates[:, len(passages) :] = -1  # With few passages, these ranks are only padding.
        kept_ranks = np.sort(np.argsort(-rates, kind="stable")[:, :NEIGHBOUR_COUNT])
        lists = all_lists[side]
        lists["passage"] = np.take_along_axis(candidates, kept_ranks, 1)
        lists["near_ticks"] = np.take_along_axis(walk_ticks, kept_ranks, 1)
        lists["kerb"] = passages["kerb"][lists["passage"]]
        lists["far_place"] = passages[far_end][lists["passage"]]
        _fill_far_ticks(distances, lists)
    return all_lists


@kernel
def _fill_far_ticks(distances: DistanceTable, lists: StructArray) -> None:
    for place in range(len(lists)):
        for rank in range(NEIGHBOUR_COUNT):
            lists[place].far_ticks[rank] = distance(distances, place, lists[place].far_place[rank])
