"""Streets and junctions from a layer of lines."""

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
_MOSTLY_UNCUT = 0.2
_JOINED = phrase("crossings with no vertex, made junctions (see {})", mention("crossings"))
_BRIDGED = phrase("crossings with no vertex, taken as bridges (see {})", mention("crossings"))


class Piece(NamedTuple):
    row: int
    """Its position among the shapes given."""
    tail: int
    head: int
    length_m: float
    points: Floats


def cut_at_junctions(
    shapes: Any,
    geographic: bool,
    levels: Ints,
    tolerance_m: float,
    crossings: str | None,
    tally: Tally,
) -> tuple[list[Piece], Floats]:
    """The streets, and where each junction is. Lines on different `levels` never cross at one."""
    lines, rows = shapely.get_parts(shapes, return_index=True)
    plane = Plane.around(shapely.get_coordinates(lines), geographic)
    flat = shapely.transform(lines, plane.metres)
    tree = shapely.STRtree(flat)
    cuts: list[list[float]] = [[] for _ in lines]
    meetings = _shared_vertices(flat), _loose_ends(flat, tree, tolerance_m)
    for owners, points in (*meetings, _crossings(flat, tree, levels[rows], crossings, tally)):
        for owner, along in zip(
            owners, shapely.line_locate_point(flat[owners], points), strict=True
        ):
            cuts[owner].append(along)
    pieces = [
        Piece(int(row), 0, 0, metres, points)
        for line, row, own in zip(lines, rows, cuts, strict=True)
        for metres, points in _cut(shapely.get_coordinates(line), plane, own)
    ]
    ends = np.array([piece.points[[0, -1]] for piece in pieces]).reshape(-1, 2)
    close = KDTree(plane.metres(ends)).query_pairs(tolerance_m + _TOUCHING_M, output_type="ndarray")
    graph = directed_graph(len(ends), close[:, 0], close[:, 1], np.ones(len(close)))
    _, node = connected_components(graph, directed=False)
    _, first = np.unique(node, return_index=True)
    moved = np.linalg.norm(plane.metres(ends) - plane.metres(ends[first][node]), axis=1)
    tally.assumed["near misses joined"] += len(set(node[moved > _TOUCHING_M]))
    joined = [
        piece._replace(tail=tail, head=head)
        for piece, (tail, head) in zip(pieces, node.reshape(-1, 2).tolist(), strict=True)
        if tail != head or piece.length_m > 4 * tolerance_m
    ]
    return joined, ends[first]


def _shared_vertices(flat: Any) -> tuple[Ints, Any]:
    points, owners = shapely.get_coordinates(flat, return_index=True)
    _, which = np.unique(np.rint(points / _TOUCHING_M), axis=0, return_inverse=True)
    lines_at = np.bincount(np.unique(np.c_[which.ravel(), owners], axis=0)[:, 0])
    shared = lines_at[which.ravel()] > 1
    return owners[shared], shapely.points(points[shared])


def _loose_ends(flat: Any, tree: Any, tolerance_m: float) -> tuple[Ints, Any]:
    """An end that touches a line cuts it. So does a near one, unless it meets another end."""
    ends = np.r_[shapely.get_point(flat, 0), shapely.get_point(flat, -1)]
    points = shapely.get_coordinates(ends)
    alone = KDTree(points).query_ball_point(points, tolerance_m, return_length=True) == 1
    reach = np.where(alone, max(tolerance_m, _TOUCHING_M), _TOUCHING_M)
    end, line = tree.query(ends, predicate="dwithin", distance=reach)
    other = end % len(flat) != line
    return line[other], ends[end[other]]


def _crossings(
    flat: Any, tree: Any, levels: Ints, crossings: str | None, tally: Tally
) -> tuple[Ints, Any]:
    """Where a layer is cut at its junctions, the few lines that still cross are bridges."""
    one, other = tree.query(flat, predicate="crosses")
    level = (one < other) & (levels[one] == levels[other])
    one, other = one[level], other[level]
    points, pair = shapely.get_coordinates(
        shapely.intersection(flat[one], flat[other]), return_index=True
    )
    vertices = KDTree(shapely.get_coordinates(flat))
    bare = vertices.query_ball_point(points, _TOUCHING_M, return_length=True) < 2
    points, pair = points[bare], pair[bare]
    if crossings == "join" or (crossings is None and len(points) > _MOSTLY_UNCUT * len(flat)):
        tally.assumed[_JOINED] += len(points)
        return np.r_[one[pair], other[pair]], shapely.points(np.r_[points, points])
    tally.assumed[_BRIDGED] += len(points)
    return one[:0], shapely.points(points[:0])


def _cut(points: Floats, plane: Plane, cuts: list[float]) -> Iterator[tuple[float, Floats]]:
    along = np.r_[0, np.linalg.norm(np.diff(plane.metres(points), axis=0), axis=1).cumsum()]
    stops = [0.0]
    for cut in sorted(cuts):
        if stops[-1] + _TOUCHING_M < cut < along[-1] - _TOUCHING_M:
            stops.append(cut)
    for since, until in pairwise([*stops, along[-1]]):
        at = np.r_[since, along[(since + 1e-3 < along) & (along < until - 1e-3)], until]
        part = np.column_stack([np.interp(at, along, axis) for axis in points.T])
        yield plane.length_m(part), part.round(7)
