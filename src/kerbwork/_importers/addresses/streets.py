"""One street of one name, and spots along it. All is in metres on the case's plane."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from kerbwork._base.arrays import Floats
from kerbwork._importers.addresses.readings import Bearing
from kerbwork._streets.kerbside import is_on_right

Point = tuple[float, float]

_KERB_M = 4  # from the middle of the street
_ON_THE_LINE_M = 1.0
_NAMESAKES_M = 1000
_NEARLY_MEETS_M = 40


class Spot(NamedTuple):
    line: int
    along_m: float
    side: int = 0
    """1 on the line's right, -1 on its left, and 0 if that is not known."""


class NamedStreet:
    """Its lines are as long as they can be. It has none if only its addresses are known."""

    def __init__(self, name: str, lines: Sequence[Any] = ()) -> None:
        self.name, self.lines = name, np.array(lines, object)

    @cached_property
    def shape(self) -> Any:
        return shapely.multilinestrings(self.lines) if len(self.lines) else shapely.LineString()

    @cached_property
    def _vertices(self) -> list[tuple[list[float], list[Point]]]:
        """For each line: how far along each vertex is, and where. Lists are quickest one by one."""
        found = []
        for points in map(shapely.get_coordinates, self.lines):
            steps_m = np.linalg.norm(np.diff(points, axis=0), axis=1)
            found.append((np.r_[0, steps_m.cumsum()].tolist(), points.tolist()))
        return found

    def length_m(self, line: int) -> float:
        return self._vertices[line][0][-1]

    def spots(self, points: Floats | Sequence[Point]) -> list[Spot]:
        """The nearest to each point."""
        shapes = shapely.points(points)
        away_m = shapely.distance(shapes[:, None], self.lines)  # [point, line]
        line = away_m.argmin(axis=1)
        along_m = shapely.line_locate_point(self.lines[line], shapes)
        side = np.where(is_on_right(self.lines[line], shapes), 1, -1)
        side[away_m.min(axis=1) < _ON_THE_LINE_M] = 0
        return list(map(Spot, line.tolist(), along_m.tolist(), side.tolist()))

    def frame(self, spot: Spot) -> tuple[Point, Bearing]:
        """Where it is on the middle of the street, and which way the line runs there."""
        alongs, points = self._vertices[spot.line]
        along_m = min(max(spot.along_m, 0), alongs[-1])
        at = min(bisect_right(alongs, along_m), len(alongs) - 1)
        (x, y), (next_x, next_y) = points[at - 1], points[at]
        step_m, gone_m = alongs[at] - alongs[at - 1] or 1, along_m - alongs[at - 1]
        east, north = (next_x - x) / step_m, (next_y - y) / step_m
        return (x + gone_m * east, y + gone_m * north), (east, north)

    def point(self, spot: Spot) -> Point:
        (x, y), (east, north) = self.frame(spot)
        return x + _KERB_M * spot.side * north, y - _KERB_M * spot.side * east

    def facing(self, spot: Spot, bearing: Bearing) -> Spot:
        """On the side that lies that way, if one does. Of two carriageways, on the outer one."""
        (x, y), _ = self.frame(spot)
        if len(self.lines) > 1:
            (spot,) = self.spots([(x + 15 * bearing[0], y + 15 * bearing[1])])
        _, (east, north) = self.frame(spot)
        to_the_right = north * bearing[0] - east * bearing[1]
        return spot._replace(side=int(math.copysign(1, to_the_right)) * (abs(to_the_right) > 0.3))

    def halfway(self, one: Point, other: Point) -> Spot:
        straight = (one[0] + other[0]) / 2, (one[1] + other[1]) / 2
        first, second, middle = self.spots([one, other, straight])
        if first.line == second.line and abs(first.along_m - second.along_m) < 2 * math.dist(
            one, other
        ):
            return Spot(first.line, (first.along_m + second.along_m) / 2)
        return middle._replace(side=0)

    def meetings(self, other: "NamedStreet") -> list[Point]:
        """Where it crosses the other, or else where it comes close."""
        if other is self or not shapely.dwithin(self.shape, other.shape, _NEARLY_MEETS_M):
            return []
        shared = shapely.get_coordinates(self.shape.intersection(other.shape))
        if not len(shared):
            shared = shapely.get_coordinates(shapely.shortest_line(self.shape, other.shape))[:1]
        return [(x, y) for x, y in shared.tolist()]


def namesakes(name: str, pieces: Sequence[Floats]) -> Iterator[NamedStreet]:
    """Pieces of one name that lie far apart are different streets."""
    whole = shapely.MultiLineString([piece.tolist() for piece in pieces])
    lines = shapely.get_parts(shapely.line_merge(whole))
    near = shapely.STRtree(lines).query(lines, predicate="dwithin", distance=_NAMESAKES_M)
    links = coo_array((np.ones(near.shape[1]), tuple(near)), (len(lines), len(lines)))
    count, part_of = connected_components(links, directed=False) if len(lines) else (0, ())
    return (NamedStreet(name, lines[part_of == part].tolist()) for part in range(count))
