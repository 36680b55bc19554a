"""Choose where a paper map writes the names of its streets. Sizes are in points on the page.

A reader takes a name to be that of the nearest street that runs its way. So a name is written only
along a straight run of its own street, and only where no other street could claim it.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely

from kerbwork._base.arrays import Floats
from kerbwork._outputs.print.map_frame import Box, MapFrame
from kerbwork._outputs.print.paper import REGULAR_FONT, text_width
from kerbwork._streets.alongside import MAX_BESIDE_M, NO_STREET

_FONT_SIZE = 6.3
_SMALL_FONT_SIZE = 5.2
_MAX_NAME_LENGTH = 60
_OFFSETS_BESIDE_ROUTE = (7.5, -7.5, 10.5, -10.5)
"""The distances from a street's line to its name, where a route is drawn on the street itself."""
_POSITIONS = (0.5, 0.35, 0.65, 0.2, 0.8, 0.05, 0.95)
"""The shares of a street's length at which a place for its name is sought, in order."""
_MIN_LENGTH_SHARE = 0.9
"""A street must run along at least this share of its name."""
_MIN_ROUTE_LENGTH_SHARE = 0.55
"""The same, for a street that the page is about."""
_MAX_BEND = 3
"""A street may stray this far from a straight line along its name."""
_RIVAL_MARGIN = 2
"""Another street could claim a name if it is not this much further away than the name's own."""
_MAX_HIDDEN_LENGTH = 14
_BOX_HALF_SIZE = 3.2
_BOX_SPACING = 5
"""A slanting name takes its space as a chain of small squares, this far apart."""


class StreetLabel(NamedTuple):
    """A `StreetLabel` is a street's name with its place on the page."""

    text: str
    centre: Floats
    direction: Floats
    """The unit vector along which it is read."""
    font_size: float
    width: float


def place_street_labels(
    frame: MapFrame, names: Collection[str], is_on_route: bool, drawn_lines: Any
) -> Iterator[StreetLabel]:
    """Yield a label for each of some names that has room in the frame, and reserve its space.

    The name of a street that `is_on_route` stands beside the route's line. If need be it is made
    smaller, and then let cross `drawn_lines`, which is a Shapely geometry on the page.
    """
    stretches_of = _stretches_by_name(frame, names)
    font_sizes = (_FONT_SIZE, _SMALL_FONT_SIZE) if is_on_route else (_FONT_SIZE,)
    for name in sorted(stretches_of, key=lambda name: -stretches_of[name][0].length):
        candidates = [
            candidate
            for font_size in font_sizes
            for candidate in _candidates(stretches_of[name], name, font_size, is_on_route)
        ]
        if not candidates:
            continue
        spines = [shapely.LineString(_spine(label)[[0, -1]]) for label, _ in candidates]
        is_crossing = shapely.dwithin(drawn_lines, spines, _BOX_HALF_SIZE + 1)
        for index in np.argsort(is_crossing, kind="stable").tolist():
            label, offset = candidates[index]
            if is_crossing[index] and not (
                is_on_route and _hides_little(spines[index], drawn_lines)
            ):
                continue
            if _take_if_true(frame, name, label, offset):
                yield label
                break


def _hides_little(spine: Any, drawn_lines: Any) -> bool:
    """Return whether a label only lies across a line or two, and not along one."""
    covered = spine.buffer(_BOX_HALF_SIZE, cap_style="flat")
    return bool(drawn_lines.intersection(covered).length <= _MAX_HIDDEN_LENGTH)


def _stretches_by_name(frame: MapFrame, wanted: Collection[str]) -> dict[str, list[Any]]:
    """Map each wanted name in view to its unbroken lines on the page, with the longest first."""
    names = frame.base_map.backdrop.names
    visible = [street for street in frame.visible_streets.tolist() if names[street] in wanted]
    clipped = shapely.clip_by_rect(frame.base_map.lines[visible], *frame.view.bounds)
    lines_named = defaultdict(list)
    for street, line in zip(visible, shapely.transform(clipped, frame.to_page), strict=True):
        if not line.is_empty:
            lines_named[names[street]].extend(shapely.get_parts(line))
    stretches_of = {}
    for name, lines in lines_named.items():
        stretches = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines)))
        stretches_of[name] = sorted(stretches, key=shapely.length, reverse=True)
    return stretches_of


def _candidates(
    stretches: list[Any], name: str, font_size: float, is_on_route: bool
) -> Iterator[tuple[StreetLabel, float]]:
    """Yield the labels that lie along a straight run of a street, and how far from it."""
    text = name[:_MAX_NAME_LENGTH]
    width = text_width(text, REGULAR_FONT, font_size)
    min_length = width * (_MIN_ROUTE_LENGTH_SHARE if is_on_route else _MIN_LENGTH_SHARE)
    for stretch in stretches:
        if stretch.length <= min_length:
            return
        span = min(width, stretch.length)
        for start in dict.fromkeys((stretch.length - span) * share for share in _POSITIONS):
            run = shapely.get_coordinates(stretch.interpolate(np.linspace(start, start + span, 7)))
            chord = run[-1] - run[0]
            chord_length = math.hypot(*chord)
            if chord_length < min_length:
                continue
            # A name is read from left to right, so that none is upside down.
            direction = chord / math.copysign(chord_length, chord[0])
            normal = direction[::-1] * (-1, 1)
            asides = (run - run[0]) @ normal
            if np.abs(asides).max() > _MAX_BEND:
                continue
            middle = (run[0] + run[-1]) / 2 + asides.mean() * normal
            for offset in _OFFSETS_BESIDE_ROUTE if is_on_route else (0,):
                centre = middle + offset * normal
                yield StreetLabel(text, centre, direction, font_size, width), abs(offset)


def _spine(label: StreetLabel) -> Floats:
    """Return evenly spaced points along the middle of a label."""
    width = label.width
    distances = np.linspace(-width / 2, width / 2, int(width / _BOX_SPACING) + 2)
    return label.centre + distances[:, None] * label.direction


def _take_if_true(frame: MapFrame, name: str, label: StreetLabel, offset: float) -> bool:
    """Reserve a label's space if it is free and no other street lies along it. Say whether so."""
    base_map = frame.base_map
    spine = _spine(label)
    reach_m = max((offset + _MAX_BEND + _RIVAL_MARGIN) / frame.scale, MAX_BESIDE_M)
    points_m = frame.to_metres(spine)
    directions = np.broadcast_to(label.direction, spine.shape)
    # A road close by has the first claim, as a path beside it may be named after a square.
    nearest_roads = base_map.named_roads.nearest(
        points_m, directions, MAX_BESIDE_M, counts_ends=True
    )
    nearest_ways = base_map.named_streets.nearest(points_m, directions, reach_m, counts_ends=True)
    nearest = np.where(nearest_roads == NO_STREET, nearest_ways, nearest_roads)
    passing = [base_map.backdrop.names[street] for street in nearest if street != NO_STREET]
    # The ends of a name may overhang the ends of its street.
    overhang = len(spine) // 6
    middle = {
        base_map.backdrop.names[street]
        for street in nearest[overhang : len(spine) - overhang]
        if street != NO_STREET
    }
    if middle != {name} or 2 * passing.count(name) <= len(spine):
        return False
    boxes = (Box(x, y, _BOX_HALF_SIZE, _BOX_HALF_SIZE) for x, y in spine.tolist())
    return frame.take_if_free(*boxes)
