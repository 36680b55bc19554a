"""Locate positions along a named street, in metres on the case's plane (linear referencing)."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from kerbwork._base.arrays import Floats
from kerbwork._importers.addresses.parsing import Direction
from kerbwork._streets.kerbside import is_on_right

Point = tuple[float, float]
"""A point is (east, north), in metres."""

MIN_ALIGNMENT = 0.3
"""Two directions agree if the cosine of the angle between them is above this."""
_KERB_OFFSET_M = 4
"""An address with a known side is put this far from the centre line."""
_ON_CENTRE_LINE_M = 1.0
"""A point nearer than this to the centre line is on neither side."""
_CARRIAGEWAY_PROBE_M = 15
"""The outer of two carriageways is the one nearest to a point this far to that side."""
_MAX_GAP_IN_STREET_M = 1000
"""Lines of one name that are further apart than this belong to different streets."""
_MAX_GAP_AT_INTERSECTION_M = 40
"""Streets that come this close count as meeting."""


class Position(NamedTuple):
    """A `Position` is a place along one of the lines of a `NamedStreet`."""

    line: int
    """The index of the line."""
    along_m: float
    """The distance from the start of the line."""
    side: int = 0
    """1 on the line's right, -1 on its left, and 0 if that is not known."""


class NamedStreet:
    """A `NamedStreet` is a whole street, with its centre lines merged as far as they can be.

    It has no lines if it is not on the map, and only its addresses are known.
    """

    def __init__(self, name: str, lines: Sequence[Any] = (), pieces: Sequence[int] = ()) -> None:
        self.name = name
        self.pieces = pieces
        """The indices, in the network, of the streets that it is made of."""
        self.lines = np.array(lines, object)

    @cached_property
    def geometry(self) -> Any:
        """Return all the lines as one geometry, which is empty if there are none."""
        return shapely.multilinestrings(self.lines) if len(self.lines) else shapely.LineString()

    @cached_property
    def _vertices(self) -> list[tuple[list[float], list[Point]]]:
        """Return, for each line, the distance along it of each vertex, and the vertices.

        They are lists because those are quicker than arrays for reading one item at a time.
        """
        vertices = []
        for points in map(shapely.get_coordinates, self.lines):
            segments_m = np.linalg.norm(np.diff(points, axis=0), axis=1)
            vertices.append((np.r_[0, segments_m.cumsum()].tolist(), points.tolist()))
        return vertices

    def length_m(self, line: int) -> float:
        """Return the length of one of the lines."""
        distances_m, _ = self._vertices[line]
        return distances_m[-1]

    def project(self, points: Floats | Sequence[Point]) -> list[Position]:
        """Return the nearest position to each point, with the side on which the point lies."""
        geometries = shapely.points(points)
        distances_m = shapely.distance(geometries[:, None], self.lines)  # [point, line]
        nearest = distances_m.argmin(axis=1)
        along_m = shapely.line_locate_point(self.lines[nearest], geometries)
        sides = np.where(is_on_right(self.lines[nearest], geometries), 1, -1)
        sides[distances_m.min(axis=1) < _ON_CENTRE_LINE_M] = 0
        return list(map(Position, nearest.tolist(), along_m.tolist(), sides.tolist()))

    def centre_and_tangent(self, position: Position) -> tuple[Point, Direction]:
        """Return a position's point on the centre line, and the direction of the line there."""
        distances_m, points = self._vertices[position.line]
        along_m = min(max(position.along_m, 0), distances_m[-1])
        after = min(bisect_right(distances_m, along_m), len(distances_m) - 1)
        x, y = points[after - 1]
        next_x, next_y = points[after]
        segment_m = (distances_m[after] - distances_m[after - 1]) or 1
        into_segment_m = along_m - distances_m[after - 1]
        east = (next_x - x) / segment_m
        north = (next_y - y) / segment_m
        return (x + into_segment_m * east, y + into_segment_m * north), (east, north)

    def point_at(self, position: Position) -> Point:
        """Return the point at the kerb on a position's side, or else on the centre line."""
        (x, y), (east, north) = self.centre_and_tangent(position)
        offset_m = _KERB_OFFSET_M * position.side
        return x + offset_m * north, y - offset_m * east

    def on_side_towards(self, position: Position, direction: Direction) -> Position:
        """Return a position moved to the side of the street that lies in a compass direction.

        The side is 0 if the street runs nearly in that direction. Of two carriageways, the outer
        one is chosen.
        """
        side_east, side_north = direction
        if len(self.lines) > 1:
            (x, y), _ = self.centre_and_tangent(position)
            probe = x + _CARRIAGEWAY_PROBE_M * side_east, y + _CARRIAGEWAY_PROBE_M * side_north
            (position,) = self.project([probe])
        _, (east, north) = self.centre_and_tangent(position)
        rightward = north * side_east - east * side_north
        if abs(rightward) > MIN_ALIGNMENT:
            return position._replace(side=1 if rightward > 0 else -1)
        return position._replace(side=0)

    def halfway(self, start: Point, end: Point) -> Position:
        """Return the position halfway between two points, on neither side.

        It is measured along the street if one line joins them fairly directly.
        """
        first, last, middle = self.project([start, end, midpoint(start, end)])
        is_direct = abs(first.along_m - last.along_m) < 2 * math.dist(start, end)
        if first.line == last.line and is_direct:
            return Position(first.line, (first.along_m + last.along_m) / 2)
        return middle._replace(side=0)

    def intersections(self, other: "NamedStreet") -> list[Point]:
        """Return the points at which this street meets another, or else nearly meets it."""
        if other is self:
            return []
        if not shapely.dwithin(self.geometry, other.geometry, _MAX_GAP_AT_INTERSECTION_M):
            return []
        points = shapely.get_coordinates(self.geometry.intersection(other.geometry))
        if not len(points):
            gap = shapely.shortest_line(self.geometry, other.geometry)
            points = shapely.get_coordinates(gap)[:1]
        return [(x, y) for x, y in points.tolist()]


def midpoint(start: Point, end: Point) -> Point:
    """Return the middle of the straight line between two points."""
    return (start[0] + end[0]) / 2, (start[1] + end[1]) / 2


def group_into_streets(name: str, pieces: Mapping[int, Floats]) -> Iterator[NamedStreet]:
    """Yield one street for each cluster of the pieces, by index, that share a name."""
    all_pieces = shapely.MultiLineString([piece.tolist() for piece in pieces.values()])
    lines = shapely.get_parts(shapely.line_merge(all_pieces))
    tree = shapely.STRtree(lines)
    pairs = tree.query(lines, predicate="dwithin", distance=_MAX_GAP_IN_STREET_M)
    graph = coo_array((np.ones(pairs.shape[1]), tuple(pairs)), (len(lines), len(lines)))
    if not len(lines):
        return
    count, cluster_of = connected_components(graph, directed=False)
    cluster_of_piece = cluster_of[
        tree.nearest(shapely.points([piece[0] for piece in pieces.values()]))
    ]
    for cluster in range(count):
        indices = list(compress(pieces, cluster_of_piece == cluster))
        yield NamedStreet(name, lines[cluster_of == cluster].tolist(), indices)
