"""Split OpenStreetMap ways into pieces that meet only at their ends."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce
from itertools import groupby, pairwise
from typing import NamedTuple

from pyproj import Geod

from kerbwork._base.text import comma_list, phrase, quoted
from kerbwork._importers.area import LonLat
from kerbwork._importers.osm.access import (
    Access,
    is_road,
    reason_to_exclude,
    stops_vehicles,
    stops_walkers,
    unknown_access_tags,
    way_access,
)
from kerbwork._importers.osm.extract import Extract, Way
from kerbwork._importers.osm.limits import limits_of
from kerbwork._importers.osm.parking import Side, Spaces, spaces_per_metre
from kerbwork._importers.summary import Tally
from kerbwork._streets.sizes import NO_LIMITS, VehicleSize

_WGS84 = Geod(ellps="WGS84")


@dataclass(frozen=True, eq=False)
class Link:
    """A `Link` is a stretch of street: first a piece of one way, and later a chain of pieces.

    Left, right, forward and backward are as seen going from `nodes[0]` to `nodes[-1]`.
    """

    nodes: tuple[int, ...]
    """The ids of the nodes along it, in order."""
    ways: tuple[int, ...]
    """The ids of the ways that it follows, in order."""
    name: str
    highway: str
    """The value of its `highway` tag, such as residential."""
    access: Access
    is_road: bool
    """False for a path or a service road, which does not end a block."""
    is_tunnel: bool
    is_bridge: bool
    driving_side: str
    """The side of the road on which traffic drives: left or right."""
    length_m: float
    left: Spaces
    """The parking on its left."""
    right: Spaces
    """The parking on its right."""
    limits: VehicleSize
    """The largest vehicle that may use it."""
    through_weight_t: float
    """The weight above which a vehicle may enter only for access, or infinity."""
    is_in_margin: bool = False
    """True if it lies outside the area, so that routes only pass through it."""
    id: str = ""
    """Its id in the streets table, which is empty until the pieces have been joined."""

    @property
    def ends(self) -> tuple[int, int]:
        """Return the first node and the last."""
        return self.nodes[0], self.nodes[-1]

    @property
    def has_parking(self) -> bool:
        """Return whether either side has any parking."""
        return bool(self.left.total or self.right.total)

    def reversed(self) -> "Link":
        """Return the same link drawn in the other direction."""
        return replace(
            self,
            nodes=self.nodes[::-1],
            ways=self.ways[::-1],
            access=self.access.reversed(),
            left=self.right,
            right=self.left,
        )


class _Barrier(NamedTuple):
    """A `_Barrier` is the combined effect of the barriers on one segment of a way."""

    stops_walkers: bool = False
    stops_vehicles: bool = False
    limits: VehicleSize = NO_LIMITS
    """The largest vehicle that can pass."""

    def restrict(self, access: Access) -> Access:
        """Return what is left of a way's access on this segment."""
        if not (self.stops_walkers or self.stops_vehicles):
            return access
        return Access(
            walk=access.walk and not self.stops_walkers,
            forward=access.forward and not self.stops_vehicles,
            backward=access.backward and not self.stops_vehicles,
        )


_NO_BARRIER = _Barrier()


class _Segment(NamedTuple):
    """A `_Segment` joins two consecutive nodes of a way. Segments sort by length."""

    length_m: float
    way_index: int
    """The position of its way among the usable ways."""
    position: int
    """Its position along the way, from 0."""


def split_ways(
    extract: Extract, driving_side: Side, assume_parking: bool, tally: Tally
) -> Iterator[Link]:
    """Yield the usable ways, split at junctions and where a barrier changes who may pass."""
    ways = list(_usable_ways(extract, tally))
    degree = Counter(node for way in ways for pair in pairwise(way.nodes) for node in pair)
    lengths_by_way = [_segment_lengths_m(extract.locations_of(way.nodes)) for way in ways]
    barrier_by_segment = _find_barriers(extract, ways, lengths_by_way, tally)
    are_streets_named = _are_most_streets_named(ways)
    for way_index, (way, lengths_m) in enumerate(zip(ways, lengths_by_way, strict=True)):
        # Where streets have names, one with none is a slip road, or the way into a yard.
        is_street = bool(_name_of(way)) or not are_streets_named
        unit = _unit_link(way, sum(lengths_m), driving_side, assume_parking and is_street, tally)
        positions = range(len(lengths_m))
        barriers = [
            barrier_by_segment.get((way_index, position), _NO_BARRIER) for position in positions
        ]
        access = [barrier.restrict(unit.access) for barrier in barriers]
        meets_itself = len(set(way.nodes)) < len(way.nodes)
        splits = [
            position
            for position in positions[1:]
            if meets_itself
            or degree[way.nodes[position]] > 2
            or access[position] != access[position - 1]
        ]
        for start, end in pairwise([0, *splits, len(lengths_m)]):
            if not access[start].is_usable:
                continue
            length_m = sum(lengths_m[start:end])
            barrier_limits = (barrier.limits for barrier in barriers[start:end])
            yield replace(
                unit,
                nodes=tuple(way.nodes[start : end + 1]),
                access=access[start],
                limits=reduce(VehicleSize.tightest_with, barrier_limits, unit.limits),
                length_m=length_m,
                left=unit.left * length_m,
                right=unit.right * length_m,
            )


