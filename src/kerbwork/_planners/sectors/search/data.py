"""Pack an instance into the arrays that the search's kernels read."""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Ints, StructArray
from kerbwork._planners.sectors.instance import PMedianInstance
from kerbwork._planners.sectors.search.distances import KerbDistances
from kerbwork._search.shortest_paths.distances import DistanceTable

KERB = np.dtype(
    [
        ("weight", "f8"),  # The factor on its distance to its centre.
        ("max_distance", "i8"),  # Only its home sector may have a centre further away than this.
        ("load", "i4"),
        ("home_sector", "i4"),  # The sector that it is in today, or -1.
        ("tail", "i4"),  # The junction at the start of its street.
        ("head", "i4"),  # The junction at the end of its street.
    ]
)
_MIN_WEIGHT = 1 / 64
"""A kerb with no load gets this weight, so that it still joins a sector nearby."""
_NO_DISTANCE_LIMIT = 2**62


class SearchData(NamedTuple):
    """A `SearchData` holds what stays fixed while a kernel runs."""

    distances: DistanceTable
    kerbs: StructArray
    """A `KERB` record for each kerb."""
    neighbours: Ints
    """The neighbour lists, nearest first, indexed by [kerb, rank]."""
    min_load: int
    max_load: int
    typical_load: int
    """The integer just above a kerb's mean load, which sets the scale of the penalties."""
    keeps_connected: bool
    """True if every sector must stay in one piece."""


def build_search_data(instance: PMedianInstance, distances: KerbDistances) -> SearchData:
    """Return the instance as arrays. A chain fills in home sectors and distance limits itself."""
    place_of = distances.place_of
    kerbs = np.zeros(instance.kerb_count, KERB)
    kerbs["weight"][place_of] = np.maximum(instance.weights, _MIN_WEIGHT)
    kerbs["load"][place_of] = instance.loads
    kerbs["home_sector"] = -1
    kerbs["max_distance"] = _NO_DISTANCE_LIMIT
    if instance.junctions is not None:
        kerbs["tail"][place_of] = instance.junctions[:, 0]
        kerbs["head"][place_of] = instance.junctions[:, 1]
    return SearchData(
        distances=distances.table,
        kerbs=kerbs,
        neighbours=distances.neighbours,
        min_load=int(instance.min_load),
        max_load=int(instance.max_load),
        typical_load=int(instance.loads.mean()) + 1,
        keeps_connected=instance.junctions is not None,
    )
