"""Draw a map on paper: streets and their names, lines with arrows, numbers, north and the scale.

Places are given in the backdrop's metres. Widths, sizes and offsets are in points on the page.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import shapely

from kerbwork._base.arrays import Floats
from kerbwork._base.languages import Translator
from kerbwork._outputs.backdrop import PATH, Backdrop
from kerbwork._outputs.print.paper import (
    BLACK,
    BOLD_FONT,
    BUTT,
    CONTENT_WIDTH,
    MAP_TOP,
    MARGIN,
    REGULAR_FONT,
    ROUND,
    WHITE,
    text_width,
)
from kerbwork._streets.shapes import as_lines

_PADDING = 26
"""The space between the frame and what the map is focused on."""
_MIN_SPAN_M = 250
"""A map with real coordinates shows at least this many metres each way."""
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

_ARROW_SPACING = 70
"""A line gets one arrow, and another for each such length."""
_BADGE_DISTANCES = (1.9, 3.6, 5.4, 7.2)
"""The distances from its point, in half-heights, at which a place for a badge is sought."""
_BADGE_ANGLES = np.arange(0.8, 7, 0.52)
"""The directions that are tried at each distance, in radians: a full turn from the north-east."""

_NAME_FONT_SIZE = 6.3
_MAX_NAME_LENGTH = 60
_NAME_OFFSET = 8.5
"""The distance from a street's line to the middle of its name."""
_NAME_POSITIONS = (0.5, 0.3, 0.7, 0.15, 0.85)
"""The shares of a street's length at which a place for its name is sought, in order."""
# A street is named only if its length on the page exceeds a share of its name's width. The share is
# smaller for a street that the page is about.
_MIN_LENGTH_SHARE = 0.9
_MIN_PRIORITY_LENGTH_SHARE = 0.25
# A slanting name takes its space as a chain of small squares, with this half-size and spacing.
_NAME_BOX_HALF_SIZE = 3.2
_NAME_BOX_SPACING = 7
# These are PDF's codes for the ways to paint text.
_FILL_TEXT = 0
_STROKE_TEXT = 1


class _Box(NamedTuple):
    """A `_Box` is the space that a label takes on the page, around its centre (x, y)."""

    x: float
    y: float
    half_width: float
    half_height: float


class IndexedBackdrop:
    """An `IndexedBackdrop` has a spatial index of its streets, built once for all the pages."""

    def __init__(self, backdrop: Backdrop) -> None:
        self.backdrop = backdrop
        self.lines = as_lines(backdrop.shapes)
        """The Shapely line of each street."""
        self.tree = shapely.STRtree(self.lines)


