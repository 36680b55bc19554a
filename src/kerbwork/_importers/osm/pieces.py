"""Cutting ways into pieces that meet only at their ends."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce
from itertools import groupby, pairwise
from typing import NamedTuple

from pyproj import Geod

from kerbwork._base.text import phrase
from kerbwork._importers.area import LonLat
from kerbwork._importers.osm.access import (
    Access,
    is_road,
    stops_vehicles,
    stops_walkers,
    way_access,
    why_no_street,
)
from kerbwork._importers.osm.extract import Extract, Way
from kerbwork._importers.osm.limits import limits_of
from kerbwork._importers.osm.parking import Side, Spaces, spaces_a_metre
from kerbwork._importers.summary import Tally
from kerbwork._streets.sizes import NO_LIMITS, VehicleSize

_EARTH = Geod(ellps="WGS84")


@dataclass(frozen=True, eq=False)
class Link:
    """A stretch of street. Left and right are as seen going from `nodes[0]` to `nodes[-1]`."""

    nodes: tuple[int, ...]
    ways: tuple[int, ...]
    """The ways that it follows, in order."""
    name: str
    kind: str
    access: Access
    road: bool
    tunnel: bool
    bridge: bool
    keeps_to: str
    """The side of the road on which traffic drives."""
    length_m: float
    left: Spaces
    right: Spaces
    limits: VehicleSize
    margin: bool = False
    """Whether it lies outside the area, so that it is only passed through."""
    id: str = ""

    @property
    def ends(self) -> tuple[int, int]:
        return self.nodes[0], self.nodes[-1]

    def turned(self) -> "Link":
        nodes, ways, access = self.nodes[::-1], self.ways[::-1], self.access.turned()
        return replace(
            self, nodes=nodes, ways=ways, access=access, left=self.right, right=self.left
        )


def cut_ways(extract: Extract, traffic: Side, assume_parking: bool, tally: Tally) -> Iterator[Link]:
    """Each usable way, cut where it meets another and where a barrier changes who may pass."""
    ways = list(_usable_ways(extract, tally))
    degree = Counter(node for way in ways for pair in pairwise(way.nodes) for node in pair)
    lengths = [_segment_lengths([extract.places[node] for node in way.nodes]) for way in ways]
    barriers = _barriers(extract, ways, lengths, tally)
    for number, (way, segments) in enumerate(zip(ways, lengths, strict=True)):
        metre = _link_a_metre_long(way, sum(segments), traffic, assume_parking, tally)
        stops = [barriers.get((number, at), _NO_BARRIER) for at in range(len(segments))]
        access = [stop.leaves(metre.access) for stop in stops]
        meets_itself = len(set(way.nodes)) < len(way.nodes)
        cuts = [
            at
            for at in range(1, len(segments))
            if meets_itself or degree[way.nodes[at]] > 2 or access[at] != access[at - 1]
        ]
        for first, last in pairwise([0, *cuts, len(segments)]):
            if any(access[first]):
                metres = sum(segments[first:last])
                yield replace(
                    metre,
                    nodes=tuple(way.nodes[first : last + 1]),
                    access=access[first],
                    limits=reduce(
                        VehicleSize.tighter, (s.limits for s in stops[first:last]), metre.limits
                    ),
                    length_m=metres,
                    left=metre.left * metres,
                    right=metre.right * metres,
                )


def _usable_ways(extract: Extract, tally: Tally) -> Iterator[Way]:
    """Open ways, in runs of the nodes that the file really holds."""
    for _, way in sorted(extract.ways.items()):
        reason = why_no_street(way.tags)
        if not reason and not any(way_access(way.tags)):
            reason = phrase("ways closed to both walkers and vehicles")
        if reason:
            tally.dropped[reason] += 1
            continue
        nodes = [node for node, _ in groupby(way.nodes)]
        runs = [list(run) for held, run in groupby(nodes, extract.places.__contains__) if held]
        tally.dropped["parts of ways whose nodes are not in the file"] += runs != [nodes]
        extract.edges.update(
            end for run in runs for end in {run[0], run[-1]} - {nodes[0], nodes[-1]}
        )
        yield from (way._replace(nodes=run) for run in runs if len(run) > 1)


def _segment_lengths(points: list[LonLat]) -> list[float]:
    return list(_EARTH.line_lengths([lon for lon, _ in points], [lat for _, lat in points]))


class _Barrier(NamedTuple):
    walkers: bool = False
    vehicles: bool = False
    limits: VehicleSize = NO_LIMITS

    def leaves(self, access: Access) -> Access:
        if not (self.walkers or self.vehicles):
            return access
        return Access(
            access.walk and not self.walkers, *(own and not self.vehicles for own in access[1:])
        )


_NO_BARRIER = _Barrier()


def _barriers(
    extract: Extract, ways: list[Way], lengths: list[list[float]], tally: Tally
) -> dict[tuple[int, int], _Barrier]:
    """By way and segment. A barrier closes the shorter of the two segments beside it.

    Where three or more meet that its kind of traffic could use, it is not known which it closes.
    """
    beside = defaultdict(list)
    marked = {node for node, tags in extract.node_tags.items() if "barrier" in tags}
    for number, way in enumerate(ways):
        for at, pair in () if marked.isdisjoint(way.nodes) else enumerate(pairwise(way.nodes)):
            for node in marked.intersection(pair):
                beside[node].append((lengths[number][at], number, at))
    barriers: dict[tuple[int, int], _Barrier] = defaultdict(_Barrier)
    for node, segments in beside.items():
        tags = extract.node_tags[node]
        driven = [own for own in segments if way_access(ways[own[1]].tags).drive]
        if len(segments) == 2 and stops_walkers(tags):
            barriers[min(segments)[1:]] = barriers[min(segments)[1:]]._replace(walkers=True)
        if len(driven) == 2:
            before, stops = barriers[min(driven)[1:]], stops_vehicles(tags)
            limits = before.limits if stops else before.limits.tighter(limits_of(tags))
            barriers[min(driven)[1:]] = _Barrier(before.walkers, before.vehicles or stops, limits)
            tally.found["barriers that stop vehicles"] += stops
        elif len(driven) > 2:
            tally.dropped["barriers in the middle of a junction"] += stops_vehicles(tags)
    return barriers


def _link_a_metre_long(way: Way, way_m: float, traffic: Side, assume: bool, tally: Tally) -> Link:
    access = way_access(way.tags)
    tagged = way.tags.get("driving_side")
    keeps_to = tagged if tagged in ("left", "right") else traffic
    # Parking is assumed only beside a lane's own kerb, so on one side of a one-way road.
    beside_lane = {"left": access.backward, "right": access.forward}
    if keeps_to == "left":
        beside_lane = {"left": access.forward, "right": access.backward}

    def parking(side: Side) -> Spaces:
        found = spaces_a_metre(way.tags, side, way_m, assume and beside_lane[side])
        if found and isinstance(found, str):
            tally.dropped[phrase("sides of roads {}", found)] += 1
        return Spaces() if isinstance(found, str) else found

    return Link(
        nodes=(),
        ways=(way.id,),
        name=" ".join(way.tags.get("name", way.tags.get("ref", "")).split()),
        kind=way.tags["highway"],
        access=access,
        road=is_road(way.tags),
        tunnel=way.tags.get("tunnel", "no") not in ("no", "building_passage"),
        bridge=way.tags.get("bridge", "no") != "no",
        keeps_to=keeps_to,
        length_m=1.0,
        left=parking("left"),
        right=parking("right"),
        limits=limits_of(way.tags),
    )
