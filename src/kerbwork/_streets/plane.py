"""A flat map in metres, on which a case's coordinates are measured and drawn."""

from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from kerbwork._base.arrays import Floats

_METRES_PER_DEGREE = 111_195.0


class Located(Protocol):
    @property
    def row(self) -> int: ...
    @property
    def lon(self) -> float | None: ...
    @property
    def lat(self) -> float | None: ...
    @property
    def x(self) -> float | None: ...
    @property
    def y(self) -> float | None: ...


def coordinates(row: Located, geographic: bool) -> tuple[float, float] | None:
    """The row's (lon, lat) or its (x, y), if it has both."""
    east, north = (row.lon, row.lat) if geographic else (row.x, row.y)
    return None if east is None or north is None else (east, north)


@dataclass(frozen=True)
class Plane:
    """Metres east and north of `origin`; true to a few parts in a thousand across a city."""

    geographic: bool
    origin: tuple[float, float]
    unit_m: float = 1.0
    """Of x and y."""

    @classmethod
    def around(cls, points: ArrayLike, geographic: bool, crs: str | None = None) -> "Plane":
        # An actual point, since a mean longitude is far off for a city on the date line.
        east, north = np.quantile(np.asarray(points), 0.5, axis=0, method="lower")
        return cls(geographic, (float(east), float(north)), 1.0 if geographic else _unit_m(crs))

    def length_m(self, line: Floats) -> float:
        if self.geographic:
            return float(_ellipsoid().line_length(*line.T))
        return float(np.linalg.norm(np.diff(line, axis=0), axis=1).sum()) * self.unit_m

    def coordinates(self, metres: ArrayLike) -> Floats:
        """The inverse of `metres`."""
        points: Floats = np.array(metres, dtype=float)
        if not self.geographic:
            return points / self.unit_m + self.origin
        points /= (_METRES_PER_DEGREE * np.cos(np.radians(self.origin[1])), _METRES_PER_DEGREE)
        points += self.origin
        points[..., 0] = (points[..., 0] + 180) % 360 - 180
        return points

    def metres(self, points: ArrayLike) -> Floats:
        """Project points, given as (lon, lat) or (x, y) along the last axis."""
        offsets: Floats = np.asarray(points, dtype=float) - self.origin
        if self.geographic:
            offsets[..., 0] = (offsets[..., 0] + 180) % 360 - 180
            offsets[..., 0] *= np.cos(np.radians(self.origin[1]))
            offsets *= _METRES_PER_DEGREE
        return offsets * self.unit_m


def _unit_m(crs: str | None) -> float:
    """Many projections in the United States are in feet."""
    if not crs:
        return 1.0
    from pyproj import CRS

    system = CRS(crs)
    return float(system.axis_info[0].unit_conversion_factor) if system.is_projected else 1.0


@cache
def _ellipsoid() -> Any:
    from pyproj import Geod

    return Geod(ellps="WGS84")
