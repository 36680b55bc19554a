"""Which street a recorded place is on, and which of that street's kerbs it counts for."""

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
LEFT, MIDDLE, RIGHT = -1, 0, 1

_PIECE_M = 4
_PIECES_TRIED = 3
_MIDDLE_M = 0.5
_MOUTH_M = 6.5
_BUSY = 10
_AT_ONCE = 100_000
_BLOCKS_APART_M = 1e5
# A street with no kerb counts as if it lay so far below the ground.
_TIE_M, _YARD_M, _UNLIKELY_M = 1.0, 6.0, 15.0


class Matches(NamedTuple):
    """By place. One with no street within reach has neither a street nor a kerb."""

    street: Ints
    side: Ints
    kerb: Ints


class _Pieces(NamedTuple):
    """Some of the streets' pieces, ready to be searched."""

    numbers: Ints
    depth_m: Floats
    """[any piece]: a third axis, which keeps blocks apart or sinks the unlikely streets."""
    tree: KDTree


class KerbMatcher:
    def __init__(self, network: Network, kerbs: Sequence[Kerb], traffic: str) -> None:
        assert network.points is not None
        self.kerbs_of: dict[int, list[tuple[int, int]]] = defaultdict(list)
        """By street: the number and the side of each kerb on it."""
        for number, kerb in enumerate(kerbs):
            if kerb.street:
                self.kerbs_of[network.street_index[kerb.street]].append(
                    (number, side_of(kerb, traffic))
                )
        self.block = blocks_of(network)
        """[street]: the same for all pieces of a street between two crossings."""
        self._has_kerb = np.isin(range(len(network.streets)), list(self.kerbs_of))
        self._depth_m = np.where(self._has_kerb, 0, list(map(_depth_m, network.streets)))

        self._ends = network.points[np.c_[network.tail, network.head]]
        shapes = street_shapes(network, network.points)
        has_length = [(shape != shape[0]).any() for shape in shapes]
        streets = np.flatnonzero(np.isfinite(self._depth_m) & has_length)
        lines = shapely.segmentize(as_lines(shapes)[streets], _PIECE_M)
        points, line = shapely.get_coordinates(lines, return_index=True)
        follows = line[1:] == line[:-1]
        # The streets in short straight pieces.
        self._start, self._step = points[:-1][follows], np.diff(points, axis=0)[follows]
        self._street = streets[line[1:][follows]]

    def match(self, points: Floats, minutes: Floats, reach_m: float) -> Matches:
        """The nearest street comes first, so that no place moves to another for want of a kerb.

        Where several kerbs fit alike, the places' `minutes` deal them out in any order of rows.
        """
        street, side = self._nearest(points, self._all, reach_m, blocks=None)
        self._settle_corners(points, street, side)
        # A block's parking may be listed under just one of its pieces.
        host, host_side = street.copy(), side.copy()
        bare = np.flatnonzero((street != NO_MATCH) & ~self._has_kerb[street])
        if len(bare):
            host[bare], host_side[bare] = self._nearest(
                points[bare], self._kerbed, reach_m, self.block[street[bare]]
            )

        kerb, turn = np.full(len(points), NO_MATCH), minutes.astype(np.int64) * 2_654_435_761 >> 16
        group = 3 * host + host_side
        order = np.argsort(group, kind="stable")
        for own in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
            if len(own) and (there := self.kerbs_of.get(host[own[0]])):
                fitting = [number for number, at in there if at * host_side[own[0]] >= 0]
                numbers = np.array(fitting or [number for number, _ in there])
                kerb[own] = numbers[turn[own] % len(numbers)]
        return Matches(street, side, kerb)

    @cached_property
    def _all(self) -> _Pieces:
        return self._pieces(np.arange(len(self._street)), self._depth_m)

    @cached_property
    def _kerbed(self) -> _Pieces:
        numbers = np.flatnonzero(self._has_kerb[self._street])
        return self._pieces(numbers, _BLOCKS_APART_M * self.block)

    def _pieces(self, numbers: Ints, street_depth_m: Floats) -> _Pieces:
        depth_m = street_depth_m[self._street]
        tree = KDTree(np.c_[self._start + self._step / 2, depth_m][numbers])
        return _Pieces(numbers, depth_m, tree)

    def _settle_corners(self, points: Floats, street: Ints, side: Ints) -> None:
        """In the mouth of a block that has no other record, a place is of the busy one across."""
        to_ends_m = np.linalg.norm(points[:, None] - self._ends[street], axis=2)  # [place, end]
        in_a_mouth = (street != NO_MATCH) & (to_ends_m.min(axis=1) <= _MOUTH_M)
        elsewhere = np.bincount(
            self.block[street[(street != NO_MATCH) & ~in_a_mouth]], minlength=len(self.block)
        )
        lone = np.flatnonzero(in_a_mouth & (elsewhere[self.block[street]] == 0))
        if not len(lone) or elsewhere.max() < _BUSY:
            return
        numbers = np.flatnonzero(elsewhere[self.block[self._street]] >= _BUSY)
        busy = self._pieces(numbers, self._depth_m)
        across, its_side = self._nearest(points[lone], busy, _MOUTH_M, blocks=None)
        found = across != NO_MATCH
        street[lone[found]], side[lone[found]] = across[found], its_side[found]

    def _nearest(
        self, points: Floats, among: _Pieces, reach_m: float, blocks: Ints | None
    ) -> tuple[Ints, Ints]:
        """Each point's street and side, among these pieces, and in its own block if given."""
        street, side = np.full(len(points), NO_MATCH), np.zeros(len(points), int)
        pieces, depth_m, tree = among
        if not (len(points) and len(pieces)):
            return street, side
        own_m = np.zeros(len(points)) if blocks is None else _BLOCKS_APART_M * blocks
        for first in range(0, len(points), _AT_ONCE):
            some = slice(first, first + _AT_ONCE)
            _, found = tree.query(
                np.c_[points[some], own_m[some]],
                _PIECES_TRIED,
                distance_upper_bound=reach_m + _PIECE_M,
            )
            near = pieces[found % len(pieces)]  # [point, rank]; one that is not found wraps round
            offset, step = points[some, None] - self._start[near], self._step[near]
            length_m = np.maximum(np.linalg.norm(step, axis=2), 1e-9)
            share = np.clip((offset * step).sum(axis=2) / length_m**2, 0, 1)
            flat_m = np.linalg.norm(offset - share[..., None] * step, axis=2)
            away_m = np.hypot(flat_m, depth_m[near] - own_m[some, None])
            right_m = (offset[..., 0] * step[..., 1] - offset[..., 1] * step[..., 0]) / length_m
            best = np.arange(len(near)), away_m.argmin(axis=1)
            street[some] = np.where(away_m[best] <= reach_m, self._street[near[best]], NO_MATCH)
            side[some] = np.sign(right_m[best]) * (np.abs(right_m[best]) > _MIDDLE_M)
        return street, side


