"""A map on paper: streets and their names, lines with arrows, numbers, north and the scale."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import shapely

from kerbwork._base.arrays import Floats
from kerbwork._base.languages import Translator
from kerbwork._outputs.backdrop import PATH, Backdrop
from kerbwork._outputs.print.paper import BOLD, MAP_TOP, MARGIN, PLAIN, WIDTH, text_width
from kerbwork._streets.shapes import as_lines

_PADDING = 26
_LEAST_SPAN_M = 250
_NAME_PT = 6.3
_SCENERY_GREYS = {"park": 0.94, "water": 0.86, "river": 0.86, "coast": 0.8, "railway": 0.72}


class Streets:
    """A backdrop, indexed once for all pages."""

    def __init__(self, backdrop: Backdrop) -> None:
        self.backdrop = backdrop
        self.lines = as_lines(backdrop.shapes)
        self.tree = shapely.STRtree(self.lines)


class PaperMap:
    """Within a `with`, all is clipped to the frame. Lines are given in metres."""

    def __init__(self, pen: Any, streets: Streets, focus: Floats, bottom: float) -> None:
        self._pen, self._streets = pen, streets
        self._low, self._size = np.array([MARGIN, bottom]), np.array([WIDTH, MAP_TOP - bottom])
        least = 1e-6 if streets.backdrop.plane is None else _LEAST_SPAN_M
        self.scale = float(((self._size - 2 * _PADDING) / np.ptp(focus, axis=0).clip(least)).min())
        self._middle = (focus.min(axis=0) + focus.max(axis=0)) / 2
        half = self._size / 2 / self.scale
        self.view = shapely.box(*self._middle - half, *self._middle + half)
        self._shown = np.sort(streets.tree.query(self.view))
        self._taken: list[tuple[float, ...]] = [(MARGIN + 60, bottom + 10, 60, 12)]

    def __enter__(self) -> "PaperMap":
        pen, backdrop = self._pen, self._streets.backdrop
        pen.saveState()
        frame = pen.beginPath()
        frame.rect(*self._low, *self._size)
        pen.clipPath(frame, stroke=0)
        pen.setLineCap(1)
        pen.setLineJoin(1)
        road = min(max(11 * self.scale, 0.5), 7)
        roads, paths = (
            [backdrop.shapes[s] for s in self._shown if (backdrop.ranks[s] == PATH) == is_path]
            for is_path in (False, True)
        )
        self._scenery()
        self.lines(paths if road > 1.5 else [], 0.35, 0.78)
        self.lines(roads, road + 0.8 * (road > 1.5), 0.68)
        self.lines(roads if road > 1.5 else [], road, 1)
        return self

    def __exit__(self, *_: object) -> None:
        if not self._streets.backdrop.schematic:
            self._scale_and_north()
        self._pen.restoreState()
        self._pen.setStrokeGray(0)
        self._pen.setLineWidth(0.6)
        self._pen.rect(*self._low, *self._size)

    def _scenery(self) -> None:
        low, high = np.reshape(self.view.bounds, (2, 2))
        for kind, lines, is_area in self._streets.backdrop.scenery:
            if (lines[0].max(axis=0) < low).any() or (lines[0].min(axis=0) > high).any():
                continue
            if is_area:
                self._pen.setFillGray(_SCENERY_GREYS[kind])
                self._pen.addLiteral("\n".join([*self._traced(lines, 0), "f*"]))
            else:
                self.lines(lines, 0.5 if kind == "railway" else 2, _SCENERY_GREYS[kind])

    def _traced(self, lines: Iterable[Floats], aside: float) -> list[str]:
        """As operators, since the library's own path objects take ten times as long."""
        return [
            ("%.1f %.1f m" + " %.1f %.1f l" * (len(line) - 1))
            % tuple(self.on_page(line, aside).ravel().tolist())
            for line in lines
        ]

    def on_page(self, metres: Floats, aside: float = 0.0) -> Floats:
        """Moved `aside` to the right of the direction of travel."""
        points: Floats = (metres - self._middle) * self.scale + self._low + self._size / 2
        if aside:
            ahead = np.r_[points[1:], points[-1:]] - np.r_[points[:1], points[:-1]]
            points += aside * ahead[:, ::-1] * (1, -1) / (np.hypot(*ahead.T)[:, None] + 1e-9)
        return points

    def lines(
        self,
        lines: Iterable[Floats],
        width: float,
        grey: float,
        dashes: Sequence[float] = (),
        aside: float = 0.0,
    ) -> None:
        if drawn := self._traced(lines, aside):
            self._pen.setLineWidth(width)
            self._pen.setStrokeGray(grey)
            self._pen.setDash(list(dashes))
            self._pen.addLiteral("\n".join([*drawn, "S"]))
            self._pen.setDash([])

    def arrows(self, line: Floats, size: float, aside: float) -> None:
        drawn, pen = shapely.LineString(self.on_page(line, aside)), self._pen
        count = 0 if drawn.length < 2.2 * size else int(drawn.length // 70) + 1
        for at in (np.arange(count) + 0.65) * drawn.length / max(count, 1):
            behind, ahead = shapely.get_coordinates(drawn.interpolate([at - 1, at + 1]))
            along = (ahead - behind) / (math.dist(ahead, behind) + 1e-9) * size
            across, path = along[::-1] * (0.8, -0.8), pen.beginPath()
            path.moveTo(*ahead + 0.8 * along)
            for corner in (ahead - along + across, ahead - 0.55 * along, ahead - along - across):
                path.lineTo(*corner)
            path.close()
            self._ink(0, 1, 0.5)
            pen.drawPath(path, fill=1)

    def dot(self, metres: Floats, radius: float, grey: float = 0) -> None:
        self._ink(grey, 1, 0.5)
        self._pen.circle(*self.on_page(metres), radius, fill=1)

    def square(self, metres: Floats) -> None:
        x, y = self.on_page(metres)
        self._claim(x, y, 5, 5)
        self._ink(1, 0, 2)
        self._pen.rect(x - 3.5, y - 3.5, 7, 7, fill=1)

    def badge(self, metres: Floats, text: str, size: float = 6.5, inverted: bool = False) -> None:
        """As near to the point as there is room, with a line to it."""
        pen, (x, y) = self._pen, self.on_page(metres)
        high = 0.85 * size
        wide = max(text_width(text, BOLD, size) / 2 + 2, high)
        rings = [0] * inverted + [1.9 * high, 3.6 * high, 5.4 * high, 7.2 * high]
        spots = [
            (x + ring * math.cos(turn), y + ring * math.sin(turn))
            for ring in rings
            for turn in np.arange(0.8, 7, 0.52)
        ]
        u, v = next((spot for spot in spots if self._claim(*spot, wide, high)), spots[0])
        self._ink(not inverted, 0, 0.6)
        pen.line(x, y, u, v)
        pen.roundRect(u - wide, v - high, 2 * wide, 2 * high, high, fill=1)
        pen.setFillGray(inverted)
        pen.setFont(BOLD, size)
        pen.drawCentredString(u, v - 0.36 * size, text)

    def name_streets(self, first: Iterable[int], translate: Translator) -> None:
        """Beside the longest stretch in view. Those of the `first` streets go on if they can."""
        backdrop, by_name = self._streets.backdrop, dict[str, list[Any]]()
        wanted = {backdrop.names[street] for street in first if street < len(backdrop.names)}
        inside = shapely.clip_by_rect(self._streets.lines[self._shown], *self.view.bounds)
        for street, line in zip(self._shown, inside, strict=True):
            if backdrop.names[street] and not line.is_empty:
                by_name.setdefault(backdrop.names[street], []).extend(shapely.get_parts(line))
        stretches = {
            name: max(
                shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines))),
                key=shapely.length,
            )
            for name, lines in by_name.items()
        }
        for name in sorted(stretches, key=lambda n: (n not in wanted, -stretches[n].length)):
            text = translate(name)[:60]
            width = text_width(text, PLAIN, _NAME_PT)
            if stretches[name].length * self.scale > (0.25 if name in wanted else 0.9) * width:
                self._name(stretches[name], text, width)

    def _name(self, line: Any, text: str, width: float) -> None:
        reach, pen = width / 2 / self.scale, self._pen
        for share, side in ((s, side) for s in (0.5, 0.3, 0.7, 0.15, 0.85) for side in (1, -1)):
            along = np.clip(share * line.length + np.array([-reach, 0, reach]), 0, line.length)
            start, middle, end = self.on_page(shapely.get_coordinates(line.interpolate(along)))
            angle = (math.atan2(*(end - start)[::-1]) + math.pi / 2) % math.pi - math.pi / 2
            ahead = np.array([math.cos(angle), math.sin(angle)])
            centre = middle + 8.5 * side * ahead[::-1] * (-1, 1)
            offsets = np.linspace(-width / 2, width / 2, int(width / 7) + 2)  # along the label
            spots = centre + offsets[:, None] * ahead
            if all(self._is_free(x, y, 3.2, 3.2) for x, y in spots.tolist()):
                self._taken += [(x, y, 3.2, 3.2) for x, y in spots.tolist()]
                pen.saveState()
                pen.translate(*centre)
                pen.rotate(math.degrees(angle))
                self._ink(0, 1, 1.6)
                pen.setFont(PLAIN, _NAME_PT)
                for halo in (1, 0):
                    pen.drawCentredString(0, -0.35 * _NAME_PT, text, mode=halo)
                pen.restoreState()
                return

    def _is_free(self, x: float, y: float, wide: float, high: float) -> bool:
        left, bottom = self._low
        return (
            left + wide < x < left + WIDTH - wide
            and bottom + high < y < MAP_TOP - high
            and not any(
                abs(x - u) < wide + w and abs(y - v) < high + h for u, v, w, h in self._taken
            )
        )

    def _claim(self, x: float, y: float, wide: float, high: float) -> bool:
        if free := self._is_free(x, y, wide, high):
            self._taken.append((x, y, wide, high))
        return free

    def _ink(self, fill: float, stroke: float, width: float) -> None:
        self._pen.setFillGray(float(fill))
        self._pen.setStrokeGray(stroke)
        self._pen.setLineWidth(width)

    def _scale_and_north(self) -> None:
        pen, (x, y), most = self._pen, self._low + 7, 70 / self.scale
        power = 10 ** math.floor(math.log10(most))
        metres = max(size * power for size in (1, 2, 5) if size * power <= most)
        self._ink(1, 1, 0)
        pen.rect(*self._low, metres * self.scale + 42, 21, fill=1)
        self._ink(0, 0, 1.5)
        pen.setLineCap(0)
        pen.line(x, y - 1, x + metres * self.scale, y - 1)
        pen.setFont(PLAIN, 7)
        pen.drawString(x, y + 3, f"{metres:g} m" if metres < 1000 else f"{metres / 1000:g} km")
        pen.setFont(BOLD, 9)
        pen.drawString(x + metres * self.scale + 12, y, "↑N")
