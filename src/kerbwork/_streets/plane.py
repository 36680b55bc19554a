"""Project a case's coordinates onto a flat map in metres, on which they are measured and drawn."""

from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from kerbwork._base.arrays import Floats

_METRES_PER_DEGREE = 111_195.0
"""The length of a degree of latitude, on a sphere of the Earth's mean radius."""


class Located(Protocol):
    """A `Located` is a table's row that may give a place, in degrees or in projected units."""

    @property
    def row(self) -> int:
        """Return the row's number in its table, for faults."""

    @property
    def lon(self) -> float | None:
        """Return the longitude in degrees, or None if the row has none."""

    @property
    def lat(self) -> float | None:
        """Return the latitude in degrees, or None if the row has none."""

    @property
    def x(self) -> float | None:
        """Return the easting in the units of the case's projection, or None if the row has none."""

    @property
    def y(self) -> float | None:
        """Return the northing in those units, or None if the row has none."""


def coordinates(row: Located, geographic: bool) -> tuple[float, float] | None:
    """Return the row's (lon, lat) if `geographic`, else its (x, y), or None if one is missing."""
    east = row.lon if geographic else row.x
    north = row.lat if geographic else row.y
    return None if east is None or north is None else (east, north)


def has_coordinates(row: Located) -> bool:
    """Return whether the row has a full pair of coordinates of either kind."""
    return bool(coordinates(row, geographic=True) or coordinates(row, geographic=False))


@dataclass(frozen=True)
class Plane:
    """A `Plane` measures metres east and north of an origin.

    Degrees are projected equirectangularly, which across a city is true to a few parts in 1,000.
    """

    geographic: bool
    """True if the case's coordinates are longitude and latitude, and False for x and y."""
    origin: tuple[float, float]
    """The origin, in the case's coordinates."""
    unit_m: float = 1.0
    """The length of one unit of x and y."""

    @classmethod
    def around(cls, points: ArrayLike, geographic: bool, crs: str | None = None) -> "Plane":
        """Return a plane whose origin is the points' median. A `crs` gives the unit of x and y."""
        # A mean longitude would be far off for a city on the date line, so an actual one is taken.
        east, north = np.quantile(np.asarray(points), 0.5, axis=0, method="lower")
        return cls(geographic, (float(east), float(north)), 1.0 if geographic else _unit_m(crs))

    def length_m(self, line: Floats) -> float:
        """Return the length of a line in the case's coordinates, on the ellipsoid if in degrees."""
        if self.geographic:
            return float(_ellipsoid().line_length(*line.T))
        return float(np.linalg.norm(np.diff(line, axis=0), axis=1).sum()) * self.unit_m

    def to_coordinates(self, metres: ArrayLike) -> Floats:
        """Convert points on the plane back to the case's coordinates. This undoes `metres`."""
        points: Floats = np.array(metres, dtype=float)
        if not self.geographic:
            return points / self.unit_m + self.origin
        points /= (_METRES_PER_DEGREE * np.cos(np.radians(self.origin[1])), _METRES_PER_DEGREE)
        points += self.origin
        points[..., 0] = _wrap_longitude(points[..., 0])
        return points

    def to_metres(self, points: ArrayLike) -> Floats:
        """Project points, given as (lon, lat) or (x, y) along the last axis, onto the plane."""
        offsets: Floats = np.asarray(points, dtype=float) - self.origin
        if self.geographic:
            offsets[..., 0] = _wrap_longitude(offsets[..., 0])
            offsets[..., 0] *= np.cos(np.radians(self.origin[1]))
            offsets *= _METRES_PER_DEGREE
        return offsets * self.unit_m


def _wrap_longitude(degrees: Floats) -> Floats:
    return (degrees + 180) % 360 - 180


def _unit_m(crs: str | None) -> float:
    """Return the length of a projection's unit. Many in the United States are in feet."""
    if not crs:
        return 1.0
    from pyproj import CRS

    system = CRS(crs)
    return float(system.axis_info[0].unit_conversion_factor) if system.is_projected else 1.0


@cache
def _ellipsoid() -> Any:
    from pyproj import Geod

    return Geod(ellps="WGS84")
