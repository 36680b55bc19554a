"""Fit a part of the city into a frame on the page, and keep its labels clear of one another.

Places are in the backdrop's metres. Everything on the page is in points.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from kerbwork._base.arrays import Floats
from kerbwork._outputs.backdrop import PATH, Backdrop
from kerbwork._outputs.print.paper import CONTENT_WIDTH, MAP_TOP, MARGIN
from kerbwork._streets.alongside import AlongsideFinder
from kerbwork._streets.shapes import as_lines

_PADDING = 20
"""The space between the frame and what the map is focused on."""
_MIN_SPAN_M = 140
"""A map with real coordinates shows at least this many metres each way."""


class Box(NamedTuple):
    """A `Box` is the space that a label takes on the page, around its centre (x, y)."""

    x: float
    y: float
    half_width: float
    half_height: float


class IndexedBackdrop:
    """An `IndexedBackdrop` has spatial indices of its streets, built once for all the pages."""

    def __init__(self, backdrop: Backdrop) -> None:
        self.backdrop = backdrop
        self.lines = as_lines(backdrop.shapes)
        """The Shapely line of each street."""
        self.tree = shapely.STRtree(self.lines)

    @cached_property
    def named_streets(self) -> AlongsideFinder:
        """Return a finder of the streets that have names."""
        named = [street for street, name in enumerate(self.backdrop.names) if name]
        return AlongsideFinder(self.backdrop.shapes, named)

    @cached_property
    def named_roads(self) -> AlongsideFinder:
        """Return a finder of the streets that have names, and are not just for walkers."""
        backdrop = self.backdrop
        named = (street for street, name in enumerate(backdrop.names) if name)
        roads = [street for street in named if backdrop.ranks[street] != PATH]
        return AlongsideFinder(backdrop.shapes, roads)


class Rectangle(NamedTuple):
    """A `Rectangle` is the place of a map on the page."""

    left: float
    bottom: float
    width: float
    height: float

    @classmethod
    def above(cls, bottom: float) -> "Rectangle":
        """Return all the page from `bottom` up to its header."""
        return cls(MARGIN, bottom, CONTENT_WIDTH, MAP_TOP - bottom)

    def scale_for(self, span_m: Floats, min_span_m: float = _MIN_SPAN_M) -> Floats:
        """Return the points for each metre at which spans fit. The last axis is east and north."""
        room = np.array([self.width, self.height]) - 2 * _PADDING
        scales: Floats = (room / span_m.clip(min_span_m)).min(axis=-1)
        return scales


class MapFrame:
    """A `MapFrame` fills a rectangle of the page, and shows all of `focus`."""

    def __init__(self, base_map: IndexedBackdrop, focus: Floats, place: Rectangle) -> None:
        self.base_map = base_map
        self.corner = np.array([place.left, place.bottom])
        """The bottom left corner of the frame."""
        self.size = np.array([place.width, place.height])
        min_span_m = 1e-6 if base_map.backdrop.plane is None else _MIN_SPAN_M
        self.scale = float(place.scale_for(np.ptp(focus, axis=0), min_span_m))
        """The points on the page for each metre."""
        self._centre_m = (focus.min(axis=0) + focus.max(axis=0)) / 2
        half_size_m = self.size / 2 / self.scale
        self.view = shapely.box(*(self._centre_m - half_size_m), *(self._centre_m + half_size_m))
        """The part of the backdrop that is inside the frame, as a Shapely box."""
        self.visible_streets = np.sort(base_map.tree.query(self.view))
        scale_bar = Box(place.left + 60, place.bottom + 10, half_width=60, half_height=12)
        self._taken = np.array([scale_bar])

    def to_page(self, metres: Floats) -> Floats:
        """Return where some places lie on the page."""
        return (metres - self._centre_m) * self.scale + self.corner + self.size / 2

    def to_metres(self, points: Floats) -> Floats:
        """Return the places that lie at some points of the page."""
        return (points - self.corner - self.size / 2) / self.scale + self._centre_m

    def take_if_free(self, *boxes: Box) -> bool:
        """Reserve the boxes if all are in the frame and clear of others, and return whether so."""
        wanted = np.array(boxes)
        centres, half_sizes = wanted[:, :2], wanted[:, 2:]
        from_middle = np.abs(centres - self.corner - self.size / 2)
        if (from_middle + half_sizes >= self.size / 2).any():
            return False
        gaps = np.abs(centres[:, None] - self._taken[:, :2])
        if (gaps < half_sizes[:, None] + self._taken[:, 2:]).all(axis=2).any():
            return False
        self._taken = np.r_[self._taken, wanted]
        return True
