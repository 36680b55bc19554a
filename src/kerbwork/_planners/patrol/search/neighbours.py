"""The passages that an officer might go on to from each place."""

import numpy as np

from kerbwork._base.arrays import Floats, Ints, StructArray
from kerbwork._search.budget import SolveContext
from kerbwork._search.kernels import kernel
from kerbwork._search.shortest_paths.distances import DistanceTable, distance, nearest_items

LEAVING, ARRIVING = 0, 1
NEIGHBOURS = 32
_NEAREST, _POOL = 8, 64

# Seen from a place, nearest first: `walk` to a passage's near end, and `back` from its `far` one.
# Each field is a row of its own, so that the processor can weigh many neighbours at once.
NEAR = np.dtype(
    [
        ("kerb", "i4", NEIGHBOURS),
        ("walk", "f4", NEIGHBOURS),
        ("back", "f4", NEIGHBOURS),
        ("passage", "i4", NEIGHBOURS),
        ("far", "i4", NEIGHBOURS),
    ]
)


def neighbours(
    distances: DistanceTable,
    passages: StructArray,
    value: Floats,
    duration: Ints,
    run: SolveContext,
) -> StructArray:
    """[LEAVING | ARRIVING, place]: the nearest few, and of the next those that best repay the walk.

    `value` and `duration` are each kerb's, in its best hour.
    """
    near = np.zeros((2, len(distances.to_hub)), NEAR)
    for own, near_end, far_end in (
        (near[LEAVING], "start", "end"),
        (near[ARRIVING], "end", "start"),
    ):
        found, walks = nearest_items(distances, passages[near_end], _POOL, run)
        kerbs = passages["kerb"][found]
        rates = value[kerbs] / (1.0 + walks + duration[kerbs])
        rates[:, :_NEAREST], rates[:, len(passages) :] = np.inf, -1
        kept = np.sort(np.argsort(-rates, kind="stable")[:, :NEIGHBOURS])
        own["passage"], own["walk"] = (np.take_along_axis(a, kept, 1) for a in (found, walks))
        own["kerb"], own["far"] = (passages[field][own["passage"]] for field in ("kerb", far_end))
        _measure_back(distances, own)
    return near


@kernel
def _measure_back(distances: DistanceTable, near: StructArray) -> None:
    for place in range(len(near)):
        for rank in range(NEIGHBOURS):
            near[place].back[rank] = distance(distances, place, near[place].far[rank])
