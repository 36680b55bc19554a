"""Match recorded places, such as those of tickets, to streets and to the kerbs on those streets.

A block is a run of streets with one name between two crossings. The search is in three dimensions:
a street on which a record is unlikely lies at some depth below the map, and so seems further away.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from kerbwork._base.arrays import Floats, Ints
from kerbwork._base.text import comma_list, counted, format_number, phrase
from kerbwork._streets.network import Network
from kerbwork._streets.shapes import as_lines, street_shapes
from kerbwork._tables.columns.vocabulary import WALKWAYS
from kerbwork._tables.rows import Kerb, Street

NO_MATCH = -1
# The sides of a street, looking from its first node. The middle fits either side.
LEFT = -1
MIDDLE = 0
RIGHT = 1

_SEGMENT_M = 4
"""Streets are cut into straight segments of at most this length."""
_CANDIDATE_SEGMENTS = 3
"""A place is measured exactly against this many segments, whose midpoints are nearest to it."""
_MIDDLE_HALF_WIDTH_M = 0.5
"""A place this near to a street's line is on neither side."""
_CORNER_RADIUS_M = 6.5
"""A place this near to an end of its street is at a corner."""
_MIN_BUSY_RECORDS = 10
"""A block is busy if it has this many records away from its corners."""
_PLACES_PER_BATCH = 100_000
"""This many places are matched at once, which limits the memory taken."""
_BLOCK_SPACING_M = 1e5
"""To confine a search to one block, the blocks are put at depths this far apart."""
# The depths of streets that have no kerb: an ordinary one, which only loses ties, an unnamed
# service road, and one on which nobody is likely to park.
_ORDINARY_DEPTH_M = 1.0
_SERVICE_ROAD_DEPTH_M = 6.0
_UNLIKELY_DEPTH_M = 15.0
_HASH_MULTIPLIER = 2_654_435_761
"""The factor of Knuth's multiplicative hash."""


class Matches(NamedTuple):
    """A `Matches` holds the result for each place, in arrays that are indexed by place."""

    street: Ints
    """The index of the street, or `NO_MATCH` if none is near enough."""
    side: Ints
    """The side of that street: `LEFT`, `MIDDLE` or `RIGHT`."""
    kerb: Ints
    """The index of the kerb, or `NO_MATCH` if there is no street or no kerb near on its block."""


class _SegmentIndex(NamedTuple):
    """A `_SegmentIndex` makes some of the streets' segments searchable."""

    segments: Ints
    """The segment of each point in the tree."""
    depth_m: Floats
    """The depth of every segment, indexed or not. It sinks unlikely streets, or parts blocks."""
    tree: KDTree
    """The segments' midpoints, with their depths as a third coordinate."""