def _usable_ways(extract: Extract, tally: Tally) -> Iterator[Way]:
    """Yield the ways that are open to walkers or vehicles, in order of id.

    A way with nodes that the file lacks is yielded once for each run of nodes that it does hold.
    The ends that this creates are added to `extract.edge_nodes`.
    """
    unknown_tags = Counter[str]()
    for _, way in sorted(extract.ways.items()):
        reason = reason_to_exclude(way.tags)
        if not reason:
            unknown_tags.update(unknown_access_tags(way.tags))
        if not reason and not way_access(way.tags).is_usable:
            reason = phrase("ways closed to both walkers and vehicles")
        if reason:
            tally.dropped[reason] += 1
            continue
        nodes = [node for node, _ in groupby(way.nodes)]  # without immediate repeats
        by_presence = groupby(nodes, lambda node: node in extract.locations)
        runs = [list(run) for is_in_file, run in by_presence if is_in_file]
        tally.dropped["parts of ways whose nodes are not in the file"] += runs != [nodes]
        for run in runs:
            extract.edge_nodes |= {run[0], run[-1]} - {nodes[0], nodes[-1]}
        yield from (way._replace(nodes=run) for run in runs if len(run) > 1)
    if unknown_tags:
        listed = comma_list(
            f"{quoted(tag)} ({count:,})" for tag, count in unknown_tags.most_common()
        )
        tally.notices.append(phrase("Access not understood, so taken as closed: {}.", listed))


def _name_of(way: Way) -> str:
    return " ".join(way.tags.get("name", way.tags.get("ref", "")).split())


def _are_most_streets_named(ways: list[Way]) -> bool:
    """Return whether the map names most of its residential streets, which is not so everywhere."""
    has_name = [bool(_name_of(way)) for way in ways if way.tags["highway"] == "residential"]
    return 2 * sum(has_name) > len(has_name)


def _segment_lengths_m(points: list[LonLat]) -> list[float]:
    return list(_WGS84.line_lengths([lon for lon, _ in points], [lat for _, lat in points]))


def _find_barriers(
    extract: Extract, ways: list[Way], lengths_by_way: list[list[float]], tally: Tally
) -> dict[tuple[int, int], _Barrier]:
    """Return the barriers by way index and segment position.

    A barrier node closes the shorter of the two segments beside it. Where three or more segments
    meet that its kind of traffic could use, it is not known which it closes, so it is ignored.
    """
    barriers: dict[tuple[int, int], _Barrier] = defaultdict(_Barrier)
    for node, segments in _segments_at_barriers(extract, ways, lengths_by_way).items():
        tags = extract.node_tags[node]
        if len(segments) == 2 and stops_walkers(tags):
            shorter = min(segments)
            key = shorter.way_index, shorter.position
            barriers[key] = barriers[key]._replace(stops_walkers=True)
        drivable = [
            segment for segment in segments if way_access(ways[segment.way_index].tags).is_drivable
        ]
        if len(drivable) == 2:
            shorter = min(drivable)
            key = shorter.way_index, shorter.position
            is_closed = stops_vehicles(tags)
            if is_closed:
                barriers[key] = barriers[key]._replace(stops_vehicles=True)
            else:
                limits = barriers[key].limits.tightest_with(limits_of(tags).size)
                barriers[key] = barriers[key]._replace(limits=limits)
            tally.found["barriers that stop vehicles"] += is_closed
        elif len(drivable) > 2:
            tally.dropped["barriers in the middle of a junction"] += stops_vehicles(tags)
    return barriers


def _segments_at_barriers(
    extract: Extract, ways: list[Way], lengths_by_way: list[list[float]]
) -> dict[int, list[_Segment]]:
    """Return the segments that end at each barrier node."""
    barrier_nodes = {node for node, tags in extract.node_tags.items() if "barrier" in tags}
    segments = defaultdict(list)
    for way_index, way in enumerate(ways):
        if barrier_nodes.isdisjoint(way.nodes):
            continue
        for position, ends in enumerate(pairwise(way.nodes)):
            for node in barrier_nodes.intersection(ends):
                length_m = lengths_by_way[way_index][position]
                segments[node].append(_Segment(length_m, way_index, position))
    return segments


def _unit_link(
    way: Way, way_length_m: float, default_side: Side, assume_parking: bool, tally: Tally
) -> Link:
    """Return a link with no nodes that stands for one metre of a way, to be scaled up."""
    access = way_access(way.tags)
    tagged_side = way.tags.get("driving_side")
    driving_side = tagged_side if tagged_side in ("left", "right") else default_side

    limits = limits_of(way.tags, access.directions)
    tally.assumed["limits for one direction, applied to both"] += limits.is_for_one_direction

    def parking_on(side: Side) -> Spaces:
        # Parking is assumed only on the kerb side of a lane, so on one side of a one-way road.
        has_lane = access.forward if side == driving_side else access.backward
        spaces = spaces_per_metre(way.tags, side, way_length_m, assume_parking and has_lane)
        if isinstance(spaces, Spaces):
            return spaces
        if reason := spaces:
            tally.dropped[phrase("sides of roads {}", reason)] += 1
        return Spaces()

    return Link(
        nodes=(),
        ways=(way.id,),
        name=_name_of(way),
        highway=way.tags["highway"],
        access=access,
        is_road=is_road(way.tags),
        is_tunnel=way.tags.get("tunnel", "no") not in ("no", "building_passage"),
        is_bridge=way.tags.get("bridge", "no") != "no",
        driving_side=driving_side,
        length_m=1.0,
        left=parking_on("left"),
        right=parking_on("right"),
        limits=limits.size,
        through_weight_t=limits.through_weight_t,
    )
