"""Add to the streets the parking that is mapped beside them as separate areas or points."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from kerbwork._base.text import phrase
from kerbwork._importers.osm.extract import Extract
from kerbwork._importers.osm.parking import (
    Side,
    Spaces,
    defers_to_parking_areas,
    parking_rules,
    tagged_capacity,
)
from kerbwork._importers.osm.pieces import Link
from kerbwork._importers.summary import Tally
from kerbwork._streets.kerbside import is_on_right
from kerbwork._streets.plane import Plane

_MAX_DISTANCE_M = 25
"""A parking area belongs to the nearest street within this distance of its centroid."""
_AREA_PER_SPACE_M2 = 12.0


def with_parking_areas(pieces: Sequence[Link], extract: Extract, tally: Tally) -> list[Link]:
    """Return the pieces with the spaces of the parking areas beside them.

    Parking areas replace a guess for that whole side of the way. They replace the parking that is
    tagged on a piece only if they hold more spaces.
    """
    area_spaces = _spaces_by_piece_and_side(pieces, extract, tally)
    replaced_sides = {
        (pieces[index].ways, side)
        for index, side in area_spaces
        if defers_to_parking_areas(extract.ways[pieces[index].ways[0]].tags, side)
    }

    def spaces_on(index: int, side: Side) -> Spaces:
        piece = pieces[index]
        from_tags = Spaces() if (piece.ways, side) in replaced_sides else getattr(piece, side)
        from_areas = area_spaces.get((index, side), Spaces())
        return max(from_tags, from_areas, key=lambda spaces: spaces.total)

    ways_with_areas = {pieces[index].ways for index, _ in area_spaces}
    return [
        replace(piece, left=spaces_on(index, "left"), right=spaces_on(index, "right"))
        if piece.ways in ways_with_areas
        else piece
        for index, piece in enumerate(pieces)
    ]


def _spaces_by_piece_and_side(
    pieces: Sequence[Link], extract: Extract, tally: Tally
) -> dict[tuple[int, Side], Spaces]:
    """Match each parking area to the nearest road, and sum the spaces by piece index and side."""
    roads = [
        index for index, piece in enumerate(pieces) if piece.access.is_drivable or piece.is_road
    ]
    areas = [(tags, extract.locations_of(nodes)) for tags, nodes in extract.parking_areas]
    areas = [(tags, corners) for tags, corners in areas if corners]
    if not (areas and roads):
        return {}
    _, first_corners = areas[0]
    plane = Plane.around(first_corners, geographic=True)
    road_points = (plane.to_metres(extract.locations_of(pieces[index].nodes)) for index in roads)
    lines = np.array([shapely.LineString(points) for points in road_points])
    tree = shapely.STRtree(lines)

    spaces: dict[tuple[int, Side], Spaces] = defaultdict(Spaces)
    for tags, corners in areas:
        points = plane.to_metres(corners)
        shape = shapely.Polygon(points) if len(points) > 3 else shapely.MultiPoint(points)
        rules = parking_rules(tags)
        nearest = tree.query_nearest(shape.centroid, _MAX_DISTANCE_M)
        if isinstance(rules, str):
            tally.dropped[phrase("areas {}", rules)] += 1
        elif not len(nearest):
            tally.dropped[phrase("areas {}", phrase("of bays with no street beside them"))] += 1
        else:
            side: Side = "right" if is_on_right(lines[nearest[:1]], [shape.centroid])[0] else "left"
            capacity = tagged_capacity(tags)
            measured = 0 if capacity else max(shape.area // _AREA_PER_SPACE_M2, 1)
            spaces[roads[nearest[0]], side] += replace(rules, counted=capacity, measured=measured)
    return spaces
