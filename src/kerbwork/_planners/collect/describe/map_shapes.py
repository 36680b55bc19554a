"""Make the shapes that a collection plan's map needs, beside whole streets."""

import numpy as np
import shapely
from shapely.ops import substring

from kerbwork._base.arrays import Floats
from kerbwork._base.text import join_phrases, phrase
from kerbwork._outputs.backdrop import Backdrop
from kerbwork._planners.collect.problem import DEPOT, Problem
from kerbwork._streets.driving import PartialArc
from kerbwork._streets.kerbside import is_on_right
from kerbwork._streets.naming import StreetNames
from kerbwork._streets.paths import Leg
from kerbwork._streets.plane import coordinates
from kerbwork._streets.shapes import layout_from_distances

_SCHEMATIC_M_PER_MIN = 300
"""The scale of a map that is laid out from driving times alone."""
_SCHEMATIC_GAP_MIN = 0.01
"""The time added between any two approaches on such a map, so that no two coincide."""


class MapShapes:
    """Collect the dots of meters, the parts of streets and the straight lines that a map draws.

    Each shape is added to `overlays`, and is referred to by a `Leg` that is numbered on from the
    backdrop's streets.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._drives = problem.drives
        self.overlays: list[Floats] = []
        self.points: Floats
        """The coordinates of each approach, indexed by [approach, x or y]."""
        self._names: StreetNames | None = None
        if self._drives:
            self.backdrop = Backdrop.from_network(self._drives.roads.network)
            self._names = StreetNames(self._drives.roads.network, self.backdrop.shapes)
            meter_points = [
                self._partial_street(PartialArc(arc, share, share))[0]
                for arc, share in self._drives.spots
            ]
            first_depot, *other_depots = self.backdrop.points[list(self._drives.depots)]
            self.points = np.array([first_depot, *meter_points, *other_depots])
        else:
            self.points = _schematic_points(problem) if problem.points is None else problem.points
            self.backdrop = Backdrop(
                self.points, [], [], [], schematic=problem.points is None, plane=problem.plane
            )

    def add_dot(self, place: int) -> list[Leg]:
        """Add a dot at a meter, and return it as the legs of a step."""
        return [self._add_overlay(self.points[[place, place]])]

    def add_drive(self, origin: int, goal: int) -> tuple[list[Leg], str]:
        """Add the line between two approaches, and return its legs and its streets' names."""
        if not self._drives:
            # A benchmark has one more point than it has approaches, and routes end there.
            has_end_point = len(self.points) > len(self._problem.travel)
            end = -1 if goal == DEPOT and has_end_point else goal
            return [self._add_overlay(self.points[[origin, end]])], ""
        legs = []
        street_legs = []
        for stretch in self._drives.path_between(origin, goal):
            street_legs.append(stretch.leg)
            if stretch.start_share == 0 and stretch.end_share == 1:
                legs.append(stretch.leg)
            else:
                legs.append(self._add_overlay(self._partial_street(stretch)))
        assert self._names
        return legs, join_phrases(", ", (name for name, _ in self._names.followed_by(street_legs)))

    def distance_along_street_m(self, origin: int, goal: int) -> float:
        """Return the drive between two approaches if it keeps to one street, or else infinity."""
        if not (self._drives and self._names):
            return np.inf
        stretches = self._drives.path_between(origin, goal)
        legs = [stretch.leg for stretch in stretches]
        turns_back = len({leg.street for leg in legs}) < len(legs)
        if turns_back or len({self._names.of(leg.street) for leg in legs}) > 1:
            return np.inf
        length_m = self._drives.roads.network.length_m
        return sum(length_m[arc // 2] * (end - start) for arc, start, end in stretches)

    def street_name(self, approach: int) -> str:
        """Return the name of the street at a meter's approach, or "" if that is not known."""
        # A meter that is cut off has only borrowed its stopping point.
        if not (self._drives and self._names) or self._problem.travel[approach, DEPOT] == np.inf:
            return ""
        street = self._drives.spots[approach - 1].arc // 2
        return self._names.of(street) if self._names.has_names else ""

    def side_of(self, place: int, approach: int) -> str:
        """Return `right side` or `left side`, as seen from the van, or "" if that is not known."""
        location = self._problem.meter_at(place).location
        plane = self.backdrop.plane
        if not (self._drives and plane and location) or location.node:
            return ""
        point = coordinates(location, plane.geographic)
        arc, share = self._drives.spots[approach - 1]
        if point is None or share in (0, 1):
            return ""
        line = shapely.LineString(self.backdrop.line(Leg.from_arc(arc)))
        (is_right,) = is_on_right([line], shapely.points(plane.to_metres(np.array([point]))))
        return phrase("right side" if is_right else "left side")

    def _partial_street(self, stretch: PartialArc) -> Floats:
        """Return at least two points along part of a street. They coincide if it has no length."""
        shape = self.backdrop.shapes[stretch.leg.street]
        if not stretch.leg.forward:
            shape = shape[::-1]
        part = substring(
            shapely.LineString(shape), stretch.start_share, stretch.end_share, normalized=True
        )
        points = shapely.get_coordinates(part)
        return points if len(points) > 1 else points[[0, 0]]

    def _add_overlay(self, shape: Floats) -> Leg:
        self.overlays.append(shape)
        return Leg(len(self.backdrop.shapes) + len(self.overlays) - 1, True)


def _schematic_points(problem: Problem) -> Floats:
    """Lay out the approaches so that their distances follow the driving times between them."""
    approaches = np.arange(len(problem.travel))
    minutes = problem.travel.between(approaches, approaches)
    minutes = np.minimum(minutes, minutes.T)
    no_way_min = minutes[np.isfinite(minutes)].max() + 1
    gaps_min = _SCHEMATIC_GAP_MIN * (1 - np.eye(len(minutes)))
    metres = _SCHEMATIC_M_PER_MIN * np.minimum(minutes + gaps_min, no_way_min)
    return layout_from_distances(len(metres), metres.__getitem__)
