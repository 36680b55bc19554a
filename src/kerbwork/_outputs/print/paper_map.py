"""Draw a map on paper: streets and their names, lines with arrows, numbers, north and the scale.

Places are given in the backdrop's metres. Widths, sizes and offsets are in points on the page.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from kerbwork._base.arrays import Floats
from kerbwork._outputs.backdrop import PATH
from kerbwork._outputs.print.map_frame import Box, IndexedBackdrop, MapFrame, Rectangle
from kerbwork._outputs.print.paper import (
    BLACK,
    BOLD_FONT,
    BUTT,
    REGULAR_FONT,
    ROUND,
    WHITE,
    text_width,
)
from kerbwork._outputs.print.street_labels import StreetLabel, place_street_labels

_MAX_SCALE_BAR_LENGTH = 70

# A road is drawn at this width to scale, but between the two limits in points.
_ROAD_WIDTH_M = 11
_MIN_ROAD_WIDTH = 0.5
_MAX_ROAD_WIDTH = 7
_MIN_DETAILED_ROAD_WIDTH = 1.5
"""Where roads are wider than this, they are white with grey edges, and footpaths are drawn too."""
_ROAD_EDGES_WIDTH = 0.8
"""The width of both those edges together."""
_ROAD_GREY = 0.68
_PATH_WIDTH = 0.35
_PATH_GREY = 0.78
_SCENERY_GREYS = {"park": 0.94, "water": 0.86, "river": 0.86, "coast": 0.8, "railway": 0.72}

_CAPTION_FONT_SIZE = 8
_ARROW_SPACING = 70
"""A line gets one arrow, and another for each such length."""
_BADGE_CLEARANCE = 1.3
_ANCHOR_RADIUS = 1.3
_POINTER_LEEWAY = 4
"""The line to a badge starts on the route, and is to be clear of it after this length."""
_BADGE_DISTANCES = (2.1, 3, 4.2, 5.6, 7.2)
"""The distances from its point, in half-heights, at which a place for a badge is sought."""
_BADGE_ANGLES = np.arange(0.8, 7, 0.52)
"""The directions that are tried at each distance, in radians: a full turn from the north-east."""

CLOSURE_WIDTH = 5
CLOSURE_DASHES = (0.9, 2.2)
"""A closed street is barred across with these dashes."""
# These are PDF's codes for the ways to paint text.
_FILL_TEXT = 0
_STROKE_TEXT = 1


class _Badge(NamedTuple):
    """A `_Badge` is a text in a rounded box, which has its place and waits to be painted."""

    place: Box
    text: str
    font_size: float
    is_inverted: bool


def right_normals(line: Floats) -> Floats:
    """Return the unit vector that points to the right of a line, at each of its vertices."""
    tangents = np.r_[line[1:], line[-1:]] - np.r_[line[:1], line[:-1]]
    return tangents[:, ::-1] * (1, -1) / (np.hypot(*tangents.T)[:, None] + 1e-9)


class PaperMap:
    """Draw one map, which fills a rectangle of the page and shows all of `focus`.

    Use it in a `with` block. Entering draws the backdrop and the scale, and clips all drawing to
    the frame. Leaving adds the frame. Labels keep clear of those drawn before them.
    """

    def __init__(
        self, canvas: Any, base_map: IndexedBackdrop, focus: Floats, place: Rectangle
    ) -> None:
        self._canvas = canvas
        self._backdrop = base_map.backdrop
        self.frame = MapFrame(base_map, focus, place)
        self._route_lines: list[Floats] = []
        """The lines of the plan that have been drawn so far, on the page."""
        self._drawn_geometry: Any = None
        self._badges: list[_Badge] = []

    def __enter__(self) -> "PaperMap":
        canvas = self._canvas
        canvas.saveState()
        frame = canvas.beginPath()
        frame.rect(*self.frame.corner, *self.frame.size)
        canvas.clipPath(frame, stroke=0)
        canvas.setLineCap(ROUND)
        canvas.setLineJoin(ROUND)
        self._draw_scenery()
        self._draw_streets()
        self._draw_closures()
        if not self._backdrop.schematic:
            self._draw_scale_and_north()
            canvas.setLineCap(ROUND)
        return self

    def __exit__(self, *_: object) -> None:
        # Badges are painted last, so that no line to another one strikes through them.
        for badge in self._badges:
            self._paint_badge(badge)
        self._canvas.restoreState()
        self._canvas.setStrokeGray(BLACK)
        self._canvas.setLineWidth(0.6)
        self._canvas.rect(*self.frame.corner, *self.frame.size)

    def draw_lines(
        self,
        lines: Sequence[Floats],
        width: float,
        grey: float,
        dashes: Sequence[float] = (),
        offset: float = 0.0,
    ) -> None:
        """Draw lines of the plan, each shifted by `offset` to the right of its direction."""
        self._route_lines += [self._to_page(line, offset) for line in lines]
        self._drawn_geometry = None
        self._stroke(lines, width, grey, dashes, offset)

    def _stroke(
        self,
        lines: Iterable[Floats],
        width: float,
        grey: float,
        dashes: Sequence[float] = (),
        offset: float = 0.0,
    ) -> None:
        if operators := self._path_operators(lines, offset):
            self._canvas.setLineWidth(width)
            self._canvas.setStrokeGray(grey)
            self._canvas.setDash(list(dashes))
            self._canvas.addLiteral("\n".join([*operators, "S"]))  # S strokes the paths.
            self._canvas.setDash([])

    def draw_arrows(self, line: Floats, size: float) -> None:
        """Draw evenly spaced arrowheads along a line, unless it is too short to hold one."""
        on_page = shapely.LineString(self._to_page(line))
        if on_page.length < 4 * size:
            return
        count = int(on_page.length // _ARROW_SPACING) + 1
        for position in (np.arange(count) + 0.65) * on_page.length / count:
            around = on_page.interpolate([position - 1, position + 1])
            behind, ahead = shapely.get_coordinates(around)
            forwards = (ahead - behind) / (math.dist(ahead, behind) + 1e-9) * size
            sideways = forwards[::-1] * (0.8, -0.8)
            # The outline runs from the tip to one barb, the notch, and the other barb.
            path = self._canvas.beginPath()
            path.moveTo(*(ahead + 0.8 * forwards))
            path.lineTo(*(ahead - forwards + sideways))
            path.lineTo(*(ahead - 0.55 * forwards))
            path.lineTo(*(ahead - forwards - sideways))
            path.close()
            self._set_style(fill=BLACK, stroke=WHITE, width=0.5)
            self._canvas.drawPath(path, fill=1)

    def draw_dot(self, point: Floats, radius: float, grey: float = BLACK) -> None:
        """Draw a filled circle with a thin white edge."""
        self._set_style(fill=grey, stroke=WHITE, width=0.5)
        self._canvas.circle(*self._to_page(point), radius, fill=1)

    def draw_square(self, point: Floats) -> None:
        """Draw the small hollow square that marks a base or a depot."""
        x, y = self._to_page(point)
        self.frame.take_if_free(Box(x, y, 5, 5))
        self._set_style(fill=WHITE, stroke=BLACK, width=2)
        self._canvas.rect(x - 3.5, y - 3.5, 7, 7, fill=1)

    def draw_badge(
        self,
        point: Floats,
        text: str,
        font_size: float = 6.5,
        is_inverted: bool = False,
        may_cover: bool = False,
    ) -> None:
        """Draw a text in a rounded box near a point, with a line to it, and off the plan's lines.

        An inverted badge is white on black. With `may_cover`, it may hide the point and the lines.
        """
        anchor = self._to_page(point)
        half_height = 0.8 * font_size
        half_width = max(text_width(text, BOLD_FONT, font_size) / 2 + 2, half_height)
        distances = np.array((0, *_BADGE_DISTANCES) if may_cover else _BADGE_DISTANCES)
        compass = np.c_[np.cos(_BADGE_ANGLES), np.sin(_BADGE_ANGLES)]
        stretch = np.array([half_width - half_height, 0]) * (distances > 0)[:, None, None]
        spots = (anchor + compass * (distances[:, None, None] * half_height + stretch)).reshape(
            -1, 2
        )
        if not may_cover:
            spots = self._clearest_first(anchor, spots, np.array([half_width, half_height]))
        places = (Box(x, y, half_width, half_height) for x, y in spots.tolist())
        first_choice = Box(spots[0, 0], spots[0, 1], half_width, half_height)
        place = next(filter(self.frame.take_if_free, places), first_choice)
        self._set_style(fill=WHITE, stroke=BLACK, width=0.45)
        self._canvas.line(*anchor, place.x, place.y)
        if not may_cover:
            self._canvas.circle(*anchor, _ANCHOR_RADIUS, fill=1)
        self._badges.append(_Badge(place, text, font_size, is_inverted))

    def _clearest_first(self, anchor: Floats, spots: Floats, half_size: Floats) -> Floats:
        """Sort a badge's possible centres by what it, and then its line, would cover."""
        reach = half_size + _BADGE_CLEARANCE
        boxes = shapely.box(*(spots - reach).T, *(spots + reach).T)
        directions = (spots - anchor) / np.hypot(*(spots - anchor).T)[:, None]
        pointers = shapely.linestrings(
            np.stack([anchor + _POINTER_LEEWAY * directions, spots], axis=1)
        )
        covers_route = shapely.intersects(self._drawn_lines(), boxes)
        points_along_route = shapely.dwithin(self._drawn_lines(), pointers, _BADGE_CLEARANCE)
        return spots[np.lexsort((points_along_route, covers_route))]

    def draw_caption(self, text: str) -> None:
        """Write a few words in the top left corner."""
        left, bottom = self.frame.corner
        top = bottom + self.frame.size[1]
        width = text_width(text, BOLD_FONT, _CAPTION_FONT_SIZE) + 8
        height = _CAPTION_FONT_SIZE + 6
        self.frame.take_if_free(
            Box(left + width / 2, top - height / 2, width / 2 - 1, height / 2 - 1)
        )
        self._set_style(fill=WHITE, stroke=BLACK, width=0.6)
        self._canvas.rect(left, top - height, width, height, fill=1)
        self._canvas.setFillGray(BLACK)
        self._canvas.setFont(BOLD_FONT, _CAPTION_FONT_SIZE)
        self._canvas.drawString(left + 4, top - height + 4, text)

    def label_streets(self, route_streets: Sequence[int]) -> None:
        """Write the names of the streets in view, starting with those that the page is about."""
        self.label_route_streets(route_streets)
        self.label_other_streets(route_streets)

    def label_route_streets(
        self, route_streets: Sequence[int], first_streets: Sequence[int] = ()
    ) -> None:
        """Write the names of the streets that the page is about, and give some the first pick."""
        first_names = self._names_of(first_streets)
        self._label(first_names, is_on_route=True)
        self._label(self._names_of(route_streets) - first_names, is_on_route=True)

    def label_other_streets(self, route_streets: Sequence[int]) -> None:
        """Write the names of the other streets in view, where there is room."""
        in_view = self._names_of(self.frame.visible_streets.tolist())
        self._label(in_view - self._names_of(route_streets), is_on_route=False)

    def _label(self, names: set[str], is_on_route: bool) -> None:
        for label in place_street_labels(self.frame, names, is_on_route, self._drawn_lines()):
            self._draw_name(label)

    def _names_of(self, streets: Iterable[int]) -> set[str]:
        names = self._backdrop.names
        # An index beyond the names is that of an overlay.
        return {names[street] for street in streets if street < len(names)} - {""}

    def _drawn_lines(self) -> Any:
        """Return the plan's lines so far as one Shapely geometry, prepared for many tests."""
        if self._drawn_geometry is None:
            self._drawn_geometry = shapely.MultiLineString(self._route_lines)
            shapely.prepare(self._drawn_geometry)
        return self._drawn_geometry

    def _paint_badge(self, badge: _Badge) -> None:
        canvas = self._canvas
        (x, y, half_width, half_height), text, font_size, is_inverted = badge
        self._set_style(fill=BLACK if is_inverted else WHITE, stroke=BLACK, width=0.6)
        canvas.roundRect(
            x - half_width, y - half_height, 2 * half_width, 2 * half_height, half_height, fill=1
        )
        canvas.setFillGray(WHITE if is_inverted else BLACK)
        canvas.setFont(BOLD_FONT, font_size)
        canvas.drawCentredString(x, y - 0.36 * font_size, text)

    def _to_page(self, metres: Floats, offset: float = 0.0) -> Floats:
        """Convert a point or a line to the page. A line can be shifted by `offset` to its right."""
        points = self.frame.to_page(metres)
        return points + offset * right_normals(points) if offset else points

    def _path_operators(self, lines: Iterable[Floats], offset: float) -> list[str]:
        """Return each line as raw PDF operators, as ReportLab's paths take ten times as long."""
        operators = []
        for line in lines:
            template = "%.1f %.1f m" + " %.1f %.1f l" * (len(line) - 1)
            operators.append(template % tuple(self._to_page(line, offset).ravel().tolist()))
        return operators

    def _set_style(self, fill: float, stroke: float, width: float) -> None:
        """Set the greys for filling and for stroking, and the width of lines."""
        self._canvas.setFillGray(fill)
        self._canvas.setStrokeGray(stroke)
        self._canvas.setLineWidth(width)

    def _draw_scenery(self) -> None:
        """Fill the areas of scenery that are in view, and stroke its lines."""
        south_west, north_east = np.reshape(self.frame.view.bounds, (2, 2))
        for kind, lines, is_area in self._backdrop.scenery:
            outline = lines[0]
            if (outline.max(axis=0) < south_west).any() or (outline.min(axis=0) > north_east).any():
                continue
            if is_area:
                self._canvas.setFillGray(_SCENERY_GREYS[kind])
                # f* fills by the even-odd rule, so that inner rings become holes.
                self._canvas.addLiteral("\n".join([*self._path_operators(lines, 0), "f*"]))
            else:
                self._stroke(lines, 0.5 if kind == "railway" else 2, _SCENERY_GREYS[kind])

    def _draw_streets(self) -> None:
        """Draw the streets in view: as plain grey lines, or in more detail at a large scale."""
        roads = []
        paths = []
        for street in self.frame.visible_streets:
            if self._backdrop.ranks[street] == PATH:
                paths.append(self._backdrop.shapes[street])
            else:
                roads.append(self._backdrop.shapes[street])
        road_width = min(max(_ROAD_WIDTH_M * self.frame.scale, _MIN_ROAD_WIDTH), _MAX_ROAD_WIDTH)
        if road_width > _MIN_DETAILED_ROAD_WIDTH:
            self._stroke(paths, _PATH_WIDTH, _PATH_GREY)
            self._stroke(roads, road_width + _ROAD_EDGES_WIDTH, _ROAD_GREY)
            self._stroke(roads, road_width, WHITE)
        else:
            self._stroke(roads, road_width, _ROAD_GREY)

    def _draw_closures(self) -> None:
        closed = [self._backdrop.shapes[street] for street in self._backdrop.closed]
        self._canvas.setLineCap(BUTT)
        self._stroke(closed, CLOSURE_WIDTH, BLACK, CLOSURE_DASHES)
        self._canvas.setLineCap(ROUND)

    def _draw_name(self, label: StreetLabel) -> None:
        """Draw a street's name with a white halo."""
        canvas = self._canvas
        canvas.saveState()
        canvas.translate(*label.centre)
        canvas.rotate(math.degrees(math.atan2(label.direction[1], label.direction[0])))
        self._set_style(fill=BLACK, stroke=WHITE, width=1.6)
        canvas.setFont(REGULAR_FONT, label.font_size)
        for mode in (_STROKE_TEXT, _FILL_TEXT):
            canvas.drawCentredString(0, -0.35 * label.font_size, label.text, mode=mode)
        canvas.restoreState()

    def _draw_scale_and_north(self) -> None:
        """Draw a scale bar of a round length, and a north arrow, in the bottom left corner."""
        canvas = self._canvas
        max_length_m = _MAX_SCALE_BAR_LENGTH / self.frame.scale
        power = 10 ** math.floor(math.log10(max_length_m))
        length_m = max(factor * power for factor in (1, 2, 5) if factor * power <= max_length_m)
        length = length_m * self.frame.scale
        x, y = self.frame.corner + 7
        self._set_style(fill=WHITE, stroke=WHITE, width=0)
        canvas.rect(*self.frame.corner, length + 42, 21, fill=1)
        self._set_style(fill=BLACK, stroke=BLACK, width=1.5)
        canvas.setLineCap(BUTT)
        canvas.line(x, y - 1, x + length, y - 1)
        canvas.setFont(REGULAR_FONT, 7)
        label = f"{length_m:g} m" if length_m < 1000 else f"{length_m / 1000:g} km"
        canvas.drawString(x, y + 3, label)
        canvas.setFont(BOLD_FONT, 9)
        canvas.drawString(x + length + 12, y, "↑N")
