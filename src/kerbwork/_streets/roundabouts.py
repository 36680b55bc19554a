"""Recognise roundabouts by their shape, since a table of streets does not mark them."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from kerbwork._base.arrays import Floats
from kerbwork._streets.network import Network
from kerbwork._streets.paths import WalkFinder

_MAX_LENGTH_M = 260
_MAX_PIECES = 16
_MIN_ROUNDNESS = 0.91
"""The least share of the area of a circle of the same length.

A one-way block with rounded corners has up to about 0.89, and a roundabout mostly over 0.95.
"""


def find_roundabout(
    network: Network, shapes: Sequence[Floats], walks: WalkFinder, street: int
) -> list[int]:
    """Return the small, round ring of one-way streets that a street is part of, or else none."""
    if network.points is None or not _is_one_way(network, street):
        return []
    open_rings = [[street]]
    while open_rings:
        ring = open_rings.pop()
        end = int(network.head[ring[-1]])
        if network.length_m[ring].sum() > _MAX_LENGTH_M or len(ring) > _MAX_PIECES:
            continue
        if end == network.tail[street]:
            if _is_round(np.concatenate([shapes[piece] for piece in ring])):
                return ring
            continue
        for _, _, leg in walks.exits(end):
            if leg.forward and leg.street not in ring and _is_one_way(network, leg.street):
                open_rings.append([*ring, leg.street])
    return []


def _is_one_way(network: Network, street: int) -> bool:
    row = network.streets[street]
    return bool(row.oneway) and row.access != "walk"


def _is_round(outline: Floats) -> bool:
    if len(outline) < 4:
        return False
    polygon = shapely.Polygon(outline)
    return bool(4 * math.pi * polygon.area > _MIN_ROUNDNESS * polygon.length**2)
