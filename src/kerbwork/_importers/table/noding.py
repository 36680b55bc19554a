"""Node a layer of lines: split them wherever they meet, and join their ends into junctions."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from kerbwork._base.arrays import Floats, Ints
from kerbwork._base.mentions import mention
from kerbwork._base.text import phrase
from kerbwork._importers.summary import Tally
from kerbwork._streets.paths import directed_graph
from kerbwork._streets.plane import Plane

_TOUCHING_M = 0.05
"""Points this close together count as the same point."""
_SAME_VERTEX_M = 1e-3
"""A vertex this close to a split is replaced by it."""
_MAX_BRIDGES_PER_LINE = 0.2
"""With more crossings than this for each line, a layer is taken not to be split at junctions."""
_MIN_LOOP_IN_TOLERANCES = 4
"""A piece whose ends snap together is kept only if it is this many times the tolerance long."""
_CROSSINGS_JOINED = phrase(
    "crossings with no vertex, made junctions (see {})", mention("crossings")
)
_CROSSINGS_BRIDGED = phrase(
    "crossings with no vertex, taken as bridges (see {})", mention("crossings")
)


class Edge(NamedTuple):
    """An `Edge` is a part of one line that runs from a junction to the next."""

    row: int
    """The index of the shape that it comes from."""
    tail: int
    """The index of the junction at which it starts."""
    head: int
    """The index of the junction at which it ends."""
    length_m: float
    points: Floats
    """Its vertices in the layer's coordinates, indexed by [vertex, axis]."""


class _Splits(NamedTuple):
    """These two parallel arrays say where lines are to be split."""

    lines: Ints
    """The index of the line to split."""
    points: Any
    """A point in metres. The line is split where it comes nearest to that point."""


def node_lines(
    shapes: Any,
    is_geographic: bool,
    levels: Ints,
    tolerance_m: float,
    crossings: str | None,
    tally: Tally,
) -> tuple[list[Edge], Floats]:
    """Return the edges of a network, and the coordinates of its junctions.

    `levels` has a number for each shape. Lines on different levels get no junction where they cross
    without a vertex. For those on the same level, `crossings` is join, bridge, or None to guess.
    """
    lines, rows = shapely.get_parts(shapes, return_index=True)
    plane = Plane.around(shapely.get_coordinates(lines), is_geographic)
    projected = shapely.transform(lines, plane.to_metres)
    tree = shapely.STRtree(projected)
    splits_by_line: list[list[float]] = [[] for _ in lines]
    for splits in (
        _splits_at_shared_vertices(projected),
        _splits_at_line_ends(projected, tree, tolerance_m),
        _splits_at_crossings(projected, tree, levels[rows], crossings, tally),
    ):
        distances_m = shapely.line_locate_point(projected[splits.lines], splits.points)
        for index, along_m in zip(splits.lines, distances_m, strict=True):
            splits_by_line[index].append(along_m)

    parts = []
    for line, row, splits_m in zip(lines, rows, splits_by_line, strict=True):
        for points in _split_line(shapely.get_coordinates(line), plane, splits_m):
            parts.append((int(row), plane.length_m(points), points.round(7)))
    ends = np.array([points[[0, -1]] for _, _, points in parts]).reshape(-1, 2)
    junction_of_end, junctions = _snap_ends(ends, plane, tolerance_m, tally)
    end_pairs = junction_of_end.reshape(-1, 2).tolist()
    edges = [
        Edge(row, tail, head, length_m, points)
        for (row, length_m, points), (tail, head) in zip(parts, end_pairs, strict=True)
        if tail != head or length_m > _MIN_LOOP_IN_TOLERANCES * tolerance_m
    ]
    return edges, junctions


def _snap_ends(ends: Floats, plane: Plane, tolerance_m: float, tally: Tally) -> tuple[Ints, Floats]:
    """Cluster the ends that lie within the tolerance of each other into junctions.

    Return the junction of each end, and the coordinates of each junction: those of its first end.
    """
    projected = plane.to_metres(ends)
    pairs = KDTree(projected).query_pairs(tolerance_m + _TOUCHING_M, output_type="ndarray")
    graph = directed_graph(len(ends), pairs[:, 0], pairs[:, 1], np.ones(len(pairs)))
    _, junction_of_end = connected_components(graph, directed=False)
    _, first_ends = np.unique(junction_of_end, return_index=True)
    junctions = ends[first_ends]
    moved_m = np.linalg.norm(projected - plane.to_metres(junctions[junction_of_end]), axis=1)
    tally.assumed["near misses joined"] += len(set(junction_of_end[moved_m > _TOUCHING_M]))
    return junction_of_end, junctions


