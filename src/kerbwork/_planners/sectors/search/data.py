"""The division as arrays, which all chains share."""

from typing import NamedTuple

import numpy as np

from kerbwork._base.arrays import Ints, StructArray
from kerbwork._planners.sectors.division import Division
from kerbwork._planners.sectors.search.distances import KerbDistances
from kerbwork._search.shortest_paths.distances import DistanceTable

KERB = np.dtype(
    [
        ("weight", "f8"),
        ("reach", "i8"),  # it joins no sector whose centre is further than this, except its home
        ("load", "i4"),
        ("home", "i4"),  # the sector that it is in today, or -1
        ("tail", "i4"),  # its junctions
        ("head", "i4"),
    ]
)


class SearchData(NamedTuple):
    distances: DistanceTable
    kerbs: StructArray
    near: Ints
    """[kerb, rank]"""
    least: int
    most: int
    typical_load: int
    one_piece: bool


def build_data(division: Division, distances: KerbDistances) -> SearchData:
    kerbs = np.zeros(division.size, KERB)
    # A kerb with no load should still be in a sector nearby.
    kerbs["weight"][distances.place] = np.maximum(division.weights, 1 / 64)
    kerbs["load"][distances.place], kerbs["home"], kerbs["reach"] = division.loads, -1, 2**62
    if division.junctions is not None:
        kerbs["tail"][distances.place], kerbs["head"][distances.place] = division.junctions.T
    typical_load, one_piece = int(division.loads.mean()) + 1, division.junctions is not None
    limits = int(division.least), int(division.most)
    return SearchData(distances.table, kerbs, distances.near, *limits, typical_load, one_piece)
