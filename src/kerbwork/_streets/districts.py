"""Find the district that a place lies in, by the districts' shapes."""

from typing import Any

import numpy as np
import shapely

from kerbwork._streets.network import Network
from kerbwork._streets.shapes import as_lines, street_shapes


class Districts:
    """`Districts` are named areas, in the coordinates of a network's nodes.

    A district may have several rows. Where shapes overlap, the first row wins.
    """

    def __init__(self, names: list[str], shapes: Any) -> None:
        self._names = np.array([*names, ""], object)
        self._tree = shapely.STRtree(shapes)

    def of_streets(self, network: Network) -> list[str]:
        """Return the district that holds the middle of each street, or "" where none does."""
        assert network.plane
        assert network.points is not None
        lines = as_lines(street_shapes(network, network.points))
        middles_m = shapely.get_coordinates(
            shapely.line_interpolate_point(lines, 0.5, normalized=True)
        )
        middles = shapely.points(network.plane.to_coordinates(middles_m))
        streets, holders = self._tree.query(middles, "intersects")
        first_holder = np.full(len(middles), len(self._names) - 1)
        np.minimum.at(first_holder, streets, holders)
        return list(self._names[first_holder])
