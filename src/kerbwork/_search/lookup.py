"""The distance table, as kernels read it."""

import numpy as np

from kerbwork._search.kernels import inline
from kerbwork._streets.distances import CELL, CELL_BITS, Distances


@inline
def distance(table: Distances, origin: int, goal: int) -> int:
    """From one place to another: exact if they are near, and never too short."""
    # Unsigned indices spare Numba its test for negative ones, in the hottest line of a search.
    block = table.block[np.uint32(origin >> CELL_BITS), np.uint32(goal >> CELL_BITS)]
    if block < 0:
        return int(table.to_hub[origin] + ~block + table.to_hub[goal])
    within = ((origin & (CELL - 1)) << CELL_BITS) + (goal & (CELL - 1))
    return int(table.exact[np.uint32(block + within)])