def _splits_at_shared_vertices(lines: Any) -> _Splits:
    """Split each line at every vertex that another line has too."""
    points, line_of_point = shapely.get_coordinates(lines, return_index=True)
    _, cell_of_point = np.unique(np.rint(points / _TOUCHING_M), axis=0, return_inverse=True)
    cell_of_point = cell_of_point.ravel()
    cells_and_lines = np.unique(np.c_[cell_of_point, line_of_point], axis=0)
    line_count_by_cell = np.bincount(cells_and_lines[:, 0])
    is_shared = line_count_by_cell[cell_of_point] > 1
    return _Splits(line_of_point[is_shared], shapely.points(points[is_shared]))


def _splits_at_line_ends(lines: Any, tree: Any, tolerance_m: float) -> _Splits:
    """Split each line where another's end touches it, or a dangling end is within the tolerance."""
    ends = np.r_[shapely.get_point(lines, 0), shapely.get_point(lines, -1)]
    points = shapely.get_coordinates(ends)
    is_dangling = KDTree(points).query_ball_point(points, tolerance_m, return_length=True) == 1
    reach_m = np.where(is_dangling, max(tolerance_m, _TOUCHING_M), _TOUCHING_M)
    end_indices, line_indices = tree.query(ends, predicate="dwithin", distance=reach_m)
    is_other_line = end_indices % len(lines) != line_indices
    return _Splits(line_indices[is_other_line], ends[end_indices[is_other_line]])


def _splits_at_crossings(
    lines: Any, tree: Any, levels: Ints, crossings: str | None, tally: Tally
) -> _Splits:
    """Split lines where they cross on one level without a shared vertex, unless those are bridges.

    If a layer is already split at its junctions, the few lines that still cross are bridges.
    """
    first, second = tree.query(lines, predicate="crosses")
    is_candidate = (first < second) & (levels[first] == levels[second])
    first = first[is_candidate]
    second = second[is_candidate]
    intersections = shapely.intersection(lines[first], lines[second])
    points, pairs = shapely.get_coordinates(intersections, return_index=True)
    vertices = KDTree(shapely.get_coordinates(lines))
    lacks_vertex = vertices.query_ball_point(points, _TOUCHING_M, return_length=True) < 2
    points = points[lacks_vertex]
    pairs = pairs[lacks_vertex]
    are_too_many_for_bridges = len(points) > _MAX_BRIDGES_PER_LINE * len(lines)
    if crossings == "join" or (crossings is None and are_too_many_for_bridges):
        tally.assumed[_CROSSINGS_JOINED] += len(points)
        return _Splits(np.r_[first[pairs], second[pairs]], shapely.points(np.r_[points, points]))
    tally.assumed[_CROSSINGS_BRIDGED] += len(points)
    return _Splits(first[:0], shapely.points(points[:0]))


def _split_line(points: Floats, plane: Plane, splits_m: list[float]) -> Iterator[Floats]:
    """Yield the vertices of each part of a line that is split at these distances along it."""
    segments_m = np.linalg.norm(np.diff(plane.to_metres(points), axis=0), axis=1)
    vertices_m = np.r_[0, segments_m.cumsum()]
    length_m = vertices_m[-1]
    starts_m = [0.0]
    for split_m in sorted(splits_m):
        if starts_m[-1] + _TOUCHING_M < split_m < length_m - _TOUCHING_M:
            starts_m.append(split_m)
    for start_m, end_m in pairwise([*starts_m, length_m]):
        is_inside = (start_m + _SAME_VERTEX_M < vertices_m) & (vertices_m < end_m - _SAME_VERTEX_M)
        along_m = np.r_[start_m, vertices_m[is_inside], end_m]
        yield np.column_stack([np.interp(along_m, vertices_m, axis) for axis in points.T])
