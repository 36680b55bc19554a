"""Recognise turns across the oncoming traffic, and price them.

These are left turns where traffic keeps right, and right turns where it keeps left.
"""

from dataclasses import dataclass
from functools import cached_property

from kerbwork._base.arrays import Floats
from kerbwork._streets.directions import MIN_TURN_DEGREES, turn_degrees
from kerbwork._streets.network import Network
from kerbwork._streets.paths import Leg
from kerbwork._streets.shapes import street_shapes


@dataclass(frozen=True, eq=False)
class CrossTurns:
    """A `CrossTurns` tells which turns in a network cross the oncoming traffic."""

    network: Network
    keeps_right: bool
    """True if traffic drives on the right."""
    minutes: float = 0.0
    """The time that each such turn adds to a drive."""

    def is_cross_turn(self, arc: int, next_arc: int) -> bool:
        """Return whether going from `arc` onto `next_arc` crosses the oncoming traffic.

        A U-turn does not count, since it has separate rules. Without coordinates, no turn counts.
        """
        if next_arc == arc ^ 1 or not self._shapes:
            return False
        degrees_left = turn_degrees(self._shapes, Leg.from_arc(arc), Leg.from_arc(next_arc))
        return (degrees_left if self.keeps_right else -degrees_left) >= MIN_TURN_DEGREES

    def cost(self, arc: int, next_arc: int) -> float:
        """Return the minutes added by this turn, which are 0 unless it crosses the traffic."""
        return self.minutes if self.minutes and self.is_cross_turn(arc, next_arc) else 0.0

    @cached_property
    def _shapes(self) -> list[Floats]:
        points = self.network.points
        return [] if points is None else street_shapes(self.network, points)
