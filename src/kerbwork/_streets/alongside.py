"""Find the named street that runs alongside a line, such as a pavement or a label on a map."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from kerbwork._base.arrays import Floats, Ints

NO_STREET = -1
MAX_BESIDE_M = 20
"""A way runs beside a street if it keeps this close to the street's middle."""
_MAX_ANGLE_DEGREES = 25
"""Two directions that differ by less than this are parallel."""


class AlongsideFinder:
    """An `AlongsideFinder` has a spatial index of the straight segments of some streets."""

    def __init__(self, shapes: Sequence[Floats], streets: Sequence[int]) -> None:
        """Index the `streets`, which are positions in `shapes`."""
        vertices = np.concatenate([np.empty((0, 2)), *(shapes[street] for street in streets)])
        street_of_vertex = np.repeat(streets, [len(shapes[street]) for street in streets])
        offsets = np.diff(vertices, axis=0)
        is_segment = (np.diff(street_of_vertex) == 0) & offsets.any(axis=1)
        self._street_of = street_of_vertex[:-1][is_segment].astype(int)
        self._starts = vertices[:-1][is_segment]
        self._lengths_m = np.hypot(*offsets[is_segment].T)
        self._directions = offsets[is_segment] / self._lengths_m[:, None]
        ends = vertices[1:][is_segment]
        self._tree = shapely.STRtree(shapely.linestrings(np.stack([self._starts, ends], axis=1)))

    def nearest(
        self, points: Floats, directions: Floats, max_m: float, counts_ends: bool = False
    ) -> Ints:
        """Return the nearest street that passes each point in its direction, or else `NO_STREET`.

        The `directions` are unit vectors. A street that ends before it is level with a point does
        not pass it, unless `counts_ends` is set.
        """
        boxes = shapely.box(*(points - max_m).T, *(points + max_m).T)
        point_of, segment_of = self._tree.query(boxes)
        segment_directions = self._directions[segment_of]
        offsets = points[point_of] - self._starts[segment_of]
        along_m = (offsets * segment_directions).sum(axis=1)
        aside_m = np.abs((offsets * segment_directions[:, ::-1]) @ (1, -1))
        cosines = np.abs((directions[point_of] * segment_directions).sum(axis=1))
        is_parallel = cosines > math.cos(math.radians(_MAX_ANGLE_DEGREES))
        beyond_m = np.maximum(-along_m, along_m - self._lengths_m[segment_of])
        # On the outside of a bend, a point is a little beyond the segments on both sides of it.
        is_level = beyond_m <= aside_m / 2
        distances_m = np.hypot(aside_m, beyond_m.clip(0))
        pairs = np.flatnonzero(is_parallel & (is_level | counts_ends) & (distances_m <= max_m))
        nearest_first = pairs[np.argsort(distances_m[pairs], kind="stable")]
        found, first_pairs = np.unique(point_of[nearest_first], return_index=True)
        streets = np.full(len(points), NO_STREET)
        streets[found] = self._street_of[segment_of[nearest_first[first_pairs]]]
        return streets
