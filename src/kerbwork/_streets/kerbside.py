"""From a place in a table to a spot where a vehicle can pull up beside it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from kerbwork._base.arrays import Bools
from kerbwork._base.text import phrase
from kerbwork._streets.driving import RoadNetwork, StoppingPoint
from kerbwork._streets.shapes import as_lines, street_shapes
from kerbwork._streets.snapping import TOO_FAR_M, Place, is_near, points_of
from kerbwork._tables.case import Case


def snap_to_kerbs(
    case: Case, source: str, places: Sequence[Place], roads: RoadNetwork, usable: Bools
) -> list[list[StoppingPoint]]:
    """On the nearest street with a `usable` arc, facing so that the place is on the kerb side.

    A place at a junction has a spot on each street that leads there. Tunnels and roads closed to
    walkers are passed over. A place with no spot goes with a fault or a doubt.
    """
    network = roads.network
    reachable = usable[::2] | usable[1::2]
    may_stop = network.walkable & [street.stopping for street in network.streets]
    streets = np.flatnonzero(reachable & may_stop if (reachable & may_stop).any() else reachable)
    shapes = [] if network.points is None else street_shapes(network, network.points)
    lines = as_lines([shapes[street] for street in streets] if shapes else [])
    tree = shapely.STRtree(lines)
    arriving = defaultdict(list)
    for arc in np.flatnonzero(usable).tolist():
        arriving[int(roads.head[arc])].append(StoppingPoint(arc, 1.0))

    def beside(line: int, point: shapely.Point) -> StoppingPoint:
        (on_right,) = is_on_right([lines[line]], [point])
        arc = 2 * int(streets[line]) + int(on_right != (case.settings.traffic == "right"))
        arc ^= int(not usable[arc])
        share = lines[line].project(point, normalized=True) if lines[line].length else 0.0
        return StoppingPoint(arc, round(1 - share if arc % 2 else share, 6))

    def snap(place: Place) -> list[StoppingPoint]:
        if place.node:
            spots = arriving.get(network.node_index.get(place.node, -1), [])
            if not spots:
                cause = "no vehicle can drive to the node and back, so it is left out"
                remedy = "Check the streets' access and one-way rules"
                case.warnings.add(source, cause, remedy, [place.row], getattr(place, "id", None))
            return spots
        found = points_of(case, source, place, network)
        if found is None or not len(lines):
            return []
        point, swapped = shapely.points(found)
        nearest = np.sort(tree.query_nearest(point)).tolist()
        metres = np.array([lines[nearest[0]].distance(point), np.inf])
        if metres[0] > TOO_FAR_M:
            metres[1] = lines[tree.nearest(swapped)].distance(swapped)
        if not is_near(
            case, source, place, metres, phrase("street that a van can use"), essential=False
        ):
            return []
        spots = [beside(line, point) for line in nearest]
        arc, share = spots[0]
        if len(spots) > 1 and share in (0, 1):
            return arriving.get(int((roads.head if share else roads.tail)[arc]), spots)
        return spots

    return [snap(place) for place in places]


def is_on_right(lines: Any, points: Any) -> Bools:
    """Of each point, looking along its line."""
    along = shapely.line_locate_point(lines, points)
    behind, ahead = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines, at))
        for at in (np.maximum(along - 1, 0), along + 1)
    )
    (east, north), (x, y) = (ahead - behind).T, (shapely.get_coordinates(points) - behind).T
    return east * y - north * x <= 0