def side_of(kerb: Kerb, traffic: str) -> int:
    """As seen from the street's first node. Without a `side`, it is beside the way it is walked."""
    beside_lane = RIGHT if traffic == "right" else LEFT
    sides = {"right": RIGHT, "left": LEFT, "forward": beside_lane, "backward": -beside_lane}
    return sides.get(kerb.side or kerb.pattern, MIDDLE)


def _depth_m(street: Street) -> float:
    """A place beside a road is not on the pavement, the tunnel or the yard that is a bit nearer."""
    if street.access == "walk":
        is_path = not street.name or street.kind in WALKWAYS - {"pedestrian"}
        return np.inf if is_path else _UNLIKELY_M
    if street.access == "drive" or not street.stopping:
        return _UNLIKELY_M
    return _YARD_M if street.kind == "service" and not street.name else _TIE_M


def blocks_of(network: Network) -> Ints:
    at_node, joined = defaultdict(list), DisjointSet(range(len(network.streets)))
    for number, street in enumerate(network.streets):
        if street.access != "walk" and (street.name or street.kind != "service"):
            at_node[street.tail].append(number)
            at_node[street.head].append(number)
    for meeting in at_node.values():
        one, other = (network.streets[meeting[at]] for at in (0, -1))
        if len(meeting) == 2 and one.name == other.name and (one.name or one.kind):
            joined.merge(*meeting)
    return np.array([joined[number] for number in range(len(network.streets))])


def streets_without_kerbs(network: Network, matcher: KerbMatcher, matches: Matches) -> str:
    """Where places lie on blocks with no kerb, the busiest streets first; empty if none does."""
    streets, counts = np.unique(
        matches.street[(matches.street != NO_MATCH) & (matches.kerb == NO_MATCH)],
        return_counts=True,
    )
    places, blocks = Counter[str](), defaultdict(set)
    for street, count in zip(streets.tolist(), counts.tolist(), strict=True):
        name = network.streets[street].name or phrase("streets with no name")
        places[name] += count
        blocks[name].add(matcher.block[street])
    told = (
        phrase("{} on {} of {}", format_number(n), counted(len(blocks[name]), "block"), name)
        for name, n in places.most_common()
    )
    return comma_list(told, 5)
