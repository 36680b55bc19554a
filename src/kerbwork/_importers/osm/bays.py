"""Bays that the map draws as areas beside a street."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from kerbwork._base.text import phrase
from kerbwork._importers.osm.extract import Extract
from kerbwork._importers.osm.parking import Side, Spaces, capacity, is_only_a_guess, rules_of
from kerbwork._importers.osm.pieces import Link
from kerbwork._importers.summary import Tally
from kerbwork._streets.kerbside import is_on_right
from kerbwork._streets.plane import Plane

_WITHIN_M = 25
_SQUARE_M_A_SPACE = 12.0


def with_drawn_bays(pieces: Sequence[Link], extract: Extract, tally: Tally) -> list[Link]:
    """They take the place of a guess at that side of the way, and of a smaller count."""
    roads = [at for at, piece in enumerate(pieces) if piece.access.drive or piece.road]
    drawn = [
        ([extract.places[n] for n in way.nodes if n in extract.places], way.tags)
        for way in extract.bays
    ]
    drawn = [(corners, tags) for corners, tags in drawn if corners]
    if not (drawn and roads):
        return list(pieces)
    plane = Plane.around(drawn[0][0], geographic=True)
    lines = np.array(
        [
            shapely.LineString(plane.metres([extract.places[n] for n in pieces[at].nodes]))
            for at in roads
        ]
    )
    tree = shapely.STRtree(lines)
    found: dict[tuple[int, Side], Spaces] = defaultdict(Spaces)
    for corners, tags in drawn:
        points = plane.metres(corners)
        shape = shapely.Polygon(points) if len(points) > 3 else shapely.MultiPoint(points)
        rules, near = rules_of(tags), tree.query_nearest(shape.centroid, _WITHIN_M)
        if isinstance(rules, str) or not len(near):
            tally.dropped[
                phrase(
                    "areas {}",
                    rules
                    if isinstance(rules, str)
                    else phrase("of bays with no street beside them"),
                )
            ] += 1
            continue
        side: Side = "right" if is_on_right(lines[near[:1]], [shape.centroid])[0] else "left"
        count = capacity(tags)
        measured = 0 if count else max(shape.area // _SQUARE_M_A_SPACE, 1)
        found[roads[near[0]], side] += replace(rules, counted=count, measured=measured)

    replaced = {
        (pieces[at].ways, side)
        for at, side in found
        if is_only_a_guess(extract.ways[pieces[at].ways[0]].tags, side)
    }

    def spaces(at: int, side: Side) -> Spaces:
        tagged = Spaces() if (pieces[at].ways, side) in replaced else getattr(pieces[at], side)
        return max(tagged, found.get((at, side), Spaces()), key=lambda own: own.total)

    touched = {pieces[at].ways for at, _ in found}
    return [
        replace(piece, left=spaces(at, "left"), right=spaces(at, "right"))
        if piece.ways in touched
        else piece
        for at, piece in enumerate(pieces)
    ]
