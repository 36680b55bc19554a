"""Find the manoeuvres of a drive, each of which a driver is told with an arrow.

A large junction is several short streets on the map. A driver sees one manoeuvre there, so its
arrow is judged from the way in and the way out. A roundabout is told by the number of its exit.
"""

from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

from kerbwork._base.arrays import Floats
from kerbwork._streets.directions import MIN_TURN_DEGREES, turn_degrees
from kerbwork._streets.driving import RoadNetwork
from kerbwork._streets.naming import StreetNames
from kerbwork._streets.paths import Leg

STRAIGHT_ON = "↑"
TURN_BACK = "↶"
ROUNDABOUT = "◯"
_MIN_STREET_M = 25
"""A shorter stretch between two turns is part of a junction."""
_MIN_BEAR_DEGREES = 30
_MIN_FULL_TURN_DEGREES = 55
_MIN_TURN_BACK_DEGREES = 150


class Manoeuvre(NamedTuple):
    """A `Manoeuvre` takes a driver into a stretch of street that has no further choice to make."""

    arrow: str
    """Its sign, which is empty at the start of a route or on a map with no coordinates."""
    length_m: float
    """The length of that stretch."""


def find_manoeuvres(
    roads: RoadNetwork,
    names: StreetNames,
    shapes: Sequence[Floats],
    legs: Sequence[Leg],
    told_positions: Collection[int],
) -> dict[int, Manoeuvre]:
    """Return a drive's manoeuvres, each under the position in `legs` of the leg that it enters.

    There is one at each of the `told_positions`, even inside a junction.
    """
    network = roads.network
    has_map = network.points is not None

    def begins_stretch(position: int) -> bool:
        before, after = legs[position - 1 : position + 1]
        is_on_ring = bool(names.roundabout_of(after.street))
        if is_on_ring or names.roundabout_of(before.street):
            return after.street not in names.roundabout_of(before.street)
        if before.street == after.street:
            return True
        if not (has_map and names.has_names):
            return names.of(before.street) != names.of(after.street)
        if network.streets[before.street].name != network.streets[after.street].name:
            return True
        exits = names.walks.exits(int(roads.head[before.arc]))
        choices = sum(roads.allowed[leg.arc] and leg.street != before.street for *_, leg in exits)
        return choices > 1 and abs(turn_degrees(shapes, before, after)) >= MIN_TURN_DEGREES

    def has_exit_after(leg: Leg) -> bool:
        ring = names.roundabout_of(leg.street)
        exits = names.walks.exits(int(roads.head[leg.arc]))
        return any(roads.allowed[way.arc] and way.street not in ring for *_, way in exits)

    starts = [
        position
        for position in range(len(legs))
        if position == 0 or position in told_positions or begins_stretch(position)
    ]
    manoeuvres = {}
    way_in = None
    exit_numbers = []
    for start, stop in pairwise([*starts, len(legs)]):
        length_m = float(sum(network.length_m[leg.street] for leg in legs[start:stop]))
        is_on_ring = bool(names.roundabout_of(legs[start].street))
        if start not in told_positions and start and (is_on_ring or length_m < _MIN_STREET_M):
            if is_on_ring:
                exit_numbers.append(sum(map(has_exit_after, legs[start:stop])))
            continue
        arrow = _arrow(shapes, way_in, legs[start]) if way_in and has_map else ""
        if is_on_ring:
            arrow = ROUNDABOUT
        elif exit_numbers:
            arrow = "".join(f"{ROUNDABOUT}{number}" for number in exit_numbers)
            if not names.roundabout_of(legs[start - 1].street):
                # A short way out of the roundabout may end at a turn of its own.
                turn = _arrow(shapes, legs[start - 1], legs[start])
                arrow += "" if turn == STRAIGHT_ON else turn
        manoeuvres[start] = Manoeuvre(arrow, length_m)
        way_in = legs[stop - 1]
        exit_numbers = []
    return manoeuvres


def _arrow(shapes: Sequence[Floats], way_in: Leg, way_out: Leg) -> str:
    degrees = turn_degrees(shapes, way_in, way_out)
    if abs(degrees) < _MIN_BEAR_DEGREES:
        return STRAIGHT_ON
    if abs(degrees) < _MIN_FULL_TURN_DEGREES:
        return "↖" if degrees > 0 else "↗"
    if abs(degrees) >= _MIN_TURN_BACK_DEGREES:
        return TURN_BACK
    return "↰" if degrees > 0 else "↱"
