"""Giving kerbs that come as lines or points a street and a side."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from kerbwork._base.arrays import Ints
from kerbwork._base.text import phrase, slug
from kerbwork._importers.addresses.names import name_of, simplified
from kerbwork._importers.table.cutting import Stretch
from kerbwork._importers.table.draft import Draft
from kerbwork._streets.kerbside import is_on_right
from kerbwork._streets.network import Network
from kerbwork._streets.shapes import as_lines, street_shapes
from kerbwork._tables.cells.values import identifier, text
from kerbwork._tables.columns.vocabulary import KEYWORDS
from kerbwork._tables.files.grids import Cell

_WITHIN_M = 40
_ON_THE_MIDDLE_M = 1.5
_LEFT, _RIGHT = ({side, *KEYWORDS[side].split()} for side in ("left", "right"))
METRES_A_SPACE = 5.5
STRETCHES = "stretches"
"""A column of the draft that gives each row's place in `OnStreets.stretches`."""
STREET_NAMES = "street-names"
"""Another, with the name of each row's street, where the file gives one."""


class OnStreets(NamedTuple):
    network: Network
    lines: Any
    """[street]"""
    stretches: list[list[Stretch]]
    """By row: what it takes up of its street. A point takes no length."""


def match_to_streets(draft: Draft, network: Network, traffic: str, sided: bool) -> OnStreets:
    """Give each a street if it has none, and the side and pattern that go with where it lies.

    If the file is `sided`, its own `side` holds, as seen along each of its lines.
    """
    assert network.plane
    assert network.points is not None
    layout, drawn = draft.layout, street_shapes(network, network.points)
    lines = as_lines(drawn)
    shapes = shapely.transform(draft.shapes, network.plane.metres)
    middles = middle_points(shapes)
    if "street" in layout.named:
        number = {street.id: at for at, street in enumerate(network.streets)}
        line = np.array([number[identifier(cell)] for cell in layout.named["street"]], int)
        matched = np.flatnonzero(~shapely.is_missing(shapes))
        line = line[matched]
    else:
        walkable = np.flatnonzero(network.walkable).tolist()
        roads = [s for s in walkable if network.streets[s].access == "all"] or walkable
        stated_names = _cores(layout.named.get(STREET_NAMES, [""] * len(shapes)))
        road_names = _cores([network.streets[road].name for road in roads])
        matched, nearest = _nearest_lines(shapes, lines[roads], stated_names, road_names)
        line = np.array(roads, int)[nearest]
    draft.drop(
        ~np.isin(range(len(shapes)), matched), phrase("kerbs over {} m from a street", _WITHIN_M)
    )

    streets = [network.streets[at] for at in line]
    stated = layout.named.get("side", [""] * len(line))
    on_right = is_on_right(lines[line], middles[matched])
    for at, shape in enumerate(shapes[matched]):
        # A line that is drawn on the street's middle shows no side, but says which it means.
        if slug(text(stated[at])) in _RIGHT | _LEFT and (
            sided or lines[line[at]].distance(middles[matched[at]]) < _ON_THE_MIDDLE_M
        ):
            first, last = lines[line[at]].project(
                shapely.points(shapely.get_coordinates(shape)[[0, -1]])
            )
            on_right[at] = (slug(text(stated[at])) in _RIGHT) == (first <= last)
    sides = np.where(on_right, "right", "left").tolist()
    layout.named |= {"street": [street.id for street in streets], "side": sides}
    if "pattern" not in layout.named:
        layout.named["pattern"] = [
            "forward" if street.oneway or side == traffic else "backward"
            for street, side in zip(streets, sides, strict=True)
        ]
    layout.named[STRETCHES] = list(map(float, range(len(line))))
    return OnStreets(network, lines, list(map(_stretches, shapes[matched], lines[line])))


def _stretches(shape: Any, line: Any) -> list[Stretch]:
    alongs = (
        line.project(shapely.points(shapely.get_coordinates(part)))
        for part in shapely.get_parts(shape)
    )
    return [(float(own.min()), float(own.max())) for own in alongs]


def _cores(names: Sequence[Cell]) -> np.ndarray:
    return np.array([name_of(simplified(text(name))).core for name in names])


def _nearest_lines(
    shapes: np.ndarray, lines: np.ndarray, shape_names: np.ndarray, line_names: np.ndarray
) -> tuple[Ints, Ints]:
    """The shapes that have a line near, and the one nearest along the whole length of each.

    A line with the shape's own name comes before any other.
    """
    is_line, middles = shapely.get_dimensions(shapes) == 1, middle_points(shapes)
    kerb, line = shapely.STRtree(lines).query(middles, predicate="dwithin", distance=_WITHIN_M)
    away = shapely.distance(middles[kerb], lines[line])
    for share in (0.15, 0.85):
        ends = middles.copy()
        ends[is_line] = shapely.line_interpolate_point(shapes[is_line], share, normalized=True)
        away += shapely.distance(ends[kerb], lines[line])
    is_another = (shape_names[kerb] != "") & (shape_names[kerb] != line_names[line])
    order = np.lexsort((away, is_another, kerb))
    matched, first = np.unique(kerb[order], return_index=True)
    return matched, line[order][first]


def middle_points(shapes: np.ndarray) -> np.ndarray:
    middles, is_line = shapes.copy(), shapely.get_dimensions(shapes) == 1
    not_a_point = shapely.get_type_id(shapes) > 0
    middles[not_a_point] = shapely.centroid(shapes[not_a_point])
    middles[is_line] = shapely.line_interpolate_point(shapes[is_line], 0.5, normalized=True)
    return middles
