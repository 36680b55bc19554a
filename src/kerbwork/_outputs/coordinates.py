"""Convert a drawing's metres back to the case's coordinates, and to degrees where possible."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from kerbwork._base.arrays import Floats
from kerbwork._outputs.backdrop import Backdrop
from kerbwork._streets.paths import Leg

# Both of these round a place to about a centimetre.
_DEGREE_DECIMALS = 7
_METRE_DECIMALS = 2

Point = tuple[float, float]
"""A place as (lon, lat), or as (x, y)."""


class CoordinateConverter:
    """Convert points and legs of a backdrop to rounded coordinates, for a file that a GIS reads.

    The case's `crs`, if it has one, lets its x and y be turned into degrees.
    """

    def __init__(self, backdrop: Backdrop, crs: str | None) -> None:
        self._backdrop = backdrop
        plane = backdrop.plane
        self.is_in_degrees = bool(plane and (plane.geographic or crs))
        """True if the results are longitude and latitude."""
        self._to_degrees = None
        if plane and crs and not plane.geographic:
            from pyproj import Transformer

            self._to_degrees = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform

    def convert_points(self, metres: Floats) -> list[Point]:
        """Convert an array of points, or a single point, to a list of coordinates."""
        plane = self._backdrop.plane
        points = np.atleast_2d(plane.to_coordinates(metres) if plane else metres)
        if self._to_degrees:
            points = np.column_stack(self._to_degrees(*points.T.tolist()))
        decimals = _DEGREE_DECIMALS if self.is_in_degrees else _METRE_DECIMALS
        return [(x, y) for x, y in points.round(decimals).tolist()]

    def convert_legs(self, legs: Sequence[Leg]) -> list[Point]:
        """Return one line through all the legs, with no point twice in a row."""
        points = self.convert_points(np.concatenate([self._backdrop.line(leg) for leg in legs]))
        return [point for point, _ in groupby(points)]