class KerbMatcher:
    """Match places to the streets of a network that has coordinates, and to their kerbs."""

    def __init__(self, network: Network, kerbs: Sequence[Kerb], traffic: str) -> None:
        assert network.points is not None
        self.kerbs_of: dict[int, list[tuple[int, int]]] = defaultdict(list)
        """For each street that has kerbs, the index and the side of each of them."""
        for index, kerb in enumerate(kerbs):
            if kerb.street:
                street = network.street_index[kerb.street]
                self.kerbs_of[street].append((index, _side_of(kerb, traffic)))
        self.block_of = label_blocks(network)
        """The label of each street's block."""
        self._has_kerb = np.isin(range(len(network.streets)), list(self.kerbs_of))
        kerbless_depths_m = [_kerbless_depth_m(street) for street in network.streets]
        self._street_depth_m = np.where(self._has_kerb, 0, kerbless_depths_m)
        self._street_ends = network.points[np.c_[network.tail, network.head]]

        shapes = street_shapes(network, network.points)
        has_length = [(shape != shape[0]).any() for shape in shapes]
        streets = np.flatnonzero(np.isfinite(self._street_depth_m) & has_length)
        lines = shapely.segmentize(as_lines(shapes)[streets], _SEGMENT_M)
        points, line_of = shapely.get_coordinates(lines, return_index=True)
        starts_segment = line_of[1:] == line_of[:-1]
        self._segment_start = points[:-1][starts_segment]
        self._segment_vector = np.diff(points, axis=0)[starts_segment]
        self._segment_street = streets[line_of[1:][starts_segment]]

    def match(self, points: Floats, minutes: Floats, radius_m: float) -> Matches:
        """Match points, given in metres, to streets within `radius_m` and then to kerbs.

        The street is chosen first, so that no place moves to another street for want of a kerb.
        Where several kerbs fit equally, a hash of the place's time in `minutes` picks one, so that
        the result does not depend on the order of the rows.
        """
        street, side = self._nearest_streets(points, self._all_segments, radius_m)
        self._reassign_corners(points, street, side)
        # A block's parking may be listed under just one of its streets.
        kerb_street = street.copy()
        kerb_side = side.copy()
        kerbless = np.flatnonzero((street != NO_MATCH) & ~self._has_kerb[street])
        if len(kerbless):
            kerb_street[kerbless], kerb_side[kerbless] = self._nearest_streets(
                points[kerbless], self._kerbed_segments, radius_m, self.block_of[street[kerbless]]
            )
        return Matches(street, side, self._choose_kerbs(kerb_street, kerb_side, minutes))

    def _choose_kerbs(self, street: Ints, side: Ints, minutes: Floats) -> Ints:
        """Return for each place a kerb on its side of its street, or failing that on the other."""
        kerb = np.full(len(street), NO_MATCH)
        hashes = minutes.astype(np.int64) * _HASH_MULTIPLIER >> 16
        street_side = 3 * street + side  # One key for each of a street's three sides.
        order = np.argsort(street_side, kind="stable")
        for places in np.split(order, np.flatnonzero(np.diff(street_side[order])) + 1):
            if not len(places):
                continue
            street_kerbs = self.kerbs_of.get(street[places[0]])
            if not street_kerbs:
                continue
            place_side = side[places[0]]
            fitting = [index for index, kerb_side in street_kerbs if kerb_side * place_side >= 0]
            candidates = np.array(fitting or [index for index, _ in street_kerbs])
            kerb[places] = candidates[hashes[places] % len(candidates)]
        return kerb

    @cached_property
    def _all_segments(self) -> _SegmentIndex:
        return self._index_segments(np.arange(len(self._segment_street)), self._street_depth_m)

    @cached_property
    def _kerbed_segments(self) -> _SegmentIndex:
        """Index the segments of the streets that have kerbs, with each block at its own depth."""
        segments = np.flatnonzero(self._has_kerb[self._segment_street])
        return self._index_segments(segments, _BLOCK_SPACING_M * self.block_of)

    def _index_segments(self, segments: Ints, street_depth_m: Floats) -> _SegmentIndex:
        depth_m = street_depth_m[self._segment_street]
        midpoints = self._segment_start + self._segment_vector / 2
        return _SegmentIndex(segments, depth_m, KDTree(np.c_[midpoints, depth_m][segments]))

    def _reassign_corners(self, points: Floats, street: Ints, side: Ints) -> None:
        """Move places at the corner of a block that has no other records to a busy block nearby.

        `street` and `side` are changed in place.
        """
        is_matched = street != NO_MATCH
        to_ends_m = np.linalg.norm(points[:, None] - self._street_ends[street], axis=2)
        is_at_corner = is_matched & (to_ends_m.min(axis=1) <= _CORNER_RADIUS_M)
        mid_block_counts = np.bincount(
            self.block_of[street[is_matched & ~is_at_corner]], minlength=len(self.block_of)
        )
        isolated = np.flatnonzero(is_at_corner & (mid_block_counts[self.block_of[street]] == 0))
        if not len(isolated) or mid_block_counts.max() < _MIN_BUSY_RECORDS:
            return
        is_busy = mid_block_counts[self.block_of[self._segment_street]] >= _MIN_BUSY_RECORDS
        busy_segments = self._index_segments(np.flatnonzero(is_busy), self._street_depth_m)
        busy_street, busy_side = self._nearest_streets(
            points[isolated], busy_segments, _CORNER_RADIUS_M
        )
        is_found = busy_street != NO_MATCH
        street[isolated[is_found]] = busy_street[is_found]
        side[isolated[is_found]] = busy_side[is_found]

    def _nearest_streets(
        self, points: Floats, index: _SegmentIndex, radius_m: float, blocks: Ints | None = None
    ) -> tuple[Ints, Ints]:
        """Return each point's nearest street in the index, or `NO_MATCH`, and its side of it.

        If `blocks` gives a block for each point, the index must keep blocks at separate depths.
        """
        street = np.full(len(points), NO_MATCH)
        side = np.zeros(len(points), int)
        if not (len(points) and len(index.segments)):
            return street, side
        depth_m = np.zeros(len(points)) if blocks is None else _BLOCK_SPACING_M * blocks
        for start in range(0, len(points), _PLACES_PER_BATCH):
            batch = slice(start, start + _PLACES_PER_BATCH)
            street[batch], side[batch] = self._match_batch(
                points[batch], depth_m[batch], index, radius_m
            )
        return street, side

    def _match_batch(
        self, points: Floats, depth_m: Floats, index: _SegmentIndex, radius_m: float
    ) -> tuple[Ints, Ints]:
        """Return the street and the side of each point, searching from the given depths."""
        _, found = index.tree.query(
            np.c_[points, depth_m], _CANDIDATE_SEGMENTS, distance_upper_bound=radius_m + _SEGMENT_M
        )
        # The arrays below are indexed by [point, candidate]. The tree marks a missing candidate
        # with its size, which wraps round to a real segment that is then measured like any other.
        candidates = index.segments[found % len(index.segments)]
        offset = points[:, None] - self._segment_start[candidates]
        vector = self._segment_vector[candidates]
        length_m = np.maximum(np.linalg.norm(vector, axis=2), 1e-9)
        share_along = np.clip((offset * vector).sum(axis=2) / length_m**2, 0, 1)
        on_map_m = np.linalg.norm(offset - share_along[..., None] * vector, axis=2)
        distance_m = np.hypot(on_map_m, index.depth_m[candidates] - depth_m[:, None])
        to_right_m = (offset[..., 0] * vector[..., 1] - offset[..., 1] * vector[..., 0]) / length_m
        nearest = (np.arange(len(points)), distance_m.argmin(axis=1))
        is_in_range = distance_m[nearest] <= radius_m
        street = np.where(is_in_range, self._segment_street[candidates[nearest]], NO_MATCH)
        is_off_middle = np.abs(to_right_m[nearest]) > _MIDDLE_HALF_WIDTH_M
        return street, np.where(is_off_middle, np.sign(to_right_m[nearest]), MIDDLE)


