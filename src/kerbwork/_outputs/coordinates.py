"""From a drawing's metres back to the case's own coordinates, and to degrees where it can."""

from collections.abc import Sequence

import numpy as np

from kerbwork._base.arrays import Floats
from kerbwork._outputs.backdrop import Backdrop
from kerbwork._streets.paths import Leg


class CoordinateConverter:
    def __init__(self, backdrop: Backdrop, crs: str | None) -> None:
        self._backdrop, self._transform, plane = backdrop, None, backdrop.plane
        self.in_degrees = bool(plane and (plane.geographic or crs))
        if plane and crs and not plane.geographic:
            from pyproj import Transformer

            self._transform = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform

    def points(self, metres: Floats) -> list[tuple[float, float]]:
        plane = self._backdrop.plane
        points = np.atleast_2d(plane.coordinates(metres) if plane else metres)
        if self._transform:
            points = np.column_stack(self._transform(*points.T.tolist()))
        return [(x, y) for x, y in points.round(7 if self.in_degrees else 2).tolist()]

    def along(self, legs: Sequence[Leg]) -> list[tuple[float, float]]:
        """One line through them all, with no point twice in a row."""
        points = self.points(np.concatenate([self._backdrop.line(leg) for leg in legs]))
        return [point for at, point in enumerate(points) if not at or point != points[at - 1]]
