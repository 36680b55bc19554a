"""Name any way so that a crew can find it, and list the streets that a walk or a drive follows.

A way with no name is told by the street that it runs beside, or else by the one that it leaves.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from heapq import heappop, heappush
from itertools import groupby
from statistics import mode
from typing import NamedTuple

import numpy as np
import shapely

from kerbwork._base.arrays import Floats
from kerbwork._base.text import phrase
from kerbwork._streets.alongside import MAX_BESIDE_M, NO_STREET, AlongsideFinder
from kerbwork._streets.network import Network
from kerbwork._streets.paths import Leg, WalkFinder
from kerbwork._streets.roundabouts import find_roundabout
from kerbwork._streets.shapes import as_lines, street_shapes

_SAMPLE_SHARES = (0.1, 0.3, 0.5, 0.7, 0.9)
"""A way is compared with the streets near it at these shares of its length."""
_MIN_SAMPLES_BESIDE = 3
_MAX_OFF_M = 250
"""A way is "off" a street that it reaches within this distance, and only "near" one beyond it."""
_MIN_FOLLOWED_M = 25
"""A route that keeps to a street for less than this only crosses it."""
_MIN_NAMELESS_FOLLOWED_M = 80
"""A shorter link between two streets goes unmentioned, if it has no name to look for."""


class FollowedStreet(NamedTuple):
    """A `FollowedStreet` is a part of a route that keeps to one street."""

    name: str
    legs: Sequence[Leg]


class StreetNames:
    """A `StreetNames` tells what to call each street of a network, and each route along them."""

    def __init__(self, network: Network, shapes: Sequence[Floats] | None = None) -> None:
        """Take a network, and its streets' `shapes` if the caller has them already."""
        self._network = network
        self._known_shapes = shapes
        self._descriptions: dict[int, str] = {}
        self._roundabouts: dict[int, Sequence[int]] = {}
        self.has_names = any(street.name for street in network.streets)
        """False if no street has a name, so that crews can only go by the ids."""

    @cached_property
    def walks(self) -> WalkFinder:
        """Return a finder along all the streets, since any street that has a name is a landmark."""
        network = self._network
        return WalkFinder(network, np.ones(2 * len(network.streets), bool), network.length_m)

    def of(self, street: int) -> str:
        """Return a street's name, or else words such as `Road off Mill Lane`."""
        if name := self._network.streets[street].name:
            return name
        if street not in self._descriptions:
            self._descriptions[street] = self._describe_nameless(street)
        return self._descriptions[street]

    def roundabout_of(self, street: int) -> Sequence[int]:
        """Return the streets of the roundabout that a street is part of, or none."""
        if street not in self._roundabouts:
            is_possible = self._network.points is not None and self._network.streets[street].oneway
            ring = (
                find_roundabout(self._network, self._shapes, self.walks, street)
                if is_possible
                else []
            )
            self._roundabouts[street] = ring
        return self._roundabouts[street]

    def followed_by(self, legs: Iterable[Leg]) -> list[FollowedStreet]:
        """Return the streets that a route keeps to, in order, without those that it only crosses.

        A pavement counts as the street beside it. A route that is too short to keep to any street
        gets the one on which it stays longest.
        """
        if not self.has_names:
            return []
        runs = [
            FollowedStreet(name, list(run))
            for name, run in groupby(legs, lambda leg: self._followed_name(leg.street))
        ]
        long_runs = [run for run in runs if self._is_long_enough(run)]
        if runs and not long_runs:
            long_runs = [max(runs, key=self._length_m)]
        followed = []
        for name, same_runs in groupby(long_runs, lambda run: run.name):
            run_legs = [leg for run in same_runs for leg in run.legs]
            followed.append(FollowedStreet(name or self.of(run_legs[0].street), run_legs))
        return followed

    def is_closed(self, followed: FollowedStreet) -> bool:
        """Return whether a route is on a closed part of a street, or on the pavement beside one."""
        ways = [leg.street for leg in followed.legs]
        streets = [self._streets_beside.get(way, way) for way in ways]
        return bool(self._network.closed[ways + streets].any())

    @cached_property
    def _shapes(self) -> Sequence[Floats]:
        assert self._network.points is not None
        return self._known_shapes or street_shapes(self._network, self._network.points)

    def _followed_name(self, street: int) -> str:
        return self._network.streets[self._streets_beside.get(street, street)].name

    def _length_m(self, run: FollowedStreet) -> float:
        return float(sum(self._network.length_m[leg.street] for leg in run.legs))

    def _is_long_enough(self, run: FollowedStreet) -> bool:
        return self._length_m(run) >= (_MIN_FOLLOWED_M if run.name else _MIN_NAMELESS_FOLLOWED_M)

    def _describe_nameless(self, street: int) -> str:
        if not self.has_names:
            return self._network.label(street)
        is_path = self._network.streets[street].access == "walk"
        if self.roundabout_of(street) and (name := self._nearest_named(street)[0]):
            return phrase("Roundabout by {}", name)
        if beside := self._followed_name(street):
            return phrase("Path beside {}" if is_path else "Road beside {}", beside)
        name, distance_m = self._nearest_named(street)
        if name and distance_m <= _MAX_OFF_M:
            return phrase("Path off {}" if is_path else "Road off {}", name)
        name = name or self._nearest_name_as_the_crow_flies(street)
        if not name:
            return self._network.label(street)
        return phrase("Path near {}" if is_path else "Road near {}", name)

    def _nearest_named(self, street: int) -> tuple[str, float]:
        """Return the first name that is met on leaving a street, and the distance to it.

        A road is left by roads, since a driver could not find it from a footpath. The name is
        empty if none is ever met.
        """
        network = self._network
        may_use_paths = network.streets[street].access == "walk"
        frontier = [(0.0, int(network.tail[street])), (0.0, int(network.head[street]))]
        settled = set()
        while frontier:
            distance_m, node = heappop(frontier)
            if node in settled:
                continue
            settled.add(node)
            for neighbour, length_m, leg in self.walks.exits(node):
                way = network.streets[leg.street]
                if way.name:
                    return way.name, distance_m
                if may_use_paths or way.access != "walk":
                    heappush(frontier, (distance_m + length_m, neighbour))
        return "", 0.0

    def _nearest_name_as_the_crow_flies(self, street: int) -> str:
        """Return the name of the street that starts nearest to one, or "" without coordinates."""
        network = self._network
        if network.points is None:
            return ""
        named = [index for index, other in enumerate(network.streets) if other.name]
        offsets = network.points[network.tail[named]] - network.points[network.tail[street]]
        return network.streets[named[int(np.hypot(*offsets.T).argmin())]].name

    @cached_property
    def _streets_beside(self) -> dict[int, int]:
        """Map ways to the named streets that they run beside, where there are such.

        A path that has a name is among them only beside a road. It is then often the outline of a
        square or of a pedestrian street, which keeps that name round the corners.
        """
        network = self._network
        if network.points is None:
            return {}
        ways_by_kind = defaultdict(list)
        for index, street in enumerate(network.streets):
            ways_by_kind[street.access if street.name else "nameless"].append(index)
        # A street that is only for vehicles may well be a tunnel or a flyover, so it is left out.
        roads = ways_by_kind["all"]
        paths = ways_by_kind["walk"]
        beside_any = self._find_beside(ways_by_kind["nameless"], [*roads, *paths])
        return beside_any | self._find_beside(paths, roads)

    def _find_beside(self, ways: Sequence[int], landmarks: Sequence[int]) -> dict[int, int]:
        """Map each of some ways that runs beside one of the `landmarks` to that street."""
        if not (ways and landmarks):
            return {}
        streets = self._network.streets
        shapes = self._shapes
        points, directions = _sample_lines([shapes[way] for way in ways])
        nearest = AlongsideFinder(shapes, landmarks).nearest(points, directions, MAX_BESIDE_M)
        beside = {}
        for way, found in zip(ways, nearest.reshape(len(ways), -1).tolist(), strict=True):
            passed = [other for other in found if other != NO_STREET]
            votes = Counter(streets[other].name for other in passed)
            for name, count in votes.items():
                if count >= _MIN_SAMPLES_BESIDE:
                    beside[way] = mode(other for other in passed if streets[other].name == name)
        return beside


def _sample_lines(shapes: Sequence[Floats]) -> tuple[Floats, Floats]:
    """Return the points at `_SAMPLE_SHARES` of each shape in turn, and its direction at each."""
    lines = as_lines(shapes)[:, None]

    def points_at(shift: float) -> Floats:
        shares = np.add(_SAMPLE_SHARES, shift)
        points = shapely.line_interpolate_point(lines, shares, normalized=True)
        return shapely.get_coordinates(points.ravel())

    behind = points_at(-0.05)
    offsets = points_at(0.05) - behind
    return behind + offsets / 2, offsets / (np.hypot(*offsets.T)[:, None] + 1e-9)