def _side_of(kerb: Kerb, traffic: str) -> int:
    """Return the side of its street that a kerb is on, looking from the street's first node.

    A kerb that states no side is beside the lane of the direction in which it is walked.
    """
    forward_side = RIGHT if traffic == "right" else LEFT
    sides = {"right": RIGHT, "left": LEFT, "forward": forward_side, "backward": -forward_side}
    return sides.get(kerb.side or kerb.pattern, MIDDLE)


def _kerbless_depth_m(street: Street) -> float:
    """Return a street's depth if it has no kerb, which is infinite if nothing can match it.

    A place beside a road belongs to that road, and not to a pavement, a tunnel or a service road
    that is slightly nearer.
    """
    if street.access == "walk":
        is_footpath = not street.name or street.kind in WALKWAYS - {"pedestrian"}
        return np.inf if is_footpath else _UNLIKELY_DEPTH_M
    if street.access == "drive" or not street.stopping:
        return _UNLIKELY_DEPTH_M
    if street.kind == "service" and not street.name:
        return _SERVICE_ROAD_DEPTH_M
    return _ORDINARY_DEPTH_M


def label_blocks(network: Network) -> Ints:
    """Return a label for each street, which all the streets of one block share.

    Two streets are joined where they have the same name and no third one meets them. Footpaths and
    unnamed service roads do not count, and a street with neither a name nor a kind joins no other.
    """
    streets_at = defaultdict(list)
    for index, street in enumerate(network.streets):
        if street.access != "walk" and (street.name or street.kind != "service"):
            streets_at[street.tail].append(index)
            streets_at[street.head].append(index)
    blocks = DisjointSet(range(len(network.streets)))
    for meeting in streets_at.values():
        if len(meeting) != 2:
            continue
        first, second = (network.streets[index] for index in meeting)
        if first.name == second.name and (first.name or first.kind):
            blocks.merge(*meeting)
    return np.array([blocks[index] for index in range(len(network.streets))])


def describe_streets_without_kerbs(network: Network, matcher: KerbMatcher, matches: Matches) -> str:
    """List the streets on which places matched no kerb, busiest first, or return '' if none did."""
    is_kerbless = (matches.street != NO_MATCH) & (matches.kerb == NO_MATCH)
    streets, counts = np.unique(matches.street[is_kerbless], return_counts=True)
    place_counts = Counter[str]()
    blocks_named = defaultdict(set)
    for street, count in zip(streets.tolist(), counts.tolist(), strict=True):
        name = network.streets[street].name or phrase("streets with no name")
        place_counts[name] += count
        blocks_named[name].add(matcher.block_of[street])
    entries = []
    for name, count in place_counts.most_common():
        blocks = counted(len(blocks_named[name]), "block")
        entries.append(phrase("{} on {} of {}", format_number(count), blocks, name))
    return comma_list(entries, 5)
