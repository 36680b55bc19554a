"""Find the spots where a vehicle can pull up beside a place that a table gives."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from kerbwork._base.arrays import Bools
from kerbwork._base.text import phrase
from kerbwork._streets.driving import RoadNetwork, StoppingPoint
from kerbwork._streets.paths import Leg
from kerbwork._streets.shapes import as_lines, street_shapes
from kerbwork._streets.snapping import MAX_SNAP_M, Place, check_snap_distance, project_place
from kerbwork._tables.case import Case

_MAX_TO_STOP_STREET_M = 50
"""If a meter's `stop_street` is closed or further than this, the van takes the nearest street."""


def snap_to_kerbs(
    case: Case, source: str, places: Sequence[Place], roads: RoadNetwork, usable: Bools
) -> list[list[StoppingPoint]]:
    """Return the stopping points of each place, on the nearest street that has a `usable` arc.

    A vehicle faces so that the place is on its kerb side, if that arc is usable. A place at a
    junction has a spot on each street that leads there. Streets with no stopping, such as tunnels,
    and roads closed to walkers are passed over, unless there are no others. A place that gets no
    spot is reported to the case, as a fault or a warning in the table `source`.
    """
    snapper = _KerbSnapper(case, source, roads, usable)
    return [snapper.at_node(place) if place.node else snapper.at_point(place) for place in places]


class _KerbSnapper:
    """Snap places to the streets that a vehicle can stop on, which are indexed once."""

    def __init__(self, case: Case, source: str, roads: RoadNetwork, usable: Bools) -> None:
        self._case = case
        self._source = source
        self._roads = roads
        self._usable = usable
        network = roads.network
        is_drivable = usable[::2] | usable[1::2]
        allows_stopping = network.walkable & [street.stopping for street in network.streets]
        is_suitable = is_drivable & allows_stopping
        self._streets = np.flatnonzero(is_suitable if is_suitable.any() else is_drivable)
        """The street of each of `_lines`."""
        shapes = [] if network.points is None else street_shapes(network, network.points)
        self._lines = as_lines([shapes[street] for street in self._streets] if shapes else [])
        self._tree = shapely.STRtree(self._lines)
        self._spots_at_node = defaultdict(list)
        for arc in np.flatnonzero(usable).tolist():
            self._spots_at_node[int(roads.head[arc])].append(StoppingPoint(arc, 1.0))

    def at_node(self, place: Place) -> list[StoppingPoint]:
        """Return a spot at the end of each usable arc that leads to the place's node."""
        node = self._roads.network.node_index.get(place.node, -1)
        spots = self._spots_at_node.get(node, [])
        if not spots:
            cause = "no vehicle can drive to the node and back, so it is left out"
            remedy = "Check the streets' access and one-way rules"
            place_id = getattr(place, "id", None)
            self._case.warnings.add(self._source, cause, remedy, [place.row], place_id)
        return spots

    def at_point(self, place: Place) -> list[StoppingPoint]:
        """Return a spot on each of the streets that tie for nearest to the place's coordinates."""
        roads = self._roads
        projected = project_place(self._case, self._source, place, roads.network)
        if projected is None or not len(self._lines):
            return []
        point, swapped_point = shapely.points(projected)
        nearest_lines = self._nearest_lines(point, getattr(place, "stop_street", ""))
        distance_m = self._lines[nearest_lines[0]].distance(point)
        swapped_m = np.inf
        if distance_m > MAX_SNAP_M:
            swapped_m = self._lines[self._tree.nearest(swapped_point)].distance(swapped_point)
        target = phrase("street that a van can use")
        if not check_snap_distance(
            self._case, self._source, place, distance_m, swapped_m, target, is_required=False
        ):
            return []
        spots = [self._spot_beside(line, point) for line in nearest_lines]
        arc, share = spots[0]
        is_at_junction = len(spots) > 1 and share in (0, 1)
        if is_at_junction:
            junction = int(roads.head[arc] if share else roads.tail[arc])
            return self._spots_at_node.get(junction, spots)
        return spots

    def _nearest_lines(self, point: shapely.Point, street: str) -> list[int]:
        """Return the lines that tie for nearest, or the nearest of a named street that is close."""
        if street:
            is_named = self._roads.network.streets_named([street])[self._streets]
            distances_m = shapely.distance(point, self._lines[is_named])
            if distances_m.min(initial=np.inf) <= _MAX_TO_STOP_STREET_M:
                return [int(np.flatnonzero(is_named)[distances_m.argmin()])]
        return list(np.sort(self._tree.query_nearest(point)).tolist())

    def _spot_beside(self, line_index: int, point: shapely.Point) -> StoppingPoint:
        line = self._lines[line_index]
        (is_right,) = is_on_right([line], [point])
        keeps_right = self._case.settings.traffic == "right"
        arc = Leg(int(self._streets[line_index]), forward=bool(is_right) == keeps_right).arc
        if not self._usable[arc]:
            arc ^= 1
        share = line.project(point, normalized=True) if line.length else 0.0
        return StoppingPoint(arc, round(share if Leg.from_arc(arc).forward else 1 - share, 6))


def is_on_right(lines: Any, points: Any) -> Bools:
    """Return whether each Shapely point is on the right of its line, or on the line itself."""
    along_m = shapely.line_locate_point(lines, points)
    # The line's direction is taken from one metre before the nearest spot to one metre after it.
    behind = shapely.line_interpolate_point(lines, np.maximum(along_m - 1, 0))
    ahead = shapely.line_interpolate_point(lines, along_m + 1)
    origins = shapely.get_coordinates(behind)
    line_x, line_y = (shapely.get_coordinates(ahead) - origins).T
    point_x, point_y = (shapely.get_coordinates(points) - origins).T
    return line_x * point_y - line_y * point_x <= 0