class PaperMap:
    """Draw one map, which fills a page from `bottom` up to its header and shows all of `focus`.

    Use it in a `with` block. Entering draws the backdrop, and clips all drawing to the frame.
    Leaving adds the scale and the frame. Labels keep clear of those drawn before them.
    """

    def __init__(
        self, canvas: Any, base_map: IndexedBackdrop, focus: Floats, bottom: float
    ) -> None:
        self._canvas = canvas
        self._base_map = base_map
        self._backdrop = base_map.backdrop
        self._frame_corner = np.array([MARGIN, bottom])
        self._frame_size = np.array([CONTENT_WIDTH, MAP_TOP - bottom])
        min_span = 1e-6 if self._backdrop.plane is None else _MIN_SPAN_M
        span = np.ptp(focus, axis=0).clip(min_span)
        self.scale = float(((self._frame_size - 2 * _PADDING) / span).min())
        """The points on the page for each metre."""
        self._centre_m = (focus.min(axis=0) + focus.max(axis=0)) / 2
        half_size_m = self._frame_size / 2 / self.scale
        self.view = shapely.box(*(self._centre_m - half_size_m), *(self._centre_m + half_size_m))
        """The part of the backdrop that is inside the frame, as a Shapely box."""
        self._visible_streets = np.sort(base_map.tree.query(self.view))
        scale_bar_box = _Box(MARGIN + 60, bottom + 10, half_width=60, half_height=12)
        self._taken_boxes = [scale_bar_box]

    def __enter__(self) -> "PaperMap":
        canvas = self._canvas
        canvas.saveState()
        frame = canvas.beginPath()
        frame.rect(*self._frame_corner, *self._frame_size)
        canvas.clipPath(frame, stroke=0)
        canvas.setLineCap(ROUND)
        canvas.setLineJoin(ROUND)
        self._draw_scenery()
        self._draw_streets()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._backdrop.schematic:
            self._draw_scale_and_north()
        self._canvas.restoreState()
        self._canvas.setStrokeGray(BLACK)
        self._canvas.setLineWidth(0.6)
        self._canvas.rect(*self._frame_corner, *self._frame_size)

    def draw_lines(
        self,
        lines: Iterable[Floats],
        width: float,
        grey: float,
        dashes: Sequence[float] = (),
        offset: float = 0.0,
    ) -> None:
        """Draw lines, each shifted by `offset` to the right of its direction of travel."""
        if operators := self._path_operators(lines, offset):
            self._canvas.setLineWidth(width)
            self._canvas.setStrokeGray(grey)
            self._canvas.setDash(list(dashes))
            self._canvas.addLiteral("\n".join([*operators, "S"]))  # S strokes the paths.
            self._canvas.setDash([])

    def draw_arrows(self, line: Floats, size: float, offset: float) -> None:
        """Draw evenly spaced arrowheads along a line, unless it is too short to hold one."""
        on_page = shapely.LineString(self._to_page(line, offset))
        if on_page.length < 2.2 * size:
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
        self._take_if_free(_Box(x, y, 5, 5))
        self._set_style(fill=WHITE, stroke=BLACK, width=2)
        self._canvas.rect(x - 3.5, y - 3.5, 7, 7, fill=1)

    def draw_badge(
        self, point: Floats, text: str, font_size: float = 6.5, is_inverted: bool = False
    ) -> None:
        """Draw a text in a rounded box, as near to the point as there is room, with a line to it.

        An inverted badge is white on black, and may cover the point itself.
        """
        canvas = self._canvas
        point_x, point_y = self._to_page(point)
        half_height = 0.85 * font_size
        half_width = max(text_width(text, BOLD_FONT, font_size) / 2 + 2, half_height)
        radii = [distance * half_height for distance in _BADGE_DISTANCES]
        if is_inverted:
            radii.insert(0, 0)
        spots = [
            (point_x + radius * math.cos(angle), point_y + radius * math.sin(angle))
            for radius, angle in product(radii, _BADGE_ANGLES)
        ]
        for x, y in spots:
            if self._take_if_free(_Box(x, y, half_width, half_height)):
                break
        else:
            x, y = spots[0]
        self._set_style(fill=BLACK if is_inverted else WHITE, stroke=BLACK, width=0.6)
        canvas.line(point_x, point_y, x, y)
        canvas.roundRect(
            x - half_width, y - half_height, 2 * half_width, 2 * half_height, half_height, fill=1
        )
        canvas.setFillGray(WHITE if is_inverted else BLACK)
        canvas.setFont(BOLD_FONT, font_size)
        canvas.drawCentredString(x, y - 0.36 * font_size, text)

    def label_streets(self, priority_streets: Iterable[int], translate: Translator) -> None:
        """Write each street's name beside its longest stretch in view, where there is room.

        The names of the `priority_streets` are placed first, and even on short stretches.
        """
        names = self._backdrop.names
        # An index beyond the names is that of an overlay.
        priority_names = {names[street] for street in priority_streets if street < len(names)}
        stretch_of = self._longest_stretches()
        in_order = sorted(
            stretch_of, key=lambda name: (name not in priority_names, -stretch_of[name].length)
        )
        for name in in_order:
            text = translate(name)[:_MAX_NAME_LENGTH]
            width = text_width(text, REGULAR_FONT, _NAME_FONT_SIZE)
            min_share = _MIN_PRIORITY_LENGTH_SHARE if name in priority_names else _MIN_LENGTH_SHARE
            if stretch_of[name].length * self.scale > min_share * width:
                self._place_name(stretch_of[name], text, width)

    def _to_page(self, metres: Floats, offset: float = 0.0) -> Floats:
        """Convert a point or a line to the page. A line can be shifted by `offset` to its right."""
        points: Floats = (metres - self._centre_m) * self.scale
        points = points + self._frame_corner + self._frame_size / 2
        if offset:
            tangents = np.r_[points[1:], points[-1:]] - np.r_[points[:1], points[:-1]]
            lengths = np.hypot(*tangents.T)[:, None] + 1e-9
            points += offset * tangents[:, ::-1] * (1, -1) / lengths
        return points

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
        south_west, north_east = np.reshape(self.view.bounds, (2, 2))
        for kind, lines, is_area in self._backdrop.scenery:
            outline = lines[0]
            if (outline.max(axis=0) < south_west).any() or (outline.min(axis=0) > north_east).any():
                continue
            if is_area:
                self._canvas.setFillGray(_SCENERY_GREYS[kind])
                # f* fills by the even-odd rule, so that inner rings become holes.
                self._canvas.addLiteral("\n".join([*self._path_operators(lines, 0), "f*"]))
            else:
                self.draw_lines(lines, 0.5 if kind == "railway" else 2, _SCENERY_GREYS[kind])

    def _draw_streets(self) -> None:
        """Draw the streets in view: as plain grey lines, or in more detail at a large scale."""
        roads = []
        paths = []
        for street in self._visible_streets:
            if self._backdrop.ranks[street] == PATH:
                paths.append(self._backdrop.shapes[street])
            else:
                roads.append(self._backdrop.shapes[street])
        road_width = min(max(_ROAD_WIDTH_M * self.scale, _MIN_ROAD_WIDTH), _MAX_ROAD_WIDTH)
        if road_width > _MIN_DETAILED_ROAD_WIDTH:
            self.draw_lines(paths, _PATH_WIDTH, _PATH_GREY)
            self.draw_lines(roads, road_width + _ROAD_EDGES_WIDTH, _ROAD_GREY)
            self.draw_lines(roads, road_width, WHITE)
        else:
            self.draw_lines(roads, road_width, _ROAD_GREY)

    def _longest_stretches(self) -> dict[str, Any]:
        """Map each street name in view to its longest unbroken line inside the frame."""
        names = self._backdrop.names
        visible = self._visible_streets
        clipped = shapely.clip_by_rect(self._base_map.lines[visible], *self.view.bounds)
        lines_named = defaultdict(list)
        for street, line in zip(visible, clipped, strict=True):
            if names[street] and not line.is_empty:
                lines_named[names[street]].extend(shapely.get_parts(line))
        stretch_of = {}
        for name, lines in lines_named.items():
            stretches = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines)))
            stretch_of[name] = max(stretches, key=shapely.length)
        return stretch_of

    def _place_name(self, line: Any, text: str, width: float) -> None:
        """Write a name in the first free place along either side of a line, if there is one."""
        half_width_m = width / 2 / self.scale
        box_offsets = np.linspace(-width / 2, width / 2, int(width / _NAME_BOX_SPACING) + 2)
        for share, side in product(_NAME_POSITIONS, (1, -1)):
            along_m = share * line.length + np.array([-half_width_m, 0, half_width_m])
            points = line.interpolate(np.clip(along_m, 0, line.length))
            start, middle, end = self._to_page(shapely.get_coordinates(points))
            run, rise = end - start
            # The angle is kept within a quarter turn of level, so that no name is upside down.
            angle = (math.atan2(rise, run) + math.pi / 2) % math.pi - math.pi / 2
            direction = np.array([math.cos(angle), math.sin(angle)])
            centre = middle + _NAME_OFFSET * side * direction[::-1] * (-1, 1)
            boxes = [
                _Box(x, y, _NAME_BOX_HALF_SIZE, _NAME_BOX_HALF_SIZE)
                for x, y in (centre + box_offsets[:, None] * direction).tolist()
            ]
            if all(self._is_free(box) for box in boxes):
                self._taken_boxes += boxes
                self._draw_name(text, centre, angle)
                return

    def _draw_name(self, text: str, centre: Floats, angle: float) -> None:
        """Draw a name with a white halo, around a point on the page, at an angle in radians."""
        canvas = self._canvas
        canvas.saveState()
        canvas.translate(*centre)
        canvas.rotate(math.degrees(angle))
        self._set_style(fill=BLACK, stroke=WHITE, width=1.6)
        canvas.setFont(REGULAR_FONT, _NAME_FONT_SIZE)
        for mode in (_STROKE_TEXT, _FILL_TEXT):
            canvas.drawCentredString(0, -0.35 * _NAME_FONT_SIZE, text, mode=mode)
        canvas.restoreState()

    def _is_free(self, box: _Box) -> bool:
        """Return whether a box lies inside the frame, and overlaps none that is taken."""
        x, y, half_width, half_height = box
        left, bottom = self._frame_corner
        return (
            left + half_width < x < left + CONTENT_WIDTH - half_width
            and bottom + half_height < y < MAP_TOP - half_height
            and not any(
                abs(x - other.x) < half_width + other.half_width
                and abs(y - other.y) < half_height + other.half_height
                for other in self._taken_boxes
            )
        )

    def _take_if_free(self, box: _Box) -> bool:
        """Reserve a box if it is free, and return whether it was."""
        is_free = self._is_free(box)
        if is_free:
            self._taken_boxes.append(box)
        return is_free

    def _draw_scale_and_north(self) -> None:
        """Draw a scale bar of a round length, and a north arrow, in the bottom left corner."""
        canvas = self._canvas
        max_length_m = _MAX_SCALE_BAR_LENGTH / self.scale
        power = 10 ** math.floor(math.log10(max_length_m))
        length_m = max(factor * power for factor in (1, 2, 5) if factor * power <= max_length_m)
        length = length_m * self.scale
        x, y = self._frame_corner + 7
        self._set_style(fill=WHITE, stroke=WHITE, width=0)
        canvas.rect(*self._frame_corner, length + 42, 21, fill=1)
        self._set_style(fill=BLACK, stroke=BLACK, width=1.5)
        canvas.setLineCap(BUTT)
        canvas.line(x, y - 1, x + length, y - 1)
        canvas.setFont(REGULAR_FONT, 7)
        label = f"{length_m:g} m" if length_m < 1000 else f"{length_m / 1000:g} km"
        canvas.drawString(x, y + 3, label)
        canvas.setFont(BOLD_FONT, 9)
        canvas.drawString(x + length + 12, y, "↑N")
