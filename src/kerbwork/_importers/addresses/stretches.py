"""Find the streets that a name, two cross streets, a line or a polygon stands for."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra

from kerbwork._base.arrays import Floats, Ints
from kerbwork._base.text import phrase, slug
from kerbwork._importers.addresses.gazetteer import Gazetteer, GeocodeFailure
from kerbwork._importers.addresses.names import normalise
from kerbwork._importers.addresses.parsing import Block, SideHint, parse_address
from kerbwork._importers.addresses.streets import NamedStreet
from kerbwork._importers.addresses.words import COMPASS_VECTORS, PARITIES, STREET_ENDS
from kerbwork._streets.kerbside import is_on_right
from kerbwork._streets.network import Network
from kerbwork._streets.paths import directed_graph
from kerbwork._streets.shapes import as_lines, street_shapes
from kerbwork._tables.cells.values import BadValueError
from kerbwork._tables.rows import parse_side

_MAX_ASIDE_M = 15
"""A street is on a line if it keeps this close to it."""
_MIN_SHARE_ALONG = 0.6
"""It must do so, and run the line's way, for this share of its length."""
_MAX_DETOUR = 1.15
"""A second carriageway between two crossings may be this many times as long as the first."""
_MAX_PARSES = 60

_NO_SUCH_CROSSING = phrase("the cross street does not meet the street")
_NO_WAY_BETWEEN = phrase("the street does not lead from the one crossing to the other")
_NOTHING_THERE = phrase("no street lies there")
_UNKNOWN_SIDE = phrase("the side is not understood")
_UNCLEAR_SIDE = phrase("the map does not show which side that is")


class Piece(NamedTuple):
    """A `Piece` is one street of the network, as part of a longer stretch."""

    street: int
    is_forward: bool = True
    """Whether the stretch runs from the street's first node to its last."""
    side: str = ""
    """The side, looking from that first node: "left", "right", "both" or ""."""


def needs_a_map(side: str) -> bool:
    """Return whether a side is odd, even or a point of the compass."""
    return _side_word(side) in PARITIES or _side_word(side) in COMPASS_VECTORS


def _side_word(side: str) -> str:
    return slug(side).removesuffix("_side").replace("_", "")


