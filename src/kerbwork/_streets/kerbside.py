"""From a place in a table to a spot where a vehicle can pull up beside it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from kerbwork._base.arrays import Bools
from kerbwork._streets.driving import Roads, Spot
from kerbwork._streets.shapes import street_shapes
from kerbwork._streets.snapping import Place, is_near, points_of
from kerbwork._tables.case import Case


def snap_to_kerbs(
    case: Case, source: str, places: Sequence[Place], roads: Roads, usable: Bools
) -> list[Spot | None]:
    """On the nearest street with a `usable` arc, facing so that the place is on the kerb side.

    Tunnels and roads closed to walkers are passed over. None goes with a fault or a doubt.
    """
    network = roads.network
    reachable = usable[::2] | usable[1::2]
    may_stop = network.walkable & [street.stopping for street in network.streets]
    streets = np.flatnonzero(reachable & may_stop if (reachable & may_stop).any() else reachable)
    shapes = [] if network.points is None else street_shapes(network, network.points)
    lines = np.array([shapely.LineString(shapes[street]) for street in streets] if shapes else [])
    tree = shapely.STRtree(lines)
    arriving = {int(roads.head[arc]): int(arc) for arc in np.flatnonzero(usable)[::-1]}

    def snap(place: Place) -> Spot | None:
        if place.node:
            arc = arriving.get(network.node_index.get(place.node, -1))
            if arc is None:
                cause = "no vehicle can drive to the node and back, so it is left out"
                remedy = "Check the streets' access and one-way rules"
                case.doubts.add(source, cause, remedy, [place.row], getattr(place, "id", None))
            return None if arc is None else Spot(arc, 1.0)
        found = points_of(case, source, place, network)
        if found is None or not len(lines):
            return None
        point, swapped = shapely.points(found)
        line, other = (
            lines[nearest := tree.query_nearest(point).min()],
            lines[tree.nearest(swapped)],
        )
        metres = np.array([line.distance(point), other.distance(swapped)])
        if not is_near(case, source, place, metres, "street that a van can use", essential=False):
            return None
        along, (on_right,) = line.project(point), is_on_right([line], [point])
        arc = 2 * int(streets[nearest]) + int(on_right != (case.settings.traffic == "right"))
        arc ^= int(not usable[arc])
        share = along / line.length if line.length else 0.0
        return Spot(arc, round(1 - share if arc % 2 else share, 6))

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