class StretchFinder:
    """A `StretchFinder` gives the pieces of a stretch of street, or else the reason why not."""

    def __init__(self, network: Network, gazetteer: Gazetteer) -> None:
        assert network.points is not None
        self._network = network
        self._points = network.points
        self._gazetteer = gazetteer
        self._lines = as_lines(street_shapes(network, network.points))
        self._middles = shapely.line_interpolate_point(self._lines, 0.5, normalized=True)
        self._is_road = np.array([street.access != "walk" for street in network.streets])
        self._tree = shapely.STRtree(self._lines)
        ends = np.r_[network.tail[self._is_road], network.head[self._is_road]]
        self._road_counts = np.bincount(ends, minlength=len(network.nodes))
        # A schedule repeats each stretch for its sides and its days.
        self.by_names = cache(self._by_names)

    def _by_names(self, name: str, start: str, end: str) -> list[Piece] | GeocodeFailure:
        """Find a whole street, or its part between two others, which `name` itself may give."""
        street = self._gazetteer.street_named(name)
        if isinstance(street, GeocodeFailure):
            blocks = (
                parsed
                for parsed in islice(parse_address(normalise(name)), _MAX_PARSES)
                if isinstance(parsed, Block) and not (start or end)
            )
            found = (self.by_names(*block) for block in blocks)
            return next((pieces for pieces in found if isinstance(pieces, list)), street)
        if not (start or end):
            return [Piece(index) for index in street.pieces]
        start_nodes, end_nodes = (self._nodes_at(street, cross) for cross in (start, end))
        for cross, nodes in ((start, start_nodes), (end, end_nodes)):
            if not len(nodes):
                return GeocodeFailure(_NO_SUCH_CROSSING, normalise(cross), bool(cross))
        pieces = self._between(np.array(street.pieces), start_nodes, end_nodes)
        return pieces or GeocodeFailure(_NO_WAY_BETWEEN, normalise(name))

    def by_shape(self, shape: Any, name: str) -> list[Piece] | GeocodeFailure:
        """Find the roads along a line, in a polygon or at a point, which are given in metres.

        Where some of the roads along a line have the `name`, only those count.
        """
        near = self._tree.query(shape, "dwithin", _MAX_ASIDE_M)
        near = np.sort(near[self._is_road[near]])
        if shapely.get_dimensions(shape) == 2:
            pieces = [Piece(int(index)) for index in near[shape.contains(self._middles[near])]]
            # The outline of road works is often too small to hold the middle of its block.
            return pieces or self.by_shape(shape.representative_point(), name)
        if shapely.get_dimensions(shape) == 1:
            parts = shapely.get_parts(shape)
            pieces = [piece for line in parts for piece in self._along(line, near)]
        else:
            by_distance = near[np.argsort(shape.distance(self._lines[near]), kind="stable")]
            pieces = [Piece(int(index)) for index in by_distance]
        street = self._gazetteer.street_named(name)
        if isinstance(street, NamedStreet):
            pieces = [piece for piece in pieces if piece.street in street.pieces] or pieces
        if shapely.get_dimensions(shape) == 0:
            pieces = pieces[:1]
        return list(dict.fromkeys(pieces)) or GeocodeFailure(_NOTHING_THERE, name)

    def on_side(self, pieces: Sequence[Piece], side: str) -> list[Piece] | GeocodeFailure:
        """Give each piece a side: left or right as the stretch runs, odd, even, or north and so on.

        Of two carriageways, only the one on a compass side is kept.
        """
        word = _side_word(side)
        if not word:
            return list(pieces)
        if needs_a_map(side):
            hint = SideHint(COMPASS_VECTORS.get(word), PARITIES.get(word))
            sides = [self._side_by_hint(piece.street, hint) for piece in pieces]
            known = [
                piece._replace(side=found)
                for piece, found in zip(pieces, sides, strict=True)
                if found
            ]
            return known if known and "" not in sides else GeocodeFailure(_UNCLEAR_SIDE, side)
        try:
            stated = parse_side(word)
        except BadValueError:
            return GeocodeFailure(_UNKNOWN_SIDE, side)
        other = {"left": "right", "right": "left"}.get(stated, stated)
        return [piece._replace(side=stated if piece.is_forward else other) for piece in pieces]

    def _side_by_hint(self, index: int, hint: SideHint) -> str | None:
        """Return a street's side, "" if that is unclear, or None if another carriageway has it."""
        line = self._lines[index]
        street = self._gazetteer.street_of_piece.get(index) or NamedStreet("", [line])
        (middle,) = street.project(shapely.get_coordinates(self._middles[index]))
        position = self._gazetteer.on_side(street, middle, hint)
        if position.line != middle.line:
            return None
        if not position.side:
            return ""
        (is_right,) = is_on_right([line], [shapely.Point(street.point_at(position))])
        return "right" if is_right else "left"

    def _nodes_at(self, street: NamedStreet, cross_name: str) -> Ints:
        """Return a street's nodes at which a cross street meets it, or at which it ends."""
        indices = list(street.pieces)
        nodes = np.union1d(self._network.tail[indices], self._network.head[indices])
        if normalise(cross_name) in STREET_ENDS:
            return nodes[self._road_counts[nodes] == 1]
        points = np.array(self._gazetteer.meeting_points(street, cross_name)).reshape(-1, 1, 2)
        return nodes[np.linalg.norm(points - self._points[nodes], axis=2).argmin(axis=1)]

    def _between(self, streets: Ints, start_nodes: Ints, end_nodes: Ints) -> list[Piece]:
        """Return, in order, those of some streets that lead fairly directly between two places."""
        network = self._network
        nodes, ends = np.unique([network.tail[streets], network.head[streets]], return_inverse=True)
        tails, heads = ends.reshape(2, -1)
        lengths_m = shapely.length(self._lines[streets])
        graph = directed_graph(len(nodes), tails, heads, lengths_m)

        def distances_from(sources: Ints) -> Floats:
            return np.asarray(
                dijkstra(graph, False, np.searchsorted(nodes, sources), min_only=True)
            )

        from_start_m, to_end_m = distances_from(start_nodes), distances_from(end_nodes)
        is_forward = from_start_m[tails] < from_start_m[heads]
        first, last = np.where(is_forward, [tails, heads], [heads, tails])
        total_m = from_start_m[first] + lengths_m + to_end_m[last]
        max_m = _MAX_DETOUR * total_m.min()
        is_on_the_way = (total_m <= max_m) & (to_end_m[last] < to_end_m[first])
        if not math.isfinite(max_m):
            return []
        chosen = sorted(np.flatnonzero(is_on_the_way), key=lambda piece: from_start_m[first[piece]])
        return [Piece(int(streets[piece]), bool(is_forward[piece])) for piece in chosen]

    def _along(self, line: Any, streets: Ints) -> list[Piece]:
        """Return those of some streets that run along a line, and do not just cross it."""
        lines = self._lines[streets]
        close_m = shapely.length(shapely.intersection(lines, line.buffer(_MAX_ASIDE_M)))
        starts_m, ends_m = (line.project(shapely.get_point(lines, end)) for end in (0, -1))
        chords_m = shapely.distance(shapely.get_point(lines, 0), shapely.get_point(lines, -1))
        # A line may be shorter than the street that it lies on.
        min_close_m = _MIN_SHARE_ALONG * np.minimum(shapely.length(lines), line.length)
        min_progress_m = _MIN_SHARE_ALONG * np.minimum(chords_m, line.length)
        is_along = (close_m >= min_close_m) & (np.abs(ends_m - starts_m) >= min_progress_m)
        order = np.argsort(starts_m + ends_m, kind="stable")
        return [
            Piece(int(streets[index]), bool(starts_m[index] <= ends_m[index]))
            for index in order[is_along[order]]
        ]
